"""The mean residual life E[T - t | T > t]: the integral of P(T > u) from t on, over P(T > t)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy
from flint import arb

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.errors import InputError, quoted
from reliapoly.measures.lifetimes.distribution import lifetime_formula
from reliapoly.measures.lifetimes.laws import Laws, _expression
from reliapoly.measures.lifetimes.moments import survival_and_failure
from reliapoly.measures.lifetimes.numeric import t, value_at
from reliapoly.measures.lifetimes.quadrature import moments_by_quadrature, require_few_digits
from reliapoly.measures.lifetimes.weibull import MOST_TERMS, WeibullFamily, _dot
from reliapoly.model.description import Description
from reliapoly.numerics.balls import Ball, bits_for, precision, refined
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import PYTHON, SYMPY, Cost
from reliapoly.runtime.job import Job

_SAFE_BITS = 250


class ResidualLife(Real):
    """A mean residual life, as an mpmath number that says how it is known.

    Attributes
    ----------
    status
        ``"certified"``, with a proved relative error under ``10**-digits``, or in the subclass for
        quadrature ``"estimated"``.
    digits
        The number of significant digits.
    """

    status = "certified"


class EstimatedResidualLife(ResidualLife):
    """A mean residual life from quadrature, which aims at ``digits`` digits and proves nothing."""

    status = "estimated"


def read_age(given: object) -> sympy.Expr:
    """The time from which the residual life counts: a number from 0 on, or an expression."""
    age = _expression(given, "a time")
    if age.is_negative or (age.is_number and not age.is_nonnegative):
        raise InputError(f"a time must be a number from 0 on, or a symbol, not {quoted(age)}")
    return age


def residual_life(
    system: Description, laws: Laws, age: sympy.Expr, digits: int, exact: bool, job: Job
) -> Any:
    """See ``Lifetime.mean_residual_life``."""
    bits, size = bits_for(checked_digits(digits)), math.prod(system.shape)
    if not monotone_structure(system, "a lifetime").can_be_met:
        return endless_life(system, age)
    family = WeibullFamily(laws)
    is_formula = exact or bool(age.free_symbols or laws.parameters)
    if family.shape is None or (family.size >= MOST_TERMS and not is_formula):
        if is_formula:
            return as_integral(system, lifetime_formula(system, laws, "pq", False, job), age)
        require_few_digits(digits)
        split = survival_and_failure(system, laws, bits + 24, job)
        with precision(bits + size.bit_length() + 64):
            # The sweeps for unequal components take far smaller chances as 0.
            if laws.own and split(arb(value_at(age, None)).mid())[0] < arb(2) ** -40_000:
                raise _has_failed(system, age)
            return by_quadrature(system, lambda time: split(time)[0], age, digits, job)
    terms = family.terms(system, laws, job)
    if is_formula:
        job.admit(Cost(len(terms) * 50 * SYMPY))
        if max(abs(count) for _, count in terms).bit_length() > _SAFE_BITS and age.is_number:
            raise InputError(
                "this exact residual life has sums that cancel too far for SymPy to evaluate "
                "them; give numbers and leave out exact, for certified digits"
            )
        shape = family.shape.xreplace(family.plain)
        scaled = [(c, _dot(powers, family.scales).xreplace(family.plain)) for powers, c in terms]
        tail = sympy.Add(*(c * weibull_tail(scale, shape, age) for c, scale in scaled))
        return tail / sympy.Add(*(c * sympy.exp(-scale * age**shape) for c, scale in scaled))
    job.admit(Cost(len(terms) * 3000 * PYTHON * (1 + (bits + 2 * size) / 300) ** 1.5))

    def balls() -> list[Ball]:
        scales = [arb(value_at(scale, None)) for scale in family.scales]
        shape, time = (arb(value_at(x, None)) for x in (family.shape, age))
        spent, tail, survival = time**shape if age else arb(0), arb(0), arb(0)
        for powers, count in terms:
            scale = _dot(powers, scales)
            tail += count * (scale * spent).gamma_upper(1 / shape) / scale ** (1 / shape)
            survival += count * (-scale * spent).exp()
        return [tail / shape / survival]

    return ResidualLife.of(refined(balls, bits, 64 + 2 * size)[0], digits)


def weibull_tail(scale: sympy.Expr, shape: sympy.Expr, age: sympy.Expr) -> sympy.Expr:
    """The integral of exp(-scale·u^shape) over u from ``age`` on."""
    if age == 0:
        return sympy.gamma(1 + 1 / shape) / scale ** (1 / shape)
    return sympy.uppergamma(1 / shape, scale * age**shape) / (shape * scale ** (1 / shape))


def endless_life(system: Description, age: sympy.Expr) -> sympy.Expr:
    """The residual life of a system whose rule cannot be met."""
    if system.kind == "G":
        raise _has_failed(system, age)
    return sympy.oo


def as_integral(system: Description, survival: sympy.Expr, age: sympy.Expr) -> sympy.Expr:
    """The definition itself, with the integral left standing."""
    if (now := survival.subs(t, age) if age != 0 else 1) == 0:
        raise _has_failed(system, age)
    later = sympy.Dummy("u", positive=True)
    return sympy.Integral(survival.xreplace({t: later}), (later, age, sympy.oo)) / now


def by_quadrature(
    system: Description, survival: Callable[[Ball], Ball], age: sympy.Expr, digits: int, job: Job
) -> Any:
    """The mean of the lifetime whose survival function at s is P(T > age + s) / P(T > age)."""
    start = arb(value_at(age, None)).mid()
    now = survival(start) if age else arb(1)
    # Rounding can put the age just before the end of a bounded life, so look a little later too.
    if not now > 0 or (age and not survival((start + start / 2**60).mid()) > 0):
        raise _has_failed(system, age)

    def split(time: Ball) -> tuple[Ball, Ball]:
        works = survival((start + time).mid()) / now
        return works, 1 - works

    mean = moments_by_quadrature(split, digits, job, with_variance=False)[0]
    return EstimatedResidualLife(mean.man, mean.exp, digits) if isinstance(mean, Real) else mean


def _has_failed(system: Description, age: sympy.Expr) -> InputError:
    return InputError(
        f"the chance that {system} still works at t = {age} is 0, or cannot be told from 0, so it "
        "has no mean residual life there"
    )
