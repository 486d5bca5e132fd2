"""Count with machine words: sweep from both ends of the lattice towards the middle.

Each coefficient is split into limbs of 48 bits, and each limb of all coefficients is swept by
itself, over only the degrees in which it is in use. The 16 spare bits of a word take the sums of
many steps before anything is carried. Meeting in the middle halves both the degree and the length
of the coefficients, which saves three quarters of the work.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.job import Job
from reliapoly.engine.kernels import polynomials as kernels
from reliapoly.engine.kernels.compiling import CHUNK
from reliapoly.engine.sweep import met_at_end

Words = NDArray[np.uint64]
Edges = tuple[NDArray[np.uint32], NDArray[np.uint32]]
MOST_PATHS = (1 << (64 - kernels.LIMB_BITS)) - 1


def _columns(width: int) -> int:
    return (width // CHUNK + 1) * CHUNK


@dataclass
class Limb:
    """One limb of every state's polynomial, for ``width`` degrees from ``low`` on."""

    low: int
    width: int
    words: Words

    @classmethod
    def zeros(cls, states: int, low: int, width: int) -> Limb:
        return cls(low, width, np.zeros((states, _columns(width)), np.uint64))

    def resize(self, low: int, stop: int) -> None:
        """Hold just the degrees from ``low`` up to ``stop``."""
        if (low, _columns(stop - low)) != (self.low, self.words.shape[1]):
            words = np.zeros((len(self.words), _columns(stop - low)), np.uint64)
            first, last = max(low, self.low), min(stop, self.low + self.width)
            if first < last:
                words[:, first - low : last - low] = self.words[
                    :, first - self.low : last - self.low
                ]
            self.words = words
        self.low, self.width = low, stop - low


def halves(automaton: Automaton, top: int, mark: int, job: Job) -> list[list[Limb]]:
    """For each middle state, the polynomials of the paths to it, and of those from it."""
    middle = _middle(automaton)
    return job.each(
        lambda part, forward: _half(automaton, middle, forward, top, mark, part),
        [True, False],
        2 if automaton.work > 1e5 else 1,
    )


def _middle(automaton: Automaton) -> int:
    """Where to meet: near the middle, at few states, unless sums could overflow on the way."""
    near = range(automaton.cells * 7 // 16, automaton.cells // 2 + 1)[-40:]
    middle = min(reversed(near), key=automaton.states_before)
    if 2 * automaton.widest > MOST_PATHS:
        for step in np.unique(automaton.schedule(0, middle)):
            if np.bincount(automaton.successors(step).reshape(-1))[1:].max() > MOST_PATHS:
                return 0
    return middle


def _half(
    automaton: Automaton, middle: int, forward: bool, top: int, mark: int, job: Job
) -> list[Limb]:
    if forward:
        steps = automaton.schedule(0, middle + 1).tolist()
        pairs = [
            (step, len(automaton.successors(after))) for step, after in itertools.pairwise(steps)
        ]
        first = np.arange(automaton.states_before(0)) == START
    else:
        steps = automaton.schedule(middle, automaton.cells)[::-1].tolist()
        pairs = [(step, len(automaton.successors(step))) for step in steps]
        first = ~met_at_end(automaton, None)[:, 0]

    @functools.lru_cache(maxsize=256 if automaton.stretches[0][2] > 1 else 0)
    def edges(step: int, states: int) -> Edges:
        return kernels.list_edges(automaton.successors(step), mark, forward, states)

    limbs = [Limb.zeros(len(first), 0, 1)]
    limbs[0].words[:, 0] = first
    scratch = [np.empty(0, np.uint64)]
    done = 0
    for run in _runs((edges(*pair) for pair in pairs), len(first)):
        tick = functools.partial(job.tick, "counting", (done / len(pairs)) ** 2)
        for limb in limbs:
            advance(limb, run, top, scratch, tick)
        normalise(limbs)
        done += len(run)
    return limbs


def _runs(steps: Iterator[Edges], states: int) -> Iterator[list[Edges]]:
    """Group steps so that no word can overflow within a group."""
    run: list[Edges] = []
    paths = np.ones(states, np.uint64)
    for edges in steps:
        after = np.empty(len(edges[0]) - 1, np.uint64)
        if kernels.count_paths(*edges, paths, after) > MOST_PATHS or len(run) == 16:
            yield run
            run = []
            kernels.count_paths(*edges, np.ones_like(paths), after)
        run.append(edges)
        paths = after
    if run:
        yield run


def advance(
    limb: Limb, run: list[Edges], top: int, scratch: list[Words], tick: Callable[[], None]
) -> None:
    """Take some steps, back and forth between the limb's own memory and ``scratch[0]``."""
    widths = [
        min(limb.width + i, top + 1 - limb.low) * bool(limb.width) for i in range(1, len(run) + 1)
    ]
    shapes = [(len(starts) - 1, _columns(w)) for (starts, _), w in zip(run, widths, strict=True)]
    room = max(rows * columns for rows, columns in shapes)
    for (starts, edges), (rows, columns) in zip(run, shapes, strict=True):
        tick()
        if not room <= len(scratch[0]) <= 4 * room:
            scratch[0] = np.empty(0, np.uint64)
            scratch[0] = np.empty(room * 5 // 4, np.uint64)
        target = scratch[0][: rows * columns].reshape(rows, columns)
        kernels.add_polynomials(starts, edges, limb.words, target)
        owner = limb.words if limb.words.base is None else limb.words.base
        scratch[0], limb.words = owner.reshape(-1), target
    limb.width = widths[-1]
    # Degrees past ``top`` may have crept into the spare columns.
    if limb.low + limb.width > top:
        limb.words[:, limb.width :] = 0


def _span(used: Words, low: int) -> tuple[int, int]:
    degrees = low + np.flatnonzero(used)
    return (int(degrees[0]), int(degrees[-1]) + 1) if len(degrees) else (0, 0)


def normalise(limbs: list[Limb]) -> None:
    """Carry, so that every word is below 2^48, and drop the degrees at which all are zero."""
    for number, limb in enumerate(limbs):
        used = kernels.used_columns(limb.words)
        low, stop = _span(used >> np.uint64(kernels.LIMB_BITS), limb.low)
        if stop:
            if number + 1 == len(limbs):
                limbs.append(Limb.zeros(len(limb.words), low, stop - low))
            higher = limbs[number + 1]
            if not higher.width:
                higher.resize(low, stop)
            higher.resize(min(low, higher.low), max(stop, higher.low + higher.width))
            kernels.carry(limb.words, low - limb.low, higher.words, low - higher.low, stop - low)
        limb.resize(*_span(used, limb.low))
