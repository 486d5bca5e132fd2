"""Estimate a large lattice from the exact values of narrow strips.

The product over all strips of width w, divided by that over the inner strips of width w - 1, counts
every cluster that fits in a strip exactly once. That converges fast, but proves nothing.
"""

from __future__ import annotations

import itertools
import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb

from reliapoly.bounds.enclosure import log_of
from reliapoly.engine.balls import Ball
from reliapoly.engine.job import Job
from reliapoly.model.errors import TooLargeError
from reliapoly.model.probabilities import Chances
from reliapoly.model.structure import Structure
from reliapoly.symbolic.values import certified_split

_STEADY = 2e-11


def by_strips(
    structure: Structure, chances: Chances, deadline: float, job: Job, per_cell: bool = False
) -> tuple[Ball, Ball, str] | None:
    """The logarithm of the chance that no stencil is met, its likely error, and the method."""
    values: list[Ball] = []
    took = [0.0, 0.0]
    for extra in range(1, 40):
        start = time.monotonic()
        if start + took[-1] * min(8, max(2, took[-1] / (took[-2] + 1e-3))) > deadline:
            break
        try:
            values.append(_ratio(structure, chances, extra, deadline, job))
        except TooLargeError:
            break
        took.append(time.monotonic() - start)
        if not values[-1].is_finite():
            return values[-1], arb(0), "a strip that is sure to fail"
        scale = abs(values[-1]).min(arb(structure.size if per_cell else 1))
        if len(values) > 2 and _change(values) <= _STEADY * scale:
            break
    if len(values) < 3:
        return None
    width = len(values) + max(map(structure.extent, range(len(structure.shape))))
    return (
        values[-1].mid(),
        _change(values) + values[-1].rad(),
        f"ratios of strips of width {width}",
    )


def _change(values: list[Ball]) -> Ball:
    """The last step, or half of the one before it, in case the last is small by chance."""
    a, b, c = (value.mid() for value in values[-3:])
    return abs(c - b).max(abs(b - a) / 2).mid()


def _pieces(side: int, width: int, wrapped: bool, equal: bool) -> Iterator[tuple[int, int, int]]:
    """Along one axis: where each piece starts, its length, and its signed multiplicity."""
    if width >= side:
        yield 0, side, 1
        return
    for first, length, sign in ((0, width, 1), (0 if wrapped else 1, width - 1, -1)):
        starts = range(first, side if wrapped else side - width + 1)
        if length and equal:
            yield 0, length, sign * len(starts)
        elif length:
            yield from ((start, length, sign) for start in starts)


def _ratio(structure: Structure, chances: Chances, extra: int, deadline: float, job: Job) -> Ball:
    equal = chances.index is None
    widths = [e + extra if e > 1 else 1 for e in map(structure.extent, range(len(structure.shape)))]
    along = max(range(len(widths)), key=lambda axis: (widths[axis] > 1, structure.shape[axis]))
    widths[along] *= 3 if equal or structure.wrap[along] else structure.shape[along]
    axes = zip(structure.shape, widths, structure.wrap, strict=True)
    boxes: Counter[tuple[tuple[int, ...], bytes]] = Counter()
    for pieces in itertools.product(*(_pieces(*axis, equal) for axis in axes)):
        _left(deadline)
        index: Any = np.zeros(0, np.int32) if chances.index is None else chances.index
        for axis, (start, length, _) in enumerate(() if equal else pieces):
            index = index.take(np.arange(start, start + length), axis, mode="wrap")
        shape = tuple(length for _, length, _ in pieces)
        boxes[shape, index.tobytes()] += math.prod(count for _, _, count in pieces)
    total = arb(0)
    for number, ((shape, data), count) in enumerate(boxes.items()):
        job.tick(f"strips of width {min(widths)}", number / len(boxes))
        wrap = tuple(
            w and a == b for w, a, b in zip(structure.wrap, shape, structure.shape, strict=True)
        )
        part = chances if equal else _part(chances, np.frombuffer(data, np.int32).reshape(shape))
        brief = replace(job.quiet(), max_seconds=2 * _left(deadline) / (len(boxes) - number))
        box = replace(structure, shape=shape, wrap=wrap).fitted()
        value = log_of(certified_split(box, part, 70 if abs(count) > 100 else 38, brief))
        if not value.is_finite():
            return value
        total += count * value
    return total


def _left(deadline: float) -> float:
    if time.monotonic() > deadline:
        raise TooLargeError("the time is up")
    return deadline - time.monotonic()


def _part(chances: Chances, index: Any) -> Chances:
    used, which = np.unique(index, return_inverse=True)
    values = tuple(chances.values[i] for i in used)
    return Chances(values, which.reshape(index.shape).astype(np.int32) if len(used) > 1 else None)
