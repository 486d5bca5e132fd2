"""SymPy expressions as text, with their terms in the order that papers use."""

from __future__ import annotations

import re
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.model.letters import p, q, z
from reliapoly.numerics.printing import Printer

_CALLS = (AppliedUndef, sympy.KroneckerDelta, sympy.binomial)


def ordered_terms(expression: sympy.Expr) -> list[sympy.Expr]:
    """Terms by rising powers of z, falling powers of other letters, then rising q and p."""

    def key(term: sympy.Expr) -> tuple[Any, ...]:
        powers = dict.fromkeys((z, q, p), 0)
        others: dict[sympy.Expr, int] = {}
        rest = []
        for factor in sympy.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if base.is_Symbol and power.is_Integer:
                (powers if base in powers else others)[base] = int(power)
            elif not factor.is_Number:
                rest.append(factor)
        # The index j comes after the sizes, as in 2n - j.
        letters = sorted((x.name == "j", x.name, -power) for x, power in others.items())
        # R(n - 1) stands before R(n - 2), and a sum over roots before the corrections to it.
        calls = [f for f in rest if isinstance(f, _CALLS)]
        lag = [abs(int(a.as_coeff_Add()[0])) for call in calls for a in call.args]
        radical = any(factor.is_Pow or factor.is_Function for factor in rest)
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

    return sorted(sympy.Add.make_args(expression), key=key)


class _Printer(Printer):
    def _as_ordered_terms(self, expression: sympy.Expr, order: object = None) -> list[sympy.Expr]:
        return ordered_terms(expression)

    def _print_RootSum(self, total: sympy.Expr) -> str:
        return f"RootSum({self._print(total.expr)}, {self._print(total.fun)})"


class _PlainPrinter(_Printer):
    def _print_RootSum(self, total: sympy.Expr) -> str:
        root, term, polynomial = map(self._print, (total.args[2], total.fun.expr, total.expr))
        return f"[sum of {term} over the roots {root} of {polynomial}]"

    def _print_KroneckerDelta(self, delta: sympy.Expr) -> str:
        return f"[{self._print(delta.args[1])} = {self._print(delta.args[0])}]"


def python_text(expression: sympy.Expr) -> str:
    """An expression in Python's notation: ``31*p**12*q**2``."""
    return str(_Printer().doprint(expression))


def plain_text(expression: sympy.Expr) -> str:
    """An expression as it is written by hand: ``31 p^12 q^2``."""
    text = str(_PlainPrinter().doprint(expression)).replace("**", "^")
    return re.sub(r"\*(\d)?", lambda sign: f" * {sign[1]}" if sign[1] else " ", text)
