"""The methods of ``System`` that give formulas with no recursion."""

from __future__ import annotations

from typing import Unpack

from reliapoly.model.description import Description
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic import count_formula as formulas


class ExplicitMethods(Description):
    """Formulas in the sides of the lattice and the letters of the rule."""

    def count_formula(
        self, j: int, of: str = "working", *, axis: int | None = None, **options: Unpack[Options]
    ) -> formulas.CountFormula:
        """The number of working or failed states with ``j`` failures, as a polynomial in the sides.

        It is proved where every letter is at least ``valid_from``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(n,n):F").count_formula(2).expr
        (n - 2)*(n - 1)*(n**2 + 3*n - 2)/2
        """
        job = Job.of(f"this count of {self}", "try a smaller j", options)
        return formulas.count_formula(self, j, of, axis, job)
