"""The page of a curve: a table with a row for each value of p."""

from __future__ import annotations

import math

from reliapoly.model.letters import p
from reliapoly.model.notes import Math
from reliapoly.render.blocks import Page, Table, own_page
from reliapoly.render.wording import THE_SYSTEM, Brief
from reliapoly.system.curve_arrays import ReliabilityCurve

_LEAST_EXPONENT = -307


def _text(value: float, logarithm: float) -> str:
    """Nine digits, which an error of 1e-10 leaves right to one unit. Below the floats, a bound."""
    if -math.inf < logarithm < _LEAST_EXPONENT:
        return f"< 1e{_LEAST_EXPONENT}"
    return f"{value:#.9g}" if value else "0"


@own_page.register
def curve_page(curve: ReliabilityCurve) -> Page:
    """R and F at each value of p."""
    columns = (
        map(str, curve.p.flat),
        map(_text, curve.reliability.flat, curve.log10_reliability.flat),
        map(_text, curve.unreliability.flat, curve.log10_unreliability.flat),
    )
    accuracy = "certified to one unit of the last digit"
    sentence = "the reliability and the unreliability of ", THE_SYSTEM, f". Each is {accuracy}."
    caption = Brief(f"Reliability and unreliability, {accuracy}", sentence=sentence)
    table = Table([p, Math("R"), Math("F")], list(zip(*columns, strict=True)), caption)
    return Page([table], {"status": curve.status}, table)
