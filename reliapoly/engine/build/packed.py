"""Build the automaton of a stencil rule, whose states are sets of clauses packed into bits."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import NEVER, START, Automaton, Table
from reliapoly.engine.build.clauses import MET, Step
from reliapoly.engine.build.plan import Plan
from reliapoly.errors import TooLargeError

_MOST_STATES = 2**30


class States(Protocol):
    """The states found so far at one place, numbered in the order of their finding."""

    batch: int
    """How many states to expand at a time."""

    def __len__(self) -> int: ...

    def expand(self, step: Step, start: int, stop: int, target: Any) -> Table:
        """Find the successors of some states, and enter the new ones in ``target``."""

    def having(self, bits: int) -> NDArray[np.bool_]:
        """For each state, whether it has all of these bits."""


class PlainStates:
    """States as Python integers."""

    batch = 1 << 11

    def __init__(self, bits: int) -> None:
        self.keys = [MET, 0]
        self.numbers = {0: START}

    def __len__(self) -> int:
        return len(self.keys)

    def having(self, bits: int) -> NDArray[np.bool_]:
        return np.array([key & bits == bits for key in self.keys])

    def expand(self, step: Step, start: int, stop: int, target: PlainStates) -> Table:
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


def build_packed(
    plan: Plan,
    new_states: Callable[[int], States],
    watch: Callable[[int], None],
    grown: Callable[[int, int, int], None] | None = None,
) -> Automaton:
    """Find every state that can be reached.

    ``watch`` is told how many have been expanded. Just before, ``grown`` is told the same, how
    many cells were read, and how many states are known after the last of those.
    """
    tables: list[list[Table]] = []
    spans = []
    entry = new_states(len(plan.sections[0].steps[0].images))
    expanded = cells = 0
    for section in plan.sections:
        count = len(section.steps)
        spans.append((len(tables), count, section.repeat))
        parts: list[list[Table]] = [[] for _ in section.steps]
        layers = {0: entry, count: entry} if section.repeat > 1 else {0: entry}
        done = [0] * count
        for _ in range(section.repeat):
            if done[0] == len(layers[0]):
                break
            for i, step in enumerate(section.steps):
                if i + 1 not in layers:
                    layers[i + 1] = new_states(step.bits)
                known = len(layers[i])
                for start in range(done[i], known, layers[i].batch):
                    stop = min(known, start + layers[i].batch)
                    parts[i].append(layers[i].expand(step, start, stop, layers[i + 1]))
                    expanded += stop - start
                    if grown:
                        grown(expanded, cells + 1, len(layers[i + 1]))
                    watch(expanded)
                    if len(layers[i + 1]) > _MOST_STATES:
                        raise TooLargeError("one place has over 2^30 states, which is the limit")
                done[i], cells = known, cells + 1
                if section.repeat == 1:
                    del layers[i]
        entry = layers[count]
        if section.repeat > 1:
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
    for bits, total in plan.conjunctions:
        np.minimum(needed, total, out=needed, where=entry.having(bits))
    return Automaton(table, offsets, tuple(spans), needed)
