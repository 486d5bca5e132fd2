"""What a computation is expected to need, and the only place that knows the machine's speed.

A forecast counts operations, and multiplies them by these times in seconds. The counts are fitted
to measurements, and a forecast is good to a factor of about 3.
"""

from __future__ import annotations

from dataclasses import dataclass

WORD = 1e-9
"""An operation on one machine word, in a kernel, in NumPy or in FLINT."""
PYTHON = 1e-7
"""A simple operation of the interpreter."""
SYMPY = 1e-4
"""Making one term of a SymPy expression."""
STEP = 60 * PYTHON
"""One step of a sweep with Python objects, however few its states."""
KERNEL_LOAD = 9e6 * PYTHON
"""Importing Numba and loading the kernels."""


@dataclass(frozen=True)
class Cost:
    """What a method is expected to need. Sizes past a float's range are infinite."""

    seconds: float
    memory: float = 0.0
    log_states: float = 0.0
    """The decimal logarithm of the number of states, or 0 where there is no automaton."""

    def __add__(self, other: Cost) -> Cost:
        return Cost(
            self.seconds + other.seconds,
            self.memory + other.memory,
            max(self.log_states, other.log_states),
        )
