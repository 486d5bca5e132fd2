"""A formula of the coordinates at all cells at once, as fractions of machine integers.

This is exact, and gives up wherever it could differ from ``CellFormula``: at a number that is too
long or irrational, or a division by zero, even in a branch that is not taken.
"""

from __future__ import annotations

import ast
import functools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from reliapoly.model.cell_formula import CellFormula
from reliapoly.numerics.numbers import read_decimal

Integers: TypeAlias = NDArray[np.int64]
Ratios: TypeAlias = tuple[Integers, Integers]
"""Numerators, and positive denominators with no factor in common with them."""

_LONGEST = 2**61
"""The sum of two integers under this size cannot overflow."""
_COMPARISONS = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


def formula_ratios(formula: CellFormula, coordinates: Sequence[Integers]) -> Ratios | None:
    """The formula at coordinates that broadcast together, if doubles hold its integers exactly."""
    try:
        top, bottom = _Reader(formula, coordinates).value(formula.tree)
    except ArithmeticError:
        return None
    return (top, bottom) if max(np.abs(top).max(), bottom.max()) < 2**53 else None


def _times(a: Integers, b: Integers) -> Integers:
    if np.abs(a.astype(np.float64) * b).max() >= _LONGEST:
        raise OverflowError
    return a * b


def _whole(values: NDArray[np.bool_] | Integers) -> Ratios:
    return values.astype(np.int64), np.ones(1, np.int64)


def _reduced(top: Integers, bottom: Integers) -> Ratios:
    if not bottom.all():
        raise ZeroDivisionError
    if (bottom == 1).all():
        return top, bottom
    common = np.gcd(top, bottom) * np.sign(bottom)
    return top // common, bottom // common


def _crossed(a: Ratios, b: Ratios) -> tuple[Integers, Integers]:
    """Two integers in the ratio of two fractions."""
    return _times(a[0], b[1]), _times(b[0], a[1])


def _chosen(test: NDArray[np.bool_], yes: Ratios, no: Ratios) -> Ratios:
    return np.where(test, yes[0], no[0]), np.where(test, yes[1], no[1])


def _power(base: Ratios, exponent: Ratios) -> Ratios:
    times = np.abs(exponent[0])
    bits = np.log2(np.maximum(np.abs(base[0]), base[1])) * times
    if (exponent[1] != 1).any() or bits.max() >= math.log2(_LONGEST):
        raise OverflowError
    top, bottom = base[0] ** times, base[1] ** times
    return _reduced(*_chosen(exponent[0] < 0, (bottom, top), (top, bottom)))


def _operated(operator: ast.operator, a: Ratios, b: Ratios) -> Ratios:
    match operator:
        case ast.Pow():
            return _power(a, b)
        case ast.Mult():
            return _reduced(_times(a[0], b[0]), _times(a[1], b[1]))
        case ast.Div():
            return _reduced(*_crossed(a, b))
    common = np.gcd(a[1], b[1])
    left, right = _times(a[0], b[1] // common), _times(b[0], a[1] // common)
    bottom = _times(a[1] // common, b[1])
    if isinstance(operator, ast.Add | ast.Sub):
        return _reduced(left + right if isinstance(operator, ast.Add) else left - right, bottom)
    if not right.all():
        raise ZeroDivisionError
    if isinstance(operator, ast.Mod):
        return _reduced(left % right, bottom)
    return _whole(left // right)


def _called(name: str, arguments: list[Ratios]) -> Ratios:
    match name, arguments:
        case "abs", [(top, bottom)]:
            return np.abs(top), bottom
        case "floor", [(top, bottom)]:
            return _whole(top // bottom)
        case "ceil", [(top, bottom)]:
            return _whole(-(-top // bottom))
        case "min" | "max", [_, _, *_]:
            is_better = np.less if name == "min" else np.greater
            return functools.reduce(
                lambda a, b: _chosen(is_better(*_crossed(a, b)), a, b), arguments
            )
    raise ArithmeticError


class _Reader:
    def __init__(self, formula: CellFormula, coordinates: Sequence[Integers]) -> None:
        self._formula, self._coordinates = formula, coordinates

    def value(self, node: ast.expr) -> Ratios:
        match node:
            case ast.Constant():
                number = read_decimal(self._formula.text[node.col_offset : node.end_col_offset])
                if number is not None and max(number.as_integer_ratio()) < _LONGEST:
                    top, bottom = np.array(number.as_integer_ratio(), np.int64).reshape(2, 1)
                    return top, bottom
            case ast.Name(id=name):
                return _whole(self._coordinates[self._formula.names[name]])
            case ast.BinOp(left, operator, right):
                return _operated(operator, self.value(left), self.value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return _whole(self.value(operand)[0] == 0)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                top, bottom = self.value(operand)
                return -top if isinstance(sign, ast.USub) else top, bottom
            case ast.Call(ast.Name(id=name), arguments):
                return _called(name, list(map(self.value, arguments)))
            case ast.IfExp(test, yes, no):
                return _chosen(self.value(test)[0] != 0, self.value(yes), self.value(no))
            case ast.BoolOp(word, parts):
                stop_at = isinstance(word, ast.Or)
                return functools.reduce(
                    lambda a, b: _chosen((a[0] != 0) == stop_at, a, b), map(self.value, parts)
                )
            case ast.Compare(left, tests, rest):
                sides = list(map(self.value, [left, *rest]))
                holding = (
                    _COMPARISONS[type(test)](*_crossed(a, b))
                    for test, a, b in zip(tests, sides, sides[1:], strict=False)
                )
                return _whole(functools.reduce(np.logical_and, holding))
        raise ArithmeticError
