"""Rows of prose, such as errata: as a list."""

from __future__ import annotations

from reliapoly.render.blocks import Table
from reliapoly.render.latex.escaping import wrapped
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.prose import prose

_FIELDS = (
    r"\begin{list}{}{\leftmargin=5.2em \labelwidth=4.8em \labelsep=0.4em"
    "\n"
    r"\topsep=0pt \partopsep=0pt \itemsep=0pt \parsep=0pt"
    "\n"
    r"\csname @beginparpenalty\endcsname=10000 }\raggedright"
)


def records_latex(table: Table, caption: str, label: str, setter: Setter) -> str:
    """Each row under its first cell, with a line for each other cell that is not empty."""
    lines = [wrapped(rf"\subsection*{{{caption.removesuffix('.')}}}{label}")] * bool(caption)
    lines.append(r"\begin{itemize}\raggedright")
    for first, *rest in table.rows:
        lines.append(wrapped(rf"\item {{\bfseries\boldmath {prose(first, setter)}}}"))
        fields = [
            wrapped(rf"\item[{{\emph{{{prose(heading, setter)}}}:}}\hfill] {text}")
            for heading, cell in zip(table.headings[1:], rest, strict=True)
            if (text := prose(cell, setter)).strip()
        ]
        lines += [_FIELDS, *fields, r"\end{list}"] * bool(fields)
    return "\n".join([*lines, r"\end{itemize}"])


def list_latex(table: Table, caption: str, label: str, setter: Setter) -> str:
    """One item for each row, which may be of any height."""
    lines = [wrapped(rf"\subsubsection*{{{caption}}}{label}")] * bool(caption)
    lines.append(r"\begin{itemize}\raggedright")
    for row in table.rows:
        fields = [
            rf"\emph{{{prose(heading, setter)}}}: " * (heading not in ("", "where"))
            + prose(cell, setter)
            for heading, cell in zip(table.headings, row, strict=True)
            if prose(cell, setter).strip()  # LaTeX cannot end a line that is empty.
        ]
        lines.append("\\item " + " \\\\\n".join(map(wrapped, fields)))
    return "\n".join([*lines, r"\end{itemize}"])
