"""Reliability against p, and unreliability against q."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Unpack

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model.description import numeric_shape
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.model.structure import StencilStructure
from reliapoly.numerics.integers import whole
from reliapoly.render.plots import canvas, scales
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System, as_system
from reliapoly.system.curves import Curve, bound_curves, exact_curve, log10

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CURVES = 24
MOST_POINTS = 10_000
_GID = "reliapoly-curve-"
# Okabe and Ito's colours. Dashes and markers tell the curves apart without them.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ((), (5, 2), (1, 1.4), (6, 1.5, 1, 1.5), (2.5, 1.5), (5, 1.2, 1, 1.2, 1, 1.2))
_MARKERS = "os^vD"
_OTHER_SIDE = {"lower": "upper", "upper": "lower"}


@dataclass
class _Entry:
    """A line of the legend, and log R or log F at each q. With no values it is only a remark."""

    label: str
    values: dict[Fraction, float] = field(default_factory=dict)
    is_bound: bool = False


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
    """Draw R against p, for equal components. The arguments are those of ``unreliability``.

    ``between`` is the range of p, by default (0, 1). Where a curve is steep it gets up to
    ``points`` further points.

    Examples
    --------
    >>> ax = reliability(["2-out-of-3:F", "consecutive-2-out-of-3:F"])
    >>> [round(float(line.get_ydata()[50]), 6) for line in ax.lines]
    [0.5, 0.625]
    """
    canvas.check_axes(ax)
    labelled, steps = _labelled(systems), _checked_points(points) - 1
    low, high = _ends((0, 1) if between is None else between, "p")
    grid = [1 - low - (high - low) * step / steps for step in range(steps + 1)]
    entries = _entries(labelled, bounds, exact, grid, False, options)
    ax = _axes(ax, entries)
    ax.set_xlim(float(low), float(high))
    ax.set_xlabel("component reliability $p$", fontsize=canvas.FONT + 0.5)
    ax.set_ylabel("system reliability $R$", fontsize=canvas.FONT + 0.5)
    return _drawn(ax, entries, False, labelled[0][0] if bounds and len(labelled) == 1 else None)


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

    An axis that reaches below 1e-200 has the decimal exponents as its data.

    Examples
    --------
    >>> ax = unreliability("(2,2)/(5,5)", bounds="koutras")
    >>> [line.get_label() for line in ax.lines]
    ['exact', 'lower bound: Koutras']
    """
    canvas.check_axes(ax)
    labelled, steps = _labelled(systems), _checked_points(points) - 1
    if between is None:
        between = min(_rare(system) for _, system in labelled), 1
    low, high = _ends(between, "q")
    if low == 0:
        raise InputError("a logarithmic axis cannot start at q = 0; try 1e-6")
    first, last = log10(low), log10(high)
    inner = (_ten_to(first + (last - first) * step / steps) for step in range(1, steps))
    grid = [low, *(q for q in inner if low < q < high), high]
    entries = _entries(labelled, bounds, exact, grid, True, options)
    ax = _axes(ax, entries)
    scales.make_logarithmic(ax, "x", [first])
    scales.make_logarithmic(ax, "y", [y for entry in entries for y in entry.values.values()])
    ax.margins(x=0)
    ax.set_xlabel("component unreliability $q$", fontsize=canvas.FONT + 0.5)
    ax.set_ylabel("system unreliability $F$", fontsize=canvas.FONT + 0.5)
    return _drawn(ax, entries, True, labelled[0][0] if bounds and len(labelled) == 1 else None)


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
    """
    between = ("0.001", "0.2") if between is None else between
    return unreliability(
        "(2,2)/(10,10)", bounds="yuge", between=between, points=points, ax=ax, **options
    )


def _listed(given: object) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _labelled(systems: object) -> list[tuple[str, System]]:
    if isinstance(systems, Mapping):
        pairs = [(str(label), as_system(given)) for label, given in systems.items()]
    else:
        pairs = [(str(system), system) for system in map(as_system, _listed(systems))]
    if not 1 <= len(pairs) <= MOST_CURVES:
        raise InputError(f"a figure takes 1 to {MOST_CURVES} systems, not {len(pairs)}")
    for _, system in pairs:
        numeric_shape(system)  # A free letter is refused before any other system is worked on.
    return pairs


def _checked_points(points: int) -> int:
    if whole(points, "points", 2) > MOST_POINTS:
        raise InputError(f"points must be at most {MOST_POINTS:,}, not {points:,}")
    return int(points)


def _ends(between: object, letter: str) -> tuple[Fraction, Fraction]:
    given = _listed(between)
    if len(given) != 2 or any(end is None or _listed(end) != [end] for end in given):
        raise InputError(f"between takes the least and greatest {letter}, not {quoted(given)}")
    low, high = (failure_probabilities((), **{letter: end}).values[0] for end in given)
    if not isinstance(low, Fraction) or not isinstance(high, Fraction):
        raise InputError(f"the ends of the range of {letter} must be decimals or fractions")
    low, high = (1 - low, 1 - high) if letter == "p" else (low, high)
    if not (log10(low) < log10(high) if letter == "q" else float(low) < float(high)):
        raise InputError(f"the range of {letter} must rise, not go from {given[0]} to {given[1]}")
    return low, high


def _ten_to(exponent: float) -> Fraction:
    return Fraction(f"{10 ** (exponent % 1):.9f}") * Fraction(10) ** math.floor(exponent)


def _rare(system: System) -> Fraction:
    """A power of ten well below the q at which the system begins to fail."""
    structure = structure_of(system).fitted()
    if not isinstance(structure, StencilStructure):
        return Fraction(1, 1000 * structure.size)
    stencils = structure.all_stencils
    decades = [math.log10(structure.size * s.size ** (s.k - 1)) / s.k for s in stencils]
    if structure.total:
        decades.append(math.log10(structure.size) - math.log10(structure.total))
    return Fraction(1, 10 ** max(3, int(max(decades, default=0)) + 2))


def _entries(
    labelled: list[tuple[str, System]],
    bounds: object,
    exact: bool,
    grid: list[Fraction],
    failing: bool,
    options: Options,
) -> list[_Entry]:
    names = None if bounds in (True, "all") else [str(n).lower() for n in _listed(bounds or [])]
    if names == [] and not exact:
        raise InputError("without the exact curve and without bounds there is nothing to draw")
    entries = []
    for label, system in labelled:
        prefix = "" if bounds and len(labelled) == 1 else f"{label}, "
        job = Job.of(f"the exact curve of {system}", "draw its bounds with --bounds all", options)
        for entry in _entries_of(system, names, exact, grid, failing, job):
            alone = label + entry.label.removeprefix("exact")
            entry.label = canvas.wrapped(alone if names == [] else prefix + entry.label)
            entries.append(entry)
    return entries


def _entries_of(
    system: System,
    names: list[str] | None,
    exact: bool,
    grid: list[Fraction],
    failing: bool,
    job: Job,
) -> Iterator[_Entry]:
    def entry(label: str, curve: Curve, is_bound: bool) -> _Entry:
        values = _sampled(curve, grid, failing, job)
        if failing and all(y == -math.inf for y in values.values()):
            return _Entry(f"{label} (F = 0, not drawn)")
        return _Entry(label, values, is_bound)

    curves, omitted = bound_curves(system, names, len(grid), job) if names != [] else ({}, [])
    if exact:
        try:
            yield entry("exact", exact_curve(system, len(grid), job), False)
        except TooLargeError:
            if not curves:
                raise
            yield _Entry("exact: past the limits, not drawn")
    elif not curves:
        raise TooLargeError(f"every bound of {system} is past the limits; try fewer points")
    for name, (side, curve) in curves.items():
        authors = "compound Poisson" if name == "compound-poisson" else name.title()
        side = _OTHER_SIDE[side] if failing else side
        yield entry(f"{side} bound: {authors.replace('-', '–')}", curve, True)
    if omitted:
        yield _Entry(f"past the limits, not drawn: {', '.join(omitted)}")


def _sampled(curve: Curve, grid: list[Fraction], failing: bool, job: Job) -> dict[Fraction, float]:
    values = {}
    for done, q in enumerate(grid):
        job.tick("sampling a curve", done / len(grid))
        values[q] = curve(q)[failing]
    # The reliability of a large system may leap from 0 to 1 between two points of the grid.
    while not failing and len(values) < 2 * len(grid):
        pairs = itertools.pairwise(sorted(values))
        steep = [(a + b) / 2 for a, b in pairs if abs(10 ** values[a] - 10 ** values[b]) > 0.04]
        if not steep:
            break
        for q in steep[: 2 * len(grid) - len(values)]:
            job.tick("sampling a curve", 1)
            values[q] = curve(q)[failing]
    return values


def _fits_inside(labels: list[str]) -> bool:
    return len(labels) <= 3 and max(map(len, labels)) <= 26


def _axes(ax: Axes | None, entries: list[_Entry]) -> Axes:
    labels = [entry.label for entry in entries]
    below = 0 if _fits_inside(labels) else canvas.LINE * canvas.lines_in(labels)
    ax = canvas.axes_for(ax, canvas.COLUMN, 2.6 + below)
    ax.grid(color="0.9", linewidth=0.5)
    return ax


def _drawn(ax: Axes, entries: list[_Entry], failing: bool, title: str | None) -> Axes:
    for entry in entries:
        number = sum((line.get_gid() or "").startswith(_GID) for line in ax.lines)
        qs = sorted(entry.values, reverse=not failing)
        x = scales.coordinates(ax, "x", [log10(q if failing else 1 - q) for q in qs])
        y = scales.coordinates(ax, "y", [entry.values[q] for q in qs])
        style = _style(number, entry.is_bound, len(qs)) if qs else {"linestyle": "none"}
        ax.plot(x, y, label=entry.label, gid=f"{_GID}{number}", **style)
    handles = [
        line
        for line in ax.lines
        if (line.get_gid() or "").startswith(_GID) or not str(line.get_label()).startswith("_")
    ]
    inside = _fits_inside([str(line.get_label()) for line in handles])
    canvas.legend(ax, handles, None if inside else 28, handlelength=3)
    if title is not None:
        canvas.set_title(ax, title)
    return ax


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
