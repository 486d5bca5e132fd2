"""Estimate a large lattice from the exact values of narrow strips.

The product over all strips of width w, divided by that over the inner strips of width w - 1, counts
every cluster that fits in a strip exactly once. That converges fast, but proves nothing.

The values move in jumps. One more placement can widen a cluster by all but one cell of its own
extent, and the widths in between may add nothing: a pattern with gaps has such plateaus, and so has
a long run. So the error is judged over a *period* of widths, which spans the longest such jump.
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
from numpy.typing import NDArray

from reliapoly.bounds.enclosure import log_unmet
from reliapoly.errors import TooLargeError
from reliapoly.exact.values import certified_pair
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import StencilStructure
from reliapoly.numerics.balls import Ball
from reliapoly.runtime.job import Job

_STEADY = 2e-11
_MOST_STEPS = 60
_LONGEST_PERIOD = 6
"""In steps. The strips of a longer rule grow by several cells in a step."""


def by_strips(
    structure: StencilStructure,
    chances: ComponentProbabilities,
    deadline: float,
    job: Job,
    per_cell: bool = False,
) -> tuple[Ball, Ball, str] | None:
    """The logarithm of the chance that no stencil is met, its likely error, and the method."""
    values: list[Ball] = []
    took: list[float] = []
    error, swept = None, []
    for step in range(_MOST_STEPS):
        start = time.monotonic()
        if step > 1 and start + took[-1] * min(8, max(2, took[-1] / (took[-2] + 1e-3))) > deadline:
            break
        widths, period = _widths(structure, chances, step)
        try:
            values.append(_log_ratio(structure, chances, widths, deadline, job))
        except TooLargeError:
            break
        took.append(time.monotonic() - start)
        if not values[-1].is_finite():
            return values[-1], arb(0), "a strip that is sure to fail"
        error, swept = _truncation_error(values, period), widths
        scale = abs(values[-1]).min(arb(structure.size if per_cell else 1))
        if error is not None and (not period or error <= _STEADY * scale):
            break
    if error is None:
        return None
    error += values[-1].rad() + _seam_error(structure, swept, values[-1])
    width = min((w for w in swept if w > 1), default=1)
    return values[-1].mid(), error, f"ratios of strips of width {width}"


def _seam_error(structure: StencilStructure, widths: list[int], value: Ball) -> Ball:
    """What the strips may have lost by cutting rings open.

    Where a window's worth of cells seldom escapes the rule, the unmarked cells line up in a regular
    pattern. If that does not close round a ring, it leaves a seam, which no open strip shows.
    """
    window = max((stencil.size for stencil in structure.stencils), default=0)
    if not abs(value) * window > structure.size:
        return arb(0)
    return abs(value).mid() * sum(
        structure.extent(axis) / side
        for axis, (side, width) in enumerate(zip(structure.shape, widths, strict=True))
        if structure.wrap[axis] and 1 < width < side
    )


def _widths(
    structure: StencilStructure, chances: ComponentProbabilities, step: int
) -> tuple[list[int], int]:
    """The sides of the strips at a step, and the steps in a period: 0 if no cluster is left out."""
    extents = [structure.extent(axis) for axis in range(len(structure.shape))]
    along = max(range(len(extents)), key=lambda axis: (extents[axis] > 1, structure.shape[axis]))
    widths, period = [], 0
    for axis, (extent, side) in enumerate(zip(extents, structure.shape, strict=True)):
        stride = math.ceil((extent - 1) / _LONGEST_PERIOD)
        width = extent + step * stride
        if axis == along and extent > 1:
            # A long strip costs little more. Its length changes parity from step to step, since
            # at a high q the working cells form a periodic pattern, which one parity would favour.
            in_pieces = chances.index is None or structure.wrap[axis]
            width, stride = 3 * width + step // 2 if in_pieces else side, 3 * stride
        if extent > 1 and width < side:
            period = max(period, 2, math.ceil((extent - 1) / stride))
        widths.append(width)
    return widths, period


def _truncation_error(values: list[Ball], period: int) -> Ball | None:
    """How much wider strips are likely to change the last value, or None if that cannot be told.

    It is the range of the values over the last period. If that is not well below the range over
    the period before, the ranges to come are summed as a geometric series.
    """
    if not period:
        return arb(0)
    if len(values) <= period:
        return None
    # Strips that hold no placement give 0.
    known = [arb(0), *(value.mid() for value in values)]
    last, before = (
        (max(span) - min(span)).mid()
        for span in (known[-period - 1 :], known[-2 * period - 1 : -period])
    )
    if last <= 4 * max(value.rad() for value in values[-period - 1 :]) or 2 * last <= before:
        return last
    return (last * last / (before - last)).mid() if last < 0.9 * before else None


def _strips_along(
    side: int, width: int, wrapped: bool, equal: bool
) -> Iterator[tuple[int, int, int]]:
    """The strips along one axis: start, length, and exponent in the ratio of their products."""
    if width >= side:
        yield 0, side, 1
        return
    for first, length, sign in ((0, width, 1), (0 if wrapped else 1, width - 1, -1)):
        starts = range(first, side if wrapped else side - width + 1)
        if length and equal:
            yield 0, length, sign * len(starts)
        elif length:
            yield from ((start, length, sign) for start in starts)


def _log_ratio(
    structure: StencilStructure,
    chances: ComponentProbabilities,
    widths: list[int],
    deadline: float,
    job: Job,
) -> Ball:
    equal = chances.index is None
    axes = zip(structure.shape, widths, structure.wrap, strict=True)
    boxes: Counter[tuple[tuple[int, ...], bytes]] = Counter()
    for pieces in itertools.product(*(_strips_along(*axis, equal) for axis in axes)):
        _time_left(deadline)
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
        index = np.frombuffer(data, np.int32)
        part = chances if equal else chances_of_part(chances, index.reshape(shape))
        brief = replace(job.quiet(), max_seconds=2 * _time_left(deadline) / (len(boxes) - number))
        box = replace(structure, shape=shape, wrap=wrap).fitted()
        value = log_unmet(certified_pair(box, part, 70 if abs(count) > 100 else 38, brief))
        if not value.is_finite():
            return value
        total += count * value
    return total


def _time_left(deadline: float) -> float:
    if time.monotonic() > deadline:
        raise TooLargeError("the time is up")
    return deadline - time.monotonic()


def chances_of_part(
    chances: ComponentProbabilities, index: NDArray[np.int32]
) -> ComponentProbabilities:
    """The chances of the cells that were taken out of ``chances.index``."""
    used, which = np.unique(index, return_inverse=True)
    values = tuple(chances.values[i] for i in used)
    return ComponentProbabilities(
        values, which.reshape(index.shape).astype(np.int32) if len(used) > 1 else None
    )
