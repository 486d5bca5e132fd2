"""What the proof for a small strip shows: its classes, its entries and its determinant."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import sympy
from flint import fmpz_poly

from reliapoly.model.letters import p, q, z
from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.proofs.layers import (
    Count,
    Definition,
    DisjointRuns,
    Machine,
    Reader,
    Shapes,
    State,
)
from reliapoly.symbolic.proofs.strips import MergedMatrix, convolved
from reliapoly.symbolic.strip import layers_text

MOST_LISTED = 8
_WIDEST_LISTED = 8


@dataclass(frozen=True)
class Members:
    """A class of states: all its labels, or one for each set of images, or else a few examples."""

    count: int
    labels: tuple[str, ...]
    up_to_symmetry: bool = False


@dataclass(frozen=True)
class Move:
    """The layers that lead from a state into a class, or that meet the rule if ``target`` is None.

    ``layers`` is empty if they are too many to list. In a layer, ``*`` stands for both 0 and 1.
    """

    target: int | None
    count: int
    layers: tuple[str, ...]
    chance: sympy.Expr


@dataclass(frozen=True)
class Exhibit:
    """A matrix with all that a reader needs to rebuild it, and to get the formula from it.

    The series of the matrix is ``cofactor/determinant``, or that of its traces if ``is_trace``.
    """

    is_trace: bool
    classes: tuple[Members, ...]
    moves: tuple[tuple[Move, ...], ...]
    matrix: sympy.MatrixBase
    start: tuple[int, ...]
    end: tuple[int, ...]
    determinant: sympy.Expr
    cofactor: sympy.Expr
    short_rings: tuple[sympy.Expr, ...]
    correction: sympy.Expr
    """What the short rings add to the series of the matrix."""
    forgotten: tuple[str, str] | None
    """Some layers, and a record of them that differs."""


def shown_parts(definition: Definition) -> list[int]:
    """The parts whose values a label shows. A placement that meets the rule alone is never seen."""
    return [
        i
        for i, part in enumerate(definition.parts)
        if not (isinstance(part, Shapes) and (i,) in definition.alternatives)
    ]


@dataclass(frozen=True)
class _Spelling:
    """Writes states in the field's convention, where 1 is a failed component in either kind."""

    definition: Definition
    kind: str
    assumes: bool

    def cells(self, digits: str) -> str:
        digits = digits.translate(str.maketrans("01", "10")) if self.kind == "G" else digits
        return layers_text(digits, self.definition.section)

    def record(self, bits: int) -> str:
        count = self.definition.width * (self.definition.span - 1)
        return self.cells(f"{bits:0{count}b}"[::-1])

    def label(self, state: State) -> str:
        entries = [self.record(state.assumed)] * self.assumes
        entries += [self.record(state.record)] * (self.definition.span > 1)
        for i in shown_parts(self.definition):
            part, value = self.definition.parts[i], state.values[i]
            if isinstance(part, DisjointRuns):
                entries += ["-" if x < 0 else str(x) for x in value[: 2 + self.definition.wrap[0]]]
            elif isinstance(part, Machine):
                entries.append(f"s{value[0]}")
            else:
                entries.append(
                    str(value[0]) if isinstance(part, Count) else ("no", "yes")[value[0]]
                )
        return entries[0] if len(entries) == 1 else f"({', '.join(entries)})"

    def members(self, states: Sequence[State]) -> Members:
        if len(states) <= MOST_LISTED:
            return Members(len(states), tuple(map(self.label, states)))
        left, firsts, whole = set(states), [], set(states)
        for state in states:
            if state in left:
                images = set(self._images(state))
                firsts.append(state)
                left -= images
                if len(firsts) > MOST_LISTED or not images <= whole:
                    return Members(len(states), tuple(map(self.label, states[:3])))
        return Members(len(states), tuple(map(self.label, firsts)), True)

    def _images(self, state: State) -> Iterator[State]:
        """The state with its layers mirrored along any axes, and shifted along those that wrap."""
        section, width = self.definition.section, self.definition.width
        orders = [
            {
                tuple((x + shift) % side for x in range(side))[::way]
                for shift in range(side if wrapped else 1)
                for way in (1, -1)
            }
            for side, wrapped in zip(section, self.definition.wrap[1:], strict=True)
        ]
        strides = [math.prod(section[a + 1 :]) for a in range(len(section))]
        for chosen in itertools.product(*orders):
            place = [sum(map(int.__mul__, cell, strides)) for cell in itertools.product(*chosen)]
            record, assumed = (
                sum(
                    1 << c - c % width + place[c % width]
                    for c in range(bits.bit_length())
                    if bits >> c & 1
                )
                for bits in (state.record, state.assumed)
            )
            yield State(record, state.values, assumed)

    def layers(self, layers: Sequence[int]) -> tuple[str, ...]:
        words = {f"{layer:0{self.definition.width}b}"[::-1] for layer in layers}
        found = sorted(words) if len(words) <= MOST_LISTED else _with_stars(words)
        return tuple(sorted(map(self.cells, found))) if len(found) <= MOST_LISTED else ()


def _with_stars(words: set[str]) -> list[str]:
    """Disjoint patterns that make up a set of binary words of one length."""
    if words <= {""}:
        return list(words)
    zero, one = ({word[1:] for word in words if word[0] == digit} for digit in "01")
    parts = {"*": zero} if zero == one else {"0": zero, "1": one}
    return [first + rest for first, part in parts.items() for rest in _with_stars(part)]


def exhibit_of(
    reader: Reader,
    matrix: MergedMatrix,
    short_rings: Sequence[fmpz_poly],
    is_trace: bool,
    kind: str,
    basis: Basis,
) -> Exhibit:
    """Write out a small matrix."""
    definition = reader.definition
    width, size = definition.width, len(matrix.rows)
    spelling = _Spelling(definition, kind, bool(short_rings) and not is_trace)

    def chance(
        weight: fmpz_poly, layers: int, *times: sympy.Expr, way: Basis = basis
    ) -> sympy.Expr:
        powers = (((width * layers - j, j), int(c)) for j, c in enumerate(weight.coeffs()) if c)
        terms = [(pair if kind == "F" else pair[::-1], c) for pair, c in powers]
        return way.write(terms, *times) if terms else sympy.S.Zero

    def series(weights: Sequence[fmpz_poly]) -> sympy.Expr:
        return sympy.Add(*(chance(weight, n, z**n) for n, weight in enumerate(weights)))

    count = max(size, len(short_rings))
    terms = matrix.traces(count) if is_trace else list(map(matrix.from_start, matrix.terms(count)))
    determinant = matrix.determinant()
    plain = Basis("pq", p, q)
    return Exhibit(
        is_trace,
        tuple(map(spelling.members, matrix.classes)),
        tuple(
            _moves(reader, matrix, i, spelling, lambda weight: chance(weight, 1, way=plain))
            for i in range(size)
        ),
        sympy.ImmutableMatrix(
            [[chance(row.get(j, fmpz_poly()), 1) for j in range(size)] for row in matrix.rows]
        ),
        matrix.start,
        matrix.end,
        series(determinant),
        series([convolved(determinant, terms, n) for n in range(size)]),
        tuple(chance(weight, n) for n, weight in enumerate(short_rings)),
        series([true - term for true, term in zip(short_rings, terms, strict=False)]),
        _forgotten(reader, spelling),
    )


def _moves(
    reader: Reader,
    matrix: MergedMatrix,
    source: int,
    spelling: _Spelling,
    chance: Callable[[fmpz_poly], sympy.Expr],
) -> tuple[Move, ...]:
    width = reader.definition.width
    place = {state: i for i, members in enumerate(matrix.classes) for state in members}
    layers: dict[int | None, list[int]] = {}
    for layer in range(2**width if width <= _WIDEST_LISTED else 0):
        after = reader.after(matrix.classes[source][0], layer)
        layers.setdefault(None if after is None else place[after], []).append(layer)
    row = matrix.rows[source]
    rest = fmpz_poly([1, 1]) ** width - sum(row.values())
    return tuple(
        Move(target, int(weight(1)), spelling.layers(layers.get(target, ())), chance(weight))
        for target, weight in (*sorted(row.items()), (None, rest))
        if weight
    )


def _forgotten(reader: Reader, spelling: _Spelling) -> tuple[str, str] | None:
    width, span = reader.definition.width, reader.definition.span
    cells = width * (span - 1)
    for bits in (1 << cell for cell in range(min(cells, _WIDEST_LISTED))):
        state: State | None = reader.start
        for shift in range(0, cells, width):
            state = state and reader.after(state, bits >> shift & 2**width - 1)
        if state and state.record != bits:
            return spelling.record(bits), spelling.record(state.record)
    return None
