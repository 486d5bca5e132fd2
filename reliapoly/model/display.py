"""How results show themselves, although the layer that renders them lies above."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar

import sympy
from sympy.printing.str import StrPrinter

from reliapoly.model.integers import integer_text


class Printer(StrPrinter):  # type: ignore[misc]
    """SymPy's printer, for integers of any length."""

    def _print_Rational(self, number: Any) -> str:
        top = integer_text(number.p)
        return top if number.q == 1 else f"{top}/{integer_text(number.q)}"

    _print_Integer = _print_Rational


def full_repr(value: Any) -> str:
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
        return _fields_repr(value)
    try:
        return repr(value)
    except ValueError:
        return _fields_repr(value)


def _fields_repr(result: Any) -> str:
    if isinstance(result, tuple):
        return f"({', '.join(map(full_repr, result))}{',' * (len(result) == 1)})"
    if isinstance(result, dict):
        return "{" + ", ".join(f"{key!r}: {full_repr(x)}" for key, x in result.items()) + "}"
    names = [field.name for field in dataclasses.fields(result) if field.repr]
    fields = ", ".join(f"{name}={full_repr(getattr(result, name))}" for name in names)
    return f"{type(result).__qualname__}({fields})"


class Displayed:
    """A result that Jupyter shows as mathematics. The package's top supplies the renderer."""

    _renderer: ClassVar[Callable[[Any], dict[str, str]]]

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own repr unless the class itself, not just a base, has one.
        if cls.__repr__ in (object.__repr__, dict.__repr__, tuple.__repr__):
            cls.__repr__ = _fields_repr  # type: ignore[method-assign]

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        return Displayed._renderer(self)
