"""How much each component matters to the system."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, fmpq, fmpq_poly, fmpz, fmpz_poly

from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order
from reliapoly.engine.gradients.methods import (
    Gradient,
    Solver,
    are_accurate,
    exact_gradient,
    gradient_cost,
    refine_gradient,
)
from reliapoly.errors import InputError, UndecidedError, quoted
from reliapoly.exact.polynomials import check_basis
from reliapoly.exact.values import rational
from reliapoly.measures.exact_chances import ExactChances
from reliapoly.measures.importance_array import Importance
from reliapoly.measures.signatures import require_a_failure
from reliapoly.model.description import Description, numeric_shape, order_by_kind
from reliapoly.model.laws import Law
from reliapoly.model.probabilities import ComponentProbabilities, failure_probabilities
from reliapoly.numerics.balls import Ball, ball, bits_for, precision
from reliapoly.numerics.numbers import exact_number
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.numerics.rings import Element, RingElement
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.job import Job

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
KINDS = (*_RATIOS, "fussell-vesely", "structural", "barlow-proschan")
WITHOUT_CHANCES = ("structural", "barlow-proschan")
"""The kinds that do not depend on p."""
NO_POLYNOMIAL = "the importances are not polynomials in one p and q"


def importance(
    system: Description,
    p: object,
    q: object,
    kind: str,
    digits: int,
    exact: bool,
    basis: str,
    job: Job,
    lifetimes: object = None,
) -> Importance:
    """See ``System.importance``."""
    if kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {quoted(kind)}")
    bits = bits_for(checked_digits(digits))
    check_basis(basis)
    if lifetimes is not None:
        if kind != "barlow-proschan":
            raise InputError(f"lifetimes are for the kind barlow-proschan, and not for {kind}")
        if p is not None or q is not None:
            raise InputError("the lifetimes take the place of p and q, so give neither")
        if (found := _with_lifetimes(system, lifetimes, digits, exact, job)) is not None:
            return found
    if kind == "fussell-vesely":
        from reliapoly.measures.fussell_vesely import fussell_vesely

        return fussell_vesely(system, p, q, digits, exact, basis, job)
    structure = structure_of(system).fitted()
    if kind != "birnbaum":
        monotone_structure(system, f"a {kind} importance")
    order = best_sweep_order(structure)
    # Reading many unequal components takes a while, so a refusal comes first.
    job.admit(order.cost(job) + gradient_cost(order, job, WORD, 20 * PYTHON, 8))
    failing = None if p is None and q is None else failure_probabilities(structure.shape, p, q)
    measure = _ImportanceSweeps(system, order, "birnbaum" if kind == "structural" else kind, job)
    if kind == "structural":
        failing = ComponentProbabilities((Fraction(1, 2),))
    if kind == "barlow-proschan":
        require_a_failure(system, "Barlow-Proschan importance")
        if failing is not None and failing.index is not None:
            raise InputError(
                "the Barlow-Proschan importance is for equal components unless lifetimes are "
                "given; give no p"
            )
        entries = measure.exact_integrals() if exact else measure.integrals(bits)
    elif failing is None:
        entries, exact = measure.polynomials(basis), True
    elif exact:
        entries = measure.fractions(failing) if failing.is_rational else measure.formulas(failing)
    else:
        failing.require_numbers()
        entries = measure.balls(failing, bits)
    if not exact:
        entries = [mpmath.inf if x is None else Real.of(x, digits) for x in entries]
    return Importance._of(entries, system, kind, None if exact else digits)


def _with_lifetimes(
    system: Description, lifetimes: object, digits: int, exact: bool, job: Job
) -> Importance | None:
    """The Barlow-Proschan importance, or None if every order of failures is as likely."""
    from reliapoly.measures.lifetimes.barlow_proschan import barlow_proschan, is_one_plain_law
    from reliapoly.measures.lifetimes.laws import Laws

    if isinstance(lifetimes, Law):
        raise InputError(
            "lifetimes are those of independent components; exchangeable ones that never fail "
            "at once have the Barlow-Proschan importance of equal components, so give none"
        )
    laws = lifetimes if isinstance(lifetimes, Laws) else Laws.of(numeric_shape(system), lifetimes)
    return None if is_one_plain_law(laws) else barlow_proschan(system, laws, digits, exact, job)


class _ImportanceSweeps:
    """One kind of importance of one system, in each arithmetic. Entries come row by row."""

    def __init__(self, system: Description, order: SweepOrder, kind: str, job: Job) -> None:
        self.system, self.order, self.kind, self.job = system, order, kind, job
        self.size = order.structure.size

    def _marks(self, chances: Iterable[tuple[Element, Element]]) -> list[tuple[Element, Element]]:
        """Pairs for working and failed, as pairs for unmarked and marked."""
        return [order_by_kind(self.system, pair) for pair in chances]

    def _ratio_terms(
        self,
        split: tuple[Any, Any],
        slopes: Iterable[Any],
        chances: Sequence[tuple[RingElement, RingElement]],
        failing: ComponentProbabilities,
    ) -> list[list[Any]]:
        """For each component, the numerator of its importance, and any denominator."""
        unreliability = order_by_kind(self.system, split)[1]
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

    def balls(self, failing: ComponentProbabilities, bits: int) -> list[Ball | None]:
        """Accurate balls, with None for infinity."""

        def attempt(solve: Solver) -> list[Ball | None] | None:
            chances = [(ball(1 - chance), ball(chance)) for chance in failing.values]
            found = solve(self._marks(chances), failing.index)
            parts = self._ratio_terms((found.unmet, found.met), found.slopes, chances, failing)
            is_infinite = np.zeros(self.size, np.bool_)
            if self.kind == "rrw" and not all(below > 0 for _, below in parts):
                # F1 is 0 if the component is critical when all others that can fail have failed.
                worst = [(arb(int(c == 0)), arb(int(c != 0))) for c in failing.values]
                saves = solve(self._marks(worst), failing.index).slopes
                can_fail = np.array([c != 0 for c in failing.values])[failing.indices(0, self.size)]
                is_infinite = can_fail & np.array([2 * slope > 1 for slope in saves])
            entries = [
                None if infinite else part[0] / part[1] if len(part) > 1 else part[0]
                for part, infinite in zip(parts, is_infinite, strict=True)
            ]
            return entries if are_accurate((x for x in entries if x is not None), bits) else None

        try:
            return refine_gradient(self.order, bits, attempt, self.job)
        except UndecidedError:
            if not failing.is_rational:
                raise
        with precision(bits + 64):
            return [
                None if x is sympy.oo else ball(exact_number(x)) for x in self.fractions(failing)
            ]

    def integrals(self, bits: int) -> list[Ball]:
        """∫ B(p) dp by Gauss's rule, which is exact for a polynomial of this degree."""
        nodes = (self.size + 1) // 2

        def attempt(solve: Solver) -> list[Ball] | None:
            total: Any = 0
            for node in range(nodes):
                x, weight = arb.legendre_p_root(nodes, node, weight=True)
                total += solve([((1 - x) / 2, (1 + x) / 2)], None).slopes * [weight / 2]
            return list(total) if are_accurate(total, bits) else None

        return refine_gradient(self.order, bits, attempt, self.job, nodes)

    def fractions(self, failing: ComponentProbabilities) -> list[sympy.Expr]:
        """Exact values, from a sweep with the numerators."""
        counts = failing.multiplicities(self.size)
        pairs = list(zip(failing.values, counts, strict=True))
        bits = failing.denominator_bits(self.size)
        tops = [(fmpz(c.denominator - c.numerator), fmpz(c.numerator)) for c in failing.values]
        self.job.admit(Cost(self.size * (100 * PYTHON + 0.1 * WORD * bits**1.4), self.size * bits))
        each = 2 * PYTHON + 0.003 * WORD * bits**1.4
        found = exact_gradient(
            self.order, self._marks(tops), failing.index, each, 60 + bits / 8, self.job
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
            for above, *below in self._ratio_terms((unmet, 1 - unmet), slopes, chances, failing)
        ]

    def _in_q(self) -> tuple[Gradient, list[tuple[fmpz_poly, fmpz_poly]]]:
        """The gradient as polynomials in q, and p and q as such."""
        chances = [(fmpz_poly([1, -1]), fmpz_poly([0, 1]))]
        size = 100 + self.size * (10 + self.size / 12)
        each = 10 * PYTHON + 4 * WORD * size
        return exact_gradient(self.order, self._marks(chances), None, each, size, self.job), chances

    def polynomials(self, basis: str) -> list[sympy.Expr]:
        """Polynomials in p and q, or ratios of two."""
        self.job.admit(Cost(self.size**2 * SYMPY, self.size**2 * (500 + self.size / 4)))
        found, chances = self._in_q()
        ring = ExactChances(None, self.size, basis, self.job)

        def written(name: str, value: fmpz_poly) -> sympy.Expr:
            # A quantity that does not depend on the component's own p and q has degree N - 1.
            return ring.written(value, self.size - (name not in ("gain", "unreliability")))

        parts = self._ratio_terms(
            (found.unmet, found.met), found.slopes, chances, ComponentProbabilities((0,))
        )
        return [_ratio(list(map(written, map(str, _RATIOS[self.kind]), part))) for part in parts]

    def exact_integrals(self) -> list[sympy.Expr]:
        """∫ B(p) dp, from the polynomials."""
        return [rational(fmpq_poly(slope).integral()(1)) for slope in self._in_q()[0].slopes]

    def formulas(self, failing: ComponentProbabilities) -> list[sympy.Expr]:
        """Expressions, in which each probability that is no fraction is one variable."""
        ring = ExactChances(failing, self.size, "pq", self.job)
        each = 20 * PYTHON + 5 * WORD * ring.size
        found = exact_gradient(
            self.order, self._marks(ring.pairs), failing.index, each, ring.size, self.job
        )
        parts = self._ratio_terms((found.unmet, found.met), found.slopes, ring.pairs, failing)
        return [_ratio([ring.written(x, self.size) for x in part]) for part in parts]


def _ratio(part: Sequence[sympy.Expr]) -> sympy.Expr:
    if len(part) == 1:
        return part[0]
    return sympy.oo if part[1] == 0 else part[0] / part[1]
