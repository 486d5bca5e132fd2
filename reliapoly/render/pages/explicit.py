"""Pages for sums of binomial coefficients."""

from __future__ import annotations

import sympy

from reliapoly.model.letters import p, q
from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Block, Equation, Page, own_page
from reliapoly.render.expressions import plain_text
from reliapoly.render.latex.notation import sympy_latex
from reliapoly.render.pages.closed_forms import DELTA, IS_GIVEN, count_note, given_basis
from reliapoly.render.wording import Brief
from reliapoly.symbolic.explicit.results import ExplicitCount, ExplicitFormula


def _from(letter: sympy.Symbol, least: sympy.Expr) -> Math:
    return Math(
        f"{letter} >= {plain_text(least)}", rf"{sympy_latex(letter)} \ge {sympy_latex(least)}"
    )


def _least(formula: ExplicitFormula | ExplicitCount) -> int | sympy.Expr:
    return int(formula.valid_from) if formula.valid_from.is_Integer else formula.valid_from


def _conventions(formula: sympy.Expr) -> list[Block]:
    """What the signs of a formula mean at the edges of their ranges."""
    rules: list[tuple[str | Math, ...]] = []
    if formula.has(sympy.binomial):
        inside = Math("0 <= b <= a", r"0 \le b \le a")
        rules.append((Math("C(a, b)", r"\binom{a}{b}"), " is 0 unless ", inside))
    if formula.has(sympy.Sum):
        rules.append(("a sum with no terms is 0",))
    if formula.has(sympy.Piecewise):
        rules.append(("a condition in square brackets is 1 if it holds, and 0 if not",))
    if formula.has(sympy.KroneckerDelta):
        rules.append(DELTA)
    pieces = [piece for rule in rules for piece in ("; ", *rule)][1:]
    return [Note("As usual, ", *pieces, ".")] if rules else []


@own_page.register
def explicit_page(formula: ExplicitFormula) -> Page:
    """The reliability."""
    n = formula.letter
    basis = (", with ", Math("p + q = 1")) if formula.printed.has(p, q) else ()
    sentence = *given_basis("short", formula.printed), IS_GIVEN, "explicit formula:"
    blocks: list[Block] = [
        Brief("Explicit formula, exact", *basis, ":", sentence=sentence),
        Equation(sympy.Function("R")(n), formula.printed, None, _from(n, formula.valid_from)),
        *_conventions(formula.printed),
    ]
    data = {"expr": formula.expr, "valid_from": _least(formula)}
    return Page(blocks, {"status": "exact", "explicit_formula": data}, system=formula.system)


@own_page.register
def explicit_count_page(formula: ExplicitCount) -> Page:
    """The number of states with j failures."""
    n, j = formula.letter, formula.j
    name = sympy.Function("L" if formula.of == "working" else "alpha")
    size = sympy.Mul(*formula.system.shape)
    span = () if isinstance(j, int) else (", where ", j, " runs from 0 to ", size)
    blocks: list[Block] = [
        count_note(formula.of, j, *span),
        Equation(name(n, j), formula.printed, None, _from(n, formula.valid_from)),
        *_conventions(formula.printed),
    ]
    data = {"j": j, "of": formula.of, "expr": formula.expr, "valid_from": _least(formula)}
    return Page(blocks, {"status": "exact", "count_formula": data}, system=formula.system)
