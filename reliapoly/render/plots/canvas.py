"""What all figures share: their axes, their lettering, and the way into a file."""

from __future__ import annotations

import contextlib
import importlib
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reliapoly.errors import InputError, ReliapolyError, quoted
from reliapoly.render.plots.lettering import FONT as FONT
from reliapoly.render.plots.lettering import PLAIN as PLAIN
from reliapoly.render.plots.lettering import check_font, check_math, set_font
from reliapoly.render.plots.lettering import wrapped as wrapped
from reliapoly.runtime.files import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

COLUMN = 3.1
"""The width of a new figure in inches. LaTeX's article class has 3.18 in each of two columns."""
LINE = 0.165
"""The height of a line of a legend, in inches."""

_ON_SCREEN = 140
"""Dots per inch at which lettering that is meant for print can be read on a screen."""
_OURS, _INSIDE = "reliapoly-figure", "reliapoly-legend-inside"
_UNDER_THE_LABEL = 28
_MARGIN = 0.015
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
    figure.set(label=_UNSIZED, gid=_OURS)
    return figure.add_subplot()


def axes_for(ax: Axes | None, width: float, height: float) -> Axes:
    """The given axes, or new ones on a figure of this many inches."""
    if ax is None and sys.modules.keys() & {"matplotlib.pyplot", "ipykernel"}:
        # Whoever uses pyplot or a notebook expects plt.show() or the cell to show the figure.
        from matplotlib import pyplot

        dpi = max(_ON_SCREEN, pyplot.rcParams["figure.dpi"])
        ax = pyplot.figure(figsize=(width, height), dpi=dpi, layout="constrained").add_subplot()
        ax.figure.set_gid(_OURS)
    ax = blank() if ax is None else ax
    figure = ax.figure.figure
    if figure.get_label() == _UNSIZED:
        figure.set_label("")
        figure.set_size_inches(width, height)
    ax.tick_params(which="both", labelsize=FONT)
    return ax


def is_ours(ax: Axes) -> bool:
    """Whether the figure was made here, and not by the user."""
    return ax.figure.figure.get_gid() == _OURS


def finished(ax: Axes) -> Axes:
    """Letter a figure that was made here in TeX's font. One of the user's keeps its own."""
    if is_ours(ax):
        set_font(ax.figure.figure, "cm")
    return ax


def set_title(ax: Axes, text: object, pad: float = 6) -> None:
    """Put text above the axes."""
    ax.set_title(wrapped(text), fontsize=FONT + 0.5, pad=pad, **PLAIN)


def lines_in(texts: Sequence[str]) -> int:
    """The number of lines that these texts take."""
    return sum(text.count("\n") + 1 for text in texts)


def legend(ax: Axes, handles: Sequence[Any], below: float | None, **style: Any) -> None:
    """A legend ``below`` points under the axes, or else inside them if it hides no curve there."""
    # The labels come afterwards, since Matplotlib drops those that begin with an underscore.
    drawn = ax.legend(
        handles,
        ["-"] * len(handles),
        fontsize=FONT - 0.5,
        edgecolor="none",
        labelspacing=0.35,
        **style,
    )
    for text, handle in zip(drawn.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), **PLAIN)
    if below is None:
        drawn.set_gid(_INSIDE)
        _uncover_curves(finished(ax))
    else:
        _move_below(ax, drawn, below)


def _move_below(ax: Axes, drawn: Legend, points: float) -> None:
    from matplotlib.transforms import offset_copy

    drawn.set(loc="upper center", frame_on=False, gid=None)
    drawn.set_bbox_to_anchor(
        (0.5, 0), offset_copy(ax.transAxes, ax.figure.figure, 0, -points, "points")
    )


def _uncover_curves(ax: Axes) -> None:
    """Move a legend of ours under the axes if even its best place inside touches a curve."""
    drawn, figure = ax.get_legend(), ax.figure.figure
    if drawn is None or drawn.get_gid() != _INSIDE:
        return
    ax.autoscale_view()
    box = drawn.get_window_extent()
    paths = (line.get_transform().transform_path(line.get_path()) for line in ax.lines)
    if any(len(path) and path.intersects_bbox(box, filled=False) for path in paths):
        _move_below(ax, drawn, _UNDER_THE_LABEL)
        if is_ours(ax):
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)


def label(
    ax: Axes,
    *,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    math: bool = False,
) -> Axes:
    r"""Put your own title and axis labels on a figure, as plain text or with mathematics.

    Parameters
    ----------
    ax
        The Axes that a drawing function returned.
    title, xlabel, ylabel
        The new text, or ``""`` for none. What is not given stays as it is.
    math
        Whether ``$...$`` is mathematics, in these and in the legend. Matplotlib sets it, so TeX
        is not needed and is never run. By default every character appears as typed.

    Returns
    -------
    Axes
        The same axes.

    Examples
    --------
    >>> from reliapoly import plots
    >>> ax = label(plots.reliability("2-out-of-3:F"), ylabel=r"$R_3(\theta)$", math=True)
    >>> ax.yaxis.label.get_parse_math()
    True
    """
    check_axes(ax if ax is not None else "None")
    given = ((ax.title, title), (ax.xaxis.label, xlabel), (ax.yaxis.label, ylabel))
    changes = [(text, wrapped(words)) for text, words in given if words is not None]
    if not ax.axison and (xlabel or ylabel):
        raise InputError("this figure has no axes to label; give it a title instead")
    if math and (drawn := ax.get_legend()):
        changes += [(text, text.get_text()) for text in drawn.get_texts()]
    for _, words in changes if math else ():
        check_math(words)
    for text, words in changes:
        text.set(text=words, parse_math=bool(math), usetex=False)
    if title is not None:
        ax.title.set_fontsize(FONT + 0.5)
    return finished(ax)


def file_format(path: Path) -> str:
    """The format that a file's ending asks for. Refuses a file that cannot be written."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _METADATA:
        raise InputError(f"a figure's file ends in .png, .pdf or .svg, unlike {quoted(path.name)}")
    check_writable(path)
    return ending


def check_width(width: object) -> None:
    """Refuse a width at which the lettering would not fit, or that no page has."""
    if not isinstance(width, int | float) or not 200 <= width <= 2000:
        raise InputError(f"width must lie between 200 and 2000 points, not {quoted(width)}")


def save(
    ax: object,
    path: str | os.PathLike[str],
    dpi: float = 300,
    *,
    font: str | None = None,
    width: float | None = None,
) -> None:
    """Write a figure to a file, whole or not at all.

    Parameters
    ----------
    ax
        An Axes or a Figure.
    path
        The file. Its ending chooses PNG, PDF or SVG.
    dpi
        The dots per inch of a PNG.
    font
        ``"cm"`` for Computer Modern, which a new figure has, ``"times"`` or ``"sans"``.
    width
        The width of the column, in TeX's points. The lettering keeps its size. A new figure fits
        226 points. The figure keeps a font and a width that are given here.

    Returns
    -------
    None

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from reliapoly import plots
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lattice.pdf")
    ...     save(plots.lattice("(2,2)/(3,3)"), path, font="times", width=252)
    ...     path.read_bytes()[:4]
    b'%PDF'
    """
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
    figure = ax.figure.figure
    if font is not None:
        check_font(font)
        set_font(figure, font)
    if width is not None:
        check_width(width)
        figure.set_size_inches(
            figure.get_size_inches() * (width - 2) / 72.27 / figure.get_figwidth()
        )
    with rc_context(_WHILE_SAVING), _quiet_about_font_dates():
        _settle(figure, fit=width is not None or figure.get_gid() == _OURS)
        figure.savefig(
            data,
            format=ending,
            dpi=dpi,
            metadata=_METADATA[ending],
            bbox_inches="tight",
            pad_inches=_MARGIN,
        )
    write_atomically(Path(path), data.getvalue())


@contextlib.contextmanager
def _quiet_about_font_dates() -> Iterator[None]:
    """Matplotlib's Computer Modern files have odd dates, which fontTools reports on each use."""

    def is_news(record: logging.LogRecord) -> bool:
        return "timestamp" not in record.getMessage()

    logger = logging.getLogger("fontTools.ttLib.tables._h_e_a_d")
    logger.addFilter(is_news)
    try:
        yield
    finally:
        logger.removeFilter(is_news)


def _settle(figure: Figure, fit: bool) -> None:
    """Lay the figure out, free its curves, and narrow it if lettering sticks out at the sides."""
    figure.draw_without_rendering()
    for ax in figure.axes:
        _uncover_curves(ax)
    room = figure.get_figwidth() - 2 * _MARGIN
    for _ in range(3 if fit else 0):
        excess = figure.get_tightbbox().width - room
        if not 0 < excess < room / 4:
            break
        figure.set_figwidth(figure.get_figwidth() - excess - 0.02)
        figure.draw_without_rendering()
