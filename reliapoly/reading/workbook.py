"""The sheets of an .xlsx workbook."""

import datetime
import io
import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from reliapoly.errors import InputError, ReliapolyError, quoted
from reliapoly.reading.archive import survey
from reliapoly.reading.displayed_digits import affixes, displayed
from reliapoly.reading.grid import Cell, Draft, tidy_typed
from reliapoly.reading.limits import MAX_LINES, CellBudget, require_at_most

# openpyxl warns of features that it would lose on saving, and only a filter can quiet it. The lock
# keeps two readers from restoring each other's filters.
_FILTERS = threading.Lock()


def read_workbook(data: bytes, sheet: str | int | None, budget: CellBudget) -> list[Draft]:
    """Every worksheet, hidden ones included, or only the one with this name or number."""
    try:
        with _FILTERS, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read(data, sheet, budget)
    except (ReliapolyError, ImportError):
        raise
    except Exception as error:
        # A damaged archive surfaces as almost any exception, from several libraries.
        raise InputError(
            f"the workbook is damaged ({quoted(error)}); save it again, or as CSV"
        ) from None


def column_letters(column: int) -> str:
    """The letters of a 1-based column."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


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
            _draft(worksheet, formulas, found.uncalculated, budget)
            for worksheet in _chosen(book.worksheets, sheet)
        ]


def _open(data: bytes, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False, rich_text=True
    )


def _chosen(worksheets: list[Any], sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return worksheets
    wanted = str(sheet).strip().casefold()
    named = [each for each in worksheets if each.title.strip().casefold() == wanted]
    numbered = [each for i, each in enumerate(worksheets, 1) if str(i) == wanted]
    if chosen := numbered if isinstance(sheet, int) else named or numbered:
        return chosen
    titles = ", ".join(quoted(each.title) for each in worksheets[:20])
    raise InputError(f"--sheet {quoted(sheet)} is none of its sheets, which are {titles}")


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
    worksheet: Any,
    formulas: dict[tuple[str, int, int], str],
    uncalculated: bool,
    budget: CellBudget,
) -> Draft:
    title = worksheet.title
    hidden = "" if worksheet.sheet_state == "visible" else "hidden "
    draft = Draft(label=f"{hidden}sheet {quoted(title)}", context=[Cell(title, "its name")])
    for number, row in _rows(worksheet, budget):
        cells = []
        for column, cell in enumerate(row, 1):
            where = f"{title}!{column_letters(column)}{number}"
            formula = formulas.get((title, number, column))
            # Libraries that write formulas store nothing for them, or a zero.
            unknown = cell.value is None and cell.data_type != "str"
            if formula and (unknown or (uncalculated and cell.value == 0)):
                problem = (
                    f"the formula {quoted(formula)} has no stored value; "
                    "open the workbook in a spreadsheet program and save it again"
                )
                cells.append(Cell(formula, where, problem=problem))
            else:
                cells.append(_cell(cell, where))
        draft.rows.append(cells)
    return draft


def _cell(cell: Any, where: str) -> Cell:
    value = cell.value
    if value is None:
        return Cell("", where)
    if isinstance(value, bool):
        return Cell(str(value).upper(), where)
    if isinstance(value, int | float) and math.isfinite(value):
        printed = displayed(value, cell.number_format or "")
        before, after = affixes(cell.number_format or "")
        if before or after:
            return Cell(before + printed.text + after, where)
        return Cell(printed.text, where, printed)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        text = str(value).removesuffix(" 00:00:00")
        problem = (
            f"the cell holds the date or time {text}, which a spreadsheet makes of entries like "
            "9/10; format the cell as a number or as text, and type it again"
        )
        return Cell(text, where, problem=problem)
    runs = value if isinstance(value, list) else [value]
    return Cell(tidy_typed("".join(map(_run_text, runs))), where)


def _run_text(run: Any) -> str:
    """A run of rich text. What is raised or lowered must not join the digits before it."""
    position = getattr(getattr(run, "font", None), "vertAlign", None)
    return {"superscript": "^", "subscript": "_"}.get(str(position), "") + str(run)
