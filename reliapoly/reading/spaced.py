"""Cells separated by white space: text pasted from a PDF, and OEIS b-files."""

import re
from collections import Counter
from collections.abc import Iterator

from reliapoly.reading.delimited import is_comment
from reliapoly.reading.grid import Cell, Draft, place, tidy, tidy_typed
from reliapoly.reading.limits import MAX_CELL_LENGTH, CellBudget
from reliapoly.reading.printed import is_number

# The bound keeps the matcher's stack small, and a cell that reaches it is refused as too long.
_CELL = re.compile(
    r"""
    "([^"]*)"(?!\S)
    | (?: \([^()]{0,60}\)                                       # (2, 2)
        | \$[^$]{1,200}\$                                       # inline mathematics
        | (?<=\d)[ ]?[×x*·⋅][ ]?10[ ]?\^?[ ]?[-−–][ ]?(?=\d++(?![.,]\d))    # 1.2 × 10 -5
        | (?<=\d)[ ]?[×x*·⋅][ ]?(?=\d)                          # 1.2 × 10^5, 3 × 4
        | (?<=\d)[ ](?=[eE][-−+]\d|[%‰](?!\S))                  # 1.2 E-05, 95 %
        | (?<=\d)[\u00a0\u2009\u202f](?=\d{3}(?!\d)|[%‰])       # digits grouped by narrow spaces
        | [ ]?[=\\±][ ]?                                        # n = 3, j \ n
        | (?<![\w.,]1)(?<=1)[ ][-−–][ ](?=[A-Za-z])               # 1 − R
        | \S
      )"""
    + f"{{1,{MAX_CELL_LENGTH + 1}}}",
    re.VERBOSE,
)
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_STROKES = re.compile(r"[\s=_+─━═-]+")


def read_spaced(text: str, budget: CellBudget, first_line: int = 1) -> Draft:
    """Split each line at white space. Short rows stay short: nothing says which cell is missing."""
    draft = Draft(positional=False)
    lines = {}
    for number, line in enumerate(text.split("\n"), first_line):
        if is_comment(line):
            budget.spend()
            draft.comments.append(Cell(tidy(line), f"line {number}"))
        elif line.strip() and not _STROKES.fullmatch(line):
            lines[number] = line.strip()
    # With no ordinary space anywhere, the no-break spaces of a web page are what separates cells.
    if not any(re.search(r"\d[ \t]+[-−\d]", line) for line in lines.values()):
        lines = {number: line.replace("\u00a0", " ") for number, line in lines.items()}
    texts: dict[int, list[str]] = {}
    for number, line in lines.items():
        texts[number] = []
        for cell in split_spaced(line):
            budget.spend()
            texts[number].append(cell)
    widths = Counter(len(row) for row in texts.values() if row and is_number(row[-1]))
    width = max(widths, key=widths.__getitem__, default=0)
    full = {len(row) for row in texts.values() if all(map(is_number, row))}
    for number, row in texts.items():
        # Headings that fit the fullest rows stay as they are, though most rows may lack a label.
        if len(row) > width > 1 and len(row) not in full:
            row = _aligned(lines[number], width) or row
        draft.rows.append([Cell(cell, place(number, j)) for j, cell in enumerate(row, 1)])
    return draft


def split_spaced(line: str) -> Iterator[str]:
    """The cells of one line. Spaces inside brackets, quotes and numbers do not separate."""
    for match in _CELL.finditer(line):
        yield tidy_typed(match[0] if match[1] is None else match[1])


def _aligned(line: str, width: int) -> list[str] | None:
    """The cells between wide gaps, if they fit the table: headings such as "lower bound"."""
    cells = _WIDE_GAP.split(line)
    if len(cells) != width or any(re.search(r"\d \d", cell) for cell in cells):
        return None
    return [tidy_typed(cell) for cell in cells]
