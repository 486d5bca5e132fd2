"""The rules that say when failures have clustered enough to stop a system."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import sympy

from reliapoly.model import letters
from reliapoly.model.errors import InputError, TooLargeError
from reliapoly.model.letters import Size, shape_text, substituted
from reliapoly.model.structure import Cell, Stencil

Values = Mapping[sympy.Symbol, Size]
_MOST_SHAPES = 1000


class Rule(ABC):
    """A condition on the set of failed components. ``a | b`` is met when either is."""

    rank: ClassVar[int]
    """Where the rule stands among others in a name."""

    @abstractmethod
    def _sizes(self) -> Iterable[Size]:
        """Every number or letter in the rule."""

    @abstractmethod
    def _subs(self, values: Values) -> Rule:
        """The rule with some letters replaced."""

    @abstractmethod
    def __str__(self) -> str:
        """The rule's part of a system's name."""

    def _axes(self) -> int | None:
        """The number of axes that the rule is made for, or None if it suits any."""
        return None

    def _stencils(self, axes: int) -> list[Stencil]:
        """The stencils of which one must be met."""
        return []

    def _total(self) -> int | None:
        """The number of marked cells that meets the rule wherever they lie."""
        return None

    def _alternatives(self) -> tuple[Rule, ...]:
        return (self,)

    def __or__(self, other: Rule) -> Rule:
        if not isinstance(other, Rule):
            return NotImplemented
        return any_of([self, other])


def _set(rule: Rule, **fields: Any) -> None:
    for name, value in fields.items():
        object.__setattr__(rule, name, value)


@dataclass(frozen=True)
class Block(Rule):
    """Met when every component of some block of this shape has failed.

    Examples
    --------
    >>> print(Block((2, 3)), Block(3))
    (2,3) consecutive-3
    """

    shape: tuple[Size, ...]
    rank = 0

    def __init__(self, shape: Any) -> None:
        _set(self, shape=letters.sizes(shape, "the block"))

    def _sizes(self) -> Iterable[Size]:
        return self.shape

    def _subs(self, values: Values) -> Rule:
        return Block([substituted(side, values) for side in self.shape])

    def _axes(self) -> int:
        return len(self.shape)

    def _stencils(self, axes: int) -> list[Stencil]:
        return [Stencil(math.prod(self.shape), self.shape)]

    def __str__(self) -> str:
        return f"consecutive-{self.shape[0]}" if len(self.shape) == 1 else shape_text(self.shape)


@dataclass(frozen=True)
class Within(Rule):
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

    def __init__(self, k: Size, window: Any) -> None:
        _set(self, k=letters.size(k, "k"), window=letters.sizes(window, "the window"))

    def _sizes(self) -> Iterable[Size]:
        return (self.k, *self.window)

    def _subs(self, values: Values) -> Rule:
        return Within(substituted(self.k, values), [substituted(s, values) for s in self.window])

    def _axes(self) -> int:
        return len(self.window)

    def _stencils(self, axes: int) -> list[Stencil]:
        return [Stencil(self.k, self.window)]

    def __str__(self) -> str:
        return f"{self.k}-within-{Block(self.window)}"


@dataclass(frozen=True)
class Pattern(Rule):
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

    def __init__(self, cells: Iterable[Any]) -> None:
        if isinstance(cells, str) or not isinstance(cells, Iterable):
            raise InputError("a pattern is a list of offsets, such as [(0, 0), (1, 1)]")
        offsets = [letters.sizes(cell, "a pattern's offset", -letters.LARGEST) for cell in cells]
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

    def _subs(self, values: Values) -> Rule:
        return Pattern([[substituted(x, values) for x in cell] for cell in self.cells])

    def _axes(self) -> int:
        return len(self.cells[0])

    def _stencils(self, axes: int) -> list[Stencil]:
        return [Stencil.of_cells(self.cells)]

    def __str__(self) -> str:
        return "{" + ",".join(map(shape_text, self.cells)) + "}"


@dataclass(frozen=True)
class Connected(Rule):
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
            if len(shapes) > _MOST_SHAPES:
                raise TooLargeError(
                    f"{self.k} connected components on {axes} axes take more than "
                    f"{_MOST_SHAPES} shapes, which is the limit; choose a smaller k"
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

    def _total(self) -> int:
        return int(self.k)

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

    def __str__(self) -> str:
        return f"conditional {self.block}"


def conditional(shape: Any) -> Rule:
    """The rule of the conditional system of Yuge, Dehare and Yanagi."""
    block = Block(shape)
    if letters.letters_in(block.shape):
        return Conditional(block)
    return block | Total(2 * math.prod(block.shape))


@dataclass(frozen=True, repr=False)
class AnyOf(Rule):
    """Met when one of several rules is."""

    rules: tuple[Rule, ...]

    def _sizes(self) -> Iterable[Size]:
        return [size for rule in self.rules for size in rule._sizes()]

    def _subs(self, values: Values) -> Rule:
        return any_of(rule._subs(values) for rule in self.rules)

    def _stencils(self, axes: int) -> list[Stencil]:
        return [stencil for rule in self.rules for stencil in rule._stencils(axes)]

    def _total(self) -> int | None:
        return min(filter(None, (rule._total() for rule in self.rules)), default=None)

    def _alternatives(self) -> tuple[Rule, ...]:
        return self.rules

    def __str__(self) -> str:
        return "-or-".join(map(str, self.rules))

    def __repr__(self) -> str:
        return " | ".join(map(repr, self.rules))


def any_of(rules: Iterable[Rule]) -> Rule:
    """Join rules by ``|``, in one order whatever order they came in."""
    parts = {part for rule in rules for part in rule._alternatives()}
    ordered = tuple(sorted(parts, key=lambda rule: (rule.rank, str(rule))))
    return ordered[0] if len(ordered) == 1 else AnyOf(ordered)
