"""A matrix with its states, in the fullest form that fits the line."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy

from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Matrix
from reliapoly.render.latex.displays import (
    COLUMN_GAP,
    Display,
    Part,
    Row,
    aligned,
    defined,
    ended,
    side_by_side,
)
from reliapoly.render.latex.escaping import escaped
from reliapoly.render.latex.formulas import Setter
from reliapoly.render.latex.notation import Definition
from reliapoly.render.latex.pieces import flat
from reliapoly.render.latex.prose import formula
from reliapoly.render.latex.style import Style
from reliapoly.render.latex.widths import math_width

_MOST_ROWS, _MOST_NAMED_SIDE = 30, 4
_SCRIPT = 0.82


def matrix(
    block: Matrix, setter: Setter, stop: str = ".", most: int | None = None
) -> Iterator[Part]:
    """A matrix beside its states; or, if it is too large, the first ``most`` of its entries."""
    name = flat(formula(block.name, setter))
    entries = block.entries
    if name and not block.labels and 1 in entries.shape and len(entries) > 3:
        display = aligned([Row(name, "=", sympy.Tuple(*entries), setter)], setter.room)
        yield from defined(ended(display, r"^{\mathsf{T}}" * (entries.cols == 1)), setter, stop)
    elif form := next((x for x in _forms(name, block, setter) if x.width <= setter.room), None):
        setter.notation.pending += form.named
        yield from defined(Display([form.latex(name, setter.style)]), setter, stop)
        if form.is_numbered:
            yield from _states(block.labels)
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
        columns = sum(max(column) + COLUMN_GAP for column in zip(*rows, strict=True))
        return self.name_width + 34 + margin + columns

    def latex(self, name: str, style: Style) -> str:
        rows = [" & ".join(row) for row in self.cells]
        count = len(self.cells[0]) if rows else 0
        if self.labels and self._heads:
            small = [rf"\scriptstyle {label}" for label in self.labels]
            rows = [" & ".join(["", *small]), *map(" & ".join, zip(small, rows, strict=True))]
            if style.for_mathjax:
                # MathJax has no bordered matrix, so rules set the states apart.
                body = rows[0] + " \\\\ \\hline\n" + " \\\\\n".join(rows[1:])
                return f"{name} &= \\begin{{array}}{{c|{'c' * count}}}\n{body}\n\\end{{array}}"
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
    if height > _MOST_ROWS or count * (COLUMN_GAP + 5) > setter.room or not height * count:
        return
    inner = replace(setter, inline=True)
    cells = [[flat(inner(x)) for x in row] for row in block.entries.tolist()]
    form = _Form(cells, list(map(_state, block.labels)), math_width(name))
    yield form
    if block.labels:
        numbers = [f"s_{{{i}}}" for i in range(1, height + 1)]
        if _are_numbers(block.labels):
            numbers = [label[1:] for label in block.labels]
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


def _are_numbers(labels: Sequence[str]) -> bool:
    return all(label == f"S{i}" for i, label in enumerate(labels, 1))


def _states(labels: Sequence[str], most: int | None = None) -> Iterator[Note]:
    """The sentence that gives the states their numbers, unless those are their only names."""
    if _are_numbers(labels):
        return
    states = [
        piece
        for i, label in enumerate(labels[:most], 1)
        for piece in (
            "; " * (i > 1),
            Math("", f"s_{{{i}}} = {_state(label)}")
            if len(label) < 25
            else Note(Math("", f"s_{{{i}}} ="), f" {label}"),
        )
    ]
    yield Note("The states are ", *states, ", …" * (len(labels[:most]) < len(labels)), ".")


def _state(label: str) -> str:
    """A state's label for math mode. Its only signs are | between layers and ... for a gap."""
    if numbered := re.fullmatch(r"S(\d+)", label):
        return f"S_{{{numbered[1]}}}"
    parts = re.split(r"(\|| \.\.\. )", label)
    signs = {"|": r"\vert", " ... ": r"\dots"}
    return "".join(signs.get(part) or rf"\text{{{escaped(part)}}}" for part in parts if part)


def _entries(block: Matrix, setter: Setter, most: int | None) -> Iterator[Part]:
    name = block.name if block.name.text else Math("M")
    stem = _stem(block, setter)
    found = sorted(block.entries.todok().items())
    if block.labels:
        yield from _states(block.labels, most)
    size = Math("", r" \times ".join(map(str, block.entries.shape)))
    if not found:
        yield Note("Every entry of the ", size, " matrix ", name, " is 0.")
        return
    yield Note("The entries of the ", size, " matrix ", name, " that are not 0 are")
    rows = [Row(f"{stem}_{{{i + 1},{j + 1}}}", "=", x, setter) for (i, j), x in found[:most]]
    display = side_by_side(rows, setter.room)
    yield from defined(display, setter, "." if len(rows) == len(found) else r", \ldots")
