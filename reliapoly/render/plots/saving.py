"""The way of a figure into a file."""

from __future__ import annotations

import contextlib
import io
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reliapoly.errors import InputError, quoted
from reliapoly.render.latex.style import check_width
from reliapoly.render.plots.canvas import check_axes, is_ours, uncover_curves
from reliapoly.render.plots.lettering import check_font, own_latex, set_font
from reliapoly.runtime.files import check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARGIN = 0.015
# Without a date, drawing a figure again leaves its file unchanged.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
# Many journals refuse Type 3 fonts, and without a salt an SVG's identifiers are random.
_WHILE_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "reliapoly"}


def file_format(path: Path, has_latex: bool) -> str:
    """The format that a file's ending asks for. Refuses a file that cannot be written."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in (*_METADATA, "pgf"):
        raise InputError(
            f"a figure's file ends in .png, .pdf, .svg or .pgf, unlike {quoted(path.name)}"
        )
    if has_latex and ending != "pgf":
        raise InputError(
            f"only the paper's own run of LaTeX can set labels in LaTeX, and {quoted(path.name)} "
            "would be finished before it; write a .pgf file, or ask for math instead of latex"
        )
    check_writable(path)
    return ending


def save(
    ax: object,
    path: str | os.PathLike[str],
    dpi: float = 300,
    *,
    font: str | None = None,
    width: float | None = None,
) -> None:
    r"""Write a figure to a file, whole or not at all.

    Parameters
    ----------
    ax
        An Axes or a Figure.
    path
        The file. Its ending chooses PNG, PDF, SVG or PGF. A ``.pgf`` file is for ``\input``, and
        is lettered by LaTeX in the paper's own font.
    dpi
        The dots per inch of a PNG.
    font
        ``"cm"`` for Computer Modern, which a new figure has, ``"times"`` or ``"sans"``.
    width
        The width of the column, in TeX's points. The lettering keeps its size. A new figure fits
        222 points. The figure keeps a font and a width that are given here.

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
    figure, data = ax.figure.figure, io.BytesIO()
    ending = file_format(Path(path), any(map(own_latex, figure.findobj())))
    if font is not None:
        check_font(font)
        set_font(figure, font)
    if width is not None:
        check_width(width)
        figure.set_size_inches(
            figure.get_size_inches() * (width - 2) / 72.27 / figure.get_figwidth()
        )
    with rc_context(_WHILE_SAVING), _quiet_about_font_dates():
        _settle(figure, fit=width is not None or is_ours(figure))
        if ending == "pgf":
            from reliapoly.render.plots.pgf import pgf_picture

            data.write(pgf_picture(figure).encode())
        else:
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
        uncover_curves(ax)
    room = figure.get_figwidth() - 2 * _MARGIN
    for _ in range(3 if fit else 0):
        excess = figure.get_tightbbox().width - room
        if not 0 < excess < room / 4:
            break
        figure.set_figwidth(figure.get_figwidth() - excess - 0.02)
        figure.draw_without_rendering()
