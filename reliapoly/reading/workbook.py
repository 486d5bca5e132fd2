"""The sheets of an .xlsx workbook."""

import datetime
import io
import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from reliapoly.reading.archive import Survey, survey
from reliapoly.reading.grid import Cell, Draft, tidy_typed
from reliapoly.reading.libraries import reporting_damage
from reliapoly.reading.limits import MAX_LINES, CellBudget, require_at_most
from reliapoly.reading.notations import joined_scripts, raised
from reliapoly.reading.sheets import (
    address,
    chosen_sheets,
    date_cell,
    merge_cells,
    number_cell,
    sheet_draft,
    uncalculated_cell,
)

# openpyxl warns of features that it would lose on saving, and only a filter can quiet it. The lock
# keeps two readers from restoring each other's filters.
_FILTERS = threading.Lock()


def read_workbook(data: bytes, sheet: str | int | None, budget: CellBudget) -> list[Draft]:
    """Every worksheet, hidden ones included, or only the one with this name or number."""
    with reporting_damage("workbook"), _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        return _read(data, sheet, budget)


def _read(data: bytes, sheet: str | int | None, budget: CellBudget) -> list[Draft]:
    found = survey(data)
    # openpyxl gives a cell's formula or its stored value, never both.
    formulas: dict[tuple[str, int, int], str] = {}
    if found.formulas:
        with closing(_open(data, values=False)) as book:
            formulas = _formulas(_chosen(book.worksheets, sheet))
    with closing(_open(data, values=True)) as book:
        if len(book.sheetnames) < found.sheets:
            raise ValueError("a sheet is missing")
        return [
            _draft(worksheet, formulas, found, budget)
            for worksheet in _chosen(book.worksheets, sheet)
        ]


def _open(data: bytes, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False, rich_text=True
    )


def _chosen(worksheets: list[Any], sheet: str | int | None) -> list[Any]:
    return [worksheets[i] for i in chosen_sheets([each.title for each in worksheets], sheet)]


def _rows(worksheet: Any, budget: CellBudget) -> Iterator[tuple[int, tuple[Any, ...]]]:
    # The size that a sheet declares is often wrong, and openpyxl would stop at it.
    worksheet.reset_dimensions()
    for number, row in enumerate(worksheet.iter_rows(), 1):
        if row:
            budget.spend(len(row))
            yield number, row
        require_at_most(number, MAX_LINES, "rows", "a sheet")


def _formulas(worksheets: list[Any]) -> dict[tuple[str, int, int], str]:
    budget = CellBudget()
    return {
        (worksheet.title, number, column): str(getattr(cell.value, "text", cell.value))
        for worksheet in worksheets
        for number, row in _rows(worksheet, budget)
        for column, cell in enumerate(row, 1)
        if cell.data_type == "f"
    }


def _draft(
    worksheet: Any, formulas: dict[tuple[str, int, int], str], found: Survey, budget: CellBudget
) -> Draft:
    from openpyxl.utils import range_boundaries

    title = worksheet.title
    rows: dict[int, list[Cell]] = {}
    for number, row in _rows(worksheet, budget):
        cells = rows[number] = []
        for column, cell in enumerate(row, 1):
            where = address(title, number, column)
            formula = formulas.get((title, number, column))
            # Libraries that write formulas store nothing for them, or a zero.
            unknown = cell.value is None and cell.data_type != "str"
            if formula and (unknown or (found.uncalculated and cell.value == 0)):
                cells.append(uncalculated_cell(formula, where))
            else:
                cells.append(_cell(cell, where))
    # A read-only sheet does not tell its merged cells.
    ranges = map(range_boundaries, found.merged.get(worksheet._worksheet_path, []))
    spans = {(top, left): (low - top + 1, right - left + 1) for left, top, right, low in ranges}
    draft = sheet_draft(title, hidden=worksheet.sheet_state != "visible")
    draft.rows = merge_cells(rows, spans, title, budget)
    return draft


def _cell(cell: Any, where: str) -> Cell:
    value = cell.value
    if value is None:
        return Cell("", where)
    if isinstance(value, bool):
        return Cell(str(value).upper(), where)
    if isinstance(value, int | float) and math.isfinite(value):
        return number_cell(value, cell.number_format or "", where)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return date_cell(str(value), where)
    runs = value if isinstance(value, list) else [value]
    return Cell(tidy_typed(joined_scripts("".join(map(_run_text, runs)))), where)


def _run_text(run: Any) -> str:
    """A run of rich text. What is raised or lowered must not join the digits beside it."""
    position = getattr(getattr(run, "font", None), "vertAlign", None)
    sign = {"superscript": "^", "subscript": "_"}.get(str(position))
    return raised(str(run), sign) if sign else str(run)
