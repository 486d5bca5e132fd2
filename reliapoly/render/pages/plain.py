"""Pages for what is no result of ours: SymPy objects, numbers, lists and arrays."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterator, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.model.notes import Math
from reliapoly.numerics.real import Real
from reliapoly.render.blocks import Block, Equation, Matrix, Page, Table
from reliapoly.render.latex.style import symbol_latex


def plain_page(thing: object, name: str | None) -> Page:
    """A formula, a matrix, or a table of counts by the number of failures."""
    left = None if name is None else _left_side(name)
    if isinstance(thing, np.ndarray | np.generic):
        thing = thing.tolist()
    if isinstance(thing, Iterator | range):
        thing = list(thing)
    return Page(list(_blocks(thing, left)), {})


def _blocks(thing: Any, left: Math | None) -> Iterator[Block]:
    is_list = isinstance(thing, list | tuple) and len(thing) > 0
    if isinstance(thing, sympy.MatrixBase):
        yield Matrix(left or Math(""), thing)
    elif isinstance(thing, Mapping):
        yield Table(["", left or "value"], [(_cell(key), _cell(x)) for key, x in thing.items()])
    elif is_list and all(isinstance(x, int) for x in thing):
        yield Table([Math("j"), left or "count"], list(enumerate(thing)))
    elif is_list and _is_grid(thing):
        yield Matrix(left or Math(""), sympy.Matrix([list(map(_exact, row)) for row in thing]))
    elif isinstance(thing, sympy.Equality) and left is None:
        yield Equation(thing.lhs, thing.rhs)
    elif isinstance(thing, numbers.Number | Decimal) and not isinstance(thing, complex):
        yield Equation(left, thing)
    else:
        yield Equation(left, _exact(thing))


def _is_grid(rows: Sequence[Any]) -> bool:
    return all(
        isinstance(row, list | tuple)
        and 0 < len(row) == len(rows[0])
        and not any(isinstance(x, list | tuple | Set) for x in row)
        for row in rows
    )


def _cell(thing: object) -> Any:
    return thing if isinstance(thing, str | numbers.Real | None) else _exact(thing)


def _exact(thing: object) -> sympy.Expr:
    """A SymPy object, made without reading any text as code."""
    if isinstance(thing, sympy.Basic):
        return thing
    if isinstance(thing, list | tuple):
        return sympy.Tuple(*map(_exact, thing))
    if isinstance(thing, Set):
        return sympy.FiniteSet(*map(_exact, thing))
    if isinstance(thing, int | Fraction | np.integer):
        return sympy.Rational(int(thing.numerator), int(thing.denominator))
    if isinstance(thing, Real):
        return sympy.Float(thing, thing.digits)
    if isinstance(thing, numbers.Real):
        return sympy.Float(thing)
    raise InputError(
        "this takes a result, a system, a SymPy object, a number or a list of them, "
        f"not {type(thing).__name__}"
    )


def _left_side(name: str) -> Math:
    """A symbol, perhaps with arguments that are symbols or whole numbers."""
    match = re.fullmatch(r"([^()]+)(?:\(([^()]{1,40})\))?", str(name).strip())
    if not match:
        raise InputError(f"a name is a symbol such as R, G(z) or R_s(n, 4), not {quoted(name)}")
    if not match[2]:
        return Math(match[0], symbol_latex(match[1]))
    arguments = (x.strip() for x in match[2].split(","))
    inside = ", ".join(x if x.isascii() and x.isdigit() else symbol_latex(x) for x in arguments)
    return Math(match[0], f"{symbol_latex(match[1])}({inside})")
