"""The values of its letters at which a formula about a system is tested."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from reliapoly.checking.formulas.dressing import Limits
from reliapoly.checking.formulas.relations import Relation
from reliapoly.model.description import structure_of
from reliapoly.model.errors import InputError, TooLargeError, quoted
from reliapoly.model.letters import LARGEST
from reliapoly.model.structure import Structure
from reliapoly.system import System

Case = dict[str, int]
MAX_CASES = 100_000
_RULE_VALUES = 4
"""How many values a letter of the rule takes, where no range is given."""
_SIDE_VALUES = 24
_LEAST_ROUNDS, _MOST_COMPONENTS = 6, 144


class Ranges:
    """The letters' ranges: as given, as the formula states them, or else chosen here.

    A side with no upper end is *open*. The open sides grow together, a round at a time, so the
    first counterexample is a smallest one, and the test can stop after any round.
    """

    def __init__(
        self,
        system: System,
        letters: Sequence[str],
        count: str | None,
        over: Mapping[str, range],
        stated: Mapping[str, Limits],
        relations: Sequence[Relation],
    ) -> None:
        self._system, self._count, self.relations = system, count, relations
        self.letters = list(dict.fromkeys([*over, *letters]))
        for relation in relations:
            for name in sorted(relation.letters - {*self.letters, "N"}):
                raise InputError(f"{name} has no value in the condition {relation}")
        self._low: dict[str, int] = {}
        self._spans: dict[str, range] = {}
        sides = set(map(str, system.shape))
        for name in self.letters:
            low, high = stated.get(name, (None, None))
            if name in over:
                self._spans[name] = _within(over[name], low, high, name)
            elif high is not None or (name not in sides and name != count):
                start = int(name != count) if low is None else low
                stop = start + _RULE_VALUES if high is None else high + 1
                self._spans[name] = _within(range(start, stop), low, high, name)
            elif low is not None:
                self._low[name] = low
        self.open = [name for name in self.letters if name not in (*self._spans, count)]
        self.chosen = [
            x for x in self.letters if x not in over and stated.get(x, [None])[0] is None
        ]
        """The letters of which the first value is our choice."""

    def rounds(self, reach: int = 0) -> Iterator[list[Case]]:
        """The cases in rising order. ``reach`` is how far back a recurrence looks."""
        fixed = {name: span for name, span in self._spans.items() if name != self._count}
        starts = {name: max(1, self._low.get(name, 1)) for name in self.open}
        for name in set(self.open) & {*self.chosen}:
            starts[name] = max(reach + 1, self._least_side(name))
        for step in range(_SIDE_VALUES if self.open else 1):
            spans = fixed | {name: range(x, x + step + 1) for name, x in starts.items()}
            _admit(math.prod(map(len, spans.values())))
            cases = (dict(zip(spans, x, strict=True)) for x in itertools.product(*spans.values()))
            new = [c for c in cases if not step or any(c[x] == starts[x] + step for x in starts)]
            new = [case for case in new if self.fits(self._system, case)]
            if step >= _LEAST_ROUNDS and max(map(self.size, new), default=0) > _MOST_COMPONENTS:
                return
            yield self._completed(new)

    def smaller(self, tested: Sequence[Case]) -> list[Case]:
        """Cases that our choice of a range left out, since the lattice is too small."""
        least = {x: min(case[x] for case in tested) for x in self.open}
        spans = {name: span for name, span in self._spans.items() if name != self._count}
        for name, x in least.items():
            low = max(1, x - _SIDE_VALUES) if name in self.chosen else x
            spans[name] = range(low, x + _RULE_VALUES)
        _admit(math.prod(map(len, spans.values())))
        cases = (dict(zip(spans, x, strict=True)) for x in itertools.product(*spans.values()))
        return self._completed(
            [
                c
                for c in cases
                if any(c[x] < least[x] for x in least) or not self.fits(self._system, c)
            ]
        )

    def size(self, case: Case) -> int:
        """The number of components."""
        sides = self._system.shape
        return math.prod(x if isinstance(x, int) else case.get(str(x), 1) for x in sides)

    def _completed(self, cases: list[Case]) -> list[Case]:
        """With each number of failures, and without what the formula's conditions exclude."""
        return [
            case
            for case in self._with_counts(cases)
            if all(tie.holds({"N": self.size(case), **case}) for tie in self.relations)
        ]

    def _with_counts(self, cases: list[Case]) -> list[Case]:
        if (name := self._count) is None:
            return cases
        low = self._low.get(name, 0)
        spans = [self._spans.get(name, range(low, min(self.size(c), LARGEST) + 1)) for c in cases]
        _admit(sum(map(len, spans)))
        return [{**case, name: j} for case, span in zip(cases, spans, strict=True) for j in span]

    def _least_side(self, name: str) -> int:
        structure = _structure(self._system, {x: span[0] for x, span in self._spans.items()})
        axes = [axis for axis, side in enumerate(self._system.shape) if str(side) == name]
        if structure.total and not structure.stencils and len(self.open) == 1:
            return math.floor((structure.total / structure.size) ** (1 / len(axes))) or 1
        return max(map(structure.extent, axes))

    def fits(self, system: System, case: Case) -> bool:
        """Papers take it for granted that the rule fits the lattice, so our own choices do too."""
        if not {*self.chosen} - {self._count}:
            return True
        structure = _structure(system, case)
        chosen = [axis for axis, side in enumerate(system.shape) if str(side) in case]
        if chosen and structure.total and not structure.stencils:
            return structure.total <= structure.size
        return all(structure.extent(axis) <= structure.shape[axis] for axis in chosen)

    def text(self, cases: Sequence[Case]) -> str:
        """The extent of some cases, as in ``n = 2..9, j = 0..N``."""
        parts = []
        for name in self.letters:
            low, high = (extreme(case[name] for case in cases) for extreme in (min, max))
            last = "N" if name == self._count and name not in self._spans else high
            parts.append(f"{name} = {low}" + f"..{last}" * (low != last))
        return ", ".join(parts) + "".join(f", with {tie}" for tie in self.relations)

    def shown(self, case: Case) -> str:
        """One case."""
        return ", ".join(f"{name} = {case[name]}" for name in self.letters)


def _structure(system: System, case: Case) -> Structure:
    """The structure in a case, with 1 for any letter that the case lacks."""
    return structure_of(system.subs({x: max(1, case.get(str(x), 1)) for x in system.letters}))


def _within(span: range, low: int | None, high: int | None, name: str) -> range:
    if span and max(abs(span[0]), abs(span[-1])) > LARGEST:
        raise InputError(f"the range of {quoted(name)} is past the limit of 10^18")
    span = span if span.step > 0 else span[::-1]
    if low is not None:
        span = span[len(range(span.start, low, span.step)) :]
    if high is not None:
        span = span[: len(range(span.start, high + 1, span.step))]
    if not span:
        raise InputError(f"no value is left in the range of {quoted(name)}")
    return span


def _admit(cases: int) -> None:
    if cases > MAX_CASES:
        raise TooLargeError(f"the range has more than {MAX_CASES:,} cases, the limit")
