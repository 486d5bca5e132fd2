"""What every rule offers, and rules joined by ``|`` and ``&``."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import sympy

from reliapoly.model.errors import TooLargeError
from reliapoly.model.letters import Size
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Condition, Joint

Values = Mapping[sympy.Symbol, Size]
_MOST_ALTERNATIVES = 1000


class Rule(ABC):
    """A condition on the failed components. ``a | b`` asks for either, and ``a & b`` for both."""

    rank: ClassVar[int]
    """Where the rule stands among others in a name."""

    @abstractmethod
    def _sizes(self) -> Iterable[Size]:
        """Every number or letter in the rule."""

    @abstractmethod
    def _subs(self, values: Values) -> Rule:
        """The rule with some letters replaced."""

    @abstractmethod
    def _joints(self, axes: int) -> list[Joint]:
        """What the engine sees of a rule without letters: it is met when one of these is."""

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

    def __or__(self, other: Rule) -> Rule:
        return any_of([self, other]) if isinstance(other, Rule) else NotImplemented

    def __and__(self, other: Rule) -> Rule:
        return all_of([self, other]) if isinstance(other, Rule) else NotImplemented


class LocalRule(Rule):
    """A rule that is met at one place of the lattice."""

    @abstractmethod
    def _stencils(self, axes: int) -> list[Stencil]:
        """The stencils of which one must be met."""

    def _joints(self, axes: int) -> list[Joint]:
        return [Joint((Condition(tuple(sorted(set(self._stencils(axes))))),))]


@dataclass(frozen=True, repr=False)
class AnyOf(Rule):
    """Met when one of several rules is."""

    rules: tuple[Rule, ...]

    def _sizes(self) -> Iterable[Size]:
        return [size for rule in self.rules for size in rule._sizes()]

    def _subs(self, values: Values) -> Rule:
        return any_of(rule._subs(values) for rule in self.rules)

    def _joints(self, axes: int) -> list[Joint]:
        return [joint for rule in self.rules for joint in rule._joints(axes)]

    def _alternatives(self) -> tuple[Rule, ...]:
        return self.rules

    def __str__(self) -> str:
        return "-or-".join(map(str, self.rules))

    def __repr__(self) -> str:
        return " | ".join(map(repr, self.rules))


@dataclass(frozen=True, repr=False)
class AllOf(Rule):
    """Met when each of several rules is, anywhere. One component may serve more than one."""

    rules: tuple[Rule, ...]
    rank = 8

    def _sizes(self) -> Iterable[Size]:
        return [size for rule in self.rules for size in rule._sizes()]

    def _subs(self, values: Values) -> Rule:
        return all_of(rule._subs(values) for rule in self.rules)

    def _joints(self, axes: int) -> list[Joint]:
        return [
            Joint(
                tuple(sorted({c for joint in chosen for c in joint.conditions})),
                max(joint.total for joint in chosen),
            )
            for chosen in itertools.product(*(rule._joints(axes) for rule in self.rules))
        ]

    def _demands(self) -> tuple[Rule, ...]:
        return self.rules

    def __str__(self) -> str:
        return "-and-".join(map(str, self.rules))

    def __repr__(self) -> str:
        return " & ".join(map(repr, self.rules))


def _joined(kind: type[AnyOf | AllOf], parts: Iterable[Rule]) -> Rule:
    ordered = tuple(sorted(set(parts), key=lambda rule: (rule.rank, str(rule))))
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
