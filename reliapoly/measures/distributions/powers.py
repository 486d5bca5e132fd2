"""Lowest terms for expressions whose exponents are sums of letters that stand for whole numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import sympy

from reliapoly.symbolic.families.algebra import factors_of


def simplified(function: sympy.Expr) -> sympy.Expr:
    """The function as a product in lowest terms, in which q^(n-k)·q^k cancels against q^n."""
    if function.has(sympy.nan, sympy.zoo):
        return function
    number, *factors = _factors(function)
    sums = [factor for factor in factors if factor.is_Add]
    if number < 0 and sums:
        longest = max(sums, key=lambda factor: (len(factor.args), factor.as_coeff_Add()[0] != 1))
        number, factors[factors.index(longest)] = -number, -longest
    return sympy.powsimp(sympy.Mul(number, *factors), deep=True, combine="exp")


def _factors(function: sympy.Expr) -> list[sympy.Expr]:
    """A number, and powers of irreducible sums whose constant terms are not negative."""
    variables = defaultdict[sympy.Expr, sympy.Dummy](sympy.Dummy)

    def split(part: sympy.Expr) -> sympy.Expr:
        if part.is_Rational or part.is_Symbol:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(split, part.args))
        if not part.is_Pow or part.exp.is_Number or part.base == 0:
            return variables[part]
        product = sympy.S.One
        for base, times in _irreducible(part.base):
            for term in sympy.Add.make_args(sympy.expand(times * part.exp)):
                number, letters = term.as_coeff_Mul()
                if not number.is_Integer:
                    number, letters = sympy.S.One, term
                product *= (split(base) if letters == 1 else variables[base**letters]) ** number
        return product

    number, *factors = factors_of(split(function))
    powers, found = {variable: power for power, variable in variables.items()}, []
    for factor in factors:
        base, times = factor.as_base_exp()
        if base.is_Add and base.as_coeff_Add()[0] < 0:
            base, number = -base, number * (-1) ** times
        found.append(base.xreplace(powers) ** times)
    return [number, *found]


def _irreducible(function: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """The factors with their exponents. Numbers are split into their small primes too."""
    for factor in _factors(function):
        base, times = factor.as_base_exp()
        if not base.is_Rational:
            yield base, times
            continue
        for whole, sign in ((base.p, 1), (base.q, -1)):
            for prime, power in sympy.factorint(whole, limit=1000).items():
                yield sympy.Integer(prime), sign * power * times
