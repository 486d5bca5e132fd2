"""The kernel that reads a line of unequal components for one long run.

A number is (high, low, scale), for (high + low)·2^(-256·scale). Unless it is zero, high lies
between 2^-128 and 2^128, so nothing underflows however small a chance becomes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import fma, kernel

_UP, _DOWN, _LARGE, _SMALL = 2.0**256, 2.0**-256, 2.0**128, 2.0**-128
_ZERO, _ONE = (0.0, 0.0, 1e15), (1.0, 0.0, 0.0)


@kernel
def _scaled(high: float, low: float, scale: float) -> Any:
    while high < _SMALL:
        if high == 0:
            return _ZERO
        high, low, scale = high * _UP, low * _UP, scale + 1
    return high, low, scale


@kernel
def _rounded(large: float, small: float, scale: float) -> Any:
    high = large + small
    low = small - (high - large)
    if high > _LARGE:
        return high * _DOWN, low * _DOWN, scale - 1
    return _scaled(high, low, scale)


@kernel
def _times(a: Any, b: Any) -> Any:
    high = a[0] * b[0]
    return _rounded(high, fma(a[0], b[0], -high) + fma(a[0], b[1], a[1] * b[0]), a[2] + b[2])


@kernel
def _plus(a: Any, b: Any) -> Any:
    if a[2] != b[2]:
        if a[2] > b[2]:
            a, b = b, a
        if b[2] > a[2] + 1:
            return a
        b = (b[0] * _DOWN, b[1] * _DOWN, a[2])
    high = a[0] + b[0]
    return _rounded(high, min(a[0], b[0]) - (high - max(a[0], b[0])) + (a[1] + b[1]), a[2])


@kernel
def _get(numbers: Any, i: int) -> Any:
    return numbers[i, 0], numbers[i, 1], numbers[i, 2]


@kernel
def _put(numbers: Any, i: int, number: Any) -> None:
    numbers[i, 0], numbers[i, 1], numbers[i, 2] = number


@kernel
def read_line(pairs: Any, k: int, cuts: Any) -> Any:
    """The chance of a run, then for each cut the chance of none and a last run shorter than it.

    The last run must also be as long as the cut before. ``pairs`` holds, by layer and cell, the
    chances of unmarked and marked. The layers are read in blocks of k. ``ending[t]`` is the chance
    of no run so far and t marked layers at the end of the last block, and ``upto`` has its sums.
    """
    ending, upto = np.empty((k, 3)), np.empty((k, 3))
    marks, gaps = np.empty((k, 3)), np.empty((k, 3))
    for t in range(k):
        _put(ending, t, _ZERO if t else _ONE)
    met = _ZERO
    for first in range(0, len(pairs), k):
        count = min(k, len(pairs) - first)
        unmet = _ZERO
        for t in range(k):
            unmet = _plus(unmet, _get(ending, t))
            _put(upto, t, unmet)
        all_marked, since_gap = _ONE, _ZERO
        for d in range(count):
            i = first + d
            x = _scaled(pairs[i, 0, 0, 0], pairs[i, 0, 0, 1], 0.0)
            y = _scaled(pairs[i, 0, 1, 0], pairs[i, 0, 1, 1], 0.0)
            for j in range(1, pairs.shape[1]):
                x = _plus(x, _times(y, _scaled(pairs[i, j, 0, 0], pairs[i, j, 0, 1], 0.0)))
                y = _times(y, _scaled(pairs[i, j, 1, 0], pairs[i, j, 1, 1], 0.0))
            gap = _times(x, unmet)
            _put(gaps, d, gap)
            _put(marks, d, y)
            all_marked = _times(all_marked, y)
            since_gap = _plus(_times(since_gap, y), gap)
            met = _plus(met, _times(_get(ending, k - 1 - d), all_marked))
            if d < k - 1:
                unmet = _plus(since_gap, _times(_get(upto, k - 2 - d), all_marked))
        for t in range(k - 1, count - 1, -1):
            _put(ending, t, _times(_get(ending, t - count), all_marked))
        after = _ONE
        for t in range(count):
            _put(ending, t, _times(_get(gaps, count - 1 - t), after))
            after = _times(after, _get(marks, count - 1 - t))
    result = np.empty((len(cuts) + 1, 3))
    _put(result, 0, met)
    for c in range(len(cuts)):
        total = _ZERO
        for t in range(cuts[c - 1] if c else 0, cuts[c]):
            total = _plus(total, _get(ending, t))
        _put(result, c + 1, total)
    return result
