"""Pages as Markdown: tables as tables, and formulas as code."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from reliapoly.model.notes import Content, FormulaText, Note, pieces_of
from reliapoly.render.blocks import Gap, Page, Records, Table, Title
from reliapoly.render.characters import without_controls
from reliapoly.render.text import content_text, is_text_column, page_text
from reliapoly.render.wording import on_screen, with_side


def escaped(content: Content) -> str:
    """Text in which nothing is markup."""
    text = re.sub(r"\s+", " ", without_controls(content_text(content)))
    return re.sub(r"[\\`*_\[\]<>|$#&~]", r"\\\g<0>", text)


def table_markdown(table: Table, spell: Callable[[Content], str] = escaped) -> str:
    """A table under its caption."""
    if isinstance(table, Records):
        return _records_markdown(table, spell)
    rule = ["---" if is_text_column(table, i) else "--:" for i in range(len(table.headings))]
    rows = [list(map(spell, row)) for row in (map(with_side, table.headings), *table.rows)]
    lines = ["| " + " | ".join(row) + " |" for row in (rows[0], rule, *rows[1:])]
    return "\n".join([spell(table.caption), "", *lines] if content_text(table.caption) else lines)


def _records_markdown(table: Records, spell: Callable[[Content], str]) -> str:
    lines = [f"## {spell(table.caption)}", ""]
    for first, *rest in table.rows:
        lines.append(f"- {spell(first)}")
        fields = zip(table.headings[1:], rest, strict=True)
        lines += [f"  - {spell(name)}: {spell(cell)}" for name, cell in fields if cell]
    return "\n".join(lines)


def _with_code(content: Content) -> str:
    """Text in which nothing is markup, except that formulas are code."""
    if isinstance(content, Note):
        return "".join(map(_with_code, content.pieces))
    if not isinstance(content, str):
        return escaped(content)
    return "".join(
        "`" + " ".join(without_controls(piece).replace("`", "'").split()) + "`"
        if isinstance(piece, FormulaText) and re.search(r"[^\d\s.,-]", piece)
        else escaped(piece)
        for piece in pieces_of(content)
    )


def page_markdown(page: Page) -> str:
    """A page for a README or a report."""
    parts = [] if page.system is None else [f"`{page.system}`"]
    for block in on_screen(page.blocks):
        if isinstance(block, Table):
            spell = _with_code if isinstance(block, Records) else escaped
            parts.append(table_markdown(block, spell))
        elif isinstance(block, Title):
            parts.append(f"# {escaped(block)}")
        elif isinstance(block, Note):
            parts.append(escaped(block))
        elif not isinstance(block, Gap):
            parts.append(f"```text\n{page_text(replace(page, blocks=[block], system=None))}```")
    return "\n\n".join(parts) + "\n"
