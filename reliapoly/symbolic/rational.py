"""Rational functions: from SymPy to FLINT and back, and their expansion as power series."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.errors import TooLargeError
from reliapoly.exact.polynomials import expression

Ratio = tuple[fmpq_mpoly, fmpq_mpoly]
_MOST_TERM_PRODUCTS = 10**8


def _variables(term: sympy.Expr) -> Iterator[sympy.Expr]:
    """The parts of which an expression is a rational function."""
    if term.is_Add or term.is_Mul or (term.is_Pow and term.exp.is_Integer):
        for part in term.args:
            yield from _variables(part)
    elif not term.is_Rational:
        yield term


def variables_of(first: list[sympy.Expr], *terms: sympy.Expr) -> list[sympy.Expr]:
    """The variables of some rational functions, beginning with the given ones."""
    return list(dict.fromkeys([*first, *(x for term in terms for x in _variables(term))]))


def bounded_product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    """The product, unless it has too many terms to be worked out."""
    if len(a) * len(b) > _MOST_TERM_PRODUCTS:
        raise TooLargeError(
            "the exact expression has too many terms; put in numbers for p and q first, or "
            "ask the system of that length for its reliability()"
        )
    return a * b


def ratio_of(term: sympy.Expr, variables: list[sympy.Expr], f: fmpq_mpoly | None = None) -> Ratio:
    """The numerator and denominator of a rational function. Powers are taken modulo ``f``."""
    ring = fmpq_mpoly_ctx.get(("v", len(variables)), "lex")
    one = ring.constant(1)

    def power(base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        if f is None or exponent == 1:
            return base**exponent
        result = one
        for bit in format(exponent, "b"):
            result = bounded_product(result, result) * (base if bit == "1" else one) % f
        return result

    def ratio(part: sympy.Expr) -> Ratio:
        if part.is_Rational:
            return ring.constant(fmpq(int(part.p), int(part.q))), one
        if part.is_Pow and part.exp.is_Integer:
            a, b = (power(x, abs(int(part.exp))) for x in ratio(part.base))
            return (a, b) if part.exp > 0 else (b, a)
        if not (part.is_Add or part.is_Mul):
            return ring.gens()[variables.index(part)], one
        (top, bottom), *others = map(ratio, part.args)
        for a, b in others:
            if part.is_Mul:
                top, bottom = top * a, bottom * b
            else:
                common = bottom.gcd(b)
                top, bottom = top * (b / common) + a * (bottom / common), bottom * (b / common)
        return top, bottom

    return ratio(term)


def lowest_terms(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Ratio:
    """The ratio with no common factor, and with a monic denominator."""
    common = top.gcd(bottom)
    common *= (bottom / common).leading_coefficient()
    return top / common, bottom / common


def written_ratio(ratio: Ratio, variables: list[sympy.Expr]) -> sympy.Expr:
    """A ratio as an expression in lowest terms."""
    top, bottom = (expression(part.terms(), variables) for part in lowest_terms(*ratio))
    return top / bottom


def cancelled(term: sympy.Expr) -> sympy.Expr:
    """A rational function in lowest terms, multiplied out."""
    variables = variables_of([sympy.Dummy()], term)
    return written_ratio(ratio_of(term, variables), variables)


def series_terms(top: Mapping[int, Any], bottom: Mapping[int, Any], zero: Any) -> Iterator[Any]:
    """The coefficients of top/bottom as a power series, without end.

    Both map powers to coefficients, which may lie in any ring. The constant term of bottom is 1.

    >>> list(itertools.islice(series_terms({0: 1}, {0: 1, 1: -1, 2: -1}, 0), 6))
    [1, 1, 2, 3, 5, 8]
    """
    lags = [(lag, c) for lag, c in bottom.items() if lag and c != 0]
    terms: list[Any] = []
    for n in itertools.count():
        earlier = sum((c * terms[n - lag] for lag, c in lags if lag <= n), zero)
        terms.append(top.get(n, zero) - earlier)
        yield terms[-1]
