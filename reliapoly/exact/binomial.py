"""The two tails of a binomial distribution, in a time that does not grow with its size.

The tail that lies beyond the mean is computed, and the other is its complement. Either is its first
term times a factor: a sum of falling terms, or for large sizes the incomplete beta integral.
"""

from __future__ import annotations

import math

from flint import arb, ctx

from reliapoly.numerics.balls import Ball, ball, precision, refined
from reliapoly.numerics.numbers import Exact
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

_SPARE = 32
"""Bits beyond those that are asked for, so that a near tie seldom needs a second run."""
_LONG = 100
"""The integral serves where both exponents of its integrand are this many times the bits."""


def binomial_cost(size: int, k: int, bits: int) -> Cost:
    """What ``binomial_tails`` takes at the mean, where it is slowest."""
    bits += _SPARE
    shorter = min(k, size - k + 1, _LONG * bits)
    terms = min(size, bits + math.sqrt(1.4 * bits * shorter))
    words = (bits + size.bit_length()) / 64 * (2 if shorter == _LONG * bits else 1)
    # Powers and factorials take some products for each bit of the size.
    products = 3 * terms + 6 * size.bit_length() + 100
    return Cost(products * (7 * PYTHON + 4 * WORD * words**1.6), 400 * words)


def binomial_tails(size: int, k: int, chance: Exact, bits: int, job: Job) -> tuple[Ball, Ball]:
    """P(X < k) and P(X ≥ k) for ``size`` trials, where 0 < ``chance`` < 1 and 0 < k ≤ ``size``."""
    spare = 2 * _SPARE + 2 * size.bit_length()
    with precision(spare):
        mirrored = 2 * size * ball(chance) > 2 * k - 1
    if mirrored:
        k, chance = size - k + 1, 1 - chance

    def tails() -> tuple[Ball, Ball]:
        success, failure = ball(chance), ball(1 - chance)
        first = _choose(size, k) * success**k * failure ** (size - k)
        wanted = ctx.prec - spare + _SPARE
        if min(k, size - k + 1) < _LONG * wanted:
            upper = first * _sum_of_terms(size, k, success / failure, wanted, job)
        else:
            with precision(ctx.prec + 2 * wanted):
                odds = ball(chance) / ball(1 - chance)
                upper = first * k * _beta_integral(k - 1, size - k, odds, wanted, job)
        return 1 - upper, upper

    lower, upper = refined(tails, bits, spare)
    return (upper, lower) if mirrored else (lower, upper)


def _choose(size: int, k: int) -> Ball:
    fewer = min(k, size - k)
    if fewer < 8 * ctx.prec:
        return arb(size).bin(fewer)
    return arb(size + 1).gamma() / (arb(k + 1).gamma() * arb(size - k + 1).gamma())


def _sum_of_terms(size: int, k: int, odds: Ball, bits: int, job: Job) -> Ball:
    """P(X ≥ k) / P(X = k), summed until the rest is negligible."""
    total, term, tiny = arb(0), arb(1), arb(2) ** -bits
    for j in range(k, size + 1):
        total += term
        factor = odds * (size - j) / (j + 1)
        term *= factor
        if term < tiny and factor < 1:
            # The factors only fall, so a geometric series bounds what is left.
            return total + arb(0).union(term / (1 - factor))
        if j % 64 == 0:
            job.tick("summing", _share(term, bits))
    return total


def _beta_integral(a: int, b: int, odds: Ball, bits: int, job: Job) -> Ball:
    """The integral of f(s) = (1 - s)^a (1 + odds·s)^b from 0 to 1, where f peaks near or before 0.

    Up to a point ``end`` at which f is negligible, the Taylor series of f is integrated term by
    term. Its coefficients follow from (1 - s)(1 + odds·s) f' = -(slope + odds·(a + b)·s) f.
    """
    slope, curvature = a - b * odds, a + b * odds**2
    # The root of slope·s + curvature·s²/2 = 0.8·bits. As a and b are large, both it and odds times
    # it are below 0.13.
    end = (1.6 * bits / (slope + (slope * slope + 1.6 * bits * curvature).sqrt())).mid()
    linear, drift, square = slope * end, (odds - 1) * end, odds * end**2
    total, before, term, tiny = arb(0), arb(0), arb(1), arb(2) ** -bits
    for j in range(a + b + 1):
        total += term / (j + 1)
        following = -((linear + drift * j) * term + square * (a + b + 1 - j) * before) / (j + 1)
        before, term = term, following
        if j % 16 == 15:
            job.tick("integrating", j / (8 * bits))
            # From here on no term exceeds this multiple of the larger of the two before it.
            growth = abs(drift) + (abs(linear) + square * (a + b)) / (j + 1)
            if 2 * growth < 1 and (last := abs(before) + abs(term)) < tiny:
                total += arb(0, (3 * last).upper())
                break
    # The logarithm of f is concave, so past the end it lies under its tangent there.
    height = (a * (-end).log1p() + b * (odds * end).log1p()).exp()
    descent = a / (1 - end) - b * odds / (1 + odds * end)
    if not descent > 0:
        raise AssertionError("the integrand still rises where it should be negligible")
    return end * total + arb(0).union(height / descent)


def _share(term: Ball, bits: int) -> float:
    """How far a term has fallen towards 2^-bits."""
    mantissa, exponent = term.mid().man_exp()
    return min(bits, max(0, -int(exponent) - mantissa.bit_length())) / bits
