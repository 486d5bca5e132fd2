"""Sums that leave terms out, by an ellipsis or by O(…)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

from reliapoly.checking.formulas.differences import (
    MOST_SERIES_TERMS,
    Difference,
    by_z,
    in_letter,
    is_of_degree,
    of_coefficients,
    of_terms,
)
from reliapoly.checking.formulas.errors import UntestableError
from reliapoly.checking.formulas.expression import Expression
from reliapoly.checking.formulas.value import Value, total
from reliapoly.model.errors import InputError

Evaluate = Callable[[Expression], Value]


def polynomial_difference(
    side: Expression, evaluate: Evaluate, true: Callable[[str, float], Value], size: int
) -> Difference | None:
    """How the given terms differ from those of the polynomial of ``size`` components.

    ``true`` gives that in a basis, and need be right only up to the given power of q.
    """
    runs, given = _given(side, evaluate)
    if side.order and len(runs) == 2:
        basis, power = _order(evaluate(side.order), "pq")
        given, spans = in_letter(given, basis), [(0.0, power - 1.0)]
        axis = int(basis != "p")
    else:
        if is_of_degree(given, size):
            basis = "pq"
        elif given.variables <= {"q"} or given.variables == {"p"}:
            basis = min(given.variables, default="q")
        else:
            raise UntestableError(
                f"its terms are neither in p alone, nor in q alone, nor of degree {size}, "
                "so it is unclear what the ellipsis leaves out"
            )
        axis = int(basis != "p")
        spans = _spans(runs, axis)
    right = true(basis, max(high for _, high in spans) if axis else math.inf)
    wrong = [e for e in (given - right).terms() if any(a <= e[axis] <= b for a, b in spans)]
    return of_terms(given, right, wrong) if wrong else None


def series_terms_difference(
    side: Expression, evaluate: Evaluate, coefficient: Callable[[int], Value]
) -> Difference | None:
    """How the given terms differ from those of a generating function."""
    runs, given = _given(side, evaluate)
    printed = by_z(given)
    if side.order and len(runs) == 2:
        spans = [(0.0, _order(evaluate(side.order), "z")[1] - 1.0)]
    else:
        spans = _spans(runs, 2)
    if any(high == math.inf for _, high in spans):
        spans = [(low, min(high, max(printed))) for low, high in spans]
    if not 0 < max(high for _, high in spans) <= MOST_SERIES_TERMS:
        raise UntestableError(f"a series must end between z^1 and z^{MOST_SERIES_TERMS}")
    found = None
    for power in sorted({n for low, high in spans for n in range(int(low), int(high) + 1)}):
        value, true = printed.get(power, Value.of(0)), coefficient(power)
        if not value.agrees(true):
            found = of_coefficients(power, value, true)
            if not found.harmless:
                break
    return found


def _given(side: Expression, evaluate: Evaluate) -> tuple[list[list[Value]], Value]:
    runs = [[evaluate(term) for term in run] for run in side.runs]
    terms = [term for run in runs for term in run]
    if not all(term.is_polynomial for term in terms):
        raise UntestableError("beside an ellipsis, each term must be a polynomial")
    return runs, Value.of(total(terms))


def _order(bound: Value, names: str) -> tuple[str, int]:
    """The letter and the exponent in O(q^3)."""
    name, terms = "".join(bound.variables), bound.terms()
    if name not in [*names] or len(terms) > 1 or not bound.is_polynomial:
        raise InputError(f"O(…) must hold a power of {' or of '.join(names)}")
    return name, max(next(iter(terms)))


def _spans(runs: Sequence[Sequence[Value]], axis: int) -> list[tuple[float, float]]:
    """The exponents that the printed terms speak for.

    Where they rise or fall, those are all but the ones that an ellipsis covers. So a term that is
    missing before the first, or between two neighbours, is found too.
    """
    powers = [[sorted({e[axis] for e in x.terms()}) for x in run if x] for run in runs]
    sets = [{e for term in run for e in term} for run in powers]
    if not any(sets):
        raise UntestableError("no term is given beside the ellipsis")
    if sum(map(len, sets)) > len(set().union(*sets)):
        raise UntestableError("the same power stands on both sides of an ellipsis")
    for order in (powers, [run[::-1] for run in powers[::-1]]):
        flat = [e for run in order for term in run for e in term]
        if sum(map(len, order)) > 1 and all(a < b for a, b in itertools.pairwise(flat)):
            last = len(order) - 1
            return [
                (run[0][0] if i else 0, run[-1][-1] if i < last else math.inf)
                for i, run in enumerate(order)
                if run
            ]
    return [(e, e) for e in set().union(*sets)]
