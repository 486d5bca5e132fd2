"""Count by values: the polynomial at many points modulo many primes, all independent of each other.

This takes several times the work of sweeping with polynomials, but little memory, and any number of
cores or machines can share it.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from reliapoly.engine.automaton import Automaton
from reliapoly.engine.build.sweep_order import SweepOrder
from reliapoly.engine.sweep import Doubles, sweep_backwards
from reliapoly.engine.values.methods import residue_seconds
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.primes import LANES, from_residues, interpolated, primes_for
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.tasks import run_tasks

Groups: TypeAlias = dict[str, tuple[int, range]]
"""By the name of each task, a prime and some points."""
_POINTS = 8 * LANES
"""The points of one task, which then takes much longer than building the automaton."""


def interpolation_cost(order: SweepOrder, degree: float, bits: float, job: Job) -> Cost:
    """The cost for a polynomial of about this degree, with coefficients of this many bits."""
    primes = bits / max(20, 50 - math.log2(degree + 2)) + 1
    sweeps = primes * (degree / LANES + 1)
    sharing = min(job.workers, primes * (degree // _POINTS + 1))
    seconds = sweeps * (residue_seconds(order) + 10000 * PYTHON) / sharing + order.work * 20 * WORD
    solving = primes * degree**2 * (4 * PYTHON + 0.4 * WORD * degree)
    memory = 3 * 8 * LANES * order.states * (1 if job.executor else sharing) + 60 * degree**2
    return Cost(seconds + solving, memory + 1e8)


def counts_by_interpolation(order: SweepOrder, top: int, mark: int, job: Job) -> list[int]:
    """The counts for 0 to ``top`` cells whose mark is ``mark``."""
    order = order.prepared(job)
    inputs = functools.partial(order.identity, top, mark)
    ((degree, bits),) = run_tasks(job, _extremes, {"the degree and bits": order}, inputs)

    def values_at(groups: Groups) -> Iterable[int]:
        items = {f"the values {name}": group for name, group in groups.items()}
        found = run_tasks(job, functools.partial(_values, order), items, inputs, job.threads)
        return itertools.chain.from_iterable(found)

    counts = coefficients_from(values_at, degree, bits, _POINTS, job)
    return counts_upto(counts, order.structure.size, top, mark)


def coefficients_from(
    values_at: Callable[[Groups], Iterable[int]], degree: int, bits: float, size: int, job: Job
) -> list[int]:
    """A polynomial's coefficients, from its values in order at groups of ``size`` points."""
    points = range(-(degree // 2), degree - degree // 2 + 1)
    primes = primes_for(bits + 1, 52 - (points.stop + 1).bit_length())
    parts = [points[i : i + size] for i in range(0, len(points), size)]
    groups = {
        f"at {part[0]} to {part[-1]} modulo {prime}": (prime, part)
        for prime in primes
        for part in parts
    }
    found = iter(values_at(groups))
    residues: list[list[int]] = []
    for prime in primes:
        job.tick("interpolating", len(residues) / len(primes))
        values = [[next(found)] for _ in points]
        residues.append(interpolated([x % prime for x in points], values, prime))
    return from_residues(residues, primes)


def counts_upto(by_marks: list[int], size: int, top: int, mark: int) -> list[int]:
    """The counts for 0 to ``top`` cells whose mark is ``mark``, from those by marked cells."""
    counts = by_marks + [0] * (size + 1 - len(by_marks))
    return (counts if mark else counts[::-1])[: top + 1]


def degree_and_bits(automaton: Automaton, job: Job) -> tuple[int, float]:
    """The most marks that leave the rule unmet, and a bound on the bits of all counts."""
    unmet, bits = ~automaton.met[:, 0], 0.0

    def add(cell: int, unmarked: Doubles, marked: Doubles) -> Doubles:
        nonlocal bits
        # The small term keeps this an upper bound where a float would underflow.
        number = unmarked + marked + 1e-300
        bits += math.log2(largest := float(number.max()))
        return number / largest

    sweep_backwards(automaton, unmet.astype(float), add, job, "finding the degree")
    ends = np.where(unmet, 0.0, -np.inf)
    most = sweep_backwards(automaton, ends, lambda _, a, b: np.maximum(a, b + 1), job)
    return int(max(most, 0)), max(bits, 0)


def _extremes(job: Job, order: SweepOrder) -> tuple[int, int]:
    degree, bits = degree_and_bits(order.automaton(job), job)
    return degree, math.ceil(bits + 1)


def _values(order: SweepOrder, job: Job, item: tuple[int, range]) -> list[int]:
    from reliapoly.engine.values.compiled import residue_sums

    prime, points = item
    automaton = order.automaton(job)
    end = ~automaton.met

    def swept(part: Job, group: range) -> list[int]:
        weights = [[(1, x)] for x in group]
        return residue_sums(
            automaton, end, weights, [prime] * len(group), ComponentProbabilities((0,)), part
        )

    groups = [points[i : i + LANES] for i in range(0, len(points), LANES)]
    return [value for values in job.each(swept, groups, 1) for value in values]
