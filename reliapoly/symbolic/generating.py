"""The generating function of a strip, and its least recurrence."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.errors import InputError
from reliapoly.exact.chain import chain_cost
from reliapoly.exact.polynomials import expression
from reliapoly.exact.squaring import weight_at
from reliapoly.model import letters
from reliapoly.model.cell_formula import read_scalar
from reliapoly.model.description import Description
from reliapoly.model.single_run import SingleRun, single_run
from reliapoly.numerics.balls import approximate
from reliapoly.numerics.integers import LARGEST
from reliapoly.numerics.numbers import Exact, exact_number, to_sympy
from reliapoly.runtime.costs import SYMPY, WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job
from reliapoly.symbolic.basis import Basis, refuse_letters
from reliapoly.symbolic.least_recurrence import (
    MatrixSequence,
    Polynomials,
    rational_function,
    recurrence_cost,
)
from reliapoly.symbolic.rational import series_terms
from reliapoly.symbolic.run_series import run_series
from reliapoly.symbolic.short_polynomials import shortest
from reliapoly.symbolic.strip import Strip
from reliapoly.symbolic.transfer import strip_chain

_LARGEST_RUN = 500
"""Past this many cells, what is derived from a series costs far more than the series does."""


@dataclass(frozen=True)
class Recurrence(Displayed):
    """R(n) = c1·R(n-1) + c2·R(n-2) + …, proved.

    Its order is the least, unless the basis is ``"short"`` and a higher order has fewer terms.

    Attributes
    ----------
    coefficients
        c1, c2, …, in this order.
    initial
        R(0), R(1), …, for the lengths below ``valid_from``.
    valid_from
        The length n from which on the recurrence holds.
    system
        The system that the result belongs to.
    basis
        The form of the coefficients. Any basis but ``"pq"`` uses p + q = 1.
    least_order
        The least order of any recurrence for the system, if that is below ``order``.
    """

    coefficients: tuple[sympy.Expr, ...]
    initial: tuple[sympy.Expr, ...]
    valid_from: int
    system: Description = field(repr=False)
    basis: str = field(default="pq", repr=False)
    least_order: int | None = field(default=None, repr=False)
    _improper_weights: tuple[Exact, Exact] | None = field(default=None, repr=False, compare=False)
    """p and q, if they are numbers but not the chances of a component."""

    @property
    def order(self) -> int:
        """The number of earlier terms that a term depends on."""
        return len(self.coefficients)

    @property
    def equation(self) -> sympy.Eq:
        """The recurrence as an equation in ``sympy.Function("R")``, true from ``valid_from`` on."""
        (n,), function = self.system.letters, sympy.Function("R")
        terms = (_times(c, function(n - i)) for i, c in enumerate(self.coefficients, 1))
        return sympy.Eq(function(n), sympy.Add(*terms), evaluate=False)


def _times(coefficient: sympy.Expr, factor: sympy.Expr) -> sympy.Expr:
    """A product with the sign outside the bracket, as in -(1 - q^3)·R(n - 2)."""
    if coefficient.is_Add:
        numbers = (term.as_coeff_Mul()[0] for term in coefficient.args)
        if coefficient.as_coeff_Add()[0] < 0 or all(number < 0 for number in numbers):
            return sympy.Mul(-1, -coefficient, factor)
    return coefficient * factor


@dataclass(frozen=True)
class Series:
    """A generating function as two FLINT polynomials, whose first variable is z."""

    numerator: fmpq_mpoly
    denominator: fmpq_mpoly
    symbols: tuple[sympy.Expr, ...]
    """What each variable stands for."""
    strip: Strip

    def to_sympy(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        """One of its ring's polynomials as an expression."""
        return expression(polynomial.terms(), self.symbols)

    def is_in(self, basis: Basis) -> bool:
        """Whether the weights are the two symbols of a basis, and not values given for them."""
        return set(self.symbols[1:]) == {basis.p, basis.q}

    def terms(self, coefficient: fmpq_mpoly, basis: Basis) -> list[tuple[tuple[int, int], fmpq]]:
        """The powers of p and q in a polynomial that is free of z, if ``is_in(basis)``."""
        i, j = self.symbols.index(basis.p), self.symbols.index(basis.q)
        return [((powers[i], powers[j]), number) for powers, number in coefficient.terms()]

    def coefficient(self, polynomial: fmpq_mpoly, basis: Basis, *times: sympy.Expr) -> sympy.Expr:
        """A polynomial that is free of z, written in a basis, times some factors."""
        if self.is_in(basis):
            return basis.write(self.terms(polynomial, basis), *times)
        if basis.name == "short" and len(self.symbols) == 2 and self.symbols[1].is_Symbol:
            # One letter x was given for a weight, so powers of 1 - x take the other's place.
            x = self.symbols[1]
            product = shortest(((0, powers[1]), number) for powers, number in polynomial.terms())
            if not any(i for terms, _ in product.sums for (i, _), _ in terms):
                return sympy.Mul(*product.factors((1 - x, x)), *times)
        return sympy.Mul(self.to_sympy(polynomial), *times)

    def function(self) -> sympy.Expr:
        """The generating function as an expression."""
        return self.to_sympy(self.numerator) / self.to_sympy(self.denominator)

    def recurrence(self, job: Job, basis: Basis | None = None) -> Recurrence:
        """The recurrence that the denominator stands for."""
        basis = basis or Basis()
        top, bottom = coefficients_of(self.numerator), coefficients_of(self.denominator)
        valid_from = max(len(top), len(bottom) - 1)
        series = series_terms(dict(enumerate(top)), dict(enumerate(bottom)), 0 * bottom[0])
        terms = []
        for k in range(valid_from):
            job.tick("finding the first terms", (k / valid_from) ** 4)
            terms.append(next(series))
        return Recurrence(
            tuple(self.coefficient(-c, basis) for c in bottom[1:]),
            tuple(self.coefficient(term, basis) for term in terms),
            valid_from,
            self.strip.system,
            basis.name,
        )


def coefficients_of(polynomial: fmpq_mpoly) -> list[fmpq_mpoly]:
    """The coefficients of the powers of the first variable, from 0 up."""
    parts: list[dict[tuple[int, ...], fmpq]] = [{} for _ in range(polynomial.degrees()[0] + 1)]
    for powers, coefficient in polynomial.terms():
        parts[powers[0]][(0, *powers[1:])] = coefficient
    return [polynomial.context().from_dict(part) for part in parts]


def weight_of(given: object, name: str) -> Exact:
    """Read the ``p=`` or ``q=`` of a closed form: any real number, or a SymPy expression."""
    if isinstance(given, sympy.IndexedBase):
        raise InputError(
            f"only recurrence() takes unequal components; give one number or symbol as {name}"
        )
    return read_scalar(given, f"{name} must be one number or SymPy expression for all components")


def improper_weights(p: object, q: object) -> tuple[Exact, Exact] | None:
    """p and q, if both are numbers but they are not probabilities that add up to 1."""
    if p is None or q is None:
        return None
    weights = weight_of(p, "p"), weight_of(q, "q")
    works, fails = map(to_sympy, weights)
    if not (works.is_number and fails.is_number):
        return None
    is_improper = (works + fails - 1).is_zero is False or works.is_negative or fails.is_negative
    return weights if is_improper else None


def series_of(strip: Strip, p: object, q: object, job: Job) -> Series:
    """The generating function in lowest terms, with the denominator's constant term 1."""
    weights = [weight_of(p, "p"), weight_of(q, "q")][:: 1 if strip.system.kind == "F" else -1]
    refuse_letters("p and q", weights, (letters.z, strip.letter))
    numeric = all(isinstance(weight, Fraction) for weight in weights)
    run = single_run(strip.structure)
    if run and run.axis == strip.axis and run.k * run.height <= _LARGEST_RUN:
        return _series_of_run(run, weights, strip, job)
    scale = math.lcm(*(weight.denominator for weight in weights)) if numeric else 1
    whole: list[Any] = [int(weight * scale) for weight in weights] if numeric else [1, 1]
    bits = math.log2(max(2, abs(whole[0]) + abs(whole[1])))
    building, states = chain_cost(strip.structure, strip.axis, job)
    width = min(strip.structure.size // LARGEST, 10**100)
    # A first look, which errs on the low side, saves building a chain that is far too large.
    order = states**0.5 if strip.structure.wrap[strip.axis] else states / 2
    degree = 0 if numeric else width / 4
    job.admit(building + recurrence_cost(states, order, degree, width * bits / 2))
    chain = strip_chain(strip, job)
    if numeric:
        sequence = MatrixSequence(
            [
                {j: (weight_at(w, chain.cells(i, j), *whole),) for j, w in row.items()}
                for i, row in enumerate(chain.rows)
            ],
            [(weight_at(w, chain.cells(i), *whole),) for i, w in enumerate(chain.end)],
        )
    else:
        sequence = MatrixSequence(chain.rows, chain.end)
    parts = rational_function(sequence, job)
    if numeric:
        ring = fmpq_mpoly_ctx.get(("v", 1), "lex")
        top, bottom = (
            ring.from_dict(
                {(k,): fmpq(c[0], scale ** (chain.width * k)) for k, c in enumerate(part)}
            )
            for part in parts
        )
        return Series(top, bottom, (letters.z,), strip)
    return _substituted(parts, chain.width, weights, strip)


def _as_polynomials(weights: list[Exact]) -> tuple[fmpq_mpoly, fmpq_mpoly, tuple[sympy.Expr, ...]]:
    """The two weights in a ring whose first variable is z, and what its variables stand for."""
    if all(isinstance(weight, Fraction) for weight in weights):
        ring = fmpq_mpoly_ctx.get(("v", 1), "lex")
        unmarked, marked = (ring.constant(fmpq(*weight.as_integer_ratio())) for weight in weights)
        return unmarked, marked, (letters.z,)
    given, options = sympy.parallel_poly_from_expr(list(map(to_sympy, weights)), domain="QQ")
    ring = fmpq_mpoly_ctx.get(("v", 1 + len(options.gens)), "lex")
    unmarked, marked = (
        ring.from_dict({(0, *e): fmpq(int(c.p), int(c.q)) for e, c in poly.terms()})
        for poly in given
    )
    return unmarked, marked, (letters.z, *options.gens)


def _series_of_run(run: SingleRun, weights: list[Exact], strip: Strip, job: Job) -> Series:
    unmarked, marked, symbols = _as_polynomials(weights)
    # A power of a sum of several terms is multiplied out.
    degree = run.k * run.height * (1 + run.ring)
    spread = math.comb(degree + len(marked), degree) // (degree + 1)
    terms = min(degree * max(1, spread) * max(1, len(unmarked)), 10**100) * (1 + run.ring)
    bits = degree * max(c.height_bits() for c in [fmpq(1), *unmarked.coeffs(), *marked.coeffs()])
    job.begin(Cost(terms * (SYMPY + WORD * (bits / 8) ** 1.5), terms * (1e3 + bits / 2)))
    top, bottom = run_series(run, unmarked, marked, strip.system.kind == "G")
    return without_collisions(Series(top, bottom, symbols, strip))


def _substituted(
    parts: tuple[Polynomials, Polynomials], width: int, weights: list[Exact], strip: Strip
) -> Series:
    """Make the counting polynomials homogeneous, and put in the two weights."""
    unmarked, marked, symbols = _as_polynomials(weights)
    ring = marked.context()
    generic = fmpq_mpoly_ctx.get(("v", 3), "lex")
    top, bottom = (
        generic.from_dict(
            {(k, width * k - j, j): c for k, row in enumerate(part) for j, c in enumerate(row) if c}
        ).compose(ring.gens()[0], unmarked, marked, ctx=ring)
        for part in parts
    )
    if not all(isinstance(weight, sympy.Symbol) for weight in weights) or weights[0] == weights[1]:
        common = top.gcd(bottom)
        common /= common[(0,) * ring.nvars()]
        top, bottom = top / common, bottom / common
    return without_collisions(Series(top, bottom, symbols, strip))


def without_collisions(series: Series) -> Series:
    """The series, unless it takes an irrational number for a free variable, and roots collide."""
    if all(symbol.free_symbols for symbol in series.symbols) or series.denominator.degrees()[0] < 1:
        return series
    simple = series.denominator / series.denominator.gcd(series.denominator.derivative(0))
    test = (
        simple.resultant(simple.derivative(0) * series.numerator, 0) * coefficients_of(simple)[-1]
    )
    try:
        for factor, _ in test.factor()[1]:
            value = series.to_sympy(factor)
            if not value.free_symbols and not approximate(exact_number(value), 20):
                raise InputError("")
    except InputError:
        raise InputError(
            "roots collide or cancel at these irrational p and q, so lowest terms are not known; "
            "leave p and q as symbols, and use subs on the generating function"
        ) from None
    return series
