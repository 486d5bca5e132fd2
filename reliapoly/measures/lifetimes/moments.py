"""The mean and the variance of a system's lifetime."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import sympy
from flint import arb

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.sweep import weighted_sum
from reliapoly.errors import InputError
from reliapoly.exact.count_polynomials import CountPolynomials
from reliapoly.exact.values import certified_methods, certified_pair
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.numeric import chances_at
from reliapoly.measures.lifetimes.quadrature import moments_by_quadrature, require_few_digits
from reliapoly.measures.lifetimes.weibull import MOST_TERMS, WeibullFamily
from reliapoly.measures.signatures import every_working_count
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import Ball, bits_for, precision, refined
from reliapoly.numerics.numbers import centre_of
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job

_NODES = 2000


@dataclass(frozen=True)
class Moments(Displayed):
    """The mean and the variance of a lifetime.

    Attributes
    ----------
    mean, variance
        The mean time to failure, and the variance of that time. The variance is None if the mean is
        infinite.
    status
        ``"exact"``; ``"certified"``, with a proved relative error under ``10**-digits``; or
        ``"estimated"``, by quadrature that aims at those digits and proves nothing.
    digits
        The number of significant digits, or None for an exact result.
    """

    mean: Real | sympy.Expr
    variance: Real | sympy.Expr | None
    status: str
    digits: int | None = None


def moments(system: Description, laws: Laws, digits: int, exact: bool, job: Job) -> Moments:
    """See ``Lifetime.moments``."""
    bits = bits_for(checked_digits(digits))
    if not monotone_structure(system, "a lifetime").can_be_met:
        life = sympy.oo if system.kind == "F" else sympy.S.Zero
        return Moments(life, None if life else life, "exact")
    weibulls = WeibullFamily(laws)
    if exact:
        if weibulls.shape is None:
            raise InputError(
                "the moments are exact only for exponential components, and for Weibull ones of "
                "one shape; for others, give numbers and leave out exact"
            )
        terms = weibulls.terms(system, laws, job)
        job.admit(Cost(len(terms) * 5 * SYMPY))
        mean, square = weibulls.exact(terms, 1), weibulls.exact(terms, 2)
        return Moments(mean, square - mean**2, "exact")
    laws.require_numbers()
    size = math.prod(system.shape)
    if weibulls.shape is not None and weibulls.size < MOST_TERMS:
        terms = weibulls.terms(system, laws, job)
        job.admit(Cost(len(terms) * (100 * PYTHON + 3 * WORD * (bits + 2 * size) ** 1.5)))
        mean, variance = refined(lambda: weibulls.balls(terms), bits, 64 + 2 * size)
        return Moments(Real.of(mean, digits), Real.of(variance, digits), "certified", digits)
    require_few_digits(digits)
    split = survival_and_failure(system, laws, bits + 12, job)
    with precision(bits + size.bit_length() + 64):
        return Moments(*moments_by_quadrature(split, digits, job), "estimated", digits)


def survival_and_failure(
    system: Description, laws: Laws, bits: int, job: Job
) -> Callable[[Ball], tuple[Ball, Ball]]:
    """A quick function from the time to the reliability and the unreliability."""
    structure = structure_of(system).fitted()

    def chances(time: Ball) -> list[tuple[Ball, Ball]]:
        return [chances_at(survival, lambda: time) for survival in laws.survivals]

    if not laws.own:
        working = every_working_count(system, job)
        job.admit(Cost(_NODES * 10 * PYTHON * structure.size))
        polynomials = CountPolynomials(working, structure.size)

        def by_counts(time: Ball) -> tuple[Ball, Ball]:
            ((p, q),) = chances(time)
            return polynomials.at(p.mid(), q.mid())

        return by_counts

    index, quiet = laws.index(structure.shape), job.quiet()
    order = best_sweep_order(structure)
    if order.work * (structure.counted + 1) < 500:
        automaton = order.automaton(job)
        met = automaton.met
        cells = order.arranged(ComponentProbabilities(laws.survivals, index))

        def by_balls(time: Ball) -> tuple[Ball, Ball]:
            weights = [order_by_kind(system, pair) for pair in chances(time)]
            unmet, is_met = (
                weighted_sum(automaton, end, weights, cells, quiet) for end in (~met, met)
            )
            return order_by_kind(system, (unmet, is_met))

        return by_balls

    # Loading the kernels would not pay for one value, but it does for all nodes of the quadrature.
    importlib.import_module("reliapoly.engine.values.compiled")
    typical = ComponentProbabilities((Fraction(1, 3),) * len(laws.survivals), index)
    each = min(
        (c for c, _ in certified_methods(structure, typical, bits, job)), key=lambda c: c.seconds
    )
    job.admit(Cost(_NODES * (each.seconds + 1000 * PYTHON * len(laws.survivals)), each.memory))

    def by_sweeps(time: Ball) -> tuple[Ball, Ball]:
        pairs = (order_by_kind(system, pair) for pair in chances(time))
        marked = tuple(_centre(mark) if mark < no else 1 - _centre(no) for no, mark in pairs)
        split = certified_pair(structure, ComponentProbabilities(marked, index), bits, quiet)
        return order_by_kind(system, split)

    return by_sweeps


def _centre(chance: Ball) -> Fraction:
    return centre_of(chance) if chance > arb(2) ** -50_000 else Fraction(0)
