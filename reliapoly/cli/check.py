"""The command ``check``."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from reliapoly.checking.report_page import report_page
from reliapoly.cli import completion
from reliapoly.cli import probabilities as chances
from reliapoly.cli.common import Request
from reliapoly.cli.laws import Components, law_of
from reliapoly.model.ranges import settings
from reliapoly.render.blocks import Page


def _formula(what: str) -> Any:
    return typer.Option(metavar="FORMULA", help=f"{what}, in plain text or LaTeX.")


def check(
    request: Request,
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="SOURCE",
            help="A paper, a table file, - for standard input, a claims file, "
            "or sayed, koutras, gharib, yuge or all.",
        ),
    ] = None,
    system: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The system; its letters are the table's columns."),
    ] = None,
    p: chances.TableP = None,
    q: chances.TableQ = None,
    components: Components = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="k=2", help="A parameter for the whole table. May be repeated."),
    ] = None,
    heading: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OLD=NAME",
            help="What a heading, or a column by its number, means; skip leaves it out.",
        ),
    ] = None,
    rows: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="The parameters in a cross table's first columns."),
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="NAME", help="The parameter in its top row.")
    ] = None,
    quantity: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What its entries are: R, F, working, failed, states, a bound or a measure, "
            'with any scale, as in "F %".',
            autocompletion=completion.quantities,
        ),
    ] = None,
    encoding: chances.Encoding = None,
    delimiter: chances.Delimiter = None,
    decimal: chances.Decimal = None,
    sheet: chances.Sheet = None,
    reliability: Annotated[str | None, _formula("The reliability")] = None,
    unreliability: Annotated[str | None, _formula("The unreliability")] = None,
    generating_function: Annotated[str | None, _formula("The generating function")] = None,
    recurrence: Annotated[str | None, _formula("A recurrence")] = None,
    working: Annotated[str | None, _formula("The count of working states in n and j")] = None,
    failed: Annotated[str | None, _formula("The count of failed states")] = None,
    states: Annotated[str | None, _formula("The count of all working states")] = None,
    over: Annotated[
        list[str] | None,
        typer.Option(metavar="n=1..9", help="The range on which to test a formula."),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="List the confirmed claims too.")] = False,
) -> Page:
    """Give a verdict on each entry of a paper's tables, or on a formula.

    The exit status is 0 if all are confirmed, 1 if any differs, 3 if none differs but some are
    unchecked or a row or table of results was passed over, and 2 for bad input.

    \b
    Examples:
      reliapoly check sayed
      reliapoly check --system "consecutive-2-out-of-3:F" --reliability "1 - 2q^2 + q^3"
    """
    from reliapoly.papers.check import check as checked

    report = checked(
        source,
        system=system,
        p=p,
        q=q,
        components=law_of(components),
        fix=settings(fix or (), "--fix"),
        headings=settings(heading or (), "--heading", last_sign=True),
        rows=rows,
        columns=columns,
        quantity=quantity,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        sheet=sheet,
        reliability=reliability,
        unreliability=unreliability,
        generating_function=generating_function,
        recurrence=recurrence,
        working=working,
        failed=failed,
        states=states,
        over=settings(over or (), "--over"),
        **request.options,
    )
    return report_page(report, full)
