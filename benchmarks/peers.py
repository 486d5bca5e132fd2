"""The benchmark's peers, relibmss and Graphillion, each used in the fastest way found.

Nothing here depends on reliapoly, so the answers are also an independent check. relibmss gives
values only: it has no count by number of failures, and building its diagram and exporting it
takes longer than Graphillion needs for the whole polynomial.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
import relibmss
from graphillion import setset

__all__ = ["Lattice", "graphillion_counts", "graphillion_value", "layout", "relibmss_value"]

Cell = tuple[int, ...]
Placement = tuple[int, tuple[int, ...]]

# Nodes added at a time: small batches free memory sooner than whole levels, and are as fast.
_BATCH = 1024


@dataclass(frozen=True)
class Lattice:
    """A system that fails when some placement of a window holds ``k`` failed cells.

    Each window is ``(k, shape)``, and a block has ``k`` equal to its size. A window longer than
    the lattice is cut to it. ``wrap`` says which axes close into a circle.
    """

    shape: tuple[int, ...]
    windows: tuple[tuple[int, tuple[int, ...]], ...]
    wrap: tuple[bool, ...]


def relibmss_value(lattice: Lattice, p: list[float]) -> float:
    """Give the reliability by relibmss; ``p`` lists the components in row-major order.

    The placements are joined one by one on the bare ``BDD`` manager, from the terminals towards
    the root. This was faster than the opposite direction, than joining row by row, and than a
    balanced tree of placements or of rows.
    """
    order, placements = layout(lattice)
    manager = relibmss.BDD()
    # The variable defined last is the root.
    failed = [manager.defvar(str(level)) for level in reversed(range(len(order)))][::-1]
    system = manager.const(0)
    for k, levels in reversed(placements):
        system |= manager.kofn(k, [failed[level] for level in levels])
    q = {str(level): 1 - p[cell] for level, cell in enumerate(order)}
    return float(system.prob(q, [False]))


def graphillion_value(lattice: Lattice, p: list[float]) -> float:
    """Give the reliability by Graphillion; ``p`` lists the components in row-major order.

    The built-in ``probability`` was faster than a pass over ``dumps()``.
    """
    order, placements = layout(lattice)
    q = {level: 1 - p[cell] for level, cell in enumerate(order)}
    return float(_working_states(len(order), placements).probability(q))


def graphillion_counts(lattice: Lattice) -> list[int]:
    """Count the working states by their number of failed components, by Graphillion.

    One pass climbs the dumped diagram with each node's polynomial packed into one integer, and
    frees each node after the last batch that reads it. This was faster than a pass from the
    root, and than the built-in ``set_size(j).len()`` for each ``j``.
    """
    order, placements = layout(lattice)
    working = _working_states(len(order), placements)
    # No coefficient at any node exceeds the number of working states.
    bits = working.len().bit_length()
    packed = _packed_polynomial(working, bits)
    return [(packed >> bits * j) & ((1 << bits) - 1) for j in range(len(order) + 1)]


def _working_states(size: int, placements: list[Placement]) -> setset:
    """Build the family of the sets of failed components that hold no cut set.

    ``non_supersets`` on the power set was faster than intersecting one family for each row or
    placement, than subtracting ``supersets`` or a ``join``, than ``hitting``, and than the
    constructors ``GraphSet.graphs`` with linear constraints and ``VertexSetSet.independent_sets``.
    One call is fastest for blocks. On pairs it slows sharply as the lattice grows, so those are
    excluded about a row at a time, from the terminals towards the root.
    """
    setset.set_universe(list(range(size)))
    by_rows = all(k == 2 for k, _ in placements)
    step = math.isqrt(len(placements)) if by_rows else len(placements)
    working = setset({})
    for start in reversed(range(0, len(placements), max(step, 1))):
        group = placements[start : start + step]
        cut_sets = {cut for k, levels in group for cut in itertools.combinations(levels, k)}
        family = setset([set(cut) for cut in sorted(cut_sets, reverse=True)])
        working = working.non_supersets(family)
    return working


def _packed_polynomial(family: setset, bits: int) -> int:
    """Sum ``2**(bits * len(member))`` over a family that holds the empty set."""
    # Each line is "node level low high", deepest level first; B and T are the terminals.
    text = family.dumps().rstrip(".\n").replace("B", "-2").replace("T", "-1")
    if " " not in text:
        return 1
    node, level, low, high = np.fromstring(text, dtype=np.int64, sep=" ").reshape(-1, 4).T
    del text
    slot = np.zeros(node.max() + 3, dtype=np.int64)
    slot[-1] = 1
    slot[node] = np.arange(2, len(node) + 2)
    low, high = slot[low], slot[high]

    # A batch lies within one level, so its children are ready.
    starts = np.diff(level, prepend=-1) != 0
    starts[::_BATCH] = True
    batch = np.cumsum(starts) - 1
    last_read = np.zeros(len(node) + 2, dtype=np.int64)
    np.maximum.at(last_read, low, batch)
    np.maximum.at(last_read, high, batch)
    # A child that is still needed sends the erasure to slot 0, which holds zero anyway.
    spent = np.column_stack([np.where(last_read[c] == batch, c, 0) for c in (low, high)])

    values = np.zeros(len(node) + 2, dtype=object)
    values[1] = 1
    for a, b in itertools.pairwise([*np.flatnonzero(starts).tolist(), len(node)]):
        values[a + 2 : b + 2] = values[low[a:b]] + (values[high[a:b]] << bits)
        values[spent[a:b]] = 0
    return int(values[-1])


def layout(lattice: Lattice) -> tuple[list[int], list[Placement]]:
    """Give the cell's row-major index at each level, and the placements as sorted levels."""
    cells = list(itertools.product(*map(range, lattice.shape)))
    order = _variable_order(lattice, cells)
    level = {cells[index]: position for position, index in enumerate(order)}
    placements = set()
    for k, window in lattice.windows:
        for spans in itertools.product(*map(_spans, lattice.shape, window, lattice.wrap)):
            levels = tuple(sorted(level[cell] for cell in itertools.product(*spans)))
            if k <= len(levels):
                placements.add((k, levels))
    return order, sorted(placements, key=lambda placement: placement[1])


def _spans(side: int, length: int, wrapped: bool) -> list[list[int]]:
    """List the stretches of one axis that a window can cover."""
    if length >= side:
        return [list(range(side))]
    starts = range(side if wrapped else side - length + 1)
    return [[(start + step) % side for step in range(length)] for start in starts]


def _variable_order(lattice: Lattice, cells: list[Cell]) -> list[int]:
    """Order the cells slice by slice, along the axis whose slices leave least to remember."""

    def frontier(axis: int) -> float:
        depth = max((window[axis] for _, window in lattice.windows), default=1)
        # A wrapped axis must remember its first slices as well as its latest.
        return math.log2(max(depth, 2)) * (1 + lattice.wrap[axis]) / lattice.shape[axis]

    axes = sorted(range(len(lattice.shape)), key=frontier)
    return sorted(range(len(cells)), key=lambda index: [cells[index][axis] for axis in axes])
