"""``repr`` for results that hold integers of any length."""

import dataclasses
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from reliapoly.numerics.integers import integer_text


class Printer(StrPrinter):  # type: ignore[misc]
    """SymPy's printer, for integers of any length."""

    def _print_Rational(self, number: sympy.Expr) -> str:
        top = integer_text(number.p)
        return top if number.q == 1 else f"{top}/{integer_text(number.q)}"

    _print_Integer = _print_Rational


def full_repr(value: object) -> str:
    """``repr``, also where Python refuses because an integer has more than 4,300 digits."""
    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        return str(Printer({"order": None}).doprint(value))
    if type(value) is int:
        return integer_text(value)
    if type(value) is Fraction:
        return f"Fraction({integer_text(value.numerator)}, {integer_text(value.denominator)})"
    if type(value) is list:
        return f"[{', '.join(map(full_repr, value))}]"
    if type(value) is tuple:
        return fields_repr(value)
    try:
        return repr(value)
    except ValueError:
        return fields_repr(value)


def fields_repr(result: Any) -> str:
    """The ``repr`` of a tuple, a dict or a dataclass, from the ``full_repr`` of its parts."""
    if isinstance(result, tuple):
        return f"({', '.join(map(full_repr, result))}{',' * (len(result) == 1)})"
    if isinstance(result, dict):
        return "{" + ", ".join(f"{key!r}: {full_repr(x)}" for key, x in result.items()) + "}"
    names = [field.name for field in dataclasses.fields(result) if field.repr]
    fields = ", ".join(f"{name}={full_repr(getattr(result, name))}" for name in names)
    return f"{type(result).__qualname__}({fields})"
