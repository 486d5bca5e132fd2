"""Lines and rings as runs between separators, and their generating functions."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from reliapoly.model.letters import Size
from reliapoly.symbolic.families.algebra import factored, fraction, t, times_length, x, y


@dataclass(frozen=True)
class RunWeights:
    """A set of words, cut at each separator. Each field sums the weights of the pieces allowed.

    A line is ``unbroken``, or else it is ``first``, a separator, any number of times ``inner``
    and a separator, and ``last``. A ring is ``unbroken_ring``, or else a cycle of separators and
    ``inner`` runs, or one of ``short_rings``.
    """

    separator: sympy.Expr
    first: sympy.Expr
    inner: sympy.Expr
    last: sympy.Expr
    unbroken: sympy.Expr
    unbroken_ring: sympy.Expr
    short_rings: sympy.Expr = sympy.S.Zero
    """The rings with a separator that are allowed although an inner run of theirs is not."""

    @property
    def kernel(self) -> sympy.Expr:
        """1 - separator·inner."""
        return 1 - self.separator * self.inner

    @property
    def denominator(self) -> sympy.Expr:
        """The kernel, cleared of fractions. It gives the recurrence."""
        return fraction(self.kernel)[0]

    def line(self) -> sympy.Expr:
        """The sum of the weights of all lines."""
        return factored(self.unbroken + self.first * self.separator * self.last / self.kernel)

    def ring(self) -> sympy.Expr:
        """The sum of the weights of all rings, as a part over the denominator and a rest.

        Cycles of pieces of weight w sum to -log(1 - w), and z·d/dz chooses the first cell.
        """
        top, bottom = fraction(self.kernel)
        rest = times_length(bottom) / bottom - 1 + self.unbroken_ring + self.short_rings
        return factored(1 - times_length(top) / top) + factored(rest)


def counted_runs(k: Size, mark: sympy.Expr = t) -> RunWeights:
    """Runs of marked cells, in which each k cells in a row earn one mark.

    With the mark 0, no run reaches the length k.
    """
    run = (1 - y**k) / (1 - y) / (1 - mark * y**k)
    return RunWeights(x, run, run, run, run, run)


def spaced_cells(m: Size) -> RunWeights:
    """Marked cells as the separators, with at least m - 1 unmarked cells between any two."""
    free = 1 / (1 - x)
    # On a ring of fewer than m cells, a lone marked cell is near no other, only near itself.
    alone = times_length(y * (1 - x ** (m - 1)) * free)
    return RunWeights(y, free, x ** (m - 1) * free, free, free, free, alone)


def tails(runs: RunWeights, ring: bool) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Pairs (a, r) such that the words with at least m ≥ 1 marks sum to Σ a·r^m.

    The mark enters each function as A/(B - t·C), plus a part without t. So the words with i ≥ 1
    marks sum to (A/B)·r^i, where r = C/B, and their sum over i ≥ m is geometric.
    """
    pairs = []
    for part in sympy.Add.make_args(runs.ring()) if ring else [runs.line()]:
        bottom = fraction(part)[1]
        plain = bottom.xreplace({t: 0})
        ratio = factored((plain - bottom) / (t * plain))
        if ratio != 0:
            once = factored((part - part.xreplace({t: 0})) * (1 - t * ratio) / t)
            if ratio.has(t) or once.has(t):
                raise ValueError("the mark must enter numerator and denominator linearly")
            pairs.append((factored(once / (ratio * (1 - ratio))), ratio))
    return pairs
