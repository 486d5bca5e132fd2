"""The shortest way found to write a polynomial in p and q, given that p + q = 1.

Such a polynomial is one polynomial in q, but it has many spellings. Those tried here are sums in
q, in p, and in both letters, and products of such sums. The fewest printed characters win.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy
from flint import fmpq, fmpq_poly

from reliapoly.exact.polynomials import expression

Term: TypeAlias = tuple[tuple[int, int], fmpq]
"""The powers of p and q, and the coefficient."""
Sum: TypeAlias = tuple[Term, ...]

_P = fmpq_poly([1, -1])
# Past these degrees a search takes longer than the derivation, and rarely finds anything.
_MOST_SEARCHED, _MOST_FACTORED = 16, 40
_MOST_PEELED = 2


@dataclass(frozen=True)
class Product:
    """A term times powers of sums."""

    term: Term
    sums: tuple[tuple[Sum, int], ...] = ()

    @functools.cached_property
    def length(self) -> int:
        """About the number of characters that it takes."""
        powers, number = self.term
        bare = self.sums and powers == (0, 0) and abs(number) == 1
        brackets = 0 if bare and [power for _, power in self.sums] == [1] else 2
        sums = sum(_length(terms) + brackets + 2 * (power > 1) for terms, power in self.sums)
        # Of two spellings that are nearly as long, the one with its common letters outside wins.
        common = sum(all(x[k] for x, _ in terms) for terms, _ in self.sums for k in (0, 1))
        return sums + 4 * common + (0 if bare else _length([self.term]))

    def factors(self, letters: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """Its factors, in the two letters that stand for p and q."""
        sums = (expression(terms, letters) ** power for terms, power in self.sums)
        return [expression([self.term], letters), *sums]


def _length(terms: Iterable[Term]) -> int:
    length = -3
    for (i, j), number in terms:
        digits = 2 + 0.3 * number.height_bits() if abs(number) != 1 or not (i or j) else 0
        length += 3 + int(digits) + sum(2 if e == 1 else 4 + (e > 9) for e in (i, j) if e)
    return length


def _dehomogenised(counts: Sequence[fmpq], sign: int) -> list[fmpq]:
    """The coefficients of Σ counts[j] x^j (1 + sign·x)^(d-j), where d is the last index."""
    shifted = fmpq_poly(list(reversed(counts)))(fmpq_poly([sign, 1])).coeffs()
    return [fmpq(0)] * (len(counts) - len(shifted)) + shifted[::-1]


def in_q(terms: Iterable[tuple[Sequence[int], fmpq | int]]) -> fmpq_poly:
    """A sum of terms in p and q as a polynomial in q."""
    by_degree: dict[int, dict[int, fmpq]] = {}
    for (i, j), number in terms:
        by_degree.setdefault(int(i + j), {})[int(j)] = fmpq(number)
    total = fmpq_poly()
    for degree, counts in by_degree.items():
        total += fmpq_poly(_dehomogenised([counts.get(j, fmpq(0)) for j in range(degree + 1)], -1))
    return total


def _without_letters(polynomial: fmpq_poly) -> tuple[int, int, fmpq_poly]:
    """The highest powers of p and of q that divide a polynomial in q, and the quotient."""
    i, j = (next(k for k, c in enumerate(f.coeffs()) if c) for f in (polynomial(_P), polynomial))
    return i, j, polynomial.right_shift(j) // _P**i


def _sums(polynomial: fmpq_poly, peeled: int) -> Iterator[Sum]:
    """The polynomial in q, in p, with all terms of one degree, and as one term plus a short sum."""
    coefficients, degree = polynomial.coeffs(), polynomial.degree()
    of_q = tuple(((0, j), c) for j, c in enumerate(coefficients) if c)
    yield of_q
    if len(of_q) == 1:
        return
    of_p = tuple(((i, 0), c) for i, c in enumerate(polynomial(_P).coeffs()) if c)
    yield of_p
    yield tuple(((degree - j, j), c) for j, c in enumerate(_dehomogenised(coefficients, 1)) if c)
    if not peeled or min(len(of_q), len(of_p)) < 3:
        return
    for first in (of_q[0], of_p[0]):
        i, j, rest = _without_letters(polynomial - in_q([first]))
        if i and j and rest.degree() <= _MOST_SEARCHED:
            later = min(_sums(rest, peeled - 1), key=_length)
            yield (first, *(((a + i, b + j), c) for (a, b), c in later))


def _product(term: Term, factors: Iterable[tuple[fmpq_poly, int]], absorb: bool) -> Product:
    """Each factor as its shortest sum. It may absorb a letter: p(1 + q + q^2) is 1 - q^3."""
    (i, j), number = term
    sums = []
    for factor, power in factors:
        scale = fmpq(factor.numer().content(), factor.denom())
        terms = min(_sums(factor / scale, _MOST_PEELED), key=_length)
        if absorb and i >= power:
            other = min(_sums(factor * _P / scale, 0), key=_length)
            if _length(other) < _length(terms) + 3 * (i == power):
                terms, i = other, i - power
        if absorb and j >= power:
            other = min(_sums(in_q(terms).left_shift(1), 0), key=_length)
            if _length(other) < _length(terms) + 3 * (j == power):
                terms, j = other, j - power
        if terms[0][1] < 0:
            scale, terms = -scale, tuple((powers, -c) for powers, c in terms)
        number *= scale**power
        if factor.degree() > 0:
            sums.append((terms, power))
    return Product(((i, j), number), tuple(sums))


def shortest(terms: Iterable[tuple[Sequence[int], fmpq | int]]) -> Product:
    """The shortest spelling found for a sum of terms, each with distinct powers of p and q.

    >>> from reliapoly import p, q
    >>> shortest([((3, 0), 1), ((2, 1), 3), ((1, 2), 3)]).factors((p, q))
    [1, 1 - q**3]
    """
    given = [((int(i), int(j)), number) for (i, j), number in terms if number]
    # Taking out the plain powers first keeps the polynomials of wide strips small.
    low_p, low_q = (min((powers[k] for powers, _ in given), default=0) for k in (0, 1))
    polynomial = in_q(((i - low_p, j - low_q), number) for (i, j), number in given)
    if not polynomial:
        return Product(((0, 0), fmpq(0)))
    i, j, rest = _without_letters(polynomial)
    i, j, one = i + low_p, j + low_q, fmpq(1)
    found = []
    if rest.degree() and 0 < i <= _MOST_FACTORED:
        found.append(_product(((0, j), one), [(rest * _P**i, 1)], False))
    if rest.degree() and 0 < j <= _MOST_FACTORED:
        found.append(_product(((i, 0), one), [(rest.left_shift(j), 1)], False))
    found.append(_product(((i, j), one), [(rest, 1)], False))
    if rest.degree() > 1 and found[-1].length > 10:
        splits = [rest.factor_squarefree()]
        if rest.degree() <= _MOST_FACTORED:
            splits.append(rest.factor())
        for number, factors in splits:
            if sum(power for _, power in factors) > 1:
                found += [_product(((i, j), number), factors, absorb) for absorb in (False, True)]
    return min(found, key=lambda product: product.length)
