"""The values of its letters at which a formula about a system is tested."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from reliapoly.checking.formulas.horizon import Thresholds, cells_to_hold, length_to_meet
from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model.families import letters_from_zero, nearest_defined, overlaps
from reliapoly.model.letters import letters_in
from reliapoly.model.level_rules import LevelRule
from reliapoly.model.notes import remark
from reliapoly.model.rules import Block, Conditional, Pattern
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.integers import LARGEST
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.expression import Expression
from reliapoly.reading.formulas.preprocessing import Limits
from reliapoly.reading.formulas.relations import Relation
from reliapoly.system import System

Case = dict[str, int]
MAX_CASES = 100_000
_RULE_VALUES = 4
"""How many values a letter of the rule takes, where no range is given."""
_SIDE_VALUES = 24
_LEAST_ROUNDS, _MOST_COMPONENTS = 6, 144
_MOST_ROUNDS = 5000


class EmptyRangeError(InputError):
    """A formula's condition leaves nothing of the range that was given."""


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
        self.lowest: dict[str, int] = {}
        """The stated first value of an open side, or of the number of failures."""
        self.spans: dict[str, range] = {}
        """The values of each letter that is tested on a finite range."""
        self.endless: list[str] = []
        """Those of them for which the formula states no end, so that the end is our choice."""
        sides, from_zero = set(growing_sides(system)), letters_from_zero(system.rule)
        self.tied = {
            name
            for name, tie in itertools.product(sides, relations)
            if tie.bounds_below(name) and not tie.letters & {count, *sides} - {name}
        }
        """The sides whose first value a condition gives in the other letters."""
        for name in self.letters:
            low, high = stated.get(name, (None, None))
            if name in over:
                self.spans[name] = _within(over[name], low, high, name)
            elif high is not None or (name not in sides and name != count):
                start = int(name not in (count, *from_zero)) if low is None else low
                stop = start + _RULE_VALUES if high is None else high + 1
                self.spans[name] = _within(range(start, stop), low, high, name)
                self.endless += [name] * (high is None)
            elif low is not None:
                self.lowest[name] = low
        self.open = [name for name in self.letters if name not in (*self.spans, count)]
        self.chosen = [
            x
            for x in self.letters
            if x not in (*over, *self.tied) and stated.get(x, [None])[0] is None
        ]
        """The letters of which the first value is our choice."""
        self.needed: dict[str, int] = {}
        """The value that each open side must reach before a formula is confirmed."""
        self.starts: dict[str, int] = {}
        """The value at which each open side is first tested."""
        self._wanted_rounds = 0
        self._has_sums = self._has_thinned = False

    def plan(self, sides: Sequence[Expression], names: Collection[str], back: int) -> None:
        """Choose how far to go for a formula, whose ``names`` look up to ``back`` sizes back.

        An open side must hold every part of the rule twice with room to spare, and pass the
        constants of the formula and of its conditions.
        """
        self._extend_rule_letters(sides)
        self._has_sums = any(x.kind == "big" for side in sides for x in side.tree.walk())
        tops = {name: span[-1] for name, span in self.spans.items()}
        for name in self.open:
            first = max(int(name not in self.tied), self.lowest.get(name, 0))
            chosen = name in self.chosen
            self.starts[name] = max(back + 1, self._least_side(name)) if chosen else first
        if not self.open:
            return
        self._lengths = functools.cache(lambda x: self._lengths_for(dict(x), sides, names)[0])
        self.needed, self._wanted_rounds = self._lengths_for(tops, sides, names)

    def _lengths_for(
        self, tops: Case, sides: Sequence[Expression], names: Collection[str]
    ) -> tuple[Case, int]:
        """What each open side needs at these values of the other letters, and the rounds wanted."""
        needed, wanted = {}, 0
        structure = _structure(self._system, tops)
        count = [self._count] if self._count else []
        thresholds = Thresholds(sides, tops | dict.fromkeys([*self.open, "N"], 0))
        failures = max(tops.get(self._count or "", 0), self.lowest.get(self._count or "", 0))
        failures = max(failures, thresholds.of(count), thresholds.printed_degree())
        ties = [(tie.letters, tie.threshold(tops)) for tie in self.relations]
        failures = max([failures, *(x for letters, x in ties if self._count in letters)])
        cells = max(
            cells_to_hold(structure, max(2 * structure.counted, failures) + 2),
            thresholds.of(["N"]),
            *(x + 2 for letters, x in ties if "N" in letters),
        )
        axes = [axis for axis, side in enumerate(self._system.shape) if str(side) in self.open]
        # The narrowest of the other sides needs the greatest length.
        across = self.size({name: max(1, span[0]) for name, span in self.spans.items()})
        for name in self.open:
            own = [axis for axis in axes if str(self._system.shape[axis]) == name]
            once = max(length_to_meet(structure, axis) for axis in own)
            twice = 2 * once + (1 if len(axes) > 1 else 4)
            length = max(twice, math.ceil((cells / across) ** (1 / len(axes))))
            needed[name] = max(
                thresholds.of_calls(names, name, length),
                thresholds.of([name]),
                self.starts[name] + 2,
                *(x + once + 2 for letters, x in ties if name in letters),
            )
            if len(axes) == 1:
                wanted = needed[name] + 2 * once - self.starts[name]
        return needed, wanted

    def _is_needed(self, case: Case) -> bool:
        """Whether a length is still needed for the case's own rule. A small rule needs less."""
        of_rule = {x: case[x] for x in self.endless if x != self._count}
        if not of_rule or len(self.open) > 1:
            return True
        tops = {name: span[-1] for name, span in self.spans.items()} | of_rule
        (name,) = self.open
        is_largest = all(x == self.spans[letter][-1] for letter, x in of_rule.items())
        return is_largest or case[name] <= self._lengths(tuple(tops.items()))[name]

    def _extend_rule_letters(self, sides: Sequence[Expression]) -> None:
        """Take a letter of the rule past the rule's other numbers, and past the formula's."""
        of_rule = rule_letters(self._system)
        for name in self.endless:
            last = Thresholds(sides, {name: 0}).of([name], alone=True)
            ties = (tie for tie in self.relations if name in tie.letters)
            last = max([last, *(tie.threshold({}) for tie in ties)])
            if name in of_rule and not isinstance(self._system.rule, Block | Pattern | Conditional):
                structure = _structure(self._system, {})
                sizes = [structure.extent(0)]
                if isinstance(structure, StencilStructure):
                    sizes = [stencil.size for stencil in structure.all_stencils]
                    sizes += [c.times * c.stencils[0].size for c in structure.conditions]
                last = max(last, structure.counted + 2, *(size + 2 for size in sizes))
            span = self.spans[name]
            self.spans[name] = range(span.start, max(span.stop, last + 1))

    @property
    def needed_rounds(self) -> int:
        """The number of rounds after which every open side has gone far enough."""
        return 1 + max((x - self.starts[name] for name, x in self.needed.items()), default=0)

    def rounds(self) -> Iterator[list[Case]]:
        """The cases in rising order."""
        fixed = {name: span for name, span in self.spans.items() if name != self._count}
        starts, wanted = self.starts, max(self.needed_rounds, self._wanted_rounds)
        wanted *= wanted <= _MOST_ROUNDS
        for step in range(max(_SIDE_VALUES, wanted) if self.open else 1):
            check_time()
            spans = fixed | {name: range(x, x + step + 1) for name, x in starts.items()}
            _admit(math.prod(map(len, spans.values())))
            cases = (dict(zip(spans, x, strict=True)) for x in itertools.product(*spans.values()))
            new = [c for c in cases if not step or any(c[x] == starts[x] + step for x in starts)]
            new = [case for case in new if self.fits(self._system, case)]
            if step >= _SIDE_VALUES and self._has_sums:
                every, new = new, list(filter(self._is_needed, new))
                self._has_thinned |= new != every
            is_large = max(map(self.size, new), default=0) > _MOST_COMPONENTS
            if is_large and step >= max(_LEAST_ROUNDS, wanted):
                return
            yield self._completed(new)

    def smaller(self, tested: Sequence[Case]) -> list[Case]:
        """Cases that our choice of a range left out, since the lattice is too small."""
        least = {x: min(case[x] for case in tested) for x in self.open}
        spans = {name: span for name, span in self.spans.items() if name != self._count}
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
        return math.prod(x if isinstance(x, int) else case.get(x.name, 1) for x in sides)

    def _completed(self, cases: list[Case]) -> list[Case]:
        """With each number of failures, and without what the formula's conditions exclude."""
        return [
            case
            for case in self._with_counts(cases)
            if _is_defined(self._system, case)
            if all(tie.holds({"N": self.size(case), **case}) for tie in self.relations)
        ]

    def _with_counts(self, cases: list[Case]) -> list[Case]:
        if (name := self._count) is None:
            return cases
        low = self.lowest.get(name, 0)
        spans = [self.spans.get(name, range(low, min(self.size(c), LARGEST) + 1)) for c in cases]
        _admit(sum(map(len, spans)))
        return [{**case, name: j} for case, span in zip(cases, spans, strict=True) for j in span]

    def _least_side(self, name: str) -> int:
        structure = _structure(self._system, {x: span[0] for x, span in self.spans.items()})
        axes = [axis for axis, side in enumerate(self._system.shape) if str(side) == name]
        if not isinstance(structure, StencilStructure):
            return 1
        if structure.total and not structure.stencils and len(self.open) == 1:
            return math.floor((structure.total / structure.size) ** (1 / len(axes))) or 1
        return max(map(structure.extent, axes))

    def fits(self, system: System, case: Case) -> bool:
        """Papers take it for granted that the rule fits the lattice, so our own choices do too."""
        if not {*self.chosen} - {self._count}:
            return True
        check_time()
        structure = _structure(system, case)
        if not isinstance(structure, StencilStructure):
            return True
        if any(stencil.k > stencil.size for stencil in structure.all_stencils) and self.endless:
            return False
        sides = map(str, system.shape)
        chosen = [axis for axis, x in enumerate(sides) if x in case and x not in self.tied]
        if chosen and structure.total and not structure.stencils:
            return structure.total <= structure.size
        return all(structure.extent(axis) <= structure.shape[axis] for axis in chosen)

    def text(self, cases: Sequence[Case]) -> str:
        """The extent of some cases, as in ``n = 2..9, j = 0..N``."""
        parts = []
        for name in self.letters:
            low, high = (extreme(case[name] for case in cases) for extreme in (min, max))
            last = "N" if name == self._count and name not in self.spans else high
            parts.append(self.span_text(name, low, last))
        text = self.with_relations(parts)
        for name in self.open[:1] if self._has_thinned else ():
            last = self.starts[name] + _SIDE_VALUES - 1
            if any(case[name] > last for case in cases):
                return remark(
                    "{} (past {}, only as far as each rule needs)", text, f"{name} = {last}"
                )
        return text

    def span_text(self, name: str, first: int, last: int | str) -> str:
        """The values of a letter, as in ``k = 2..6``; or ``k = 2..6:2``, with a step."""
        step = self.spans[name].step if name in self.spans else 1
        return f"{name} = {first}" + (f"..{last}" + f":{step}" * (step > 1)) * (first != last)

    def with_relations(self, parts: Sequence[str]) -> str:
        """The values of the letters in one text, with the conditions that tie them."""
        return remark("{}" + ", with {}" * len(self.relations), ", ".join(parts), *self.relations)

    def includes(self, case: Case) -> bool:
        """Whether a case lies in each range that the caller or the formula has given."""
        given = (x for x in self.spans if x in case and x not in self.endless)
        return all(case[name] in self.spans[name] for name in given)

    def shown(self, case: Case) -> str:
        """One case."""
        return ", ".join(f"{name} = {case[name]}" for name in self.letters)


def growing_sides(system: System) -> list[str]:
    """The sides that are letters. The m of (m,s)-out-of-(m,n) counts as a letter of the rule."""
    sides = [str(side) for side in system.shape if not isinstance(side, int)]
    return [side for side in sides if side not in rule_letters(system)] or sides


def rule_letters(system: System) -> list[str]:
    """The sizes in the rule that are letters, such as the k of consecutive-k."""
    return list(dict.fromkeys(str(x) for x in system.rule._sizes() if not isinstance(x, int)))


def _structure(system: System, case: Case) -> Structure:
    """The structure in a case, or in the nearest that is defined. A letter that it lacks is 1."""
    from_zero = letters_from_zero(system.rule)
    values = {x: max(int(x.name not in from_zero), case.get(x.name, 1)) for x in system.letters}
    member = system.subs(nearest_defined(system.rule, values))
    if any(isinstance(part, LevelRule) for part in system.rule._parts()):
        # Such a rule has a structure only under a law, and every size is tried.
        return StencilStructure(member.shape, member.wrap, ())
    return structure_of(member)


def _is_defined(system: System, case: Case) -> bool:
    """Whether runs overlap in fewer components than they have, as far as the case says."""
    pairs = ([case.get(str(x), x) for x in pair] for pair in overlaps(system.rule))
    return all(overlap < k for overlap, k in pairs if not letters_in([overlap, k]))


def _within(span: range, low: int | None, high: int | None, name: str) -> range:
    if span and max(abs(span[0]), abs(span[-1])) > LARGEST:
        raise InputError(f"the range of {quoted(name)} is past the limit of 10^18")
    span = span if span.step > 0 else span[::-1]
    if low is not None:
        span = span[len(range(span.start, low, span.step)) :]
    if high is not None:
        span = span[: len(range(span.start, high + 1, span.step))]
    if not span:
        raise EmptyRangeError(f"no value is left in the range of {quoted(name)}")
    return span


def _admit(cases: int) -> None:
    if cases > MAX_CASES:
        raise TooLargeError(f"the range has more than {MAX_CASES:,} cases, the limit")
