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

from reliapoly.errors import InputError, quoted
from reliapoly.numerics.balls import Ball, at_rising_precision, is_accurate
from reliapoly.numerics.numbers import number_text

t = sympy.Symbol("t")


class Exponent(sympy.Function):  # type: ignore[misc]
    """A positive fraction, hidden from SymPy's powers.

    To simplify 12^1.8734521, SymPy would raise the factors of 12 to powers in the millions.
    """

    is_positive = True
    _imp_ = staticmethod(operator.pos)

    def _eval_evalf(self, bits: int) -> sympy.Expr:
        return self.args[0]._eval_evalf(bits)

    def _sympystr(self, printer: sympy.printing.printer.Printer) -> str:
        text = number_text(Fraction(self.args[0].p, self.args[0].q))
        return f"({text})" if "/" in text else text

    def _latex(self, printer: sympy.printing.printer.Printer, exp: str | None = None) -> str:
        text = self._sympystr(printer)
        text = text if text.replace(".", "").isdigit() else printer._print(self.args[0])
        return text if exp is None else f"\\left({text}\\right)^{{{exp}}}"


def as_exponent(value: sympy.Expr) -> sympy.Expr:
    """A value that is safe to use as an exponent, and as the inverse of one."""
    if value.is_Rational and max(abs(value.p), value.q) > 100:
        return sympy.sign(value) * Exponent(abs(value))
    if value.is_Add:
        return sympy.Add(*map(as_exponent, value.args))
    return value


class UnknownFunctionError(InputError):
    """An expression has a part that cannot be evaluated with a bound on its error."""


def _power(base: Ball | fmpq, exponent: fmpq) -> Ball | fmpq:
    if base == 0:
        return fmpq(0) if exponent > 0 else arb("nan")
    if isinstance(exponent, fmpq) and exponent.q == 1:
        is_small = isinstance(base, fmpq) and abs(exponent) * base.height_bits() < 10_000
        return (base if is_small else arb(base)) ** int(exponent.p)
    return arb(base) ** arb(exponent)


def _min_or_max(name: str, *values: Any) -> Any:
    if all(isinstance(value, fmpq) for value in values):
        return (min if name == "min" else max)(values)
    return functools.reduce(getattr(arb, name), map(arb, values))


def _on_balls(name: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(arb(arguments[-1]), name)(*arguments[:-1])


_SAME_NAME = ("exp", "log", "erf", "erfc", "gamma", "sin", "cos", "atan", "sinh", "cosh", "tanh")
_FUNCTIONS: dict[type, Callable[..., Any]] = {
    **{getattr(sympy, name): _on_balls(name) for name in _SAME_NAME},
    sympy.lowergamma: _on_balls("gamma_lower"),
    sympy.uppergamma: _on_balls("gamma_upper"),
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: _power,
    sympy.Abs: abs,
    sympy.Min: functools.partial(_min_or_max, "min"),
    sympy.Max: functools.partial(_min_or_max, "max"),
    sympy.Heaviside: lambda x, _: fmpq(1) if x > 0 else fmpq(0) if x < 0 else arb("nan"),
    Exponent: operator.pos,
    type(sympy.pi): lambda: arb.pi(),
    type(sympy.E): lambda: arb(1).exp(),
}
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TESTS |= {"==": operator.eq, "!=": operator.ne}


def value_at(expression: sympy.Expr, time: Ball | fmpq | None) -> Ball | fmpq:
    """The value at a FLINT fraction or ball: a fraction where it is plainly one, else a ball."""
    if expression == t:
        return arb("nan") if time is None else time
    if expression.is_Rational:
        return fmpq(expression.p, expression.q)
    if isinstance(expression, sympy.Piecewise):
        for piece, condition in expression.args:
            if (holds := _holds(condition, time)) is not False:
                return value_at(piece, time) if holds else arb("nan")
        return arb("nan")
    if expression.func not in _FUNCTIONS:
        raise UnknownFunctionError(f"cannot evaluate {quoted(expression)} to certain digits")
    function: Callable[..., Ball | fmpq] = _FUNCTIONS[expression.func]
    return function(*(value_at(part, time) for part in expression.args))


def _holds(condition: sympy.Expr, time: Ball | fmpq | None) -> bool | None:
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


def accurate_balls(compute: Callable[[], tuple[Ball | fmpq, ...]]) -> tuple[Ball, ...]:
    """Balls about as accurate as the current precision, if 81 times that precision gives them."""
    bits, balls = flint.ctx.prec, tuple[Ball, ...]()

    def attempt(working: int) -> bool | None:
        nonlocal balls
        balls = tuple(map(arb, compute()))
        return all(x.is_finite() and is_accurate(x, bits - 16) for x in balls) or None

    at_rising_precision(attempt, bits + 32, 81 * (bits + 32))
    return balls


def chances_at(survival: sympy.Expr, time: Callable[[], Ball | fmpq]) -> tuple[Ball, Ball]:
    """The chances that a component works at a time, and that it has failed."""

    def both() -> tuple[Ball | fmpq, Ball | fmpq]:
        now = time()
        working = fmpq(1) if now == 0 else value_at(survival, now)
        return working, 1 - working

    working, failed = accurate_balls(both)
    if working < 0 or failed < 0 or not working.is_finite():
        raise InputError(
            f"the survival function {quoted(survival)} must lie between 0 and 1, but at "
            f"t = {arb(time()).str(6, radius=False)} it does not; max(0, …) cuts one off at 0"
        )
    return working, failed
