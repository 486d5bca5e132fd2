"""Verdicts on tables and on single numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from reliapoly.checking.claims import Claim, joined
from reliapoly.checking.claims_file.item import ClaimItem
from reliapoly.checking.claims_file.notation import named_system, spelled
from reliapoly.checking.formulas.exact import at
from reliapoly.checking.tables import Layout, PaperFunction, table_claims
from reliapoly.errors import InputError, quoted
from reliapoly.numerics.numbers import read_decimal
from reliapoly.reading import Cell, Grid, read_number, tables_from_text
from reliapoly.system.quantities import quantity_named

_VALUE = "value"
"""What the table reader calls the formula under ``equals``."""
# The table reader's advice names the command's options, which are keys here.
_OPTION = re.compile(r"--(rows|columns|quantity|system|fix|heading|decimal|delimiter|p|q)\b")


def number_claims(item: ClaimItem) -> Iterable[Claim]:
    """The verdict on one number, which is judged as a table of one cell."""
    text, decimal = item.keys.text("number"), item.keys.optional("decimal") or "."
    quantity = _VALUE
    if item.keys.one_of(("quantity", "equals"), "a number") == "quantity":
        quantity = item.keys.text("quantity")
        quantity_named(quantity)
    if read_number(text, decimal) is None:
        raise InputError(f"{quoted(text)} is not a number; a formula goes under the key formula")
    grid = Grid("number", ((Cell("entry", "its heading"),), (Cell(text, quoted(text)),)), decimal)
    layout = replace(_layout(item, []), quantity=None, headings={"entry": quantity})
    claims, _ = _judged(grid, layout, item)
    return [replace(claim, where=item.where) for claim in claims]


def table_of_claims(item: ClaimItem) -> Iterable[Claim]:
    """The verdict on each entry of a table."""
    keys = item.keys
    axes = [keys.optional("rows") or "", keys.optional("columns") or ""]
    letters = [spelled(name) for name in ",".join(axes).split(",") if name.strip()]
    if "equals" in keys and ("quantity" in keys or "rows" not in keys):
        raise InputError("a table with equals needs rows, and takes no quantity")
    layout = _layout(item, letters)
    grid, *more = tables_from_text(
        keys.text("table"),
        name="table",
        delimiter=keys.optional("delimiter"),
        decimal=keys.optional("decimal"),
    )
    if more:
        raise InputError("table holds several tables; give each a [[claim]] of its own")
    claims, notes = _judged(grid, layout, item)
    if notes:
        item.notes.append(f"{item.where}: {joined(*notes)}")
    # Where all entries are of one quantity, their parameters are enough to tell them apart.
    return [
        replace(claim, where=claim.where.rpartition(", ")[0]) if layout.quantity else claim
        for claim in claims
    ]


def _judged(grid: Grid, layout: Layout, item: ClaimItem) -> tuple[list[Claim], list[str]]:
    try:
        return table_claims(grid, layout, item.options, item.where)
    except InputError as error:
        message = _OPTION.sub(r"the key \1", str(error))
        raise InputError(message.replace("key heading ", "key headings, as ")) from None


def _layout(item: ClaimItem, letters: list[str]) -> Layout:
    keys = item.keys
    fix: dict[str, str] = {spelled(name): x for name, x in keys.mapping("fix").items()}
    if "p" in keys and "q" in keys:
        raise InputError("give p or q, but not both")
    if len(fix) < len(keys.mapping("fix")) or any(x in fix and x in keys for x in "pq"):
        raise InputError("a letter of fix is given a value twice")
    chance = {name: keys.text(name) for name in "pq" if name in keys}
    rows, columns = keys.optional("rows"), keys.optional("columns")
    if "equals" not in keys:
        family = named_system(item.system) if item.system else None
        quantity = keys.optional("quantity")
        return Layout(family, rows, columns, quantity, fix | chance, keys.mapping("headings"))
    for key in ("system", "headings"):
        if key in keys:
            raise InputError(f"a claim with equals has no use for {key}")
    parameters = tuple(dict.fromkeys([*letters, *fix]))
    if {"p", "q"} & {*parameters}:
        raise InputError("the letters of equals are whole numbers; one p or q may go under its key")
    function = PaperFunction(parameters, _Formula(item, parameters, chance))
    return Layout(None, rows, columns, _VALUE, fix, functions={_VALUE: function})


class _Formula:
    """The formula under ``equals``, as a function of its letters."""

    def __init__(self, item: ClaimItem, letters: tuple[str, ...], chance: dict[str, str]) -> None:
        self._notation, self._letters = item.notation, letters
        advice = "name it in rows, columns or fix"
        self._expression = item.notation.expression(item.keys.text("equals"), letters, advice)
        self._chance = {name: read_decimal(text) for name, text in chance.items()}
        for name, value in self._chance.items():
            if value is None or not 0 <= value <= 1:
                raise InputError(f"with equals, {name} must be one number between 0 and 1")

    def __call__(self, *numbers: int) -> Fraction:
        case = dict(zip(self._letters, numbers, strict=True))
        value = self._notation.value(self._expression, case)
        for name, chance in self._chance.items():
            value = at(value, name, chance)
        if (number := value.fraction) is None:
            raise InputError(f"equals gives {quoted(value)}, and no number; fix p or q")
        return number
