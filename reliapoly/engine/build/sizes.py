"""What can be said of a stencil rule's automaton from the sizes of its windows alone."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from reliapoly.engine.build.plan import repeats_a_row
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Condition, StencilStructure
from reliapoly.runtime.costs import PYTHON, Cost

_LARGEST = 10**100
_CACHED = 5e6
"""Up to this many states in all, the kernel's hash tables stay in the processor's caches."""


def stored_steps(structure: StencilStructure) -> float:
    rows = structure.shape[0]
    if repeats_a_row(structure):
        rows = 3 * structure.extent(0) if structure.wrap[0] else 1
    return float(min(structure.size // structure.shape[0] * rows, _LARGEST))


def _reaches(structure: StencilStructure) -> Iterator[tuple[int, int, float]]:
    """For each stencil: threshold, size, and how many read cells its begun placements cover."""
    strides = [math.prod(structure.shape[a + 1 :]) for a in range(len(structure.shape))]
    for stencil in structure.all_stencils:
        reach = sum(
            (extent - 1) * stride * (2 if wrapped and extent < side else 1)
            for extent, stride, side, wrapped in zip(
                stencil.extent, strides, structure.shape, structure.wrap, strict=True
            )
        )
        yield stencil.k, stencil.size, float(min(reach, structure.size, _LARGEST))


def _begun(structure: StencilStructure, stencil: Stencil) -> float:
    """The mean number of a stencil's placements that have been read in part."""
    shape, wrap = structure.shape, structure.wrap
    counts = [max(0, corners.stop) for corners in stencil.corners(shape, wrap)]
    if repeats_a_row(structure) and not wrap[0]:
        counts[0] = shape[0]
    # A placement that closes a ring is begun for as long as that ring is read.
    span = sum(
        (extent - 1) * (2 if wrapped and extent < side else 1) * math.prod(shape[axis + 1 :])
        for axis, (extent, side, wrapped) in enumerate(
            zip(stencil.extent, shape, wrap, strict=True)
        )
    )
    return min(math.prod(counts) * min(span, structure.size), _LARGEST * structure.size) / (
        structure.size
    )


def _parts(structure: StencilStructure) -> Iterator[float]:
    """About how many clauses the stencils have, and how many each condition has."""
    own = replace(structure, conjunctions=())
    clauses = 0.0
    for stencil, (k, size, reach) in zip(own.stencils, _reaches(own), strict=True):
        begun = min(_begun(structure, stencil), reach)
        needs = min(k - 1, size - k + 1, _LARGEST)
        if k == size:
            clauses += begun
        elif k > 1:
            # A clause that needs one more mark is split into its cells.
            share = 1 - needs / min(size, _LARGEST)
            clauses += share * (begun * (needs - 1) + (reach if 2 * k <= size + 2 else begun))
    # Patterns of one size, such as the turns of a shape, share many of their clauses.
    alike = max(Counter(len(s.pattern) for s in own.stencils if s.pattern).values(), default=1)
    yield clauses / alike**0.35
    for condition in structure.conditions:
        once = 1 + sum(_parts(structure.of_condition(Condition(condition.stencils))))
        if condition.times > 1 and structure.wrap[0]:
            once *= once / 4
        yield min(condition.times, _LARGEST) * once


@functools.lru_cache(maxsize=256)
def building_costs(structure: StencilStructure) -> tuple[Cost, Cost, Cost, Cost]:
    """The costs of the plan, of one state in Python, of one compiled, and of setting that up."""
    steps, parts = stored_steps(structure), [min(part, 1e50) for part in _parts(structure)]
    clauses = sum(parts)
    rows = 3 * structure.extent(0) if repeats_a_row(structure) else structure.shape[0]
    cells = float(min(structure.size // structure.shape[0] * rows, _LARGEST))
    listed = 0.0
    for stencil in structure.all_stencils:
        across = stencil.corners(structure.shape, structure.wrap)[1:]
        along = rows if structure.wrap[0] else rows - stencil.extent[0] + 1
        places = along * math.prod(corners.stop for corners in across)
        listed += min(max(places, 0) * (len(stencil.pattern) + 6), _LARGEST)
    # Every clause is compared with every other, and their cells are long integers.
    length = min(max((reach for _, _, reach in _reaches(structure)), default=0), cells)
    # Those of disjoint runs are compared in groups.
    shares = [1.0, *(1.0 if c.times == 1 else 0.2 for c in structure.conditions)]
    pairs = sum(share * part**2 for share, part in zip(shares, parts, strict=True))
    pairs *= 1 + length / 2000
    if any(stencil.k < stencil.size for stencil in structure.all_stencils):
        pairs *= 1.8
    plan = Cost(
        PYTHON * (steps * (100 * len(parts) + 25 * clauses + 0.9 * pairs) + 3 * listed),
        steps * (1e3 + 200 * clauses),
    )
    words = 1 + clauses // 64
    plain = Cost(8 * PYTHON * (1 + clauses / 20), 130)
    compiled = Cost(0.6 * PYTHON * (words + words**2 / 4), 36 + 12 * (words - 1))
    tables = Cost(
        steps * PYTHON * (1500 + 10 * clauses + 60 * words**2),
        steps * 4e3 * words * (1 + clauses / 8),
    )
    return plan, plain, compiled, tables


def building_cost(structure: StencilStructure, entries: float, compiled: bool) -> Cost:
    """What it takes to build an automaton with this many states in all."""
    plan, plain, packed, tables = building_costs(structure)
    each = packed if compiled else plain
    quick = 0.4 * min(entries, _CACHED) if compiled else 0.0
    return (plan + tables if compiled else plan) + Cost(
        (entries - quick) * each.seconds, entries * each.memory
    )


def filling_cells(structure: StencilStructure) -> float:
    """After about this many cells, the number of states has stopped growing."""
    width, height = structure.size // structure.shape[0], structure.extent(0)
    reach = max((reach for _, _, reach in _reaches(structure)), default=0.0)
    if not structure.wrap[0]:
        reach = min(reach, (structure.shape[0] - height + 1) * width)
    times = max((condition.times for condition in structure.conditions), default=1)
    return float(min(reach * min(times, _LARGEST), structure.size, _LARGEST))


def rough_bits(structure: StencilStructure) -> float:
    """About the binary logarithm of the number of states, without building anything."""
    bits = 0.0
    for k, size, reach in _reaches(structure):
        if k > 1:
            # On a line, a window has one state for each way to choose k - 1 of its cells.
            choose = math.lgamma(size + 1) - math.lgamma(k) - math.lgamma(size - k + 2)
            bits += max(choose, math.log(size)) / math.log(2) * reach / (size - 1)
    return min(bits + _conjunction_bits(structure), most_bits(structure))


def _conjunction_bits(structure: StencilStructure) -> float:
    return sum(math.log2(condition.times + 1) for condition in structure.conditions)


def most_bits(structure: StencilStructure) -> float:
    """A state tells at most the cells in reach, or what each placement still needs.

    Beside that, it tells how far each condition has come.
    """
    cells = max((reach for _, _, reach in _reaches(structure)), default=0.0)
    needs = sum(
        min(math.prod(c.stop for c in s.corners(structure.shape, structure.wrap)), _LARGEST)
        * math.log2(min(s.k, s.size - s.k + 1) + 1)
        for s in structure.all_stencils
    )
    return min(cells, needs) + _conjunction_bits(structure)


def block_bits(structure: StencilStructure) -> float:
    """About the binary logarithm of the states of the largest block or pattern.

    A state tells how many rows of the block are marked at each place across. Places that overlap
    can only rise and then fall, and about half of C(2d + n, n) sequences of n depths up to d do so.
    """
    shape, wrap, most = structure.shape, structure.wrap, 0.0
    for stencil in structure.all_stencils:
        if stencil.k == stencil.size:
            along, *across = (c.stop for c in stencil.corners(shape, wrap))
            depth = min(stencil.extent[0] - 1, along, 10**9)
            places = min(math.prod(across), _LARGEST)
            n = min(places, math.prod(stencil.extent[1:]), 10**9)
            ways = math.lgamma(2 * depth + n + 1) - math.lgamma(2 * depth + 1) - math.lgamma(n + 1)
            most = max(most, (ways / math.log(2) - 1) * places / n * (1 + wrap[0]))
    return min(most, most_bits(structure))
