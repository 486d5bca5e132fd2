"""Formulas of the coordinates, such as ``0.7 if (i+j) % 2 else 0.75``.

Python's parser gives the tree, and this module gives it a meaning in exact arithmetic. Nothing is
compiled or run.
"""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import sympy

from reliapoly.errors import InputError, pointing_at, quoted
from reliapoly.numerics.numbers import MOST_DIGITS, Exact, exact_number, read_decimal, to_sympy

Term = Callable[[Sequence[int]], Any]
_LONGEST = 2000
_DEEPEST = 100
_MOST_BITS = 4 * MOST_DIGITS


def _bits(value: Fraction | int) -> float:
    """About how many bits the value needs, above or below the point."""
    if isinstance(value, int | Fraction):
        return max(value.numerator.bit_length(), value.denominator.bit_length()) - 1
    size = abs(value.evalf(15))
    rationals = sum(_bits(exact_number(x)) for x in value.atoms(sympy.Rational))
    return rationals + (1 + 2 * abs(float(sympy.log(size))) if size else 0)


def _through_sympy(function: Callable[..., Any], *arguments: Any) -> Exact:
    if any(_bits(argument) > 2000 for argument in arguments):
        raise OverflowError
    value = function(*map(to_sympy, arguments))
    if not value.is_real:
        raise ValueError(value)
    return exact_number(value)


def _power(base: Any, exponent: Any) -> Exact:
    if _bits(base) * abs(exponent) > _MOST_BITS:
        raise OverflowError
    if isinstance(base, int | Fraction) and isinstance(exponent, int | Fraction):
        if exponent.denominator == 1:
            return Fraction(base) ** exponent.numerator
        if _bits(exponent) > 20 and base != 1:
            distance: Any = min(abs(Fraction(base) - 1), Fraction(_bits(base) + 1))
            if 0 < distance * abs(exponent) < 1e-60:
                raise ArithmeticError  # To tell it from 1, SymPy would seek its minimal polynomial.
            # SymPy would factor the base and raise its factors to the numerator.
            return _through_sympy(lambda b, e: sympy.Pow(b, e, evaluate=False), base, exponent)
    return _through_sympy(sympy.Pow, base, exponent)


def _exp(value: Exact | int) -> Exact:
    if abs(value) > _MOST_BITS // 2:
        raise OverflowError
    return _through_sympy(sympy.exp, value)


def _divide(top: int, bottom: int) -> Exact:
    if bottom == 0:
        raise ZeroDivisionError
    return Fraction(top) / bottom if isinstance(top, int) else top / bottom


def _rounding(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(*pair: Any) -> Any:
        if any(isinstance(x, sympy.Expr) for x in pair) and max(map(_bits, pair)) > 2000:
            raise ArithmeticError
        return function(*pair)

    return apply


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: _divide,
    ast.FloorDiv: _rounding(operator.floordiv),
    ast.Mod: _rounding(operator.mod),
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "floor": math.floor,
    "ceil": math.ceil,
    "sqrt": lambda x: _power(x, Fraction(1, 2)),
    "exp": _exp,
    "log": lambda x: _through_sympy(sympy.log, x),
}


class CellFormula:
    """A parsed formula. Call it with a cell's 1-based coordinates.

    ``axes`` is their number, or else the names of the variables that take their place.
    """

    def __init__(self, text: str, axes: int | Sequence[str]) -> None:
        if len(text) > _LONGEST:
            raise InputError(f"a formula has at most {_LONGEST} characters, not {len(text)}")
        self.text = " ".join(text.replace("^", "**").replace("−", "-").split())
        self._of_cells = isinstance(axes, int)
        self._shown = list("ijl"[:axes] if isinstance(axes, int) else axes)
        self.names = {name: axis for axis, name in enumerate(self._shown)}
        if isinstance(axes, int):
            self.names |= {f"i{axis + 1}": axis for axis in range(axes)}
        self.used: set[str] = set()
        # Python's parser only warns of a word glued to a number, and strings have no place here.
        stray = re.search(r"[^\w .,()+\-*/%<>=!]|(?<=[\d.])(?!e[-+]?\d)[a-z_]", self.text, re.A)
        if stray:
            raise self._error(stray.start(), f"{quoted(stray[0])} is not expected there")
        try:
            tree = ast.parse(self.text, mode="eval")
        except SyntaxError as error:
            position = (error.offset or len(self.text) + 1) - 1
            raise self._error(position, "it is not a number or formula") from None
        except (RecursionError, MemoryError):
            raise self._error(0, "it is nested too deeply") from None
        self.tree = tree.body
        self._term = self._read(self.tree, 0)

    def __call__(self, *coordinates: int) -> Exact:
        try:
            value = exact_number(self._term(coordinates))
            if not isinstance(value, Fraction) and value.has(sympy.floor, sympy.ceiling, sympy.Mod):
                raise ArithmeticError  # SymPy leaves a rounding undone where it runs out of digits.
            return value
        except OverflowError:
            cause = f"makes a number of more than {MOST_DIGITS} digits, the limit"
        except ZeroDivisionError:
            cause = "divides by zero"
        except ArithmeticError:
            cause = "has a number that cannot be told from a whole one"
        except (ValueError, TypeError):
            cause = "has no real value"
        place = f" at {place_text(coordinates)}" if self.used and self._of_cells else ""
        raise InputError(f"the formula {quoted(self.text)} {cause}{place}")

    def _error(self, position: int, cause: str) -> InputError:
        return InputError(
            f"cannot read {quoted(self.text)} at position {position + 1}: {cause}\n"
            + pointing_at(self.text, position)
        )

    def _read(self, node: ast.expr, depth: int) -> Term:
        if depth > _DEEPEST:
            raise self._error(node.col_offset, "it is nested too deeply")

        def read(*children: ast.expr) -> list[Term]:
            return [self._read(child, depth + 1) for child in children]

        match node:
            case ast.Constant():
                value = read_decimal(self.text[node.col_offset : node.end_col_offset])
                if value is not None:
                    constant = value.numerator if value.denominator == 1 else value
                    return lambda cell: constant
            case ast.Name(id=name) if name in self.names:
                self.used.add(name)
                return operator.itemgetter(self.names[name])
            case ast.Name(id=name):
                known = f" or variable ({', '.join(self._shown)})" if self._shown else ""
                raise self._error(node.col_offset, f"{quoted(name)} is no number{known}")
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _checked(_OPERATORS[type(op)], *read(left, right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _applied(_OPERATORS[type(op)], read(operand))
            case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
                return _applied(_FUNCTIONS[name], read(*arguments))
            case ast.IfExp(test, body, other):
                condition, yes, no = read(test, body, other)
                return lambda cell: yes(cell) if condition(cell) else no(cell)
            case ast.BoolOp(op, values):
                return _lazy(read(*values), stop_at=isinstance(op, ast.Or))
            case ast.Compare(left, ops, rest) if all(type(op) in _OPERATORS for op in ops):
                terms = read(left, *rest)
                tests = [(_OPERATORS[type(op)], terms[i], terms[i + 1]) for i, op in enumerate(ops)]
                return lambda cell: all(test(a(cell), b(cell)) for test, a, b in tests)
        raise self._error(
            node.col_offset,
            "a formula has only numbers, coordinates, + - * / // % **, comparisons, and, or, not, "
            f"if … else, and the functions {', '.join(_FUNCTIONS)}",
        )


def _applied(function: Callable[..., Any], terms: list[Term]) -> Term:
    return lambda cell: function(*[term(cell) for term in terms])


def _checked(function: Callable[..., Any], left: Term, right: Term) -> Term:
    def term(cell: Sequence[int]) -> Any:
        value = function(left(cell), right(cell))
        if isinstance(value, int | Fraction) and _bits(value) > _MOST_BITS:
            raise OverflowError
        return value

    return term


def _lazy(terms: list[Term], stop_at: bool) -> Term:
    def term(cell: Sequence[int]) -> Any:
        for part in terms:
            value = part(cell)
            if bool(value) == stop_at:
                break
        return value

    return term


def read_scalar(
    given: object, requirement: str, accept: Callable[[Exact], object] = lambda value: True
) -> Exact:
    """One exact value, from a number of any library, an expression, or a formula with no letters.

    Anything else, or a value that is not accepted, is refused in the words of ``requirement``.
    """
    try:
        is_formula = isinstance(given, str) and read_decimal(given) is None
        value = CellFormula(str(given), 0)() if is_formula else exact_number(given)
        if accept(value):
            return value
    except InputError:
        raise
    except (ValueError, TypeError):
        pass
    raise InputError(f"{requirement}, not {quoted(given)}")


def place_text(coordinates: Sequence[int]) -> str:
    """A cell's 1-based coordinates in words."""
    if len(coordinates) == 2:
        return f"row {coordinates[0]}, column {coordinates[1]}"
    return "component " + ", ".join(map(str, coordinates))
