"""What the engine sees of a system: a lattice of numbers, and stencils that slide over it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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

    def corners(self, shape: Sequence[int], wrap: Sequence[bool]) -> list[range]:
        """For each axis, where a placement of this fitted stencil can begin."""
        return [
            range(side if wrapped and (self.pattern or e < side) else side - e + 1)
            for e, side, wrapped in zip(self.extent, shape, wrap, strict=True)
        ]


def _tightest(offsets: Sequence[int], side: int) -> tuple[int, ...]:
    """Offsets modulo a side, turned so that the widest gap between them lies outside."""
    ring = sorted({x % side for x in offsets})
    first = max(range(len(ring)), key=lambda i: (ring[i] - ring[i - 1]) % side)
    return tuple((x - ring[first]) % side for x in offsets)


@dataclass(frozen=True)
class Structure:
    """A lattice whose rule is met when a stencil is, or when ``total`` cells are marked.

    A cell is marked when it has failed in an ``:F`` system, and when it works in a ``:G`` system.
    """

    shape: tuple[int, ...]
    wrap: tuple[bool, ...]
    stencils: tuple[Stencil, ...]
    total: int | None = None

    @property
    def size(self) -> int:
        """The number of components."""
        return math.prod(self.shape)

    def fitted(self) -> Structure:
        """The same structure with its stencils cut to the lattice, and idle rules left out."""
        stencils = {stencil.fitted(self.shape, self.wrap) for stencil in self.stencils}
        kept = []
        total = self.size + 1 if self.total is None else self.total
        for stencil in filter(None, stencils):
            if stencil.size == self.size:
                total = min(total, stencil.k)
            else:
                kept.append(stencil)
        return replace(
            self,
            stencils=tuple(sorted(s for s in kept if s.k < total)),
            total=total if total <= self.size else None,
        )

    def transposed(self, axes: Sequence[int]) -> Structure:
        """The same structure with its axes in another order."""
        return replace(
            self,
            shape=tuple(self.shape[a] for a in axes),
            wrap=tuple(self.wrap[a] for a in axes),
            stencils=tuple(sorted(s.transposed(axes) for s in self.stencils)),
        )

    def with_side(self, axis: int, side: int) -> Structure:
        """The same rule on a lattice with one side changed."""
        return replace(self, shape=(*self.shape[:axis], side, *self.shape[axis + 1 :]))

    def extent(self, axis: int) -> int:
        """The most cells along an axis that one placement spans."""
        return max((stencil.extent[axis] for stencil in self.stencils), default=1)

    def is_met(self, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether a fitted rule is met, for each marking along the last axis of an array."""
        axes = tuple(range(len(self.shape)))
        met = marks.sum(axis=axes) >= (self.total or self.size + 1)
        for stencil in self.stencils:
            widths = [(0, (e - 1) * w) for e, w in zip(stencil.extent, self.wrap, strict=True)]
            padded = np.pad(marks, [*widths, (0, 0)], "wrap")
            sides = [len(corners) for corners in stencil.corners(self.shape, self.wrap)]
            counts = np.zeros((*sides, marks.shape[-1]), np.min_scalar_type(stencil.size))
            for cell in stencil.cells():
                counts += padded[tuple(slice(x, x + n) for x, n in zip(cell, sides, strict=True))]
            met |= (counts >= stencil.k).any(axis=axes)
        return np.asarray(met)

    def placements(self) -> Iterator[tuple[int, list[int]]]:
        """Each placement as its threshold and its cells, numbered row by row from 0."""
        strides = [math.prod(self.shape[a + 1 :]) for a in range(len(self.shape))]
        for unfitted in self.stencils:
            stencil = unfitted.fitted(self.shape, self.wrap)
            if stencil is None:
                continue
            offsets = list(zip(*stencil.cells(), strict=True))
            along_axes = [
                [[(corner + x) % side * stride for x in xs] for corner in corners]
                for corners, xs, side, stride in zip(
                    stencil.corners(self.shape, self.wrap),
                    offsets,
                    self.shape,
                    strides,
                    strict=True,
                )
            ]
            for parts in itertools.product(*along_axes):
                yield stencil.k, list(map(sum, zip(*parts, strict=True)))
