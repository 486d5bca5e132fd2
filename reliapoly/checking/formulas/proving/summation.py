"""The sum of a term over all its indices, as a rational function.

The conditions of a term, with those under which its binomials are not 0, mark out a polyhedron. It
is cut into orthants, and no condition is dropped unless the others imply it. On an orthant, the
indices are summed in turn by Σ C(a + u, a) w^u = (1 - w)^-(a + 1), of which the geometric series
is the case a = 0.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reliapoly.checking.formulas.proving.coefficients import starts_after, times_exponent
from reliapoly.checking.formulas.proving.divisors import without_divisors
from reliapoly.checking.formulas.proving.field import (
    ONE,
    VARIABLES,
    ZERO,
    NoProofError,
    Polynomial,
    Ratio,
    T,
    Z,
    is_nonnegative,
    substituted,
    whole_number,
)
from reliapoly.checking.formulas.proving.terms import Term, indices_in
from reliapoly.reading.formulas.clock import check_time

_MOST_CUTS, _DEEPEST_CUT, _WIDEST_STRIP, _HIGHEST_DEGREE = 400, 40, 12, 200
Steps = list[tuple[int, Polynomial]]
"""Substitutions for indices, in order."""


def total(term: Term) -> Ratio:
    """The sum of a term. Where a divisor is 0, the term is given some other value."""
    result = term.factor.field.of(0)
    for part in without_divisors(term):
        # Sums of powers over polyhedra add up as rational functions, whether or not they converge
        # (Lawrence; Khovanskii and Pukhlikov). Any other sum must converge as a series in z.
        must_converge, cuts = bool(part.binomials or part.call), itertools.count()
        for orthant in _orthants(part, cuts, 0):
            result += _on_orthant(orthant, must_converge)
    return result


def _pivot(form: Polynomial, indices: Sequence[int]) -> tuple[int, Polynomial] | None:
    """An index with the coefficient ±1, and the value for it that makes the form that index."""
    for index in indices:
        if (sign := whole_number(form.derivative(index))) in (1, -1):
            return index, VARIABLES[index] + (VARIABLES[index] - form) * sign
    return None


def _tightened(condition: Polynomial) -> Polynomial:
    """The same condition on whole numbers, divided by the common factor of its letters."""
    if condition.is_constant():
        return condition
    constant = condition[(0,) * len(VARIABLES)]
    common = math.gcd(*(int(c.p) for c in (condition - constant).coeffs()))
    return (condition - constant) / common + (constant / common).floor()


def _distinct(conditions: Sequence[Polynomial]) -> list[Polynomial]:
    """The conditions, but for those that one other implies, or that always hold."""
    kept: list[Polynomial] = []

    def implies(a: Polynomial, b: Polynomial) -> bool:
        return is_nonnegative(b - a) and not indices_in(b - a)

    for new in map(_tightened, conditions):
        if not any(implies(old, new) for old in [ZERO, *kept]):
            kept = [old for old in kept if not implies(new, old)] + [new]
    return kept


def _changes(
    conditions: Sequence[Polynomial], forced: Sequence[Polynomial], indices: Sequence[int]
) -> Iterator[tuple[Steps, list[Polynomial]]]:
    """Changes of the indices that make some conditions the new indices, with what all become."""
    for chosen in itertools.combinations(conditions, max(0, len(indices) - len(forced))):
        check_time()
        waiting, forms, free, steps = [*forced, *chosen], [*conditions], [*indices], Steps()
        while found := next(((x, s) for x in waiting if (s := _pivot(x, free))), None):
            waiting.remove(found[0])
            free.remove(found[1][0])
            steps.append(found[1])
            waiting, forms = ([substituted(x, *found[1]) for x in xs] for xs in (waiting, forms))
        if not (waiting or free):
            yield steps, forms


def _slopes(form: Polynomial) -> list[Polynomial]:
    return [form.derivative(index) for index in indices_in(form)]


def _orthants(term: Term, cuts: Iterator[int], depth: int) -> Iterator[Term]:
    """Terms with the same sum, whose indices run from 0 on and meet all conditions there."""
    if next(cuts) > _MOST_CUTS or depth > _DEEPEST_CUT:
        raise NoProofError
    if not term.factor:
        return
    further = functools.partial(_orthants, cuts=cuts, depth=depth + 1)
    of_binomials = [_tightened(x) for pair in term.binomials for x in pair]
    conditions = _distinct([*term.conditions, *of_binomials])
    for a, b in itertools.combinations([ZERO, *conditions], 2):
        if not indices_in(a + b) and is_nonnegative(-a - b - 1):
            return
        width = whole_number(a + b)
        if width is not None and width < _WIDEST_STRIP and (step := _pivot(a, term.indices)):
            for value in range(width + 1):
                yield from further(term.with_index(*step).with_index(step[0], ONE * value))
            return
    options = []
    for steps, forms in _changes(
        conditions, term.call.arguments if term.call else (), term.indices
    ):
        if any(is_nonnegative(-form - 1) for form in forms):
            return
        unmet = [(x, f) for x, f in zip(conditions, forms, strict=True) if not is_nonnegative(f)]
        falling = [x for x, form in unmet if not all(map(is_nonnegative, _slopes(form)))]
        is_cap = all(
            x not in of_binomials and all(is_nonnegative(-slope) for slope in _slopes(form))
            for x, form in unmet
            if x in falling
        )
        if is_cap and all(indices_in(form) for _, form in unmet):
            options.append((len(falling), len(unmet), steps, falling, unmet))
            if not unmet:
                break
    if not options:
        raise NoProofError
    *_, steps, falling, unmet = min(options, key=lambda option: option[:2])
    if falling:
        # What an upper limit cuts off is subtracted.
        rest = replace(term, conditions=tuple(x for x in conditions if x != falling[0]))
        yield from further(rest)
        yield from further(-rest.where(-falling[0] - 1))
        return
    term = functools.reduce(lambda moved, step: moved.with_index(*step), steps, term)
    if not unmet:
        yield term
        return
    # A condition fails only near the corner, so the face on which it rises most is cut off.
    form = unmet[0][1]
    index = max(indices_in(form), key=lambda x: sum(form.derivative(x).coeffs()))
    yield from further(term.with_index(index, ZERO))
    yield from further(term.where(VARIABLES[index] - 1))


def _choose(upper: Polynomial, lower: int) -> Polynomial:
    if lower > _HIGHEST_DEGREE or math.comb(lower + len(upper), len(upper)) > _HIGHEST_DEGREE**2:
        raise NoProofError
    return math.prod(((upper - i) / (i + 1) for i in range(lower)), start=ONE)


def _on_orthant(term: Term, must_converge: bool) -> Ratio:
    """The sum over all indices from 0 on. No entry of a binomial is negative there."""
    field, factor, binomials = term.factor.field, term.factor, []
    for a, b in term.binomials:
        numbers = [x for x in map(whole_number, (a, b)) if x is not None]
        if numbers:
            factor *= field.of(_choose(a + b, min(numbers)))
        else:
            binomials.append((a, b))
    term = replace(term, factor=factor, binomials=tuple(binomials), conditions=())
    called = term.call.arguments if term.call else ()
    for index in (x for x in term.indices if VARIABLES[x] not in called):
        entries = [(a, b) for x in binomials for a, b in (x, x[::-1]) if index in indices_in(b)]
        offset = whole_number(entries[0][1] - VARIABLES[index]) if entries else 0
        if len(entries) <= 1 and offset is not None and 0 <= offset <= _HIGHEST_DEGREE:
            edges = (-term.with_index(index, -ONE * x) for x in range(1, offset + 1))
            whole = term.with_index(index, VARIABLES[index] - offset)
            parts = [*edges, *_summed(whole, index, must_converge)]
            return sum((_on_orthant(x, must_converge) for x in parts if x.factor), field.of(0))
    if binomials or len(term.indices) != len(called):
        raise NoProofError
    return _with_call(term) if term.call else _value(term)


def _weight(term: Term, index: int) -> Ratio:
    """The factor by which the powers grow at each step of an index."""
    field = term.factor.field
    steps = (field.power(base, exponent.derivative(index)) for base, exponent in term.powers)
    return math.prod(steps, start=field.of(1))


def _value(term: Term) -> Ratio:
    return math.prod((term.factor.field.power(*x) for x in term.powers), start=term.factor)


def _summed(term: Term, index: int, must_converge: bool) -> Iterator[Term]:
    """Sum an index u that is one entry of a binomial C(a + u, a), or is in none.

    Newton's series writes the factor with the C(u, r), and the sum of C(u, r)·C(a + u, a)·w^u is
    C(a + r, r)·w^r/(1 - w)^(a + 1 + r).
    """
    field, u, weight = term.factor.field, VARIABLES[index], _weight(term, index)
    if must_converge and not starts_after(weight, ZERO):
        raise NoProofError
    other = next((a + b - u for a, b in term.binomials if u in (a, b)), ZERO)
    inverse = (field.of(1) - weight) ** -1
    rest = replace(term, binomials=tuple(x for x in term.binomials if u not in x))
    difference, factor = term.factor.top, field.of(0)
    for r in range(int(difference.degrees()[index]) + 1):
        first = field.reduced(substituted(difference, index, ZERO), term.factor.bottom)
        factor += first * field.of(_choose(other + r, r)) * (weight * inverse) ** r
        difference = substituted(difference, index, u + 1) - difference
    rest = rest.with_index(index, ZERO)
    yield replace(rest, factor=factor, powers=(*rest.powers, (inverse, other + 1)))


def _with_call(term: Term) -> Ratio:
    """The sum of a polynomial times the true values, where the indices are their arguments."""
    assert term.call
    marks = {}
    for argument, mark in zip(term.call.arguments, (Z, T), strict=False):
        (index,) = indices_in(argument)
        marks[index] = mark
        if not _weight(term, index).equals(VARIABLES[mark]):
            raise NoProofError

    def applied(polynomial: Polynomial, series: Ratio) -> Ratio:
        if not (indices := indices_in(polynomial)):
            return series.field.of(polynomial) * series
        higher, rest = divmod(polynomial, VARIABLES[indices[0]])
        return applied(rest, series) + applied(higher, times_exponent(series, marks[indices[0]]))

    scale = replace(term, factor=Ratio(term.factor.field, ONE, term.factor.bottom))
    for index in marks:
        scale = scale.with_index(index, ZERO)
    return _value(scale) * applied(term.factor.top, term.call.series)
