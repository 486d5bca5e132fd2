"""One sum of products of binomial coefficients."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import sympy

from reliapoly.symbolic.explicit.inequalities import Form, Forms, involves, replaced

Powers = tuple[tuple[sympy.Expr, Form], ...]
"""Bases, each with its exponent."""


@dataclass(frozen=True)
class Term:
    """scale · Π base^exponent · Π C(top, bottom) / divisor, summed over all indices from 0.

    C(a, b) is 0 unless 0 ≤ b ≤ a. The term is also 0 unless no form in ``conditions`` is negative
    and each in ``zeros`` is 0. So a term needs no limits: they are found when it is written out.
    """

    scale: sympy.Expr
    powers: Powers = ()
    binomials: tuple[tuple[Form, Form], ...] = ()
    conditions: tuple[Form, ...] = ()
    zeros: tuple[Form, ...] = ()
    indices: tuple[Form, ...] = ()
    """The outermost comes first."""
    divisor: Form | None = None
    """It is positive wherever the rest is not 0."""

    def mapped(self, change: Callable[[Form], Form]) -> Term:
        """The term with each of its forms changed."""
        return replace(
            self,
            powers=tuple((base, change(e)) for base, e in self.powers),
            binomials=tuple((change(a), change(b)) for a, b in self.binomials),
            conditions=tuple(map(change, self.conditions)),
            zeros=tuple(map(change, self.zeros)),
            divisor=None if self.divisor is None else change(self.divisor),
        )

    def put(self, variable: Form, value: Form) -> Term:
        """The term with a value in place of a letter or an index."""
        changed = self.mapped(lambda form: replaced(form, variable, value))
        return replace(changed, scale=self.scale.xreplace({variable.as_expr(): value.as_expr()}))

    def renamed(self, old: Iterable[Form], indices: tuple[Form, ...]) -> Term:
        """The term as a sum over ``indices``, which take the places of some variables."""
        pairs = list(zip(old, indices, strict=True))
        return replace(self.mapped(lambda form: form.compose(pairs)), indices=indices)

    def shifted(self, index: Form) -> Term:
        """The same sum, with an index that starts at 1 where it started at 0."""
        return self.given(index).put(index, index - 1)

    def times(self, powers: Iterable[tuple[sympy.Expr, Form]]) -> Term:
        """The term with further powers."""
        exponents = dict(self.powers)
        for base, exponent in powers:
            exponents[base] = exponents.get(base, 0) + exponent
        return replace(self, powers=tuple((b, e) for b, e in exponents.items() if e and b != 1))

    def given(self, *conditions: Form) -> Term:
        """The term where these forms are not negative, and 0 elsewhere."""
        return replace(self, conditions=(*self.conditions, *conditions))

    def negated(self) -> Term:
        """Minus the term."""
        return replace(self, scale=-self.scale)

    def support(self) -> list[Form]:
        """Forms that are not negative wherever the term is not 0."""
        return [*self.binomial_support(), *self.conditions, *self.zeros, *(-x for x in self.zeros)]

    def binomial_support(self) -> list[Form]:
        """Forms that are not negative wherever no binomial coefficient is 0."""
        return [form for top, bottom in self.binomials for form in (bottom, top - bottom)]


def solved(term: Term) -> Term:
    """Use each equation to remove an index, the innermost that has the coefficient 1 or -1."""
    for zero in term.zeros:
        for index in reversed(term.indices):
            sign = zero.diff(index)
            if sign in (1, -1):
                rest = replace(
                    term.given(index),
                    zeros=tuple(x for x in term.zeros if x != zero),
                    indices=tuple(x for x in term.indices if x != index),
                )
                return solved(rest.put(index, index - sign * zero))
    return term


def _with_fixed_letters(term: Term, forms: Forms) -> Term:
    """Where an equation fixes the number of failures, put its value in the other factors."""
    for j, zero in itertools.product(forms.from_zero, term.zeros):
        if (sign := zero.diff(j)) in (1, -1):
            fixed = term.put(j, j - sign * zero)
            return replace(fixed, zeros=(*fixed.zeros, zero))
    return term


def tidied(term: Term, forms: Forms) -> Term | None:
    """The term in a standard form, or None if it is found to be 0."""
    term = _with_fixed_letters(solved(term), forms)
    scale, conditions, binomials = term.scale, list(term.conditions), []
    for top, bottom in term.binomials:
        if not bottom or top == bottom:
            conditions.append(top)
        elif top.is_ground and bottom.is_ground:
            scale *= sympy.binomial(top.as_expr(), bottom.as_expr()) * int(top.LC >= 0)
        elif not term.indices and term.divisor is None and 1 in (bottom, top - bottom):
            scale *= top.as_expr()
            conditions.append(top - 1)
        elif not top:
            term = replace(term, zeros=(*term.zeros, bottom))
            rest = tuple(pair for pair in term.binomials if pair != (top, bottom))
            return tidied(replace(term, binomials=rest), forms)
        else:
            binomials.append((top, min(bottom, top - bottom, key=_length)))
    powers = []
    for base, exponent in sorted(term.powers, key=lambda power: sympy.default_sort_key(power[0])):
        if base.is_Rational:
            scale *= base ** int(exponent.const())
            exponent -= exponent.const()
            if base == -1:
                exponent = forms.ring.from_dict({m: c % 2 for m, c in exponent.items()})
        if exponent:
            powers.append((base, exponent))
    zeros = tuple(dict.fromkeys(x if x.LC > 0 else -x for x in term.zeros if x))
    divisor = term.divisor
    if divisor is not None and not (scale / divisor.as_expr()).as_numer_denom()[1].free_symbols:
        scale, divisor = scale / divisor.as_expr(), None
    term = Term(scale, tuple(powers), tuple(binomials), (), zeros, term.indices, divisor)
    conditions = list(dict.fromkeys(conditions))
    for condition in conditions[:]:
        others = [x for x in conditions if x != condition]
        if forms.proves(condition, [*term.support(), *others]):
            conditions = others
    term = term.given(*sorted(conditions, key=str))
    support = term.support()
    if scale == 0 or any(forms.proves(-x - 1, support) for x in support):
        return None
    for index in (*term.indices, *forms.from_zero):
        if index not in zeros and forms.proves(-index, support):
            return tidied(replace(term, zeros=(index, *term.zeros)), forms)
    for condition in term.conditions:
        # Two opposite inequalities are an equation.
        if -condition in term.conditions and involves(condition, term.indices):
            rest = tuple(x for x in term.conditions if x not in (condition, -condition))
            return tidied(replace(term, conditions=rest, zeros=(*zeros, condition)), forms)
    return _renumbered(term, forms)


def _length(form: Form) -> tuple[int, int, int]:
    return len(form) - bool(form.const()), sum(c < 0 for c in form.values()), abs(form.const())


def _renumbered(term: Term, forms: Forms) -> Term:
    first = forms.indices[: len(term.indices)]
    return term if term.indices == first else term.renamed(term.indices, first)
