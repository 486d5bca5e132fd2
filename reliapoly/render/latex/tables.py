"""Tables with booktabs rules. A wide one is split by columns, and a long one runs over pages."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reliapoly.model.notes import Content
from reliapoly.render.blocks import Table
from reliapoly.render.latex.escaping import BREAK, wrapped
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.pieces import NUMBER, flat, number
from reliapoly.render.latex.prose import is_math, prose
from reliapoly.render.latex.records import list_latex
from reliapoly.render.latex.widths import text_width
from reliapoly.render.text import content_text, is_text_column
from reliapoly.render.wording import NameWithSide

# Each size of type with its scale, and the gap between columns that goes with it.
_SIZES = (("", 1.0, 12), (r"\small", 0.93, 10), (r"\footnotesize", 0.86, 10))
_LAST_RESORTS = ((r"\footnotesize", 0.86, 6), (r"\scriptsize", 0.8, 6), (r"\tiny", 0.68, 2))
_GAP, _PAGE = 10.5, 345
_FLOAT_LINES, _ROW_LINES, _WAITING_FLOATS = 34, 24, 12
_WIDE_PAGE, _LEAST_WRAPPED = 2.04, 90


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[str]
    widths: list[float]
    """Of each cell, if it stays on one line."""
    width: float
    align: str
    heading_width: float

    def narrowed(self, width: float) -> _Column:
        if self.width <= width:
            return self
        return replace(self, width=max(width, self.heading_width))

    def height(self, row: int) -> int:
        return (
            math.ceil(1.2 * self.widths[row] / self.width) if self.widths[row] > self.width else 1
        )


def _numeral(
    text: str, before_point: int = 0, signed: bool = False, math_font: bool = False
) -> str:
    """A number, padded so that its point stands under the others, which may be ``signed``."""
    if len(text) > 40:
        digits, mark, power = text.partition("e")
        runs = BREAK.join(digits[i : i + 5] for i in range(0, len(digits), 5))
        return runs.replace("-", "$-$") + (rf" ${{}}\times 10^{{{int(power)}}}$" if mark else "")
    latex = flat(number(text, math.inf))
    missing = before_point - _before_point(text)
    padding = rf"\phantom{{{'0' * missing}}}" * (missing > 0)
    if text[0] == "-":
        return f"{padding}${latex}$"  # Within the dollar signs, padding would make it a difference.
    latex = r"\phantom{-}" * signed + padding + latex
    return f"${latex}$" if math_font or "^" in latex else latex


def _before_point(text: str) -> int:
    return len(re.split("[.e]", text.removeprefix("-"))[0])


def _needs_math_font(table: Table) -> bool:
    """Whether a number has a minus. In Times, its digits would differ from the rest."""
    texts = (content_text(x) for row in table.rows for x in row if is_math(x))
    return any(NUMBER.fullmatch(text) and text[0] == "-" for text in texts)


def _heading(content: Content, setter: Setter) -> str:
    """A heading in words starts with a capital."""
    return re.sub(r"^[a-z](?=[a-z])", lambda first: first[0].upper(), prose(content, setter))


def _column(table: Table, index: int, setter: Setter, math_font: bool) -> _Column:
    contents = [row[index] for row in table.rows]
    words = is_text_column(table, index)
    texts = [content_text(x) if is_math(x) else "" for x in contents]
    numerals = [text for text in texts if NUMBER.fullmatch(text)]
    decimals = not words and any(not text.lstrip("-").isdigit() for text in numerals)
    before = max(map(_before_point, numerals)) if decimals else 0
    signed = decimals and any(text[0] == "-" for text in numerals)
    cells = []
    for content, text in zip(contents, texts, strict=True):
        if NUMBER.fullmatch(text):
            cells.append(_numeral(text, before if before < 20 else 0, signed, math_font))
        elif re.fullmatch(r"\d+/\d+", text):
            cells.append(f"/{BREAK * (len(text) > 40)}".join(_numeral(x) for x in text.split("/")))
        else:
            cells.append(prose(content, replace(setter, room=80)))
    widths = list(map(text_width, cells))
    heading = _heading(table.headings[index], setter)
    stack = _stacked(heading, max(widths, default=0))
    if isinstance(bound := table.headings[index], NameWithSide):
        stack.append(f"({bound.side})")
    heading_width = max(map(text_width, stack))
    if isinstance(bound, NameWithSide):
        # The names of all bounds stand on one line, whether or not a letter descends below it.
        stack[-2] += r"\strut"
    align = "l" if words or decimals or not any(map(NUMBER.match, texts)) else "r"
    if decimals and len(set(widths) - {0}) == 1:
        align, decimals = "c", False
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


def _squeezed(columns: list[_Column], room: float) -> list[_Column] | None:
    """The columns with the widest ones wrapped, unless those would become too narrow."""
    left = room - _GAP * len(columns)
    for done, column in enumerate(sorted(columns, key=lambda column: column.width)):
        share = left / (len(columns) - done)
        if column.width > share:
            narrow = [column.narrowed(share) for column in columns]
            fits = _total(narrow, _GAP) <= room + 0.01
            return narrow if share >= _LEAST_WRAPPED and fits else None
        left -= column.width
    return columns


def _parts(columns: list[_Column], stubs: int, room: float) -> list[list[_Column]]:
    """Groups of columns that fit, each led by the stubs."""
    lead = [column.narrowed(room / 2 / stubs) for column in columns[:stubs]]
    left = room - _total(lead, _GAP)
    groups: list[list[_Column]] = []
    for column in (column.narrowed(left - _GAP) for column in columns[stubs:]):
        if not groups or _total([*groups[-1], column], _GAP) > left:
            groups.append([])
        groups[-1].append(column)
    return [lead + group for group in groups or [[]]]


def _arrangement(table: Table, setter: Setter) -> tuple[list[list[_Column]], int, bool]:
    """The parts of a table, the size of its type, and whether it spans two columns."""
    math_font = _needs_math_font(table)
    columns = [_column(table, i, setter, math_font) for i in range(len(table.headings))]
    line = setter.style.line
    for wide in [False, True] if setter.style.two_columns else [False]:
        room = line * (_WIDE_PAGE if wide else 1)
        for size, (_, scale, gap) in enumerate(_SIZES):
            if _total(columns, gap / scale) * scale <= room:
                return [columns], size, wide
    room /= _SIZES[1][1]
    has_prose = any(is_text_column(table, i) for i in range(len(columns)))
    if has_prose and (squeezed := _squeezed(columns, room - 8)):
        return [squeezed], 1, wide
    return _parts(columns, min(table.stubs, len(columns)), room - 8), 1, wide


def _row(columns: list[_Column], row: int, scale: float) -> str:
    def cell(column: _Column) -> str:
        if column.height(row) == 1:
            return column.cells[row]
        ragged = r"\raggedleft" if column.align == "r" else r"\raggedright"
        width = f"{column.width * scale / 9.25:.1f}em"
        return rf"\parbox[t]{{{width}}}{{{ragged} {column.cells[row]}\strut}}"

    return wrapped(" & ".join(map(cell, columns)).strip() + r" \\")


def table_latex(table: Table, caption: str, label: str, setter: Setter) -> Iterator[str]:
    """The environments that hold a table. ``caption`` and ``label`` are LaTeX, or empty."""
    parts, size, wide = _arrangement(table, setter)
    # A part leaves out the rows in which it has nothing to say.
    heights = [
        {
            row: max(column.height(row) for column in part)
            for row in range(len(table.rows))
            if len(parts) == 1 or any(column.cells[row] for column in part[table.stubs :])
        }
        for part in parts
    ]
    if any(height > _ROW_LINES for part in heights for height in part.values()):
        yield list_latex(table, caption, label, setter)
        return
    font, scale, gap = _SIZES[size]
    setup = rf"{font}\setlength{{\tabcolsep}}{{{gap // 2}pt}}" * bool(size)
    setup += _on_one_column(parts, scale, gap) if wide else ""
    # longtable forgets the floats on its page, and overfills it if it ends there. So it is kept
    # for a table that needs it, all of whose parts then take it, to stay in order.
    is_tall = any(sum(part.values()) > _FLOAT_LINES for part in heights)
    long = is_tall and not setter.style.two_columns
    count = 0
    for part, kept in zip(parts, heights, strict=True):
        lines = list(kept.values())
        spaced = max(lines, default=1) > 1
        rows = [_row(part, i, scale) + r" \addlinespace[2pt]" * spaced for i in kept]
        head = ["\\toprule", wrapped(" & ".join(c.heading for c in part) + r" \\"), "\\midrule"]
        alignment = "".join(column.align for column in part)
        for chunk in [rows] if long else _chunks(rows, lines):
            title = caption and wrapped(rf"\caption{{{caption}}}{label}")
            if caption and count:
                # The caption may give p, which the reader of this part needs too.
                title = wrapped(rf"\caption[]{{{caption} (Continued.)}}")
            # A continued table keeps its number, and longtable takes one even without a caption.
            back = "\\addtocounter{table}{-1}\n" * bool(count if caption else long)
            if long:
                yield back + _long_table(alignment, setup, title, head, chunk)
            else:
                yield back + _float("table" + "*" * wide, alignment, setup, title, head, chunk)
            count += 1
            if not long and count % _WAITING_FLOATS == 0:
                yield r"\clearpage"


def _on_one_column(parts: list[list[_Column]], scale: float, gap: float) -> str:
    """Smaller type for a table across two columns, in case the paper is set in one after all."""

    def width(scale: float, gap: float) -> float:
        return max(_total(part, gap / scale) for part in parts) * scale

    if width(scale, gap) <= _PAGE:
        return ""
    font, _, tight = next((x for x in _LAST_RESORTS if width(*x[1:]) <= _PAGE), _LAST_RESORTS[-1])
    smaller = rf"{font}\setlength{{\tabcolsep}}{{{tight // 2}pt}}"
    return rf"\ifdim\linewidth<{width(scale, gap):.0f}pt {smaller}\fi"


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
        title and title + r"\medskip",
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
        r"\begingroup\setlength{\LTcapwidth}{\linewidth}" + setup,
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
        r"\endgroup",
    ]
    return "\n".join(filter(None, lines))
