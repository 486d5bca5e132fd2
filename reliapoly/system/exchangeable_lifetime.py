"""The lifetime of a system whose components' lifetimes are exchangeable.

With the minimal signature a_1, …, a_N, P(T > t) = Σ a_i·P(i given components all survive to t).
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import sympy
from flint import arb

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.errors import InputError
from reliapoly.exact.exchangeable import powers_of_p
from reliapoly.measures.lifetimes import residual
from reliapoly.measures.lifetimes.distribution import Instant
from reliapoly.measures.lifetimes.laws import _survival
from reliapoly.measures.lifetimes.moments import Moments
from reliapoly.measures.lifetimes.numeric import UnknownFunctionError, accurate_balls, t, value_at
from reliapoly.measures.lifetimes.quadrature import moments_by_quadrature, require_few_digits
from reliapoly.model.description import Description
from reliapoly.model.exchangeable import Exchangeable, JointChances
from reliapoly.numerics.balls import Ball, bits_for, precision, refined
from reliapoly.numerics.numbers import Exact, exact_number, to_sympy
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import SYMPY, Cost
from reliapoly.runtime.job import Job
from reliapoly.system.lifetime import Lifetime

_TRIAL_TIMES = [sympy.Integer(8) ** power for power in range(-4, 3)]


@dataclass(frozen=True, repr=False)
class ExchangeableLifetime(Lifetime):
    """The lifetime T of a system of exchangeable components that are never repaired.

    Attributes
    ----------
    system
        The system whose lifetime this is.
    law
        An ``Exchangeable``, whose ``all_work(i)`` is the chance that i given components all survive
        to the time ``t``.

    References
    ----------
    S. G. Papastavridis (1989). Lifetime distribution of circular consecutive-k-out-of-n:F systems
    with exchangeable lifetimes. IEEE Transactions on Reliability 38, 460-461.
    """

    laws: Exchangeable  # type: ignore[assignment]

    @classmethod
    def of(cls, system: Description, survival: object, components: object) -> ExchangeableLifetime:
        """From the arguments of ``System.lifetime``, one of which is the law."""
        if survival is not None and components is not None:
            raise InputError("give either a survival function or components, and not both")
        if not isinstance(law := survival or components, Exchangeable):
            raise InputError("a lifetime takes no law but Exchangeable, with all_work in i and t")
        return cls(system, law)

    def __repr__(self) -> str:
        return f"<lifetime of {self.system}, with {self.law}>"

    @property
    def law(self) -> Exchangeable:
        """The joint law of the components' lifetimes."""
        return self.laws

    @property
    def _parameters(self) -> list[sympy.Expr]:
        return sorted((x for x in self.law._symbols() if str(x) != "t"), key=str)

    def _survivals(self) -> NoReturn:
        raise InputError("the published bounds are only for independent components")

    def _formula(self, basis: str, is_density: bool, job: Job) -> sympy.Expr:
        if basis not in ("pq", "p"):
            raise InputError("under a law there is one form, in the values of all_work")
        survival = _survival_of(self._terms(job))
        return -survival.diff(t) if is_density else survival

    def _instant(self, time: Exact, digits: int, job: Job) -> Instant:
        time = to_sympy(time)
        self._require_numbers()
        survival = _survival_of(self._terms(job, [time]))
        # Putting in the time first lets terms cancel exactly, as they do at t = 0.
        parts = [x.subs(t, time) for x in (survival, 1 - survival, -survival.diff(t))]
        parts = parts if parts[2].is_finite and parts[2].is_real else parts[:2]

        def balls() -> list[Ball]:
            values = [arb(value_at(part, None)) for part in parts]
            has_hazard = len(values) == 3 and not values[0].is_zero()
            return [*values, values[2] / values[0]] if has_hazard else values

        found = refined(balls, bits_for(digits))
        if any(value < 0 for value in found):
            raise InputError(f"all_work gives no joint survival function at t = {time}")
        works, fails, *rest = (Real.of(value, digits) for value in found)
        density, hazard, *_ = *rest, None, None
        return Instant(time, works, fails, density, hazard, "certified", digits)

    def _moments(self, digits: int, exact: bool, job: Job) -> Moments:
        bits, terms = bits_for(checked_digits(digits)), self._terms(job)
        if not monotone_structure(self.system, "a lifetime").can_be_met:
            life = sympy.oo if self.system.kind == "F" else sympy.S.Zero
            return Moments(life, None if life else life, "exact")
        mean, square = (_moment(terms, order) for order in (1, 2))
        survival = _survival_of(terms)
        if exact:
            if mean is not None and square is None:
                is_heavy = sympy.limit(t**2 * survival, t, sympy.oo).is_extended_positive
                square = sympy.oo if is_heavy else None
            if mean is None or square is None:
                raise InputError(
                    "the moments are exact only where all_work(i) is a sum of Weibull or Lomax "
                    "survival functions with a finite mean; give numbers and leave out exact"
                )
            return Moments(mean, square - mean**2, "exact")
        self._require_numbers()
        if mean is not None and square is not None:
            both = mean, square - mean**2
            found = refined(lambda: [arb(value_at(x, None)) for x in both], bits)
            return Moments(
                Real.of(found[0], digits), Real.of(found[1], digits), "certified", digits
            )
        require_few_digits(digits)

        def split(time: Ball) -> tuple[Ball, Ball]:
            works, fails = accurate_balls(lambda: ((x := value_at(survival, time)), 1 - x))
            return works, fails

        with precision(bits + 64):
            return Moments(*moments_by_quadrature(split, digits, job), "estimated", digits)

    def _residual_life(
        self, age: sympy.Expr, digits: int, exact: bool, job: Job
    ) -> residual.ResidualLife | sympy.Expr:
        checked_digits(digits)
        terms = self._terms(job, [age] if age.is_number else [])
        if not monotone_structure(self.system, "a lifetime").can_be_met:
            return residual.endless_life(self.system, age)
        survival, tail = _survival_of(terms), _moment(terms, 1, age)
        is_formula = exact or bool(age.free_symbols or self._parameters)
        if tail is not None:
            life = tail / survival.subs(t, age)
            if is_formula:
                return life
            with contextlib.suppress(UnknownFunctionError):
                (found,) = refined(lambda: [arb(value_at(life, None))], bits_for(digits))
                return residual.ResidualLife.of(found, digits)
        if is_formula:
            return residual.as_integral(self.system, survival, age)
        require_few_digits(digits)

        def works(time: Ball) -> Ball:
            return accurate_balls(lambda: (value_at(survival, time),))[0]

        with precision(bits_for(digits) + 64):
            return residual.by_quadrature(self.system, works, age, digits, job)

    def _terms(self, job: Job, times: Sequence[sympy.Expr] = ()) -> list[tuple[int, sympy.Expr]]:
        """Each a_i that is not 0, with all_work(i). The law is checked at some times."""
        coefficients = powers_of_p(self.system, job)
        job.admit(Cost(200 * SYMPY * len(coefficients)))
        given = self.law.joint_chances(len(coefficients) - 1).values
        chances = [_survival(to_sympy(chance)) for chance in given]
        for time in () if self._parameters else (*_TRIAL_TIMES, *times):
            try:
                JointChances(tuple(exact_number(x.subs(t, time)) for x in chances)).require_law()
            except InputError as error:
                raise InputError(f"at t = {time}, {error}") from None
        return [(a, chance) for a, chance in zip(coefficients, chances, strict=True) if a]

    def _require_numbers(self) -> None:
        if self._parameters:
            raise InputError(
                f"all_work has the symbol {self._parameters[0]}, and a number is needed here"
            )


def _survival_of(terms: Sequence[tuple[int, sympy.Expr]]) -> sympy.Expr:
    return sympy.Add(*(a * chance for a, chance in terms))


def _moment(
    terms: Sequence[tuple[int, sympy.Expr]], order: int, age: sympy.Expr = sympy.S.Zero
) -> sympy.Expr | None:
    """E[T^order] = ∫ order·t^(order-1)·P(T > t) dt, or None if a term has no known integral.

    For the order 1, the integral may begin at a later ``age``.
    """
    time, total = sympy.Dummy(positive=True), []
    for a, chance in terms:
        for term in sympy.Add.make_args(sympy.expand_mul(chance.xreplace({t: time}), deep=False)):
            factor, shape = term.as_independent(time, as_Add=False)
            base, power = sympy.powsimp(shape).as_base_exp()
            if base == sympy.E:
                rate, k = (-sympy.factor_terms(power)).as_coeff_exponent(time)
                if rate.has(time) or k.has(time) or k == 0:
                    return None
                integral = sympy.gamma(1 + order / k) / rate ** (order / k)
                integral = integral if age == 0 else residual.weibull_tail(rate, k, age)
            else:
                start, slope = base.subs(time, age), base.diff(time)
                if slope.has(time) or power.has(time) or (power + order).is_nonnegative:
                    return None
                falling = sympy.Mul(*(-power - j for j in range(1, order + 1)))
                integral = math.factorial(order) * start ** (power + order) / slope**order / falling
            total.append(a * factor * integral)
    return sympy.Add(*total)
