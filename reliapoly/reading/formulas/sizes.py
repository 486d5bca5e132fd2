"""Arithmetic on FLINT polynomials that refuses a result past the limits before making it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq_mpoly, fmpz

from reliapoly.reading.formulas.errors import (
    MOST_DEGREE,
    MOST_NUMBER_BITS,
    MOST_POLYNOMIAL_BITS,
    OversizedError,
)

_MOST_WORD_PRODUCTS = 2e9
_MOST_DENSE_TERMS = 2e6
_MOST_DENSE_BITS = 50_000


class _Outline(NamedTuple):
    degrees: list[int]
    spread: int
    """The greatest total degree of a term, less the least."""
    bits: float
    """The logarithm of the sum of the coefficients, once their denominators are cleared."""


def admit_number(bits: float) -> None:
    """Refuse a number of this many bits if it is past the limit."""
    if bits > MOST_NUMBER_BITS:
        raise OversizedError("the formula needs a number of over a million digits, the limit")


def admit_polynomial(terms: float, bits: float) -> None:
    """Refuse a polynomial with this many coefficients of this size if it is past the limit."""
    admit_number(bits)
    if terms * (bits + 64) > MOST_POLYNOMIAL_BITS:
        raise _too_large()


def height(polynomial: fmpq_mpoly) -> float:
    """The bits that bound every coefficient, and that add up under multiplication."""
    coefficients = polynomial.coeffs()
    below = fmpz(1)
    for coefficient in coefficients:
        below = below.lcm(coefficient.q)
    above = sum(abs(c.p) * (below // c.q) for c in coefficients)
    return math.log2(max(1, int(above))) + math.log2(int(below))


def product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    """``a * b``."""
    if a.is_one() or b.is_one() or a.is_zero() or b.is_zero():
        return a * b
    if len(a) == len(b) == 1:
        admit_number(sum(f.leading_coefficient().height_bits() for f in (a, b)))
        return a * b
    one, other = _outline(a), _outline(b)
    degrees = [x + y for x, y in zip(one.degrees, other.degrees, strict=True)]
    terms = min(len(a) * len(b), _most_terms(degrees, one.spread + other.spread))
    admit_polynomial(terms, one.bits + other.bits)
    # FLINT multiplies term by term unless the result is dense.
    words = len(a) * len(b) * (1 + one.bits / 64) * (1 + other.bits / 64) ** 0.6
    if words > _MOST_WORD_PRODUCTS and math.prod(d + 1 for d in degrees) > 4 * terms:
        raise _too_large()
    return a * b


def power(base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
    """``base ** exponent``, for an exponent from 0 on."""
    if exponent < 2 or base.is_one():
        return base ** min(exponent, 1)
    if exponent * max(1, int(base.total_degree())) > MOST_DEGREE:
        raise OversizedError(f"the formula needs a degree of over {MOST_DEGREE:,}, the limit")
    degrees, spread, bits = _outline(base)
    terms = _most_terms([exponent * d for d in degrees], exponent * spread)
    if len(base) <= 8:
        terms = min(terms, math.comb(exponent + max(0, len(base) - 1), exponent))
    admit_polynomial(terms, exponent * bits)
    if terms * len(base) * (1 + exponent * bits / 64) > _MOST_WORD_PRODUCTS:
        raise _too_large()
    return base**exponent


def admit_dense(*polynomials: fmpq_mpoly) -> None:
    """Refuse a gcd or a root, which may fill in every term that the degrees allow."""
    for polynomial in polynomials:
        degrees, spread, bits = _outline(polynomial)
        terms = _most_terms(degrees, spread)
        admit_polynomial(terms, bits)
        if terms > 1 and bits > _MOST_DENSE_BITS:
            raise OversizedError("the formula needs coefficients of over 15,000 digits")
        if max(degrees) > _MOST_DENSE_TERMS**0.75 or terms > _MOST_DENSE_TERMS:
            raise _too_large()


def _outline(polynomial: fmpq_mpoly) -> _Outline:
    totals = [int(sum(powers)) for powers in polynomial.monoms()] or [0]
    degrees = [max(0, int(degree)) for degree in polynomial.degrees()]
    return _Outline(degrees, max(totals) - min(totals), height(polynomial))


def _most_terms(degrees: Sequence[int], spread: int) -> int:
    *others, largest = sorted(degrees)
    return math.prod(degree + 1 for degree in others) * (min(largest, spread) + 1)


def _too_large() -> OversizedError:
    megabytes = MOST_POLYNOMIAL_BITS // 2**23
    return OversizedError(f"the formula needs a polynomial past the limit of about {megabytes} MB")
