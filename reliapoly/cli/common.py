"""What every command shares: the options for output and limits, and the way out for results."""

from __future__ import annotations

import enum
import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from reliapoly.cli.ending import Finished
from reliapoly.cli.naming import Weights, defined, named_system
from reliapoly.cli.probabilities import READING, unused_reading
from reliapoly.cli.progress import progress_display
from reliapoly.cli.workers import long_job
from reliapoly.errors import InputError
from reliapoly.model.ranges import settings
from reliapoly.render.blocks import Page
from reliapoly.render.characters import without_controls
from reliapoly.render.data import page_csv, page_json
from reliapoly.render.markdown import page_markdown
from reliapoly.render.pages.forecast import forecast_page
from reliapoly.render.text import page_text
from reliapoly.runtime.files import check_writable, write_atomically
from reliapoly.runtime.forecast import forecast
from reliapoly.runtime.job import Options
from reliapoly.runtime.unused import warn_unused
from reliapoly.system import System

Name = Annotated[str, typer.Argument(metavar="NAME", help="The system, as a paper names it.")]
MaxMemory = Annotated[
    str | None,
    typer.Option(
        metavar="SIZE", help="Refuse past this, e.g. 16GB. Default: half of what is free."
    ),
]
MaxSeconds = Annotated[
    float | None, typer.Option(help="Refuse past this forecast time. Default: an hour.")
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]


class Format(enum.StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"
    LATEX = "latex"
    MARKDOWN = "markdown"
    MATHEMATICA = "mathematica"
    MAPLE = "maple"
    MATLAB = "matlab"
    R = "r"
    PYTHON = "python"

    @property
    def is_code(self) -> bool:
        """Whether it is a programming language."""
        return self is not Format.LATEX and self not in _WRITERS


_SUFFIXES = {
    ".json": Format.JSON,
    ".csv": Format.CSV,
    ".tex": Format.LATEX,
    ".md": Format.MARKDOWN,
    ".wl": Format.MATHEMATICA,
    ".mpl": Format.MAPLE,
    ".m": Format.MATLAB,
    ".r": Format.R,
    ".py": Format.PYTHON,
}
_PLAIN_ENDINGS = (".txt", ".text", ".out", ".log", ".dat", ".tmp")
_DOCUMENT_ENDINGS = (
    ".pdf", ".ps", ".eps", ".dvi", ".doc", ".docx", ".odt", ".rtf", ".xls", ".xlsx", ".ods",
    ".ppt", ".pptx", ".htm", ".html", ".png", ".jpg", ".jpeg", ".svg", ".ipynb", ".mat", ".zip",
    ".gz",
)  # fmt: skip
"""Kinds of file that no format gives, so that their readers could not open the result."""
_WRITERS = {
    Format.TEXT: page_text,
    Format.JSON: page_json,
    Format.CSV: page_csv,
    Format.MARKDOWN: page_markdown,
}
_IN_WORDS = (Format.TEXT, Format.JSON, Format.MARKDOWN)
"""The formats that say when the system fails."""


@dataclass(frozen=True)
class Request:
    """What the shared options ask of a command."""

    options: Options
    format: Format
    typed: frozenset[str] = frozenset()
    """The options on the command line, by their keywords. They may repeat their defaults."""

    def unused(self, reason: str, *options: str) -> None:
        """Warn of those among these options that were given."""
        warn_unused(reason, **{option: option in self.typed for option in options})


def typed_options(context: typer.Context) -> frozenset[str]:
    """The keywords of the options that stand on the command line."""
    sources = {name: context.get_parameter_source(name) for name in context.params}
    return frozenset(name for name, x in sources.items() if x and x.name == "COMMANDLINE")


def _run(
    command: Callable[[Request], Page],
    context: typer.Context,
    format: Annotated[
        Format | None,
        typer.Option(
            metavar="FORMAT",
            help="text, json, csv, latex or markdown; or formulas as code: mathematica, maple, "
            "matlab, r or python. The default follows the output file's ending, or is text.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    standalone: Annotated[
        bool, typer.Option("--standalone", help="Write a whole LaTeX document.")
    ] = False,
    two_columns: Annotated[
        bool, typer.Option("--two-columns", help="LaTeX: fit a column of a two-column paper.")
    ] = False,
    width: Annotated[
        int | None, typer.Option(metavar="POINTS", help="LaTeX: fit lines of this width.")
    ] = None,
    terms: Annotated[
        int | None, typer.Option(help="LaTeX: shorten each sum to this many terms and an ellipsis.")
    ] = None,
    label: Annotated[
        str | None, typer.Option(help="LaTeX: number the formula or table under this label.")
    ] = None,
    caption: Annotated[
        str | None, typer.Option(help="LaTeX: the table's caption, or else a heading.")
    ] = None,
    latex_caption: Annotated[
        str | None, typer.Option(help="LaTeX: a caption in your own LaTeX, copied as it stands.")
    ] = None,
    bare: Annotated[
        bool, typer.Option("--bare", help="LaTeX: the formulas without the sentences around them.")
    ] = False,
    symbols: Annotated[
        list[str] | None,
        typer.Option(metavar="q=theta", help="LaTeX: another name for a symbol. May be repeated."),
    ] = None,
    max_memory: MaxMemory = None,
    max_seconds: MaxSeconds = None,
    quiet: Quiet = False,
) -> None:
    if output is not None:
        check_writable(output)
    is_chosen = format is not None
    if format is None:
        suffix = output.suffix.lower() if output else ""
        format = Format.LATEX if standalone else _SUFFIXES.get(suffix, Format.TEXT)
    layout: dict[str, Any] = dict(  # noqa: C408
        standalone=standalone or None,
        two_columns=two_columns or None,
        width=width,
        terms=terms,
        label=label,
        caption=caption,
        latex_caption=latex_caption,
        bare=bare or None,
        symbols=settings(",".join(symbols).split(","), "--symbols") if symbols else None,
    )
    write = _writer(format, output=output, **layout)
    with progress_display(quiet) as progress:
        options = Options(max_memory=max_memory, max_seconds=max_seconds, progress=progress)
        page = command(Request(options, format, typed_options(context)))
    text = write(page)
    if format is Format.LATEX:
        from reliapoly.cli.writing import warn_of_layout

        warn_of_layout(page, text, **{name: x for name, x in layout.items() if x is not None})
    _emit(text, output)
    if output is not None:
        warn_of_ending(output, format, is_chosen)
    raise Finished(page.exit_status)


def _writer(
    format: Format, output: Path | None = None, **latex_options: Any
) -> Callable[[Page], str]:
    """The format's writer. Its options are checked here, before any long job starts."""
    given = {name: value for name, value in latex_options.items() if value is not None}
    if format is not Format.LATEX:
        for name in given:
            raise InputError(f"--{name.replace('_', '-')} is for LaTeX, but the format is {format}")
        if not format.is_code:
            return _WRITERS[format]
        from reliapoly.render.code.document import page_code

        return functools.partial(page_code, language=format, name=output.stem if output else "")
    from reliapoly.render.latex.document import page_latex
    from reliapoly.render.latex.style import Style

    return functools.partial(page_latex, style=Style(**given))


def warn_of_ending(output: Path, format: Format, is_chosen: bool) -> None:
    """Say so if a file was written under an ending that promises something else."""
    ending = output.suffix.lower()
    is_format = ending[1:2].isalpha() and ending not in _PLAIN_ENDINGS
    is_misnamed = is_format and not is_chosen and _SUFFIXES.get(ending) is not format
    if not is_misnamed and ending not in _DOCUMENT_ENDINGS:
        return
    held = "plain text" if format is Format.TEXT else f"text in the format {format}"
    way_out = f"the endings that choose a format are {', '.join(_SUFFIXES)}"
    if is_chosen and format.is_code:
        way_out = f"give it the ending {next(x for x in _SUFFIXES if _SUFFIXES[x] is format)}"
    elif ending == ".pdf":
        way_out = "for a PDF, write a .tex file with --standalone, and compile it"
    warning = f"warning: {output} holds {held}, despite its ending; {way_out}"
    print(without_controls(warning), file=sys.stderr)


def _emit(text: str, output: Path | None) -> None:
    if output is not None:
        write_atomically(output, text.encode("utf-8", "backslashreplace"))
    else:
        sys.stdout.write(text)


def _read_system(arguments: dict[str, Any], weights: str | None) -> System | None:
    """Put the system in the place of its name among a command's arguments."""
    key = "name" if "name" in arguments else "system"
    if arguments.get(key) is None:
        if weights is not None:
            raise InputError(
                "--weights needs the name of one weighted system; among several, each name ends "
                "in its own, as in 'with weights [1,2,3]'"
            )
        return None
    reading = {x: arguments.get(x) for x in READING}
    named = arguments[key] = named_system(arguments[key], weights, **reading)
    return named


def register(
    app: typer.Typer, name: str, command: Callable[..., Page], tasks: str | None = None
) -> None:
    """Add a command, whose first parameter takes the request, with the shared options.

    One whose ``tasks`` are best done in ``"threads"`` or ``"processes"`` takes those of long jobs.
    """
    own, shared, long = (
        list(inspect.signature(function, eval_str=True).parameters.values())[1:]
        for function in (command, _run, long_job)
    )
    weights = inspect.Parameter("weights", own[-1].kind, default=None, annotation=Weights)
    context, *shared = shared
    every = [context, *own, weights, *shared, *(long if tasks else [])]

    def run(**given: Any) -> None:
        arguments = {parameter.name: given.pop(parameter.name) for parameter in own}
        means = {p.name: given.pop(p.name, p.default) for p in long}
        listed = given.pop("weights")

        def work(request: Request) -> Page:
            named = _read_system(arguments, listed)
            page = compute(request)
            # The report of a check says itself what was not used.
            if name != "check" and request.typed & {*READING}:
                idle = unused_reading({**arguments, "weights": listed})
                request.unused("no table file is read", *idle)
            return defined(page, named) if request.format in _IN_WORDS else page

        def compute(request: Request) -> Page:
            with long_job(tasks == "processes", **means) as options:
                request.options.update(options)
                if means["dry_run"]:
                    return forecast_page(forecast(command, request, **arguments))
                return command(request, **arguments)

        _run(work, **given)

    run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
    app.command(name, help=command.__doc__)(run)
