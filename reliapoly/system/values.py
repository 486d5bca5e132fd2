"""The methods of ``System`` for polynomials and values."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Unpack

import sympy

from reliapoly.errors import InputError
from reliapoly.exact import counts, polynomials, values
from reliapoly.model.description import Description, require_numbers
from reliapoly.model.laws import Law, checked_law
from reliapoly.runtime.job import Job, Options

if TYPE_CHECKING:
    from reliapoly.system.curve_arrays import ReliabilityCurve


class ValueMethods(Description):
    """Counts of states, polynomials and values."""

    @property
    def size(self) -> int:
        """N, the number of components."""
        require_numbers(self, self.shape)
        return int(math.prod(self.shape))

    def working_counts(self, upto: int | None = None, **options: Unpack[Options]) -> list[int]:
        """Count the working states by their number of failed components, from 0 to N or ``upto``.

        Entry ``j`` is the coefficient of ``p**(N - j) * q**j`` in the reliability.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(4,3):F").working_counts(upto=4)
        [1, 12, 37, 34, 9]
        """
        return counts.state_counts(self, "working", upto, self._polynomial_job(options))

    def failed_counts(self, upto: int | None = None, **options: Unpack[Options]) -> list[int]:
        """Count the failed states by their number of failed components, from 0 to N or ``upto``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("conditional (2,2)/(10,10)").failed_counts(upto=7)
        [0, 0, 0, 0, 81, 7776, 369216, 11559616]
        """
        return counts.state_counts(self, "failed", upto, self._polynomial_job(options))

    def reliability(
        self,
        basis: str = "pq",
        upto: int | None = None,
        *,
        components: Law | None = None,
        **options: Unpack[Options],
    ) -> sympy.Expr:
        """The chance that the system works, as a polynomial for equal components.

        ``basis`` is ``"pq"`` for Σ L(j) p^(N-j) q^j, or ``"p"`` or ``"q"`` for powers of that
        letter alone. With ``upto``, only the states with at most that many failures count, so the
        result is right up to terms of order q^(upto+1); the basis ``"q"`` leaves those terms out.
        With a law as ``components``, the result is an expression in the law's own parameters.

        Examples
        --------
        >>> from reliapoly import system
        >>> line = system("consecutive-2-out-of-3:F")
        >>> line.reliability()
        p**3 + 3*p**2*q + p*q**2
        >>> line.reliability("q")
        q**3 - 2*q**2 + 1
        """
        if components is not None:
            return self._under(components, basis, upto, options).reliability
        polynomials.check_basis(basis)
        return polynomials.polynomial(self.working_counts(upto, **options), self.size, basis)

    def unreliability(
        self,
        basis: str = "pq",
        upto: int | None = None,
        *,
        components: Law | None = None,
        **options: Unpack[Options],
    ) -> sympy.Expr:
        """The chance that the system has failed. The arguments are those of ``reliability``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-3:F").unreliability()
        2*p*q**2 + q**3
        """
        if components is not None:
            return self._under(components, basis, upto, options).unreliability
        polynomials.check_basis(basis)
        return polynomials.polynomial(self.failed_counts(upto, **options), self.size, basis)

    def evaluate(
        self,
        p: object = None,
        q: object = None,
        *,
        components: Law | None = None,
        digits: int = 12,
        exact: bool = False,
        **options: Unpack[Options],
    ) -> values.Value:
        """The reliability and the unreliability, each with a relative error under 10^-digits.

        Give ``p`` or ``q``: a number, text, an array shaped like the lattice, a function of the
        1-based coordinates, or a formula in ``i``, ``j`` and ``l``. With ``exact`` the results are
        SymPy values, and the probabilities may hold symbols. For components that are dependent
        or have several states, give their law as ``components`` instead of ``p`` or ``q``.

        Examples
        --------
        >>> from reliapoly import system
        >>> grid = system("(2,2)/(5,5)")
        >>> grid.evaluate(q=1e-9).unreliability
        1.60000000000e-35
        >>> grid.evaluate(p="0.7 if (i+j) % 2 else 0.75", digits=6).reliability
        0.922477
        >>> system("2-out-of-3:F").evaluate(p=0.9, exact=True).reliability
        243/250
        """
        if isinstance(p, Law) or isinstance(q, Law):
            raise InputError("give a law as components=, and not as p or q")
        if components is not None:
            from reliapoly.exact.laws import evaluate_under

            law = checked_law(self, components, p, q)
            job = Job.of(f"the exact value of {self}", "try a smaller system", options)
            return evaluate_under(self, law, digits, exact, job)
        job = Job.of(
            f"the exact value of {self}", "try `reliapoly bounds` (enclose in Python)", options
        )
        return values.evaluate(self, p, q, digits, exact, job)

    def curve(
        self, p: object = None, q: object = None, **options: Unpack[Options]
    ) -> ReliabilityCurve:
        """The reliability of a system of equal components, at many values of p at once.

        Each entry of the array is one value for all components, whereas an array given to
        ``evaluate`` holds one value for each component.

        Parameters
        ----------
        p, q
            One of them: a list or an array of up to a million chances that a component works, or
            has failed. A float stands for the decimal that it prints as.

        Returns
        -------
        ReliabilityCurve
            The NumPy arrays ``p``, ``q``, ``reliability`` and ``unreliability``, shaped like the
            given one, each entry with a proved relative error under 1e-10. A float cannot hold a
            value under 2.2e-308 so well, and may show it as 0; ``log10_reliability`` and
            ``log10_unreliability`` have no such limit.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-out-of-3:F").curve(p=[0.5, 0.9]).reliability
        array([0.5  , 0.972])
        >>> system("(2,2)/(5,5)").curve(q=[1e-9]).unreliability
        array([1.6e-35])
        """
        from reliapoly.system.curve_arrays import curve

        job = Job.of(f"the curve of {self}", "try fewer values or a smaller system", options)
        return curve(self, p, q, job)

    def _under(self, law: Law, basis: str, upto: int | None, options: Options) -> values.Value:
        if basis != "pq" or upto is not None:
            raise InputError("basis and upto are for polynomials in p and q, and not for a law")
        return self.evaluate(components=law, exact=True, **options)

    def _polynomial_job(self, options: Options) -> Job:
        return Job.of(f"the polynomial of {self}", "try its first terms with --upto", options)
