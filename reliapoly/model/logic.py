"""What every rule offers, and rules joined by ``|`` and ``&``."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import sympy

from reliapoly.errors import TooLargeError
from reliapoly.model.letters import Size
from reliapoly.model.specification import Specification, occurrences
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Condition, Conjunction

Values = Mapping[sympy.Symbol, Size]
_MOST_ALTERNATIVES = 1000


class Rule(ABC):
    """A condition on the failed components. ``a | b`` asks for either, and ``a & b`` for both."""

    rank: ClassVar[int]
    """Where the rule stands among others in a name."""
    _has_stencils: ClassVar[bool] = True
    """A rule gives either ``_conjunctions`` of stencils, or else a ``_specification``."""

    def _sizes(self) -> Iterable[Size]:
        """Every number or letter in the rule."""
        return ()

    def _subs(self, values: Values) -> Rule:
        """The rule with some letters replaced."""
        return self

    def _conjunctions(self, axes: int) -> list[Conjunction]:
        """The rule, without letters, is met when one of these is."""
        raise NotImplementedError

    def _specification(self) -> Specification:
        """The rule, without letters, as a state machine on an open line."""

        def machines(conjunction: Conjunction) -> Iterable[Specification]:
            yield from (occurrences(c.stencils, c.times) for c in conjunction.conditions)
            if conjunction.total:
                yield occurrences([Stencil(1, (1,))], conjunction.total)

        each = (functools.reduce(operator.and_, machines(c)) for c in self._conjunctions(1))
        return functools.reduce(operator.or_, each)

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

    def _specification(self) -> Specification:
        join = operator.or_ if self._word == "or" else operator.and_
        return functools.reduce(join, (rule._specification() for rule in self.rules))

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
