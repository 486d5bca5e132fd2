"""A lattice of up to three axes laid flat: i runs down, j across, and l from panel to panel."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.letters import shape_text
from reliapoly.render.plots.canvas import COLUMN, FONT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh

MOST_CELLS = 1_000_000
MOST_LAYERS = 36
_WIDEST = COLUMN - 0.5
_Pair = tuple[float, float]


class Sheet:
    """Where each component lies. In the first panel, (i, j) is centred on x = j, y = i.

    A line of components lies along x.
    """

    def __init__(self, shape: Sequence[int], largest_cell: float = 0.3) -> None:
        if not 1 <= len(shape) <= 3:
            raise InputError(f"a lattice can be drawn with 1 to 3 axes, not {len(shape)}")
        self.axes = len(shape)
        self.rows, self.columns, self.layers = (1, *shape, 1) if self.axes == 1 else (*shape, 1)[:3]
        if math.prod(shape) > MOST_CELLS or self.layers > MOST_LAYERS:
            raise TooLargeError(
                f"the lattice {shape_text(shape)} is too large to draw: the limits are "
                f"{MOST_CELLS:,} components and {MOST_LAYERS} layers on the third axis"
            )
        gap = max(1.0, math.sqrt(self.layers) * max(self.rows, self.columns) / 12)
        self._step = self.columns + gap, self.rows + 1.3 * gap
        self._across = max(range(self.layers, 0, -1), key=lambda n: self._cell(n, largest_cell))
        cell = self._cell(self._across, largest_cell)
        # The cells of a long strip are stretched across it, or it would be a mere line.
        self.span = self._spans(self._across)
        self.width, self.height = (max(cell * span, 0.25) for span in self.span)
        self.cell = cell
        """The shorter side of a cell on a new figure, in inches."""

    def _spans(self, across: int) -> tuple[float, float]:
        down = -(-self.layers // across)
        return self.columns + (across - 1) * self._step[0], self.rows + (down - 1) * self._step[1]

    def _cell(self, across: int, largest: float) -> float:
        wide, high = self._spans(across)
        return min(largest, _WIDEST / wide, 1.1 * _WIDEST / high)

    def panels(self, array: NDArray[Any]) -> list[tuple[float, float, NDArray[Any]]]:
        """Each layer of an array shaped like the lattice, after the shift of its x and its y."""
        layers = array.reshape(self.rows, self.columns, self.layers)
        return [(*self.shift(layer), layers[:, :, layer]) for layer in range(self.layers)]

    def shift(self, layer: int) -> tuple[float, float]:
        """How far a layer's panel lies from the first."""
        down, across = divmod(layer, self._across)
        return across * self._step[0], down * self._step[1]

    def paint(self, ax: Axes, array: NDArray[Any], edges: str, **colours: Any) -> QuadMesh:
        """Colour each cell by its entry, and number the axes from 1."""
        for layer, (x, y, panel) in enumerate(self.panels(array)):
            mesh = ax.pcolormesh(
                x + 0.5 + np.arange(self.columns + 1),
                y + 0.5 + np.arange(self.rows + 1),
                panel,
                edgecolors=edges if self.cell > 0.04 else "none",
                linewidth=0.4,
                rasterized=array.size > 5000,
                **colours,
            )
            if self.axes == 3:
                ax.annotate(
                    f"$l$ = {layer + 1}",
                    (x + (self.columns + 1) / 2, y + 0.5),
                    (0, 2),
                    textcoords="offset points",
                    ha="center",
                    va="bottom",
                    fontsize=FONT - 0.5,
                    annotation_clip=False,
                )
        self._number(ax)
        return mesh

    def _number(self, ax: Axes) -> None:
        wide, high = self.span
        ax.set(xlim=(0.5, wide + 0.5), ylim=(high + 0.5, 0.5), frame_on=False)
        ax.set_aspect(self.height / high / (self.width / wide))
        ax.grid(False)
        ax.tick_params(length=0, pad=5.5, labelsize=FONT - 0.5)
        for place, axis in enumerate((ax.xaxis, ax.yaxis)):
            ticks = self.ticks(place)
            axis.set_ticks([at for at, _ in ticks], [str(number) for _, number in ticks])
        ax.set_xlabel("$i$" if self.axes == 1 else "$j$", fontsize=FONT + 1, labelpad=2)
        if self.axes == 1:
            ax.set_yticks([])
        else:
            ax.set_ylabel("$i$", fontsize=FONT + 1, rotation=0, va="center", labelpad=7)

    def ticks(self, place: int) -> list[tuple[float, int]]:
        """The positions and the numbers that there is room for along x (0) or y (1)."""
        side = (self.columns, self.rows)[place]
        cell = (self.width, self.height)[place] / self.span[place]
        room = 0.13 if place else 0.05 + 0.07 * len(str(side))
        room = room if cell >= room or side <= 12 else max(room, 0.25)
        steps = (m * 10**e for e in range(8) for m in (1, 2, 5))
        step = next(step for step in steps if step * cell >= room)
        numbers = sorted({1, *(k for k in range(step, side + 1, step) if k > 2 or step == 1)})
        numbers = list(range(1, side + 1, 2)) if step == 2 else numbers
        starts = sorted({self.shift(layer)[place] for layer in range(self.layers)})
        return [(start + k, k) for start in starts for k in numbers]

    def joined_edges(self, wrap: Sequence[bool]) -> Iterator[tuple[_Pair, _Pair, int, int]]:
        """The x and the y of the ends of each edge that wraps, and the way outwards on the page."""
        rows_wrap, columns_wrap = (False, wrap[0]) if self.axes == 1 else wrap[:2]
        for layer in range(self.layers):
            left, top = (start + 0.5 for start in self.shift(layer))
            right, bottom = left + self.columns, top + self.rows
            if rows_wrap:
                yield (left, right), (top, top), 0, 1
                yield (left, right), (bottom, bottom), 0, -1
            if columns_wrap:
                yield (left, left), (top, bottom), -1, 0
                yield (right, right), (top, bottom), 1, 0

    def outline(self, cells: NDArray[np.bool_]) -> NDArray[np.float64]:
        """The border of a set of cells, as straight segments of the greatest length."""
        segments = []
        for x, y, panel in self.panels(cells):
            for turned, flags in enumerate((panel, panel.T)):
                border = np.diff(np.pad(flags, 1), axis=0).astype(np.int8)
                ends = np.argwhere(np.diff(border, axis=1)).reshape(-1, 2, 2)
                segments.append((ends if turned else ends[:, :, ::-1]) + np.array([x, y]) + 0.5)
        return np.concatenate(segments)
