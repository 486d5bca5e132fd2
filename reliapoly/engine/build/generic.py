"""Build the minimal state machine of any specification, by visiting its states one by one."""

from __future__ import annotations

import itertools
import random
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from reliapoly.engine.automaton import NEVER, START, Automaton
from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.description import Description, require_numbers
from reliapoly.model.specification import MET, MachineState, Specification
from reliapoly.model.structure import MachineStructure, StencilStructure, Structure

MOST_STATES = 200_000
_MOST_SECONDS, _MOST_BYTES = 3.0, 3e8
_TRIAL_STEPS, _TRIAL_SECONDS = 100, 0.5


def structure_of(system: Description, shape: Iterable[int] | None = None) -> Structure:
    """The structure of a system, or of its rule on a lattice of another shape.

    A user's machine is explored afresh each time, since its attributes may have been changed.
    """
    sides = system.shape if shape is None else tuple(shape)
    require_numbers(system, [*sides, *system.rule._sizes()])
    if all(part._has_stencils for part in system.rule._parts()):
        conjunctions = system.rule._conjunctions(len(sides))
        return StencilStructure(sides, system.wrap, ()).with_conjunctions(conjunctions)
    machine, name = system.rule._specification(), str(system.rule)
    found = _explore(machine, name)
    if not _is_repeatable(machine, *found):
        raise InputError(
            f"the rule {name} gives different answers for the same components; step and is_met "
            "must change neither the state nor the rule, so keep all that is remembered in the "
            "state, and return a new one, such as a tuple"
        )
    return MachineStructure(sides, system.wrap, *minimise(*found))


def _explore(machine: Specification, name: str) -> tuple[list[tuple[int, int]], list[bool]]:
    """The successors and the outcome of each reachable state. 0 is ``MET``, and 1 the start."""
    states: list[MachineState] = [MET, machine.start]
    numbers = {machine.start: START, MET: 0}
    successors, held = [], 0
    deadline = time.monotonic() + _MOST_SECONDS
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


def machine_automaton(structure: MachineStructure) -> Automaton:
    """The automaton that takes the machine's one step at every cell."""
    table = np.array(structure.successors, np.int32)
    needed = np.where(structure.met, 0, NEVER)
    return Automaton(table, np.array([0, len(table)]), ((0, 1, structure.size),), needed)
