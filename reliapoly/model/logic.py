"""What every rule offers, and rules joined by ``|`` and ``&``."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import sympy

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.letters import Size, shape_text
from reliapoly.model.placements import conjunction_machine
from reliapoly.model.specification import Machine, Specification, product
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Condition, Conjunction

Values = Mapping[sympy.Symbol, Size]
_MOST_ALTERNATIVES = 1000


class Rule(ABC):
    """A condition on the failed components. ``a | b`` asks for either, and ``a & b`` for both."""

    rank: ClassVar[int]
    """Where the rule stands among others in a name."""

    @property
    def _has_stencils(self) -> bool:
        """A rule gives either ``_conjunctions`` of stencils, or else a ``_machine``."""
        return True

    @property
    def _is_monotone(self) -> bool:
        """Whether the rule's definition shows that marking a cell never undoes it."""
        return self._has_stencils

    @property
    def _reads_any_order(self) -> bool:
        """Whether ``_machine`` can follow a board that lists its cells in any order."""
        return False

    @property
    def _postscript(self) -> str:
        """The end of the rule's text that stands after ``:F`` in a system's name."""
        return ""

    def _sizes(self) -> Iterable[Size]:
        """Every number or letter in the rule."""
        return ()

    def _subs(self, values: Values) -> Rule:
        """The rule with some letters replaced."""
        return self

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        """The rule, without letters, is met when one of these is."""
        raise NotImplementedError

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        """Refuse a lattice that the rule cannot act on. Its sides may be letters."""
        if not self._has_stencils and (len(shape) > 1 or any(wrap)):
            board = "a ring" if len(shape) == 1 else f"the lattice {shape_text(shape)}"
            raise InputError(f"the rule {self} reads an open line, and cannot act on {board}")

    def _order(self, shape: tuple[int, ...], wrap: tuple[bool, ...]) -> tuple[int, ...] | None:
        """The numbers of the cells in an order that gives the rule few states, if it knows one."""
        return None

    def _machine(self, board: Board) -> Machine:
        """The rule, without letters, as a state machine that reads a board."""
        if not self._has_stencils:
            return self._specification()
        conjunctions = self._conjunctions(len(board.shape))
        return product(any, [conjunction_machine(board, each) for each in conjunctions])

    def _specification(self) -> Specification:
        """The machine of a rule that reads only open lines."""
        raise NotImplementedError

    @abstractmethod
    def __str__(self) -> str:
        """The rule's part of a system's name."""

    def _axes(self) -> int | None:
        """The number of axes that the rule is made for, or None if it suits any."""
        return None

    def _alternatives(self) -> tuple[Rule, ...]:
        return (self,)

    def _demands(self) -> tuple[Rule, ...]:
        return (self,)

    def _parts(self) -> list[Rule]:
        """The rules that ``|`` and ``&`` have joined into this one, each once."""
        return list(dict.fromkeys(r for each in self._alternatives() for r in each._demands()))

    def __or__(self, other: Rule) -> Rule:
        return any_of([self, other]) if isinstance(other, Rule) else NotImplemented

    def __and__(self, other: Rule) -> Rule:
        return all_of([self, other]) if isinstance(other, Rule) else NotImplemented


class LocalRule(Rule):
    """A rule that is met at one place of the lattice."""

    @property
    def _reads_any_order(self) -> bool:
        return self._has_stencils

    @abstractmethod
    def _stencils(self, axes: int) -> list[Stencil]:
        """The stencils of which one must be met."""

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        return [Conjunction((Condition(tuple(sorted(set(self._stencils(axes))))),))]


@dataclass(frozen=True, repr=False)
class _Joined(Rule):
    rules: tuple[Rule, ...]
    _word: ClassVar[str]
    _sign: ClassVar[str]

    def _sizes(self) -> Iterable[Size]:
        return [size for rule in self.rules for size in rule._sizes()]

    def _subs(self, values: Values) -> Rule:
        return (any_of if self._word == "or" else all_of)(r._subs(values) for r in self.rules)

    @property
    def _has_stencils(self) -> bool:
        return all(rule._has_stencils for rule in self.rules)

    @property
    def _is_monotone(self) -> bool:
        return all(rule._is_monotone for rule in self.rules)

    def _machine(self, board: Board) -> Machine:
        machines = [rule._machine(board) for rule in self.rules]
        return product(any if self._word == "or" else all, machines)

    def __str__(self) -> str:
        return f"-{self._word}-".join(map(str, self.rules))

    def __repr__(self) -> str:
        return f" {self._sign} ".join(map(repr, self.rules))


class AnyOf(_Joined):
    """Met when one of several rules is."""

    _word, _sign = "or", "|"

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        return [conjunction for rule in self.rules for conjunction in rule._conjunctions(axes)]

    def _alternatives(self) -> tuple[Rule, ...]:
        return self.rules


class AllOf(_Joined):
    """Met when each of several rules is, anywhere. One component may serve more than one."""

    rank = 8
    _word, _sign = "and", "&"

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        return [
            Conjunction(
                tuple(sorted({c for part in chosen for c in part.conditions})),
                max(part.total for part in chosen),
            )
            for chosen in itertools.product(*(rule._conjunctions(axes) for rule in self.rules))
        ]

    def _demands(self) -> tuple[Rule, ...]:
        return self.rules


def _joined(kind: type[AnyOf | AllOf], parts: Iterable[Rule]) -> Rule:
    ordered = tuple(sorted(dict.fromkeys(parts), key=lambda rule: (rule.rank, str(rule))))
    return ordered[0] if len(ordered) == 1 else kind(ordered)


def any_of(rules: Iterable[Rule]) -> Rule:
    """Join rules by ``|``, in one order whatever order they came in."""
    return _joined(AnyOf, (part for rule in rules for part in rule._alternatives()))


def all_of(rules: Iterable[Rule]) -> Rule:
    """Join rules by ``&``. It is multiplied out over ``|``, so a name never needs brackets."""
    choices = [rule._alternatives() for rule in rules]
    if math.prod(map(len, choices)) > _MOST_ALTERNATIVES:
        raise TooLargeError(
            f"multiplied out, the rule has more than {_MOST_ALTERNATIVES} alternatives, "
            "which is the limit"
        )
    return any_of(
        _joined(AllOf, (part for rule in chosen for part in rule._demands()))
        for chosen in itertools.product(*choices)
    )
