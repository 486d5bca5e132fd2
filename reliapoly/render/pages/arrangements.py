"""The page of the best or the worst arrangement."""

from __future__ import annotations

import decimal

import numpy as np
import sympy

from reliapoly.measures.arrangements.result import Arrangement
from reliapoly.model.notes import Content, Math, Note
from reliapoly.numerics.balls import ball, bits_for, precision
from reliapoly.numerics.numbers import exact_number, number_text
from reliapoly.numerics.real import Real
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.lattice_tables import axis_letters, by_component, lattice_table
from reliapoly.render.wording import THE_SYSTEM, Brief, in_print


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
    rows = [(*place, entry) for place, entry in by_component(entries)]
    axes, letter = axis_letters(len(shape)), Math(found.given)
    which = f"{goal} arrangement{'' if found.proved else ' found'}"
    caption = Brief(
        f"The {which}", f", as {letter}" * (len(shape) == 2),
        sentence=(f"the {which} for ", THE_SYSTEM, ". The entries are the values of ", letter, "."),
    )  # fmt: skip
    works, fails = (_rounded(x, digits) for x in (found.reliability, 1 - found.reliability))
    outwards = decimal.ROUND_FLOOR if found.worst else decimal.ROUND_CEILING
    bound = works if found.proved else _rounded(found.bound, digits, outwards)
    rounding = "" if digits is None else f", then rounded to {digits} digits"
    blocks: list[Block] = [
        lattice_table(entries, axes, letter, caption),
        in_print(f"the {which}, which the table shows, has"),
        Equation(Math("R"), works),
        Equation(Math("F"), fails),
        Brief("Exact", rounding, ".", sentence=("these values are exact", rounding, ".")),
    ]
    better = "less" if found.worst else "more"
    if found.proved:
        claim = f"no arrangement is {better} reliable."
        blocks.append(Brief("Proved: ", claim, sentence=("it is proved that ", claim)))
    else:
        relation = Math(">=", r"\ge") if found.worst else Math("<=", r"\le")
        doubt = f"another arrangement may be {better} reliable."
        blocks += [
            Brief("Not proved: ", doubt, sentence=(f"it is not proved to be the {goal}: ", doubt)),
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
    sheet = Table([*axes, letter, *summary], [(*row, *cells) for row in rows])
    data = {**given, "given": found.given, "arrangement": entries.tolist(), **summary}
    return Page(blocks, data, sheet, found.system)
