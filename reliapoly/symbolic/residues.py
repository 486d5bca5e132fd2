"""Sums over the roots of a polynomial whose coefficients hold letters.

If f is monic of degree d, and g·f' = A/c modulo f with c free of x, then the sum of g over the
roots of f is the sum of the residues of A/(c·f). That is the coefficient of x^(d-1) in A/c, so no
root is needed, and it does not matter whether roots collide.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy
from flint import fmpq_mpoly

from reliapoly.symbolic.generating import coefficients_of
from reliapoly.symbolic.rational import (
    Ratio,
    bounded_product,
    lowest_terms,
    ratio_of,
    variables_of,
    written_ratio,
)


def has_multiple_root(polynomial: sympy.Expr, x: sympy.Expr) -> bool:
    """Whether two roots coincide, whatever values the other letters have."""
    exact = polynomial.xreplace({c: sympy.Rational(c) for c in polynomial.atoms(sympy.Float)})
    f = ratio_of(exact, variables_of([x], exact))[0]
    return bool(f.gcd(f.derivative(0)).degrees()[0] > 0)


def _last(polynomial: fmpq_mpoly, f: fmpq_mpoly) -> fmpq_mpoly:
    """The sum of the residues of polynomial/f."""
    coefficients = coefficients_of(polynomial % f)
    return coefficients[-1] if len(coefficients) == f.degrees()[0] else 0 * f


def _inverse(value: fmpq_mpoly, f: fmpq_mpoly) -> Ratio:
    """1/value modulo f, over a denominator free of x, by the method of Faddeev and LeVerrier."""
    adjugate, degree = f**0, int(f.degrees()[0])
    for k in range(1, degree + 1):
        product = bounded_product(adjugate, value) % f
        coefficient = _last(product * f.derivative(0), f) / k
        if k < degree:
            adjugate = product - coefficient
    return adjugate, coefficient


@dataclass(frozen=True)
class Residues:
    """The sum of the residues of top/(bottom·f) in the first variable, of which bottom is free."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly
    f: fmpq_mpoly
    variables: list[sympy.Expr]

    @classmethod
    def of(cls, polynomial: sympy.Expr, term: sympy.Expr, *first: sympy.Expr) -> Residues | None:
        """The sum of a term over the roots ``first[0]``, unless it is not rational, or has none."""
        variables = variables_of(list(first), polynomial, term)
        if any(v.has(x, sympy.Float) for x in first for v in variables[len(first) :]):
            return None
        f = ratio_of(polynomial, variables)[0]
        if not coefficients_of(f)[-1].is_constant():
            return None
        f /= f.leading_coefficient()
        # Where the roots are distinct, the term's value at each is all that matters.
        if f.gcd(f.derivative(0)).degrees()[0] > 0:
            return None
        top, bottom = ratio_of(term, variables, f)
        slope, bottom = lowest_terms(f.derivative(0), bottom)
        if bottom.degrees()[0] > 0:
            adjugate, bottom = _inverse(bottom, f)
            slope = slope * adjugate % f
        return (
            None if bottom.is_zero() else cls(*lowest_terms(top * slope % f, bottom), f, variables)
        )

    def total(self) -> sympy.Expr:
        """The sum, in lowest terms."""
        return written_ratio((_last(self.top, self.f), self.bottom), self.variables)

    def expansion(self, order: int) -> Iterator[tuple[int, Ratio, fmpq_mpoly]]:
        """The powers below ``order`` of the second variable in top/(bottom·f).

        Each coefficient is a ratio whose denominator is monic in x, and a divisor free of x.
        """
        first, second, *rest = self.f.context().gens()
        top, bottom, f = (
            [c.compose(second, first, *rest) for c in coefficients_of(swapped)]
            for swapped in (
                x.compose(second, first, *rest) for x in (self.top, self.bottom, self.f)
            )
        )
        pole = next(k for k, c in enumerate(bottom) if not c.is_zero())
        whole = [
            sum(
                (b * f[k - i] for i, b in enumerate(bottom[pole:]) if 0 <= k - i < len(f)),
                0 * first,
            )
            for k in range(order + pole)
        ]
        scaled: list[fmpq_mpoly] = []  # Coefficient k, times whole[0]^(k + 1).
        for k in range(order + pole):
            earlier = sum(whole[i] * scaled[k - i] * whole[0] ** (i - 1) for i in range(1, k + 1))
            scaled.append((top[k] if k < len(top) else 0 * first) * whole[0] ** k - earlier)
            if not scaled[k].is_zero():
                yield k - pole, lowest_terms(scaled[k], f[0] ** (k + 1)), bottom[pole] ** (k + 1)
