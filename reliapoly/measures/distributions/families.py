"""The number of runs on a line or ring of any length, with letters in the rule.

As in ``symbolic.families``, x stands for an unmarked cell and y for a marked one.
"""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from dataclasses import dataclass, replace

import sympy

from reliapoly.measures.distributions.powers import simplified
from reliapoly.measures.distributions.result import MeanAndVariance, t
from reliapoly.model.letters import Size, z
from reliapoly.symbolic.families.algebra import factored, factors_of, fraction, times_length, x, y
from reliapoly.symbolic.families.algebra import t as mark
from reliapoly.symbolic.families.clusters import Clusters
from reliapoly.symbolic.families.recognition import Family

_LONGEST_WRITTEN_OUT = 8
_K, _S = sympy.Dummy("k"), sympy.Dummy("s")
"""The length of a run, and how many more cells each further run of a cluster needs."""


@dataclass(frozen=True)
class RunOccurrences:
    """Runs of ``k`` marked cells, counted as ``Runs`` does, or as the placements of a block."""

    k: Size
    overlap: Size
    counting: str | None
    is_block: bool
    ring: bool
    n: sympy.Symbol

    @property
    def _stride(self) -> sympy.Expr:
        return sympy.S(self.k - self.overlap)

    @property
    def _sizes(self) -> dict[sympy.Expr, sympy.Expr]:
        return {_K: sympy.S(self.k), _S: self._stride}

    def _broken(self) -> sympy.Expr:
        """The sum over all lines, or over the rings that have an unmarked cell."""
        stride = 1 if self._stride == 1 else _K if self.overlap == 0 else _S
        # A cluster of r cells weighs y^r·t^count. This is the sum of y^r·(t^count - 1)/(t - 1).
        gained = y**_K / {None: (1 - y) * (1 - mark * y**stride), "at-least": 1 - y}.get(
            self.counting, 1
        )
        run = 1 / (1 - y) + (mark - 1) * gained
        return factored((times_length(x * run) if self.ring else run) / (1 - x * run))

    def _closed(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """The sum over the rings of marked cells alone, and their count from some length on."""
        k, s = sympy.S(self.k), self._stride
        if self.is_block:
            return (1 - y**k) / (1 - y) + t * y**k + (t * y) ** (k + 1) / (1 - t * y), self.n, k + 1
        if self.counting == "exactly":
            return 1 / (1 - y) + (t - 1) * y**k, sympy.S.Zero, k + 1
        if self.counting == "at-least":
            return (1 + (t - 1) * y**k) / (1 - y), sympy.S.One, k
        least = sympy.floor(k / s)
        more = (t - 1) * y ** (least * s + s) / (1 - t * y**s)
        return (1 - y**k + t**least * (y**k + more)) / (1 - y), sympy.floor(self.n / s), k

    def count_on_a_marked_ring(self, size: int) -> int:
        """The count on a ring of this many cells, all of them marked."""
        if size < self.k:
            return 0
        _, count, start = self._closed()
        return 1 if size < start else int(count.subs(self.n, size))

    def function(self, unmarked: sympy.Expr, marked: sympy.Expr) -> sympy.Expr:
        """Σ E[t^X] z^n."""
        function = self._broken().xreplace({mark: t, **self._sizes})
        function += self._closed()[0] if self.ring else 0
        return _in_z(function, unmarked, marked)

    def moments(self, marked: sympy.Expr) -> MeanAndVariance:
        """The mean and the variance as formulas in n."""
        if isinstance(self.k, int) and self.k > _LONGEST_WRITTEN_OUT:
            # With a letter for k, no polynomial of a high degree has to be factored.
            k = sympy.Dummy()
            general = replace(self, k=k, overlap=k - 1 if self._stride == 1 else self.overlap)
            parts = vars(general.moments(marked)).values()
            return MeanAndVariance(*(part.subs(k, self.k) for part in parts))
        function, raw, starts = self._broken(), [], [sympy.S.Zero]
        for power in (1, 2):
            function = mark * function.diff(mark)
            # From here on x stands for z, which is x + y since the chances add up to 1.
            series = function.xreplace({mark: 1}).xreplace({x: x - y})
            value, start = self._coefficient(series, marked)
            starts.append(start)
            if self.ring:
                _, count, start = self._closed()
                value += count**power * marked**self.n
                starts.append(start)
            raw.append(value)
        mean = _tidy(raw[0])
        return MeanAndVariance(mean, _tidy(raw[1] - mean**2), self._latest(starts))

    def _latest(self, lengths: list[sympy.Expr]) -> sympy.Expr:
        """The largest of some lengths, given that k and the stride are at least 1."""
        k, s = sympy.Dummy(nonnegative=True), sympy.Dummy(nonnegative=True)
        shifted = (sympy.S(e).xreplace({_K: k + 1, _S: s + 1}) for e in lengths)
        latest = sympy.Max(*shifted).xreplace({k: _K - 1, s: _S - 1}).xreplace(self._sizes)
        if latest.func is sympy.Max and isinstance(self.k, sympy.Symbol):
            latest = latest.xreplace({self.k: k + 1}).xreplace({k: self.k - 1})
        return latest

    def _coefficient(self, series: sympy.Expr, q: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """The coefficient of z^n, and the length from which on that formula holds.

        With x = z and y = qz, the denominator is made of 1 - z and of factors 1 - y^s.
        """
        poles: dict[sympy.Expr, int] = {}
        for factor in factors_of(1 / fraction(series)[1]):
            if factor.has(x, y):
                base, power = factor.as_base_exp()
                poles[1 - base] = -int(power)
        # A pole at z = 1 turns the last coefficient into a polynomial, so there must be one.
        order = max(1, poles.pop(x, 0))
        strides = {_degree(pole, y): power for pole, power in poles.items()}
        cleared = series * (1 - x) ** order * sympy.Mul(*((1 - w) ** e for w, e in poles.items()))
        by_length = defaultdict[sympy.Expr, sympy.Expr](lambda: sympy.S.Zero)
        for term in sympy.Add.make_args(fraction(cleared)[0]):
            weight = term.xreplace({x: 1}).xreplace({y: q})
            by_length[_degree(term, x) + _degree(term, y)] += weight
        if set(strides) <= {1}:
            power = strides.get(1, 0)
            terms = (c * _without_sums(self.n - e, order, power, q) for e, c in by_length.items())
            start = sympy.Max(0, *(length - order - power + 1 for length in by_length))
            return sympy.Add(*terms).xreplace(self._sizes), start
        total = sympy.S.Zero
        while by_length:
            # Terms that lie less than ``order`` apart can share the limits of one sum.
            least = min(by_length, key=lambda length: length.as_coeff_Add()[0])
            near = [by_length.pop(least + shift, sympy.S.Zero) for shift in range(order)]
            total += self._sums(self.n - least, near, list(strides.items()), q)
        return total.xreplace(self._sizes), sympy.S.Zero

    def _sums(
        self,
        n: sympy.Expr,
        numerator: list[sympy.Expr],
        strides: list[tuple[sympy.Expr, int]],
        q: sympy.Expr,
    ) -> sympy.Expr:
        """The coefficient of z^n in a polynomial of a terms over (1 - z)^a·Π (1 - y^s)^power."""
        if not strides:
            order = len(numerator)
            return sympy.Add(*(c * _repeats(n - e, order) for e, c in enumerate(numerator)))
        (stride, power), *others = strides
        i = sympy.Symbol(f"i{len(others) or ''}")
        inner = sympy.factor_terms(self._sums(n - stride * i, numerator, others, q))
        # SymPy gives a sum whose upper limit is below -1 a value, so the limit stops there.
        last = sympy.Max(-1, sympy.floor(n / stride) if stride != 1 else n)
        return sympy.Sum(_repeats(i, power) * q ** (stride * i) * inner, (i, 0, last))


def sparse_function(family: Family, unmarked: sympy.Expr, marked: sympy.Expr) -> sympy.Expr:
    """Σ E[t^X] z^n for sparse runs on a line. The words with at least m runs are geometric in m."""
    clusters = Clusters.of(family)
    onwards = clusters.numerator / clusters.denominator
    function = 1 / (1 - x - y) + (t - 1) * clusters.with_runs(sympy.S.One, False) / (
        1 - t * onwards
    )
    return _in_z(function, unmarked, marked)


def _in_z(function: sympy.Expr, unmarked: sympy.Expr, marked: sympy.Expr) -> sympy.Expr:
    chances = {x: unmarked, y: marked}
    powers = (power for power in function.atoms(sympy.Pow) if power.base in chances)
    cells = {power: chances[power.base] ** power.exp * z**power.exp for power in powers}
    function = function.xreplace({**cells, x: unmarked * z, y: marked * z})
    return sympy.powsimp(function, deep=True, combine="exp")


def _degree(monomial: sympy.Expr, letter: sympy.Expr) -> sympy.Expr:
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(monomial))
    return sympy.Add(*(exponent for base, exponent in powers if base == letter))


def _repeats(n: sympy.Expr, order: int) -> sympy.Expr:
    """The coefficient of z^n in 1/(1 - z)^order, as a polynomial that is right for n > -order."""
    return sympy.Mul(*(n + i for i in range(1, order))) / math.factorial(order - 1)


def _without_sums(n: sympy.Expr, a: int, b: int, q: sympy.Expr) -> sympy.Expr:
    """The coefficient of z^n in 1/((1 - z)^a (1 - qz)^b), by partial fractions, for n > -a - b."""
    if b == 0 or q == 1:
        return _repeats(n, a + b)
    if a == 0:
        return _repeats(n, b) * q**n
    again = functools.partial(_without_sums, n, q=q)
    return (again(a, b - 1) - q * again(a - 1, b)) / (1 - q)


def _tidy(formula: sympy.Expr) -> sympy.Expr:
    if formula.has(sympy.Sum, sympy.floor):
        return formula
    return simplified(formula)
