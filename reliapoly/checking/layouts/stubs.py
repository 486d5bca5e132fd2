"""The cells at the left of each row, with those filled in that are printed once for a block."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from reliapoly.checking.layouts.blocks import Key, blocks_of
from reliapoly.checking.layouts.columns import Head
from reliapoly.checking.layouts.rows import Row, place_of
from reliapoly.errors import InputError
from reliapoly.reading import Cell, read_number
from reliapoly.reading.grid import located

_DITTO = re.compile(r"[\"”“〃„]|''|,,|do\.?|ditto", re.IGNORECASE)
_FRACTION = re.compile(r"0?[.,]\d*[1-9]\d*|[1-9](?:[.,]\d+)?[eE]-\d+")
_CHANCES = ("p", "q")
_PLACES = {
    "top": "the row above",
    "middle": "the middle of its block of rows",
    "bottom": "the last row of its block",
}


def with_row_spans(rows: Sequence[Row]) -> list[list[Cell]]:
    """The rows, where each empty place that a span covers says so by ``rows=0``."""
    result = [list(row) for row in rows]
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell.rows != 1 and cell.text:
                covered = (
                    range(i + 1, i + cell.rows) if cell.rows > 0 else range(i + cell.rows + 1, i)
                )
                for k in range(max(0, covered.start), min(len(rows), covered.stop)):
                    if j < len(result[k]) and not result[k][j].text:
                        result[k][j] = replace(cell, rows=0, rule_above=result[k][j].rule_above)
    return result


def realigned(row: Row, heads: Sequence[Head], whole: set[str], notes: list[str]) -> Row:
    """A row that has lost its first cells, moved back under its headings.

    That is done only if a fraction stands under a whole parameter, and moving it mends that.
    """

    def misfits(cells: Row) -> list[tuple[str, Cell]]:
        pairs = zip(heads, cells, strict=False)
        named = [(x.parameters[0], cell) for x, cell in pairs if len(x.parameters) == 1]
        return [
            (x.meaning, cell)
            for x, cell in named
            if (x.meaning in whole and _FRACTION.fullmatch(cell.text))
            or (x.meaning in _CHANCES and not x.scale and re.fullmatch(r"[2-9]|\d\d+", cell.text))
        ]

    used = max((j for j, cell in enumerate(row, 1) if cell.text), default=0)
    lost = len(heads) - used
    if lost > 0 and misfits(row):
        moved = [*[Cell("", row[0].where)] * lost, *row[:used]]
        if all(x.is_stub for x in heads[: lost + 1]) and not misfits(moved):
            notes.append("a row that is too short is taken to have lost its first cells")
            return moved
    if len(row) != len(heads):
        raise InputError(
            f"{place_of(row)} has {len(row)} cells where {len(heads)} are expected, and spaces do "
            "not show which is which; put a dash in each empty cell, or separate the cells by tabs"
        )
    for name, cell in misfits(row) if lost > 0 else ():
        if name in whole:
            raise InputError(
                f"{cell.where}: {name} is {cell.text}, so the row seems to have lost a cell; "
                "put a dash in each empty cell"
            )
    return row


@dataclass
class _Block:
    """The last block of a column, which may go on after a note or after repeated headings."""

    label: Cell
    keys: set[Key]
    place: str
    """Where the column's labels stand; empty while every row has had one."""


class Stubs:
    """Fills the empty stubs of each run of rows in turn."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._last: dict[tuple[int, str], _Block] = {}

    def filled(
        self, rows: Sequence[Row], used: Sequence[int], heads: Mapping[int, Head], stated: set[str]
    ) -> list[dict[int, Cell]]:
        """The stubs of the rows ``used``, by column. One that is ``stated`` may stay empty.

        The other rows have no entry, but may hold the label of a block.
        """
        columns = {j: [row[j] for row in rows] for j in heads}
        done: list[int] = []
        for j in sorted(heads, key=lambda j: -sum(bool(cell.text) for cell in columns[j])):
            name = ", ".join(x.meaning for x in heads[j].parameters) or "the label"
            places = sorted({*used, *(i for i, cell in enumerate(columns[j]) if cell.text)})
            cells = [columns[j][i] for i in places]
            others = [[columns[k][i] for i in places] for k in sorted(done)]
            if cells:
                self._fill(cells, (j, name), others, name in stated)
            for i, cell in zip(places, cells, strict=True):
                columns[j][i] = cell
            done.append(j)
        return [{j: columns[j][i] for j in heads} for i in used]

    def _fill(
        self, cells: list[Cell], column: tuple[int, str], others: list[list[Cell]], stated: bool
    ) -> None:
        name, last = column[1], None if stated else self._last.get(column)
        for i, cell in enumerate(cells):
            if _DITTO.fullmatch(cell.text) and (i or last):
                cells[i] = last.label if last and not i else cells[i - 1]
        labels = [i for i, cell in enumerate(cells) if cell.text or cell.problem]
        if len(labels) == len(cells):
            key = tuple(_key(x[-1]) for x in others)
            self._last[column] = _Block(cells[-1], {key}, last.place if last else "")
            return
        keys = [tuple(_key(x[i]) for x in others) for i in range(len(cells))]
        found = None
        if labels and not stated:
            goes_on = bool(labels[0] and last and last.place in ("", "top"))
            goes_on = goes_on and bool(last and last.keys.isdisjoint(keys[: labels[0]]))
            if not (goes_on and last and last.place):
                with located(f"{cells[labels[0]].where}, where {name} is given for several rows"):
                    found = blocks_of(labels, [cell.rule_above for cell in cells], keys, goes_on)
        starts, place = found or (tuple(labels), "top")
        first = starts[0] if labels else len(cells)
        if first and not (last or stated):
            raise InputError(f"{cells[0].where}: {name} is missing")
        values = [last.label if last else cells[0], *(cells[i] for i in labels)]
        for value, start, end in zip(values, [0, *starts], [*starts, len(cells)], strict=True):
            cells[start:end] = [value] * (end - start)
        if labels or not stated:
            self._notes.append(f"where {name} is empty, it is taken from {_PLACES[place]}")
        if cells[-1].text:
            self._last[column] = _Block(cells[-1], set(keys[max(starts, default=0) :]), place)


def _key(cell: Cell) -> Fraction | str:
    text = cell.text.rpartition("=")[2].strip()
    try:
        printed = cell.printed or read_number(text, "," if "," in text else ".")
    except InputError:
        return text
    return printed.value if printed else text
