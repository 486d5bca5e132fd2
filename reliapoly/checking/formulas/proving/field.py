"""Rational functions of q, z and t, with one square root and with letters in the exponents.

A letter of the rule is its least value plus a *parameter*, which is any whole number from 0 on. A
power with parameters as its exponent is a further variable, so an identity found here holds for
all their values, provided that no divisor vanishes at one of them. Every division proves that.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.reading.formulas.clock import check_time

Polynomial: TypeAlias = fmpq_mpoly
RING = fmpq_mpoly_ctx.get(("v", 40), "lex")
VARIABLES = RING.gens()
Z, T, Q, ROOT = range(4)
"""The places of z, which marks the length; of t, which marks a failure; of q; and of the root."""
PARAMETERS, INDICES, POWERS = range(4, 9), range(9, 22), range(22, 40)
ZERO, ONE = RING.constant(0), RING.constant(1)
_MOST_TERMS, _MOST_PRODUCTS, _MOST_BITS, _HIGHEST_DEGREE = 50_000, 20_000_000, 20_000, 20_000
_HIGHEST_POLE, _MOST_PLACES = 100, 2_000_000


class NoProofError(Exception):
    """The method does not reach this formula. That says nothing about whether it is true."""


def places(polynomial: Polynomial) -> set[int]:
    """The variables that occur in it."""
    return {place for place, degree in enumerate(polynomial.degrees()) if degree > 0}


def substituted(polynomial: Polynomial, place: int, value: Polynomial) -> Polynomial:
    """The polynomial with a value for one variable."""
    degree = polynomial.degrees()[place]
    if degree <= 1:
        return polynomial + polynomial.derivative(place) * (value - VARIABLES[place])
    return polynomial.compose(*VARIABLES[:place], value, *VARIABLES[place + 1 :])


def is_whole(polynomial: Polynomial) -> bool:
    """Whether all coefficients are whole numbers."""
    return all(c.q == 1 for c in polynomial.coeffs())


def is_nonnegative(polynomial: Polynomial) -> bool:
    """Whether it is plainly at least 0 where its variables are."""
    return all(c > 0 for c in polynomial.coeffs())


def whole_number(polynomial: Polynomial) -> int | None:
    """The whole number that it is, or None."""
    if not (polynomial.is_constant() and is_whole(polynomial)):
        return None
    return sum(int(c.p) for c in polynomial.coeffs())


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > _MOST_PRODUCTS or len(result := a * b) > _MOST_TERMS:
        raise NoProofError
    return result


def _gcd(a: Polynomial, b: Polynomial) -> Polynomial:
    """FLINT cannot be stopped at a deadline, so it is given no pair that might take long."""
    if min(len(a), len(b)) > 1:
        spans = (max(x.degrees()[place] for x in (a, b)) + 1 for place in (Z, T, Q))
        if math.prod(spans) > _MOST_PLACES or len(a) * len(b) > _MOST_PRODUCTS:
            raise NoProofError
    return a.gcd(b)


def _raised(base: Polynomial, exponent: int) -> Polynomial:
    growth = math.log2(max(1, len(base))) + max([1, *(c.height_bits() for c in base.coeffs())]) - 1
    if exponent * int(base.total_degree()) > _HIGHEST_DEGREE or exponent > _MOST_BITS / (
        growth or 1e-9
    ):
        raise NoProofError
    if len(base) > 1 and Z in places(base) and exponent > _HIGHEST_POLE:
        raise NoProofError
    result = ONE
    for bit in bin(exponent)[2:]:
        check_time()
        result = _product(_product(result, result), base if bit == "1" else ONE)
    return result


@dataclass(frozen=True, eq=False)
class Ratio:
    """``top / bottom`` in lowest terms. No root and no index stands in ``bottom``."""

    field: Field
    top: Polynomial
    bottom: Polynomial

    def __add__(self, other: Ratio) -> Ratio:
        if self.bottom == other.bottom:
            return self.field.reduced(self.top + other.top, self.bottom)
        common = _gcd(self.bottom, other.bottom)
        own, others = self.bottom / common, other.bottom / common
        top = _product(self.top, others) + _product(other.top, own)
        return self.field.reduced(top, _product(self.bottom, others))

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self.top, self.bottom)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        top, bottom = _product(self.top, other.top), _product(self.bottom, other.bottom)
        return self.field.reduced(top, bottom)

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * other**-1

    def __pow__(self, exponent: int) -> Ratio:
        top, bottom = self.top, self.bottom
        if exponent < 0:
            if ROOT in places(top):
                conjugate = substituted(top, ROOT, -VARIABLES[ROOT])
                top = self.field.reduced(_product(top, conjugate)).top
                bottom = _product(bottom, conjugate)
            if not self.field.is_nonzero(top):
                raise NoProofError
            top, bottom = bottom, top
        return self.field.reduced(_raised(top, abs(exponent)), _raised(bottom, abs(exponent)))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def equals(self, polynomial: Polynomial) -> bool:
        """Whether it is this polynomial."""
        return bool(self.top == polynomial * self.bottom)


class Field:
    """Keeps what the root and each power stand for."""

    def __init__(self) -> None:
        self.radicand = ZERO
        self.powers: dict[int, tuple[Polynomial, Polynomial]] = {}
        """For each variable that is a power, its base, and its exponent: parameters multiplied."""

    def of(self, given: Polynomial | fmpq | int) -> Ratio:
        """A polynomial or a number."""
        return Ratio(self, ONE * given, ONE)

    def reduced(self, top: Polynomial, bottom: Polynomial = ONE) -> Ratio:
        """A ratio in lowest terms, for a ``bottom`` that is known not to vanish."""
        check_time()
        if top.degrees()[ROOT] > 1:
            while (parts := divmod(top, VARIABLES[ROOT] ** 2))[0]:
                top = _product(parts[0], self.radicand) + parts[1]
        if not bottom.is_one():
            common = _gcd(top, bottom)
            top, bottom = top / common, bottom / common
            scale = bottom.coefficient(len(bottom) - 1)
            top, bottom = top / scale, bottom / scale
        return Ratio(self, top, bottom)

    def depends(self, polynomial: Polynomial, place: int) -> bool:
        """Whether a variable occurs in it, also under the root or in the base of a power."""
        used = places(polynomial)
        inner = [self.powers[x][0] for x in used & self.powers.keys()]
        inner += [self.radicand] * (ROOT in used)
        return place in used or any(self.depends(base, place) for base in inner)

    def is_nonzero(self, polynomial: Polynomial) -> bool:
        """Whether it is shown to be a function other than 0, at each value of the parameters."""
        used = places(polynomial)
        if polynomial.is_zero() or not used.isdisjoint([ROOT, *INDICES]):
            return False
        if used <= {Z, T, Q}:
            return True
        factors = [factor for factor, _ in polynomial.factor()[1]]
        if factors != [polynomial] and (len(factors) > 1 or len(factors[0]) < len(polynomial)):
            return all(map(self.is_nonzero, factors))
        if len(used) == len(polynomial) == 1 and used <= self.powers.keys():
            return True
        if used <= {*PARAMETERS}:
            has_constant = not any(polynomial.monoms()[-1])
            return has_constant and (is_nonnegative(polynomial) or is_nonnegative(-polynomial))
        for place, value in ((Z, ZERO), (T, ZERO), (Q, ZERO), (Q, ONE)):
            special = substituted(polynomial, place, value)
            if place in used and not self.depends(special, place) and self.is_nonzero(special):
                return True
        return False

    def power(self, base: Ratio, exponent: Polynomial) -> Ratio:
        """A power whose exponent is a polynomial in the parameters."""
        if (number := whole_number(exponent)) is not None:
            return base**number
        if not is_whole(exponent) or not places(exponent) <= {*PARAMETERS}:
            raise NoProofError
        if not self.is_nonzero(base.top):
            raise NoProofError
        factors = [*_factors(base.top), *((f, -times) for f, times in _factors(base.bottom))]
        result = self.of(1)
        for degrees, coefficient in exponent.terms():
            if not any(degrees):
                result *= base ** int(coefficient.p)
                continue
            for factor, times in factors:
                count = times * int(coefficient.p)
                variable = self._variable(factor, RING.from_dict({degrees: 1}))
                result *= self.of(variable) ** (count % 2 if factor == -ONE else count)
        return result

    def _variable(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        for place, (inner, times) in self.powers.items():
            if base == VARIABLES[place]:
                return self._variable(inner, times * exponent)
        for place in POWERS:
            if self.powers.setdefault(place, (base, exponent)) == (base, exponent):
                return VARIABLES[place]
        raise NoProofError


def _factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """-1, primes, and irreducible polynomials whose lowest term is positive, with their powers."""
    content, parts = polynomial.factor()
    found = []
    for part, times in parts:
        sign = 1 if part.coefficient(len(part) - 1) > 0 else -1
        found.append((part * sign, int(times)))
        content *= sign ** int(times)
    if content.height_bits() > 64:
        raise NoProofError
    for number, sign in ((abs(content.p), 1), (content.q, -1)):
        found += [(ONE * prime, sign * int(times)) for prime, times in number.factor()]
    return found + [(-ONE, 1)] * (content < 0)
