"""Taking a linear divisor into the binomials beside it, as in n/(n - i)·C(n - i, i)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reliapoly.checking.formulas.proving.field import (
    ONE,
    VARIABLES,
    ZERO,
    NoProofError,
    Polynomial,
    Ratio,
    substituted,
)
from reliapoly.checking.formulas.proving.terms import Term, indices_in


def without_divisors(term: Term) -> list[Term]:
    """Terms without divisors that add up to a term wherever none of its divisors is 0."""
    if not term.divisors:
        return [term]
    ways = list(_ways(term.divisors[0], replace(term, divisors=term.divisors[1:])))
    multiples = _combination(term.factor.top, [form for form, _ in ways])
    parts = (
        replace(rest, factor=Ratio(term.factor.field, times, term.factor.bottom))
        for (_, rest), times in zip(ways, multiples, strict=True)
        if times
    )
    return [each for part in parts for each in without_divisors(part)]


def _ways(divisor: Polynomial, term: Term) -> Iterator[tuple[Polynomial, Term]]:
    """Pairs of a linear form, and what the term is when multiplied by form/divisor."""
    yield divisor, term
    for place, pair in enumerate(term.binomials):
        others = term.binomials[:place] + term.binomials[place + 1 :]
        for a, b in (pair, pair[::-1]):
            if divisor == a + b:
                yield a, replace(term, binomials=(*others, (a - 1, b)))
            if divisor == a + 1:
                yield a + b + 1, replace(term, binomials=(*others, (a + 1, b))).where(a)


def _combination(target: Polynomial, forms: Sequence[Polynomial]) -> list[Polynomial]:
    """Polynomials by which to multiply linear forms so that they add up to the target."""
    # Each row is a polynomial, followed by the multiples of the forms that were added to it.
    rows = [[x, *(ONE * int(i == j) for j in range(len(forms)))] for i, x in enumerate(forms)]
    rows.append([-target, *[ZERO] * len(forms)])
    while len(rows) > 1:
        first, *rows = rows
        if form := first[0]:
            times = [_quotient(row[0], form) for row in rows]
            rows = [
                [x - t * y for x, y in zip(row, first, strict=True)]
                for row, t in zip(rows, times, strict=True)
            ]
    if rows[0][0]:
        raise NoProofError
    return rows[0][1:]


def _quotient(polynomial: Polynomial, form: Polynomial) -> Polynomial:
    """The multiple of a form that takes one of its indices out of a polynomial, if one can."""
    for index in indices_in(form):
        if (slope := form.derivative(index)).is_constant():
            rest = substituted(polynomial, index, VARIABLES[index] - form / slope)
            return (polynomial - rest) / form
    return polynomial // form
