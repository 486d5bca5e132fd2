"""The four upper bounds that Koutras, Papadopoulos and Papastavridis tabulate, for blocks.

``koutras`` is their Corollary 2.1. They only cite the other three, whose forms here were rebuilt
from their tables. A block is named by its top-left corner, counted from 0.
"""

from __future__ import annotations

import itertools
import math
from typing import Any

from reliapoly.bounds.arithmetic import Arithmetic

Zone = tuple[range, range]


class Blocks:
    """The r × s blocks of an m × n lattice, on which they fit."""

    def __init__(self, cells: Arithmetic, block: tuple[int, int], shape: tuple[int, int]) -> None:
        self.cells, (self.r, self.s), self.shape = cells, block, shape
        self.corners: Zone = (range(shape[0] - self.r + 1), range(shape[1] - self.s + 1))
        self._products = {} if cells.is_equal else {(1, 1): cells.marked.reshape(shape)}

    def marked(self, zone: Zone, down: int, right: int, height: int, width: int) -> Any:
        """For each corner of a zone, the chance that a rectangle at this offset is all marked."""
        if self.cells.is_equal:
            return self.cells.marked ** (height * width)
        return self._at(self._rectangles(height, width), zone, down, right)

    def unmarked(self, zone: Zone, down: int, right: int) -> Any:
        """For each corner of a zone, the chance that the cell at this offset is unmarked."""
        if self.cells.is_equal:
            return self.cells.unmarked
        return self._at(self.cells.unmarked.reshape(self.shape), zone, down, right)

    def failed(self, zone: Zone, down: int = 0, right: int = 0) -> Any:
        """Q: the chance that the block at this offset is all marked."""
        return self.marked(zone, down, right, self.r, self.s)

    def zones(self) -> list[Zone]:
        """The corners, split so that those of a zone have neighbours on the same sides."""
        cuts = (sorted({0, 1, len(axis) - 1, len(axis)}) for axis in self.corners)
        rows, columns = ([range(*pair) for pair in itertools.pairwise(cut)] for cut in cuts)
        return list(itertools.product(rows, columns))

    def _rectangles(self, height: int, width: int) -> Any:
        if (height, width) not in self._products:
            if height > 1:
                product = (
                    self._rectangles(height - 1, width)[:-1]
                    * self._rectangles(1, width)[height - 1 :]
                )
            else:
                product = (
                    self._rectangles(1, width - 1)[:, :-1] * self._rectangles(1, 1)[:, width - 1 :]
                )
            self._products[height, width] = product
        return self._products[height, width]

    @staticmethod
    def _at(array: Any, zone: Zone, down: int, right: int) -> Any:
        rows, columns = zone
        return array[
            rows.start + down : rows.stop + down, columns.start + right : columns.stop + right
        ]


def _count(zone: Zone) -> int:
    return len(zone[0]) * len(zone[1])


def koutras(blocks: Blocks) -> Any:
    """R(Q_1)·Π(1 - (1 - R(Q_i))·R(q_(i-1))), where R is the reliability of a line."""
    cells, length = blocks.cells, blocks.shape[1]

    def run(row: int, height: int) -> Any:
        chances = blocks.marked((range(row, row + 1), range(length)), 0, 0, height, 1)
        return cells.line(blocks.s, chances if cells.is_equal else chances[0], length)

    def factor(row: int) -> Any:
        return 1 - run(row, blocks.r) * (1 - run(row - 1, 1))

    later = blocks.corners[0][1:]
    rest = factor(1) ** len(later) if cells.is_equal else math.prod(map(factor, later))
    return (1 - run(0, blocks.r)) * rest


def fu_koutras(blocks: Blocks) -> Any:
    """Π(1 - Q(c)·Π p), over cells outside c that meet every earlier block that overlaps it."""
    bound = blocks.cells.one
    for zone in blocks.zones():
        chance = blocks.failed(zone)
        if zone[0].start and blocks.r > 1:
            chance = chance * blocks.unmarked(zone, -1, blocks.s - 1)
        if zone[1].start and blocks.s > 1:
            chance = chance * blocks.unmarked(zone, 0, -1)
        bound *= blocks.cells.product(1 - chance, _count(zone))
    return bound


def chen_stein(blocks: Blocks) -> Any:
    """e^-λ + (1 - e^-λ)·((2k-1)² q^(k²) + 4(Σ q^(k²-ab) - 1)), with q the largest chance."""
    cells, k = blocks.cells, blocks.r
    q = cells.maximum(*cells.values)
    none = cells.exp(-cells.total(blocks.failed(blocks.corners), _count(blocks.corners)))
    shared = [a * b for a in range(1, k + 1) for b in range(1, k + 1)][:-1]
    error = (2 * k - 1) ** 2 * q ** (k * k) + 4 * sum(q ** (k * k - area) for area in shared)
    return 1 - (1 - none) * (1 - cells.minimum(cells.one, error))


def compound_poisson(blocks: Blocks) -> Any:
    """e^-Λ + C·ε: a failed block and its failed neighbours count as one clump."""
    cells = blocks.cells
    rates = _clump_rates(blocks)
    mean, gap = sum(rates), rates[0] - 2 * rates[1]
    constant = cells.piecewise(
        gap,
        [size * rate for size, rate in enumerate(rates, 1)],
        lambda: cells.minimum(1, (1 / (4 * gap) + cells.maximum(0, cells.log(2 * gap))) / gap),
        cells.exp(mean) / cells.maximum(cells.one, rates[0]),
    )
    return cells.minimum(cells.one, cells.exp(-mean) + constant * _pair_sums(blocks))


def _clump_rates(blocks: Blocks) -> list[Any]:
    """λ_1 to λ_5. Given a failed block, each neighbour needs k cells of its own."""
    cells, k = blocks.cells, blocks.r
    rates = [0 * cells.one] * 5
    for zone in blocks.zones():
        rows, columns = zone
        strips = {
            (-1, 0, 1, k): rows.start > 0,
            (k, 0, 1, k): rows.stop < blocks.corners[0].stop,
            (0, -1, k, 1): columns.start > 0,
            (0, k, k, 1): columns.stop < blocks.corners[1].stop,
        }
        by_count = [blocks.failed(zone)]
        for strip in filter(strips.get, strips):
            chance = blocks.marked(zone, *strip)
            pairs = zip([*by_count, 0], [0, *by_count], strict=True)
            by_count = [(1 - chance) * same + chance * fewer for same, fewer in pairs]
        for count, chance in enumerate(by_count):
            rates[count] += cells.total(chance, _count(zone)) / (count + 1)
    return rates


def _pair_sums(blocks: Blocks) -> Any:
    """ε, over the ordered pairs of blocks that are shifted by at most k on each axis."""
    cells, k = blocks.cells, blocks.r
    rows, columns = map(len, blocks.corners)
    total = 0 * cells.one
    for down, right in itertools.product(range(-k, k + 1), repeat=2):
        zone = (
            range(max(0, -down), rows - max(0, down)),
            range(max(0, -right), columns - max(0, right)),
        )
        if not _count(zone):
            continue
        own = blocks.failed(zone)
        other = blocks.failed(zone, down, right)
        if abs(down) + abs(right) > 1:
            # The other block's own cells: some whole rows, and the ends of the remaining ones.
            parts = [
                (k if down > 0 else down, right, abs(down), k),
                (max(0, down), k if right > 0 else right, k - abs(down), abs(right)),
            ]
            other = other + math.prod(blocks.marked(zone, *part) for part in parts if all(part[2:]))
        total += cells.total(own * other, _count(zone))
    return total
