"""The command ``plot``."""

from __future__ import annotations

import enum
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from reliapoly.cli.cells import read_cells
from reliapoly.cli.common import MaxMemory, MaxSeconds, Quiet
from reliapoly.cli.naming import Weights, definition_of, named_system
from reliapoly.cli.progress import progress_display
from reliapoly.errors import InputError, quoted
from reliapoly.runtime.job import Options


class Kind(enum.StrEnum):
    RELIABILITY = "reliability"
    UNRELIABILITY = "unreliability"
    LATTICE = "lattice"
    STATES = "states"
    FIGURE_2 = "figure-2"


_CURVES = {"--between", "--points", "--bounds", "--no-exact", "--legend"}
_TAKES = {
    Kind.RELIABILITY: _CURVES,
    Kind.UNRELIABILITY: _CURVES,
    Kind.LATTICE: {"--failed"},
    Kind.STATES: {"--axis"},
    Kind.FIGURE_2: {"--between", "--points"},
}


def plot(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .pdf or .svg file.")
    ],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="The systems, as a paper names them."),
    ] = None,
    kind: Annotated[
        Kind, typer.Option(help="What to draw; figure-2 is Yuge's, and takes no name.")
    ] = Kind.RELIABILITY,
    bounds: Annotated[
        str | None, typer.Option(metavar="all|A,B", help="Add these published bounds.")
    ] = None,
    no_exact: Annotated[bool, typer.Option("--no-exact", help="Draw only the bounds.")] = False,
    between: Annotated[
        str | None, typer.Option(metavar="A..B", help="The range of p, or of q.")
    ] = None,
    points: Annotated[int | None, typer.Option(help="Values on a curve. Default: 101.")] = None,
    legend: Annotated[
        list[str] | None, typer.Option(help="A system's name in the legend; once for each.")
    ] = None,
    failed: Annotated[
        str | None,
        typer.Option(metavar="CELLS", help='A lattice\'s failed components: "(1,2) (2,2)".'),
    ] = None,
    axis: Annotated[
        int | None, typer.Option(help="The axis of the strip, if no side is a letter.")
    ] = None,
    title: Annotated[str | None, typer.Option(help='The title, or "" for none.')] = None,
    dpi: Annotated[int, typer.Option(help="Dots per inch of a PNG.", min=20, max=1200)] = 300,
    weights: Weights = None,
    max_memory: MaxMemory = None,
    max_seconds: MaxSeconds = None,
    quiet: Quiet = False,
) -> None:
    """Draw a figure for a paper: curves, a lattice, or a state diagram.

    \b
    Examples:
      reliapoly plot "(2,2)/(5,5)" "(3,3)/(5,5)" -o reliability.pdf
      reliapoly plot "(2,2)/(6,6)" --kind unreliability --bounds all -o bounds.svg
      reliapoly plot "toroidal (2,2)/(4,6)" --kind lattice -o lattice.png
      reliapoly plot "connected 2-out-of-(n,2,2):F" --kind states -o states.pdf
      reliapoly plot --kind figure-2 -o yuge.pdf
    """
    from reliapoly.render import plots
    from reliapoly.render.plots import canvas

    names = names or []
    given = {
        "--between": between,
        "--points": points,
        "--bounds": bounds,
        "--no-exact": no_exact or None,
        "--legend": legend or None,
        "--failed": failed,
        "--axis": axis,
    }
    _check(kind, names, [option for option, value in given.items() if value is not None])
    if legend and not len(set(legend)) == len(legend) == len(names):
        raise InputError(f"give each of the {len(names)} systems a --legend of its own, or none")
    if weights is not None and not names:
        raise InputError("--weights needs the name of a weighted system")
    named = [named_system(name, weights) for name in names]
    canvas.file_format(output)
    ax = canvas.blank()
    grid: dict[str, Any] = {} if points is None else {"points": points}
    if between is not None:
        grid["between"] = between.split("..")
        if len(grid["between"]) != 2:
            raise InputError(f"--between takes a range such as 1e-6..0.5, not {quoted(between)}")
    with progress_display(quiet) as progress:
        options = Options(max_memory=max_memory, max_seconds=max_seconds, progress=progress)
        if kind is Kind.FIGURE_2:
            plots.figure_2(ax=ax, **grid, **options)
        elif kind is Kind.LATTICE:
            axes = len(named[0].shape)
            plots.lattice(named[0], None if failed is None else read_cells(failed, axes), ax=ax)
        elif kind is Kind.STATES:
            plots.state_diagram(named[0], axis=axis, ax=ax, **options)
        else:
            draw = plots.reliability if kind is Kind.RELIABILITY else plots.unreliability
            systems = dict(zip(legend, named, strict=True)) if legend else named
            chosen = [name.strip() for name in bounds.split(",")] if bounds else []
            wanted = chosen == ["all"] or chosen
            draw(systems, bounds=wanted, exact=not no_exact, ax=ax, **grid, **options)
    if title is not None:
        ax.title.set(text=canvas.wrapped(title), fontsize=canvas.FONT + 0.5, **canvas.PLAIN)
    plots.save(ax, output, dpi)
    # The figure is the result, so standard output stays empty.
    for system in dict.fromkeys(named):
        print(system, *definition_of(system).values(), sep="\n", file=sys.stderr)


def _check(kind: Kind, names: list[str], given: list[str]) -> None:
    for option in given:
        if option not in _TAKES[kind]:
            kinds = " or ".join(other for other in Kind if option in _TAKES[other])
            raise InputError(f"{option} goes with --kind {kinds}, not with {kind}")
    if kind is Kind.FIGURE_2 and names:
        raise InputError("figure-2 takes no name; try --kind unreliability --bounds yuge")
    if kind is not Kind.FIGURE_2 and not names:
        raise InputError('name a system to draw, such as "(2,2)/(10,10)"')
    if kind in (Kind.LATTICE, Kind.STATES) and len(names) > 1:
        raise InputError(f"--kind {kind} draws one system, not {len(names)}")
