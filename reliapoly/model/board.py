"""A lattice, and the order in which a state machine reads its cells."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliapoly.errors import TooLargeError
from reliapoly.model.probabilities import MOST_UNEQUAL

LONG_SIDE = 200
"""Along a longer side, a power of the transfer matrix may replace the sweep."""


@dataclass(frozen=True)
class Board:
    """The cells are read layer by layer along ``axes[0]``, unless ``cells`` lists another order.

    A cell's *number* counts row by row from 0. Its *position* counts in the order of reading.
    """

    shape: tuple[int, ...]
    wrap: tuple[bool, ...]
    axes: tuple[int, ...]
    cells: tuple[int, ...] | None = None

    @classmethod
    def of(cls, shape: tuple[int, ...], wrap: tuple[bool, ...]) -> Board:
        """The lattice, read so that a machine has the fewest cells to remember."""
        # A machine that closes a ring remembers the first layers as well as the last.
        closing = [1 + (wrapped and max(shape) <= LONG_SIDE) for wrapped in wrap]
        axes = sorted(range(len(shape)), key=lambda axis: -2 * shape[axis] // closing[axis])
        return cls(shape, wrap, tuple(axes))

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape)

    @property
    def length(self) -> int:
        """The number of layers."""
        return self.shape[self.axes[0]]

    @property
    def width(self) -> int:
        """The number of cells in a layer."""
        return self.size // self.length

    @property
    def is_closed(self) -> bool:
        """Whether the last layer lies next to the first."""
        return self.wrap[self.axes[0]]

    def numbers(self) -> NDArray[np.int64]:
        """The number of the cell at each position."""
        if self.size > MOST_UNEQUAL:
            raise TooLargeError(
                "the rule depends on the places of the components, so it needs numbers for all "
                f"sides, with at most {MOST_UNEQUAL:,} components, and has no transfer matrix"
            )
        if self.cells is not None:
            return np.array(self.cells, np.int64)
        return np.arange(self.size).reshape(self.shape).transpose(self.axes).reshape(-1)
