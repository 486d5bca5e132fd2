"""The notation that pages hold as text, such as ``0 <= n <= k - 1``, as SymPy objects."""

from __future__ import annotations

import ast
import itertools
import operator
import re
from collections.abc import Callable

import sympy

from reliapoly.errors import InputError, quoted

TRACE = sympy.Function("power_trace")
"""``TRACE(M, n)`` is the trace of M^n."""
WALK = sympy.Function("first_entry")
"""``WALK(M, n, v)`` is the first entry of M^n v."""

_OPERATIONS: dict[type, Callable[..., sympy.Expr]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Pow: operator.pow,
    ast.Div: operator.truediv, ast.USub: operator.neg, ast.And: sympy.And, ast.Or: sympy.Or,
    ast.Lt: sympy.Lt, ast.LtE: sympy.Le, ast.Gt: sympy.Gt, ast.GtE: sympy.Ge, ast.Eq: sympy.Eq,
    ast.NotEq: sympy.Ne,
}  # fmt: skip
_FUNCTIONS = {"max": sympy.Max, "min": sympy.Min, "floor": sympy.floor, "ceiling": sympy.ceiling}


def _read(text: str) -> list[sympy.Expr]:
    """The parts between commas. The text is only parsed, and never run."""

    def value(node: ast.AST) -> sympy.Expr:
        match node:
            case ast.Constant(int(number)):
                return sympy.Integer(number)
            case ast.Name(name):
                return sympy.Symbol(name)
            case ast.BinOp(left, operation, right):
                return _OPERATIONS[type(operation)](value(left), value(right))
            case ast.UnaryOp(sign, operand):
                return _OPERATIONS[type(sign)](value(operand))
            case ast.BoolOp(word, parts):
                return _OPERATIONS[type(word)](*map(value, parts))
            case ast.Compare(left, signs, others):
                pairs = zip(signs, itertools.pairwise(map(value, [left, *others])), strict=True)
                return sympy.And(*(_OPERATIONS[type(sign)](*pair) for sign, pair in pairs))
            case ast.Call(ast.Name(name), arguments):
                function = _FUNCTIONS.get(name.lower()) or sympy.Function(name)
                return function(*map(value, arguments))
        raise KeyError(node)

    code = re.sub(r"\btr (\w+)\^(\w+)", rf"{TRACE}(\1, \2)", text)
    code = re.sub(r"(?<![<>!=])=(?!=)", "==", code).replace("^", "**")
    code = re.sub(r"(?<=[\w)])(?<!\band)(?<!\bor) (?!and\b|or\b)(?=[\w(])", "*", code)
    try:
        body = ast.parse(code, mode="eval").body
        return list(map(value, body.elts if isinstance(body, ast.Tuple) else [body]))
    except (SyntaxError, KeyError, TypeError):
        raise InputError(f"{quoted(text)} cannot be written as code; try text or LaTeX") from None


def formula_of(text: str) -> sympy.Expr:
    """A right side, such as ``1 - tr M^n``."""
    parts = _read(text)
    if len(parts) > 1:
        raise InputError(f"{quoted(text)} cannot be written as code; try text or LaTeX")
    return parts[0]


def condition_of(text: str) -> sympy.Expr:
    """A condition. In ``m, n >= 2`` the bound holds for each letter."""
    conditions: list[sympy.Expr] = []
    for part in reversed(_read(text)):
        if part.is_Symbol and conditions and conditions[-1].is_Relational:
            part = conditions[-1].func(part, conditions[-1].rhs)
        conditions.append(part)
    return sympy.And(*conditions)
