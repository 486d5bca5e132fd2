"""The number of occurrences on one lattice: sweep a counter, with t for each occurrence."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.engine.sweep import Objects, boxed
from reliapoly.measures.distributions.counters import counter_of
from reliapoly.measures.distributions.result import Pmf
from reliapoly.measures.distributions.weights import Weight, Weights
from reliapoly.model.description import Description
from reliapoly.runtime.costs import PYTHON, STEP, SYMPY, WORD, Cost
from reliapoly.runtime.job import Job


@dataclass(frozen=True)
class _Level:
    """For each state before one cell and for each mark, the successor and the gain."""

    cell: int
    successors: NDArray[np.int32]
    gains: NDArray[np.int32]
    previous: NDArray[np.int8]
    """Which of the cell's pairs of weights applies in each state."""


class CountingAutomaton:
    """The states of a system's counter, level by level."""

    def __init__(self, system: Description, has_memory: bool, job: Job) -> None:
        counter, board = counter_of(system, in_order=has_memory)
        counter = counter.with_memory() if has_memory else counter
        self.levels: list[_Level] = []
        self.work = self.widest = 0
        states, step = [counter.start], counter.step
        for position, cell in enumerate(board.numbers().tolist()):
            job.tick("finding the states", position / board.size)
            numbers: dict[object, int] = {}
            pairs = [step(state, position, marked) for state in states for marked in (False, True)]
            rows = [(numbers.setdefault(after, len(numbers)), gain) for after, gain in pairs]
            table = np.array(rows, np.int32).reshape(-1, 2, 2)
            previous = np.array([has_memory and state[1] for state in states], np.int8)
            self.levels.append(_Level(cell, table[..., 0], table[..., 1], previous))
            self.work, self.widest = self.work + len(states), max(self.widest, len(states))
            states = list(numbers)
            # Most of the levels to come are likely to be as wide as this one.
            likely = self.work + len(states) * (board.size - position) / 2
            held = len(states[-1][0] if has_memory else states[-1])
            seconds = likely * (100 + 4 * held) * PYTHON
            memory = 20 * likely + len(states) * (600 + 30 * held)
            job.admit(Cost(seconds, memory, math.log10(len(states))))
        self.last_gains = [counter.last_gain(state) for state in states]

    def _weights(self, level: _Level, weights: Weights) -> Objects:
        """The weight of each state's two steps."""
        return boxed(weights.cells[level.cell])[level.previous, :, 0]

    def _most(self) -> int:
        """The largest count."""
        most = np.array(self.last_gains)
        for level in reversed(self.levels):
            most = (most[level.successors] + level.gains).max(axis=1)
        return int(most[0])

    def moments(self, weights: Weights, job: Job) -> tuple[sympy.Expr, sympy.Expr]:
        """The mean and the variance, from the weighted sums of 1, X and X² over each future."""
        # Polynomials cancel in ways that are hard to foresee, so they are watched as they grow.
        words = weights.bits / 64 if weights.ring is None else 20
        job.begin(
            Cost(
                self.work * 15 * (PYTHON + words * WORD) + len(self.levels) * 10 * STEP,
                self.widest * 15 * (50 + 8 * words),
                math.log10(self.widest),
            )
        )
        gains = np.array(self.last_gains, object)
        total = np.empty(len(gains), object)
        total.fill(weights.one)
        first, second = total * gains, total * gains * gains
        left = self.work
        for level in reversed(self.levels):
            job.tick("summing the moments", 1 - left / self.work)
            weight, gain = self._weights(level, weights), level.gains.astype(object)
            a, b, c = (sums[level.successors] for sums in (total, first, second))
            raised = b + gain * a
            total, first, second = (
                (weight * sums).sum(axis=1) for sums in (a, raised, c + gain * (b + raised))
            )
            left -= len(total)
            if weights.ring is not None:
                terms = max(len(second[0]), len(second[-1]))
                size = terms * (30 + len(weights.ring.symbols))
                seconds = size * 20 * left * WORD + terms * SYMPY * len(weights.ring.symbols) / 10
                job.admit(Cost(seconds, size * 15 * self.widest))
        return weights.mean_and_variance(first[0], second[0])

    def pmf(self, weights: Weights, job: Job) -> Pmf:
        """The chance of each count."""
        return weights.pmf(self.polynomial(weights, job))

    def polynomial(self, weights: Weights, job: Job) -> Weight:
        """The weighted sum of t^X."""
        most = self._most()
        job.begin(pmf_cost(self.work, self.widest, most + 1, weights))
        values = _objects([weights.t**gain for gain in self.last_gains])
        for done, level in enumerate(reversed(self.levels)):
            job.tick("summing the chances", (done / len(self.levels)) ** 3)
            after = values[level.successors]
            for gain in np.unique(level.gains[level.gains > 0]).tolist():
                places = level.gains == gain
                if weights.ring is None:
                    after[places] = _objects([x.left_shift(gain) for x in after[places]])
                else:
                    after[places] *= _objects([weights.t**gain])
            values = (after * self._weights(level, weights)).sum(axis=1)
        return values[0]


def pmf_cost(work: float, widest: float, values: float, weights: Weights) -> Cost:
    """The cost of ``work`` steps on ``values`` chances each, and of writing these out."""
    terms, words = values * weights.terms, weights.bits / 64
    if weights.ring is None:
        each, written = (20 + 1.5 * words) * WORD, SYMPY + words**2 * WORD
    else:
        variables = len(weights.ring.symbols)
        each, written = (10 + variables + words) * WORD, SYMPY * (2 + variables) / 25
    seconds = work * (30 * PYTHON + terms * each) + terms * written
    return Cost(seconds, terms * (2 * widest * (16 + 8 * words) + 300), math.log10(widest))


def _objects(items: list[Weight]) -> Objects:
    """An array of polynomials, which NumPy would otherwise take for sequences."""
    return np.fromiter(items, object, len(items))
