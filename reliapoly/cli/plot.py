"""The command ``plot``."""

from __future__ import annotations

import enum
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reliapoly.cli import completion
from reliapoly.cli.cells import read_cells
from reliapoly.cli.common import MaxMemory, MaxSeconds, Quiet, typed_options
from reliapoly.cli.naming import Weights, definition_of, named_system
from reliapoly.cli.probabilities import P, Q, probabilities
from reliapoly.cli.probabilities import given as given_chance
from reliapoly.cli.progress import progress_display
from reliapoly.errors import InputError, quoted
from reliapoly.model.sentences import listed
from reliapoly.numerics.numbers import read_decimal
from reliapoly.runtime.files import check_writable, write_atomically
from reliapoly.runtime.job import Options
from reliapoly.runtime.unused import warn_unused

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from reliapoly.system import System


class Kind(enum.StrEnum):
    RELIABILITY = "reliability"
    UNRELIABILITY = "unreliability"
    LATTICE = "lattice"
    STATES = "states"
    IMPORTANCE = "importance"
    FIGURE_2 = "figure-2"


class Font(enum.StrEnum):
    CM = "cm"
    TIMES = "times"
    SANS = "sans"


_AXES = {"--xlabel", "--ylabel"}
_CURVES = {*_AXES, "--between", "--points", "--bounds", "--no-exact", "--legend"}
_PAINTED = (Kind.LATTICE, Kind.IMPORTANCE)
_TAKES = {
    Kind.RELIABILITY: _CURVES,
    Kind.UNRELIABILITY: _CURVES,
    Kind.LATTICE: {*_AXES, "--failed"},
    Kind.STATES: {"--axis"},
    Kind.IMPORTANCE: {*_AXES, "--p", "--q", "--importance"},
    Kind.FIGURE_2: {*_AXES, "--between", "--points"},
}


def plot(
    context: typer.Context,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .png, .pdf, .svg or .pgf; or .tex for TikZ."
        ),
    ],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="The systems, as a paper names them."),
    ] = None,
    kind: Annotated[
        Kind, typer.Option(help="What to draw; figure-2 is Yuge's, and takes no name.")
    ] = Kind.RELIABILITY,
    bounds: Annotated[
        str | None,
        typer.Option(
            metavar="all|A,B", help="Add these published bounds.", autocompletion=completion.bounds
        ),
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
    p: P = None,
    q: Q = None,
    importance: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="Which importance, as in measure. Default: birnbaum.",
            autocompletion=completion.importances,
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(help='The title, or "" for none.')] = None,
    xlabel: Annotated[str | None, typer.Option(help="The label of the horizontal axis.")] = None,
    ylabel: Annotated[str | None, typer.Option(help="The label of the vertical axis.")] = None,
    math: Annotated[
        bool, typer.Option("--math", help="Set $...$ in the title, labels and legend as formulas.")
    ] = False,
    latex: Annotated[
        bool,
        typer.Option("--latex", help=r"They are your own LaTeX, with \cite; needs a .pgf file."),
    ] = False,
    font: Annotated[
        Font | None, typer.Option(help="The paper's font. Default: cm, Computer Modern.")
    ] = None,
    width: Annotated[
        int | None,
        typer.Option(
            metavar="PT", help="The column's width in points. Default: 222.", min=200, max=2000
        ),
    ] = None,
    dpi: Annotated[int, typer.Option(help="Dots per inch of a PNG.", min=20, max=1200)] = 300,
    weights: Weights = None,
    max_memory: MaxMemory = None,
    max_seconds: MaxSeconds = None,
    quiet: Quiet = False,
) -> None:
    """Draw a figure for a paper: curves, a lattice, a state diagram, or a heat map.

    \b
    Examples:
      reliapoly plot "(2,2)/(5,5)" "(3,3)/(5,5)" -o reliability.pdf
      reliapoly plot "(2,2)/(6,6)" --kind unreliability --bounds all -o bounds.svg
      reliapoly plot "toroidal (2,2)/(4,6)" --kind lattice -o lattice.png
      reliapoly plot "connected 2-out-of-(n,2,2):F" --kind states -o states.pdf
      reliapoly plot "consecutive-3-out-of-n:F" --kind states -o states.tex
      reliapoly plot "(2,2)/(6,6)" --kind importance --p 0.9 -o importance.pdf
      reliapoly plot --kind figure-2 -o yuge.pdf
    """
    from reliapoly.render import plots
    from reliapoly.render.plots import canvas
    from reliapoly.render.plots.lettering import check_words
    from reliapoly.render.plots.saving import file_format

    names = names or []
    given = {
        "--between": between,
        "--points": points,
        "--bounds": bounds,
        "--no-exact": no_exact or None,
        "--legend": legend or None,
        "--failed": failed,
        "--axis": axis,
        "--p": p,
        "--q": q,
        "--importance": importance,
        "--xlabel": xlabel,
        "--ylabel": ylabel,
    }
    _check(kind, names, [option for option, value in given.items() if value is not None])
    if legend and not len(set(legend)) == len(legend) == len(names):
        raise InputError(f"give each of the {len(names)} systems a --legend of its own, or none")
    if weights is not None and not names:
        raise InputError("--weights needs the name of a weighted system")
    named = [named_system(name, weights) for name in names]
    cells = None if failed is None else read_cells(failed, len(named[0].shape))
    ending = output.suffix.lower()
    # A PDF or SVG file may hold pixels too, for a lattice of many cells.
    if ending in (".tex", ".tikz") or (ending != ".png" and kind not in _PAINTED):
        warn_unused("this figure has no pixels", dpi="dpi" in typed_options(context))
    if ending in (".tex", ".tikz"):
        lettering = {"title": title or None, "xlabel": xlabel, "ylabel": ylabel}
        markup = {"math": math or None, "latex": latex or None}
        _check_tikz(kind, {**lettering, **markup, "font": font, "width": width})
        check_writable(output)
        if kind is Kind.LATTICE:
            picture = plots.tikz_lattice(named[0], cells)
        else:
            limits = Options(max_memory=max_memory, max_seconds=max_seconds)
            picture = plots.tikz_state_diagram(named[0], axis=axis, **limits)
        write_atomically(output, picture.encode())
        _define(named)
        return
    file_format(output, latex)
    ax = canvas.blank()
    words = list(filter(None, (title, xlabel, ylabel, *(legend or ()))))
    check_words(words, math, latex)
    if not words:
        warn_unused("no title, label or legend is given", math=math, latex=latex)
    warn_unused("--latex leaves all the lettering to LaTeX", math=math and latex)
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
            plots.lattice(named[0], cells, ax=ax)
        elif kind is Kind.IMPORTANCE:
            _draw_importance(ax, named[0], importance or "birnbaum", p, q, options)
        elif kind is Kind.STATES:
            plots.state_diagram(named[0], axis=axis, ax=ax, **options)
        else:
            draw = plots.reliability if kind is Kind.RELIABILITY else plots.unreliability
            systems = dict(zip(legend, named, strict=True)) if legend else named
            chosen = [name.strip() for name in bounds.split(",")] if bounds else []
            wanted = chosen == ["all"] or chosen
            draw(systems, bounds=wanted, exact=not no_exact, ax=ax, **grid, **options)
    plots.label(ax, title=title, xlabel=xlabel, ylabel=ylabel, math=math, latex=latex)
    plots.save(ax, output, dpi, font=font, width=width)
    _define(named)


def _draw_importance(
    ax: Axes, system: System, kind: str, p: str | None, q: str | None, options: Options
) -> None:
    from reliapoly.measures.importance import WITHOUT_CHANCES
    from reliapoly.model.description import numeric_shape
    from reliapoly.render import plots
    from reliapoly.render.pages.measures import importance_name
    from reliapoly.render.plots.sheet import Sheet

    Sheet(numeric_shape(system))  # A lattice that cannot be drawn is refused before the work.
    needs_none = kind in WITHOUT_CHANCES and p is None and q is None
    texts = {} if needs_none else given_chance(p, q)
    chances = probabilities(system, texts) if texts else {}
    found = system.importance(kind=kind, **chances, **options)
    plots.heat_map(found, importance_name(found), ax=ax)
    texts = {} if kind in WITHOUT_CHANCES else texts
    # A name may hold signs that would be read as mathematics.
    around = "" if set(str(system)) & set("$\\") else "$"
    known = [
        f", {around}{x}{around} = {t}" for x, t in texts.items() if read_decimal(t) is not None
    ]
    plots.label(ax, title=f"{system}{''.join(known)}", math=bool(around and known))


def _check_tikz(kind: Kind, lettering: dict[str, object]) -> None:
    if kind not in (Kind.LATTICE, Kind.STATES):
        raise InputError(f"TikZ is for --kind lattice or states; write {kind} to a .pgf file")
    for option, value in lettering.items():
        if value is not None:
            raise InputError(
                f"--{option} does not go with TikZ, which takes its font and caption from the "
                "paper; edit the picture, or write a .pgf or .pdf file"
            )


def _define(named: list[System]) -> None:
    # The figure is the result, so standard output stays empty.
    for system in dict.fromkeys(named):
        print(system, *definition_of(system).values(), sep="\n", file=sys.stderr)


def _check(kind: Kind, names: list[str], given: list[str]) -> None:
    for option in given:
        if option not in _TAKES[kind]:
            kinds = listed([str(other) for other in Kind if option in _TAKES[other]], "or")
            raise InputError(f"{option} goes with --kind {kinds}, not with {kind}")
    if kind is Kind.FIGURE_2 and names:
        raise InputError("figure-2 takes no name; try --kind unreliability --bounds yuge")
    if kind is not Kind.FIGURE_2 and not names:
        raise InputError('name a system to draw, such as "(2,2)/(10,10)"')
    if kind in (Kind.LATTICE, Kind.STATES, Kind.IMPORTANCE) and len(names) > 1:
        raise InputError(f"--kind {kind} draws one system, not {len(names)}")
