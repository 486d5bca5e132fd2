"""A lattice with its failed components, and the placements that they meet."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from reliapoly.errors import InputError, quoted
from reliapoly.measures.rule_placements import Flags, Placement, examples, met_by
from reliapoly.model.description import numeric_shape
from reliapoly.model.letters import shape_text
from reliapoly.numerics.integers import whole
from reliapoly.render.plots import canvas
from reliapoly.render.plots.sheet import Sheet
from reliapoly.system import System, as_system

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORKING, _FAILED, _GRID = "white", "#8fa9c2", "0.35"
_OUTLINE: dict[str, Any] = {"color": "black", "linewidth": 2.0}
_JOINED: dict[str, Any] = {"color": "#B34700", "linewidth": 1.2, "linestyle": (0, (2.5, 1.5))}


@dataclass(frozen=True)
class Scene:
    """The failed components, the placements that are met, and the verdict on a given state."""

    state: Flags
    placements: list[Placement]
    verdict: str
    lettered: bool
    """Whether letters tell the placements of several rules apart."""


def scene_of(system: System, failed: object, sheet: Sheet) -> Scene:
    """What a picture of a lattice shows."""
    is_dual, verdict = system.kind == "G", ""
    if failed is None:
        placements = examples(system)
        state = np.logical_or.reduce([placement.marked for placement in placements]) ^ is_dual
    else:
        state = _state(failed, system.shape)
        placements = met_by(system, state ^ is_dual)
        verdict = "the system " + ("works" if bool(placements) == is_dual else "has failed")
    return Scene(state, placements, verdict, 1 < len(placements) <= 26 and sheet.cell > 0.1)


def lattice(system: object, failed: object = None, *, ax: Axes | None = None) -> Axes:
    """Draw a lattice of one to three axes, with a pattern that meets each of its rules.

    Parameters
    ----------
    system
        A system or its name. A ``:G`` system meets its rule with working components.
    failed
        A state to draw instead, as 1-based coordinates or as an array of flags shaped like the
        lattice. The figure says whether the system works in it, and outlines the first placement
        of each rule that it meets.
    ax
        The Matplotlib Axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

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
    sheet = Sheet(numeric_shape(system))
    scene = scene_of(system, failed, sheet)
    title = f"{canvas.wrapped(system)}\n{scene.verdict}".strip()
    keys = [
        Patch(facecolor=colour, edgecolor=_GRID, linewidth=0.5, label=label)
        for colour, label in ((_WORKING, "working"), (_FAILED, "failed"))
    ]
    handles = [*keys, *_rule_keys(scene), *_wrap_keys(system.wrap)]
    lines = canvas.lines_in([title, *(canvas.wrapped(handle.get_label()) for handle in handles)])
    ax = canvas.axes_for(ax, canvas.COLUMN, sheet.height + 0.7 + canvas.LINE * lines)
    colours = ListedColormap([_WORKING, _FAILED])
    sheet.paint(ax, scene.state.astype(np.int8), _GRID, cmap=colours, vmin=0, vmax=1)
    frame = sheet.outline(np.ones(system.shape, bool))
    ax.add_collection(LineCollection(list(frame), color=_GRID, linewidth=0.6, clip_on=False), False)
    for number, placement in enumerate(scene.placements, 1):
        if placement.window is not None:
            outline = LineCollection(list(sheet.outline(placement.window)), **_OUTLINE)
            outline.set(gid=f"placement-{number}", capstyle="projecting", clip_on=False, zorder=3)
            ax.add_collection(outline, False)
    for x, y, panel in sheet.panels(letters_of(scene.placements)) if scene.lettered else ():
        for i, j in np.argwhere(panel != ""):
            ax.text(x + j + 1, y + i + 1, panel[i, j], ha="center", va="center", size=canvas.FONT)
    _mark_wraps(ax, sheet, system.wrap)
    ax.set_title(title, fontsize=canvas.FONT + 0.5, pad=8 + 9 * (sheet.axes == 3), **canvas.PLAIN)
    canvas.legend(ax, handles, 26, handlelength=1.3, handleheight=1.2)
    return canvas.finished(ax)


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


def rule_labels(scene: Scene) -> list[str]:
    """What the key says of each placement."""
    labels = []
    for number, placement in enumerate(scene.placements):
        label = f"{chr(ord('a') + number)}: {placement.rule}" if scene.lettered else placement.rule
        is_drawn = placement.marked.any() or placement.window is not None
        labels.append(label + ("" if is_drawn else ": cannot be met on this lattice"))
    return labels


def wrap_labels(wrap: tuple[bool, ...], around: str = "") -> list[tuple[str, bool]]:
    """What the key says of the joined axes, whose letters get ``around``; and if dashes show it."""
    labels = []
    if flat := [around + x + around for x, wrapped in zip("ij", wrap, strict=False) if wrapped]:
        labels.append((f"joined edges: {' and '.join(flat)} wrap{'s' * (not flat[1:])}", True))
    if wrap[2:] == (True,):
        labels.append(("the last layer is joined to the first", False))
    return labels


def _rule_keys(scene: Scene) -> list[Any]:
    from matplotlib.patches import Patch

    widths = [0 if placement.window is None else 1.6 for placement in scene.placements]
    return [
        Patch(fill=False, edgecolor="black", linewidth=width, label=label)
        for width, label in zip(widths, rule_labels(scene), strict=True)
    ]


def _wrap_keys(wrap: tuple[bool, ...]) -> list[Any]:
    from matplotlib.lines import Line2D

    blank: dict[str, Any] = {"linestyle": "none"}
    return [
        Line2D([], [], label=label, **(_JOINED if dashed else blank))
        for label, dashed in wrap_labels(wrap)
    ]


def letters_of(placements: list[Placement]) -> NDArray[Any]:
    """For each marked cell, the letters of the rules that it helps to meet."""
    letters = np.full(placements[0].marked.shape, "", object)
    for number, placement in enumerate(placements):
        # A pattern may ask only for unmarked cells.
        is_bare = placement.window is not None and not placement.marked.any()
        letters[placement.window if is_bare else placement.marked] += chr(ord("a") + number)
    return letters


def _mark_wraps(ax: Axes, sheet: Sheet, wrap: tuple[bool, ...]) -> None:
    """Dash the joined edges, just outside the lattice so that no outline hides them."""
    from matplotlib.transforms import offset_copy

    for xs, ys, dx, dy in sheet.joined_edges(wrap):
        out = offset_copy(ax.transData, ax.figure.figure, 2.4 * dx, 2.4 * dy, "points")
        ax.plot(xs, ys, transform=out, clip_on=False, **_JOINED)
