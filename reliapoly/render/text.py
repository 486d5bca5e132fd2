"""Pages as plain text."""

from __future__ import annotations

from fractions import Fraction

import sympy

from reliapoly.model.integers import integer_text
from reliapoly.model.numbers import number_text
from reliapoly.render.expressions import plain_text
from reliapoly.render.page import Block, Content, Equation, Note, Page, Table


def content_text(content: Content) -> str:
    """One piece of a page as text."""
    if content is None:
        return ""
    if isinstance(content, int):
        return integer_text(content)
    if isinstance(content, Fraction):
        return number_text(content)
    if isinstance(content, Note):
        return "".join(map(content_text, content.pieces))
    if isinstance(content, sympy.Basic):
        return plain_text(content)
    return str(content)


def is_text_column(table: Table, column: int) -> bool:
    """Whether a column holds words, which are set flush left."""
    return any(row[column] and isinstance(row[column], str | Note) for row in table.rows)


def page_text(page: Page) -> str:
    """A page for a terminal."""
    lines = [] if page.system is None else [str(page.system)]
    for block in page.blocks:
        apart = [""] if isinstance(block, Table) else []
        lines += [*(apart if lines and lines[-1] else []), *_lines(block), *apart]
    return "\n".join(lines).rstrip("\n") + "\n"


def _lines(block: Block) -> list[str]:
    if isinstance(block, Note):
        return [content_text(block)]
    if isinstance(block, Equation):
        remainder = f" + {block.remainder}" if block.remainder else ""
        condition = f"   for {block.condition}" if block.condition else ""
        left, right = content_text(block.left), content_text(block.right)
        return [f"{left} {block.relation} {right}{remainder}{condition}"]
    rows = [list(map(content_text, row)) for row in (block.headings, *block.rows)]
    # A very long entry juts out, and does not push every other one aside.
    widths = [min(60, max(map(len, column))) for column in zip(*rows, strict=True)]
    pads = [str.ljust if is_text_column(block, i) else str.rjust for i in range(len(widths))]
    lines = [
        "  ".join(pad(cell, width) for cell, width, pad in zip(row, widths, pads, strict=True))
        for row in rows
    ]
    return [*filter(None, [block.caption]), *(line.rstrip() for line in lines)]
