"""Kernels that sweep forwards onto a tape, and backwards along it.

A layer holds ``width`` entries for each state, by the number of marked cells so far. An entry is a
double, or a pair of doubles that stands for their sum, and a layer has one power of two as its
scale. A sweep's ``gauge`` is that power, how many bits its entries may still shrink before they are
looked at, and the greatest power below which entries were dropped.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import U, fma, kernel

_LEAST = -900
"""No entry falls below this power of two, so none of its roundings underflows."""
# The products of the two, summed over all states, stay below the largest double.
FORWARD_TOP, BACKWARD_TOP = 420, 540
BLOCK = 32
"""How many products are added plainly before their sum is put away."""


@kernel
def _make_room(layer: Any, lanes: int, top: int, shrink: float, gauge: Any) -> None:
    """Let the entries shrink by this many bits: scale them up, and drop the least."""
    if gauge[1] < shrink:
        gauge[1] = max(150.0, shrink)
        # Doubles that are not negative are ordered as their bits are, and integers compare faster.
        bits = layer.view(np.int64)
        largest = 0
        for at in range(U(len(bits))):
            largest = max(largest, bits[at])
        shift = min(1000, top + 1022 - (largest >> 52))
        if shift > 30:
            scale = math.ldexp(1.0, shift)
            gauge[0] -= shift
            for at in range(U(len(layer))):
                layer[at] *= scale
        least = _LEAST + math.ceil(gauge[1])
        floor = math.ldexp(1.0, least)
        for entry in range(U(len(layer) // lanes)):
            if 0 < layer[entry * U(lanes)] < floor:
                layer[entry * U(lanes)] = layer[entry * U(lanes) + U(lanes - 1)] = 0.0
                gauge[2] = max(gauge[2], gauge[0] + least)
    gauge[1] -= shrink


@kernel
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what the rounding lost."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


@kernel
def _times(a: float, a_low: float, b: float, b_low: float) -> tuple[float, float]:
    product = a * b
    return product, fma(a, b, -product) + fma(a, b_low, a_low * b)


@kernel
def _spread_doubles(rows: Any, weights: Any, width: int, layer: Any, after: Any) -> None:
    """The last states go first. A term that comes early is rounded often, but a path seldom stays
    among them, whereas it can stay in the first state for ever.
    """
    a, b = weights[0, 0], weights[1, 0]
    if width == 1:
        for back in range(U(1), U(len(rows))):
            state = U(len(rows)) - back
            value = layer[state]
            after[U(rows[state, 0])] += a * value
            after[U(rows[state, 1])] += b * value
        return
    for back in range(U(1), U(len(rows))):
        state = U(len(rows)) - back
        x, y = U(rows[state, 0]) * U(width), U(rows[state, 1]) * U(width)
        for count in range(U(width)):
            value = layer[state * U(width) + count]
            after[x + count] += a * value
            after[y + min(count + U(1), U(width - 1))] += b * value


@kernel
def _spread_pairs(rows: Any, weights: Any, width: int, layer: Any, after: Any) -> None:
    a, a_low, b, b_low = weights[0, 0], weights[0, 1], weights[1, 0], weights[1, 1]
    for state in range(U(1), U(len(rows))):
        for count in range(U(width)):
            at = U(2) * (state * U(width) + count)
            x = U(2) * (U(rows[state, 0]) * U(width) + count)
            y = U(2) * (U(rows[state, 1]) * U(width) + min(count + U(1), U(width - 1)))
            value, value_low = layer[at], layer[at + U(1)]
            high, low = _times(a, a_low, value, value_low)
            after[x], lost = _two_sum(after[x], high)
            after[x + U(1)] += low + lost
            high, low = _times(b, b_low, value, value_low)
            after[y], lost = _two_sum(after[y], high)
            after[y + U(1)] += low + lost
    for entry in range(U(len(after) // 2)):
        high, low = after[U(2) * entry], after[U(2) * entry + U(1)]
        both = high + low
        after[U(2) * entry], after[U(2) * entry + U(1)] = both, low - (both - high)


@kernel
def sweep_forwards(
    automaton: Any, weights: Any, shrink: float, lanes: int, tape: Any, scales: Any, gauge: Any
) -> None:
    """Carry the first layer of the tape onwards, round and round if the tape is short.

    ``automaton`` is the table, its offsets, the steps, the states at each place, and the width.
    What reaches state 0 is dropped: no later cell matters to it.
    """
    table, offsets, steps, sizes, width = automaton
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        layer = tape[i % len(tape)][: sizes[i] * width * lanes]
        after = tape[(i + 1) % len(tape)][: sizes[i + 1] * width * lanes]
        _make_room(layer, lanes, FORWARD_TOP, shrink, gauge)
        scales[i] = gauge[0]
        after[:] = 0.0
        if lanes == 1:
            _spread_doubles(rows, weights[i], width, layer, after)
        else:
            _spread_pairs(rows, weights[i], width, layer, after)
        after[: width * lanes] = 0.0


@kernel
def _meet(
    rows: Any, weights: Any, width: int, lanes: int, layer: Any, values: Any, before: Any
) -> tuple[float, float, float]:
    """Take one step back, and sum layer·(value if unmarked - value if marked) on the way.

    Gives that sum as a pair, and the same sum with the two values added. With no ``lanes`` there is
    no layer, and only the step is taken.
    """
    a, a_low, b, b_low = weights[0, 0], weights[0, 1], weights[1, 0], weights[1, 1]
    total = total_low = size = 0.0
    entries = U(len(rows) * width)
    state = count = U(0)
    for begin in range(U(0), entries, U(BLOCK)):
        part = part_low = 0.0
        for at in range(begin, min(entries, begin + U(BLOCK))):
            if width == 1:
                x, y = U(2) * U(rows[at, 0]), U(2) * U(rows[at, 1])
            else:
                x = U(2) * (U(rows[state, 0]) * U(width) + count)
                y = U(2) * (U(rows[state, 1]) * U(width) + min(count + U(1), U(width - 1)))
                count += U(1)
                if count == U(width):
                    state, count = state + U(1), U(0)
            u, u_low, v, v_low = values[x], values[x + U(1)], values[y], values[y + U(1)]
            first, first_low = _times(a, a_low, u, u_low)
            second, second_low = _times(b, b_low, v, v_low)
            both, low = _two_sum(first, second)
            low += first_low + second_low
            high = both + low
            before[U(2) * at], before[U(2) * at + U(1)] = high, low - (high - both)
            if lanes == 0:
                continue
            if lanes == 1:
                chance = layer[at]
                part = fma(chance, (u - v) + (u_low - v_low), part)
            else:
                chance = layer[U(2) * at]
                gap, gap_low = _two_sum(u, -v)
                high, low = _times(chance, layer[U(2) * at + U(1)], gap, gap_low + (u_low - v_low))
                part, lost = _two_sum(part, high)
                part_low += low + lost
            size = fma(chance, u + v, size)
        total, lost = _two_sum(total, part)
        total, total_low = _two_sum(total, total_low + (lost + part_low))
    return total, total_low, size


@kernel
def _plainly_idle(rows: Any, width: int, lanes: int, layer: Any, values: Any) -> bool:
    """Whether, from every entry that is reached, both marks lead to the same entry or to zeros."""
    for state in range(len(rows)):
        for count in range(width):
            x = rows[state, 0] * width + count
            y = rows[state, 1] * width + min(count + 1, width - 1)
            reached = layer[(state * width + count) * lanes] > 0
            if reached and x != y and values[2 * x] + values[2 * y] > 0:
                return False
    return True


@kernel
def sweep_backwards(
    automaton: Any,
    weights: Any,
    shrink: float,
    lanes: int,
    tape: Any,
    scales: Any,
    gauge: Any,
    values: Any,
    spare: Any,
    sums: Any,
) -> None:
    """Carry pairs back along a tape, swapping ``values`` and ``spare`` after each step.

    For each step, ``sums`` gets what ``_meet`` gives and its scale. A size of -1 means "plainly 0".
    """
    table, offsets, steps, sizes, width = automaton
    for i in range(len(steps) - 1, -1, -1):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        _make_room(values[: 2 * sizes[i + 1] * width], 2, BACKWARD_TOP, shrink, gauge)
        layer = tape[i % len(tape)]
        high, low, size = _meet(rows, weights[i], width, lanes, layer, values, spare)
        if lanes and high == 0 and _plainly_idle(rows, width, lanes, layer, values):
            size = -1.0
        sums[i, 0], sums[i, 1], sums[i, 2], sums[i, 3] = high, low, size, scales[i] + gauge[0]
        values, spare = spare, values


@kernel
def count_roundings(rows: Any, marked_terms: int, before: Any, after: Any, terms: Any) -> int:
    """Carry on the most roundings that any path has suffered in a forward sweep of doubles.

    A move rounds a weight and a product, and then each later sum into the same state. A marked one
    brings ``marked_terms`` terms. Gives the most terms that one state, other than 0, is a sum of.
    """
    after[:] = terms[:] = 0
    for back in range(U(1), U(len(rows))):
        state = U(len(rows)) - back
        for mark in range(2):
            target, brought = U(rows[state, mark]), marked_terms if mark else 1
            after[target] = max(after[target], before[state] + 2) + brought - (terms[target] == 0)
            terms[target] += brought
    after[0] = 0
    return int(terms[1:].max())
