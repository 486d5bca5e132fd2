"""The results that are sums of binomial coefficients."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy

from reliapoly.errors import InputError
from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.numerics.numbers import to_sympy
from reliapoly.runtime.display import Displayed
from reliapoly.symbolic.basis import refuse_letters
from reliapoly.symbolic.families.weights import require_modest_power
from reliapoly.symbolic.generating import weight_of
from reliapoly.symbolic.rational import cancelled


class NoExplicitFormula(InputError):
    """The system is outside those for which a sum of binomial coefficients is derived."""


@dataclass(frozen=True)
class ExplicitFormula(Displayed):
    """R(n) for p + q = 1, as finite sums of binomial coefficients, for n ≥ ``valid_from``.

    Attributes
    ----------
    expr
        The formula, in a form that is right under SymPy's rules.
    valid_from
        The length from which on it holds.
    printed
        The same formula as a paper has it: there C(a, b) is 0 unless 0 ≤ b ≤ a, and a sum whose
        upper limit is below its lower one is 0.
    letter
        The symbol for the length.
    system
        The system that the result belongs to.
    """

    expr: sympy.Expr
    valid_from: sympy.Expr
    printed: sympy.Expr = field(repr=False)
    letter: sympy.Symbol = field(repr=False)
    system: Description = field(repr=False)

    def at(self, p: object, q: object) -> ExplicitFormula:
        """The formula with values for p and q, which must sum to 1.

        Parameters
        ----------
        p, q
            Numbers or expressions, as for ``System.generating_function``. Neither may be 0.

        Returns
        -------
        ExplicitFormula
            The same formula, with these values in ``expr`` and ``printed``.

        Examples
        --------
        >>> from fractions import Fraction
        >>> from reliapoly import system
        >>> formula = system("consecutive-2-out-of-n:F").explicit_formula()
        >>> formula.at(Fraction(1, 2), Fraction(1, 2)).expr.subs("n", 3).doit()
        5/8
        """
        values = {letters.p: to_sympy(weight_of(p, "p")), letters.q: to_sympy(weight_of(q, "q"))}
        indices = (index for total in self.expr.atoms(sympy.Sum) for index in total.variables)
        refuse_letters("p and q", values.values(), [*self.system.letters, *indices])
        if cancelled(sum(values.values())) != 1 or 0 in values.values():
            raise NoExplicitFormula("the explicit formula needs p + q = 1, with neither of them 0")
        for power in self.expr.atoms(sympy.Pow):
            if power.base in values:
                require_modest_power(values[power.base], power.exp)
        return replace(self, expr=self.expr.xreplace(values), printed=self.printed.xreplace(values))


@dataclass(frozen=True)
class ExplicitCount(Displayed):
    """The number of states with ``j`` failures, for a length of ``valid_from`` or more.

    Attributes
    ----------
    expr
        The number of states, in a form that is right under SymPy's rules.
    valid_from
        The length from which on it holds.
    j
        The number of failed components. A letter runs from 0 to the number of components.
    of
        Whether ``"working"`` or ``"failed"`` states are counted.
    printed, letter
        As in ``ExplicitFormula``.
    system
        The system that the result belongs to.
    """

    expr: sympy.Expr
    valid_from: sympy.Expr
    j: int | sympy.Symbol
    of: str
    printed: sympy.Expr = field(repr=False)
    letter: sympy.Symbol = field(repr=False)
    system: Description = field(repr=False)
