"""A sum that is added up term by term once its limits are numbers."""

from __future__ import annotations

from typing import Any

import sympy


class FiniteSum(sympy.Sum):  # type: ignore[misc]
    """A ``sympy.Sum`` whose ``doit`` starts with the outermost index.

    SymPy starts with the innermost one, whose limits still hold letters, and looks for a closed
    form at great cost. While a limit holds a letter, this sum stays as it is.
    """

    def doit(self, **hints: Any) -> sympy.Expr:
        *inner, (index, low, high) = self.limits
        if not (low.is_Integer and high.is_Integer):
            return self
        rest = FiniteSum(self.function, *inner) if inner else self.function
        values = (rest.xreplace({index: sympy.Integer(i)}) for i in range(low, high + 1))
        return sympy.Add(*(_without_poles(value.doit(**hints)) for value in values))


def _without_poles(term: sympy.Expr) -> sympy.Expr:
    """A power that was taken out of a bracket may be negative: put it back."""
    powers = (factor.as_base_exp()[1] for factor in sympy.Mul.make_args(term))
    return sympy.cancel(term) if any(e.is_Integer and e < 0 for e in powers) else term
