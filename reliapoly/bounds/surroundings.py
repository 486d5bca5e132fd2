"""The earlier placements around one placement."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from reliapoly.bounds.placements import Integers, Placements, label_pairs
from reliapoly.model.stencil import Cell


@dataclass(frozen=True)
class Neighbour:
    """A placement: its stencil, and the offsets of its corner and cells from another corner."""

    stencil: int
    offset: Cell
    k: int
    cells: frozenset[Cell]


def reach_of(places: Placements, rings: int) -> list[int]:
    """How far a neighbourhood extends beyond a placement's box, on each axis."""
    return [extent - 1 + rings if extent > 1 else 0 for extent in places.extents]


def seam_labels(places: Placements, rings: int) -> Integers:
    """Label the places by which nearby placements come earlier, which varies only near a seam."""
    numbers = np.zeros(places.shape, np.int64)
    for axis, far in enumerate(reach_of(places, rings)):
        if places.structure.wrap[axis]:
            side, sight = places.shape[axis], far + places.extents[axis]
            along = np.arange(side)
            along[sight : max(0, side - sight)] = sight
            numbers = label_pairs(numbers, along.reshape([-1] + [1] * (numbers.ndim - axis - 1)))
    return numbers.reshape(-1)


class Surroundings:
    """One placement, the earlier ones in its neighbourhood, and those that may reach into it."""

    def __init__(self, places: Placements, stencil: int, place: int, rings: int) -> None:
        structure = places.structure
        self._axes = list(zip(structure.shape, structure.wrap, strict=True))
        self._stencils = structure.stencils
        corner = tuple(places.corners(np.array([place]))[0].tolist())
        self.own = self._placed(stencil, (0,) * len(corner))
        self.inside: list[Neighbour] = []
        self._outside: list[Neighbour] = []
        reach, seen = reach_of(places, rings), set()
        for number, other in enumerate(structure.stencils):
            axes = list(zip(reach, self._stencils[stencil].extent, other.extent, strict=True))
            offsets = itertools.product(*(range(1 - far - e, own + far) for far, own, e in axes))
            boxed = {
                offset: all(
                    -far <= x <= own + far - e
                    for x, (far, own, e) in zip(offset, axes, strict=True)
                )
                for offset in offsets
            }
            # On a short ring several offsets give one placement. It is inside if any of them is.
            for offset in sorted(boxed, key=lambda x: (not boxed[x], sum(map(abs, x)))):
                moved = self._wrapped(tuple(map(sum, zip(corner, offset, strict=True))))
                if (moved, number) < (corner, stencil) and (moved, number) not in seen:
                    seen.add((moved, number))
                    (self.inside if boxed[offset] else self._outside).append(
                        self._placed(number, offset)
                    )

    def _wrapped(self, cell: Cell) -> Cell:
        pairs = zip(cell, self._axes, strict=True)
        return tuple(x % side if wrapped else x for x, (side, wrapped) in pairs)

    def _placed(self, number: int, offset: Cell) -> Neighbour:
        stencil = self._stencils[number]
        cells = np.array(stencil.cells()) + offset
        for column, (side, wrapped) in zip(cells.T, self._axes, strict=True):
            if wrapped:
                column[:] = (column + (side - 1) // 2) % side - (side - 1) // 2
        return Neighbour(number, offset, stencil.k, frozenset(map(tuple, cells.tolist())))

    def overlapping(self) -> list[Neighbour]:
        """The earlier placements that share a cell with this one."""
        return [near for near in self.inside if near.cells & self.own.cells]

    def touching(self, cells: frozenset[Cell], inside_too: bool) -> list[Neighbour]:
        """The earlier placements that have one of these cells of the neighbourhood."""
        candidates = [*self.inside, *self._outside] if inside_too else self._outside
        return [near for near in candidates if not near.cells.isdisjoint(cells)]
