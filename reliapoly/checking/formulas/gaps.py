"""Sums that leave terms out, by an ellipsis or by O(…)."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from reliapoly.checking.formulas.differences import (
    MOST_SERIES_TERMS,
    Difference,
    by_z,
    in_letter,
    is_of_degree,
    of_coefficients,
    of_terms,
)
from reliapoly.errors import InputError
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import UntestableError
from reliapoly.reading.formulas.expression import Expression
from reliapoly.reading.formulas.tree import Node
from reliapoly.reading.formulas.value import Powers, Value, total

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
        printed = Value.of(total([term for run in runs for term in run]))
        if is_of_degree(printed, size) or (given and is_of_degree(given, size)):
            basis = "pq"
        elif printed.variables <= {"q"} or printed.variables == {"p"}:
            basis = min(printed.variables, default="q")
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
        last = max(e[2] for run in runs for term in run for e in term.terms())
        spans = [(low, min(high, last)) for low, high in spans]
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


def of_degree(polynomial: Value, degree: int, upto: float) -> Value:
    """The same function under p + q = 1 with all terms of one degree, up to a power of q."""
    if any(a + b > degree for a, b, _ in polynomial.terms()):
        polynomial = polynomial.on_simplex()
    terms: dict[Powers, Fraction] = defaultdict(Fraction)
    for (a, b, c), x in polynomial.terms().items():
        check_time()
        if (lack := degree - a - b) < 0:
            raise UntestableError(f"the left side has a higher degree than {degree}")
        for i in range(int(min(lack, upto - b)) + 1):
            terms[a + lack - i, b + i, c] += x * math.comb(lack, i)
    return Value.from_terms(terms)


def _given(side: Expression, evaluate: Evaluate) -> tuple[list[list[Value]], Value]:
    """The powers that each printed term speaks of, as a polynomial; and the sum of the terms."""
    if sum(node.kind == "order" for node in side.tree.walk()) > bool(side.order):
        raise UntestableError("O(…) is read only as the last term")
    runs = side.runs
    terms = [term for run in runs for term in run]
    values = {term: evaluate(term) for term in terms}
    powers = {x: _powers(x.tree, x.source, evaluate, value) for x, value in values.items()}
    if not all(x.is_polynomial for x in (*values.values(), *powers.values())):
        raise UntestableError("beside an ellipsis, each term must be a polynomial")
    if any(not values[x] and powers[x].is_constant for x in terms[1:]) and not side.order:
        raise UntestableError("a zero beside an ellipsis needs its power, as in 0q^3")
    return [[powers[x] for x in run] for run in runs], Value.of(total(list(values.values())))


def _powers(node: Node, source: str, evaluate: Evaluate, value: Value | None = None) -> Value:
    """A polynomial with the powers that are printed in a term, even where the coefficient is 0."""
    value = evaluate(Expression(node, source)) if value is None else value
    if node.kind == "add":
        value = Value.of(total([_powers(x, source, evaluate) for x in node.children]))
    elif node.kind == "multiply":
        pairs = zip(node.children, node.data, strict=True)
        product = math.prod(
            (_powers(x, source, evaluate) ** e for x, e in pairs), start=Value.of(1)
        )
        value = product if product.is_polynomial or not value else value
    if not value.is_polynomial:
        return value
    return Value.from_terms(dict.fromkeys(value.terms(), 1)) or Value.of(1)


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
