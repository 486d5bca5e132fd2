"""Counts of states and exact values for one run of any length, by inclusion and exclusion.

With x, y and e = x + y for an unmarked, a marked and any layer, the words without a run weigh a sum
of terms c·x^i·y^j·e^(n-i-j). A line or ring has about n/k of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from flint import fmpq, fmpz

from reliapoly.engine.counts.methods import CountingMethod, binomial_bits
from reliapoly.engine.values.methods import (
    ExactMethod,
    FractionPair,
)
from reliapoly.exact.equal_runs import binomial, product_seconds
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.single_run import SingleRun, single_run
from reliapoly.model.structure import Structure
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job


def _terms(run: SingleRun, most_unmarked: int) -> Iterator[tuple[fmpz, int, int]]:
    """The terms as (c, i, j), as far as i is at most some number."""
    k, n = run.k, run.n
    for i in range(min(n // (k + 1), most_unmarked) + 1):
        sign, free = (-1) ** i, n - i * k
        if run.ring:
            yield sign * n * binomial(free, i) // free, i, i * k
        else:
            yield sign * binomial(free, i), i, i * k
            if free - k >= i:
                yield -sign * binomial(free - k, i), i, i * k + k
    if run.ring:
        yield fmpz(-1), 0, n


def counting_methods_for_run(
    structure: Structure, top: int, mark: int, job: Job
) -> list[CountingMethod]:
    """The way to ``count_methods`` for a structure that asks for one run of single cells."""
    run = single_run(structure)
    if run is None or run.height > 1 or job.compiled is not None or job.spread:
        return []
    most = min(run.n // (run.k + 1), top // run.k if mark else top)

    def counted() -> list[int]:
        counts = [fmpz(0)] * (top + 1)
        for c, i, j in _terms(run, most):
            job.tick("counting", i / (most + 1))
            first, free = j if mark else i, run.n - i - j
            for more in range(min(top - first, free) + 1):
                counts[first + more] += c
                c = c * (free - more) // (more + 1)
        return list(map(int, counts))

    words = binomial_bits(run.n, top) / 64
    seconds = (most + 1) * (2 - run.ring) * (top + 1) * (4 * PYTHON + 4 * WORD * words)
    return [(Cost(seconds, 16 * words * (top + 1)), counted)]


def exact_run_methods(
    structure: Structure, chances: ComponentProbabilities, job: Job
) -> list[ExactMethod]:
    """The way to both chances as fractions, for one run among equal components."""
    run = single_run(structure)
    if run is None or not chances.is_equal or job.compiled is not None or job.spread:
        return []
    marked, either = chances.values[0].as_integer_ratio()
    bits = structure.size * math.log2(either) + run.n / run.k

    def summed() -> FractionPair:
        y, e = fmpz(marked) ** run.height, fmpz(either) ** run.height
        parts = []
        for c, i, j in _terms(run, run.n):
            job.tick("summing", j / run.n)
            parts.append((c * (e - y) ** i, j, run.n - i - j))
        total, j, free = _by_halves(parts, y, e)
        unmet = fmpq(total * y**j, e ** (run.n - free))
        return unmet, 1 - unmet

    terms = (run.n // (run.k + 1) + 1) * (2 - run.ring)
    longest = terms * (math.log2(run.n) + run.height * math.log2(either))
    seconds = terms * (80 * PYTHON + product_seconds(longest)) + 40 * product_seconds(bits)
    return [(Cost(seconds, 2 * bits + terms * longest / 16), summed)]


def _by_halves(parts: list[tuple[fmpz, int, int]], y: fmpz, e: fmpz) -> tuple[fmpz, int, int]:
    """Add terms c·y^j·e^m, given as (c, j, m) with j rising and m falling, into one such term."""
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    (a, j, m), (b, more, fewer) = _by_halves(parts[:half], y, e), _by_halves(parts[half:], y, e)
    return a * e ** (m - fewer) + b * y ** (more - j), j, fewer
