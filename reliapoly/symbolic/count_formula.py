"""The number of states with j failures, as a polynomial in the sides of the lattice."""

from __future__ import annotations

import bisect
import itertools
import math
import operator
from dataclasses import dataclass, field, replace
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from reliapoly.engine.job import Cost, Job
from reliapoly.model.description import Description, structure_of
from reliapoly.model.display import Displayed
from reliapoly.model.errors import InputError, TooLargeError, quoted
from reliapoly.model.letters import LARGEST, whole
from reliapoly.model.structure import Structure
from reliapoly.symbolic.clusters import Expansion, least_side
from reliapoly.symbolic.counts import fewest_unmarked, state_counts
from reliapoly.symbolic.polynomials import factored
from reliapoly.symbolic.strip import family_of

_DESCENT_SECONDS = 10.0


@dataclass(frozen=True)
class CountFormula(Displayed):
    """The exact number of states with ``j`` failures, if every letter is ``valid_from`` or more."""

    expr: Any
    valid_from: int
    j: int
    of: str
    system: Description = field(repr=False)


def count_formula(system: Description, j: int, of: str, axis: int | None, job: Job) -> CountFormula:
    """See ``System.count_formula``."""
    if of not in ("working", "failed"):
        raise InputError(f"of must be 'working' or 'failed', not {quoted(of)}")
    family, j = family_of(system, axis), whole(j, "j")
    ring = fmpq_mpoly_ctx.get(("side", len(family.letters)), "lex")
    variables = dict(zip(family.letters, ring.gens(), strict=True))
    job.admit(Cost(1e-7 * float(len(family.shape) * j) ** (2 + min(len(variables), 3))))
    working, valid_from = _working(family, j, variables, ring, job)
    count = working if of == "working" else _every(family, j, variables, ring) - working
    return CountFormula(factored(count, family.letters), valid_from, j, of, family)


def _every(system: Description, j: int, variables: dict[Any, Any], ring: Any) -> Any:
    size = math.prod(side if isinstance(side, int) else variables[side] for side in system.shape)
    return math.prod((size - i for i in range(j)), start=ring.constant(1)) / math.factorial(j)


def _at(system: Description, side: int) -> Structure:
    return structure_of(system.subs(dict.fromkeys(system.letters, side))).fitted()


def _working(
    system: Description, j: int, variables: dict[Any, Any], ring: Any, job: Job
) -> tuple[Any, int]:
    """The count of working states, and the least size from which it was found to hold."""
    if not system.letters:
        counts = state_counts(system, "working", j, job)
        return ring.constant(counts[j] if j < len(counts) else 0), 1
    count, proved = _for_large_sides(system, j, variables, ring, job)
    brief = replace(job.alone(), max_seconds=min(job.max_seconds, _DESCENT_SECONDS))

    def holds_at(side: int, letter: Any) -> bool:
        smaller, since = _working(system.subs({letter: side}), j, variables, ring, brief)
        fixed = count.subs({str(variables[letter]): fmpq(side)})
        return bool(since <= side and smaller == fixed)

    try:
        while proved > 1 and all(holds_at(proved - 1, letter) for letter in system.letters):
            proved -= 1
    except TooLargeError:
        pass  # The size reached so far is proved, though a smaller one might do.
    return count, proved


def _for_large_sides(
    system: Description, j: int, variables: dict[Any, Any], ring: Any, job: Job
) -> tuple[Any, int]:
    structure = _at(system, LARGEST)
    if system.kind == "G":
        if not structure.can_be_met:
            return ring.constant(0), 1
        return _every(system, j, variables, ring), _least_sure_side(system, j)
    if j >= (structure.total or math.inf):
        return ring.constant(0), 1
    axes = [axis for axis, side in enumerate(system.shape) if side in variables]
    structure = structure.among(j)
    if structure.joints:
        least = max(max(j, 2) * (structure.extent(axis) - 1) + 1 for axis in axes)
        return _interpolated(system, j, least, variables, ring, job), least
    expansion = Expansion(structure, axes, j, job.alone())
    job.begin(expansion.cost)
    counts = expansion.counts([variables[system.shape[axis]] for axis in axes], operator.truediv)
    return counts[j], max(least_side(structure, axis, j) for axis in axes)


def _interpolated(
    system: Description, j: int, least: int, variables: dict[Any, Any], ring: Any, job: Job
) -> Any:
    """The count for sides from ``least`` on, whatever the rule, from its values there.

    Along an axis, gaps between marks that no placement spans are all alike. So the states with
    given narrower gaps number a binomial coefficient in the side, of degree j at most.
    """
    if not system.letters:
        return ring.constant(sum(state_counts(system, "working", j, job.alone())[j:]))
    letter = system.letters[0]
    sides = range(least, least + j * system.shape.count(letter) + 1)
    return sum(
        _interpolated(system.subs({letter: side}), j, least, variables, ring, job)
        * math.prod(
            (variables[letter] - other) / (side - other) for other in sides if other != side
        )
        for side in reversed(sides)
    )


def _least_sure_side(system: Description, j: int) -> int:
    """A side from which no j failures can stop a ``:G`` system."""
    endless = _at(system, LARGEST)
    tallest = [endless.extent(a) if s in system.letters else 1 for a, s in enumerate(system.shape)]

    def is_sure(side: int) -> bool:
        shape = tuple(side if s in system.letters else s for s in system.shape)
        return fewest_unmarked(replace(endless, shape=shape)) > j

    high = next(2**i for i in itertools.count() if is_sure(2**i))
    return max(*tallest, bisect.bisect_left(range(high + 1), True, 1, key=is_sure))
