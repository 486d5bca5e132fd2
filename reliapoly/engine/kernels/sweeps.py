"""Kernels that sweep with machine numbers.

The first three take steps from the last cell to the first. ``values`` holds a row of ``width``
entries for each state, by the number of marked cells so far; the last entry stands for that many or
more. They swap ``values`` and ``spare`` after each step.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import U, fma, kernel, mix_residues
from reliapoly.numerics.primes import LANES


@kernel
def sweep_doubles(
    table: Any, offsets: Any, steps: Any, weights: Any, width: int, values: Any, spare: Any
) -> None:
    """Sweep in double precision."""
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        a, b = weights[i, 0, 0], weights[i, 1, 0]
        if width == 1:
            for state in range(U(len(rows))):
                spare[state] = a * values[U(rows[state, 0])] + b * values[U(rows[state, 1])]
        else:
            for state in range(U(len(rows))):
                x, y = U(rows[state, 0]) * U(width), U(rows[state, 1]) * U(width)
                for count in range(U(width)):
                    more = min(count + U(1), U(width - 1))
                    spare[state * U(width) + count] = a * values[x + count] + b * values[y + more]
        values, spare = spare, values


@kernel
def sweep_pairs(
    table: Any, offsets: Any, steps: Any, weights: Any, width: int, values: Any, spare: Any
) -> None:
    """Sweep with each number as the unevaluated sum of two doubles."""
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        a, a_low, b, b_low = weights[i, 0, 0], weights[i, 0, 1], weights[i, 1, 0], weights[i, 1, 1]
        for state in range(U(len(rows))):
            for count in range(U(width)):
                x = U(2) * (U(rows[state, 0]) * U(width) + count)
                y = U(2) * (U(rows[state, 1]) * U(width) + min(count + U(1), U(width - 1)))
                first, second = a * values[x], b * values[y]
                low = fma(a, values[x], -first) + fma(a, values[x + U(1)], a_low * values[x])
                low += fma(b, values[y], -second) + fma(b, values[y + U(1)], b_low * values[y])
                total = first + second
                low += min(first, second) - (total - max(first, second))
                high = total + low
                out = U(2) * (state * U(width) + count)
                spare[out], spare[out + U(1)] = high, low - (high - total)
        values, spare = spare, values


@kernel
def sweep_residues(
    table: Any, offsets: Any, steps: Any, weights: Any, width: int, values: Any, spare: Any
) -> None:
    """Sweep modulo ``LANES`` primes at once. ``weights[i]`` is a, b, the primes and their inverses.

    Residues are doubles between minus and plus their prime. The caller keeps (|a| + |b|)·prime
    below 2^52, so every product and sum here is an exact integer.
    """
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        for state in range(U(len(rows))):
            for count in range(U(width)):
                x = U(LANES) * (U(rows[state, 0]) * U(width) + count)
                y = U(LANES) * (U(rows[state, 1]) * U(width) + min(count + U(1), U(width - 1)))
                out = U(LANES) * (state * U(width) + count)
                mix_residues(spare, out, values, x, y, weights, U(4 * LANES * i))
        values, spare = spare, values


@kernel
def boundary_ratios(
    table: Any, offsets: Any, sizes: Any, boundary: int, own: int, k: int, weights: Any, ratios: Any
) -> None:
    """The chance that k of the last ``own`` cells are marked, given that the rule is not met.

    For each row of ``weights``, gives that chance, then its least and its greatest value given also
    any possible state after the first ``boundary`` cells. The first is -1 if it cannot be told.
    """
    cells, lanes = len(sizes) - 1, k + 2
    room = max(2 * sizes.max(), lanes * sizes[cells - own :].max())
    values, spare = np.empty(room), np.empty(room)
    possible, after = np.empty(sizes.max(), np.bool_), np.empty(sizes.max(), np.bool_)
    for row in range(len(weights)):
        possible[0], possible[1] = False, True
        for cell in range(boundary):
            after[: sizes[cell + 1]] = False
            for state in range(1, sizes[cell]):
                for bit in range(2):
                    if possible[state] and weights[row, cell, bit] > 0:
                        after[table[offsets[cell] + state, bit]] = True
            possible, after = after, possible
        # Lanes 0 to k are for the marks so far among the own cells; the last lane asks for none.
        for state in range(sizes[cells]):
            for lane in range(lanes):
                values[state * lanes + lane] = state > 0 and lane >= k
        for cell in range(cells - 1, -1, -1):
            rows = table[offsets[cell] : offsets[cell + 1]]
            a, b = weights[row, cell, 0], weights[row, cell, 1]
            if cell >= cells - own:
                for state in range(len(rows)):
                    x, y = rows[state, 0] * lanes, rows[state, 1] * lanes
                    for lane in range(lanes):
                        more = lane + 1 if lane < k else lane
                        spare[state * lanes + lane] = a * values[x + lane] + b * values[y + more]
                for state in range(len(rows) if cell == cells - own else 0):
                    first, last = spare[state * lanes], spare[state * lanes + k + 1]
                    spare[2 * state], spare[2 * state + 1] = first, last
            else:
                for place in range(U(len(rows))):
                    i, j, out = U(2) * U(rows[place, 0]), U(2) * U(rows[place, 1]), U(2) * place
                    spare[out] = a * values[i] + b * values[j]
                    spare[out + U(1)] = a * values[i + U(1)] + b * values[j + U(1)]
            values, spare = spare, values
            if cell == boundary:
                least, most = 1.0, 0.0
                for state in range(1, len(rows)):
                    if possible[state] and values[2 * state + 1] > 1e-100:
                        ratio = values[2 * state] / values[2 * state + 1]
                        least, most = min(least, ratio), max(most, ratio)
                    elif possible[state]:
                        least, most = 0.0, 1.0
                ratios[row, 1], ratios[row, 2] = min(least, most), most
        ratios[row, 0] = values[2] / values[3] if values[3] > 1e-100 else -1.0
