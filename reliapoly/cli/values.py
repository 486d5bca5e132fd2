"""The commands ``poly`` and ``eval``."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

import typer

from reliapoly.cli import completion
from reliapoly.cli import probabilities as chances
from reliapoly.cli.common import Name, Request
from reliapoly.cli.laws import Components, law_of
from reliapoly.errors import InputError
from reliapoly.exact.polynomials import check_basis
from reliapoly.render.blocks import Page
from reliapoly.render.pages.values import polynomial_page, value_page
from reliapoly.runtime.unused import EXACT_RESULT
from reliapoly.system import system

Digits = Annotated[int, typer.Option(help="Significant digits.")]


def poly(
    request: Request,
    name: Name,
    unreliability: Annotated[
        bool, typer.Option("--unreliability", help="Give F instead of R.")
    ] = False,
    basis: Annotated[
        str,
        typer.Option(
            metavar="pq|p|q",
            help="Powers of both letters, or of one.",
            autocompletion=completion.bases,
        ),
    ] = "pq",
    upto: Annotated[
        int | None, typer.Option(metavar="J", help="Only the terms with at most J failures.")
    ] = None,
    components: Components = None,
) -> Page:
    """Print the exact reliability polynomial.

    \b
    Examples:
      reliapoly poly "2-within-(2,2)-out-of-(7,2):F" --unreliability
      reliapoly poly "circular consecutive-3-out-of-10:F" --basis q --format latex
      reliapoly poly "(2,2)/(10,10)" --upto 7 --format csv
    """
    check_basis(basis)
    named, law = system(name), law_of(components)
    if law is not None:
        from reliapoly.render.pages.laws import expression_page, under

        compute = named.unreliability if unreliability else named.reliability
        result = compute(basis, upto, components=law, **request.options)
        return under(components, expression_page(named, result, unreliability))
    return polynomial_page(
        named, named.failed_counts(upto, **request.options), unreliability, basis
    )


def value(
    request: Request,
    name: Name,
    p: chances.P = None,
    q: chances.Q = None,
    components: Components = None,
    digits: Digits = 12,
    exact: Annotated[bool, typer.Option("--exact", help="Give exact fractions.")] = False,
    encoding: chances.Encoding = None,
    delimiter: chances.Delimiter = None,
    decimal: chances.Decimal = None,
    sheet: chances.Sheet = None,
) -> Page:
    """Print the reliability and the unreliability, with certified digits.

    \b
    Examples:
      reliapoly eval "consecutive-3-out-of-100:F" --q 1e-9 --digits 30
      reliapoly eval "(2,2)/(8,8)" --p "0.7 if (i+j) % 2 else 0.75"
      reliapoly eval "3-out-of-10:F" --p 9/10 --exact
      reliapoly eval "consecutive-3-out-of-8:F" --components "markov(0.1, 0.1, 0.5)"
    """
    if exact:
        request.unused(EXACT_RESULT, "digits")
    if components is not None:
        from reliapoly.render.pages.laws import under

        if (encoding, delimiter, decimal, sheet) != (None,) * 4:
            raise InputError("--components names no file, so there is none to say how to read")
        named, law = system(name), law_of(components)
        found = named.evaluate(p, q, components=law, digits=digits, exact=exact, **request.options)
        sheet_with_law = value_page(found, named, law=components).sheet
        return replace(under(components, value_page(found, named)), sheet=sheet_with_law)
    named, texts = system(name), chances.given(p, q)
    read = chances.probabilities(
        named, texts, encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet
    )
    return value_page(
        named.evaluate(**read, digits=digits, exact=exact, **request.options), named, **texts
    )
