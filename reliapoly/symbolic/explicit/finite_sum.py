"""A sum that is added up term by term once its limits are numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import sympy

Values = dict[sympy.Symbol, int]


class FiniteSum(sympy.Sum):  # type: ignore[misc]
    """A ``sympy.Sum`` whose ``doit`` starts with the outermost index.

    SymPy starts with the innermost one, whose limits still hold letters, and looks for a closed
    form at great cost. While a limit holds a letter other than an index, this sum stays as it is.
    """

    def __new__(cls, function: sympy.Expr, *limits: Sequence[sympy.Expr]) -> Any:
        # SymPy's own constructor would turn a summand with conditions into one case for each.
        total = sympy.Expr.__new__(cls, sympy.S(function), *(sympy.Tuple(*x) for x in limits))
        total.is_commutative = True
        return total

    def doit(self, **hints: Any) -> sympy.Expr:
        if any(limit.free_symbols - {*self.variables} for limit in self.limits):
            return self
        terms = (sympy.S(_value(self.function, values)) for values in _points(self.limits, {}))
        if self.function.has(sympy.Sum, sympy.Product):
            terms = (term.doit(**hints) for term in terms)
        return sympy.Add(*map(_without_poles, terms))


def _points(limits: Sequence[sympy.Tuple], outer: Values) -> Iterator[Values]:
    if not limits:
        yield outer
        return
    index, low, high = limits[-1]
    for value in range(_value(low, outer), _value(high, outer) + 1):
        yield from _points(limits[:-1], {**outer, index: value})


def _value(expression: sympy.Basic, values: Values) -> Any:
    """What ``subs`` gives, but in Python's integers as far as they go, which is far quicker."""
    if expression.is_Integer:
        return expression.p
    if not expression.args:
        return values.get(expression, expression)
    if expression.is_Piecewise:
        return expression.xreplace({index: sympy.Integer(x) for index, x in values.items()})
    parts = [_value(part, values) for part in expression.args]
    if all(isinstance(part, int) for part in parts):
        if expression.is_Add or expression.is_Mul:
            return sum(parts) if expression.is_Add else math.prod(parts)
        if isinstance(expression, sympy.Min | sympy.Max):
            return min(parts) if isinstance(expression, sympy.Min) else max(parts)
        if isinstance(expression, sympy.binomial) and parts[0] >= 0:
            return math.comb(*parts) if parts[1] >= 0 else 0
        if expression.is_Pow and parts[1] >= 0:
            return parts[0] ** parts[1]
    if expression.is_Mul and any(isinstance(part, int) and not part for part in parts):
        return 0
    if isinstance(expression, sympy.binomial) and not isinstance(parts[1], int):
        return sympy.binomial(*parts, evaluate=False)
    result = expression.func(*parts)
    return result.p if result.is_Integer else result


def _without_poles(term: sympy.Expr) -> sympy.Expr:
    """A power that was taken out of a bracket may be negative: put it back."""
    powers = (factor.as_base_exp()[1] for factor in sympy.Mul.make_args(term))
    return sympy.cancel(term) if any(e.is_Integer and e < 0 for e in powers) else term
