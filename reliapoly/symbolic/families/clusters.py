"""Generating functions of overlapping, sparse and maximal runs, in all their letters.

A cluster grows by a short gap and a marked cell, which together weigh w = y·(1 + x + … + x^d).
The words with at least m runs are those that end with their first run, then m - 1 times the way
to the next run, and then any cells. ``docs/runs.md`` has the derivation.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from reliapoly.errors import InputError
from reliapoly.model.families import Runs
from reliapoly.symbolic.families.algebra import fraction, x, y
from reliapoly.symbolic.families.recognition import Family

_REST = 1 - x - y
"""Its inverse sums all words."""
_MOST_WRITTEN_OUT = 12
"""The largest k and d for which the terms of a recurrence of sparse runs are written out."""


class NoRecurrence(InputError):
    """A family has a generating function in its letters, but no recurrence is derived from it."""


@dataclass(frozen=True)
class Clusters:
    """The parts of the results for runs of ``k`` that end ``s`` = k - l apart, with sparse d."""

    k: sympy.Expr
    s: sympy.Expr
    d: sympy.Expr
    counting: str | None

    @classmethod
    def of(cls, family: Family) -> Clusters:
        """The parts for a family whose rule is a ``Runs``."""
        rule = family.system.rule
        assert isinstance(rule, Runs)
        k = sympy.S(rule.k)
        return cls(k, k - rule.overlap, sympy.S(rule.sparse), rule.counting)

    @property
    def gap(self) -> sympy.Expr:
        """The gaps that a cluster may have: 1 + x + … + x^d."""
        return 1 + self.d * x if self.d in (0, 1) else (1 - x ** (self.d + 1)) / (1 - x)

    def grown(self, times: sympy.Expr) -> sympy.Expr:
        """w to a power."""
        return y**times * self.gap**times

    @property
    def run(self) -> sympy.Expr:
        """A cluster of k marked cells."""
        return y**self.k * self.gap ** (self.k - 1)

    @property
    def ending(self) -> sympy.Expr:
        """The factor 1 - w takes away the clusters that grow on, if they do not count."""
        return 1 - self.grown(sympy.S.One) if self.counting == "exactly" else sympy.S.One

    @property
    def fresh(self) -> sympy.Expr:
        """A gap that ends a cluster, and the first run of the next."""
        return x ** (self.d + 1) * self.run * self.ending

    @property
    def further(self) -> sympy.Expr:
        """The way from one run to the next in the same cluster."""
        return sympy.S.Zero if self.counting else self.grown(self.s)

    @property
    def denominator(self) -> sympy.Expr:
        """D, which all results share."""
        return _REST + self.fresh

    @property
    def numerator(self) -> sympy.Expr:
        """N, where N/D is the way from one run to the next."""
        if self.d == 0 and not self.counting:
            return y**self.s * (_REST + x * y ** (self.k - self.s))
        return self.further * _REST + self.fresh

    def _growth(self) -> sympy.Expr:
        """λ, such that z·d/dz multiplies w^r by rλ."""
        if self.d in (0, 1):
            return (1 + 2 * self.d * x) / self.gap
        return 1 / (1 - x) - (self.d + 1) * x ** (self.d + 1) / (1 - x ** (self.d + 1))

    def _fresh_length(self) -> sympy.Expr:
        """The factor by which z·d/dz multiplies ``fresh``."""
        length = self.d + 2 + (self.k - 1) * self._growth()
        if self.counting == "exactly":
            length -= self._growth() * self.grown(sympy.S.One) / self.ending
        return length

    def without_a_run(self, ring: bool) -> sympy.Expr:
        """The words that hold no run."""
        runs = self.grown(self.k) * self.ending
        if not ring:
            return (1 - runs) / self.denominator
        opened = (1 - self.fresh * (self._fresh_length() - 1)) / self.denominator
        return opened - self._growth() * runs / (1 - self.grown(sympy.S.One))

    def with_runs(self, m: sympy.Expr, ring: bool) -> sympy.Expr:
        """The words that hold at least m runs."""
        above, below, further = self.numerator, self.denominator, self.further
        stops = 1 - self.grown(sympy.S.One)
        later = above ** (m - 1) / below**m / _REST
        if not ring:
            return self.run * stops * self.ending * later
        # z·d/dz of N/D, times D²/(1 - further).
        growth = self._growth()
        turned = self.fresh * (self._fresh_length() * _REST + x + y)
        turned += self.s * growth * further * _REST * below / (1 - further)
        if self.counting:
            # A cluster that closes the ring is one run.
            closed = growth * self.grown(self.k) * self.ending / stops
            return turned * later + sympy.KroneckerDelta(m, 1) * closed
        closed = self.grown(sympy.Max(self.k, m * self.s)) / stops
        return turned * later + growth * (closed - self.s * self.grown(m * self.s) / (1 - further))

    def shortest(self, m: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """The length and the weight of the shortest line with m runs."""
        gaps = (m - 1) * (self.d + 1) if self.counting else 0
        marked = self.k + (m - 1) * self.s
        return sympy.expand(gaps + marked), x**gaps * y ** sympy.expand(marked)

    def _unwritten(self) -> str:
        """The condition for a recurrence that is not met, with the size as the user gave it."""
        limit = f"a number up to {_MOST_WRITTEN_OUT}"
        if not (self.k.is_Integer and self.k <= _MOST_WRITTEN_OUT):
            return f"that length is {limit}, and here it is {self.k}"
        if not self.s.is_Integer:
            return f"the overlap is a number, and here it is {self.k - self.s}"
        return f"the sparseness is a letter or {limit}, and here it is {self.d}"

    def recurrence_polynomials(self, family: Family) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """D and N, cleared of fractions and multiplied out, and the degree of that D."""
        numbers = [self.k, self.s, *[self.d] * self.d.is_Integer]
        is_short = all(size.is_Integer and size <= _MOST_WRITTEN_OUT for size in numbers)
        if family.ring or not (self.d == 0 or is_short):
            cause = (
                "a recurrence with letters in this rule is derived for lines only"
                if family.ring
                else "a recurrence of sparse runs grows with the length of a run, so with letters "
                f"in the rule it is written only if {self._unwritten()}"
            )
            raise NoRecurrence(
                f"{cause}. Ask for the generating function, or put numbers for all letters in the "
                "rule"
            )
        # D and N hold the gaps to this power. With a letter d, each brings a denominator 1 - x.
        powers = self.k if self.counting == "exactly" else self.k - 1
        order = (powers + 1) * (self.d + 1) + 1
        is_single = family.times == 1 and family.system.kind == "F"
        cleared = 0 if self.d.is_Integer else powers if is_single else self.k
        parts = (self.denominator, sympy.S.Zero if is_single else self.numerator)
        if self.d != 0:
            parts = tuple(fraction((1 - x) ** cleared * part)[0] for part in parts)
        below, above = map(sympy.expand, parts)
        return below, above, sympy.expand(order + cleared)


def cluster_function(family: Family) -> sympy.Expr:
    """The sum of x^(unmarked cells)·y^(marked cells) over the words with which the system works."""
    clusters, m = Clusters.of(family), sympy.S(family.times)
    if m == 1 and (family.ring or family.system.kind == "F"):
        unmet = clusters.without_a_run(family.ring)
        return unmet if family.system.kind == "F" else 1 / _REST - unmet
    met = clusters.with_runs(m, family.ring)
    return 1 / _REST - met if family.system.kind == "F" else met
