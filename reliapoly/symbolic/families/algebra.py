"""Rational functions in which an exponent may be a letter.

``x`` stands for an unmarked cell and ``y`` for a marked one, so the degree of a term in both is
the length of its word. ``t`` marks an occurrence of the rule. A power such as y^k is treated as a
further variable, so an identity found here holds for every k.
"""

from __future__ import annotations

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.exact.polynomials import expression

x, y, t = sympy.Dummy("x"), sympy.Dummy("y"), sympy.Dummy("t")


def _variables(function: sympy.Expr) -> set[sympy.Expr]:
    if function.is_Add or function.is_Mul:
        return {variable for part in function.args for variable in _variables(part)}
    if function.is_Pow and function.exp.is_Integer:
        return _variables(function.base)
    return set() if function.is_Rational else {_as_power(function)[0]}


def _as_power(atom: sympy.Expr) -> tuple[sympy.Expr, int]:
    """Read y^(2k) as the square of y^k, and a^(3/2) as the cube of a^(1/2)."""
    base, exponent = atom.as_base_exp()
    times, rest = exponent.primitive()
    sign = -1 if rest.could_extract_minus_sign() else 1
    return base ** (sign * rest / times.q), sign * int(times.p)


def _quotient(function: sympy.Expr) -> tuple[fmpq_mpoly, fmpq_mpoly, list[sympy.Expr]]:
    """Numerator and denominator in lowest terms, and what their variables stand for."""
    variables = sorted(_variables(function) | {x}, key=sympy.default_sort_key)
    ring = fmpq_mpoly_ctx.get(("v", len(variables)), "lex")
    generators, one = dict(zip(variables, ring.gens(), strict=True)), ring.constant(1)

    def convert(part: sympy.Expr) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if part.is_Rational:
            return one * fmpq(int(part.p), int(part.q)), one
        if part.is_Add or part.is_Mul:
            (top, bottom), *others = map(convert, part.args)
            for above, below in others:
                top = top * below + above * bottom if part.is_Add else top * above
                bottom = bottom * below
                common = top.gcd(bottom)
                top, bottom = top / common, bottom / common
            return top, bottom
        if part.is_Pow and part.exp.is_Integer:
            (top, bottom), power = convert(part.base), int(part.exp)
        else:
            variable, power = _as_power(part)
            top, bottom = generators[variable], one
        return (top**power, bottom**power) if power > 0 else (bottom**-power, top**-power)

    return *convert(function), variables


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
