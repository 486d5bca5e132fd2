"""SymPy expressions in the time t, and their values as certified balls."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import flint
import sympy
from flint import arb, fmpq

from reliapoly.engine.balls import Ball, is_accurate, precision
from reliapoly.model.errors import InputError, quoted
from reliapoly.model.numbers import number_text

t = sympy.Symbol("t")


class Exponent(sympy.Function):  # type: ignore[misc]
    """A positive fraction, hidden from SymPy's powers.

    To simplify 12^1.8734521, SymPy would raise the factors of 12 to powers in the millions.
    """

    is_positive = True
    _imp_ = staticmethod(operator.pos)

    def _eval_evalf(self, bits: int) -> Any:
        return self.args[0]._eval_evalf(bits)

    def _sympystr(self, printer: Any) -> str:
        text = number_text(Fraction(self.args[0].p, self.args[0].q))
        return f"({text})" if "/" in text else text

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self._sympystr(printer)
        text = text if text.replace(".", "").isdigit() else printer._print(self.args[0])
        return text if exp is None else f"\\left({text}\\right)^{{{exp}}}"


def as_exponent(value: Any) -> Any:
    """A value that is safe to use as an exponent, and as the inverse of one."""
    if value.is_Rational and max(abs(value.p), value.q) > 100:
        return sympy.sign(value) * Exponent(abs(value))
    if value.is_Add:
        return sympy.Add(*map(as_exponent, value.args))
    return value


class UnknownFunctionError(InputError):
    """An expression has a part that cannot be evaluated with a bound on its error."""


def _power(base: Any, exponent: Any) -> Any:
    if base == 0:
        return fmpq(0) if exponent > 0 else arb("nan")
    if isinstance(exponent, fmpq) and exponent.q == 1:
        is_small = isinstance(base, fmpq) and abs(exponent) * base.height_bits() < 10_000
        return (base if is_small else arb(base)) ** int(exponent.p)
    return arb(base) ** arb(exponent)


def _chosen(name: str, *values: Any) -> Any:
    if all(isinstance(value, fmpq) for value in values):
        return (min if name == "min" else max)(values)
    return functools.reduce(getattr(arb, name), map(arb, values))


def _on_balls(name: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(arb(arguments[-1]), name)(*arguments[:-1])


_SAME_NAME = ("exp", "log", "erf", "erfc", "gamma", "sin", "cos", "atan", "sinh", "cosh", "tanh")
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(sympy, name): _on_balls(name) for name in _SAME_NAME},
    sympy.lowergamma: _on_balls("gamma_lower"),
    sympy.uppergamma: _on_balls("gamma_upper"),
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: _power,
    sympy.Abs: abs,
    sympy.Min: functools.partial(_chosen, "min"),
    sympy.Max: functools.partial(_chosen, "max"),
    sympy.Heaviside: lambda x, _: fmpq(1) if x > 0 else fmpq(0) if x < 0 else arb("nan"),
    Exponent: operator.pos,
    type(sympy.pi): lambda: arb.pi(),
    type(sympy.E): lambda: arb(1).exp(),
}
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TESTS |= {"==": operator.eq, "!=": operator.ne}


def value_at(expression: Any, time: Any) -> Any:
    """The value at a FLINT fraction or ball: a fraction where it is plainly one, else a ball."""
    if expression == t:
        return time
    if expression.is_Rational:
        return fmpq(expression.p, expression.q)
    if isinstance(expression, sympy.Piecewise):
        for piece, condition in expression.args:
            if (holds := _holds(condition, time)) is not False:
                return value_at(piece, time) if holds else arb("nan")
        return arb("nan")
    if expression.func not in _FUNCTIONS:
        raise UnknownFunctionError(f"cannot evaluate {quoted(expression)} to certain digits")
    return _FUNCTIONS[expression.func](*(value_at(part, time) for part in expression.args))


def _holds(condition: Any, time: Any) -> bool | None:
    """Whether a condition holds, or None if the balls are too wide to tell."""
    if condition == sympy.true:
        return True
    if isinstance(condition, sympy.And | sympy.Or):
        decisive = isinstance(condition, sympy.Or)
        parts = [_holds(part, time) for part in condition.args]
        return decisive if decisive in parts else None if None in parts else not decisive
    if not condition.is_Relational:
        raise UnknownFunctionError(f"cannot evaluate the condition {quoted(condition)}")
    gap = value_at(condition.lhs, time) - value_at(condition.rhs, time)
    return bool(_TESTS[condition.rel_op](gap, 0)) if gap > 0 or gap < 0 or gap == 0 else None


def sharpened(compute: Callable[[], tuple[Any, ...]]) -> tuple[Ball, ...]:
    """Balls about as accurate as the current precision, if 81 times that precision gives them."""
    bits = flint.ctx.prec
    for factor in (1, 3, 9, 27, 81):
        with precision(bits * factor + 32):
            balls = tuple(map(arb, compute()))
        if all(x.is_finite() and is_accurate(x, bits - 16) for x in balls):
            break
    return balls


def chances_at(survival: Any, time: Callable[[], Any]) -> tuple[Ball, Ball]:
    """The chances that a component works at a time, and that it has failed."""

    def both() -> tuple[Any, Any]:
        now = time()
        working = fmpq(1) if now == 0 else value_at(survival, now)
        return working, 1 - working

    working, failed = sharpened(both)
    if working < 0 or failed < 0 or not working.is_finite():
        raise InputError(
            f"the survival function {quoted(survival)} must lie between 0 and 1, but at "
            f"t = {arb(time()).str(6, radius=False)} it does not; max(0, …) cuts one off at 0"
        )
    return working, failed
