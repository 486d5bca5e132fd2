"""Count with machine words: sweep from both ends of the lattice towards the middle.

Each coefficient is split into limbs of 48 bits, and each limb of all coefficients is swept by
itself, over only the degrees in which it is in use. The 16 spare bits of a word take the sums of
many steps before anything is carried. Meeting in the middle halves both the degree and the length
of the coefficients, which saves three quarters of the work.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.counts.additions import MOST_PATHS, Numbers, Program, in_order, sweep_programs
from reliapoly.engine.kernels import polynomials as kernels
from reliapoly.engine.kernels.compiling import CHUNK
from reliapoly.runtime.job import Job

Words = NDArray[np.uint64]
Span = tuple[int, int]
_NONE: Words = np.zeros((0, CHUNK), np.uint64)


@dataclass(frozen=True)
class Limb:
    """One limb of every state's polynomial, for ``width`` degrees from ``low`` on."""

    low: int
    width: int
    words: Words

    def used(self, places: Numbers | None = None) -> Words:
        """The OR of each column."""
        places = in_order(len(self.words)) if places is None else places
        return np.asarray(kernels.used_columns(self.words, places)[: self.width])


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
        cells, first = range(middle), np.arange(automaton.states_before(0)) == START
    else:
        cells, first = range(middle, automaton.cells)[::-1], ~automaton.met[:, 0]
    words = np.zeros((len(first), CHUNK), np.uint64)
    words[:, 0] = first

    def tick(steps: int) -> None:
        job.tick("counting", (steps / len(cells)) ** 2)

    return advance_limbs([Limb(0, 1, words)], sweep_programs(automaton, cells, mark), top, tick)


def advance_limbs(
    limbs: list[Limb], programs: Iterable[Program], top: int, tick: Callable[[int], None]
) -> list[Limb]:
    """Take limbs, which are used up, through programs. Every word of the result is below 2^48."""
    places, spare, done = in_order(len(limbs[0].words)), [_NONE], 0
    for program in programs:
        _carry(limbs, places, program.rows, program.rise, top, spare)
        for limb in limbs:
            for additions in program.additions if limb.width else ():
                tick(done)
                kernels.add_rows(additions, limb.words)
        places, done = program.places, done + len(program.additions)
    while True:
        _carry(limbs, places, len(places), 0, top, spare)
        places = in_order(len(places))
        if not any((limb.used() >> np.uint64(kernels.LIMB_BITS)).any() for limb in limbs):
            return limbs


def _span(used: Words, low: int) -> Span:
    degrees = low + np.flatnonzero(used)
    return (int(degrees[0]), int(degrees[-1]) + 1) if len(degrees) else (0, 0)


def _carry(
    limbs: list[Limb], places: Numbers, rows: int, rise: int, top: int, spare: list[Words]
) -> None:
    """Carry once, put the states in order, and make room for ``rise`` more degrees than are used.

    Each limb is written into the memory that the one before it has left, which is ``spare[0]``.
    """
    own, carried = [], [(0, 0)]
    for limb in limbs:
        used = limb.used(places)
        own.append(_span(used, limb.low))
        carried.append(_span(used >> np.uint64(kernels.LIMB_BITS), limb.low))
    if carried[-1][1]:
        limbs.append(Limb(0, 0, _NONE))
        own.append((0, 0))
    for number in reversed(range(len(limbs))):
        spans = [span for span in (own[number], carried[number]) if span[1]] or [(top + 1, top + 1)]
        low = min(first for first, _ in spans)
        width = min(max(stop for _, stop in spans) + rise, top + 1) - low
        words = _room(spare, rows, -(-(width + kernels.MARGIN) // CHUNK) * CHUNK)
        words[len(places) :, -kernels.MARGIN :] = 0
        for source, (first, stop) in ((number, own[number]), (number - 1, carried[number])):
            if stop or source == number:
                old = limbs[source]
                at = (
                    (first - old.low, stop - first, words, first - low)
                    if stop
                    else (0, 0, words, 0)
                )
                kernels.gather(old.words, places, *at, source < number)
        spare[0], limbs[number] = limbs[number].words, Limb(low if width else 0, width, words)


def _room(spare: list[Words], rows: int, columns: int) -> Words:
    memory = (spare[0] if spare[0].base is None else spare[0].base).reshape(-1)
    spare[0] = _NONE
    if not rows * columns <= len(memory) <= 2 * rows * columns:
        del memory
        memory = np.empty(rows * columns * 9 // 8, np.uint64)
    return np.asarray(memory[: rows * columns].reshape(rows, columns))
