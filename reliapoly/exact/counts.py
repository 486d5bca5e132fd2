"""The numbers of working and of failed states, by number of failed components."""

from __future__ import annotations

import itertools
import math
import operator
from dataclasses import replace

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.counts.methods import CountingMethod, binomial_bits, counting_methods
from reliapoly.engine.counts.traces import counting_methods_by_traces
from reliapoly.exact.clusters import Expansion, least_side
from reliapoly.exact.run_counts import counting_methods_for_run
from reliapoly.model.description import Description
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.integers import whole
from reliapoly.runtime.costs import WORD, Cost
from reliapoly.runtime.job import Job


def binomials(size: int, top: int) -> list[int]:
    """C(size, j) for j from 0 to ``top``."""
    row = [1]
    for j in range(top):
        row.append(row[-1] * (size - j) // (j + 1))
    return row


def listing_cost(size: int, top: int) -> Cost:
    """The cost of holding and printing ``top + 1`` counts of states of ``size`` components."""
    entries = min(top + 1, 10**100)
    memory = entries * (40 + binomial_bits(min(size, 10**100), min(top, 10**100)) / 2)
    return Cost(memory * 5 * WORD, memory)


def count_methods(structure: Structure, top: int, mark: int, job: Job) -> list[CountingMethod]:
    """The methods that count the markings that do not meet a fitted rule, its total aside.

    Entry ``j`` is for ``j`` marked cells if ``mark`` is 1, and ``j`` unmarked ones if it is 0.
    """
    if not isinstance(structure, StencilStructure):
        methods = counting_methods(best_sweep_order(structure), top, mark, job)
        return [(cost + listing_cost(structure.size, top), method) for cost, method in methods]
    if any(conjunction.total for conjunction in structure.conjunctions):
        return [_by_ranges(structure, top, mark, job)]
    most = top if mark else structure.size
    local = replace(
        structure.restricted_to(most), stencils=tuple(s for s in structure.stencils if s.k <= most)
    )
    listing = listing_cost(structure.size, top)
    if not local.can_be_met:
        return [(listing, lambda: binomials(structure.size, top))]
    if not mark and fewest_unmarked(local) > top:
        return [(Cost(0, 16.0 * top), lambda: [0] * (top + 1))]
    methods = (
        _by_clusters(local, top, job)
        if mark and job.compiled is None and not local.conjunctions
        else []
    )
    methods += counting_methods_for_run(local, top, mark, job)

    def rival_seconds() -> float:
        return min((cost.seconds for cost, _ in methods if job.fits(cost)), default=math.inf)

    if rival_seconds() > 0.05:
        methods += counting_methods_by_traces(local, top, mark, job)
        order = best_sweep_order(local, rival_seconds=rival_seconds())
        methods += counting_methods(order, top, mark, job)
    return [(cost + listing, method) for cost, method in methods]


def _by_ranges(structure: StencilStructure, top: int, mark: int, job: Job) -> CountingMethod:
    """Between the totals of the conjunctions, it is settled which of them count."""
    size = structure.size
    starts = sorted({0, *(conjunction.total for conjunction in structure.conjunctions)})
    parts = []
    for low, stop in itertools.pairwise([*starts, size + 1]):
        first, last = (low, stop - 1) if mark else (size - stop + 1, size - low)
        if first <= top:
            active = (replace(j, total=0) for j in structure.conjunctions if j.total <= low)
            methods = count_methods(structure.with_conjunctions(active), min(last, top), mark, job)
            parts.append((first, *job.best(methods)))
    parts.sort(key=lambda part: part[0])
    cost = sum((cost for _, cost, _ in parts), Cost(0))
    return cost, lambda: [count for first, _, method in parts for count in method()[first:]]


def fewest_unmarked(structure: StencilStructure) -> int:
    """With fewer unmarked cells than this, a fitted rule is surely met.

    Placements that share no cell need an unmarked one each.
    """

    def apart(stencils: tuple[Stencil, ...]) -> int:
        fits = (map(operator.floordiv, structure.shape, s.extent) for s in stencils)
        return max(map(math.prod, fits), default=0)

    def for_total(total: int | None) -> int:
        return 0 if total is None else structure.size - total + 1

    conjunctions = (
        min(
            for_total(conjunction.total),
            *(apart(c.stencils) - c.times + 1 for c in conjunction.conditions),
        )
        for conjunction in structure.conjunctions
    )
    return max(apart(structure.stencils), for_total(structure.total), *conjunctions)


def _by_clusters(structure: StencilStructure, top: int, job: Job) -> list[CountingMethod]:
    """With few marks, small lattices tell what happens on a large one."""
    long = [a for a, side in enumerate(structure.shape) if side > 1 + least_side(structure, a, top)]
    if not long or len(long) > 8:
        return []
    expansion = Expansion(structure, long, top, job.alone())
    sides = [structure.shape[axis] for axis in long]
    return [(expansion.cost, lambda: expansion.counts(sides, operator.floordiv))]


def unmet_counts(
    structure: Structure, top: int, mark: int, job: Job, seconds_after: float = 0.0
) -> list[int]:
    """Count the markings that do not meet the rule: ``Total`` only cuts the polynomial.

    The forecast includes the ``seconds_after`` that the caller will spend on the counts.
    """

    def counted(top: int) -> list[int]:
        methods = count_methods(structure, top, mark, job)
        return job.cheapest((cost + Cost(seconds_after), method) for cost, method in methods)()

    size = structure.size
    most = structure.most_unmet
    if mark:
        counts = counted(min(top, most))
        job.admit(Cost(0, 16.0 * min(top, 10**100)))
        return counts + [0] * (top + 1 - len(counts))
    if top < size - most:
        job.admit(Cost(0, 16.0 * min(top, 10**100)))
        return [0] * (top + 1)
    if most <= top:
        return unmet_counts(structure, size, 1, job, seconds_after)[::-1][: top + 1]
    counts = counted(top)
    return [count if size - j <= most else 0 for j, count in enumerate(counts)]


def state_counts(system: Description, of: str, upto: int | None, job: Job) -> list[int]:
    """The counts of the ``"working"`` or the ``"failed"`` states."""
    structure = structure_of(system).fitted()
    top = structure.size if upto is None else min(structure.size, whole(upto, "upto"))
    wants_unmet = (of == "working") == (system.kind == "F")
    if not wants_unmet and not job.fits(listing_cost(structure.size, top)):
        # Name the automaton in the refusal if it is too large as well.
        most = min(top, structure.most_unmet + 1)
        job.admit(job.best(count_methods(structure, most, int(system.kind == "F"), job))[0])
        job.admit(listing_cost(structure.size, top))
    subtracting = 0.0 if wants_unmet else 0.6 * WORD * listing_cost(structure.size, top).memory
    unmet = unmet_counts(structure, top, int(system.kind == "F"), job, subtracting)
    return unmet if wants_unmet else complementary_counts(unmet, structure.size)


def complementary_counts(counts: list[int], size: int) -> list[int]:
    """The failed counts from the working ones, and the other way round."""
    every = binomials(size, len(counts) - 1)
    return [total - count for total, count in zip(every, counts, strict=True)]
