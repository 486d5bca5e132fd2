"""The minimal automaton that reads a strip a layer at a time, with no state lumped.

Two beginnings of the strip share a state only if the same further layers make both meet the rule.
That does not depend on the probabilities, so the automaton serves unequal components too. A
*layer* is a number whose bits are its cells, row by row and the first one highest; 1 is marked.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import NEVER, START
from reliapoly.errors import TooLargeError
from reliapoly.exact.layers import open_strip_order
from reliapoly.model.structure import Condition, StencilStructure, Structure
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job
from reliapoly.symbolic.strip import Strip, layers_text

MOST_MOVES = 1_000_000
_LONGEST_WORD = 2_000
Word: TypeAlias = tuple[int, ...]
Table: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class LayerMachine:
    """The states from which the rule can still end unmet. State 0 is the start."""

    successors: Table
    """By state and layer, the next state, or -1 if the rule is then met whatever follows."""
    unmet: tuple[bool, ...]
    """Whether the rule is unmet if the strip ends, or the ring closes, in each state."""
    words: tuple[Word, ...]
    """For each state, the layers that lead to it with the fewest marked cells."""
    labels: tuple[str, ...]
    memory: int | None
    """If a label shows only the last layers, their number; None if it shows all of a word."""
    width: int


def is_ring(strip: Strip) -> bool:
    """Whether the rule can tell that the strip's ends are joined."""
    return strip.structure.wrap[strip.axis] and strip.structure.extent(strip.axis) > 1


def is_local(structure: Structure) -> bool:
    """Whether the rule is met at one place, with no total and no conjunction."""
    return (
        isinstance(structure, StencilStructure)
        and structure.total is None
        and not structure.conjunctions
    )


def word_text(strip: Strip, word: Word) -> str:
    """Layers as digits, 1 for failed, with ``/`` between rows and ``|`` between layers."""
    width = math.prod(strip.section)
    flip = 2**width - 1 if strip.system.kind == "G" else 0
    return layers_text("".join(format(layer ^ flip, f"0{width}b") for layer in word), strip.section)


def layer_machine(strip: Strip, job: Job) -> LayerMachine:
    """The automaton of a strip or a ring."""
    structure, ring = strip.structure, is_ring(strip)
    width = structure.size // structure.shape[strip.axis]
    _admit(1, width, job)
    start, after, is_met = (_ring if ring else _open)(structure, strip.axis, job)
    words, rows = _explored(start, after, width, job)
    unmet = np.array([not is_met(key, word) for key, word in words.items()])
    # The last row is the state "met, whatever follows", which -1 picks.
    table, unmet = np.array([*rows, [-1] * 2**width]), np.append(unmet, False)
    is_minimal = not isinstance(structure, StencilStructure)
    classes = np.arange(len(table)) if is_minimal else _classes(table, unmet, job)
    first = np.sort(np.unique(classes, return_index=True)[1])
    kept = [state for state in first.tolist() if state == 0 or classes[state] != classes[-1]]
    numbers = np.full(len(table), -1)
    numbers[classes[kept]] = np.arange(len(kept))
    found = list(words.values())
    shown = tuple(found[state] for state in kept)
    memory = max(1, structure.extent(strip.axis) - 1) if is_local(structure) and not ring else None
    named = shown if memory is None else [((0,) * memory + word)[-memory:] for word in shown]
    return LayerMachine(
        numbers[classes[table[kept]]],
        tuple(unmet[kept].tolist()),
        shown,
        tuple(word_text(strip, word) or "start" for word in named),
        memory,
        width,
    )


def _admit(states: float, width: int, job: Job) -> None:
    moves = states * 2.0 ** min(width, 100)
    if moves > MOST_MOVES:
        raise TooLargeError(
            f"{job.subject} needs more than {MOST_MOVES:,} pairs of a state and a layer, which is "
            f"the limit; {job.advice}"
        )
    job.admit(Cost(40 * PYTHON * moves, 100 * moves))


def _layer_table(structure: Structure, axis: int, job: Job) -> tuple[Table, Table]:
    """The engine's automaton of the open strip by whole layers, and the marks that meet it."""
    order, width = open_strip_order(structure, axis), structure.size // structure.shape[axis]
    # The forecast of the states can be several times too large.
    _admit(order.states / 8, width, job)
    job.admit(order.cost(job))
    automaton = order.automaton(job)
    table: NDArray[Any] = np.arange(automaton.final)
    for cell in range(width):
        table = automaton.successors(cell)[table]
    read = np.arange(width).reshape([structure.shape[a] for a in order.axes[1:]])
    places = read.transpose(np.argsort(order.axes[1:])).reshape(-1)
    return table.transpose(0, *(1 + places)).reshape(-1, 2**width), automaton.needed


_Rule: TypeAlias = tuple[
    Hashable, Callable[[Any], Iterable[Hashable | None]], Callable[[Any, Word], bool]
]
"""A start; each layer's successor of a state, None once the rule is met; and the outcome."""


def _open(structure: Structure, axis: int, job: Job) -> _Rule:
    """A state is the engine's state, and the number of marks as far as a total asks for it."""
    table, needed = _layer_table(structure, axis, job)
    total = NEVER if structure.most_unmet == structure.size else structure.most_unmet + 1
    counted = structure.counted

    def after(key: tuple[int, int]) -> Iterable[Hashable | None]:
        for layer, state in enumerate(table[key[0]].tolist()):
            marks = min(key[1] + layer.bit_count(), counted)
            yield (state, marks) if state and marks < total else None

    return (START, 0), after, lambda key, _: bool(key[1] >= needed[key[0]])


def _ring(structure: Structure, axis: int, job: Job) -> _Rule:
    """A state says where the layers read would lead from every state of the open strip.

    That is kept for each condition of the rule. With the number of marks, and whether all cells
    are marked, it decides the outcome of closing the ring, so any one word of a state can be
    asked. A ring shorter than the rule cuts its windows and folds its patterns, so a short word
    is kept whole, or as its number of marks where only that matters.
    """
    assert isinstance(structure, StencilStructure)
    width, height = structure.size // structure.shape[axis], structure.extent(axis)
    groups = [(s,) for s in structure.stencils] if width == 1 else [structure.stencils]
    alone = [Condition(group) for group in groups if group]
    conditions = [*alone, *structure.conditions]
    tables = [_layer_table(structure.of_condition(c), axis, job)[0] for c in conditions]
    is_counted = width == 1 and all(
        len(c.stencils) == 1 and not c.stencils[0].pattern for c in conditions
    )
    counted, total = structure.counted, structure.total or NEVER

    def after(key: tuple[Word | None, int, bool, tuple[bytes, ...]]) -> Iterable[Hashable | None]:
        short, earlier, is_full, images = key
        moved = [t[np.frombuffer(x, t.dtype)].T for t, x in zip(tables, images, strict=True)]
        for layer in range(2**width):
            marks = min(earlier + layer.bit_count(), counted)
            if marks >= total or not all(x[layer, START] for x in moved[: len(alone)]):
                yield None
                continue
            word = None if short is None or len(short) + 1 == height else (*short, layer)
            word = tuple(sorted(word)) if word and is_counted else word
            now = tuple(x[layer].tobytes() for x in moved)
            yield word, marks, is_full and layer == 2**width - 1, now

    def is_met(key: object, word: Word) -> bool:
        if not word:
            return False
        cells = np.array(word)[:, None] >> np.arange(width)[::-1] & 1
        sides = [side for a, side in enumerate(structure.shape) if a != axis]
        marks = np.moveaxis(cells.reshape(len(word), *sides, 1), 0, axis).astype(bool)
        shape = marks.shape[:-1]
        return bool(replace(structure, shape=shape).fitted().is_met(marks)[0])

    return (
        ((), 0, True, tuple(np.arange(len(t), dtype=t.dtype).tobytes() for t in tables)),
        after,
        is_met,
    )


def _explored(
    start: Hashable, after: Callable[[Any], Iterable[Hashable | None]], width: int, job: Job
) -> tuple[dict[Hashable, Word], list[list[int]]]:
    """The states in the order of the fewest marks that reach them, with words and successors."""
    words: dict[Hashable, Word] = {}
    keys: list[Hashable] = [start]
    numbers: dict[Hashable, int] = {start: 0, None: -1}
    best, rows, order = {0: (0, 0)}, [], []
    queue: list[tuple[tuple[int, int], Word, int]] = [((0, 0), (), 0)]
    layers = sorted(range(2**width), key=lambda layer: (layer.bit_count(), -layer))
    while queue:
        (marks, length), negated, state = heapq.heappop(queue)
        if keys[state] in words:
            continue
        _admit(len(keys), width, job)
        job.tick("finding the states", len(words) / len(keys))
        words[keys[state]] = tuple(-layer for layer in negated)
        row = []
        for key in after(keys[state]):
            if numbers.setdefault(key, len(keys)) == len(keys):
                keys.append(key)
            row.append(numbers[key])
        for layer in layers:
            rank, target = (marks + layer.bit_count(), length + 1), row[layer]
            if target >= 0 and (target not in best or rank < best[target]):
                best[target] = rank
                heapq.heappush(queue, (rank, (*negated, -layer), target))
        if length > _LONGEST_WORD:
            raise TooLargeError(
                f"{job.subject} has states that take more than {_LONGEST_WORD:,} layers to reach, "
                f"which is the limit; {job.advice}"
            )
        rows.append(row)
        order.append(state)
    place = np.append(np.argsort(order), -1)
    return words, place[np.array(rows)].tolist()


def _classes(table: Table, unmet: NDArray[np.bool_], job: Job) -> Table:
    """Number the states so that those with the same outcome on every future share a number."""
    classes, count = unmet.astype(np.int64), 0
    while True:
        job.tick("merging the states", count / len(table))
        numbers: dict[bytes, int] = {}
        futures = np.column_stack([classes, classes[table]])
        classes = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in futures])
        if len(numbers) == count:
            return classes
        count = len(numbers)
