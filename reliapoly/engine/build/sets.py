"""Build the automaton of a list of sets, with all states of a level in one array.

A *remainder* is the unread part of a set whose read cells are all marked. A state is the set of
remainders that hold no other, one bit each. Reading a cell changes only those that begin with it.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import Table
from reliapoly.engine.build.levels import merged_levels
from reliapoly.errors import TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.machine_structures import LevelledStructure

MOST_IN_A_LEVEL, MOST_IN_ALL, MOST_REMAINDERS = 1_000_000, 40_000_000, 4096
_MOST_WORD_STEPS = 5e9


@dataclass(frozen=True)
class _Level:
    """What reading one cell does to the bits of a state."""

    ended: int
    """The remainders that begin with the cell."""
    moves: list[tuple[int, int, int, int]]
    """If the cell is marked, for each new remainder: the bit of the one that it comes from, or 0 if
    its set begins here; its own bit; and the bits of the remainders inside it and around it."""
    met: int | None
    """The remainder that is this cell alone; 0 if that is a whole set."""


def _levels(sets: Iterable[Sequence[int]], size: int, name: str) -> Iterator[_Level]:
    beginning = defaultdict[int, dict[frozenset[int], int]](dict)
    for cells in map(frozenset, sets):
        beginning[min(cells)][cells] = 0
    bits: dict[frozenset[int], int] = {}
    free = [1 << place for place in range(MOST_REMAINDERS)]
    for position in range(size):
        here, moves, met = beginning.pop(position, {}), [], None
        ended = [bits.pop(cells) for cells in here if cells in bits]
        for cells, source in here.items():
            rest = cells - {position}
            if not rest:
                met = source
                continue
            if rest not in bits:
                if not free:
                    raise TooLargeError(
                        f"the rule {name} has more than {MOST_REMAINDERS:,} partly read sets at "
                        "one place in the best order found, which is the limit"
                    )
                bits[rest] = heapq.heappop(free)
                # A whole set that begins there needs no bit, and takes precedence.
                beginning[min(rest)].setdefault(rest, bits[rest])
            inside = sum(bit for other, bit in bits.items() if other < rest)
            around = sum(bit for other, bit in bits.items() if other > rest)
            moves.append((source, bits[rest], inside, around))
        yield _Level(sum(ended), moves, met)
        for bit in ended:
            heapq.heappush(free, bit)


def sets_structure(sets: Iterable[Sequence[int]], board: Board, name: str) -> LevelledStructure:
    """The structure that is met when all cells of one set, given by their numbers, are marked."""
    position = np.argsort(board.numbers()).tolist()
    placed = ([position[cell] for cell in cells] for cells in sets)
    # A state is a column of 64-bit words.
    states = np.zeros((1, 1), np.uint64)
    tables, in_all, work = [], 0, 0
    for read, level in enumerate(_levels(placed, board.size, name), 1):
        words = max([0, *((bit.bit_length() + 63) // 64 for _, bit, _, _ in level.moves)])
        if words > len(states):
            states = np.pad(states, ((0, words - len(states)), (0, 0)))
        work += states.size * (len(level.moves) + 20)
        count = states.shape[1]
        in_all += count
        if states.size > 4 * MOST_IN_A_LEVEL or count > MOST_IN_A_LEVEL or in_all > MOST_IN_ALL:
            work += int(_MOST_WORD_STEPS)
        if work > _MOST_WORD_STEPS:
            raise TooLargeError(
                f"in the best order found, the rule {name} has {count:,} states after {read - 1:,} "
                f"of its {board.size:,} components, and {in_all:,} so far in all; the limits are "
                f"{MOST_IN_A_LEVEL:,} and {MOST_IN_ALL:,}, or fewer if many sets overlap"
            )
        table, states = _read(level, states)
        tables.append(table)
    return merged_levels(tables, np.arange(states.shape[1] + 1) == 0, board, True)


def _read(level: _Level, states: NDArray[np.uint64]) -> tuple[Table, NDArray[np.uint64]]:
    """The table of one level, and the states after it."""
    words, count = states.shape

    def column(bits: int) -> NDArray[np.uint64]:
        return np.frombuffer(bits.to_bytes(8 * words, "little"), "<u8")[:, None]

    def has(some: NDArray[np.uint64], bits: int) -> Any:
        return (some & column(bits)).any(axis=0)

    unmarked = states & ~column(level.ended)
    marked = unmarked.copy()
    for source, bit, inside, around in level.moves:
        gains = has(states, source) if source else True
        if inside:
            gains = gains & ~has(marked, inside)
        np.copyto(marked, marked & ~column(around) | column(bit), where=gains)
    is_live = np.full(count, level.met is None)
    if level.met:
        is_live = ~has(states, level.met)
    both = np.concatenate([unmarked, marked[:, is_live]], axis=1)
    order = np.lexsort(both) if words > 1 else np.argsort(both[0])
    both = both[:, order]
    is_new = np.append(True, (both[:, 1:] != both[:, :-1]).any(axis=0))
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.cumsum(is_new)
    table = np.zeros((count + 1, 2), np.int32)
    table[1:, 0], table[1:, 1][is_live] = numbers[:count], numbers[count:]
    return table, both[:, is_new]
