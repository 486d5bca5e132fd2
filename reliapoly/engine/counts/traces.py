"""Count on a ring or torus: its trace at many points modulo many primes, then interpolation."""

from __future__ import annotations

import math

from reliapoly.engine.build.rings import Ring, best_ring
from reliapoly.engine.counts.interpolation import (
    Groups,
    coefficients_from,
    counts_upto,
    degree_and_bits,
)
from reliapoly.engine.counts.methods import CountingMethod, densities
from reliapoly.engine.values.traces import RESIDUE_STEP, SWEEPS_PER_TASK, Modular, residue_traces
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import Structure
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job


def counting_methods_by_traces(
    structure: Structure, top: int, mark: int, job: Job
) -> list[CountingMethod]:
    """The way, if any, to the counts for 0 to ``top`` cells whose mark is ``mark``."""
    ring = best_ring(structure, True, job)
    if ring is None:
        return []
    density, entropy = densities(ring.strip.built or ring.strip.sample, job)
    degree = structure.size * density
    primes = structure.size * entropy // max(20, 50 - math.log2(degree + 2)) + 1
    solving = Cost(primes * degree**2 * (4 * PYTHON + 0.4 * WORD * degree), 60 * degree**2)
    sweeps = primes * (degree + 1)
    calling = Cost(sweeps * min(32, ring.groups) * 700 * PYTHON)
    cost = ring.cost(sweeps, RESIDUE_STEP, 1, job) + calling + solving
    return job.backends([], [(cost, lambda: counts_by_traces(ring, top, mark, job))])


def counts_by_traces(ring: Ring, top: int, mark: int, job: Job) -> list[int]:
    """The counts for 0 to ``top`` cells whose mark is ``mark``."""
    # Cutting the ring open only adds markings that do not meet the rule.
    degree, bits = degree_and_bits(ring.open_automaton(job), job)
    structure, equal = ring.structure, ComponentProbabilities((0,))

    def values_at(groups: Groups) -> list[int]:
        sweeps: dict[str, list[Modular]] = {
            name: [(prime, [(1, x)]) for x in points] for name, (prime, points) in groups.items()
        }
        return residue_traces(ring, sweeps, equal, lambda: [structure.identity(), top, mark], job)

    counts = coefficients_from(values_at, degree, bits, SWEEPS_PER_TASK, job)
    return counts_upto(counts, structure.size, top, mark)
