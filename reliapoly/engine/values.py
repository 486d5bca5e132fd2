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

from flint import arb, fmpq, fmpz

from reliapoly.engine.balls import ball, precision, widened
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.layout import Layout
from reliapoly.engine.modular import LANES, from_residues, primes_for
from reliapoly.engine.sweep import STEP_SECONDS, met_at_end, residue_seconds, weighted_sum
from reliapoly.engine.tasks import run_tasks
from reliapoly.model.probabilities import Chances

Split: TypeAlias = tuple[Any, Any]
"""The chance that the rule is not met, and the chance that it is."""
Way: TypeAlias = tuple[Cost, Callable[[], Split]]


# A step rounds a weight, a product and a sum. With pairs of doubles, the dropped product of the low
# parts and the roundings in them stay under 16 units of 2^-106.
_STEP_ERROR = {1: 3.001 * 2.0**-53, 2: 2.0**-100}
_OUTCOMES = ("unmet", "met")


def _width(layout: Layout) -> int:
    return layout.structure.counted + 1


def _cost(layout: Layout, job: Job, per_state: float, per_step: float, size: float) -> Cost:
    """The cost of building and sweeping, with values of ``size`` bytes."""
    cells = layout.work / layout.states
    seconds = layout.work * _width(layout) * per_state + cells * per_step
    return layout.cost(job) + Cost(seconds, 3 * layout.states * _width(layout) * size)


def rounded_ways(layout: Layout, chances: Chances, bits: int, job: Job) -> list[Way]:
    """The ways to get both chances as balls with this many bits of relative accuracy."""
    cells = layout.structure.size
    working = bits + cells.bit_length() + 40
    per_state = 1.2e-6 + 4e-9 * (working / 64) ** 1.6
    cost = _cost(layout, job, per_state, 2 * STEP_SECONDS, 200 + working / 4)
    plain: Way = (cost, lambda: _by_balls(layout, chances, working, job))

    def by_floats(lanes: int) -> Split:
        return _by_floats(layout, chances, lanes, job) or job.cheapest([plain])()

    compiled: list[Way] = []
    for lanes, error in _STEP_ERROR.items():
        if math.log2(cells) + math.log2(1.01 * error) < -bits:
            each = (2e-9 if lanes == 1 else 7e-9) * (1 + (layout.states > 1e6))
            cost = _cost(layout, job, each, 3e-7, 16 * lanes)
            compiled.append((cost, functools.partial(by_floats, lanes)))
    return job.backends([plain], compiled)


def _both(layout: Layout, chances: Chances, job: Job, way: str, sweep: Any, threads: int) -> Any:
    """Sweep for the chance that the rule is not met, and for the chance that it is."""
    task = functools.partial(sweep, layout.prepared(job), chances.transposed(layout.axes))
    items = {f"the chance that the rule is {name}, {way}": name == "met" for name in _OUTCOMES}
    return run_tasks(job, task, items, lambda: layout.identity(chances.identity()), threads)


def _by_balls(layout: Layout, chances: Chances, working: int, job: Job) -> Split:
    sweep = functools.partial(_ball_sum, working)
    sums = _both(layout, chances, job, f"in balls of {working} bits", sweep, 1)
    with precision(working):
        unmet, met = (arb(tuple(centre), tuple(radius)) for centre, radius in sums)
    return unmet, met


def _ball_sum(working: int, layout: Layout, chances: Chances, job: Job, met: bool) -> Any:
    automaton = layout.automaton(job)
    end = met_at_end(automaton, layout.structure.total) == met
    with precision(working):
        weights = [(ball(1 - chance), ball(chance)) for chance in chances.values]
        total = arb(weighted_sum(automaton, end, weights, chances, job))
        return [list(map(int, part.man_exp())) for part in (total.mid(), total.rad())]


def _by_floats(layout: Layout, chances: Chances, lanes: int, job: Job) -> Split | None:
    from reliapoly.engine.machine_sweep import OutOfRangeError, float_weights

    try:
        sweep = functools.partial(_float_sum, float_weights(chances, lanes))
    except OutOfRangeError:
        return None
    way = "in doubles" if lanes == 1 else "in pairs of doubles"
    sums = _both(layout, chances, job, way, sweep, 2 if layout.work > 2e6 else 1)
    if None in sums:
        return None
    # Balls are made here and not in the threads, since the caller may hold FLINT's precision.
    with precision(192):
        error = layout.structure.size * arb(_STEP_ERROR[lanes])
        unmet_sum, met_sum = (
            widened(sum(map(arb, parts), arb(0)) * arb(2) ** exponent, error / (1 - error))
            for parts, exponent in sums
        )
    return unmet_sum, met_sum


def _float_sum(weights: Any, layout: Layout, chances: Chances, job: Job, met: bool) -> Any:
    from reliapoly.engine.machine_sweep import OutOfRangeError, float_sum

    automaton = layout.automaton(job)
    end = met_at_end(automaton, layout.structure.total) == met
    try:
        return float_sum(automaton, end, weights, chances, job)
    except OutOfRangeError:
        return None


def _residues(layout: Layout, chances: Chances, job: Job, primes: list[int]) -> list[int]:
    from reliapoly.engine.machine_sweep import residue_sums

    automaton = layout.automaton(job)
    end = ~met_at_end(automaton, layout.structure.total)
    return residue_sums(automaton, end, [_numerators(chances)] * len(primes), primes, chances, job)


def _numerators(chances: Chances) -> list[tuple[int, int]]:
    return [(c.denominator - c.numerator, c.numerator) for c in chances.values]


def exact_ways(layout: Layout, chances: Chances, job: Job) -> list[Way]:
    """The ways to get both chances as FLINT fractions, from fractions."""
    weights = _numerators(chances)
    counts = chances.multiplicities(layout.structure.size)
    bits = sum(
        min(count, 10**100) * math.log2(c.denominator)
        for c, count in zip(chances.values, counts, strict=True)
    )
    weight_bits = max(c.denominator for c in chances.values).bit_length()
    prime_bits = max(26, 52 - weight_bits)
    turned = chances.transposed(layout.axes)

    def split(numerator: int) -> Split:
        scale = math.prod(
            fmpz(c.denominator) ** k for c, k in zip(chances.values, counts, strict=True)
        )
        unmet = fmpq(numerator, scale)
        return unmet, 1 - unmet

    def by_integers() -> Split:
        automaton = layout.automaton(job)
        end = ~met_at_end(automaton, layout.structure.total)
        return split(weighted_sum(automaton, end, weights, turned, job))

    def by_residues() -> Split:
        primes = primes_for(bits + 1, prime_bits)
        groups = [primes[i : i + LANES] for i in range(0, len(primes), LANES)]
        items = {f"the numerator modulo {', '.join(map(str, group))}": group for group in groups}
        task = functools.partial(_residues, layout.prepared(job), turned)
        sums = run_tasks(job, task, items, lambda: layout.identity(chances.identity()), job.threads)
        return split(from_residues([[r] for group in sums for r in group], primes)[0])

    per_state = 1.5e-7 + bits * 6e-11 * (1 + weight_bits / 30)
    plain = _cost(layout, job, per_state, STEP_SECONDS, 60 + bits / 4)
    passes = bits // (prime_bits * LANES) + 1
    sharing = min(passes, job.workers)
    compiled = _cost(layout, job, 0, 0, 8 * LANES * sharing)
    compiled += Cost(passes * (residue_seconds(layout) / sharing + 4e-4 + 1e-5 * len(weights)))
    # There are only so many primes of the least size.
    enough = bits < 2**prime_bits / 4
    return job.backends([(plain, by_integers)], [(compiled, by_residues)] if enough else [])


def rounded_exactly(way: Way, bits: int) -> Way:
    """An exact way, with its fractions turned into balls."""

    def rounded() -> Split:
        unmet, met = way[1]()
        with precision(bits + 40):
            return arb(unmet), arb(met)

    return replace(way[0], seconds=way[0].seconds + 1e-4), rounded
