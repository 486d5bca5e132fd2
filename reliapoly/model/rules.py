"""The rules that say when failures have clustered enough to stop a system."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from reliapoly.model import letters
from reliapoly.model.board import Board
from reliapoly.model.letters import Size, shape_text, substituted
from reliapoly.model.logic import LocalRule, Rule, Values
from reliapoly.model.patterns import MixedPattern, connected_patterns, read_offsets
from reliapoly.model.placements import stencil_machine
from reliapoly.model.specification import Machine
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Conjunction
from reliapoly.model.weighted_rule import WeightedRule
from reliapoly.model.weighted_sums import windows_of
from reliapoly.model.weights import (
    Weights,
)


def _set(rule: Rule, **fields: object) -> None:
    for name, value in fields.items():
        object.__setattr__(rule, name, value)


def _repr(rule: Rule, **fields: object) -> str:
    given = (f"{name}={value!r}" for name, value in fields.items() if value is not None)
    return f"{type(rule).__qualname__}({', '.join(given)})"


@dataclass(frozen=True)
class Block(LocalRule):
    """Met when every component of some block of this shape has failed.

    Parameters
    ----------
    shape
        The sides of the block, one for each axis of the lattice. They may be letters. A single
        number k gives the rule of the consecutive-k-out-of-n system.

    References
    ----------
    A. A. Salvia and W. C. Lasher (1990). 2-dimensional consecutive-k-out-of-n:F models. IEEE
    Transactions on Reliability 39 (3), 382-385.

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
class Within(WeightedRule, LocalRule):
    """Met when at least ``k`` components of some window have failed.

    Parameters
    ----------
    k
        The number of failures or, with ``weights``, their weight, which need not be whole.
    window
        The sides of the window. One that is longer than the lattice is cut to it.
    weights
        An array shaped like the lattice, of numbers that are not negative. The rule is then met
        when the weights of the failed components in some window sum to ``k`` or more.

    References
    ----------
    S. G. Papastavridis and M. V. Koutras (1993). Bounds for reliability of consecutive
    k-within-m-out-of-n:F systems. IEEE Transactions on Reliability 42, 156-160.

    E. M. E. L. Sayed (2009). Journal of Mathematics and Statistics 5 (1), 10-14.

    Examples
    --------
    >>> print(Within(2, (2, 2)))
    2-within-(2,2)
    >>> print(Within(4, 3, weights=[1, 2, 3, 1, 2, 3]))
    weighted 4-within-consecutive-3 with weights [1,2,3,1,2,3]
    """

    k: Size
    window: tuple[Size, ...]
    weights: Weights | None = None
    rank = 1

    def __init__(self, k: Size, window: object, weights: object = None) -> None:
        self._set_threshold(k, weights)
        _set(self, window=letters.sizes(window, "the window"))

    def _sizes(self) -> Iterable[Size]:
        return (*super()._sizes(), *self.window)

    def _subs(self, values: Values) -> Within:
        window = [substituted(side, values) for side in self.window]
        return Within(self._threshold(values), window, self.weights)

    def _axes(self) -> int:
        return len(self.window)

    def _stencils(self, axes: int) -> list[Stencil]:
        assert self._has_stencils
        return [Stencil(self.k, self.window)]

    def _groups(
        self, shape: tuple[int, ...], wrap: tuple[bool, ...], turned: bool = False
    ) -> Iterable[Iterable[int]]:
        return windows_of(self.window, shape, wrap, turned)

    def __str__(self) -> str:
        return self._named(f"-within-{Block(self.window)}")

    def __repr__(self) -> str:
        return _repr(self, k=self.k, window=self.window, weights=self.weights)


@dataclass(frozen=True)
class Pattern(LocalRule):
    """Met when the components at these offsets from some place have all failed.

    On an open axis the pattern must fit. On a wrapped axis the offsets count modulo the side, and
    a placement in which two cells coincide is dropped.

    Parameters
    ----------
    cells
        The offsets of the failed components. There may be none if there are working ones.
    working
        The offsets, from the same place, of components that must work. Such a rule need not be
        monotone. In a ``:G`` system the two lists change roles, as working and failed always do.

    Examples
    --------
    >>> print(Pattern([(1, 1), (2, 2), (3, 3)]))
    {(0,0),(1,1),(2,2)}
    >>> print(Pattern([0], working=[-1, 1]))
    {(1)}-with-working-{(0),(2)}
    """

    cells: tuple[tuple[Size, ...], ...]
    working: tuple[tuple[Size, ...], ...] = ()
    rank = 2

    def __init__(self, cells: Iterable[object] = (), working: Iterable[object] | None = ()) -> None:
        marked, unmarked = read_offsets(cells, () if working is None else working)
        _set(self, cells=marked, **({"working": unmarked} if unmarked else {}))

    @property
    def _has_stencils(self) -> bool:
        return not self.working

    @property
    def _reads_any_order(self) -> bool:
        return True

    def _sizes(self) -> Iterable[Size]:
        return itertools.chain(*self.cells, *self.working)

    def _subs(self, values: Values) -> Pattern:
        both = self.cells, self.working
        return Pattern(*([[substituted(x, values) for x in c] for c in some] for some in both))

    def _axes(self) -> int:
        return len((self.cells or self.working)[0])

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        """Every lattice will do."""

    def _stencils(self, axes: int) -> list[Stencil]:
        assert self._has_stencils
        return [Stencil.of_cells(self.cells)]

    def _shapes(self, turned: bool = False) -> list[MixedPattern]:
        """The pattern, which has no letters, or all of its turns and mirror images."""
        shape = MixedPattern.of(self.cells, self.working)
        return shape.turns() if turned else [shape]

    def _machine(self, board: Board, turned: bool = False) -> Machine:
        return stencil_machine(board, self._shapes(turned))

    def __str__(self) -> str:
        lists = [self.cells, self.working] if self.working else [self.cells]
        return "-with-working-".join("{" + ",".join(map(shape_text, x)) + "}" for x in lists)

    def __repr__(self) -> str:
        return _repr(self, cells=self.cells, working=self.working or None)


@dataclass(frozen=True)
class Connected(LocalRule):
    """Met when ``k`` failed components are joined through neighbours along the axes.

    Parameters
    ----------
    k
        The number of failed components in the connected group. Diagonal neighbours do not count.

    References
    ----------
    M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
    (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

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
        return [Stencil(self.k, (self.k,))] if axes == 1 else connected_patterns(self.k, axes)

    def __str__(self) -> str:
        return f"connected {self.k}"


@dataclass(frozen=True)
class Total(WeightedRule):
    """Met when at least ``k`` components have failed, wherever they lie.

    Parameters
    ----------
    k
        The number of failures or, with ``weights``, their weight, which need not be whole.
    weights
        An array shaped like the lattice, of numbers that are not negative. The rule is then met
        when the weights of the failed components sum to ``k`` or more.

    Examples
    --------
    >>> print(Block((2, 2)) | Total(8))
    (2,2)-or-8
    >>> print(Total(2.5, weights=[1, 0.5, 2]))
    weighted 2.5 with weights [1,0.5,2]
    """

    k: Size
    weights: Weights | None = None
    rank = 9

    def __init__(self, k: Size, weights: object = None) -> None:
        self._set_threshold(k, weights)

    def _subs(self, values: Values) -> Rule:
        return Total(self._threshold(values), self.weights)

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        assert self._has_stencils
        return [Conjunction((), self.k)]

    def _groups(
        self, shape: tuple[int, ...], wrap: tuple[bool, ...], turned: bool = False
    ) -> Iterable[Iterable[int]]:
        return [range(math.prod(shape))]

    def __str__(self) -> str:
        return self._named()

    def __repr__(self) -> str:
        return _repr(self, k=self.k, weights=self.weights)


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
