"""Whole numbers that depend on letters and indices, and proofs that they are not negative."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import sympy
from sympy.polys.rings import PolyRing

Form: TypeAlias = Any
"""A polynomial with whole coefficients in the letters and indices, such as n - i*k."""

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
        self._moved: dict[Form, Form] = {}
        self.facts = [self(fact) for fact in facts]

    def __call__(self, value: sympy.Expr | int) -> Form:
        if value not in self._known:
            self._known[value] = self.ring.from_expr(sympy.S(value))
        return self._known[value]

    def _from_least(self, form: Form) -> Form:
        """The form in variables that all start at 0."""
        if form not in self._moved:
            self._moved[form] = form.compose(self._offsets) if self._offsets else form
        return self._moved[form]

    def is_plainly_natural(self, form: Form) -> bool:
        """Whether the form is never negative, whatever the facts."""
        return all(c > 0 for c in self._from_least(form).values())

    def proves(self, form: Form, facts: Iterable[Form] = (), cases: Iterable[Form] = ()) -> bool:
        """Whether form ≥ 0 follows from the facts. Each of ``cases`` may be taken as 0, or more."""
        goal = self._from_least(form)
        known = [self._from_least(fact) for fact in dict.fromkeys([*facts, *self.facts])]
        if _follows(goal, known):
            return True
        return any(
            all(
                _follows(goal.compose(x, value), [fact.compose(x, value) for fact in known])
                for value in (self.zero, x + 1)
            )
            for x in cases
        )

    def proves_at_zero(self, form: Form, zero: Form, facts: Iterable[Form] = ()) -> bool:
        """Whether form ≥ 0 follows from the facts wherever another form is 0."""
        known = [*facts, *self.facts]
        if self.proves(zero - 1, known) or self.proves(form, [*known, zero, -zero]):
            return True
        for x in self.ring.gens[len(self._offsets) :]:
            if (sign := zero.diff(x)) in (1, -1):
                value = x - sign * zero
                there = [fact.compose(x, value) for fact in [x, *known]]
                return self.proves(form.compose(x, value), there)
        return False


def _follows(goal: Form, facts: list[Form], depth: int = 3) -> bool:
    """Subtract multiples of facts until no coefficient is negative."""
    negative = next((m for m, c in goal.items() if c < 0 and any(m)), None)
    if negative is None:
        negative = next((m for m, c in goal.items() if c < 0), None)
        if negative is None:
            return True
    if not depth:
        return False
    return any(
        _follows(goal * -fact[negative] - fact * -goal[negative], facts, depth - 1)
        for fact in facts
        if fact.get(negative, 0) < 0
    )


def involves(form: Form, indices: Iterable[Form]) -> bool:
    """Whether a form depends on any of these indices."""
    return any(form.degree(index) > 0 for index in indices)
