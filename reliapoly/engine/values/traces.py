"""The chances that a rule is not met on a ring or torus, and that it is, as traces."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz

from reliapoly.engine.build.rings import Ring, best_ring
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.sweep import Doubles
from reliapoly.engine.values.methods import (
    CostedMethod,
    ExactMethod,
    FractionPair,
    ProbabilityPair,
    rounded_methods,
)
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import Structure
from reliapoly.numerics.balls import Ball, approximate, ball, precision, widened
from reliapoly.numerics.numbers import Exact
from reliapoly.numerics.primes import from_residues, primes_for
from reliapoly.runtime.checkpoint import digest
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.tasks import run_tasks

RESIDUE_STEP = 5.5 * WORD
"""One state and cell, for all lanes."""
_FLOAT_STEP = {1: 1.8 * WORD, 2: 5 * WORD}
SWEEPS_PER_TASK = 32
# In doubles a step rounds once, beside the rounding of its ratio. With pairs of doubles, the
# dropped product of the low parts and the roundings in them stay under 16 units of 2^-106.
_STEP_ERROR = {1: 1.001 * 2.0**-53, 2: 2.0**-100}
_RATIO_ERROR = {1: 2.0**-53, 2: 2.0**-106}


def methods_by_traces(
    structure: Structure, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """The ways to both chances as balls with this many bits of relative accuracy."""
    ring = best_ring(structure, chances.is_equal, job)
    return job.backends([], rounded_traces(ring, chances, bits, job)) if ring else []


def exact_methods_by_traces(
    structure: Structure, chances: ComponentProbabilities, job: Job
) -> list[ExactMethod]:
    """The way to both chances as FLINT fractions, from fractions."""
    ring = best_ring(structure, chances.is_equal, job)
    return job.backends([], exact_traces(ring, chances, job)) if ring else []


def rounded_traces(
    ring: Ring, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """As ``methods_by_traces``, along a given axis."""

    def by_floats(parts: int) -> ProbabilityPair:
        if pair := _by_floats(ring, chances, parts, bits, job):
            return pair
        # The values lie too far apart for floats.
        others = rounded_methods(best_sweep_order(ring.structure), chances, bits, job)
        return job.cheapest(_by_near_fractions(ring, chances, bits, job) + others)()

    for parts, error in _STEP_ERROR.items():
        if math.log2(ring.structure.size * 1.01 * (error + _RATIO_ERROR[parts])) < -bits:
            # The second sweep is needed only where the rule is seldom met.
            cost = ring.cost(1.6, _FLOAT_STEP[parts], parts, job)
            cost += Cost(0 if chances.is_equal else 100 * PYTHON * ring.structure.size)
            return [(cost, functools.partial(by_floats, parts))]
    return _by_near_fractions(ring, chances, bits, job)


def _inputs(ring: Ring, chances: ComponentProbabilities) -> Callable[[], object]:
    return lambda: [ring.structure.identity(), chances.identity()]


def _ratios(chances: ComponentProbabilities) -> tuple[list[Fraction], list[tuple[int, Fraction]]]:
    """For each chance: the greater of its two weights; and that one's mark, with their ratio."""
    pairs = [(approximate(1 - c, 200), approximate(c, 200)) for c in chances.values]
    return list(map(max, pairs)), [(int(a < b), min(a, b) / max(a, b)) for a, b in pairs]


def _by_floats(
    ring: Ring, chances: ComponentProbabilities, parts: int, bits: int, job: Job
) -> ProbabilityPair | None:
    greater, ratios = _ratios(chances)
    if any(0 < ratio < 2.0**-900 for _, ratio in ratios):
        return None
    weights = np.array([(m, r, r - Fraction(float(r)))[: 1 + parts] for m, r in ratios], np.float64)
    rounding = max(
        (
            abs(sum(map(Fraction, row[1:])) / r - 1)
            for row, (_, r) in zip(weights, ratios, strict=True)
            if r
        ),
        default=0,
    )
    counts = chances.multiplicities(ring.structure.size)
    turned, blocks = chances.transposed(ring.strip.axes), ring.blocks(job)
    threads = job.threads if ring.groups * ring.strip.states * ring.structure.size > 2e6 else 1

    def trace(met: bool) -> Ball:
        kind = "doubles" if parts == 1 else "pairs of doubles"
        items = {f"{name}, {'met' if met else 'unmet'}, in {kind}": r for name, r in blocks.items()}
        if met and job.executor is None:
            ring.layers(job).met(job)
        task = functools.partial(_float_terms, ring, weights, turned, met)
        found = run_tasks(job, task, items, _inputs(ring, chances), threads)
        # Balls are made here and not in the threads, since the caller may hold FLINT's precision.
        with precision(192):
            total = sum(
                (
                    size * sum(map(arb, doubles), arb(0, lost)) * arb(2) ** exponent
                    for terms in found
                    for size, doubles, lost, exponent in terms
                ),
                arb(0),
            )
            total *= math.prod(ball(c) ** k for c, k in zip(greater, counts, strict=True))
            error = ring.structure.size * (_STEP_ERROR[parts] + arb(float(rounding)))
            return widened(total, error / (1 - error))

    def is_enough(value: Ball) -> bool:
        with precision(192):
            return bool(value.is_exact() or value.rad() < value.mid() * arb(2) ** -bits)

    if not is_enough(unmet := trace(False)):
        return None
    with precision(192):
        met = 1 - unmet
    return (unmet, met) if is_enough(met) or is_enough(met := trace(True)) else None


def _float_terms(
    ring: Ring, weights: Doubles, chances: ComponentProbabilities, met: bool, job: Job, block: range
) -> list[Any]:
    from reliapoly.engine.values.compiled_traces import float_diagonal

    layers = ring.layers(job)
    starts, sizes = layers.starts[block], layers.orbit_sizes[block].tolist()
    if met and block.stop == len(layers.starts):
        starts, sizes = np.append(starts, 0), [*sizes, 1]
    circuit = layers.met(job) if met else layers.unmet
    terms = float_diagonal(circuit, starts, weights, chances, job)
    return [[size, *term] for size, term in zip(sizes, terms, strict=True)]


def _by_near_fractions(
    ring: Ring, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """Exact traces, with each chance that is no short fraction replaced by one.

    Each weight changes by a relative 2^-working at most, so each marking's chance by N times that.
    """
    size = ring.structure.size
    working = bits + size.bit_length() + 4

    def near(chance: Exact) -> Fraction:
        if isinstance(chance, Fraction) and chance.denominator.bit_length() <= working:
            return chance
        marked, unmarked = approximate(chance, working + 2), approximate(1 - chance, working + 2)
        least = min(marked, unmarked)
        scale = 2 ** (working + 3 + least.denominator.bit_length() - least.numerator.bit_length())
        rounded = Fraction(round(least * scale), scale)
        return rounded if least == marked else 1 - rounded

    values = tuple(map(near, chances.values))

    def rounded(method: Callable[[], FractionPair]) -> ProbabilityPair:
        pair = method()
        with precision(working + 40):
            error = 2 * size * arb(2) ** -working if values != chances.values else arb(0)
            unmet, met = (widened(arb(part), error) for part in pair)
        return unmet, met

    exact = exact_traces(ring, ComponentProbabilities(values, chances.index), job, chances)
    return [(cost, functools.partial(rounded, method)) for cost, method in exact]


def exact_traces(
    ring: Ring,
    chances: ComponentProbabilities,
    job: Job,
    given: ComponentProbabilities | None = None,
) -> list[ExactMethod]:
    """As ``exact_methods_by_traces``, along a given axis, perhaps for chances near ``given``."""
    weights = [(c.denominator - c.numerator, c.numerator) for c in chances.values]
    powers = list(zip(map(sum, weights), chances.multiplicities(ring.structure.size), strict=True))
    bits = sum(count * math.log2(denominator) for denominator, count in powers)
    prime_bits = max(26, 52 - max(map(sum, weights)).bit_length())
    # There are only so many primes of the least size.
    if bits > 2**prime_bits / 4:
        return []

    def by_residues() -> FractionPair:
        primes = primes_for(bits + 1, prime_bits)
        step = SWEEPS_PER_TASK
        groups = [primes[i : i + step] for i in range(0, len(primes), step)]
        # The name tells apart the fractions of different lengths that stand for the same chances.
        mark = digest(weights)[:20]
        sweeps: dict[str, list[Modular]] = {
            f"with weights {mark} modulo the primes {g[0]} to {g[-1]}": [
                (prime, weights) for prime in g
            ]
            for g in groups
        }
        found = residue_traces(ring, sweeps, chances, _inputs(ring, given or chances), job)
        top = from_residues([[residue] for residue in found], primes)[0]
        unmet = fmpq(top, math.prod(fmpz(denominator) ** count for denominator, count in powers))
        return unmet, 1 - unmet

    primes = bits / (prime_bits - 1) + 1
    reducing = Cost(primes * min(32, ring.groups) * (500 + 20 * len(weights)) * PYTHON)
    return [(ring.cost(primes, RESIDUE_STEP, 1, job) + reducing, by_residues)]


Modular = tuple[int, Sequence[tuple[int, int]]]
"""A prime, and for each distinct chance the weights of an unmarked and of a marked cell."""


def residue_traces(
    ring: Ring,
    sweeps: dict[str, list[Modular]],
    chances: ComponentProbabilities,
    inputs: Callable[[], object],
    job: Job,
) -> list[int]:
    """The trace for each prime and its weights, in order. A task takes one named group of them."""
    blocks = ring.blocks(job)
    items = {
        f"{starts}, {name}": (block, group)
        for name, group in sweeps.items()
        for starts, block in blocks.items()
    }
    task = functools.partial(_residues, ring, chances.transposed(ring.strip.axes))
    found = iter(run_tasks(job, task, items, inputs, job.threads))
    traces = []
    for group in sweeps.values():
        columns = zip(*[next(found) for _ in blocks], strict=True)
        traces += [sum(column) % prime for column, (prime, _) in zip(columns, group, strict=True)]
    return traces


def _residues(
    ring: Ring, chances: ComponentProbabilities, job: Job, item: tuple[range, list[Modular]]
) -> list[int]:
    from reliapoly.engine.values.compiled_traces import residue_trace

    (block, group), layers = item, ring.layers(job)
    starts, sizes = layers.starts[block], layers.orbit_sizes[block]

    def swept(part: Job, sweep: Modular) -> int:
        return residue_trace(layers.unmet, starts, sizes, sweep[1], sweep[0], chances, part)

    return job.each(swept, group, 1)
