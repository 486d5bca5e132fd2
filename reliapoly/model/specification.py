"""A rule as a state machine that reads the cells in order: a start, a step and an outcome."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeAlias, cast

MachineState: TypeAlias = Hashable


class Outcome(enum.Enum):
    """``MET`` is the state in which a rule is met, whatever components follow."""

    MET = "met"


MET = Outcome.MET


@dataclass(frozen=True)
class Specification:
    """A machine that takes the same step at every cell, and is right for every length.

    The states need not be few or distinct: the engine finds and merges them.
    """

    start: MachineState
    step: Callable[[MachineState, bool], MachineState]
    """The next state, given whether the next cell is marked. It is never called on ``MET``."""
    is_met: Callable[[MachineState], bool] = lambda state: False
    """Whether the rule is met if the cells end in a state other than ``MET``."""


@dataclass(frozen=True)
class Positional:
    """A machine whose step depends on the position of the cell, counted from 0."""

    start: MachineState
    step: Callable[[MachineState, int, bool], MachineState]
    """The next state, given the position and whether the cell is marked."""
    is_met: Callable[[MachineState], bool] = lambda state: False
    period: int | None = None
    """If given, ``step`` is told the position modulo this. If a layer holds a whole number of
    periods, the machine must be right for any number of layers."""


Machine: TypeAlias = Specification | Positional


def positional(machine: Machine) -> Positional:
    """Any machine in the more general of the two forms."""
    if isinstance(machine, Positional):
        return machine
    step = machine.step
    return Positional(machine.start, lambda x, _, marked: step(x, marked), machine.is_met, 1)


def product(combine: Callable[[Iterable[bool]], bool], machines: Iterable[Machine]) -> Positional:
    """Run machines side by side, to be met when ``any`` or ``all`` of them are.

    A state is the tuple of their states.
    """
    parts = list(map(positional, machines))
    if len(parts) == 1:
        return parts[0]

    def pairs(states: MachineState) -> Iterable[tuple[Positional, MachineState]]:
        return zip(parts, cast(tuple[MachineState, ...], states), strict=True)

    def step(states: MachineState, position: int, marked: bool) -> MachineState:
        after = tuple(
            MET if x is MET else part.step(x, position % (part.period or position + 1), marked)
            for part, x in pairs(states)
        )
        return MET if combine(x is MET for x in after) else after

    def is_met(states: MachineState) -> bool:
        return combine(x is MET or part.is_met(x) for part, x in pairs(states))

    period = math.lcm(*(part.period or 0 for part in parts)) or None
    return Positional(tuple(part.start for part in parts), step, is_met, period)
