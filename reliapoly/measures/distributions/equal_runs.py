"""The number of long runs among equal components, by a recurrence in the length.

The generating function of the runs has a few terms, however long they are. So each further
component costs a few products, where a sweep makes two for each of k states.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import sympy

from reliapoly.measures.distributions.families import RunOccurrences
from reliapoly.measures.distributions.result import Pmf
from reliapoly.measures.distributions.sweeps import pmf_cost
from reliapoly.measures.distributions.weights import Weight, Weights
from reliapoly.runtime.job import Job
from reliapoly.symbolic.families.algebra import fraction, t, x, y

_Sums = list[Weight]
_Term = tuple[int, int, int, int]
"""A coefficient, and the numbers of unmarked cells, of marked cells and of runs."""


class EqualRuns:
    """The runs on a line or ring of ``size`` independent components with one chance."""

    def __init__(self, runs: RunOccurrences, size: int) -> None:
        self._runs, self._size = runs, size
        self.cells = size * runs.k
        """About how many cells the places of a run have in all."""
        top, bottom = (part.xreplace(runs._sizes) for part in fraction(runs._broken()))
        self._sources, self._steps = _terms(top), _terms(1 - bottom)
        self._memory = min(size, max(a + b for _, a, b, _ in self._steps)) + 1

    def moments(self, weights: Weights, job: Job) -> tuple[sympy.Expr, sympy.Expr]:
        """The mean and the variance, from the weighted sums of 1, X and X²."""

        def raised(sums: _Sums, gain: int) -> _Sums:
            a, b, c = sums
            return [a, b + gain * a, c + gain * (2 * b + gain * a)] if gain else sums

        self._begin(3, weights, job)
        zero = 0 * weights.one
        _, first, second = self._summed(weights, [weights.one, zero, zero], raised, job)
        return weights.mean_and_variance(first, second)

    def pmf(self, weights: Weights, job: Job) -> Pmf:
        """The chance of each count."""

        def raised(sums: _Sums, gain: int) -> _Sums:
            return [sums[0].left_shift(gain) if weights.ring is None else sums[0] * weights.t**gain]

        self._begin(max(0, self._size - self._runs.k) // int(self._runs._stride) + 2, weights, job)
        return weights.pmf(self._summed(weights, [weights.t**0], raised, job)[0])

    def _begin(self, values: int, weights: Weights, job: Job) -> None:
        # The sums are half their final size on average.
        work = self._size * len(self._steps) / 2
        job.begin(pmf_cost(work, self._memory / 2, values, weights))

    def _summed(
        self, weights: Weights, one: _Sums, raised: Callable[[_Sums, int], _Sums], job: Job
    ) -> _Sums:
        """The sums over all states. ``raised`` adds a number to the count of each."""
        ((unmarked, marked),) = weights.cells[0]
        sources, steps = (
            [(a + b, c * unmarked**a * marked**b, g) for c, a, b, g in own if a + b <= self._size]
            for own in (self._sources, self._steps)
        )
        earlier = deque[_Sums](maxlen=self._memory)
        for length in range(self._size + 1):
            job.tick("summing the chances", (length / (self._size + 1)) ** 3)
            terms = [(one, weight, gain) for at, weight, gain in sources if at == length]
            terms += [(earlier[-back], w, gain) for back, w, gain in steps if back <= length]
            if self._runs.ring and length == self._size:
                terms.append((one, marked**length, self._runs.count_on_a_marked_ring(length)))
            sums = [0 * part for part in one]
            for own, weight, gain in terms:
                sums = [a + b * weight for a, b in zip(sums, raised(own, gain), strict=True)]
            earlier.append(sums)
        return earlier[-1]


def _terms(polynomial: sympy.Expr) -> list[_Term]:
    terms = []
    for monomial, coefficient in polynomial.as_coefficients_dict().items():
        powers = monomial.as_powers_dict()
        terms.append((int(coefficient), int(powers[x]), int(powers[y]), int(powers[t])))
    return terms
