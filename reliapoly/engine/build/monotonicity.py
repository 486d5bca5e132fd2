"""The one guard of every result that holds only for monotone systems."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import NoReturn, TypeAlias

import numpy as np

from reliapoly.engine.automaton import START
from reliapoly.engine.build.generic import as_swept, machine_automaton, structure_of
from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.description import Description
from reliapoly.model.machine_structures import LevelledStructure, MachineStructure
from reliapoly.model.structure import StencilStructure, Structure

_MOST_PAIRS, _MOST_PAIRS_IN_LEVELS = 3_000_000, 50_000_000
Pairs: TypeAlias = frozenset[tuple[int, int]]


def monotone_structure(system: Description, result: str) -> Structure:
    """The fitted structure of a system, which is refused unless it is monotone.

    Monotone means that marking a cell never undoes the rule, and that the rule is not met while no
    cell is marked. A rule that is not so by its definition is proved to be, on its automaton.
    """
    structure = structure_of(system).fitted()
    if not isinstance(structure, StencilStructure):
        if not is_monotone(structure):
            reason = "in some state, repairing a component makes it fail"
        elif structure.is_met_by_all(False):
            reason = "it never works" if system.kind == "F" else "it never fails"
        else:
            return structure
        raise InputError(f"{system} is not a monotone system: {reason}; only those have {result}")
    return structure


@functools.lru_cache(maxsize=16)
def is_monotone(structure: Structure, at_every_length: bool = False) -> bool:
    """Whether marking more cells never undoes the rule.

    The machine reads two markings at once, of which the second holds the first. The rule is
    monotone unless the first can end as met and the second as not met.
    """
    if structure.is_monotone_by_definition:
        return True
    if isinstance(structure, LevelledStructure):
        return _levels_are_monotone(structure)
    assert isinstance(structure, MachineStructure)
    successors, met, visited = structure.successors, structure.met, 0

    def step(pairs: Pairs) -> Pairs:
        nonlocal visited
        if (visited := visited + len(pairs)) > _MOST_PAIRS:
            _refuse(_MOST_PAIRS)
        marks = ((0, 0), (0, 1), (1, 1))
        return frozenset((successors[a][x], successors[b][y]) for a, b in pairs for x, y in marks)

    def is_safe(pairs: Iterable[tuple[int, int]]) -> bool:
        return all(met[a] <= met[b] for a, b in pairs)

    start = new = frozenset([(START, START)])
    reached = set(start)
    while new and is_safe(new):
        reached |= (new := step(new) - reached)
    if not new or at_every_length:
        return not new
    # The pairs after exactly n cells are periodic in n, so a long line is decided by a short one.
    lengths, pairs = dict[Pairs, int](), start
    while len(lengths) < structure.size and pairs not in lengths:
        lengths[pairs], pairs = len(lengths), step(pairs)
    if (loop := lengths.get(pairs)) is not None:
        pairs = list(lengths)[loop + (structure.size - loop) % (len(lengths) - loop)]
    return is_safe(pairs)


def can_be_undone(structure: MachineStructure) -> bool:
    """Whether the rule can be met after some layers, and no longer after more."""
    return bool(machine_automaton(as_swept(structure)[0]).met[1:].any())


def _levels_are_monotone(structure: LevelledStructure) -> bool:
    """Follow the pairs of states that two markings reach if they differ in one cell."""
    pairs, visited = np.zeros((0, 2), np.int64), 0
    for level in structure.levels:
        pairs = np.concatenate([level, level[pairs, 0], level[pairs, 1]], dtype=np.int64)
        pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs[:, 1] != 0)]
        # The states are merged, so any but state 0 can still end as not met.
        if (pairs[:, 0] == 0).any():
            return False
        pairs = np.column_stack(np.divmod(np.unique(pairs[:, 0] << 32 | pairs[:, 1]), 1 << 32))
        if (visited := visited + len(pairs)) > _MOST_PAIRS_IN_LEVELS:
            _refuse(_MOST_PAIRS_IN_LEVELS)
    return True


def _refuse(limit: int) -> NoReturn:
    raise TooLargeError(
        f"to prove the rule monotone takes more than {limit:,} pairs of states, which is the limit"
    )
