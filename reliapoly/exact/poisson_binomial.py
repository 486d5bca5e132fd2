"""The two tails of the number of successes in independent trials with unequal chances.

The distribution is the product of the polynomials 1 - c + c·x. It is multiplied out in fixed point,
always rounding down, so all but a band of O(√n) coefficients become 0. The true coefficients sum to
1, and so the mass that is missing at the end bounds every error at once.

A far tail would be rounded away. So the odds of all trials are first multiplied by a *tilt* t,
which moves the mean to the threshold. If X' counts the successes of the tilted trials, then
P(X = j) = Z·P(X' = j)/t^j, where Z is the product of all 1 - c + t·c.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpz, fmpz_poly

from reliapoly.numerics.balls import Ball, is_accurate, precision, widened
from reliapoly.numerics.decimals import PAIR_ERROR, Doubles
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

Trials: TypeAlias = tuple[int, int, int]
"""Equal trials: whole numbers in the ratio of failure to success, and how many trials there are."""

_TILT_BITS = 32
"""The tilt is a whole number over 2 to this power."""
_BLOCK = 4096
"""How many trials the kernel multiplies out at once."""
_KERNEL_PLACES = 200
"""The binary places with which the kernel's results, all above 2^-100, are read as integers."""
_TRIAL_ERROR = 1.1 * PAIR_ERROR
"""What a trial adds to the kernel's relative error: that of its chances, 2^-99 for a step's
roundings, and 2^-98 for a dropped coefficient."""


class _Band(NamedTuple):
    """The distribution of the successes in some tilted trials."""

    first: int
    chances: fmpz_poly
    """Lower bounds on the chances of ``first`` successes and more, in fixed point."""
    scale: Ball
    """These trials' part of the product Z."""


_Factors: TypeAlias = Callable[[bool, int, int], Iterable[_Band]]
"""Gives all trials' bands, from whether failures are counted instead, the tilt and the places."""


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


def compiled_cost(size: int, k: int, bits: int) -> Cost | None:
    """What ``compiled_tails`` takes, or None if pairs of doubles are too coarse for these bits."""
    if bits + 1.5 * math.log2(size) + 7 > -math.log2(_TRIAL_ERROR):
        return None
    width = 12 + 24 * math.sqrt(k / size * (1 - k / size) * min(size, _BLOCK))
    return Cost(size * (5 * PYTHON + 2 * WORD * width) + 5000 * PYTHON, size * 100)


def poisson_binomial_tails(
    trials: Sequence[Trials], k: int, bits: int, job: Job
) -> tuple[Ball, Ball]:
    """P(X < k) and P(X ≥ k), as balls with this many bits of relative accuracy."""
    k -= sum(count for failure, _, count in trials if not failure)
    trials = [group for group in trials if group[0] and group[1]]
    counts = np.array([count for _, _, count in trials], np.float64)
    log_odds = np.array([math.log(success) - math.log(failure) for failure, success, _ in trials])
    return _tails(functools.partial(_integer_factors, trials, job), log_odds, counts, k, bits)


def compiled_tails(pairs: Doubles, k: int, bits: int, job: Job) -> tuple[Ball, Ball]:
    """The same from each trial's chances of failure and of success, as pairs of doubles."""
    k -= int(np.count_nonzero(pairs[:, 0, 0] == 0))
    if not (uncertain := (pairs[:, 0, 0] > 0) & (pairs[:, 1, 0] > 0)).all():
        pairs = pairs[uncertain]
    log_odds = np.log(pairs[:, 1, 0] / pairs[:, 0, 0])
    factors = functools.partial(_compiled_factors, pairs, job)
    return _tails(factors, log_odds, np.ones(len(pairs)), k, bits)


def _tails(
    factors: _Factors, log_odds: Doubles, counts: Doubles, k: int, bits: int
) -> tuple[Ball, Ball]:
    """Both tails, for trials of which none is certain to fail or to succeed."""
    size = int(counts.sum())
    if not 0 < k <= size:
        return arb(int(k > 0)), arb(int(k <= 0))
    # The tail beyond the mean is computed. It is never near 1, so its complement is accurate too.
    mirrored = _moments(log_odds, counts)[0] > k - 0.5
    if mirrored:
        k, log_odds = size - k + 1, -log_odds
    tilt, places = _tilt(log_odds, counts, k), _places(size, bits)
    with precision(places + 32):
        upper = _upper_tail(_product(factors(mirrored, tilt, places), places), k, tilt, places)
        lower = 1 - upper
    if not (is_accurate(lower, bits) and is_accurate(upper, bits)):
        raise AssertionError(f"a band lost more mass than its roundings can: {upper}")
    return (upper, lower) if mirrored else (lower, upper)


def _moments(log_odds: Doubles, counts: Doubles) -> tuple[float, float]:
    """The mean and the variance of the number of successes."""
    chances = 0.5 + 0.5 * np.tanh(log_odds / 2)
    means = counts * chances
    return float(means.sum()), float((means * (1 - chances)).sum())


def _tilt(log_odds: Doubles, counts: Doubles, k: int) -> int:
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


def _integer_factors(
    trials: Sequence[Trials], job: Job, mirrored: bool, tilt: int, places: int
) -> Iterator[_Band]:
    one = 1 << places
    # A few single trials are multiplied exactly, which is quicker than rounding after each.
    together = max(1, 1000 // places)
    for start in range(0, len(trials), together):
        job.tick("multiplying", start / len(trials))
        singles, above, below = [], 1, 1
        for failure, success, count in trials[start : start + together]:
            if mirrored:
                failure, success = success, failure
            tilted = success * tilt
            whole, plain = (failure << _TILT_BITS) + tilted, (failure + success) << _TILT_BITS
            chance = (tilted << places) // whole
            factor = fmpz_poly([one - 1 - chance, chance])
            if count > 1 or plain.bit_length() > 1000:
                yield _power(_Band(0, factor, arb(whole) / plain), count, places)
            else:
                singles.append(factor)
                above, below = above * whole, below * plain
        if singles:
            product = functools.reduce(operator.mul, singles)
            yield _rounded(0, product, arb(above) / below, places * (len(singles) - 1))


def _compiled_factors(
    pairs: Doubles, job: Job, mirrored: bool, tilt: int, places: int
) -> Iterator[_Band]:
    from reliapoly.engine.kernels.totals import tilted_band

    for start in range(0, len(pairs), _BLOCK):
        job.tick("multiplying", start / len(pairs))
        block = np.array(pairs[start : start + _BLOCK, :: -1 if mirrored else 1], order="C")
        first, high, low, exponent = tilted_band(block, tilt / 2**_TILT_BITS)
        parts = np.ldexp([high, low], _KERNEL_PLACES).T.tolist()
        chances = fmpz_poly([int(large) + int(small) for large, small in parts])
        mass, error = chances(1), len(block) * arb(_TRIAL_ERROR)
        # Both a coefficient and the mass may be off, so lower bounds allow for the error twice.
        share = (1 - 2 * error) * arb(2) ** (places + _KERNEL_PLACES) / mass
        scale = widened(mass * arb(2) ** (exponent - _KERNEL_PLACES), error)
        yield _rounded(first, chances * share.lower().floor().fmpz(), scale, _KERNEL_PLACES)


def _upper_tail(band: _Band, k: int, tilt: int, places: int) -> Ball:
    """P(X ≥ k), from the band of the tilted distribution."""
    inverse, total, one = arb(1 << _TILT_BITS) / tilt, arb(0), 1 << places
    start = max(band.first, k)
    for chance in reversed(band.chances.right_shift(start - band.first).coeffs()):
        total = total * inverse + chance
    # In the tail no count has a weight above 1, so the missing mass adds at most itself.
    total = total * inverse ** (start - k) + arb(0).union(arb(one - band.chances(1)))
    return band.scale * inverse**k * total / one


def _rounded(first: int, chances: fmpz_poly, scale: Ball, places: int) -> _Band:
    """Drop some binary places, and then the zeros at both ends."""
    chances //= fmpz(1) << places
    zeros = next(j for j in range(len(chances)) if chances[j])
    return _Band(first + zeros, chances.right_shift(zeros), scale)


def _times(a: _Band, b: _Band, places: int) -> _Band:
    return _rounded(a.first + b.first, a.chances * b.chances, a.scale * b.scale, places)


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
