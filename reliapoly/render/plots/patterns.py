"""A lattice with its failed components, and the placements that they meet."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from reliapoly.errors import InputError, quoted
from reliapoly.measures.rule_placements import Flags, Placement, examples, met_by
from reliapoly.model.description import numeric_shape
from reliapoly.model.letters import shape_text
from reliapoly.numerics.integers import whole
from reliapoly.render.plots import canvas
from reliapoly.render.plots.sheet import Sheet
from reliapoly.system import as_system

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORKING, _FAILED, _GRID = "white", "#8fa9c2", "0.35"
_OUTLINE: dict[str, Any] = {"color": "black", "linewidth": 2.0}
_JOINED: dict[str, Any] = {"color": "#B34700", "linewidth": 1.2, "linestyle": (0, (2.5, 1.5))}


def lattice(system: object, failed: object = None, *, ax: Axes | None = None) -> Axes:
    """Draw a lattice of one to three axes, with a pattern that meets each of its rules.

    With ``failed``, draw that state instead, say whether the system works in it, and outline the
    first placement of each rule that it meets. ``failed`` lists 1-based coordinates, or is an
    array of flags shaped like the lattice. A ``:G`` system meets its rule with working components.

    Examples
    --------
    >>> ax = lattice("circular consecutive-2-out-of-5:F", failed=[1, 5])
    >>> ax.get_title().splitlines()
    ['circular consecutive-2-out-of-5:F', 'the system has failed']
    """
    canvas.check_axes(ax)
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    system = as_system(system)
    sheet, is_dual = Sheet(numeric_shape(system)), system.kind == "G"
    title = canvas.wrapped(system)
    if failed is None:
        placements = examples(system)
        state = np.logical_or.reduce([placement.marked for placement in placements]) ^ is_dual
    else:
        state = _state(failed, system.shape)
        placements = met_by(system, state ^ is_dual)
        title += "\nthe system " + ("works" if bool(placements) == is_dual else "has failed")
    lettered = len(placements) > 1 and len(placements) <= 26 and sheet.cell > 0.1
    keys = [
        Patch(facecolor=colour, edgecolor=_GRID, linewidth=0.5, label=label)
        for colour, label in ((_WORKING, "working"), (_FAILED, "failed"))
    ]
    handles = [*keys, *_rule_keys(placements, lettered), *_wrap_keys(system.wrap)]
    lines = canvas.lines_in([title, *(str(handle.get_label()) for handle in handles)])
    ax = canvas.axes_for(ax, canvas.COLUMN, sheet.height + 0.7 + canvas.LINE * lines)
    colours = ListedColormap([_WORKING, _FAILED])
    sheet.paint(ax, state.astype(np.int8), _GRID, cmap=colours, vmin=0, vmax=1)
    frame = sheet.outline(np.ones(system.shape, bool))
    ax.add_collection(LineCollection(list(frame), color=_GRID, linewidth=0.6, clip_on=False), False)
    for number, placement in enumerate(placements, 1):
        if placement.window is not None:
            outline = LineCollection(list(sheet.outline(placement.window)), **_OUTLINE)
            outline.set(gid=f"placement-{number}", capstyle="projecting", clip_on=False, zorder=3)
            ax.add_collection(outline, False)
    if lettered:
        _letter(ax, sheet, placements)
    _mark_wraps(ax, sheet, system.wrap)
    ax.set_title(title, fontsize=canvas.FONT + 0.5, pad=8 + 9 * (sheet.axes == 3), **canvas.PLAIN)
    canvas.legend(ax, handles, 26, handlelength=1.3, handleheight=1.2)
    return ax


def _state(failed: object, shape: tuple[int, ...]) -> Flags:
    if (
        isinstance(failed, str)
        or not isinstance(failed, Iterable)
        or getattr(failed, "ndim", 1) < 1
    ):
        raise InputError(
            "failed is a list of 1-based coordinates, or an array of flags shaped like the "
            f"lattice, not {quoted(failed)}"
        )
    items = list(failed)
    try:
        array = np.array(items)
    except ValueError:
        raise InputError("the entries of failed have different lengths") from None
    # On a lattice of one row and two columns, [(1, 1)] is still a coordinate.
    if array.shape == shape and array.dtype.kind in "biuf" and np.isin(array, (0, 1)).all():
        if not (array.shape == (1, 2) and isinstance(items[0], tuple) and array.all()):
            return array.astype(bool)
    elif array.dtype.kind == "b":
        raise InputError(
            f"failed has the shape {shape_text(array.shape)}, but the lattice {shape_text(shape)}"
        )
    state = np.zeros(shape, bool)
    for item in items:
        given = item if isinstance(item, Iterable) else [item]
        cell = [whole(x, "a coordinate, which counts from 1,", 1) for x in given]
        if len(cell) != len(shape) or any(x > side for x, side in zip(cell, shape, strict=True)):
            raise InputError(f"the lattice {shape_text(shape)} has no component {shape_text(cell)}")
        state[tuple(x - 1 for x in cell)] = True
    return state


def _rule_keys(placements: list[Placement], lettered: bool) -> list[Any]:
    from matplotlib.patches import Patch

    keys = []
    for number, placement in enumerate(placements):
        label = f"{chr(ord('a') + number)}: {placement.rule}" if lettered else placement.rule
        is_drawn = placement.marked.any() or placement.window is not None
        label += "" if is_drawn else ": cannot be met on this lattice"
        width = 0 if placement.window is None else 1.6
        keys.append(
            Patch(fill=False, edgecolor="black", linewidth=width, label=canvas.wrapped(label))
        )
    return keys


def _wrap_keys(wrap: tuple[bool, ...]) -> list[Any]:
    from matplotlib.lines import Line2D

    keys = []
    if flat := [letter for letter, wrapped in zip("ij", wrap, strict=False) if wrapped]:
        label = f"joined edges: {' and '.join(flat)} {'wrap' if flat[1:] else 'wraps'}"
        keys.append(Line2D([], [], label=label, **_JOINED))
    if wrap[2:] == (True,):
        keys.append(Line2D([], [], linestyle="none", label="the last layer is joined to the first"))
    return keys


def _letter(ax: Axes, sheet: Sheet, placements: list[Placement]) -> None:
    """Write in each marked cell the letters of the rules that it helps to meet."""
    letters = np.full(placements[0].marked.shape, "", object)
    for number, placement in enumerate(placements):
        # A pattern may ask only for unmarked cells.
        is_bare = placement.window is not None and not placement.marked.any()
        letters[placement.window if is_bare else placement.marked] += chr(ord("a") + number)
    for x, y, panel in sheet.panels(letters):
        for i, j in np.argwhere(panel != ""):
            ax.text(x + j + 1, y + i + 1, panel[i, j], ha="center", va="center", size=canvas.FONT)


def _mark_wraps(ax: Axes, sheet: Sheet, wrap: tuple[bool, ...]) -> None:
    """Dash the joined edges, just outside the lattice so that no outline hides them."""
    from matplotlib.transforms import offset_copy

    rows_wrap, columns_wrap = (False, wrap[0]) if sheet.axes == 1 else wrap[:2]
    for layer in range(sheet.layers):
        left, top = (start + 0.5 for start in sheet.shift(layer))
        right, bottom = left + sheet.columns, top + sheet.rows
        edges = [
            (rows_wrap, (left, right), (top, top), 0, 1),
            (rows_wrap, (left, right), (bottom, bottom), 0, -1),
            (columns_wrap, (left, left), (top, bottom), -1, 0),
            (columns_wrap, (right, right), (top, bottom), 1, 0),
        ]
        for wrapped, xs, ys, dx, dy in edges:
            if wrapped:
                out = offset_copy(ax.transData, ax.figure.figure, 2.4 * dx, 2.4 * dy, "points")
                ax.plot(xs, ys, transform=out, clip_on=False, **_JOINED)
