"""A sweep over few states and many cells, which keeps its own values in range."""

from __future__ import annotations

import math
from typing import Any

from reliapoly.engine.kernels.compiling import kernel
from reliapoly.engine.kernels.sweeps import sweep_pairs

TOP = 900
"""Floats are kept between 2^-TOP and 2^TOP, where none of their roundings can underflow."""


@kernel
def sweep_rescaled(
    table: Any,
    offsets: Any,
    steps: Any,
    weights: Any,
    states: int,
    shrink: float,
    values: Any,
    spare: Any,
) -> int:
    """``sweep_pairs`` from the values of ``states`` states, with the result left in ``values``.

    A step takes means, so no value grows, and the least positive one loses at most ``shrink`` bits.
    Gives the power of two by which the values were scaled up, or -1 if they lie too far apart.
    """
    done = scaled = 0
    while done < len(steps):
        largest, smallest = 0.0, math.inf
        for state in range(states):
            if values[2 * state] > 0:
                largest = max(largest, values[2 * state])
                smallest = min(smallest, values[2 * state])
        stop = len(steps)
        if largest > 0:
            shift = max(0, TOP - math.frexp(largest)[1])
            for place in range(2 * states):
                values[place] = math.ldexp(values[place], shift)
            scaled += shift
            stop = min(stop, done + int((math.log2(smallest) + shift + TOP) / shrink))
            if stop <= done:
                return -1
        sweep_pairs(table, offsets, steps[done:stop], weights[done:stop], 1, values, spare)
        states = offsets[steps[stop - 1] + 1] - offsets[steps[stop - 1]]
        for place in range(2 * states * ((stop - done) % 2)):
            values[place] = spare[place]
        done = stop
    return scaled
