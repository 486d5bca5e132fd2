"""Kernels that sweep with polynomials, one limb of their coefficients at a time.

A limb is an array with a column for each degree. Its number of columns is a multiple of ``CHUNK``,
and its first row and last ``MARGIN`` columns are zero. So a row is multiplied by x by reading it
from one word earlier.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import CHUNK, U, add_words, kernel, or_words

LIMB_BITS = 48
MARGIN = 2


@kernel
def add_rows(additions: Any, limb: Any) -> None:
    """Carry out some additions of ``programs``."""
    columns = U(limb.shape[1])
    for number in range(U(len(additions))):
        row, a, b = U(additions[number, 0]), U(additions[number, 1]), U(additions[number, 2])
        out = row * columns
        first, second = (a >> U(2)) * columns - (a & U(3)), (b >> U(2)) * columns - (b & U(3))
        for chunk in range(columns // U(CHUNK)):
            degree = chunk * U(CHUNK)
            add_words(limb, out + degree, limb, first + degree, limb, second + degree)
        for column in range(U(1), U(MARGIN + 1)):
            limb[row, columns - column] = 0


@kernel
def used_columns(limb: Any, places: Any) -> Any:
    """The OR of each column, over the rows at some places."""
    columns = U(limb.shape[1])
    used = np.zeros(columns, np.uint64)
    for place in places:
        first = U(place >> 2) * columns - U(place & 3)
        for chunk in range(columns // U(CHUNK)):
            or_words(used, chunk * U(CHUNK), used, chunk * U(CHUNK), limb, first + chunk * U(CHUNK))
    return used


@kernel
def gather(
    limb: Any, places: Any, first: int, count: int, target: Any, at: int, carried: bool
) -> None:
    """Fill a target's rows with ``count`` columns of a limb, or add what those carry."""
    columns, words = U(limb.shape[1]), limb.reshape(-1)
    for state in range(U(len(places))):
        start = U(places[state] >> 2) * columns - U(places[state] & 3) + U(first)
        if carried:
            for column in range(U(count)):
                target[state, U(at) + column] += words[start + column] >> U(LIMB_BITS)
        else:
            for column in range(U(at)):
                target[state, column] = 0
            for column in range(U(at + count), U(target.shape[1])):
                target[state, column] = 0
            for column in range(U(count)):
                target[state, U(at) + column] = words[start + column] & U((1 << LIMB_BITS) - 1)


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
