"""The values behind a curve, as decimal logarithms, which no probability is too small for."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb_poly

from reliapoly.bounds import published
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.errors import InputError, TooLargeError
from reliapoly.exact.counts import complementary_counts, count_methods
from reliapoly.exact.values import certified_methods, certified_pair
from reliapoly.model.description import order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.balls import Ball, ball, bits_for, refined
from reliapoly.numerics.real import Real
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job
from reliapoly.system import System

Logs: TypeAlias = tuple[float, float]
"""The logarithms of the reliability and of the unreliability."""
Curve: TypeAlias = Callable[[Fraction], Logs]
"""The values at a given q."""
_Split: TypeAlias = Callable[[Fraction], Sequence[Any]]

_DIGITS = 8
_BITS = bits_for(_DIGITS)
_SECONDS_FOR_A_BOUND = 60.0


def log10(value: Fraction | Real) -> float:
    """The logarithm of a probability; minus infinity for 0."""
    if not value:
        return -math.inf
    if isinstance(value, Fraction):
        return math.log10(value.numerator) - math.log10(value.denominator)
    _, mantissa, exponent, bits = value._mpf_
    return math.log10(int(mantissa) / (1 << bits)) + float(exponent + bits) * math.log10(2)


def exact_curve(system: System, points: int, job: Job) -> Curve:
    """A system's true values, by the cheapest way to get that many of them."""
    structure = structure_of(system).fitted()
    methods = [*_by_polynomial(structure, points, job), *_by_sweeps(structure, points, job)]
    split = job.cheapest(methods)()

    def curve(q: Fraction) -> Logs:
        chance = q if system.kind == "F" else 1 - q
        if chance in (0, 1):
            balls = certified_pair(structure, ComponentProbabilities((chance,)), _BITS, job)
        else:
            balls = tuple(split(chance))
        works, fails = order_by_kind(system, balls)
        return log10(Real.of(works, _DIGITS)), log10(Real.of(fails, _DIGITS))

    return curve


def _is_total_alone(structure: Structure) -> bool:
    return isinstance(structure, StencilStructure) and not structure.all_stencils


def _by_polynomial(
    structure: Structure, points: int, job: Job
) -> list[tuple[Cost, Callable[[], _Split]]]:
    if _is_total_alone(structure):
        return []
    size = structure.size
    top = structure.most_unmet

    def prepared(unmet: list[int]) -> _Split:
        met = complementary_counts(unmet, size)

        def split(chance: Fraction) -> list[Ball]:
            scale, ratio = ball(1 - chance) ** size, ball(chance / (1 - chance))
            spared = scale * arb_poly(unmet)(ratio)
            # A total cuts the polynomial short; rising precision makes up for the subtraction.
            return [spared, scale * arb_poly(met)(ratio) if top == size else 1 - spared]

        return lambda chance: refined(lambda: split(chance), _BITS, 64 + size.bit_length())

    summing = Cost(points * min(top, 10**100) * 10 * PYTHON)
    return [
        (cost + summing, lambda method=method: prepared(method()))  # type: ignore[misc]
        for cost, method in count_methods(structure, top, 1, job)
    ]


def _by_sweeps(
    structure: Structure, points: int, job: Job
) -> list[tuple[Cost, Callable[[], _Split]]]:
    def method(part: Job, once: float) -> tuple[Cost, Callable[[], _Split]]:
        first, _ = job.best(
            certified_methods(structure, ComponentProbabilities((Fraction(1, 3),)), _BITS, part)
        )
        again = first.seconds - once if first.seconds > once else first.seconds
        return (
            first + Cost((points - 1) * again),
            lambda: (
                lambda chance: certified_pair(
                    structure, ComponentProbabilities((chance,)), _BITS, part
                )
            ),
        )

    if _is_total_alone(structure):
        return [method(job.quiet(), 0)]
    # Compiled sweeps share one automaton and one wait for the kernels, so they pay off sooner
    # over a curve than for a single value.
    compiled = replace(job.quiet(), compiled=True)
    ((shared, _),) = compiled.backends([], [(best_sweep_order(structure).cost(job), None)])
    return [method(job.quiet(), 0), method(compiled, shared.seconds)]


def bound_curves(
    system: System, names: Sequence[str] | None, points: int, job: Job
) -> tuple[dict[str, tuple[str, Curve]], list[str]]:
    """These published bounds, or all that apply, with their sides on R; and the too costly ones."""
    seconds = job.max_seconds if names else min(job.max_seconds, _SECONDS_FOR_A_BOUND)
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
