"""The steps of the proof for a strip: its states, their merging, and the check of the formula."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy
from flint import fmpz_poly

from reliapoly.errors import TooLargeError
from reliapoly.model.letters import p, q, z
from reliapoly.runtime.job import Job
from reliapoly.symbolic.proofs.layers import Reader, State
from reliapoly.symbolic.rational import ratio_of

MOST_PRODUCTS = 3e8
"""How many products of coefficients the check may take. That is a few minutes with SymPy alone."""
Row: TypeAlias = dict[int, fmpz_poly]


@dataclass(frozen=True)
class MergedMatrix:
    """A matrix on classes of states. An entry counts layers by their marked cells."""

    classes: tuple[tuple[State, ...], ...]
    rows: tuple[Row, ...]
    start: tuple[int, ...]
    """How many of the starting states each class holds."""
    end: tuple[int, ...]

    def terms(self, count: int, end: Sequence[int] | None = None) -> list[list[fmpz_poly]]:
        """The vectors M^n·end for n below ``count``."""
        vectors = [[fmpz_poly([x]) for x in end or self.end]]
        while len(vectors) < count:
            vectors.append(_times(self.rows, vectors[-1]))
        return vectors

    def from_start(self, vector: Sequence[fmpz_poly]) -> fmpz_poly:
        """The product of the start vector with another."""
        return sum((u * x for u, x in zip(self.start, vector, strict=True) if u), fmpz_poly())

    def traces(self, count: int) -> list[fmpz_poly]:
        """The traces of M^n for n below ``count``."""
        places = range(len(self.rows))
        columns = [self.terms(count, [int(i == j) for i in places]) for j in places]
        return [sum((columns[j][n][j] for j in places), fmpz_poly()) for n in range(count)]

    def determinant(self) -> list[fmpz_poly]:
        """The coefficients of det(I - zM), from the traces by Newton's identities."""
        traces, found = self.traces(len(self.rows) + 1), [fmpz_poly([1])]
        for n in range(1, len(traces)):
            found.append(-convolved(found, traces, n) // n)
        return found


def _times(rows: Sequence[Row], vector: Sequence[fmpz_poly]) -> list[fmpz_poly]:
    return [sum((w * vector[j] for j, w in row.items()), fmpz_poly()) for row in rows]


def convolved(a: Sequence[fmpz_poly], b: Sequence[fmpz_poly], n: int) -> fmpz_poly:
    """The coefficient of z^n in the product of two series."""
    return sum((x * b[n - i] for i, x in enumerate(a[: n + 1])), fmpz_poly())


def merged_matrix(reader: Reader) -> MergedMatrix:
    """The matrix with U(n) = start·M^n·end, where U(n) is the weight of not meeting the rule.

    On a ring, that holds from the span of the rule on.
    """
    ring, starts = reader.definition.wrap[0], [reader.start]
    if ring:
        records = dict.fromkeys(state.record for state in reader.reached(starts))
        starts = [State(record, reader.start.values, record) for record in records]
    moves = reader.reached(starts)
    ends = {
        s: int(not reader.is_met(s, True) and (not ring or s.record == s.assumed)) for s in moves
    }
    group, size = ends, 0
    while True:
        reader.spend(2 * sum(map(len, moves.values())))
        rows: dict[State, Row] = {state: {} for state in moves}
        numbers: dict[Hashable, int] = {}
        finer = {}
        for state, row in rows.items():
            for after, weight in moves[state].items():
                row[group[after]] = weight + row.get(group[after], 0)
            key = group[state], frozenset((j, str(weight)) for j, weight in row.items())
            finer[state] = numbers.setdefault(key, len(numbers))
        if len(numbers) == size:
            break
        group, size = finer, len(numbers)
    classes: list[list[State]] = [[] for _ in range(size)]
    for state, number in group.items():
        classes[number].append(state)
    numbered = [group[state] for state in starts]
    return MergedMatrix(
        tuple(map(tuple, classes)),
        tuple(rows[members[0]] for members in classes),
        tuple(map(numbered.count, range(size))),
        tuple(ends[members[0]] for members in classes),
    )


def unmerged_matrix(reader: Reader) -> MergedMatrix:
    """The open strip's matrix with one state to a class, since merging does not keep the trace."""
    moves = reader.reached([reader.start])
    place = {state: i for i, state in enumerate(moves)}
    rows = tuple({place[after]: w for after, w in row.items()} for row in moves.values())
    start = tuple(int(i == 0) for i in place.values())
    return MergedMatrix(tuple((state,) for state in moves), rows, start, (1,) * len(rows))


def admit_check(matrix: MergedMatrix, reader: Reader) -> None:
    """Refuse a check of more than ``MOST_PRODUCTS``."""
    terms = 2 * len(matrix.rows) + reader.definition.span
    coefficients = sum(map(len, matrix.rows)) * (reader.definition.width + 1)
    if terms**2 * reader.definition.width / 2 * coefficients > MOST_PRODUCTS:
        raise TooLargeError(
            f"its matrix has {len(matrix.rows):,} merged states, and the check would take more "
            f"than {MOST_PRODUCTS:,.0f} products"
        )


def _in_z_and_q(polynomial: sympy.Expr) -> list[fmpz_poly]:
    """The coefficients of the powers of z, with p = 1 - q."""
    top, bottom = ratio_of(polynomial, [z, q, p])
    in_both = top / bottom
    of_z, of_q, _ = in_both.context().gens()
    whole = in_both.compose(of_z, of_q, 1 - of_q)
    parts = [fmpz_poly() for _ in range(max(0, whole.degrees()[0]) + 1)]
    for (i, j, _), coefficient in whole.terms():
        assert coefficient.q == 1
        parts[i][j] = coefficient.p
    return parts


def check_formula(
    matrix: MergedMatrix,
    short_rings: Sequence[fmpz_poly],
    width: int,
    kind: str,
    fraction: tuple[sympy.Expr, sympy.Expr],
    job: Job,
) -> int:
    """Prove N/D as it is printed, and give the number of terms that were compared.

    Past both degrees and the short rings, the coefficients of D·G - N obey a recurrence whose
    order is one more than the matrix has rows. So if that many more vanish, all do.
    """
    top, bottom = map(_in_z_and_q, fraction)
    marked = fmpz_poly([0, 1] if kind == "F" else [1, -1])

    def chance(weight: fmpz_poly, cells: int) -> fmpz_poly:
        terms = (c * marked**j * (1 - marked) ** (cells - j) for j, c in enumerate(weight.coeffs()))
        return sum(terms, fmpz_poly())

    rows = [{j: chance(weight, width) for j, weight in row.items()} for row in matrix.rows]
    count = max(len(top), len(bottom) - 1 + len(short_rings)) + len(rows) + 1
    vector, values = matrix.terms(1)[0], []
    for n in range(count):
        job.tick("checking the formula", (n / count) ** 3)
        is_short = n < len(short_rings)
        unmet = chance(short_rings[n], width * n) if is_short else matrix.from_start(vector)
        values.append(unmet if kind == "F" else 1 - unmet)
        if convolved(bottom, values, n) != (top[n] if n < len(top) else 0):
            raise AssertionError(f"two derivations of {job.subject} differ at length {n}")
        vector = _times(rows, vector)
    return count
