"""The command ``levels``."""

from __future__ import annotations

from typing import Annotated

import typer

import reliapoly
from reliapoly.cli.common import Request
from reliapoly.cli.laws import law_of
from reliapoly.cli.naming import named_system
from reliapoly.errors import InputError
from reliapoly.render.blocks import Page


def levels(
    request: Request,
    names: Annotated[
        list[str],
        typer.Argument(metavar="NAME...", help="An :F system for each level from 1, in order."),
    ],
    components: Annotated[
        str,
        typer.Option(metavar="LAW", help='The states\' chances: "multistate(0.1, 0.2, 0.7)".'),
    ],
    digits: Annotated[int, typer.Option(help="Significant digits.")] = 12,
    exact: Annotated[
        bool, typer.Option("--exact", help="Give exact fractions, or expressions.")
    ] = False,
) -> Page:
    """Print the chance of each level of a multi-state system.

    It is below level j when, for every l from j on, the l-th system fails with the components
    below state l taken as failed.

    \b
    Examples:
      reliapoly levels 2-out-of-6:F 3-out-of-6:F --components "multistate(0.1, 0.2, 0.7)"
    """
    from reliapoly.render.pages.multi_state import state_distribution_page

    first, *others = systems = [named_system(name) for name in names]
    for system in systems:
        if system.kind == "G":
            raise InputError(
                f"each level needs an :F system, which says when it is missed, not {system}"
            )
    for system in others:
        if (system.shape, system.wrap) != (first.shape, first.wrap):
            raise InputError(f"all levels need the same lattice, but {first} and {system} differ")
    whole = reliapoly.multi_state(first.shape, [system.rule for system in systems], first.wrap)
    return state_distribution_page(
        whole.state_distribution(
            law_of(components),  # type: ignore[arg-type]
            digits=digits if "digits" in request.typed or not exact else None,
            exact=exact,
            **request.options,
        )
    )
