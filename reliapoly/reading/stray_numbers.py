"""The signs that text outside the tables of a document holds results, and so must be reported."""

import re
from collections.abc import Iterable
from itertools import groupby

from reliapoly.reading.grid import Cell, Passage

_RESULT = re.compile(r"(?:\d[.,]|(?<![\w.])\.)\d{3}|\d ?(?:[eE][-−]\d|× ?10\^)")
_NUMBER = r"[-+−]?(?:\d++(?:\.\d++)?+|\.\d++)(?:[eE][-+−]?\d++)?+%?+"
_ROW = re.compile(rf"[\s|]*+{_NUMBER}(?:[\s,;&|]++{_NUMBER})++[\s,;|]*+")
_LONGEST_ROW = 2000


def holds_result(text: str) -> bool:
    """Whether a text has a number that is too precise to be a parameter, a year or a label."""
    return _RESULT.search(text) is not None


def stray_rows(lines: Iterable[Cell]) -> list[Passage]:
    """A notice for each run of two or more lines that hold nothing but several numbers.

    Zeros and ones alone show a state or a matrix, and are not results.

    Examples
    --------
    >>> lines = ["n states", "4 8", "5 13", "A state:", "0 1", "1 0"]
    >>> [x.where for x in stray_rows(Cell(x, f"line {i}") for i, x in enumerate(lines, 1))]
    ['line 2']
    """
    why = "rows of numbers stand outside any table; give them with headings, in a file of their own"
    runs = (list(run) for is_row, run in groupby(lines, key=_is_row) if is_row)
    return [
        Passage(run[0].where, why)
        for run in runs
        if len(run) > 1 and any(re.search(r"[2-9]|\d\.?\d", line.text) for line in run)
    ]


def _is_row(line: Cell) -> bool:
    return len(line.text) < _LONGEST_ROW and _ROW.fullmatch(line.text) is not None
