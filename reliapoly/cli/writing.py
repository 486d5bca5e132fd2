"""A warning for each option for LaTeX that left no mark on the result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from reliapoly.errors import InputError
from reliapoly.render.blocks import Page
from reliapoly.render.latex.document import page_latex
from reliapoly.render.latex.style import Style
from reliapoly.runtime.unused import warn_unused


def warn_of_layout(page: Page, text: str, **options: Any) -> None:
    """Name the options that had no effect on ``text``, which is the page's LaTeX."""
    style = Style(**options)
    warn_unused(
        "the result has no formula or table to number",
        label=style.label is not None and rf"\label{{{style.label}" not in text,
    )
    warn_unused(
        "--width sets the length of the lines",
        two_columns=style.two_columns and style.width is not None and not style.standalone,
    )
    if absent := [str(old) for old in style.symbols if _is_absent(old, page, style, text)]:
        warn_unused(
            "renaming changes nothing in this result", **{f"symbols {', '.join(absent)}": True}
        )


def _is_absent(old: object, page: Page, style: Style, text: str) -> bool:
    """Whether the text is the same if one symbol keeps its name."""
    others = {name: new for name, new in style.symbols.items() if name != old}
    try:
        return page_latex(page, replace(style, symbols=others)) == text
    except InputError:  # Another symbol has taken its name, so it does occur.
        return False
