"""Equations and matrices as the lines of an alignment, for LaTeX and for notebooks alike."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy.core.function import AppliedUndef

from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Equation, Matrix
from reliapoly.render.latex.escaping import escaped
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.notation import Definition, symbol
from reliapoly.render.latex.pieces import Piece, Pieces, between, flat, lines
from reliapoly.render.latex.prose import formula
from reliapoly.render.latex.style import Style
from reliapoly.render.latex.widths import math_width

_RELATION, _PUNCTUATION, _COLUMN_GAP = 14, 9, 10
_MOST_ROWS, _MOST_NAMED_SIDE = 30, 4
_SCRIPT = 0.82


@dataclass(frozen=True)
class Display:
    """Lines with ``&`` where they align. ``main`` is the last line of the first equation."""

    lines: list[str]
    main: int = 0


Part = Display | Note
LEADS = (Note("where"), Note("with"), Note("Here"))
"""The words before the definitions of names."""


@dataclass(frozen=True)
class _Row:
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
        _Row(
            notation(e.left),
            notation(e.relation),
            e.right,
            setter,
            notation(e.remainder),
            e.condition,
        )
        for e in block
    ]
    # Many short values, such as those that start a recurrence, stand side by side.
    start = int(block[0].condition is not None)
    if len(rows) - start > 3 and not any(isinstance(row.value, sympy.Add) for row in rows[start:]):
        if start:
            yield _ended(_aligned(rows[:1], setter.room), ",")
        yield from _defined(_side_by_side(rows[start:], setter.room), setter, stop)
    else:
        yield from _defined(_aligned(rows, setter.room), setter, stop)


def _side_by_side(rows: list[_Row], width: float) -> Display:
    display = _aligned(rows, width)
    if len(display.lines) > len(rows):
        return display
    sides = zip(*(line.split("&") for line in display.lines), strict=True)
    widest = sum(max(map(math_width, side)) for side in sides) + _PUNCTUATION
    across = max(1, int((width + _COLUMN_GAP) // (widest + _COLUMN_GAP)))
    across = math.ceil(len(rows) / math.ceil(len(rows) / across))
    packed = [" & ".join(display.lines[i : i + across]) for i in range(0, len(rows), across)]
    return Display(packed, len(packed) - 1)


def _defined(display: Display, setter: Setter, stop: str) -> Iterator[Part]:
    yield _ended(display, "," if setter.notation.pending else stop)
    yield from definitions(setter, "where")


def definitions(setter: Setter, lead: str) -> Iterator[Part]:
    """What the names that are not yet defined stand for."""
    while pending := setter.notation.pending[:]:
        setter.notation.pending.clear()
        rows = []
        for name, value, variable in pending:
            cases = value.args if isinstance(value, sympy.Piecewise) else [(value, None)]
            own = replace(setter, variable=variable)
            rows += [_Row(name, "=", case, own, condition=condition) for case, condition in cases]
        display = _aligned(rows, setter.room)
        yield Note(lead)
        yield _ended(display, "," if setter.notation.pending else ".")
        lead = "with"


def _ended(display: Display, sign: str) -> Display:
    return replace(display, lines=[*display.lines[:-1], display.lines[-1] + sign])


def _aligned(rows: list[_Row], width: float) -> Display:
    margin = max(math_width(row.left) for row in rows)
    # A wide left side gets a line of its own.
    hanging = margin > width / 3
    room = width - (10 if hanging else margin) - _RELATION - _PUNCTUATION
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


def _right_side(row: _Row, room: float) -> Pieces:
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


def matrix(
    block: Matrix, setter: Setter, stop: str = ".", most: int | None = None
) -> Iterator[Part]:
    """A matrix beside its states; or, if it is too large, the first ``most`` of its entries."""
    name = flat(formula(block.name, setter))
    entries = block.entries
    if name and not block.labels and 1 in entries.shape and len(entries) > 3:
        display = _aligned([_Row(name, "=", sympy.Tuple(*entries), setter)], setter.room)
        yield from _defined(_ended(display, r"^{\mathsf{T}}" * (entries.cols == 1)), setter, stop)
    elif form := next((x for x in _forms(name, block, setter) if x.width <= setter.room), None):
        setter.notation.pending += form.named
        yield from _defined(Display([form.latex(name, setter.style)]), setter, stop)
        if form.is_numbered:
            yield _states(block.labels)
    else:
        yield from _entries(block, setter, most)


@dataclass(frozen=True)
class _Form:
    """One way to set a matrix. ``named`` are the entries that are defined below it."""

    cells: list[list[str]]
    labels: list[str]
    name_width: float
    is_numbered: bool = False
    named: tuple[Definition, ...] = ()

    @property
    def _heads(self) -> list[str]:
        """Only a square matrix has the states over its columns too."""
        return self.labels if len(self.labels) == len(self.cells[0]) else []

    @property
    def width(self) -> float:
        rows = [[*map(math_width, row)] for row in self.cells]
        rows += [[_SCRIPT * math_width(x) for x in self._heads]] * bool(self._heads)
        margin = max((_SCRIPT * math_width(x) + 14 for x in self.labels), default=0)
        columns = sum(max(column) + _COLUMN_GAP for column in zip(*rows, strict=True))
        return self.name_width + 34 + margin + columns

    def latex(self, name: str, style: Style) -> str:
        rows = [" & ".join(row) for row in self.cells]
        count = len(self.cells[0]) if rows else 0
        if self.labels and self._heads and not style.for_mathjax:
            small = [rf"\scriptstyle {label}" for label in self.labels]
            rows = [" & ".join(["", *small]), *map(" & ".join, zip(small, rows, strict=True))]
            body = " \\cr\n".join(f"  {row}" for row in rows)
            return f"{name} &= \\;\\bordermatrix{{\n{body} \\cr\n}}"
        body = " \\\\\n".join(f"  {row}" for row in rows)
        # amsmath's matrices stop at ten columns.
        if count > 10:
            latex = f"\\left(\\begin{{array}}{{{'c' * count}}}\n{body}\n\\end{{array}}\\right)"
        else:
            latex = f"\\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}"
        if self.labels:
            states = r" \\ ".join(rf"\scriptstyle{label}" for label in self.labels)
            latex = f"\\;\\;\\begin{{matrix}} {states} \\end{{matrix}}\\,\n{latex}"
        return f"{name} &= {latex}" if name else f"&{latex}"


def _forms(name: str, block: Matrix, setter: Setter) -> Iterator[_Form]:
    """Ever narrower forms: the states get numbers, and then the longest entries get names."""
    height, count = block.entries.shape
    if height > _MOST_ROWS or count * (_COLUMN_GAP + 5) > setter.room or not height * count:
        return
    inner = replace(setter, inline=True)
    cells = [[flat(inner(x)) for x in row] for row in block.entries.tolist()]
    form = _Form(cells, list(map(_state, block.labels)), math_width(name))
    yield form
    if block.labels:
        numbers = [f"({i})" for i in range(1, height + 1)]
        form = replace(form, labels=numbers, is_numbered=True)
        yield form
    if max(height, count) > _MOST_NAMED_SIDE:
        return
    stem, named = _stem(block, setter), {}
    places = itertools.product(range(height), range(count))
    for i, j in sorted(places, key=lambda place: -math_width(cells[place[0]][place[1]])):
        cells = [row[:] for row in cells]
        cells[i][j] = f"{stem}_{{{i + 1},{j + 1}}}"
        named[i, j] = Definition(cells[i][j], block.entries[i, j], setter.variable)
        yield replace(form, cells=cells, named=tuple(named[x] for x in sorted(named)))


def _stem(block: Matrix, setter: Setter) -> str:
    """The letter to which an entry's row and column are attached."""
    stem = flat(formula(block.name if block.name.text else Math("M"), setter))
    return f"{{{stem}}}" if "_" in stem else stem


def _states(labels: Sequence[str], most: int | None = None) -> Note:
    """The sentence that gives the states their numbers."""
    states = [
        piece
        for i, label in enumerate(labels[:most], 1)
        for piece in (
            "; " * (i > 1),
            Math("", rf"({i})\ {_state(label)}") if len(label) < 25 else f"({i}) {label}",
        )
    ]
    return Note("The states are ", *states, ", …" * (len(labels[:most]) < len(labels)), ".")


def _state(label: str) -> str:
    """A state's label for math mode. Its only signs are | between layers and ... for a gap."""
    parts = re.split(r"(\|| \.\.\. )", label)
    signs = {"|": r"\vert", " ... ": r"\dots"}
    return "".join(signs.get(part) or rf"\text{{{escaped(part)}}}" for part in parts if part)


def _entries(block: Matrix, setter: Setter, most: int | None) -> Iterator[Part]:
    name = block.name if block.name.text else Math("M")
    stem = _stem(block, setter)
    found = sorted(block.entries.todok().items())
    if block.labels:
        yield _states(block.labels, most)
    size = Math("", r" \times ".join(map(str, block.entries.shape)))
    if not found:
        yield Note("Every entry of the ", size, " matrix ", name, " is 0.")
        return
    yield Note("The entries of the ", size, " matrix ", name, " that are not 0 are")
    rows = [_Row(f"{stem}_{{{i + 1},{j + 1}}}", "=", x, setter) for (i, j), x in found[:most]]
    display = _side_by_side(rows, setter.room)
    yield from _defined(display, setter, "." if len(rows) == len(found) else r", \ldots")
