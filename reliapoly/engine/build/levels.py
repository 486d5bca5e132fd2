"""Build the automaton of a machine that depends on the position, one level after another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import Table
from reliapoly.errors import TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.machine_structures import LevelledStructure
from reliapoly.model.specification import MET, MachineState, Positional

MOST_CELLS, MOST_IN_ALL, MOST_IN_A_LEVEL = 1_000_000, 10_000_000, 300_000


def admit_cells(size: int, name: str) -> None:
    """Refuse a lattice that has too many cells to give each a level of its own."""
    if size > MOST_CELLS:
        raise TooLargeError(
            f"the rule {name} depends on the places of the components, so it needs numbers for "
            f"all sides, with at most {MOST_CELLS:,} components, and has no transfer matrix"
        )


def levelled_structure(
    machine: Positional, board: Board, name: str, is_monotone: bool
) -> LevelledStructure:
    """Find the states from the first level down, and merge them from the last level back."""
    admit_cells(board.size, name)
    states: list[MachineState] = [machine.start]
    tables, in_all, step = [], 0, machine.step
    for position in range(board.size):
        place = position % (machine.period or board.size)
        numbers: dict[MachineState, int] = {MET: 0}
        row = [
            numbers.setdefault(MET if x is MET else step(x, place, marked), len(numbers))
            for x in states
            for marked in (False, True)
        ]
        tables.append(np.array([0, 0, *row], np.int32).reshape(-1, 2))
        states = list(numbers)[1:]
        in_all += len(states)
        if len(states) > MOST_IN_A_LEVEL or in_all > MOST_IN_ALL:
            raise TooLargeError(
                f"the rule {name} has {len(states):,} states after {position + 1:,} of its "
                f"{board.size:,} components, and {in_all:,} so far in all; the limits are "
                f"{MOST_IN_A_LEVEL:,} and {MOST_IN_ALL:,}"
            )
    met = np.array([True, *map(machine.is_met, states)], np.bool_)
    return merged_levels(tables, met, board, is_monotone)


def merged_levels(
    tables: Sequence[Table], met: NDArray[np.bool_], board: Board, is_monotone: bool
) -> LevelledStructure:
    """Merge the states of each level that have the same successors, from the last level back.

    The classes are numbered by their successors, so equal structure functions get equal tables.
    """
    classes, count, merged = (~met).astype(np.int64), 2, []
    for table in reversed(tables):
        after = classes[table]
        keys, classes = np.unique(after[:, 0] * count + after[:, 1], return_inverse=True)
        # Every level keeps a row 1, since a sweep starts there even if the rule is always met.
        keys = keys if len(keys) > 1 else np.append(keys, 0)
        merged.append(np.array(np.divmod(keys, count), np.int32).T.tobytes())
        count = len(keys)
    numbers = board.numbers()
    cells = None if np.array_equal(numbers, np.arange(board.size)) else tuple(numbers.tolist())
    widths = tuple(len(level) // 8 for level in reversed(merged))
    table_bytes = b"".join(reversed(merged))
    return LevelledStructure(board.shape, board.wrap, table_bytes, widths, cells, is_monotone)
