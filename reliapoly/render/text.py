"""Pages as plain text."""

from __future__ import annotations

import re
import textwrap
from fractions import Fraction

import sympy

from reliapoly.model.notes import Content, Note
from reliapoly.numerics.integers import integer_text
from reliapoly.numerics.numbers import number_text
from reliapoly.render.blocks import (
    Block,
    Equation,
    Gap,
    Matrix,
    Page,
    Paragraph,
    Records,
    Table,
    Title,
)
from reliapoly.render.characters import without_controls
from reliapoly.render.expressions import plain_text
from reliapoly.render.wording import on_screen, with_side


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
    if isinstance(content, sympy.Poly):
        return plain_text(content.as_expr())
    if isinstance(content, sympy.Basic):
        return plain_text(content)
    return str(content)


def is_text_column(table: Table, column: int) -> bool:
    """Whether a column holds words, which are set flush left."""
    return any(row[column] and isinstance(row[column], str | Note) for row in table.rows)


def page_text(page: Page) -> str:
    """A page for a terminal."""
    lines = [] if page.system is None else [str(page.system)]
    for block in on_screen(page.blocks):
        apart = [""] if isinstance(block, Table) else []
        lines += [*apart, *_lines(block), *apart]
    # Text from a file must not steer the terminal.
    lines = list(map(without_controls, lines))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines).strip("\n")) + "\n"


def _matrix_lines(matrix: Matrix) -> list[str]:
    rows = [list(map(content_text, row)) for row in matrix.entries.tolist()]
    name = matrix.name.text or "M"
    if matrix.entries.cols == 1 and not matrix.labels:
        return [f"{name} = ({', '.join(row[0] for row in rows)})"]
    labels = list(matrix.labels) or [""] * len(rows)
    label_width = max(map(len, labels), default=0)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if label_width + sum(widths) + 3 * len(widths) <= 110:
        return [f"{name} ="] + [
            f"  {label:>{label_width}}  [ {'   '.join(map(str.ljust, row, widths))} ]"
            for label, row in zip(labels, rows, strict=True)
        ]
    lines = [f"The entries of {name} that are not 0:"]
    for i, (label, row) in enumerate(zip(labels, rows, strict=True), 1):
        lines.append(f"  state {i}: {label}")
        lines += [f"    {name}[{i},{j}] = {x}" for j, x in enumerate(row, 1) if x != "0"]
    return lines


def _unbroken(content: Content) -> str:
    """Text in which the spaces within formulas are null characters, so that no line ends there."""
    if isinstance(content, Note):
        return "".join(map(_unbroken, content.pieces))
    text = without_controls(content_text(content))
    return text if isinstance(content, str) or len(text) > 60 else text.replace(" ", "\0")


def _lines(block: Block) -> list[str]:
    if isinstance(block, Paragraph):
        broken = textwrap.wrap(
            _unbroken(block), 100, break_long_words=False, break_on_hyphens=False
        )
        return [line.replace("\0", " ") for line in broken]
    if isinstance(block, Title):
        return [content_text(block), ""]
    if isinstance(block, Note):
        return [content_text(block)]
    if isinstance(block, Gap):
        return [""]
    if isinstance(block, Matrix):
        return _matrix_lines(block)
    if isinstance(block, Equation):
        remainder = f" + {block.remainder}" if block.remainder else ""
        condition = f"   for {block.condition}" if block.condition else ""
        left, right = content_text(block.left), content_text(block.right)
        return [f"{left} {block.relation} " * bool(left) + f"{right}{remainder}{condition}"]
    rows = [
        ["-" if cell is None else content_text(cell) for cell in row]
        for row in (map(with_side, block.headings), *block.rows)
    ]
    if isinstance(block, Records):
        lines = [f"{content_text(block.caption)}:"]
        for first, *rest in rows[1:]:
            fields = zip(rows[0][1:], rest, strict=True)
            lines += [
                f"  {first}",
                *(f"    {name + ':':9} {text}" for name, text in fields if text),
            ]
        return lines
    # A very long entry juts out, and does not push every other one aside.
    widths = [min(60, max(map(len, column))) for column in zip(*rows, strict=True)]
    pads = [str.ljust if is_text_column(block, i) else str.rjust for i in range(len(widths))]
    lines = [
        "  ".join(pad(cell, width) for cell, width, pad in zip(row, widths, pads, strict=True))
        for row in rows
    ]
    return [*filter(None, [content_text(block.caption)]), *(line.rstrip() for line in lines)]
