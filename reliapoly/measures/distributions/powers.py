"""Lowest terms for expressions whose exponents are sums of letters that stand for whole numbers."""

from __future__ import annotations

from collections import defaultdict

import sympy

from reliapoly.symbolic.families.algebra import factors_of


def simplified(function: sympy.Expr) -> sympy.Expr:
    """The function as a product in lowest terms, in which q^(n-k)·q^k cancels against q^n."""
    if function.has(sympy.nan, sympy.zoo):
        return function
    return sympy.powsimp(sympy.Mul(*_factors(function)), deep=True, combine="exp")


def _factors(function: sympy.Expr) -> list[sympy.Expr]:
    """A number, and powers of irreducible sums whose constant terms are not negative."""
    variables = defaultdict[sympy.Expr, sympy.Dummy](sympy.Dummy)

    def split(part: sympy.Expr) -> sympy.Expr:
        if part.is_Pow and not part.exp.is_Number and part.base != 0:
            product = sympy.S.One
            for factor in _factors(part.base):
                powers = (
                    [(factor.p, 1), (factor.q, -1)]
                    if factor.is_Rational
                    else [factor.as_base_exp()]
                )
                for base, times in powers:
                    for term in sympy.Add.make_args(sympy.expand(times * part.exp)):
                        number, letters = term.as_coeff_Mul()
                        power = sympy.S(base) ** letters
                        product *= (
                            split(power) if letters == 1 or base == 1 else variables[power]
                        ) ** number
            return product
        return (
            part.func(*map(split, part.args)) if part.is_Add or part.is_Mul or part.is_Pow else part
        )

    number, *factors = factors_of(split(function))
    powers, found = {variable: power for power, variable in variables.items()}, []
    for factor in factors:
        base, times = factor.as_base_exp()
        if base.is_Add and base.as_coeff_Add()[0] < 0:
            base, number = -base, number * (-1) ** times
        found.append(base.xreplace(powers) ** times)
    return [number, *found]
