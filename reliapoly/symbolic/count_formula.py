"""The number of states with j failures, as a polynomial in the sides of the lattice."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
import operator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError
from reliapoly.exact.clusters import Expansion, least_side
from reliapoly.exact.counts import fewest_unmarked, state_counts
from reliapoly.exact.polynomials import factored
from reliapoly.model.description import Description
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.integers import LARGEST
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job
from reliapoly.symbolic.strip import family_of

_DESCENT_SECONDS = 10.0


@dataclass(frozen=True)
class CountFormula(Displayed):
    """The exact number of states with ``j`` failures, if every letter is ``valid_from`` or more.

    Attributes
    ----------
    expr
        The number of states, in the system's letters.
    valid_from
        A value of the letters from which on the formula is exact.
    j
        The number of failed components.
    of
        Whether ``"working"`` or ``"failed"`` states are counted.
    system
        The system that the result belongs to.
    """

    expr: sympy.Expr
    valid_from: int
    j: int
    of: str
    system: Description = field(repr=False)


def count_formula(system: Description, j: int, of: str, axis: int | None, job: Job) -> CountFormula:
    """See ``System.count_formula``."""
    family = family_of(system, axis)
    ring = fmpq_mpoly_ctx.get(("side", len(family.letters)), "lex")
    variables = dict(zip(family.letters, ring.gens(), strict=True))
    job.admit(Cost(PYTHON * float(len(family.shape) * j) ** (2 + min(len(variables), 3))))
    working, valid_from = _working(family, j, variables, ring, job)
    count = working if of == "working" else _every(family, j, variables, ring) - working
    return CountFormula(factored(count, family.letters), valid_from, j, of, family)


def _every(
    system: Description, j: int, variables: dict[sympy.Expr, fmpq_mpoly], ring: fmpq_mpoly_ctx
) -> fmpq_mpoly:
    size = math.prod(side if isinstance(side, int) else variables[side] for side in system.shape)
    falling = functools.reduce(operator.mul, (size - i for i in range(j)), ring.constant(1))
    return falling / math.factorial(j)


def _at(system: Description, side: int) -> Structure:
    return structure_of(system.subs(dict.fromkeys(system.letters, side))).fitted()


def _working(
    system: Description,
    j: int,
    variables: dict[sympy.Expr, fmpq_mpoly],
    ring: fmpq_mpoly_ctx,
    job: Job,
) -> tuple[fmpq_mpoly, int]:
    """The count of working states, and the least size from which it was found to hold."""
    if not system.letters:
        counts = state_counts(system, "working", j, job)
        return ring.constant(counts[j] if j < len(counts) else 0), 1
    count, proved = _for_large_sides(system, j, variables, ring, job)
    brief = replace(job.alone(), max_seconds=min(job.max_seconds, _DESCENT_SECONDS))

    def holds_at(side: int, letter: sympy.Expr) -> bool:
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
    system: Description,
    j: int,
    variables: dict[sympy.Expr, fmpq_mpoly],
    ring: fmpq_mpoly_ctx,
    job: Job,
) -> tuple[fmpq_mpoly, int]:
    structure = _at(system, LARGEST)
    if isinstance(structure, MachineStructure):
        least = j + (j + 1) * _settling_length(system, structure)
        return _interpolated(system, j, least, variables, ring, job), least
    assert isinstance(structure, StencilStructure)
    if system.kind == "G":
        if not structure.can_be_met:
            return ring.constant(0), 1
        return _every(system, j, variables, ring), _least_sure_side(system, structure, j)
    if j >= (structure.total or math.inf):
        return ring.constant(0), 1
    axes = [axis for axis, side in enumerate(system.shape) if side in variables]
    structure = structure.restricted_to(j)
    if structure.conjunctions:
        least = max(max(j, 2) * (structure.extent(axis) - 1) + 1 for axis in axes)
        return _interpolated(system, j, least, variables, ring, job), least
    expansion = Expansion(structure, axes, j, job.alone())
    job.begin(expansion.cost)
    counts = expansion.counts([variables[system.shape[axis]] for axis in axes], operator.truediv)
    return counts[j], max(least_side(structure, axis, j) for axis in axes)


def _interpolated(
    system: Description,
    j: int,
    least: int,
    variables: dict[sympy.Expr, fmpq_mpoly],
    ring: fmpq_mpoly_ctx,
    job: Job,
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


def _settling_length(system: Description, structure: MachineStructure) -> int:
    """A number of working layers in a row after which further ones change no state."""
    by_cell = np.array(structure.successors)[:, int(system.kind == "G")]
    step = states = np.arange(len(by_cell))
    for _ in range(structure.width):
        step = by_cell[step]
    for length in range(len(step)):
        if (step[states] == states).all():
            return max(1, length)
        states = np.unique(step[states])
    raise InputError(
        f"the counts of {system} need not be polynomials in its length, as its state keeps "
        "changing while components work; generating_function gives them for every length"
    )


def _least_sure_side(system: Description, endless: StencilStructure, j: int) -> int:
    """A side from which no j failures can stop a ``:G`` system."""
    tallest = [endless.extent(a) if s in system.letters else 1 for a, s in enumerate(system.shape)]

    def is_sure(side: int) -> bool:
        shape = tuple(side if s in system.letters else s for s in system.shape)
        return fewest_unmarked(replace(endless, shape=shape)) > j

    high = next(2**i for i in itertools.count() if is_sure(2**i))
    return max(*tallest, bisect.bisect_left(range(high + 1), True, 1, key=is_sure))
