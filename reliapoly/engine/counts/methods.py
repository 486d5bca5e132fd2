"""Count the markings that do not meet a rule, by their number of marked or unmarked cells."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from reliapoly.engine.automaton import NEVER, Automaton
from reliapoly.engine.build.sweep_order import SweepOrder
from reliapoly.engine.counts.interpolation import (
    counts_by_interpolation,
    degree_and_bits,
    interpolation_cost,
)
from reliapoly.engine.counts.powers import counts_by_powers, powers_cost
from reliapoly.engine.sweep import Objects, as_integers, sweep_backwards
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.numerics.kronecker import slot_for, unpack
from reliapoly.runtime.costs import PYTHON, STEP, WORD, Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.tasks import run_tasks

CountingMethod: TypeAlias = tuple[Cost, Callable[[], list[int]]]


def binomial_bits(size: int, top: int) -> float:
    """A bound on the bits of C(size, j) for j up to ``top``."""
    j = min(top, size // 2)
    return min(size, j * (math.log2(size) - math.log2(j) + 1.45)) + 1.0 if j else 1.0


def counting_methods(order: SweepOrder, top: int, mark: int, job: Job) -> list[CountingMethod]:
    """The ways to get the counts for 0 to ``top`` cells whose mark is ``mark``.

    The structure must not count its marked cells: neither it nor a conjunction may have a total.
    """
    cells = min(order.structure.size, 10**100)
    slot = binomial_bits(cells, top)
    density, entropy = densities(order.sample, job)
    degrees = min(top, cells * (density if mark else 1)) + 1
    # The polynomials grow steadily, unless they are cut.
    fill = 1 - 0.5 * min(1, degrees / (cells * density))

    size = degrees * slot / 7.5
    plain = Cost(
        order.work * (1.2 * PYTHON + 0.7 * WORD * size * fill) + cells * STEP,
        4 * order.states * (size + 40),
    )

    half_degrees = min(degrees, cells / 2 * (density if mark else 1) + 1)
    limbs = min(slot, entropy * cells / 2) / 48 + 0.5
    words = half_degrees * max(1, 0.8 * limbs)
    per_word = 0.6 * WORD if order.states * half_degrees < 2e6 else 1.2 * WORD
    sweep = order.work * (20 * WORD + per_word * words * fill**1.5) / min(2, job.threads) ** 0.7
    join = order.states * min(9 * words**2 * 0.04 * WORD, 10 * PYTHON * words + 1000 * PYTHON)
    if words < 2000:
        # The product of matrices has an entry for each two pieces, however few the states are.
        join += 100 * WORD * words**2
    compiled = Cost(
        sweep + join + cells * 40 * PYTHON * (3 + limbs),
        order.states * 8 * (2.4 * words + 5 * half_degrees) + 1e8,
    )

    def by_limbs() -> list[int]:
        task = functools.partial(_by_limbs, order.prepared(job), mark)
        return run_tasks(job, task, {"the counts": top}, lambda: order.identity(top, mark))[0]

    def by_integers() -> list[int]:
        return _by_integers(order.automaton(job), top, mark, job)

    building = order.cost(job)
    by_points = functools.partial(counts_by_interpolation, order, top, mark, job)
    split = interpolation_cost(order, cells * density, cells * entropy, job)
    methods: list[CountingMethod] = [(building + split, by_points)]
    # Where tasks are asked for, a single one is a last resort.
    if not job.spread or not job.fits(methods[0][0]) or split.seconds > 5 + 30 * compiled.seconds:
        methods.append((building + compiled, by_limbs))
    in_python: list[CountingMethod] = [(building + plain, by_integers)]
    if isinstance(order.structure, MachineStructure) and job.compiled is None:
        by_powers = functools.partial(counts_by_powers, order.structure, top, mark, job)
        in_python.append((building + powers_cost(order.structure, top, slot), by_powers))
    return job.backends(in_python, methods)


def _by_limbs(order: SweepOrder, mark: int, job: Job, top: int) -> list[int]:
    from reliapoly.engine.counts.meet_in_middle import counts_by_limbs

    return counts_by_limbs(order.automaton(job), top, mark, job)


def densities(sample: Automaton | None, job: Job) -> tuple[float, float]:
    """For each cell of a narrow lattice: the most marks, and the bits of the number of markings."""
    if sample is None:
        return 1.0, 1.0
    cells = min(sample.cells, 100)
    sections = tuple((step, 1, 1) for step in sample.schedule(0, cells).tolist())
    needed = np.where(np.arange(sample.states_before(cells)), NEVER, 0)
    most, bits = degree_and_bits(replace(sample, sections=sections, needed=needed), job.quiet())
    return max(most, 1) / cells, bits / cells


def _by_integers(automaton: Automaton, top: int, mark: int, job: Job) -> list[int]:
    """Sweep with each polynomial packed into one integer."""
    slot = slot_for(binomial_bits(automaton.cells, top))
    shift, mask = np.array([slot], object), np.array([(1 << slot * (top + 1)) - 1], object)

    def combine(cell: int, unmarked: Objects, marked: Objects) -> Objects:
        same, raised = (unmarked, marked) if mark else (marked, unmarked)
        total: Objects = same + (raised << shift)
        return total & mask if automaton.cells - cell > top else total

    packed = sweep_backwards(automaton, as_integers(~automaton.met[:, 0]), combine, job)
    return unpack(packed, slot, top + 1)
