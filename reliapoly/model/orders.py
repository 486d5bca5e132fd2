"""An order of a graph's vertices in which few of those read have neighbours that are unread.

An automaton must remember only those, so its number of states is about exponential in theirs.
The best order is hard to find, so several are tried. Vertices are numbered from 0.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import TypeAlias

Neighbours: TypeAlias = Sequence[Sequence[int]]


def narrow_order(neighbours: Neighbours) -> tuple[int, ...]:
    """The best order found, one connected part after another. The given order wins a tie."""
    order: list[int] = []
    seen: set[int] = set()
    for vertex in range(len(neighbours)):
        if vertex not in seen:
            part = list(_tree(neighbours, vertex))
            seen.update(part)
            order += min(_candidates(neighbours, part), key=lambda x: _states(neighbours, x))
    return tuple(order)


def _candidates(neighbours: Neighbours, part: list[int]) -> Iterator[list[int]]:
    yield sorted(part)
    if len(part) > 3:
        # Two vertices that lie far apart, and one with the fewest neighbours.
        ends = part[-1], next(reversed(_tree(neighbours, part[-1])))
        for start in dict.fromkeys([*ends, min(part, key=lambda x: len(neighbours[x]))]):
            yield _greedy(neighbours, start)
        yield _small_branches_first(neighbours, part[-1])


def _tree(neighbours: Neighbours, start: int) -> dict[int, int]:
    """Each vertex's parent, in the order of a breadth-first search."""
    parents, found = {start: -1}, [start]
    for vertex in found:
        for other in neighbours[vertex]:
            if other not in parents:
                parents[other] = vertex
                found.append(other)
    return parents


def _greedy(neighbours: Neighbours, start: int) -> list[int]:
    """Of the vertices next to those read, read the one that brings the fewest new ones in reach.

    Among equals, the one that has waited longest goes first.
    """
    reached: dict[int, int] = {}
    beyond: dict[int, int] = {}
    waiting: list[tuple[int, int, int]] = []
    read: dict[int, None] = {}

    def reach(vertex: int) -> None:
        reached[vertex] = len(reached)
        beyond[vertex] = sum(other not in reached for other in neighbours[vertex])
        heapq.heappush(waiting, (beyond[vertex], reached[vertex], vertex))
        for other in neighbours[vertex]:
            if other in reached and other not in read:
                beyond[other] -= 1
                heapq.heappush(waiting, (beyond[other], reached[other], other))

    reach(start)
    while waiting:
        if (vertex := heapq.heappop(waiting)[2]) not in read:
            read[vertex] = None
            for other in neighbours[vertex]:
                if other not in reached:
                    reach(other)
    return list(read)


def _small_branches_first(neighbours: Neighbours, start: int) -> list[int]:
    """Depth first along a spanning tree. On a tree, at most log2(n) + 1 vertices are remembered."""
    parents = _tree(neighbours, start)
    sizes = dict.fromkeys([-1, *parents], 1)
    for vertex, parent in reversed(parents.items()):
        sizes[parent] += sizes[vertex]
    order, stack = [], [start]
    while stack:
        order.append(vertex := stack.pop())
        children = (other for other in neighbours[vertex] if parents[other] == vertex)
        stack += sorted(children, key=sizes.__getitem__, reverse=True)
    return order


def _states(neighbours: Neighbours, order: list[int]) -> int:
    """A bound on the states in all, from the vertices on the narrower side of each cut."""
    position = {vertex: place for place, vertex in enumerate(order)}
    behind, ahead = [0] * len(order), [0] * len(order)
    for place, vertex in enumerate(order):
        places = [place, *map(position.__getitem__, neighbours[vertex])]
        behind[place] += 1
        behind[max(places)] -= 1
        ahead[min(places)] += 1
        ahead[place] -= 1
    widths = map(min, itertools.accumulate(behind), itertools.accumulate(ahead))
    return sum(1 << width for width in widths)
