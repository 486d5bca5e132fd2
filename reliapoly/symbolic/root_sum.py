"""A sum over the roots of a polynomial that stays unevaluated until it is asked for a number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import SupportsIndex

import sympy

from reliapoly.numerics.real import Real
from reliapoly.symbolic import residues, traces
from reliapoly.symbolic.rational import cancelled

_MOST_LEADING_ORDER = 256


class _Evaluated:
    """``lambdify`` hands the whole expression to ``traces``, which keeps its digits."""

    __slots__ = ()
    # This keeps ``cse`` from lifting out a part that holds the root.
    is_Atom = True

    def _tree(self, leaves: list[sympy.Expr]) -> traces.Tree:
        raise NotImplementedError

    def _pythoncode(self, printer: sympy.Expr, name: str = "float_sum") -> str:
        leaves: list[sympy.Expr] = []
        arguments = ", ".join([repr(self._tree(leaves)), *map(printer._print, leaves)])
        return f"{printer._module_format(f'{traces.__name__}.{name}')}({arguments})"

    _numpycode = _pythoncode

    def _mpmathcode(self, printer: sympy.Expr) -> str:
        return self._pythoncode(printer, "mpmath_sum")


class RootSum(_Evaluated, sympy.RootSum):  # type: ignore[misc]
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
        if new.has(x):
            return self.xreplace({x: sympy.Dummy(x.name)})._subs(old, new)
        if _is_put_in(self.expr, old, new) and residues.has_multiple_root(
            self.expr.subs(old, new), x
        ):
            return _limit([self], old, new)
        return None

    def _eval_derivative(self, symbol: sympy.Expr) -> sympy.Expr:
        f, x = self.expr, self._args[2]
        g = self.fun(x)
        moved = g.diff(symbol) - g.diff(x) * f.diff(symbol) / f.diff(x)
        return RootSum(f, sympy.Lambda(x, moved), x)

    def _eval_nseries(
        self, symbol: sympy.Expr, n: int, logx: sympy.Expr, cdir: int = 0
    ) -> sympy.Expr:
        from reliapoly.symbolic.closed_form import power_series

        if (summed := self.doit()) != self:
            return summed._eval_nseries(symbol, n, logx, cdir)
        if (found := power_series(self, symbol, math.ceil(n))) is not None:
            return found + sympy.Order(symbol**n, symbol)
        terms, derivative = [], self
        for k in range(n):
            terms.append(derivative.subs(symbol, 0).doit() * symbol**k / math.factorial(k))
            derivative = derivative.diff(symbol) if k + 1 < n else derivative
        return sympy.Add(*terms, sympy.Order(symbol**n, symbol))

    def _eval_as_leading_term(
        self, symbol: sympy.Expr, logx: sympy.Expr = None, cdir: int = 0
    ) -> sympy.Expr:
        if (summed := self.doit()) != self:
            return summed.as_leading_term(symbol, logx=logx, cdir=cdir)
        order = 1
        while order <= _MOST_LEADING_ORDER:
            if (head := self._eval_nseries(symbol, order, logx, cdir).removeO()) != 0:
                return head.as_leading_term(symbol, logx=logx, cdir=cdir)
            order *= 2
        raise sympy.PoleError(f"no leading term of {self} in {symbol} was found")

    def _tree(self, leaves: list[sympy.Expr]) -> traces.Tree:
        x = self._args[2]
        polynomial = sympy.expand_mul(self.expr) if not self.expr.is_Add else self.expr
        collected = sympy.collect(polynomial, x, evaluate=False)
        if any(c.has(x) for c in collected.values()):
            collected = sympy.collect(sympy.expand(polynomial), x, evaluate=False)
        by_power = {sympy.degree(power, x): c for power, c in collected.items()}
        coefficients = (by_power.get(k, sympy.S.Zero) for k in range(max(by_power) + 1))
        return "sum", *(traces.tree_of(part, x, leaves) for part in (self.fun(x), *coefficients))

    def doit(self, **hints: sympy.Expr) -> sympy.Expr:
        """The exact sum, once the exponents are whole numbers."""
        if self.free_symbols:
            x = self._args[2]
            floats = {f: sympy.Rational(f) for f in self.atoms(sympy.Float)}
            found = residues.Residues.of(
                self.expr.xreplace(floats), self.fun(x).xreplace(floats), x
            )
            return self if found is None else found.total().evalf() if floats else found.total()
        if self.has(sympy.Float):
            return self.evalf()
        leaves: list[sympy.Expr] = []
        tree = self._tree(leaves)
        trace = None if leaves else traces.exact_sum(tree)
        return (
            self if trace is None else sympy.Rational.from_coprime_ints(int(trace.p), int(trace.q))
        )

    def _eval_evalf(self, bits: int) -> sympy.Expr:
        if self.free_symbols:
            return None
        leaves: list[sympy.Expr] = []
        total = traces.rounded_sum(self._tree(leaves), leaves, bits)
        if total is not None:
            return sympy.Float(Real.of(total, 1)._mpf_, precision=bits)
        return None if self.has(sympy.Float) else sympy.Float(0) if self.doit() == 0 else None


class PartialFractions(_Evaluated, sympy.Add):  # type: ignore[misc]
    """A sum whose terms are evaluated together, since their poles or radicals cancel."""

    __slots__ = ()
    # With this priority, 1 - R keeps the terms together too.
    _op_priority = sympy.Add._op_priority + 1

    def __add__(self, other: sympy.Expr) -> sympy.Expr:
        return PartialFractions(*self.args, other)

    __radd__ = __add__

    def __neg__(self) -> sympy.Expr:
        return PartialFractions(*(-term for term in self.args))

    def __sub__(self, other: sympy.Expr) -> sympy.Expr:
        return self + -other

    def __rsub__(self, other: sympy.Expr) -> sympy.Expr:
        return -self + other

    def _tree(self, leaves: list[sympy.Expr]) -> traces.Tree:
        return "+", *(traces.tree_of(term, sympy.Dummy(), leaves) for term in self.args)

    def doit(self, **hints: sympy.Expr) -> sympy.Expr:
        """The terms over one denominator, once their sums over roots can be found."""
        terms = [term.doit(**hints) for term in self.args]
        total = sympy.Add(*terms)
        if total.has(RootSum):
            return PartialFractions(*terms)
        if not total.free_symbols or total.has(sympy.Float):
            return total
        # The two terms of a quadratic factor are conjugate, so their radicals cancel.
        radicals = [x for x in terms if not x.is_rational_function() or x.has(sympy.I)]
        rest = [x for x in terms if x not in radicals]
        return cancelled(sympy.Add(sympy.expand(sympy.Add(*radicals)), *rest))

    def _eval_nseries(
        self, symbol: sympy.Expr, n: int, logx: sympy.Expr, cdir: int = 0
    ) -> sympy.Expr:
        summed = self.doit()
        if summed.has(RootSum):
            found = _series(sympy.Add.make_args(summed), symbol, math.ceil(n))
            if found is not None:
                return found + sympy.Order(symbol**n, symbol)
        return sympy.Add(*sympy.Add.make_args(summed))._eval_nseries(symbol, n, logx, cdir)

    def _eval_subs(self, old: sympy.Expr, new: sympy.Expr) -> sympy.Expr:
        if _is_put_in(self, old, new):
            sums = _as_root_sums(self.args) or []
            x = sympy.Dummy("x")
            every = sympy.Mul(
                x, *{s.expr.xreplace({s.args[2]: x}) for s in sums if isinstance(s, RootSum)}
            )
            if residues.has_multiple_root(every.subs(old, new), x):
                return _limit(self.args, old, new)
        return None if old.is_Symbol else super()._eval_subs(old, new)


def _is_put_in(term: sympy.Expr, old: sympy.Expr, new: sympy.Expr) -> bool:
    """Whether a number is put in for a letter other than the length."""
    if not (old.is_Symbol and new.is_Number and new.is_finite and term.has(old)):
        return False
    return not any(power.exp.has(old) for power in term.atoms(sympy.Pow))


def _limit(terms: Sequence[sympy.Expr], old: sympy.Expr, new: sympy.Expr) -> sympy.Expr:
    """The value of a sum where roots collide. Term by term it would be 0/0, or just wrong."""
    step = sympy.Dummy("step")
    moved = [term.xreplace({old: sympy.Rational(new) + step}).doit() for term in terms]
    total = sympy.Add(*moved)
    total = _series(moved, step, 1) if total.has(RootSum) else PartialFractions(*moved).doit()
    if total is None:
        return None
    value = total.subs(step, 0)
    return value.evalf() if new.is_Float else value


def _series(terms: Sequence[sympy.Expr], symbol: sympy.Expr, order: int) -> sympy.Expr:
    """The first terms of the series of a closed form, or None if it is no such form."""
    from reliapoly.symbolic.closed_form import power_series

    sums = _as_root_sums(terms)
    parts = [
        power_series(term, symbol, order)
        if isinstance(term, RootSum)
        else term.series(symbol, 0, order).removeO()
        for term in sums or []
    ]
    if sums is None or None in parts:
        return None
    by_power = sympy.collect(sympy.expand_mul(sympy.Add(*parts)), symbol, evaluate=False)
    return sympy.Add(*(power * cancelled(c) for power, c in by_power.items()))


def _as_root_sums(terms: Sequence[sympy.Expr]) -> list[sympy.Expr] | None:
    """The terms of a closed form, with the n-th powers of explicit roots as sums over roots too."""
    x, found = sympy.Dummy("x"), []
    pairs: dict[sympy.Expr, list[sympy.Expr]] = {}
    for term in terms:
        powers = [w for w in term.atoms(sympy.Pow) if not w.exp.is_number]
        factor, inner = term.as_independent(RootSum, as_Add=False)
        if isinstance(inner, RootSum):
            root = inner.args[2]
            found.append(RootSum(inner.expr, sympy.Lambda(root, factor * inner.fun(root)), root))
        elif not powers:
            found.append(term)
        elif len({w.base for w in powers}) > 1:
            return None
        else:
            base, body = powers[0].base, term.xreplace({w: x**w.exp for w in powers})
            radicals = [w for w in term.atoms(sympy.Pow) if w.exp.is_Rational and w.exp.q == 2]
            if not radicals:
                found.append(RootSum(x - base, sympy.Lambda(x, body), x))
                continue
            # A radical may have been split into several, so all but one count as its factor.
            radical = sympy.sqrt(min(radicals, key=sympy.default_sort_key).base)
            middle, share = base.as_independent(radical, as_Add=True)
            scale = share / radical
            if not share or scale.has(radical):
                return None
            same = [w for w in radicals if w.base == radical.base]
            body = body.xreplace({w: ((x - middle) / scale) ** w.exp.p for w in same})
            polynomial = sympy.expand((x - middle) ** 2 - share**2)
            pairs.setdefault(polynomial, []).append(sympy.expand_mul(body))
    for polynomial, (body, *others) in pairs.items():
        # The two roots of a quadratic factor give the same term in x.
        if len(others) != 1 or cancelled(body - others[0]) != 0:
            return None
        found.append(RootSum(polynomial, sympy.Lambda(x, body), x))
    return found


class KroneckerDelta(sympy.KroneckerDelta):  # type: ignore[misc]
    """SymPy's own, which ``lambdify`` can also apply to arrays."""

    def _numpycode(self, printer: sympy.Expr) -> str:
        first, second = map(printer._print, self.args)
        return f"(1 * (({first}) == ({second})))"
