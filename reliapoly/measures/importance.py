"""How much each component matters to the system."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_poly

from reliapoly.engine.balls import ball, bits_for
from reliapoly.engine.gradient import (
    Solver,
    Weights,
    are_accurate,
    exact_gradient,
    gradient_cost,
    settled,
)
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.layout import Layout, layout_of
from reliapoly.measures.importance_array import Importance
from reliapoly.measures.signatures import require_a_failure
from reliapoly.model.description import Description, structure_of
from reliapoly.model.errors import InputError, TooLargeError, quoted
from reliapoly.model.probabilities import Chances, failure_chances
from reliapoly.model.real import Real, checked_digits
from reliapoly.symbolic.polynomials import check_basis, expression, polynomial
from reliapoly.symbolic.values import MOST_TERMS, by_kind, rational

# Each quantity, from the system's unreliability f, and a component's Birnbaum importance b and its
# own chances p and q. "failed" and "sound" are the unreliability given the component's state.
_QUANTITIES: dict[str, Callable[..., Any]] = {
    "birnbaum": lambda f, b, p, q: b,
    "gain": lambda f, b, p, q: q * b,
    "unreliability": lambda f, b, p, q: f,
    "failed": lambda f, b, p, q: f + p * b,
    "sound": lambda f, b, p, q: f - q * b,
}
_RATIOS = {
    "birnbaum": ("birnbaum", None),
    "criticality": ("gain", "unreliability"),
    "improvement": ("gain", None),
    "raw": ("failed", "unreliability"),
    "rrw": ("unreliability", "sound"),
}
KINDS = (*_RATIOS, "structural", "barlow-proschan")


def importance(
    system: Description, p: Any, q: Any, kind: str, digits: int, exact: bool, basis: str, job: Job
) -> Importance:
    """See ``System.importance``."""
    if kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {quoted(kind)}")
    bits = bits_for(checked_digits(digits))
    check_basis(basis)
    structure = structure_of(system).fitted()
    layout = layout_of(structure)
    # Reading many unequal components takes a while, so a refusal comes first.
    job.admit(layout.cost(job) + gradient_cost(layout, job, 1e-9, 2e-6, 8))
    failing = None if p is None and q is None else failure_chances(structure.shape, p, q)
    measure = _Measure(system, layout, "birnbaum" if kind == "structural" else kind, job)
    if kind == "structural":
        failing = Chances((Fraction(1, 2),))
    if kind == "barlow-proschan":
        require_a_failure(system, "Barlow-Proschan importance")
        if failing is not None and failing.index is not None:
            raise InputError("the Barlow-Proschan importance is for equal components; give no p")
        entries = measure.exact_integrals() if exact else measure.integrals(bits)
    elif failing is None:
        entries, exact = measure.polynomials(basis), True
    elif exact:
        entries = measure.fractions(failing) if failing.is_rational else measure.formulas(failing)
    else:
        if failing.symbols:
            raise InputError(
                f"the probabilities have the symbol {failing.symbols[0]}, and a number is needed "
                "here; exact=True gives expressions"
            )
        entries = measure.balls(failing, bits)
    if not exact:
        entries = [mpmath.inf if x is None else Real.of(x, digits) for x in entries]
    return Importance._of(entries, system, kind, None if exact else digits)


class _Measure:
    """One kind of importance of one system, in each arithmetic. Entries come row by row."""

    def __init__(self, system: Description, layout: Layout, kind: str, job: Job) -> None:
        self.system, self.layout, self.kind, self.job = system, layout, kind, job
        self.size = layout.structure.size

    def _marks(self, chances: Iterable[tuple[Any, Any]]) -> Weights:
        """Pairs for working and failed, as pairs for unmarked and marked."""
        return [by_kind(self.system, pair) for pair in chances]

    def _parts(
        self, split: tuple[Any, Any], slopes: Iterable[Any], chances: Weights, failing: Chances
    ) -> list[list[Any]]:
        """For each component, the numerator of its importance, and any denominator."""
        unreliability = by_kind(self.system, split)[1]
        if "unreliability" in _RATIOS[self.kind] and unreliability == 0:
            raise InputError(
                f"{self.system} cannot fail with these components, so the {self.kind} importance, "
                "which is relative to its unreliability, is undefined"
            )
        quantities = [_QUANTITIES[name] for name in _RATIOS[self.kind] if name]
        return [
            [quantity(unreliability, slope, *chances[own]) for quantity in quantities]
            for slope, own in zip(slopes, failing.indices(0, self.size).tolist(), strict=True)
        ]

    def balls(self, failing: Chances, bits: int) -> list[Any]:
        """Accurate balls, with None for infinity."""

        def attempt(solve: Solver) -> list[Any] | None:
            chances = [(ball(1 - chance), ball(chance)) for chance in failing.values]
            found = solve(self._marks(chances), failing.index)
            parts = self._parts((found.unmet, found.met), found.slopes, chances, failing)
            endless = np.zeros(self.size, np.bool_)
            if self.kind == "rrw" and not all(below > 0 for _, below in parts):
                # A sound component rules failure out if it alone saves the worst possible state.
                worst = [(arb(int(c == 0)), arb(int(c != 0))) for c in failing.values]
                saves = solve(self._marks(worst), failing.index).slopes
                can_fail = np.array([c != 0 for c in failing.values])[failing.indices(0, self.size)]
                endless = can_fail & np.array([2 * slope > 1 for slope in saves])
            entries = [
                None if infinite else part[0] / part[1] if len(part) > 1 else part[0]
                for part, infinite in zip(parts, endless, strict=True)
            ]
            return entries if are_accurate(filter(lambda x: x is not None, entries), bits) else None

        return settled(self.layout, bits, attempt, self.job)

    def integrals(self, bits: int) -> list[Any]:
        """∫ B(p) dp by Gauss's rule, which is exact for a polynomial of this degree."""
        nodes = (self.size + 1) // 2

        def attempt(solve: Solver) -> list[Any] | None:
            total: Any = 0
            for node in range(nodes):
                x, weight = arb.legendre_p_root(nodes, node, weight=True)
                total += solve([((1 - x) / 2, (1 + x) / 2)], None).slopes * [weight / 2]
            return list(total) if are_accurate(total, bits) else None

        return settled(self.layout, bits, attempt, self.job, nodes)

    def fractions(self, failing: Chances) -> list[Any]:
        """Exact values, from a sweep with the numerators."""
        counts = failing.multiplicities(self.size)
        pairs = list(zip(failing.values, counts, strict=True))
        bits = sum(count * math.log2(c.denominator) for c, count in pairs)
        tops = [(fmpz(c.denominator - c.numerator), fmpz(c.numerator)) for c in failing.values]
        self.job.admit(Cost(self.size * (1e-5 + 1e-10 * bits**1.4), self.size * bits))
        each = 2e-7 + 3e-12 * bits**1.4
        found = exact_gradient(
            self.layout, self._marks(tops), failing.index, each, 60 + bits / 8, self.job
        )
        scale = math.prod(fmpz(c.denominator) ** count for c, count in pairs)
        slopes = (
            fmpq(slope * failing.values[own].denominator, scale)
            for slope, own in zip(found.slopes, failing.indices(0, self.size), strict=True)
        )
        unmet = fmpq(found.unmet, scale)
        chances = [(fmpq(p, p + q), fmpq(q, p + q)) for p, q in tops]
        return [
            sympy.oo if below == [0] else rational(above / below[0] if below else above)
            for above, *below in self._parts((unmet, 1 - unmet), slopes, chances, failing)
        ]

    def _in_q(self) -> tuple[Any, Weights]:
        """The gradient as polynomials in q, and p and q as such."""
        chances = [(fmpz_poly([1, -1]), fmpz_poly([0, 1]))]
        size = 100 + self.size * (10 + self.size / 12)
        each = 1e-6 + 4e-9 * size
        return exact_gradient(
            self.layout, self._marks(chances), None, each, size, self.job
        ), chances

    def polynomials(self, basis: str) -> list[Any]:
        """Polynomials in p and q, or ratios of two."""
        self.job.admit(Cost(self.size**2 * 1e-4, self.size**2 * (500 + self.size / 4)))
        found, chances = self._in_q()
        seen: dict[tuple[Any, ...], Any] = {}

        def written(name: str, value: Any) -> Any:
            # A quantity that is free of the component's own chances has one factor less.
            degree = self.size - (name not in ("gain", "unreliability"))
            key = (degree, *value.coeffs())
            if key not in seen:
                padded = [*value.coeffs(), *[0] * (degree + 1 - len(value))]
                counts = fmpz_poly(padded[::-1])(fmpz_poly([1, 1])).coeffs()
                counts += [0] * (degree + 1 - len(counts))
                seen[key] = polynomial(list(map(int, counts[::-1])), degree, basis)
            return seen[key]

        parts = self._parts((found.unmet, found.met), found.slopes, chances, Chances((0,)))
        return [_ratio(list(map(written, map(str, _RATIOS[self.kind]), part))) for part in parts]

    def exact_integrals(self) -> list[Any]:
        """∫ B(p) dp, from the polynomials."""
        return [rational(fmpq_poly(slope).integral()(1)) for slope in self._in_q()[0].slopes]

    def formulas(self, failing: Chances) -> list[Any]:
        """Expressions, in which each probability that is no fraction is one variable."""
        plain = [
            c if isinstance(c, Fraction) else min(c, 1 - c, key=sympy.count_ops)
            for c in failing.values
        ]
        symbols = [c for c in dict.fromkeys(plain) if not isinstance(c, Fraction)]
        counts = list(zip(plain, failing.multiplicities(self.size), strict=True))
        terms = math.prod(1 + sum(k for c, k in counts if c == symbol) for symbol in symbols)
        if terms * self.size > 25 * MOST_TERMS:
            raise TooLargeError(
                f"{self.job.subject} may have more than {25 * MOST_TERMS:,} terms in all, which is "
                "the limit; try fewer distinct symbols"
            )
        ring = fmpq_mpoly_ctx.get(("x", len(symbols)), "lex")
        variables = dict(zip(symbols, ring.gens(), strict=True))
        weights = [
            ring.constant(fmpq(c.numerator, c.denominator))
            if isinstance(c, Fraction)
            else (variables[c] if c == named else 1 - variables[named])
            for c, named in zip(failing.values, plain, strict=True)
        ]
        chances = [(1 - weight, weight) for weight in weights]
        size = 200 + terms * (20 + self.size / 8)
        found = exact_gradient(
            self.layout, self._marks(chances), failing.index, 2e-6 + 5e-9 * size, size, self.job
        )
        parts = self._parts((found.unmet, found.met), found.slopes, chances, failing)
        return [_ratio([expression(x.terms(), symbols) for x in part]) for part in parts]


def _ratio(part: Sequence[Any]) -> Any:
    if len(part) == 1:
        return part[0]
    return sympy.oo if part[1] == 0 else part[0] / part[1]
