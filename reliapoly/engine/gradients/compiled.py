"""Drive the compiled sweeps for a gradient, and bound their error.

A slope is a sum of forward chances times differences of backward values. Only the differences
cancel, so the backward values are always pairs of doubles. The forward chances need no more digits
than the result, and are single doubles where that is enough.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.gradients.recomputation import Recomputation
from reliapoly.engine.kernels import gradients as kernels
from reliapoly.engine.sweep import Doubles
from reliapoly.engine.values.compiled import OutOfRangeError
from reliapoly.numerics.balls import Ball, is_accurate
from reliapoly.runtime.job import Job

Layer: TypeAlias = tuple[Doubles, Doubles]
"""The entries of a forward layer, and its gauge."""

_UNIT = 2.0**-53
_BACKWARD_STEP = 2.0**-100
_LEAST_WEIGHT = 2.0**-600


def forward_errors(automaton: Automaton, width: int) -> dict[int, float]:
    """For doubles and for pairs, a bound on the relative error that they bring into a slope."""
    before, after, tally = np.empty((3, automaton.widest), np.int32)
    doubles = pairs = 0.0
    for first, steps, repeat in automaton.sections:
        before[:] = 0
        for step in range(first, first + steps):
            # The last count is reached by a mark from itself and from the one before.
            rows = automaton.successors(step)
            terms = kernels.count_roundings(rows, 1 + (width > 1), before, after, tally)
            before, after = after, before
            pairs += repeat * 2 * (terms + 4) ** 2 * _UNIT**2
        doubles += repeat * int(before.max()) * _UNIT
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


class FloatSweeps:
    """The two sweeps for one choice of weights. ``index`` says which each cell has, as it is read.

    The caller holds FLINT's precision at 128 bits or more.
    """

    def __init__(
        self,
        automaton: Automaton,
        weights: Sequence[tuple[Ball, Ball]],
        index: NDArray[np.int32],
        lanes: int,
        is_monotone: bool,
    ) -> None:
        self.automaton, self.met, self.index, self.lanes = automaton, automaton.met, index, lanes
        self.is_monotone = is_monotone
        self.pairs = _pairs(weights)
        self.shrink = 0.01 - math.log2(self.pairs[..., 0][self.pairs[..., 0] > 0].min())
        self.width = self.met.shape[1]
        self.entries = automaton.widest * self.width
        self.states = np.diff(automaton.offsets)

    def _cells(self, start: int, stop: int) -> tuple[Any, Doubles, float]:
        """What a kernel needs to know of these cells."""
        automaton, steps = self.automaton, self.automaton.schedule(start, stop)
        sizes = np.append(self.states[steps], automaton.states_before(stop))
        part = (automaton.table, automaton.offsets, steps, sizes, self.width)
        return part, self.pairs[self.index[start:stop]], self.shrink

    def gradient(
        self, wanted: int, forward_error: float, job: Job, of_met: bool | None = None
    ) -> tuple[Ball, Ball, list[Ball]]:
        """The chances that the rule is not met and that it is, and the first ``wanted`` slopes."""
        cells, lanes, width = self.automaton.cells, self.lanes, self.width
        plan = Recomputation.within(wanted, 8.0 * lanes * self.entries, job)
        tape, scales = np.empty((plan.span + 1, self.entries * lanes)), np.empty(plan.span)
        values, spare = np.empty((2, 2 * self.entries))
        sums = np.empty((cells, 4))
        gauge = np.array([-kernels.BACKWARD_TOP, 0, -math.inf])

        def forwards(layer: Layer, start: int, stop: int, onto: Doubles) -> Layer:
            onto[0, : len(layer[0])], own = layer[0], layer[1].copy()
            part, pairs, shrink = self._cells(start, stop)
            kernels.sweep_forwards(part, pairs, shrink, lanes, onto, scales, own)
            gauge[2] = max(gauge[2], own[2])
            return onto[(stop - start) % len(onto), : part[3][-1] * width * lanes], own

        def advance(layer: Layer, start: int, stop: int) -> Layer:
            last, own = forwards(layer, start, stop, tape[:2])
            return last.copy(), own

        def backwards(start: int, stop: int, on_tape: int) -> None:
            nonlocal values, spare
            kernels.sweep_backwards(
                *self._cells(start, stop), on_tape, tape, scales, gauge, values, spare, sums[start:]
            )
            if (stop - start) % 2:
                values, spare = spare, values

        first = np.zeros(self.automaton.states_before(0) * width * lanes)
        first[START * width * lanes] = 1
        guessed = of_met is None and wanted < cells
        for start, stop, layer in plan.backwards(
            (first, np.array([0, 0, -math.inf])), advance, job
        ):
            last, own = forwards(layer, start, stop, tape)
            if stop == wanted:
                if of_met is None:
                    # Of the two chances, the smaller loses less in a difference.
                    unmet = last[::lanes].sum(where=guessed or ~self.met.reshape(-1))
                    of_met = bool(unmet) and math.log2(unmet) + own[0] > -1
                ends = (self.met == of_met).reshape(-1) * 2.0**kernels.BACKWARD_TOP
                values[: 2 * len(ends) : 2], values[1 : 2 * len(ends) : 2] = ends, 0
                for end in range(cells, wanted, -plan.span):
                    job.tick("sweeping", (cells - end) / (cells - wanted))
                    backwards(max(wanted, end - plan.span), end, 0)
            backwards(start, stop, lanes)

        noise = arb(0)
        if gauge[2] > -math.inf:
            # What was dropped is a chance, and changes a result by no more than itself.
            noise = arb(0, 8 * cells * self.entries * arb(2) ** int(gauge[2]))
        backward_error = 1.01 * cells * _BACKWARD_STEP
        high, low = values[2 * START * width : 2 * START * width + 2].tolist()
        chance = (arb(high) + low) * arb(1, backward_error) * arb(2) ** int(gauge[0]) + noise
        if guessed and chance > 0.999:
            return self.gradient(wanted, forward_error, job, not of_met)
        summing = (2 * kernels.BLOCK**2 + self.entries / 4) * _UNIT**2
        if not self.is_monotone:
            # The terms of a slope may differ in sign, so their errors are relative to their sizes.
            summing += forward_error
        slopes = _balls(sums[:wanted], bool(of_met), forward_error, backward_error + summing, noise)
        return (1 - chance, chance, slopes) if of_met else (chance, 1 - chance, slopes)


def _balls(sums: Doubles, of_met: bool, of_sum: float, of_size: float, noise: Ball) -> list[Ball]:
    """The slopes, with one error relative to themselves and one relative to what has cancelled."""
    # The last term is for products that underflow.
    radii = np.abs(sums[:, 0]) * of_sum + 1.01 * sums[:, 2] * of_size + 2.0**-1000
    two, sign = arb(2), -1 if of_met else 1
    return [
        noise if size < 0 else (arb(sign * high, radius) + sign * low) * two ** int(scale) + noise
        for (high, low, size, scale), radius in zip(sums.tolist(), radii.tolist(), strict=True)
    ]
