"""The value of a system's reliability: certified to some digits, or exact."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import sympy
from flint import arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.sweep import Objects, weighted_sum
from reliapoly.engine.values.methods import (
    CostedMethod,
    ExpressionPair,
    ProbabilityPair,
    exact_methods,
    in_balls,
    rounded_methods,
)
from reliapoly.engine.values.traces import exact_methods_by_traces, methods_by_traces
from reliapoly.errors import TooLargeError
from reliapoly.exact.binomial import binomial_tails
from reliapoly.exact.count_polynomials import CountPolynomials
from reliapoly.exact.counts import count_methods
from reliapoly.exact.polynomials import expression
from reliapoly.exact.rounding import bits_to_prove_tie, correctly_rounded_pair
from reliapoly.exact.run_counts import exact_run_methods
from reliapoly.exact.runs import run_methods
from reliapoly.exact.squaring import exact_methods_by_squaring, methods_by_squaring
from reliapoly.exact.totals import is_total, methods_for_total
from reliapoly.model.description import Description, numeric_shape, order_by_kind
from reliapoly.model.probabilities import (
    ComponentProbabilities,
    failure_probabilities,
    reading_cost,
)
from reliapoly.model.single_run import single_run
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.balls import ball, is_accurate, precision
from reliapoly.numerics.numbers import Exact
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import ForecastError, Job

MOST_TERMS = 200_000
_QUICK = 0.02
"""A method that takes fewer seconds than this is not worth planning a sweep against."""
_SHORT_RUN = 32
"""For a longer run, a sweep has too many states at each unequal cell to compete."""

Offer: TypeAlias = Callable[[Structure, ComponentProbabilities, int, Job], list[CostedMethod]]
OFFERS: list[Offer] = [
    # Each takes the arguments of ``certified_pair``, and lists no method where it does not apply.
    run_methods,
    methods_for_total,
    methods_by_traces,
]


@dataclass(frozen=True)
class Value(Displayed):
    """A system's reliability and unreliability at given probabilities.

    Attributes
    ----------
    reliability, unreliability
        The chance that the system works, and the chance that it has failed.
    status
        ``"exact"``, or ``"certified"``: each number has a proved relative error under
        ``10**-digits``.
    digits
        The number of certified significant digits, or None for an exact result.
    """

    reliability: Real | sympy.Expr
    unreliability: Real | sympy.Expr
    status: str
    digits: int | None = None


def marking_probabilities(system: Description, p: object, q: object) -> ComponentProbabilities:
    """The chance that each cell is marked: has failed for ``:F``, works for ``:G``."""
    failing = failure_probabilities(numeric_shape(system), p, q)
    return failing if system.kind == "F" else failing.complement()


def evaluate(
    system: Description,
    p: object,
    q: object,
    digits: int,
    exact: bool,
    job: Job,
    decimals: int | None = None,
) -> Value:
    """See ``System.evaluate``. With ``decimals``, the rounding is decided at that place instead."""
    digits = checked_digits(digits)
    structure = structure_of(system).fitted()
    reading = reading_cost(numeric_shape(system), q if p is None else p)
    # Reading many unequal components takes a while, so a refusal comes first.
    if structure.size > 50_000 or reading.seconds > 1:
        job.admit(typical_cost(structure, 1, job) + reading)
    chances = marking_probabilities(system, p, q)
    try:
        return _value(system, structure, chances, digits, exact, job, decimals)
    except ForecastError as forecast:
        forecast.cost += reading
        raise


def _value(
    system: Description,
    structure: Structure,
    chances: ComponentProbabilities,
    digits: int,
    exact: bool,
    job: Job,
    decimals: int | None,
) -> Value:
    if exact:
        return Value(*order_by_kind(system, exact_pair(structure, chances, job)), "exact")
    chances.require_numbers()
    pair = correctly_rounded_pair(
        lambda bits: certified_pair(structure, chances, bits, job),
        bits_to_prove_tie(chances, structure.size),
        digits,
        decimals,
    )
    return Value(*order_by_kind(system, pair), "certified", digits)


def certified_pair(
    structure: Structure, chances: ComponentProbabilities, bits: int, job: Job
) -> ProbabilityPair:
    """The chances that a fitted rule is not met and is, as balls of this relative accuracy."""
    return by_cheapest(certified_methods(structure, chances, bits, job), bits, job)


def by_cheapest(methods: list[CostedMethod], bits: int, job: Job) -> ProbabilityPair:
    """Run the cheapest method, and check that both chances are as accurate as it promises."""
    pair = job.cheapest(methods)()
    if not all(is_accurate(part, bits - 2) for part in pair):
        raise AssertionError(f"{job.subject} came out less accurate than was proved: {pair}")
    return pair


def certified_methods(
    structure: Structure, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """Every way to get ``certified_pair``, with its cost."""
    stencils = structure if isinstance(structure, StencilStructure) else None
    if stencils and not stencils.can_be_met:
        return [(Cost(0), lambda: (arb(1), arb(0)))]
    if stencils and chances.is_equal and chances.values in ((0,), (1,)):
        return [(Cost(0), lambda: (arb(int(1 - chances.values[0])), arb(int(chances.values[0]))))]
    # With unequal components, no sweep is quicker than a visit to each cell.
    quick = _QUICK + (0 if chances.is_equal else 3 * PYTHON * structure.size)
    if not chances.is_equal and (run := single_run(structure)) and run.k > _SHORT_RUN:
        quick = math.inf
    offered: list[CostedMethod] = []
    for offer in OFFERS:
        offered += offer(structure, chances, bits, job)
        if any(cost.seconds < quick and job.fits(cost) for cost, _ in offered):
            return offered
    if offered and is_total(structure):
        # A sweep's counts lie too far apart for doubles, so it would be slower than its forecast.
        return offered
    rival = min((cost.seconds for cost, _ in offered if job.fits(cost)), default=math.inf)
    try:
        return offered + _methods_by_automaton(structure, chances, bits, rival, job)
    except TooLargeError:
        if not offered:
            raise
        return offered


def _methods_by_automaton(
    structure: Structure, chances: ComponentProbabilities, bits: int, rival: float, job: Job
) -> list[CostedMethod]:
    """The methods that serve every rule. ``rival`` is the seconds of the best other one."""
    stencils = structure if isinstance(structure, StencilStructure) else None
    order = best_sweep_order(structure, rival_seconds=rival)
    methods = rounded_methods(order, chances, bits, job)
    if chances.is_rational and bits > 80:
        methods += [in_balls(method, bits) for method in exact_methods(order, chances, job)]
    if stencils and chances.is_equal and job.compiled is None and (stencils.counted or bits > 80):
        methods += _methods_by_counts(stencils, chances.values[0], bits, job)
    if chances.is_equal and job.compiled is None and max(structure.shape) > 200:
        methods += methods_by_squaring(structure, chances.values[0], bits, job)
    return methods


def typical_cost(structure: Structure, bits: int, job: Job) -> Cost:
    """What one ``certified_pair`` takes for equal components, before their chance is known."""
    typical = ComponentProbabilities((Fraction(1, 3),))
    return job.best(certified_methods(structure, typical, bits, job))[0]


def _methods_by_counts(
    structure: StencilStructure, chance: Fraction, bits: int, job: Job
) -> list[CostedMethod]:
    """Equal components: evaluate the polynomial, which ``Total`` cuts short."""
    size = structure.size
    stop = structure.total or size + 1
    working = bits + 2 * size.bit_length() + 40
    summing = Cost(
        min(stop + size**0.5 if size < 1e100 else stop, 1e100) * (40 * PYTHON + working * 2 * WORD)
    )

    def summed(counts: list[int]) -> ProbabilityPair:
        beyond = binomial_tails(size, stop, chance, bits + 8, job)[1] if stop <= size else arb(0)
        with precision(working):
            unmet, met = CountPolynomials(counts, size).at(ball(1 - chance), ball(chance))
            return unmet, met + beyond

    return [
        (cost + summing, lambda method=method: summed(method()))  # type: ignore[misc]
        for cost, method in count_methods(structure, stop - 1, 1, job)
    ]


def exact_pair(structure: Structure, chances: ComponentProbabilities, job: Job) -> ExpressionPair:
    """The chances that a fitted rule is not met and that it is, as SymPy values."""
    if not chances.is_rational:
        return _symbolic_pair(structure, chances, job)
    methods = exact_run_methods(structure, chances, job)
    if not any(cost.seconds < _QUICK and job.fits(cost) for cost, _ in methods):
        methods += exact_methods_by_traces(structure, chances, job)
        methods += exact_methods(best_sweep_order(structure), chances, job)
        if chances.is_equal and job.compiled is None and max(structure.shape) > 200:
            methods += exact_methods_by_squaring(structure, chances.values[0], job)
    unmet, met = job.cheapest(methods)()
    return rational(unmet), rational(met)


def rational(value: fmpq) -> sympy.Expr:
    """A FLINT fraction as a SymPy one, without a second search for common factors."""
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def as_variables(chances: ComponentProbabilities) -> tuple[list[sympy.Expr], list[fmpq_mpoly]]:
    """Take each probability that is no fraction, or else its complement, as one variable.

    Gives what the variables stand for, and each distinct probability as a polynomial in them.
    """
    plainer = {
        c: min(c, 1 - c, key=sympy.count_ops) for c in chances.values if not isinstance(c, Fraction)
    }
    symbols = list(dict.fromkeys(plainer.values()))
    ring = fmpq_mpoly_ctx.get(("x", len(symbols)), "lex")
    variables = dict(zip(symbols, ring.gens(), strict=True))

    def weight(chance: Exact) -> fmpq_mpoly:
        if isinstance(chance, Fraction):
            return ring.constant(fmpq(chance.numerator, chance.denominator))
        return variables[chance] if chance in variables else 1 - variables[plainer[chance]]

    return symbols, list(map(weight, chances.values))


def _symbolic_pair(
    structure: Structure, chances: ComponentProbabilities, job: Job
) -> ExpressionPair:
    symbols, marked = as_variables(chances)

    def inspect(values: Objects) -> None:
        sizes = list(map(len, values.ravel().tolist()))
        if max(sizes) > MOST_TERMS or sum(sizes) > 50 * MOST_TERMS:
            raise TooLargeError(
                f"{job.subject} has more than {MOST_TERMS:,} terms, which is the limit; "
                "try fewer distinct symbols"
            )

    order = best_sweep_order(structure)
    terms = min(structure.size, MOST_TERMS) * (structure.counted + 1)
    job.begin(
        order.cost(job)
        + Cost(order.work * (20 * PYTHON + 0.5 * PYTHON * terms), order.states * terms * 50)
    )
    automaton = order.automaton(job)
    weights = [(1 - weight, weight) for weight in marked]
    end = ~automaton.met
    unmet = weighted_sum(automaton, end, weights, order.arranged(chances), job, inspect)
    return expression(unmet.terms(), symbols), expression((1 - unmet).terms(), symbols)
