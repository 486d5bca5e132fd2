"""Cells and grids: what every format is read into."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from reliapoly.errors import InputError, TooLargeError
from reliapoly.reading.limits import MAX_CELL_LENGTH, require_at_most
from reliapoly.reading.markup import plain_text
from reliapoly.reading.printed import Printed, decimal_evidence, is_number, read_with_doubt

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_DASHES = re.compile("[-‐‑‒–—―−－─]+")
_STACKED_DIGITS = re.compile(r"(?<=\d)[^\S\n]*+\n\s*+(?=\d)")
# Spreadsheets are given ="0.90" or '0.90 so that they keep the digits as typed.
_PROTECTED = re.compile(r"=\"(.*)\"|'([^']*)")


@dataclass(frozen=True, slots=True)
class Cell:
    """One cell. Its text is free of markup and of footnote marks, and empty for a dash.

    A cell that spans several places stands at the top left one, and the others hold empty cells.
    """

    text: str
    where: str
    printed: Printed | None = None
    """The number, where a workbook stores one."""
    problem: str = ""
    """Why the cell cannot be read although a number may be meant."""
    columns: int = 1
    """How many columns it spans."""
    rows: int = 1
    """How many rows it spans. As in LaTeX, -3 means this row and the two above it."""
    marks: str = ""
    """Its footnote marks, such as ``a`` or ``*``."""
    rule_above: bool = False
    """Whether a rule, an empty row or a gap parts it from the cell above."""


@dataclass(frozen=True, slots=True)
class Passage:
    """A part of a document that is not among its tables."""

    where: str
    text: str
    """A displayed formula as it is written, or why the part could not be read."""


@dataclass(frozen=True, slots=True)
class Grid:
    """One table, with its title rows and heading rows but without its empty rows."""

    name: str
    rows: tuple[tuple[Cell, ...], ...]
    decimal: str | None = None
    """The decimal mark that the option or the file as a whole settles."""
    positional: bool = True
    """Whether a cell's index is its column. Then all rows are equally long."""
    caption: str = ""
    comments: tuple[Cell, ...] = ()
    """Comment lines, and what a long table repeats on each page."""
    doubt_point: bool = False
    """Whether the file gives reason to think that the point in 1.234 may group thousands."""
    inferred: bool = False
    """Whether the decimal mark comes from the file, and not from the option."""
    nesting: tuple[int, ...] = ()
    """The lengths of a JSON array at each depth."""
    context: tuple[Cell, ...] = ()
    """The sheet's name, or the prose and mathematics between this table and its neighbours."""
    label: str = ""
    """What the document calls the table, such as "Table 3"."""
    gaps: tuple[Passage, ...] = ()
    """Those of the document's unread passages that lie inside this table."""

    def number(self, cell: Cell, integer: bool = False) -> Printed | None:
        """The number in a cell, or None if it holds none.

        ``integer`` says that the quantity is whole, which settles ``1,234``.
        """
        with located(f"{self.name}, {cell.where}"):
            if cell.problem:
                raise InputError(cell.problem)
            if cell.printed:
                return cell.printed
            # The 2.1 of a title may stand above a table of decimal commas.
            own = decimal_evidence(cell.text) if self.inferred and not self.positional else None
            return read_with_doubt(cell.text, own or self.decimal, integer, self.doubt_point)


@dataclass(slots=True)
class Draft:
    """A table as its format gives it, before the file as a whole is considered."""

    rows: list[list[Cell]] = field(default_factory=list)
    label: str = ""
    positional: bool = True
    caption: str = ""
    comments: list[Cell] = field(default_factory=list)
    delimiter: str = ""
    nesting: tuple[int, ...] = ()
    context: list[Cell] = field(default_factory=list)
    gaps: list[Passage] = field(default_factory=list)


@dataclass(slots=True)
class DocumentDraft:
    """What the reader of a format finds in a whole document."""

    tables: list[Draft] = field(default_factory=list)
    formulas: list[Passage] = field(default_factory=list)
    """Its displayed formulas."""
    unread: list[Passage] = field(default_factory=list)
    """What may hold results but could not be read, such as a table that is a picture."""


@dataclass(frozen=True, slots=True)
class Document:
    """The tables of a file, and what else in it may claim something. See ``DocumentDraft``."""

    name: str
    tables: tuple[Grid, ...]
    formulas: tuple[Passage, ...] = ()
    unread: tuple[Passage, ...] = ()


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of the message of any deliberate error."""
    try:
        yield
    except (InputError, TooLargeError) as error:
        raise type(error)(f"{place}: {error}") from None


def tidy(text: str) -> str:
    """A cell's text on one line, without padding, and empty for a dash."""
    require_at_most(len(text), MAX_CELL_LENGTH, "characters", "a cell")
    text = _INVISIBLE.sub("", text)
    if "\n" in text:
        # A space would make one number with grouped digits out of two stacked ones.
        text = _STACKED_DIGITS.sub("; ", text)
    text = " ".join(text.split())
    return "" if _DASHES.fullmatch(text) else text


def tidy_typed(text: str) -> str:
    """As ``tidy``, for formats with no markup of their own, where a backslash may be just that."""
    text = tidy(text)
    if (protected := _PROTECTED.fullmatch(text)) and is_number(protected[1] or protected[2] or ""):
        text = protected[1] or protected[2]
    has_markup = "$" in text or "\\" in text or "{" in text
    if has_markup and (is_number(text) or ("$" in text and text.count("$") % 2 == 0)):
        return tidy(plain_text(text))
    return text


def place(line: int, column: int) -> str:
    return f"line {line}, column {column}"
