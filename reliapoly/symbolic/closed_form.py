"""R(n) as a sum of residues, and its leading term.

With t = 1/z, R(n) is the sum of the residues of t^n·P(t)/χ(t). A root λ of χ of multiplicity e
gives Σ C(n, k)·λ^(n-k)·g(e-1-k) over k < e, where g(i) are the Taylor coefficients of
(t-λ)^e·P/χ at λ. They are found modulo λ's irreducible factor, so no root is ever computed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import cast

import sympy
from flint import acb, arb, arb_poly, fmpq_mpoly, fmpq_poly

from reliapoly.errors import InputError
from reliapoly.exact.polynomials import expression, factored
from reliapoly.model.description import Description
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.numerics.balls import Ball, at_rising_precision, bits_for, is_accurate
from reliapoly.numerics.numbers import Exact, number_text, to_sympy
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job
from reliapoly.symbolic.generating import Series, coefficients_of, series_of, weight_of
from reliapoly.symbolic.rational import Ratio
from reliapoly.symbolic.residues import Residues
from reliapoly.symbolic.root_sum import KroneckerDelta, PartialFractions, RootSum
from reliapoly.symbolic.strip import Strip


@dataclass(frozen=True)
class Asymptotics(Displayed):
    """R(n) ~ constant · n^degree · rate^n, with both numbers certified to ``digits`` digits.

    Attributes
    ----------
    rate
        The base of the exponential growth or decay.
    constant
        The factor of the leading term.
    degree
        The exponent of n in the leading term.
    minimal_polynomial
        The irreducible polynomial in x, with integer coefficients, of which the rate is a root.
    digits
        The number of certified significant digits.
    system
        The system that the result belongs to.
    """

    rate: Real
    constant: Real
    degree: int
    minimal_polynomial: sympy.Poly
    digits: int
    system: Description = field(repr=False)
    _improper_weights: tuple[Exact, Exact] | None = field(default=None, repr=False, compare=False)
    """p and q, if they are numbers but not the chances of a component."""


def _reciprocal(series: Series) -> Ratio:
    """P and χ, as polynomials whose first variable is t."""
    order = max(series.denominator.degrees()[0], series.numerator.degrees()[0] + 1)
    ring = series.denominator.context()
    top, bottom = (
        ring.from_dict({(degree - e[0], *e[1:]): c for e, c in part.terms()})
        for part, degree in ((series.numerator, order - 1), (series.denominator, order))
    )
    return top, bottom


def _factors(characteristic: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """The monic irreducible factors with their multiplicities, the simplest first."""
    monic = [(f / f.leading_coefficient(), int(e)) for f, e in characteristic.factor()[1]]
    return sorted(monic, key=lambda pair: (pair[0].degrees()[0], len(pair[0])))


def _taylor(polynomial: fmpq_mpoly, factor: fmpq_mpoly, count: int) -> list[fmpq_mpoly]:
    coefficients = []
    for i in range(count):
        coefficients.append(polynomial % factor)
        polynomial = polynomial.derivative(0) / (i + 1)
    return coefficients


def _expansion(
    top: fmpq_mpoly, bottom: fmpq_mpoly, factor: fmpq_mpoly, multiplicity: int
) -> Iterator[Ratio]:
    """g(0), g(1), …, each as a ratio of two polynomials in the root."""
    a = _taylor(top, factor, multiplicity)
    b = _taylor(bottom, factor, 2 * multiplicity)[multiplicity:]
    powers = [b[0] ** 0]
    scaled: list[fmpq_mpoly] = []
    for i in range(multiplicity):
        earlier = sum(b[k] * scaled[i - k] * powers[k - 1] for k in range(1, i + 1))
        scaled.append((a[i] * powers[i] - earlier) % factor)
        powers.append(powers[i] * b[0] % factor)
        yield scaled[i], powers[i + 1]


def closed_form(series: Series, job: Job) -> sympy.Expr:
    """See ``System.closed_form``."""
    top, bottom = _reciprocal(series)
    job.admit(Cost(20 * WORD * float(len(bottom)) ** 2))
    used = {series.strip.letter} | {s for symbol in series.symbols for s in symbol.free_symbols}
    x = next((s for s in sympy.symbols("x t y w") if s not in used), sympy.Dummy("x"))
    writer = _Writer((x, *series.symbols[1:]), series.strip.letter)
    terms, factors = [], _factors(bottom)
    for factor, multiplicity in factors:
        job.tick("finding the closed form", 0)
        terms.append(writer.term(factor, list(_expansion(top, bottom, factor, multiplicity))[::-1]))
    form = sympy.Add(*terms)
    with_poles = [term for term in sympy.Add.make_args(form) if _has_poles(term)]
    has_radicals = any(factor.degrees()[0] == 2 for factor, _ in factors)
    is_joint = len(with_poles) > 1 or has_radicals
    if is_joint and form.has(RootSum) and form.free_symbols - {series.strip.letter}:
        return PartialFractions(*form.args)
    return form


def _has_poles(term: sympy.Expr) -> bool:
    return any(power.exp.as_coeff_Add()[0] < 0 for power in term.atoms(sympy.Pow))


def power_series(total: RootSum, symbol: sympy.Symbol, order: int) -> sympy.Expr | None:
    """The first terms of a sum over roots that holds x^n, as a series in a symbol at 0.

    The function whose residues are summed is expanded first. Each of its coefficients then has a
    closed form in n, also where roots collide at 0. None is returned for any other kind of sum.
    """
    x = total.args[2]
    term = total.fun(x)
    powers = [w for w in term.atoms(sympy.Pow) if w.base == x and not w.exp.is_Integer]
    lengths = {w.exp.as_coeff_Add()[1] for w in powers}
    if len(lengths) != 1 or (n := lengths.pop()).has(symbol):
        return None
    term, constant = (
        term.xreplace({w: c * x ** (w.exp - n) for w in powers}) for c in (sympy.S.One, 0)
    )
    found = None if constant != 0 else Residues.of(total.expr, term, x, symbol)
    if found is None:
        return None
    writer, terms = _Writer(tuple(found.variables), n), []
    for k, (top, bottom), divisor in found.expansion(order):
        shares = (
            writer.term(factor, list(_expansion(top, bottom, factor, multiplicity))[::-1])
            for factor, multiplicity in _factors(bottom)
        )
        coefficient = sympy.Add(*shares) / factored(divisor, found.variables)
        parts = sympy.Add.make_args(sympy.expand_mul(coefficient))
        terms.append(sympy.Add(*(_at_its_length(part, n) for part in parts)) * symbol**k)
    return sympy.Add(*terms)


def _at_its_length(term: sympy.Expr, n: sympy.Expr) -> sympy.Expr:
    """A term with a delta counts at one length only, which its other factors may as well hold."""
    for delta in term.atoms(KroneckerDelta):
        return term.subs(n, sum(delta.args) - n) * delta if n.is_Symbol else term
    return term


@dataclass(frozen=True)
class _Writer:
    """Writes the share of one factor's roots in R(n). Entry k of ``ratios`` goes with C(n, k)."""

    symbols: tuple[sympy.Expr, ...]
    n: sympy.Symbol

    def term(self, factor: fmpq_mpoly, ratios: list[Ratio]) -> sympy.Expr:
        degree = factor.degrees()[0]
        if degree == 2:
            return self._radicals(factor, ratios)
        if degree > 2:
            x = self.symbols[0]
            body = self._sum(x, [self._ratio(*ratio, self._collected) for ratio in ratios])
            return RootSum(self._collected(factor), sympy.Lambda(x, body), x)
        values = [self._ratio(*ratio) for ratio in ratios]
        root = self._factored(-coefficients_of(factor)[0])
        if root == 0:
            return sympy.Add(*(g * KroneckerDelta(self.n, k) for k, g in enumerate(values)))
        return self._sum(root, values)

    def _radicals(self, factor: fmpq_mpoly, ratios: list[Ratio]) -> sympy.Expr:
        constant, linear, _ = coefficients_of(factor)
        discriminant = linear**2 - 4 * constant
        if all(c < 0 for c in discriminant.coeffs()):
            # NumPy takes no root of a negative float.
            radical = sympy.I * sympy.sqrt(expression((-discriminant).terms(), self.symbols))
        else:
            radical = sympy.sqrt(expression(discriminant.terms(), self.symbols))
        t = factor.context().gens()[0]
        parts = []
        for top, bottom in ratios:
            # Times its conjugate, the denominator is free of the root.
            conjugate = bottom.compose(-linear - t, *factor.context().gens()[1:])
            a, b = [*coefficients_of(top * conjugate % factor), 0 * t, 0 * t][:2]
            norm = bottom * conjugate % factor
            parts.append(
                (self._ratio(2 * a - b * linear, 2 * norm), self._ratio(b * discriminant, 2 * norm))
            )
        middle = expression((-linear / 2).terms(), self.symbols)
        return sympy.Add(
            *(
                self._sum(middle + sign * radical / 2, [a + sign * b / radical for a, b in parts])
                for sign in (1, -1)
            )
        )

    def _sum(self, root: sympy.Expr, values: list[sympy.Expr]) -> sympy.Expr:
        n = self.n
        return sympy.Add(
            *(
                sympy.Mul(g / math.factorial(k), *(n - i for i in range(k)), root ** (n - k))
                for k, g in enumerate(values)
            )
        )

    def _ratio(
        self,
        top: fmpq_mpoly,
        bottom: fmpq_mpoly,
        write: Callable[[fmpq_mpoly], sympy.Expr] | None = None,
    ) -> sympy.Expr:
        common, write = top.gcd(bottom), write or self._factored
        return write(top / common) / write(bottom / common)

    def _factored(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        return factored(polynomial, self.symbols)

    def _collected(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        parts = enumerate(coefficients_of(polynomial))
        return sympy.Add(
            *(expression(c.terms(), self.symbols) * self.symbols[0] ** k for k, c in parts)
        )


def both_weights(p: object, q: object) -> tuple[Exact, Exact]:
    """p and q: one of them and its complement, or any two weights."""
    if p is None or q is None:
        given = {name: weight_of(x, name) for name, x in (("p", p), ("q", q)) if x is not None}
        failing = failure_probabilities((1,), **given).values[0]
        p, q = 1 - failing, failing
    return weight_of(p, "p"), weight_of(q, "q")


def rational_weights(p: object, q: object) -> tuple[Exact, Exact]:
    """The same, where they must be fractions."""
    weights = both_weights(p, q)
    for name, weight in zip("pq", weights, strict=True):
        if not isinstance(weight, Fraction) or weight < 0:
            raise InputError(f"{name} must be a fraction from 0 on here, not {number_text(weight)}")
    return weights


def asymptotics(strip: Strip, p: object, q: object, digits: int, job: Job) -> Asymptotics:
    """See ``System.asymptotics``."""
    checked_digits(digits)
    return leading_term(series_of(strip, *rational_weights(p, q), job), digits, job)


def leading_term(series: Series, digits: int, job: Job) -> Asymptotics:
    """The term of the largest real root, which must be larger than any other in size.

    For stencils it is: every state returns to the start, or to a copy of it, by unmarked layers,
    and the start leads to itself. So each block of the matrix is primitive, and Perron's theorem
    applies. A state machine may be periodic instead, and is then refused.
    """
    top, bottom = _reciprocal(series)
    x, bits = sympy.Symbol("x"), bits_for(checked_digits(digits))
    factors = [(f, e) for f, e in _factors(bottom) if len(f) > 1]
    if not factors:
        zero = Real(0, 0, digits)
        return Asymptotics(zero, zero, 0, sympy.Poly(x, x), digits, series.strip.system)

    def attempt(working: int) -> tuple[Ball, Ball, fmpq_mpoly, int] | None:
        job.admit(Cost(int(bottom.degrees()[0]) ** 2 * 20 * WORD * (working / 8) ** 1.4))
        roots = [(root, f, e) for f, e in factors for root, _ in _roots(f)]
        root, factor, multiplicity = max(roots, key=lambda entry: entry[0].real.mid())
        rate = root.real
        a, b = next(_expansion(top, bottom, factor, multiplicity))
        constant = arb_poly(_dense(a))(rate) / arb_poly(_dense(b))(rate)
        constant /= rate ** (multiplicity - 1) * arb(math.factorial(multiplicity - 1))
        alone = all(other is root or abs(other) < rate for other, _, _ in roots)
        accurate = is_accurate(rate, bits) and is_accurate(constant, bits)
        return (rate, constant, factor, multiplicity) if alone and accurate else None

    height = max(c.height_bits() for c in bottom.coeffs())
    found = at_rising_precision(attempt, bits + 40, 30 * (bits + height) + 5000)
    if found is None:
        raise InputError(
            f"R(n) of {series.strip.system} has no single leading term, as several roots are the "
            "largest in size; closed_form gives all of its terms"
        )
    rate, constant, factor, multiplicity = found
    minimal = sympy.Poly([to_sympy(int(c)) for c in reversed(_dense(factor).numer().coeffs())], x)
    numbers = Real.of(rate, digits), Real.of(constant, digits)
    return Asymptotics(*numbers, multiplicity - 1, minimal, digits, series.strip.system)


def _dense(polynomial: fmpq_mpoly) -> fmpq_poly:
    return fmpq_poly([polynomial[(k,)] for k in range(polynomial.degrees()[0] + 1)])


def _roots(polynomial: fmpq_mpoly) -> list[tuple[acb, int]]:
    return cast(list[tuple[acb, int]], _dense(polynomial).complex_roots())
