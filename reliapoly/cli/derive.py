"""The command ``derive``."""

from __future__ import annotations

import enum
from typing import Annotated

import sympy
import typer

from reliapoly.cli.common import Format, Name, Request
from reliapoly.cli.derivation import Derivation, Part
from reliapoly.cli.values import Digits
from reliapoly.errors import InputError
from reliapoly.render.blocks import Page
from reliapoly.render.output import page_of
from reliapoly.render.pages import closed_forms as pages
from reliapoly.runtime.job import Job
from reliapoly.symbolic.closed_form import both_weights, rational_weights
from reliapoly.symbolic.strip_forms import weights_in
from reliapoly.system import system


class BasisName(enum.StrEnum):
    SHORT = "short"
    PQ = "pq"
    P = "p"
    Q = "q"


def derive(
    request: Request,
    name: Name,
    p: Annotated[
        str | None,
        typer.Option("--p", metavar="P", help="Put in a number for p; q is 1 - p unless given."),
    ] = None,
    q: Annotated[
        str | None, typer.Option("--q", metavar="Q", help="Put in a number for q.")
    ] = None,
    basis: Annotated[
        BasisName | None,
        typer.Option(
            help="The letters of the formulas; all but pq use p + q = 1. "
            "Default: short, but pq in JSON or with both --p and --q."
        ),
    ] = None,
    axis: Annotated[
        int | None, typer.Option(help="The axis that grows, from 1, if no side is a letter.")
    ] = None,
    part: Annotated[
        list[Part] | None, typer.Option(help="Print only this part, in full. May be repeated.")
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="Summarise nothing.")] = False,
    working: Annotated[
        int | None,
        typer.Option(metavar="J", help="Instead, count the working states with J failures."),
    ] = None,
    failed: Annotated[
        int | None,
        typer.Option(metavar="J", help="Instead, count the failed states with J failures."),
    ] = None,
    unequal: Annotated[
        bool, typer.Option("--unequal", help="Instead, the recurrence for unequal components.")
    ] = False,
    digits: Digits = 12,
) -> Page:
    """Derive the transfer matrix, generating function, recurrence and closed form of a strip.

    With letters in the rule, the results hold for all their values.

    \b
    Examples:
      reliapoly derive "consecutive-k-out-of-n:F"
      reliapoly derive "2-within-(2,2)-out-of-(n,2):F"
      reliapoly derive "connected 2-out-of-(n,2,2):F" --part matrix --format latex
      reliapoly derive "circular consecutive-3-out-of-n:F" --p 0.9
      reliapoly derive "2-within-(2,2)-out-of-(n,n):F" --working 3
    """
    named = system(name)
    if unequal:
        if (p, q, working, failed) != (None,) * 4 or set(part or ()) - {Part.RECURRENCE}:
            raise InputError(
                "--unequal gives only the recurrence, and goes with no --p, --q, --working, "
                "--failed or other --part"
            )
        both = sympy.IndexedBase("p"), sympy.IndexedBase("q")
        chosen = (basis or BasisName.PQ).value
        return page_of(named.recurrence(*both, axis=axis, basis=chosen, **request.options))
    if working is not None or failed is not None:
        if part or basis or (p, q) != (None, None) or None not in (working, failed):
            raise InputError(
                "--working and --failed go with no --part, --p, --q or each other, nor with --basis"
            )
        of, j = ("failed", failed) if working is None else ("working", working)
        return pages.count_formula_page(
            named.count_formula(j or 0, of, axis=axis, **request.options)
        )
    weights = None if (p, q) == (None, None) else both_weights(p, q)
    if part and Part.ASYMPTOTICS in part:
        if weights is None:
            raise InputError("the asymptotics need a number: give --p or --q")
        rational_weights(*weights)
    whole = full or bool(part) or request.format in (Format.JSON, Format.LATEX)
    job = Job.of(
        f"the derivation for {named}",
        "try a narrower strip or a smaller rule",
        request.options,
    )
    if basis is None:
        are_independent = request.format is Format.JSON or None not in (p, q)
        basis = BasisName.PQ if are_independent else BasisName.SHORT
    if weights:
        weights_in(*weights, basis.value)
    derivation = Derivation(
        part or (), weights, basis.value, whole, request.format is Format.JSON, digits, job
    )
    return derivation.page(named, axis)
