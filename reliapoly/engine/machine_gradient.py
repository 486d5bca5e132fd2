"""Drive the compiled sweeps for a gradient, and bound their error.

A slope is a sum of forward chances times differences of backward values. Only the differences
cancel, so the backward values are always pairs of doubles. The forward chances need no more digits
than the result, and are single doubles where that is enough.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.balls import Ball, is_accurate
from reliapoly.engine.checkpoints import Checkpoints
from reliapoly.engine.job import Job
from reliapoly.engine.kernels import gradients as kernels
from reliapoly.engine.machine_sweep import Doubles, OutOfRangeError

_UNIT = 2.0**-53
_BACKWARD_STEP = 2.0**-100
_LEAST_WEIGHT = 2.0**-600


def forward_errors(automaton: Automaton, width: int) -> dict[int, float]:
    """For doubles and for pairs, a bound on the relative error that they bring into a slope."""
    tally = np.empty(automaton.widest, np.int32)
    doubles = pairs = 0.0
    for first, steps, repeat in automaton.stretches:
        for step in range(first, first + steps):
            # The last count is reached from itself and from the one before.
            terms = kernels.most_arrivals(automaton.table, automaton.offsets, step, tally)
            terms *= 1 + (width > 1)
            # A step rounds a weight, a product, and each sum but the first.
            doubles += repeat * (terms + 1) * _UNIT
            pairs += repeat * 2 * (terms + 4) ** 2 * _UNIT**2
    return {1: 1.01 * (doubles + (kernels.BLOCK + 4) * _UNIT), 2: 1.01 * pairs}


def _pairs(weights: Sequence[tuple[Ball, Ball]]) -> Doubles:
    pairs = np.zeros((len(weights), 2, 2))
    for row, both in zip(pairs, weights, strict=True):
        for parts, weight in zip(row, both, strict=True):
            if not weight.is_zero():
                if not (is_accurate(weight, 120) and weight > _LEAST_WEIGHT):
                    raise OutOfRangeError
                parts[0] = high = float(weight)
                parts[1] = float(weight - high)
    return pairs


def float_gradient(
    automaton: Automaton,
    met: NDArray[np.bool_],
    weights: Sequence[tuple[Ball, Ball]],
    index: NDArray[np.int32],
    lanes: int,
    forward_error: float,
    job: Job,
) -> tuple[Ball, Ball, list[Ball]]:
    """The chances that the rule is not met and that it is, and the slopes in the order of reading.

    The caller holds FLINT's precision at 128 bits or more.
    """
    pairs = _pairs(weights)
    shrink = 0.01 - math.log2(pairs[..., 0][pairs[..., 0] > 0].min())
    cells, width = automaton.cells, met.shape[1]
    entries = automaton.widest * width
    plan = Checkpoints.within(cells, 8.0 * lanes * entries, job)
    tape, scales = np.empty((plan.span + 1, entries * lanes)), np.empty(plan.span)
    values, spare = np.empty((2, 2 * entries))
    sums = np.empty((cells, 4))
    states = np.diff(automaton.offsets)
    gauge = np.array([-kernels.BACKWARD_TOP, 0, -math.inf])

    def forwards(
        layer: tuple[Doubles, Doubles], start: int, stop: int, onto: Doubles
    ) -> tuple[tuple[Any, ...], Doubles, Doubles]:
        steps = automaton.schedule(start, stop)
        sizes = np.append(states[steps], automaton.states_before(stop))
        part = (automaton.table, automaton.offsets, steps, sizes, width)
        shared = (part, pairs[index[start:stop]], shrink, lanes, onto, scales)
        onto[0, : len(layer[0])], own = layer[0], layer[1].copy()
        kernels.sweep_forwards(*shared, own)
        gauge[2] = max(gauge[2], own[2])
        return shared, onto[len(steps) % len(onto), : sizes[-1] * width * lanes], own

    def advance(layer: tuple[Doubles, Doubles], start: int, stop: int) -> tuple[Doubles, Doubles]:
        _, last, own = forwards(layer, start, stop, tape[:2])
        return last.copy(), own

    first = np.zeros(automaton.states_before(0) * width * lanes)
    first[START * width * lanes] = 1
    of_met = False
    for start, stop, layer in plan.backwards((first, np.array([0, 0, -math.inf])), advance, job):
        shared, last, own = forwards(layer, start, stop, tape)
        if stop == cells:
            # Of the two chances, the smaller loses less in a difference.
            unmet = last[::lanes][~met.reshape(-1)].sum()
            of_met = bool(unmet) and math.log2(unmet) + own[0] > -1
            values[: 2 * met.size] = 0
            values[: 2 * met.size : 2] = (met == of_met).reshape(-1) * 2.0**kernels.BACKWARD_TOP
        kernels.sweep_backwards(*shared, gauge, values, spare, sums[start:stop])
        if (stop - start) % 2:
            values, spare = spare, values

    two = arb(2)
    # What was dropped is a chance, and changes a result by no more than itself.
    dropped = arb(0) if gauge[2] == -math.inf else 8 * cells * entries * two ** int(gauge[2])
    backward_error = 1.01 * cells * _BACKWARD_STEP
    of_size = 1.01 * (backward_error + (2 * kernels.BLOCK**2 + entries / 4) * _UNIT**2)
    # The last term is for products that underflow.
    radii = np.abs(sums[:, 0]) * forward_error + sums[:, 2] * of_size + 2.0**-1000
    if of_met:
        sums[:, :2] *= -1
    noise = arb(0, dropped)
    slopes = [
        noise if size < 0 else (arb(high, radius) + low) * two ** int(scale) + noise
        for (high, low, size, scale), radius in zip(sums.tolist(), radii.tolist(), strict=True)
    ]
    high, low = values[2 * START * width : 2 * START * width + 2].tolist()
    chance = (arb(high) + low) * arb(1, backward_error) * two ** int(gauge[0]) + noise
    return (1 - chance, chance, slopes) if of_met else (chance, 1 - chance, slopes)
