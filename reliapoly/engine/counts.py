"""Count the markings that meet no stencil or joint, by their number of marked or unmarked cells."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.layout import Layout
from reliapoly.engine.points import counts_by_points, points_cost
from reliapoly.engine.sweep import STEP_SECONDS, Objects, met_at_end, sweep_objects
from reliapoly.engine.tasks import run_tasks

CountWay: TypeAlias = tuple[Cost, Callable[[], list[int]]]


def binomial_bits(size: int, top: int) -> float:
    """A bound on the bits of C(size, j) for j up to ``top``."""
    j = min(top, size // 2)
    return min(size, j * (math.log2(size) - math.log2(j) + 1.45)) + 1.0 if j else 1.0


def counting_ways(layout: Layout, top: int, mark: int, job: Job) -> list[CountWay]:
    """The ways to get the counts for 0 to ``top`` cells whose mark is ``mark``.

    No joint may have a total.
    """
    cells = min(layout.structure.size, 10**100)
    slot = binomial_bits(cells, top)
    density, entropy = _densities(layout.sample)
    degrees = min(top, cells * (density if mark else 1)) + 1
    # The polynomials grow steadily, unless they are cut.
    fill = 1 - 0.5 * min(1, degrees / (cells * density))

    size = degrees * slot / 7.5
    plain = Cost(
        layout.work * (1.2e-7 + 7e-10 * size * fill) + cells * STEP_SECONDS,
        4 * layout.states * (size + 40),
    )

    half_degrees = min(degrees, cells / 2 * (density if mark else 1) + 1)
    limbs = min(slot, entropy * cells / 2) / 48 + 0.5
    words = half_degrees * max(1, 0.8 * limbs)
    per_word = 0.6e-9 if layout.states * half_degrees < 2e6 else 1.2e-9
    sweep = layout.work * (2e-8 + per_word * words * fill**1.5) / min(2, job.threads) ** 0.7
    join = layout.states * min(9 * words**2 * 4e-11, 1e-6 * words + 1e-4)
    compiled = Cost(
        sweep + join + cells * 4e-6 * (3 + limbs),
        layout.states * 8 * (2.4 * words + 5 * half_degrees) + 1e8,
    )

    def by_limbs() -> list[int]:
        task = functools.partial(_by_limbs, layout.prepared(job), mark)
        return run_tasks(job, task, {"the counts": top}, lambda: layout.identity(top, mark))[0]

    def by_integers() -> list[int]:
        return _by_integers(layout.automaton(job), top, mark, job)

    building = layout.cost(job)
    by_points = functools.partial(counts_by_points, layout, top, mark, job)
    split = points_cost(layout, cells * density, cells * entropy, job)
    ways: list[CountWay] = [(building + split, by_points)]
    # Where tasks are asked for, a single one is a last resort.
    if not job.spread or not job.fits(ways[0][0]) or split.seconds > 5 + 30 * compiled.seconds:
        ways.append((building + compiled, by_limbs))
    return job.backends([(building + plain, by_integers)], ways)


def _by_limbs(layout: Layout, mark: int, job: Job, top: int) -> list[int]:
    from reliapoly.engine.join import counts_by_limbs

    return counts_by_limbs(layout.automaton(job), top, mark, job)


def _densities(sample: Automaton | None) -> tuple[float, float]:
    """For each cell of a narrow lattice: the most marks, and the bits of the number of markings."""
    if sample is None:
        return 1.0, 1.0
    cells = min(sample.cells, 100)
    most, number = np.zeros(sample.states_before(cells)), np.ones(sample.states_before(cells))
    most[0], number[0] = -np.inf, 0
    for step in sample.schedule(0, cells)[::-1]:
        unmarked, marked = sample.successors(step).T
        most = np.maximum(most[unmarked], most[marked] + 1)
        number = number[unmarked] + number[marked]
    return max(float(most[START]), 1) / cells, math.log2(number[START]) / cells


def _by_integers(automaton: Automaton, top: int, mark: int, job: Job) -> list[int]:
    """Sweep with each polynomial packed into one integer, a slot of whole bytes for each degree."""
    size = int(binomial_bits(automaton.cells, top)) // 8 + 1
    shift = np.array([8 * size], object)
    mask = np.array([(1 << 8 * size * (top + 1)) - 1], object)

    def combine(cell: int, unmarked: Objects, marked: Objects) -> Objects:
        same, raised = (unmarked, marked) if mark else (marked, unmarked)
        total: Objects = same + (raised << shift)
        return total & mask if automaton.cells - cell > top else total

    end = (~met_at_end(automaton, None)[:, 0]).astype(int).astype(object)
    data = sweep_objects(automaton, end, combine, job)[0].to_bytes(size * (top + 1), "little")
    return [int.from_bytes(data[j * size : (j + 1) * size], "little") for j in range(top + 1)]
