"""Drive the compiled sweeps: floats with a proved error bound, and residues modulo primes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.kernels import sweeps as kernels
from reliapoly.engine.sweep import Doubles
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import approximate
from reliapoly.numerics.primes import LANES
from reliapoly.runtime.job import Job

_WORK_PER_CALL = 4e7
_TOP = 900
"""Floats are kept between 2^-_TOP and 2^_TOP, where none of their roundings can underflow."""


class OutOfRangeError(Exception):
    """The values lie too far apart for floats."""


def _batch(automaton: Automaton, row: int) -> int:
    """How many steps one call of a kernel takes, so that it returns soon."""
    return max(1, min(8192, int(_WORK_PER_CALL / (automaton.widest * row))))


def _swept(
    kernel: Callable[..., None],
    automaton: Automaton,
    end: Doubles,
    weights: Doubles,
    chances: ComponentProbabilities,
    job: Job,
    prepare: Callable[[Doubles], int] | None = None,
) -> Doubles:
    """Carry ``end``, by state, count and lane, back to the start.

    ``prepare`` may rescale the values, and says how many steps can be taken before its next call.
    """
    _, width, lanes = end.shape
    row = width * lanes
    values, spare = np.empty((2, automaton.widest * row))
    values[: end.size] = end.reshape(-1)
    batch = _batch(automaton, row)
    cells = stop = automaton.cells
    while stop:
        job.tick("sweeping", 1 - stop / cells)
        allowed = prepare(values[: automaton.states_before(stop) * row]) if prepare else batch
        start = max(0, stop - min(batch, allowed))
        steps = automaton.schedule(start, stop)[::-1].copy()
        own = weights[chances.indices(start, stop)[::-1]]
        kernel(automaton.table, automaton.offsets, steps, own, width, values, spare)
        if len(steps) % 2:
            values, spare = spare, values
        stop = start
    return np.array(values[START * row : START * row + lanes])


def float_weights(chances: ComponentProbabilities, lanes: int) -> Doubles:
    """The chances of unmarked and marked, each rounded by itself to a sum of ``lanes`` doubles."""
    weights = np.zeros((len(chances.values), 2, lanes))
    for pair, chance in zip(weights, chances.values, strict=True):
        for parts, exact in zip(pair, (1 - chance, chance), strict=True):
            value = approximate(exact, 200)
            parts[0] = high = float(value)
            if value and high < 2.0**-_TOP:
                raise OutOfRangeError
            if lanes == 2:
                parts[1] = float(value - Fraction(high))
    return weights


def float_sum(
    automaton: Automaton,
    end: NDArray[np.bool_],
    weights: Doubles,
    chances: ComponentProbabilities,
    job: Job,
) -> tuple[list[float], int]:
    """The chance of ending in ``end``, as doubles whose sum is to be scaled by a power of two."""
    lanes = weights.shape[2]
    shrink = max(1.0, -math.log2(weights[..., 0][weights[..., 0] > 0].min())) + 0.01
    exponent = allowed = 0
    batch = _batch(automaton, end.shape[1] * lanes)

    def rescale(values: Doubles) -> int:
        # A step takes means, so the largest value cannot grow, and the smallest that is not zero
        # shrinks by at most the smallest weight. Scaling up by a power of two is exact.
        nonlocal exponent, allowed
        if allowed < batch:
            highs = values[::lanes]
            if not (largest := highs.max()):
                return batch
            shift = max(0, _TOP - math.frexp(largest)[1])
            if shift:
                np.ldexp(values, shift, out=values)
            exponent -= shift
            smallest = highs.min(where=highs > 0, initial=math.inf)
            allowed = int((math.log2(smallest) + _TOP) / shrink)
            if allowed < 1:
                raise OutOfRangeError
        taken = min(batch, allowed)
        allowed -= taken
        return taken

    start = np.zeros((*end.shape, lanes))
    start[..., 0] = end
    kernel = kernels.sweep_doubles if lanes == 1 else kernels.sweep_pairs
    return _swept(kernel, automaton, start, weights, chances, job, rescale).tolist(), exponent


def residue_sums(
    automaton: Automaton,
    end: NDArray[np.bool_],
    weights: Sequence[Sequence[tuple[int, int]]],
    primes: Sequence[int],
    chances: ComponentProbabilities,
    job: Job,
) -> list[int]:
    """Weighted sums modulo primes: one for each prime and its own list of ``weights``."""
    table: Any = np.ones((len(weights[0]), 4, LANES))
    for lane, (pairs, prime) in enumerate(zip(weights, primes, strict=True)):
        half = prime // 2
        table[:, :2, lane] = [[(w + half) % prime - half for w in pair] for pair in pairs]
        table[:, 2:, lane] = prime, 1 / prime
    if (np.abs(table[:, :2]).sum(axis=1) * table[:, 2]).max() > 2.0**52:
        raise AssertionError("the primes are too large for exact products")
    start = np.repeat(end[..., None], LANES, axis=2).astype(np.float64)
    sums = _swept(kernels.sweep_residues, automaton, start, table, chances, job)
    return [int(value) % prime for value, prime in zip(sums, primes, strict=False)]
