"""A high power of a transfer matrix in balls, which leaves out the blocks that stay zero.

On a ring a state remembers the first components for good. So the states fall into many small
classes, and few classes lead to one another.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from flint import arb, arb_mat

from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

_MOST_BLOCKS = 1000
_Blocks = dict[int, dict[int, arb_mat]]


@dataclass(frozen=True)
class BlockPowers:
    """How to raise a matrix to a power: some single steps, and then squarings by blocks."""

    blocks: Sequence[Sequence[int]]
    """The states that can still be visited after the ``opening`` steps."""
    opening: int
    entries: float
    calls: float
    products: float
    """One squaring makes ``calls`` products of blocks, with this many products of entries."""

    @classmethod
    def dense(cls, size: int) -> BlockPowers:
        """All states in one block."""
        return cls([range(size)], 0, size**2, 1, size**3)

    @classmethod
    def by_classes(cls, successors: Sequence[Collection[int]]) -> BlockPowers:
        """A block for each class of states that lead to each other, unless these are very many."""
        lasting, opening = _lasting(successors)
        blocks = _classes(successors, lasting)
        if len(blocks) > _MOST_BLOCKS:
            return cls.dense(len(successors))
        number = {state: i for i, block in enumerate(blocks) for state in block}
        reached: list[set[int]] = []
        for i, block in enumerate(blocks):
            following = {number[target] for state in block for target in successors[state]} - {i}
            reached.append({i}.union(*(reached[j] for j in following)))
        sources, rows = Counter[int](), Counter[int]()
        for block, own in zip(blocks, reached, strict=True):
            sources.update(own)
            rows.update(dict.fromkeys(own, len(block)))
        areas = [len(blocks[i]) * sum(len(blocks[j]) for j in own) for i, own in enumerate(reached)]
        calls = sum(sources[i] * len(own) for i, own in enumerate(reached))
        return cls(
            blocks, opening, sum(areas), calls, sum(rows[i] * a for i, a in enumerate(areas))
        )

    def cost(self, power: int, bits: int) -> Cost:
        """What ``applied`` takes at this precision."""
        product = 30 * WORD * (bits / 128) ** 1.6
        squaring = self.products * product + 50 * PYTHON * self.calls
        seconds = power.bit_length() * squaring + 10 * PYTHON * self.entries
        return Cost(seconds, self.entries * (400 + bits), math.log10(sum(map(len, self.blocks))))

    def applied(
        self, start: Mapping[int, arb], rows: Sequence[Mapping[int, arb]], power: int, job: Job
    ) -> Mapping[int, arb]:
        """A sparse row vector times a power of the matrix with these sparse rows."""
        for _ in range(min(self.opening, power)):
            after = defaultdict[int, arb](arb)
            for state, value in start.items():
                for target, weight in rows[state].items():
                    after[target] += value * weight
            start = after
        power -= self.opening
        if power <= 0:
            return start
        places = {s: (i, at) for i, block in enumerate(self.blocks) for at, s in enumerate(block)}

        def split(own: Sequence[Mapping[int, arb]]) -> dict[int, arb_mat]:
            parts: dict[int, arb_mat] = {}
            for line, row in enumerate(own):
                for target, weight in row.items():
                    block, column = places[target]
                    if block not in parts:
                        parts[block] = arb_mat(len(own), len(self.blocks[block]))
                    parts[block][line, column] = weight
            return parts

        matrix = {i: split([rows[state] for state in block]) for i, block in enumerate(self.blocks)}
        vector = split([start])
        for place in range(power.bit_length()):
            job.tick("squaring", place / power.bit_length())
            matrix = {i: _times(row, matrix) for i, row in matrix.items()} if place else matrix
            vector = _times(vector, matrix) if power >> place & 1 else vector
        return {s: part[0, at] for i, part in vector.items() for at, s in enumerate(self.blocks[i])}


def _times(row: dict[int, arb_mat], matrix: _Blocks) -> dict[int, arb_mat]:
    """A row of blocks times a matrix of blocks."""
    result: dict[int, arb_mat] = {}
    for middle, left in row.items():
        for target, right in matrix[middle].items():
            result[target] = result[target] + left * right if target in result else left * right
    return result


def _lasting(successors: Sequence[Collection[int]]) -> tuple[list[int], int]:
    """The states that some cycle leads to, and after how many steps no other state is visited."""
    sources = Counter(target for row in successors for target in row)
    passed, steps = [state for state in range(len(successors)) if not sources[state]], 0
    while passed:
        targets = [target for state in passed for target in successors[state]]
        sources.subtract(targets)
        passed, steps = [state for state in set(targets) if not sources[state]], steps + 1
    return sorted(+sources), steps


def _classes(successors: Sequence[Collection[int]], states: Sequence[int]) -> list[list[int]]:
    """The strongly connected components, by Kosaraju's method. Each leads only to earlier ones."""
    sources: list[list[int]] = [[] for _ in successors]
    for state in states:
        for target in successors[state]:
            sources[target].append(state)
    finished = [state for tree in _search(sources, states) for state in tree]
    return _search(successors, reversed(finished))


def _search(successors: Sequence[Collection[int]], roots: Iterable[int]) -> list[list[int]]:
    """The trees of a depth-first search, each with its states in the order in which they finish."""
    seen: set[int] = set()
    trees: list[list[int]] = []
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        trees.append([])
        path = [(root, iter(successors[root]))]
        while path:
            target = next((state for state in path[-1][1] if state not in seen), None)
            if target is None:
                trees[-1].append(path.pop()[0])
            else:
                seen.add(target)
                path.append((target, iter(successors[target])))
    return trees
