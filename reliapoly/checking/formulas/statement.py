"""The test, in one case, of what a formula says about a system."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeAlias, cast

from reliapoly.checking.formulas import gaps, unequal
from reliapoly.checking.formulas.chances import only_chance
from reliapoly.checking.formulas.differences import (
    Difference,
    coefficients_of,
    difference,
    in_letter,
    series_difference,
)
from reliapoly.checking.formulas.exact import Quantities, Sample, at, is_few
from reliapoly.checking.formulas.meaning import COUNTS, Meaning
from reliapoly.checking.formulas.ranges import Case, rule_letters
from reliapoly.checking.slips import OPPOSITE
from reliapoly.checking.verdicts import value_text
from reliapoly.errors import InputError, quoted
from reliapoly.numerics.integers import LARGEST, whole
from reliapoly.reading.formulas.errors import UndefinedError, UntestableError
from reliapoly.reading.formulas.expression import Expression
from reliapoly.reading.formulas.value import Powers, Value
from reliapoly.reading.formulas.vocabulary import INDEXED
from reliapoly.system import System

_Z = Value.variable("z")


@dataclass(frozen=True)
class Subject:
    """What a formula is held against: its stated subject, or a likely mix-up."""

    quantity: str
    system: System
    exchanged: bool = False
    """Whether p and q have changed places."""


@dataclass(frozen=True)
class Setting:
    """What the text around an equation says about it."""

    p: Fraction | None = None
    """The number that was put in for p."""
    boundaries: Mapping[int, int] = field(default_factory=dict)
    """By the place of an argument, the value of R where that is 0, as in R(n, 0) = 1."""
    used: set[int] = field(default_factory=set)
    """The boundaries that some case has reached."""
    sample: Sample | None = None
    """The law of the components, if they are not independent with p and q."""
    quantities: list[str] = field(default_factory=list)
    """What the first equation is about, once it is read. Its initial values are about the same."""

    def under(self, sample: Sample | None, p: Fraction | None) -> Setting:
        """The same with a law of the components, and with a p that the caller has fixed."""
        return replace(self, sample=sample, p=only_chance([self.p, p]))


Truth: TypeAlias = Callable[[Subject, Case], Value]
"""What a name is worth in a case."""


class Statement(Meaning):
    """A formula that can be tested. It may call ``functions``."""

    def __init__(
        self,
        text: str,
        kind: str,
        system: System,
        over: Mapping[str, range],
        functions: Mapping[str, Callable[..., Any]],
        setting: Setting | None = None,
    ) -> None:
        self.setting = setting = setting or Setting()
        of_law = list(setting.sample.values) if setting.sample else None
        super().__init__(
            text, kind, system, over, functions, of_law,
            has_chance=setting.p is not None,
            quantity="".join(setting.quantities[:1]) * (kind == "recurrence"),
        )  # fmt: skip
        setting.quantities.append(self.quantity)
        self.subject, self._functions = Subject(self.quantity, self.system), functions
        self._unequal: dict[System, Value] = {}
        has_gap = any(side.has_ellipsis for side in self.sides)
        if self.is_unequal:
            if setting.p is not None or has_gap:
                raise InputError("a formula in p_i takes neither a fixed p nor an ellipsis")
            self.notes.append(unequal.NOTE)
        if setting.p is not None:
            if self.quantity not in ("R", "F"):
                raise InputError("a count of states does not depend on p; leave that out")
            if has_gap and not self.is_series:
                raise InputError("a polynomial with an ellipsis cannot be compared at a fixed p")
            self.notes.append(f"it is compared at p = {setting.p}")

    def true(self, known: Quantities, subject: Subject, case: Case) -> Value:
        """The subject's value in a case; for a generating function, the whole of it."""
        given = {x.name: case[x.name] for x in subject.system.letters if x.name in case}
        if self.is_series and self.length not in case:
            quantity = "working" if self.marks_failures else subject.quantity
            value = known.series(quantity, subject.system.subs(given))
        elif self.marks_failures:
            counts = {
                (0, j, 0): known.value("working", subject.system, given | {"j": j})
                for j in range(self.ranges.size(case) + 1)
            }
            value = Value.from_terms(cast(dict[Powers, int], counts))
        elif self.is_unequal and self.ranges.size(case) > 0:
            lattice = subject.system.subs(given)
            if lattice not in self._unequal:
                self._unequal[lattice] = unequal.unequal_reliability(lattice, known.options)
            works = self._unequal[lattice]
            value = works if subject.quantity == "R" else 1 - works
        else:
            given["j"] = case.get(self.count or "j", 0) if subject.quantity in COUNTS else 0
            value = Value.of(known.value(subject.quantity, subject.system, given))
        value = value.exchanged() if subject.exchanged else value
        if self.setting.p is not None:
            value = at(value, "p", self.setting.p)
        if self.is_series and self.length not in case:
            for power in range(self.definition.low + self.definition.shift):
                value -= self.true(known, subject, {**case, self.length: power}) * _Z**power
            value /= _Z**self.definition.shift
        return value

    def left_value(self, subject: Subject, case: Case, truth: Truth) -> Value:
        """What each claimed side should equal."""
        if self.left is None:
            return truth(subject, case)
        try:
            return self._value(subject, case, truth, self.left)
        except UndefinedError as error:
            raise UntestableError(str(error)) from None

    def test(self, subject: Subject, case: Case, known: Quantities) -> Difference | None:
        """How the formula goes wrong in a case; None if it holds."""
        check = self._series_difference if self.is_series else self._difference
        harmless = None
        for side in self.claimed:
            found = check(side, subject, case, known)
            if found and not found.harmless:
                return found
            harmless = harmless or found
        return harmless

    def _difference(
        self, side: Expression, subject: Subject, case: Case, known: Quantities
    ) -> Difference | None:
        truth = functools.partial(self.true, known)
        evaluate = functools.partial(self._value, subject, case, truth)
        if not side.has_ellipsis:
            right = self.left_value(subject, case, truth)
            found = difference(side.text, functools.partial(evaluate, side), right)
            if found and self.is_unequal and not found.remark:
                values = (x.fraction or Fraction(0) for x in (evaluate(side), right))
                printed, computed = (value_text(x, 12) for x in values)
                return Difference(printed, computed, "these values are rounded")
            return found
        size = self.ranges.size(self._first_call(subject, case))
        nodes = list(self.left.tree.walk()) if self.left else []
        # The first terms of a sum or product follow from those of its parts; not so of a quotient.
        is_simple = not any(
            x.kind not in ("add", "multiply", "letter", "number", "call")
            or (x.kind == "multiply" and -1 in x.data)
            or (x.kind == "call" and any(a.letters & {"p", "q"} for a in x.children if a.children))
            for x in nodes
        )
        is_simple &= not any("q" in x and "p" in x for x in self.parameters.values())

        def leading(basis: str, upto: float) -> Value:
            first = functools.partial(self._first_terms, known, basis, upto)
            value = self.left_value(subject, case, first if is_simple else truth)
            if not value.is_polynomial:
                value = value.on_simplex()
            if not value.is_polynomial:
                raise UntestableError("beside an ellipsis, the left side must be a polynomial")
            return gaps.of_degree(value, size, upto) if basis == "pq" else in_letter(value, basis)

        return gaps.polynomial_difference(side, evaluate, leading, size)

    def _series_difference(
        self, side: Expression, subject: Subject, case: Case, known: Quantities
    ) -> Difference | None:
        def compared(truth: Truth, coefficient: Callable[[int], Value]) -> Difference | None:
            evaluate = functools.partial(self._value, subject, case, truth)
            if side.has_ellipsis:
                return gaps.series_terms_difference(side, evaluate, coefficient)
            right = self.left_value(subject, case, truth)
            return series_difference(functools.partial(evaluate, side), right, coefficient)

        ours = functools.partial(self.true, known)

        def has_convention() -> bool:
            """A written sum has no choice of its constant term, but to start at 1 unsaid."""
            written = self.definition
            if not written.name:
                return True
            is_open = not (written.states_low or written.shift)
            return is_open and ours(subject, {**case, self.length: 0}).agrees(Value.of(1))

        if self._is_plain_series(side):
            moved = self._first_call(subject, case)
            found = compared(ours, lambda power: ours(subject, {**moved, self.length: power}))
            if found and found.harmless and not has_convention():
                return found._replace(harmless=False)
            return found

        def strictly(truth: Truth) -> Difference | None:
            found = compared(truth, coefficients_of(self.left_value(subject, case, truth)))
            if found and found.harmless:
                return found._replace(harmless=False, remark="the constant term is wrong")
            return found

        def other(subject: Subject, case: Case) -> Value:
            constant = ours(subject, {**case, self.length: 0})
            return ours(subject, case) + (1 - 2 * constant)

        found = strictly(ours)
        if found and has_convention() and not strictly(other):
            remark = "it holds with the other convention for the constant term, 0 or 1"
            return found._replace(harmless=True, remark=remark)
        return found

    def _is_plain_series(self, side: Expression) -> bool:
        """Whether a side without names is claimed to be the generating function itself."""
        if self.left is None:
            return True
        tree = self.left.tree
        if tree.kind not in ("letter", "call") or tree.data not in self.names:
            return False
        pairs = zip(self.parameters[tree.data], tree.children, strict=False)
        return (
            all(x not in ("p", "q", self.variable) or node.data == x for x, node in pairs)
            and not (side.letters | side.functions) & self.names.keys()
            and self.definition.low == self.definition.shift == 0
        )

    def _letters(self, case: Case) -> dict[str, int | Value]:
        values: dict[str, Any] = dict.fromkeys(self.labels - {"z"}, 0)
        if self.setting.p is not None:
            values |= {"p": self.setting.p, "q": 1 - self.setting.p}
        if self.setting.sample:
            values |= self.setting.sample.values
        if self.uses_size:
            values["N"] = self.ranges.size(case)
        if self.is_series:
            values[self.variable] = _Z
        return values | case

    def _value(self, subject: Subject, case: Case, truth: Truth, side: Expression) -> Value:
        terms = {x: functools.partial(self._term, subject, case, truth, x) for x in self.names}
        values = self._letters(case) | {x: terms[x]() for x in side.letters & terms.keys()}
        if self.is_unequal:
            own = self._first_call(subject, case)
            sides = [max(1, x if isinstance(x, int) else own[x.name]) for x in self.system.shape]
            for x in INDEXED.values():
                terms[x] = functools.partial(unequal.component_chance, x, sides, self.system.wrap)
        return side.value(values, {**self._functions, **terms})

    def _first_call(self, subject: Subject, case: Case) -> Case:
        """The case of which the left side speaks first."""
        for node in self.left.tree.walk() if self.left else ():
            if node.kind == "call" and node.data in self.names and self.left:
                parts = (Expression(child, self.left.source) for child in node.children)
                values = [part.value(self._letters(case), self._functions) for part in parts]
                return self._moved(subject, case, node.data, values)
        return case

    def _moved(
        self, subject: Subject, case: Case, name: str, arguments: Sequence[int | Value]
    ) -> Case:
        """The case that the arguments of a call give."""
        given, sides = dict(case), set(map(str, subject.system.shape))
        for letter, argument in zip(self.parameters[name], arguments, strict=False):
            if letter is None or letter in ("p", "q", self.variable):
                continue
            number = Value.of(argument).fraction
            if number is None or number.denominator > 1:
                raise UntestableError(f"{name} is taken at {letter} = {Value.of(argument)}")
            given[letter] = whole(int(number), f"the argument for {letter}", -LARGEST)
            # A paper's values for an empty lattice are its own choice, unless it asks for them.
            least = int(letter not in sides or letter in self.ranges.chosen)
            if letter in map(str, subject.system.letters) and given[letter] < least:
                what = "recurrence" if self.recurs else "left side"
                raise UntestableError(f"the {what} reaches {letter} = {given[letter]}")
        fits = functools.partial(self.ranges.fits, subject.system)
        if not self.recurs and given != case and fits(case) and not fits(given):
            raise UntestableError("the rule does not fit the lattice of the left side")
        return given

    def _term(
        self, subject: Subject, case: Case, truth: Truth, name: str, *arguments: Any
    ) -> Value:
        """The value of a name at its arguments."""
        if (boundary := self._boundary(case, name, arguments)) is not None:
            return boundary
        own = subject
        if self.names[name] != self.quantity:
            own = replace(subject, quantity=OPPOSITE[subject.quantity])
        value = truth(own, self._moved(subject, case, name, arguments))
        given = dict(zip(self.parameters[name], arguments, strict=False))
        for letter, variable in ((self.variable, "z"), ("p" if "p" in given else "q",) * 2):
            if letter in given and Value.of(given[letter]) != Value.variable(variable):
                if variable != "z" and given.get(self.variable, _Z) != _Z:
                    raise InputError(f"{quoted(name)} may change z or a chance, but not both")
                value = at(value, variable, given[letter])
        is_defined = arguments and name in self._functions and subject == self.subject
        if is_defined and not Value.of(self._functions[name](*arguments)).agrees(value):
            raise InputError(
                f"{quoted(name)} is defined as something else than the claim's quantity; "
                "leave out the key quantity to test the formula as an identity"
            )
        return value

    def _boundary(self, case: Case, name: str, arguments: Sequence[Any]) -> Value | None:
        """The value that is given where a letter of the rule is 0, which no system has."""
        for place, value in self.setting.boundaries.items():
            if name == "R" and len(arguments) > place and arguments[place] == 0:
                letter = self.parameters[name][place]
                if letter in rule_letters(self.system):
                    self._moved(self.subject, case, name, arguments[:place])
                    self.setting.used.add(place)
                    return Value.of(value)
        return None

    def _first_terms(
        self, known: Quantities, basis: str, upto: float, subject: Subject, case: Case
    ) -> Value:
        """The polynomial. Of a large lattice, just the first terms are within reach."""
        is_defined = self.names.keys() & self._functions.keys()
        if is_few(upto, self.ranges.size(case)) and not subject.exchanged and not is_defined:
            concrete = subject.system.subs({x: case[str(x)] for x in subject.system.letters})
            return known.first_terms(subject.quantity, concrete, basis, int(upto))
        return self.true(known, subject, case)
