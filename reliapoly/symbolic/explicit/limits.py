"""Limits for the sums, and terms as SymPy expressions.

A term reads C(a, b) as 0 for a negative a, and SymPy's ``binomial`` does not. So the limits are
chosen to keep each upper argument from being negative, and where that is not proved it is guarded.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from reliapoly.symbolic.explicit.finite_sum import FiniteSum
from reliapoly.symbolic.explicit.inequalities import Form, Forms, involves
from reliapoly.symbolic.explicit.results import NoExplicitFormula
from reliapoly.symbolic.explicit.terms import Term

_MOST_FORMS, _MOST_BOUNDS = 40, 3


def bracket(condition: sympy.Basic) -> sympy.Expr:
    """Iverson's bracket: 1 if the condition holds, and else 0."""
    return sympy.Piecewise((1, condition), (0, True), evaluate=False)


def _upper_bounds(term: Term, forms: Forms) -> list[list[Form]]:
    """For each index, forms without inner indices that bound it, by Fourier-Motzkin elimination."""
    known = [*term.support(), *forms.facts]
    bounds = []
    for index in reversed(term.indices):
        slopes = [(form, form.diff(index)) for form in known]
        falling = [(f, -s) for f, s in slopes if s and forms.is_plainly_natural(-s)]
        rising = [(f, s) for f, s in slopes if s and forms.is_plainly_natural(s)]
        bounds.append([f for f, s in falling if forms.is_plainly_natural(s - 1)])
        known = [f for f, s in slopes if not s] + [f + s * index for f, s in falling]
        known += [f * b + g * a for f, a in falling for g, b in rising]
        useful = {f.primitive()[1]: None for f in known if not forms.is_plainly_natural(f)}
        known = sorted(useful, key=len)[:_MOST_FORMS]
    return bounds[::-1]


def _lower_limit(group: Sequence[Term], forms: Forms) -> Form:
    """Where the outermost index starts, if a condition of all the terms says so."""
    indices = group[0].indices
    for form in group[0].conditions if indices else ():
        if not involves(indices[0] - form, indices) and forms.proves(indices[0] - form):
            return indices[0] - form
    if indices and all(term.divisor == indices[0] for term in group):
        return forms.one
    return forms.zero


@dataclass(frozen=True)
class _Guards:
    """What a term needs within given limits."""

    conditions: list[Form]
    negative: list[tuple[Form, Form]]
    """The binomial coefficients whose upper argument may be negative."""
    divisor: bool

    def __len__(self) -> int:
        return 3 * len(self.conditions) + len(self.negative) + 2 * self.divisor


def _guards(term: Term, limits: list[Form], forms: Forms) -> _Guards:
    cases = term.indices[:2]
    conditions = [x for x in term.conditions if not forms.proves(x, limits)]
    # Where one factor is rightly 0, the others do not matter.
    known, negative = [*limits, *conditions], list(term.binomials)
    while safe := [x for x in negative if forms.proves(x[0], [*known, x[1]], cases)]:
        negative = [x for x in negative if x not in safe]
        known += [form for top, bottom in safe for form in (bottom, top - bottom)]
    divisor = term.divisor is not None and not forms.proves(term.divisor - 1, limits, cases)
    return _Guards(conditions, negative, divisor)


class Summation:
    """Terms that stand under the same sum signs, with the limits of those."""

    def __init__(self, group: Sequence[Term], forms: Forms, length: Form) -> None:
        self.group, self.forms, self.indices = group, forms, group[0].indices
        self.start = _lower_limit(group, forms)
        self.bounds = []
        for found in zip(*(_upper_bounds(term, forms) for term in group), strict=True):
            candidates = sorted(dict.fromkeys(itertools.chain(*found)), key=len)
            shared = [f for f in candidates if all(forms.proves(f, t.support()) for t in group)]
            if not shared:
                raise NoExplicitFormula("no limit was found for one of the sums")
            for form in shared[::-1]:
                others = [x for x in shared if x != form]
                if any(forms.proves(form, [other]) for other in others):
                    shared = others
            self.bounds.append(shared[:_MOST_BOUNDS])
        self.guards = self._needed()
        self._drop_idle_bounds(length)

    def _limits(self, depth: int | None = None) -> list[Form]:
        lower = [self.indices[0] - self.start] if self.start and depth != 0 else []
        return [*lower, *itertools.chain(*self.bounds[:depth])]

    def _needed(self) -> list[_Guards]:
        return [_guards(term, self._limits(), self.forms) for term in self.group]

    def _drop_idle_bounds(self, length: Form) -> None:
        """A quotient such as 3/k stays if all other bounds grow with the length."""
        growing = [length, *self.forms.from_zero]
        for index, bounds in zip(self.indices, self.bounds, strict=True):
            for form in bounds[::-1]:
                fixed = [x for x in bounds if not involves(x, growing) and x.diff(index) != -1]
                if len(bounds) > 1 and fixed != [form]:
                    bounds.remove(form)
                    guards = self._needed()
                    if sum(map(len, guards)) <= sum(map(len, self.guards)):
                        self.guards = guards
                    else:
                        bounds.append(form)

    def written(self, names: Sequence[sympy.Symbol], guarded: bool) -> sympy.Expr:
        """As an expression; unless ``guarded``, under the conventions of a printed formula."""
        symbols = [*self.forms.ring.symbols[: -len(self.forms.indices)], *names]

        def plain(form: Form) -> sympy.Expr:
            return _collected(form, symbols, self.forms)

        exponents = [dict(term.powers) for term in self.group]
        common = {}
        for base in dict.fromkeys(itertools.chain(*exponents)):
            found = [powers.get(base, self.forms.zero) for powers in exponents]
            below = (e for e in found if all(self.forms.is_plainly_natural(x - e) for x in found))
            common[base] = next(below, found[0])
        sign = -1 if self.group[0].scale.could_extract_minus_sign() else 1
        parts = [
            sympy.Mul(
                sign,
                term.scale.xreplace(dict(zip(self.forms.ring.symbols, symbols, strict=False))),
                *(b ** plain(powers.get(b, 0) - e) for b, e in common.items()),
                *self._factors(term, guards, symbols, guarded),
            )
            for term, powers, guards in zip(self.group, exponents, self.guards, strict=True)
        ]
        shared = set.intersection(*(set(sympy.Mul.make_args(part)) for part in parts))
        rest = sympy.Add(*(sympy.Mul(*set(sympy.Mul.make_args(x)) - shared) for x in parts))
        body = sympy.Mul(*shared, rest, *(base ** plain(e) for base, e in common.items()))
        if not self.indices:
            return sign * body
        limits = [self._range(i, symbols, guarded) for i in range(len(self.indices))]
        ranges = [(name, *limit) for name, limit in zip(names, limits, strict=False)]
        return sign * FiniteSum(body, *ranges[::-1])

    def _range(
        self, depth: int, symbols: Sequence[sympy.Symbol], guarded: bool
    ) -> tuple[sympy.Expr, sympy.Expr]:
        index, start = self.indices[depth], self.forms.zero if depth else self.start
        low, highs, is_ordered = _collected(start, symbols, self.forms), [], True
        for form in self.bounds[depth]:
            step = -form.diff(index)
            top, bottom = (_collected(x, symbols, self.forms) for x in (form + step * index, step))
            quotient = top / bottom
            highs.append(top if step == 1 else sympy.floor(quotient, evaluate=quotient.is_Number))
            is_ordered &= self.forms.proves(form.compose(index, start - 1), self._limits(depth))
        high = sympy.Min(*highs, evaluate=False) if len(highs) > 1 else highs[0]
        # Below 0, a binomial coefficient with the index as its lower argument is 0.
        is_ordered |= not start and all(
            term.divisor is None
            and any(bottom in (index, index - 1) for _, bottom in term.binomials)
            for term in self.group
        )
        # SymPy gives a sum whose limits cross by more than 1 a value other than 0.
        return low, sympy.Max(high, low - 1, evaluate=False) if guarded and not is_ordered else high

    def _factors(
        self, term: Term, guards: _Guards, symbols: Sequence[sympy.Symbol], guarded: bool
    ) -> list[sympy.Expr]:
        forms = self.forms

        def plain(form: Form) -> sympy.Expr:
            return _collected(form, symbols, forms)

        factors, conditions = [], list(guards.conditions)
        for top, bottom in term.binomials:
            upper = plain(top)
            is_negative = guarded and (top, bottom) in guards.negative
            # SymPy takes C(-1, i) for infinite while i is a letter, so subs must never make one.
            is_exposed = guarded and not involves(top, self.indices) and not forms.proves(top)
            if is_negative or is_exposed:
                upper = sympy.Max(upper, 0, evaluate=False)
            known = [*self._limits(), *guards.conditions]
            if is_negative and not forms.proves_at_zero(top, bottom, known):
                conditions.append(top)
            factors.append(sympy.binomial(upper, plain(bottom), evaluate=False))
        for form in conditions:
            small, large = map(plain, _sides(form + int(form.const() == -1)))
            relation = sympy.Lt if form.const() == -1 and large.free_symbols else sympy.Le
            if relation is sympy.Le:
                small, large = map(plain, _sides(form))
            factors.append(bracket(relation(small, large, evaluate=False)))
        factors += [sympy.KroneckerDelta(*map(plain, _sides(form))) for form in term.zeros]
        if term.divisor is not None:
            divisor = plain(term.divisor)
            positive = sympy.Max(divisor, 1, evaluate=False) if guards.divisor else divisor
            factors.append(1 / positive)
        return factors


def _sides(form: Form) -> tuple[Form, Form]:
    """The negative terms and the positive ones, so that the form is the second less the first."""
    positive = form.ring.from_dict({m: c for m, c in form.items() if c > 0})
    return positive - form, positive


def _collected(form: Form, symbols: Sequence[sympy.Symbol], forms: Forms) -> sympy.Expr:
    """A form as an expression, with n - (j - 1)(m - 1) for n - jm + j + m - 1."""

    def expression(part: Form) -> sympy.Expr:
        return part.as_expr(*symbols, *forms.ring.symbols[len(symbols) :])

    for variable in [*forms.from_zero, *forms.indices[: len(symbols)]]:
        slope = form.diff(variable)
        if len(slope) > 1:
            sign = 1 if slope.LC > 0 else -1
            shift = min((0, 1, -1), key=lambda s: len(form - slope * (variable - s)))
            rest = _collected(form - slope * (variable - shift), symbols, forms)
            product = expression(variable - shift) * expression(sign * slope)
            return rest + sign * product
    return expression(form)
