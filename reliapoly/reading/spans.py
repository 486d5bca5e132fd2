"""Cells that span several rows or columns."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from reliapoly.reading.grid import Cell
from reliapoly.reading.limits import CellBudget

Spans = dict[tuple[int, int], tuple[int, int]]
"""The height and width of the cell at each row and column, which count from 1."""


def settle_spans(rows: list[list[Cell]], spans: Spans, budget: CellBudget) -> None:
    """Apply the spans given by row and column, and end each span before the next filled cell."""
    for (i, j), (height, width) in spans.items():
        if 0 < i <= len(rows) and 0 < j <= len(row := rows[i - 1]):
            free = 1
            while free < width and j + free <= len(row) and not row[j + free - 1].text:
                free += 1
            budget.spend(free - 1)
            row[j - 1] = replace(row[j - 1], rows=max(1, height), columns=free)
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell.rows != 1:
                step, height = (1 if cell.rows > 0 else -1), 1
                while height < abs(cell.rows) and 0 <= (k := i + step * height) < len(rows):
                    if j < len(rows[k]) and rows[k][j].text:
                        break
                    height += 1
                budget.spend(height - 1)
                row[j] = replace(cell, rows=height * step if height > 1 else 1)


def with_covered_places(
    rows: Iterable[Iterable[Cell]], where: Callable[[int, int], str], budget: CellBudget
) -> list[list[Cell]]:
    """Put cells in their columns, where the places under a span are left out, as in HTML."""
    placed: list[list[Cell]] = []
    covered_until: dict[int, int] = {}
    for i, cells in enumerate(rows, 1):
        row: list[Cell] = []
        for cell in cells:
            while covered_until.get(len(row) + 1, 0) >= i:
                budget.spend()
                row.append(Cell("", where(i, len(row) + 1)))
            budget.spend(cell.columns)
            columns = range(len(row) + 1, len(row) + 1 + cell.columns)
            if cell.rows > 1:
                covered_until |= dict.fromkeys(columns, i + cell.rows - 1)
            row.append(replace(cell, where=where(i, columns[0])))
            row += [Cell("", where(i, j)) for j in columns[1:]]
        placed.append(row)
    settle_spans(placed, {}, budget)
    return placed


def count_in(text: str | None, default: int = 1) -> int:
    """The number in an attribute such as ``colspan``. A huge one stays past every limit."""
    digits = (text or "").strip()
    return int(digits.lstrip("0")[:12] or 0) if digits.isascii() and digits.isdigit() else default
