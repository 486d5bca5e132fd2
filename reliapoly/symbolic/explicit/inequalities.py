"""Whole numbers that depend on letters and indices, and proofs that they are not negative."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import sympy
from sympy.polys.rings import PolyRing

Form: TypeAlias = Any
"""A polynomial with whole coefficients in the letters and indices, such as n - i*k."""

Row: TypeAlias = dict[int, int]
"""The coefficients of a form, by the numbers given to its monomials."""

MOST_INDICES = 24


class Forms:
    """The forms of one formula. Its ``positive`` letters are 1 or more, all else 0 or more.

    ``facts`` are further forms that are known not to be negative.
    """

    def __init__(
        self,
        positive: Sequence[sympy.Symbol],
        others: Sequence[sympy.Symbol] = (),
        facts: Iterable[sympy.Expr] = (),
    ) -> None:
        indices = [sympy.Symbol(f"index{i}") for i in range(MOST_INDICES)]
        self.ring = PolyRing([*positive, *others, *indices], sympy.ZZ)
        self.zero, self.one = self.ring.zero, self.ring.one
        self.indices = self.ring.gens[-MOST_INDICES:]
        self.from_zero = self.ring.gens[len(positive) : -MOST_INDICES]
        self._offsets = [(x, x + 1) for x in self.ring.gens[: len(positive)]]
        self._known: dict[sympy.Expr, Form] = {}
        self._rows: dict[tuple[Form, object], Row] = {}
        self._monomials = {self.ring.zero_monom: 0}
        self.facts = [self(fact) for fact in facts]

    def __call__(self, value: sympy.Expr | int) -> Form:
        if value not in self._known:
            self._known[value] = self.ring.from_expr(sympy.S(value))
        return self._known[value]

    def _from_least(self, form: Form, case: tuple[Form, Form] | None = None) -> Row:
        """The form in variables that all start at 0, and with the value of a case put in."""
        if (form, case) not in self._rows:
            moved = form
            for x, value in [*self._offsets, *filter(None, [case])]:
                moved = replaced(moved, x, value)
            numbers = self._monomials
            self._rows[form, case] = {
                numbers.setdefault(m, len(numbers)): int(c) for m, c in moved.items()
            }
        return self._rows[form, case]

    def is_plainly_natural(self, form: Form) -> bool:
        """Whether the form is never negative, whatever the facts."""
        return all(c > 0 for c in self._from_least(form).values())

    def proves(self, form: Form, facts: Iterable[Form] = (), cases: Iterable[Form] = ()) -> bool:
        """Whether form ≥ 0 follows from the facts. Each of ``cases`` may be taken as 0, or more."""
        known = dict.fromkeys([*facts, *self.facts])

        def holds(case: tuple[Form, Form] | None) -> bool:
            rows = [self._from_least(fact, case) for fact in known]
            return _follows(self._from_least(form, case), rows)

        return holds(None) or any(holds((x, self.zero)) and holds((x, x + 1)) for x in cases)

    def proves_at_zero(self, form: Form, zero: Form, facts: Iterable[Form] = ()) -> bool:
        """Whether form ≥ 0 follows from the facts wherever another form is 0."""
        known = [*facts, *self.facts]
        if self.proves(zero - 1, known) or self.proves(form, [*known, zero, -zero]):
            return True
        for x in self.ring.gens[len(self._offsets) :]:
            if (sign := zero.diff(x)) in (1, -1):
                value = x - sign * zero
                there = [replaced(fact, x, value) for fact in [x, *known]]
                return self.proves(replaced(form, x, value), there)
        return False


def _follows(goal: Row, facts: list[Row], depth: int = 3) -> bool:
    """Subtract multiples of facts until no coefficient is negative."""
    negative = [m for m, c in goal.items() if c < 0]
    if not negative or not depth:
        return not negative
    helpers = {m: [fact for fact in facts if fact.get(m, 0) < 0] for m in negative}
    if not all(helpers.values()):
        return False
    # The constant, whose number is 0, comes last: cancelling it first would settle nothing else.
    m = min(negative, key=lambda m: (m == 0, len(helpers[m])))
    for fact in helpers[m]:
        rest = {
            key: goal.get(key, 0) * -fact[m] + fact.get(key, 0) * goal[m] for key in goal | fact
        }
        if _follows(rest, facts, depth - 1):
            return True
    return False


def replaced(form: Form, variable: Form, value: Form) -> Form:
    """A form with a value in place of a letter or an index."""
    (monomial,) = variable
    place = monomial.index(1)
    return form.compose(variable, value) if any(m[place] for m in form) else form


def involves(form: Form, indices: Iterable[Form]) -> bool:
    """Whether a form depends on any of these indices."""
    return any(form.degree(index) > 0 for index in indices)
