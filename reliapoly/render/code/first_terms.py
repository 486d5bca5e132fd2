"""The first terms of a recurrence, where a page leaves them to its generating function."""

from __future__ import annotations

import sympy

from reliapoly.errors import InputError
from reliapoly.model.letters import z


def _monomials(polynomial: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The coefficients and exponents of a polynomial in z whose exponents may hold letters."""
    found = []
    for term in sympy.Add.make_args(sympy.expand(polynomial)):
        coefficient, powers = term.as_independent(z, as_Add=False)
        factors = [x.as_base_exp() for x in sympy.Mul.make_args(powers) if x != 1]
        if any(base != z for base, _ in factors):
            raise InputError(
                "the first terms of this recurrence are not written out, so it has no code; "
                "put in numbers for the rule's letters, or ask for another --part"
            )
        found.append((coefficient, sympy.Add(*(exponent for _, exponent in factors))))
    return found


def coefficient_of(function: sympy.Expr, left: sympy.Expr) -> sympy.Expr:
    """R(n) from the earlier terms, for every n, by the coefficients of z^n in D·G = N."""
    (n,) = left.args
    top, bottom = map(_monomials, sympy.fraction(sympy.together(function)))
    given = sympy.Add(*(c * sympy.KroneckerDelta(n, e) for c, e in top))
    earlier = sympy.Add(
        *(c * sympy.Piecewise((left.func(n - e), n >= e), (0, True)) for c, e in bottom if e != 0)
    )
    return (given - earlier) / sympy.Add(*(c for c, e in bottom if e == 0))
