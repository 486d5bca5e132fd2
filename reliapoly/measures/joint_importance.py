"""The joint importance of each pair of components: the second derivatives of the reliability.

R is linear in each p, so row a is the Birnbaum importance of every component given that a works,
less that given that it has failed.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import arb

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order
from reliapoly.engine.gradients.methods import (
    Solver,
    are_accurate,
    exact_gradient,
    gradient_cost,
    refine_gradient,
)
from reliapoly.engine.sweep import Objects
from reliapoly.exact.polynomials import check_basis
from reliapoly.measures.exact_chances import ExactChances
from reliapoly.measures.importance_array import Importance
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities, failure_probabilities
from reliapoly.numerics.balls import ball, bits_for, precision
from reliapoly.numerics.numbers import exact_number
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import PYTHON, STEP, Cost
from reliapoly.runtime.job import Job


def joint_importance(
    system: Description, p: object, q: object, digits: int, exact: bool, basis: str, job: Job
) -> Importance:
    """See ``System.joint_importance``."""
    bits = bits_for(checked_digits(digits))
    check_basis(basis)
    structure = structure_of(system).fitted()
    size = structure.size
    job.admit(Cost(min(size, 10**50) ** 2 * 300 * PYTHON, min(size, 10**50) ** 2 * 400))
    order = best_sweep_order(structure)
    failing = None if p is None and q is None else failure_probabilities(structure.shape, p, q)
    # Only the entries above the diagonal are computed: rows[a] holds those for all b > a.
    if failing is None or exact:
        chances = ExactChances(failing, size, basis, job)
        rows = _exact_rows(system, order, chances, range(size - 1), job)
        zero, exact = chances.written(0 * chances.pairs[0][0], 0), True
    else:
        failing.require_numbers()
        balls = _certified_rows(system, order, failing, bits, job)
        rows = {a: [Real.of(x, digits) for x in row] for a, row in balls.items()}
        zero = Real.of(arb(0), digits)
    entries = [
        zero if a == b else rows[min(a, b)][abs(a - b) - 1]
        for a, b in itertools.product(range(size), repeat=2)
    ]
    return Importance._of(entries, system, "joint", None if exact else digits)


def _slopes_given(
    system: Description, solve: Solver, pairs: list[Any], own: Any, a: int, pair: tuple[Any, Any]
) -> Objects:
    """The slopes of the components after a, if a has these weights for working and failed."""
    index = np.array(own, np.int32)
    index[a] = len(pairs)
    weights = [order_by_kind(system, each) for each in (*pairs, pair)]
    return solve(weights, index.reshape(system.shape)).slopes[a + 1 :]


def _exact_rows(
    system: Description, order: SweepOrder, chances: ExactChances, wanted: Iterable[int], job: Job
) -> dict[int, list[Any]]:
    """One gradient for each row, in which the weights 1 and -1 take the difference."""
    wanted, size = list(wanted), order.structure.size
    each = gradient_cost(order, job, chances.seconds, 2 * STEP, chances.size)
    job.begin(order.cost(job) + Cost(each.seconds * len(wanted), each.memory))

    def solve(weights: Any, index: Any) -> Any:
        return exact_gradient(order, weights, index, chances.seconds, chances.size, job.quiet())

    one, rows = 0 * chances.pairs[0][0] + 1, dict[int, list[Any]]()
    for a in wanted:
        job.tick("differentiating", len(rows) / len(wanted))
        slopes = _slopes_given(system, solve, chances.pairs, chances.own, a, (one, -one))
        rows[a] = [chances.written(slope, size - 2) for slope in slopes]
    return rows


def _certified_rows(
    system: Description, order: SweepOrder, failing: ComponentProbabilities, bits: int, job: Job
) -> dict[int, list[Any]]:
    """Accurate balls. A row whose differences cancel too far, or to 0, is computed exactly."""
    size, rows, attempts = order.structure.size, dict[int, list[Any]](), itertools.count(1)
    own = failing.indices(0, size)

    def missing() -> list[int]:
        return [a for a in range(size - 1) if a not in rows]

    def attempt(solve: Solver) -> bool | None:
        pairs = [(ball(1 - chance), ball(chance)) for chance in failing.values]
        for a in missing():
            works, failed = (
                _slopes_given(system, solve, pairs, own, a, (arb(x), arb(1 - x))) for x in (1, 0)
            )
            if are_accurate(row := list(works - failed), bits):
                rows[a] = row
        is_last = next(attempts) >= (2 if failing.is_rational else 4)
        return is_last or not missing() or None

    refine_gradient(order, bits, attempt, job, 2 * size)
    if left := missing():
        chances = ExactChances(failing, size, "pq", job)
        for a, row in _exact_rows(system, order, chances, left, job).items():
            with precision(bits + 64):
                rows[a] = [ball(exact_number(x.expand())) for x in row]
    return rows
