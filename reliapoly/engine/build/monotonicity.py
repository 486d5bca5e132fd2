"""The one guard of every result that holds only for monotone systems."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import TypeAlias

from reliapoly.engine.automaton import START
from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.description import Description
from reliapoly.model.structure import MachineStructure, Structure

_MOST_PAIRS = 3_000_000
Pairs: TypeAlias = frozenset[tuple[int, int]]


def monotone_structure(system: Description, result: str) -> Structure:
    """The fitted structure of a system, which is refused unless it is monotone.

    Monotone means that marking a cell never undoes the rule, and that the rule is not met while no
    cell is marked. Stencil rules are so by their definition; a state machine is proved to be.
    """
    structure = structure_of(system).fitted()
    if isinstance(structure, MachineStructure):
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
    if not isinstance(structure, MachineStructure):
        return True
    successors, met, visited = structure.successors, structure.met, 0

    def step(pairs: Pairs) -> Pairs:
        nonlocal visited
        if (visited := visited + len(pairs)) > _MOST_PAIRS:
            raise TooLargeError(
                f"to prove the rule monotone takes more than {_MOST_PAIRS:,} pairs of states, "
                "which is the limit"
            )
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
