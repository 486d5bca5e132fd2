"""From a file of any format to its grids."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from reliapoly.errors import InputError, quoted
from reliapoly.reading.archive import archive_format
from reliapoly.reading.copied import read_copied, with_blanks, without_axes
from reliapoly.reading.decoding import declared_encoding, decode, load, with_plain_lines
from reliapoly.reading.delimited import read_delimited
from reliapoly.reading.grid import (
    Cell,
    Document,
    DocumentDraft,
    Draft,
    Grid,
    located,
    without_empty_rows,
)
from reliapoly.reading.latex import is_latex, read_latex
from reliapoly.reading.latex_source import Origin
from reliapoly.reading.limits import MAX_BYTES, CellBudget, require_at_most
from reliapoly.reading.markdown import has_boxed_rows, has_markdown_rule, read_markdown
from reliapoly.reading.notations import split_marks
from reliapoly.reading.objects import read_json, read_object
from reliapoly.reading.printed import decimal_evidence, decimal_option, is_number
from reliapoly.reading.printouts import read_printout
from reliapoly.reading.scales import speaks_of_scale
from reliapoly.reading.separator import (
    WHITE_SPACE,
    delimiter_option,
    detect_delimiter,
    take_declaration,
)
from reliapoly.reading.workbook import column_letters, read_workbook

Source = str | os.PathLike[str] | bytes

_CODE_FENCE = re.compile(r"^(?:```|~~~)\w* *$", re.MULTILINE)
_OF_ALL_TABLES = re.compile(r"\b(?:all|every|tables|throughout)\b", re.IGNORECASE)
_WEB_PAGE = re.compile(r"\s*<(?:!doctype|html|head|body|meta|table|\?xml)\b", re.IGNORECASE)
_HTML_TABLE = re.compile(r"<table[\s>]", re.IGNORECASE)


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
    return _all_tables(_read(source, name, encoding, delimiter, decimal, sheet, matrices=True))


def read_document(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> Document:
    r"""Read a document's tables, its displayed formulas, and a list of what could not be read.

    The options are those of ``read_tables``. A matrix in a manuscript counts as a formula.

    Examples
    --------
    >>> paper = read_document(rb"\[ R = 1 - q^k \] \begin{tabular}{cc} n & R \end{tabular}")
    >>> len(paper.tables), paper.formulas[0].text
    (1, 'R = 1 - q^k')
    """
    return _read(source, name, encoding, delimiter, decimal, sheet, matrices=False)


def _read(
    source: Source,
    name: str | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    sheet: str | int | None,
    matrices: bool,
) -> Document:
    if not isinstance(source, str | bytes | os.PathLike):
        raise InputError(f"a table file is a path or bytes, not {type(source).__name__}")
    delimiter, decimal = delimiter_option(delimiter), decimal_option(decimal)
    name = name or _name_of(source)
    budget = CellBudget()
    with located(name):
        data = source if isinstance(source, bytes) else load(source)
        require_at_most(len(data), MAX_BYTES, "bytes")
        kind = _binary_format(data)
        if kind in ("xlsx", "ods", "xls"):
            return _document(
                DocumentDraft(_sheets(kind, data, sheet, budget)), name, decimal, budget
            )
        if kind == "pdf":
            from reliapoly.reading.pdf import read_pdf

            draft = read_pdf(data, budget)
        elif kind == "docx":
            from reliapoly.reading.word import read_word

            draft = read_word(data, budget)
        else:
            text = with_plain_lines(decode(data, encoding or declared_encoding(data)))
            path = None if isinstance(source, bytes) or source == "-" else Path(os.fsdecode(source))
            origin = Origin(path, encoding, matrices)
            draft = _text_document(text, delimiter, decimal, budget, origin)
        document = _document(draft, name, decimal, budget)
    return document if sheet is None else _one_table(document, sheet)


def _binary_format(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return archive_format(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    return "pdf" if data[:1024].lstrip().startswith(b"%PDF-") else ""


def _sheets(kind: str, data: bytes, sheet: str | int | None, budget: CellBudget) -> list[Draft]:
    if kind == "ods":
        from reliapoly.reading.opendocument import read_opendocument

        return read_opendocument(data, sheet, budget)
    if kind == "xls":
        from reliapoly.reading.old_workbook import read_old_workbook

        return read_old_workbook(data, sheet, budget)
    return read_workbook(data, sheet, budget)


def _one_table(document: Document, sheet: str | int) -> Document:
    """The table at this position, or the tables with a label such as "Table 3"."""
    wanted = str(sheet).strip().casefold()
    chosen = [
        grid
        for i, grid in enumerate(document.tables, 1)
        if wanted in (str(i), grid.label.partition(",")[0].casefold() or str(i))
    ]
    if not chosen:
        raise InputError(
            f"{document.name} is not a workbook, so --sheet must be the number of a table, "
            f"at most {len(document.tables)}, or a label such as 'Table 2', not {quoted(sheet)}"
        )
    return Document(document.name, tuple(chosen))


def _all_tables(document: Document) -> list[Grid]:
    """The tables, for a caller that has no way to report what was not read."""
    if document.unread:
        passage = document.unread[0]
        raise InputError(f"{document.name}, {passage.where}: {passage.text}")
    if not document.tables:
        raise InputError(f"{document.name}: there is no table in it")
    return list(document.tables)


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
    return _all_tables(document_from_text(text, name=name, delimiter=delimiter, decimal=decimal))


def document_from_text(
    text: str, *, name: str, delimiter: str | None = None, decimal: str | None = None
) -> Document:
    """As ``read_document``, for a text."""
    delimiter, decimal = delimiter_option(delimiter), decimal_option(decimal)
    with located(name):
        budget = CellBudget()
        draft = _text_document(with_plain_lines(text), delimiter, decimal, budget, Origin())
        return _document(draft, name, decimal, budget)


def table_from_object(table: object, *, name: str, labelled: bool, decimal: str | None) -> Grid:
    """Read a DataFrame, a Series, an array, a list of rows or a dict of columns.

    ``labelled`` says that the first columns hold parameters, whatever their headings.
    """
    with located(name):
        budget = CellBudget()
        draft = read_object(table, labelled, budget)
        return _document(DocumentDraft([draft]), name, decimal_option(decimal), budget).tables[0]


def _name_of(source: Source) -> str:
    if isinstance(source, bytes):
        return "the table file"
    path = os.fsdecode(source)
    if source == "-":
        return "standard input"
    return path if path.isprintable() and 0 < len(path) <= 300 else quoted(path)


def _text_document(
    text: str, delimiter: str | None, decimal: str | None, budget: CellBudget, origin: Origin
) -> DocumentDraft:
    declared, text = take_declaration(_CODE_FENCE.sub("", text))
    delimiter = delimiter or declared
    if delimiter is None:
        if array := read_json(text, budget):
            return DocumentDraft([array])
        text = without_axes(text)
        markdown, latex = has_markdown_rule(text), is_latex(text)
        if _WEB_PAGE.match(text) or (not markdown and not latex and _HTML_TABLE.search(text)):
            from reliapoly.reading.web_page import read_web_page

            return read_web_page(text, budget)
        if latex:
            tables = read_markdown(text, budget) if markdown else []
            document = read_latex(text, budget, origin)
            document.tables[:0] = tables
            return document
        if markdown or has_boxed_rows(text):
            return DocumentDraft(read_markdown(text, budget))
        if printout := read_printout(text, budget):
            return printout
        delimiter = detect_delimiter(text, decimal)
    if delimiter == WHITE_SPACE:
        return read_copied(text, budget)
    draft = read_delimited(text, delimiter, budget)
    # A browser copies a table with tabs, and leaves out the places under a cell that spans rows.
    return DocumentDraft([with_blanks(draft) if delimiter == "\t" else draft])


def _document(draft: DocumentDraft, name: str, decimal: str | None, budget: CellBudget) -> Document:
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
        draft.rows = [list(map(_without_marks, row)) for row in without_empty_rows(draft.rows)]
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
