"""The kernel that finds the distribution of the number of marked cells in a block of cells."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import U, fma, kernel

_NEGLIGIBLE = 2.0**-100


@kernel
def tilted_band(pairs: Any, tilt: float) -> Any:
    """The product of a + tilt·b·x over the rows (a, b) of ``pairs``, all in pairs of doubles.

    Gives the first power of x that is kept, the high and the low parts of the coefficients from
    there on, and the power of two that they lack. They are scaled to a sum between 1/2 and 1, and
    negligible ones at both ends are dropped, which is at most one for each row on the whole.
    """
    # Entry j + 1 belongs to x^j, and the entries on both sides of the band are zero.
    high, low = np.zeros(len(pairs) + 2), np.zeros(len(pairs) + 2)
    next_high, next_low = np.zeros(len(pairs) + 2), np.zeros(len(pairs) + 2)
    high[1], first, stop, mass, exponent = 1.0, 1, 2, 1.0, 0
    for i in range(len(pairs)):
        a, a_low, b = pairs[i, 0, 0], pairs[i, 0, 1], tilt * pairs[i, 1, 0]
        b_low = fma(tilt, pairs[i, 1, 0], -b) + tilt * pairs[i, 1, 1]
        mass, shift = math.frexp(mass * (a + b))
        scale, exponent = math.ldexp(1.0, -shift), exponent + shift
        a, a_low, b, b_low = a * scale, a_low * scale, b * scale, b_low * scale
        high[first - 1] = low[first - 1] = high[stop] = low[stop] = 0.0
        stop += 1
        for j in range(U(first), U(stop)):
            x, y = high[j], high[j - U(1)]
            stays, moves = a * x, b * y
            rest = fma(a, x, -stays) + fma(a, low[j], a_low * x)
            rest += fma(b, y, -moves) + fma(b, low[j - U(1)], b_low * y)
            total = stays + moves
            rest += min(stays, moves) - (total - max(stays, moves))
            rounded = total + rest
            next_high[j], next_low[j] = rounded, rest - (rounded - total)
        high, low, next_high, next_low = next_high, next_low, high, low
        while high[first] < _NEGLIGIBLE:
            first += 1
        while high[stop - 1] < _NEGLIGIBLE:
            stop -= 1
    return first - 1, high[first:stop], low[first:stop], exponent
