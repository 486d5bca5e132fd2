"""One run among unequal components, with a fixed number of operations for each of them.

Nothing is subtracted, so both chances keep their relative accuracy. ``docs/long-runs.md`` proves
the bounds on the roundings, and on how little the two ends of a long line depend on each other.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from reliapoly.engine.values.methods import CostedMethod, ProbabilityPair
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.single_run import SingleRun
from reliapoly.numerics.balls import Ball, ball, precision, refined
from reliapoly.numerics.decimals import PAIR_ERROR, Doubles
from reliapoly.numerics.numbers import Exact
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

Reader: TypeAlias = Callable[[NDArray[Any], Sequence[int]], list[Ball]]
"""Takes some layers and rising cuts, and gives what the kernel ``read_line`` does, as balls."""


def unequal_run_methods(
    run: SingleRun, shape: Sequence[int], chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """The ways to get both chances, in balls or in pairs of doubles."""
    size = run.n * run.height
    working = bits + size.bit_length() + 40

    def by_layer(array: NDArray[Any]) -> NDArray[Any]:
        turned = np.moveaxis(array, run.axis, 0)
        return turned.reshape(run.n, run.height, *array.shape[len(shape) :])

    @functools.cache
    def pairs() -> Doubles | None:
        found = chances.pairs(shape)
        return None if found is None else by_layer(found)

    first, starts, coupling = 0, run.k, None
    if (found := pairs() if run.ring else None) is not None:
        first, starts, coupling = _cut_ring(run.k, found[..., 0], bits)
    passes = 1 if not run.ring else starts if coupling is None else 2

    def solved(layers: NDArray[Any], read: Reader) -> ProbabilityPair:
        if not run.ring:
            met, unmet = read(layers, [run.k])
            return unmet, met
        layers = np.roll(layers, -first, 0)
        if coupling is None:
            return _by_first_gap(run.k, layers, starts, read, job)
        return _by_both_ends(run.k, layers, coupling, read)

    def by_balls() -> ProbabilityPair:
        assert chances.index is not None
        with precision(working):
            weights = [(ball(1 - chance), ball(chance)) for chance in chances.values]
            read = functools.partial(_read_in_balls, weights, job if passes < 3 else job.quiet())
            return solved(by_layer(chances.index), read)

    per_cell = 30 * PYTHON + 25 * WORD * (working / 64) ** 1.6
    cost = Cost(size * (100 * PYTHON + passes * per_cell), (size + 2 * run.k) * (400 + working / 4))
    plain: CostedMethod = (cost, by_balls)

    def by_pairs() -> ProbabilityPair:
        if (found := pairs()) is None:
            return job.cheapest([plain])()
        with precision(working + 64):
            return solved(found, _read_in_pairs)

    seconds = size * (80 + passes * 40) * WORD + run.ring * run.k * 200 * PYTHON
    compiled = (Cost(seconds, size * (48 + 64 * run.ring) + 700 * run.k), by_pairs)
    is_enough = math.log2(size * PAIR_ERROR) + 5 < -bits
    slow = [plain]
    if passes > 2 and found is not None and (lost := _lost_bits(run.k, found[..., 0])) < 1e6:

        def by_arcs() -> ProbabilityPair:
            assert chances.index is not None
            index = by_layer(chances.index)
            summed = functools.partial(_by_arcs, run.k, chances.values, index, job)
            unmet, met = refined(summed, bits, working - bits + math.ceil(lost))
            return unmet, met

        each = 3 * PYTHON + 3 * WORD * ((working + lost) / 64) ** 1.6
        seconds = size * 150 * PYTHON + (run.k + 1) * (run.n - run.k) * each
        slow.append((Cost(seconds, size * (600 + working + lost)), by_arcs))
    return job.backends(slow, [compiled] if is_enough else [])


def _read_in_pairs(pairs: Doubles, cuts: Sequence[int]) -> list[Ball]:
    from reliapoly.engine.kernels.runs import read_line

    # One layout of the array, whatever its strides, keeps the kernel from being compiled again.
    numbers = read_line(np.ascontiguousarray(pairs), cuts[-1], np.array(cuts, np.int64))
    error = 1 + arb(0, 2 * PAIR_ERROR * pairs.shape[0] * pairs.shape[1])
    return [
        (arb(high) + low) * arb((1, -256 * int(scale))) * error
        for high, low, scale in numbers.tolist()
    ]


def _read_in_balls(
    weights: list[tuple[Ball, Ball]], job: Job, index: NDArray[np.int32], cuts: Sequence[int]
) -> list[Ball]:
    """The steps of the kernel ``read_line``, for layers that list their cells' weights."""
    k, zero, one = cuts[-1], arb(0), arb(1)
    ending, met = [one] + [zero] * (k - 1), zero
    for first in range(0, len(index), k):
        upto = [zero, *itertools.accumulate(ending)]
        all_marked, since_gap, unmet = one, zero, upto[k]
        steps = []
        for d, cells in enumerate(index[first : first + k].tolist()):
            if (first + d) % 4096 == 0:
                job.tick("sweeping", (first + d) / len(index))
            x, y = weights[cells[0]]
            for cell in cells[1:]:
                x, y = x + y * weights[cell][0], y * weights[cell][1]
            steps.append((gap := x * unmet, y))
            all_marked *= y
            since_gap = since_gap * y + gap
            met += ending[k - 1 - d] * all_marked
            unmet = since_gap + upto[k - 1 - d] * all_marked
        older, ending, after = ending[: k - len(steps)], [], one
        for gap, y in reversed(steps):
            ending.append(gap * after)
            after *= y
        ending += [chance * all_marked for chance in older]
    return [met, *(sum(ending[a:b], zero) for a, b in itertools.pairwise([0, *cuts]))]


def _by_first_gap(
    k: int, layers: NDArray[Any], starts: int, read: Reader, job: Job
) -> ProbabilityPair:
    """A ring, as one line for each number of marked layers before its first unmarked one."""
    met, *heads = read(layers[k - 1 :: -1], range(1, k + 1))
    unmet = arb(0)
    for s, head in enumerate(heads[:starts]):
        job.tick("sweeping", s / starts)
        inside, apart, joined = read(layers[s + 1 :], [k - s, k])
        unmet += head * apart
        met += head * (inside + joined)
    return unmet, met


def _by_both_ends(k: int, layers: NDArray[Any], coupling: int, read: Reader) -> ProbabilityPair:
    """A ring, as a line whose first and last runs are independent to within 2^coupling."""
    met, *tails = read(layers, range(1, k + 1))
    _, *heads = read(layers[::-1], range(1, k + 1))
    line = sum(tails, arb(0))
    if line.is_zero():
        return line, met
    shorter = list(itertools.accumulate(tails))
    longer = [arb(0), *itertools.accumulate(reversed(tails))]
    apart = sum((head * shorter[k - 1 - s] for s, head in enumerate(heads)), arb(0))
    joined = sum((head * longer[s] for s, head in enumerate(heads)), arb(0))
    error = line * arb(0, arb((1, coupling)))
    return apart / line + error, met + joined / line + error


def _by_arcs(k: int, values: Sequence[Exact], index: NDArray[np.int32], job: Job) -> list[Ball]:
    """A ring, by inclusion and exclusion over disjoint arcs: an unmarked layer and k marked ones.

    This subtracts, and so needs more precision, but it takes two operations for a layer and a line.
    """
    n, marked = len(index), [ball(chance) for chance in values]
    ys = [math.prod(marked[cell] for cell in layer) for layer in index.tolist()]
    products = list(itertools.accumulate(ys + ys[:k], operator.mul))
    arcs = [(1 - ys[i]) * products[i + k] / products[i] for i in range(n)]

    def between(first: int, stop: int) -> Ball:
        """The sum over the sets of arcs that lie within these layers."""
        sums = [arb(1)] * (k + 1)
        for start in range(first, stop - k, k + 1):
            terms = map(operator.mul, arcs[start : min(start + k + 1, stop - k)], sums)
            sums = list(itertools.accumulate(terms, operator.sub, initial=sums[-1]))[1:]
        return sums[-1]

    unmet = between(0, n) - products[n - 1]
    for s in range(k):
        # At most one arc of a set crosses the cut.
        job.tick("summing", s / k)
        unmet -= arcs[n - k + s] * between(s + 1, n - k + s)
    return [unmet, 1 - unmet]


def _lost_bits(k: int, doubles: Doubles) -> float:
    """About how many bits ``_by_arcs`` loses. Unmarked layers at each kth place avoid a run."""
    with np.errstate(divide="ignore"):
        gaps = np.log2(doubles[:, :, 0].max(axis=1))
        marks = np.log2(doubles[:, :, 1]).sum(axis=1)
    if not np.isfinite(marks).all():
        return math.inf
    return float(2 * len(gaps) / k - gaps[::k].sum() - gaps.min() - marks[:k].sum())


def _cut_ring(k: int, doubles: Doubles, bits: int) -> tuple[int, int, int | None]:
    """Where to cut a ring, how many lines it then takes, and the coupling of its ends if slight.

    The cut lies before the layer that is likeliest to be unmarked. The coupling is a bound on the
    binary logarithm of the chance that all but the first and last k layers are marked.
    """
    gaps = doubles[:, :, 0].max(axis=1)
    first = int(gaps.argmax())
    if not gaps[first] or not doubles[:, :, 1].all():
        return int(doubles[:, :, 1].min(axis=1).argmin()), 1, None
    sums = np.cumsum(np.roll(np.log2(doubles[:, :, 1]).sum(axis=1), -first))
    if len(sums) <= 2 * k or k < 3:
        return first, k, None
    coupling = math.ceil(0.999 * (sums[-k - 1] - sums[k - 1] + 1e-6 * -sums[-1])) + 1
    likeliest_run = max(sums[k - 1], (sums[k:] - sums[:-k]).max())
    is_slight = coupling < min(math.log2(gaps[first]), likeliest_run) - bits - 8
    return first, k, coupling if is_slight else None
