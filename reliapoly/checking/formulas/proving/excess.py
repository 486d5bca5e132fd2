"""The generating function of a formula's value less the true one. A proof shows that it is 0."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping

from reliapoly.checking.formulas.meaning import COUNTS
from reliapoly.checking.formulas.proving.coefficients import coefficient, from_power
from reliapoly.checking.formulas.proving.field import (
    ONE,
    VARIABLES,
    ZERO,
    Field,
    NoProofError,
    Polynomial,
    Ratio,
    T,
    Z,
    is_nonnegative,
    is_whole,
    whole_number,
)
from reliapoly.checking.formulas.proving.summation import total
from reliapoly.checking.formulas.proving.terms import Call, Term, indices_in, is_linear
from reliapoly.checking.formulas.proving.translation import Scope, Translator, conditions_of
from reliapoly.checking.formulas.proving.truth import Truth
from reliapoly.checking.formulas.ranges import rule_letters
from reliapoly.checking.formulas.statement import Statement
from reliapoly.errors import InputError
from reliapoly.model.families import letters_from_zero, overlaps
from reliapoly.reading.formulas.conditions import side_of_condition
from reliapoly.reading.formulas.tree import Node


class NoClaimError(Exception):
    """At these values a recurrence reaches a rule that does not exist, so it claims nothing."""


class Excess:
    """A statement at some ``values``: numbers or parameters for all letters but n and j.

    It holds at just those n and j where the coefficient of z^n t^j is 0 in all of ``sides``, the
    excess of each claimed side, and of ``gaps``, which count the terms that are not translated.
    The statement says nothing below any of ``firsts``, or above any of ``lasts``.
    """

    def __init__(
        self, statement: Statement, truth: Truth, values: Mapping[str, Polynomial]
    ) -> None:
        self._statement, self._truth, self._field = statement, truth, Field()
        self._translator = translator = Translator(
            self._field, statement.setting.p, statement.variable, self._named, [*statement.names]
        )
        self.firsts: list[Polynomial] = []
        self.lasts: list[Polynomial] = []
        self.boundaries: set[int] = set()
        """The given values for no runs that were used."""
        self._count = (statement.count or "j") * (statement.quantity in COUNTS)
        self._letters = dict.fromkeys(statement.labels - {"z"}, ZERO) | dict(values)
        marks = {} if statement.is_series else {truth.length: Z}
        marks |= {self._count: T} if self._count and self._count not in values else {}
        indices = tuple(translator.new_index() for _ in marks)
        self._letters |= {x: VARIABLES[i] for x, i in zip(marks, indices, strict=True)}
        powers = tuple((self._field.of(VARIABLES[m]), self._letters[x]) for x, m in marks.items())
        self._marks = Term(self._field.of(1), indices, powers=powers)
        self._cases = [self._letters[x] for x in marks]
        if marks:
            size = truth.width(values) * self._letters[truth.length]
            self._cases += [size - j for j in self._cases[1:]]
            self._letters.setdefault("N", size)
        scope = Scope(self._letters, self._marks.where(*self._cases, *self._stated()))
        left = statement.left
        true = translator.terms(left.tree, scope) if left else [self._true(statement.quantity, {})]
        right = self._summed(true)
        sides = (self._summed(translator.terms(x.tree, scope)) for x in statement.claimed)
        self.sides = [side - right for side in sides]
        self.gaps = [sum(map(total, terms), self._field.of(0)) for terms in translator.gaps]

    def _summed(self, terms: list[Term]) -> Ratio:
        # A true value is 0 outside the cases by itself. What a shift adds there is no harm.
        marked = ((x * self._marks).where(*(() if x.call else self._cases)) for x in terms)
        return sum(map(total, marked), self._field.of(0))

    def _stated(self) -> list[Polynomial]:
        """The formula's linear conditions. To pass over another is to prove more than it claims."""
        found, scope = [], Scope(self._letters, self._marks)
        for relation in self._statement.ranges.relations:
            for a, sign, b in relation.comparisons:
                with contextlib.suppress(NoProofError, InputError):
                    left, right = (side_of_condition(x).tree for x in (a, b))
                    found += self._linear(sign, left, right, scope)
        for condition in found:
            self._bound(condition)
        return [condition for condition in found if indices_in(condition)]

    def _linear(self, sign: str, left: Node, right: Node, scope: Scope) -> list[Polynomial]:
        if sign == "≤" and right.kind == "built_in" and right.data == "floor":
            right = right.children[0]
        return conditions_of(sign, *(self._polynomial(x, scope) for x in (left, right)))

    def _bound(self, condition: Polynomial) -> None:
        """Note a condition that holds wherever anything is claimed, if it bounds the length."""
        n = self._letters.get(self._truth.length, ZERO)
        if indices_in(n) and not indices_in(n - condition):
            self.firsts.append(n - condition)
        elif indices_in(n) and not indices_in(n + condition):
            self.lasts.append(n + condition)

    def _polynomial(self, node: Node, scope: Scope) -> Polynomial:
        (case, value), *others = self._translator.pieces(node, scope)
        if others or not case.is_plain:
            raise NoProofError
        return value

    def _named(self, node: Node, scope: Scope) -> Term:
        """The true value that a name stands for, at its arguments."""
        statement, given = self._statement, {}
        pairs = list(zip(statement.parameters[node.data], node.children, strict=False))
        for letter, argument in pairs:
            if letter in ("p", "q", statement.variable):
                if argument.kind != "letter" or argument.data != letter or letter in scope.letters:
                    raise NoProofError
            elif letter:
                given[letter] = self._polynomial(argument, scope)
        if not all(is_whole(x) and is_linear(x) for x in given.values()):
            raise NoProofError
        # A false condition or an empty sum spares a call, and so does another side that differs.
        nodes = (x for side in statement.sides for x in side.tree.walk())
        is_certain = not (scope.is_in_sum or any(x.kind == "relation" for x in nodes))
        is_certain &= len(statement.claimed) == 1
        if is_certain and (length := self._truth.length) in given:
            self._bound(given[length] - int(length in statement.ranges.chosen))
        for place, value in statement.setting.boundaries.items():
            letter = pairs[place][0] if node.data == "R" and place < len(pairs) else None
            if letter and letter in rule_letters(statement.system) and given[letter] == ZERO:
                self.boundaries.add(place)
                return Term(self._field.of(value))
        return self._true(statement.names[node.data], given, is_certain)

    def _true(self, quantity: str, given: dict[str, Polynomial], is_certain: bool = True) -> Term:
        statement, field, length = self._statement, self._field, self._truth.length
        given = self._letters | given
        values = {x: given[x] for x in map(str, statement.system.letters) if x != length}
        from_zero = letters_from_zero(statement.system.rule)
        margins = [value - int(x not in from_zero) for x, value in values.items()]
        for pair in overlaps(statement.system.rule):
            overlap, k = (ONE * x if isinstance(x, int) else values[x.name] for x in pair)
            margins.append(k - overlap - 1)
        if any(indices_in(x) or not is_nonnegative(x) for x in margins):
            sides = {*map(str, statement.system.shape)}
            is_void = any(is_nonnegative(-x - 1) for x in margins) and sides.isdisjoint(values)
            raise NoClaimError if is_void and is_certain else NoProofError
        mark = VARIABLES[T] if quantity in COUNTS else self._translator.q
        if statement.marks_failures:
            series = self._truth.series(field, "working", values, self._translator.q)
        else:
            series = self._truth.series(field, quantity, values, mark)
        if statement.is_series:
            low, shift = statement.definition.low, statement.definition.shift
            if length in given or low < 0 or low + shift < 0:
                raise NoProofError
            series = from_power(series, Z, low + shift) if low + shift else series
            return Term(series / field.of(VARIABLES[Z]) ** shift)
        arguments = [given[length]]
        if self._count and (j := whole_number(given[self._count])) is not None:
            if indices_in(self._letters[self._count]):
                raise NoProofError
            series = coefficient(series, T, j)
        elif self._count:
            arguments.append(given[self._count])
        if len(arguments) == 1 and (n := whole_number(arguments[0])) is not None:
            return Term(coefficient(series, Z, n))
        return Term(field.of(1), call=Call(series, tuple(arguments)))
