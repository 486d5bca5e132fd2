"""A proved interval for the reliability of a system of any size."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import mpmath
from flint import arb

from reliapoly.bounds.placements import Placements
from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.exact.values import certified_methods, certified_pair, marking_probabilities
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import Condition, StencilStructure, Structure
from reliapoly.numerics.balls import Ball, approximate, ball, bits_for, decimal_exponent, precision
from reliapoly.numerics.numbers import exact_number
from reliapoly.numerics.real import Real
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, positive

EXACT = "exact sweep"


@dataclass(frozen=True)
class Interval:
    """Two certified ends, rounded outwards to the digits that they print."""

    lower: Real
    upper: Real

    def __contains__(self, number: object) -> bool:
        if isinstance(number, mpmath.mpf):
            return bool(self.lower <= number <= self.upper)
        # mpmath would round any other number to its global precision, or refuse it.
        try:
            near = approximate(exact_number(number), bits_for(self.lower.digits) + 1000)
        except (ValueError, TypeError):
            raise InputError(f"an interval holds numbers, not {quoted(number)}") from None
        low, high = (
            mpmath.fmul(end, near.denominator, exact=True) for end in (self.lower, self.upper)
        )
        return bool(low <= near.numerator <= high)

    def __repr__(self) -> str:
        return f"[{self.lower}, {self.upper}]"


@dataclass(frozen=True)
class Enclosure(Displayed):
    """Certified intervals. ``reached`` says whether both are within the relative ``tolerance``."""

    reliability: Interval
    unreliability: Interval
    method: str
    tolerance: float
    reached: bool
    system: Description = field(repr=False)
    status = "certified"


@dataclass(frozen=True)
class Range:
    """Bounds on the logarithm of the chance that a rule is not met, as exact balls.

    Near 0 the logarithm keeps the relative accuracy of the chance that the rule is met.
    """

    low: Ball
    high: Ball
    method: str

    @classmethod
    def of(cls, low: Ball, high: Ball, method: str) -> Range:
        return cls(_end(low, True), _end(high, False), method)

    def ends(self) -> tuple[tuple[Ball, Ball], tuple[Ball, Ball]]:
        """The ends for the chance that the rule is not met, and that it is."""
        unmet = [x.exp() if x.is_finite() else arb(0) for x in (self.low, self.high)]
        met = [-x.expm1() if x.is_finite() else arb(1) for x in (self.high, self.low)]
        return (unmet[0], unmet[1]), (met[0], met[1])

    def is_within(self, tolerance: float) -> bool:
        return all(high == 0 or high - low <= low * tolerance for low, high in self.ends())


def _end(value: Ball, lower: bool) -> Ball:
    if not value.is_finite():
        return arb.neg_inf() if lower or value == arb.neg_inf() else arb(0)
    return value.lower() if lower else value.upper() if value.upper() < 0 else arb(0)


def log_of(split: tuple[Ball, Ball]) -> Ball:
    """The logarithm of the first of two complementary chances."""
    unmet, met = split
    return (-met).log1p() if met < 0.5 else arb.neg_inf() if unmet == 0 else unmet.log()


def enclose(
    system: Description, p: object, q: object, tolerance: float, seconds: float, job: Job
) -> Enclosure:
    """See ``System.enclose``."""
    tolerance, seconds = positive(tolerance, "tolerance"), positive(seconds, "seconds")
    deadline = time.monotonic() + 0.8 * seconds
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, p, q)
    chances.require_numbers()
    bits = bits_for(max(11, math.ceil(-math.log10(min(tolerance, 1.0))) + 1))
    best = narrowest(
        structure,
        chances,
        tolerance / 1.05,
        bits,
        deadline,
        replace(job, max_seconds=min(seconds, job.max_seconds)),
    )
    with precision(bits + 400):
        intervals = order_by_kind(system, (_interval(*best.ends()[0]), _interval(*best.ends()[1])))
        reached = best.is_within(tolerance / 1.05)
    return Enclosure(*intervals, best.method, tolerance, reached, system)


def narrowest(
    structure: Structure,
    chances: ComponentProbabilities,
    tolerance: float,
    bits: int,
    deadline: float,
    job: Job,
) -> Range:
    """The intersection of what the methods give, until it is narrow enough or time is up."""
    low = high = Range(arb.neg_inf(), arb(0), "none")
    with precision(bits + 400):
        for found in _ranges(structure, chances, tolerance, bits, deadline, job):
            low = found if found.low > low.low or low.method == "none" else low
            high = found if found.high < high.high or high.method == "none" else high
            if found.method == EXACT or Range(low.low, high.high, "").is_within(tolerance):
                break
    names = low.method if low.method == high.method else f"{low.method}, and {high.method}"
    return Range(low.low, high.high, names)


def _ranges(
    structure: Structure,
    chances: ComponentProbabilities,
    tolerance: float,
    bits: int,
    deadline: float,
    job: Job,
) -> Iterator[Range]:
    with contextlib.suppress(TooLargeError):
        value = log_of(certified_pair(structure, chances, bits, job))
        yield Range.of(value, value, EXACT)
    job = job.alone()
    if not isinstance(structure, StencilStructure):
        # The methods below rest on monotonicity and on placements, and a machine may have neither.
        job.admit(job.best(certified_methods(structure, chances, bits, job))[0])
        return
    if structure.conjunctions:
        yield _by_conjunctions(
            structure, lambda part: narrowest(part, chances, 1e-3, bits, deadline, job)
        )
    elif structure.total is not None:
        parts = [replace(structure, total=None), replace(structure, stencils=())]
        local, total = (
            (narrowest(part, chances, tolerance, bits, deadline, job) for part in parts)
            if structure.stencils
            else (Range(arb.neg_inf(), arb(0), "none"),) * 2
        )
        # Harris's inequality again: two rules hold together at least as often as by chance.
        yield Range.of(
            local.low + total.low,
            local.high if local.high < total.high else total.high,
            local.method,
        )
    else:
        if chances.index is None:
            yield from _by_few_marks(
                structure, chances, replace(job, max_seconds=min(1, job.max_seconds / 20))
            )
        yield from _by_factors(structure, chances, deadline, job)
    if chances.index is not None:
        # More marks can only meet the rule sooner.
        least, most = (
            narrowest(
                structure,
                ComponentProbabilities((extreme(chances.values),)),
                1e-3,
                bits,
                min(deadline, time.monotonic() + 1),
                replace(job, max_seconds=min(1, job.max_seconds)),
            )
            for extreme in (min, max)
        )
        yield Range(most.low, least.high, "comparison with equal components")


def _by_conjunctions(
    structure: StencilStructure, enclosed: Callable[[StencilStructure], Range]
) -> Range:
    """Bound each part by itself. By Harris's inequality the parts help one another to be met."""
    parts = [enclosed(replace(structure, conjunctions=()))]
    for conjunction in structure.conjunctions:
        total = StencilStructure(structure.shape, structure.wrap, (), conjunction.total or None)
        met = [enclosed(total).ends()[1]] if conjunction.total else []
        for condition in conjunction.conditions:
            once = enclosed(structure.of_condition(Condition(condition.stencils)).fitted())
            low, high = once.ends()[1]
            # Disjoint occurrences hinder one another, by van den Berg and Kesten's inequality.
            met.append((low if condition.times == 1 else arb(0), high**condition.times))
        least = math.prod((low for low, _ in met), start=arb(1))
        most = min(high.upper() for _, high in met)
        parts.append(Range.of((-most).log1p(), (-least.lower()).log1p(), ""))
    return Range.of(
        sum((part.low for part in parts), arb(0)),
        min(part.high for part in parts),
        "each rule by itself",
    )


def _by_few_marks(
    structure: StencilStructure, chances: ComponentProbabilities, job: Job
) -> Iterator[Range]:
    """Count the states with few marks exactly, and let the others go either way."""
    fewest = min(stencil.k for stencil in structure.stencils)
    if not structure.size * ball(chances.values[0]) < 1 + fewest / 2:
        return
    with contextlib.suppress(TooLargeError):
        for total in range(fewest + 1, min(structure.size, 2 * fewest + 4) + 1):
            unmet, met = certified_pair(replace(structure, total=total), chances, 200, job)
            more = certified_pair(replace(structure, stencils=(), total=total), chances, 200, job)[
                1
            ]
            yield Range.of(
                log_of((unmet, met)), log_of((unmet + more, met - more)), "counts of few failures"
            )


def _by_factors(
    structure: StencilStructure, chances: ComponentProbabilities, deadline: float, job: Job
) -> Iterator[Range]:
    try:
        places = Placements(structure, chances, replace(job, max_seconds=max(5, job.max_seconds)))
    except TooLargeError:
        return
    yield Range.of(*places.log_bounds(), "single windows")
    from reliapoly.bounds.refining import refinements

    for method in refinements(places, deadline, job):
        yield Range.of(*places.log_bounds(), method)


def _interval(low: Ball, high: Ball) -> Interval:
    width = (high - low) / high if high > 0 else arb(1)
    digits = 12 if not width > 0 else max(6, 4 - int(float(width.log().mid()) / math.log(10)))
    return Interval(_outward(low, digits, -1), _outward(high, digits, 1))


def _outward(value: Ball, digits: int, direction: int) -> Real:
    """The nearest decimal of this many digits in a direction, between 0 and 1."""
    end = value.upper() if direction > 0 else value.lower()
    if not 0 < end < 1:
        return Real(int(end >= 1), 0, digits)
    unit = arb(10) ** (decimal_exponent(end) + 1 - digits)
    count = (end / unit).upper().ceil() if direction > 0 else (end / unit).lower().floor()
    rounded = (count * unit).upper() if direction > 0 else (count * unit).lower()
    return Real.of(rounded if rounded < 1 else arb(1), digits)
