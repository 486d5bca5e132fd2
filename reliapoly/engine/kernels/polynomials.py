"""Kernels that sweep with polynomials, one limb of their coefficients at a time.

A limb is an array with a row for each state and a column for each degree. Its number of columns is
a multiple of ``CHUNK``, and its last column and first row are zero. So a row is multiplied by x by
reading it from one word earlier.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import CHUNK, U, add_words, kernel

LIMB_BITS = 48


@kernel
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


@kernel
def add_polynomials(starts: Any, edges: Any, source: Any, target: Any) -> None:
    """One step. The target may have more columns than the source."""
    before, after = U(source.shape[1]), U(target.shape[1])
    for state in range(U(len(target))):
        edge, stop, out = U(starts[state]), U(starts[state + U(1)]), state * after
        first = second = U(0)
        if edge < stop:
            first = U(edges[edge] >> 1) * before - U(edges[edge] & 1)
        if edge + U(1) < stop:
            second = U(edges[edge + U(1)] >> 1) * before - U(edges[edge + U(1)] & 1)
        for chunk in range(before // U(CHUNK)):
            degree = chunk * U(CHUNK)
            add_words(target, out + degree, source, first + degree, source, second + degree)
        for more in range(edge + U(2), stop):
            first = U(edges[more] >> 1) * before - U(edges[more] & 1)
            for chunk in range(before // U(CHUNK)):
                degree = chunk * U(CHUNK)
                add_words(target, out + degree, target, out + degree, source, first + degree)
        for chunk in range(before // U(CHUNK), after // U(CHUNK)):
            add_words(target, out + chunk * U(CHUNK), source, U(0), source, U(0))
        target[state, after - U(1)] = 0


@kernel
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


@kernel
def used_columns(limb: Any) -> Any:
    """The OR of each column."""
    used = np.zeros(limb.shape[1], np.uint64)
    for state in range(U(len(limb))):
        for degree in range(U(limb.shape[1])):
            used[degree] |= limb[state, degree]
    return used


@kernel
def carry(limb: Any, first: int, higher: Any, higher_first: int, count: int) -> None:
    """Move what exceeds a limb, in ``count`` columns, into the next higher one."""
    for state in range(U(len(limb))):
        for column in range(U(count)):
            value = limb[state, U(first) + column]
            higher[state, U(higher_first) + column] += value >> U(LIMB_BITS)
            limb[state, U(first) + column] = value & U((1 << LIMB_BITS) - 1)


@kernel
def mix_rows(limb: Any, mixed: Any) -> None:
    """Stir each row into its state's hash."""
    for state in range(U(len(limb))):
        total = U(0)
        for degree in range(U(limb.shape[1])):
            total += limb[state, degree] * (U(2) * degree * degree + U(1))
        mixed[state] = (mixed[state] ^ (mixed[state] >> U(29))) * U(0x9E3779B97F4A7C15) + total


@kernel
def part_unequal(limb: Any, leaders: Any) -> None:
    """Make each state whose row is not that of its leader a leader itself."""
    for state in range(U(len(limb))):
        difference = U(0)
        for degree in range(U(limb.shape[1])):
            difference |= limb[state, degree] ^ limb[U(leaders[state]), degree]
        if difference:
            leaders[state] = state


@kernel
def cut_pieces(
    limb: Any, rows: Any, columns: Any, shifts: Any, bits: int, out: Any, first: int
) -> None:
    """Write pieces of ``bits`` bits, of some rows, as doubles into ``out`` from a column on."""
    mask = (U(1) << U(bits)) - U(1)
    for row in range(U(len(rows))):
        for piece in range(U(len(columns))):
            word = limb[U(rows[row]), U(columns[piece])]
            out[row, U(first) + piece] = np.int64((word >> U(shifts[piece])) & mask)
