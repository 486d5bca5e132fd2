"""Build the minimal state machine of any specification, by visiting its states one by one."""

from __future__ import annotations

import functools
import itertools
import math
import random
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias, cast

import numpy as np

from reliapoly.engine.automaton import NEVER, START, Automaton
from reliapoly.engine.build.levels import levelled_structure
from reliapoly.engine.build.sets import sets_structure
from reliapoly.engine.build.thresholds import threshold_structure
from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.description import Description, require_numbers
from reliapoly.model.listed_sets import SetRule
from reliapoly.model.logic import Rule
from reliapoly.model.machine_structures import LevelledStructure, MachineStructure
from reliapoly.model.rules import Total
from reliapoly.model.specification import MET, Machine, MachineState, Specification, positional
from reliapoly.model.state_rule import StateRule
from reliapoly.model.structure import StencilStructure, Structure

MOST_STATES = 200_000
_MOST_SECONDS, _MOST_BYTES = 3.0, 3e8
_TRIAL_STEPS, _TRIAL_SECONDS = 100, 0.5
_Table: TypeAlias = tuple[list[tuple[int, int]], list[bool]]


def structure_of(
    system: Description, shape: Iterable[int] | None = None, *, in_order: bool = False
) -> Structure:
    """The structure of a system, or of its rule on a lattice of another shape.

    With ``in_order``, a line is read from its first cell to its last, whatever suits the rule. A
    user's machine is explored afresh each time, since its attributes may have been changed.
    """
    sides, rule = system.shape if shape is None else tuple(shape), system.rule
    require_numbers(system, [*sides, *rule._sizes()])
    if rule._has_stencils:
        conjunctions = rule._conjunctions(len(sides))
        return StencilStructure(sides, system.wrap, ()).with_conjunctions(conjunctions)
    for part in rule._parts() if shape is not None else ():
        part._check_board(sides, system.wrap)
    if isinstance(rule, StateRule):
        return MachineStructure(sides, system.wrap, *minimise(*_checked_table(rule)))
    if not any(isinstance(part, StateRule) for part in rule._parts()):
        return _built_once(rule, sides, system.wrap, in_order)
    check_state_rules(rule)
    return _built(rule, sides, system.wrap, in_order)


def check_state_rules(rule: Rule) -> None:
    """Refuse a rule in which one of the user's own machines is faulty."""
    for part in rule._parts():
        if isinstance(part, StateRule):
            _checked_table(part)


def _checked_table(rule: StateRule) -> _Table:
    machine = rule._specification()
    table = _explore(machine, str(rule), is_users=True)
    if not _is_repeatable(machine, *table):
        raise InputError(
            f"the rule {rule} gives different answers for the same components; step and is_met "
            "must change neither the state nor the rule, so keep all that is remembered in the "
            "state, and return a new one, such as a tuple"
        )
    return table


def _built(rule: Rule, shape: tuple[int, ...], wrap: tuple[bool, ...], in_order: bool) -> Structure:
    board, parts = Board.of(shape, wrap), rule._parts()
    # A total has no conditions, and so reads the cells in any order too.
    if not in_order and all(part._reads_any_order or _is_total(part, board) for part in parts):
        orders = (part._order(shape, wrap) for part in parts)
        board = replace(board, cells=next(filter(None, orders), None))
    if isinstance(rule, SetRule):
        return sets_structure(rule._sets(), board, str(rule))
    if isinstance(rule, Total) and rule.weights:
        return threshold_structure(rule.k, rule.weights, board)
    return machine_structure(rule._machine(board), board, str(rule), rule._is_monotone)


_built_once = functools.lru_cache(maxsize=16)(_built)


def _is_total(rule: Rule, board: Board) -> bool:
    return rule._has_stencils and not any(
        conjunction.conditions for conjunction in rule._conjunctions(len(board.shape))
    )


def machine_structure(
    machine: Machine, board: Board, name: str, is_monotone: bool = False
) -> Structure:
    """The structure of a machine: one table if its layers repeat, and else one for each cell."""
    reader, width = positional(machine), board.width
    period = reader.period
    if period is None or width % period or board.cells is not None:
        return levelled_structure(reader, board, name, is_monotone)

    def step(state: MachineState, marked: bool) -> MachineState:
        place, own = cast(tuple[int, MachineState], state)
        after = MET if own is MET else reader.step(own, place % period, marked)
        return MET if after is MET else ((place + 1) % width, after)

    def is_met(state: MachineState) -> bool:
        # No lattice ends inside a layer. With this outcome there, a state that is met after every
        # whole layer is merged with ``MET``, and no two states are told apart needlessly.
        place, own = cast(tuple[int, MachineState], state)
        return place > 0 or own is MET or reader.is_met(own)

    table = minimise(*_explore(Specification((0, reader.start), step, is_met), name))
    return MachineStructure(
        board.shape, (False,) * len(board.wrap), *table, board.axes, is_monotone
    )


def _explore(machine: Specification, name: str, is_users: bool = False) -> _Table:
    """The successors and the outcome of each reachable state. 0 is ``MET``, and 1 the start."""
    states: list[MachineState] = [MET, machine.start]
    numbers = {machine.start: START, MET: 0}
    successors, held = [], 0
    deadline = time.monotonic() + _MOST_SECONDS if is_users else math.inf
    for state in states:
        pair = [MET if state is MET else machine.step(state, marked) for marked in (False, True)]
        for after in pair:
            if numbers.setdefault(after, len(states)) == len(states):
                states.append(after)
                held += sys.getsizeof(after)
        successors.append((numbers[pair[0]], numbers[pair[1]]))
        if len(states) > MOST_STATES or held > _MOST_BYTES or time.monotonic() > deadline:
            raise TooLargeError(
                f"the states of the rule {name} do not end: {len(states):,} were found, and the "
                f"limit is {MOST_STATES:,} states or {_MOST_SECONDS:g} seconds; let a state keep "
                "only what the future depends on, and cap its counters, as in min(count, 5)"
                if is_users
                else f"the rule {name} is read as a state machine, and has more than "
                f"{MOST_STATES:,} states here, which is the limit; try smaller numbers in the "
                "rule, or a narrower lattice"
            )
    return successors, [state is MET or machine.is_met(state) for state in states]


def _is_repeatable(
    machine: Specification, successors: Sequence[tuple[int, int]], met: Sequence[bool]
) -> bool:
    """Whether the machine follows its own table along three trial lines.

    One that keeps its memory outside its states does not, since those were visited out of order.
    """
    coin = random.Random(0)
    deadline = time.monotonic() + _TRIAL_SECONDS
    for share_marked in (1, 0, 0.5):
        state, number = machine.start, START
        for _ in range(_TRIAL_STEPS):
            if state is MET:
                state, number = machine.start, START
            if state is MET or time.monotonic() > deadline:
                return True
            marked = coin.random() < share_marked
            state, number = machine.step(state, marked), successors[number][marked]
            if (state is MET or machine.is_met(state)) != met[number]:
                return False
    return True


def minimise(
    successors: Sequence[tuple[int, int]], met: Sequence[bool]
) -> tuple[tuple[tuple[int, int], ...], tuple[bool, ...]]:
    """Merge the states that have the same outcome on every future, by Hopcroft's algorithm.

    The classes are numbered as a search from the start finds them, so equal rules get equal tables.
    """
    sources = [defaultdict[int, list[int]](list) for _ in range(2)]
    for state, pair in enumerate(successors):
        for mark, after in enumerate(pair):
            sources[mark][after].append(state)
    class_of = list(map(int, met))
    classes = [{state for state, own in enumerate(class_of) if own == number} for number in (0, 1)]
    waiting = [0, 1]
    while waiting:
        targets = list(classes[waiting.pop()])
        for by_target in sources:
            entering = defaultdict[int, set[int]](set)
            for state in itertools.chain.from_iterable(by_target.get(x, ()) for x in targets):
                entering[class_of[state]].add(state)
            for number, part in entering.items():
                if len(part) < len(classes[number]):
                    classes[number] -= part
                    # The smaller half gets the new number, which keeps the work near n·log n.
                    part, classes[number] = sorted((part, classes[number]), key=len)
                    for state in part:
                        class_of[state] = len(classes)
                    waiting.append(len(classes))
                    classes.append(part)
    kept, numbers = [0, START], {class_of[START]: START, class_of[0]: 0}
    for state in kept:
        for after in successors[state]:
            if numbers.setdefault(class_of[after], len(kept)) == len(kept):
                kept.append(after)
    pairs = (successors[state] for state in kept)
    table = tuple((numbers[class_of[a]], numbers[class_of[b]]) for a, b in pairs)
    return table, tuple(met[state] for state in kept)


def as_swept(structure: Structure) -> tuple[Structure, tuple[int, ...], float]:
    """A machine's structure with its axes in the order of reading, and that order.

    The third result is the decimal logarithm of the mean number of states between two cells.
    """
    plain = tuple(range(len(structure.shape)))
    if isinstance(structure, LevelledStructure):
        return structure, plain, math.log10(sum(structure.widths) / structure.size)
    assert isinstance(structure, MachineStructure)
    turned = replace(structure, shape=tuple(structure.shape[a] for a in structure.axes), axes=plain)
    return turned, structure.axes, math.log10(max(2, len(structure.met) / structure.width))


def machine_automaton(structure: Structure) -> Automaton:
    """The automaton of a structure that ``as_swept`` gave."""
    if isinstance(structure, LevelledStructure):
        table = np.frombuffer(structure.table, np.int32).reshape(-1, 2).copy()
        offsets = np.cumsum([0, *structure.widths], dtype=np.int64)
        return Automaton(table, offsets, ((0, structure.size, 1),), np.array([0, NEVER]))
    assert isinstance(structure, MachineStructure)
    width, successors = structure.width, structure.successors
    # Each place in a layer numbers the states that can be reached there.
    places = [{0: 0} for _ in range(width)]
    places[0][START] = START
    reached = [(0, START)]
    for place, state in reached:
        numbers = places[(place + 1) % width]
        for after in successors[state]:
            if after not in numbers:
                numbers[after] = len(numbers)
                reached.append(((place + 1) % width, after))
    tables = [
        [[places[(place + 1) % width][x] for x in successors[state]] for state in states]
        for place, states in enumerate(places)
    ]
    return Automaton(
        np.array(list(itertools.chain(*tables)), np.int32),
        np.cumsum([0, *map(len, tables)], dtype=np.int64),
        ((0, width, structure.shape[0]),),
        np.where([structure.met[state] for state in places[0]], 0, NEVER),
    )
