"""A formula as a list of pieces, between which a line may break."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from reliapoly.render.latex.widths import DIGIT, math_width

CONTINUED = r"\backslash"
_TOO_SHORT = 30
INDENT = 10
_OPENING, _CLOSING = (re.compile(rf"\\[bB]igg?{side}") for side in "lr")
NUMBER = re.compile(r"([-+]?)([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+]?)0*([0-9]+))?")


class Piece(NamedTuple):
    """``joint`` says what a break before the piece cuts: a ``product``, ``digits``, a ``term``, or
    nothing. A ``fresh`` piece starts a line, unless next to nothing is on the last."""

    latex: str
    joint: str = ""


Pieces = list[Piece]


def flat(pieces: Iterable[Piece], gap: str = "") -> str:
    """The pieces on one line, with ``gap`` at each place for a break."""
    return "".join(
        (gap + " " * (piece.joint != "digits")) * (i > 0) + piece.latex
        for i, piece in enumerate(pieces)
    )


def kept_whole(pieces: Pieces, room: float) -> Pieces:
    """The pieces as one, if they fit."""
    if len(pieces) > room / 4:
        return pieces
    whole = flat(pieces)
    return [Piece(whole)] if len(pieces) > 1 and math_width(whole) <= room else pieces


def between(before: str, pieces: Pieces, after: str = "") -> Pieces:
    """The pieces with something tied to the first and to the last."""
    tied = [Piece(before + pieces[0].latex, pieces[0].joint), *pieces[1:]]
    tied[-1] = Piece(tied[-1].latex + after, tied[-1].joint)
    return tied


def bracketed(pieces: Pieces, signs: tuple[str, str] = ("(", ")")) -> Pieces:
    """In brackets of a fixed size, since a line cannot break between \\left and \\right."""
    inside = flat(pieces)
    if re.search(r"\\(frac|binom|sum|bigg)", inside):
        size = r"\bigg"
    elif r"\bigl" in inside or r"\Bigl" in inside:
        size = r"\Big"
    elif len(pieces) > 1 or "(" in inside or r"\sqrt" in inside:
        size = r"\big"
    else:
        return between(signs[0], pieces, signs[1])
    return between(f"{size}l{signs[0]}", pieces, f"{size}r{signs[1]}")


def listed(items: list[Pieces], separator: str = ",") -> Pieces:
    """Items with a sign after each but the last."""
    if not items:
        return [Piece("")]
    return [piece for item in items[:-1] for piece in between("", item, separator)] + items[-1]


def number(text: str, room: float, most_digits: int | None = None) -> Pieces:
    """A decimal number. One that is wider than the room falls into runs of digits."""
    match = NUMBER.fullmatch(text)
    if not match:
        return [Piece(rf"\mathrm{{{text}}}")]
    sign, digits, direction, exponent = match.groups("")
    power = f"10^{{{direction.strip('+')}{exponent}}}" if exponent else ""
    if power and digits == "1":
        return [Piece(sign + power)]
    power = power and rf" \times {power}"
    if most_digits and len(digits) > most_digits:
        hidden = rf"\,\langle\text{{{len(digits) - 30} digits}}\rangle\,"
        return [Piece(sign + digits[:20] + hidden + digits[-10:] + power)]
    if DIGIT * len(digits) + math_width(sign + power) <= room:
        return [Piece(sign + digits + power)]
    step = max(10, int((room - 8 - math_width(sign)) / DIGIT) // 5 * 5)
    runs = [Piece(digits[i : i + step], "digits" * (i > 0)) for i in range(0, len(digits), step)]
    return between(sign, runs) + [Piece(power.strip())] * bool(power)


def _levels(pieces: Pieces) -> list[int]:
    """How far each piece is indented if it starts a line.

    A factor stands further in than the terms of its sum, and what is inside a bracket further in
    than the factors beside the bracket.
    """
    if all(piece.joint != "product" for piece in pieces):
        return [int(piece.joint in ("term", "digits")) for piece in pieces]
    levels, depth = [], 0
    for piece in pieces:
        levels.append(2 * depth + (piece.joint in ("product", "term", "digits")))
        depth += len(_OPENING.findall(piece.latex)) - len(_CLOSING.findall(piece.latex))
    # If the whole formula is one product, nothing stands further out than its factors.
    terms = (x.latex[:1] in "+-" for x, at in zip(pieces[1:], levels[1:], strict=True) if not at)
    return levels if any(terms) else [max(0, level - 1) for level in levels]


def lines(pieces: Pieces, room: float) -> list[str]:
    """Fill lines with the pieces. A broken product gets a ×, and a broken number a backslash."""
    filled: list[Pieces] = [[]]
    used = 0.0
    for piece, level in zip(pieces, _levels(pieces), strict=True):
        is_fresh = piece.joint == "fresh" and used > _TOO_SHORT
        if filled[-1] and (is_fresh or used + math_width(piece.latex) > room):
            if piece.joint == "digits":
                filled[-1] = between("", filled[-1], CONTINUED)
            latex = r"\times " * (piece.joint == "product") + piece.latex.removeprefix(r"\cdot ")
            fitting = max(1, int((room - math_width(latex)) // INDENT))
            piece = Piece(r"\quad " * min(level, fitting) + latex)
            filled.append([])
            used = 0
        filled[-1].append(piece)
        used += math_width(piece.latex)
    return [flat(line) for line in filled]
