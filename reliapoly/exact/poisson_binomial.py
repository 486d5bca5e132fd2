"""The two tails of the number of successes in independent trials with unequal chances.

The distribution is the product of the polynomials 1 - c + c·x. It is multiplied out in fixed point,
always rounding down, so all but a band of O(√n) coefficients become 0. The true coefficients sum to
1, and so the mass that is missing at the end bounds every error at once.

A far tail would be rounded away. So the odds of all trials are first multiplied by a *tilt* t,
which moves the mean to the threshold. If X' counts the successes of the tilted trials, then
P(X = j) = Z·P(X' = j)/t^j, where Z is the product of all 1 - c + t·c.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpz, fmpz_poly

from reliapoly.numerics.balls import Ball, is_accurate, precision
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

Trials: TypeAlias = tuple[int, int, int]
"""Equal trials: whole numbers in the ratio of failure to success, and how many trials there are."""

_TILT_BITS = 32
"""The tilt is a whole number over 2 to this power."""


class _Band(NamedTuple):
    """Lower bounds on the chances of ``first`` successes and more, in fixed point."""

    first: int
    chances: fmpz_poly


def _places(size: int, bits: int) -> int:
    """The binary places to keep: a trial loses a few units, and the tilted tail is over 1/√n."""
    return bits + 3 * size.bit_length() // 2 + 12


def poisson_binomial_cost(size: int, k: int, distinct: int, bits: int) -> Cost:
    """What ``poisson_binomial_tails`` takes for similar chances, whose band is the widest."""
    places = _places(size, bits)
    words = 2 * places / 64
    copies = size / distinct
    variance = k / size * (1 - k / size)

    def width(trials: float) -> float:
        return min(trials + 1, places / 8 + math.sqrt(5.6 * places * variance * trials))

    # The coefficients of all products: the squarings for each distinct chance, and then the tree.
    handled = 3 * distinct * (width(copies) - 2)
    handled += sum(distinct / 2**i * width(copies * 2**i) for i in range(distinct.bit_length()))
    each = 2 * PYTHON + 25 * WORD * words**1.3
    seconds = distinct * (50 + 100 * math.log2(copies)) * PYTHON + handled * each
    seconds += width(size) * (10 * PYTHON + 4 * WORD * words**1.6) + 3000 * PYTHON
    return Cost(seconds, distinct * 400 + width(size) * (100 + 100 * words))


def poisson_binomial_tails(
    trials: Sequence[Trials], k: int, bits: int, job: Job
) -> tuple[Ball, Ball]:
    """P(X < k) and P(X ≥ k), as balls with this many bits of relative accuracy."""
    k -= sum(count for failure, _, count in trials if not failure)
    trials = [group for group in trials if group[0] and group[1]]
    counts = np.array([count for _, _, count in trials], np.float64)
    size = int(counts.sum())
    if not 0 < k <= size:
        return arb(int(k > 0)), arb(int(k <= 0))
    log_odds = np.array([math.log(success) - math.log(failure) for failure, success, _ in trials])
    # The tail beyond the mean is computed. It is never near 1, so its complement is accurate too.
    mirrored = _moments(log_odds, counts)[0] > k - 0.5
    if mirrored:
        trials = [(success, failure, count) for failure, success, count in trials]
        k, log_odds = size - k + 1, -log_odds
    tilt, places = _tilt(log_odds, counts, k), _places(size, bits)
    with precision(places + 32):
        upper = _upper_tail(trials, k, tilt, places, job)
        lower = 1 - upper
    if not (is_accurate(lower, bits) and is_accurate(upper, bits)):
        raise AssertionError(f"{job.subject} lost more mass than its roundings can: {upper}")
    return (upper, lower) if mirrored else (lower, upper)


def _moments(log_odds: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """The mean and the variance of the number of successes."""
    chances = 0.5 + 0.5 * np.tanh(log_odds / 2)
    means = counts * chances
    return float(means.sum()), float((means * (1 - chances)).sum())


def _tilt(log_odds: np.ndarray, counts: np.ndarray, k: int) -> int:
    """A tilt of at least 1 that makes k successes likely. The error bound holds for any such tilt.

    The mean is brought near k - 1/4, which it can reach even if k is the number of trials.
    """
    low, high, guess = 0.0, 20 - float(log_odds.min()), 0.0
    for _ in range(100):
        mean, variance = _moments(log_odds + guess, counts)
        if abs(mean - k + 0.25) < 0.1 + math.sqrt(variance) / 2:
            break
        low, high = (guess, high) if mean < k - 0.25 else (low, guess)
        guess = (low + high) / 2
    doublings, rest = divmod(guess / math.log(2), 1)
    return int(2 ** (rest + _TILT_BITS)) << int(doublings)


def _upper_tail(trials: Sequence[Trials], k: int, tilt: int, places: int, job: Job) -> Ball:
    """P(X ≥ k), from the band of the tilted distribution."""
    one, scale = 1 << places, arb(1)
    # A few single trials are multiplied exactly, which is quicker than rounding after each.
    together = max(1, 1000 // places)

    def factors() -> Iterator[_Band]:
        nonlocal scale
        for start in range(0, len(trials), together):
            job.tick("multiplying", start / len(trials))
            singles, above, below = [], 1, 1
            for failure, success, count in trials[start : start + together]:
                tilted = success * tilt
                whole, plain = (failure << _TILT_BITS) + tilted, (failure + success) << _TILT_BITS
                chance = (tilted << places) // whole
                factor = fmpz_poly([one - 1 - chance, chance])
                if count == 1:
                    singles.append(factor)
                    above, below = above * whole, below * plain
                else:
                    scale *= (arb(whole) / plain) ** count
                    yield _power(_Band(0, factor), count, places)
            if singles:
                scale *= arb(above) / below
                yield _rounded(
                    0, math.prod(singles[1:], start=singles[0]), places * (len(singles) - 1)
                )

    first, chances = _product(factors(), places)
    inverse, total = arb(1 << _TILT_BITS) / tilt, arb(0)
    start = max(first, k)
    for chance in reversed(chances.right_shift(start - first).coeffs()):
        total = total * inverse + chance
    # In the tail no count has a weight above 1, so the missing mass adds at most itself.
    total = total * inverse ** (start - k) + arb(0).union(arb(one - chances(1)))
    return scale * inverse**k * total / one


def _rounded(first: int, chances: fmpz_poly, places: int) -> _Band:
    """Drop some binary places, and then the zeros at both ends."""
    chances //= fmpz(1) << places
    zeros = next(j for j in range(len(chances)) if chances[j])
    return _Band(first + zeros, chances.right_shift(zeros))


def _times(a: _Band, b: _Band, places: int) -> _Band:
    return _rounded(a.first + b.first, a.chances * b.chances, places)


def _power(band: _Band, count: int, places: int) -> _Band:
    result = band
    for digit in f"{count:b}"[1:]:
        result = _times(result, result, places)
        if digit == "1":
            result = _times(result, band, places)
    return result


def _product(bands: Iterable[_Band], places: int) -> _Band:
    """Multiply as a balanced tree, holding one band for each of its levels."""
    stack: list[_Band] = []
    for number, band in enumerate(bands, 1):
        while number % 2 == 0:
            band, number = _times(stack.pop(), band, places), number // 2
        stack.append(band)
    while len(stack) > 1:
        stack.append(_times(stack.pop(), stack.pop(), places))
    return stack[0]
