"""Minimal cut sets and path sets, one at a time, and whether a given state works.

A set *meets* the rule when marking it does, and *blocks* the rule when leaving it unmarked keeps
the rule from being met. In an ``:F`` system those are the cut sets and the path sets.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order
from reliapoly.engine.sweep import sweep_backwards
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.measures.cut_sets import PlacementIndex, meeting_search
from reliapoly.model.cells import per_cell
from reliapoly.model.description import Description
from reliapoly.model.letters import shape_text
from reliapoly.model.probabilities import MOST_UNEQUAL
from reliapoly.model.stencil import Cell
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.integers import whole
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.resources import time_text

Search: TypeAlias = Iterable[Iterable[int] | None]
"""Sets of cell numbers, with None for each dead end on the way."""

_QUICK_SECONDS = 2.0


def minimal_sets(system: Description, of: str, job: Job) -> Iterator[tuple[Cell, ...]]:
    """The minimal ``"cut"`` or ``"path"`` sets. Refusals come now, and not with the first set."""
    structure = monotone_structure(system, f"minimal {of} sets")
    job.admit(Cost(0, 100.0 * min(structure.size, 10**100)))
    return _as_coordinates(
        search(structure, (of == "cut") == (system.kind == "F"), job), system, job
    )


def search(structure: Structure, meeting: bool, job: Job) -> Search:
    """The minimal sets that meet a fitted rule, or else those that block it."""
    size = structure.size
    if not structure.can_be_met:
        return [] if meeting else [()]
    if not isinstance(structure, StencilStructure):
        return _by_automaton(structure, meeting, job)
    total, stencils = structure.total, structure.stencils
    if total and not stencils and not structure.conjunctions:
        return itertools.combinations(range(size), total if meeting else size - total + 1)
    if total or structure.conjunctions:
        cost = _automaton_cost(best_sweep_order(structure), job)
        is_quick = cost.seconds < _QUICK_SECONDS and job.fits(cost)
        if structure.conjunctions or not meeting or is_quick:
            return _by_automaton(structure, meeting, job)
    elif meeting and [s.size - s.k for s in stencils] == [0] and not any(structure.wrap):
        return stencils[0].placements(structure.shape, structure.wrap)
    held = size * sum(stencil.size + 4 for stencil in stencils)
    job.admit(Cost(10 * PYTHON * held, 100.0 * held))
    return meeting_search(structure) if meeting else _blocking_sets(structure)


def _as_coordinates(found: Search, system: Description, job: Job) -> Iterator[tuple[Cell, ...]]:
    since = time.monotonic()
    for cells in found:
        if cells is not None:
            axes = np.unravel_index(np.array(sorted(cells), np.int64), system.shape)
            yield tuple(zip(*((axis + 1).tolist() for axis in axes), strict=True))
            since = time.monotonic()
        elif time.monotonic() - since > job.max_seconds:
            job.refuse(f"more than {time_text(job.max_seconds)} to find the next one")


def _blocking_sets(structure: StencilStructure) -> Search:
    """For stencils alone: mark each cell if that meets nothing, and later try it unmarked.

    An unmarked cell belongs to a minimal set only if some placement through it ends one mark short.
    """
    index = PlacementIndex(structure)
    placements, through = index.all, index.through
    # For each placement, ``room`` is how many more cells may be marked without meeting it, and
    # ``slack`` how many more may be unmarked if it is still to end one mark short.
    room = [k - 1 for k, _ in placements]
    slack = [len(cells) - k + 1 for k, cells in placements]
    marks: list[bool] = []

    def count(cell: int, marked: bool, change: int) -> None:
        for number in through[cell]:
            (room if marked else slack)[number] += change

    def is_needed(cell: int) -> bool:
        return any(slack[number] >= 0 for number in through[cell])

    def put(marked: bool) -> bool:
        cell = len(marks)
        count(cell, marked, -1)
        marks.append(marked)
        if marked:
            return True
        spoilt = (placements[number][1] for number in through[cell] if slack[number] == -1)
        others = (other for cells in spoilt for other in cells if other < cell and not marks[other])
        return is_needed(cell) and all(map(is_needed, others))

    alive = True
    while True:
        while alive and len(marks) < structure.size:
            alive = put(all(room[number] for number in through[len(marks)]))
        yield [cell for cell, marked in enumerate(marks) if not marked] if alive else None
        while marks and not marks[-1]:
            count(len(marks) - 1, marks.pop(), 1)
        if not marks:
            return
        count(len(marks) - 1, marks.pop(), 1)
        alive = put(False)


def _automaton_cost(order: SweepOrder, job: Job) -> Cost:
    entries, size = order.work * (order.structure.counted + 1), order.structure.size
    return order.cost(job) + Cost(
        1.5 * PYTHON * entries + 500 * PYTHON * size, 16 * entries + 300 * size
    )


def _by_automaton(structure: Structure, meeting: bool, job: Job) -> Search:
    order = best_sweep_order(structure)
    job.admit(_automaton_cost(order, job))
    return _follow_automaton(order, meeting, job)


def _follow_automaton(order: SweepOrder, meeting: bool, job: Job) -> Search:
    """For any rule: run the automaton on a set of cells, and on each subset that lacks one cell.

    A set is minimal if its own run reaches the goal and none of the others does. States with the
    same futures are merged first, so a run is given up as soon as another one joins it.
    """
    automaton = order.automaton(job)
    tables = []

    # Class 0 never reaches the goal. A table gives each class's successor if the cell is left out,
    # and if it is chosen.
    def merge(cell: int, *after: NDArray[np.int64]) -> NDArray[np.int64]:
        base = max(after[0].max(), after[1].max()) + 1
        pairs = np.append(after[not meeting] * base + after[meeting], 0)
        keys, classes = np.unique(pairs, return_inverse=True)
        tables.append(np.column_stack(np.divmod(keys, base)).astype(np.int32))
        return classes[:-1].reshape(after[0].shape)

    goal = (automaton.met == meeting).astype(np.int64)
    start = sweep_backwards(automaton, goal, merge, job, "merging states")
    tables.reverse()
    numbers = order.cell_numbers().tolist()

    dead: set[tuple[int, int, frozenset[int]]] = set()
    chosen: list[int] = []
    sets = 0
    # Depth first: (node, len(chosen), whether its last cell is chosen) enters a node, and (node,
    # sets found before it, None) leaves it. A node that gave no set is remembered as dead.
    stack: list[tuple[Any, int, bool | None]] = [((0, start, frozenset()), 0, False)]
    while stack:
        node, length, is_chosen = stack.pop()
        cell, own, others = node
        if is_chosen is None:
            if length == sets:
                if len(dead) * (400 + 40 * len(others)) > job.max_memory / 2:
                    dead.clear()
                dead.add(node)
                yield None
            continue
        chosen[length:] = [numbers[cell - 1]] if is_chosen else []
        if cell == automaton.cells:
            sets += 1
            yield chosen
            continue
        stack.append((node, sets, None))
        table = tables[cell]
        for choice in (False, True):
            after = table.item(own, int(choice))
            rest = {table.item(other, int(choice)) for other in others}
            if choice:
                rest.add(table.item(own, 0))
            child = (cell + 1, after, frozenset(rest - {0}))
            if after and after not in rest and child not in dead:
                stack.append((child, len(chosen), choice))


def works(system: Description, state: object, failed: object, working: object) -> bool:
    """See ``System.works``."""
    structure = structure_of(system).fitted()
    if sum(given is not None for given in (state, failed, working)) != 1:
        raise InputError("give one of a state, failed= and working=")
    if structure.size > MOST_UNEQUAL:
        raise TooLargeError(f"a state has at most {MOST_UNEQUAL:,} components, which is the limit")
    if state is not None:
        flags, index = per_cell(structure.shape, state, "the state", _flag, MOST_UNEQUAL)
        sound = np.full(structure.shape, flags[0]) if index is None else np.array(flags)[index]
    else:
        listed = failed if working is None else working
        if isinstance(listed, str) or not isinstance(listed, Iterable):
            raise InputError(f"the components must be a list, not {quoted(listed)}")
        sound = np.full(structure.shape, working is None)
        for cell in listed:
            sound[_place(cell, structure.shape)] = working is not None
    marks = sound if system.kind == "G" else ~sound
    return bool(structure.is_met(marks[..., None])[0]) == (system.kind == "G")


def _flag(entry: object) -> bool:
    if isinstance(entry, Iterable) or entry not in (0, 1):
        raise InputError(f"a component's state is 1 (works) or 0 (failed), not {quoted(entry)}")
    return bool(entry)


def _place(cell: object, shape: tuple[int, ...]) -> Cell:
    given = cell if isinstance(cell, Iterable) and not isinstance(cell, str) else (cell,)
    place = [whole(x, "a coordinate", 1) for x in given]
    if len(place) != len(shape) or any(x > side for x, side in zip(place, shape, strict=True)):
        raise InputError(f"the lattice {shape_text(shape)} has no component {shape_text(place)}")
    return tuple(x - 1 for x in place)
