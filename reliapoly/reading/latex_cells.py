"""From the source of a LaTeX table's cells to their text, spans, rules and footnote marks."""

import re
from dataclasses import dataclass, field, replace

from reliapoly.errors import InputError, quoted
from reliapoly.reading.grid import Cell, tidy
from reliapoly.reading.latex_macros import Cursor, Macro, key_values
from reliapoly.reading.limits import MAX_NESTING, CellBudget, require_at_most
from reliapoly.reading.markup import plain_text
from reliapoly.reading.scales import speaks_of_scale
from reliapoly.reading.siunitx import as_printed
from reliapoly.reading.spans import Spans, count_in

_WIDEST = 2000
_COLUMNS = re.compile(r"\\multicolumn\s*+\{?\s*+(\d{1,9})")
_ROWS = re.compile(r"\\multirow(?:cell|thead)?\s*+(?:\[[tcb]\])?\s*+\{?\s*+(-?\d{1,9})")
_BLOCK = re.compile(r"\\Block\s*+(?:\[[^\]]{0,200}\])?\{(\d{1,9})-(\d{1,9})\}")
_SET_CELL = re.compile(r"\\SetCell\s*+\[([^\]]{0,200})\]")
_RULE = re.compile(
    r"\\(?:hline|Xhline|hdashline|(?:top|mid|bottom|special)rule|addlinespace|hhline|noalign)\b"
)
_PART_RULE = re.compile(
    r"\\(?:cline|Xcline|cdashline|cmidrule)(?:\[[^\]]{0,40}\])?(?:\([^)]{0,40}\))? ?"
    r"\{ ?(\d{1,6}) ?- ?(\d{1,6}) ?\}"
)
_MARK = re.compile(r"\\(?:tnote|TblrNote)\s*+\{([^{}]{0,40})\}|\\footnotemark\[(\d{1,3})\]")
_PICTURE = re.compile(r"\\includegraphics\b")
_SPLIT_DECIMALS = re.compile(r"@\{\$?[.,]\$?\}")
_FIGURE = re.compile(r"[-−<>≤≥]|[\d.,]*\d[.,]?|[eE][-+]?\d+")
"""A text that would be part of a number beside it, as in ``>{0.}``."""
_ADDRESS = re.compile(r"(cell|hline)\s*\{([\d, -]{1,200})\}(?:\s*\{([\d, -]{1,200})\})?")


@dataclass
class Preamble:
    """What the arguments of a table's environment say of its cells."""

    columns: list[dict[str, str] | None] = field(default_factory=list)
    """For each column, its options if siunitx sets it."""
    spans: Spans = field(default_factory=dict)
    """The spans that tabularray is given by row and column."""
    ruled: set[int] = field(default_factory=set)
    """The rows that tabularray puts a rule above."""


def read_preamble(source: str, types: dict[str, Macro], budget: CellBudget) -> Preamble:
    """Read a list of columns, or the keys of tabularray."""
    preamble = Preamble()
    keys = key_values(source)
    for key, value in keys.items():
        if address := _ADDRESS.fullmatch(key):
            rows, columns = _numbers(address[2], budget), _numbers(address[3] or "", budget)
            if address[1] == "hline":
                preamble.ruled.update(rows)
            elif value.startswith("{") and "}" in value:
                budget.spend(len(rows) * len(columns))
                span = _span(value[1 : value.index("}")])
                preamble.spans |= {(i, j): span for i in rows for j in columns}
        if re.search(r"\b(?:preto|appto|cmd) *=", value):
            raise InputError("adds text to its cells by preto, appto or cmd; write it in the cells")
    if "colspec" in keys or not any(value for key, value in keys.items() if key.isalpha()):
        _read_columns(keys.get("colspec", source), types, preamble, budget, 0)
    return preamble


def _numbers(ranges: str, budget: CellBudget) -> list[int]:
    numbers: list[int] = []
    for first, last in re.findall(r"(\d{1,6})(?: ?- ?(\d{1,6}))?", ranges):
        budget.spend(len(each := range(int(first), int(last or first) + 1)))
        numbers += each
    return numbers


def _read_columns(
    source: str, types: dict[str, Macro], preamble: Preamble, budget: CellBudget, depth: int
) -> None:
    require_at_most(depth, MAX_NESTING, "levels of nested column types", "it")
    if _SPLIT_DECIMALS.search(source):
        raise InputError(
            "splits its numbers into two columns at the decimal mark; write each number in one cell"
        )
    cursor = Cursor(source)
    while sign := cursor.argument():
        budget.spend()
        if sign in ("@", "!", "<", ">"):
            text = plain_text(cursor.argument()[:_WIDEST])
            if speaks_of_scale(text) or _FIGURE.fullmatch(text):
                raise InputError(
                    f"adds {quoted(text)} to each cell of a column; "
                    "write it in the cells or in the heading"
                )
        elif sign == "*":
            times, repeated = cursor.argument().strip(), cursor.argument()
            for _ in range(int(times) if re.fullmatch("[0-9]{1,9}", times) else 1):
                budget.spend(1 + len(repeated) // 20)
                _read_columns(repeated, types, preamble, budget, depth + 1)
        elif sign in types:
            budget.spend(len(columns := types[sign].applied(cursor)) // 20)
            _read_columns(columns, types, preamble, budget, depth + 1)
        elif sign.isalpha() and len(sign) == 1:
            options = key_values(cursor.optional() or "")
            if "si" in options:
                sign, options = "S", key_values(options["si"])
            preamble.columns.append(options if sign == "S" else None)
            while cursor.peek() == "{":
                cursor.argument()


def read_cell(
    source: str, where: str, settings: dict[str, str], column: dict[str, str] | None
) -> Cell:
    """One cell. ``settings`` and ``column`` are the options of siunitx."""
    source, problem = tidy(source), ""
    if "\\" not in source and column is None:
        return Cell(tidy(plain_text(source)), where)
    try:
        source = as_printed(source, settings, column)
    except InputError as error:
        problem = str(error)
    if _PICTURE.search(source):
        problem = "the cell holds a picture, which cannot be read"
    marks = "".join(plain_text(note + number).lstrip("^") for note, number in _MARK.findall(source))
    cell = Cell(tidy(plain_text(source)), where, problem=problem, marks=marks)
    if match := _COLUMNS.search(source):
        cell = replace(cell, columns=max(1, int(match[1])))
    if match := _ROWS.search(source):
        cell = replace(cell, rows=int(match[1]) if abs(int(match[1])) > 1 else 1)
    return cell


def _span(options: str) -> tuple[int, int]:
    keys = key_values(options)
    return count_in(keys.get("r")), count_in(keys.get("c"))


def covered_places(source: str) -> tuple[int, int] | None:
    """The span of a cell in tabularray or nicematrix, whose covered cells are written out."""
    if block := _BLOCK.search(source):
        return int(block[1]), int(block[2])
    return _span(match[1]) if (match := _SET_CELL.search(source)) else None


def with_rules(row: list[Cell], source: str, ruled: bool) -> list[Cell]:
    """Mark the cells under the rules that stand in the source of a row's first cell."""
    ruled = ruled or bool(_RULE.search(source))
    parts = [(int(first), int(last)) for first, last in _PART_RULE.findall(source)[:100]]
    return [
        replace(cell, rule_above=True) if ruled or any(a <= j <= b for a, b in parts) else cell
        for j, cell in enumerate(row, 1)
    ]
