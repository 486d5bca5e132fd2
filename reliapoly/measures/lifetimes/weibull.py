"""Moments in closed form, for exponential and Weibull components."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

import sympy
from flint import arb, fmpq, fmpz_poly

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.sweep import weighted_sum
from reliapoly.errors import TooLargeError
from reliapoly.exact.polynomials import terms_in
from reliapoly.exact.values import exact_pair, rational
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.numeric import t, value_at
from reliapoly.measures.signatures import every_working_count
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import Ball
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

Terms: TypeAlias = list[tuple[tuple[int, ...], int]]
"""The exponents and the coefficient of each term of a polynomial."""

MOST_TERMS = 30_000
_SAFE_BITS = 250
"""SymPy's ``float`` and ``evalf`` give up without a word when a sum cancels much more than this."""


def power_terms(system: Description, laws: Laws, job: Job) -> Terms:
    """The reliability in powers of the distinct survival functions: exponents and coefficient."""
    structure = structure_of(system).fitted()
    if not laws.own:
        terms = terms_in(every_working_count(system, job), structure.size, "p")
        return [((power,), count) for (power, _), count in terms if count]
    symbols = sympy.symbols(f"x:{len(laws.survivals)}")
    working = ComponentProbabilities(symbols, laws.index(structure.shape))
    marked = working.complement() if system.kind == "F" else working
    reliability = order_by_kind(system, exact_pair(structure, marked, job))[0]
    polynomial = sympy.Poly(reliability, *symbols, expand=False)
    return [(powers, int(count)) for powers, count in polynomial.terms() if count]


class WeibullFamily:
    """Survival functions exp(-c·t^shape) with one shape, whose products are of the same form."""

    def __init__(self, laws: Laws) -> None:
        positives = {s: sympy.Dummy(s.name, positive=True) for s in (t, *laws.parameters)}
        self.plain = {dummy: s for s, dummy in positives.items()}
        time = positives[t]
        self.scales = []
        shapes: set[sympy.Expr] = set()
        for survival in laws.survivals:
            bases = (factor.as_base_exp()[0] for factor in sympy.Mul.make_args(survival))
            if any(base.is_Add and base.has(t) for base in bases):
                # A sum in t is no Weibull function, and SymPy could take long to find its sign.
                shapes.add(None)
                continue
            base, power = survival.xreplace(positives).as_base_exp()
            spread = sympy.expand_power_base(-power * sympy.log(base))
            scale, growth = spread.as_independent(time, as_Add=False)
            grows, shape = growth.as_base_exp()
            fits = (
                grows == time
                and not shape.has(time)
                and not (scale.is_negative or shape.is_negative)
            )
            shapes.add(shape if fits else None)
            self.scales.append(scale)
        self.shape: sympy.Expr = shapes.pop() if len(shapes) == 1 else None
        # If the scales are small multiples of one c, R is a polynomial in exp(-c·t^shape) alone.
        self.multiples: list[int] | None = None
        self.size = math.prod(count + 1 for count in Counter(laws.own).values())
        ratios = [scale / self.scales[0] for scale in self.scales] if self.shape else [t]
        if all(ratio.is_Rational for ratio in ratios):
            unit = math.lcm(*(ratio.q for ratio in ratios))
            multiples = [int(ratio * unit) for ratio in ratios]
            if (degree := sum(multiples[k] for k in laws.own)) < min(self.size, MOST_TERMS):
                self.multiples, self.size = multiples, degree
                self.scales = [self.scales[0] / unit]

    def terms(self, system: Description, laws: Laws, job: Job) -> Terms:
        """The reliability in powers of the functions exp(-c·t^shape), for each c of ``scales``."""
        if not laws.own or self.multiples is None:
            return power_terms(system, laws, job)
        structure = structure_of(system).fitted()
        order = best_sweep_order(structure)
        size = self.size * (8 + structure.size / 8)
        entries = structure.counted + 1
        cost = Cost(
            order.work * entries * (30 * PYTHON + 2 * WORD * size),
            4 * order.states * entries * size,
        )
        job.begin(order.cost(job) + cost)
        automaton = order.automaton(job)
        powers = [fmpz_poly([0] * multiple + [1]) for multiple in self.multiples]
        weights = [order_by_kind(system, (power, 1 - power)) for power in powers]
        works = automaton.met == (system.kind == "G")
        cells = ComponentProbabilities(laws.survivals, laws.index(structure.shape))
        reliability = weighted_sum(automaton, works, weights, order.arranged(cells), job)
        return [((power,), int(c)) for power, c in enumerate(reliability.coeffs()) if c]

    def exact(self, terms: Terms, order: int) -> sympy.Expr:
        """E[T^order] = Γ(1 + order/shape)·Σ coefficient·(Σ exponent·c)^(-order/shape)."""
        power = order / self.shape
        if not power.is_Integer and max(abs(c) for _, c in terms).bit_length() > _SAFE_BITS:
            raise TooLargeError(
                "the exact moments of this lifetime are sums that cancel too far for SymPy to "
                "evaluate them; lifetime(…).moments() gives certified digits"
            )
        common = self.scales[0] if len(self.scales) == 1 else sympy.S.One
        scales = [scale / common for scale in self.scales]
        if power.is_Integer and all(scale.is_Rational for scale in scales):
            fractions = [fmpq(scale.p, scale.q) for scale in scales]
            total = rational(fmpq(sum(c / _dot(e, fractions) ** int(power) for e, c in terms)))
        else:
            total = sympy.Add(*(c * _dot(powers, scales) ** -power for powers, c in terms))
        factor = sympy.powdenest(common**-power) * sympy.gamma(1 + power)
        return (factor * total).xreplace(self.plain)

    def balls(self, terms: Terms) -> tuple[Ball, Ball]:
        """The mean and the variance, at the current precision."""
        scales = [arb(value_at(scale, None)) for scale in self.scales]
        power = 1 / arb(value_at(self.shape, None))
        lives = [(count, _dot(powers, scales) ** -power) for powers, count in terms]
        mean = (1 + power).gamma() * sum(count * life for count, life in lives)
        square = (1 + 2 * power).gamma() * sum(count * life * life for count, life in lives)
        return mean, square - mean * mean


def _dot(powers: Sequence[int], scales: Sequence[Any]) -> Any:
    return sum(power * scale for power, scale in zip(powers, scales, strict=True))
