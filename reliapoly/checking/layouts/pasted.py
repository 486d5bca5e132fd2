"""Columns for text in which only spaces part the cells, and the words of a heading too."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from reliapoly.checking.entries import is_figure
from reliapoly.checking.layouts.labels import Names, is_neutral
from reliapoly.checking.layouts.rows import Row, as_text, is_one_statement, place_of
from reliapoly.errors import InputError
from reliapoly.reading import Cell
from reliapoly.reading.scales import split_scale

_TITLE = re.compile(r"(?:Table|Tab\.|Figure|Fig\.|Page) \d", re.IGNORECASE)


def aligned(lines: Sequence[Row], names: Names) -> list[Row]:
    """The rows with each heading over its column, and each line of prose as a single cell.

    A short row of data stays short.
    """
    rows = [_joined(row, names) for row in lines]
    numeric = [_has_data(row, names) for row in rows]
    result: list[Row] = []
    width, stubs, is_lowest = 0, names.stub_count, True
    first = numeric.index(True) if any(numeric) else -1
    for i in reversed(range(len(rows))):
        row = rows[i]
        words = list(itertools.takewhile(lambda cell: not is_figure(cell), row))
        is_title = not is_lowest and len(row) != width and not all(map(names.understands, words))
        if numeric[i] and (is_title or _TITLE.match(as_text(row).text)):
            result.append([as_text(lines[i])])
            continue
        if numeric[i]:
            gives_values = any(names.has_parameter(x.text) for x in words)
            gives_values |= i == first and bool(names.given.columns) and len(row) + stubs == width
            if gives_values:
                row = _padded(row, len(words), width)
            width = max(len(row), width if is_lowest or gives_values else 0)
            result.append(row)
            is_lowest = not gives_values
            continue
        known = sum(map(names.understands, row))
        is_full = len(row) == width and (known or names.by_number or names.given.rows)
        if is_one_statement(row, names) or not width:
            row = [as_text(lines[i])]
        elif is_lowest and (is_full or 2 * known > len(row)) and len(row) > (width > 1):
            leading = sum(bool(names.parameters(cell.text)) for cell in row)
            if all(names.label(cell).settings for cell in row[leading:]):
                row = _padded(row, leading, width)
            stubs, is_lowest = leading or stubs, False
        elif known == len(row) < width and not is_lowest and _may_span(row, names):
            row = _spread(row, stubs, width)
        elif not known == len(row) == width:
            row = [as_text(lines[i])]
        result.append(row)
    return result[::-1]


def _has_data(row: Row, names: Names) -> bool:
    """Prose falls into words, some of which may be numbers."""
    figures = sum(map(is_figure, row))
    words = [cell for cell in row if cell.text and not is_figure(cell)]
    others = [x for x in words if not names.understands(x) and not x.text[0].isdigit()]
    return figures > 0 and (figures >= len(words) or not others)


def _may_span(row: Row, names: Names) -> bool:
    return len(row) > 1 or bool(names.parameters(row[0].text))


def _padded(row: Row, at: int, width: int) -> Row:
    return [*row[:at], *[Cell("", row[0].where)] * (width - len(row)), *row[at:]]


def _spread(row: Row, stubs: int, width: int) -> Row:
    """An upper line of headings, each over an equal share of the columns of entries."""
    share, left = divmod(width - stubs, len(row))
    if left or not share:
        raise InputError(
            f"{place_of(row)}: spaces do not show which columns these headings stand over; "
            "separate the cells by tabs"
        )
    empty = Cell("", row[0].where)
    return [empty] * stubs + [cell for x in row for cell in [x] * share]


def _joined(row: Row, names: Names) -> Row:
    """Put together the words of each heading."""
    if len(row) > 200 or all(map(is_figure, row)):
        return row
    result, at = [], 0
    while at < len(row):
        size = next((n for n in range(5, 1, -1) if _is_one(row[at : at + n], n, names)), 1)
        text = " ".join(cell.text or "-" for cell in row[at : at + size])
        result.append(replace(row[at], text=text) if size > 1 else row[at])
        at += size
    return result


def _is_one(cells: Row, size: int, names: Names) -> bool:
    """Join a heading with its scale or its "1 -", but never two headings with each other."""
    if len(cells) < size:
        return False
    text = " ".join(cell.text or "-" for cell in cells)
    rest, scale = split_scale(text)
    is_word_and_unit = " " not in rest.partition("(")[0] and not is_figure(cells[-1])
    has_scale = scale is not None and (is_word_and_unit or cells[-2].text in ("x", "×", "/"))
    # In "Reliability Exact", the capital shows that a second heading begins.
    is_phrase = (
        size <= 3
        and all(len(cell.text) > 1 and not is_figure(cell) for cell in cells)
        and not (cells[1].text.istitle() and is_neutral(cells[1].text))
    )
    is_joined = has_scale or is_phrase or re.fullmatch(r"1 - \S+", rest)
    return bool(is_joined) and names.vocabulary.knows(text, strictly=True)
