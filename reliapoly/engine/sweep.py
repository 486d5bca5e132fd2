"""Sweep an automaton with weights of any Python type."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import NEVER, START, Automaton
from reliapoly.engine.job import Job
from reliapoly.engine.layout import Layout
from reliapoly.model.probabilities import Chances

Objects = NDArray[Any]
STEP_SECONDS = 6e-6
"""What one step costs in Python, however few its states."""


def residue_seconds(layout: Layout) -> float:
    """What one compiled sweep modulo primes takes."""
    each = 3e-9 if layout.states < 2e5 else 7e-9
    return layout.work * (each * (layout.structure.counted + 1) + 2e-7 / layout.states)


def met_at_end(automaton: Automaton, total: int | None) -> NDArray[np.bool_]:
    """Whether the rule is met, by final state and by number of marked cells.

    The last column stands for its own number and all larger ones.
    """
    counted = total or automaton.needed.max(where=automaton.needed < NEVER, initial=0)
    return np.arange(counted + 1) >= np.minimum(automaton.needed, total or NEVER)[:, None]


def cells_backwards(automaton: Automaton, job: Job, stage: str) -> Iterator[tuple[int, int]]:
    """Each cell and the step that reads it, from the last to the first."""
    cells = automaton.cells
    for stop in range(cells, 0, -4096):
        start = max(0, stop - 4096)
        steps = automaton.schedule(start, stop).tolist()
        for cell in range(stop - 1, start - 1, -1):
            job.tick(stage, 1 - cell / cells)
            yield cell, steps[cell - start]


def sweep_objects(
    automaton: Automaton,
    values: Objects,
    combine: Callable[[int, Objects, Objects], Objects],
    job: Job,
) -> Objects:
    """Carry the values of the final states back to the start, and give the start's.

    ``combine`` gets a cell, and the values of the successors if it is unmarked and if it is marked.
    """
    for cell, step in cells_backwards(automaton, job, "sweeping"):
        rows = automaton.successors(step)
        values = combine(cell, values[rows[:, 0]], values[rows[:, 1]])
    return values[START : START + 1]


def weighted_sum(
    automaton: Automaton,
    end: NDArray[np.bool_],
    weights: Sequence[tuple[Any, Any]],
    chances: Chances,
    job: Job,
    inspect: Callable[[Objects], None] | None = None,
) -> Any:
    """Sum, over the markings that lead into ``end``, the product of the cells' weights.

    ``weights`` has a pair, unmarked and marked, for each of the distinct ``chances``.
    """
    more = np.minimum(np.arange(end.shape[1]) + 1, end.shape[1] - 1)
    index = None if chances.index is None else chances.index.reshape(-1)
    # In an array, a weight keeps NumPy from taking it for a sequence or a machine number.
    boxed = np.empty((len(weights), 2, 1), object)
    for row, (unmarked, marked) in zip(boxed, weights, strict=True):
        row[0, 0], row[1, 0] = unmarked, marked

    def combine(cell: int, unmarked: Objects, marked: Objects) -> Objects:
        a, b = boxed[0 if index is None else index[cell]]
        values: Objects = a * unmarked + b * (marked[:, more] if len(more) > 1 else marked)
        if inspect:
            inspect(values)
        return values

    return sweep_objects(automaton, end.astype(int).astype(object), combine, job)[0, 0]
