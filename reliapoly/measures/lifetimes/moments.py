"""The mean and the variance of a system's lifetime."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, arb_poly

from reliapoly.engine.balls import Ball, bits_for, precision, refined
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.layout import layout_of
from reliapoly.engine.sweep import met_at_end, weighted_sum
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.numeric import chances_at
from reliapoly.measures.lifetimes.quadrature import integrated
from reliapoly.measures.lifetimes.weibull import MOST_TERMS, Weibulls
from reliapoly.measures.signatures import every_working_count
from reliapoly.model.description import Description, structure_of
from reliapoly.model.display import Displayed
from reliapoly.model.errors import InputError
from reliapoly.model.numbers import centre_of
from reliapoly.model.probabilities import Chances
from reliapoly.model.real import Real, checked_digits
from reliapoly.symbolic.counts import others
from reliapoly.symbolic.values import (
    by_kind,
    certified_split,
    certified_ways,
)

_NODES = 2000
_MOST_DIGITS = 50


@dataclass(frozen=True)
class Moments(Displayed):
    """The mean and the variance of a lifetime.

    ``status`` is ``"exact"``; ``"certified"``, with a proved relative error under ``10**-digits``;
    or ``"estimated"``, by quadrature that aims at those digits and proves nothing.
    """

    mean: Any
    variance: Any
    status: str
    digits: int | None = None


def moments(system: Description, laws: Laws, digits: int, exact: bool, job: Job) -> Moments:
    """See ``Lifetime.moments``."""
    bits = bits_for(checked_digits(digits))
    if not structure_of(system).fitted().can_be_met:
        life = sympy.oo if system.kind == "F" else sympy.S.Zero
        return Moments(life, None if life else life, "exact")
    weibulls = Weibulls(laws)
    if exact:
        if weibulls.shape is None:
            raise InputError(
                "the moments are exact only for exponential components, and for Weibull ones of "
                "one shape; for others, give numbers and leave out exact"
            )
        terms = weibulls.terms(system, laws, job)
        job.admit(Cost(len(terms) * 5e-4))
        mean, square = weibulls.exact(terms, 1), weibulls.exact(terms, 2)
        return Moments(mean, square - mean**2, "exact")
    laws.require_numbers()
    size = structure_of(system).size
    if weibulls.shape is not None and weibulls.size < MOST_TERMS:
        terms = weibulls.terms(system, laws, job)
        job.admit(Cost(len(terms) * (1e-5 + 3e-9 * (bits + 2 * size) ** 1.5)))
        mean, variance = refined(lambda: weibulls.balls(terms), bits, 64 + 2 * size)
        return Moments(Real.of(mean, digits), Real.of(variance, digits), "certified", digits)
    if digits > _MOST_DIGITS:
        raise InputError(f"quadrature gives at most {_MOST_DIGITS} digits, not {digits:,}")
    split = _splitter(system, laws, bits + 12, job)
    with precision(bits + size.bit_length() + 64):
        return Moments(*integrated(split, digits, job), "estimated", digits)


def _splitter(
    system: Description, laws: Laws, bits: int, job: Job
) -> Callable[[Ball], tuple[Ball, Ball]]:
    """A quick function from the time to the reliability and the unreliability."""
    structure = structure_of(system).fitted()

    def chances(time: Ball) -> list[tuple[Ball, Ball]]:
        return [chances_at(survival, lambda: time) for survival in laws.survivals]

    if not laws.own:
        working = every_working_count(system, job)
        job.admit(Cost(_NODES * 1e-6 * structure.size))
        counts = working, others(working, structure.size)
        rising, falling = ([arb_poly(row[::step]) for row in counts] for step in (1, -1))

        def by_counts(time: Ball) -> tuple[Ball, Ball]:
            ((p, q),) = chances(time)
            small, large, polynomials = (q, p, rising) if p > q else (p, q, falling)
            reliability, unreliability = (
                polynomial(small.mid() / large) * large**structure.size
                for polynomial in polynomials
            )
            return reliability, unreliability

        return by_counts

    index, quiet = laws.index(structure.shape), job.quiet()
    layout = layout_of(structure)
    if layout.work * (structure.counted + 1) < 500:
        automaton = layout.automaton(job)
        met = met_at_end(automaton, structure.total)
        cells = Chances(laws.survivals, index).transposed(layout.axes)

        def by_balls(time: Ball) -> tuple[Ball, Ball]:
            weights = [by_kind(system, pair) for pair in chances(time)]
            unmet, is_met = (
                weighted_sum(automaton, end, weights, cells, quiet) for end in (~met, met)
            )
            return by_kind(system, (unmet, is_met))

        return by_balls

    # No single value would wait for the kernels, but all of them together gain by it.
    importlib.import_module("reliapoly.engine.machine_sweep")
    typical = Chances((Fraction(1, 3),) * len(laws.survivals), index)
    each = min(
        (c for c, _ in certified_ways(structure, typical, bits, job)), key=lambda c: c.seconds
    )
    job.admit(Cost(_NODES * (each.seconds + 1e-4 * len(laws.survivals)), each.memory))

    def by_sweeps(time: Ball) -> tuple[Ball, Ball]:
        pairs = (by_kind(system, pair) for pair in chances(time))
        marked = tuple(_near(mark) if mark < no else 1 - _near(no) for no, mark in pairs)
        split = certified_split(structure, Chances(marked, index), bits, quiet)
        return by_kind(system, split)

    return by_sweeps


def _near(chance: Ball) -> Fraction:
    return centre_of(chance) if chance > arb(2) ** -50_000 else Fraction(0)
