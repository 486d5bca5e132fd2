"""CSV and TSV.

The standard library's reader either refuses a space after a closing quote or, when lenient, lets an
unclosed quote swallow the rest of the file. Its limit on fields is also a global setting.
"""

import re

from reliapoly.errors import InputError
from reliapoly.reading.grid import Cell, Draft, place, tidy, tidy_typed
from reliapoly.reading.limits import CellBudget

# A spreadsheet's error value and a column headed "#" also begin with this sign.
_COMMENT = re.compile(r" *#(?!N/A|DIV/0!|[A-Z]+[!?]|#+[,;\t]| *[,;\t]).*")
_QUOTED = r'"([^"]*(?:""[^"]*)*)"'


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def read_delimited(text: str, delimiter: str, budget: CellBudget) -> Draft:
    """Split text into cells at a delimiter, with quoting as spreadsheets write it."""
    field = _field_pattern(delimiter)
    draft = Draft(delimiter=delimiter)
    row: list[Cell] = []
    at, line = 0, 1
    while at < len(text) or row:
        if not row and text[at] == "\n":
            at, line = at + 1, line + 1
            continue
        if not row and (comment := _COMMENT.match(text, at)):
            budget.spend()
            draft.comments.append(Cell(tidy(comment[0]), f"line {line}"))
            at = comment.end()
            continue
        budget.spend()
        match = field.match(text, at)
        assert match is not None
        where = place(line, len(row) + 1)
        if match[1] is None and match[2].lstrip().startswith('"') and match[2].count('"') == 1:
            raise InputError(f"the quotation mark at {where} is never closed")
        row.append(Cell(_content(match), where))
        at, line = match.end(), line + match[0].count("\n")
        if match[3] != delimiter:
            draft.rows.append(row)
            row = []
    return draft


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, however it is quoted."""
    cells = []
    for match in _field_pattern(delimiter).finditer(line):
        cells.append(_content(match))
        if match[3] != delimiter:
            break
    return cells


def _field_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    padding = rf"[^\S\n{mark}]*+"
    return re.compile(rf"(?:{padding}=?{_QUOTED}{padding}|([^{mark}\n]*))({mark}|\n|\Z)")


def _content(match: re.Match[str]) -> str:
    return tidy_typed(match[2] if match[1] is None else match[1].replace('""', '"'))
