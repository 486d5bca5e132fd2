"""Structures given by tables of successors: one for all layers, or one for each cell."""

from __future__ import annotations

import functools
import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliapoly.model.structure import Structure


@dataclass(frozen=True)
class MachineStructure(Structure):
    """A lattice with the minimal state machine of its rule, right for any number of layers.

    State 0 is "met, whatever follows", and reading starts in state 1. The rule need not be
    monotone. No axis wraps, since the machine itself remembers what closes a ring.
    """

    successors: tuple[tuple[int, int], ...]
    """For each state, the next one if the cell is unmarked, and if it is marked."""
    met: tuple[bool, ...]
    """Whether the rule is met if the cells end in each state; true for one inside a layer."""
    axes: tuple[int, ...] = (0,)
    """The order in which the axes are read. Only the side of the first may be changed."""
    is_declared_monotone: bool = False

    @property
    def is_monotone_by_definition(self) -> bool:
        return self.is_declared_monotone

    @property
    def width(self) -> int:
        """The number of cells in a layer."""
        return self.size // self.shape[self.axes[0]]

    def with_side(self, axis: int, side: int) -> Self:
        if axis != self.axes[0]:
            raise AssertionError(f"the machine was not built to be read along axis {axis}")
        return super().with_side(axis, side)

    @property
    def can_be_met(self) -> bool:
        return self.is_met_by_all(True)

    def is_met_by_all(self, marked: bool) -> bool:
        steps, state = dict[int, int](), 1
        while state not in steps:
            steps[state], state = len(steps), self.successors[state][marked]
        loop, size = steps[state], self.size
        last = size if size < loop else loop + (size - loop) % (len(steps) - loop)
        return self.met[list(steps)[last]]

    def extent(self, axis: int) -> int:
        return len(self.met)

    def is_met(self, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        successors, states = np.array(self.successors), np.ones(marks.shape[-1], np.intp)
        for row in marks.transpose(*self.axes, -1).reshape(self.size, -1).astype(np.intp):
            states = successors[states, row]
        return np.array(self.met)[states]

    def identity(self) -> list[object]:
        axes = [self.axes] * (len(self.axes) > 1)
        return ["state machine", self.shape, self.successors, self.met, *axes]


@dataclass(frozen=True)
class LevelledStructure(Structure):
    """One lattice with a table of successors for each cell: an ordered binary decision diagram.

    In each level state 0 is "met, whatever follows". Reading starts in state 1, and ends there if
    the rule is not met.
    """

    table: bytes
    """The rows of all levels, each as two 32-bit integers."""
    widths: tuple[int, ...]
    """The number of rows of each level."""
    cells: tuple[int, ...] | None
    is_declared_monotone: bool

    @property
    def is_monotone_by_definition(self) -> bool:
        return self.is_declared_monotone

    @property
    def cell_order(self) -> tuple[int, ...] | None:
        return self.cells

    @functools.cached_property
    def levels(self) -> list[NDArray[np.int32]]:
        """For each level and state, the next state if the cell is unmarked, and if it is marked."""
        rows = np.frombuffer(self.table, np.int32).reshape(-1, 2)
        return np.split(rows, np.cumsum(self.widths)[:-1])

    @property
    def can_be_met(self) -> bool:
        return self.is_met_by_all(True)

    def is_met_by_all(self, marked: bool) -> bool:
        return bool(self.is_met(np.full((*self.shape, 1), marked))[0])

    def with_side(self, axis: int, side: int) -> Self:
        raise AssertionError("the levels were built for one lattice")

    def extent(self, axis: int) -> int:
        return self.shape[axis]

    def is_met(self, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        rows = marks.reshape(self.size, -1).view(np.uint8)
        states = np.ones(marks.shape[-1], np.int32)
        for level, cell in zip(self.levels, self.cells or range(self.size), strict=True):
            states = level[states, rows[cell]]
        return np.asarray(states == 0)

    def identity(self) -> list[object]:
        digest = hashlib.sha256(np.frombuffer(self.table, np.int32).astype("<i4").tobytes())
        return ["levels", self.shape, self.cells, self.widths, digest.hexdigest()]
