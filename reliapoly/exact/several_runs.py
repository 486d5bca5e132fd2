"""m runs that do not overlap, on a line of equal components, by a double sum of binomials."""

from __future__ import annotations

import bisect
import math

from flint import arb

from reliapoly.engine.values.methods import CostedMethod, ProbabilityPair
from reliapoly.exact.equal_runs import binomial, expected_loss, layer_chances, product_seconds
from reliapoly.model.single_run import SingleRun, single_run
from reliapoly.model.structure import Condition, StencilStructure, Structure
from reliapoly.numerics.balls import Ball, refined
from reliapoly.numerics.numbers import Exact
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job

_MOST_TERMS = 10**9


def several_run_methods(
    structure: Structure, chance: Exact, bits: int, job: Job
) -> list[CostedMethod]:
    """The way to the chances of fewer than m runs and of m, if that is what the structure asks."""
    if not isinstance(structure, StencilStructure) or len(structure.conditions) != 1:
        return []
    (condition,) = structure.conditions
    run, m = single_run(structure.of_condition(Condition(condition.stencils))), condition.times
    if structure != structure.of_condition(condition) or not run or run.ring:
        return []
    log_mean, lost = expected_loss(run, chance)
    # The terms grow with m as well, as those of a Bessel function do.
    lost += 6 * math.sqrt(m * math.exp(log_mean))
    spare = 2 * run.n.bit_length() + 40 + math.ceil(lost)

    def is_small(i: int) -> bool:
        ways = math.lgamma(m + i) - math.lgamma(m) - 2 * math.lgamma(i + 1)
        return ways + i * log_mean < -(bits + spare) * math.log(2)

    every = (run.n - m * run.k) // (run.k + 1) + 1
    terms = bisect.bisect(range(min(every, _MOST_TERMS)), False, 1, key=is_small)
    each = 20 * PYTHON + 4 * product_seconds(bits + spare)
    seconds = 500 * PYTHON + terms * ((m + 4) * each + product_seconds(terms * math.log2(run.n)))

    def summed() -> ProbabilityPair:
        unmet, met = refined(lambda: _double_sum(run, m, chance, terms, job), bits, spare)
        return unmet, met

    return [(Cost(seconds, 4 * (bits + spare)), summed)]


def _double_sum(run: SingleRun, m: int, chance: Exact, terms: int, job: Job) -> list[Ball]:
    """y^(km)·Σ (-x·y^k)^i C(m+i-1, i) Σ C(m, j) x^j C(n - k(m+i), i + j), and 1 less that."""
    k, n = run.k, run.n
    x, y = layer_chances(run, chance)
    start, factor = x * y**k, y ** (k * m)
    parts = []
    for i in range(terms):
        free = n - k * (m + i)
        term = inner = arb(binomial(free, i))
        for j in range(min(m, free - i)):
            if j % 4096 == 0:
                job.tick("summing", (i + j / m) / terms)
            term *= x * ((m - j) * (free - i - j)) / ((j + 1) * (i + j + 1))
            inner += term
        parts.append(factor * inner)
        factor *= -start * (m + i) / (i + 1)
    met = sum(parts, arb(0))
    if n - k * (m + terms) >= terms:
        # Part i is at most C(m+i-1, i)·mean^i/i! times the first, and these ratios only fall.
        mean = n * start
        ratio = mean * (m + terms) / (terms + 1) ** 2
        first = parts[0] * binomial(m + terms - 1, terms) * mean**terms / arb.fac_ui(terms)
        met += arb(0, (first / (1 - ratio)).abs_upper() if ratio < 1 else math.inf)
    return [1 - met, met]
