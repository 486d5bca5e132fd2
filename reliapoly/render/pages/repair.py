"""Pages for the steady state under repair, and for the mean residual life."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mpmath
import sympy

from reliapoly.measures.lifetimes.residual import ResidualLife
from reliapoly.measures.repair import SteadyState
from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.measures import status_note
from reliapoly.render.wording import Brief

_NAMES = {
    "availability": "Availability",
    "unavailability": "Unavailability",
    "failure_frequency": "Failure frequency",
    "mean_up_time": "Mean up time",
    "mean_down_time": "Mean down time",
}
_DEFINITION = Math("m(t) = E[T - t | T > t]", r"m(t) = \mathrm{E}[T - t \mid T > t]")


@own_page.register
def steady_state_page(state: SteadyState, **given: str) -> Page:
    """One equation for each quantity."""
    values = {field: getattr(state, field) for field in _NAMES}
    rates = " and ".join(f"{name.replace('_', ' ')} {text}" for name, text in given.items())
    steady = " the steady state", f", with {rates}" * bool(rates)
    blocks: list[Block] = [Brief("In", *steady, ":", sentence=("in", *steady, ", we have"))]
    blocks += [
        Note(f"{name} is undefined, since the system never changes its state.")
        if values[field] is None
        else Equation(Math(name, rf"\text{{{name}}}"), values[field])
        for field, name in _NAMES.items()
    ]
    data = {**given, **values, "status": state.status, "digits": state.digits}
    sheet = Table(list(data), [list(data.values())])
    return Page([*blocks, status_note(state.status, state.digits)], data, sheet)


def residual_lives_page(lives: Sequence[tuple[sympy.Expr, ResidualLife | sympy.Expr]]) -> Page:
    """One equation for each time, with the label of each result."""
    sentence = "the mean residual life ", _DEFINITION, " satisfies"
    blocks: list[Block] = [Brief("Mean residual life ", _DEFINITION, ":", sentence=sentence)]
    rows: list[list[Any]] = []
    for age, life in lives:
        is_endless = isinstance(life, mpmath.mpf) and mpmath.isinf(life)
        status = "estimated" if is_endless else getattr(life, "status", "exact")
        shown = sympy.oo if is_endless else life
        rows.append([age, shown, status, getattr(life, "digits", None)])
        relation = Math("~", r"\approx") if status == "estimated" else Math("=")
        name = Math(f"m({age})", rf"m{{\left({sympy.latex(age)}\right)}}")
        blocks.append(Equation(name, shown, relation=relation))
    blocks += [status_note(*label) for label in dict.fromkeys((x[2], x[3]) for x in rows)]
    fields = ["t", "mean_residual_life", "status", "digits"]
    data = {"times": [dict(zip(fields, row, strict=True)) for row in rows]}
    return Page(blocks, data, Table(fields, rows))
