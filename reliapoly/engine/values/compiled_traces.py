"""Drive the compiled sweeps round a ring, from ``LANES`` start states at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from reliapoly.engine.build.rings import Circuit, Numbers
from reliapoly.engine.kernels import sweeps, traces
from reliapoly.engine.sweep import Doubles
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.primes import LANES
from reliapoly.runtime.job import Job

_WORK_PER_CALL = 4e7
_TOP, _MOST_STEPS = 750, 256
"""Floats are scaled to 2^_TOP before so many steps, each of which at most doubles them."""
_BOTTOM = -900
"""No rounding underflows in a value above 2^_BOTTOM."""
_UNDERFLOW = 2.0**-1000
"""Far more than all that one step can lose to underflow, even where tiny numbers count as zero."""


class _Sweep:
    """The values of all states, by part and lane, as they are carried back to the first cell."""

    def __init__(self, circuit: Circuit, parts: int, chances: ComponentProbabilities) -> None:
        self._circuit, self._parts, self._chances = circuit, parts, chances
        size = circuit.steps.widest * parts * LANES
        # A state's lanes fill one line of the cache, if the array begins at such a line.
        room = np.empty(2 * size + 8)
        skipped = -room.ctypes.data % 64 // 8
        self.values, self.spare = room[skipped : skipped + 2 * size].reshape(2, size)

    def before(self, cell: int) -> Doubles:
        """A view of the values, when the sweep has come back to this cell."""
        size = self._circuit.steps.states_before(cell) * self._parts * LANES
        return self.values[:size].reshape(-1, self._parts, LANES)

    def begin(self, starts: Numbers, one: float) -> None:
        """Set the terminal vector of each start state."""
        end = self.before(self._circuit.steps.cells)
        end[:] = 0
        for lane, start in enumerate(starts):
            end[self._circuit.labels == start, 0, lane] = one

    def batches(self, most: int) -> Iterator[range]:
        """The cells of each call of a kernel, from the last to the first."""
        steps = self._circuit.steps
        size = min(most, 8192, max(16, int(_WORK_PER_CALL / steps.widest)))
        return (range(max(0, stop - size), stop) for stop in range(steps.cells, 0, -size))

    def take(self, kernel: Callable[..., None], weights: Doubles, cells: range) -> None:
        """Go back over these cells."""
        automaton = self._circuit.steps
        steps = automaton.schedule(cells.start, cells.stop)[::-1].copy()
        own = weights[self._chances.indices(cells.start, cells.stop)[::-1]]
        kernel(automaton.table, automaton.offsets, steps, own, 1, self.values, self.spare)
        if len(steps) % 2:
            self.values, self.spare = self.spare, self.values


def float_diagonal(
    circuit: Circuit, starts: Numbers, weights: Doubles, chances: ComponentProbabilities, job: Job
) -> list[tuple[list[float], float, int]]:
    """For each start: doubles that sum to its weight, a bound on underflow, and a power of 2."""
    parts, ratios = weights.shape[1] - 1, weights[:, 1]
    kernel = traces.sweep_lanes_of_doubles if parts == 1 else traces.sweep_lanes_of_pairs
    shrink = 0.01 - math.log2(ratios.min(where=ratios > 0, initial=1))
    # A batch uses a third of the range of floats, and leaves the rest for the spread of the values.
    most_steps = min(_MOST_STEPS, max(2, int((_TOP - _BOTTOM) / 3 / shrink)))
    sweep = _Sweep(circuit, parts, chances)
    found: list[tuple[list[float], float, int]] = []
    for first in range(0, len(starts), LANES):
        group = starts[first : first + LANES]
        sweep.begin(group, 2.0**_TOP)
        exponent, lost, smallest, may_underflow = -_TOP, 0.0, float(_TOP), False
        for cells in sweep.batches(most_steps):
            done = 1 - cells.stop / circuit.steps.cells
            job.tick("sweeping", (first + done * len(group)) / len(starts))
            if done:
                values = sweep.before(cells.stop)
                highs = values[:, 0]
                shift = min(1000, _TOP - math.frexp(max(highs.max(), lost))[1])
                smallest = shift + math.log2(highs.min(where=highs > 0, initial=2.0**1023))
                values *= 2.0**shift
                exponent, lost = exponent - shift, math.ldexp(lost, shift)
            # In a step, the smallest value that is not zero shrinks by at most the ratio, and an
            # absolute error grows by at most 1 + ratio.
            may_underflow |= smallest - shrink * len(cells) < _BOTTOM
            if may_underflow:
                growth = float(np.prod(1 + ratios[chances.indices(cells.start, cells.stop)]))
                lost = (lost + (len(cells) + 1) * _UNDERFLOW) * growth * (1 + 2.0**-30)
            sweep.take(kernel, weights, cells)
        values = sweep.before(0)
        found += [(values[s, :, lane].tolist(), lost, exponent) for lane, s in enumerate(group)]
    return found


def residue_trace(
    circuit: Circuit,
    starts: Numbers,
    orbit_sizes: Numbers,
    weights: Sequence[tuple[int, int]],
    prime: int,
    chances: ComponentProbabilities,
    job: Job,
) -> int:
    """The part of the trace that these start states stand for, modulo a prime."""
    half = prime // 2
    rows = [[*((w + half) % prime - half for w in pair), prime, 1 / prime] for pair in weights]
    table = np.repeat(np.array(rows, np.float64)[..., None], LANES, axis=2)
    if np.abs(table[:, :2]).sum(axis=1).max() * prime > 2.0**52:
        raise AssertionError("the prime is too large for exact products")
    sweep, total = _Sweep(circuit, 1, chances), 0
    for first in range(0, len(starts), LANES):
        group = starts[first : first + LANES]
        sweep.begin(group, 1.0)
        for cells in sweep.batches(circuit.steps.cells):
            done = 1 - cells.stop / circuit.steps.cells
            job.tick("sweeping", (first + done * len(group)) / len(starts))
            sweep.take(sweeps.sweep_residues, table, cells)
        values = sweep.before(0)[group, 0, np.arange(len(group))]
        total += sum(int(v) * int(k) for v, k in zip(values, orbit_sizes[first:], strict=False))
    return total % prime
