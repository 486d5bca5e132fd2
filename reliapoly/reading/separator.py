"""Work out what separates the cells of a text file."""

import re
from itertools import pairwise

from reliapoly.errors import InputError, quoted
from reliapoly.reading.delimited import is_comment, split_line
from reliapoly.reading.printed import is_number
from reliapoly.reading.spaced import split_spaced

WHITE_SPACE = " "

_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_DECLARATION = re.compile(r'\s*"?sep=([^\n])"?[,;\t ]*(?=\n|\Z)', re.IGNORECASE)
_PROBABILITY = re.compile(
    r"0(?:,\d+)?|1(?:,0+)?|\d+(?:,\d+)? ?%|\d(?:,\d+)? ?(?:[eE][-−]|[×x·] ?10\D)\S+|\d+/\d+"
)
_SAMPLE_LINES = 200
_SAMPLE_WIDTH = 500


def delimiter_option(delimiter: str | None) -> str | None:
    """The character that the ``delimiter`` option stands for."""
    if delimiter is None:
        return None
    mark = _NAMES.get(str(delimiter).lower(), str(delimiter))
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n':
        raise InputError(f"--delimiter must be one sign, 'tab' or 'space', not {quoted(delimiter)}")
    return mark


def take_declaration(text: str) -> tuple[str | None, str]:
    """The delimiter that a first line ``sep=;`` declares, and the text with that line blank."""
    match = _DECLARATION.match(text)
    if match is None or match[1].isalnum() or match[1] == '"':
        return None, text
    return match[1], "\n" * match[0].count("\n") + text[match.end() :]


def detect_delimiter(text: str, decimal: str | None) -> str:
    """The delimiter that makes numbers of the most digits, or ``WHITE_SPACE``."""
    lines = [line for line in text.split("\n") if line.strip() and not is_comment(line)]
    if len(lines) > _SAMPLE_LINES:
        lines = lines[: _SAMPLE_LINES // 2] + lines[-_SAMPLE_LINES // 2 :]
    lines = [line[:_SAMPLE_WIDTH] for line in lines]
    splits = {mark: [split_line(line, mark) for line in lines] for mark in ";\t|,"}
    # A title alone does not make its punctuation the delimiter, unless there are no numbers at all.
    marks = [mark for mark, rows in splits.items() if any(map(_is_data, rows))]
    spaced = sum(_is_data(list(split_spaced(line))) for line in lines)
    if not marks and not spaced:
        marks = [mark for mark, rows in splits.items() if any(len(row) > 1 for row in rows)]
    if not marks:
        return WHITE_SPACE
    mark = max(marks, key=lambda mark: _digits_in_numbers(splits[mark]))
    rows = splits[mark]
    data = sum(map(_is_data, rows))
    crowded = sum(any(map(_holds_two_numbers, row)) for row in rows)
    if 2 * data < spaced or (crowded and 2 * crowded >= data):
        return WHITE_SPACE
    if mark == "," and _is_column_of_decimals(lines, rows, decimal):
        return ";"
    return mark


def _is_data(row: list[str]) -> bool:
    return len(row) > 1 and any(map(is_number, row))


def _digits_in_numbers(rows: list[list[str]]) -> int:
    return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if is_number(cell))


def _holds_two_numbers(cell: str) -> bool:
    if is_number(cell) or re.search(r"[^\W\d]{2}", cell):
        return False
    return any(is_number(a) and is_number(b) for a, b in pairwise(split_spaced(cell)))


def _is_column_of_decimals(lines: list[str], rows: list[list[str]], decimal: str | None) -> bool:
    """Whether lines like ``0,95`` are one number each, and not two.

    A single column is of use only as probabilities, so anything above 1 makes it two columns.
    """
    numeric = [i for i, row in enumerate(rows) if all(map(is_number, row))]
    texts = [lines[i].strip() for i in numeric]
    if not texts or decimal == "." or not all(map(is_number, texts)):
        return False
    if decimal == ",":
        return True
    headed = numeric[0] > 0 and len(rows[numeric[0] - 1]) == 2 and ", " not in lines[numeric[0] - 1]
    zeros_and_ones = all(re.fullmatch("[01],[01]", text) for text in texts)
    return not headed and not zeros_and_ones and all(map(_PROBABILITY.fullmatch, texts))
