"""Several steps of an automaton as one list of additions, which every limb then goes through."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import Automaton
from reliapoly.engine.kernels import programs as kernels
from reliapoly.engine.kernels.polynomials import LIMB_BITS

Numbers = NDArray[np.uint32]
Edges = tuple[Numbers, Numbers]
MOST_PATHS = (1 << (64 - LIMB_BITS)) - 2
"""How many words fit into one sum, if each is a limb with one carry added."""
_FEWEST_STEPS, _MOST_STEPS = 12, 28


@dataclass(frozen=True)
class Program:
    """It starts with each state's polynomial in the row of its number, and ends at ``places``."""

    additions: list[Numbers]
    places: Numbers
    rows: int
    rise: int
    """The most that it raises the degree."""


def in_order(states: int) -> Numbers:
    """The places of states that stand in the rows of their numbers."""
    return np.arange(0, 4 * states, 4, dtype=np.uint32)


def programs_of(steps: Iterable[Edges], states: int) -> Iterator[Program]:
    """Group steps so that no word can overflow within a group."""
    fresh = np.array([1, 0])
    program, paths = Program([], in_order(states), states, 0), np.tile(fresh, (states, 1))
    for edges in steps:
        after = kernels.count_paths(*edges, paths)
        if after[:, 0].max() > MOST_PATHS or len(program.additions) == _MOST_STEPS:
            yield program
            program = Program([], in_order(len(paths)), len(paths), 0)
            after = kernels.count_paths(*edges, np.tile(fresh, (len(paths), 1)))
        additions, places, rows = kernels.list_additions(*edges, program.places, program.rows)
        rise = max(program.rise, int(after[:, 1].max()))
        program, paths = Program([*program.additions, additions], places, rows, rise), after
    yield program


def sweep_programs(automaton: Automaton, cells: range, mark: int) -> Iterator[Program]:
    """The programs that read some cells, forwards or backwards. Rows that repeat share theirs."""
    forward = cells.step > 0
    _, row, repeat = max(automaton.sections, key=lambda section: section[2])
    period = row * -(-_FEWEST_STEPS // row) if repeat > 1 else automaton.cells

    def made(steps: tuple[int, ...], sizes: tuple[int, ...]) -> Iterator[Program]:
        edges = (
            kernels.list_edges(automaton.successors(step), mark, forward, states)
            for step, states in zip(steps, sizes[1:], strict=True)
        )
        return programs_of(edges, sizes[0])

    kept = functools.lru_cache(maxsize=1)(lambda *key: list(made(*key)))
    counts = np.diff(automaton.offsets)
    for _, group in itertools.groupby(cells, lambda cell: cell // period):
        start, *_, last = sorted(group) * 2
        steps = automaton.schedule(start, last + 1)
        sizes = [*counts[steps].tolist(), automaton.states_before(last + 1)]
        key = tuple(steps[:: cells.step].tolist()), tuple(sizes[:: cells.step])
        yield from (kept if repeat > 1 else made)(*key)
