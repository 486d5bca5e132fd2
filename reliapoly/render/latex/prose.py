"""The pieces of a page as running text, or as a formula."""

from __future__ import annotations

import itertools
import numbers
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import sympy

from reliapoly.model.description import Description
from reliapoly.model.notes import (
    Content,
    FormulaText,
    Math,
    Name,
    Note,
    Remark,
    Verbatim,
    pieces_of,
)
from reliapoly.render.latex.escaping import escaped
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.pieces import NUMBER, Piece, Pieces, flat, number
from reliapoly.render.latex.quoting import quoted_formula
from reliapoly.render.text import content_text

_IN_NAMES = re.compile(r"(?<![a-z])[a-z](?:_?\d+|_[a-z])?(?![a-z])")
_EQUALS = " = "


def is_math(content: Content) -> bool:
    """Whether something is set as mathematics."""
    return isinstance(content, Math | sympy.Basic | numbers.Number | Decimal)


def formula(content: Content, setter: Setter) -> Pieces:
    """Anything, for math mode."""
    if isinstance(content, Math):
        return [Piece(setter.notation.spelt(content.latex or content.text))]
    if isinstance(content, sympy.Poly):
        content = content.as_expr()
    if isinstance(content, sympy.Basic):
        return setter(content)
    text = content_text(content)
    if NUMBER.fullmatch(text):
        return number(text, setter.room, setter.style.most_digits)
    if isinstance(content, Fraction):
        return setter(sympy.Rational(content.numerator, content.denominator))
    return [Piece(rf"\text{{{escaped(word)} }}") for word in text.split() or [""]]


def inline(content: Content, setter: Setter, gap: str = r"\allowbreak ") -> str:
    """A formula within a line of text, without its dollar signs."""
    pieces = formula(content, replace(setter, inline=True, room=min(setter.room, 150)))
    return flat(pieces, gap)


def runs(content: Content) -> list[tuple[bool, list[Content]]]:
    """The pieces of a sentence in runs that are all mathematics or all text."""
    if isinstance(content, Remark | FormulaText):
        quoted = (
            quoted_formula(x) if isinstance(x, FormulaText) else x for x in pieces_of(content)
        )
        return [(is_math(piece), [piece]) for piece in quoted if piece != ""]
    if not isinstance(content, Note):
        return [] if content is None else [(is_math(content), [content])]
    pieces = [x for piece in content.pieces for _, run in runs(piece) for x in run]
    for i, piece in enumerate(pieces[1:-1], 1):
        if isinstance(piece, str) and piece == _EQUALS and is_math(pieces[i - 1]):
            after = pieces[i + 1]
            if isinstance(after, str) and NUMBER.fullmatch(after) and len(after) < 30:
                pieces[i + 1] = Math(after, flat(number(after, 1e9)))
            pieces[i] = Math("=") if is_math(pieces[i + 1]) else piece
    return [(key, list(run)) for key, run in itertools.groupby(pieces, is_math)]


def prose(content: Content, setter: Setter) -> str:
    """Anything, for text mode."""
    parts = []
    for mathematics, run in runs(content):
        if mathematics:
            parts.append("$" + " ".join(inline(piece, setter) for piece in run) + "$")
        else:
            parts += (_words(piece, setter) for piece in run)
    return "".join(parts)


def _words(content: Content, setter: Setter) -> str:
    if isinstance(content, Description):
        return "".join(
            "$" + part.replace(",", r",\allowbreak " if len(part) > 20 else ",") + "$"
            if mathematics
            else escaped(part)
            for mathematics, part in name_parts(content, setter)
        )
    if isinstance(content, Name):
        return escaped(content.in_print)
    return escaped(content_text(content), isinstance(content, Verbatim))


def name_parts(system: Description, setter: Setter) -> list[tuple[bool, str]]:
    """A system's name as words and, marked True, the shapes and letters between them."""

    def letter(match: re.Match[str]) -> str:
        return flat(setter(sympy.Symbol(match[0])))

    parts = re.split(rf"(\{{.*?\}}|\(.*?\)|{_IN_NAMES.pattern})", str(system))
    return [
        (True, _IN_NAMES.sub(letter, re.sub(r"[{}]", r"\\\g<0>", part))) if i % 2 else (False, part)
        for i, part in enumerate(parts)
        if part
    ]
