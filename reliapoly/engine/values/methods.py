"""The chances that a rule is not met and that it is, by one sweep for each.

Every weight is non-negative and nothing is subtracted, so both chances keep their relative accuracy
however small they are.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import sympy
from flint import arb, fmpq, fmpz
from numpy.typing import NDArray

from reliapoly.engine.build.sweep_order import SweepOrder
from reliapoly.engine.sweep import weighted_sum
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import Ball, ball, precision, widened
from reliapoly.numerics.primes import LANES, from_residues, primes_for
from reliapoly.runtime.costs import PYTHON, STEP, WORD, Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.tasks import run_tasks

ProbabilityPair: TypeAlias = tuple[Ball, Ball]
"""The chance that the rule is not met, and the chance that it is."""
FractionPair: TypeAlias = tuple[fmpq, fmpq]
ExpressionPair: TypeAlias = tuple[sympy.Expr, sympy.Expr]
CostedMethod: TypeAlias = tuple[Cost, Callable[[], ProbabilityPair]]
ExactMethod: TypeAlias = tuple[Cost, Callable[[], FractionPair]]

# A step rounds a weight, a product and a sum. With pairs of doubles, the dropped product of the low
# parts and the roundings in them stay under 16 units of 2^-106. The kernel for triples has its own
# proof.
_STEP_ERROR = {1: 3.001 * 2.0**-53, 2: 2.0**-100, 3: 2.0**-148}
_NUMBERS = {1: "doubles", 2: "pairs of doubles", 3: "triples of doubles"}
_OUTCOMES = ("unmet", "met")


def residue_seconds(order: SweepOrder) -> float:
    """What one compiled sweep modulo primes takes."""
    each = 3 * WORD if order.states < 2e5 else 7 * WORD
    return order.work * (each * (order.structure.counted + 1) + 2 * PYTHON / order.states)


def _width(order: SweepOrder) -> int:
    return order.structure.counted + 1


def _cost(order: SweepOrder, job: Job, per_state: float, per_step: float, size: float) -> Cost:
    """The cost of building and sweeping, with values of ``size`` bytes."""
    cells = order.work / order.states
    seconds = order.work * _width(order) * per_state + cells * per_step
    return order.cost(job) + Cost(seconds, 3 * order.states * _width(order) * size)


def rounded_methods(
    order: SweepOrder, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """The ways to get both chances as balls with this many bits of relative accuracy."""
    cells = order.structure.size
    working = bits + cells.bit_length() + 40
    per_state = 12 * PYTHON + 4 * WORD * (working / 64) ** 1.6
    cost = _cost(order, job, per_state, 2 * STEP, 200 + working / 4)
    cost += Cost(200 * PYTHON * chances.count)
    plain: CostedMethod = (cost, lambda: _by_balls(order, chances, working, job))

    def by_floats(lanes: int) -> ProbabilityPair:
        # Values that lie too far apart for doubles and pairs are left to triples.
        return _by_floats(order, chances, lanes, job) or job.cheapest(widest)()

    compiled: list[CostedMethod] = []
    for lanes, error in _STEP_ERROR.items():
        if math.log2(cells) + math.log2(1.01 * error) < -bits:
            # Near the end of their accuracy, doubles often leave the last digit to a second sweep.
            again = 2.0 ** min(0, math.log2(cells * error) + bits + 3)
            each = {1: 2 + 2.5 * again, 2: 7, 3: 24}[lanes] * WORD * (1 + (order.states > 1e6))
            cost = _cost(order, job, each, 3 * PYTHON, 16 * (lanes + lanes // 3))
            cost += Cost(50 * PYTHON * (1 + lanes) * chances.count)
            compiled.append((cost, functools.partial(by_floats, lanes)))
    # A job that was begun in balls or modulo primes is finished so.
    if job.store and job.store.was_begun_with("in balls", "the numerator"):
        del compiled[-1:]
        widest = [plain]
    else:
        widest = compiled[-1:]
    return job.backends([plain], compiled)


def _both(
    order: SweepOrder,
    chances: ComponentProbabilities,
    job: Job,
    method: str,
    sweep: Callable[..., Any],
    threads: int,
) -> Any:
    """Sweep for the chance that the rule is not met, and for the chance that it is."""
    task = functools.partial(sweep, order.prepared(job), order.arranged(chances))
    items = {f"the chance that the rule is {name}, {method}": name == "met" for name in _OUTCOMES}
    return run_tasks(job, task, items, lambda: order.identity(chances.identity()), threads)


def _by_balls(
    order: SweepOrder, chances: ComponentProbabilities, working: int, job: Job
) -> ProbabilityPair:
    sweep = functools.partial(_ball_sum, working)
    sums = _both(order, chances, job, f"in balls of {working} bits", sweep, 1)
    with precision(working):
        unmet, met = (arb(tuple(centre), tuple(radius)) for centre, radius in sums)
    return unmet, met


def _ball_sum(
    working: int, order: SweepOrder, chances: ComponentProbabilities, job: Job, met: bool
) -> Any:
    automaton = order.automaton(job)
    end = automaton.met == met
    with precision(working):
        weights = [(ball(1 - chance), ball(chance)) for chance in chances.values]
        total = arb(weighted_sum(automaton, end, weights, chances, job))
        return [list(map(int, part.man_exp())) for part in (total.mid(), total.rad())]


def _by_floats(
    order: SweepOrder, chances: ComponentProbabilities, lanes: int, job: Job
) -> ProbabilityPair | None:
    from reliapoly.engine.values.compiled import OutOfRangeError, float_weights
    from reliapoly.engine.values.triples import triple_sum, triple_weights

    sweep: Callable[..., Any]
    if lanes == 3:
        sweep = functools.partial(triple_sum, triple_weights(chances))
    else:
        try:
            sweep = functools.partial(_float_sum, float_weights(chances, lanes))
        except OutOfRangeError:
            return None
    method = f"in {_NUMBERS[lanes]}"
    sums = _both(order, chances, job, method, sweep, 2 if order.work > 2e6 else 1)
    if None in sums:
        return None
    # Balls are made here and not in the threads, since the caller may hold FLINT's precision.
    with precision(192):
        error = order.structure.size * arb(_STEP_ERROR[lanes])
        unmet_sum, met_sum = (
            widened(sum(map(arb, parts), arb(0)) * arb(2) ** exponent, error / (1 - error))
            for parts, exponent in sums
        )
    return unmet_sum, met_sum


def _float_sum(
    weights: NDArray[np.float64],
    order: SweepOrder,
    chances: ComponentProbabilities,
    job: Job,
    met: bool,
) -> Any:
    from reliapoly.engine.values.compiled import OutOfRangeError, float_sum

    automaton = order.automaton(job)
    end = automaton.met == met
    try:
        return float_sum(automaton, end, weights, chances, job)
    except OutOfRangeError:
        return None


def _residues(
    order: SweepOrder, chances: ComponentProbabilities, job: Job, primes: list[int]
) -> list[int]:
    from reliapoly.engine.values.compiled import residue_sums

    automaton = order.automaton(job)
    end = ~automaton.met
    return residue_sums(automaton, end, [_numerators(chances)] * len(primes), primes, chances, job)


def _numerators(chances: ComponentProbabilities) -> list[tuple[int, int]]:
    return [(c.denominator - c.numerator, c.numerator) for c in chances.values]


def exact_methods(
    order: SweepOrder, chances: ComponentProbabilities, job: Job
) -> list[ExactMethod]:
    """The ways to get both chances as FLINT fractions, from fractions."""
    weights = _numerators(chances)
    counts = chances.multiplicities(order.structure.size)
    bits = ComponentProbabilities.denominator_bits(chances, order.structure.size)
    weight_bits = max(c.denominator for c in chances.values).bit_length()
    prime_bits = max(26, 52 - weight_bits)
    turned = order.arranged(chances)

    def split(numerator: int) -> FractionPair:
        scale = math.prod(
            fmpz(c.denominator) ** k for c, k in zip(chances.values, counts, strict=True)
        )
        unmet = fmpq(numerator, scale)
        return unmet, 1 - unmet

    def by_integers() -> FractionPair:
        automaton = order.automaton(job)
        end = ~automaton.met
        return split(weighted_sum(automaton, end, weights, turned, job))

    def by_residues() -> FractionPair:
        primes = primes_for(bits + 1, prime_bits)
        groups = [primes[i : i + LANES] for i in range(0, len(primes), LANES)]
        items = {f"the numerator modulo {', '.join(map(str, group))}": group for group in groups}
        task = functools.partial(_residues, order.prepared(job), turned)
        sums = run_tasks(job, task, items, lambda: order.identity(chances.identity()), job.threads)
        return split(from_residues([[r] for group in sums for r in group], primes)[0])

    per_state = 1.5 * PYTHON + bits * 0.06 * WORD * (1 + weight_bits / 30)
    plain = _cost(order, job, per_state, STEP, 60 + bits / 4)
    passes = bits // (prime_bits * LANES) + 1
    sharing = min(passes, job.workers)
    compiled = _cost(order, job, 0, 0, 8 * LANES * sharing)
    compiled += Cost(
        passes * (residue_seconds(order) / sharing + 4000 * PYTHON + 100 * PYTHON * len(weights))
    )
    # There are only so many primes of the least size.
    enough = bits < 2**prime_bits / 4
    return job.backends([(plain, by_integers)], [(compiled, by_residues)] if enough else [])


def in_balls(method: ExactMethod, bits: int) -> CostedMethod:
    """An exact way, with its fractions turned into balls."""

    def rounded() -> ProbabilityPair:
        unmet, met = method[1]()
        with precision(bits + 40):
            return arb(unmet), arb(met)

    return replace(method[0], seconds=method[0].seconds + 1000 * PYTHON), rounded
