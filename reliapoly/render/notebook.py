"""Pages for Jupyter: Markdown with mathematics, shortened where a browser would stall."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy

from reliapoly.model.description import Description
from reliapoly.model.notes import Content, Name, Note, Verbatim
from reliapoly.render.blocks import Block, Equation, Matrix, Page, Records, Table, Title
from reliapoly.render.latex.displays import Display
from reliapoly.render.latex.document import laid_out
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.notation import Notation
from reliapoly.render.latex.prose import inline, name_parts, runs
from reliapoly.render.latex.style import Style
from reliapoly.render.markdown import escaped, table_markdown
from reliapoly.render.text import content_text
from reliapoly.render.wording import on_screen

_LINE = 480
_DIGITS, _CHARACTERS, _ROWS, _COLUMNS, _EQUATIONS, _BLOCKS = 70, 400, 60, 16, 12, 60
_NODES, _TERMS = 1500, 6
_MOST_TEXT = 4000
_CUT = re.compile(r"\\cdots|\\ldots|digits\}\\rangle|⋮|⋯")
_SHORTENED = "*Shortened for display; `rp.latex` writes all of it.*"


def notebook_display(page: Page) -> dict[str, str]:
    """A page by MIME type. The plain text is there so that Jupyter asks for no huge ``repr``."""
    blocks = list(_shortened(on_screen(page.blocks)))
    nodes = (node for value in _expressions(blocks) for node in sympy.preorder_traversal(value))
    is_long = next(itertools.islice(nodes, _NODES, None), None) is not None
    terms = _TERMS if is_long else None
    style = Style(width=_LINE, terms=terms, most_digits=_DIGITS, for_mathjax=True)
    setter = Setter(style, Notation({}), _LINE)
    parts = [] if page.system is None else [f"**{_markdown(page.system, setter)}**"]
    for part in laid_out(blocks, setter, _ROWS):
        if isinstance(part, Display):
            lines = " \\\\\n".join(part.lines)
            parts.append(f"$$\n\\begin{{aligned}}\n{lines}\n\\end{{aligned}}\n$$")
        elif isinstance(part, Table):
            parts.append(table_markdown(part, lambda content: _markdown(content, setter)))
        elif isinstance(part, Note):
            parts.append("# " * isinstance(part, Title) + _markdown(part, setter))
    text = "\n\n".join(parts)
    # What a user wrote stands in code or has other dots, so it does not pass for a cut.
    if _CUT.search(re.sub(r"(?<!\\)`[^`]*`", "", text)):
        text += "\n\n" + _SHORTENED
    return {"text/markdown": text, "text/plain": text[:_MOST_TEXT]}


def _expressions(blocks: Sequence[Block]) -> Iterator[sympy.Expr]:
    for block in blocks:
        if isinstance(block, Equation) and isinstance(block.right, sympy.Basic):
            yield block.right
        elif isinstance(block, Matrix):
            yield from block.entries.iter_values()
        elif isinstance(block, Table):
            yield from (x for row in block.rows for x in row if isinstance(x, sympy.Basic))


def _ends(items: Sequence[Any], most: int, gap: object) -> list[Any]:
    """The first items and the last few, if there are too many."""
    return (
        list(items)
        if len(items) <= most
        else [*items[: most * 2 // 3], gap, *items[-(most // 6) :]]
    )


def _shortened(blocks: Sequence[Block]) -> Iterator[Block]:
    for kind, run in itertools.groupby(_ends(blocks, 10 * _BLOCKS, Note("⋮")), type):
        for block in _ends(list(run), _EQUATIONS if kind is Equation else _BLOCKS, Note("⋮")):
            if isinstance(block, Table):
                rows = _ends(block.rows, _ROWS, ["⋮"] + [None] * (len(block.headings) - 1))
                most = len(block.headings) if isinstance(block, Records) else _COLUMNS
                headings, *rows = (_ends(row, most, "⋯") for row in (block.headings, *rows))
                block = replace(block, headings=headings, rows=rows)
            yield block


def _markdown(content: Content, setter: Setter) -> str:
    parts: list[str] = []
    for mathematics, run in runs(content):
        if not mathematics:
            parts += (_words(piece, setter) for piece in run)
            continue
        latex = " ".join(inline(piece, replace(setter, room=1e9), "") for piece in run)
        latex = latex.replace("|", r"\vert ").replace(r"\allowbreak ", "").strip()
        parts.append(latex if re.fullmatch(r"[\d./]*", latex) else f"${latex}$")
    return "".join(parts)


def _words(content: Content, setter: Setter) -> str:
    if isinstance(content, Description):
        return "".join(
            "$" + part.replace(r"\{", r"\lbrace ").replace(r"\}", r"\rbrace") + "$"
            if math
            else escaped(part)
            for math, part in name_parts(content, setter)
        )
    text = content.in_print if isinstance(content, Name) else content_text(content)
    if text not in ("⋮", "⋯"):
        text = text.replace("⋯", "…")
    text, rest = text[:_CHARACTERS], " ⋯" * (len(text) > _CHARACTERS)
    # Only in code does MathJax leave a user's dollar signs and commands alone.
    if text and (isinstance(content, Verbatim) or re.search(r"[$\\]", text)):
        code = re.sub(r"[\s\x00-\x1f]+", " ", text).replace("`", "'").replace("|", "∣")
        return f"`{code}`{rest}"
    return escaped(text) + rest
