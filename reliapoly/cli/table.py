"""The command ``table``."""

from __future__ import annotations

from typing import Annotated

import typer

from reliapoly.cli import completion
from reliapoly.cli import probabilities as chances
from reliapoly.cli.common import Name, Request
from reliapoly.cli.laws import Components, law_of
from reliapoly.cli.values import Digits
from reliapoly.model.ranges import settings
from reliapoly.render.blocks import Page


def table(
    request: Request,
    name: Name,
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="n=1..6",
            help="A parameter's values: a list, ranges, or a formula in earlier ones.",
        ),
    ] = None,
    quantity: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help="R, F, working, failed, states, bounds, or bounds by name; separated by commas.",
            autocompletion=completion.table_quantities,
        ),
    ] = None,
    p: chances.TableP = None,
    q: chances.TableQ = None,
    components: Components = None,
    where: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="Keep only these rows, as in 'k < n'.")
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The parameter that runs across a cross table."),
    ] = None,
    digits: Digits = 12,
    decimals: Annotated[
        int | None, typer.Option(help="Places after the point, instead of digits.")
    ] = None,
) -> Page:
    """Tabulate counts, values or bounds over ranges of parameters.

    \b
    Examples:
      reliapoly table "connected 2-out-of-(n,2,2):F" --over n=1..6 --columns n
      reliapoly table "(2,2)/(n,n)" --over n=3,5,10 --over p=0.7..0.9:0.1 --digits 6
      reliapoly table "(k,k)/(10,10)" --over k=2..4 --p 0.7 --quantity R,bounds --decimals 4
    """
    from reliapoly.render.pages.tables import table_page
    from reliapoly.system.tables.table import table as tabulate

    result = tabulate(
        name,
        settings(over or (), "--over"),
        quantity,
        p=p,
        q=q,
        components=law_of(components),
        where=where,
        columns=columns,
        digits=digits,
        decimals=decimals,
        **request.options,
    )
    return table_page(result)
