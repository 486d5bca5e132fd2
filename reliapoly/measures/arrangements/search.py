"""The best or the worst arrangement: a good one first, then a proof, or else a bound.

Both are one problem: to make an event unlikely, which is the system's failure or its working.
"""

from __future__ import annotations

import contextlib
import functools
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.measures.arrangements.diagram import Diagram, Integers
from reliapoly.measures.arrangements.dominance import (
    Budget,
    ExactSearch,
    OutOfReachError,
    as_doubles,
)
from reliapoly.measures.arrangements.exchanges import LocalSearch
from reliapoly.measures.arrangements.result import Arrangement
from reliapoly.model.description import Description, numeric_shape
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.model.structure import StencilStructure
from reliapoly.numerics.numbers import number_text
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

MOST_COMPONENTS = 10_000


def best_arrangement(
    system: Description, p: object, q: object, worst: bool, seconds: float, job: Job
) -> Arrangement:
    """See ``System.best_arrangement``."""
    if not isinstance(worst, bool | np.bool_):
        raise InputError(f"worst must be True or False, not {quoted(worst)}")
    if job.spread:
        raise InputError(f"{job.subject} is done in one process, with no executor or checkpoint")
    shape = numeric_shape(system)
    if math.prod(shape) > MOST_COMPONENTS:
        raise TooLargeError(
            f"{system} has more than {MOST_COMPONENTS:,} components, the most that can be arranged"
        )
    structure = monotone_structure(system, "a search for the best arrangement")
    given = _failure_chances(shape, p, q)
    failing = sorted(set(given), reverse=bool(worst))
    kind_of = {chance: kind for kind, chance in enumerate(failing)}
    kinds = np.array(sorted(kind_of[chance] for chance in given))

    sweep = best_sweep_order(structure)
    states = sweep.work * (structure.counted + 1)
    bits = sum(chance.denominator.bit_length() for chance in given)
    exact_sweeps = Cost(8 * states * (5 * PYTHON + WORD * bits / 20), states * 100)
    job.begin(sweep.cost(job) + exact_sweeps + Cost(0, states / len(given) * bits))
    _load_kernels()
    now = time.monotonic()
    budget = Budget(job, now, seconds, now + seconds)
    marks_failures = system.kind == "F"
    diagram = Diagram.of(sweep.automaton(job), marks_failures, marks_failures != worst)
    is_transitive = isinstance(structure, StencilStructure) and all(
        wraps or side == 1 for wraps, side in zip(structure.wrap, structure.shape, strict=True)
    )
    order, chance, bound = _search(ExactSearch(diagram, is_transitive), failing, kinds, budget)
    forwards = [failing[kind] for kind in order.tolist()]
    if forwards[::-1] > forwards and diagram.chance(forwards[::-1]) == chance:
        order = order[::-1]  # Of two mirror images, papers print the one with the weaker start.

    values = [sympy.Rational(1 - x if q is None else x) for x in failing]
    placed = np.empty(len(order), object)
    placed[sweep.cell_numbers()] = [values[kind] for kind in order]
    placed.flags.writeable = False
    found, limit = (sympy.Rational(x if worst else 1 - x) for x in (chance, bound))
    name: Any = "p" if q is None else "q"
    return Arrangement(
        system, placed.reshape(shape), found, chance == bound, limit, bool(worst), name
    )


def _failure_chances(shape: tuple[int, ...], p: Any, q: Any) -> list[Fraction]:
    """Each component's chance to have failed. A flat list will do for any lattice."""
    size, name = math.prod(shape), "p" if q is None else "q"
    p, q = (list(x) if isinstance(x, Iterator) else x for x in (p, q))
    given = p if q is None else q
    is_listed = isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) == 1
    if is_listed and all(isinstance(x, str) or not isinstance(x, Iterable) for x in given):
        if len(given) != size:
            raise InputError(
                f"{name} lists {len(given)} values, but the system has {size} components"
            )
        shape = (size,)
    chances = failure_probabilities(shape, p, q)
    for value in chances.values:
        if not isinstance(value, Fraction):
            raise InputError(
                "arrangements are compared exactly, so the probabilities must be fractions or "
                f"decimals, but {name} has {number_text(1 - value if q is None else value)}"
            )
    return [chances.values[index] for index in chances.indices(0, size).tolist()]


@functools.cache
def _load_kernels() -> None:
    """Solve a tiny problem, so that compiling takes none of the time that a user allows."""
    diagram = Diagram((np.array([[0, 1]]), np.array([[0, 0], [0, 1]])))
    failing, kinds = [Fraction(1, 3), Fraction(1, 2)], np.arange(2)
    budget = Budget(Job(), 0, math.inf, math.inf)
    local = LocalSearch(diagram, as_doubles(failing), kinds)
    ExactSearch(diagram, False).least(
        failing, local.descended(local.by_importance(), budget), budget
    )


def _search(
    exact: ExactSearch, failing: Sequence[Fraction], kinds: Integers, budget: Budget
) -> tuple[Integers, Fraction, Fraction]:
    """The best order found, the chance of the event with it, and a lower bound for all orders."""
    diagram = exact.diagram

    def chance_of(order: Integers) -> Fraction:
        return diagram.chance([failing[kind] for kind in order.tolist()])

    if len(failing) == 1 or diagram.ignores_order:
        return kinds, (chance := chance_of(kinds)), chance
    local = LocalSearch(diagram, as_doubles(failing), kinds)
    placed = local.by_importance()
    order = local.descended(placed, budget.part(0.6))
    # The system is monotone, so no arrangement beats having the lowest kind in every place.
    bound = chance_of(0 * kinds)
    if chance_of(order) == bound:
        return order, bound, bound
    with contextlib.suppress(OutOfReachError):
        order = exact.least(failing, order, budget.part(0.85))
        return order, (chance := chance_of(order)), chance
    orders = (local.shaken(order, budget.part(0.6)), placed)
    chance, index = min((chance_of(order), index) for index, order in enumerate(orders))
    for share, relaxations in ((0.3, _worst_few(kinds)), (1, _few_groups(kinds))):
        part = budget.part(share)
        with contextlib.suppress(OutOfReachError):
            for relaxed in relaxations:
                if bound == chance:
                    break
                part.afford()
                start = np.empty_like(kinds)
                start[np.argsort(orders[index], kind="stable")] = relaxed
                kept, start = np.unique(start, return_inverse=True)
                least = exact.least([failing[kind] for kind in kept.tolist()], start, part)
                bound = max(bound, chance_of(kept[least]))
    return orders[index], chance, bound


def _worst_few(kinds: Integers) -> Iterator[Integers]:
    """Easier problems whose optimum is a bound: two groups, of which the highest is small."""
    size = 1
    while 2 * size < len(kinds):
        yield np.where(np.arange(len(kinds)) < len(kinds) - size, 0, kinds[-size])
        size *= 2


def _few_groups(kinds: Integers) -> Iterator[Integers]:
    """The same with ever more groups of equal size. Each takes the lowest kind that is in it."""
    for groups in range(2, int(kinds[-1]) + 1):
        yield np.concatenate([0 * part + part[0] for part in np.array_split(kinds, groups)])
