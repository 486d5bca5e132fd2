"""The automaton that reads a lattice cell by cell: the states of the imbedded Markov chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.int32]
START = 1
NEVER = 2**63 - 1


@dataclass(frozen=True, eq=False)
class Automaton:
    """Successor tables, one for each step, and the order in which the steps are taken.

    Before each step the states are numbered from 0. State 0 is "the rule has been met, whatever
    follows", and state 1 is the start.
    """

    table: Table
    """Each state's successor if the cell is unmarked, and if it is marked; step after step."""
    offsets: NDArray[np.int64]
    """Where each step's rows begin."""
    sections: tuple[tuple[int, int, int], ...]
    """First step, number of steps, and how often they repeat."""
    needed: NDArray[np.int64]
    """For each state after the last cell, the least number of marked cells that meets the rule."""

    @property
    def final(self) -> int:
        """The number of states after the last cell."""
        return len(self.needed)

    @property
    def met(self) -> NDArray[np.bool_]:
        """The terminal vector: whether the rule is met, by final state and number of marked cells.

        The last column stands for its own number and all larger ones.
        """
        counted = self.needed.max(where=self.needed < NEVER, initial=0)
        return np.arange(counted + 1) >= self.needed[:, None]

    @property
    def cells(self) -> int:
        """The number of cells that it reads."""
        return sum(steps * repeat for _, steps, repeat in self.sections)

    @property
    def widest(self) -> int:
        """The most states at any place."""
        return max(self.final, int(np.diff(self.offsets).max()))

    @property
    def work(self) -> int:
        """The number of states, summed over all cells."""
        return sum(
            int(self.offsets[first + steps] - self.offsets[first]) * repeat
            for first, steps, repeat in self.sections
        )

    def successors(self, step: int) -> Table:
        """The table of one step."""
        return self.table[self.offsets[step] : self.offsets[step + 1]]

    def schedule(self, start: int, stop: int) -> NDArray[np.int64]:
        """The step that reads each of these cells."""
        parts = [np.zeros(0, np.int64)]
        begin = 0
        for first, steps, repeat in self.sections:
            end = begin + steps * repeat
            if start < end and begin < stop:
                cells = np.arange(max(start, begin) - begin, min(stop, end) - begin)
                parts.append(first + cells % steps)
            begin = end
        return np.concatenate(parts)

    def states_before(self, cell: int) -> int:
        """The number of states when this cell is about to be read."""
        if cell == self.cells:
            return self.final
        return len(self.successors(self.schedule(cell, cell + 1)[0]))
