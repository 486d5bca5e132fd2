"""Split a lattice into parts that no placement joins, and which are therefore independent."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from reliapoly.bounds.strip_ratios import chances_of_part
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure


def sublattices(
    structure: StencilStructure, chances: ComponentProbabilities
) -> list[tuple[StencilStructure, ComponentProbabilities, int]]:
    """The parts, each with its number of copies, or none if the rule has no common step.

    If every offset along an axis is a multiple of some step, a placement stays among the cells that
    lie whole steps apart. The structure is fitted, and has neither a total nor a conjunction.
    """
    for axis, side in enumerate(structure.shape):
        step = math.gcd(*(x for stencil in structure.stencils for x in _offsets(stencil, axis)))
        if step < 2:
            continue
        contracted = replace(
            structure, stencils=tuple(_contracted(s, axis, step) for s in structure.stencils)
        )
        # On a ring the steps lead round more than once, until they return to where they began.
        count = math.gcd(step, side) if structure.wrap[axis] else step
        length, longer = divmod(side, count)
        if chances.index is None:
            return [
                (contracted.with_side(axis, its_length).fitted(), chances, copies)
                for its_length, copies in ((length + 1, longer), (length, count - longer))
                if copies
            ]
        parts = []
        for start in range(count):
            cells = start + step * np.arange(length + (start < longer))
            its_chances = chances_of_part(chances, chances.index.take(cells % side, axis))
            parts.append((contracted.with_side(axis, len(cells)).fitted(), its_chances, 1))
        return parts
    return []


def _offsets(stencil: Stencil, axis: int) -> list[int]:
    """Offsets along an axis that have the same greatest common divisor as all of the stencil's."""
    return [cell[axis] for cell in stencil.pattern] or [min(1, stencil.extent[axis] - 1)]


def _contracted(stencil: Stencil, axis: int, step: int) -> Stencil:
    cells = [(*c[:axis], c[axis] // step, *c[axis + 1 :]) for c in stencil.pattern]
    return Stencil.of_cells(cells) if cells else stencil
