"""What a formula says about a system, and the test of that in one case."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from reliapoly.checking.formulas import gaps
from reliapoly.checking.formulas.differences import (
    Difference,
    difference,
    in_letter,
    series_difference,
)
from reliapoly.checking.formulas.errors import UntestableError
from reliapoly.checking.formulas.exact import Quantities, is_few
from reliapoly.checking.formulas.expression import Expression, read_formula
from reliapoly.checking.formulas.naming import (
    Sequel,
    after_definition,
    label_of,
    sequel_of,
    sequence_name,
)
from reliapoly.checking.formulas.ranges import Case, Ranges
from reliapoly.checking.formulas.value import Value
from reliapoly.model.errors import InputError, quoted
from reliapoly.model.letters import LARGEST, whole
from reliapoly.symbolic.strip import family_of
from reliapoly.system import System

KINDS = {
    "reliability": "R",
    "unreliability": "F",
    "working": "working",
    "failed": "failed",
    "states": "states",
    "generating-function": "R",
    "recurrence": "R",
}
"""What a formula can be, each with the quantity that it is about unless it shows otherwise."""
_COUNTS = ("working", "failed")
MEANINGS = {
    "R": "the reliability",
    "F": "the unreliability",
    "working": "the working states with j failures",
    "failed": "the failed states with j failures",
    "states": "the number of working states",
}


@dataclass(frozen=True)
class Subject:
    """What a formula is held against: its stated subject, or a likely mix-up."""

    quantity: str
    system: System
    exchanged: bool = False
    """Whether p and q have changed places."""


class Statement:
    """A formula, with the meaning of each of its letters. ``notes`` tell how it was read."""

    def __init__(
        self,
        text: str,
        kind: str,
        system: System,
        over: Mapping[str, range],
        functions: Mapping[str, Callable[..., Any]],
    ) -> None:
        self._functions, self.is_series = functions, kind == "generating-function"
        if kind in ("generating-function", "recurrence") and not system.letters:
            system = System(family_of(system, None).shape, system.rule, system.wrap, system.kind)
        sizes = list(map(str, system.letters))
        label = label_of(text, sizes)
        self._sequence: str | None = None
        self.sequel: Sequel | None = None
        if kind == "recurrence" or (label and label.recurs and not self.is_series):
            self._sequence = label.name if label else sequence_name(text, sizes)
            formula = read_formula(text, [*functions, self._sequence])
            stated = None if kind == "recurrence" else KINDS[kind]
            self.sequel = sequel_of(formula, self._sequence, stated, sizes)
        else:
            start = label.end if label else 0
            start = after_definition(text, start) if self.is_series else start
            formula = read_formula(text, functions, start=start)
        self.sides, self.notes = formula.sides, list(formula.notes)
        used = frozenset().union(*(side.letters for side in self.sides))
        quantity = self.sequel.quantity if self.sequel else KINDS[kind]
        if self.is_series and not used & {"p", "q"}:
            quantity = "states"
        if kind in ("generating-function", "recurrence") and quantity != "R":
            self.notes.append(f"it is read as being about {MEANINGS[quantity]}")
        self.subject = Subject(quantity, system)
        self._length = _length(system, over) if self.is_series else None
        sizes = [name for name in sizes if name != self._length]
        self._stand_in = self._only_unknown(used, sizes, over)
        self._count = self._count_letter(used, over, formula.ranges)
        self._uses_size = "N" in used and "N" not in (*over, *formula.ranges)
        letters = [*sizes, *filter(None, [self._count])]
        letters += [x for x in formula.ranges if x in used and x not in (*letters, "p", "q", "z")]
        self._require_meanings(used, letters, over)
        if label and label.has_number and not self.sequel and not self._uses_size:
            for name in sorted({*sizes} - {*used, *over, *formula.ranges}):
                raise InputError(f"the formula is for one {name}; give it with --fix {name}=…")
        self.ranges = Ranges(system, letters, self._count, over, formula.ranges, formula.relations)

    def _only_unknown(self, used: frozenset[str], sizes: list[str], over: Collection[str]) -> str:
        """The one letter that can stand for z in a series, or for j in a count; or nothing."""
        is_count = self.subject.quantity in _COUNTS
        usual = "z" if self.is_series else "j"
        unknown = used - {*sizes, "p", "q", "z", "N", self._length}
        if usual in (*used, *over) or not (self.is_series or is_count):
            return ""
        if len(unknown) > 1 or self.is_series:
            unknown -= {*over}
        if len(unknown) != 1 or (is_count and "n" in unknown):
            return ""
        (name,) = unknown
        self.notes.append(
            f"{name} is read as {'z' if self.is_series else 'the number of failures'}"
        )
        return name

    def _count_letter(self, used: Collection[str], *ranged: Collection[str]) -> str | None:
        if self.subject.quantity not in _COUNTS:
            return None
        name = self._stand_in or "j"
        if name in used or any(name in letters for letters in ranged):
            return name
        if self.sequel and "j" in self.sequel.parameters:
            return None
        raise InputError("the formula has no j; give the number of failures with --fix j=…")

    def _require_meanings(
        self, used: frozenset[str], letters: list[str], over: Collection[str]
    ) -> None:
        for name in sorted(used - {*letters, *over, self._stand_in, "p", "q", "z", "N"}):
            raise InputError(
                f"the letter {quoted(name)} is not in {self.subject.system}; "
                f"give its values with --over {name[:20]}=…"
            )
        for name in sorted({*over} - {*letters, *(used - {"p", "q", "z"})}):
            raise InputError(f"{quoted(name)} cannot be given a range for this formula")
        for side in self.sides:
            for name in sorted(side.functions - {*self._functions, self._sequence}):
                raise InputError(f"{quoted(name)} is no known function")
            is_chance = self.subject.quantity in ("R", "F") or self.is_series
            if side.has_ellipsis and (self.sequel or not is_chance):
                raise InputError(
                    "an ellipsis is read only among the terms of a polynomial or a series; "
                    r"write this one with \sum"
                )

    def true(self, subject: Subject, case: Mapping[str, Any], known: Quantities) -> Value:
        """The subject's value in a case; for a generating function, the whole of it."""
        given = {str(x): case[str(x)] for x in subject.system.letters if str(x) in case}
        if self.is_series and self._length not in case:
            value = known.series(subject.quantity, subject.system.subs(given))
        else:
            given["j"] = case.get(self._count or "j", 0) if subject.quantity in _COUNTS else 0
            value = Value.of(known.value(subject.quantity, subject.system, given))
        return value.exchanged() if subject.exchanged else value

    def test(self, subject: Subject, case: Case, known: Quantities) -> Difference | None:
        """How the formula goes wrong in a case; None if it holds."""
        values: dict[str, Any] = {"N": self.ranges.size(case)} if self._uses_size else {}
        values |= case
        if self.is_series and self._stand_in:
            values[self._stand_in] = Value.variable("z")
        functions = dict(self._functions)
        if self._sequence:
            functions[self._sequence] = functools.partial(self._term, subject, case, known)

        def evaluate(side: Expression) -> Value:
            return side.value(values, functions)

        def coefficient(power: int) -> Value:
            return self.true(subject, {**case, self._length or "": power}, known)

        harmless = None
        for side in self.sides[bool(self.sequel) :]:
            printed = functools.partial(evaluate, side)
            if self.is_series and side.has_ellipsis:
                found = gaps.series_terms_difference(side, evaluate, coefficient)
            elif self.is_series:
                found = series_difference(printed, self.true(subject, case, known), coefficient)
            elif side.has_ellipsis:
                leading = functools.partial(self._leading, subject, case, known)
                found = gaps.polynomial_difference(side, evaluate, leading, self.ranges.size(case))
            else:
                right = evaluate(self.sides[0]) if self.sequel else self.true(subject, case, known)
                found = difference(side.text, printed, right)
            if found and not found.harmless:
                return found
            harmless = harmless or found
        return harmless

    def _leading(
        self, subject: Subject, case: Case, known: Quantities, basis: str, upto: float
    ) -> Value:
        """The polynomial in a basis. Of a large lattice, just the first terms are within reach."""
        if is_few(upto, self.ranges.size(case)) and not subject.exchanged:
            concrete = subject.system.subs({x: case[str(x)] for x in subject.system.letters})
            return known.first_terms(subject.quantity, concrete, basis, int(upto))
        every = self.true(subject, case, known)
        return every if basis == "pq" else in_letter(every, basis)

    def _term(self, subject: Subject, case: Case, known: Quantities, *arguments: Any) -> Value:
        """A term of a recurrence's sequence."""
        given, sides = dict(case), set(map(str, subject.system.shape))
        parameters = self.sequel.parameters if self.sequel else ()
        for name, argument in zip(parameters, arguments, strict=True):
            if name == "j":
                given[self._count or name] = whole(argument, "the number of failures", -LARGEST)
            elif name:
                given[name] = whole(argument, f"the argument for {name}", -LARGEST)
                # A paper's values for an empty lattice are its own choice, unless it asks for them.
                if given[name] < int(name not in sides or name in self.ranges.chosen):
                    raise UntestableError(f"the recurrence reaches {name} = {given[name]}")
        return self.true(subject, given, known)


def _length(system: System, over: Collection[str]) -> str:
    """The side over which a generating function sums."""
    free = [name for name in map(str, system.shape) if not name.isdigit() and name not in over]
    if len(free) != 1:
        raise InputError(
            f"a generating function sums over one side, and {system} has {len(free)} that are "
            "free; make one side a letter, and put numbers in the others or fix them with --fix"
        )
    return free[0]
