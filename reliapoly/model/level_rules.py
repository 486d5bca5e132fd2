"""Rules about components with several states: ``Below`` and ``WindowSum``."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import sympy

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model import letters
from reliapoly.model.board import Board
from reliapoly.model.description import Description
from reliapoly.model.letters import Size, shape_text, substituted
from reliapoly.model.logic import Rule, Values
from reliapoly.model.notes import Note
from reliapoly.model.sentences import box, clause
from reliapoly.model.specification import Machine, Positional, positional, product
from reliapoly.model.window_sums import Amount, window_sum_machine
from reliapoly.numerics.numbers import exact_number

Threshold: TypeAlias = Amount | sympy.Symbol
MOST_WINDOW_CELLS = 1000


def amount(given: object, what: str) -> Amount:
    """A state, a level or a demand, which is a whole number or a fraction."""
    try:
        value = None if isinstance(given, bool) else exact_number(given)
    except ValueError:
        value = None
    if not isinstance(value, Fraction):
        raise InputError(f"{what} must be a number such as 2 or 2.5, not {quoted(given)}")
    return value.numerator if value.denominator == 1 else value


def _threshold(given: object, what: str) -> Threshold:
    if isinstance(given, sympy.Symbol) or (isinstance(given, str) and given[:1].isalpha()):
        return letters.size(given, what)
    return amount(given, what)


def _substituted(value: Threshold, values: Values) -> Threshold:
    return value if isinstance(value, Fraction) else substituted(value, values)


def _as_sizes(value: Threshold) -> list[Size]:
    return [] if isinstance(value, Fraction) else [value]


class LevelRule(Rule):
    """A rule that reads the components' states, and so has no meaning for binary ones."""

    @property
    def _has_stencils(self) -> bool:
        return False

    def _machine(self, board: Board) -> Machine:
        raise InputError(
            f"the rule {self} is about components with several states, so it needs their law, as "
            "in components=MultiState({0: 0.1, 1: 0.2, 2: 0.7}) or --components "
            '"multistate(0.1, 0.2, 0.7)"; only values, tables, checks, transfer matrices, '
            "generating functions and recurrences take one"
        )

    @abstractmethod
    def _level_machine(self, board: Board, states: Sequence[Amount]) -> Machine:
        """The rule, without letters, as a machine whose step takes one of these states."""


@dataclass(frozen=True)
class Below(LevelRule):
    """Met when a rule is met among the components whose state is below a level.

    Parameters
    ----------
    level
        A number or a letter. A component counts as failed if its state is less than this.
    rule
        Any rule about failed components, or several joined by ``|`` and ``&``.

    Returns
    -------
    Below
        A rule for ``:F`` systems whose ``components`` are ``MultiState``.

    Examples
    --------
    >>> import reliapoly as rp
    >>> system = rp.System(6, rp.Below(1, rp.Block(2)) & rp.Below(2, rp.Block(3)))
    >>> law = rp.MultiState({0: 0.1, 1: 0.2, 2: 0.7})
    >>> system.evaluate(components=law, digits=6).reliability
    0.982436
    """

    level: Threshold
    rule: Rule
    rank = 7

    def __init__(self, level: object, rule: Rule) -> None:
        if not isinstance(rule, Rule):
            raise InputError(
                f"Below takes a level and then a rule such as Block(2), not {quoted(rule)}"
            )
        for part in rule._parts():
            if isinstance(part, LevelRule):
                raise InputError(
                    f"Below takes a rule about failed components, but {part} reads their states "
                    "itself; join the two with | or &"
                )
        object.__setattr__(self, "level", _threshold(level, "the level"))
        object.__setattr__(self, "rule", rule)

    def _sizes(self) -> Iterable[Size]:
        return [*self.rule._sizes(), *_as_sizes(self.level)]

    def _subs(self, values: Values) -> Below:
        return Below(_substituted(self.level, values), self.rule._subs(values))

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        Description(shape, self.rule, wrap)

    def _level_machine(self, board: Board, states: Sequence[Amount]) -> Machine:
        machine, level = positional(self.rule._machine(board)), self.level
        return replace(machine, step=lambda x, at, state: machine.step(x, at, state < level))

    def __str__(self) -> str:
        return f"[{self.rule}]-below-level-{self.level}"


@dataclass(frozen=True)
class WindowSum(LevelRule):
    """Met when the states in some window sum to less than a demand: a sliding window system.

    On a wrapped axis the windows also run past the end. A window that is longer than the lattice
    has no place on it, so the rule is then never met.

    Parameters
    ----------
    window
        The number of consecutive components, or the sides of a window on a grid.
    demand
        A number or a letter: the least sum with which a window still works.

    Returns
    -------
    WindowSum
        A rule for ``:F`` systems whose ``components`` are ``MultiState``.

    Examples
    --------
    >>> import reliapoly as rp
    >>> law = rp.MultiState({0: 0.1, 1: 0.2, 2: 0.7})
    >>> rp.System(6, rp.WindowSum(3, 4)).evaluate(components=law, digits=6).reliability
    0.695849
    """

    window: tuple[Size, ...]
    demand: Threshold
    rank = 7

    def __init__(self, window: object, demand: object) -> None:
        object.__setattr__(self, "window", letters.sizes(window, "the window"))
        object.__setattr__(self, "demand", _threshold(demand, "the demand"))

    def _sizes(self) -> Iterable[Size]:
        return [*self.window, *_as_sizes(self.demand)]

    def _subs(self, values: Values) -> WindowSum:
        sides = [substituted(side, values) for side in self.window]
        return WindowSum(sides, _substituted(self.demand, values))

    def _axes(self) -> int:
        return len(self.window)

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        return

    def _level_machine(self, board: Board, states: Sequence[Amount]) -> Machine:
        height = min(self.window[board.axes[0]], board.length)
        if height * board.width > MOST_WINDOW_CELLS:
            raise TooLargeError(
                f"the rule {self} would have to remember {height * board.width:,} components, and "
                f"the limit is {MOST_WINDOW_CELLS:,}; try a smaller window or a narrower lattice"
            )
        return window_sum_machine(board, self.window, self.demand, states)

    def __str__(self) -> str:
        window = f"consecutive-{self.window[0]}" if self._axes() == 1 else shape_text(self.window)
        return f"sum-below-{self.demand}-within-{window}"


def level_machine(rule: Rule, board: Board, states: Sequence[Amount]) -> Positional:
    """The machine of rules about states that ``|`` and ``&`` have joined."""

    def machine(part: Rule) -> Machine:
        assert isinstance(part, LevelRule)
        return part._level_machine(board, states)

    return product(any, [product(all, map(machine, x._demands())) for x in rule._alternatives()])


@clause.register
def _below(rule: Below, marked: str) -> Note:
    meaning = Note(" (where a component counts as failed if its state is below ", rule.level, ")")
    return Note(clause(rule.rule, "failed"), meaning)


@clause.register
def _window_sum(rule: WindowSum, marked: str) -> Note:
    window = Note(box(rule.window), " consecutive" * (len(rule.window) == 1), " components")
    return Note("the states in some window of ", window, " sum to less than ", rule.demand)
