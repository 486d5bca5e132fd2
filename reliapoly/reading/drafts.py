"""From the drafts of a file's tables to grids, with what only the file as a whole can settle."""

import re
from collections.abc import Iterator
from dataclasses import replace

from reliapoly.errors import InputError
from reliapoly.reading.grid import (
    Cell,
    Document,
    DocumentDraft,
    Draft,
    Grid,
)
from reliapoly.reading.limits import CellBudget
from reliapoly.reading.notations import split_marks
from reliapoly.reading.printed import decimal_evidence, is_number
from reliapoly.reading.scales import speaks_of_scale
from reliapoly.reading.sheets import column_letters

_OF_ALL_TABLES = re.compile(r"\b(?:all|every|tables|throughout)\b", re.IGNORECASE)


def finished_document(
    draft: DocumentDraft, name: str, decimal: str | None, budget: CellBudget
) -> Document:
    """The document with a grid for each table that is not empty."""
    grids = _grids(draft.tables, name, decimal, budget)
    if not (grids or draft.formulas or draft.unread):
        raise InputError("there is no table in it")
    return Document(name, tuple(grids), tuple(draft.formulas), tuple(draft.unread))


def _without_marks(cell: Cell) -> Cell:
    last = cell.text[-1:]
    if cell.printed or not last or (last in "0123456789" and "^" not in cell.text):
        return cell
    text, marks = split_marks(cell.text)
    return replace(cell, text=text, marks=cell.marks + marks) if marks else cell


def _grids(drafts: list[Draft], name: str, decimal: str | None, budget: CellBudget) -> list[Grid]:
    for draft in drafts:
        draft.rows = [list(map(_without_marks, row)) for row in _without_empty_rows(draft.rows)]
    drafts = [draft for draft in drafts if draft.rows]
    marks = {decimal} if decimal else set(map(decimal_evidence, set(_witnesses(drafts)))) - {None}
    prose = (cell for draft in drafts for cell in draft.context if _OF_ALL_TABLES.search(cell.text))
    general = [cell for cell in prose if speaks_of_scale(cell.text)][:1]
    # The second table of a document need not be the one that it calls Table 2.
    numbered = any(draft.label.startswith("Table") for draft in drafts)
    unlabelled = "the table in position" if numbered else "table"
    grids = []
    for i, draft in enumerate(drafts, 1):
        label = draft.label or (f"{unlabelled} {i}" if len(drafts) > 1 else "")
        grids.append(
            Grid(
                name=f"{name}, {label}" if label else name,
                rows=_padded(draft.rows, budget) if draft.positional else _frozen(draft.rows),
                decimal=next(iter(marks)) if len(marks) == 1 else None,
                positional=draft.positional,
                caption=draft.caption,
                comments=tuple(draft.comments),
                doubt_point=len(marks) > 1 or draft.delimiter == ";",
                inferred=decimal is None,
                nesting=draft.nesting,
                context=(*draft.context, *general),
                label=label,
                gaps=tuple(draft.gaps),
            )
        )
    return grids


def _witnesses(drafts: list[Draft]) -> Iterator[str]:
    """The texts that may tell the decimal mark. The 2.1 of "Table 2.1" does not."""
    for draft in drafts:
        for row in draft.rows:
            texts = [cell.text for cell in row if cell.text and cell.printed is None]
            if draft.positional or 2 * sum(map(is_number, texts)) > len(texts):
                yield from texts


def _frozen(rows: list[list[Cell]]) -> tuple[tuple[Cell, ...], ...]:
    return tuple(map(tuple, rows))


def _padded(rows: list[list[Cell]], budget: CellBudget) -> tuple[tuple[Cell, ...], ...]:
    width = max(map(len, rows))
    budget.spend(sum(width - len(row) for row in rows))
    for row in rows:
        last = row[-1].where
        row += [Cell("", _moved(last, column)) for column in range(len(row) + 1, width + 1)]
    return _frozen(rows)


def _moved(where: str, column: int) -> str:
    """The place in another column of the same row."""
    sheet, mark, address = where.rpartition("!")
    if mark:
        return f"{sheet}!{re.sub('[A-Z]+', column_letters(column), address)}"
    return f"{where.rpartition(' ')[0]} {column}"


def _without_empty_rows(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Drop the empty rows, shorten the spans that cross them, and mark where they were."""
    filled = [any(cell.text or cell.problem for cell in row) for row in rows]
    if all(filled):
        return rows
    kept: list[list[Cell]] = []
    for i, row in enumerate(rows):
        if not filled[i]:
            continue
        parted = bool(kept) and not filled[i - 1]
        kept.append([])
        for cell in row:
            span = cell.rows
            if span != 1:
                crossed = filled[i : i + span] if span > 0 else filled[max(0, i + span + 1) : i + 1]
                span = max(1, sum(crossed)) * (1 if span > 0 else -1)
            changed = parted or span != cell.rows
            ruled = parted or cell.rule_above
            kept[-1].append(replace(cell, rows=span, rule_above=ruled) if changed else cell)
    return kept
