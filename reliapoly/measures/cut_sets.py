"""The minimal sets of cells that meet a rule: the cut sets of ``:F``, the path sets of ``:G``."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reliapoly.exact.counts import unmet_counts
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job


class PlacementIndex:
    """The placements of a structure, with those through each cell at hand."""

    def __init__(self, structure: StencilStructure) -> None:
        self.all = sorted(structure.placements(), key=lambda placement: placement[0])
        self.through: dict[int, list[int]] = defaultdict(list)
        for number, (_, cells) in enumerate(self.all):
            for cell in cells:
                self.through[cell].append(number)

    def first_met(self, cells: Sequence[int]) -> int | None:
        """The first placement that these cells meet; those with a lower threshold come first."""
        hits = Counter(number for cell in cells for number in self.through.get(cell, ()))
        return min((n for n, count in hits.items() if count >= self.all[n][0]), default=None)


def minimal_meeting_sets(structure: StencilStructure) -> Iterator[tuple[int, ...]]:
    """Each minimal set that meets a fitted rule, once, as rising cell numbers; small sets first.

    Like the rest of this module, it is for rules with no conjunction.
    """
    return filter(None, meeting_search(structure))


def meeting_search(structure: StencilStructure) -> Iterator[tuple[int, ...] | None]:
    """The same sets, with None for each dead end on the way."""
    placed = PlacementIndex(structure)
    for number, (k, cells) in enumerate(placed.all):
        for subset in itertools.combinations(sorted(cells), k):
            yield subset if placed.first_met(subset) == number else None
    if structure.total is not None:
        yield from _unmet_sets(placed, structure.size, structure.total)


def _unmet_sets(placed: PlacementIndex, size: int, k: int) -> Iterator[tuple[int, ...] | None]:
    """The sets of k cells that meet no placement."""
    chosen: list[int] = []
    cell = 0
    while True:
        if len(chosen) == k:
            yield tuple(chosen)
        if len(chosen) == k or size - cell < k - len(chosen):
            if not chosen:
                return
            cell = chosen.pop()
            yield None
        elif not placed.all or placed.first_met([*chosen, cell]) is None:
            chosen.append(cell)
        cell += 1


def _log_choose(size: int, k: int) -> float:
    k = min(k, size - k)
    return sum(math.log10((size - i) / (i + 1)) for i in range(k)) if k < 300 else 100.0


def listing_cost(structure: StencilStructure) -> Cost:
    """The cost of going through ``minimal_meeting_sets``."""
    size = min(structure.size, 10**100)
    cells = sum(stencil.size for stencil in structure.stencils)
    seconds = sum(
        size * 10 ** min(100, _log_choose(s.size, s.k)) * (30 * PYTHON + 1.5 * PYTHON * s.k * cells)
        for s in structure.stencils
    )
    if structure.total is not None:
        sets = 10 ** min(100, _log_choose(size, structure.total))
        seconds += sets * (30 * PYTHON + 2 * PYTHON * structure.total * (1 + cells))
    return Cost(seconds, 100.0 * size * cells)


def meeting_set_sizes(structure: StencilStructure, job: Job) -> dict[int, int]:
    """How many minimal sets of each size meet a fitted rule, on a lattice of any size."""
    local = replace(structure, total=None)
    sizes = _local_sizes(local, job) if local.stencils else Counter()
    if structure.total is not None:
        sizes[structure.total] = unmet_counts(local, structure.total, 1, job)[-1]
    return {size: count for size, count in sorted(sizes.items()) if count}


def _local_sizes(structure: StencilStructure, job: Job) -> Counter[int]:
    first, *others = structure.stencils
    axes = list(zip(first.extent, structure.shape, structure.wrap, strict=True))
    if not others and not first.pattern and not any(w and e < s < 2 * e - 1 for e, s, w in axes):
        return Counter({first.k: _sets_in_windows(first, axes)})
    # From twice the extent on, each count is an affine function of the side, so two sides fix it.
    for axis, side in enumerate(structure.shape):
        least = 2 * structure.extent(axis)
        if side > least + 1:
            low, high = (
                _local_sizes(structure.with_side(axis, s), job) for s in (least, least + 1)
            )
            return Counter({k: low[k] + (side - least) * (high[k] - low[k]) for k in high})
    job.admit(listing_cost(structure))
    return Counter(map(len, minimal_meeting_sets(structure)))


def _sets_in_windows(window: Stencil, axes: list[tuple[int, int, bool]]) -> int:
    """Count the sets of k cells that lie in some window, each set once.

    Along an axis, the windows that hold a given set are consecutive. So their number, less that of
    the adjacent pairs among them, is 1. A pair holds the set if its overlap does.
    """
    choices = []
    for extent, side, wrapped in axes:
        ring = wrapped and extent < side
        windows = side if ring else side - extent + 1
        choices.append([(windows, extent), (-(windows if ring else windows - 1), extent - 1)])
    return sum(
        math.prod(count for count, _ in choice)
        * math.comb(math.prod(e for _, e in choice), window.k)
        for choice in itertools.product(*choices)
    )
