"""The automaton of a strip, read a whole layer at a time, with its states lumped.

A weight is a polynomial in x that counts markings by their marked cells. While the chain is built,
it is packed into one integer.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from reliapoly.engine.automaton import START
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.layout import Layout, layout_of
from reliapoly.model.letters import LARGEST
from reliapoly.model.structure import Structure
from reliapoly.symbolic.counts import unmet_counts

Weight: TypeAlias = tuple[int, ...]
Moves: TypeAlias = dict[Any, tuple[int, int]]
"""For each successor: the packed weight, and the cells that lead there with fewest marks."""


@dataclass(frozen=True)
class Origin:
    """The way to reach a state with the fewest marks."""

    layers: tuple[int, ...]
    """Each layer as bits, its first cell highest."""
    met: bool = False
    lag: int = 0
    """On a ring, the first lengths are special and have one state each, whose weight for its
    ``lag`` layers is paid only when it is left for good, or when the strip ends there."""


@dataclass(frozen=True)
class Chain:
    """The weights between lumped states. The first state is the start."""

    rows: tuple[dict[int, Weight], ...]
    end: tuple[Weight, ...]
    origins: tuple[Origin, ...]
    width: int
    """The number of cells in a layer."""
    axes: tuple[int, ...]
    """The axes in the order in which they were read."""

    def cells(self, source: int, target: int | None = None) -> int:
        """How many cells the weight from one state to another, or to the end, stands for."""
        lag = self.origins[source].lag
        return self.width * (lag if target is None else lag + 1 - self.origins[target].lag)


def _open_layout(structure: Structure, axis: int) -> Layout:
    wrap = tuple(wrapped and a != axis for a, wrapped in enumerate(structure.wrap))
    return layout_of(replace(structure.with_side(axis, LARGEST), wrap=wrap, total=None), axis)


def chain_cost(structure: Structure, axis: int, job: Job) -> tuple[Cost, float]:
    """What building the chain takes, and about how many states it has."""
    layout = _open_layout(structure, axis)
    width = float(min(structure.size // structure.shape[axis], 10**100))
    ring = structure.wrap[axis] and structure.extent(axis) > 1
    plain = max(1.0, layout.states / 1.4)
    states = plain * (plain if ring else 1) * min(structure.total or 1, 1e18)
    moves = states * min(plain, 2 ** min(width, 300)) * min(structure.total or 1, width + 1)
    cost = Cost(moves * (3e-6 + width**2 * 1e-8) + plain * width * 1e-6, moves * (200 + width**2))
    return layout.cost(job) + cost, states / (min(width, 3) * (min(width, 3) if ring else 1))


def chain_of(structure: Structure, axis: int, of_met: bool, job: Job) -> Chain:
    """The chain that counts the markings that do not meet a fitted rule, or else those that do."""
    job.admit(chain_cost(structure, axis, job)[0])
    builder = _Builder(structure, axis, job)
    keys, rows, origins = _explored(builder.start, builder.moves, job)
    end = [builder.end(key) for key in keys]
    if of_met:
        every = 1 + (1 << builder.slot)
        for row, origin in zip(rows, origins, strict=True):
            lag = max((origins[target].lag for target in row), default=0)
            if rest := every ** (builder.width * (origin.lag + 1 - lag)) - sum(row.values()):
                row[len(keys)] = rest
        end = [every ** (builder.width * o.lag) - e for o, e in zip(origins, end, strict=True)]
        if any(len(keys) in row for row in rows):
            rows.append({len(keys): every**builder.width})
            end.append(1)
            origins.append(Origin((), met=True))
    classes = _lumped(rows, [(o.lag, e) for o, e in zip(origins, end, strict=True)], job)
    first = {number: state for state, number in reversed(list(enumerate(classes)))}
    kept = [first[number] for number in range(len(first))]
    return Chain(
        tuple(
            {target: builder.unpacked(w) for target, w in _summed(rows[state], classes)}
            for state in kept
        ),
        tuple(builder.unpacked(end[state]) for state in kept),
        tuple(origins[state] for state in kept),
        builder.width,
        builder.axes,
    )


class _Builder:
    """The states before lumping.

    A state is the automaton's, the number of marks so far if there is a ``Total``, and on a ring
    the set of states that the first layers can follow. A ring's first states are bare lengths.
    """

    def __init__(self, structure: Structure, axis: int, job: Job) -> None:
        layout = _open_layout(structure, axis)
        self._structure, self._axis, self._job = structure, axis, job
        self._automaton = layout.automaton(job)
        self._height = structure.extent(axis) if structure.wrap[axis] else 1
        self.axes = layout.axes
        self.width = structure.size // structure.shape[axis]
        self._steps = [self._automaton.successors(step).tolist() for step in range(self.width)]
        self.slot = self.width * self._height + 1
        self._layers: dict[int, dict[Any, tuple[int, int]]] = {}
        self.start: Hashable = 0 if self._height > 1 else (START, 0, None)

    def unpacked(self, weight: int) -> Weight:
        mask = (1 << self.slot) - 1
        return tuple(weight >> shift & mask for shift in range(0, weight.bit_length(), self.slot))

    def end(self, key: Any) -> int:
        if not isinstance(key, int):
            return 1 if key[2] is None else int(key[2][key[0]])
        if key == 0:
            return 1
        short = self._structure.with_side(self._axis, key).fitted()
        counts = unmet_counts(short, short.size, 1, self._job.quiet())
        return sum(count << self.slot * j for j, count in enumerate(counts))

    def moves(self, key: Any) -> Iterator[tuple[Any, int, tuple[int, ...]]]:
        """Each successor with its weight, and the layers that lead there with fewest marks."""
        if not isinstance(key, int):
            for (state, marks), (weight, bits) in self._layer(key[0]).items():
                if key[1] + marks < (self._structure.total or math.inf):
                    yield (state, key[1] + marks, key[2]), weight, (bits,)
        elif key + 1 < self._height:
            yield key + 1, 1, ()
        else:
            mask = (1 << self.width) - 1
            for opened, (weight, bits) in self._openings().items():
                shifts = range(self.width * (key - 1), -1, -self.width)
                first = tuple(bits >> shift & mask for shift in shifts)
                for successor, more, last in self.moves(opened):
                    yield successor, weight * more, first + last

    def _layer(self, state: int) -> Moves:
        if state not in self._layers:
            self._layers[state] = self._read(
                state, self.width, lambda now, cell, bit: self._steps[cell][now][bit]
            )
        return self._layers[state]

    def _openings(self) -> Moves:
        """Read the layers that a ring's last ones will meet, from every state at once."""

        def successor(now: bytes, cell: int, bit: int) -> bytes | None:
            after = self._automaton.successors(cell % self.width)[np.frombuffer(now, np.int32), bit]
            return after.tobytes() if after[START] else None

        every = np.arange(self._automaton.final, dtype=np.int32).tobytes()
        read = self._read(every, self.width * (self._height - 1), successor)
        openings: Moves = {}
        for (images, marks), move in read.items():
            after = np.frombuffer(images, np.int32)
            _enter(openings, (int(after[START]), marks, (after > 0).tobytes()), *move)
        return openings

    def _read(self, start: Any, cells: int, successor: Callable[[Any, int, int], Any]) -> Moves:
        counted = self._structure.total is not None
        front: Moves = {(start, 0): (1, 0)}
        for cell in range(cells):
            after: Moves = {}
            for (state, marks), (weight, bits) in front.items():
                if unmarked := successor(state, cell, 0):
                    _enter(after, (unmarked, marks), weight, 2 * bits)
                marked = successor(state, cell, 1)
                if marked and marks + 1 != self._structure.total:
                    _enter(after, (marked, marks + counted), weight << self.slot, 2 * bits + 1)
            front = after
        return front


def _enter(moves: Moves, key: Any, weight: int, bits: int) -> None:
    if key in moves:
        more, other = moves[key]
        weight += more
        if (other.bit_count(), -other) < (bits.bit_count(), -bits):
            bits = other
    moves[key] = weight, bits


def _explored(
    start: Any, moves: Callable[[Any], Iterator[tuple[Any, int, tuple[int, ...]]]], job: Job
) -> tuple[list[Any], list[dict[int, int]], list[Origin]]:
    """All states in the order of the fewest marks that reach them, with their weights."""
    numbers: dict[Any, int] = {}
    best: dict[Any, tuple[int, int, tuple[int, ...]]] = {}
    rows, origins = [], []
    queue: list[Any] = [((0, 0, ()), 0, start)]
    while queue:
        (marks, length, negated), _, key = heapq.heappop(queue)
        if key in numbers:
            continue
        job.tick("finding the layers", len(numbers) / (len(best) + 1))
        numbers[key] = len(numbers)
        origins.append(
            Origin(tuple(-bits for bits in negated), lag=key if isinstance(key, int) else 0)
        )
        row: dict[Any, int] = defaultdict(int)
        for target, weight, layers in moves(key):
            row[target] += weight
            if target not in numbers:
                more = sum(bits.bit_count() for bits in layers)
                rank = (marks + more, length + 1, (*negated, *(-bits for bits in layers)))
                if target not in best or rank < best[target]:
                    best[target] = rank
                    heapq.heappush(queue, (rank, id(rank), target))
        rows.append(row)
    return list(numbers), [{numbers[key]: w for key, w in row.items()} for row in rows], origins


def _summed(row: dict[int, int], classes: list[int]) -> tuple[tuple[int, int], ...]:
    sums: dict[int, int] = defaultdict(int)
    for target, weight in row.items():
        sums[classes[target]] += weight
    return tuple(sorted(sums.items()))


def _lumped(rows: list[dict[int, int]], kinds: list[Any], job: Job) -> list[int]:
    """The coarsest classes within which states have one kind and equal weights into each class."""
    count = 0
    while True:
        job.tick("lumping the states", count / len(rows))
        numbers: dict[Any, int] = {}
        classes = [numbers.setdefault(kind, len(numbers)) for kind in kinds]
        if len(numbers) == count:
            return classes
        count = len(numbers)
        kinds = [(own, _summed(row, classes)) for own, row in zip(classes, rows, strict=True)]
