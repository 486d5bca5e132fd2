"""The methods of ``System`` for components that fail in time, and may be repaired."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

import sympy

from reliapoly.model.description import Description, numeric_shape
from reliapoly.model.laws import Law
from reliapoly.runtime.job import Job, Options
from reliapoly.runtime.unused import EXACT_RESULT, warn_unused

if TYPE_CHECKING:
    from reliapoly.measures.repair import SteadyState
    from reliapoly.system.lifetime import Lifetime

_SMALLER = "try a narrower lattice"


class LifetimeMethods(Description):
    """Lifetimes, and the steady state under repair. Their modules load on first use."""

    def repairable(
        self,
        failure_rate: object,
        repair_rate: object,
        *,
        digits: int | None = None,
        exact: bool = False,
        **options: Unpack[Options],
    ) -> SteadyState:
        """The steady state, if each component fails and is repaired independently of all others.

        Parameters
        ----------
        failure_rate, repair_rate
            Numbers or symbols. They may differ between components as ``p`` does.
        digits, exact
            Ask for certified digits, or for exact values. By default the results are exact,
            unless they are irrational, long or slow to find; then they have 12 digits.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        SteadyState
            With ``availability``, ``unavailability``, ``failure_frequency``, ``mean_up_time``,
            ``mean_down_time`` and ``status``.

        Examples
        --------
        >>> from reliapoly import system
        >>> state = system("consecutive-2-out-of-4:F").repairable(1, 10)
        >>> state.availability, state.failure_frequency, state.mean_up_time
        (1300/1331, 600/1331, 13/6)
        >>> system("2-out-of-2:F").repairable("a", "b").mean_up_time
        (2*a + b)/(2*a**2)
        """
        from reliapoly.measures.repair import steady_state

        job = Job.of(f"the steady state of {self}", _SMALLER, options)
        warn_unused(EXACT_RESULT, digits=exact and digits is not None)
        return steady_state(self, failure_rate, repair_rate, digits, exact, job)

    def lifetime(self, survival: object = None, *, components: object = None) -> Lifetime:
        """The system's lifetime T, given each component's chance to work still at time t.

        Parameters
        ----------
        survival
            A SymPy expression in ``t``, a ``sympy.stats`` variable, or text such as ``"exp(-2*t)"``
            or ``"weibull(2, 1.5)"``. For unequal components, give an array of these, a function of
            the 1-based coordinates, or text that holds ``i``, ``j`` or ``l``.
        components
            For exchangeable lifetimes, an ``Exchangeable`` whose ``all_work(i)`` holds ``t``.

        Returns
        -------
        Lifetime
            Its methods give the survival function, the density, the hazard rate and the moments.

        References
        ----------
        R. E. Barlow and F. Proschan (1981). Statistical Theory of Reliability and Life Testing.

        Examples
        --------
        >>> from reliapoly import system
        >>> life = system("consecutive-2-out-of-4:F").lifetime("exp(-t)")
        >>> life.survival("p")
        3*exp(-2*t) - 2*exp(-3*t)
        >>> life.at(0.5, digits=6).hazard, life.moments(exact=True).variance
        (1.32115, 13/36)
        """
        from reliapoly.measures.lifetimes.laws import Laws
        from reliapoly.system.lifetime import Lifetime

        if components is not None or isinstance(survival, Law):
            from reliapoly.system.exchangeable_lifetime import ExchangeableLifetime

            return ExchangeableLifetime.of(self, survival, components)
        return Lifetime(self, Laws.of(numeric_shape(self), survival))

    def mttf(self, rate: object = 1, shape: object = 1, **options: Unpack[Options]) -> sympy.Expr:
        """The exact mean time to failure, if components survive by exp(-(rate·t)^shape).

        For other laws of the components' lifetimes, see ``lifetime``.

        Parameters
        ----------
        rate
            The components' rate, a number or a symbol. It may differ between them as ``p`` does.
        shape
            The Weibull shape, a number or a symbol. The default, 1, gives exponential lifetimes.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            The mean of the system's lifetime. It is ``oo`` for a system that cannot fail.

        Examples
        --------
        >>> from reliapoly import system
        >>> line = system("consecutive-2-out-of-4:F")
        >>> line.mttf(), line.mttf(rate="a")
        (5/6, 5/(6*a))
        >>> system("1-out-of-4:F").mttf(shape=2)
        sqrt(pi)/4
        """
        from reliapoly.measures.lifetimes.laws import Laws
        from reliapoly.measures.lifetimes.moments import moments

        job = Job.of(f"the mean life of {self}", _SMALLER, options)
        laws = Laws.weibull(numeric_shape(self), rate, shape)
        return moments(self, laws, 1, True, job).mean
