"""Stencils, totals and runs as state machines on any board, to be joined with other machines."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias, cast

import numpy as np

from reliapoly.errors import TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.clusters import RunCounter
from reliapoly.model.specification import (
    MET,
    Machine,
    MachineState,
    Positional,
    Specification,
    product,
)
from reliapoly.model.stencil import Cell, Stencil
from reliapoly.model.structure import Condition, Conjunction
from reliapoly.numerics.integers import LARGEST

Shape: TypeAlias = tuple[Stencil, Collection[Cell]]
"""A stencil, and the offsets of its pattern that count when they are unmarked."""
Placement: TypeAlias = tuple[int, Sequence[int], Collection[int]]
"""How many cells must count, the cells, and those of them that count when they are unmarked."""
_Clause: TypeAlias = tuple[int, int, int]
"""A placement's unread cells and its unmarked ones, as bits, and how many may still not count."""

_DEAD, _MET = 0, 1
_MOST_CELLS = 5_000_000


def conjunction_machine(board: Board, conjunction: Conjunction) -> Positional:
    """The machine that is met when all conditions of a conjunction are."""
    machines = [_condition_machine(board, condition) for condition in conjunction.conditions]
    if total := conjunction.total:

        def count(state: MachineState, marked: bool) -> MachineState:
            after = cast(int, state) + marked
            return MET if after == total else after

        machines.append(Specification(0, count) if total <= board.size else _NEVER)
    return product(all, machines)


_NEVER = Specification(0, lambda state, marked: 0)


def _condition_machine(board: Board, condition: Condition) -> Machine:
    if condition.times == 1:
        return stencil_machine(board, [(stencil, ()) for stencil in condition.stencils])
    return RunCounter(condition.stencils[0].k, ring=board.is_closed).at_least(condition.times)


class _Images(dict[int, int]):
    """What becomes of each clause at a cell with one mark, worked out when it is first asked."""

    def __init__(self, clauses: _Clauses, marked: bool) -> None:
        super().__init__({_DEAD: _DEAD})
        self._clauses, self._marked = clauses, marked

    def __missing__(self, number: int) -> int:
        cells, unmarked, slack = self._clauses.listed[number]
        slack -= cells & 1 and self._marked == unmarked & 1
        self[number] = self._clauses.number((cells >> 1, unmarked >> 1, slack))
        return self[number]


class _Clauses:
    """The machine of placements that begin at given positions. A state is a set of clauses."""

    def __init__(self, placements: Iterable[Placement]) -> None:
        self.listed: list[_Clause] = [(0, 0, -1), (0, 0, 0)]
        self._numbers: dict[_Clause, int] = {}
        self._images = [_Images(self, marked).__getitem__ for marked in (False, True)]
        begun = defaultdict[int, set[int]](set)
        for k, cells, unmarked in placements:
            first = min(cells)
            bits = [sum(1 << (x - first) for x in some) for some in (cells, unmarked)]
            clause = bits[0], bits[1], len(cells) - k
            begun[first].add(self.number(clause))
        self.begun: Mapping[int, set[int]] = begun

    def number(self, clause: _Clause) -> int:
        if clause[2] < 0 or clause[2] >= clause[0].bit_count():
            return _DEAD if clause[2] < 0 else _MET
        if self._numbers.setdefault(clause, len(self.listed)) == len(self.listed):
            self.listed.append(clause)
        return self._numbers[clause]

    def step(self, state: MachineState, position: int, marked: bool) -> MachineState:
        live = (*cast(frozenset[int], state), *self.begun.get(position, ()))
        after = frozenset(map(self._images[marked], (_DEAD, *live)))
        return MET if _MET in after else after

    start = frozenset([_DEAD])


def sets_machine(board: Board, placements: Iterable[Placement]) -> Positional:
    """The machine that is met at one of some placements, whose cells are given by number."""
    position = np.argsort(board.numbers()).tolist()
    clauses = _Clauses(
        (k, [position[x] for x in cells], [position[x] for x in unmarked])
        for k, cells, unmarked in placements
    )
    return Positional(clauses.start, clauses.step)


def _placements(
    shapes: Iterable[Shape], sides: Sequence[int], wrap: Sequence[bool], first_of: int | None = None
) -> Iterator[Placement]:
    """The placements on a lattice, or only those that begin in the first layer of one axis."""
    for given, unmarked in shapes:
        stencil = given if given.pattern else given.fitted(sides, wrap)
        if stencil is None:
            continue
        corners = stencil.corners(sides, wrap, first_of)
        if stencil.size * math.prod(max(0, along.stop) for along in corners) > _MOST_CELLS:
            raise TooLargeError(
                f"the placements of the rule have more than {_MOST_CELLS:,} cells in all, which is "
                "the limit for a rule that is read as a state machine"
            )
        places = [stencil.pattern.index(offset) for offset in unmarked]
        for cells in stencil.placements(sides, wrap, first_of):
            if len(set(cells)) == len(cells):
                yield stencil.k, cells, [cells[place] for place in places]


def stencil_machine(board: Board, shapes: Iterable[Shape]) -> Positional:
    """The machine that is met at some placement of one of these stencils."""
    if board.cells is not None:
        return sets_machine(board, _placements(shapes, board.shape, board.wrap))
    by_height = defaultdict[int, list[Shape]](list)
    for stencil, unmarked in shapes:
        turned = stencil.transposed(board.axes)
        offsets = [tuple(cell[axis] for axis in board.axes) for cell in unmarked]
        if not turned.pattern and not (turned := _cut(turned, board)).k:
            continue
        by_height[turned.extent[0] if board.is_closed else 0].append((turned, offsets))
    return product(any, [_by_layers(board, each) for each in by_height.values()] or [_NEVER])


def _cut(window: Stencil, board: Board) -> Stencil:
    """A window as it acts on the board, with k = 0 if it is never met."""
    sides = [board.shape[axis] for axis in board.axes]
    return window.fitted(sides, [False] * len(sides)) or Stencil(0, ())


def _by_layers(board: Board, shapes: list[Shape]) -> Positional:
    """The machine for any number of layers. On a ring, all of the shapes are equally high."""
    height, width = max(stencil.extent[0] for stencil, _ in shapes), board.width
    across = [board.shape[axis] for axis in board.axes[1:]]
    wrap = [board.wrap[axis] for axis in board.axes]
    # A window that juts out at the far end holds nothing that one inside lacks.
    clauses = _Clauses(_placements(shapes, [height, *across], [False, *wrap[1:]], first_of=0))
    if not board.is_closed or height == 1:
        return Positional(clauses.start, clauses.step, period=width)
    patterns = [shape for shape in shapes if shape[0].pattern]

    @functools.cache
    def folded(layers: int) -> list[Placement]:
        return list(_placements(patterns, [layers, *across], wrap))

    def is_met_if_short(marks: Sequence[bool]) -> bool:
        return bool(marks) and any(
            sum(marks[x] != (x in unmarked) for x in cells) >= k
            for k, cells, unmarked in folded(len(marks) // width)
        )

    can_be_short = bool(patterns) and not height <= board.length < LARGEST
    return _closed(clauses, height, width, is_met_if_short if can_be_short else None)


def _closed(
    clauses: _Clauses,
    height: int,
    width: int,
    is_met_if_short: Callable[[Sequence[bool]], bool] | None,
) -> Positional:
    """The machine of an open strip, closed into a ring.

    A state also holds, for each end of a placement that can reach round into the first layers, how
    many of its cells there do not count. A ring shorter than a pattern folds it, so until
    ``height`` layers are read, the state may have to hold all of their marks.
    """
    slacks: dict[tuple[int, int], int] = {}
    for first, numbers in clauses.begun.items():
        for cells, unmarked, slack in map(clauses.listed.__getitem__, numbers):
            for read in range(width - first, cells.bit_length(), width):
                end = cells >> read, unmarked >> read
                slacks[end] = max(slack, slacks.get(end, 0))
    places = {end: place for place, end in enumerate(slacks)}
    ring_state = tuple[MachineState, int, tuple[int, ...], tuple[bool, ...]]

    @functools.cache
    def missed(misses: tuple[int, ...], read: int, marked: bool) -> tuple[int, ...]:
        return tuple(
            min(count + (cells >> read & 1 and marked == unmarked >> read & 1), slack + 1)
            for count, ((cells, unmarked), slack) in zip(misses, slacks.items(), strict=True)
        )

    def step(state: MachineState, position: int, marked: bool) -> MachineState:
        live, read, misses, marks = cast(ring_state, state)
        if (live := clauses.step(live, position, marked)) is MET:
            return MET
        if read == height * width:
            return live, read, misses, ()
        keeps_marks = is_met_if_short and read + 1 < height * width
        return live, read + 1, missed(misses, read, marked), (*marks, marked) if keeps_marks else ()

    def is_met(state: MachineState) -> bool:
        live, read, misses, marks = cast(ring_state, state)
        if read < height * width:
            return is_met_if_short is not None and is_met_if_short(marks)
        ends = (clauses.listed[number] for number in cast(frozenset[int], live) - {_DEAD})
        return any(misses[places[cells, unmarked]] <= slack for cells, unmarked, slack in ends)

    return Positional((clauses.start, 0, (0,) * len(slacks), ()), step, is_met, width)
