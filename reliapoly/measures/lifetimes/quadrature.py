"""The mean and the variance of a lifetime by quadrature, on a logarithmic scale of time.

Both are taken about the median c. The mean lies within one standard deviation of it, so little
cancels in the variance:

    E[T - c] = ∫ R dt above c, less ∫ F dt below c;  E[(T - c)²] = ∫ 2|t - c|·(R above, F below) dt.
"""

from __future__ import annotations

import functools
import heapq
from collections.abc import Callable

import mpmath
from flint import arb

from reliapoly.errors import InputError, TooLargeError
from reliapoly.numerics.balls import Ball, bits_for
from reliapoly.numerics.real import Real
from reliapoly.runtime.job import Job

MOST_DIGITS = 50
_FARTHEST = 2**13
"""The greatest logarithm of a time, or of the ratio of two, that is looked at."""
_MOST_CUTS = 400


def require_few_digits(digits: int) -> None:
    """Refuse more digits than quadrature gives."""
    if digits > MOST_DIGITS:
        raise InputError(f"quadrature gives at most {MOST_DIGITS} digits, not {digits:,}")


def moments_by_quadrature(
    split: Callable[[Ball], tuple[Ball, Ball]], digits: int, job: Job, with_variance: bool = True
) -> tuple[mpmath.mpf, mpmath.mpf]:
    """The mean and the variance, from the reliability and the unreliability at each time.

    A moment whose integrand does not fall is infinite, and an infinite mean has no variance.
    """
    context = mpmath.MPContext()
    context.prec = bits_for(digits) + 24
    tolerance = context.mpf(10) ** -(digits + 1)

    def mpf(value: Ball) -> mpmath.mpf:
        return context.mpf(tuple(map(int, value.mid().man_exp())) if value > 0 else 0)

    def works(logarithm: mpmath.mpf) -> bool:
        return bool(2 * split(arb(logarithm).exp().mid())[0] > 1)

    low, high = context.mpf(-1), context.mpf(1)
    while works(high):
        if (high := 2 * high) > _FARTHEST:
            return mpmath.inf, None
    while not works(low) and low > -_FARTHEST:
        low *= 2
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if works(middle) else (low, middle)
    median = arb(low).exp().mid()

    @functools.cache
    def tail(u: mpmath.mpf) -> mpmath.mpf:
        """At t = c·e^u: R if u > 0 and else F, times dt/du in units of c."""
        job.tick("integrating", 1 - 1000 / (1000 + tail.cache_info().currsize))
        reliability, unreliability = split((median * arb(u).exp()).mid())
        return mpf(reliability if u > 0 else unreliability) * context.exp(u)

    def spread(u: mpmath.mpf) -> mpmath.mpf:
        return 2 * abs(context.expm1(u)) * tail(u)

    # The first piece is about as wide as the spread of log T, and the next ones double.
    first = context.mpf(1) / 2
    while first > 1e-12 and max(tail(first), tail(-first)) < 0.05:
        first /= 4

    def whole(integrand: Callable[[mpmath.mpf], mpmath.mpf], direction: int) -> mpmath.mpf:
        return _integral_to_infinity(context, integrand, direction * first, tolerance, job)

    shift = whole(tail, 1) - whole(tail, -1)
    if context.isinf(shift):
        return mpmath.inf, None
    mean = Real.of(median * arb(1 + shift), digits)
    if not with_variance:
        return mean, None
    square = whole(spread, 1) + whole(spread, -1)
    if context.isinf(square):
        return mean, mpmath.inf
    return mean, Real.of(median * median * arb(square - shift**2), digits)


def _integral_to_infinity(
    context: mpmath.MPContext,
    integrand: Callable[[mpmath.mpf], mpmath.mpf],
    first: mpmath.mpf,
    tolerance: mpmath.mpf,
    job: Job,
) -> mpmath.mpf:
    """The integral of a positive function from 0 to infinity, on the side where ``first`` lies."""

    @functools.cache
    def rule(a: mpmath.mpf, b: mpmath.mpf) -> mpmath.mpf:
        # The nodes of tanh-sinh quadrature crowd at both ends, so it notices a kink near one.
        return abs(context.quad(integrand, [a, b], maxdegree=3 + context.prec // 100))

    def piece(
        a: mpmath.mpf, b: mpmath.mpf
    ) -> tuple[mpmath.mpf, mpmath.mpf, mpmath.mpf, mpmath.mpf]:
        halves = rule(a, (a + b) / 2) + rule((a + b) / 2, b)
        return -abs(halves - rule(a, b)), halves, a, b

    def returns(u: mpmath.mpf, negligible: mpmath.mpf) -> bool:
        """Whether the integrand matters again further out, as it may for a mixture of laws."""
        while 0 < u < _FARTHEST and (value := integrand(u) * u):
            if value > negligible:
                return True
            # R only falls, so the integrand grows no faster than about e^(2u).
            u += max(1, context.log(negligible / value) / 2)
        return False

    ends = [context.zero, first]
    largest = integrand(first / 1024) * abs(first) / 1024
    while True:
        last, negligible = integrand(ends[-1]) * abs(ends[-1]), tolerance * largest / 1000
        if last <= negligible and not returns(ends[-1], negligible):
            break
        if abs(ends[-1]) > _FARTHEST:
            if integrand(ends[-1]) > 0.999 * integrand(ends[-2]):
                return context.inf
            raise TooLargeError(f"the integral for {job.subject} settles too slowly to be told")
        largest = max(largest, last)
        ends.append(2 * ends[-1])
    pieces = sorted(map(piece, ends, ends[1:]))
    for _ in range(_MOST_CUTS):
        total = sum(value for _, value, _, _ in pieces)
        if -sum(error for error, _, _, _ in pieces) <= tolerance * total:
            return total
        _, _, a, b = heapq.heappop(pieces)
        heapq.heappush(pieces, piece(a, (a + b) / 2))
        heapq.heappush(pieces, piece((a + b) / 2, b))
    raise TooLargeError(f"the integral for {job.subject} does not settle; ask for fewer digits")
