"""What all figures share: their axes, titles, labels and legends."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from reliapoly.errors import InputError, ReliapolyError, quoted
from reliapoly.render.plots.lettering import FONT as FONT
from reliapoly.render.plots.lettering import PLAIN as PLAIN
from reliapoly.render.plots.lettering import check_words, respelt, set_font, set_latex
from reliapoly.render.plots.lettering import wrapped as wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

COLUMN = 3.05
"""The width of a new figure in inches. Each of two columns has 3.07 in elsarticle's layout 3p."""
LINE = 0.165
"""The height of a line of a legend, in inches."""

_ON_SCREEN = 140
"""Dots per inch at which lettering that is meant for print can be read on a screen."""
_OURS, _INSIDE = "reliapoly-figure", "reliapoly-legend-inside"
UNDER_THE_LABEL = 28
"""The points from the axes down to a legend that stands under them."""
_UNSIZED = "reliapoly: not yet sized"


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


def is_ours(ax: Axes | Figure) -> bool:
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
        text.set(text=wrapped(handle.get_label()), **PLAIN)
    if below is None:
        drawn.set_gid(_INSIDE)
        uncover_curves(finished(ax))
    else:
        _move_below(ax, drawn, below)


def _move_below(ax: Axes, drawn: Legend, points: float) -> None:
    from matplotlib.transforms import offset_copy

    drawn.set(loc="upper center", frame_on=False, gid=None)
    drawn.set_bbox_to_anchor(
        (0.5, 0), offset_copy(ax.transAxes, ax.figure.figure, 0, -points, "points")
    )


def uncover_curves(ax: Axes) -> None:
    """Move a legend of ours under the axes if even its best place inside touches a curve."""
    drawn, figure = ax.get_legend(), ax.figure.figure
    if drawn is None or drawn.get_gid() != _INSIDE:
        return
    ax.autoscale_view()
    box = drawn.get_window_extent()
    paths = (line.get_transform().transform_path(line.get_path()) for line in ax.lines)
    if any(len(path) and path.intersects_bbox(box, filled=False) for path in paths):
        _move_below(ax, drawn, UNDER_THE_LABEL)
        if is_ours(ax):
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)


def label(
    ax: Axes,
    *,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    math: bool = False,
    latex: bool = False,
) -> Axes:
    r"""Put your own title and axis labels on a figure, as text, with mathematics, or in LaTeX.

    Parameters
    ----------
    ax
        The Axes that a drawing function returned.
    title, xlabel, ylabel
        The new text, or ``""`` for none. What is not given stays as it is.
    math
        Whether ``$...$`` is mathematics, in these and in the legend. Matplotlib sets it, so TeX
        is not needed and is never run. By default every character appears as typed.
    latex
        Whether these are your own LaTeX, with ``\cite``, ``\ref`` or your macros. So is a legend's
        entry that has a ``\`` or a ``$``. The figure can then be saved only as a ``.pgf`` file.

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
    changes = [(text, str(words)) for text, words in given if words is not None]
    if math and latex:
        raise InputError("ask for math or for latex, not for both; LaTeX includes mathematics")
    if not ax.axison and (xlabel or ylabel):
        raise InputError("this figure has no axes to label; give it a title instead")
    if math and (drawn := ax.get_legend()):
        changes += [(text, text.get_text()) for text in drawn.get_texts()]
    if latex and (drawn := ax.get_legend()):
        # The handles keep each entry whole, whereas its text is broken into lines.
        entries = (str(handle and handle.get_label()) for handle in drawn.legend_handles)
        pairs = zip(drawn.get_texts(), entries, strict=True)
        changes += [(text, words) for text, words in pairs if set(words) & set("\\$")]
    check_words([words for _, words in changes], math, latex)
    for text, words in changes:
        shown = wrapped(respelt(words) if math else words)
        text.set(text=shown, parse_math=bool(math), usetex=False, gid=None)
        if latex:
            set_latex(text, words)
    if title is not None:
        ax.title.set_fontsize(FONT + 0.5)
    return finished(ax)
