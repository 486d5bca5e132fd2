"""Patterns in which some cells must be marked and others unmarked."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from reliapoly.errors import TooLargeError
from reliapoly.model.stencil import Cell, Stencil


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

    def turns(self, most: int) -> list[MixedPattern]:
        """All of its different turns and mirror images, of which there may be ``most``."""
        shapes = new = {self}
        while new := {image for shape in new for image in shape._images()} - shapes:
            shapes = shapes | new
            if len(shapes) > most:
                raise TooLargeError(f"the turned pattern takes more than {most} shapes, the limit")
        return sorted(shapes)

    def _images(self) -> Iterator[MixedPattern]:
        """Three moves that generate all: a mirror, a cycle of the axes, and an exchange of two."""
        moves: list[Callable[[Cell], Cell]] = [
            lambda cell: (-cell[0], *cell[1:]),
            lambda cell: cell[1:] + cell[:1],
            lambda cell: cell[1::-1] + cell[2:],
        ]
        for move in moves:
            yield MixedPattern.of([*map(move, self.marked)], [*map(move, self.unmarked)])
