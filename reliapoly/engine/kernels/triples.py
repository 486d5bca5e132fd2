"""The kernel that sweeps with three doubles to a number, and an exponent of the number's own.

A number is (high, middle, low, scale), for (high + middle + low)·2^(-SCALE_BITS·scale). Unless it
is zero, high lies between 2^-64 and 2^64, so nothing that matters can underflow. With u = 2^-53,
each part is at most about u times the one before.

A step forms z = a·x + b·y from non-negative numbers. Its terms of the orders z and u·z are found
and added without error. Those of the order u²·z come to under 30·u²·z in size, and pass through
fewer than 24 roundings. What is dropped is under 3·u³·z. So the relative error is under 2^-149.
"""

from __future__ import annotations

from typing import Any

from reliapoly.engine.kernels.compiling import U, fma, kernel

SCALE_BITS = 128
ZERO_SCALE = 1e300
"""The scale of the number 0."""
_UP, _DOWN, _LARGE, _SMALL = 2.0**SCALE_BITS, 2.0**-SCALE_BITS, 2.0**64, 2.0**-64


@kernel
def _sum(a: float, b: float) -> Any:
    """The rounded sum and its exact error."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@kernel
def _product(a: Any, x: Any, factor: float) -> Any:
    """The terms of a·x·factor by their order, where the factor is a power of two or 0."""
    a0, a1, a2 = a[0] * factor, a[1] * factor, a[2] * factor
    high, left, right = a0 * x[0], a0 * x[1], a1 * x[0]
    crossed, first = _sum(left, right)
    middle, second = _sum(crossed, fma(a0, x[0], -high))
    low = fma(a0, x[2], fma(a1, x[1], a2 * x[0])) + (fma(a0, x[1], -left) + fma(a1, x[0], -right))
    return high, middle, low + (first + second)


@kernel
def _shrinking(scales: float) -> float:
    """The factor for a product that is so many scales down. Past three it is under 2^-256·z."""
    if scales == 0:
        return 1.0
    if scales > 3:
        return 0.0
    return _DOWN if scales == 1 else _DOWN * _DOWN * (1.0 if scales == 2 else _DOWN)


@kernel
def _get(numbers: Any, at: Any) -> Any:
    return numbers[at], numbers[at + U(1)], numbers[at + U(2)], numbers[at + U(3)]


@kernel
def sweep_triples(
    table: Any, offsets: Any, steps: Any, weights: Any, width: int, values: Any, spare: Any
) -> None:
    """Sweep as the kernels of ``sweeps`` do."""
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        a, b = _get(weights[i, 0], U(0)), _get(weights[i, 1], U(0))
        for state in range(U(len(rows))):
            for count in range(U(width)):
                more = min(count + U(1), U(width - 1))
                x = _get(values, U(4) * (U(rows[state, 0]) * U(width) + count))
                y = _get(values, U(4) * (U(rows[state, 1]) * U(width) + more))
                scale = min(a[3] + x[3], b[3] + y[3])
                first = _product(a, x, _shrinking(a[3] + x[3] - scale))
                second = _product(b, y, _shrinking(b[3] + y[3] - scale))
                high, carry = _sum(first[0], second[0])
                middle, lost = _sum(first[1], second[1])
                middle, also = _sum(middle, carry)
                high, middle = _sum(high, middle)
                middle, low = _sum(middle, (first[2] + second[2]) + (lost + also))
                if high > _LARGE:
                    high, middle, low, scale = high * _DOWN, middle * _DOWN, low * _DOWN, scale - 1
                elif high == 0:
                    scale = ZERO_SCALE
                elif high < _SMALL:
                    high, middle, low, scale = high * _UP, middle * _UP, low * _UP, scale + 1
                out = U(4) * (state * U(width) + count)
                spare[out], spare[out + U(1)] = high, middle
                spare[out + U(2)], spare[out + U(3)] = low, scale
        values, spare = spare, values
