"""The automaton of a strip, read a whole layer at a time, with its states lumped.

A weight is a polynomial in x that counts markings by their marked cells. While the chain is built,
it is packed into one integer.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, TypeAlias

from reliapoly.engine.job import Cost, Job
from reliapoly.model.structure import Structure
from reliapoly.symbolic.layers import Layers, layers_of, open_layout

Weight: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Origin:
    """The way to reach a state with the fewest marks."""

    layers: tuple[int, ...]
    """Each layer as bits, its first cell highest."""
    met: bool = False
    lag: int = 0
    """The weight of this many layers is still to be paid. On a ring, the first lengths are
    special and have one state each, which pays when it is left for good or the strip ends."""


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


def chain_cost(structure: Structure, axis: int, job: Job) -> tuple[Cost, float]:
    """What building the chain takes, and about how many states it has."""
    layout = open_layout(structure, axis)
    width = float(min(structure.size // structure.shape[axis], 10**100))
    ring = structure.wrap[axis] and structure.extent(axis) > 1
    plain = max(1.0, layout.states / 1.4)
    states = plain * (plain if ring else 1) * min(structure.counted or 1, 1e18)
    moves = states * min(plain, 2 ** min(width, 300)) * min(structure.counted or 1, width + 1)
    cost = Cost(moves * (3e-6 + width**2 * 1e-8) + plain * width * 1e-6, moves * (200 + width**2))
    return layout.cost(job) + cost, states / (min(width, 3) * (min(width, 3) if ring else 1))


def chain_of(structure: Structure, axis: int, of_met: bool, job: Job) -> Chain:
    """The chain that counts the markings that do not meet a fitted rule, or else those that do."""
    job.admit(chain_cost(structure, axis, job)[0])
    builder = layers_of(structure, axis, job)
    keys, rows, origins = _explored(builder, job)
    end = [builder.end(key) for key in keys]
    if of_met:
        every = 1 + (1 << builder.slot)
        for row, origin in zip(rows, origins, strict=True):
            lag = max((origins[target].lag for target in row), default=0)
            kept = sum(row.values()) * every ** (builder.width * lag)
            if rest := every ** (builder.width * (origin.lag + 1)) - kept:
                row[len(keys)] = rest
        end = [every ** (builder.width * o.lag) - e for o, e in zip(origins, end, strict=True)]
        if any(len(keys) in row for row in rows):
            rows.append({len(keys): every**builder.width})
            end.append(1)
            origins.append(Origin((), met=True))
    classes = _lumped(rows, [(o.lag, e) for o, e in zip(origins, end, strict=True)], job)
    first = {number: state for state, number in reversed(list(enumerate(classes)))}
    shown = [first[number] for number in range(len(first))]
    return Chain(
        tuple(
            {target: builder.unpacked(w) for target, w in _summed(rows[state], classes)}
            for state in shown
        ),
        tuple(builder.unpacked(end[state]) for state in shown),
        tuple(origins[state] for state in shown),
        builder.width,
        builder.axes,
    )


def _explored(builder: Layers, job: Job) -> tuple[list[Any], list[dict[int, int]], list[Origin]]:
    """All states in the order of the fewest marks that reach them, with their weights."""
    numbers: dict[Any, int] = {}
    best: dict[Any, tuple[int, int, tuple[int, ...]]] = {}
    rows, origins = [], []
    queue: list[Any] = [((0, 0, ()), 0, builder.start)]
    while queue:
        (marks, length, negated), _, key = heapq.heappop(queue)
        if key in numbers:
            continue
        job.tick("finding the layers", len(numbers) / (len(best) + 1))
        numbers[key] = len(numbers)
        origins.append(Origin(tuple(-bits for bits in negated), lag=builder.lag(key)))
        row: dict[Any, int] = defaultdict(int)
        for target, weight, layers in builder.moves(key):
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
