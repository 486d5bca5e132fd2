"""The shared symbols, and sizes that are either a whole number or a letter."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.numerics.integers import whole

p, q, z, n = sympy.symbols("p q z n")

Size: TypeAlias = int | sympy.Symbol
"""An ``int``, or a SymPy symbol that stands for one."""

_RESERVED = {
    "p": "a component's reliability",
    "q": "a component's unreliability",
    "z": "the variable of a generating function",
    "i": "a coordinate",
    "j": "a coordinate, or a number of failures",
    "x": "the sign between the sides of a shape",
}


def letter(name: str) -> sympy.Symbol:
    """The plain symbol for a letter such as ``n`` or ``k1``."""
    if name in _RESERVED:
        raise InputError(f"the letter {name} means {_RESERVED[name]}; choose another one")
    if not re.fullmatch(r"[a-wyz](_?[0-9]{1,3}|_[a-z])?", name):
        raise InputError(
            f"{quoted(name)} cannot stand for a number: use one lower-case letter, "
            "with an index if you like (n, k1, r_2, k_c)"
        )
    return sympy.Symbol(name)


def refuse_coordinates(free: Iterable[sympy.Symbol], axes: int) -> None:
    """The letter l may stand for a number, except where it names the third coordinate."""
    if axes >= 3 and sympy.Symbol("l") in free:
        raise InputError(
            f"on {axes} axes the letter l means the third coordinate; choose another one, "
            "such as l1"
        )


def size(value: int | sympy.Expr, what: str, least: int = 1) -> Size:
    """Check a size, and give it as an ``int`` or as a symbol with no assumptions."""
    if isinstance(value, sympy.Symbol):
        return letter(value.name)
    if isinstance(value, str) and value[:1].isalpha():
        return letter(value)
    return whole(value, what, least)


def sizes(values: object, what: str, least: int = 1) -> tuple[Size, ...]:
    """Check a shape. A lone size is a shape with one axis."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = (values,)
    checked = tuple(size(value, f"a side of {what}", least) for value in values)
    if not checked:
        raise InputError(f"{what} needs at least one axis")
    return checked


def letters_in(values: Iterable[Size]) -> set[sympy.Symbol]:
    """The letters that occur among some sizes."""
    return {s for value in values if not isinstance(value, int) for s in value.free_symbols}


def substituted(value: Size, values: Mapping[sympy.Symbol, Size]) -> Size:
    """A size with some letters replaced."""
    if isinstance(value, int):
        return value
    result = value.xreplace(values)
    return int(result) if isinstance(result, int | sympy.Integer) else result


def shape_text(shape: Iterable[Size]) -> str:
    """A shape as names spell it: ``(2,n)``."""
    return "(" + ",".join(map(str, shape)) + ")"
