"""The command ``bounds``."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Annotated, Any

import typer

from reliapoly.bounds.enclosure import EXACT
from reliapoly.bounds.estimate import estimate
from reliapoly.cli import probabilities as chances
from reliapoly.cli.common import Name, Request
from reliapoly.cli.values import Digits
from reliapoly.errors import TooLargeError
from reliapoly.render.blocks import Page, joined
from reliapoly.render.pages.bounds import bounds_page, enclosure_page, estimate_page
from reliapoly.render.pages.values import value_page
from reliapoly.render.wording import given_notes, in_print
from reliapoly.runtime.job import Job, Options
from reliapoly.system import system

_TABLES = in_print("the tables give the published bounds and a certified enclosure.")
_CHEAP_SECONDS = 10.0


def bounds(
    request: Request,
    name: Name,
    p: chances.P = None,
    q: chances.Q = None,
    digits: Digits = 12,
    tolerance: Annotated[
        float, typer.Option(help="The relative width at which the enclosure stops.")
    ] = 1e-6,
    seconds: Annotated[
        float, typer.Option(help="The time for the enclosure; the estimate gets half as much.")
    ] = 60,
    seed: Annotated[int, typer.Option(help="The seed for sampling.")] = 0,
    infinite_limit: Annotated[
        bool,
        typer.Option("--infinite-limit", help="Also estimate R^(1/N) on the infinite lattice."),
    ] = False,
    encoding: chances.Encoding = None,
    delimiter: chances.Delimiter = None,
    decimal: chances.Decimal = None,
    sheet: chances.Sheet = None,
) -> Page:
    """Print the published bounds, a certified enclosure and an estimate, at any size.

    With no probability, print the bounds as formulas.

    \b
    Examples:
      reliapoly bounds "(2,2)/(10,10)" --p "0.7 if (i+j) % 2 else 0.75"
      reliapoly bounds "(2,2)/(1024,768)" --q 0.01 --tolerance 1e-3
      reliapoly bounds "(2,3)/(4,5)"
    """
    named = system(name)
    if p is None and q is None:
        numeric = "digits", "tolerance", "seconds", "seed", "infinite_limit"
        request.unused("without --p or --q the bounds are formulas", *numeric)
        return bounds_page(named.bounds(**request.options))
    texts = chances.given(p, q)
    read = chances.probabilities(
        named, texts, encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet
    )
    published = bounds_page(named.bounds(**read, digits=digits, **request.options))
    pages = [replace(published, blocks=[*given_notes(texts), _TABLES, *published.blocks])]
    enclosure = named.enclose(**read, tolerance=tolerance, seconds=seconds, **request.options)
    pages.append(enclosure_page(enclosure))
    if enclosure.method != EXACT:
        with contextlib.suppress(TooLargeError):
            job = Job.of(f"an estimate of {named}", "", request.options)
            guess = estimate(named, read.get("p"), read.get("q"), seconds / 2, seed, job, enclosure)
            pages.append(estimate_page(guess))
    else:
        # The enclosure has shown that the exact value is within reach.
        with contextlib.suppress(TooLargeError):
            brief: Options = {**request.options, "max_seconds": _CHEAP_SECONDS}
            value = named.evaluate(**read, digits=digits, **brief)
            pages.append(replace(value_page(value, named, **texts), sheet=None))
    if infinite_limit:
        guessing: dict[str, Any] = {**read, "seconds": seconds / 2, "seed": seed, **request.options}
        pages.append(estimate_page(named.infinite_limit(**guessing)))
    return joined(pages, named)
