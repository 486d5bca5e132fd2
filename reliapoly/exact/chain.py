"""The automaton of a strip, read a whole layer at a time, with its states lumped.

A weight is a polynomial in x that counts markings by their marked cells. While the chain is built,
it is packed into one integer.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from reliapoly.exact.layers import Move, layers_of, open_strip_order
from reliapoly.model.structure import Structure
from reliapoly.numerics.kronecker import unpack
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

Weight: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class StateRepresentative:
    """The layers that lead to a state with the fewest marked cells, which name it."""

    layers: tuple[int, ...]
    """Each layer as bits, its first cell highest."""
    met: bool = False
    lag: int = 0
    """The number of layers read whose probability is charged to a later transition. On a ring,
    each of the first lengths has a state of its own, and they are charged on leaving the last."""


@dataclass(frozen=True)
class Chain:
    """The weights between lumped states. The first state is the start."""

    rows: tuple[dict[int, Weight], ...]
    end: tuple[Weight, ...]
    representatives: tuple[StateRepresentative, ...]
    width: int
    """The number of cells in a layer."""
    axes: tuple[int, ...]
    """The axes in the order in which they were read."""

    def cells(self, source: int, target: int | None = None) -> int:
        """How many cells the weight from one state to another, or to the end, stands for."""
        lag = self.representatives[source].lag
        return self.width * (lag if target is None else lag + 1 - self.representatives[target].lag)


class LayerSource(Protocol):
    """States before lumping, with packed weights, as ``exact.layers.Layers`` describes them."""

    start: Any
    axes: tuple[int, ...]
    width: int
    slot: int

    def lag(self, key: Any) -> int: ...

    def end(self, key: Any) -> int: ...

    def moves(self, key: Any) -> Iterator[Move]: ...


def chain_cost(structure: Structure, axis: int, job: Job) -> tuple[Cost, float]:
    """What building the chain takes, and about how many states it has."""
    order = open_strip_order(structure, axis)
    width = float(min(structure.size // structure.shape[axis], 10**100))
    ring = structure.wrap[axis] and structure.extent(axis) > 1
    plain = max(1.0, order.states / 1.4)
    states = plain * (plain if ring else 1) * min(structure.counted or 1, 1e18)
    moves = states * min(plain, 2 ** min(width, 300)) * min(structure.counted or 1, width + 1)
    cost = Cost(
        moves * (30 * PYTHON + width**2 * 10 * WORD) + plain * width * 10 * PYTHON,
        moves * (200 + width**2),
    )
    return order.cost(job) + cost, states / (min(width, 3) * (min(width, 3) if ring else 1))


def chain_of(structure: Structure, axis: int, of_met: bool, job: Job) -> Chain:
    """The chain that counts the markings that do not meet a fitted rule, or else those that do."""
    job.admit(chain_cost(structure, axis, job)[0])
    return lumped_chain(layers_of(structure, axis, job), of_met, job)


def lumped_chain(builder: LayerSource, of_met: bool, job: Job) -> Chain:
    """The same from any source of states."""
    keys, rows, representatives = explored_states(builder, job)
    end = [builder.end(key) for key in keys]
    if of_met:
        every = 1 + (1 << builder.slot)
        for row, representative in zip(rows, representatives, strict=True):
            lag = max((representatives[target].lag for target in row), default=0)
            kept = sum(row.values()) * every ** (builder.width * lag)
            if rest := every ** (builder.width * (representative.lag + 1)) - kept:
                row[len(keys)] = rest
        end = [
            every ** (builder.width * o.lag) - e for o, e in zip(representatives, end, strict=True)
        ]
        if any(len(keys) in row for row in rows):
            rows.append({len(keys): every**builder.width})
            end.append(1)
            representatives.append(StateRepresentative((), met=True))
    classes = _lumped(rows, [(o.lag, e) for o, e in zip(representatives, end, strict=True)], job)
    first = {number: state for state, number in reversed(list(enumerate(classes)))}
    shown = [first[number] for number in range(len(first))]
    return Chain(
        tuple(
            {target: tuple(unpack(w, builder.slot)) for target, w in _summed(rows[state], classes)}
            for state in shown
        ),
        tuple(tuple(unpack(end[state], builder.slot)) for state in shown),
        tuple(representatives[state] for state in shown),
        builder.width,
        builder.axes,
    )


def explored_states(
    builder: LayerSource, job: Job
) -> tuple[list[Hashable], list[dict[int, int]], list[StateRepresentative]]:
    """All states in the order of the fewest marks that reach them, with their weights."""
    numbers: dict[Hashable, int] = {}
    best: dict[Hashable, tuple[int, int, tuple[int, ...]]] = {}
    rows, representatives = [], []
    queue: list[Any] = [((0, 0, ()), 0, builder.start)]
    while queue:
        (marks, length, negated), _, key = heapq.heappop(queue)
        if key in numbers:
            continue
        job.tick("finding the layers", len(numbers) / (len(best) + 1))
        numbers[key] = len(numbers)
        representatives.append(
            StateRepresentative(tuple(-bits for bits in negated), lag=builder.lag(key))
        )
        row: dict[Hashable, int] = defaultdict(int)
        for target, weight, layers in builder.moves(key):
            row[target] += weight
            if target not in numbers:
                more = sum(bits.bit_count() for bits in layers)
                rank = (marks + more, length + 1, (*negated, *(-bits for bits in layers)))
                if target not in best or rank < best[target]:
                    best[target] = rank
                    heapq.heappush(queue, (rank, id(rank), target))
        rows.append(row)
    return (
        list(numbers),
        [{numbers[key]: w for key, w in row.items()} for row in rows],
        representatives,
    )


def _summed(row: dict[int, int], classes: list[int]) -> tuple[tuple[int, int], ...]:
    sums: dict[int, int] = defaultdict(int)
    for target, weight in row.items():
        sums[classes[target]] += weight
    return tuple(sorted(sums.items()))


def _lumped(rows: list[dict[int, int]], kinds: list[Hashable], job: Job) -> list[int]:
    """Merge the states of one kind that move to each class with the same probability."""
    count = 0
    while True:
        job.tick("lumping the states", count / len(rows))
        numbers: dict[Hashable, int] = {}
        classes = [numbers.setdefault(kind, len(numbers)) for kind in kinds]
        if len(numbers) == count:
            return classes
        count = len(numbers)
        kinds = [(own, _summed(row, classes)) for own, row in zip(classes, rows, strict=True)]
