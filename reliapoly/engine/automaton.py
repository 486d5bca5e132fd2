"""The automaton that reads a lattice cell by cell, and the search that builds it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.clauses import MET, Step
from reliapoly.engine.plan import Plan
from reliapoly.model.errors import TooLargeError

Table = NDArray[np.int32]
START = 1
NEVER = 2**63 - 1
_MOST_STATES = 2**30


@dataclass(frozen=True, eq=False)
class Automaton:
    """Successor tables, one for each step, and the order in which the steps are taken.

    Before each step the states are numbered from 0. State 0 is "the rule has been met", and
    state 1 is "nothing is begun", where the sweep starts.
    """

    table: Table
    """Each state's successor if the cell is unmarked, and if it is marked; step after step."""
    offsets: NDArray[np.int64]
    """Where each step's rows begin."""
    stretches: tuple[tuple[int, int, int], ...]
    """First step, number of steps, and how often they repeat."""
    needed: NDArray[np.int64]
    """For each state after the last cell, with how many marks a stencil or joint is met."""

    @property
    def final(self) -> int:
        """The number of states after the last cell."""
        return len(self.needed)

    @property
    def cells(self) -> int:
        """The number of cells that it reads."""
        return sum(steps * repeat for _, steps, repeat in self.stretches)

    @property
    def widest(self) -> int:
        """The most states at any place."""
        return max(self.final, int(np.diff(self.offsets).max()))

    @property
    def work(self) -> int:
        """The number of states, summed over all cells."""
        return sum(
            int(self.offsets[first + steps] - self.offsets[first]) * repeat
            for first, steps, repeat in self.stretches
        )

    def successors(self, step: int) -> Table:
        """The table of one step."""
        return self.table[self.offsets[step] : self.offsets[step + 1]]

    def schedule(self, start: int, stop: int) -> NDArray[np.int64]:
        """The step that reads each of these cells."""
        parts = [np.zeros(0, np.int64)]
        begin = 0
        for first, steps, repeat in self.stretches:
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


class Layer(Protocol):
    """The states found so far at one place, numbered in the order of their finding."""

    batch: int
    """How many states to expand at a time."""

    def __len__(self) -> int: ...

    def expand(self, step: Step, start: int, stop: int, target: Any) -> Table:
        """Find the successors of some states, and enter the new ones in ``target``."""

    def having(self, bits: int) -> NDArray[np.bool_]:
        """For each state, whether it has all of these bits."""


class PlainLayer:
    """States as Python integers."""

    batch = 1 << 11

    def __init__(self, bits: int) -> None:
        self.keys = [MET, 0]
        self.numbers = {0: START}

    def __len__(self) -> int:
        return len(self.keys)

    def having(self, bits: int) -> NDArray[np.bool_]:
        return np.array([key & bits == bits for key in self.keys])

    def expand(self, step: Step, start: int, stop: int, target: PlainLayer) -> Table:
        shift, mask = step.bits, (1 << step.bits) - 1
        opened = step.opened[0] | step.opened[1] << shift
        images = [0, *(unmarked | marked << shift for unmarked, marked in step.images)]
        keys, numbers = target.keys, target.numbers
        found = []
        for key in self.keys[start:stop]:
            both = opened
            while key:
                top = key.bit_length()
                both |= images[top]
                key ^= 1 << (top - 1)
            for successor in (both & mask, both >> shift):
                number = 0 if successor & MET else numbers.setdefault(successor, len(keys))
                if number == len(keys):
                    keys.append(successor)
                found.append(number)
        return np.array(found, np.int32).reshape(-1, 2)


def search(
    plan: Plan, new_layer: Callable[[int], Layer], watch: Callable[[int], None]
) -> Automaton:
    """Find every state that can be reached. ``watch`` is told how many have been expanded."""
    tables: list[list[Table]] = []
    spans = []
    entry = new_layer(len(plan.stretches[0].steps[0].images))
    expanded = 0
    for stretch in plan.stretches:
        count = len(stretch.steps)
        spans.append((len(tables), count, stretch.repeat))
        parts: list[list[Table]] = [[] for _ in stretch.steps]
        layers = {0: entry, count: entry} if stretch.repeat > 1 else {0: entry}
        done = [0] * count
        for _ in range(stretch.repeat):
            if done[0] == len(layers[0]):
                break
            for i, step in enumerate(stretch.steps):
                if i + 1 not in layers:
                    layers[i + 1] = new_layer(step.bits)
                known = len(layers[i])
                for start in range(done[i], known, layers[i].batch):
                    stop = min(known, start + layers[i].batch)
                    parts[i].append(layers[i].expand(step, start, stop, layers[i + 1]))
                    expanded += stop - start
                    watch(expanded)
                    if len(layers[i + 1]) > _MOST_STATES:
                        raise TooLargeError("one place has over 2^30 states, which is the limit")
                done[i] = known
                if stretch.repeat == 1:
                    del layers[i]
        entry = layers[count]
        if stretch.repeat > 1:
            # States first found after the last repeat are never left, so any successor will do.
            parts[0].append(np.zeros((len(entry) - done[0], 2), np.int32))
        layers.clear()
        tables += parts
    offsets = np.cumsum([0] + [sum(map(len, parts)) for parts in tables], dtype=np.int64)
    table = np.empty((offsets[-1], 2), np.int32)
    for number, pieces in enumerate(tables):
        np.concatenate(pieces, out=table[offsets[number] : offsets[number + 1]])
        pieces.clear()
    needed = np.full(len(entry), NEVER)
    needed[0] = 0
    for bits, total in plan.joints:
        np.minimum(needed, total, out=needed, where=entry.having(bits))
    return Automaton(table, offsets, tuple(spans), needed)
