"""A result laid out for reading, before any format is chosen."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy

from reliapoly.model.description import Description
from reliapoly.model.notes import Content, Math, Note


@dataclass(frozen=True)
class Equation:
    """``left = right``. ``remainder`` is a last term such as O(q^6), and ``condition`` follows."""

    left: Content
    right: Content
    remainder: Math | None = None
    condition: Math | None = None
    relation: Math = field(default=Math("="))


@dataclass(frozen=True)
class Table:
    """Rows under headings. The first ``stubs`` columns say what each row is about."""

    headings: Sequence[Content]
    rows: Sequence[Sequence[Content]]
    caption: Content = ""
    stubs: int = 1


@dataclass(frozen=True)
class Records(Table):
    """Rows of prose, shown as a list: each under its first cell, without its empty cells."""


@dataclass(frozen=True)
class Matrix:
    """A named SymPy matrix, with the label of the state that each row stands for."""

    name: Math
    entries: sympy.MatrixBase
    labels: Sequence[str] = ()


class Title(Note):
    """The title of a page."""


class Paragraph(Note):
    """Running prose, which plain text breaks into lines."""


@dataclass(frozen=True)
class Gap:
    """The end of a paragraph."""


Block: TypeAlias = Note | Equation | Table | Matrix | Gap


@dataclass(frozen=True)
class Page:
    """What is shown of one result."""

    blocks: Sequence[Block]
    """For text and LaTeX."""
    data: Mapping[str, object]
    """For JSON."""
    sheet: Table | None = None
    """For CSV, where the result is a table."""
    system: Description | None = None
    exit_status: int = 0


def joined(pages: Iterable[Page], system: Description | None) -> Page:
    """Several pages about one system as one."""
    parts = list(pages)
    blocks = [block for page in parts for block in (Gap(), *page.blocks)]
    data = {key: value for page in parts for key, value in page.data.items()}
    sheets = [page.sheet for page in parts if page.sheet]
    if not sheets or any(sheet.headings != sheets[0].headings for sheet in sheets):
        return Page(blocks, data, None, system)
    rows = [row for sheet in sheets for row in sheet.rows]
    return Page(blocks, data, Table(sheets[0].headings, rows), system)


@functools.singledispatch
def own_page(result: object) -> Page | None:
    """The page of one of our results. The function that lays out a class registers itself here."""
    return None


@functools.singledispatch
def list_page(first: object, results: Sequence[object]) -> Page | None:
    """The same for a list of results, by the class of the first."""
    return None
