"""``Lifetime``: the front for all that is asked of a system's lifetime."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Unpack

import numpy as np
import sympy

from reliapoly.bounds import published
from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.errors import InputError
from reliapoly.measures.lifetimes.distribution import Instant, instant, lifetime_formula
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.moments import Moments, moments
from reliapoly.measures.lifetimes.residual import ResidualLife, read_age, residual_life
from reliapoly.model.cell_formula import read_scalar
from reliapoly.model.description import Description
from reliapoly.numerics.numbers import Exact
from reliapoly.numerics.real import checked_digits
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, Options
from reliapoly.runtime.unused import EXACT_RESULT, warn_unused


@dataclass(frozen=True, repr=False)
class Lifetime(Displayed):
    """The lifetime T of a system whose components are never repaired.

    Expressions are in the plain symbol ``t``, for t > 0. For equal components, ``basis`` is as in
    ``System.reliability``, with the survival function for p. In ``"pq"`` no terms cancel.

    The components fail independently, unless ``System.lifetime`` was given an ``Exchangeable`` law.
    Under such a law the formulas are in the values of ``all_work``, the published bounds do not
    apply, and means have a closed form if each ``all_work(i)`` is a sum of Weibull or Lomax
    survival functions.

    Attributes
    ----------
    system
        The system whose lifetime this is.
    """

    system: Description
    laws: Laws

    def __post_init__(self) -> None:
        monotone_structure(self.system, "a lifetime")

    def __repr__(self) -> str:
        survivals = self.laws.survivals
        each = survivals[0] if len(survivals) == 1 else f"one of {len(survivals)} functions"
        return f"<lifetime of {self.system}, whose components survive by {each}>"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        # Showing the formulas means computing them.
        return super()._repr_mimebundle_() if math.prod(self.system.shape) <= 100 else {}

    def survival(self, basis: str = "pq", **options: Unpack[Options]) -> sympy.Expr:
        """The survival function P(T > t), which is the system's reliability at time t.

        Parameters
        ----------
        basis
            For equal components, as in ``System.reliability``, with their survival function for p.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            An exact expression in ``t``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-out-of-2:F").lifetime("exp(-t)").survival("p")
        2*exp(-t) - exp(-2*t)
        """
        return self._formula(basis, False, self._job("a formula for", options))

    def density(self, basis: str = "pq", **options: Unpack[Options]) -> sympy.Expr:
        """The density of T, which is minus the derivative of P(T > t).

        Parameters
        ----------
        basis
            For equal components, as in ``System.reliability``, with their survival function for p.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            An exact expression in ``t``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("1-out-of-2:F").lifetime("exp(-t)").density()
        2*exp(-2*t)
        """
        return self._formula(basis, True, self._job("a formula for", options))

    def hazard(self, basis: str = "pq", **options: Unpack[Options]) -> sympy.Expr:
        """The hazard rate: the density over P(T > t).

        Parameters
        ----------
        basis
            For equal components, as in ``System.reliability``, with their survival function for p.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        sympy.Expr
            An exact expression in ``t``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("1-out-of-2:F").lifetime("exp(-t)").hazard()
        2
        """
        survival = self.survival(basis, **options)
        if survival == 0:
            raise InputError(f"{self.system} never works, so it has no hazard rate")
        return self.density(basis, **options) / survival

    def bounds(self, **options: Unpack[Options]) -> published.Bounds:
        """The published bounds on P(T > t) that apply to the system, as expressions in t.

        Parameters
        ----------
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Bounds
            A dict from each bound's name to its ``side`` and its ``value``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("(2,2)/(3,3)").lifetime("exp(-t)").bounds()["esary-proschan"].value
        (1 - (1 - exp(-t))**4)**4
        """
        p = self._survivals()
        return published.bounds(self.system, p, None, 12, self._job("bounding", options))

    def moments(
        self, *, digits: int = 12, exact: bool = False, **options: Unpack[Options]
    ) -> Moments:
        """The mean and the variance of T.

        They have a closed form for exponential components, and for Weibull ones of one shape. Then
        they are certified, or ``exact``, with letters too. Otherwise quadrature estimates them.

        Parameters
        ----------
        digits, exact
            The number of significant digits, or whether to give exact expressions.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Moments
            With ``mean``, ``variance``, and a ``status`` that says how they are known.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-out-of-2:F").lifetime("exp(-t)").moments(exact=True).variance
        5/4
        """
        return self._moments(digits, exact, self._job("the mean of", options))

    def at(self, t: object, *, digits: int = 12, **options: Unpack[Options]) -> Instant:
        """P(T > t), P(T ≤ t), the density and the hazard rate at one time, certified.

        Parameters
        ----------
        t
            A time from 0 on.
        digits
            The number of significant digits that are certified.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        Instant
            With ``survival``, ``failure``, ``density`` and ``hazard``.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("1-out-of-2:F").lifetime("exp(-t)").at(1, digits=4).survival
        0.1353
        """
        time = read_scalar(t, "a time must be a number from 0 on", lambda x: x >= 0)
        return self._instant(time, checked_digits(digits), self._job("a value of", options))

    def mean_residual_life(
        self, t: object, *, digits: int = 12, exact: bool = False, **options: Unpack[Options]
    ) -> ResidualLife | sympy.Expr:
        """E[T - t given T > t]: how much longer a system that works at time t lasts on average.

        Parameters
        ----------
        t
            A time from 0 on, or a symbol.
        digits, exact
            The significant digits of a number, or whether to give an expression.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        ResidualLife or sympy.Expr
            An mpmath number whose ``status`` is ``"certified"`` for exponential components and
            Weibull ones of one shape, and otherwise ``"estimated"``, by quadrature. With a symbol
            or ``exact``, an exact expression, which for those other laws holds an integral.

        Examples
        --------
        >>> from reliapoly import system
        >>> life = system("2-out-of-2:F").lifetime("exp(-t)")
        >>> life.mean_residual_life(1, digits=6), life.mean_residual_life(0, exact=True)
        (1.11270, 3/2)
        >>> life.mean_residual_life("t")
        (2*exp(-t) - exp(-2*t)/2)/(2*exp(-t) - exp(-2*t))
        """
        job = self._job("the residual mean of", options)
        found = self._residual_life(read_age(t), digits, exact, job)
        is_formula = exact or bool(getattr(found, "free_symbols", None))
        warn_unused(EXACT_RESULT, digits=is_formula and digits != 12)
        return found

    # The methods from here to ``_job`` are those that rest on the components' independence.

    @property
    def _parameters(self) -> list[sympy.Expr]:
        """The symbols other than t in the components' lifetimes."""
        return self.laws.parameters

    def _survivals(self) -> object:
        """The components' survival functions, in a form that ``p=`` takes."""
        index = self.laws.index(self.system.shape)
        survivals = np.array(self.laws.survivals, object)
        return survivals[0] if index is None else survivals[index]

    def _formula(self, basis: str, is_density: bool, job: Job) -> sympy.Expr:
        return lifetime_formula(self.system, self.laws, basis, is_density, job)

    def _moments(self, digits: int, exact: bool, job: Job) -> Moments:
        return moments(self.system, self.laws, digits, exact, job)

    def _instant(self, time: Exact, digits: int, job: Job) -> Instant:
        return instant(self.system, self.laws, time, digits, job)

    def _residual_life(
        self, age: sympy.Expr, digits: int, exact: bool, job: Job
    ) -> ResidualLife | sympy.Expr:
        return residual_life(self.system, self.laws, age, digits, exact, job)

    def _job(self, result: str, options: Options) -> Job:
        return Job.of(f"{result} the lifetime of {self.system}", "try a narrower lattice", options)
