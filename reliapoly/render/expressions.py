"""SymPy expressions as text, with their terms in the order that papers use."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.model.letters import n, p, q, z
from reliapoly.numerics.printing import Printer

_CALLS = (AppliedUndef, sympy.KroneckerDelta, sympy.binomial)
_LARGE = 1000


class Abbreviation(sympy.Symbol):  # type: ignore[misc]
    """The name of a radical or a coefficient, which has no say in the order of terms."""


def _for_large_letters(size: sympy.Expr) -> int:
    """An exponent as a number to sort by."""
    value = size.xreplace(dict.fromkeys(size.free_symbols, sympy.Integer(_LARGE)))
    return int(value) if value.is_Rational else 0


def _lag(argument: sympy.Expr) -> int:
    """How far back an argument such as n - k - 1 reaches."""
    constant, rest = argument.as_coeff_Add()
    back = (term for term in sympy.Add.make_args(rest) if term.could_extract_minus_sign())
    return abs(int(constant)) - sum(map(_for_large_letters, back))


def _is_index_form(terms: Sequence[sympy.Expr]) -> bool:
    """Whether a sum is one such as n - i k - 1, in sizes and indices alone and without powers."""
    factors = [f for term in terms for f in sympy.Mul.make_args(term) if not f.is_Integer]
    plain = all(
        (f.is_Symbol and f not in (p, q, z) and not isinstance(f, Abbreviation))
        or (f.is_Add and _is_index_form(f.args))
        for f in factors
    )
    names = {symbol.name for f in factors for symbol in f.free_symbols} if plain else set()
    return len(names) > 1 and (terms[0].could_extract_minus_sign() or not names <= {"m", "n"})


def _place_in_index_form(term: sympy.Expr) -> tuple[bool, bool, bool]:
    return bool(term.is_Number), bool(term.as_coeff_Mul()[0] < 0), not term.has(n)


def ordered_terms(expression: sympy.Expr) -> list[sympy.Expr]:
    """Terms by rising powers of z, falling powers of other letters, then rising q and p."""

    def key(term: sympy.Expr) -> tuple[Any, ...]:
        powers = dict.fromkeys((z, q, p), 0)
        others: dict[sympy.Expr, int] = {}
        rest = []
        for factor in sympy.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if base.is_Symbol and power.is_Integer and not isinstance(base, Abbreviation):
                (powers if base in powers else others)[base] = int(power)
            elif base == z:
                powers[z] = _for_large_letters(power)
            elif not factor.is_Number:
                rest.append(factor)
        # The index j comes after the sizes, as in 2n - j.
        letters = sorted((x.name == "j", x.name, -power) for x, power in others.items())
        # R(n - 1) stands before R(n - 2), and a sum over roots before the corrections to it.
        calls = [f for f in rest if isinstance(f, _CALLS)]
        lag = [_lag(argument) for call in calls for argument in call.args]
        radical = any(f.is_Pow or f.is_Function or isinstance(f, Abbreviation) for f in rest)
        negative = bool(term.could_extract_minus_sign()) if radical else False
        tie = [str(len(factor.args)) + type(factor).__name__ for factor in rest]
        degree = -sum(others.values())
        # A bracket such as 1 - exp(-t) stands for q, and its powers rise as those of q do.
        brackets = sum(
            b.is_Add and e.is_Integer and int(e) for b, e in (f.as_base_exp() for f in rest)
        )
        return (
            powers[z],
            lag,
            degree,
            letters,
            brackets,
            radical,
            powers[q],
            powers[p],
            negative,
            tie,
        )

    terms = sorted(sympy.Add.make_args(expression), key=key)
    if _is_index_form(terms):
        terms.sort(key=_place_in_index_form)
        is_subtraction = terms[-1].is_positive and terms[0].could_extract_minus_sign()
        return [terms[-1], *terms[:-1]] if is_subtraction else terms
    if not terms[0].could_extract_minus_sign():
        return terms
    exponents = (power.exp for power in expression.atoms(sympy.Pow) if power.base in (p, q))
    if expression.has(sympy.Sum) or any(e.free_symbols for e in exponents):
        # 1 - n p q^k, not -n p q^k + 1.
        alike = (t for t in terms if key(t)[0] == key(terms[0])[0])
        first = next((t for t in alike if not t.could_extract_minus_sign()), terms[0])
        terms.sort(key=lambda term: term != first)
    return terms


def condition_of(value: sympy.Expr) -> sympy.Basic | None:
    """The condition of an Iverson bracket, which is 1 if that holds and else 0."""
    if isinstance(value, sympy.Piecewise) and [case.expr for case in value.args] == [1, 0]:
        return value.args[0].cond if value.args[1].cond == sympy.true else None
    return None


def is_summand(product: sympy.Expr) -> bool:
    """Whether a product is one of binomial coefficients and powers with letters as exponents."""
    return any(
        factor.has(sympy.binomial) or condition_of(factor) is not None for factor in product.args
    )


def summand_rank(factor: sympy.Expr) -> tuple[int, str]:
    """The order of a summand's factors: signs, numbers, binomials, p, q, brackets, conditions."""
    base = factor.as_base_exp()[0]
    if isinstance(base, sympy.Piecewise | sympy.KroneckerDelta):
        return 9, ""
    if base.has(sympy.binomial):
        return 8 if base.is_Add else 4, ""
    if base.has(p, q):
        return 5 if base.is_Symbol else 6, base.name if base.is_Symbol else ""
    return 0 if factor.is_Number else 1 if base == -1 else 2 if base.is_Number else 3, ""


class _Printer(Printer):
    def _as_ordered_terms(self, expression: sympy.Expr, order: object = None) -> list[sympy.Expr]:
        return ordered_terms(expression)

    def _print_RootSum(self, total: sympy.Expr) -> str:
        return f"RootSum({self._print(total.expr)}, {self._print(total.fun)})"


class _PlainPrinter(_Printer):
    def _print_RootSum(self, total: sympy.Expr) -> str:
        root, term, polynomial = map(self._print, (total.args[2], total.fun.expr, total.expr))
        return f"[sum of {term} over the roots {root} of {polynomial}]"

    def _print_Mul(self, product: sympy.Expr) -> str:
        number, rest = product.as_coeff_Mul()
        factors = sympy.Mul.make_args(rest)
        below = [1 / f for f in factors if f.as_base_exp()[1].is_negative]
        if is_summand(product):
            above = sorted((f for f in factors if 1 / f not in below), key=summand_rank)
            top, bottom = number.as_numer_denom()
            text = "-" * bool(top < 0) + self._side_by_side([abs(top), *above])
            return text + "".join(f"/{self._side_by_side([f])}" for f in [bottom, *below] if f != 1)
        power = product.as_independent(z, as_Add=False)[1]
        has_bracket = any(f.as_base_exp()[0].is_Add for f in factors)
        if power.as_base_exp()[0] == z and has_bracket and number.is_Integer and not below:
            # The power of z comes last: q^3 (1 - q^3) z^2.
            ordered = [f for f in rest.as_ordered_factors() if f != power]
            return "-" * bool(number < 0) + self._side_by_side([abs(number), *ordered, power])
        return str(super()._print_Mul(product))

    def _side_by_side(self, factors: list[sympy.Expr]) -> str:
        shown = [factor for factor in factors if factor != 1]
        return "*".join(f"({self._print(f)})" if f.is_Add else self._print(f) for f in shown)

    def _print_Sum(self, total: sympy.Expr) -> str:
        if any(len(limit) != 3 for limit in total.limits):
            return str(super()._print_Sum(total))
        text = self._print(total.function)
        for index, low, high in total.limits:
            text = f"sum({self._print(index)} = {self._print(low)}..{self._print(high)}, {text})"
        return str(text)

    def _print_binomial(self, value: sympy.Expr) -> str:
        return f"C({self.stringify(value.args, ', ')})"

    def _print_floor(self, value: sympy.Expr) -> str:
        top, bottom = value.args[0].as_numer_denom()
        if bottom == 1:
            return f"floor({self._print(top)})"
        above = f"({self._print(top)})" if top.is_Add else self._print(top)
        below = self._print(bottom) if bottom.is_Atom else f"({self._print(bottom)})"
        return f"floor({above}/{below})"

    def _print_Min(self, value: sympy.Expr) -> str:
        arguments = sorted(value.args, key=sympy.default_sort_key)
        return f"{type(value).__name__.lower()}({self.stringify(arguments, ', ')})"

    _print_Max = _print_Min

    def _print_Piecewise(self, value: sympy.Expr) -> str:
        if (condition := condition_of(value)) is not None:
            return f"[{self._print(condition)}]"
        return f"Piecewise({self.stringify(value.args, ', ')})"

    def _print_KroneckerDelta(self, delta: sympy.Expr) -> str:
        return f"[{self._print(delta.args[1])} = {self._print(delta.args[0])}]"


def python_text(expression: sympy.Expr) -> str:
    """An expression in Python's notation: ``31*p**12*q**2``."""
    return str(_Printer().doprint(expression))


def plain_text(expression: sympy.Expr) -> str:
    """An expression as it is written by hand: ``31 p^12 q^2``."""
    text = str(_PlainPrinter().doprint(expression)).replace("**", "^")
    return re.sub(r"\*(\d)?", lambda sign: f" * {sign[1]}" if sign[1] else " ", text)
