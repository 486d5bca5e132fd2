"""From a file of any format to its grids."""

import os
import re
from collections.abc import Iterator

from reliapoly.errors import InputError, quoted
from reliapoly.reading.decoding import decode, load, with_plain_lines
from reliapoly.reading.delimited import read_delimited
from reliapoly.reading.grid import Cell, Draft, Grid, located
from reliapoly.reading.latex import has_latex_table, read_latex
from reliapoly.reading.limits import MAX_BYTES, CellBudget, require_at_most
from reliapoly.reading.markdown import has_boxed_rows, has_markdown_rule, read_markdown
from reliapoly.reading.objects import read_json, read_object
from reliapoly.reading.printed import decimal_evidence, decimal_option, is_number
from reliapoly.reading.scales import speaks_of_scale
from reliapoly.reading.separator import (
    WHITE_SPACE,
    delimiter_option,
    detect_delimiter,
    take_declaration,
)
from reliapoly.reading.spaced import read_spaced
from reliapoly.reading.workbook import column_letters, read_workbook

Source = str | os.PathLike[str] | bytes

_CODE_FENCE = re.compile(r"^(?:```|~~~)\w* *$", re.MULTILINE)
_OF_ALL_TABLES = re.compile(r"\b(?:all|every|tables|throughout)\b", re.IGNORECASE)
_WEB_PAGE = re.compile(r"\s*<(?:!doctype|html|table|\?xml)\b", re.IGNORECASE)


def read_tables(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> list[Grid]:
    """Read every table in a file: a path, ``"-"`` for standard input, or the bytes themselves.

    The content decides the format. ``name`` is what messages call the file. ``sheet`` picks one
    sheet by its name or number, or one table of a document by its number. The list is never empty.
    """
    if not isinstance(source, str | bytes | os.PathLike):
        raise InputError(f"a table file is a path or bytes, not {type(source).__name__}")
    delimiter, decimal = delimiter_option(delimiter), decimal_option(decimal)
    name = name or _name_of(source)
    with located(name):
        data = source if isinstance(source, bytes) else load(source)
        require_at_most(len(data), MAX_BYTES, "bytes")
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            budget = CellBudget()
            return _grids(read_workbook(data, sheet, budget), name, decimal, budget)
        text = decode(data, encoding)
    grids = tables_from_text(text, name=name, delimiter=delimiter, decimal=decimal)
    if sheet is None:
        return grids
    if chosen := [grid for i, grid in enumerate(grids, 1) if str(i) == str(sheet)]:
        return chosen
    raise InputError(
        f"{name} is not a workbook, so --sheet must be the number of a table, "
        f"at most {len(grids)}, not {quoted(sheet)}"
    )


def tables_from_text(
    text: str, *, name: str, delimiter: str | None = None, decimal: str | None = None
) -> list[Grid]:
    r"""Read every table in a text. The list is never empty.

    Examples
    --------
    >>> (grid,) = tables_from_text("n;R\n3;0,970\n", name="example")
    >>> cell = grid.rows[1][1]
    >>> cell.where, grid.number(cell).unit
    ('line 2, column 2', Fraction(1, 1000))
    """
    delimiter, decimal = delimiter_option(delimiter), decimal_option(decimal)
    with located(name):
        budget = CellBudget()
        drafts = _drafts(with_plain_lines(text), delimiter, decimal, budget)
        return _grids(drafts, name, decimal, budget)


def table_from_object(table: object, *, name: str, labelled: bool, decimal: str | None) -> Grid:
    """Read a DataFrame, a Series, an array, a list of rows or a dict of columns.

    ``labelled`` says that the first columns hold parameters, whatever their headings.
    """
    with located(name):
        budget = CellBudget()
        draft = read_object(table, labelled, budget)
        return _grids([draft], name, decimal_option(decimal), budget)[0]


def _name_of(source: Source) -> str:
    if isinstance(source, bytes):
        return "the table file"
    path = os.fsdecode(source)
    if source == "-":
        return "standard input"
    return path if path.isprintable() and 0 < len(path) <= 300 else quoted(path)


def _drafts(
    text: str, delimiter: str | None, decimal: str | None, budget: CellBudget
) -> list[Draft]:
    declared, text = take_declaration(_CODE_FENCE.sub("", text))
    delimiter = delimiter or declared
    if delimiter is None:
        if array := read_json(text, budget):
            return [array]
        markdown = has_markdown_rule(text)
        if has_latex_table(text):
            return (read_markdown(text, budget) if markdown else []) + read_latex(text, budget)
        if markdown or has_boxed_rows(text):
            return read_markdown(text, budget)
        if _WEB_PAGE.match(text):
            raise InputError("the file is HTML or XML; copy the table from it, or save it as CSV")
        delimiter = detect_delimiter(text, decimal)
    if delimiter == WHITE_SPACE:
        return [read_spaced(text, budget)]
    return [read_delimited(text, delimiter, budget)]


def _grids(drafts: list[Draft], name: str, decimal: str | None, budget: CellBudget) -> list[Grid]:
    for draft in drafts:
        draft.rows = [row for row in draft.rows if any(cell.text for cell in row)]
    drafts = [draft for draft in drafts if draft.rows]
    if not drafts:
        raise InputError("there is no table in it")
    marks = {decimal} if decimal else set(map(decimal_evidence, set(_witnesses(drafts)))) - {None}
    prose = (cell for draft in drafts for cell in draft.context if _OF_ALL_TABLES.search(cell.text))
    general = [cell for cell in prose if speaks_of_scale(cell.text)][:1]
    grids = []
    for i, draft in enumerate(drafts, 1):
        label = draft.label or (f"table {i}" if len(drafts) > 1 else "")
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
