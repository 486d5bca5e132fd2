"""Tables that are already data: DataFrames, NumPy arrays, lists of rows, and JSON."""

import decimal
import json
import numbers
import re
import sys
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np

from reliapoly.errors import InputError
from reliapoly.numerics.integers import fraction_text
from reliapoly.reading.grid import Cell, Draft, tidy_typed
from reliapoly.reading.limits import MAX_NESTING, CellBudget, require_at_most
from reliapoly.reading.printed import is_number, read_number

_Rows = list[list[Any]]
_JSON_KEY = re.compile(r'[\s\[]*+\{\s*+"[^"]*+"\s*+:')
_TRUSTED_DIGITS = {2: 3, 4: 5}
"""By a float's size in bytes, the digits that a computation in such floats can be held to."""
_TRUSTED_IN_DOUBLE = 12


def read_object(table: object, labelled: bool, budget: CellBudget) -> Draft:
    """A table in memory. With ``labelled``, an index without a name may hold the parameters."""
    pandas = sys.modules.get("pandas")
    comments = []
    if pandas and isinstance(table, pandas.Series):
        table = table.to_frame("" if table.name is None else table.name)
    if pandas and isinstance(table, pandas.DataFrame):
        headings, rows, indexed = _frame(table, labelled)
        if not indexed and not _counts_rows(table.index):
            comments.append(Cell("it has no name", "the index"))
    else:
        headings, rows = _plain(table)
    budget.spend(sum(map(len, rows)))
    in_full = [_in_full(column) for column in zip_longest(*rows)]
    cells = [
        [_cell(x, f"row {i}, column {j}", in_full[j - 1]) for j, x in enumerate(row, 1)]
        for i, row in enumerate(rows, 1)
    ]
    top = [_cell(x, f"the headings, column {j}", False) for j, x in enumerate(headings, 1)]
    return Draft([top, *cells], comments=comments)


def read_json(text: str, budget: CellBudget) -> Draft | None:
    """An array of any depth, perhaps under one key, or a list of records. None for other text."""
    if not text.lstrip().startswith(("[", "{")):
        return None
    try:
        data = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_record
        )
    except json.JSONDecodeError as error:
        if not _JSON_KEY.match(text):
            return None
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        return None
    if isinstance(data, dict) and all(isinstance(data.get(x), list) for x in ("headings", "rows")):
        draft = read_object([data["headings"], *data["rows"]], False, budget)
        return replace(draft, caption=str(data.get("caption", "")))
    key = ""
    if isinstance(data, dict) and len(data) == 1:
        ((key, data),) = data.items()
    nesting: list[int] = []
    rows = [data]
    while rows and all(isinstance(row, list) for row in rows):
        require_at_most(len(nesting), MAX_NESTING, "levels of nesting")
        if len({len(row) for row in rows}) > 1:
            raise InputError(f"the JSON arrays at depth {len(nesting) + 1} differ in length")
        nesting.append(len(rows[0]))
        inner = [item for row in rows for item in row]
        if not any(isinstance(item, list | dict) for item in inner):
            draft = read_object(rows, False, budget)
            return replace(draft, caption=key, nesting=tuple(nesting))
        rows = inner
    if not isinstance(data, list | dict):
        raise InputError("the JSON holds no array")
    if isinstance(data, dict) and not all(isinstance(x, list) for x in data.values()):
        raise InputError(
            "the JSON is no table: that is an array, a list of records, or a list of entries for "
            "each heading; write the result as CSV or Markdown instead"
        )
    return replace(read_object(data, False, budget), caption=key)


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        raise InputError("a JSON object has the same key twice")
    return record


def _counts_rows(index: Any) -> bool:
    return index.name is None and type(index).__name__ == "RangeIndex" and index.start == 0


def _frame(frame: Any, labelled: bool) -> tuple[list[Any], _Rows, bool]:
    """The headings and rows of a DataFrame, and whether its index is among them."""
    headings = [" ".join(map(str, x)).strip() if isinstance(x, tuple) else x for x in frame.columns]
    # Iterating over a column's array keeps its type, which a row would turn into float64.
    columns = [list(frame.iloc[:, j].array) for j in range(len(headings))]
    bare = len(headings) > 1 and _counts_rows(frame.columns) and _counts_rows(frame.index)
    all_values = len(headings) == 1 or all(is_number(str(x).split("=")[-1]) for x in headings)
    indexed = any(x is not None for x in frame.index.names) or (
        labelled and all_values and not bare
    )
    if indexed:
        levels = range(frame.index.nlevels)
        columns = [list(frame.index.get_level_values(i).array) for i in levels] + columns
        headings = [*frame.index.names, *headings]
    return [] if bare else headings, [list(row) for row in zip(*columns, strict=True)], indexed


def _is_row(row: object) -> bool:
    return isinstance(row, list | tuple | range) or (isinstance(row, np.ndarray) and row.ndim == 1)


def _plain(table: Any) -> tuple[list[Any], _Rows]:
    """The headings, where they are apart from the rows, and the rows."""
    if isinstance(table, np.ndarray):
        if table.dtype.names and table.ndim == 1:
            table = {name: table[name] for name in table.dtype.names}
        elif table.ndim == 2:
            table = list(np.asarray(table) if isinstance(table, np.matrix) else table)
        else:
            raise InputError(
                f"an array needs two axes or named fields, not the shape {table.shape}"
            )
    if isinstance(table, Mapping):
        if not all(map(_is_row, table.values())) or len(set(map(len, table.values()))) > 1:
            raise InputError("each heading must have a list of entries, all of one length")
        return list(table), [list(row) for row in zip(*table.values(), strict=True)]
    if not isinstance(table, list | tuple):
        raise InputError(
            "a table is a path, text with line breaks, bytes, a DataFrame, a Series, "
            f"a NumPy array, a list of rows or a dict of columns, not {type(table).__name__}"
        )
    records = [row._asdict() if hasattr(row, "_asdict") else row for row in table]
    if all(isinstance(row, Mapping) for row in records):
        headings = list(dict.fromkeys(key for row in records for key in row))
        return headings, [[row.get(key) for key in headings] for row in records]
    for number, row in enumerate(table, 1):
        if not _is_row(row):
            raise InputError(f"row {number} must be a list of cells, not {type(row).__name__}")
    return [], [list(row) for row in table]


def _is_float(value: object) -> bool:
    return isinstance(value, float | np.floating) and bool(np.isfinite(value))


def _trusted(value: Any) -> int:
    return _TRUSTED_DIGITS.get(getattr(value, "itemsize", 8), _TRUSTED_IN_DOUBLE)


def _digits(value: Any) -> int:
    return len(str(value).partition("e")[0].replace(".", "").strip("-0"))


def _is_long(value: Any) -> bool:
    return _digits(value) > _trusted(value)


def _in_full(column: tuple[Any, ...]) -> bool:
    """Whether a column's floats were not rounded, so that a 0.5 among them claims every digit."""
    floats = [x for x in column if _is_float(x) and x % 1]
    # One long float among short ones is more likely a column typed by hand.
    return any(map(_is_long, floats)) and 2 * sum(_digits(x) > 6 for x in floats) > len(floats)


def _cell(value: Any, where: str, in_full: bool) -> Cell:
    if _is_float(value):
        return _float_cell(value, where, in_full)
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return Cell("", where)
    if isinstance(value, float | np.floating) and np.isnan(value):
        return Cell("", where)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        text = fraction_text(Fraction(int(value.numerator), int(value.denominator)))
        return Cell(text, where, read_number(text, "."))
    if isinstance(value, list | dict | np.ndarray):
        raise InputError(f"{where} holds a {type(value).__name__}, not one number or text")
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return Cell(tidy_typed(text), where)


def _float_cell(value: Any, where: str, in_full: bool) -> Cell:
    """A short float has its shortest digits. The last digits of a long one are rounding noise."""
    exact_count = value % 1 == 0 and 1 < abs(float(value)) < 2 ** (np.finfo(type(value)).nmant + 1)
    text = str(int(value)) if exact_count else str(value)
    if exact_count or not (in_full or _is_long(value)):
        return Cell(text, where, read_number(text, "."))
    digits, number = _trusted(value), decimal.Decimal(text)
    printed = read_number(f"{number:.{digits - 1}e}" if number else f"0e-{digits}", ".")
    assert printed is not None
    # As a parameter, 0.30000000000000004 stands for 0.3.
    stored = Fraction(f"{number:.14e}")
    note = f"a float is judged to {digits} digits"
    return Cell(text, where, replace(printed, text=text, stored=stored, note=note))
