"""The reliability at many values of p at once, as NumPy arrays.

A number is held as a mantissa and a binary exponent, so that no step overflows or underflows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.exact.counts import complementary_counts, count_methods
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import failure_probabilities, read_probability, require_p_or_q
from reliapoly.model.structure import Structure
from reliapoly.numerics.balls import Ball, bits_for
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job
from reliapoly.system.curves import pointwise_methods

Floats: TypeAlias = NDArray[np.float64]
_Scaled: TypeAlias = tuple[Floats, Floats]
"""Mantissas and binary exponents. The exponent of 0 is minus infinity."""
_Method: TypeAlias = tuple[Cost, Callable[[], tuple[_Scaled, _Scaled]]]

MOST_VALUES = 1_000_000
_MOST_COMPONENTS = 20_000
"""A term of degree N suffers at most 3N + 2 roundings of 2^-53, so this keeps within 1e-11."""
_BITS = bits_for(12)


@dataclass(frozen=True, eq=False)
class ReliabilityCurve:
    """A system's reliability R and unreliability F, as arrays shaped like the given values.

    R and F each have a proved relative error under 1e-10, down to the least normal float, 2.2e-308.
    A smaller value rounds towards 0 as floats do, and its logarithm still holds it.

    Attributes
    ----------
    p, q
        The chances that a component works, and that it has failed.
    reliability, unreliability
        R and F at each of those values.
    log10_reliability, log10_unreliability
        Their logarithms to the base 10.
    status
        Always ``"certified"``.
    """

    p: Floats
    q: Floats
    reliability: Floats
    unreliability: Floats
    log10_reliability: Floats
    log10_unreliability: Floats
    status: str = "certified"


def curve(system: Description, p: object, q: object, job: Job) -> ReliabilityCurve:
    """See ``System.curve``."""
    structure = structure_of(system).fitted()
    failing, index = _read(p, q)
    working = [1 - chance for chance in failing]
    marked = failing if system.kind == "F" else working
    of_p, of_q = _scaled(working), _scaled(failing)
    methods = _by_counts(structure, *order_by_kind(system, (of_p, of_q)), job)
    # Planning the other methods takes about as long as one value does.
    if not any(cost.seconds < 0.1 + 1e-4 * len(marked) and job.fits(cost) for cost, _ in methods):
        methods += _one_by_one(structure, marked, job)
    works, fails = order_by_kind(system, job.cheapest(methods)())
    with np.errstate(under="ignore", divide="ignore"):
        values = [np.minimum(_shifted(*x), 1.0) for x in (of_p, of_q, works, fails)]
        logs = [np.minimum(np.log10(2 * m) + (e - 1) * math.log10(2), 0) for m, e in (works, fails)]
    arrays: list[Any] = [np.asarray(array[index]) for array in (*values, *logs)]
    return ReliabilityCurve(*arrays)


def _read(p: object, q: object) -> tuple[list[Fraction], NDArray[np.int32]]:
    """The distinct values of q, and which of them each given entry is."""
    require_p_or_q(p, q)
    name, given = ("q", q) if p is None else ("p", p)
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; leave them out with .compressed()")
    array = np.asarray(given, None if hasattr(given, "dtype") else object)
    if array.size > MOST_VALUES:
        raise TooLargeError(f"a curve takes at most {MOST_VALUES:,} values, not {array.size:,}")
    if not array.size:
        return [], np.zeros(array.shape, np.int32)
    if array.dtype == object and any(np.iterable(x) and not isinstance(x, str) for x in array.flat):
        raise InputError(f"{name} must be a list or a rectangular array of numbers")
    try:
        chances = failure_probabilities((array.size,), **{name: array.reshape(-1)})
    except InputError:
        _refuse_first_bad_entry(name, array)
        raise
    fractions = [x for x in chances.values if isinstance(x, Fraction)]
    if len(fractions) < len(chances.values):
        raise InputError(
            f"a curve needs decimals or fractions as {name}, not {quoted(given)}; "
            "reliability() gives the polynomial"
        )
    return fractions, chances.indices(0, array.size).reshape(array.shape)


def _refuse_first_bad_entry(name: str, array: NDArray[Any]) -> None:
    """Name it by its index, since the entries are points of the curve and not components."""
    for index, entry in np.ndenumerate(array):
        place = f"{name}[{', '.join(map(str, index))}]"
        try:
            read_probability(name, entry, place.__str__ if index else None)
        except InputError as error:
            raise error from None


def _scaled(numbers: Sequence[Fraction | int]) -> _Scaled:
    """Numbers of any size, each rounded once."""
    mantissas, exponents = [], []
    for number in numbers:
        above, below = number.numerator, number.denominator
        shift = above.bit_length() - below.bit_length()
        mantissas.append((above << max(-shift, 0)) / (below << max(shift, 0)))
        exponents.append(shift if above else -math.inf)
    return _normalised(np.array(mantissas, float), np.array(exponents, float))


def _normalised(mantissas: Floats, exponents: Floats) -> _Scaled:
    mantissas, shift = np.frexp(mantissas)
    return mantissas, exponents + shift


def _shifted(mantissas: Floats, exponents: Floats) -> Floats:
    # fmax also replaces the NaN that comes of comparing the exponents of two zeros.
    shifted: Floats = np.ldexp(mantissas, np.fmax(exponents, -2000).astype(np.int32))
    return shifted


def _polynomial(counts: list[int], unmarked: _Scaled, marked: _Scaled, job: Job) -> _Scaled:
    """Σ counts[j] marked^j unmarked^(N-j), by Horner's rule. Nothing is subtracted."""
    size = len(marked[0])
    total, power = (np.zeros(size), np.full(size, -np.inf)), (np.ones(size), np.zeros(size))
    with np.errstate(under="ignore", invalid="ignore"):
        for done, (mantissa, exponent) in enumerate(zip(*_scaled(counts[::-1]), strict=True)):
            job.tick("summing", done / len(counts))
            old, new = total[1] + marked[1], power[1] + exponent
            top = np.maximum(old, new)
            carried = _shifted(total[0] * marked[0], old - top)
            total = _normalised(carried + _shifted(power[0] * mantissa, new - top), top)
            power = _normalised(power[0] * unmarked[0], power[1] + unmarked[1])
    return total


def _by_counts(structure: Structure, unmarked: _Scaled, marked: _Scaled, job: Job) -> list[_Method]:
    size, top = structure.size, structure.most_unmet
    if size > _MOST_COMPONENTS:
        return []

    def summed(counts: list[int]) -> tuple[_Scaled, _Scaled]:
        unmet = counts + [0] * (size - top)
        met = complementary_counts(unmet, size)
        return _polynomial(unmet, unmarked, marked, job), _polynomial(met, unmarked, marked, job)

    points = len(marked[0])
    summing = Cost(size * (5e-5 + 5e-8 * points), 200.0 * points + size**2 / 4)
    return [
        (cost + summing, lambda method=method: summed(method()))  # type: ignore[misc]
        for cost, method in count_methods(structure, top, 1, job)
    ]


def _one_by_one(structure: Structure, marked: list[Fraction], job: Job) -> list[_Method]:
    def centres(balls: Sequence[Ball]) -> _Scaled:
        parts = [tuple(map(int, ball.mid().man_exp())) for ball in balls]
        mantissas, exponents = _scaled([mantissa for mantissa, _ in parts])
        return mantissas, exponents + np.array([exponent for _, exponent in parts], float)

    def each(split: Callable[[Fraction], Sequence[Ball]]) -> tuple[_Scaled, _Scaled]:
        pairs = []
        for done, chance in enumerate(marked):
            job.tick("sampling a curve", done / len(marked))
            pairs.append(split(chance))
        return centres([pair[0] for pair in pairs]), centres([pair[1] for pair in pairs])

    reading = Cost(100 * PYTHON * len(marked))
    return [
        (cost + reading, lambda method=method: each(method()))  # type: ignore[misc]
        for cost, method in pointwise_methods(structure, max(1, len(marked)), _BITS, job)
    ]
