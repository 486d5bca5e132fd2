"""The commands, gathered under one program."""

from __future__ import annotations

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from reliapoly._version import __version__
from reliapoly.cli import bounds, check, derive, levels, measure, plot, table, values
from reliapoly.cli.common import register
from reliapoly.errors import InputError


class _Program(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        asks_for_completion = bool({"--show-completion", "--install-completion"} & set(args))
        try:
            return super().parse_args(ctx, args)
        except typer.Exit as ending:
            if not (asks_for_completion and ending.exit_code):
                raise
            raise InputError(
                "cannot tell the shell; name bash, zsh, fish or powershell, as in "
                "_RELIAPOLY_COMPLETE=source_bash reliapoly"
            ) from None

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError, typer.Abort) as error:
            # Typer would take these for the user's wish to stop, and hide their cause.
            raise RuntimeError(repr(error)) from error


app = typer.Typer(
    cls=_Program,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"reliapoly {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Exact reliability of consecutive-type systems.

    \b
    Examples:
      reliapoly poly "2-within-(2,2)-out-of-(7,2):F" --unreliability
      reliapoly eval "(2,2)/(20,20)" --p 0.9 --digits 20
      reliapoly derive "2-within-(2,2)-out-of-(n,4):F"
    """


register(app, "poly", values.poly, "threads")
register(app, "eval", values.value, "threads")
register(app, "derive", derive.derive, "processes")
register(app, "bounds", bounds.bounds)
register(app, "measure", measure.measure)
register(app, "levels", levels.levels)
register(app, "check", check.check)
register(app, "table", table.table, "processes")
app.command("plot")(plot.plot)
