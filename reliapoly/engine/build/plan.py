"""The steps that read a whole structure, and the order in which they are taken."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reliapoly.engine.build import clauses, disjoint_runs
from reliapoly.engine.build.clauses import MET, Step
from reliapoly.model.structure import Condition, StencilStructure


@dataclass(frozen=True)
class RepeatedSteps:
    """Steps that are taken in order, ``repeat`` times over."""

    steps: tuple[Step, ...]
    repeat: int = 1


@dataclass(frozen=True)
class Plan:
    """The sections in order. Bit ``i + 1`` of a state says that condition ``i`` has been met."""

    sections: tuple[RepeatedSteps, ...]
    conjunctions: tuple[tuple[int, int], ...]
    """For each conjunction: the bits to be set at the end, and how many cells must be marked."""


def repeats_a_row(structure: StencilStructure) -> bool:
    """Whether the lattice is long enough for its rows to share their steps."""
    height = structure.extent(0)
    return structure.shape[0] >= (3 * height + 1 if structure.wrap[0] else 2 * height - 1)


def plan_of(structure: StencilStructure) -> Plan:
    """The plan of a fitted structure, whose rows lie along its first axis."""
    bits = {condition: 2 << i for i, condition in enumerate(structure.conditions)}
    conjunctions = tuple(
        (sum(bits[c] for c in j.conditions), j.total) for j in structure.conjunctions
    )
    total = ((0, structure.total),) if structure.total else ()
    return Plan(tuple(_sections(structure)), conjunctions + total)


def _sections(structure: StencilStructure) -> list[RepeatedSteps]:
    if not repeats_a_row(structure):
        return [RepeatedSteps(_steps(structure, 0, structure.size))]
    # In a sample of 3h rows, where h is the window's height, row h - 1 has no boundary effects.
    # Its steps are reused for the other rows.
    height, length = structure.extent(0), structure.shape[0]
    sample = structure.with_side(0, 3 * height)
    width = structure.size // length
    start, stop = (height - 1) * width, height * width
    if not structure.wrap[0]:
        # An open lattice acts as part of an endless one whose other cells are unmarked: a window
        # that juts out holds nothing that one inside lacks, and a pattern that juts out is dead.
        return [RepeatedSteps(_steps(sample, start, stop), length)]
    ring = _steps(sample, 0, sample.size)
    parts = [
        RepeatedSteps(ring[:start]),
        RepeatedSteps(ring[start:stop], length - 3 * height + 1),
        RepeatedSteps(ring[stop:]),
    ]
    return [part for part in parts if part.steps]


def _placements(structure: StencilStructure) -> Iterator[tuple[int, int, int]]:
    """Each placement's threshold, first cell and bits. The cells of a window are never listed."""
    shape, wrap = structure.shape, structure.wrap
    for stencil in filter(None, (s.fitted(shape, wrap) for s in structure.stencils)):
        if stencil.pattern:
            yield from ((stencil.k, *clauses.as_bits(c)) for c in stencil.placements(shape, wrap))
            continue
        along_axes = [
            list(_intervals(corners, stencil.extent[a], shape[a], math.prod(shape[a + 1 :])))
            for a, corners in enumerate(stencil.corners(shape, wrap))
        ]
        # The bits of a box are the product of those of its sides, since nothing is carried.
        product = functools.cache(math.prod)
        for sides in itertools.product(*along_axes):
            firsts, bits = zip(*sides, strict=True)
            yield stencil.k, sum(firsts), product(bits)


def _intervals(corners: range, extent: int, side: int, stride: int) -> Iterator[tuple[int, int]]:
    """The first cell and the bits of each interval along one axis, which may close a ring."""
    whole = ((1 << extent * stride) - 1) // ((1 << stride) - 1)
    for corner in corners:
        if corner + extent <= side:
            yield corner * stride, whole
        else:
            beyond = whole >> (side - corner) * stride
            yield 0, beyond | (whole >> (corner + extent - side) * stride) << corner * stride


def _steps(structure: StencilStructure, start: int, stop: int) -> tuple[Step, ...]:
    own = clauses.steps_of_bits(_placements(structure), start, stop)
    if not structure.conjunctions:
        return own

    def of(condition: Condition) -> tuple[Step, ...]:
        alone = structure.of_condition(Condition(condition.stencils))
        if condition.times == 1:
            return clauses.steps_of_bits(_placements(alone), start, stop)
        placements = (cells for _, cells in alone.placements())
        return disjoint_runs.steps(placements, condition.times, start, stop)

    return tuple(map(_side_by_side, zip(own, *map(of, structure.conditions), strict=True)))


def _side_by_side(parts: Sequence[Step]) -> Step:
    """One step that takes several, each on its own bits. Their met bits come first."""
    opened, heads, tails, offset = (0, 0), [], [], len(parts)
    for number, part in enumerate(parts):
        # A condition that is met sets all of its bits, so that it no longer tells states apart.
        met = 1 << number | ((1 << (part.bits - 1)) - 1) << offset
        first, head, *tail = (
            (met if a & MET else a >> 1 << offset, met if b & MET else b >> 1 << offset)
            for a, b in (part.opened, *part.images)
        )
        opened = opened[0] | first[0], opened[1] | first[1]
        heads.append(head)
        tails += tail
        offset += part.bits - 1
    return Step(opened, (*heads, *tails), offset)
