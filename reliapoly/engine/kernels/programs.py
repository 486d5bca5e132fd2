"""Kernels that turn the steps of an automaton into a list of additions of rows.

A *place* is four times a row's number, plus the power of x by which the row is to be multiplied.
Row 0 is zero.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import U, kernel

_KEPT = 1 << 30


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
def count_paths(starts: Any, edges: Any, source: Any) -> Any:
    """For each state: how many paths lead there, and the most that one raises the degree."""
    target = np.zeros((len(starts) - 1, 2), np.int64)
    for state in range(U(len(target))):
        for edge in range(starts[state], starts[state + U(1)]):
            before = U(edges[edge] >> 1)
            target[state, 0] += source[before, 0]
            target[state, 1] = max(target[state, 1], source[before, 1] + (edges[edge] & 1))
    return target


@kernel
def list_additions(starts: Any, edges: Any, places: Any, rows: int) -> tuple[Any, Any, int]:
    """One step: its additions as a row and two places, each state's new place, and the rows used.

    A state with a single edge takes over the row of its source, and needs no work at all. A sum
    goes into a row that has just been read for the last time, which is still in the cache.
    """
    after = np.zeros(len(starts) - 1, np.uint32)
    reads = np.zeros(rows + len(after), np.int32)
    reads[0] = _KEPT
    for state in range(len(after)):
        for edge in range(starts[state], starts[state + 1]):
            place = places[edges[edge] >> 1] + (edges[edge] & 1)
            if starts[state + 1] - starts[state] == 1 and place & 3 < 2:
                after[state] = place if place > 3 else 0
                reads[place >> 2] |= _KEPT
            else:
                reads[place >> 2] += 1
    free, spare = np.empty(len(reads), np.int64), 0
    for idle in range(rows - 1, 0, -1):
        free[spare] = idle
        spare += reads[idle] == 0
    additions, count = np.empty((len(edges), 3), np.uint32), 0
    for state in range(len(after)):
        first, stop = np.int64(starts[state]), np.int64(starts[state + 1])
        if first == stop:
            continue
        total: Any = np.int64(places[edges[first] >> 1] + (edges[first] & 1))
        if first + 1 == stop and total & 3 < 2:
            continue
        for edge in range(first + 1, max(stop, first + 2)):
            more: Any = np.int64(places[edges[edge] >> 1] + (edges[edge] & 1)) if edge < stop else 0
            total, more = (total if total > 3 else 0), (more if more > 3 else 0)
            a, b = total >> 2, more >> 2
            reads[a] -= a > 0
            reads[b] -= b > 0
            # A row that is read with a shift cannot be written at the same time.
            if reads[a] == 0 and total & 3 == 0 and a != b:
                row = a
            elif reads[b] == 0 and more & 3 == 0 and a != b:
                row = b
            elif spare:
                spare -= 1
                row = free[spare]
            else:
                row, rows = rows, rows + 1
            for read in (a, b if b != a else 0):
                free[spare] = read
                spare += reads[read] == 0 and read != row
            additions[count, 0], additions[count, 1], additions[count, 2] = row, total, more
            count += 1
            total, reads[row] = 4 * row, 1
        after[state] = total
    return additions[:count].copy(), after, rows
