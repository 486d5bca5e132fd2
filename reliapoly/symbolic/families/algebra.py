"""Rational functions in which an exponent may be a letter.

``x`` stands for an unmarked cell and ``y`` for a marked one, so the degree of a term in both is
the length of its word. ``t`` marks an occurrence of the rule. A power such as y^k is treated as a
further variable, so an identity found here holds for every k.
"""

from __future__ import annotations

import sympy
from flint import fmpq, fmpq_mpoly

from reliapoly.exact.polynomials import expression
from reliapoly.symbolic.rational import lowest_terms, ratio_of, variables_of

x, y, t = sympy.Dummy("x"), sympy.Dummy("y"), sympy.Dummy("t")


def _as_power(atom: sympy.Expr) -> tuple[sympy.Expr, int]:
    """Read y^(2k) as the square of y^k, and a^(3/2) as the cube of a^(1/2)."""
    base, exponent = atom.as_base_exp()
    times, rest = exponent.primitive()
    sign = -1 if rest.could_extract_minus_sign() else 1
    return base ** (sign * rest / times.q), sign * int(times.p)


def _quotient(function: sympy.Expr) -> tuple[fmpq_mpoly, fmpq_mpoly, list[sympy.Expr]]:
    """Numerator and denominator in lowest terms, and what their variables stand for."""
    powers = {atom: _as_power(atom) for atom in variables_of([], function)}
    variables = sorted({x, *(base for base, _ in powers.values())}, key=sympy.default_sort_key)
    names = {variable: sympy.Symbol(f"v{i}") for i, variable in enumerate(variables)}
    plain = function.xreplace({atom: names[base] ** e for atom, (base, e) in powers.items()})
    return *lowest_terms(*ratio_of(plain, list(names.values()))), variables


def fraction(function: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Numerator and denominator, multiplied out; the denominator's lowest term has the factor 1."""
    top, bottom, variables = _quotient(function)
    lowest = bottom.coeffs()[-1]
    return (
        expression((top / lowest).terms(), variables),
        expression((bottom / lowest).terms(), variables),
    )


def factored(function: sympy.Expr) -> sympy.Expr:
    """The function in lowest terms, as a product."""
    return sympy.Mul(*factors_of(function))


def factors_of(function: sympy.Expr) -> list[sympy.Expr]:
    """A number, and powers of irreducible polynomials written as 1 - y and as k - 1."""
    top, bottom, variables = _quotient(function)
    constant, factors = fmpq(1), []
    for polynomial, sign in ((top, 1), (bottom, -1)):
        content, parts = polynomial.factor()
        constant *= content**sign
        for part, power in parts:
            factor = expression(part.terms(), variables)
            if factor.has(x, y, t) and part.coeffs()[-1] < 0:
                factor, constant = -factor, constant * (-1) ** power
            factors.append(factor ** (sign * power))
    return [sympy.Rational(int(constant.p), int(constant.q)), *factors]


def times_length(function: sympy.Expr) -> sympy.Expr:
    """Multiply the weight of each word by its length. This is z·d/dz."""
    if not function.has(x, y):
        return sympy.S.Zero
    if function.is_Add:
        return sympy.Add(*map(times_length, function.args))
    if function.is_Mul:
        parts = function.args
        return sympy.Add(
            *(sympy.Mul(*parts[:i], times_length(f), *parts[i + 1 :]) for i, f in enumerate(parts))
        )
    base, exponent = function.as_base_exp()
    if base in (x, y):
        return exponent * function
    return exponent * base ** (exponent - 1) * times_length(base)


def length_of(term: sympy.Expr) -> sympy.Expr:
    """The degree of a monomial in x and y."""
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    return sympy.Add(*(exponent for base, exponent in powers if base in (x, y)))


def by_length(polynomial: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The terms of a multiplied-out polynomial, gathered by their degree in x and y."""
    parts: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(polynomial):
        length = length_of(term)
        parts[length] = parts.get(length, 0) + term
    return {length: part for length, part in parts.items() if part != 0}
