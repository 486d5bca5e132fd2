"""Barlow-Proschan importance for any lifetimes: ∫ B(c, t)·f(c, t) dt for each component c.

B is the Birnbaum importance at time t, and f the density of the component's lifetime.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq, fmpq_poly, fmpz_mpoly_ctx, fmpz_poly

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order
from reliapoly.engine.gradients.methods import Solver, are_accurate, exact_gradient, refine_gradient
from reliapoly.engine.sweep import Objects
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.exact.values import rational
from reliapoly.measures.exact_chances import require_few_terms
from reliapoly.measures.importance_array import Importance
from reliapoly.measures.lifetimes.laws import Laws
from reliapoly.measures.lifetimes.numeric import accurate_balls, chances_at, t, value_at
from reliapoly.measures.lifetimes.quadrature import MOST_DIGITS, require_few_digits
from reliapoly.measures.lifetimes.weibull import WeibullFamily
from reliapoly.measures.signatures import require_a_failure
from reliapoly.model.description import Description, order_by_kind
from reliapoly.numerics.balls import Ball, bits_for, precision, refined
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.job import Job

_KIND = "barlow-proschan"
_QUICK_SECONDS = 10.0
_NODES, _MOST_CUTS, _FARTHEST = 600, 2000, 2**11


def barlow_proschan(
    system: Description, laws: Laws, digits: int, exact: bool, job: Job
) -> Importance:
    """In closed form for Weibull lifetimes of one shape, and otherwise by quadrature."""
    bits = bits_for(checked_digits(digits))
    order = best_sweep_order(monotone_structure(system, f"a {_KIND} importance"))
    require_a_failure(system, "Barlow-Proschan importance")
    family = WeibullFamily(laws)
    if exact:
        if family.shape is None:
            raise InputError(
                "the Barlow-Proschan importance is exact only for exponential components, and for "
                "Weibull ones of one shape; for others, give numbers and leave out exact"
            )
        return Importance._of(_closed_form(system, order, laws, family, job), system, _KIND, None)
    laws.require_numbers()
    if family.shape is not None:
        with contextlib.suppress(TooLargeError):
            hurried = job if digits > MOST_DIGITS else job.within(_QUICK_SECONDS)
            values = _closed_form(system, order, laws, family, hurried)
            balls = refined(lambda: [arb(value_at(x, None)) for x in values], bits)
            return Importance._of([Real.of(x, digits) for x in balls], system, _KIND, digits)
    require_few_digits(digits)
    with precision(3 * bits + 64):
        entries = [Real.centre(x, digits) for x in _Quadrature(system, order, laws, bits, job)()]
    return Importance._of(entries, system, _KIND, digits, "estimated")


def is_one_plain_law(laws: Laws) -> bool:
    """Whether all components have one lifetime, which is seen to be continuous and finite."""
    survival = laws.survivals[0]
    if laws.own or survival.has(sympy.Piecewise, sympy.Heaviside, sympy.Abs):
        return False
    if WeibullFamily(laws).shape is not None:
        return True
    laws.require_numbers()
    with precision(64):
        return bool(arb(value_at(survival, arb(2) ** 10_000)) < arb(2) ** -1000)


def _closed_form(
    system: Description, order: SweepOrder, laws: Laws, family: WeibullFamily, job: Job
) -> list[sympy.Expr]:
    """With u = t^shape each term of B is exp(-s·u), and adds c/(c + s) if the own scale is c."""
    size = order.structure.size
    own, index = laws.own or (0,) * size, laws.index(system.shape)
    terms = max(family.size, size)
    require_few_terms(terms * (1 if family.multiples else size), job)
    held = 200 + terms * (8 + size / 8)

    def slopes(survivals: Sequence[Any]) -> Objects:
        weights = [order_by_kind(system, (x, 1 - x)) for x in survivals]
        return exact_gradient(order, weights, index, 10 * PYTHON + WORD * held, held, job).slopes

    if family.multiples:
        powers = [fmpz_poly([0] * multiple + [1]) for multiple in family.multiples]
        return [
            rational(fmpq_poly(slope * powers[k].derivative()).integral()(1))
            for slope, k in zip(slopes(powers), own, strict=True)
        ]
    scales = [scale / family.scales[0] for scale in family.scales]
    is_rational = all(scale.is_Rational for scale in scales)
    job.admit(Cost(terms * size * len(scales) * (5 * PYTHON if is_rational else SYMPY / 2)))
    scales = [fmpq(x.p, x.q) for x in scales] if is_rational else family.scales
    entries = []
    for slope, k in zip(slopes(fmpz_mpoly_ctx.get(("x", len(scales))).gens()), own, strict=True):
        parts = [
            int(c)
            * scales[k]
            / sum((int(e) * s for e, s in zip(es, scales, strict=True)), scales[k])
            for es, c in slope.terms()
        ]
        total = rational(sum(parts, fmpq())) if is_rational else sympy.Add(*parts)
        entries.append(total.xreplace(family.plain))
    return entries


class _Quadrature:
    """Adaptive Gauss quadrature in u = log t, for all components at once.

    Each density is integrated too, and compared with the fall of its survival function. That
    reveals a peak, a kink or a jump that lies between the nodes.
    """

    def __init__(
        self, system: Description, order: SweepOrder, laws: Laws, bits: int, job: Job
    ) -> None:
        self._system, self._order, self._laws, self._job = system, order, laws, job
        self._bits, self._size = bits, order.structure.size
        self._own = np.array(laws.own or (0,) * self._size)
        self._densities = [-survival.diff(t) for survival in laws.survivals]
        nodes = 4 + bits // 4
        self._gauss = [arb.legendre_p_root(nodes, k, weight=True) for k in range(nodes)]
        self._rule, self._chances = functools.cache(self._integrals), functools.cache(self._pairs)
        job.admit(Cost(_NODES * 3000 * PYTHON * len(laws.survivals)))

    def __call__(self) -> Objects:
        tolerance = arb(2) ** -(self._bits + 2)
        never = np.array([p for p, _ in self._chances(fmpq(4 * _FARTHEST))])
        low, high = fmpq(-1), fmpq(1)
        pieces = [self._piece(low, high)]
        for cut in range(_MOST_CUTS):
            self._job.tick("integrating", cut / (cut + 20))
            total: Any = sum(piece[0] for piece in pieces)
            # Until a component's integral is seen not to be 0, it is held to an absolute error.
            allowed = np.array([tolerance * (x if x > 0 else tolerance) for x in total])
            early = np.array([q for _, q in self._chances(low)])[self._own]
            late = (np.array([p for p, _ in self._chances(high)]) - never)[self._own]
            left = self._gradient(high)[0]
            shares = [_largest(piece[1] / allowed) for piece in pieces]
            if _largest(early / allowed) > 1 and low > -_FARTHEST:
                pieces.append(self._piece(2 * low, low))
                low *= 2
            elif _largest(np.array([x.min(left) for x in late]) / allowed) > 1 and high < _FARTHEST:
                pieces.append(self._piece(high, 2 * high))
                high *= 2
            elif sum(shares) > 1:
                *_, a, b = pieces.pop(int(np.argmax(shares)))
                pieces += [self._piece(a, (a + b) / 2), self._piece((a + b) / 2, b)]
            elif max(-low, high) < _FARTHEST:
                return np.asarray(total)
            else:
                break
        raise TooLargeError(
            f"the integral for {self._job.subject} does not settle; ask for fewer digits"
        )

    def _piece(self, a: fmpq, b: fmpq) -> tuple[Objects, Objects, fmpq, fmpq]:
        """The integrals from a to b, and estimates of their errors."""
        halves = self._rule(a, (a + b) / 2) + self._rule((a + b) / 2, b)
        values, masses = halves[: self._size], halves[self._size :]
        ends = zip(self._chances(a), self._chances(b), strict=True)
        falls = np.array([p - p2 if p < q2 else q2 - q for (p, q), (p2, q2) in ends])
        missed = np.array([abs(x.mid()) for x in falls - masses])
        if arb(b - a) < arb(2) ** -(self._bits + 20) and _largest(missed) > 2.0 ** -(
            self._bits / 4
        ):
            law = self._laws.survivals[int(np.argmax([float(x) for x in missed]))]
            raise InputError(
                f"the survival function {quoted(law)} jumps at t = "
                f"{arb(a).exp().str(6, radius=False)}, but the Barlow-Proschan importance is for "
                "continuous lifetimes, with which no two components fail at once"
            )
        # A component is critical only while the system works, so B·f is at most R·f/S.
        works = self._gradient(a)[0]
        most = np.array([(works / p).min(1) if p > 0 else arb(0) for p, _ in self._chances(b)])
        most = np.array([x if x > 0 or works == 0 else arb(1) for x in most])
        errors = abs(values - self._rule(a, b)[: self._size]) + (missed * most)[self._own]
        return values, errors, a, b

    def _integrals(self, a: fmpq, b: fmpq) -> Objects:
        """One Gauss rule, for each B·f and then for each distinct density."""
        total: Any = 0
        for x, weight in self._gauss:
            u = ((a + b + (b - a) * x) / 2).mid()
            time = u.exp().mid()
            densities = accurate_balls(lambda: tuple(value_at(f, time) for f in self._densities))  # noqa: B023
            if any(f < 0 for f in densities):
                when = time.str(6, radius=False)
                raise InputError(f"a survival function never rises, but one does at t = {when}")
            scale = weight * time * (b - a) / 2
            flows = np.array([(f * scale).mid() if f > 0 else arb(0) for f in densities])
            slopes = self._gradient(u)[1] if any(f > 0 for f in flows) else 0
            total = total + np.concatenate([slopes * flows[self._own], flows])
        return np.array([x.mid() for x in total])

    def _pairs(self, u: Ball | fmpq) -> list[tuple[Ball, Ball]]:
        time = arb(u).exp().mid()
        pairs = (chances_at(survival, lambda: time) for survival in self._laws.survivals)
        # A chance that cannot be told from 0, or is far too small to matter, is taken as 0.
        least = arb(2) ** -(10**6)
        return [
            (arb(0), arb(1)) if not p > least else (arb(1), arb(0)) if not q > least else (p, q)
            for p, q in pairs
        ]

    def _gradient(self, u: Ball | fmpq) -> tuple[Ball, Objects]:
        """The reliability and the Birnbaum importances at t = e^u."""
        weights = [order_by_kind(self._system, pair) for pair in self._pairs(u)]
        index, attempts = self._laws.index(self._system.shape), itertools.count(1)

        def attempt(solve: Solver) -> tuple[Ball, Objects] | None:
            found = solve(weights, index)
            if not are_accurate(found.slopes, self._bits + 4) and next(attempts) < 3:
                return None
            works = order_by_kind(self._system, (found.unmet, found.met))[0]
            return works.mid(), np.array([x.mid() if x > 0 else arb(0) for x in found.slopes])

        return refine_gradient(self._order, self._bits + 4, attempt, self._job.quiet(), _NODES)


def _largest(values: Objects) -> float:
    return max(float(x.mid().min(10**100)) for x in values)
