"""A result laid out for reading, before any format is chosen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from reliapoly.model.description import Description


@dataclass(frozen=True)
class Math:
    """A piece of notation, spelt for plain text and for LaTeX's math mode."""

    text: str
    latex: str = ""

    def __str__(self) -> str:
        return self.text


Content: TypeAlias = Any
"""Text, which stays text in every format; ``Math``; a number; a SymPy object; a system; or None."""


@dataclass(frozen=True)
class Note:
    """A sentence, made of pieces that follow each other with nothing between them."""

    pieces: tuple[Content, ...]

    def __init__(self, *pieces: Content) -> None:
        object.__setattr__(self, "pieces", pieces)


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
    caption: str = ""
    stubs: int = 1


Block: TypeAlias = Note | Equation | Table


@dataclass(frozen=True)
class Page:
    """What is shown of one result."""

    blocks: Sequence[Block]
    """For text and LaTeX."""
    data: Mapping[str, Any]
    """For JSON."""
    sheet: Table | None = None
    """For CSV, where the result is a table."""
    system: Description | None = None
    exit_status: int = 0
