"""The page of the best or the worst arrangement."""

from __future__ import annotations

import decimal
import itertools

import numpy as np
import sympy

from reliapoly.measures.arrangements.result import Arrangement
from reliapoly.model.notes import Content, Math, Note
from reliapoly.numerics.balls import ball, bits_for, precision
from reliapoly.numerics.numbers import exact_number, number_text
from reliapoly.numerics.real import Real
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page


def _rounded(value: sympy.Expr, digits: int | None, way: str = decimal.ROUND_HALF_UP) -> Content:
    if digits is None:
        return value
    context = decimal.Context(digits, way, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    with precision(bits_for(digits) + 64):
        return Real.centre(ball(exact_number(context.divide(int(value.p), int(value.q)))), digits)


@own_page.register
def arrangement_page(found: Arrangement, digits: int | None = 12, **given: str) -> Page:
    """The values in their places, and the proof or the bound. Without ``digits`` all is exact."""
    shape, goal = found.arrangement.shape, "worst" if found.worst else "best"
    entries = np.frompyfunc(lambda x: number_text(exact_number(x)), 1, 1)(found.arrangement)
    places = itertools.product(*(range(1, side + 1) for side in shape))
    rows = [(*place, entry) for place, entry in zip(places, entries.flat, strict=True)]
    names = "ijl"[: len(shape)] if len(shape) <= 3 else [f"i{a + 1}" for a in range(len(shape))]
    headings = [*map(Math, names), Math(found.given)]
    title = f"The {goal} arrangement{'' if found.proved else ' found'}"
    if len(shape) == 2:
        corner = Math("i \\ j", r"i \backslash j")
        lines = [(i, *row) for i, row in enumerate(entries.tolist(), 1)]
        table = Table([corner, *range(1, shape[1] + 1)], lines, f"{title}, as {found.given}")
    else:
        table = Table(headings, rows, title, len(shape))
    works, fails = (_rounded(x, digits) for x in (found.reliability, 1 - found.reliability))
    outwards = decimal.ROUND_FLOOR if found.worst else decimal.ROUND_CEILING
    bound = works if found.proved else _rounded(found.bound, digits, outwards)
    blocks: list[Block] = [
        table,
        Equation(Math("R"), works),
        Equation(Math("F"), fails),
        Note("Exact." if digits is None else f"Exact, then rounded to {digits} digits."),
    ]
    better = "less" if found.worst else "more"
    if found.proved:
        blocks.append(Note(f"Proved: no arrangement is {better} reliable."))
    else:
        relation = Math(">=", r"\ge") if found.worst else Math("<=", r"\le")
        blocks += [
            Note(f"Not proved: another arrangement may be {better} reliable."),
            Note("It is certified that every arrangement has"),
            Equation(Math("R"), bound, relation=relation),
        ]
    summary = {
        "goal": goal,
        "reliability": works,
        "unreliability": fails,
        "proved": found.proved,
        "bound": bound,
        "status": "exact" if digits is None else "certified",
        "digits": digits,
    }
    cells = [str(x).lower() if isinstance(x, bool) else x for x in summary.values()]
    sheet = Table([*headings, *summary], [(*row, *cells) for row in rows])
    data = {**given, "given": found.given, "arrangement": entries.tolist(), **summary}
    return Page(blocks, data, sheet, found.system)
