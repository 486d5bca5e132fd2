"""The steady state of a system whose components are each repaired by themselves.

A component with failure rate λ and repair rate μ works with the chance p = μ/(λ + μ), and fails
λ·p times in a unit of time. The system fails then if the component is critical, so its failure
frequency is Σ λ·p·B over the components, with B their Birnbaum importance.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from numpy.typing import NDArray

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order
from reliapoly.engine.gradients.methods import (
    Solver,
    are_accurate,
    exact_gradient,
    gradient_cost,
    refine_gradient,
)
from reliapoly.errors import InputError, quoted
from reliapoly.exact.polynomials import expression, factored
from reliapoly.exact.values import rational
from reliapoly.measures.exact_chances import require_few_terms
from reliapoly.measures.lifetimes.laws import Laws, _expression
from reliapoly.measures.lifetimes.numeric import t
from reliapoly.model.comma_lists import comma_list, is_comma_list
from reliapoly.model.description import Description, order_by_kind
from reliapoly.numerics.balls import Ball, ball, bits_for
from reliapoly.numerics.numbers import exact_number
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job

_SHORT_BITS, _QUICK_SECONDS, _MOST_FACTORED = 3000, 5.0, 300
Rates = Sequence[tuple[sympy.Expr, sympy.Expr]]
"""The distinct pairs of a failure rate and a repair rate."""


@dataclass(frozen=True)
class SteadyState(Displayed):
    """A repairable system in the long run.

    Attributes
    ----------
    availability, unavailability
        The chance that the system works, and the chance that it is down.
    failure_frequency
        The mean number of the system's failures in a unit of time.
    mean_up_time, mean_down_time
        The mean length of a working period, and of a failed one. If the frequency is 0, one of them
        is ``oo`` and the other is None.
    status
        ``"exact"``, or ``"certified"``: each number has a proved relative error under
        ``10**-digits``.
    digits
        The number of certified significant digits, or None for an exact result.
    """

    availability: Real | sympy.Expr
    unavailability: Real | sympy.Expr
    failure_frequency: Real | sympy.Expr
    mean_up_time: Real | sympy.Expr | None
    mean_down_time: Real | sympy.Expr | None
    status: str
    digits: int | None = None


def steady_state(
    system: Description, failure: object, repair: object, digits: int | None, exact: bool, job: Job
) -> SteadyState:
    """See ``System.repairable``."""
    wanted = checked_digits(12 if digits is None else digits)
    structure = monotone_structure(system, "a failure frequency")
    order = best_sweep_order(structure)
    job.admit(order.cost(job) + gradient_cost(order, job, WORD, 20 * PYTHON, 8))
    rates, index = _read_rates(structure.shape, failure, repair)
    letters = sorted({x for pair in rates for rate in pair for x in rate.free_symbols}, key=str)
    if letters and digits is not None and not exact:
        raise InputError(f"the rates have the symbol {letters[0]}, so leave out digits")
    counts = np.bincount(index.reshape(-1)).tolist()
    if all(rate.is_Rational for pair in rates for rate in pair):
        sizes = ((a / (a + b)).q.bit_length() for a, b in rates)
        bits = sum(count * size for count, size in zip(counts, sizes, strict=True))
        each = 3 * PYTHON + 0.003 * WORD * bits**1.4
        is_quick = gradient_cost(order, job, each, 0, bits / 8).seconds < _QUICK_SECONDS
        if exact or (digits is None and bits < _SHORT_BITS and is_quick):
            return _fractions(system, order, rates, index, (each, 60 + bits / 8), job)
    elif exact or letters:
        return _formulas(system, order, rates, index, job)
    return _certified(system, order, rates, index, wanted, job)


def _read_rates(
    shape: tuple[int, ...], failure: object, repair: object
) -> tuple[Rates, NDArray[np.int32]]:
    def rate(name: str, given: object) -> sympy.Expr:
        value = _expression(given, f"a {name}")
        is_wrong = sympy.posify(value)[0].is_nonnegative is False
        if value.has(t) or is_wrong or (value.is_number and not value.is_nonnegative):
            raise InputError(f"a {name} must be a constant from 0 on, not {quoted(value)}")
        return value

    columns = []
    for name, given in (("failure rate", failure), ("repair rate", repair)):
        if isinstance(given, str) and is_comma_list(given):
            given = comma_list(given, shape, name)
        read = Laws._read(shape, given, name, functools.partial(rate, name))
        columns.append((read.survivals, np.array(read.own or [0] * math.prod(shape))))
    (failures, first), (repairs, second) = columns
    keys, index = np.unique(first * len(repairs) + second, return_inverse=True)
    rates = [(failures[key // len(repairs)], repairs[key % len(repairs)]) for key in keys.tolist()]
    for number, (a, b) in enumerate(rates):
        if a + b == 0:
            raise InputError(
                f"component {np.argmax(index == number) + 1} neither fails nor is repaired, so it "
                "has no steady state; give it a positive repair rate if it always works"
            )
    return rates, index.astype(np.int32).reshape(shape)


def _result(
    up: Any, down: Any, frequency: Any, whole: Any, ratio: Any, digits: int | None
) -> SteadyState:
    """From both chances and the frequency, each multiplied by ``whole``."""
    if frequency == 0:
        times = [None, sympy.oo] if up == 0 else [sympy.oo, None]
    else:
        times = [ratio(up, frequency), ratio(down, frequency)]
    chances = [ratio(x, whole) for x in (up, down, frequency)]
    status = "certified" if digits else "exact"
    return SteadyState(chances[0], chances[1], chances[2], times[0], times[1], status, digits)


def _numerators(
    system: Description,
    order: SweepOrder,
    pairs: Sequence[tuple[Any, Any]],
    flows: Sequence[Any],
    index: NDArray[np.int32],
    costs: tuple[float, float],
    job: Job,
) -> tuple[Any, Any, Any, Any]:
    """Sweep with weights in the ratio μ : λ. Each flow is λ times the first weight."""
    found = exact_gradient(order, [order_by_kind(system, x) for x in pairs], index, *costs, job)
    own = index.reshape(-1).tolist()
    whole = math.prod((a + b) ** own.count(k) for k, (a, b) in enumerate(pairs))
    up, down = order_by_kind(system, (found.unmet, whole - found.unmet))
    return up, down, sum(flows[k] * x for k, x in zip(own, found.slopes, strict=True)), whole


def _fractions(
    system: Description,
    order: SweepOrder,
    rates: Rates,
    index: NDArray[np.int32],
    costs: tuple[float, float],
    job: Job,
) -> SteadyState:
    chances = [fmpq(x.p, x.q) for x in (b / (a + b) for a, b in rates)]
    pairs = [(x.p, x.q - x.p) for x in chances]
    flows = [fmpq(a.p, a.q) * x.p for (a, _), x in zip(rates, chances, strict=True)]
    parts = _numerators(system, order, pairs, flows, index, costs, job)
    return _result(*parts, lambda a, b: rational(fmpq(a) / b), None)


def _formulas(
    system: Description, order: SweepOrder, rates: Rates, index: NDArray[np.int32], job: Job
) -> SteadyState:
    """Rational functions, in which each rate that is no fraction is a multiple of one variable."""
    split = {rate: rate.as_coeff_Mul(rational=True) for pair in rates for rate in pair}
    symbols = list(dict.fromkeys(rest for rate, (_, rest) in split.items() if not rate.is_Rational))
    ring = fmpq_mpoly_ctx.get(("x", len(symbols)), "lex")
    variables = {sympy.S.One: ring.constant(1), **dict(zip(symbols, ring.gens(), strict=True))}
    value = {x: fmpq(factor.p, factor.q) * variables[rest] for x, (factor, rest) in split.items()}
    pairs = [(value[b], value[a]) for a, b in rates]
    size, counts = index.size, np.bincount(index.reshape(-1)).tolist()
    # Components whose rates have the same variables add to one count of terms.
    groups: dict[object, int] = {}
    for (a, b), count in zip(rates, counts, strict=True):
        if (key := (split[a][1], split[b][1])) != (1, 1):
            groups[key] = groups.get(key, 0) + count
    terms = min(
        math.prod(count + 1 for count in groups.values()),
        math.comb(size + len(symbols), len(symbols)),
    )
    require_few_terms(terms * size, job)
    job.admit(Cost(8 * terms * SYMPY))
    held = 200 + terms * (20 + size / 2)
    costs = 20 * PYTHON + WORD * held, held
    parts = _numerators(system, order, pairs, [a * b for a, b in pairs], index, costs, job)

    def written(x: fmpq_mpoly) -> sympy.Expr:
        if len(x) <= _MOST_FACTORED:
            return factored(x, symbols)
        factors = []
        for total in (a + b for a, b in pairs):
            while not total.is_constant() and (x % total).is_zero():
                x = x / total
                factors.append(expression(total.terms(), symbols))
        return sympy.Mul(*factors, expression(x.terms(), symbols))

    def ratio(above: fmpq_mpoly, below: fmpq_mpoly) -> sympy.Expr:
        common = above.gcd(below)
        return written(above / common) / written(below / common)

    return _result(*parts, ratio, None)


def _certified(
    system: Description,
    order: SweepOrder,
    rates: Rates,
    index: NDArray[np.int32],
    digits: int,
    job: Job,
) -> SteadyState:
    bits, own = bits_for(digits) + 2, index.reshape(-1).tolist()

    def attempt(solve: Solver) -> SteadyState | None:
        balls = [(ball(exact_number(a)), ball(exact_number(b))) for a, b in rates]
        pairs = [(b / (a + b), a / (a + b)) for a, b in balls]
        flows = [a * b / (a + b) for a, b in balls]
        found = solve([order_by_kind(system, x) for x in pairs], index if len(rates) > 1 else None)
        up, down = order_by_kind(system, (found.unmet, found.met))
        frequency: Any = sum(flows[k] * x for k, x in zip(own, found.slopes, strict=True))
        if frequency.is_zero():
            # Then the system never changes its state.
            up, down = (ball(exact_number(int(2 * x > 1))) for x in (up, down))
        if not are_accurate((up, down, frequency), bits):
            return None
        return _result(up, down, frequency, 1, ratio, digits)

    def ratio(above: Ball, below: Ball) -> Real:
        return Real.of(above / below, digits)

    return refine_gradient(order, bits, attempt, job)
