"""What all figures share: their axes, their lettering, and the way into a file."""

from __future__ import annotations

import importlib
import io
import os
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reliapoly.errors import InputError, ReliapolyError, quoted
from reliapoly.runtime.files import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

COLUMN = 3.4
"""The width of a journal's column, in inches."""
FONT = 8.0
LINE = 0.165
"""The height of a line of a legend, in inches."""
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The properties of text that must appear as it was typed."""

_ON_SCREEN = 140
"""Dots per inch at which lettering that is meant for print can be read on a screen."""
_UNSIZED = "reliapoly: not yet sized"
# Without a date, drawing a figure again leaves its file unchanged.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
# Many journals refuse Type 3 fonts, and without a salt an SVG's identifiers are random.
_WHILE_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "reliapoly"}


def check_axes(ax: object) -> None:
    """Refuse, before any work is done, if there is nothing to draw with or on."""
    try:
        axes = importlib.import_module("matplotlib.axes")
    except ImportError:
        raise ReliapolyError(
            'figures need Matplotlib, which is the extra "plot"; in a clone of reliapoly, '
            'run pip install ".[plot]"'
        ) from None
    if ax is not None and not isinstance(ax, axes.Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {quoted(ax)}")


def blank() -> Axes:
    """Axes that need no display and that pyplot does not hold. The first drawing sizes them."""
    check_axes(None)
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    figure.set_label(_UNSIZED)
    return figure.add_subplot()


def axes_for(ax: Axes | None, width: float, height: float) -> Axes:
    """The given axes, or new ones on a figure of this many inches."""
    if ax is None and sys.modules.keys() & {"matplotlib.pyplot", "ipykernel"}:
        # Whoever uses pyplot or a notebook expects plt.show() or the cell to show the figure.
        from matplotlib import pyplot

        dpi = max(_ON_SCREEN, pyplot.rcParams["figure.dpi"])
        ax = pyplot.figure(figsize=(width, height), dpi=dpi, layout="constrained").add_subplot()
    ax = blank() if ax is None else ax
    figure = ax.figure.figure
    if figure.get_label() == _UNSIZED:
        figure.set_label("")
        figure.set_size_inches(width, height)
    ax.tick_params(which="both", labelsize=FONT)
    return ax


def wrapped(text: object, width: int = 46) -> str:
    """Text on a few lines of a column, without the characters that a file cannot hold."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    return textwrap.fill(printable, width, max_lines=4, placeholder=" …")


def set_title(ax: Axes, text: object, pad: float = 6) -> None:
    """Put text above the axes."""
    ax.set_title(wrapped(text), fontsize=FONT + 0.5, pad=pad, **PLAIN)


def lines_in(texts: Sequence[str]) -> int:
    """The number of lines that these texts take."""
    return sum(text.count("\n") + 1 for text in texts)


def legend(ax: Axes, handles: Sequence[Any], below: float | None, **style: Any) -> Legend:
    """A legend ``below`` points under the axes, or else where it hides least."""
    if below is not None:
        from matplotlib.transforms import offset_copy

        under = offset_copy(ax.transAxes, ax.figure.figure, y=-below, units="points")
        style |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
    # The labels come afterwards, since Matplotlib drops those that begin with an underscore.
    drawn = ax.legend(
        handles,
        ["-"] * len(handles),
        fontsize=FONT - 0.5,
        frameon=below is None,
        edgecolor="none",
        labelspacing=0.35,
        **style,
    )
    for text, handle in zip(drawn.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), **PLAIN)
    return drawn


def file_format(path: Path) -> str:
    """The format that a file's ending asks for. Refuses a file that cannot be written."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _METADATA:
        raise InputError(f"a figure's file ends in .png, .pdf or .svg, unlike {quoted(path.name)}")
    check_writable(path)
    return ending


def save(ax: object, path: str | os.PathLike[str], dpi: float = 300) -> None:
    """Write the figure of ``ax`` as PNG, PDF or SVG, by the file's ending: whole, or not at all."""
    check_axes(None)
    from matplotlib import rc_context
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if not isinstance(ax, Axes | Figure):
        raise InputError(f"save takes an Axes or a Figure, not {quoted(ax)}")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"save needs the name of a file, not {quoted(path)}")
    if not isinstance(dpi, int | float) or not 20 <= dpi <= 1200:
        raise InputError(f"dpi must lie between 20 and 1200, not {quoted(dpi)}")
    ending, data = file_format(Path(path)), io.BytesIO()
    with rc_context(_WHILE_SAVING):
        ax.figure.figure.savefig(
            data,
            format=ending,
            dpi=dpi,
            metadata=_METADATA[ending],
            bbox_inches="tight",
            pad_inches=0.04,
        )
    write_atomically(Path(path), data.getvalue())
