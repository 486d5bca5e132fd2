"""The reliability of a ring as a trace, or by an automaton where no trace gives it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy

from reliapoly.exact.chain import Chain, lumped_chain
from reliapoly.exact.counts import binomials, unmet_counts
from reliapoly.exact.layers import Move
from reliapoly.model.description import Description
from reliapoly.numerics.kronecker import slot_for
from reliapoly.runtime.costs import PYTHON, SYMPY, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job
from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.layer_machine import is_local, is_ring, layer_machine
from reliapoly.symbolic.strip import Strip


@dataclass(frozen=True)
class RingTrace(Displayed):
    """R(n) = tr matrix^n for n ≥ ``valid_from``, with p + q = 1; for ``:G``, 1 minus that trace.

    ``matrix`` belongs to the open strip. Its states are merged only where the same layers may
    follow them, and are not lumped, since lumping does not keep the trace. Each label in
    ``states`` spells the last layers of one member, 1 for failed. ``initial`` lists the rings
    that are shorter than the rule: R(0), R(1), ….
    """

    matrix: sympy.MatrixBase
    states: tuple[str, ...]
    valid_from: int
    initial: tuple[sympy.Expr, ...]
    system: Description = field(repr=False)


def has_trace(strip: Strip) -> bool:
    """Whether a strip is a ring whose rule is met at one place."""
    return is_ring(strip) and is_local(strip.structure)


def ring_trace(strip: Strip, job: Job, basis: str = "pq") -> RingTrace:
    """The trace formula of a strip for which ``has_trace`` holds.

    The state after h - 1 layers does not depend on the state before them. So a ring of n ≥ h
    layers that does not meet the rule is exactly one closed walk of n steps.
    """
    machine = layer_machine(strip, job, opened=True)
    size, width, height = len(machine.labels), machine.width, strip.structure.extent(strip.axis)
    job.begin(
        Cost(
            20 * PYTHON * size**2 + SYMPY * (size * width + (height * width) ** 2), 100.0 * size**2
        )
    )
    is_dual, write = strip.system.kind == "G", Basis(basis).write

    def entry(counts: Sequence[int], cells: int) -> sympy.Expr:
        return write(((cells - j, j), count) for j, count in enumerate(counts) if count)

    marks = np.array([layer.bit_count() for layer in range(2**width)])
    failures = width - marks if is_dual else marks
    known: dict[tuple[int, ...], sympy.Expr] = {}
    matrix = sympy.zeros(size, size)
    for state, row in enumerate(machine.successors):
        for target in set(row.tolist()) - {-1}:
            counts = tuple(np.bincount(failures[row == target], minlength=width + 1).tolist())
            if counts not in known:
                known[counts] = entry(counts, width)
            matrix[state, target] = known[counts]
    initial = [sympy.Integer(not is_dual)]
    for length in range(1, height):
        short = strip.structure.with_side(strip.axis, length).fitted()
        unmet = [*unmet_counts(short, short.size, 1, job.quiet()), *[0] * short.size]
        met = [
            every - x for every, x in zip(binomials(short.size, short.size), unmet, strict=False)
        ]
        initial.append(entry(met[::-1] if is_dual else unmet[: short.size + 1], short.size))
    return RingTrace(
        sympy.ImmutableMatrix(matrix), machine.labels, height, tuple(initial), strip.system
    )


class _RingLayers:
    """A ring's minimal automaton with equal components."""

    start: Any = 0

    def __init__(self, strip: Strip, job: Job) -> None:
        self._machine = layer_machine(strip, job)
        others = (axis for axis in range(len(strip.system.shape)) if axis != strip.axis)
        self.axes: tuple[int, ...] = (strip.axis, *others)
        self.width = self._machine.width
        self.slot = slot_for(self.width)

    def lag(self, key: Any) -> int:
        return 0

    def end(self, key: Any) -> int:
        return int(self._machine.unmet[key])

    def moves(self, key: Any) -> Iterator[Move]:
        for layer, target in enumerate(self._machine.successors[key].tolist()):
            if target >= 0:
                yield target, 1 << self.slot * layer.bit_count(), (layer,)


def ring_chain(strip: Strip, job: Job) -> Chain:
    """A ring as a Markov chain that reads one layer a step, and has no states for bare lengths.

    A state's representative is a whole beginning of the ring. Its weight at the end is 1 if the
    ring works when it is closed there, and otherwise 0.
    """
    return lumped_chain(_RingLayers(strip, job), strip.system.kind == "G", job)
