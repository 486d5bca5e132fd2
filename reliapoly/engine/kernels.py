"""The compiled loops. Importing this module loads Numba, so small jobs never do.

Every kernel releases the interpreter lock and runs on the caller's thread: Numba's own thread pool
is not safe to fork. Indices are unsigned where it matters, since a signed one costs a test for
wrapping and keeps the loop from using vector instructions.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])
U = np.uint64
LANES = 8
LIMB_BITS = 48


def _kernel(function: Function) -> Function:
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder for the cache is writable.
        return cast(Function, numba.njit(**options)(function))


def _inline(function: Function) -> Function:
    return cast(Function, numba.njit(inline="always")(function))


def _define_fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


def _define_prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        prefetch = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(prefetch, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return numba.void(array, index), generate


_fma = extending.intrinsic(_define_fma)
_prefetch = extending.intrinsic(_define_prefetch)


@_kernel
def advance(keys: Any, images: Any, successors: Any) -> None:
    """Both successors of each state: the OR of the images of its bytes."""
    for word in range(U(successors.shape[1])):
        for state in range(U(len(keys))):
            bits = U(0)
            for byte in range(U(len(images))):
                value = (keys[state, byte >> U(3)] >> (U(8) * (byte & U(7)))) & U(255)
                bits |= images[byte, value, word]
            successors[state, word] = bits


@_inline
def _slot(keys: Any, row: Any, mask: Any) -> Any:
    mixed = U(0)
    for word in range(U(keys.shape[1])):
        mixed = (mixed ^ keys[row, word]) * U(0x9E3779B97F4A7C15)
        mixed ^= mixed >> U(32)
    return ((mixed * U(0xD6E8FEB86659FD93)) >> U(32)) & mask


@_kernel
def rehash(slots: Any, keys: Any, count: int) -> None:
    """Enter the states in an empty hash table. A free slot holds 0, the met state's number."""
    mask = U(len(slots) - 1)
    for state in range(U(1), U(count)):
        _prefetch(slots, _slot(keys, min(state + U(16), U(count - 1)), mask))
        slot = _slot(keys, state, mask)
        while slots[slot]:
            slot = (slot + U(1)) & mask
        slots[slot] = state


@_kernel
def intern(
    found: Any, start: int, slots: Any, keys: Any, count: int, numbers: Any
) -> tuple[int, int]:
    """Number states until ``keys`` is full. Gives how far it came, and how many keys there are."""
    mask, words, last = U(len(slots) - 1), U(keys.shape[1]), U(len(found) - 1)
    large = len(slots) > 1 << 16
    for row in range(U(start), U(len(found))):
        if large:
            _prefetch(slots, _slot(found, min(row + U(24), last), mask))
            _prefetch(keys, U(slots[_slot(found, min(row + U(8), last), mask)]) * words)
        if found[row, 0] & U(1):
            numbers[row] = 0
            continue
        slot = _slot(found, row, mask)
        while slots[slot]:
            difference = U(0)
            for word in range(words):
                difference |= keys[U(slots[slot]), word] ^ found[row, word]
            if not difference:
                break
            slot = (slot + U(1)) & mask
        if not slots[slot]:
            if count == len(keys):
                return int(np.int64(row)), count
            for word in range(words):
                keys[count, word] = found[row, word]
            slots[slot] = count
            count += 1
        numbers[row] = slots[slot]
    return len(found), count


# The three sweeps below take steps from the last cell to the first. ``values`` holds a row of
# ``width`` entries for each state, by the number of marked cells so far; the last entry stands for
# that many or more. They swap ``values`` and ``spare`` after each step.


@_kernel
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


@_kernel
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
                low = _fma(a, values[x], -first) + _fma(a, values[x + U(1)], a_low * values[x])
                low += _fma(b, values[y], -second) + _fma(b, values[y + U(1)], b_low * values[y])
                total = first + second
                low += min(first, second) - (total - max(first, second))
                high = total + low
                out = U(2) * (state * U(width) + count)
                spare[out], spare[out + U(1)] = high, low - (high - total)
        values, spare = spare, values


@_kernel
def sweep_residues(
    table: Any, offsets: Any, steps: Any, weights: Any, width: int, values: Any, spare: Any
) -> None:
    """Sweep modulo ``LANES`` primes at once. ``weights[i]`` is a, b, the primes and their inverses.

    Residues are doubles between minus and plus their prime. The caller keeps (|a| + |b|)·prime
    below 2^52, so every product and sum here is an exact integer.
    """
    for i in range(len(steps)):
        rows = table[offsets[steps[i]] : offsets[steps[i] + 1]]
        own = weights[i]
        for state in range(U(len(rows))):
            for count in range(U(width)):
                x = U(LANES) * (U(rows[state, 0]) * U(width) + count)
                y = U(LANES) * (U(rows[state, 1]) * U(width) + min(count + U(1), U(width - 1)))
                out = U(LANES) * (state * U(width) + count)
                for lane in range(U(LANES)):
                    total = own[0, lane] * values[x + lane] + own[1, lane] * values[y + lane]
                    spare[out + lane] = total - own[2, lane] * np.rint(total * own[3, lane])
        values, spare = spare, values


@_kernel
def list_edges(table: Any, mark: int, forward: bool, states: int) -> tuple[Any, Any]:
    """For each of ``states`` states, the states whose polynomials it adds up.

    An edge is twice its source, plus 1 if it raises the degree. The met state has no edges.
    """
    starts = np.zeros(states + 2, np.uint32)
    for state in range(1, len(table)):
        for bit in range(2):
            if table[state, bit]:
                starts[(table[state, bit] if forward else state) + 2] += 1
    for state in range(states):
        starts[state + 2] += starts[state + 1]
    edges = np.empty(starts[states + 1], np.uint32)
    for state in range(1, len(table)):
        for bit in range(2):
            successor = table[state, bit]
            if successor:
                owner, source = (successor, state) if forward else (state, successor)
                edges[starts[owner + 1]] = 2 * source + (bit == mark)
                starts[owner + 1] += 1
    return starts[: states + 1], edges


@_kernel
def add_polynomials(starts: Any, edges: Any, source: Any, target: Any) -> None:
    """One step on one limb of every coefficient. Rows are states, and columns degrees."""
    before, after = U(source.shape[1]), U(target.shape[1])
    for state in range(U(len(target))):
        for degree in range(after):
            target[state, degree] = 0
        for edge in range(starts[state], starts[state + U(1)]):
            row, shift = U(edges[edge] >> 1), U(edges[edge] & 1)
            for degree in range(min(before, after - shift)):
                target[state, degree + shift] += source[row, degree]


@_kernel
def count_paths(starts: Any, edges: Any, source: Any, target: Any) -> Any:
    """The same step on single numbers. Gives the largest result."""
    largest = U(0)
    for state in range(U(len(target))):
        total = U(0)
        for edge in range(starts[state], starts[state + U(1)]):
            total += source[U(edges[edge] >> 1)]
        target[state] = total
        largest = max(largest, total)
    return largest


@_kernel
def used_columns(limb: Any) -> Any:
    """The OR of each column."""
    used = np.zeros(limb.shape[1], np.uint64)
    for state in range(U(len(limb))):
        for degree in range(U(limb.shape[1])):
            used[degree] |= limb[state, degree]
    return used


@_kernel
def carry(limb: Any, first: int, higher: Any, higher_first: int, count: int) -> None:
    """Move what exceeds a limb, in ``count`` columns, into the next higher one."""
    for state in range(U(len(limb))):
        for column in range(U(count)):
            value = limb[state, U(first) + column]
            higher[state, U(higher_first) + column] += value >> U(LIMB_BITS)
            limb[state, U(first) + column] = value & U((1 << LIMB_BITS) - 1)


@_kernel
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
