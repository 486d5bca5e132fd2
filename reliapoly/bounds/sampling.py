"""Estimates by seeded sampling. Each gives the logarithm of the chance that no stencil is met."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from reliapoly.bounds.placements import Integers, Placements
from reliapoly.bounds.surroundings import Surroundings, seam_labels
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import StencilStructure
from reliapoly.numerics.balls import approximate
from reliapoly.runtime.costs import PYTHON, WORD
from reliapoly.runtime.job import Job

Sampled = tuple[float, float, str]
"""The logarithm, its standard error with any known bias added, and the method."""
_BATCH = 4000
_UNSEEN = 4
"""An outcome that is expected 4 times is still absent from one sample in 50. So the variance is
computed as if 4 more draws had differed from the rest, and is not 0 when all draws agree."""


def by_clumps(places: Placements, seed: int, seconds: float, job: Job) -> Sampled | None:
    """Sample placements given that they are met, and see how often one is the first of its clump.

    However rare the event, every sample holds one. The number of samples depends on ``seconds``,
    and not on the clock, so that a seed always gives the same result.
    """
    random = np.random.default_rng(seed)
    models = _away_from_seams(places)
    shapes = seam_labels(places, 0)[models]
    volume = math.prod(3 * extent for extent in places.extents)
    listing = 10 * PYTHON * volume * sum(stencil.size + 20 for stencil in places.structure.stencils)
    if listing * len(np.unique(shapes)) * len(places.factors) > max(2, seconds):
        return None
    total = variance = bias = 0.0
    for number, (stencil, factors) in enumerate(
        zip(places.structure.stencils, places.factors, strict=True)
    ):
        masses = (factors.chance * places.multiplicity).reshape(-1)
        if not (mass := float(masses.sum())):
            continue
        each = 20 * WORD * (volume + stencil.size * stencil.k) + 0.03 * WORD * volume**2 * len(
            places.factors
        )
        count = int(min(1e6, seconds / 3 / len(places.factors) / each))
        if count < 200 or volume * stencil.size > 2e7:
            return None
        chosen = random.choice(len(masses), count, p=masses / mass)
        firsts, safes = [], []
        for shape in np.unique(shapes[chosen]):
            members = chosen[shapes[chosen] == shape]
            around = Surroundings(places, number, int(models[members[0]]), 0)
            first, safe = _first_of_clump(places, around, members, random, job)
            firsts.append(first)
            safes.append(safe)
        first, safe = np.concatenate(firsts), np.concatenate(safes)
        if safe.min() < 0.05 or first.sum() < 20:
            return None
        # The conditional chance lies between that of being first, and that divided by ``safe``.
        terms, margin = first * (1 + 1 / safe) / 2, first * (1 / safe - 1) / 2
        total += mass * terms.mean()
        variance += mass**2 * (terms.var() + _UNSEEN / count) / count
        bias += mass * margin.mean()
    likeliest = max(float(factors.chance.max()) for factors in places.factors)
    if not total > 1e-140 or likeliest >= 1:
        return None
    # A conditional chance x stands for -log(1 - x), which exceeds it by less than x²/(1 - x).
    bias += total * likeliest / (1 - likeliest)
    return -total, math.sqrt(variance) + bias, f"sampling of rare clumps, seed {seed}"


def _away_from_seams(places: Placements) -> Integers:
    """For each place, a representative with the same arrangement of earlier placements around it.

    On a long wrapped axis a clump is the same wherever the seam lies, so the middle serves for all.
    """
    models = np.arange(places.multiplicity.size).reshape(places.shape)
    for axis, (side, extent) in enumerate(zip(places.shape, places.extents, strict=True)):
        if places.structure.wrap[axis] and side > 6 * extent:
            models = models.take([side // 2] * side, axis)
    return models.reshape(-1)


def _first_of_clump(
    places: Placements,
    around: Surroundings,
    members: Integers,
    random: np.random.Generator,
    job: Job,
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """For each place: whether no earlier overlapping one is met, and Π(1 - Q) over those nearby."""
    own, earlier = around.own, around.overlapping()
    every = own.cells.union(*(near.cells for near in earlier))
    cells = [*sorted(own.cells), *sorted(every - own.cells)]
    holds = np.array([[cell in near.cells for near in earlier] for cell in cells], np.float32)
    thresholds = np.array([near.k for near in earlier])
    first = []
    batch = max(1, min(_BATCH, int(2e7 / (len(own.cells) * (own.k + 1)))))
    for start in range(0, len(members), batch):
        job.tick("sampling", start / len(members))
        chances = places.weights[:, 1][
            places.cell_indices(members[start : start + batch], np.array(cells))
        ]
        marks = random.random(chances.shape) < chances
        marks[:, : len(own.cells)] = _sample_given_met(chances[:, : len(own.cells)], own.k, random)
        first.append((marks.astype(np.float32) @ holds < thresholds).all(axis=1))
    distinct, which = np.unique(members, return_inverse=True)
    nearby = [(near.stencil, near.offset) for near in around.touching(every, True)]
    return np.concatenate(first), places.none_met(distinct, nearby)[which]


def _sample_given_met(
    chances: NDArray[np.float64], k: int, random: np.random.Generator
) -> NDArray[np.bool_]:
    """Marks for each row of chances, drawn under the condition that at least k are marked."""
    rows, size = chances.shape
    enough = np.zeros((size + 1, k + 1, rows))
    enough[:, 0] = 1
    for cell in reversed(range(size)):
        q, later = chances[:, cell], enough[cell + 1]
        enough[cell, 1:] = q * later[:-1] + (1 - q) * later[1:]
    need, every = np.full(rows, k), np.arange(rows)
    marks = np.empty((rows, size), bool)
    for cell in range(size):
        fewer = np.maximum(need - 1, 0)
        share = chances[:, cell] * enough[cell + 1, fewer, every]
        marks[:, cell] = random.random(rows) * enough[cell, need, every] < share
        need = np.where(marks[:, cell], fewer, need)
    return marks


def by_lattices(
    structure: StencilStructure,
    chances: ComponentProbabilities,
    seed: int,
    seconds: float,
    job: Job,
) -> Sampled | None:
    """Sample whole lattices, which serves where neither outcome is rare."""
    work = structure.size * (20 + sum(stencil.size for stencil in structure.all_stencils))
    count = int(min(1e6, seconds / 3 / (0.6 * WORD * min(work, 10**100))))
    if count < 1000:
        return None
    random, batch = np.random.default_rng(seed), max(1, 10**6 // structure.size)
    values = np.array([float(approximate(value, 60)) for value in chances.values])
    marking = values[chances.indices(0, structure.size)].reshape(*structure.shape, 1)
    unmet = 0
    for start in range(0, count, batch):
        job.tick("sampling", start / count)
        marks = random.random((*structure.shape, min(batch, count - start))) < marking
        unmet += int((~structure.is_met(marks)).sum())
    rarer = min(unmet, count - unmet)
    if rarer < 20:
        return None
    # A count that is low by chance also understates its own variance.
    error = math.sqrt((count - unmet) / (count * unmet)) * (1 + 2 / math.sqrt(rarer))
    return math.log(unmet / count), error, f"sampling of {count:,} lattices, seed {seed}"
