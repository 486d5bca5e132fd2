"""The distribution of a system's lifetime T."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, fmpq

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.gradients.methods import Solver, are_accurate, refine_gradient
from reliapoly.errors import InputError, quoted
from reliapoly.exact.polynomials import check_basis, terms_in
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.numeric import accurate_balls, chances_at, t, value_at
from reliapoly.measures.lifetimes.weibull import Terms, power_terms
from reliapoly.measures.signatures import every_working_count
from reliapoly.model.description import Description, order_by_kind
from reliapoly.numerics.balls import Ball, ball, bits_for, is_accurate
from reliapoly.numerics.numbers import Exact, number_text, to_sympy
from reliapoly.numerics.real import Real
from reliapoly.runtime.costs import SYMPY, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job


@dataclass(frozen=True)
class Instant(Displayed):
    """A lifetime at one time, each number with a proved relative error under ``10**-digits``.

    Attributes
    ----------
    t
        The time.
    survival, failure
        P(T > t) and P(T ≤ t), where T is the system's lifetime.
    density
        The density of T. It is None where a component has none.
    hazard
        The density over ``survival``. It is None if the density is, or if ``survival`` is 0.
    status, digits
        How the numbers are known, and to how many significant digits.
    """

    t: sympy.Expr
    survival: Real | sympy.Expr
    failure: Real | sympy.Expr
    density: Real | sympy.Expr | None
    hazard: Real | sympy.Expr | None
    status: str
    digits: int


def lifetime_formula(
    system: Description, laws: Laws, basis: str, density: bool, job: Job
) -> sympy.Expr:
    """The survival function of a system, or else the density of its lifetime."""
    check_basis(basis)
    survivals = laws.survivals
    if laws.own:
        terms = power_terms(system, laws, job)
        job.admit(Cost(len(terms) * len(survivals) ** (1 + density) * SYMPY))
        if not density:
            return _sum(terms, survivals)
        return sympy.Add(
            *(-law.diff(t) * _sum(_partial(terms, k), survivals) for k, law in enumerate(survivals))
        )
    counts = every_working_count(system, job)
    job.admit(Cost(len(counts) * 10 * SYMPY))
    size, (law,) = len(counts) - 1, survivals
    if density:
        # The states in which a given component is critical, summed over the components.
        counts = [(size - j) * counts[j] - (j + 1) * counts[j + 1] for j in range(size)]
    total = _sum(terms_in(counts, size - density, basis), (law, 1 - law))
    return -law.diff(t) * total if density else total


def _sum(terms: Iterable[tuple[Sequence[int], int]], bases: Sequence[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(
        *(sympy.Mul(count, *map(sympy.Pow, bases, powers)) for powers, count in terms if count)
    )


def _partial(terms: Terms, k: int) -> Terms:
    return [((*e[:k], e[k] - 1, *e[k + 1 :]), e[k] * count) for e, count in terms if e[k]]


def instant(system: Description, laws: Laws, time: Exact, digits: int, job: Job) -> Instant:
    """The density is Σ B(c)·f(c, t) over the components c, with B their Birnbaum importance."""
    bits = bits_for(digits)
    laws.require_numbers()
    structure = structure_of(system).fitted()
    densities = [-survival.diff(t) for survival in laws.survivals]
    when = quoted(number_text(time))[1:-1]

    def now() -> Ball | fmpq:
        return fmpq(time.numerator, time.denominator) if isinstance(time, Fraction) else ball(time)

    def own_density(expression: sympy.Expr) -> Ball:
        (value,) = accurate_balls(lambda: (value_at(expression, now()),))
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
        found = solve(
            [order_by_kind(system, pair) for pair in chances], laws.index(structure.shape)
        )
        survival, failure = order_by_kind(system, (found.unmet, found.met))
        density: Any = None
        hazard = None
        if all(rate.is_finite() for rate in rates):
            own = laws.own or (0,) * structure.size
            density = sum(slope * rates[k] for slope, k in zip(found.slopes, own, strict=True))
            hazard = None if survival.is_zero() else density / survival
        values = [survival, failure, density, hazard]
        known = (x for x in values if x is not None)
        return values if are_accurate(known, bits) else None

    values = refine_gradient(best_sweep_order(structure), bits, attempt, job)
    survival, failure, density, hazard = (x if x is None else Real.of(x, digits) for x in values)
    return Instant(to_sympy(time), survival, failure, density, hazard, "certified", digits)
