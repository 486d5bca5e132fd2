"""Survival functions and rates as text. They are parsed into SymPy, and never run."""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Sequence

import sympy
from flint import arb

from reliapoly.errors import InputError, quoted
from reliapoly.measures.lifetimes.numeric import Exponent, as_exponent, t, value_at
from reliapoly.model.cell_formula import CellFormula, Term
from reliapoly.model.greek import GREEK
from reliapoly.numerics.balls import precision
from reliapoly.numerics.numbers import Exact, exact_number, to_sympy

_MOST_BITS = 4000


def positive(value: sympy.Expr, name: str) -> sympy.Expr:
    """Refuse a parameter that cannot be a positive constant."""
    sign = sympy.posify(value)[0].is_positive
    if value.has(t) or sign is False or (value.is_number and not sign):
        raise InputError(f"the {name} must be a positive constant, not {quoted(value)}")
    return value


def weibull(rate: sympy.Expr, shape: sympy.Expr) -> sympy.Expr:
    """The survival function exp(-(rate·t)^shape)."""
    return sympy.exp(-((positive(rate, "rate") * t) ** as_exponent(positive(shape, "shape"))))


def _gamma(rate: sympy.Expr, shape: sympy.Expr) -> sympy.Expr:
    hidden = as_exponent(positive(shape, "shape"))
    return sympy.uppergamma(hidden, positive(rate, "rate") * t) / sympy.gamma(hidden)


def _lognormal(mu: sympy.Expr, sigma: sympy.Expr) -> sympy.Expr:
    return sympy.erfc((sympy.log(t) - mu) / (positive(sigma, "sigma") * sympy.sqrt(2))) / 2


def _exp(value: sympy.Expr) -> sympy.Expr:
    # SymPy turns exp(c·log x) into a power of x.
    terms = (term.as_coeff_Mul() for term in sympy.Add.make_args(value))
    return sympy.exp(
        sympy.Add(*((as_exponent(c) if rest.has(sympy.log) else c) * rest for c, rest in terms))
    )


LAWS: dict[str, tuple[Callable[..., sympy.Expr], tuple[str, ...]]] = {
    "exponential": (lambda rate: weibull(rate, sympy.S.One), ("rate",)),
    "weibull": (weibull, ("rate", "shape")),
    "gamma": (_gamma, ("rate", "shape")),
    "lognormal": (_lognormal, ("mu", "sigma")),
}
_FUNCTIONS: dict[str, tuple[Callable[..., sympy.Expr], tuple[str, ...]]] = {
    **LAWS,
    "exp": (_exp, ("x",)),
    "log": (sympy.log, ("x",)),
    "sqrt": (sympy.sqrt, ("x",)),
    "erf": (sympy.erf, ("x",)),
    "erfc": (sympy.erfc, ("x",)),
    "min": (lambda x, y: sympy.Min(x, y, evaluate=False), ("x", "y")),
    "max": (lambda x, y: sympy.Max(x, y, evaluate=False), ("x", "y")),
}
_OPERATORS: dict[type, Callable[..., sympy.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: lambda base, power: _exp(power) if base == sympy.E else base ** as_exponent(power),
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_CONSTANTS = {"e": sympy.E, "pi": sympy.pi}


class TimeFormula(CellFormula):
    """A formula in the coordinates that may also hold t, other letters, and the named laws."""

    def __init__(self, text: str, *arguments: sympy.Expr) -> None:
        text = re.sub(r"\b\w(?=[\d_]*\b)", lambda letter: GREEK.get(letter[0], letter[0]), text)
        # The usual name of a rate is a word of Python's, which its parser would not take.
        super().__init__(re.sub(r"\blambda\b", "lambda_", text), *arguments)

    def expression(self, *coordinates: int) -> sympy.Expr:
        """The SymPy expression for one cell."""
        try:
            return _symbolic(self._term(coordinates))
        except InputError:
            raise
        except OverflowError:
            raise InputError(f"the formula {quoted(self.text)} makes too large a number") from None
        except (ArithmeticError, ValueError, TypeError):
            raise InputError(f"the formula {quoted(self.text)} has no real value") from None

    def _is_numeric(self, node: ast.expr) -> bool:
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        return names <= {*self.names, "abs", "min", "max", "floor", "ceil", "sqrt", "exp", "log"}

    def _read(self, node: ast.expr, depth: int) -> Term:
        if depth > 20 and not self._is_numeric(node):
            raise self._error(node.col_offset, "it is nested too deeply")
        if self._is_numeric(node):
            return super()._read(node, depth)

        def applied(function: Callable[..., sympy.Expr], *children: ast.expr) -> Term:
            terms = [self._read(child, depth + 1) for child in children]
            return lambda cell: _symbolic(function(*(_symbolic(term(cell)) for term in terms)))

        match node:
            case ast.Name(id=name) if name not in (*_FUNCTIONS, *"ijl"):
                symbol = _CONSTANTS.get(name, sympy.Symbol("lambda" if name == "lambda_" else name))
                return lambda cell: symbol
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return applied(_OPERATORS[type(op)], operand)
            case ast.Call(ast.Name(id=name)) if name in _FUNCTIONS:
                function, parameters = _FUNCTIONS[name]
                return applied(function, *self._arguments(node, name, parameters))
            case ast.IfExp(test, _, _) if self._is_numeric(test):
                return super()._read(node, depth)
        laws = ", ".join(f"{name}({', '.join(LAWS[name][1])})" for name in LAWS)
        others = ", ".join(name for name in _FUNCTIONS if name not in LAWS)
        raise self._error(
            node.col_offset,
            f"t and other letters can only be joined by + - * / **, {others}, and the laws {laws}",
        )

    def _arguments(self, call: ast.Call, name: str, parameters: Sequence[str]) -> list[ast.expr]:
        named = {keyword.arg: keyword.value for keyword in call.keywords}
        rest = parameters[len(call.args) :]
        if len(call.args) + len(call.keywords) != len(parameters) or set(named) != set(rest):
            raise self._error(call.col_offset, f"write it as {name}({', '.join(parameters)})")
        return [*call.args, *(named[parameter] for parameter in rest)]


def _symbolic(value: Exact | int) -> sympy.Expr:
    """A value as a SymPy one, unless its numbers would make the next operation stall."""
    value = value if isinstance(value, sympy.Expr) else to_sympy(exact_number(value))
    if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
        raise ValueError(value)
    for part in sympy.preorder_traversal(value):
        if part.is_Rational and max(abs(part.p), part.q).bit_length() > _MOST_BITS:
            raise OverflowError
        if part.is_Pow and part.exp.is_Rational and max(abs(part.exp.p), part.exp.q) > 10_000:
            raise OverflowError
        if isinstance(part, Exponent) and part.args[0] > 10**6:
            raise OverflowError
        is_erf = isinstance(part, sympy.erf | sympy.erfc)
        if is_erf and part.args[0].is_number and abs(part.args[0]) > 10**6:
            raise OverflowError
    if value.is_number and not value.is_Atom:
        with precision(64):
            size = abs(arb(value_at(value, None)))
            if not size < 2**_MOST_BITS or 0 < size * 2**_MOST_BITS < 1:
                raise OverflowError if size.is_finite() else ValueError
    return value
