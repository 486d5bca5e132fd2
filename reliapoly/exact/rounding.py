"""Certified numbers that round as the true ones do, however close those lie to a tie."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence

from flint import arb

from reliapoly.errors import TooLargeError
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import Ball, ball, bits_for, precision, widened
from reliapoly.numerics.numbers import Exact
from reliapoly.numerics.real import Real, tie_within

_THOUSAND_DIGITS = bits_for(1000)


def correctly_rounded(
    compute: Callable[[int], Ball], bits: int, tie_bits: float, digits: int, decimals: int | None
) -> Real:
    """A number that rounds like the true one, to ``decimals`` places or else to ``digits`` digits.

    ``compute`` gives a ball with some bits of relative accuracy, and is asked for more while the
    ball holds a tie. A ball that still holds it with ``tie_bits`` more bits is taken to be the tie.
    """
    value, extra = compute(bits), 0
    while (tie := tie_within(value, digits, decimals)) is not None:
        if extra >= tie_bits:
            return tie
        extra = math.ceil(min(max(24, 6 * extra), tie_bits))
        try:
            value = compute(bits + extra)
        except TooLargeError:
            # The value is certified all the same, and its last digit is within one unit.
            break
    return Real.centre(value, digits)


def correctly_rounded_pair(
    compute: Callable[[int], Sequence[Ball]], tie_bits: float, digits: int, decimals: int | None
) -> tuple[Real, Real]:
    """The same for a chance and its complement, which one computation gives together."""
    pair, bits = functools.cache(compute), bits_for(digits)
    return (
        correctly_rounded(lambda more: pair(more)[0], bits, tie_bits, digits, decimals),
        correctly_rounded(lambda more: pair(more)[1], bits, tie_bits, digits, decimals),
    )


def bits_to_prove_tie(chances: ComponentProbabilities, size: int) -> float:
    """The further bits at which a reliability that cannot be told from a tie is one.

    A fraction with denominator D that is no tie lies at least 1/(2D) of a last digit from it, and
    D divides the product of the components' denominators. Irrational chances have no such proof.
    """
    if not chances.is_rational:
        return bits_to_presume_tie(chances)
    return 16 + chances.denominator_bits(size)


def bits_to_presume_tie(chances: ComponentProbabilities) -> float:
    """The same where there is no proof. A tiny chance brings a value that much closer to a tie."""
    sizes = (int(getattr(c, "denominator", 1)).bit_length() for c in chances.values)
    return _THOUSAND_DIGITS + 16 * max(sizes)


def ball_around(value: Real) -> Ball:
    """The ball in which a certified number's true value lies."""
    with precision(bits_for(value.digits) + 64):
        return widened(arb(value._binary_parts()), arb(10) ** -value.digits)


def rounded_exactly(number: Exact, digits: int, decimals: int | None) -> Real:
    """An exact number without symbols, correctly rounded."""

    def compute(bits: int) -> Ball:
        with precision(bits + 8):
            return ball(number)

    tie_bits = bits_to_presume_tie(ComponentProbabilities((number,)))
    return correctly_rounded(compute, bits_for(digits + 9), tie_bits, digits, decimals)
