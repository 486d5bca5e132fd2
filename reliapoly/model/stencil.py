"""A window or pattern of cells, and the places that it can take on a lattice."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Cell: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, order=True)
class Stencil:
    """Met when at least ``k`` of its cells are marked, at some placement.

    With no ``pattern`` it is a window: every cell of the box ``extent``, cut to the lattice.
    A pattern lists its cells, from 0 on each axis, and is never cut.
    """

    k: int
    extent: tuple[int, ...]
    pattern: tuple[Cell, ...] = ()

    @classmethod
    def of_cells(cls, cells: Sequence[Cell]) -> Stencil:
        """The stencil that is met when all of these cells are marked."""
        corner = [min(axis) for axis in zip(*cells, strict=True)]
        moved = sorted(tuple(x - c for x, c in zip(cell, corner, strict=True)) for cell in cells)
        extent = tuple(max(axis) + 1 for axis in zip(*moved, strict=True))
        return cls(len(moved), extent, tuple(moved))

    @property
    def size(self) -> int:
        """The number of its cells."""
        return len(self.pattern) or math.prod(self.extent)

    def cells(self) -> Sequence[Cell]:
        """The offsets of its cells."""
        return self.pattern or list(itertools.product(*map(range, self.extent)))

    def transposed(self, axes: Sequence[int]) -> Stencil:
        """The same stencil with its axes in another order."""
        pattern = tuple(sorted(tuple(cell[a] for a in axes) for cell in self.pattern))
        return Stencil(self.k, tuple(self.extent[a] for a in axes), pattern)

    def fitted(self, shape: Sequence[int | None], wrap: Sequence[bool]) -> Stencil | None:
        """The stencil as it acts on a lattice, or None if it can never be met there.

        A side that is None has no end.
        """
        if not self.pattern and self.k == 1:
            # Every cell lies in some window.
            return Stencil(1, (1,) * len(self.extent))
        if not self.pattern:
            extent = tuple(min(e, side or e) for e, side in zip(self.extent, shape, strict=True))
            return Stencil(self.k, extent) if self.k <= math.prod(extent) else None
        axes = []
        for offsets, side, wrapped in zip(
            zip(*self.pattern, strict=True), shape, wrap, strict=True
        ):
            if side is not None and wrapped:
                offsets = _tightest(offsets, side)
            elif side is not None and max(offsets) >= side:
                return None
            axes.append(offsets)
        cells = list(zip(*axes, strict=True))
        return Stencil.of_cells(cells) if len(set(cells)) == len(cells) else None

    def corners(
        self, shape: Sequence[int], wrap: Sequence[bool], first_of: int | None = None
    ) -> list[range]:
        """For each axis, where a placement of this fitted stencil can begin.

        With ``first_of``, only the placements that begin in the first layer of that axis count.
        """
        corners = [
            range(side if wrapped and (self.pattern or e < side) else side - e + 1)
            for e, side, wrapped in zip(self.extent, shape, wrap, strict=True)
        ]
        if first_of is not None:
            corners[first_of] = corners[first_of][:1]
        return corners

    def placements(
        self, shape: Sequence[int], wrap: Sequence[bool], first_of: int | None = None
    ) -> Iterator[list[int]]:
        """The cells of each placement of this fitted stencil, numbered row by row from 0."""
        strides = [math.prod(shape[a + 1 :]) for a in range(len(shape))]
        offsets = list(zip(*self.cells(), strict=True))
        along_axes = [
            [[(corner + x) % side * stride for x in xs] for corner in corners]
            for corners, xs, side, stride in zip(
                self.corners(shape, wrap, first_of), offsets, shape, strides, strict=True
            )
        ]
        for parts in itertools.product(*along_axes):
            yield list(map(sum, zip(*parts, strict=True)))

    def is_met(self, marks: NDArray[np.bool_], wrap: Sequence[bool]) -> NDArray[np.bool_]:
        """Whether this fitted stencil is met: by corner, and by marking along the last axis."""
        widths = [(0, (e - 1) * w) for e, w in zip(self.extent, wrap, strict=True)]
        padded = np.pad(marks, [*widths, (0, 0)], "wrap")
        sides = [len(corners) for corners in self.corners(marks.shape[:-1], wrap)]
        counts = np.zeros((*sides, marks.shape[-1]), np.min_scalar_type(self.size))
        for cell in self.cells():
            counts += padded[tuple(slice(x, x + n) for x, n in zip(cell, sides, strict=True))]
        return counts >= self.k


def _tightest(offsets: Sequence[int], side: int) -> tuple[int, ...]:
    """Offsets modulo a side, turned so that the widest gap between them lies outside."""
    ring = sorted({x % side for x in offsets})
    first = max(range(len(ring)), key=lambda i: (ring[i] - ring[i - 1]) % side)
    return tuple((x - ring[first]) % side for x in offsets)
