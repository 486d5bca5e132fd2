"""Pages for bounds."""

from __future__ import annotations

from typing import Any

from reliapoly.bounds.published import Bounds
from reliapoly.render.page import Block, Equation, Math, Note, Page, Table
from reliapoly.render.pages.values import F, R

_RELATIONS = {"lower": Math(">=", r"\ge"), "upper": Math("<=", r"\le")}


def bounds_page(bounds: Bounds) -> Page:
    """The published bounds, as a table of numbers or as inequalities."""
    rows = [(name, b.side, b.value, b.unreliability, b.note) for name, b in bounds.items()]
    sheet = Table(["bound", "side", R, F, "note"], rows)
    blocks: list[Block] = []
    if bounds.digits is None:
        for name, bound in bounds.items():
            blocks.append(Note(name, f" ({bound.note})" if bound.note else "", ", exactly:"))
            blocks.append(Equation(R, bound.value, relation=_RELATIONS[bound.side]))
    else:
        caption = f"Published bounds on R, each certified to {bounds.digits} digits"
        blocks.append(Table(sheet.headings, rows, caption))
    blocks += [Note(f"Left out: {reason}.") for reason in bounds.omitted.values()]
    data: dict[str, Any] = {
        name: {"side": side, "value": value, "unreliability": rest, "note": note}
        for name, side, value, rest, note in rows
    }
    return Page(blocks, {"bounds": data, "omitted": bounds.omitted}, sheet, bounds.system)
