"""The page for a table of results."""

from __future__ import annotations

import re
from decimal import Decimal

import sympy

from reliapoly.bounds import published
from reliapoly.model.notes import Content, Math, Name, Note
from reliapoly.render.blocks import Page, Table, own_page
from reliapoly.render.wording import THE_SYSTEM, Brief, NameWithSide
from reliapoly.system.tables.table import ResultTable

_MTTF = Math("mttf", r"\mathrm{MTTF}")


@own_page.register
def table_page(result: ResultTable) -> Page:
    """The table under its caption. CSV has no caption, so last columns say the same."""
    headings = list(map(_heading, result.headings))
    kind = result.system.kind
    dual = "dual, " * (kind == "G")
    with_sides = [
        NameWithSide(x, dual + published.side_of(x, kind)) if isinstance(x, Name) else x
        for x in headings
    ]
    pieces = list(result._caption.pieces)
    if " bound on " in pieces and not any(isinstance(x, Name) for x in headings):
        # No heading names the bound of a cross table, so the caption gives its side.
        at = pieces.index(" bound on ")
        pieces[at] = f" {published.side_of(str(pieces[at - 1]), kind)} bound on "
    table = Table(with_sides, result.rows, _caption(Note(*pieces)), result._stubs)
    data = {"caption": result.caption, "headings": result.headings, "rows": result.rows}
    names, values = ([pair[i] for pair in result._constants] for i in (0, 1))
    sheet = Table([*headings, *names], [(*row, *values) for row in result.rows])
    return Page([table], data, sheet, result.system)


def _caption(brief: Note) -> Brief:
    """In print the caption names the system, and its last clause is a sentence."""
    *subject, last = brief.pieces
    accuracy = "."
    if isinstance(last, str) and last.startswith("; "):
        accuracy = f". The entries are{last[1:]}."
    else:
        subject.append(last)
    given = next((i for i, x in enumerate(subject) if x == " for "), len(subject))
    values = [" with ", *subject[given + 1 :]] if subject[given:] else []
    named = [_MTTF if x == "mttf" else x for x in subject[:given]]
    for i in [i for i, x in enumerate(named) if x == " and "][:-1]:
        named[i] = ", "
    return Brief(*brief.pieces, sentence=(*named, " for ", THE_SYSTEM, *values, accuracy))


def _heading(text: str) -> Content:
    if text == "mttf":
        return _MTTF
    if text in published.NAMES:
        return Name(text)
    letter, equals, value = text.partition("=")
    if not re.fullmatch(r"[a-zRF](_?[0-9]+)?", letter):
        return text
    if not equals:
        return sympy.Symbol(letter)
    return Note(sympy.Symbol(letter), Math("="), Decimal(value) if "e" in value else Math(value))
