"""Every placement of a rule, in arrays, with what is known of its factor in the reliability.

Order the placements by corner. The chance that none is met is the product of the factors
1 - P(c is met | no earlier one is). An open lattice is padded with cells that are never marked, so
that all placements have the same surroundings; those that jut out change nothing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from reliapoly.engine.sweep import Doubles
from reliapoly.exact.values import certified_pair
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure
from reliapoly.numerics.balls import Ball, approximate, precision, widened
from reliapoly.runtime.costs import WORD, Cost
from reliapoly.runtime.job import Job

Integers = NDArray[np.int64]
MOST_RINGS = 7
"""How many rings of cells a neighbourhood may have beyond the placements that overlap."""
TINY = 1e-290
"""An absolute error that covers all underflow in the computation of one number."""
_ROUNDING = 2.0**-53


def up(value: Doubles | float, operations: int) -> Doubles | float:
    """An upper bound for a non-negative number that was computed with this many roundings."""
    return value * (1 + 2 * (operations + 2) * _ROUNDING) + TINY


def down(value: Doubles | float, operations: int) -> Any:
    """A lower bound likewise."""
    return np.maximum(0.0, value * (1 - 2 * (operations + 2) * _ROUNDING) - TINY)


@dataclass
class FactorBounds:
    """For each corner of one stencil: its own chance, and bounds on its conditional chance."""

    chance: Doubles
    """The chance that the placement is met, rounded up. ``least_chance`` is rounded down."""
    least_chance: Doubles
    low: Doubles
    high: Doubles


class Placements:
    """The placements of a fitted structure without a total.

    With equal components a long side is shortened, since all placements far from its ends have the
    same factor. ``multiplicity`` says how many placements each corner stands for.
    """

    def __init__(
        self, structure: StencilStructure, chances: ComponentProbabilities, job: Job
    ) -> None:
        self.extents = [structure.extent(axis) for axis in range(len(structure.shape))]
        self.margins = [3 * extent + MOST_RINGS if extent > 1 else 0 for extent in self.extents]
        shape = structure.shape
        if chances.index is None:
            shape = tuple(min(s, 2 * m + 1) for s, m in zip(shape, self.margins, strict=True))
        self.structure = replace(structure, shape=shape)
        self._first = [0 if w else 1 - e for w, e in zip(structure.wrap, self.extents, strict=True)]
        self.shape = tuple(side - first for side, first in zip(shape, self._first, strict=True))
        padded = math.prod(float(s + 2 * m) for s, m in zip(shape, self.margins, strict=True))
        work = sum(
            s.size * (1 if chances.index is None else min(s.k, s.size - s.k + 1) + 1)
            for s in structure.stencils
        )
        job.admit(Cost(padded * work * 2 * WORD, padded * (60 + 50 * len(structure.stencils))))

        self.multiplicity: Any = np.ones(())
        for axis, side in enumerate(structure.shape):
            along = np.ones(self.shape[axis])
            if side > shape[axis]:
                along[self.margins[axis] - self._first[axis]] = side - shape[axis] + 1
            self.multiplicity = np.multiply.outer(self.multiplicity, along)
        pairs = [[float(approximate(x, 80)) for x in (1 - c, c)] for c in chances.values]
        self.weights = np.array([*pairs, [1.0, 0.0]])
        """Unmarked and marked, for each distinct chance, and last for the padding."""
        # A tiny chance must not underflow to 0, which would make a placement seem impossible.
        for row, chance in zip(self.weights, chances.values, strict=False):
            row[:] = np.maximum(row, [1e-305 * (chance != 1), 1e-305 * (chance != 0)])
        self.index = self._padded(
            np.zeros(shape, np.int32) if chances.index is None else chances.index,
            len(pairs),
            self.margins,
        )
        self.factors = [self._factors(stencil, chances, job) for stencil in structure.stencils]

    def _padded(
        self, array: NDArray[np.int32], outside: float, margins: Sequence[int]
    ) -> NDArray[np.int32]:
        for axis, (margin, wrapped) in enumerate(zip(margins, self.structure.wrap, strict=True)):
            widths = [(margin * (a == axis),) * 2 for a in range(array.ndim)]
            array = (
                np.pad(array, widths, "wrap")
                if wrapped
                else np.pad(array, widths, constant_values=outside)
            )
        return array

    def _shifted(self, offset: Sequence[int]) -> NDArray[np.int32]:
        """For every corner, the index of the cell at an offset from it."""
        starts = [m + f + x for m, f, x in zip(self.margins, self._first, offset, strict=True)]
        return self.index[tuple(slice(s, s + n) for s, n in zip(starts, self.shape, strict=True))]

    def _factors(self, stencil: Stencil, chances: ComponentProbabilities, job: Job) -> FactorBounds:
        if chances.index is None:
            inside = sum((self._shifted(cell) == 0).astype(np.int64) for cell in stencil.cells())
            counts, which = np.unique(inside, return_inverse=True)
            lines = (
                StencilStructure((int(max(c, 1)),), (False,), (), stencil.k if c else 2)
                for c in counts
            )
            met = [
                float(certified_pair(line.fitted(), chances, 60, job.quiet())[1]) for line in lines
            ]
            chance, operations = np.array(met)[which].reshape(self.shape), 2
        else:
            by_count: dict[int, float] = {0: 1.0}
            chance, operations = np.zeros(self.shape), 4 * stencil.size
            for left, cell in zip(range(stencil.size - 1, -1, -1), stencil.cells(), strict=True):
                job.tick("weighing the placements", 1 - left / stencil.size)
                unmarked, marked = (column[self._shifted(cell)] for column in self.weights.T)
                if stencil.k - 1 in by_count:
                    chance += marked * by_count[stencil.k - 1]
                counts_left = range(
                    max(0, stencil.k - left), min(stencil.k, stencil.size - left + 1)
                )
                by_count = {
                    c: unmarked * by_count.get(c, 0.0) + marked * by_count.get(c - 1, 0.0)
                    for c in counts_left
                }
        possible = sum(
            (self.weights[:, 1] > 0)[self._shifted(c)].astype(np.int32) for c in stencil.cells()
        )
        most = np.where(possible >= stencil.k, np.minimum(1.0, up(chance, operations)), 0.0)
        # By Harris's inequality, that earlier placements are not met makes this one no likelier.
        return FactorBounds(most, down(chance, operations), np.zeros(self.shape), most.copy())

    def corners(self, places: Integers) -> Integers:
        """The corners, one to a row, of some places in the flattened arrays."""
        return np.stack(np.unravel_index(places, self.shape), axis=1) + self._first

    def cell_indices(self, places: Integers, offsets: Integers) -> NDArray[np.int32]:
        """For each place and each offset from its corner, the row of ``weights``."""
        strides = np.array([math.prod(self.index.shape[a + 1 :]) for a in range(self.index.ndim)])
        starts = (self.corners(places) + self.margins) @ strides
        return np.asarray(self.index.reshape(-1)[starts[:, None] + offsets @ strides])

    def none_met(self, places: Integers, others: Sequence[tuple[int, tuple[int, ...]]]) -> Doubles:
        """A lower bound on Π(1 - Q) over the placements at these stencils and relative offsets."""
        product = np.ones(len(places))
        at = np.unravel_index(places, self.shape)
        for number, offset in others:
            inside, moved = np.ones(len(places), bool), []
            for xs, x, side, wrapped in zip(
                at, offset, self.shape, self.structure.wrap, strict=True
            ):
                inside &= wrapped | ((xs + x >= 0) & (xs + x < side))
                moved.append((xs + x) % side)
            product *= 1 - self.factors[number].chance[tuple(moved)] * inside
        return np.asarray(down(product, 2 * len(others)))

    def kinds(self, reach: Sequence[int]) -> Integers:
        """Label the places, so that equal labels mean equal probabilities within ``reach``."""
        kinds: Integers = self.index.astype(np.int64)
        for axis, (extent, far) in enumerate(zip(self.extents, reach, strict=True)):
            # On an open first axis, no earlier placement has a later corner.
            length = far + extent + (far if axis or self.structure.wrap[0] else 0)
            start = self.margins[axis] + self._first[axis] - far
            kinds = np.moveaxis(kinds, axis, 0)[start : start + self.shape[axis] + length - 1]
            covered = 1
            while covered < length:
                step = min(covered, length - covered)
                kinds, covered = label_pairs(kinds[:-step], kinds[step:]), covered + step
            kinds = np.moveaxis(kinds, 0, axis)
        return kinds.reshape(-1)

    def log_bounds(self) -> tuple[Ball, Ball]:
        """Balls that hold a lower and an upper bound on the logarithm of the reliability."""
        with precision(128):
            lower = sum((_log_product(f.high, self.multiplicity) for f in self.factors), arb(0))
            upper = sum((_log_product(f.low, self.multiplicity) for f in self.factors), arb(0))
            for stencil, factors in zip(self.structure.stencils, self.factors, strict=True):
                # The placements fall into this many classes of disjoint ones, each giving a bound.
                pairs = zip(stencil.extent, self.structure.wrap, strict=True)
                colours = math.prod(
                    2 * extent - 1 if wrapped else extent for extent, wrapped in pairs
                )
                packed = _log_product(factors.least_chance, self.multiplicity) / colours
                upper = packed if packed.mid() < upper.mid() else upper
        return lower, upper


def label_pairs(first: NDArray[np.int64], second: NDArray[np.int64]) -> Integers:
    """Label the distinct pairs (first, second) by 0, 1, 2, …, entry by entry."""
    keys = first * (int(second.max()) + 1) + second
    return np.unique(keys, return_inverse=True)[1].reshape(keys.shape).astype(np.int64)


def _log_product(chances: Doubles, multiplicity: Doubles) -> Ball:
    """Σ multiplicity·log(1 - chance), with no trust in the machine's logarithm."""
    small = chances <= 0.5
    if (chances >= 1).any():
        return arb.neg_inf()
    y = chances[small] / (2 - chances[small])
    series = np.zeros_like(y)
    for power in range(41, 0, -2):
        series = series * y * y + 1 / power
    # -log(1 - x) = 2·atanh(y) with y ≤ 1/3. The terms are positive, and the tail is below 2^-60.
    total = widened(arb(math.fsum((2 * y * series * multiplicity[small]).tolist())), arb(2) ** -44)
    values, which = np.unique(chances[~small], return_inverse=True)
    counts = np.bincount(which, multiplicity[~small], len(values))
    large = sum(
        (arb(-x).log1p() * c for x, c in zip(values.tolist(), counts.tolist(), strict=True)), arb(0)
    )
    return widened(large, arb(len(which) + 40) * arb(2) ** -52) - total
