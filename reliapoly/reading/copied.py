"""Text copied from a PDF or a web page: tables among prose, and rows that lack their blanks."""

import re
from dataclasses import replace

from reliapoly.reading.captions import split_label
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage, tidy
from reliapoly.reading.limits import CellBudget
from reliapoly.reading.notations import split_marks, split_relation
from reliapoly.reading.printed import is_number
from reliapoly.reading.spaced import read_spaced, split_spaced
from reliapoly.reading.stray_numbers import holds_result

_WORD = re.compile(r"(?<!\w)[^\W\d_]{2,}")


def read_copied(text: str, budget: CellBudget) -> DocumentDraft:
    r"""Read text whose cells are parted by white space. If it has captions, it may have prose too.

    Examples
    --------
    >>> page = "As we see below.\n\nTable 2: Values\nk n R\n2 10 0.9197\n20 0.8388\n\n\n7\n"
    >>> (draft,) = read_copied(page, CellBudget()).tables
    >>> draft.label, [[cell.text for cell in row] for row in draft.rows]
    ('Table 2', [['k', 'n', 'R'], ['2', '10', '0.9197'], ['', '20', '0.8388']])
    """
    lines = text.replace("\f", "").split("\n")
    captions = {i: parts for i, line in enumerate(lines) if (parts := split_label(line.strip()))[0]}
    kinds = [_kind(line) for line in lines] if captions else []
    if kinds.count("row") < 2:
        return DocumentDraft([with_blanks(read_spaced(text, budget), lines)])
    for i in captions:
        kinds[i] = "caption"
    spans = _spans(kinds, lines)
    document, used = DocumentDraft(), set()
    # Captions stand below if the last table has one after it, and the first has none before.
    are_below = bool(spans) and min(captions) > spans[0][0] and max(captions) >= spans[-1][1]
    ends = [0, *(stop for _, stop in spans)]
    starts = [*(start for start, _ in spans), len(lines)]
    for number, (start, stop) in enumerate(spans):
        draft = with_blanks(read_spaced("\n".join(lines[start:stop]), budget, start + 1), lines)
        around = (
            range(stop, starts[number + 1]) if are_below else range(start, ends[number] - 1, -1)
        )
        at = next((i for i in around[:9] if i in captions), None)
        if at is not None:
            end, last = at + 1, min(at + 5, starts[number + (at > start)])
            while end < last and kinds[end] in ("prose", "other"):
                end += 1
            used.add(at)
            draft.label, text = captions[at]
            draft.caption = tidy(" ".join([text, *lines[at + 1 : end]]))
        # Notes under a table may give its scale.
        for i in range(stop, min(stop + 3, len(lines))):
            if kinds[i] not in ("prose", "other"):
                break
            draft.comments.append(Cell(tidy(lines[i]), f"line {i + 1}"))
        if at is None:
            before = range(max(ends[number], start - 3), start)
            draft.context = [
                Cell(tidy(lines[i]), f"line {i + 1}") for i in before if lines[i].strip()
            ]
        document.tables.append(draft)
    for i in sorted(captions.keys() - used):
        why = f"no table was found at the caption of {captions[i][0]}"
        document.unread.append(Passage(f"line {i + 1}", why))
    inside = {i for start, stop in spans for i in range(start, stop)}
    for i, kind in enumerate(kinds):
        if i not in inside and kind in ("row", "number") and holds_result(lines[i]):
            document.unread.append(Passage(f"line {i + 1}", "these numbers are in no table"))
    return document


def _is_entry(text: str) -> bool:
    return is_number(split_relation(split_marks(text)[0])[1])


def _kind(line: str) -> str:
    """Whether a line is blank, a lone number, a row of numbers, prose, or other text."""
    cells = [cell for cell in split_spaced(line) if cell]
    if not cells:
        return "blank"
    numbers, words = sum(map(_is_entry, cells)), len(_WORD.findall(line))
    if numbers == len(cells) == 1:
        return "number"
    if 2 * numbers >= len(cells) and (numbers > 1 or not words or holds_result(line)):
        return "row"
    is_sentence = line.rstrip().endswith((".", ":")) and words > 1
    is_spread = len(re.findall(r"\S {2,}", line)) > 1
    return "prose" if is_sentence or (words > 6 and not is_spread) else "other"


def _spans(kinds: list[str], lines: list[str]) -> list[tuple[int, int]]:
    """The first line of each table, with its headings, and the line after its last."""
    spans: list[tuple[int, int]] = []
    for i, kind in enumerate(kinds):
        # A whole number by itself after an empty line is the number of the page.
        is_page = lines[i].strip().isdigit() and kinds[i - 1] == "blank"
        if kind != "row" and (kind != "number" or is_page or not spans or spans[-1][1] < i):
            continue
        between = kinds[spans[-1][1] : i] if spans else ["prose"]
        if (
            len(between) < 9
            and {*between} <= {"blank", "other", "number"}
            and between.count("other") < 3
        ):
            for j in range(spans[-1][1], i):
                if kinds[j] == "number" and lines[j].strip().isdigit():
                    lines[j] = ""
            spans[-1] = spans[-1][0], i + 1
            continue
        start = i
        for j in range(i - 1, max(i - 6, spans[-1][1] - 1 if spans else -1), -1):
            if kinds[j] == "other":
                start = j
            elif kinds[j] != "blank" or (start < i and j < start - 1):
                break
        spans.append((start, i + 1))
    return [span for span in spans if span[1] - span[0] > 1]


def _form(cell: Cell) -> str:
    """What the entries of a column have in common: their kind and their number of decimals."""
    text = split_marks(cell.text)[0]
    if text.isdigit():
        return "whole"
    decimals = re.fullmatch(r"\d*[.,](\d+)", text)
    return "long" if not decimals or len(decimals[1]) > 2 else "short"


def with_blanks(draft: Draft, lines: list[str] | None = None) -> Draft:
    """Give back to short rows the blank labels on their left, where nothing else can be missing.

    That is so if the row is indented to the columns on the right, or if its entries are like those
    of these columns and unlike those on the left. Other short rows stay short.
    """
    rows = draft.rows
    width = max((len(row) for row in rows if row and _is_entry(row[-1].text)), default=0)
    start = next((i for i, row in enumerate(rows) if row and _is_entry(row[-1].text)), 0)
    if (
        not start
        or len(rows[start - 1]) != width
        or all(len(r) in (0, width) for r in rows[start:])
    ):
        return draft
    full = [row for row in rows[start:] if len(row) == width and _is_entry(row[-1].text)]
    forms = [{_form(row[j]) for row in full} for j in range(width)]
    filled = []
    for row in rows[start:]:
        missing = width - len(row)
        if missing > 0 and len(row) > 1 and all(_is_entry(cell.text) for cell in row):
            fits = [
                all(_form(cell) in form for cell, form in zip(row, forms[shift:], strict=False))
                for shift in (0, missing)
            ]
            is_right = fits == [False, True] or (
                lines and fits[1] and _is_indented(row, full[0], lines)
            )
            if not is_right:
                return draft
            row = [Cell("", row[0].where)] * missing + row
        elif missing and row and draft.positional:
            return draft
        filled.append(row)
    is_square = all(len(row) == width for row in rows[:start] + filled)
    return replace(draft, rows=rows[:start] + filled, positional=draft.positional or is_square)


def _is_indented(row: list[Cell], full: list[Cell], lines: list[str]) -> bool:
    """Whether a short row begins after the labels that it lacks, and ends under the last column."""
    short, long = (
        lines[int(re.findall(r"\d+", each[0].where)[0]) - 1].rstrip() for each in (row, full)
    )
    words = list(re.finditer(r"\S+", long))
    if len(words) != len(full):
        return False
    indent = len(short) - len(short.lstrip())
    return indent >= words[len(full) - len(row) - 1].end() and len(short) > words[-1].start()
