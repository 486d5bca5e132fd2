"""The methods of ``System`` for whole families of lattices."""

from __future__ import annotations

from typing import Unpack

import sympy

from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic import closed_form as forms
from reliapoly.symbolic import generating, transfer
from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.strip import strip_of
from reliapoly.symbolic.strip_forms import StripForms


class ClosedFormMethods(Description):
    """Transfer matrices, generating functions and formulas in the sides."""

    def transfer_matrix(
        self, *, axis: int | None = None, basis: str = "pq", **options: Unpack[Options]
    ) -> transfer.TransferMatrix:
        """The lumped transfer matrix of a strip: R(n) = start · matrix^n · end.

        One side must be a letter. If none is, this and the other closed forms are for the family
        along ``axis``, counted from 1, or along the longest axis.

        Examples
        --------
        >>> from reliapoly import system
        >>> gharib = system("connected 2-out-of-(n,2,2):F").transfer_matrix()
        >>> gharib.states
        (00/00, 10/00, 10/01)
        >>> gharib.matrix
        Matrix([
        [p**4, 4*p**3*q, 2*p**2*q**2],
        [p**4, 3*p**3*q,   p**2*q**2],
        [p**4, 2*p**3*q,   p**2*q**2]])
        """
        strip, job = strip_of(self, axis), self._strip_job("transfer matrix", options)
        name = Basis(basis).name
        return transfer.transfer_matrix(strip, transfer.shown_chain(strip, job, name), job, name)

    def generating_function(
        self,
        p: object = letters.p,
        q: object = letters.q,
        *,
        axis: int | None = None,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> sympy.Expr:
        """Σ R(n) z^n over n ≥ 0, in lowest terms, with the denominator's constant term 1.

        ``p`` and ``q`` are independent weights: symbols or exact numbers. With both 1, the
        function counts the working states.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(n,2):F").generating_function()
        (2*p*q*z + 1)/(-2*p**3*q*z**2 - p**2*z + 1)
        """
        job = self._strip_job("generating function", options)
        return StripForms.of(strip_of(self, axis), p, q, basis, job).function()

    def recurrence(
        self,
        p: object = letters.p,
        q: object = letters.q,
        *,
        axis: int | None = None,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> generating.Recurrence:
        """The proved recurrence of least order, R(n) = c1·R(n-1) + c2·R(n-2) + ….

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-n:F").recurrence()
        Recurrence(coefficients=(p, p*q), initial=(1, p + q), valid_from=2)
        """
        job = self._strip_job("recurrence", options)
        return StripForms.of(strip_of(self, axis), p, q, basis, job).recurrence()

    def closed_form(
        self,
        p: object = letters.p,
        q: object = letters.q,
        *,
        axis: int | None = None,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> sympy.Expr:
        """R(n) as an expression in the strip's letter, with radicals or sums over roots.

        With symbols it holds for generic p and q. Where roots collide, give the numbers here.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(n,2):F").closed_form(p=1, q=1)
        -(-1)**n/3 + 4*2**n/3
        """
        job = self._strip_job("closed form", options)
        return StripForms.of(strip_of(self, axis), p, q, basis, job).closed_form()

    def asymptotics(
        self,
        p: object = None,
        q: object = None,
        *,
        digits: int = 12,
        axis: int | None = None,
        **options: Unpack[Options],
    ) -> forms.Asymptotics:
        """R(n) ~ constant · n^degree · rate^n, certified, with the rate's minimal polynomial.

        Give a fraction for ``p`` or for ``q``, or weights for both: ``p=1, q=1`` counts states.

        Examples
        --------
        >>> from reliapoly import system
        >>> leading = system("consecutive-2-out-of-n:F").asymptotics(p=1, q=1)
        >>> leading.rate, leading.minimal_polynomial
        (1.61803398875, Poly(x**2 - x - 1, x, domain='ZZ'))
        """
        job = self._strip_job("asymptotic form", options)
        return forms.asymptotics(strip_of(self, axis), p, q, digits, job)

    def _strip_job(self, result: str, options: Options) -> Job:
        return Job.of(f"the {result} of {self}", "try a narrower strip or a smaller rule", options)
