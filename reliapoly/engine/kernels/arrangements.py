"""The kernels of the search for the best arrangement.

``table`` and ``starts`` are a decision diagram's levels in one table, and where each begins. A
*kind* is one of the distinct components, and an *order* lists a kind for each of some consecutive
cells. ``chances`` holds each kind's chances to work and to fail as doubles, and ``weights`` their
numerators. Exact integers are rows of limbs of ``LIMB`` bits, the lowest first.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import kernel

LIMB = 30
_MASK = (1 << LIMB) - 1


@kernel
def _exact_step(rows: Any, weights: Any, kind: int, old: Any, at: int, new: Any, to: int) -> None:
    """Set new[to] to the numerators before a cell, from those after it in old[at]."""
    limbs = new.shape[2]
    for state in range(len(rows)):
        for j in range(limbs):
            new[to, state, j] = 0
        for side in range(2):
            successor = rows[state, side]
            for i in range(min(weights.shape[2], limbs)):
                factor, carry = weights[kind, side, i], 0
                for j in range(limbs - i):
                    carry += new[to, state, i + j]
                    if j < old.shape[2]:
                        carry += factor * old[at, successor, j]
                    new[to, state, i + j] = carry & _MASK
                    carry >>= LIMB


@kernel
def undominated(
    rows: Any, weights: Any, old: Any, orders: Any, spans: Any, limbs: int, allowed: float
) -> Any:
    """Put each kind in front of its span of old orders, and keep the results that none dominates.

    One dominates another if its numerator is no greater from any state. Gives the numerators and
    the orders that are kept, or none if that takes more than the ``allowed`` comparisons.
    """
    count, states = 0, len(rows)
    for kind in range(len(spans)):
        count += spans[kind, 1] - spans[kind, 0]
    new = np.empty((count, states, limbs), np.int32)
    kinds, parents = np.empty(count, np.int64), np.empty(count, np.int64)
    sums, to = np.zeros(count), 0
    for kind in range(len(spans)):
        for at in range(spans[kind, 0], spans[kind, 1]):
            _exact_step(rows, weights, kind, old, at, new, to)
            kinds[to], parents[to] = kind, at
            for j in range(limbs):
                sums[to] *= 2.0**-LIMB
                for state in range(states):
                    sums[to] += new[to, state, j]
            to += 1
    # An order can only be dominated by one with a smaller sum. Where rounding misplaces two sums,
    # one order too many is kept, which does no harm.
    kept, size = np.empty(count, np.int64), 0
    for candidate in _ranking(sums):
        is_dominated = False
        for k in range(size - 1, -1, -1):
            rival, is_dominated = kept[k], True
            for state in range(states - 1, -1, -1):
                j = limbs - 1
                while j and new[rival, state, j] == new[candidate, state, j]:
                    j -= 1
                allowed -= limbs - j
                if new[rival, state, j] > new[candidate, state, j]:
                    is_dominated = False
                    break
            if is_dominated:
                break
        if allowed < 0:
            size = 0
            break
        if not is_dominated:
            kept[size] = candidate
            size += 1
    values = np.empty((size, states, limbs), np.int32)
    longer = np.empty((size, orders.shape[1] + 1), np.int16)
    for k in range(size):
        longer[k, 0] = kinds[kept[k]]
        for cell in range(orders.shape[1]):
            longer[k, cell + 1] = orders[parents[kept[k]], cell]
        for state in range(states):
            for j in range(limbs):
                values[k, state, j] = new[kept[k], state, j]
    return values, longer


@kernel
def _ranking(keys: Any) -> Any:
    """The indices in the order of their keys, by a merge sort that compiles faster than NumPy's."""
    size, run = len(keys), 1
    order, merged = np.empty(size, np.int64), np.empty(size, np.int64)
    for k in range(size):
        order[k] = k
    while run < size:
        for start in range(0, size, 2 * run):
            middle, stop = min(start + run, size), min(start + 2 * run, size)
            i, j = start, middle
            for k in range(start, stop):
                if j == stop or (i < middle and keys[order[i]] <= keys[order[j]]):
                    merged[k], i = order[i], i + 1
                else:
                    merged[k], j = order[j], j + 1
        order, merged, run = merged, order, 2 * run
    return order


@kernel
def backward(
    table: Any, starts: Any, chances: Any, order: Any, first: Any, stop: int, values: Any
) -> None:
    """Carry the chance of the event from the states before cell ``stop`` back to cell ``first``."""
    for cell in range(stop - 1, first - 1, -1):
        p, q, after = chances[order[cell], 0], chances[order[cell], 1], starts[cell + 1]
        for row in range(starts[cell], after):
            values[row] = p * values[after + table[row, 0]] + q * values[after + table[row, 1]]


@kernel
def forward(
    table: Any, starts: Any, chances: Any, order: Any, first: Any, stop: int, values: Any
) -> None:
    """Carry the chances of the states before cell ``first`` on to cell ``stop``."""
    for cell in range(first, stop):
        p, q, after = chances[order[cell], 0], chances[order[cell], 1], starts[cell + 1]
        for row in range(after, starts[cell + 2]):
            values[row] = 0.0
        for row in range(starts[cell], after):
            values[after + table[row, 0]] += p * values[row]
            values[after + table[row, 1]] += q * values[row]


@kernel
def join(
    table: Any, starts: Any, chances: Any, weights: Any, heads: Any, tails: Any, best: Any
) -> None:
    """Try each head, which is listed backwards, with each tail, and keep the least in ``best``.

    That holds an order, its chance as a double, and its exact numerator. Doubles only discard an
    order that is worse by more than their error; every other one is compared exactly.
    """
    best_order, best_chance, numerator = best
    cells, cut, widest = len(best_order), heads.shape[1], 2
    for cell in range(cells):
        widest = max(widest, starts[cell + 1] - starts[cell])
    first, states = starts[cut], starts[cut + 1] - starts[cut]
    # No term is negative, so the relative errors of the roundings at most add up. The absolute
    # term in the limit covers underflow.
    slack = 1 + (len(table) + cells + 8) * 2.0**-48
    order, values = np.empty(cells, np.int64), np.zeros(starts[-1])
    ends, least = np.empty((len(tails), states)), np.empty(states)
    exact = np.empty((2, widest, len(numerator)), np.int32)
    values[-1] = 1.0
    for t in range(len(tails)):
        for cell in range(cut, cells):
            order[cell] = tails[t, cell - cut]
        backward(table, starts, chances, order, cut, cells, values)
        for state in range(states):
            ends[t, state] = x = values[first + state]
            least[state] = min(least[state], x) if t else x
    values[0] = 1.0
    for h in range(len(heads)):
        for cell in range(cut):
            order[cell] = heads[h, cut - 1 - cell]
        forward(table, starts, chances, order, np.int64(0), cut, values)
        bound, limit = 0.0, best_chance[0] * slack + 1e-280
        for state in range(states):
            bound += values[first + state] * least[state]
        if bound > limit:
            continue
        for t in range(len(tails)):
            chance = 0.0
            for state in range(states):
                chance += values[first + state] * ends[t, state]
            if chance > limit:
                continue
            for cell in range(cut, cells):
                order[cell] = tails[t, cell - cut]
            for j in range(len(numerator)):
                exact[cells % 2, 0, j], exact[cells % 2, 1, j] = 0, j == 0
            for cell in range(cells - 1, -1, -1):
                rows = table[starts[cell] : starts[cell + 1]]
                _exact_step(rows, weights, order[cell], exact, 1 - cell % 2, exact, cell % 2)
            j = len(numerator) - 1
            while j and exact[0, 0, j] == numerator[j]:
                j -= 1
            if exact[0, 0, j] < numerator[j]:
                best_chance[0], limit = chance, chance * slack + 1e-280
                for j in range(len(numerator)):
                    numerator[j] = exact[0, 0, j]
                for cell in range(cells):
                    best_order[cell] = order[cell]


@kernel
def _move(order: Any, i: int, j: int, reverses: bool) -> None:
    """Exchange two cells, or reverse the stretch between them. Doing it twice undoes it."""
    for k in range((j - i + 1) // 2 if reverses else 1):
        order[i + k], order[j - k] = order[j - k], order[i + k]


@kernel
def descend(
    table: Any, starts: Any, chances: Any, order: Any, ends: Any, cursor: Any, allowed: float
) -> float:
    """Make the exchanges and reversals that lower the mean of ``ends`` over the two last states.

    ``cursor`` holds the next pair of cells, and how many pairs have been tried in vain. The work
    stops when all pairs have, or after the ``allowed`` steps. Gives the mean.
    """
    cells, zero = len(order), np.int64(0)
    before, after, trial = np.zeros(starts[-1]), np.zeros(starts[-1]), np.zeros(starts[-1])
    before[0], after[-2], after[-1] = 1.0, ends[0], ends[1]
    forward(table, starts, chances, order, zero, cells, before)
    backward(table, starts, chances, order, zero, cells, after)
    i, j, idle = cursor[0], cursor[1], cursor[2]
    while allowed > 0 and idle < cells * (cells - 1) // 2:
        idle += 1
        for reverses in range(int(order[i] == order[j]), 1 + (j - i > 2)):
            _move(order, i, j, reverses == 1)
            for row in range(starts[j + 1], starts[j + 2]):
                trial[row] = after[row]
            backward(table, starts, chances, order, i, j + 1, trial)
            allowed -= starts[j + 2] - starts[i]
            old = new = 0.0
            for row in range(starts[i], starts[i + 1]):
                old += before[row] * after[row]
                new += before[row] * trial[row]
            if new < old - abs(old) * 1e-14 - 1e-300:
                forward(table, starts, chances, order, i, cells, before)
                backward(table, starts, chances, order, zero, j + 1, after)
                allowed, idle = allowed - len(table), 0
            else:
                _move(order, i, j, reverses == 1)
        i, j = i + 1, j + 1
        if j == cells:
            i, j = 0, (j - i) % (cells - 1) + 1
    cursor[0], cursor[1], cursor[2] = i, j, idle
    return float(after[0])
