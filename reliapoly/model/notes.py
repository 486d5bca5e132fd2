"""Sentences that hold mathematics, which each format sets in its own way."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import sympy

from reliapoly.model.description import Description
from reliapoly.numerics.numbers import number_text
from reliapoly.numerics.real import Real


@dataclass(frozen=True)
class Math:
    """A piece of notation, spelt for plain text and for LaTeX's math mode."""

    text: str
    latex: str = ""

    def __str__(self) -> str:
        return self.text


class Verbatim(str):
    """Text as someone typed it, which print sets in typewriter type."""


class FormulaText(str):
    """A formula in plain text or LaTeX, as a paper or the checker spells it."""


class Remark(str):
    """Text that knows which of its ``pieces`` are formulas, so that print can set them as such."""

    pieces: tuple[str, ...]

    def __new__(cls, *pieces: str) -> Remark:
        text = super().__new__(cls, "".join(pieces))
        text.pieces = tuple(x for piece in pieces for x in pieces_of(piece))
        return text


def pieces_of(text: str) -> tuple[str, ...]:
    """The words and the formulas of any text."""
    return text.pieces if isinstance(text, Remark) else (text,)


def remark(template: str, *formulas: object) -> Remark:
    """A sentence with a formula, or another remark, in the place of each ``{}``.

    >>> remark("first at {}", "n = 4").pieces
    ('first at ', 'n = 4', '')
    """
    first, *words = template.split("{}")
    marked = (x if isinstance(x, Remark) else FormulaText(x) for x in formulas)
    return Remark(first, *itertools.chain(*zip(marked, words, strict=True)))


class Name(str):
    """The key of a bound, such as ``fu-koutras``, which print spells as its authors' names."""

    @property
    def in_print(self) -> str:
        return "Compound Poisson" if self == "compound-poisson" else self.title().replace("-", "–")


@dataclass(frozen=True)
class Note:
    """A sentence, made of pieces that follow each other with nothing between them."""

    pieces: tuple[Content, ...]

    def __init__(self, *pieces: Content) -> None:
        object.__setattr__(self, "pieces", pieces)

    def __str__(self) -> str:
        return "".join(number_text(piece) for piece in self.pieces if piece is not None)


Content: TypeAlias = (
    str | Math | Note | int | float | Fraction | Decimal | Real | sympy.Basic | Description | None
)
"""A piece of a sentence or an entry of a table. Text stays text in every format."""
