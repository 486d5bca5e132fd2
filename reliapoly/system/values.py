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

        Parameters
        ----------
        upto
            The most failed components to count. By default it is N, the number of components.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        list of int
            Entry j is the exact number of working states with j failed components.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-within-(2,2)-out-of-(4,3):F").working_counts(upto=4)
        [1, 12, 37, 34, 9]
        """
        return counts.state_counts(self, "working", upto, self._polynomial_job(options))

    def failed_counts(self, upto: int | None = None, **options: Unpack[Options]) -> list[int]:
        """Count the failed states by their number of failed components, from 0 to N or ``upto``.

        Entry ``j`` is the coefficient of ``p**(N - j) * q**j`` in the unreliability.

        Parameters
        ----------
        upto
            The most failed components to count. By default it is N, the number of components.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        list of int
            Entry j is the exact number of failed states with j failed components.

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

        The components are independent. Each works with the chance p, and has failed with the chance
        q = 1 - p.

        Parameters
        ----------
        basis
            ``"pq"`` for Σ L(j) p^(N-j) q^j, where L(j) counts the working states with j failures,
            or ``"p"`` or ``"q"`` for powers of that letter alone.
        upto
            Only the states with at most this many failures count, so the result is right up to
            terms of order q^(upto+1). The basis ``"q"`` leaves those terms out.
        components
            A law such as ``Markov``, in place of p and q. The result is then an expression in the
            law's own parameters, and takes no ``basis`` or ``upto``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            The exact reliability polynomial, in the symbols ``reliapoly.p`` and ``reliapoly.q``.

        Notes
        -----
        SymPy does not know that p + q = 1. In the basis ``"pq"``, ``R.diff(p)`` holds q fixed, so
        it is not the slope of the reliability, and ``R.subs(p, 0.9)`` leaves q free. Ask for the
        basis ``"p"`` before you differentiate or integrate, and use ``evaluate`` for a number.

        Examples
        --------
        >>> from reliapoly import system
        >>> line = system("consecutive-2-out-of-3:F")
        >>> line.reliability()
        p**3 + 3*p**2*q + p*q**2
        >>> line.reliability("q")
        q**3 - 2*q**2 + 1

        The first derivative below holds q fixed. The second is the true slope dR/dp.

        >>> from reliapoly import p
        >>> line.reliability().diff(p)
        3*p**2 + 6*p*q + q**2
        >>> line.reliability("p").diff(p)
        -3*p**2 + 2*p + 1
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
        """The chance that the system has failed, as a polynomial for equal components.

        Parameters
        ----------
        basis, upto, components
            As for ``reliability``.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            The exact failure polynomial. It is 1 minus the reliability when p + q = 1.

        Notes
        -----
        In the basis ``"pq"``, ``F.diff(q)`` holds p fixed. For the slope dF/dq, use the basis
        ``"q"``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("consecutive-2-out-of-3:F").unreliability()
        2*p*q**2 + q**3
        >>> system("consecutive-2-out-of-3:F").unreliability("q").diff("q")
        -3*q**2 + 4*q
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

        Parameters
        ----------
        p, q
            One of them: the chance that a component works, or that it has failed. It is a number,
            text, an array shaped like the lattice, a function of the 1-based coordinates, or a
            formula in ``i``, ``j`` and ``l``. A float stands for the decimal that it prints as.
        components
            For components that are dependent or have several states, their law (``Markov``,
            ``Exchangeable`` or ``MultiState``), in place of ``p`` or ``q``.
        digits
            The number of significant digits that are certified.
        exact
            Whether the results are exact SymPy values. The probabilities may then hold symbols.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Value
            With ``reliability``, ``unreliability``, and the ``status`` ``"certified"`` or
            ``"exact"``.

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
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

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
