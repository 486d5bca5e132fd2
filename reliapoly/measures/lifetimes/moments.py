"""The mean and the variance of a system's lifetime."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, arb_poly

from reliapoly.engine.balls import Ball, bits_for, precision, refined
from reliapoly.engine.job import Cost, Job
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.numeric import chances_at, t, value_at
from reliapoly.measures.lifetimes.quadrature import integrated
from reliapoly.measures.signatures import every_working_count
from reliapoly.model.description import Description, structure_of
from reliapoly.model.display import Displayed
from reliapoly.model.errors import InputError, TooLargeError
from reliapoly.model.probabilities import Chances
from reliapoly.model.real import Real, checked_digits
from reliapoly.symbolic.counts import others
from reliapoly.symbolic.polynomials import terms_in
from reliapoly.symbolic.values import by_kind, certified_split, certified_ways, exact_split

_SAFE_BITS = 250
"""SymPy's ``float`` and ``evalf`` give up without a word when a sum cancels much more than this."""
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


def power_terms(system: Description, laws: Laws, job: Job) -> list[tuple[tuple[int, ...], int]]:
    """The reliability in powers of the distinct survival functions: exponents and coefficient."""
    structure = structure_of(system).fitted()
    if not laws.own:
        terms = terms_in(every_working_count(system, job), structure.size, "p")
        return [((power,), count) for (power, _), count in terms if count]
    symbols = sympy.symbols(f"x:{len(laws.survivals)}")
    working = Chances(symbols, laws.index(structure.shape))
    marked = working.complement() if system.kind == "F" else working
    reliability = by_kind(system, exact_split(structure, marked, job))[0]
    polynomial = sympy.Poly(reliability, *symbols, expand=False)
    return [(powers, int(count)) for powers, count in polynomial.terms() if count]


class _Weibulls:
    """Survival functions exp(-c·t^shape) with one shape, whose products are of the same form."""

    def __init__(self, laws: Laws) -> None:
        positives = {s: sympy.Dummy(s.name, positive=True) for s in (t, *laws.parameters)}
        self.plain = {dummy: s for s, dummy in positives.items()}
        time = positives[t]
        self.scales, shapes = [], set()
        for survival in laws.survivals:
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
        self.shape = shapes.pop() if len(shapes) == 1 else None

    def exact(self, terms: Sequence[tuple[tuple[int, ...], int]], order: int) -> Any:
        """E[T^order] = Γ(1 + order/shape)·Σ coefficient·(Σ exponent·c)^(-order/shape)."""
        power = order / self.shape
        if not power.is_Integer and max(abs(c) for _, c in terms).bit_length() > _SAFE_BITS:
            raise TooLargeError(
                "the exact moments of this lifetime are sums that cancel too far for SymPy to "
                "evaluate them; lifetime(…).moments() gives certified digits"
            )
        common = self.scales[0] if len(self.scales) == 1 else sympy.S.One
        scales = [scale / common for scale in self.scales]
        total = sympy.Add(*(count * _dot(powers, scales) ** -power for powers, count in terms))
        factor = sympy.powdenest(common**-power) * sympy.gamma(1 + power)
        return (factor * total).xreplace(self.plain)

    def balls(self, terms: Sequence[tuple[tuple[int, ...], int]]) -> tuple[Ball, Ball]:
        """The mean and the variance, at the current precision."""
        scales = [arb(value_at(scale, None)) for scale in self.scales]
        power = 1 / arb(value_at(self.shape, None))
        lives = [(count, _dot(powers, scales) ** -power) for powers, count in terms]
        mean = (1 + power).gamma() * sum(count * life for count, life in lives)
        square = (1 + 2 * power).gamma() * sum(count * life * life for count, life in lives)
        return mean, square - mean * mean


def _dot(powers: Sequence[int], scales: Sequence[Any]) -> Any:
    return sum(power * scale for power, scale in zip(powers, scales, strict=True))


def moments(system: Description, laws: Laws, digits: int, exact: bool, job: Job) -> Moments:
    """See ``Lifetime.moments``."""
    bits = bits_for(checked_digits(digits))
    if not structure_of(system).fitted().can_be_met:
        life = sympy.oo if system.kind == "F" else sympy.S.Zero
        return Moments(life, None if life else life, "exact")
    weibulls = _Weibulls(laws)
    if exact:
        if weibulls.shape is None:
            raise InputError(
                "the moments are exact only for exponential components, and for Weibull ones of "
                "one shape; for others, give numbers and leave out exact"
            )
        terms = power_terms(system, laws, job)
        job.admit(Cost(len(terms) * 5e-4))
        mean, square = weibulls.exact(terms, 1), weibulls.exact(terms, 2)
        return Moments(mean, square - mean**2, "exact")
    laws.require_numbers()
    size = structure_of(system).size
    if weibulls.shape is not None and math.prod(laws.own.count(k) + 1 for k in set(laws.own)) < 3e4:
        terms = power_terms(system, laws, job)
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

    index = laws.index(structure.shape)
    typical = Chances((Fraction(1, 3),) * len(laws.survivals), index)
    each = min(
        (c for c, _ in certified_ways(structure, typical, bits, job)), key=lambda c: c.seconds
    )
    job.admit(Cost(_NODES * (each.seconds + 1e-4 * len(laws.survivals)), each.memory))

    def by_sweeps(time: Ball) -> tuple[Ball, Ball]:
        pairs = (by_kind(system, pair) for pair in chances(time))
        marked = tuple(_near(mark) if mark < no else 1 - _near(no) for no, mark in pairs)
        split = certified_split(structure, Chances(marked, index), bits, job.quiet())
        return by_kind(system, split)

    return by_sweeps


def _near(chance: Ball) -> Fraction:
    if not chance > arb(2) ** -50_000:
        return Fraction(0)
    mantissa, exponent = chance.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)
