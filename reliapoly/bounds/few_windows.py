"""Bound a placement's conditional chance by groups of at most five windows, however large.

docs/enclosure-proofs.md has the proof.
"""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reliapoly.bounds.placements import Integers, Placements, down, up
from reliapoly.bounds.surroundings import Neighbour, Surroundings
from reliapoly.engine.sweep import Doubles
from reliapoly.errors import TooLargeError
from reliapoly.model.stencil import Cell
from reliapoly.runtime.costs import PYTHON, WORD
from reliapoly.runtime.job import Job

_MOST_COUNTS = 200_000
Condition = tuple[Neighbour, bool]
"""A placement, and whether it is to be met."""


def _affordable(conditions: Sequence[Condition], most: int) -> list[Condition]:
    """The longest prefix of the conditions whose counts of marks have at most ``most`` tuples."""
    kept = list(dict.fromkeys(conditions))
    while len(kept) > 1 and math.prod(near.k + met for near, met in kept) > most:
        kept.pop()
    return kept


@functools.lru_cache(maxsize=64)
def _successors(
    sizes: tuple[int, ...], met: tuple[bool, ...], members: tuple[int, ...]
) -> Integers:
    """Where each tuple of counts goes when one more cell of some placements is marked.

    A count that is to be met stops at its threshold. One that is not goes to a last, dead entry.
    """
    counts = list(np.indices(sizes).reshape(len(sizes), -1))
    dead = np.zeros(len(counts[0]), bool)
    for i in members:
        dead |= (counts[i] == sizes[i] - 1) & (not met[i])
        counts[i] = np.minimum(counts[i] + 1, sizes[i] - 1)
    return np.append(np.where(dead, len(dead), np.ravel_multi_index(counts, sizes)), len(dead))


def _joint_chance(
    conditions: Sequence[Condition], weights: Mapping[Cell, Doubles]
) -> tuple[float, int]:
    """The chance that all conditions hold, and a bound on the roundings in any of its terms."""
    sizes = tuple(near.k + met for near, met in conditions)
    met = tuple(flag for _, flag in conditions)
    atoms: dict[tuple[int, ...], list[Cell]] = defaultdict(list)
    cells = frozenset().union(*(near.cells for near, _ in conditions))
    for cell in sorted(cells):
        atoms[tuple(i for i, (near, _) in enumerate(conditions) if cell in near.cells)].append(cell)
    end = np.zeros(sizes)
    end[tuple(-1 if flag else slice(None) for flag in met)] = 1
    values = np.append(end.reshape(-1), 0.0)
    for members, group in atoms.items():
        top = max(conditions[i][0].k for i in members)
        by_count = np.ones(1)
        for cell in group:
            by_count = np.convolve(by_count, weights[cell])
            if len(by_count) > top + 1:
                by_count = np.append(by_count[:top], by_count[top] + by_count[top + 1])
        successors, total = _successors(sizes, met, members), by_count[-1] * values
        for chance in by_count[-2::-1]:
            total = total.take(successors)
            total += chance * values
        values = total
    return float(values[0]), 8 * len(cells)


class FewWindows:
    """The upper bound alone is quick. The lower one needs a term for each overlapping placement."""

    states = 0

    def __init__(self, around: Surroundings, both_sides: bool) -> None:
        own, self._both_sides = around.own, both_sides
        overlapping = sorted(around.overlapping(), key=lambda near: sum(map(abs, near.offset)))
        held = [(near, False) for near in overlapping if near.stencil == own.stencil]
        self._upper = _affordable([(own, True), *held[: 4 if both_sides else 2]], _MOST_COUNTS)
        self._first = self._upper[: 1 + len(own.offset)]
        if own.k > _MOST_COUNTS:
            raise TooLargeError("the threshold is too large")
        known = {(near.stencil, near.offset): near for near in overlapping}
        self._terms = [
            [(own, True), (near, True), *_one_step_nearer(near, known), *self._first[1:]]
            for near in overlapping
            if both_sides and (near, False) not in self._first
        ]
        used = frozenset().union(*(near.cells for near, _ in self._upper))
        self._touching = [(near.stencil, near.offset) for near in around.touching(used, True)]
        self._cells = sorted(own.cells.union(*(near.cells for near in overlapping)))
        counts = math.prod(near.k + 1 for near, _ in self._upper)
        self.seconds = (1 + len(self._terms)) * (
            200 * PYTHON * len(own.cells) + 10 * WORD * counts * own.k
        )

    def bounds(
        self, places: Placements, samples: Integers, members: Integers, kind: Integers, job: Job
    ) -> tuple[Doubles, Doubles]:
        """Bounds for the ``members``. Member i has the surroundings of ``samples[kind[i]]``."""
        rows = places.weights[places.cell_indices(samples, np.array(self._cells))]
        weights = [dict(zip(self._cells, row, strict=True)) for row in rows]
        low = np.array([self._lower(w, job) if self._both_sides else 0.0 for w in weights])
        high = np.array([up(*_joint_chance(self._upper, w)) for w in weights])
        safe = places.none_met(members, self._touching)
        return low[kind], np.where(safe > 1e-100, up(high[kind] / np.maximum(safe, 1e-100), 1), 1.0)

    def _lower(self, weights: Mapping[Cell, Doubles], job: Job) -> Any:
        first = down(*_joint_chance(self._first, weights))
        lost: Doubles | float = 0.0
        for number, conditions in enumerate(self._terms):
            job.tick("bounding the placements", number / len(self._terms))
            # Leaving conditions out only makes a term larger, and most are small enough even so.
            term = up(*_joint_chance(_affordable(conditions[:3], _MOST_COUNTS), weights))
            if term * len(self._terms) > 0.02 * first:
                term = up(*_joint_chance(_affordable(conditions, _MOST_COUNTS), weights))
            lost += term
            if lost > first:
                return 0.0
        return float(down(first - up(lost, len(self._terms)), 1))


def _one_step_nearer(
    near: Neighbour, known: Mapping[tuple[int, Cell], Neighbour]
) -> list[Condition]:
    """The condition that the next placement towards ours is not met, if it is a ``known`` one."""
    offset = near.offset
    for axis in sorted(range(len(offset)), key=lambda a: -abs(offset[a])):
        step = (offset[axis] > 0) - (offset[axis] < 0)
        moved = (*offset[:axis], offset[axis] - step, *offset[axis + 1 :])
        if step and (near.stencil, moved) in known:
            return [(known[near.stencil, moved], False)]
    return []
