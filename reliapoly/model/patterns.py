"""The geometry of patterns: their offsets, their turns, and the connected ones."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model import letters
from reliapoly.model.letters import Size, shape_text
from reliapoly.model.stencil import Cell, Stencil
from reliapoly.numerics.integers import LARGEST

MOST_SHAPES = 1000
_Offsets: TypeAlias = tuple[tuple[Size, ...], ...]


class MixedPattern(NamedTuple):
    """The ``stencil`` of all its cells, and those of its offsets that must be ``unmarked``."""

    stencil: Stencil
    unmarked: tuple[Cell, ...]

    @classmethod
    def of(cls, marked: Sequence[Cell], unmarked: Sequence[Cell]) -> MixedPattern:
        """The pattern of these offsets, moved so that they count from 0 on each axis."""
        corner = [min(axis) for axis in zip(*marked, *unmarked, strict=True)]
        moved = (tuple(x - c for x, c in zip(cell, corner, strict=True)) for cell in unmarked)
        return cls(Stencil.of_cells([*marked, *unmarked]), tuple(sorted(moved)))

    @property
    def marked(self) -> tuple[Cell, ...]:
        """The offsets that must be marked."""
        return tuple(sorted({*self.stencil.pattern} - {*self.unmarked}))

    def turns(self) -> list[MixedPattern]:
        """All of its different turns and mirror images. The stencil may be a window as well."""
        shapes = new = {self}
        while new := {image for shape in new for image in shape._images()} - shapes:
            shapes = shapes | new
            if len(shapes) > MOST_SHAPES:
                raise TooLargeError(
                    f"turned in every way, the rule takes more than {MOST_SHAPES} shapes, the limit"
                )
        return sorted(shapes)

    def _images(self) -> Iterator[MixedPattern]:
        """One mirror image, and the exchanges of the first axis. Repeated, they give all others."""
        if self.stencil.pattern:
            both = self.marked, self.unmarked
            yield MixedPattern.of(*([(-first, *rest) for first, *rest in cells] for cells in both))
        for axis in range(1, len(self.stencil.extent)):
            order = list(range(len(self.stencil.extent)))
            order[0], order[axis] = axis, 0
            unmarked = sorted(tuple(cell[a] for a in order) for cell in self.unmarked)
            yield MixedPattern(self.stencil.transposed(order), tuple(unmarked))


def turns_of(stencil: Stencil) -> list[Stencil]:
    """The different turns and mirror images of a window, or of a pattern of marked cells."""
    return [shape.stencil for shape in MixedPattern(stencil, ()).turns()]


def connected_patterns(k: int, axes: int) -> list[Stencil]:
    """The patterns of k cells that are joined through neighbours along the axes."""
    shapes = {Stencil.of_cells([(0,) * axes])}
    for _ in range(k - 1):
        shapes = {
            Stencil.of_cells([*shape.pattern, cell])
            for shape in shapes
            for cell in _neighbours(shape.pattern)
        }
        if len(shapes) > MOST_SHAPES:
            raise TooLargeError(
                f"{k} connected components on {axes} axes take more than {MOST_SHAPES} shapes, "
                "which is the limit; choose a smaller k"
            )
    return sorted(shapes)


def _neighbours(cells: tuple[Cell, ...]) -> set[Cell]:
    return {
        (*cell[:axis], cell[axis] + step, *cell[axis + 1 :])
        for cell in cells
        for axis in range(len(cell))
        for step in (-1, 1)
    } - set(cells)


def read_offsets(cells: object, working: object) -> tuple[_Offsets, _Offsets]:
    """A user's two lists of offsets, checked and in order. Without letters they count from 0."""
    failed, others = _offsets(cells), _offsets(working)
    offsets = failed + others
    if not offsets:
        raise InputError("a pattern needs at least one cell")
    if both := [cell for cell in others if cell in failed]:
        raise InputError(
            f"the pattern asks for the offset {shape_text(both[0])} both to fail and to work"
        )
    seen = set()
    for cell in offsets:
        if len(cell) != len(offsets[0]):
            raise InputError(
                f"the offsets {shape_text(offsets[0])} and {shape_text(cell)} of a pattern "
                "have different numbers of axes"
            )
        if cell in seen:
            raise InputError(f"the pattern has the offset {shape_text(cell)} twice")
        seen.add(cell)
    if letters.letters_in(itertools.chain(*offsets)):
        return tuple(sorted(failed, key=str)), tuple(sorted(others, key=str))
    moved = MixedPattern.of(failed, others)
    return moved.marked, moved.unmarked


def _offsets(cells: object) -> list[tuple[Size, ...]]:
    if isinstance(cells, str) or not isinstance(cells, Iterable):
        raise InputError("a pattern is a list of offsets, such as [(0, 0), (1, 1)]")
    return [letters.sizes(cell, "a pattern's offset", -LARGEST) for cell in cells]
