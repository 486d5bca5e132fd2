"""The command ``derive``."""

from __future__ import annotations

import enum
from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated

import typer

from reliapoly.cli.common import Format, Name, Request
from reliapoly.cli.values import Digits
from reliapoly.errors import InputError
from reliapoly.model import letters
from reliapoly.model.notes import Note
from reliapoly.numerics.numbers import Exact
from reliapoly.render.blocks import Page, joined
from reliapoly.render.pages import closed_forms as pages
from reliapoly.runtime.job import Job
from reliapoly.symbolic.closed_form import both_weights, closed_form, leading_term, rational_weights
from reliapoly.symbolic.generating import series_of
from reliapoly.symbolic.strip import Strip, strip_of
from reliapoly.symbolic.transfer import strip_chain, transfer_matrix
from reliapoly.system import system

_READABLE_STATES = 12
_READABLE_TERMS = 150


class Part(enum.StrEnum):
    MATRIX = "matrix"
    GENERATING_FUNCTION = "generating-function"
    RECURRENCE = "recurrence"
    CLOSED_FORM = "closed-form"
    ASYMPTOTICS = "asymptotics"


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
    digits: Digits = 12,
) -> Page:
    """Derive the transfer matrix, generating function, recurrence and closed form of a strip.

    \b
    Examples:
      reliapoly derive "2-within-(2,2)-out-of-(n,2):F"
      reliapoly derive "connected 2-out-of-(n,2,2):F" --part matrix --format latex
      reliapoly derive "circular consecutive-3-out-of-n:F" --p 0.9
      reliapoly derive "2-within-(2,2)-out-of-(n,n):F" --working 3
    """
    named = system(name)
    if working is not None or failed is not None:
        if part or (p, q) != (None, None) or None not in (working, failed):
            raise InputError("--working and --failed go with no --part, --p, --q or each other")
        of, j = ("failed", failed) if working is None else ("working", working)
        return pages.count_formula_page(
            named.count_formula(j or 0, of, axis=axis, **request.options)
        )
    strip = strip_of(named, axis)
    weights = None if (p, q) == (None, None) else both_weights(p, q)
    if part and Part.ASYMPTOTICS in part:
        if weights is None:
            raise InputError("the asymptotics need a number: give --p or --q")
        rational_weights(*weights)
    whole = full or bool(part) or request.format in (Format.JSON, Format.LATEX)
    job = Job.of(
        f"the derivation for {strip.system}",
        "try a narrower strip or a smaller rule",
        request.options,
    )
    return joined(_parts(strip, part or list(Part), weights, whole, digits, job), strip.system)


def _summary(text: str, part: Part) -> Page:
    return Page([Note(f"{text}; --part {part} prints it.")], {})


def _parts(
    strip: Strip,
    parts: list[Part],
    weights: tuple[Exact, Exact] | None,
    whole: bool,
    digits: int,
    job: Job,
) -> Iterator[Page]:
    # The generating function comes first because it is the first to be refused.
    p, q = weights or (letters.p, letters.q)
    series = None if parts == [Part.MATRIX] else series_of(strip, p, q, job)
    if Part.MATRIX in parts:
        chain = strip_chain(strip, job)
        if whole or len(chain.rows) <= _READABLE_STATES:
            yield pages.transfer_page(transfer_matrix(strip, chain, job))
        else:
            yield _summary(f"The transfer matrix has {len(chain.rows)} states", Part.MATRIX)
    if series is None:
        return
    if weights:
        note = Note(
            "With ", letters.p, " = ", weights[0], " and ", letters.q, " = ", weights[1], ":"
        )
        yield Page([note], {"p": weights[0], "q": weights[1]})
    order = series.denominator.degrees()[0]
    terms = len(series.numerator) + len(series.denominator)
    bits = sum(c.height_bits() for c in series.denominator.coeffs())
    if not whole and terms + bits / 50 > _READABLE_TERMS:
        text = f"The generating function has {terms} terms and a denominator of degree {order}"
        yield _summary(text, Part.GENERATING_FUNCTION)
        yield _summary(f"The least recurrence has order {order}, proved", Part.RECURRENCE)
        yield _summary(f"The closed form is a sum over {order} roots", Part.CLOSED_FORM)
    else:
        if Part.GENERATING_FUNCTION in parts:
            yield pages.generating_page(series.function(), strip.system)
        if Part.RECURRENCE in parts:
            yield pages.recurrence_page(series.recurrence(job))
        if Part.CLOSED_FORM in parts:
            yield pages.closed_form_page(closed_form(series, job), strip.system)
    if (
        Part.ASYMPTOTICS in parts
        and weights
        and all(isinstance(x, Fraction) and x >= 0 for x in weights)
    ):
        yield pages.asymptotics_page(leading_term(series, digits, job))
