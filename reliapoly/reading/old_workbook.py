"""The sheets of an Excel 97-2003 workbook (.xls)."""

import io
from itertools import pairwise
from typing import Any

from reliapoly.errors import InputError
from reliapoly.reading.grid import Cell, Draft, tidy_typed
from reliapoly.reading.libraries import library, reporting_damage
from reliapoly.reading.limits import MAX_PARTS, CellBudget, require_at_most
from reliapoly.reading.notations import joined_scripts, raised
from reliapoly.reading.sheets import (
    address,
    chosen_sheets,
    date_cell,
    merge_cells,
    number_cell,
    sheet_draft,
)


def read_old_workbook(data: bytes, sheet: str | int | None, budget: CellBudget) -> list[Draft]:
    """Every worksheet, hidden ones included, or only the one with this name or number."""
    xlrd = library("xlrd", "an .xls workbook")
    with reporting_damage("workbook"):
        book = xlrd.open_workbook(
            file_contents=_workbook_stream(data, xlrd),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        titles = book.sheet_names()
        require_at_most(len(titles), MAX_PARTS, "sheets")
        drafts = []
        for i in chosen_sheets(titles, sheet):
            drafts.append(_draft(book.sheet_by_index(i), xlrd, budget))
            book.unload_sheet(i)
        return drafts


def _workbook_stream(data: bytes, xlrd: Any) -> bytes:
    """The workbook inside its container. xlrd would follow a loop of sectors without end."""

    def get_stream(
        self: Any,
        memory: bytes,
        base: int,
        chain: Any,
        size: int,
        start: int,
        *rest: Any,
        **named: Any,
    ) -> Any:
        sector, steps = start, 0
        while sector >= 0:
            sector, steps = chain[sector], steps + 1
            if steps > min(len(chain), len(data) // size + 1):
                raise ValueError("its sectors form a loop")
        return original._get_stream(self, memory, base, chain, size, start, *rest, **named)

    original = xlrd.compdoc.CompDoc
    container = type("Container", (original,), {"_get_stream": get_stream})(data, io.StringIO())
    for name in "Workbook", "Book":
        memory, start, length = container.locate_named_stream(name)
        if memory:
            return bytes(memory[start : start + length])
    raise InputError(
        "the file is an old Word document or an encrypted file; save it as plain .docx or .xlsx"
    )


def _draft(sheet: Any, xlrd: Any, budget: CellBudget) -> Draft:
    rows = {}
    for i in range(sheet.nrows):
        budget.spend(length := sheet.row_len(i))
        if length:
            rows[i + 1] = [_cell(sheet, i, j, xlrd) for j in range(length)]
    spans = {
        (top + 1, left + 1): (bottom - top, right - left)
        for top, bottom, left, right in sheet.merged_cells
    }
    draft = sheet_draft(sheet.name, hidden=bool(sheet.visibility))
    draft.rows = merge_cells(rows, spans, sheet.name, budget)
    return draft


def _cell(sheet: Any, i: int, j: int, xlrd: Any) -> Cell:
    book, where = sheet.book, address(sheet.name, i + 1, j + 1)
    kind, value = sheet.cell_type(i, j), sheet.cell_value(i, j)
    if kind == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[sheet.cell_xf_index(i, j)].format_key)
        return number_cell(value, getattr(style, "format_str", None) or "", where)
    if kind == xlrd.XL_CELL_DATE:
        return date_cell(str(xlrd.xldate_as_datetime(value, book.datemode)), where)
    if kind == xlrd.XL_CELL_BOOLEAN:
        return Cell(str(bool(value)).upper(), where)
    if kind == xlrd.XL_CELL_ERROR:
        return Cell(xlrd.error_text_from_code.get(value, "#ERROR"), where)
    runs = [(0, None), *sheet.rich_text_runlist_map.get((i, j), []), (len(value), None)]
    text = ""
    for (start, font), (end, _) in pairwise(runs):
        sign = "" if font is None else {1: "^", 2: "_"}.get(book.font_list[font].escapement, "")
        text += raised(value[start:end], sign) if sign else value[start:end]
    return Cell(tidy_typed(joined_scripts(text)), where)
