"""The mean and the variance of the number of placements met, for independent components.

The mean sums each placement's chance. Two placements are independent unless they share a cell, so
the variance sums the covariances of such pairs. No automaton is needed, however wide the lattice.
"""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from collections.abc import Collection

import sympy
from flint import fmpq

from reliapoly.exact.values import rational
from reliapoly.measures.distributions.counters import Placement
from reliapoly.measures.distributions.weights import Weight, Weights
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job

_Cell = tuple[int, int, int, int, int]
"""Which chances a cell has, and its two terms in one placement and in another."""


def pairs_cost(placements: Collection[Placement]) -> Cost:
    """The cost of listing the pairs. Those that are alike are computed only once."""
    covers = Counter(x for _, cells in placements for x, _, _ in cells)
    return Cost(60 * PYTHON * sum(count**2 for count in covers.values()), 300 * covers.total())


def pair_moments(
    placements: Collection[Placement], weights: Weights, job: Job
) -> tuple[sympy.Expr, sympy.Expr]:
    """The mean and the variance."""
    job.begin(pairs_cost(placements))
    numbers: dict[int, int] = {}
    kinds = [numbers.setdefault(id(cell), x) for x, cell in enumerate(weights.cells)]
    chances = {x: weights.cells[x][0] for x in numbers.values()}
    if weights.ring is None:
        chances = {x: (fmpq(a, a + b), fmpq(b, a + b)) for x, (a, b) in chances.items()}
    steps = 0

    @functools.cache
    def both(needed: int, other: int, cells: tuple[_Cell, ...]) -> Weight:
        """The chance that two sums are both reached."""
        nonlocal steps
        most = [sum(max(cell[i : i + 2]) for cell in cells) for i in (1, 3)]
        needs = {(needed, other): weights.one}
        for kind, *terms in cells:
            most = [most[0] - max(terms[:2]), most[1] - max(terms[2:])]
            after: dict[tuple[int, int], Weight] = {}
            for (a, b), weight in needs.items():
                for mark, chance in enumerate(chances[kind]):
                    key = max(0, a - terms[mark]), max(0, b - terms[2 + mark])
                    if key[0] <= most[0] and key[1] <= most[1]:
                        after[key] = after.get(key, 0) + weight * chance
            needs = after
            steps += sum(map(len, needs.values())) // 20 if weights.ring else 0
            steps += 1 + len(needs)
            # With unequal components, the placements to come cost as much as those so far.
            share = min(1, (done + 10) / len(listed)) if len(chances) > 10 else 1
            job.admit(Cost(steps * 50 * PYTHON / share))
        return needs.get((0, 0), 0 * weights.one)

    listed = [(needed, {x: terms for x, *terms in cells}) for needed, cells in placements]
    covering, singles = defaultdict[int, list[int]](list), []
    mean = variance = 0 * weights.one
    for done, (needed, cells) in enumerate(listed):
        job.tick("summing over pairs of placements", done / len(listed))
        single = both(needed, 0, tuple(sorted((kinds[x], *cells[x], 0, 0) for x in cells)))
        singles.append(single)
        mean, variance = mean + single, variance + single - single * single
        for earlier in {number for x in cells for number in covering[x]}:
            other, others = listed[earlier]
            union = (
                (kinds[x], *cells.get(x, (0, 0)), *others.get(x, (0, 0))) for x in cells | others
            )
            variance += 2 * (both(needed, other, tuple(sorted(union))) - single * singles[earlier])
        for x in cells:
            covering[x].append(done)
    if weights.ring is None:
        mean, variance = (fmpq(x) for x in (mean, variance))
        return rational(mean), rational(variance)
    return weights.chance(mean), weights.chance(variance)
