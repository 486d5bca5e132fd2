"""Sweep an automaton from a terminal vector back to the start, with weights of any Python type."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton, Table
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.runtime.job import Job

Objects = NDArray[np.object_]
Doubles = NDArray[np.float64]
Entry = TypeVar("Entry", bound=np.generic)
Number = TypeVar("Number")


def successor_values(rows: Table, values: NDArray[Entry]) -> tuple[NDArray[Entry], NDArray[Entry]]:
    """For each state, the value of its successor if the cell is unmarked, and if it is marked.

    If ``values`` has columns, they are for the number of marked cells, as in ``Automaton.met``.
    """
    unmarked, marked = values[rows[:, 0]], values[rows[:, 1]]
    if values.ndim > 1 and values.shape[1] > 1:
        marked = marked[:, one_more_mark(values.shape[1])]
    return unmarked, marked


def one_more_mark(columns: int) -> NDArray[np.intp]:
    """The column that follows each when a cell is marked. The last stands for all larger counts."""
    return np.minimum(np.arange(columns) + 1, columns - 1)


def sweep_backwards(
    automaton: Automaton,
    terminal: NDArray[Entry],
    combine: Callable[[int, NDArray[Entry], NDArray[Entry]], NDArray[Entry]],
    job: Job,
    stage: str = "sweeping",
) -> Any:
    """Carry the values of the final states back to the first cell, and give that of the start.

    ``combine`` gets a cell and the two ``successor_values``, and gives the values before the cell.
    """
    values, cells = terminal, automaton.cells
    for stop in range(cells, 0, -4096):
        start = max(0, stop - 4096)
        steps = automaton.schedule(start, stop).tolist()
        for cell in range(stop - 1, start - 1, -1):
            job.tick(stage, 1 - cell / cells)
            rows = automaton.successors(steps[cell - start])
            values = combine(cell, *successor_values(rows, values))
    return values[START : START + 1].flat[0]


def as_integers(flags: NDArray[np.bool_]) -> Objects:
    """A terminal vector of Python's own 0 and 1, which mix with the numbers of any ring."""
    return flags.astype(int).astype(object)


def boxed(weights: Sequence[tuple[object, object]]) -> Objects:
    """Each weight in an array of its own, so that NumPy takes none for a sequence or a float."""
    boxes = np.empty((len(weights), 2, 1), object)
    for row, pair in zip(boxes, weights, strict=True):
        row[0, 0], row[1, 0] = pair
    return boxes


def weighted_sum(
    automaton: Automaton,
    terminal: NDArray[np.bool_],
    weights: Sequence[tuple[Number, Number]],
    chances: ComponentProbabilities,
    job: Job,
    inspect: Callable[[Objects], None] | None = None,
) -> Number:
    """Sum, over the markings that end where ``terminal`` is true, the product of their weights.

    ``weights`` has a pair, unmarked and marked, for each of the distinct ``chances``.
    """
    index = None if chances.index is None else chances.index.reshape(-1)
    boxes = boxed(weights)

    def combine(cell: int, unmarked: Objects, marked: Objects) -> Objects:
        a, b = boxes[0 if index is None else index[cell]]
        values: Objects = a * unmarked + b * marked
        if inspect:
            inspect(values)
        return values

    return cast(Number, sweep_backwards(automaton, as_integers(terminal), combine, job))
