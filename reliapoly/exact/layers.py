"""The states of a strip before lumping, and the weight of a whole layer between two of them.

A weight counts markings by their marked cells, packed into one integer. A state is a pair or triple
that begins with the automaton's state and the number of marks so far, as far as a total asks for
it. On a ring, the first states are bare lengths.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from reliapoly.engine.automaton import NEVER, START
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order
from reliapoly.exact.counts import unmet_counts
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.integers import LARGEST
from reliapoly.numerics.kronecker import pack, slot_for
from reliapoly.runtime.job import Job

Moves: TypeAlias = dict[Any, tuple[int, int]]
"""For each successor: the packed weight, and the cells that lead there with fewest marks."""
Move: TypeAlias = tuple[Any, int, tuple[int, ...]]


def open_strip_order(structure: Structure, axis: int) -> SweepOrder:
    """The order in which the endless open strip is swept."""
    if not isinstance(structure, StencilStructure):
        return best_sweep_order(structure.with_side(axis, LARGEST))
    wrap = tuple(wrapped and a != axis for a, wrapped in enumerate(structure.wrap))
    return best_sweep_order(
        replace(structure.with_side(axis, LARGEST), wrap=wrap, total=None), axis
    )


def layers_of(structure: Structure, axis: int, job: Job) -> Layers:
    """The states of a fitted rule's strip along an axis."""
    height = structure.extent(axis)
    if not isinstance(structure, StencilStructure):
        return _MachineLayers(structure, axis, open_strip_order(structure, axis), 1, job)
    if not structure.wrap[axis] or height == 1:
        return Layers(structure, axis, open_strip_order(structure, axis), 1, job)
    if not structure.conjunctions:
        return _OverlaidRing(structure, axis, open_strip_order(structure, axis), height, job)
    ring = best_sweep_order(replace(structure.with_side(axis, LARGEST), total=None), axis)
    return _SweptRing(structure, axis, ring, 3 * height, job)


class Layers:
    """An open strip."""

    start: Any = (START, 0)

    def __init__(
        self, structure: Structure, axis: int, order: SweepOrder, height: int, job: Job
    ) -> None:
        self._structure, self._axis, self._height, self._job = structure, axis, height, job
        self._automaton = order.automaton(job)
        self._counted = structure.counted
        self._total = NEVER if structure.most_unmet == structure.size else structure.most_unmet + 1
        self._table = functools.cache(lambda step: self._automaton.successors(step).tolist())
        self._rows: dict[int, Moves] = {}
        self._first = 0
        """The first step of the row that repeats."""
        self.axes = order.axes
        self.width = structure.size // structure.shape[axis]
        self.slot = slot_for(self.width * height)

    def lag(self, key: Any) -> int:
        """How many layers the weight at the end stands for."""
        return 0

    def end(self, key: Any) -> int:
        """The weight of ending here without meeting the rule."""
        return 1

    def moves(self, key: Any) -> Iterator[Move]:
        """Each successor with its weight, and the layers that lead there with fewest marks."""
        state, earlier, *rest = key
        if state not in self._rows:
            self._rows[state] = self._swept(state, self._first, self.width)
        for (after, marks), (weight, bits) in self._rows[state].items():
            marks = min(earlier + marks, self._counted)
            if marks < self._needed(after):
                yield (after, marks, *rest), weight, (bits,)

    def _needed(self, state: int) -> int:
        return min(self._total, int(self._automaton.needed[state]))

    def _swept(self, state: int, first: int, cells: int) -> Moves:
        tables = [self._table(first + cell) for cell in range(cells)]
        return self._read(state, cells, lambda now, cell, bit: tables[cell][now][bit])

    def _read(self, start: Any, cells: int, successor: Callable[[Any, int, int], Any]) -> Moves:
        front: Moves = {(start, 0): (1, 0)}
        for cell in range(cells):
            self._job.tick("finding the layers", 0)
            after: Moves = {}
            for (state, marks), (weight, bits) in front.items():
                if unmarked := successor(state, cell, 0):
                    _enter(after, (unmarked, marks), weight, 2 * bits)
                marked = successor(state, cell, 1)
                if marked and marks + 1 < self._total:
                    more = min(marks + 1, self._counted)
                    _enter(after, (marked, more), weight << self.slot, 2 * bits + 1)
            front = after
        return front


class _MachineLayers(Layers):
    """A state machine, whose rule may be met at one length and no longer at the next."""

    def end(self, key: Any) -> int:
        return int(self._automaton.needed[key[0]] > 0)

    def _needed(self, state: int) -> int:
        return NEVER


class _Ring(Layers):
    """A ring, whose lengths below ``height`` are counted one by one."""

    start = 0

    def lag(self, key: Any) -> int:
        return key if isinstance(key, int) else 0

    def _short(self, length: int) -> int:
        if length == 0:
            return 1
        short = self._structure.with_side(self._axis, length).fitted()
        return pack(unmet_counts(short, short.size, 1, self._job.quiet()), self.slot)

    def _openings(self, layers: int) -> Moves:
        raise NotImplementedError

    def moves(self, key: Any) -> Iterator[Move]:
        if not isinstance(key, int):
            yield from super().moves(key)
        elif key + 1 < self._height:
            yield key + 1, 1, ()
        else:
            mask, layers = (1 << self.width) - 1, self._structure.extent(self._axis) - 1
            for opened, (weight, bits) in self._openings(layers).items():
                shifts = range(self.width * (layers - 1), -1, -self.width)
                first = tuple(bits >> shift & mask for shift in shifts)
                for successor, more, last in super().moves(opened):
                    yield successor, weight * more, first + last


class _OverlaidRing(_Ring):
    """The open strip, with its first layers read once more after the last.

    A state also holds the set of states that those layers can follow.
    """

    def end(self, key: Any) -> int:
        return self._short(key) if isinstance(key, int) else int(key[2][key[0]])

    def _openings(self, layers: int) -> Moves:
        def successor(now: bytes, cell: int, bit: int) -> bytes | None:
            after = self._automaton.successors(cell % self.width)[np.frombuffer(now, np.int32), bit]
            return after.tobytes() if after[START] else None

        every = np.arange(self._automaton.final, dtype=np.int32).tobytes()
        openings: Moves = {}
        for (images, marks), move in self._read(every, self.width * layers, successor).items():
            after = np.frombuffer(images, np.int32)
            _enter(openings, (int(after[START]), marks, (after > 0).tobytes()), *move)
        return openings


class _SweptRing(_Ring):
    """The ring's own automaton, for conjunctions: a run that was read twice would count twice.

    The layers that close the ring are part of the weight at the end.
    """

    def lag(self, key: Any) -> int:
        return key if isinstance(key, int) else 2 * self._height // 3

    def end(self, key: Any) -> int:
        if isinstance(key, int):
            return self._short(key)
        first, cells, _ = self._automaton.sections[-1]
        needed = super()._needed
        closings = self._swept(key[0], first, cells).items()
        return sum(w for (state, marks), (w, _) in closings if key[1] + marks < needed(state))

    def _needed(self, state: int) -> int:
        return self._total

    def _openings(self, layers: int) -> Moves:
        self._first = self.width * layers
        return self._swept(START, 0, self._first)


def _enter(moves: Moves, key: Any, weight: int, bits: int) -> None:
    if key in moves:
        more, other = moves[key]
        weight += more
        if (other.bit_count(), -other) < (bits.bit_count(), -bits):
            bits = other
    moves[key] = weight, bits
