"""What stands around the tables of a LaTeX manuscript: prose and mathematics."""

import re
from bisect import bisect_left

from reliapoly.errors import quoted
from reliapoly.reading.grid import Cell, Draft, Passage
from reliapoly.reading.latex_source import Manuscript
from reliapoly.reading.markup import plain_text
from reliapoly.reading.printed import is_number
from reliapoly.reading.stray_numbers import holds_result, stray_rows

_PARAGRAPH = re.compile(r"(?:[^\n]++|\n(?![ \t]*+\n|[ \t]*+\\caption))++")
_LAYOUT = re.compile(
    r"\\(?:begin|end) *\{\w+\*?\}(?:\[[!a-zA-Z]*\])?|\\[][]"
    r"|\\(?:(?:sub)*section|paragraph|title|maketitle|noindent)\b\*?"
)
_MATHS_EDGE = re.compile(r"\$|\\[][()]|\\(?:begin|end) *\{\w+\*?\}|\n\s*\n")
_DISPLAY_EDGE = re.compile(
    r"\\(?P<edge>begin|end) *\{(?:equation|(?:fl)?align|alignat|gather|multline|eqnarray"
    r"|displaymath|dmath|IEEEeqnarray)\*?\}|\\.|\$\$?"
)
_STRAY_ROW = re.compile(r"&[ $]{0,9}\d?[.,]\d{3}")
_ROW_END = re.compile(r"\\\\|\\(?:begin|end) *\{\w+\*?\}")
_ROW_MARKUP = re.compile(r"[${}]|\\(?:hline|\w+rule)\b")


def paragraphs(manuscript: Manuscript, start: int, end: int) -> list[Cell]:
    """The plain text of each paragraph between two positions."""
    found = []
    for paragraph in _PARAGRAPH.finditer(manuscript.text, start, end):
        text = " ".join(plain_text(_LAYOUT.sub(" ", paragraph[0])).split())
        if text.strip("()[]{}|.,; "):
            found.append(Cell(text, f"the text up to {manuscript.line(paragraph.end())}"))
    return found


def rows_outside_tables(manuscript: Manuscript, start: int, end: int) -> list[Passage]:
    """Rows of results between two tables, as when an unknown command or environment sets them."""
    source = manuscript.text[start:end].replace("\\>", " &")
    if stray := _STRAY_ROW.search(source):
        why = "rows of numbers stand outside any table that is known; give them as a tabular"
        return [Passage(manuscript.line(start + stray.start()), why)]
    rows, at = [], 0
    for row_end in _ROW_END.finditer(source):
        row, at = source[at : row_end.start()], row_end.end()
        text = _ROW_MARKUP.sub("", row) if "&" in row else ""
        rows.append(Cell(text, manuscript.line(start + at)))
    return stray_rows(rows)


def operations(manuscript: Manuscript, begin: int, end: int) -> list[Cell]:
    """What a formula does to a matrix, other than giving it a name and brackets."""
    left = _MATHS_EDGE.split(manuscript.text[max(0, begin - 200) : begin])[-1]
    right = _MATHS_EDGE.split(manuscript.text[end : end + 200])[0]
    texts = (plain_text(x).strip("()[]{}|.,;& \n") for x in (left.rpartition("=")[2], right))
    problem = "stands beside the matrix and is not applied; work it into the entries"
    where = manuscript.line(begin)
    return [Cell(text, where, problem=f"{quoted(text)} {problem}") for text in texts if text]


def is_table_of_results(environment: str, draft: Draft) -> bool:
    """Whether an ``array`` is a table set as mathematics: a heading over rows of numbers."""
    rows = [texts for row in draft.rows if (texts := [cell.text for cell in row if cell.text])]
    body = [text for row in rows[1:] for text in row]
    if environment != "array" or not body or 4 * sum(map(is_number, body)) < 3 * len(body):
        return False
    ruled = any(cell.rule_above and cell.text for row in draft.rows for cell in row)
    return ruled or (not all(map(is_number, rows[0])) and any(map(holds_result, body)))


def displayed_formulas(
    manuscript: Manuscript, tables: list[tuple[int, int]], matrices: list[int]
) -> list[Passage]:
    """Each display that holds no table, and each matrix that stands outside the displays.

    ``tables`` has the start and end of each table, and ``matrices`` the start of each matrix.
    """
    text, starts = manuscript.text, sorted(start for start, _ in tables)
    displays: list[tuple[int, int]] = []
    opened, inline = None, False
    for token in _DISPLAY_EDGE.finditer(text):
        # In $a$$b$ the two signs in the middle end one inline formula and begin another.
        dollars = token[0] == "$$" and not inline
        inline ^= token[0] == "$"
        if opened is None and (dollars or token["edge"] == "begin" or token[0] == r"\["):
            opened = token.end()
        elif opened is not None and (dollars or token["edge"] == "end" or token[0] == r"\]"):
            displays.append((opened, token.start()))
            opened = None
    found = [(a, b) for a, b in displays if bisect_left(starts, a) == bisect_left(starts, b)]
    for start in matrices:
        before = bisect_left(displays, (start + 1, 0))
        if not before or displays[before - 1][1] < start:
            found.append((start, min(start + 200, len(text))))
    return [Passage(manuscript.line(a), " ".join(text[a:b].split())) for a, b in sorted(found)]
