"""Pages for the papers' own results."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from reliapoly.model.letters import n
from reliapoly.model.notes import Math, Note
from reliapoly.papers.sayed import TableRecurrence
from reliapoly.papers.yuge import Formula, Point
from reliapoly.render.blocks import Block, Equation, Page, Table, list_page, own_page
from reliapoly.render.pages.closed_forms import at_least
from reliapoly.render.pages.values import F

_L, _j = sympy.Function("L"), sympy.Symbol("j")


@own_page.register
def table_recurrence_page(rule: TableRecurrence) -> Page:
    """Sayed's kind of recurrence, with the rows of the table that start it."""
    right = sympy.Add(*(c * _L(n - a, _j - b) for a, b, c in rule.terms))
    blocks: list[Block] = [
        Note("The number of working states of length ", n, " with ", _j, " failures is, exactly,"),
        Equation(_L(n, _j), right, condition=at_least([n], rule.valid_from)),
    ]
    starts = [
        Equation(_L(length, j), count)
        for length in range(rule.valid_from)
        for j, count in enumerate(rule.counts(length))
        if count
    ]
    if starts:
        blocks.append(Note("For smaller ", n, ", the entries that are not 0 are"))
    return Page([*blocks, *starts], {})


@own_page.register
def cut_set_formula_page(formula: Formula) -> Page:
    """Yuge's count of the cut sets with m components."""
    m = sympy.Symbol("m")
    limits = [Math(f"0 <= m <= {formula.upto}", rf"0 \le m \le {formula.upto}")]
    limits += [at_least([letter], least) for letter, least in formula.least_sides.items()]
    conditions = [piece for limit in limits for piece in (" and ", limit)][1:]
    binomial = Math("C(x, y)", r"\binom{x}{y}")
    blocks: list[Block] = [
        Note("For ", *conditions, ", the exact number of cut sets with ", m, " components is"),
        Equation(Math("|c_m|", r"\lvert c_{m} \rvert"), formula.expr),
        Note("Here ", binomial, " is 0 unless ", Math("0 <= y <= x", r"0 \le y \le x"), "."),
    ]
    return Page(blocks, {})


@list_page.register
def points_page(first: Point, points: Sequence[Point]) -> Page:
    """The two curves of Yuge's Figure 2."""
    rows = [(x.q, x.conditional.unreliability, x.usual.unreliability) for x in points]
    caption = Note("The unreliability ", F, " of the conditional and the usual system, certified")
    return Page([Table([Math("q"), "conditional", "usual"], rows, caption)], {})
