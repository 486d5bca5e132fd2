"""Recognise the structures that ask for one run of marked cells on a line or ring."""

from __future__ import annotations

from dataclasses import dataclass

from reliapoly.model.structure import StencilStructure, Structure


@dataclass(frozen=True)
class SingleRun:
    """The rule is met when ``k`` consecutive layers out of ``n`` are wholly marked.

    The layers lie across ``axis``, and each has ``height`` cells. On a ring, k is less than n.
    """

    k: int
    n: int
    ring: bool
    height: int = 1
    axis: int = 0


def single_run(structure: Structure) -> SingleRun | None:
    """The run that a fitted structure asks for, or None if it asks for anything else."""
    if not isinstance(structure, StencilStructure) or structure.conjunctions:
        return None
    if structure.total is not None or len(structure.stencils) != 1:
        return None
    (stencil,), shape = structure.stencils, structure.shape
    short = [axis for axis, side in enumerate(shape) if stencil.extent[axis] < side]
    if len(short) != 1:
        return None
    (axis,) = short
    k, n = stencil.extent[axis], shape[axis]
    height = structure.size // n
    return SingleRun(k, n, structure.wrap[axis], height, axis) if stencil.k == k * height else None
