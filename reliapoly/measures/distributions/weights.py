"""The chances of the cells as integers or FLINT polynomials, and the way back to SymPy."""

from __future__ import annotations

import functools
import math
import operator
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_poly

from reliapoly.errors import InputError
from reliapoly.exact.polynomials import expression
from reliapoly.exact.values import rational
from reliapoly.measures.distributions.result import Pmf, t
from reliapoly.model import letters
from reliapoly.model.cell_formula import CellFormula, read_scalar
from reliapoly.model.laws import Law
from reliapoly.model.markov import Markov
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.numerics.numbers import Exact, read_decimal, to_sympy

Weight: TypeAlias = Any
"""A FLINT integer or polynomial."""
Pair: TypeAlias = tuple[Weight, Weight]
"""The weights of an unmarked cell and of a marked one."""


class PolynomialRing:
    """Polynomials in z, t and whatever else some exact values are made of."""

    def __init__(self, values: Iterable[Exact]) -> None:
        found = {atom for value in values for atom in _atoms(to_sympy(value))}
        self.symbols = (letters.z, t, *sorted(found - {letters.z, t}, key=sympy.default_sort_key))
        self.context = fmpq_mpoly_ctx.get(("v", len(self.symbols)), "lex")
        self._generators = dict(zip(self.symbols, self.context.gens(), strict=True))
        self.z, self.t, self.one = *self.context.gens()[:2], self.context.constant(1)

    def element(self, value: Exact) -> fmpq_mpoly:
        """One of the values as a polynomial."""
        value = to_sympy(value)
        if value.is_Rational:
            return self.one * fmpq(int(value.p), int(value.q))
        if value in self._generators:
            return self._generators[value]
        if value.is_Pow:
            return self.element(value.base) ** int(value.exp)
        join = operator.add if value.is_Add else operator.mul
        return functools.reduce(join, map(self.element, value.args))

    def expression(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        """A polynomial in SymPy."""
        return expression(polynomial.terms(), self.symbols)


def _atoms(value: sympy.Expr) -> set[sympy.Expr]:
    if value.is_Add or value.is_Mul:
        return {atom for part in value.args for atom in _atoms(part)}
    if value.is_Pow and value.exp.is_Integer and value.exp > 0:
        return _atoms(value.base)
    return set() if value.is_Rational else {value}


@dataclass(frozen=True)
class Chances:
    """What a call says of the components, and whether the failed ones are the marked ones."""

    p: object
    q: object
    law: Law | None
    marks_failures: bool

    @property
    def is_in_letters(self) -> bool:
        """Whether sweeps are made in p and q, as they also are for exchangeable components."""
        return self.p is None and self.q is None and not isinstance(self.law, Markov)

    def failing(self, shape: tuple[int, ...]) -> list[tuple[Exact, ...]]:
        """Each cell's chance to fail: one, or one after a working cell and one after a failed."""
        size = math.prod(shape)
        if self.is_in_letters:
            return [(letters.q if self.marks_failures else 1 - letters.p,)] * size
        if isinstance(self.law, Markov):
            parts = self.law._chances(shape)
        else:
            parts = [failure_probabilities(shape, self.p, self.q)]
        columns = ([part.values[i] for i in part.indices(0, size).tolist()] for part in parts)
        return list(zip(*columns, strict=True))

    def repeating(self) -> tuple[tuple[Exact, ...], tuple[Exact, ...]]:
        """The same for the first cell and for every later one, of a lattice of any length."""
        if isinstance(self.law, Markov) and (both := self.law._repeating_chances()):
            return tuple(both[0]), tuple(both[1])
        if self.law is not None:
            raise InputError(
                f"a free length and the waiting time need components that are alike all along, "
                f"independent or in a Markov chain with constant chances, not {self.law}"
            )
        if self.is_in_letters:
            return self.failing((1,))[0], self.failing((1,))[0]
        name, given = ("q", self.q) if self.p is None else ("p", self.p)
        wanted = f"with a free length, and for the waiting time, {name} must be one chance for all"
        if isinstance(given, str) and read_decimal(given) is None and CellFormula(given, 3).used:
            raise InputError(f"{wanted}, not a formula in the coordinates")
        (chance,) = failure_probabilities((1,), **{name: read_scalar(given, wanted)}).values
        return (chance,), (chance,)

    def pairs(self, failing: Sequence[Exact], homogeneous: bool) -> list[tuple[Exact, Exact]]:
        """The chances of (unmarked, marked): after an unmarked cell, then after a marked one."""
        step = 1 if self.marks_failures else -1
        if homogeneous and self.is_in_letters:
            return [(letters.p, letters.q) if self.marks_failures else (letters.q, letters.p)]
        return [(1 - x, x) if self.marks_failures else (x, 1 - x) for x in failing[::step]]


class Weights:
    """The weights of the cells of one lattice, by cell number and by the previous cell's mark.

    Fractions lose their denominators, whose product is ``scale``. With ``homogeneous``, p and q are
    both kept; otherwise only the letter of the marked cells is.
    """

    def __init__(self, chances: Chances, shape: tuple[int, ...], homogeneous: bool) -> None:
        failing = chances.failing(shape)
        repeats = Counter(failing)
        exact = {key: chances.pairs(key, homogeneous) for key in repeats}
        values = [x for pairs in exact.values() for pair in pairs for x in pair]
        self.has_memory, self.size = len(failing[0]) > 1, len(failing)
        self.ring = None if all(isinstance(x, Fraction) for x in values) else PolynomialRing(values)
        self.scale, self.bits, self.terms = fmpz(1), 1.0, 1.0
        """``bits`` and ``terms`` bound the size of one chance of an event of the whole lattice."""
        weights: dict[tuple[Exact, ...], list[Pair]] = {}
        degrees = defaultdict[int, int](int)
        for key, pairs in exact.items():
            if self.ring is None:
                below = math.lcm(*(chance.denominator for chance in key))
                weights[key] = [(fmpz(int(a * below)), fmpz(int(b * below))) for a, b in pairs]
                self.scale *= fmpz(below) ** repeats[key]
                self.bits += repeats[key] * math.log2(below)
                continue
            weights[key] = [(self.ring.element(a), self.ring.element(b)) for a, b in pairs]
            marked = [pair[1] for pair in weights[key]]
            heights = (c.height_bits() for weight in marked for c in weight.coeffs())
            self.bits += repeats[key] * max(heights, default=1)
            for variable, powers in enumerate(zip(*(x.degrees() for x in marked), strict=True)):
                degrees[variable] += repeats[key] * max(0, *map(int, powers))
        self.terms = float(min(math.prod(d + 1 for d in degrees.values()), 10**30))
        self.cells = [weights[key] for key in failing]
        self.one: Weight = fmpz(1) if self.ring is None else self.ring.one
        self.t: Weight = fmpz_poly([0, 1]) if self.ring is None else self.ring.t

    def chance(self, weight: Weight, power: int = 1) -> sympy.Expr:
        """The chance that a weight of the whole lattice stands for, or a product of several."""
        if self.ring is not None:
            return self.ring.expression(weight)
        return rational(fmpq(weight, self.scale**power))

    def pmf(self, polynomial: Weight) -> Pmf:
        """The coefficients of a polynomial in t, as chances."""
        if self.ring is None:
            return {x: self.chance(c) for x, c in enumerate(polynomial.coeffs()) if c}
        terms = defaultdict[int, list[tuple[Sequence[int], fmpq]]](list)
        for powers, coefficient in polynomial.terms():
            terms[int(powers[1])].append((powers[2:], coefficient))
        found = {x: expression(terms[x], self.ring.symbols[2:]) for x in sorted(terms)}
        return {x: chance for x, chance in found.items() if chance != 0}

    def mean_and_variance(self, first: Weight, second: Weight) -> tuple[sympy.Expr, sympy.Expr]:
        """Both, from the weighted sums of X and of X²."""
        return self.chance(first), self.chance(second * self.scale - first * first, 2)
