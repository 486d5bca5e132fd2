"""A sum over the roots of a polynomial that stays unevaluated until it is asked for a number."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import acb, fmpq, fmpq_poly

from reliapoly.engine.balls import approximate, precision
from reliapoly.model.errors import InputError
from reliapoly.model.numbers import exact_number
from reliapoly.model.real import Real

_COLLISION = (
    "roots of the closed form collide at these p and q; "
    "give them to closed_form(p=…, q=…) instead of substituting them"
)


class RootSum(sympy.RootSum):  # type: ignore[misc]
    """``RootSum(f, Lambda(x, g), x)``: the sum of g over the roots x of f.

    SymPy's own class tries to sum itself whenever it is rebuilt, which stalls from degree 5 on.
    """

    __slots__ = ()
    auto = False

    def __new__(cls, polynomial: Any, function: Any, variable: Any) -> Any:
        return sympy.Expr.__new__(cls, polynomial, function, variable)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return type(self), self._args

    args = property(lambda self: self._args)
    expr = property(lambda self: self._args[0])
    fun = property(lambda self: self._args[1])
    poly = property(lambda self: sympy.PurePoly(self.expr, self._args[2]))
    bound_symbols = property(lambda self: [self._args[2]])

    def _hashable_content(self) -> Any:
        return self._args

    @property
    def free_symbols(self) -> Any:
        return (self.expr.free_symbols | self.fun.free_symbols) - {self._args[2]}

    def _eval_subs(self, old: Any, new: Any) -> Any:
        x = self._args[2]
        if old == x:
            return self
        return self.xreplace({x: sympy.Dummy(x.name)})._subs(old, new) if new.has(x) else None

    def _eval_derivative(self, symbol: Any) -> Any:
        f, g, x = self.expr, self.fun.expr, self._args[2]
        moved = g.diff(symbol) - g.diff(x) * f.diff(symbol) / f.diff(x)
        return RootSum(f, sympy.Lambda(x, moved), x)

    def doit(self, **hints: Any) -> Any:
        """The exact sum once only fractions are left: a trace, for which no root is needed."""
        if self.free_symbols:
            return self
        if self.has(sympy.Float):
            return self.evalf()
        try:
            modulus = self._polynomial(_fraction)
            value = _walked(
                self.fun.expr,
                self._args[2],
                fmpq_poly([0, 1]),
                lambda number: fmpq_poly([_fraction(number)]),
                functools.partial(_power_modulo, modulus),
            )
        except TypeError:
            return self
        trace = (value * modulus.derivative() % modulus)[modulus.degree() - 1]
        return sympy.Rational(int(trace.p), int(trace.q))

    def _eval_evalf(self, bits: int) -> Any:
        if self.free_symbols:
            return None
        working = bits + 40
        while working < 8 * bits + 20_000:
            with precision(working):
                total = self._ball(working)
            if total.is_finite() and (total.is_zero() or total.rel_accuracy_bits() >= bits):
                return sympy.Float(Real.of(total, 1)._mpf_, precision=bits)
            working *= 3
        if not total.is_finite():
            raise InputError(_COLLISION)
        return None if self.has(sympy.Float) else sympy.Float(0) if self.doit() == 0 else None

    def _ball(self, bits: int) -> Any:
        def near(number: Any) -> Any:
            value = approximate(exact_number(number), 2 * bits)
            return fmpq(value.numerator, value.denominator)

        terms = (
            count
            * _walked(self.fun.expr, self._args[2], root, lambda c: acb(near(c)), operator.pow)
            for root, count in self._polynomial(near).complex_roots()
        )
        # The coefficients are real, so the imaginary parts cancel.
        return sum(terms, acb(0)).real

    def _coefficients(self) -> list[Any]:
        collected = sympy.collect(self.expr, self._args[2], evaluate=False)
        by_power = {sympy.degree(power, self._args[2]): c for power, c in collected.items()}
        return [by_power.get(k, sympy.S.Zero) for k in range(max(by_power) + 1)]

    def _polynomial(self, convert: Callable[[Any], Any]) -> Any:
        polynomial = fmpq_poly(list(map(convert, self._coefficients())))
        return polynomial / polynomial.leading_coefficient()

    def _pythoncode(self, printer: Any, name: str = "sum_over_roots") -> str:
        function = printer._module_format(f"{__name__}.{name}")
        coefficients = ", ".join(map(printer._print, self._coefficients()))
        x, term = printer._print(self._args[2]), printer._print(self.fun.expr)
        return f"{function}([{coefficients}], lambda {x}: {term})"

    _numpycode = _pythoncode

    def _mpmathcode(self, printer: Any) -> str:
        return self._pythoncode(printer, "sum_over_mpmath_roots")


def _fraction(number: Any) -> Any:
    if not number.is_Rational:
        raise TypeError(number)
    value = Fraction(number.p, number.q)
    return fmpq(value.numerator, value.denominator)


def _walked(
    term: Any, x: Any, root: Any, number: Callable[[Any], Any], power: Callable[[Any, Any], Any]
) -> Any:
    """A term's value in some ring, at ``x = root``."""
    if term == x:
        return root
    if not term.has(x):
        return number(term)
    if term.is_Pow and not term.exp.has(x):
        exponent = int(term.exp) if term.exp.is_Integer else number(term.exp)
        return power(_walked(term.base, x, root, number, power), exponent)
    parts = [_walked(argument, x, root, number, power) for argument in term.args]
    if term.is_Add or term.is_Mul:
        return functools.reduce(operator.add if term.is_Add else operator.mul, parts)
    if isinstance(term, sympy.log) and isinstance(root, acb):
        return parts[0].log()
    raise TypeError(term)


def _power_modulo(modulus: Any, base: Any, exponent: Any) -> Any:
    if not isinstance(exponent, int):
        raise TypeError(exponent)
    if exponent < 0:
        common, base, _ = base.xgcd(modulus)
        if common != 1:
            raise InputError(_COLLISION)
    result = fmpq_poly([1])
    for bit in format(abs(exponent), "b"):
        result = result * result * (base if bit == "1" else 1) % modulus
    return result


def sum_over_roots(coefficients: list[Any], term: Callable[[Any], Any]) -> Any:
    """What ``lambdify`` calls: the roots are the eigenvalues of the companion matrix."""
    columns = np.stack(np.broadcast_arrays(*coefficients), axis=-1).astype(float)
    degree = len(coefficients) - 1
    companion = np.zeros((*columns.shape[:-1], degree, degree)) + np.eye(degree, k=-1)
    companion[..., -1] = -columns[..., :-1] / columns[..., -1:]
    roots = np.linalg.eigvals(companion).astype(complex)
    return sum(term(roots[..., i]) for i in range(degree)).real


def sum_over_mpmath_roots(coefficients: list[Any], term: Callable[[Any], Any]) -> Any:
    """What ``lambdify`` calls for mpmath."""
    roots = mpmath.polyroots(coefficients[::-1], maxsteps=5000, extraprec=4 * mpmath.mp.prec)
    return mpmath.fsum(map(term, roots)).real
