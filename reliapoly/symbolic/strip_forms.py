"""The generating function, recurrence and closed form of a strip, in any basis."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import sympy

from reliapoly.errors import InputError
from reliapoly.exact.polynomials import expression
from reliapoly.model import letters
from reliapoly.numerics.numbers import Exact, number_text, to_sympy
from reliapoly.runtime.job import Job
from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.closed_form import both_weights, closed_form
from reliapoly.symbolic.generating import Recurrence, Series, coefficients_of, series_of, weight_of
from reliapoly.symbolic.rational import cancelled
from reliapoly.symbolic.short_series import ShortSeries, shortest_series, terms_in_z
from reliapoly.symbolic.strip import Strip


def weights_in(p: object, q: object, name: str) -> tuple[Exact, Exact, Basis]:
    """The two weights and the basis. Except in ``"pq"``, giving one weight fixes the other.

    Two different symbols are other names for p and q.
    """
    # Weights that are given may hold the letters p and q, which then need not add up to 1.
    basis = Basis(name, sympy.Dummy(), sympy.Dummy())
    p, q = weight_of(p, "p"), weight_of(q, "q")
    are_letters = isinstance(p, sympy.Symbol) and isinstance(q, sympy.Symbol) and p != q
    if are_letters and (p == letters.p) == (q == letters.q):
        return p, q, Basis(name, p, q)
    if name == "pq":
        return p, q, basis
    if p == letters.p or q == letters.q:
        return *both_weights(*((None, q) if p == letters.p else (p, None))), basis
    if cancelled(to_sympy(p) + to_sympy(q) - 1) != 0:
        raise InputError(
            f"the basis '{name}' uses p + q = 1, but p is {number_text(p)} and q is "
            f"{number_text(q)}, whose sum does not cancel to 1; give only one of them, or use "
            "the basis 'pq'"
        )
    return p, q, basis


@dataclass(frozen=True)
class StripForms:
    """The formulas that follow from a strip's generating function in lowest terms."""

    series: Series
    basis: Basis
    job: Job

    @classmethod
    def of(cls, strip: Strip, p: object, q: object, basis: str, job: Job) -> StripForms:
        """Derive the generating function, with the weights as a user gave them."""
        p, q, chosen = weights_in(p, q, basis)
        return cls(series_of(strip, p, q, job), chosen, job)

    @functools.cached_property
    def short(self) -> ShortSeries:
        """The generating function with its shortest denominator."""
        return shortest_series(self.series)

    @property
    def is_in_lowest_terms(self) -> bool:
        """Whether ``function`` is."""
        return self.basis.name != "short" or self.short.series == self.series

    def function(self) -> sympy.Expr:
        """See ``System.generating_function``."""
        series, basis = self.series, self.basis
        if basis.name == "short":
            return self.short.function(basis)
        if basis.name == "pq" or not series.is_in(basis):
            return series.function()
        top, bottom = (
            expression(
                (
                    ((k, j), number)
                    for k, c in enumerate(coefficients_of(part))
                    for j, number in enumerate(basis.in_one_letter(series.terms(c, basis)).coeffs())
                ),
                (letters.z, basis.letter),
            )
            for part in (series.numerator, series.denominator)
        )
        return top / bottom

    def recurrence(self) -> Recurrence:
        """See ``System.recurrence``."""
        least = self.series
        if self.is_in_lowest_terms or (
            terms_in_z(self.short.series.denominator) >= terms_in_z(least.denominator)
        ):
            return least.recurrence(self.job, self.basis)
        recurrence = self.short.series.recurrence(self.job, self.basis)
        return replace(recurrence, least_order=int(least.denominator.degrees()[0]))

    def closed_form(self) -> sympy.Expr:
        """See ``System.closed_form``."""
        form = closed_form(self.series, self.job)
        if not self.series.is_in(self.basis):
            return form
        written = self.basis.rewrite(form)
        written = _squares_out_of_radicals(written) if self.basis.name == "short" else written
        return form.func(*sympy.Add.make_args(written)) if form.is_Add else written


def _squares_out_of_radicals(form: sympy.Expr) -> sympy.Expr:
    """Write sqrt(a²·b) as a·sqrt(b). Were a negative, two conjugate roots would change places."""
    shorter = {}
    for power in form.atoms(sympy.Pow):
        if power.exp.is_Rational and power.exp.q == 2:
            factors = [f.as_base_exp() for f in sympy.Mul.make_args(power.base)]
            outside = sympy.Mul(*(base ** (e // 2) for base, e in factors if e.is_Integer))
            shorter[power] = outside**power.exp.p * (power.base / outside**2) ** power.exp
    return form.xreplace(shorter)
