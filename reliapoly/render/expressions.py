"""SymPy expressions as text, with their terms in the order that papers use."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from reliapoly.model.integers import integer_text
from reliapoly.model.letters import p, q, z


def ordered_terms(expression: Any) -> list[Any]:
    """Terms by rising powers of z, then of q, then of p, then by falling powers of the rest."""

    def key(term: Any) -> tuple[Any, ...]:
        powers = dict.fromkeys((z, q, p), 0)
        others: dict[Any, int] = {}
        rest = []
        for factor in sympy.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if base.is_Symbol and power.is_Integer:
                (powers if base in powers else others)[base] = int(power)
            elif not factor.is_Number:
                rest.append(factor)
        letters = sorted((letter.name, -power) for letter, power in others.items())
        tie = sympy.default_sort_key(sympy.Mul(*rest)) if rest else ()
        return powers[z], bool(rest), powers[q], powers[p], -sum(others.values()), letters, tie

    return sorted(sympy.Add.make_args(expression), key=key)


class _Printer(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        return ordered_terms(expression)

    def _print_Integer(self, number: Any) -> str:
        return integer_text(number.p)

    def _print_Rational(self, number: Any) -> str:
        return f"{integer_text(number.p)}/{integer_text(number.q)}"


def python_text(expression: Any) -> str:
    """An expression in Python's notation: ``31*p**12*q**2``."""
    return str(_Printer().doprint(expression))


def plain_text(expression: Any) -> str:
    """An expression as it is written by hand: ``31 p^12 q^2``."""
    return python_text(expression).replace("**", "^").replace("*", " ")
