"""The rows of a table: their entries, their rounding and their cost."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

from reliapoly.errors import InputError, TooLargeError
from reliapoly.exact.rounding import (
    ball_around,
    bits_to_presume_tie,
    correctly_rounded,
    rounded_exactly,
)
from reliapoly.exact.values import marking_probabilities
from reliapoly.model.laws import Law
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import Ball, ball, bits_for, precision
from reliapoly.numerics.numbers import exact_number, number_text
from reliapoly.numerics.real import Real, tie_within
from reliapoly.runtime.costs import Cost
from reliapoly.runtime.job import Job
from reliapoly.system import System
from reliapoly.system.quantities import (
    QUANTITIES,
    NotApplicableError,
    Quantity,
    Query,
    structure_under,
)
from reliapoly.system.tables.cost import entry_cost, table_cost
from reliapoly.system.tables.parameters import Row


def point_text(point: Row) -> str:
    return ", ".join(f"{name} = {number_text(value)}" for name, value in point.items())


@dataclass(frozen=True)
class RowTask:
    """Computes the rows that share a system and a probability."""

    family: System
    quantities: list[Quantity]
    fixed: Row
    digits: int
    decimals: int | None
    row_count: int
    law: Law | None = None

    @property
    def _digits_needed(self) -> int:
        return self.digits if self.decimals is None else self.decimals + 2

    @functools.cached_property
    def _letters(self) -> list[str]:
        return list(map(str, self.family.letters))

    @functools.cached_property
    def _law_letters(self) -> list[str]:
        return sorted(map(str, self.law._symbols())) if self.law else []

    @property
    def by_failures(self) -> bool:
        """Whether each point has an entry for each number j of failures."""
        return self.quantities[0].index == "failures"

    def key(self, point: Row) -> tuple[object, ...]:
        return tuple(point.get(name) for name in (*self._letters, *self._law_letters, "p", "q"))

    def identity(self, groups: Collection[list[Row]]) -> list[object]:
        """All that the rows depend on, as plain data."""
        rows = []
        for points in groups:
            chances = None
            if self.fixed and (not self.by_failures or self.quantities[0].parameters):
                member = self.family.subs({x: points[0][str(x)] for x in self.family.letters})
                chances = marking_probabilities(member, self.fixed.get("p"), self.fixed.get("q"))
            rows.append([list(map(point_text, points)), chances and chances.identity()])
        inputs: list[object] = [[x.name for x in self.quantities], self.digits, self.decimals, rows]
        if self.law:
            pairs = ((self.law._at(each[0]), self._member(each[0])) for each in groups)
            inputs.append([law._identity(member.shape) for law, member in pairs if member])
        # The job's subject names any other rule in full, but a state machine only by its class.
        if not all(part._has_stencils for part in self.family.rule._parts()):
            members = filter(None, (self._member(points[0]) for points in groups))
            inputs.append([structure_under(member, self.law).identity() for member in members])
        return inputs

    def __call__(self, job: Job, points: list[Row]) -> list[list[Row]]:
        row: Row = {}
        if (member := self._member(points[0])) is None:
            for quantity in self.quantities:
                value = quantity.of_empty_lattice(self.family, law=self.law)
                row[quantity.name] = [value] if self.by_failures else value
        else:
            for quantity in self._distinct:
                row |= self._entries(quantity, member, points, self._row_job(job, member))
        return self._count_rows(points, row) if self.by_failures else [[row]] * len(points)

    def cost(self, job: Job, groups: list[list[Row]]) -> Cost:
        """What these rows need together. A row that is past the limits by itself is named."""

        def costs_of(points: list[Row]) -> list[Cost]:
            if (member := self._member(points[0])) is None:
                return []
            part = self._row_job(job, member)
            costs = [
                entry_cost(
                    part, functools.partial(self._entries, x, member, points), x.kind == "bound"
                )
                for x in self._distinct
            ]
            for cost in () if job.dry else costs:
                part.admit(cost)
            return costs

        def size(points: list[Row]) -> tuple[int, ...]:
            point = points[0]
            return math.prod(point.get(side, 1) for side in sides), *(
                point[x] for x in self._letters
            )

        sides = [side for side in map(str, self.family.shape) if not side.isdigit()]
        held = self.row_count * (900 + len(self.quantities) * (600 + 4 * self._digits_needed))
        return table_cost(job, sorted(groups, key=size), costs_of, held)

    def _member(self, point: Row) -> System | None:
        sizes = {letter: point[str(letter)] for letter in self.family.letters}
        is_empty = any(sizes.get(side, 1) < 1 for side in self.family.shape)
        return None if is_empty else self.family.subs(sizes)

    def _row_job(self, job: Job, member: System) -> Job:
        return replace(job, subject=f"the row for {member}", repeats=self.row_count)

    @property
    def _distinct(self) -> Iterable[Quantity]:
        """One quantity for each computation."""
        return {quantity.compute: quantity for quantity in self.quantities}.values()

    def _entries(
        self, quantity: Quantity, member: System, points: list[Row], job: Job
    ) -> Mapping[str, object]:
        """What one computation gives. A bound is left out if it does not apply or is too costly."""
        given = {**self.fixed, **points[0]}
        upto = max(point["j"] for point in points) if "j" in given else None
        digits = None if quantity.kind == "count" else self._digits_needed
        query = Query(member, job, digits, given.get("p"), given.get("q"), 1, upto, self.decimals)
        if self.law and quantity.takes_law:
            query = replace(query, p=None, q=None, components=self.law._at(given))
        if digits is None or quantity.rounds_itself:
            return {name: x for name, x in quantity.results(query).items() if name in QUANTITIES}

        if quantity.index == "failures":
            exact = cast(Sequence[object], quantity.results(query)[quantity.name])
            return {quantity.name: [self._rounded(x, quantity, digits) for x in exact]}

        def compute(bits: int) -> Ball:
            found = quantity.results(replace(query, digits=math.ceil(bits * math.log10(2))))
            if (value := quantity.entry(member, found, ())) == math.inf:
                raise InputError(f"{quantity.name} is infinite for {member}")
            with precision(bits + 8):
                return ball_around(value) if isinstance(value, Real) else ball(exact_number(value))

        chances = ComponentProbabilities((Fraction(1, 2),))
        if "p" in quantity.parameters and not query.components:
            (chances := marking_probabilities(member, query.p, query.q)).require_numbers()
        bits, tie_bits = bits_for(digits + 9), bits_to_presume_tie(chances)
        try:
            return {
                quantity.name: correctly_rounded(compute, bits, tie_bits, digits, self.decimals)
            }
        except (TooLargeError, NotApplicableError):
            if quantity.kind != "bound":
                raise
            return {}

    def _rounded(self, value: object, quantity: Quantity, digits: int) -> Real:
        """An exact number to the table's digits."""
        if getattr(value, "free_symbols", None):
            raise InputError(f"a table of {quantity.name} needs numbers for all chances")
        return rounded_exactly(exact_number(value), digits, self.decimals)

    def _count_rows(self, points: list[Row], counts: Mapping[str, list[int]]) -> list[list[Row]]:
        def row(j: int) -> dict[str, int]:
            return {"j": j, **{of: x[j] if j < len(x) else 0 for of, x in counts.items()}}

        if "j" in points[0]:
            return [[row(point["j"])] for point in points]
        last = max((j for each in counts.values() for j, c in enumerate(each) if c), default=0)
        return [[row(j) for j in range(last + 1)]] * len(points)

    def is_undecided(self, row: Row) -> bool:
        """Whether a row is too near a tie. Only checkpoints that hold spare digits have such."""
        return any(
            tie_within(ball_around(x), self.digits, self.decimals)
            for x in row.values()
            if isinstance(x, Real) and x.digits > self._digits_needed
        )
