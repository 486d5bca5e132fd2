"""The methods of ``System`` for whole families of lattices."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import sympy

from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.model.laws import Law, checked_law
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic import closed_form as forms
from reliapoly.symbolic import generating, transfer
from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.families.recognition import has_rule_letters, run_family
from reliapoly.symbolic.strip import strip_of
from reliapoly.symbolic.strip_forms import StripForms

if TYPE_CHECKING:
    from reliapoly.symbolic.families.recurrence import FamilyRecurrence
    from reliapoly.symbolic.laws import LawChain
    from reliapoly.symbolic.unequal_parts import UnequalRecurrence


class ClosedFormMethods(Description):
    """Transfer matrices, generating functions and formulas in the sides."""

    def transfer_matrix(
        self,
        *,
        components: Law | None = None,
        axis: int | None = None,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> transfer.TransferMatrix:
        """The transfer matrix of a strip's Markov chain imbedding: R(n) = start · matrix^n · end.

        One side must be a letter. If none is, this and the other closed forms are for the family
        along ``axis``, or along the longest axis.

        Parameters
        ----------
        components
            A law such as ``Markov``, in place of p and q. Its chances must not vary with the
            position. The basis ``"short"`` then factors the entries.
        axis
            The axis that grows, counted from 1.
        basis
            ``"pq"`` treats p and q as independent weights. ``"p"`` and ``"q"`` use p + q = 1 to
            remove the other letter, and ``"short"`` to give the shortest form found.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        TransferMatrix
            With its lumped ``states``. Except in ``"pq"``, a ring of a local rule has a ``trace``.

        References
        ----------
        M. V. Koutras (1996). On a Markov chain approach for the study of reliability structures. J.
        Applied Probabil. 33, 357-367.

        M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
        (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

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
        if components is not None:
            return self._chain(checked_law(self, components), axis, basis, job).transfer_matrix()
        name = Basis(basis).name
        return transfer.transfer_matrix(strip, transfer.shown_chain(strip, job, name), job, name)

    def generating_function(
        self,
        p: object = letters.p,
        q: object = letters.q,
        *,
        components: Law | None = None,
        axis: int | None = None,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> sympy.Expr:
        """The generating function Σ R(n) z^n over n ≥ 0, of a strip or of a family.

        Parameters
        ----------
        p, q
            Symbols or exact numbers. In the basis ``"pq"`` they are independent weights, and with
            both 1 the function counts the working states. In any other, one fixes the other.
        components, axis, basis
            As for ``transfer_matrix``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            For a strip, a fraction whose denominator has the constant term 1. It is in lowest
            terms, except that ``"short"`` prefers fewer terms, and keeps factors. With letters in
            the rule it has symbolic exponents, and is right for all their values.

        Notes
        -----
        In the default basis ``"pq"``, ``generating_function(p=0.9)`` leaves q free: it does not set
        q to 0.1. Give both numbers, or choose the basis ``"p"``. For the same reason, ``diff(p)``
        of a result in the basis ``"pq"`` holds q fixed.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(n,2):F").generating_function()
        (2*p*q*z + 1)/(-2*p**3*q*z**2 - p**2*z + 1)
        >>> system("consecutive-3-out-of-n:F").generating_function(basis="short")
        (-q**3*z**3 + 1)/(p*q**3*z**4 - z + 1)

        The first result below still holds q. The other two are for components of reliability 0.9.

        >>> line = system("consecutive-2-out-of-n:F")
        >>> line.generating_function(p=0.9)
        (q*z + 1)/(-9*q*z**2/10 - 9*z/10 + 1)
        >>> line.generating_function(p=0.9, q=0.1)
        (z/10 + 1)/(-9*z**2/100 - 9*z/10 + 1)
        >>> line.generating_function(p=0.9, basis="p")
        (z/10 + 1)/(-9*z**2/100 - 9*z/10 + 1)
        """
        job = self._strip_job("generating function", options)
        if components is not None:
            from reliapoly.symbolic.families.markov import markov_family, markov_generating_function

            law = checked_law(self, components, p, q)
            if has_rule_letters(self):
                return markov_generating_function(markov_family(self, law, axis), law, basis)
            return self._chain(law, axis, basis, job).function()
        if has_rule_letters(self):
            from reliapoly.symbolic.families.generating import family_generating_function

            return family_generating_function(run_family(self, axis, clusters=True), p, q, basis)
        return StripForms.of(strip_of(self, axis), p, q, basis, job).function()

    def recurrence(
        self,
        p: object = letters.p,
        q: object = letters.q,
        *,
        components: Law | None = None,
        axis: int | None = None,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> generating.Recurrence | FamilyRecurrence | UnequalRecurrence:
        """A proved linear recurrence, R(n) = c1·R(n-1) + c2·R(n-2) + …, of a strip or a family.

        Parameters
        ----------
        p, q
            As for ``generating_function``. With ``p=sympy.IndexedBase("p")``, or the same for
            ``q``, it is the recurrence for unequal components p[1], p[2], ….
        components, axis, basis
            As for ``transfer_matrix``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Recurrence, FamilyRecurrence or UnequalRecurrence
            Its ``equation`` holds from ``valid_from`` on. A strip's has the least order, except
            that ``"short"`` prefers fewer terms.

        Notes
        -----
        In the basis ``"pq"``, a number for p alone leaves q free. Give both, or use the basis
        ``"p"``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-n:F").recurrence()
        Recurrence(coefficients=(p, p*q), initial=(1, p + q), valid_from=2)
        >>> system("consecutive-3-out-of-n:F").recurrence(basis="short").equation
        Eq(R(n), -p*q**3*R(n - 4) + R(n - 1))
        """
        job = self._strip_job("recurrence", options)
        if components is not None:
            return self._chain(checked_law(self, components, p, q), axis, basis, job).recurrence()
        if isinstance(p, sympy.IndexedBase) or isinstance(q, sympy.IndexedBase):
            from reliapoly.symbolic.unequal import unequal_recurrence

            return unequal_recurrence(self, p, q, axis, basis, job)
        weights = generating.improper_weights(p, q)
        if has_rule_letters(self):
            from reliapoly.symbolic.families.recurrence import family_recurrence

            family = run_family(self, axis, clusters=True)
            return replace(family_recurrence(family, p, q, basis), _improper_weights=weights)
        found = StripForms.of(strip_of(self, axis), p, q, basis, job).recurrence()
        return replace(found, _improper_weights=weights)

    def closed_form(
        self,
        p: object = letters.p,
        q: object = letters.q,
        *,
        components: Law | None = None,
        axis: int | None = None,
        basis: str = "pq",
        **options: Unpack[Options],
    ) -> sympy.Expr:
        """R(n) as an expression in the strip's letter, with radicals or sums over roots.

        Parameters
        ----------
        p, q, components, axis, basis
            As for ``generating_function``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            With symbols it holds for generic p and q. Where roots collide, give the numbers here.

        Notes
        -----
        In the basis ``"pq"``, a number for p alone leaves q free. Give both, or use the basis
        ``"p"``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(n,2):F").closed_form(p=1, q=1)
        -(-1)**n/3 + 4*2**n/3
        """
        job = self._strip_job("closed form", options)
        if components is not None:
            return self._chain(checked_law(self, components, p, q), axis, basis, job).closed_form()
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

        This is the leading term of a strip's reliability as its length n grows.

        Parameters
        ----------
        p, q
            A fraction for one of them, which fixes the other by p + q = 1. Or weights for both:
            ``p=1, q=1`` counts the working states.
        digits
            The number of significant digits that are certified.
        axis
            As for ``transfer_matrix``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Asymptotics
            With ``rate``, ``constant``, ``degree`` and ``minimal_polynomial``.

        Examples
        --------
        >>> from reliapoly import system
        >>> leading = system("consecutive-2-out-of-n:F").asymptotics(p=1, q=1)
        >>> leading.rate, leading.minimal_polynomial
        (1.61803398875, Poly(x**2 - x - 1, x, domain='ZZ'))
        """
        job = self._strip_job("asymptotic form", options)
        leading = forms.asymptotics(strip_of(self, axis), p, q, digits, job)
        return replace(leading, _improper_weights=generating.improper_weights(p, q))

    def _chain(self, law: Law, axis: int | None, basis: str, job: Job) -> LawChain:
        from reliapoly.symbolic.laws import LawChain

        return LawChain.of(strip_of(self, axis), law, basis, job)

    def _strip_job(self, result: str, options: Options) -> Job:
        return Job.of(f"the {result} of {self}", "try a narrower strip or a smaller rule", options)
