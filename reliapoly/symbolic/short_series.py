"""The shortest fraction found for a strip's generating function, given that p + q = 1.

Lowest terms are not always the shortest. Where coefficients of a denominator form a geometric
progression with the ratio c·z^d, multiplying by 1 - c·z^d leaves only the progression's ends. So
1 - pz - pqz^2 - pq^2z^3, times 1 - qz, is 1 - z + pq^3z^4. Each irreducible factor is treated so.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy
from flint import fmpq_mpoly, fmpq_poly

from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.generating import Series, coefficients_of

Factors: TypeAlias = list[tuple[fmpq_mpoly, int]]
_LONGEST_STEP = 8
_MOST_RATIOS = 6
_MOST_FACTORED = 3000


@dataclass(frozen=True)
class ShortSeries:
    """A generating function that need not be in lowest terms, with its denominator's factors."""

    series: Series
    """The numerator and the whole denominator, in the ring of the series in lowest terms."""
    factors: Factors
    """Each has the constant term 1. With their powers they multiply to the denominator."""

    def function(self, basis: Basis) -> sympy.Expr:
        """The generating function as an expression, with its factors kept."""
        numerator = self.series.numerator
        whole = collected(self.series, numerator, basis)
        if len(numerator) > 1 and len(factors := _factors(numerator)) > 0:
            if _common_denominator(numerator) == 1:
                # Whole coefficients stay whole, as proofs and certificates need them to be.
                factors = [(f * _common_denominator(f), power) for f, power in factors]
            rest = numerator / math.prod(f**power for f, power in factors)
            parts = [collected(self.series, f, basis) ** power for f, power in factors]
            if sum(power for _, power in factors) > 1 or not rest.is_constant():
                product = collected(self.series, rest, basis, *parts)
                whole = min(whole, product, key=size_of)
        below = (collected(self.series, f, basis) ** -power for f, power in self.factors)
        return sympy.Mul(whole, *below)


def _common_denominator(polynomial: fmpq_mpoly) -> int:
    return math.lcm(*(int(coefficient.q) for coefficient in polynomial.coeffs()))


def size_of(formula: sympy.Expr) -> int:
    """The number of letters and numbers in an expression."""
    return sum(map(size_of, formula.args)) if formula.args else 1


def collected(
    series: Series, polynomial: fmpq_mpoly, basis: Basis, *times: sympy.Expr
) -> sympy.Expr:
    """A polynomial of the series' ring by powers of z, times some factors."""
    z = series.symbols[0]
    terms = [(k, c) for k, c in enumerate(coefficients_of(polynomial)) if c]
    if len(terms) == 1:
        return series.coefficient(terms[0][1], basis, z ** terms[0][0], *times)
    return sympy.Mul(sympy.Add(*(series.coefficient(c, basis, z**k) for k, c in terms)), *times)


def _factors(polynomial: fmpq_mpoly) -> Factors:
    """The factors that hold z, other than z itself. Of a large polynomial, only its powers."""
    if len(polynomial) <= _MOST_FACTORED:
        found = polynomial.factor()[1]
    else:
        # One value of the weights shows quickly that there is no repeated factor, as is usual.
        at = [2 * i + 1 for i in range(polynomial.context().nvars())]
        sample = fmpq_poly([c(*at) for c in coefficients_of(polynomial)])
        is_simple = sample.gcd(sample.derivative()).degree() == 0
        found = [(polynomial, 1)] if is_simple else polynomial.factor_squarefree()[1]
    origin = (0,) * polynomial.context().nvars()
    return [(f / (f[origin] or 1), int(e)) for f, e in found if len(f) > 1 and f.degrees()[0]]


def terms_in_z(polynomial: fmpq_mpoly) -> int:
    """The number of powers of z that occur."""
    return len({powers[0] for powers in polynomial.monoms()})


def _multiplier(factor: fmpq_mpoly) -> fmpq_mpoly | None:
    """The binomial 1 - c·z^d that removes the most powers of z from a factor, if any does."""
    coefficients = coefficients_of(factor)
    z = factor.context().gens()[0]
    ratios: dict[str, fmpq_mpoly] = {}
    counts: Counter[str] = Counter()
    for step in range(1, _LONGEST_STEP + 1):
        for low, high in zip(coefficients, coefficients[step:], strict=False):
            # A ratio that is no monomial can only be recognised by dividing.
            if low and high and len(low) <= _MOST_FACTORED // 50:
                ratio, rest = divmod(high, low)
                if not rest:
                    binomial = 1 - ratio * z**step
                    ratios[key := str(binomial)] = binomial
                    counts[key] += 1
    tried = (ratios[key] for key, count in counts.most_common(_MOST_RATIOS) if count > 1)
    best = min(tried, key=lambda binomial: terms_in_z(binomial * factor), default=None)
    return best if best is not None and terms_in_z(best * factor) < terms_in_z(factor) else None


def shortest_series(series: Series) -> ShortSeries:
    """The same generating function, with as few powers of z in each factor below as were found.

    >>> from reliapoly import p, q, system
    >>> from reliapoly.runtime.job import Job
    >>> from reliapoly.symbolic.generating import series_of
    >>> from reliapoly.symbolic.strip import strip_of
    >>> series = series_of(strip_of(system("consecutive-3-out-of-n:F")), p, q, Job())
    >>> shortest_series(series).function(Basis("short"))
    (-q**3*z**3 + 1)/(p*q**3*z**4 - z + 1)
    """
    top, bottom = series.numerator, series.denominator
    factors = []
    for factor, power in _factors(bottom):
        while (binomial := _multiplier(factor)) is not None:
            factor, top, bottom = factor * binomial, top * binomial**power, bottom * binomial**power
        factors.append((factor, power))
    return ShortSeries(replace(series, numerator=top, denominator=bottom), factors)
