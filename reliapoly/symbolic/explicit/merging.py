"""Fewer terms for the same sum, by Pascal's rule and by shifting indices."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy

from reliapoly.symbolic.explicit.inequalities import Form, Forms
from reliapoly.symbolic.explicit.terms import Term, tidied

_MOST_COMPARED = 40


def size(terms: Iterable[Term]) -> int:
    """A rough length of some terms in print, in which a sum sign weighs most."""
    return sum(
        2 + 6 * len(t.indices) + 2 * len(t.binomials) + len(t.conditions) + len(t.zeros)
        for t in terms
    )


def merged(terms: Iterable[Term], forms: Forms) -> list[Term]:
    """The same total in as few terms as are found."""
    best = _paired([t for term in terms if (t := tidied(term, forms))], forms)
    for variable in forms.from_zero:
        if any(variable - 1 in term.conditions for term in best):
            wider = (tidied(t, forms) for term in best for t in _from_zero(term, variable))
            best = min(best, _paired([t for t in wider if t], forms), key=size)
    return best


def _from_zero(term: Term, variable: Form) -> Iterator[Term]:
    """A term for j ≥ 1 is the term for all j, less its value at 0, which may cancel."""
    if variable - 1 not in term.conditions or term.divisor is not None:
        yield term
        return
    wider = replace(term, conditions=tuple(x for x in term.conditions if x != variable - 1))
    yield wider
    at_zero = wider.put(variable, 0 * variable).negated()
    yield replace(at_zero, zeros=(*at_zero.zeros, variable))


def _paired(terms: list[Term], forms: Forms) -> list[Term]:
    scales: dict[Term, sympy.Expr] = {}
    for term in terms:
        unit = replace(term, scale=sympy.S.One)
        scales[unit] = scales.get(unit, 0) + term.scale
    terms = [replace(t, scale=s) for t, scale in scales.items() if (s := sympy.expand(scale)) != 0]
    if len(terms) > _MOST_COMPARED:
        return terms
    for first, second in itertools.permutations(terms, 2):
        alike = ("powers", "zeros", "indices", "divisor")
        if any(getattr(first, name) != getattr(second, name) for name in alike):
            continue
        joined = _by_condition(first, second) or _by_pascal(first, second, forms)
        if joined:
            rest = [term for term in terms if term not in (first, second)]
            return _paired([*rest, *filter(None, [tidied(joined, forms)])], forms)
    return terms


def _by_condition(first: Term, second: Term) -> Term | None:
    """Two terms that differ in one condition."""
    extra = [x for x in second.conditions if x not in first.conditions]
    missing = [x for x in first.conditions if x not in second.conditions]
    if first.binomials != second.binomials or len(extra) != 1:
        return None
    if not missing and sympy.expand(first.scale + second.scale) == 0:
        return first.given(-extra[0] - 1)
    if missing == [extra[0] + 1]:
        # The second may start where the first does, if it is 0 there.
        edge = missing[0].as_expr()
        if edge.free_symbols and sympy.cancel(second.scale / edge).is_polynomial():
            return replace(first, scale=first.scale + second.scale)
    return None


def _by_pascal(first: Term, second: Term, forms: Forms) -> Term | None:
    """C(a, b) + C(a, b - 1) = C(a + 1, b), which fails only at a = -1 and b = 0."""
    if first.conditions != second.conditions or len(first.binomials) != len(second.binomials):
        return None
    pairs = zip(first.binomials, second.binomials, strict=True)
    differing = [(one, other) for one, other in pairs if one != other]
    if len(differing) != 1:
        return None
    (top, bottom), (a, b) = differing[0]
    rest = replace(first, binomials=tuple(x for x in first.binomials if x != (top, bottom)))
    if len(rest.binomials) != len(first.binomials) - 1:
        return None
    for low in (bottom, top - bottom):
        if first.scale == second.scale and top == a and low - 1 in (b, a - b):
            result = (a + 1, low)
        elif first.scale == -second.scale and top == a + 1 and low in (b, a - b):
            result = (a, low - 1)
        else:
            continue
        if forms.proves_at_zero(a, low, rest.support()):
            binomials = tuple(result if x == (top, bottom) else x for x in first.binomials)
            return replace(first, binomials=binomials)
    return None


def gathered(terms: list[Term], forms: Forms) -> list[list[Term]]:
    """The terms in groups that can stand under the same sum signs."""
    ordered = sorted(terms, key=lambda term: bool(term.scale.could_extract_minus_sign()))
    return min(
        (_grouped(order, forms) for order in (ordered, ordered[::-1])),
        key=lambda groups: len({top for g in groups for term in g for top, _ in term.binomials}),
    )


def _grouped(terms: list[Term], forms: Forms) -> list[list[Term]]:
    groups: list[list[Term]] = []
    for term in terms:
        group = next((g for g in groups if _can_share(g[0], term)), None)
        if group is None:
            groups.append([term])
        else:
            group.append(_aligned(term, group[0], forms))
    return [_paired(group, forms) for group in groups]


def _can_share(leader: Term, term: Term) -> bool:
    mine, theirs = dict(leader.powers), dict(term.powers)
    return (
        bool(term.indices)
        and (leader.indices, leader.divisor) == (term.indices, term.divisor)
        and len(leader.binomials) == len(term.binomials)
        and leader.conditions == term.conditions
        and not any(
            (mine.get(base, 0) - theirs.get(base, 0)).degree(index) > 0
            for base in mine.keys() | theirs.keys()
            for index in term.indices
        )
    )


def _aligned(term: Term, leader: Term, forms: Forms) -> Term:
    """The term, with one index shifted if its upper arguments then agree with the leader's."""
    tops = {top for top, _ in leader.binomials}
    shifts = (tidied(term.shifted(index), forms) for index in term.indices)
    return max(
        [term, *(t for t in shifts if t and _can_share(leader, t))],
        key=lambda t: sum(top in tops for top, _ in t.binomials),
    )
