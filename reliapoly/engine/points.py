"""Count by values: the polynomial at many points modulo many primes, all independent of each other.

This takes several times the work of sweeping with polynomials, but little memory, and any number of
cores or machines can share it.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from reliapoly.engine.automaton import START
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.layout import Layout
from reliapoly.engine.modular import LANES, from_residues, interpolated, primes_for
from reliapoly.engine.sweep import cells_backwards, met_at_end, residue_seconds
from reliapoly.engine.tasks import run_tasks
from reliapoly.model.probabilities import Chances

_POINTS = 8 * LANES
"""The points of one task, which then takes much longer than building the automaton."""


def points_cost(layout: Layout, degree: float, bits: float, job: Job) -> Cost:
    """The cost for a polynomial of about this degree, with coefficients of this many bits."""
    primes = bits / max(20, 50 - math.log2(degree + 2)) + 1
    sweeps = primes * (degree / LANES + 1)
    sharing = min(job.workers, primes * (degree // _POINTS + 1))
    seconds = sweeps * (residue_seconds(layout) + 1e-3) / sharing + layout.work * 2e-8
    solving = primes * degree**2 * (4e-7 + 4e-10 * degree)
    memory = 3 * 8 * LANES * layout.states * (1 if job.executor else sharing) + 60 * degree**2
    return Cost(seconds + solving, memory + 1e8)


def counts_by_points(layout: Layout, top: int, mark: int, job: Job) -> list[int]:
    """The counts for 0 to ``top`` cells whose mark is ``mark``."""
    layout = layout.prepared(job)
    inputs = functools.partial(layout.identity, top, mark)
    ((degree, bits),) = run_tasks(job, _extremes, {"the degree and bits": layout}, inputs)
    points = range(-(degree // 2), degree - degree // 2 + 1)
    primes = primes_for(bits + 1, 52 - (points.stop + 1).bit_length())
    parts = [points[i : i + _POINTS] for i in range(0, len(points), _POINTS)]
    items = {
        f"the values at {part[0]} to {part[-1]} modulo {prime}": (prime, part)
        for prime in primes
        for part in parts
    }
    found = iter(run_tasks(job, functools.partial(_values, layout), items, inputs, job.threads))
    residues: list[list[int]] = []
    for prime in primes:
        job.tick("interpolating", len(residues) / len(primes))
        values = [[value] for _ in parts for value in next(found)]
        residues.append(interpolated([x % prime for x in points], values, prime))
    counts = from_residues(residues, primes) + [0] * (layout.structure.size - degree)
    return (counts if mark else counts[::-1])[: top + 1]


def _extremes(job: Job, layout: Layout) -> tuple[int, int]:
    """The most marks that leave the rule unmet, and a bound on the bits of all counts."""
    automaton = layout.automaton(job)
    unmet = ~met_at_end(automaton, None)[:, 0]
    most, number, bits = np.where(unmet, 0.0, -np.inf), unmet.astype(float), 1.0
    for _, step in cells_backwards(automaton, job, "finding the degree"):
        unmarked, marked = automaton.successors(step).T
        most = np.maximum(most[unmarked], most[marked] + 1)
        # The small term keeps this an upper bound where a float would underflow.
        number = number[unmarked] + number[marked] + 1e-300
        bits += math.log2(largest := number.max())
        number /= largest
    return int(most[START]), math.ceil(bits)


def _values(layout: Layout, job: Job, item: tuple[int, range]) -> list[int]:
    from reliapoly.engine.machine_sweep import residue_sums

    prime, points = item
    automaton = layout.automaton(job)
    end = ~met_at_end(automaton, None)

    def swept(part: Job, group: range) -> list[int]:
        weights = [[(1, x)] for x in group]
        return residue_sums(automaton, end, weights, [prime] * len(group), Chances((0,)), part)

    groups = [points[i : i + LANES] for i in range(0, len(points), LANES)]
    return [value for values in job.each(swept, groups, 1) for value in values]
