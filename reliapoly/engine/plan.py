"""The steps that read a whole structure, and the order in which they are taken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from reliapoly.engine import clauses, repeats
from reliapoly.engine.clauses import MET, Step
from reliapoly.model.structure import Condition, Structure


@dataclass(frozen=True)
class Stretch:
    """Steps that are taken in order, ``repeat`` times over."""

    steps: tuple[Step, ...]
    repeat: int = 1


@dataclass(frozen=True)
class Plan:
    """The stretches in order. Bit ``i + 1`` of a state says that condition ``i`` has been met."""

    stretches: tuple[Stretch, ...]
    joints: tuple[tuple[int, int], ...]
    """For each joint: the bits that must be set at the end, and how many cells must be marked."""


def repeats_a_row(structure: Structure) -> bool:
    """Whether the lattice is long enough for its rows to share their steps."""
    height = structure.extent(0)
    return structure.shape[0] >= (3 * height + 1 if structure.wrap[0] else 2 * height - 1)


def plan_of(structure: Structure) -> Plan:
    """The plan of a fitted structure, whose rows lie along its first axis."""
    bits = {condition: 2 << i for i, condition in enumerate(structure.conditions)}
    joints = tuple((sum(bits[c] for c in j.conditions), j.total) for j in structure.joints)
    return Plan(tuple(_stretches(structure)), joints)


def _stretches(structure: Structure) -> list[Stretch]:
    if not repeats_a_row(structure):
        return [Stretch(_steps(structure, 0, structure.size))]
    # Three heights leave one row, the height's last, whose clauses see neither end of the lattice.
    height, length = structure.extent(0), structure.shape[0]
    sample = structure.with_side(0, 3 * height)
    width = structure.size // length
    start, stop = (height - 1) * width, height * width
    if not structure.wrap[0]:
        # An open lattice acts as part of an endless one whose other cells are unmarked: a window
        # that juts out holds nothing that one inside lacks, and a pattern that juts out is dead.
        return [Stretch(_steps(sample, start, stop), length)]
    ring = _steps(sample, 0, sample.size)
    parts = [
        Stretch(ring[:start]),
        Stretch(ring[start:stop], length - 3 * height + 1),
        Stretch(ring[stop:]),
    ]
    return [part for part in parts if part.steps]


def _steps(structure: Structure, start: int, stop: int) -> tuple[Step, ...]:
    own = clauses.steps(structure.placements(), start, stop)
    if not structure.joints:
        return own

    def of(condition: Condition) -> tuple[Step, ...]:
        placements = structure.of_condition(Condition(condition.stencils)).placements()
        if condition.times == 1:
            return clauses.steps(placements, start, stop)
        return repeats.steps((cells for _, cells in placements), condition.times, start, stop)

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
