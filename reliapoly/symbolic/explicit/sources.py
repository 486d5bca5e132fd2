"""The generating functions whose coefficients are expanded: of families, and of strips.

One function has many forms, and they give sums of different lengths. So each source offers several.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import sympy
from flint import fmpq_mpoly

from reliapoly.exact.polynomials import expression
from reliapoly.model import letters
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.letters import p, q, z
from reliapoly.runtime.job import Job
from reliapoly.symbolic.explicit.expansion import Cyclic
from reliapoly.symbolic.explicit.results import NoExplicitFormula
from reliapoly.symbolic.families.algebra import factored, fraction, t, times_length, x, y
from reliapoly.symbolic.families.generating import met_function
from reliapoly.symbolic.families.recognition import SPAN, Family
from reliapoly.symbolic.families.weights import CellWeights, cell_weights
from reliapoly.symbolic.generating import coefficients_of
from reliapoly.symbolic.short_series import terms_in_z
from reliapoly.symbolic.strip import Strip
from reliapoly.symbolic.strip_forms import StripForms

MOST_TERMS = 4
_MARKED = sympy.Dummy("w")
"""Marks each marked component."""


@dataclass(frozen=True)
class Coefficient:
    """A coefficient of a series that sums over the states that meet the rule, or the others."""

    series: sympy.Expr
    exponents: Mapping[sympy.Symbol, sympy.Expr] = field(hash=False)
    is_met: bool


class Source(Protocol):
    """The forms of one system's generating function."""

    @property
    def system(self) -> Description:
        """The system, with a letter for its length."""

    @property
    def letter(self) -> sympy.Symbol:
        """The letter for the length."""

    def chances(self) -> Iterator[Coefficient]:
        """Coefficients that are probabilities, if p + q = 1."""

    def counts(self, marked: sympy.Expr) -> Iterator[Coefficient]:
        """Coefficients that count the states with so many marked components."""


class FamilySource:
    """A line or ring that the algebra of runs describes."""

    def __init__(self, family: Family) -> None:
        self.family, self.system, self.letter = family, family.system, family.letter
        self._words = list(self._functions())

    def _functions(self) -> Iterator[Coefficient]:
        family = self.family
        # Dividing by 1 - t sums over the numbers of runs that are too small to meet the rule.
        marks = {} if family.times == 1 else {t: sympy.S(family.times) - 1}
        for span in dict.fromkeys([family.working_span, 1 if family.span == 1 else SPAN]):
            runs = family.runs_with(span)
            if family.ring:
                top, bottom = fraction(runs.kernel)
                others = runs.unbroken_ring + runs.short_rings
                rest = _with_few_marks(others, family.times) if marks else factored(others)
                choices = [
                    [Cyclic(top), factored(times_length(bottom) / bottom - 1 + others)],
                    [Cyclic(1 - factored(1 - runs.kernel)), rest],
                ]
            else:
                inner = runs.first * runs.separator * runs.last
                choices = [[runs.line()]]
                if marks and runs.first == runs.inner == runs.last == runs.unbroken:
                    choices.append([runs.unbroken / (1 - inner / runs.unbroken)])
            for parts in choices:
                series = sympy.Add(*(part / (1 - t) if marks else part for part in parts))
                yield Coefficient(series.xreplace({SPAN: family.span}), marks, False)
        if marks and not family.ring:
            yield Coefficient(met_function(family), {}, True)

    def _in_z(
        self, weights: CellWeights, more: dict[sympy.Symbol, sympy.Expr]
    ) -> Iterator[Coefficient]:
        for words in self._words:
            exponents = {z: self.letter, **more, **words.exponents}
            yield Coefficient(weights.in_z(words.series), exponents, words.is_met)

    def chances(self) -> Iterator[Coefficient]:
        """See ``Source``."""
        return self._in_z(cell_weights(self.family, basis="short"), {})

    def counts(self, marked: sympy.Expr) -> Iterator[Coefficient]:
        """See ``Source``."""
        height = self.family.height
        if height != 1:
            full, every = _MARKED**height, (1 + _MARKED) ** height
            yield from self._in_z(CellWeights(every - full, full, every), {_MARKED: marked})
            return
        for words in self._words:
            exponents = {x: self.letter - marked, y: marked, **words.exponents}
            yield Coefficient(words.series, exponents, words.is_met)


def _with_few_marks(words: sympy.Expr, times: letters.Size) -> sympy.Expr:
    """Sum a geometric series in t over the powers below ``times``, and put it at the last one."""
    first = words.xreplace({t: 0})
    ratio = factored((1 - first / words) / t)
    base, exponent = ratio.as_base_exp()
    if base not in (x, y):
        return factored(words)
    return factored(first / (1 - ratio)) * (1 - base ** (exponent * times)) * t ** (times - 1)


Quotient = tuple[fmpq_mpoly, list[tuple[fmpq_mpoly, int]], list[tuple[fmpq_mpoly, int]]]
"""A numerator; the factors below it, with their powers; and multiples of ``Cyclic`` series."""


class StripSource:
    """A strip without letters in its rule, whose denominator has few terms."""

    def __init__(self, strip: Strip, job: Job) -> None:
        self.system, self.letter = strip.system, strip.letter
        self._forms = forms = StripForms.of(strip, letters.p, letters.q, "short", job)
        both = [forms.short.series, forms.series]
        fewest = min(terms_in_z(series.denominator) for series in both) - 1
        if fewest > MOST_TERMS:
            raise NoExplicitFormula(
                f"the shortest denominator found has {fewest} terms besides 1, and the limit is "
                f"{MOST_TERMS}; recurrence and closed_form give R({self.letter}) in other ways"
            )
        self._quotients: list[Quotient] = []
        for series in both:
            top, bottom = series.numerator, series.denominator
            factors = [(f / f[(0,) * f.context().nvars()], e) for f, e in bottom.factor()[1]]
            for quotient in (
                (top, [(bottom, 1)], []),
                (top, factors, []),
                _as_traces(top, bottom, factors),
            ):
                below = quotient[1] + quotient[2]
                is_short = all(terms_in_z(f) <= MOST_TERMS + 1 for f, _ in below)
                if is_short and quotient not in self._quotients:
                    self._quotients.append(quotient)

    def _series(self, counting: bool) -> Iterator[sympy.Expr]:
        def written(polynomial: fmpq_mpoly) -> sympy.Expr:
            write = self._counting if counting else self._chance
            parts = enumerate(coefficients_of(polynomial))
            return sympy.Add(*(write(c) * z**k for k, c in parts if c))

        for top, factors, cycles in self._quotients:
            below = sympy.Mul(*(written(f) ** -power for f, power in factors))
            parts = (part * below for part in sympy.Add.make_args(written(top)))
            yield sympy.Add(*parts, *(c * Cyclic(written(f)) for f, c in cycles))

    def _chance(self, coefficient: fmpq_mpoly) -> sympy.Expr:
        return self._forms.series.coefficient(coefficient, self._forms.basis)

    def _counting(self, coefficient: fmpq_mpoly) -> sympy.Expr:
        """In factors, if those need no more indices: a power of r + 1 terms needs r."""
        values = dict(zip((p, q), order_by_kind(self.system, (sympy.S.One, _MARKED)), strict=True))
        symbols = self._forms.series.symbols
        number, factors = coefficient.factor()
        if sum(len(f) - 1 for f, _ in factors) >= len(coefficient):
            return expression(coefficient.terms(), symbols).xreplace(values)
        powers = (expression(f.terms(), symbols).xreplace(values) ** e for f, e in factors)
        return sympy.Mul(sympy.Rational(int(number.p), int(number.q)), *powers)

    def chances(self) -> Iterator[Coefficient]:
        """See ``Source``."""
        for series in self._series(counting=False):
            yield Coefficient(series, {z: self.letter}, self.system.kind == "G")

    def counts(self, marked: sympy.Expr) -> Iterator[Coefficient]:
        """See ``Source``."""
        for series in self._series(counting=True):
            yield Coefficient(series, {z: self.letter, _MARKED: marked}, self.system.kind == "G")


def _as_traces(
    top: fmpq_mpoly, bottom: fmpq_mpoly, factors: list[tuple[fmpq_mpoly, int]]
) -> Quotient:
    """Take out each factor f whose partial fraction is a multiple of -z f'/f, as on a ring."""
    cycles, kept = [], []
    for factor, power in factors:
        rest = bottom / factor
        cyclic = -bottom.context().gens()[0] * factor.derivative(0) * rest
        above, below = top % factor, cyclic % factor
        ratio = above.leading_coefficient() / below.leading_coefficient() if below else None
        if power == 1 and ratio and ratio.q == 1 and above == ratio * below:
            top, bottom = (top - ratio * cyclic) / factor, rest
            cycles.append((factor, int(ratio.p)))
        else:
            kept.append((factor, power))
    return top, kept, cycles
