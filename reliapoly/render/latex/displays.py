"""Equations as the lines of an alignment, for LaTeX and for notebooks alike."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Equation
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.notation import Notation, symbol
from reliapoly.render.latex.pieces import CONTINUED, INDENT, Piece, Pieces, between, flat, lines
from reliapoly.render.latex.prose import formula
from reliapoly.render.latex.widths import math_width

_RELATION, _PUNCTUATION, COLUMN_GAP = 14, 9, 10
_CONTINUATION = re.compile(r"&(?:\\q?quad )+(?:\\times|=)")


@dataclass(frozen=True)
class Display:
    """Lines with ``&`` where they align. ``main`` is the last line of the first equation."""

    lines: list[str]
    main: int = 0


Part = Display | Note
LEADS = (Note("where"), Note("with"), Note("Here"), Note("The initial values are"))
"""The words before a display that only completes the one before it, and so gets no label."""


@dataclass(frozen=True)
class Row:
    """An equation whose sides are spelt, except for the ``value`` on its right."""

    left: str
    relation: str
    value: sympy.Expr
    setter: Setter
    remainder: str = ""
    condition: sympy.Expr = None


def equations(block: Sequence[Equation], setter: Setter, stop: str = ".") -> Iterator[Part]:
    """Equations under each other, and then what the names in them stand for."""

    def notation(content: Math | sympy.Expr | None) -> str:
        return "" if content is None else flat(formula(content, setter))

    for equation in block:
        for side in (equation.left, equation.right):
            if isinstance(side, sympy.Basic):
                used = side.atoms(sympy.Symbol, AppliedUndef)
                setter.notation.reserve(" ".join(symbol(x.name) for x in used))
        setter.notation.reserve(notation(equation.left))
    rows = [
        Row(
            notation(e.left),
            notation(e.relation),
            e.right,
            setter,
            notation(e.remainder),
            e.condition,
        )
        for e in block
    ]
    if _has_initial_values(block) and not setter.style.bare:
        yield from defined(aligned([rows.pop(0)], setter.room), setter, ".")
        yield LEADS[-1]
    # Many short values, such as those that start a recurrence, stand side by side.
    start = int(rows[0].condition is not None)
    if len(rows) - start > 3 and not any(isinstance(row.value, sympy.Add) for row in rows[start:]):
        if start:
            yield ended(aligned(rows[:1], setter.room), ",")
        yield from defined(side_by_side(rows[start:], setter.room), setter, stop)
    else:
        yield from defined(aligned(rows, setter.room), setter, stop)


def _has_initial_values(block: Sequence[Equation]) -> bool:
    """Whether the first equation is a recurrence, and the others give the same function."""
    first, *rest = block
    if not (rest and first.condition and isinstance(first.left, AppliedUndef)):
        return False
    function = first.left.func
    is_recurrence = isinstance(first.right, sympy.Basic) and first.right.has(function)
    return is_recurrence and all(isinstance(equation.left, function) for equation in rest)


def side_by_side(rows: list[Row], width: float) -> Display:
    """Equations in several columns, if each is short."""
    display = aligned(rows, width)
    if len(display.lines) > len(rows):
        return display
    sides = zip(*(line.split("&") for line in display.lines), strict=True)
    widest = sum(max(map(math_width, side)) for side in sides) + _PUNCTUATION
    across = max(1, int((width + COLUMN_GAP) // (widest + COLUMN_GAP)))
    across = math.ceil(len(rows) / math.ceil(len(rows) / across))
    packed = [" & ".join(display.lines[i : i + across]) for i in range(0, len(rows), across)]
    return Display(packed, len(packed) - 1)


def defined(display: Display, setter: Setter, stop: str) -> Iterator[Part]:
    """A display, and then the definitions of the names in it."""
    yield ended(display, "," if setter.notation.pending else stop)
    yield from definitions(setter, "where")


def definitions(setter: Setter, lead: str) -> Iterator[Part]:
    """What the names that are not yet defined stand for."""
    while pending := setter.notation.pending[:]:
        setter.notation.pending.clear()
        rows = []
        for name, value, variable in pending:
            cases = value.args if isinstance(value, sympy.Piecewise) else [(value, None)]
            own = replace(setter, variable=variable)
            rows += [Row(name, "=", case, own, condition=condition) for case, condition in cases]
        display = aligned(rows, setter.room)
        yield Note(lead)
        yield ended(display, "," if setter.notation.pending else ".")
        lead = "with"


def ended(display: Display, sign: str) -> Display:
    """A display with a sign of punctuation at its end."""
    return replace(display, lines=[*display.lines[:-1], display.lines[-1] + sign])


def aligned(rows: list[Row], width: float) -> Display:
    """Equations under each other, each broken into lines of this width."""
    margin = max(math_width(row.left) for row in rows)
    # A wide left side gets a line of its own, unless the right sides fit beside it.
    beside = width - margin - _RELATION - _PUNCTUATION
    hanging = margin > width / 3 and not all(_is_short(row, beside) for row in rows)
    below = width - INDENT - _RELATION - _PUNCTUATION
    hanging = hanging or _is_whole_only_below(rows, beside, below)
    room = below if hanging else beside
    result: list[str] = []
    main = None
    for row in rows:
        if result:
            result[-1] += ","
        first, *rest = lines(_right_side(row, room), room)
        if not row.left:
            result.append(f"&{first}")
        elif hanging:
            result += [f"&{row.left}", rf"&\quad {row.relation} {first}"]
        else:
            result.append(f"{row.left} &{row.relation} {first}")
        indent = r"&\qquad " if hanging else r"&\quad "
        result += [indent + line.removeprefix(r"\qquad ") for line in rest]
        main = len(result) - 1 if main is None else main
    return Display(result, main or 0)


def _is_whole_only_below(rows: list[Row], beside: float, below: float) -> bool:
    """Whether products of binomial coefficients break beside their left sides, but not below."""

    def breaks(row: Row, room: float) -> bool:
        trial = replace(row.setter, room=room, notation=Notation(row.setter.style.renamed))
        return any(piece.joint == "product" for piece in formula(row.value, trial))

    rows = [row for row in rows if isinstance(row.value, sympy.Add) and row.left]
    rows = [row for row in rows if row.value.has(sympy.binomial)]
    return any(breaks(row, beside) for row in rows) and not any(breaks(x, below) for x in rows)


def _is_tied(row: str, following: str) -> bool:
    opens_a_sum = r"\sum" in row and CONTINUED not in row and following.startswith("&")
    return opens_a_sum or bool(_CONTINUATION.match(following))


def joined(rows: Sequence[str]) -> str:
    """The body of an alignment. A page may not end after a sum sign, or inside a product."""
    ends = (
        " \\\\" + "*" * _is_tied(row, following) + "\n"
        for row, following in itertools.pairwise(rows)
    )
    return "".join(map(str.__add__, rows, ends)) + rows[-1]


def _is_short(row: Row, room: float) -> bool:
    if row.condition is not None or row.remainder:
        return False
    return math_width(flat(formula(row.value, row.setter.on_trial()))) <= room


def _right_side(row: Row, room: float) -> Pieces:
    setter = replace(row.setter, room=room)
    pieces = formula(row.value, setter)
    if row.remainder:
        pieces.append(Piece(f"+ {row.remainder}"))
    if row.condition is None:
        return pieces
    if isinstance(row.condition, Math):
        condition = formula(row.condition, setter)
    elif row.condition == sympy.true:
        condition = [Piece(r"\text{otherwise}")]
    else:
        condition = between(r"\text{if } ", replace(setter, room=room - 35)(row.condition))
    return between("", pieces, ",") + between(r"\qquad ", condition)
