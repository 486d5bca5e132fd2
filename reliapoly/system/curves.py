"""The values behind the curves of a figure, as decimal logarithms, which never underflow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeAlias

from reliapoly.bounds import published
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.exact.count_polynomials import CountPolynomials
from reliapoly.exact.counts import count_methods
from reliapoly.exact.values import certified_pair, typical_cost
from reliapoly.model.description import numeric_shape, order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities, failure_probabilities
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.balls import Ball, ball, bits_for, refined
from reliapoly.numerics.integers import whole
from reliapoly.numerics.real import Real
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System, as_system

Logs: TypeAlias = tuple[float, float]
"""The logarithms of the reliability and of the unreliability."""
Curve: TypeAlias = Callable[[Fraction], Logs]
"""The values at a given q."""
_Split: TypeAlias = Callable[[Fraction], Sequence[Any]]

MOST_CURVES = 24
MOST_POINTS = 10_000
_DIGITS = 8
_BITS = bits_for(_DIGITS)


@dataclass
class SampledCurve:
    """A label, and log R or log F at each q. With no values, the label says why there are none."""

    label: str
    values: dict[Fraction, float] = field(default_factory=dict)
    is_bound: bool = False


def sampled_curves(
    systems: object,
    bounds: object,
    exact: bool,
    between: object,
    points: int,
    failing: bool,
    options: Options,
) -> tuple[list[SampledCurve], tuple[Fraction, Fraction], str | None]:
    """The curves of ``plot.reliability``, or of ``plot.unreliability`` if ``failing``.

    With them come the range of p or q, and a title if the labels leave the system's name out.
    """
    labelled = _labelled(systems)
    if (steps := whole(points, "points", 2) - 1) >= MOST_POINTS:
        raise InputError(f"points must be at most {MOST_POINTS:,}, not {points:,}")
    if between is None:
        between = min(_default_least_q(system) for _, system in labelled) if failing else 0, 1
    low, high = _checked_range(between, "q" if failing else "p")
    if not failing:
        grid = [1 - low - (high - low) * step / steps for step in range(steps + 1)]
    elif low == 0:
        raise InputError("a logarithmic axis cannot start at q = 0; try 1e-6")
    else:
        first, last = log10(low), log10(high)
        inner = (_ten_to(first + (last - first) * step / steps) for step in range(1, steps))
        grid = [low, *(q for q in inner if low < q < high), high]
    names = None if bounds in (True, "all") else [str(n).lower() for n in _listed(bounds or [])]
    if names == [] and not exact:
        raise InputError("without the exact curve and without bounds there is nothing to draw")
    title = labelled[0][0] if bounds and len(labelled) == 1 else None
    curves = []
    for label, system in labelled:
        job = Job.of(f"the exact curve of {system}", "draw its bounds with --bounds all", options)
        for curve in _curves_of(system, names, exact, grid, failing, job):
            if names == []:
                curve.label = label + curve.label.removeprefix("exact")
            elif title is None:
                curve.label = f"{label}, {curve.label}"
            curves.append(curve)
    return curves, (low, high), title


def _listed(given: object) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _labelled(systems: object) -> list[tuple[str, System]]:
    if isinstance(systems, Mapping):
        pairs = [(str(label), as_system(given)) for label, given in systems.items()]
    else:
        pairs = [(str(system), system) for system in map(as_system, _listed(systems))]
    if not 1 <= len(pairs) <= MOST_CURVES:
        raise InputError(f"a figure takes 1 to {MOST_CURVES} systems, not {len(pairs)}")
    for _, system in pairs:
        numeric_shape(system)  # A free letter is refused before any other system is worked on.
    return pairs


def _checked_range(between: object, letter: str) -> tuple[Fraction, Fraction]:
    given = _listed(between)
    if len(given) != 2 or any(end is None or _listed(end) != [end] for end in given):
        raise InputError(f"between takes the least and greatest {letter}, not {quoted(given)}")
    low, high = (failure_probabilities((), **{letter: end}).values[0] for end in given)
    if not isinstance(low, Fraction) or not isinstance(high, Fraction):
        raise InputError(f"the ends of the range of {letter} must be decimals or fractions")
    low, high = (1 - low, 1 - high) if letter == "p" else (low, high)
    if not (log10(low) < log10(high) if letter == "q" else float(low) < float(high)):
        raise InputError(f"the range of {letter} must rise, not go from {given[0]} to {given[1]}")
    return low, high


def _ten_to(exponent: float) -> Fraction:
    return Fraction(f"{10 ** (exponent % 1):.9f}") * Fraction(10) ** math.floor(exponent)


def _default_least_q(system: System) -> Fraction:
    """A power of ten well below the q at which the system begins to fail."""
    structure = structure_of(system).fitted()
    if not isinstance(structure, StencilStructure):
        return Fraction(1, 1000 * structure.size)
    stencils = structure.all_stencils
    decades = [math.log10(structure.size * s.size ** (s.k - 1)) / s.k for s in stencils]
    if structure.total:
        decades.append(math.log10(structure.size) - math.log10(structure.total))
    return Fraction(1, 10 ** max(3, int(max(decades, default=0)) + 2))


def _curves_of(
    system: System,
    names: list[str] | None,
    exact: bool,
    grid: list[Fraction],
    failing: bool,
    job: Job,
) -> Iterator[SampledCurve]:
    def entry(label: str, curve: Curve, is_bound: bool) -> SampledCurve:
        values = _sampled(curve, grid, failing, job)
        if failing and all(y == -math.inf for y in values.values()):
            return SampledCurve(f"{label} (F = 0, not drawn)")
        return SampledCurve(label, values, is_bound)

    curves, omitted = _bound_curves(system, names, len(grid), job) if names != [] else ({}, [])
    if exact:
        try:
            yield entry("exact", _exact_curve(system, len(grid), job), False)
        except TooLargeError:
            if not curves:
                raise
            yield SampledCurve("exact: past the limits, not drawn")
    elif not curves:
        raise TooLargeError(f"every bound of {system} is past the limits; try fewer points")
    for name, (side, curve) in curves.items():
        authors = "compound Poisson" if name == "compound-poisson" else name.title()
        side = published.OTHER_SIDE[side] if failing else side
        yield entry(f"{side} bound: {authors.replace('-', '–')}", curve, True)
    if omitted:
        yield SampledCurve(f"past the limits, not drawn: {', '.join(omitted)}")


def _sampled(curve: Curve, grid: list[Fraction], failing: bool, job: Job) -> dict[Fraction, float]:
    values = {}
    for done, q in enumerate(grid):
        job.tick("sampling a curve", done / len(grid))
        values[q] = curve(q)[failing]
    # The reliability of a large system may leap from 0 to 1 between two points of the grid.
    while not failing and len(values) < 2 * len(grid):
        pairs = itertools.pairwise(sorted(values))
        steep = [(a + b) / 2 for a, b in pairs if abs(10 ** values[a] - 10 ** values[b]) > 0.04]
        if not steep:
            break
        for q in steep[: 2 * len(grid) - len(values)]:
            job.tick("sampling a curve", 1)
            values[q] = curve(q)[failing]
    return values


def log10(value: Fraction | Real) -> float:
    """The logarithm of a probability; minus infinity for 0."""
    if not value:
        return -math.inf
    if isinstance(value, Fraction):
        return math.log10(value.numerator) - math.log10(value.denominator)
    _, mantissa, exponent, bits = value._mpf_
    return math.log10(int(mantissa) / (1 << bits)) + float(exponent + bits) * math.log10(2)


def _exact_curve(system: System, points: int, job: Job) -> Curve:
    """A system's true values, by the cheapest way to get that many of them."""
    structure = structure_of(system).fitted()
    split = job.cheapest(pointwise_methods(structure, points, _BITS, job))()

    def curve(q: Fraction) -> Logs:
        unmet, met = split(q if system.kind == "F" else 1 - q)
        works, fails = order_by_kind(system, (unmet, met))
        return log10(Real.of(works, _DIGITS)), log10(Real.of(fails, _DIGITS))

    return curve


def pointwise_methods(
    structure: Structure, points: int, bits: int, job: Job
) -> list[tuple[Cost, Callable[[], _Split]]]:
    """The ways to prepare ``certified_pair`` for this many chances of equal components."""
    return _by_polynomial(structure, points, bits, job) + _by_sweeps(structure, points, bits, job)


def _is_total_alone(structure: Structure) -> bool:
    return isinstance(structure, StencilStructure) and not structure.all_stencils


def _by_polynomial(
    structure: Structure, points: int, bits: int, job: Job
) -> list[tuple[Cost, Callable[[], _Split]]]:
    if _is_total_alone(structure):
        return []
    size = structure.size
    top = structure.most_unmet

    def prepared(unmet: list[int]) -> _Split:
        polynomials = CountPolynomials(unmet, size)

        def split(chance: Fraction) -> list[Ball]:
            spared, met = polynomials.at(ball(1 - chance), ball(chance))
            # A total cuts the polynomial short; rising precision makes up for the subtraction.
            return [spared, met if top == size else 1 - spared]

        def certified(chance: Fraction) -> Sequence[Ball]:
            if chance in (0, 1):
                return certified_pair(structure, ComponentProbabilities((chance,)), bits, job)
            return refined(lambda: split(chance), bits, 64 + size.bit_length())

        return certified

    summing = Cost(points * min(top, 10**100) * 10 * PYTHON)
    return [
        (cost + summing, lambda method=method: prepared(method()))  # type: ignore[misc]
        for cost, method in count_methods(structure, top, 1, job)
    ]


def _by_sweeps(
    structure: Structure, points: int, bits: int, job: Job
) -> list[tuple[Cost, Callable[[], _Split]]]:
    def method(part: Job, once: float) -> tuple[Cost, Callable[[], _Split]]:
        def split(chance: Fraction) -> Sequence[Ball]:
            return certified_pair(structure, ComponentProbabilities((chance,)), bits, part)

        first = typical_cost(structure, bits, part)
        again = first.seconds - once if first.seconds > once else first.seconds
        return first + Cost((points - 1) * again), lambda: split

    if _is_total_alone(structure):
        return [method(job.quiet(), 0)]
    # Compiled sweeps share one automaton and one wait for the kernels, so they pay off sooner
    # over a curve than for a single value.
    compiled = replace(job.quiet(), compiled=True)
    ((shared, _),) = compiled.backends([], [(best_sweep_order(structure).cost(job), None)])
    return [method(job.quiet(), 0), method(compiled, shared.seconds)]


def _bound_curves(
    system: System, names: Sequence[str] | None, points: int, job: Job
) -> tuple[dict[str, tuple[str, Curve]], list[str]]:
    """These published bounds, or all that apply, with their sides on R; and the too costly ones."""
    seconds = (job if names else job.within(published.SECONDS_FOR_EACH)).max_seconds
    part = replace(job.quiet(), max_seconds=seconds / points)

    def curve_of(name: str) -> Curve:
        def curve(q: Fraction) -> Logs:
            bound = published.bounds(system, None, q, _DIGITS, part, name).get(name)
            if bound is None:
                return math.nan, math.nan
            return log10(bound.value), log10(bound.unreliability)

        return curve

    curves, omitted = {}, []
    for name in names or published.NAMES:
        found = published.bounds(system, None, Fraction(1, 10), _DIGITS, part, name)
        if name in found:
            curves[name] = found[name].side, curve_of(name)
        elif name in found.omitted and names:
            raise TooLargeError(
                f"the bound {name} of {system} is past the limits at {points} points; ask for "
                "fewer points, or raise the limits with --max-memory and --max-seconds "
                "(max_memory= and max_seconds= in Python)"
            )
        elif name in found.omitted:
            omitted.append(name)
        elif names:
            raise InputError(
                f"the bound {name} does not apply to {system}; --bounds all (bounds=True in "
                "Python) draws those that do"
            )
    return curves, omitted
