"""The longest run of marked cells on a line or ring, from P(L < k) for every k."""

from __future__ import annotations

import itertools

import sympy

from reliapoly.measures.distributions.result import Pmf
from reliapoly.measures.distributions.weights import Weight, Weights
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.job import Job


class LongestRun:
    """The weights of the words in which every run is shorter than k, for k from 1 to n + 1."""

    def __init__(self, weights: Weights, ring: bool, job: Job) -> None:
        size, cells = weights.size, weights.cells
        is_equal = not weights.has_memory and all(cell == cells[0] for cell in cells)
        job.begin(_cost(weights, size / 3 if ring and not is_equal else 1))
        self._weights, self._zero = weights, 0 * weights.one
        # Entry i weighs a run of k cells that ends at cell i and follows an unmarked cell or none.
        self._runs = [self._zero, *(cell[0][1] for cell in cells)]
        # Entry a weighs a run that fills the first a cells, and entry b one that fills the last b.
        heads, tails, self.shorter = [weights.one], [weights.one], []
        for k in range(1, size + 1):
            job.tick("finding the longest run", k / size)
            if not ring:
                ends, last = self._sweep(k, 0, weights.one)
                self.shorter.append(ends[size] + last)
            elif is_equal:
                # The run across the seam has s cells, which can lie in s + 1 ways.
                ends = self._sweep(k, 0, weights.one)[0]
                seams = ((s + 1) * tails[s] * ends[size - s - 1] for s in range(k))
                self.shorter.append(sum(seams, self._zero) * cells[0][0][0])
            else:
                total = self._zero
                for a in range(k):
                    ends = self._sweep(k, a + 1, heads[a] * cells[a][-(a > 0)][0])[0]
                    total = sum((ends[size - b] * tails[b] for b in range(k - a)), total)
                self.shorter.append(total)
            heads.append(self._runs[k])
            tails.append(self._runs[size])
            longer = (self._runs[i] * cells[i][-1][1] for i in range(k, size))
            self._runs = [*[self._zero] * (k + 1), *longer]
        self.shorter.append(self.shorter[-1] + heads[size])

    def _sweep(self, k: int, begin: int, weight: Weight) -> tuple[list[Weight], Weight]:
        """Extend a word of ``begin`` cells that is empty or ends unmarked, with no run of k.

        Gives the weights of the words that end unmarked, by length, and of the whole words that
        end marked.
        """
        ends, marked, runs = [*[self._zero] * begin, weight], self._zero, self._runs
        for i, cell in enumerate(self._weights.cells[begin:], begin + 1):
            after_unmarked, after_marked, last = cell[0], cell[-1], ends[-1]
            ends.append(last * after_unmarked[0] + marked * after_marked[0])
            marked = last * after_unmarked[1] + marked * after_marked[1]
            if i - k >= begin:
                marked -= ends[i - k] * runs[i]
        return ends, marked

    def _exactly(self) -> list[Weight]:
        return [b - a for a, b in itertools.pairwise([self._zero, *self.shorter])]

    def pmf(self) -> Pmf:
        """The chance of each length."""
        chances = enumerate(map(self._weights.chance, self._exactly()))
        return {length: chance for length, chance in chances if chance != 0}

    def moments(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The mean and the variance. Any p and q add up to 1 in them."""
        exactly = list(enumerate(self._exactly()))
        first, second = (sum(x**power * weight for x, weight in exactly) for power in (1, 2))
        return self._weights.mean_and_variance(first, second)


def _cost(weights: Weights, sweeps: float) -> Cost:
    """The cost with this many sweeps for each k."""
    size, words, terms = weights.size, weights.bits / 64, weights.terms
    if weights.ring is None:
        step = 15 * PYTHON + (4 * words + words**1.6 / 2) * WORD
    else:
        step = 50 * PYTHON + terms * (80 + 20 * words) * WORD
    written = (size + (terms if terms > size + 1 else 0)) * terms * SYMPY / 4
    return Cost(size * size * sweeps * step + written, size * terms * (300 + 32 * words))
