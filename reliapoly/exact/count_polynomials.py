"""The chances that a rule is not met and that it is, from the counts of its states."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb_poly

from reliapoly.exact.counts import complementary_counts
from reliapoly.numerics.balls import Ball


class CountPolynomials:
    """Σ c_j·x^(N-j)·y^j for two lists of counts: the ``unmet`` states with j marks, and the others.

    If ``unmet`` stops short of j = N, both sums leave out the states with more marks.
    """

    def __init__(self, unmet: Sequence[int], size: int) -> None:
        counts = list(unmet), complementary_counts(list(unmet), size)
        self._rising = [arb_poly(row) for row in counts]
        self._falling = [arb_poly(row[::-1]) for row in counts]
        self._size, self._top = size, len(unmet) - 1

    def at(self, unmarked: Ball, marked: Ball) -> tuple[Ball, Ball]:
        """Both sums at the current precision. No term is negative, so nothing cancels."""
        # The larger chance is factored out, since the smaller may be 0.
        if unmarked.mid() > marked.mid():
            rows, ratio, scale = self._rising, marked / unmarked, unmarked**self._size
        else:
            rows, ratio = self._falling, unmarked / marked
            scale = marked**self._top * unmarked ** (self._size - self._top)
        return scale * rows[0](ratio), scale * rows[1](ratio)
