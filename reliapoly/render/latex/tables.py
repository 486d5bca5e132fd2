"""Tables with booktabs rules. A wide one is split by columns, and a long one runs over pages."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reliapoly.render.latex.escaping import BREAK
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.pieces import NUMBER, flat, number
from reliapoly.render.latex.prose import formula, is_math, prose
from reliapoly.render.latex.widths import DIGIT, text_width
from reliapoly.render.page import Content, Records, Table
from reliapoly.render.text import content_text, is_text_column

# Each size of type with its scale, and the gap between columns that goes with it.
_SIZES = (("", 1.0, 12), (r"\small", 0.93, 8), (r"\footnotesize", 0.86, 6))
_FLOAT_LINES, _ROW_LINES, _WAITING_FLOATS = 34, 24, 12
_WIDE_PAGE = 2.04


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[str]
    widths: list[float]
    """Of each cell, if it stays on one line."""
    width: float
    align: str
    heading_width: float
    wraps: bool = False

    def narrowed(self, width: float) -> _Column:
        if self.width <= width:
            return self
        return replace(self, width=max(width, self.heading_width), wraps=True)

    def height(self, row: int) -> int:
        return (
            math.ceil(1.2 * self.widths[row] / self.width) if self.widths[row] > self.width else 1
        )


def _numeral(text: str, before_point: int) -> str:
    """A number, padded so that its point stands under the others."""
    if len(text) > 40:
        digits, mark, power = text.partition("e")
        runs = BREAK.join(digits[i : i + 5] for i in range(0, len(digits), 5))
        return runs.replace("-", "$-$") + (rf" ${{}}\times 10^{{{int(power)}}}$" if mark else "")
    latex = flat(number(text, math.inf))
    missing = before_point - len(re.split("[.e]", text)[0])
    latex = rf"\phantom{{{'0' * missing}}}" * (missing > 0) + latex
    return f"${latex}$" if "^" in latex or "-" in latex else latex


def _column(table: Table, index: int, setter: Setter) -> _Column:
    contents = [row[index] for row in table.rows]
    words = is_text_column(table, index)
    texts = [content_text(x) if is_math(x) else "" for x in contents]
    numerals = [text for text in texts if NUMBER.fullmatch(text)]
    decimals = not words and any(not text.lstrip("-").isdigit() for text in numerals)
    before = max(len(re.split("[.e]", text)[0]) for text in numerals) if decimals else 0
    cells = []
    for content, text in zip(contents, texts, strict=True):
        if NUMBER.fullmatch(text):
            cells.append(_numeral(text, before if before < 20 else 0))
        elif re.fullmatch(r"\d+/\d+", text):
            cells.append(
                f"/{BREAK * (len(text) > 40)}".join(_numeral(x, 0) for x in text.split("/"))
            )
        else:
            cells.append(prose(content, replace(setter, room=80)))
    widths = list(map(text_width, cells))
    heading = prose(table.headings[index], setter)
    stack = _stacked(heading, max(widths, default=0))
    heading_width = max(map(text_width, stack))
    align = "l" if words or decimals or not any(map(NUMBER.match, texts)) else "r"
    if len(stack) > 1:
        heading = rf"\shortstack{'[l]' * words}{{" + r"\\".join(stack) + r"\strut}"
    if decimals and heading:
        heading = rf"\multicolumn{{1}}{{c}}{{{heading}}}"
    return _Column(heading, cells, widths, max([heading_width, *widths]), align, heading_width)


def _stacked(heading: str, width: float) -> list[str]:
    """A heading in two lines, if it is words and is much wider than its column."""
    cuts = [match.end() for match in re.finditer(r"-+| ", heading)]
    if not cuts or text_width(heading) < max(width + 8, 45) or re.search(r"[${]", heading):
        return [heading]
    cut = min(cuts, key=lambda cut: abs(2 * cut - len(heading)))
    return [heading[:cut].strip(), heading[cut:]]


def _total(columns: Sequence[_Column], gap: float) -> float:
    return sum(column.width + gap for column in columns)


def _squeezed(columns: list[_Column], room: float, least: float) -> list[_Column] | None:
    """The columns with the widest ones wrapped, if none then falls below ``least``."""
    left = room - 8 * len(columns)
    for done, column in enumerate(sorted(columns, key=lambda column: column.width)):
        share = left / (len(columns) - done)
        if column.width > share:
            wrapped = [column.narrowed(share) for column in columns]
            return wrapped if share >= least and _total(wrapped, 8) <= room + 0.01 else None
        left -= column.width
    return columns


def _parts(columns: list[_Column], stubs: int, room: float) -> list[list[_Column]]:
    """Groups of columns that fit, each led by the stubs."""
    lead = [column.narrowed(room / 2 / stubs) for column in columns[:stubs]]
    left = room - _total(lead, 8)
    groups: list[list[_Column]] = []
    for column in (column.narrowed(left - 8) for column in columns[stubs:]):
        if not groups or _total([*groups[-1], column], 8) > left:
            groups.append([])
        groups[-1].append(column)
    return [lead + group for group in groups or [[]]]


def _arrangement(table: Table, setter: Setter) -> tuple[list[list[_Column]], int, bool]:
    """The parts of a table, the size of its type, and whether it spans two columns."""
    columns = [_column(table, i, setter) for i in range(len(table.headings))]
    line = setter.style.line
    spans = (
        [False, True] if setter.style.two_columns and not isinstance(table, Records) else [False]
    )
    for wide in spans:
        room = line * (_WIDE_PAGE if wide else 1)
        for size, (_, scale, gap) in enumerate(_SIZES):
            if _total(columns, gap / scale) * scale <= room:
                return [columns], size, wide
    room /= _SIZES[1][1]
    has_prose = any(is_text_column(table, i) for i in range(len(columns)))
    if has_prose and (
        wrapped := _squeezed(columns, room - 6, 60 if isinstance(table, Records) else 90)
    ):
        return [wrapped], 1, wide
    return _parts(columns, min(table.stubs, len(columns)), room - 8), 1, wide


def _row(columns: list[_Column], row: int, scale: float) -> str:
    def cell(column: _Column) -> str:
        if column.height(row) == 1:
            return column.cells[row]
        ragged = r"\raggedleft" if column.align == "r" else r"\raggedright"
        width = f"{column.width * scale / 9.25:.1f}em"
        return rf"\parbox[t]{{{width}}}{{{ragged} {column.cells[row]}\strut}}"

    return wrapped(" & ".join(map(cell, columns)).strip() + r" \\")


def wrapped(latex: str) -> str:
    """Source in lines of a readable length, which TeX's input buffer also needs."""
    lines = textwrap.wrap(latex, 98, break_long_words=False, break_on_hyphens=False)
    return "\n".join(re.sub(r"(.{900,}?)(?=\\hspace|\\allowbreak)", "\\1%\n", x) for x in lines)


def _list(table: Table, caption: str, setter: Setter) -> str:
    """One paragraph for each row, where rows are too tall for a table."""
    lines = [wrapped(rf"\subsubsection*{{{caption}}}")] * bool(caption)
    lines.append(r"\begin{enumerate}\raggedright")
    for row in table.rows:
        fields = [
            rf"\emph{{{prose(heading, setter)}}}: " * bool(heading) + prose(cell, setter)
            for heading, cell in zip(table.headings, row, strict=True)
            if cell is not None and cell != ""
        ]
        lines.append("\\item " + " \\\\\n".join(map(wrapped, fields)))
    return "\n".join([*lines, r"\end{enumerate}"])


def table_latex(table: Table, caption: str, label: str, setter: Setter) -> Iterator[str]:
    """The environments that hold a table. ``caption`` and ``label`` are LaTeX, or empty."""
    parts, size, wide = _arrangement(table, setter)
    heights = [
        [max(column.height(row) for column in part) for row in range(len(table.rows))]
        for part in parts
    ]
    is_records = isinstance(table, Records)
    if any(height > _ROW_LINES for part in heights for height in part) or (
        is_records and (len(parts) > 1 or setter.style.two_columns)
    ):
        yield _list(table, caption, setter) + label
        return
    font, scale, gap = _SIZES[size]
    setup = rf"{font}\setlength{{\tabcolsep}}{{{gap // 2}pt}}" * bool(size)
    count = 0
    for part, lines in zip(parts, heights, strict=True):
        spaced = max(lines, default=1) > 1
        rows = [_row(part, i, scale) + r" \addlinespace[2pt]" * spaced for i in range(len(lines))]
        head = ["\\toprule", wrapped(" & ".join(c.heading for c in part) + r" \\"), "\\midrule"]
        alignment = "".join(column.align for column in part)
        long = not setter.style.two_columns and (
            is_records or sum(lines) > _FLOAT_LINES or len(parts) > 1
        )
        for chunk in [rows] if long else _chunks(rows, lines):
            title = wrapped(rf"\caption{{{caption}}}{label}") if caption and not count else ""
            again = r"\emph{Continued}" * bool(count)
            if long:
                yield _long_table(alignment, setup, title, head, chunk)
            else:
                yield _float(
                    "table" + "*" * wide,
                    alignment,
                    setup,
                    title or again and again + r"\par",
                    head,
                    chunk,
                )
            count += 1
            if not long and count % _WAITING_FLOATS == 0:
                yield r"\clearpage"


def _chunks(rows: list[str], heights: list[int]) -> list[list[str]]:
    chunks: list[list[str]] = [[]]
    used = 0
    for row, height in zip(rows, heights, strict=True):
        if used + height > _FLOAT_LINES:
            chunks.append([])
            used = 0
        chunks[-1].append(row)
        used += height
    return chunks


def _float(
    kind: str, alignment: str, setup: str, title: str, head: list[str], rows: list[str]
) -> str:
    lines = [
        rf"\begin{{{kind}}}[{'tp' if '*' in kind else '!htbp'}]",
        r"\centering",
        title and title + r"\smallskip",
        setup,
        rf"\begin{{tabular}}{{{alignment}}}",
        *head,
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(filter(None, lines))


def _long_table(alignment: str, setup: str, title: str, head: list[str], rows: list[str]) -> str:
    lines = [
        r"\begingroup" + setup,
        rf"\begin{{longtable}}{{{alignment}}}",
        title and title + r" \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *rows,
        r"\end{longtable}",
        # Every longtable takes a number, but only one with a caption should.
        r"\addtocounter{table}{-1}" * (not title),
        r"\endgroup",
    ]
    return "\n".join(filter(None, lines))
