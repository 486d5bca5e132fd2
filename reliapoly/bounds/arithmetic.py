"""The two kinds of number in which a published bound is worked out: balls, and expressions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpz_poly

from reliapoly.exact.polynomials import expression
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import ball
from reliapoly.numerics.numbers import to_sympy
from reliapoly.numerics.rings import Element


class Arithmetic:
    """The chances of a lattice's cells in one kind of number.

    ``marked`` and ``unmarked`` are arrays shaped like the lattice, or lone numbers where all
    components are equal. Sums and products over a region then take no longer on a large lattice.
    """

    one: Any
    exp: Any
    log: Any

    def __init__(self, pairs: Sequence[tuple[Any, Any]], chances: ComponentProbabilities) -> None:
        self.is_equal = chances.index is None
        self.values = [marked for _, marked in pairs]
        table = np.empty((len(pairs), 2), object)
        table[:] = pairs
        self.unmarked, self.marked = pairs[0] if self.is_equal else table.T[:, chances.index]

    def total(self, terms: Any, count: int) -> Any:
        """The sum of an array, or of ``count`` equal terms."""
        return terms * count if self.is_equal else sum(terms.flat, 0 * self.one)

    def product(self, factors: Any, count: int) -> Any:
        """The product of an array, or of ``count`` equal factors."""
        return factors**count if self.is_equal else math.prod(factors.flat, start=self.one)

    def minimum(self, *values: Any) -> Any:
        raise NotImplementedError

    def maximum(self, *values: Any) -> Any:
        raise NotImplementedError

    def piecewise(self, positive: Any, falling: Sequence[Any], then: Any, otherwise: Any) -> Any:
        """``then()`` if one number is positive and some others never rise, else ``otherwise``."""
        raise NotImplementedError

    def line(self, k: int, marked: Any, length: int) -> Any:
        """The chance of k marked cells in a row, on a line with these chances."""
        raise NotImplementedError


def run_probability(k: int, marked: Sequence[Element], one: Element) -> Element:
    """The chance of k marked cells in a row, in any ring, by where the first such run ends."""
    chances = [0 * one] * min(k, len(marked) + 1)
    for end in range(k, len(marked) + 1):
        first = math.prod(marked[end - k : end], start=one)
        if end > k:
            first *= (1 - marked[end - k - 1]) * (1 - chances[end - k - 1])
        chances.append(chances[-1] + first)
    return chances[-1]


class BallArithmetic(Arithmetic):
    """Certified numbers, at the current precision."""

    exp, log = staticmethod(arb.exp), staticmethod(arb.log)

    def __init__(self, chances: ComponentProbabilities) -> None:
        self.one = arb(1)
        super().__init__([(ball(1 - value), ball(value)) for value in chances.values], chances)

    def minimum(self, *values: Any) -> Any:
        return -self.maximum(*(-value for value in values))

    def maximum(self, *values: Any) -> Any:
        best = arb(values[0])
        for value in map(arb, values[1:]):
            best = best if best >= value else value if value >= best else best.max(value)
        return best

    def piecewise(self, positive: Any, falling: Sequence[Any], then: Any, otherwise: Any) -> Any:
        rises = any(a < b for a, b in itertools.pairwise(falling))
        return then() if positive > 0 and not rises else otherwise

    def line(self, k: int, marked: Any, length: int) -> Any:
        row = [marked] * length if self.is_equal else list(marked)
        # A sure run must give exactly 1, which a sum of rounded terms would not.
        sure = "1" * k in "".join(str(int(chance == 1)) for chance in row)
        return self.one if sure else run_probability(k, row, self.one)


class SymbolicArithmetic(Arithmetic):
    """SymPy expressions."""

    one = sympy.S.One
    exp, log = sympy.exp, sympy.log

    def __init__(self, chances: ComponentProbabilities, unmarked: Any = None) -> None:
        pairs = [(to_sympy(1 - value), to_sympy(value)) for value in chances.values]
        super().__init__(pairs if unmarked is None else [(unmarked, pairs[0][1])], chances)

    def minimum(self, *values: Any) -> Any:
        return sympy.Min(*values, evaluate=False) if len(values) > 1 else values[0]

    def maximum(self, *values: Any) -> Any:
        return sympy.Max(*values, evaluate=False) if len(values) > 1 else values[0]

    def piecewise(self, positive: Any, falling: Sequence[Any], then: Any, otherwise: Any) -> Any:
        pairs = itertools.pairwise(falling)
        tests = [sympy.Ge(a, b, evaluate=False) for a, b in pairs if b != 0]
        condition = sympy.And(sympy.Gt(positive, 0, evaluate=False), *tests)
        return sympy.Piecewise((then(), condition), (otherwise, True), evaluate=False)

    def line(self, k: int, marked: Any, length: int) -> Any:
        if not self.is_equal:
            return run_probability(k, list(marked), self.one)
        polynomial = run_probability(k, [fmpz_poly([0, 1])] * length, fmpz_poly([1]))
        return expression((((i,), c) for i, c in enumerate(polynomial.coeffs())), [marked])
