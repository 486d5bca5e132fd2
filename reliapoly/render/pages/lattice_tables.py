"""Tables with an entry for each component."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliapoly.model.notes import Content, Math
from reliapoly.render.blocks import Table


def axis_letters(axes: int) -> list[Math]:
    """The letters of a component's coordinates."""
    return list(map(Math, "ijl"[:axes] if axes <= 3 else (f"i{a + 1}" for a in range(axes))))


def by_component(entries: NDArray[Any]) -> list[tuple[tuple[int, ...], Any]]:
    """Each entry after its coordinates, which count from 1."""
    return [(tuple(x + 1 for x in place), entry) for place, entry in np.ndenumerate(entries)]


def lattice_table(
    entries: NDArray[Any], axes: list[Math], heading: Content, caption: Content
) -> Table:
    """The entries in the shape of a lattice of two axes, or else in one column under a heading."""
    if entries.ndim != 2:
        rows = [(*place, entry) for place, entry in by_component(entries)]
        return Table([*axes, heading], rows, caption, entries.ndim)
    corner = Math("{} \\ {}".format(*axes), r"{} \backslash {}".format(*axes))
    rows = [(i, *row) for i, row in enumerate(entries.tolist(), 1)]
    return Table([corner, *range(1, entries.shape[1] + 1)], rows, caption)
