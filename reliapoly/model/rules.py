"""The rules that say when failures have clustered enough to stop a system."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model import letters
from reliapoly.model.letters import Size, shape_text, substituted
from reliapoly.model.logic import LocalRule, Rule, Values
from reliapoly.model.stencil import Cell, Stencil
from reliapoly.model.structure import Conjunction
from reliapoly.numerics.integers import LARGEST

MOST_SHAPES = 1000


def _set(rule: Rule, **fields: object) -> None:
    for name, value in fields.items():
        object.__setattr__(rule, name, value)


@dataclass(frozen=True)
class Block(LocalRule):
    """Met when every component of some block of this shape has failed.

    Examples
    --------
    >>> print(Block((2, 3)), Block(3))
    (2,3) consecutive-3
    """

    shape: tuple[Size, ...]
    rank = 0

    def __init__(self, shape: object) -> None:
        _set(self, shape=letters.sizes(shape, "the block"))

    def _sizes(self) -> Iterable[Size]:
        return self.shape

    def _subs(self, values: Values) -> Block:
        return Block([substituted(side, values) for side in self.shape])

    def _axes(self) -> int:
        return len(self.shape)

    def _stencils(self, axes: int) -> list[Stencil]:
        return [Stencil(math.prod(self.shape), self.shape)]

    def __str__(self) -> str:
        return f"consecutive-{self.shape[0]}" if len(self.shape) == 1 else shape_text(self.shape)


@dataclass(frozen=True)
class Within(LocalRule):
    """Met when at least ``k`` components of some window have failed.

    A window that is longer than the lattice is cut to it.

    Examples
    --------
    >>> print(Within(2, (2, 2)))
    2-within-(2,2)
    """

    k: Size
    window: tuple[Size, ...]
    rank = 1

    def __init__(self, k: Size, window: object) -> None:
        _set(self, k=letters.size(k, "k"), window=letters.sizes(window, "the window"))

    def _sizes(self) -> Iterable[Size]:
        return (self.k, *self.window)

    def _subs(self, values: Values) -> Within:
        return Within(substituted(self.k, values), [substituted(s, values) for s in self.window])

    def _axes(self) -> int:
        return len(self.window)

    def _stencils(self, axes: int) -> list[Stencil]:
        return [Stencil(self.k, self.window)]

    def __str__(self) -> str:
        return f"{self.k}-within-{Block(self.window)}"


@dataclass(frozen=True)
class Pattern(LocalRule):
    """Met when the components at these offsets from some place have all failed.

    On an open axis the pattern must fit. On a wrapped axis the offsets count modulo the side, and
    a placement in which two cells coincide is dropped.

    Examples
    --------
    >>> print(Pattern([(1, 1), (2, 2), (3, 3)]))
    {(0,0),(1,1),(2,2)}
    """

    cells: tuple[tuple[Size, ...], ...]
    rank = 2

    def __init__(self, cells: Iterable[object]) -> None:
        if isinstance(cells, str) or not isinstance(cells, Iterable):
            raise InputError("a pattern is a list of offsets, such as [(0, 0), (1, 1)]")
        offsets = [letters.sizes(cell, "a pattern's offset", -LARGEST) for cell in cells]
        if not offsets:
            raise InputError("a pattern needs at least one cell")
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
            _set(self, cells=tuple(sorted(offsets, key=str)))
        else:
            _set(self, cells=Stencil.of_cells(offsets).pattern)

    def _sizes(self) -> Iterable[Size]:
        return itertools.chain(*self.cells)

    def _subs(self, values: Values) -> Pattern:
        return Pattern([[substituted(x, values) for x in cell] for cell in self.cells])

    def _axes(self) -> int:
        return len(self.cells[0])

    def _stencils(self, axes: int) -> list[Stencil]:
        return [Stencil.of_cells(self.cells)]

    def __str__(self) -> str:
        return "{" + ",".join(map(shape_text, self.cells)) + "}"


@dataclass(frozen=True)
class Connected(LocalRule):
    """Met when ``k`` failed components are joined through neighbours along the axes.

    Examples
    --------
    >>> print(Connected(2))
    connected 2
    """

    k: Size
    rank = 3

    def __init__(self, k: Size) -> None:
        _set(self, k=letters.size(k, "k"))

    def _sizes(self) -> Iterable[Size]:
        return (self.k,)

    def _subs(self, values: Values) -> Rule:
        return Connected(substituted(self.k, values))

    def _stencils(self, axes: int) -> list[Stencil]:
        if axes == 1:
            return [Stencil(self.k, (self.k,))]
        shapes = {Stencil.of_cells([(0,) * axes])}
        for _ in range(self.k - 1):
            shapes = {
                Stencil.of_cells([*shape.pattern, cell])
                for shape in shapes
                for cell in _neighbours(shape.pattern)
            }
            if len(shapes) > MOST_SHAPES:
                raise TooLargeError(
                    f"{self.k} connected components on {axes} axes take more than "
                    f"{MOST_SHAPES} shapes, which is the limit; choose a smaller k"
                )
        return sorted(shapes)

    def __str__(self) -> str:
        return f"connected {self.k}"


def _neighbours(cells: tuple[Cell, ...]) -> set[Cell]:
    return {
        (*cell[:axis], cell[axis] + step, *cell[axis + 1 :])
        for cell in cells
        for axis in range(len(cell))
        for step in (-1, 1)
    } - set(cells)


@dataclass(frozen=True)
class Total(Rule):
    """Met when at least ``k`` components have failed, wherever they lie.

    Examples
    --------
    >>> print(Block((2, 2)) | Total(8))
    (2,2)-or-8
    """

    k: Size
    rank = 9

    def __init__(self, k: Size) -> None:
        _set(self, k=letters.size(k, "k"))

    def _sizes(self) -> Iterable[Size]:
        return (self.k,)

    def _subs(self, values: Values) -> Rule:
        return Total(substituted(self.k, values))

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        return [Conjunction((), self.k)]

    def __str__(self) -> str:
        return str(self.k)


@dataclass(frozen=True)
class Conditional(Rule):
    """A block, or twice as many failures as it has cells, while its shape still has letters."""

    block: Block
    rank = -1

    def _sizes(self) -> Iterable[Size]:
        return self.block.shape

    def _subs(self, values: Values) -> Rule:
        return conditional([substituted(side, values) for side in self.block.shape])

    def _axes(self) -> int:
        return len(self.block.shape)

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        return conditional(self.block.shape)._conjunctions(axes)

    def __str__(self) -> str:
        return f"conditional {self.block}"


def conditional(shape: object) -> Rule:
    """The rule of the conditional system of Yuge, Dehare and Yanagi."""
    block = Block(shape)
    if letters.letters_in(block.shape):
        return Conditional(block)
    return block | Total(2 * math.prod(block.shape))
