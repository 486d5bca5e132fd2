"""The command ``bounds``."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from reliapoly.cli import probabilities as chances
from reliapoly.cli.common import Name, Request
from reliapoly.cli.values import Digits
from reliapoly.engine.job import Options
from reliapoly.model.errors import TooLargeError
from reliapoly.render.page import Page, joined
from reliapoly.render.pages.bounds import bounds_page
from reliapoly.render.pages.values import value_page
from reliapoly.system import system

_CHEAP_SECONDS = 10.0


def bounds(
    request: Request,
    name: Name,
    p: chances.P = None,
    q: chances.Q = None,
    digits: Digits = 12,
    encoding: chances.Encoding = None,
    delimiter: chances.Delimiter = None,
    decimal: chances.Decimal = None,
    sheet: chances.Sheet = None,
) -> Page:
    """Print the published bounds; as formulas if no probability is given.

    \b
    Examples:
      reliapoly bounds "(2,2)/(10,10)" --p "0.7 if (i+j) % 2 else 0.75"
      reliapoly bounds "(2,3)/(4,5)"
    """
    named = system(name)
    if p is None and q is None:
        return bounds_page(named.bounds(**request.options))
    texts = chances.given(p, q)
    read = chances.probabilities(
        named, texts, encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet
    )
    pages = [bounds_page(named.bounds(**read, digits=digits, **request.options))]
    brief: Options = {**request.options, "max_seconds": _CHEAP_SECONDS}
    with contextlib.suppress(TooLargeError):
        value = named.evaluate(**read, digits=digits, **brief)
        pages.append(replace(value_page(value, named, **texts), sheet=None))
    return joined(pages, named)
