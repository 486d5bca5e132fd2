"""The sheets of an OpenDocument spreadsheet (.ods), which stores each cell's text as displayed."""

import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from reliapoly.errors import InputError, ReliapolyError
from reliapoly.reading.archive import survey
from reliapoly.reading.displayed_digits import displayed
from reliapoly.reading.grid import Cell, Draft, tidy_typed
from reliapoly.reading.libraries import library, reporting_damage
from reliapoly.reading.limits import MAX_CELLS, MAX_LINES, CellBudget, require_at_most
from reliapoly.reading.mathml import local_name
from reliapoly.reading.notations import joined_scripts, raised, split_relation
from reliapoly.reading.printed import read_number
from reliapoly.reading.scales import speaks_of_scale
from reliapoly.reading.sheets import (
    address,
    chosen_sheets,
    date_cell,
    merge_cells,
    sheet_draft,
    uncalculated_cell,
)
from reliapoly.reading.spans import Spans, count_in

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)


def read_opendocument(data: bytes, sheet: str | int | None, budget: CellBudget) -> list[Draft]:
    """Every sheet, hidden ones included, or only the one with this name or number."""
    etree = library("lxml.etree", "an .ods spreadsheet")
    with reporting_damage("workbook"):
        survey(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
            root = etree.fromstring(archive.read("content.xml"), parser)
        book = root.find(f"{_OFFICE}body/{_OFFICE}spreadsheet")
        if book is None:
            raise InputError("the OpenDocument file is no spreadsheet; save it as .docx or PDF")
        positions = {
            style.get(_STYLE + "name"): properties.get(_STYLE + "text-position", "0")
            for style in root.iter(_STYLE + "style")
            for properties in style.iterfind(_STYLE + "text-properties")
        }
        tables = book.findall(_TABLE + "table")
        titles = [table.get(_TABLE + "name", "") for table in tables]
        return [
            _draft(tables[i], titles[i], positions, budget) for i in chosen_sheets(titles, sheet)
        ]


def _draft(table: Any, title: str, positions: dict[str, str], budget: CellBudget) -> Draft:
    rows: dict[int, list[Cell]] = {}
    spans: Spans = {}
    number = 1
    for row in table.iter(_TABLE + "table-row"):
        repeats = max(1, count_in(row.get(_TABLE + "number-rows-repeated")))
        # A sheet ends in a million empty rows, written as one.
        filled = list(_filled_cells(row, positions))
        budget.spend(filled[-1][0] * repeats if filled else 0)
        for i in range(number, number + repeats) if filled else ():
            require_at_most(i, MAX_LINES, "rows", "a sheet")
            rows[i] = [Cell("", address(title, i, j + 1)) for j in range(filled[-1][0])]
            for j, cell, span in filled:
                rows[i][j - 1] = replace(cell, where=address(title, i, j))
                if span != (1, 1):
                    spans[i, j] = span
        number += repeats
    draft = sheet_draft(title, hidden=False)
    draft.rows = merge_cells(rows, spans, title, budget)
    return draft


def _filled_cells(
    row: Any, positions: dict[str, str]
) -> Iterator[tuple[int, Cell, tuple[int, int]]]:
    column = 1
    for element in row.iterchildren(_TABLE + "table-cell", _TABLE + "covered-table-cell"):
        repeats = max(1, count_in(element.get(_TABLE + "number-columns-repeated")))
        if local_name(element) == "table-cell" and (cell := _cell(element, positions)).text:
            require_at_most(column + repeats - 1, MAX_CELLS, "cells, empty ones included")
            down = count_in(element.get(_TABLE + "number-rows-spanned"))
            across = count_in(element.get(_TABLE + "number-columns-spanned"))
            yield from ((j, cell, (down, across)) for j in range(column, column + repeats))
        column += repeats


def _cell(element: Any, positions: dict[str, str]) -> Cell:
    lines = [_text(line, positions) for line in element.iterchildren(_TEXT + "p")]
    text = tidy_typed(joined_scripts("\n".join(lines)))
    kind = element.get(_OFFICE + "value-type")
    if kind in ("date", "time"):
        return date_cell(text or element.get(f"{_OFFICE}{kind}-value", "?"), "")
    if kind in ("float", "percentage", "currency") and element.get(_OFFICE + "value"):
        return _number(float(element.get(_OFFICE + "value")), text)
    if not text and (formula := element.get(_TABLE + "formula")) and not lines:
        return uncalculated_cell(formula, "")
    return Cell(text or tidy_typed(element.get(_OFFICE + "string-value", "")), "")


def _number(value: float, text: str) -> Cell:
    """The digits that are displayed, where they are the stored number rounded."""
    if not math.isfinite(value):
        return Cell(text or repr(value), "")
    stored, shortest = Fraction(repr(value)), displayed(value, "General")
    for mark in ".,":
        with suppress(ReliapolyError):
            shown = read_number(text, mark)
            if shown and shown.unit and abs(shown.value - stored) <= shown.unit / 2:
                # Past the digits that a spreadsheet keeps, it displays only noise or zeros.
                # And a narrow column shows 0.99999999999 as 1, which would claim to be exact.
                if abs(shown.value) < shown.unit * 10**15 and (
                    not shown.whole or shown.value == stored
                ):
                    return Cell(
                        text, "", replace(shown, stored=None if shown.value == stored else stored)
                    )
                return Cell(shortest.text, "", shortest)
    if speaks_of_scale(text) or split_relation(text)[0]:
        return Cell(text, "")
    return Cell(shortest.text, "", shortest)


def _text(element: Any, positions: dict[str, str]) -> str:
    name = local_name(element)
    if name in ("s", "tab", "line-break"):
        return "\n" if name == "line-break" else " "
    if name in ("annotation", "hidden-text", "note", ""):
        return ""
    parts = (_text(child, positions) + (child.tail or "") for child in element)
    text = (element.text or "") + "".join(parts)
    position = positions.get(element.get(_TEXT + "style-name"), "0")
    if position.startswith("0"):
        return text
    return raised(text, "_" if position.startswith(("sub", "-")) else "^")
