"""The attempt to prove a statement for all values of its letters, or to find where it fails."""

from __future__ import annotations

import contextlib
import heapq
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field

from reliapoly.checking.formulas.differences import Difference
from reliapoly.checking.formulas.exact import Quantities
from reliapoly.checking.formulas.proving.coefficients import from_power, nonzero_places, vanishes
from reliapoly.checking.formulas.proving.excess import Excess, NoClaimError
from reliapoly.checking.formulas.proving.field import (
    ONE,
    PARAMETERS,
    VARIABLES,
    NoProofError,
    Polynomial,
    Ratio,
    T,
    is_nonnegative,
    whole_number,
)
from reliapoly.checking.formulas.proving.truth import Truth
from reliapoly.checking.formulas.ranges import Case, growing_sides
from reliapoly.checking.formulas.statement import Statement
from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.families import overlaps
from reliapoly.model.notes import Remark
from reliapoly.model.rules import Total
from reliapoly.reading.formulas.errors import UntestableError
from reliapoly.symbolic.families.recognition import find_family

_FAILURES = (NoProofError, InputError, TooLargeError)
_MOST_MEMBERS, _MOST_SUSPECTS, _SMALL_VALUES = 200, 200, 2
Values = Mapping[str, Polynomial]


@dataclass
class Outcome:
    """What the attempt found. With no field set, it found nothing."""

    extent: str = ""
    """The values of the letters for which there is a proof."""
    is_complete: bool = False
    """Whether those are all that the formula speaks of."""
    exception: str = ""
    """Why the formula says nothing in some case among those."""
    counterexample: tuple[Case, Difference] | None = None
    doubt: str = ""
    """Where the formula fails according to its generating function, too far out to evaluate."""


@dataclass
class Prover:
    """Proves a statement that has passed its first cases.

    ``over`` has the letters whose range the caller gave. ``known`` gives generating functions, and
    ``test`` decides a single case exactly.
    """

    statement: Statement
    over: Collection[str]
    known: Quantities
    test: Callable[[Case], Difference | None]
    outcome: Outcome = field(default_factory=Outcome)

    def __post_init__(self) -> None:
        statement, ranges = self.statement, self.statement.ranges
        sides = ranges.open or growing_sides(statement.system)
        self._length = statement.length or (sides[0] if len(sides) == 1 else "")
        self._truth = Truth(statement.system, self._length, self.known)
        self._spans = {x: span for x, span in ranges.spans.items() if x != self._length}
        self._boundaries: set[int] = set()
        self._must_fit = False

    def attempt(self) -> Outcome:
        """Try all values of the rule's letters at once, and failing that each tested value."""
        statement, spans = self.statement, self._spans
        endless = [x for x in spans if x in statement.ranges.endless and x not in self.over]
        given = [x for x in spans if x in self.over and len(spans[x]) > 1]
        of_rule = {*map(str, statement.system.letters)}
        widest = endless + [x for x in given if x in of_rule]
        if not self._length or (self._length in statement.ranges.letters and statement.is_series):
            return self.outcome
        for free in [widest, []] if widest else [[]]:
            if statement.is_series and not free:
                break  # The trial compares each member's whole series.
            with contextlib.suppress(*_FAILURES):
                if self._holds_with(free):
                    self.outcome.extent = self._extent(free)
                    self.outcome.is_complete = {*endless, *given} <= {*free}
                    statement.setting.used.update(self._boundaries)
                    break
        return self.outcome

    def _holds_with(self, free: list[str]) -> bool:
        fixed = {x: span for x, span in self._spans.items() if x not in free}
        if math.prod(map(len, fixed.values())) > _MOST_MEMBERS or len(free) > len(PARAMETERS):
            return False
        if free and (self.statement.setting.sample or not self._is_family(fixed)):
            return False
        is_proved = True
        for numbers in itertools.product(*fixed.values()):
            values = {x: ONE * number for x, number in zip(fixed, numbers, strict=True)}
            is_proved &= self._holds_for_all(values, free) if free else self._holds(values)
            if self.outcome.counterexample or (free and not is_proved):
                break
        return is_proved

    def _is_family(self, fixed: Mapping[str, range]) -> bool:
        system = self.statement.system
        numbers = {x.name: fixed[x.name][-1] for x in system.letters if x.name in fixed}
        member = system.subs(numbers)
        return len(member.letters) == 1 or find_family(member, clusters=True) is not None

    def _holds_for_all(self, values: Values, free: list[str]) -> bool:
        """All values at once; or else the least ones, which are often degenerate, by themselves."""
        parameters = [VARIABLES[place] for place in PARAMETERS[: len(free)]]

        def holds(offsets: Collection[Polynomial]) -> bool:
            found = {x: self._spans[x][0] + o for x, o in zip(free, offsets, strict=True)}
            found = {**values, **found}
            for (overlap, k), (x, offset) in itertools.product(
                overlaps(self.statement.system.rule), zip(free, offsets, strict=True)
            ):
                # A run is longer than its overlap, so it is counted from there.
                least = found.get(str(overlap), overlap) + ONE + offset
                if str(k) == x and is_nonnegative(least - found[x]):
                    found[x] = least
            return self._holds(found)

        if holds(parameters):
            return True
        choices = [
            [x + _SMALL_VALUES, *(ONE * n for n in range(_SMALL_VALUES))] for x in parameters
        ]
        return all(map(holds, itertools.product(*choices)))

    def _holds(self, values: Values) -> bool:
        statement = self.statement
        numbers = {x: n for x, value in values.items() if (n := whole_number(value)) is not None}
        try:
            excess = Excess(statement, self._truth, values)
            self._boundaries |= excess.boundaries
            if statement.is_series:
                # The trial has seen whether the constant term may follow the other convention.
                allowed = (0, 1, -1) if any("constant term" in x for x in statement.notes) else (0,)
                is_equal = all(any(x.equals(ONE * c) for c in allowed) for x in excess.sides)
                return is_equal and not any(excess.gaps)
            least = statement.ranges.lowest.get(statement.count or "", 0)
            series = [
                from_power(x, T, least) if least > 0 else x for x in excess.sides + excess.gaps
            ]
            if least < 0:
                return False
            if len(numbers) == len(values):
                return self._holds_at(numbers, series, excess)
            firsts = [ONE * self._start, *excess.firsts]
            lasts = [*excess.lasts, *(ONE * x for x in self._stated_end)]
            if all(vanishes(x, firsts, lasts) for x in series):
                return True
            fitting = self._fitting(values)
            is_proved = bool(fitting) and all(vanishes(x, firsts + fitting, lasts) for x in series)
            self._must_fit |= is_proved
            return is_proved
        except NoClaimError:
            return True
        except (NoProofError, InputError):
            return False

    @property
    def _start(self) -> int:
        ranges = self.statement.ranges
        span = ranges.spans.get(self._length)
        start = span[0] if span else ranges.starts[self._length]
        if start < 0:
            raise NoProofError
        return start

    @property
    def _stated_end(self) -> list[int]:
        span = self.statement.ranges.spans.get(self._length)
        return [span[-1]] if span and self._length not in self.over else []

    def _fitting(self, values: Values) -> list[Polynomial]:
        """The length from which the rule fits, if the trial takes that for granted."""
        ranges, family = self.statement.ranges, find_family(self.statement.system)
        if (
            not family
            or self._length in ranges.tied
            or not {*ranges.chosen} - {self.statement.count}
        ):
            return []
        size = family.times if isinstance(family.system.rule, Total) else family.span
        return [ONE * size if isinstance(size, int) else values[size.name]]

    def _holds_at(self, numbers: Case, series: list[Ratio], excess: Excess) -> bool:
        """Test each case in which a series has a term. If they are few, that is a proof."""
        statement, ranges = self.statement, self.statement.ranges
        ends = [*self._stated_end, *(whole_number(x) for x in excess.lasts)]
        last = min((x for x in ends if x is not None), default=math.inf)
        for count, case in enumerate(self._suspects(numbers, series)):
            n = case[self._length]
            if n > last:
                break
            if count > _MOST_SUSPECTS:
                return False
            given = {"N": ranges.size(case), **case}
            if not all(x.holds(given) for x in ranges.relations):
                continue
            if case.get(statement.count or "", 0) > given["N"] and statement.count not in numbers:
                continue
            if not ranges.fits(statement.system, case):
                self._must_fit = True
                continue
            if not ranges.includes(case):
                return False
            try:
                found = self.test(case)
            except UntestableError as reason:
                self.outcome.exception = self.outcome.exception or str(reason)
                continue
            except TooLargeError:
                # Where the terms are not the formula, the series shows no fault of the formula.
                gaps = self._suspects(numbers, series[len(excess.sides) :])
                if case not in itertools.islice(gaps, count + 1):
                    self.outcome.doubt = ranges.shown(case)
                return False
            if found:
                self.outcome.counterexample = None if found.harmless else (case, found)
                return False
        return True

    def _suspects(self, numbers: Case, series: list[Ratio]) -> Iterator[Case]:
        count = self.statement.count
        places = heapq.merge(*(nonzero_places(x, self._start) for x in series))
        for (n, j), _ in itertools.groupby(places):
            yield ({count: j} if count else {}) | numbers | {self._length: n}

    def _extent(self, free: list[str]) -> str:
        """The values that the proof covers, as in ``all n ≥ 2, j = 0..N``."""
        ranges, parts = self.statement.ranges, []
        for name in ranges.letters:
            span = ranges.spans.get(name)
            if name == self._length and not self._stated_end:
                is_implied = name in ranges.tied and self._start == 0
                parts.append(f"all {name}" + f" ≥ {self._start}" * (not is_implied))
            elif span is None:
                parts.append(ranges.span_text(name, ranges.lowest.get(name, 0), "N"))
            elif name in free:
                parts.append(f"all {name} ≥ {span[0]}")
            else:
                parts.append(ranges.span_text(name, span[0], span[-1]))
        text = ranges.with_relations(parts)
        if overlaps(self.statement.system.rule):
            text = Remark(text, ", where the overlap is less than the run")
        return Remark(text, ", where the rule fits") if self._must_fit else text
