"""Counts with few marks on a lattice of any size, from a few small lattices.

In the logarithm of the counting polynomial, the coefficient of x^j is a sum over clusters of at
most j cells that are linked by sets that meet a stencil. A cluster of extent e has a - e + 1 places
along an open side a, and a places along a ring. So each coefficient is affine in each long side.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.counts.methods import binomial_bits, counting_methods
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job


def _fewest_in_a_slice(stencil: Stencil, axis: int) -> int:
    """The fewest cells that a set which meets the stencil has in a slice that it spans."""
    if not stencil.pattern:
        return max(0, stencil.k - stencil.size + stencil.size // stencil.extent[axis])
    cells = Counter(cell[axis] for cell in stencil.pattern)
    return min(cells.values()) if len(cells) == stencil.extent[axis] else 0


def _reach(structure: StencilStructure, axis: int, marks: int) -> int:
    """The largest extent of a cluster along an axis."""
    stencils = [stencil for stencil in structure.stencils if stencil.k <= marks]
    if not stencils:
        return 1
    height = max(stencil.extent[axis] for stencil in stencils)
    # Each set after the first brings a new cell, and shares an old one.
    reach = height + (marks - min(stencil.k for stencil in stencils)) * (height - 1)
    fewest = min(_fewest_in_a_slice(stencil, axis) for stencil in stencils)
    return min(reach, marks // fewest) if fewest else reach


def least_side(structure: StencilStructure, axis: int, marks: int) -> int:
    """A side from which the expansion is proved. On a ring, no cluster may reach itself."""
    reach = _reach(structure, axis, marks)
    return reach + structure.extent(axis) - 1 if structure.wrap[axis] else max(1, reach - 1)


class Expansion:
    """The counts up to ``top`` marks as functions of some sides of a fitted structure."""

    def __init__(
        self, structure: StencilStructure, axes: Sequence[int], top: int, job: Job
    ) -> None:
        self._top = top
        self._rings = [structure.wrap[axis] for axis in axes]
        self._sides = [max(1, _reach(structure, axis, top) - 1) for axis in axes]
        opened = replace(
            structure,
            wrap=tuple(wrapped and a not in axes for a, wrapped in enumerate(structure.wrap)),
            stencils=tuple(stencil for stencil in structure.stencils if stencil.k <= top),
            total=None,
        )
        bits = binomial_bits(min(structure.size, 10**100), top)
        self.cost = Cost(
            top**2 * (2 ** len(axes) + 1) * (PYTHON + 0.001 * WORD * min(bits, 1e9) ** 1.6)
        )
        self._samples = {}
        for corner in itertools.product((0, 1), repeat=len(axes)):
            sample = opened
            for axis, side, more in zip(axes, self._sides, corner, strict=True):
                sample = sample.with_side(axis, side + more)
            fitted = (stencil.fitted(sample.shape, sample.wrap) for stencil in sample.stencils)
            sample = replace(sample, stencils=tuple(sorted(set(filter(None, fitted)))))
            # The small lattices share the time that one forecast may take.
            order = best_sweep_order(sample, rival_seconds=20 / 2 ** len(axes))
            methods = counting_methods(order, top, 1, job)
            self._samples[corner] = methods
            self.cost += min((cost for cost, _ in methods), key=lambda cost: cost.seconds)
        self._job = job

    def counts(self, sides: Sequence[Any], divide: Callable[[Any, int], Any]) -> list[Any]:
        """The counts for these sides, which may be integers or polynomials."""
        logarithm = [0 * sides[0]] * (self._top + 1)
        for corner, methods in self._samples.items():
            share = math.prod(
                (side if more else -side) if ring else (side - low if more else low + 1 - side)
                for side, low, ring, more in zip(
                    sides, self._sides, self._rings, corner, strict=True
                )
            )
            sums = _power_sums(self._job.cheapest(methods)())
            logarithm = [total + share * x for total, x in zip(logarithm, sums, strict=True)]
        counts = [1 + 0 * sides[0]]
        for j in range(1, self._top + 1):
            self._job.tick("expanding", (j / self._top) ** 2)
            counts.append(divide(sum(logarithm[i] * counts[j - i] for i in range(1, j + 1)), j))
        return counts


def _power_sums(counts: list[int]) -> list[int]:
    """The coefficients of x·A'/A: those of log A, each times its degree, which are integers."""
    sums = [0]
    for j in range(1, len(counts)):
        sums.append(j * counts[j] - sum(sums[i] * counts[j - i] for i in range(1, j)))
    return sums
