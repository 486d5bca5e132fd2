"""The decimals that an array of floats stands for, as sums of two doubles.

A float stands for the shortest decimal that rounds to it, which is the one that Python prints.
"""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Doubles: TypeAlias = NDArray[np.float64]

PAIR_ERROR = 2.0**-90
"""A bound on the relative distance of a pair of doubles from the chance that it stands for."""
SMALLEST = 1e-290
"""Below this, the low part of a pair may underflow."""
_CHUNK = 8192
_MOST_PLACES = 280
_DOUBT = 1e-9


def pair_of(value: Fraction) -> tuple[float, float]:
    """The nearest double, and the nearest double to what is left."""
    top, bottom = value.as_integer_ratio()
    high = top / bottom
    above, below = high.as_integer_ratio()
    return high, (top * below - above * bottom) / (bottom * below)


def decimal_pairs(floats: Doubles) -> Doubles:
    """For each float of a flat array, 1 - d and d as pairs, where d in [0, 1] is its decimal."""
    pairs = np.empty((len(floats), 2, 2))
    doubtful = np.empty(len(floats), np.bool_)
    for start in range(0, len(floats), _CHUNK):
        part = slice(start, start + _CHUNK)
        doubtful[part] = _fill(floats[part], pairs[part])
    distinct, index = np.unique(floats[doubtful], return_inverse=True)
    decimals = (Fraction(repr(value)) for value in distinct.tolist())
    pairs[doubtful] = np.reshape([(pair_of(1 - d), pair_of(d)) for d in decimals], (-1, 2, 2))[
        index
    ]
    return pairs


def quotient_pairs(tops: NDArray[np.int64], bottoms: NDArray[np.int64]) -> Doubles:
    """Quotients of integers under 2^53 as pairs, along a new last axis."""
    top, bottom = tops.astype(np.float64), bottoms.astype(np.float64)
    high = top / bottom
    # The remainder of a rounded quotient is itself a double, so only its own quotient rounds.
    product, error = exact_product(high, bottom)
    return np.stack([high, ((top - product) - error) / bottom], axis=-1)


@functools.cache
def _powers_of_ten() -> Doubles:
    return np.array([pair_of(Fraction(10**s)) for s in range(_MOST_PLACES + 1)]).T.copy()


def _halves(value: Doubles) -> tuple[Doubles, Doubles]:
    spread = value * (2.0**27 + 1)
    high = spread - (spread - value)
    return high, value - high


def exact_product(a: Doubles, b: Doubles) -> tuple[Doubles, Doubles]:
    """The rounded product and its exact error, by Dekker's method."""
    (a_high, a_low), (b_high, b_low), high = _halves(a), _halves(b), a * b
    return high, (a_high * b_high - high + a_high * b_low + a_low * b_high) + a_low * b_low


def _fill(given: Doubles, pairs: Doubles) -> NDArray[np.bool_]:
    """Write the pairs, and tell which of them are in doubt and must be found with fractions."""
    floats = np.maximum(given, 10.0 ** (17 - _MOST_PLACES))
    places = np.minimum(16 - np.floor(np.log10(floats)), _MOST_PLACES).astype(np.intp)
    power, power_low = (row.take(places) for row in _powers_of_ten())
    # Scaled to 17 digits, the float is the whole number `high` plus `low`, and every number
    # within `reach` of that rounds to it. The reach lies between 0.55 and 11.2.
    high, low = exact_product(floats, power)
    low += floats * power_low
    mantissas, exponents = np.frexp(floats)
    reach = np.ldexp(power, exponents - 54)
    whole = high.astype(np.int64)
    last_digits = (whole - whole // 100 * 100).astype(np.float64)
    ending = last_digits + low
    # A power of two has a shorter reach below than above.
    doubtful = (mantissas == 0.5) | (floats != given) | (high <= 1e16) | (high >= 1e17)
    chosen = np.rint(ending)
    doubtful |= np.abs(chosen - ending) > 0.5 - _DOUBT
    for unit in (10, 100):
        shorter = np.rint(ending / unit) * unit
        distance = np.abs(shorter - ending)
        doubtful |= (np.abs(distance - reach) < _DOUBT) | (np.abs(distance - 5) < _DOUBT)
        chosen = np.where(distance < reach, shorter, chosen)
    chosen -= last_digits
    excess = (chosen - low) / power
    rest = 1 - floats
    rest_low = (1 - rest) - floats - excess
    if (near := floats > 1 - 2.0**-10).any():
        # Here 1 - d is too small for the error of `excess`, so it is found from its own digits.
        digits = (1e17 - high[near]) - chosen[near]
        unit_high, unit_low = pair_of(Fraction(1, 10**17))
        rest[near], error = exact_product(digits, np.array(unit_high))
        rest_low[near] = error + digits * unit_low
    pairs[:, 0, 0] = total = rest + rest_low
    pairs[:, 0, 1] = rest_low - (total - rest)
    pairs[:, 1, 0], pairs[:, 1, 1] = floats, excess
    return np.asarray(doubtful)
