"""A rule as a state machine that reads a line: a start, a step and an outcome."""

from __future__ import annotations

import enum
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeAlias, cast

from reliapoly.model.stencil import Stencil

MachineState: TypeAlias = Hashable


class Outcome(enum.Enum):
    """``MET`` is the state in which a rule is met, whatever components follow."""

    MET = "met"


MET = Outcome.MET


@dataclass(frozen=True)
class Specification:
    """The states need not be few or distinct: the engine finds and merges them."""

    start: MachineState
    step: Callable[[MachineState, bool], MachineState]
    """The next state, given whether the next cell is marked. It is never called on ``MET``."""
    is_met: Callable[[MachineState], bool] = lambda state: False
    """Whether a line that ends in a state other than ``MET`` meets the rule."""

    def __or__(self, other: Specification) -> Specification:
        return _product(any, self, other)

    def __and__(self, other: Specification) -> Specification:
        return _product(all, self, other)


def _product(combine: Callable[[Iterable[bool]], bool], *parts: Specification) -> Specification:
    """Run several machines side by side. A state is the tuple of their states."""

    def pairs(states: MachineState) -> Iterable[tuple[Specification, MachineState]]:
        return zip(parts, cast(tuple[MachineState, ...], states), strict=True)

    def step(states: MachineState, marked: bool) -> MachineState:
        after = tuple(MET if x is MET else part.step(x, marked) for part, x in pairs(states))
        return MET if combine(x is MET for x in after) else after

    def is_met(states: MachineState) -> bool:
        return combine(x is MET or part.is_met(x) for part, x in pairs(states))

    return Specification(tuple(part.start for part in parts), step, is_met)


def occurrences(stencils: Iterable[Stencil], times: int) -> Specification:
    """The machine that is met at this many placements of the stencils that share no cell.

    A state holds the number found, and for each begun placement its unread cells, as bits, with
    how many of them must still be marked.
    """
    begun = [(sum(1 << x for (x,) in stencil.cells()), stencil.k) for stencil in stencils]

    def step(state: MachineState, marked: bool) -> MachineState:
        found, live = cast(tuple[int, frozenset[tuple[int, int]]], state)
        after = [(cells >> 1, need - (marked and cells & 1)) for cells, need in (*live, *begun)]
        if all(need for _, need in after):
            return found, frozenset(pair for pair in after if pair[1] <= pair[0].bit_count())
        return MET if found + 1 == times else (found + 1, frozenset())

    return Specification((0, frozenset()), step)
