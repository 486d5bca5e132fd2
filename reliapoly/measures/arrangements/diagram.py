"""The automaton unrolled over all cells, as a decision diagram of the event to be made unlikely."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.sweep import one_more_mark

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Diagram:
    """For each cell and state, the next state if the component works, and if it has failed.

    Reading starts in state 0. After the last cell, state 1 means that the event has occurred, and
    state 0 that it has not. Equivalent states are merged, and numbered by their successors, so two
    diagrams of one function are equal.
    """

    levels: tuple[Integers, ...]

    @classmethod
    def of(cls, automaton: Automaton, marks_failures: bool, if_met: bool) -> Diagram:
        """The diagram of the event that the rule is met, or that it is not."""
        met = automaton.met
        columns = met.shape[1]
        following, levels = one_more_mark(columns), []
        reached = np.array([START * columns])
        for step in automaton.schedule(0, automaton.cells).tolist():
            states, marks = np.divmod(reached, columns)
            rows = automaton.successors(step)[states].astype(np.int64) * columns
            rows += np.column_stack([marks, following[marks]])
            reached, numbers = np.unique(rows, return_inverse=True)
            levels.append(numbers.reshape(-1, 2)[:, :: 1 if marks_failures else -1])
        return cls._merged(levels, met.reshape(-1)[reached] == if_met)

    @classmethod
    def _merged(cls, levels: Sequence[Integers], occurs: NDArray[np.bool_]) -> Diagram:
        numbers, merged = occurs.astype(np.int64), []
        for level in reversed(levels):
            rows = numbers[level]
            pairs, numbers = np.unique(rows[:, 0] << 32 | rows[:, 1], return_inverse=True)
            merged.append(np.column_stack(np.divmod(pairs, 1 << 32)))
        return cls(tuple(merged[::-1]))

    @functools.cached_property
    def flat(self) -> tuple[Integers, Integers]:
        """All levels in one table, and where each begins. The two last states have no rows."""
        return np.concatenate(self.levels), np.cumsum([0, *map(len, self.levels), 2])

    @property
    def ignores_order(self) -> bool:
        """Whether any two neighbouring cells may be exchanged, and so any two cells."""
        return all(
            np.array_equal(second[first[:, 0], 1], second[first[:, 1], 0])
            for first, second in zip(self.levels, self.levels[1:], strict=False)
        )

    def equals(self, other: Diagram) -> bool:
        """Whether both stand for the same function."""
        return all(map(np.array_equal, self.flat, other.flat))

    def reversed(self, afford: Callable[[float], None]) -> Diagram:
        """The same event, read from the last cell to the first.

        A state of the result is the set of our states from which the cells that it has read lead
        to the event. ``afford`` is told the bytes of each level beforehand, and may raise.
        """
        sets, levels = np.array([[False, True]]), []
        for level in reversed(self.levels):
            afford(6 * len(sets) * len(level))
            both = np.stack([sets[:, level[:, 0]], sets[:, level[:, 1]]], 1).reshape(-1, len(level))
            packed = np.ascontiguousarray(np.packbits(both, axis=1))
            keys = packed.view(f"V{packed.shape[1]}").reshape(-1)
            _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
            sets = both[first]
            levels.append(numbers.reshape(-1, 2))
        return self._merged(levels, sets[:, 0])

    def chance(self, failing: Sequence[Fraction]) -> Fraction:
        """The exact chance of the event, from each cell's chance to have failed."""
        values, scale = np.array([0, 1], object), fmpz(1)
        for level, q in zip(reversed(self.levels), reversed(failing), strict=True):
            works, fails = np.array([[q.denominator - q.numerator], [q.numerator]], object)
            values = works * values[level[:, 0]] + fails * values[level[:, 1]]
            scale *= q.denominator
        return Fraction(values[0], int(scale))
