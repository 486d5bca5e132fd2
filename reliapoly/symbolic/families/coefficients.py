"""The coefficients of functions whose poles are known, as formulas in the length."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import sympy

from reliapoly.errors import TooLargeError
from reliapoly.model.letters import z
from reliapoly.symbolic.families.algebra import (
    by_length,
    factored,
    factors_of,
    fraction,
    times_length,
    x,
    y,
)
from reliapoly.symbolic.generating import coefficients_of
from reliapoly.symbolic.rational import ratio_of, series_terms, variables_of, written_ratio

LARGE = 10**9
"""A value of a letter at which lengths that are linear in it stand in their final order."""
_HIGHEST_COEFFICIENT = 1000


@dataclass(frozen=True)
class Case:
    """A formula that holds for the lengths from ``first`` to ``last``, if there are any.

    Attributes
    ----------
    first, last
        The least and the greatest length, which may hold the rule's letters.
    value
        The formula.
    """

    first: sympy.Expr
    last: sympy.Expr
    value: sympy.Expr


class Coefficient(sympy.Function):  # type: ignore[misc]
    """The coefficient of z^n in a quotient. It is worked out once n and all exponents are numbers.

    >>> Coefficient(1 / (1 - z - z**2), 10)
    89
    """

    @classmethod
    def eval(cls, function: sympy.Expr, n: sympy.Expr) -> sympy.Expr | None:
        if not (n.is_Integer and function.is_rational_function(z)):
            return None
        if n < 0:
            return sympy.S.Zero
        if n > _HIGHEST_COEFFICIENT:
            raise TooLargeError(
                f"a coefficient is worked out for lengths up to {_HIGHEST_COEFFICIENT:,}, not {n}; "
                "ask the system of that length for its reliability()"
            )
        variables = variables_of([z], function)
        cut = ratio_of(z ** (n + 1), variables)[0]
        top, bottom = (coefficients_of(part % cut) for part in ratio_of(function, variables, cut))
        # Putting unit·z for z makes the constant term 1 with no division.
        unit = bottom[0]
        above = {i: c * unit**i for i, c in enumerate(top) if c}
        below = {i: c * unit ** (i - 1) for i, c in enumerate(bottom) if c and i}
        scaled = next(itertools.islice(series_terms(above, below, 0 * unit), int(n), None))
        return written_ratio((scaled, unit ** int(n + 1)), variables)


def for_large_letters(length: sympy.Expr) -> int:
    """A length with a large number for each letter, by which lengths can be sorted."""
    return int(length.xreplace(dict.fromkeys(length.free_symbols, sympy.Integer(LARGE))))


def degree(polynomial: sympy.Expr) -> sympy.Expr:
    """The degree in x and y of a polynomial that is not 0, for large values of the letters."""
    return max(by_length(polynomial), key=for_large_letters)


def _lettered_powers(function: sympy.Expr) -> set[sympy.Expr]:
    return {a for a in function.atoms(sympy.Pow) if a.base in (x, y) and not a.exp.is_Integer}


def _at_pole(function: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
    """The value at z = 1/rate."""
    scaled = {power: power * rate**-power.exp for power in _lettered_powers(function)}
    return function.xreplace({**scaled, x: x / rate, y: y / rate})


def _product(left: list[sympy.Expr], right: list[sympy.Expr]) -> list[sympy.Expr]:
    """The product of two power series that are cut off at the same place."""
    return [sympy.Add(*(left[j] * right[i - j] for j in range(i + 1))) for i in range(len(left))]


def eventual_coefficient(function: sympy.Expr, n: sympy.Symbol) -> sympy.Expr:
    """The weight of the words of length n, for every n past the function's degree.

    Each factor of the denominator must be 1 - w, where w has length 1. Such a pole contributes
    minus the residue of f(z)/z^(n+1), which is read off a series in v, where z = e^v/w.
    """
    parts, factors = [], factors_of(function)
    for pole in factors:
        base, exponent = pole.as_base_exp()
        if not (base.has(x, y) and exponent.is_negative):
            continue
        rate, order = 1 - base, int(-exponent)
        if set(by_length(rate)) != {1}:
            raise ValueError(f"the factor {base} of a denominator is not linear")
        regular = sympy.Mul(*(f for f in factors if f is not pole))
        series = []
        for j in range(order):
            regular = times_length(regular) if j else regular
            series.append(_at_pole(regular, rate) / math.factorial(j))
        series = _product(series, [(-n) ** j / math.factorial(j) for j in range(order)])
        for _ in range(order):
            # This is v/(1 - e^v), with the Bernoulli numbers B(j, 0).
            series = _product(
                series, [-sympy.bernoulli(j, 0) / math.factorial(j) for j in range(order)]
            )
        parts.append(sympy.Mul(*factors_of(-series[-1]), rate**n))
    return sympy.Add(*parts)


def _coefficients(top: sympy.Expr, bottom: sympy.Expr, count: int) -> list[sympy.Expr]:
    terms = series_terms(by_length(top), by_length(bottom), sympy.S.Zero)
    return list(map(sympy.expand, itertools.islice(terms, max(0, int(count)))))


def first_coefficients(function: sympy.Expr, n: sympy.Symbol, end: sympy.Expr) -> list[Case]:
    """The weights of the words shorter than ``end``, from the first that is not 0.

    The function is expanded in its power with a letter, such as y^k. Each term of that series
    has linear poles only, and joins in at its own length.
    """
    if function == 0:
        return []
    powers, big = _lettered_powers(function), sympy.Dummy()
    if not powers:
        terms = enumerate(_coefficients(*fraction(function), int(end)))
        each = [Case(sympy.Integer(j), sympy.Integer(j), factored(c)) for j, c in terms]
        return list(itertools.dropwhile(lambda case: case.value == 0, each))
    base, unit = next((a.base, a.exp.primitive()[1]) for a in powers)
    rest = function.xreplace({a: big ** a.exp.primitive()[0] for a in powers})
    starts: list[tuple[sympy.Expr, sympy.Expr]] = []
    so_far = sympy.S.Zero
    for i in itertools.count():
        if for_large_letters(i * unit - end) >= 0:
            break
        term = factored(rest.xreplace({big: 0}))
        rest = factored((rest - term) / big)
        if term == 0:
            continue
        top, bottom = fraction(term)
        shift, weight = i * unit, base ** (i * unit)
        lowest, settled = min(by_length(top)), degree(top) - degree(bottom) + 1
        if for_large_letters(shift + lowest - end) >= 0:
            continue
        for j, c in list(enumerate(_coefficients(top, bottom, settled)))[lowest:]:
            starts.append((shift + j, so_far + c * weight))
        so_far += eventual_coefficient(term * weight, n)
        starts.append((shift + max(lowest, settled), so_far))
    starts = [start for start in starts if for_large_letters(start[0] - end) < 0]
    ends = [first for first, _ in starts[1:]] + [end]
    return [
        Case(first, after - 1, _at_length(value, n, first) if after - first == 1 else value)
        for (first, value), after in zip(starts, ends, strict=False)
    ]


def _at_length(value: sympy.Expr, n: sympy.Symbol, length: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(factored(term.xreplace({n: length})) for term in sympy.Add.make_args(value)))
