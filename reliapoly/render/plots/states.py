"""The state diagram of a transfer matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from reliapoly.render.plots import canvas
from reliapoly.render.plots.state_layout import Path, diagram_of, traced
from reliapoly.runtime.job import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text


def state_diagram(
    system: object, *, axis: int | None = None, ax: Axes | None = None, **options: Unpack[Options]
) -> Axes:
    """Draw the states of a strip, and an arrow for each entry of its transfer matrix but 0.

    R(n) sums the products of the weights over the walks of n steps from the start to a doubly
    ringed state. A weight stands beside its arrow, or under the diagram if there is no room.
    Past 30 arrows, or 12 terms in a weight, the weights are left out and the figure says so.

    Parameters
    ----------
    system
        A strip of at most 20 states, its name, or the result of ``transfer_matrix()``.
    axis
        The axis along which the strip grows, if no side is a letter.
    ax
        The Matplotlib Axes to draw on. By default a new figure is made.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = state_diagram("consecutive-2-out-of-n:F")
    >>> [text.get_text() for text in ax.texts if text.get_gid()]
    ['$p$', '$q$', '$p$']
    """
    canvas.check_axes(ax)
    from matplotlib.patches import Circle

    diagram = diagram_of(system, axis, options)
    (low, high), key, radius = diagram.corners(), diagram.key, diagram.radius
    ax = canvas.axes_for(ax, canvas.COLUMN, (high - low).imag + 0.4 + 0.17 * len(key))
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
    earlier = len(ax.texts)
    for centre, name, end in zip(diagram.centres, diagram.names, diagram.chain.end, strict=True):
        for ring in (radius, radius - 0.025)[: 1 if end == 0 else 2]:
            ax.add_patch(Circle((centre.real, centre.imag), ring, fc="0.94", ec="black", lw=0.7))
        _write(ax, centre, name, size=canvas.FONT - 1, **canvas.PLAIN)
    _arrow(ax, traced(diagram.start), "start", 1.4)
    for (i, j), arrow in diagram.arrows.items():
        _arrow(ax, traced(arrow), f"arrow-{i + 1}-{j + 1}", 0.6 if diagram.weights else 0.45)
    for (i, j), weight in diagram.weights.items():
        gid = f"weight-{i + 1}-{j + 1}"
        _write(ax, weight.place, weight.text, size=canvas.FONT, rotation=weight.degrees, gid=gid)
    _shrink_with_the_axes(ax, ax.texts[earlier:])
    if key:
        ax.annotate(
            "\n".join(key),
            (0.5, 0),
            (0, -4),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="top",
            multialignment="left",
            fontsize=canvas.FONT - 0.5,
            linespacing=1.4,
        )
    canvas.set_title(ax, diagram.chain.system)
    return canvas.finished(ax)


def _write(ax: Axes, place: complex, text: str, **style: Any) -> None:
    ax.text(place.real, place.imag, text, ha="center", va="center", **style)


def _shrink_with_the_axes(ax: Axes, texts: list[Text]) -> None:
    """Keep the lettering inside its rings on axes that turn out smaller than a new figure's."""
    from matplotlib.artist import Artist

    sizes = [float(text.get_fontsize()) for text in texts]

    class Fitter(Artist):
        def draw(self, renderer: object) -> None:
            inches = ax.bbox.width / ax.viewLim.width / ax.figure.figure.dpi
            for text, size in zip(texts, sizes, strict=True):
                text.set_fontsize(size * min(1.0, inches))

    # The lowest artist is drawn first, when the layout is settled.
    ax.add_artist(Fitter()).set(zorder=-1, in_layout=False)


def _arrow(ax: Axes, path: Path, gid: str, width: float) -> None:
    from matplotlib.patches import Polygon

    tip = path[-1]
    back = path[abs(path - tip) >= 0.06]
    base = back[-1] if len(back) else path[0]
    side = 0.36j * (tip - base)
    head = np.array([tip, base + side, base - side])
    shaft = path[: np.flatnonzero(path == base)[-1] + 1]
    ax.plot(shaft.real, shaft.imag, color="0.15", linewidth=width, gid=gid, zorder=0.5)
    ax.add_patch(Polygon(np.column_stack([head.real, head.imag]), color="0.15", linewidth=0.3))
