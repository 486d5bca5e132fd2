"""The rows of a table: their entries, their rounding and their cost."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from reliapoly.bounds import published
from reliapoly.engine.balls import Ball, bits_for
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.rounding import ball_around, bits_to_presume_tie, correctly_rounded
from reliapoly.model.errors import InputError, TooLargeError
from reliapoly.model.numbers import number_text
from reliapoly.model.real import Real, tie_within
from reliapoly.render.table_cost import entry_cost, table_cost
from reliapoly.symbolic.counts import state_counts
from reliapoly.symbolic.values import evaluate, marking_chances
from reliapoly.system import System


def point_text(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {number_text(value)}" for name, value in point.items())


@dataclass(frozen=True)
class RowTask:
    """Computes the rows that share a system and a probability."""

    family: System
    quantities: list[str]
    fixed: dict[str, Any]
    digits: int
    decimals: int | None
    row_count: int

    @property
    def _digits_needed(self) -> int:
        return self.digits if self.decimals is None else self.decimals + 2

    @functools.cached_property
    def _letters(self) -> list[str]:
        return list(map(str, self.family.letters))

    def key(self, point: Mapping[str, Any]) -> tuple[Any, ...]:
        return tuple(point.get(name) for name in (*self._letters, "p", "q"))

    def identity(self, groups: Iterable[list[dict[str, Any]]]) -> list[Any]:
        """All that the rows depend on, as plain data."""
        rows = []
        for points in groups:
            chances = None
            if self.fixed and self.quantities[0] not in ("working", "failed"):
                member = self.family.subs({x: points[0][str(x)] for x in self.family.letters})
                chances = marking_chances(member, self.fixed.get("p"), self.fixed.get("q"))
            rows.append([list(map(point_text, points)), chances and chances.identity()])
        return [self.quantities, self.digits, self.decimals, rows]

    def __call__(self, job: Job, points: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
        if (member := self._member(points[0])) is None:
            # A lattice with no components has one state, as in the first row of Sayed's tables.
            works = int(self.family.kind == "F")
            return self._count_rows(points, {"working": [works], "failed": [1 - works]})
        job = self._row_job(job, member)
        row: dict[str, Any] = {}
        for compute in self._computations(member, points).values():
            row |= compute(job)
        if self.quantities[0] in ("working", "failed"):
            return self._count_rows(points, row)
        return [[row]] * len(points)

    def cost(self, job: Job, groups: list[list[dict[str, Any]]]) -> Cost:
        """What these rows need together. A row that is past the limits by itself is named."""

        def costs_of(points: list[dict[str, Any]]) -> list[Cost]:
            if (member := self._member(points[0])) is None:
                return []
            part = self._row_job(job, member)
            named = self._computations(member, points).items()
            costs = [entry_cost(part, compute, name in published.NAMES) for name, compute in named]
            for cost in () if job.dry else costs:
                part.admit(cost)
            return costs

        def size(points: list[dict[str, Any]]) -> tuple[int, ...]:
            point = points[0]
            return math.prod(point.get(side, 1) for side in sides), *(
                point[x] for x in self._letters
            )

        sides = [side for side in map(str, self.family.shape) if not side.isdigit()]
        held = self.row_count * (900 + len(self.quantities) * (600 + 4 * self._digits_needed))
        return table_cost(job, sorted(groups, key=size), costs_of, held)

    def _member(self, point: Mapping[str, Any]) -> System | None:
        sizes = {letter: point[str(letter)] for letter in self.family.letters}
        is_empty = any(sizes.get(side, 1) < 1 for side in self.family.shape)
        return None if is_empty else self.family.subs(sizes)

    def _row_job(self, job: Job, member: System) -> Job:
        return replace(job, subject=f"the row for {member}", repeats=self.row_count)

    def _computations(
        self, member: System, points: list[dict[str, Any]]
    ) -> dict[str, Callable[[Job], dict[str, Any]]]:
        """Each computation that a row needs, under the name of a quantity that it gives."""
        given = {**self.fixed, **points[0]}
        p, q = given.get("p"), given.get("q")

        def compute(name: str, job: Job) -> dict[str, Any]:
            if name in ("working", "failed"):
                top = max(point["j"] for point in points) if "j" in points[0] else None
                return {name: state_counts(member, name, top, job)}
            if name == "states":
                half = evaluate(member, Fraction(1, 2), None, 1, True, job).reliability
                return {name: int(half * 2**member.size)}
            if name in published.NAMES:
                return self._bound(member, p, q, name, job)
            value = evaluate(member, p, q, self._digits_needed, False, job, self.decimals)
            return {"R": value.reliability, "F": value.unreliability}

        names = ("R" if name == "F" else name for name in self.quantities)
        return {name: functools.partial(compute, name) for name in names}

    def _count_rows(self, points: list[dict[str, Any]], counts: Any) -> list[list[dict[str, Any]]]:
        if self.quantities[0] not in counts:
            raise InputError("the sides of a lattice must be at least 1")

        def row(j: int) -> dict[str, Any]:
            return {"j": j, **{of: sum(counts[of][j : j + 1]) for of in self.quantities}}

        if "j" in points[0]:
            return [[row(point["j"])] for point in points]
        last = max((j for of in self.quantities for j, c in enumerate(counts[of]) if c), default=0)
        return [[row(j) for j in range(last + 1)]] * len(points)

    def _bound(self, member: System, p: Any, q: Any, name: str, job: Job) -> dict[str, Any]:
        """A bound, or nothing where it does not apply or is too costly."""

        def compute(bits: int) -> Ball:
            found = published.bounds(member, p, q, math.ceil(bits * math.log10(2)), job, name)
            if name not in found:
                raise TooLargeError(name)
            return ball_around(found[name].value)

        chances, digits = marking_chances(member, p, q), self._digits_needed
        chances.require_numbers()
        bits, tie_bits = bits_for(digits + 9), bits_to_presume_tie(chances)
        try:
            return {name: correctly_rounded(compute, bits, tie_bits, digits, self.decimals)}
        except TooLargeError:
            return {}

    def is_undecided(self, row: Mapping[str, Any]) -> bool:
        """Whether a row is too near a tie. Only checkpoints that hold spare digits have such."""
        return any(
            tie_within(ball_around(x), self.digits, self.decimals)
            for x in row.values()
            if isinstance(x, Real) and x.digits > self._digits_needed
        )
