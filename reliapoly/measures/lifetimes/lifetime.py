"""The distribution of a system's lifetime T."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Unpack

import numpy as np
import sympy
from flint import arb, fmpq

from reliapoly.bounds import published
from reliapoly.engine.balls import Ball, ball, bits_for, is_accurate
from reliapoly.engine.gradient import Solver, are_accurate, settled
from reliapoly.engine.job import Cost, Job, Options
from reliapoly.engine.layout import layout_of
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.moments import Moments, moments
from reliapoly.measures.lifetimes.numeric import chances_at, sharpened, t, value_at
from reliapoly.measures.lifetimes.weibull import power_terms
from reliapoly.measures.signatures import every_working_count
from reliapoly.model.cell_formula import given_number
from reliapoly.model.description import Description, structure_of
from reliapoly.model.display import Displayed
from reliapoly.model.errors import InputError, quoted
from reliapoly.model.numbers import Exact, number_text, to_sympy
from reliapoly.model.real import Real, checked_digits
from reliapoly.symbolic.polynomials import check_basis, terms_in
from reliapoly.symbolic.values import by_kind


@dataclass(frozen=True)
class Instant(Displayed):
    """A lifetime at one time, each number with a proved relative error under ``10**-digits``.

    The density is None where a component has none, and so is the hazard, also if ``survival`` is 0.
    """

    t: Any
    survival: Any
    failure: Any
    density: Any
    hazard: Any
    status: str
    digits: int


@dataclass(frozen=True, repr=False)
class Lifetime(Displayed):
    """The lifetime T of a system whose components fail independently, and are never repaired.

    Expressions are in the plain symbol ``t``, for t > 0. For equal components, ``basis`` is as in
    ``System.reliability``, with the survival function for p. In ``"pq"`` no terms cancel.
    """

    system: Description
    laws: Laws

    def __repr__(self) -> str:
        survivals = self.laws.survivals
        each = survivals[0] if len(survivals) == 1 else f"one of {len(survivals)} functions"
        return f"<lifetime of {self.system}, whose components survive by {each}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        # Showing the formulas means computing them.
        return super()._repr_mimebundle_() if math.prod(self.system.shape) <= 100 else {}

    def survival(self, basis: str = "pq", **options: Unpack[Options]) -> Any:
        """P(T > t)."""
        return self._polynomial(basis, False, options)

    def density(self, basis: str = "pq", **options: Unpack[Options]) -> Any:
        """The density of T, which is minus the derivative of P(T > t)."""
        return self._polynomial(basis, True, options)

    def hazard(self, basis: str = "pq", **options: Unpack[Options]) -> Any:
        """The hazard rate: the density over P(T > t)."""
        survival = self.survival(basis, **options)
        if survival == 0:
            raise InputError(f"{self.system} never works, so it has no hazard rate")
        return self.density(basis, **options) / survival

    def bounds(self, **options: Unpack[Options]) -> published.Bounds:
        """The published bounds on P(T > t) that apply to the system, as expressions in t."""
        index = self.laws.index(self.system.shape)
        survivals = np.array(self.laws.survivals, object)
        p = survivals[0] if index is None else survivals[index]
        return published.bounds(self.system, p, None, 12, self._job("bounding", options))

    def moments(
        self, *, digits: int = 12, exact: bool = False, **options: Unpack[Options]
    ) -> Moments:
        """The mean and the variance of T.

        They have a closed form for exponential components, and for Weibull ones of one shape. Then
        they are certified, or ``exact``, with letters too. Otherwise quadrature estimates them.
        """
        return moments(self.system, self.laws, digits, exact, self._job("the mean of", options))

    def at(self, t: Any, *, digits: int = 12, **options: Unpack[Options]) -> Instant:
        """P(T > t), P(T ≤ t), the density and the hazard rate at one time, certified."""
        return _instant(self, _time(t), checked_digits(digits), self._job("a value of", options))

    def _job(self, result: str, options: Options) -> Job:
        return Job.of(f"{result} the lifetime of {self.system}", "try a narrower lattice", options)

    def _polynomial(self, basis: str, density: bool, options: Options) -> Any:
        check_basis(basis)
        job, survivals = self._job("a formula for", options), self.laws.survivals
        if self.laws.own:
            terms = power_terms(self.system, self.laws, job)
            job.admit(Cost(len(terms) * len(survivals) ** (1 + density) * 1e-4))
            if not density:
                return _sum(terms, survivals)
            return sympy.Add(
                *(
                    -law.diff(t) * _sum(_derived(terms, k), survivals)
                    for k, law in enumerate(survivals)
                )
            )
        counts = every_working_count(self.system, job)
        job.admit(Cost(len(counts) * 1e-3))
        size, (law,) = len(counts) - 1, survivals
        if density:
            # The states in which a given component is critical, summed over the components.
            counts = [(size - j) * counts[j] - (j + 1) * counts[j + 1] for j in range(size)]
        total = _sum(terms_in(counts, size - density, basis), (law, 1 - law))
        return -law.diff(t) * total if density else total


def _sum(terms: Any, bases: Any) -> Any:
    return sympy.Add(
        *(sympy.Mul(count, *map(sympy.Pow, bases, powers)) for powers, count in terms if count)
    )


def _derived(terms: Any, k: int) -> Any:
    return [((*e[:k], e[k] - 1, *e[k + 1 :]), e[k] * count) for e, count in terms if e[k]]


def _time(given: Any) -> Exact:
    try:
        time = given_number(given)
        if time >= 0:
            return time
    except InputError:
        raise
    except (ValueError, TypeError):
        pass
    raise InputError(f"a time must be a number from 0 on, not {quoted(given)}")


def _instant(lifetime: Lifetime, time: Exact, digits: int, job: Job) -> Instant:
    """The density is Σ B(c)·f(c, t) over the components c, with B their Birnbaum importance."""
    system, laws, bits = lifetime.system, lifetime.laws, bits_for(digits)
    laws.require_numbers()
    structure = structure_of(system).fitted()
    densities = [-survival.diff(t) for survival in laws.survivals]
    when = quoted(number_text(time))[1:-1]

    def now() -> Any:
        return fmpq(time.numerator, time.denominator) if isinstance(time, Fraction) else ball(time)

    def own_density(expression: Any) -> Ball:
        (value,) = sharpened(lambda: (value_at(expression, now()),))
        if value < 0:
            raise InputError(f"a survival function never rises, but this one does at t = {when}")
        return value

    def attempt(solve: Solver) -> list[Ball | None] | None:
        chances = [chances_at(survival, now) for survival in laws.survivals]
        rates = list(map(own_density, densities))
        given = [*(x for pair in chances for x in pair), *filter(arb.is_finite, rates)]
        if not all(is_accurate(x, bits + structure.size.bit_length() + 8) for x in given):
            raise InputError(
                f"at t = {when}, a component's chance or density cannot be told from 0"
            )
        found = solve([by_kind(system, pair) for pair in chances], laws.index(structure.shape))
        survival, failure = by_kind(system, (found.unmet, found.met))
        density: Any = None
        hazard = None
        if all(rate.is_finite() for rate in rates):
            own = laws.own or (0,) * structure.size
            density = sum(slope * rates[k] for slope, k in zip(found.slopes, own, strict=True))
            hazard = None if survival.is_zero() else density / survival
        values = [survival, failure, density, hazard]
        known = (x for x in values if x is not None)
        return values if are_accurate(known, bits) else None

    values = settled(layout_of(structure), bits, attempt, job)
    survival, failure, density, hazard = (x if x is None else Real.of(x, digits) for x in values)
    return Instant(to_sympy(time), survival, failure, density, hazard, "certified", digits)
