"""Reliability against p, and unreliability against q."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from reliapoly.render.plots import canvas, scales
from reliapoly.runtime.job import Options
from reliapoly.system.curves import SampledCurve, log10, sampled_curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GID = "reliapoly-curve-"
# Okabe and Ito's colours. Dashes and markers tell the curves apart without them.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ((), (5, 2), (1, 1.4), (6, 1.5, 1, 1.5), (2.5, 1.5), (5, 1.2, 1, 1.2, 1, 1.2))
_MARKERS = "os^vD"


def reliability(
    systems: object,
    *,
    bounds: bool | str | Iterable[str] = False,
    exact: bool = True,
    between: object = None,
    points: int = 101,
    ax: Axes | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw R against p, for equal components.

    ``between`` is the range of p, by default (0, 1). Where a curve is steep it gets up to
    ``points`` further points.

    Parameters
    ----------
    systems, bounds, exact, between, points, ax
        As for ``unreliability``.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = reliability(["2-out-of-3:F", "consecutive-2-out-of-3:F"])
    >>> [round(float(line.get_ydata()[50]), 6) for line in ax.lines]
    [0.5, 0.625]
    """
    canvas.check_axes(ax)
    curves, (low, high), title = sampled_curves(
        systems, bounds, exact, between, points, False, options
    )
    ax = _axes(ax, curves)
    ax.set_xlim(float(low), float(high))
    ax.set_xlabel("component reliability $p$", fontsize=canvas.FONT + 0.5)
    ax.set_ylabel("system reliability $R$", fontsize=canvas.FONT + 0.5)
    return _drawn(ax, curves, False, title)


def unreliability(
    systems: object,
    *,
    bounds: bool | str | Iterable[str] = False,
    exact: bool = True,
    between: object = None,
    points: int = 101,
    ax: Axes | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw F = 1 - R against q on logarithmic axes, for equal components.

    Parameters
    ----------
    systems
        A system or its name, a list of them, or a dict from labels to them.
    bounds
        True for every published bound that applies, or the names of some. The legend gives each
        one's side on the quantity that is drawn: a lower bound on R is an upper bound on F.
    exact
        Whether to draw the true curve. If it is past the limits and there are bounds to draw, the
        legend says so; otherwise that is an error.
    between
        The least and the greatest q. By default they are 0.001, or less on a large lattice, and 1.
    points
        The number of values on each curve.
    ax
        The Matplotlib Axes to draw on. By default a new figure is made.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    Axes
        The axes that were drawn on. One that reaches below 1e-200 has decimal exponents as data.

    Examples
    --------
    >>> ax = unreliability("(2,2)/(5,5)", bounds="koutras")
    >>> [line.get_label() for line in ax.lines]
    ['exact', 'lower bound: Koutras']
    """
    canvas.check_axes(ax)
    curves, (low, _), title = sampled_curves(systems, bounds, exact, between, points, True, options)
    ax = _axes(ax, curves)
    scales.make_logarithmic(ax, "x", [log10(low)])
    scales.make_logarithmic(ax, "y", [y for curve in curves for y in curve.values.values()])
    ax.margins(x=0)
    ax.set_xlabel("component unreliability $q$", fontsize=canvas.FONT + 0.5)
    ax.set_ylabel("system unreliability $F$", fontsize=canvas.FONT + 0.5)
    return _drawn(ax, curves, True, title)


def figure_2(
    *,
    between: object = None,
    points: int = 101,
    ax: Axes | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw the comparison in Figure 2 of Yuge, Dehare and Yanagi, by default for q in 0.001..0.2.

    The true unreliability of (2,2)/(10,10) stands beside that of their conditional system, which
    also fails with any 8 components, and so bounds it from above.

    Parameters
    ----------
    between, points, ax
        As for ``unreliability``.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    Axes
        The axes that were drawn on.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> [line.get_label() for line in figure_2(points=3).lines]
    ['exact', 'upper bound: Yuge']
    """
    between = ("0.001", "0.2") if between is None else between
    return unreliability(
        "(2,2)/(10,10)", bounds="yuge", between=between, points=points, ax=ax, **options
    )


def _fits_inside(labels: list[str]) -> bool:
    return len(labels) <= 3 and max(map(len, labels)) <= 26


def _axes(ax: Axes | None, curves: list[SampledCurve]) -> Axes:
    labels = [canvas.wrapped(curve.label) for curve in curves]
    below = 0 if _fits_inside(labels) else canvas.LINE * canvas.lines_in(labels)
    ax = canvas.axes_for(ax, canvas.COLUMN, 2.4 + below)
    ax.grid(color="0.9", linewidth=0.5)
    return ax


def _drawn(ax: Axes, curves: list[SampledCurve], failing: bool, title: str | None) -> Axes:
    for curve in curves:
        number = sum((line.get_gid() or "").startswith(_GID) for line in ax.lines)
        qs = sorted(curve.values, reverse=not failing)
        x = scales.coordinates(ax, "x", [log10(q if failing else 1 - q) for q in qs])
        y = scales.coordinates(ax, "y", [curve.values[q] for q in qs])
        style = _style(number, curve.is_bound, len(qs)) if qs else {"linestyle": "none"}
        ax.plot(x, y, label=curve.label, gid=f"{_GID}{number}", **style)
    handles = [
        line
        for line in ax.lines
        if (line.get_gid() or "").startswith(_GID) or not str(line.get_label()).startswith("_")
    ]
    inside = _fits_inside([str(line.get_label()) for line in handles])
    canvas.legend(ax, handles, None if inside else canvas.UNDER_THE_LABEL, handlelength=3)
    if title is not None:
        canvas.set_title(ax, title)
    return canvas.finished(ax)


def _style(number: int, is_bound: bool, points: int) -> dict[str, Any]:
    dashes = _DASHES[number % len(_DASHES)] or (_DASHES[1] if is_bound else ())
    style: dict[str, Any] = {
        "color": _COLOURS[number % len(_COLOURS)],
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 0.9 if is_bound else 1.3,
    }
    if is_bound or number >= len(_DASHES):
        # Bounds often coincide, so their markers take turns along the curve.
        every = max(1, points // 5)
        style |= {
            "marker": _MARKERS[(number - 1) % len(_MARKERS)],
            "markevery": ((number * every // 7 + 1) % every, every),
            "markersize": 3.4,
            "markeredgewidth": 0.7,
            "markerfacecolor": "white" if number <= len(_MARKERS) else style["color"],
        }
    return style
