"""From a file of any format to its grids."""

import os
import re
from pathlib import Path

from reliapoly.errors import InputError, quoted
from reliapoly.reading.archive import archive_format
from reliapoly.reading.copied import read_copied, with_blanks
from reliapoly.reading.decoding import declared_encoding, decode, load, with_plain_lines
from reliapoly.reading.delimited import read_delimited
from reliapoly.reading.drafts import finished_document
from reliapoly.reading.grid import (
    Document,
    DocumentDraft,
    Draft,
    Grid,
    Passage,
    located,
)
from reliapoly.reading.latex import is_latex, read_latex
from reliapoly.reading.latex_source import Origin
from reliapoly.reading.limits import MAX_BYTES, CellBudget, require_at_most
from reliapoly.reading.markdown import has_boxed_rows, has_markdown_rule, read_markdown
from reliapoly.reading.objects import read_json, read_object
from reliapoly.reading.oeis import without_axes
from reliapoly.reading.printed import decimal_option
from reliapoly.reading.printouts import read_printout
from reliapoly.reading.separator import (
    WHITE_SPACE,
    delimiter_option,
    detect_delimiter,
    take_declaration,
)
from reliapoly.reading.workbook import read_workbook
from reliapoly.runtime.unused import warn_unused

Source = str | os.PathLike[str] | bytes

_CODE_FENCE = re.compile(r"^(?:```|~~~)\w* *$", re.MULTILINE)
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
        if kind:
            given = {"encoding": encoding is not None, "delimiter": delimiter is not None}
            warn_unused(f"{name} is not a text file", **given)
        if kind in ("xlsx", "ods", "xls"):
            return finished_document(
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
        document = finished_document(draft, name, decimal, budget)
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
    gaps = tuple(gap for grid in chosen for gap in grid.gaps)
    return Document(document.name, tuple(chosen), unread=gaps)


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
        return finished_document(draft, name, decimal, budget)


def table_from_object(table: object, *, name: str, labelled: bool, decimal: str | None) -> Grid:
    """Read a DataFrame, a Series, an array, a list of rows or a dict of columns.

    ``labelled`` says that the first columns hold parameters, whatever their headings.
    """
    with located(name):
        budget = CellBudget()
        draft = read_object(table, labelled, budget)
        return finished_document(
            DocumentDraft([draft]), name, decimal_option(decimal), budget
        ).tables[0]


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
        if latex or markdown or has_boxed_rows(text):
            return _marked_up_document(text, markdown or not latex, latex, budget, origin)
        if printout := read_printout(text, budget):
            return printout
        delimiter = detect_delimiter(text, decimal)
    if delimiter == WHITE_SPACE:
        return read_copied(text, budget)
    draft = read_delimited(text, delimiter, budget)
    # A browser copies a table with tabs, and leaves out the places under a cell that spans rows.
    return DocumentDraft([with_blanks(draft) if delimiter == "\t" else draft])


def _marked_up_document(
    text: str, markdown: bool, latex: bool, budget: CellBudget, origin: Origin
) -> DocumentDraft:
    """Markdown may hold tables in LaTeX or HTML beside its own."""
    own = read_markdown(text, budget) if markdown else DocumentDraft()
    other = read_latex(text, budget, origin) if latex else DocumentDraft()
    if html := _HTML_TABLE.search(text):
        line = text.count("\n", 0, html.start()) + 1
        why = "tables in HTML were not read; give them in a file of their own"
        other.unread.append(Passage(f"line {line}", why))
    return DocumentDraft(own.tables + other.tables, other.formulas, own.unread + other.unread)
