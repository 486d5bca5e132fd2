"""The methods of ``System`` that give formulas with no recursion."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.model.description import Description
from reliapoly.numerics.integers import whole
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic import count_formula as formulas
from reliapoly.symbolic.families.recognition import has_rule_letters

if TYPE_CHECKING:
    from reliapoly.symbolic.explicit.results import ExplicitCount, ExplicitFormula


class ExplicitMethods(Description):
    """Formulas in the sides of the lattice and the letters of the rule."""

    def explicit_formula(
        self, *, axis: int | None = None, **options: Unpack[Options]
    ) -> ExplicitFormula:
        """R(n) as finite sums of binomial coefficients, for p + q = 1.

        It is found for the families of runs, whose rules may have letters; for a strip whose
        shortest denominator has at most four terms besides 1; and for either of those joined by
        ``|`` or ``&`` with a ``Total``. Any other system is refused with the reason.

        Parameters
        ----------
        axis
            The axis that grows, counted from 1, if no side is a letter.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        ExplicitFormula
            ``expr`` is the formula, and ``valid_from`` the least length for which it holds.

        References
        ----------
        M. Lambiris and S. Papastavridis (1985). Exact reliability formulas for linear & circular
        consecutive-k-out-of-n:F systems. IEEE Transactions on Reliability R-34 (2), 124-126.

        Examples
        --------
        >>> from reliapoly import system
        >>> ring = system("circular consecutive-k-out-of-n:F").explicit_formula()
        >>> ring.expr.subs({"k": 2, "n": 4}).doit(), ring.valid_from
        (-4*p*q**2 - q**4 + 1, k)
        """
        from reliapoly.symbolic.explicit.formulas import explicit_formula

        job = Job.of(f"the explicit formula of {self}", "try a narrower strip", options)
        return explicit_formula(self, axis, job)

    def count_formula(
        self,
        j: int | sympy.Symbol,
        of: str = "working",
        *,
        axis: int | None = None,
        **options: Unpack[Options],
    ) -> formulas.CountFormula | ExplicitCount:
        """The number of working or failed states with ``j`` failures, as a formula.

        If ``j`` and the sizes in the rule are numbers, it is a polynomial in the sides, for any
        system. Otherwise it is made of binomial coefficients, for the systems that
        ``explicit_formula`` takes.

        Parameters
        ----------
        j
            A number, or a SymPy symbol that runs from 0 to the number of components.
        of
            ``"working"`` or ``"failed"``.
        axis
            The axis that grows, counted from 1, if no side is a letter.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        CountFormula or ExplicitCount
            ``expr`` is the formula. It is proved where the letters for the sides (of a sum of
            binomial coefficients, the length alone) are at least ``valid_from``.

        Examples
        --------
        >>> import sympy
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(n,n):F").count_formula(2).expr
        (n - 2)*(n - 1)*(n**2 + 3*n - 2)/2
        >>> system("2-within-(2,2)-out-of-(n,2):F").count_formula(sympy.Symbol("j")).printed
        2**j*binomial(-j + n + 1, j)
        """
        job = Job.of(f"this count of {self}", "try a smaller j", options)
        if of not in ("working", "failed"):
            raise InputError(f"of must be 'working' or 'failed', not {quoted(of)}")
        if not isinstance(j, sympy.Symbol):
            j = whole(j, "j")
            if not has_rule_letters(self):
                return formulas.count_formula(self, j, of, axis, job)
        from reliapoly.symbolic.explicit.formulas import explicit_count

        return explicit_count(self, j, of, axis, job)
