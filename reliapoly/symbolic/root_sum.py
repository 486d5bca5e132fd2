"""A sum over the roots of a polynomial that stays unevaluated until it is asked for a number."""

from __future__ import annotations

import math
from typing import SupportsIndex

import sympy

from reliapoly.numerics.real import Real
from reliapoly.symbolic import traces


class RootSum(sympy.RootSum):  # type: ignore[misc]
    """``RootSum(f, Lambda(x, g), x)``: the sum of g over the roots x of f.

    SymPy's own class tries to sum itself whenever it is rebuilt, which stalls from degree 5 on.
    """

    __slots__ = ()
    auto = False

    def __new__(
        cls, polynomial: sympy.Expr, function: sympy.Expr, variable: sympy.Expr
    ) -> sympy.Expr:
        return sympy.Expr.__new__(cls, polynomial, function, variable)

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[sympy.Expr, ...]:
        return type(self), self._args

    args = property(lambda self: self._args)
    expr = property(lambda self: self._args[0])
    fun = property(lambda self: self._args[1])
    poly = property(lambda self: sympy.PurePoly(self.expr, self._args[2]))
    bound_symbols = property(lambda self: [self._args[2]])

    def _hashable_content(self) -> sympy.Expr:
        return self._args

    @property
    def free_symbols(self) -> sympy.Expr:
        return (self.expr.free_symbols | self.fun.free_symbols) - {self._args[2]}

    def _eval_subs(self, old: sympy.Expr, new: sympy.Expr) -> sympy.Expr:
        x = self._args[2]
        if old == x:
            return self
        return self.xreplace({x: sympy.Dummy(x.name)})._subs(old, new) if new.has(x) else None

    def _eval_derivative(self, symbol: sympy.Expr) -> sympy.Expr:
        f, x = self.expr, self._args[2]
        g = self.fun(x)
        moved = g.diff(symbol) - g.diff(x) * f.diff(symbol) / f.diff(x)
        return RootSum(f, sympy.Lambda(x, moved), x)

    def _eval_nseries(
        self, symbol: sympy.Expr, n: int, logx: sympy.Expr, cdir: int = 0
    ) -> sympy.Expr:
        terms, derivative = [], self
        for k in range(n):
            terms.append(derivative.subs(symbol, 0).doit() * symbol**k / math.factorial(k))
            derivative = derivative.diff(symbol) if k + 1 < n else derivative
        return sympy.Add(*terms, sympy.Order(symbol**n, symbol))

    def _trees(self) -> tuple[tuple[traces.Tree, ...], traces.Tree, list[sympy.Expr]]:
        """The polynomial's coefficients, the term, and their leaves."""
        x = self._args[2]
        leaves: list[sympy.Expr] = []
        collected = sympy.collect(self.expr, x, evaluate=False)
        by_power = {sympy.degree(power, x): c for power, c in collected.items()}
        coefficients = (by_power.get(k, sympy.S.Zero) for k in range(max(by_power) + 1))
        trees = tuple(traces.tree_of(c, x, leaves) for c in coefficients)
        return trees, traces.tree_of(self.fun(x), x, leaves), leaves

    def doit(self, **hints: sympy.Expr) -> sympy.Expr:
        """The exact sum once only fractions are left."""
        if self.free_symbols:
            return self
        if self.has(sympy.Float):
            return self.evalf()
        coefficients, term, leaves = self._trees()
        trace = None if leaves else traces.exact_sum(coefficients, term)
        return (
            self if trace is None else sympy.Rational.from_coprime_ints(int(trace.p), int(trace.q))
        )

    def _eval_evalf(self, bits: int) -> sympy.Expr:
        if self.free_symbols:
            return None
        total = traces.rounded_sum(*self._trees(), bits)
        if total is not None:
            return sympy.Float(Real.of(total, 1)._mpf_, precision=bits)
        return None if self.has(sympy.Float) else sympy.Float(0) if self.doit() == 0 else None

    def _pythoncode(self, printer: sympy.Expr, name: str = "float_sum") -> str:
        coefficients, term, leaves = self._trees()
        arguments = ", ".join([repr(coefficients), repr(term), *map(printer._print, leaves)])
        return f"{printer._module_format(f'{traces.__name__}.{name}')}({arguments})"

    _numpycode = _pythoncode

    def _mpmathcode(self, printer: sympy.Expr) -> str:
        return self._pythoncode(printer, "mpmath_sum")


class KroneckerDelta(sympy.KroneckerDelta):  # type: ignore[misc]
    """SymPy's own, which ``lambdify`` can also apply to arrays."""

    def _numpycode(self, printer: sympy.Expr) -> str:
        first, second = map(printer._print, self.args)
        return f"(1 * (({first}) == ({second})))"
