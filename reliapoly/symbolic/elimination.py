"""The generating function of start · M^n · end, for a sparse matrix of polynomials.

The functions G_i of the states solve G_i = end_i + z Σ M_ij G_j. The states are eliminated one by
one, those with the fewest neighbours first, and each equation is kept free of common factors.
"""

from __future__ import annotations

import functools
import time
from collections import Counter
from collections.abc import Sequence

from flint import fmpq_mpoly

from reliapoly.errors import TooLargeError
from reliapoly.runtime.job import Job
from reliapoly.runtime.resources import time_text

MOST_TERMS = 20_000
_CONSTANT = -1
"""The key of an equation's term without an unknown."""


def by_elimination(
    rows: Sequence[dict[int, fmpq_mpoly]], end: Sequence[int], z: fmpq_mpoly, job: Job
) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """The function of state 0 in lowest terms, with a denominator that is 1 at z = 0."""
    zero, deadline = 0 * z, time.monotonic() + job.max_seconds
    equations = {}
    for i, row in enumerate(rows):
        equation = {j: z * weight for j, weight in row.items()}
        equations[i] = equation | {i: equation.get(i, zero) - 1, _CONSTANT: zero + end[i]}
    while len(equations) > 1:
        job.tick("eliminating states", 1 - len(equations) / len(rows))
        uses = Counter(j for equation in equations.values() for j in equation)
        _, state = min(
            ((uses[i] - 1) * sum(map(len, equation.values())), i)
            for i, equation in equations.items()
            if i
        )
        pivot = equations.pop(state)
        for i, equation in equations.items():
            if state in equation:
                equations[i] = _without(state, equation, pivot, job)
            if time.monotonic() > deadline:
                job.refuse(f"more than {time_text(job.max_seconds)}")
    top, bottom = -equations[0].get(_CONSTANT, zero), equations[0][0]
    common = top.gcd(bottom)
    top, bottom = top / common, bottom / common
    unit = bottom[(0,) * z.context().nvars()]
    return top / unit, bottom / unit


def _without(
    state: int, equation: dict[int, fmpq_mpoly], pivot: dict[int, fmpq_mpoly], job: Job
) -> dict[int, fmpq_mpoly]:
    """The combination of two equations in which a state does not occur."""
    shared = equation[state].gcd(pivot[state])
    a, b = pivot[state] / shared, equation[state] / shared
    terms = {
        j: a * equation.get(j, 0) - b * pivot.get(j, 0) for j in equation | pivot if j != state
    }
    terms = {j: term for j, term in terms.items() if term}
    common = functools.reduce(fmpq_mpoly.gcd, sorted(terms.values(), key=len))
    terms = {j: term / common for j, term in terms.items()}
    if max(map(len, terms.values())) > MOST_TERMS:
        raise TooLargeError(
            f"{job.subject} needs polynomials of more than {MOST_TERMS:,} terms, which is the "
            "limit; try a smaller rule, or numbers for some of the symbols"
        )
    return terms
