"""Rows of prose, such as errata: a long table with each note under its row, or else a list."""

from __future__ import annotations

from dataclasses import replace

from reliapoly.render.blocks import Table
from reliapoly.render.latex.escaping import wrapped
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.prose import prose
from reliapoly.render.latex.widths import text_width

_GAP = 12
_MOST_LINES = 20


def records_latex(table: Table, caption: str, label: str, setter: Setter) -> str:
    """The last column holds the notes. A longtable cannot stand in a two-column paper."""
    narrow = replace(setter, room=70)
    headings, *rows = ([prose(x, narrow) for x in row] for row in (table.headings, *table.rows))
    count = len(headings) - 1
    room = setter.style.line - _GAP * (count - 1)
    # The first column says where, and takes what the others leave.
    widths = [room * 0.3] * (count - 1)
    widths = [room - sum(widths), *widths]
    sizes = (zip(row, [widths[0], *[room] * count], strict=True) for row in rows)
    if setter.style.two_columns or any(
        sum(text_width(cell) / width for cell, width in row) > _MOST_LINES for row in sizes
    ):
        return list_latex(table, caption, label, setter)
    shares = [width / setter.style.line for width in widths]
    columns = "".join(rf"p{{{share - 0.001:.3f}\linewidth}}" for share in shares)

    def line(cells: list[str]) -> str:
        return wrapped(" & ".join(rf"\raggedright {cell}" for cell in cells) + r" \tabularnewline")

    head = [r"\toprule", " & ".join(headings[:-1]) + r" \\", r"\midrule"]
    lines = [
        r"\begingroup\small\setlength{\LTcapwidth}{\linewidth}",
        rf"\begin{{longtable}}{{@{{}}{columns}@{{}}}}",
        wrapped(rf"\caption{{{caption}}}{label} \\"),
        *head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot",
    ]  # fmt: skip
    span = rf"\multicolumn{{{count}}}{{@{{\quad}}p{{0.96\linewidth}}@{{}}}}"
    for *cells, note in rows:
        under = []
        for i in range(1, count):
            if text_width(cells[i]) > 2 * widths[i]:
                under.append(f"{headings[i]}: {cells[i]}")
                cells[i] = r"\emph{below}"
        under += [rf"\footnotesize {note}"] * bool(note)
        row = [line(cells), *(wrapped(rf"{span}{{\raggedright {text}}} \\") for text in under)]
        lines.append("*\n".join(row))
        lines.append(r"\addlinespace")
    return "\n".join([*lines[:-1], r"\end{longtable}", r"\endgroup"])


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
