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
from reliapoly.numerics.numbers import Exact, exact_number
from reliapoly.numerics.real import Real
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, positive

EXACT = "exact sweep"


@dataclass(frozen=True)
class Interval:
    """Two certified ends, rounded outwards to the digits that they print.

    Attributes
    ----------
    lower, upper
        The true value lies between them.
    """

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
    """Intervals that are proved to hold a system's reliability and unreliability.

    Attributes
    ----------
    reliability, unreliability
        Each is an ``Interval``, with a ``lower`` and an ``upper`` end.
    method
        How the ends were found, in words.
    tolerance
        The relative width that was asked for.
    reached
        Whether both intervals are within that tolerance. They are proved either way.
    system
        The system that the result belongs to.
    status
        Always ``"certified"``.
    """

    reliability: Interval
    unreliability: Interval
    method: str
    tolerance: float
    reached: bool
    system: Description = field(repr=False)
    status = "certified"


@dataclass(frozen=True)
class LogInterval:
    """Bounds on the logarithm of the chance that a rule is not met, as exact balls.

    Near 0 the logarithm keeps the relative accuracy of the chance that the rule is met.
    """

    low: Ball
    high: Ball
    method: str

    @classmethod
    def of(cls, low: Ball, high: Ball, method: str) -> LogInterval:
        return cls(_outer_end(low, True), _outer_end(high, False), method)

    def ends(self) -> tuple[tuple[Ball, Ball], tuple[Ball, Ball]]:
        """The ends for the chance that the rule is not met, and that it is."""
        unmet = [x.exp() if x.is_finite() else arb(0) for x in (self.low, self.high)]
        met = [-x.expm1() if x.is_finite() else arb(1) for x in (self.high, self.low)]
        return (unmet[0], unmet[1]), (met[0], met[1])

    def is_within(self, tolerance: float) -> bool:
        return all(high == 0 or high - low <= low * tolerance for low, high in self.ends())


_UNKNOWN = LogInterval(arb.neg_inf(), arb(0), "none")


def _outer_end(value: Ball, lower: bool) -> Ball:
    """The lower or upper end of a ball around a logarithm, which is at most 0."""
    if not value.is_finite():
        return arb.neg_inf() if lower or value == arb.neg_inf() else arb(0)
    return value.lower() if lower else value.upper() if value.upper() < 0 else arb(0)


def log_unmet(split: tuple[Ball, Ball]) -> Ball:
    """The logarithm of the chance that a rule is unmet, from that chance and its complement."""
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
    search = EnclosureSearch(tolerance / 1.05, bits, deadline, job.within(seconds))
    best = search.narrowest(structure, chances)
    with precision(bits + 400):
        unmet, met = (_decimal_interval(*ends) for ends in best.ends())
        reached = best.is_within(search.tolerance)
    return Enclosure(*order_by_kind(system, (unmet, met)), best.method, tolerance, reached, system)


@dataclass(frozen=True)
class EnclosureSearch:
    """The search for an enclosure: the relative width at which it stops, and its means."""

    tolerance: float
    bits: int
    deadline: float
    job: Job

    def narrowest(self, structure: Structure, chances: ComponentProbabilities) -> LogInterval:
        """The intersection of what the methods give, until it is narrow enough or time is up."""
        low = high = _UNKNOWN
        with precision(self.bits + 400):
            for found in self.intervals(structure, chances):
                low = found if found.low > low.low or low.method == "none" else low
                high = found if found.high < high.high or high.method == "none" else high
                both = LogInterval(low.low, high.high, "")
                if found.method == EXACT or both.is_within(self.tolerance):
                    break
        names = low.method if low.method == high.method else f"{low.method}, and {high.method}"
        return LogInterval(low.low, high.high, names)

    def intervals(
        self, structure: Structure, chances: ComponentProbabilities
    ) -> Iterator[LogInterval]:
        """The interval of each method that applies, starting with the exact sweep."""
        with contextlib.suppress(TooLargeError):
            value = log_unmet(certified_pair(structure, chances, self.bits, self.job))
            yield LogInterval.of(value, value, EXACT)
        job = self.job.alone()
        if not isinstance(structure, StencilStructure):
            # The methods below need monotonicity and placements, and a machine may have neither.
            job.admit(job.best(certified_methods(structure, chances, self.bits, job))[0])
            return
        rough = replace(self, tolerance=1e-3, job=job)
        if structure.conjunctions:
            yield _by_conjunctions(structure, lambda part: rough.narrowest(part, chances))
        elif structure.total is not None:
            local = total = _UNKNOWN
            if structure.stencils:
                parts = [replace(structure, total=None), replace(structure, stencils=())]
                local, total = (replace(self, job=job).narrowest(part, chances) for part in parts)
            # By Harris's inequality, both rules are unmet at least as often as if independent.
            yield LogInterval.of(local.low + total.low, min(total.high, local.high), local.method)
        else:
            if chances.index is None:
                brief = job.within(min(1, job.max_seconds / 20))
                yield from _by_few_failures(structure, chances, brief)
            yield from _by_conditioning(structure, chances, self.deadline, job)
        if chances.index is not None:
            # The rule is monotone, so the least and the greatest probability bound all between.
            def with_equal(chance: Exact) -> LogInterval:
                deadline = min(self.deadline, time.monotonic() + 1)
                quick = replace(rough, deadline=deadline, job=job.within(1))
                return quick.narrowest(structure, ComponentProbabilities((chance,)))

            least, most = with_equal(min(chances.values)), with_equal(max(chances.values))
            yield LogInterval(most.low, least.high, "comparison with equal components")


def _by_conjunctions(
    structure: StencilStructure, enclosed: Callable[[StencilStructure], LogInterval]
) -> LogInterval:
    """Bound each part by itself. By Harris's inequality the parts are positively correlated."""
    parts = [enclosed(replace(structure, conjunctions=()))]
    for conjunction in structure.conjunctions:
        total = StencilStructure(structure.shape, structure.wrap, (), conjunction.total or None)
        met = [enclosed(total).ends()[1]] if conjunction.total else []
        for condition in conjunction.conditions:
            once = enclosed(structure.of_condition(Condition(condition.stencils)).fitted())
            low, high = once.ends()[1]
            # By van den Berg and Kesten, m disjoint occurrences have a chance of at most P^m.
            met.append((low if condition.times == 1 else arb(0), high**condition.times))
        least = math.prod((low for low, _ in met), start=arb(1))
        most = min(high.upper() for _, high in met)
        parts.append(LogInterval.of((-most).log1p(), (-least.lower()).log1p(), ""))
    return LogInterval.of(
        sum((part.low for part in parts), arb(0)),
        min(part.high for part in parts),
        "each rule by itself",
    )


def _by_few_failures(
    structure: StencilStructure, chances: ComponentProbabilities, job: Job
) -> Iterator[LogInterval]:
    """Count the states with few marks exactly. The rest count as met, and then as unmet."""
    fewest = min(stencil.k for stencil in structure.stencils)
    if not structure.size * ball(chances.values[0]) < 1 + fewest / 2:
        return
    with contextlib.suppress(TooLargeError):
        for total in range(fewest + 1, min(structure.size, 2 * fewest + 4) + 1):
            unmet, met = certified_pair(replace(structure, total=total), chances, 200, job)
            total_alone = replace(structure, stencils=(), total=total)
            _, more = certified_pair(total_alone, chances, 200, job)
            low, high = log_unmet((unmet, met)), log_unmet((unmet + more, met - more))
            yield LogInterval.of(low, high, "counts of few failures")


def _by_conditioning(
    structure: StencilStructure, chances: ComponentProbabilities, deadline: float, job: Job
) -> Iterator[LogInterval]:
    try:
        places = Placements(structure, chances, replace(job, max_seconds=max(5, job.max_seconds)))
    except TooLargeError:
        return
    yield LogInterval.of(*places.log_bounds(), "single windows")
    from reliapoly.bounds.refining import refinements

    for method in refinements(places, deadline, job):
        yield LogInterval.of(*places.log_bounds(), method)


def _decimal_interval(low: Ball, high: Ball) -> Interval:
    width = (high - low) / high if high > 0 else arb(1)
    digits = 12 if not width > 0 else max(6, 4 - int(float(width.log().mid()) / math.log(10)))
    return Interval(_rounded_outwards(low, digits, -1), _rounded_outwards(high, digits, 1))


def _rounded_outwards(value: Ball, digits: int, direction: int) -> Real:
    """The nearest decimal of this many digits in a direction, between 0 and 1."""
    end = value.upper() if direction > 0 else value.lower()
    if not 0 < end < 1:
        return Real(int(end >= 1), 0, digits)
    unit = arb(10) ** (decimal_exponent(end) + 1 - digits)
    count = (end / unit).upper().ceil() if direction > 0 else (end / unit).lower().floor()
    rounded = (count * unit).upper() if direction > 0 else (count * unit).lower()
    return Real.of(rounded if rounded < 1 else arb(1), digits)
