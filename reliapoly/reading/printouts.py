"""Tables as R, pandas, MATLAB and Octave print them at the prompt.

These programs number the rows, wrap wide tables into blocks of columns, leave out the middle of
long ones, and take a common factor out. Each of these would change what a number means.
"""

import re
from itertools import pairwise

from reliapoly.errors import InputError, quoted
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage, place, tidy
from reliapoly.reading.limits import CellBudget
from reliapoly.reading.listings import read_listing
from reliapoly.reading.printed import is_number
from reliapoly.reading.scales import COMMON_FACTOR

_Lines = list[tuple[int, str]]
_Rows = list[list[Cell]]
_PROMPT = re.compile(r"(?:>{1,3} ?(?=[A-Za-z]|$)|In ?\[\d+\]:|octave:\d+>).*|Out\[\d+\]: *$")
_KNITTED = re.compile(r"^(?:##|#>) ?", re.MULTILINE)
_COLUMNS = re.compile(r"Columns? (\d{1,6})(?: (?:through|and) (\d{1,6}))?:?")
_SIZE = re.compile(r"\d{1,9} ?[×x] ?\d{1,9} (?:table|double|single|matrix)")
_LEFT_OUT = re.compile(
    r"\[ *reached .*|#.*\d+ more (?:rows?|variables?).*|\.{2,}(?: +\.{2,})*|-{3}|: +:[ :]*"
)
_FOOTER = re.compile(r"(?:Name: (?P<name>[^,]+), )?(?:Length: \d+, )?dtype: \w+")
_DECORATION = re.compile(
    r"\[\d+ rows x \d+ columns\]|# A tibble: .*|# .* Use `print.*|(?:<\w+> *)+"
)
_WORD = re.compile(r'"[^"]*"|\[ *\d*, *\d*\]|\[\d+\]|\S+')
_SAVED = re.compile(r"(?=.*\.)[-+\d.e, ]++")
_NO_VALUE = {"NA", "NaN", "<NA>", "None"}


def read_printout(text: str, budget: CellBudget) -> DocumentDraft | None:
    r"""The table in a text that one of these programs printed, or None for any other text.

    Examples
    --------
    >>> (draft,) = read_printout("   n      R\n1 10 0.9197\n2 20 0.8388\n", CellBudget()).tables
    >>> [[cell.text for cell in row] for row in draft.rows]
    [['n', 'R'], ['10', '0.9197'], ['20', '0.8388']]
    """
    lines = text.split("\n")
    if all(_KNITTED.match(line) for line in lines if line.strip()):
        lines = [_KNITTED.sub("", line) for line in lines]
    lines = ["" if _PROMPT.fullmatch(line) else line.rstrip() for line in lines]
    if listing := read_listing("\n".join(lines), budget):
        return DocumentDraft([listing])
    filled = [(number, line) for number, line in enumerate(lines, 1) if line]
    if not filled or any("\t" in line for _, line in filled):
        return None
    if (
        draft := _r_vector(filled, budget)
        or _matlab_array(filled, budget)
        or _saved_array(filled, budget)
    ):
        return DocumentDraft([draft])
    if any(_SIZE.fullmatch(line.strip()) and line.endswith("table") for _, line in filled[:2]):
        return DocumentDraft([_matlab_table(filled, budget)])
    return _frame(filled, budget)


def _cells(number: int, line: str) -> list[Cell]:
    words = (word.strip('"') for word in _WORD.findall(line))
    return [Cell(tidy(word), place(number, j)) for j, word in enumerate(words, 1)]


def _incomplete(number: int) -> InputError:
    return InputError(
        f"line {number}: this does not follow on from the lines before it, so part of what the "
        "program printed is missing; copy all of it, or save the table as CSV"
    )


def _saved_array(lines: _Lines, budget: CellBudget) -> Draft | None:
    """``numpy.savetxt`` writes the headings as a comment, which here has a name for each column."""
    if len(lines) < 2 or not lines[0][1].startswith("# "):
        return None
    if not all(_SAVED.fullmatch(line) for _, line in lines[1:]):
        return None
    heading = lines[0][0], re.sub(r",(?![^()]*\))", " ", lines[0][1][2:500])
    rows = [_cells(*heading)]
    # The words of a sentence may be as many as the columns, but are not mostly single letters.
    if len(rows[0]) < 2 or 2 * sum(len(cell.text) == 1 for cell in rows[0]) < len(rows[0]):
        return None
    for number, line in lines[1:]:
        rows.append(_cells(number, line.replace(",", " ")))
        budget.spend(len(rows[-1]))
    return Draft(rows) if len(set(map(len, rows))) == 1 else None


def _r_vector(lines: _Lines, budget: CellBudget) -> Draft | None:
    """Each line begins with the position of its first entry, as in ``[7]``."""
    if not re.match(r" *\[1\] +[-\d]", lines[0][1]):
        return None
    row: list[Cell] = []
    for number, line in lines:
        position, *cells = _cells(number, line)
        if position.text != f"[{len(row) + 1}]":
            raise _incomplete(number)
        budget.spend(len(cells))
        row += cells
    return Draft([row])


def _matlab_array(lines: _Lines, budget: CellBudget) -> Draft | None:
    """An array after "ans =", or with blocks such as "Columns 1 through 7", or a common factor."""
    texts = [line.strip() for _, line in lines]
    is_answer = texts[0] == "ans =" and all(map(_SAVED.fullmatch, texts[1:]))
    is_marked = any(_COLUMNS.fullmatch(text) or COMMON_FACTOR.fullmatch(text) for text in texts[:5])
    if not (is_answer or is_marked):
        return None
    draft, exponent, blocks = Draft(), "", [(lines[0][0], 0, list[list[Cell]]())]
    for (number, line), text in zip(lines, texts, strict=True):
        has_begun = len(blocks) > 1 or blocks[0][2]
        if columns := _COLUMNS.fullmatch(text):
            if int(columns[1]) != blocks[-1][1] + 1:
                raise _incomplete(number)
            blocks.append((number, int(columns[2] or columns[1]), []))
        elif (factor := COMMON_FACTOR.fullmatch(text)) and not has_begun and not exponent:
            exponent = factor[1]
        elif not has_begun and not is_number(text.split()[0]):
            if text != "ans =" and not _SIZE.fullmatch(text):
                draft.comments.append(Cell(tidy(text), f"line {number}"))
        else:
            blocks[-1][2].append(cells := _cells(number, line))
            budget.spend(len(cells))
            if odd := next((c for c in cells if not re.fullmatch(r"[-\d.e+/]+|NaN", c.text)), None):
                raise InputError(
                    f"{odd.where}: {quoted(odd.text)} is not an entry of the array above it; "
                    "put one array in a file"
                )
    for number, last, rows in blocks[not blocks[0][2] :]:
        draft.rows = draft.rows or [[] for _ in rows]
        if not rows or len(rows) != len(draft.rows):
            raise _incomplete(number)
        for row, more in zip(draft.rows, rows, strict=True):
            row += more
            if len(row) != (last or len(draft.rows[0])):
                raise _incomplete(number)
    if exponent and draft.rows:
        if int(exponent) > 0 and len(draft.rows[0]) > 1:
            raise InputError(
                f"the common factor 1.0e{exponent} has cut digits off the smaller columns; "
                "print the array after 'format long g', or save it with writematrix"
            )
        draft.rows = [[_scaled(cell, exponent) for cell in row] for row in draft.rows]
    return draft


def _matlab_table(lines: _Lines, budget: CellBudget) -> Draft:
    """Its size stands above it, as in "6×4 table", and its headings are underlined."""
    start = next(i for i, (_, line) in enumerate(lines) if _SIZE.fullmatch(line.strip()))
    height, width = map(int, re.findall(r"\d+", lines[start][1]))
    rows = [_cells(number, line) for number, line in lines[start + 1 :] if line.strip("_ ")]
    budget.spend(sum(map(len, rows)))
    if len(rows) != height + 1 or any(len(row) != width for row in rows):
        raise _incomplete(lines[-1][0])
    return Draft(rows)


def _scaled(cell: Cell, exponent: str) -> Cell:
    return cell if cell.text in ("0", "NaN") else Cell(f"{cell.text}e{exponent}", cell.where)


def _frame(lines: _Lines, budget: CellBudget) -> DocumentDraft | None:
    """A data frame or a matrix: a heading over each column but the first, which names the rows."""
    document, kept, name = DocumentDraft(), [], None
    for number, line in lines:
        text = line.strip()
        if _LEFT_OUT.fullmatch(text):
            document.unread.append(_left_out(number))
        elif footer := _FOOTER.fullmatch(text):
            name = Cell(footer["name"] or "values", f"line {number}")
        elif not _DECORATION.fullmatch(text):
            kept.append((number, line.removesuffix("\\").rstrip()))
    if len(kept) < 2 - bool(name):
        return None
    is_certain = bool(name) or any(_DECORATION.fullmatch(line.strip()) for _, line in lines)
    first = [_cells(*line) for line in kept[:3]]
    if name and len(first[-1]) == 2:
        corner = first[0] if len(first[0]) == 1 else []
        blocks = [[[*corner, name], *(_cells(*line) for line in kept[len(corner) :])]]
    elif len(first) > 2 and _is_index(first):
        blocks = _blocks_under_names(kept)
    elif len(first) > 1 and kept[0][1][0] == " " and len(first[0]) + 1 == len(first[1]):
        blocks = _blocks(kept)
    else:
        return None
    rows = _joined(blocks) if blocks else None
    if rows is None:
        if any(line.endswith(" \\") for _, line in lines[:1]) or "[,1]" in kept[0][1]:
            raise _incomplete(lines[-1][0])
        return None
    if any(cell.text == "..." for cell in rows[0]):
        document.unread.append(_left_out(kept[0][0]))
    has_names = len(rows[0]) == len(rows[1])
    if not has_names:
        is_sure = is_certain or len(blocks) > 1 or bool(document.unread)
        if not _are_row_numbers(rows, kept, is_sure):
            if len(blocks) == 1 and not document.unread:
                return None
            rows[0].insert(0, Cell("", rows[0][0].where))
        else:
            rows[1:] = [row[1:] for row in rows[1:]]
    if all(re.fullmatch(r"\[, *\d+\]", cell.text) for cell in rows[0]) or (
        not has_names and [cell.text for cell in rows[0]] == list(map(str, range(len(rows[0]))))
    ):
        del rows[0]
    if gaps := {j for j, cell in enumerate(rows[0]) if cell.text == "..."}:
        rows = [[cell for j, cell in enumerate(row) if j not in gaps] for row in rows]
    budget.spend(sum(map(len, rows)))
    rows = [[Cell("", c.where) if c.text in _NO_VALUE else c for c in row] for row in rows]
    document.tables.append(Draft(rows, gaps=document.unread))
    return document


def _left_out(number: int) -> Passage:
    why = "the program left out rows or columns here; print the whole table, or save it as CSV"
    return Passage(f"line {number}", why)


def _is_index(first: list[list[Cell]]) -> bool:
    """Whether the second line holds only the names of pandas's index."""
    is_named = all(re.fullmatch(r"[A-Za-z_]\w*", cell.text) for cell in first[1])
    return is_named and len(first[1]) < len(first[2]) and all(is_number(c.text) for c in first[2])


def _blocks(lines: _Lines) -> list[_Rows]:
    """The blocks of columns into which a table is wrapped. A heading has no row name under it."""
    blocks: list[_Rows] = []
    for number, line in lines:
        cells = _cells(number, line)
        if not blocks or (line[0] == " " and _heads_block(cells, blocks)):
            blocks.append([])
        blocks[-1].append(cells)
    return blocks


def _heads_block(cells: list[Cell], blocks: list[_Rows]) -> bool:
    if len(blocks) > 1:
        return len(blocks[-1]) == len(blocks[0])
    return len(blocks[0]) > 1 and (
        len(cells) != len(blocks[0][1]) or not re.fullmatch(r"\[?\d+(?:,\]|:)?", cells[0].text)
    )


def _blocks_under_names(lines: _Lines) -> list[_Rows]:
    """The blocks of a table whose second line names the rows. The first may name the columns."""
    rows = [_cells(*line) for line in lines]
    names, is_pivot = rows[1], lines[0][1][0] != " "
    if len(rows[0]) + len(names) - is_pivot != len(rows[2]):
        return []
    if is_pivot and not (len(rows[0]) > 1 and all(is_number(cell.text) for cell in rows[0][1:])):
        return []
    texts = [cell.text for cell in names]
    starts = [i - 1 for i, row in enumerate(rows) if i and [cell.text for cell in row] == texts]
    if len(names) > 1 and len(starts) > 1:
        return []
    corner = [*names]
    if is_pivot:
        corner[-1] = Cell(f"{names[-1].text} \\ {rows[0][0].text}", names[-1].where)
    # An index of several levels leaves out the outer labels that repeat.
    for i, row in enumerate(rows[2:], 2):
        if len(names) > 1 and lines[i][1][0] == " " and 0 < len(rows[2]) - len(row) < len(names):
            row[:0] = [Cell("", row[0].where)] * (len(rows[2]) - len(row))
    return [
        [corner + rows[a][is_pivot:], *rows[a + 2 : b]] for a, b in pairwise([*starts, len(rows)])
    ]


def _joined(blocks: list[_Rows]) -> _Rows | None:
    """Put blocks side by side, if each names the same rows."""
    names = [row[0].text for row in blocks[0][1:]]
    rows = [list(row) for row in blocks[0]]
    if not names or (lacks := len(rows[1]) - len(rows[0])) not in (0, 1):
        return None
    for block in blocks:
        if [row[0].text for row in block[1:]] != names:
            return None
        if any(len(row) != len(block[0]) + lacks for row in block[1:]):
            return None
    for heading, *body in blocks[1:]:
        rows[0] += heading[1 - lacks :]
        for row, more in zip(rows[1:], body, strict=True):
            row += more[1:]
    return rows


def _are_row_numbers(rows: _Rows, lines: _Lines, is_sure: bool) -> bool:
    """Whether the first column only numbers the rows, and is not a parameter without a heading."""
    names = [row[0].text for row in rows[1:]]
    if all(re.fullmatch(r"\[ *\d+,\]|\d+:", name) for name in names):
        return True
    if not all(re.fullmatch("[0-9]{1,9}", name) for name in names):
        return False
    headings = [cell.text for cell in rows[0]]
    from_zero = names == list(map(str, range(len(names))))
    if any(map(is_number, headings)):
        return from_zero and headings == list(map(str, range(len(headings))))

    # Both programs align each heading with the right edge of its column.
    edges = [[word.end() for word in _WORD.finditer(line)] for _, line in lines[:2]]
    return is_sure or edges[0] == edges[1][1:]
