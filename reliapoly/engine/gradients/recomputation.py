"""Visit the layers of a forward sweep in reverse, while keeping only a few of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from reliapoly.runtime.job import Job

Layer = TypeVar("Layer")

_FREE_BYTES = 4e6
"""A tape this small costs nothing worth saving."""
_LONGEST = 4096


@dataclass(frozen=True)
class Recomputation:
    """A stretch of cells is cut into ``fan`` pieces, and so on down to ``span`` cells."""

    cells: int
    fan: int
    span: int

    @classmethod
    def within(cls, cells: int, layer_bytes: float, job: Job) -> Recomputation:
        """The plan with the fewest sweeps whose layers fit in half of a job's memory."""
        free = int(min(_FREE_BYTES, job.max_memory / 4) / layer_bytes)
        root = 2
        while True:
            fan = max(2, math.ceil(cells ** (1 / root)))
            plan = cls(cells, fan, min(cells, _LONGEST, max(fan, free)))
            if fan == 2 or plan.layers * layer_bytes <= job.max_memory / 2:
                return plan
            root += 1

    @property
    def sweeps(self) -> int:
        """The most times that a cell is read forwards."""
        return 1 + math.ceil(math.log(self.cells / self.span) / math.log(self.fan))

    @property
    def layers(self) -> int:
        """The most layers that are held at once, with a few for the sweeps to work in."""
        return (self.sweeps - 1) * self.fan + self.span + 6

    def backwards(
        self, first: Layer, advance: Callable[[Layer, int, int], Layer], job: Job
    ) -> Iterator[tuple[int, int, Layer]]:
        """Each span from the last to the first, as its start, its stop and the layer at its start.

        ``advance`` carries a layer over at most one span, and leaves the one that it is given.
        """
        done = 0

        def report(cells: int) -> None:
            nonlocal done
            done += cells
            job.tick("sweeping both ways", done / ((self.sweeps + 1) * self.cells))

        def visit(start: int, stop: int, layer: Layer) -> Iterator[tuple[int, int, Layer]]:
            if stop - start <= self.span:
                yield start, stop, layer
                report(2 * (stop - start))
                return
            length = -((start - stop) // (self.fan * self.span)) * self.span
            kept = [(start, layer)]
            for begin in range(start + length, stop, length):
                for cell in range(begin - length, begin, self.span):
                    layer = advance(layer, cell, cell + self.span)
                    report(self.span)
                kept.append((begin, layer))
            while kept:
                begin, layer = kept.pop()
                yield from visit(begin, min(stop, begin + length), layer)

        return visit(0, self.cells, first)
