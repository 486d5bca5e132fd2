"""The roots of an integer polynomial between 0 and 1, isolated exactly by Descartes's rule."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import sympy
from flint import fmpq, fmpz_poly

from reliapoly.errors import TooLargeError
from reliapoly.exact.values import rational
from reliapoly.runtime.costs import WORD, Cost
from reliapoly.runtime.job import Job

_MOST_DEGREE = 150
_SHIFT = fmpz_poly([1, 1])


@dataclass
class Root:
    """The only root of an irreducible ``factor`` from ``lower`` to ``upper``."""

    factor: fmpz_poly
    lower: fmpq
    upper: fmpq
    multiplicity: int

    def halve(self) -> None:
        """Keep the half of the interval that holds the root."""
        middle = (self.lower + self.upper) / 2
        if (self.factor(middle) > 0) == (self.factor(self.lower) > 0):
            self.lower = middle
        else:
            self.upper = middle

    def narrow(self, bits: int, job: Job) -> None:
        """Halve until the root and its distance from 1 are known to this relative accuracy."""
        while (self.upper - self.lower) * 2**bits > min(self.lower, 1 - self.upper):
            job.tick("narrowing a root", 1 - min(1.0, float(self.upper - self.lower) ** (1 / bits)))
            self.halve()


def _reversed(polynomial: fmpz_poly) -> fmpz_poly:
    return fmpz_poly(polynomial.coeffs()[::-1])


def _sign_changes(polynomial: fmpz_poly) -> int:
    """A bound on the number of roots strictly between 0 and 1, which is exact if it is 0 or 1."""
    signs = [c > 0 for c in _reversed(polynomial)(_SHIFT).coeffs() if c]
    return sum(a != b for a, b in itertools.pairwise(signs))


def _isolating_intervals(polynomial: fmpz_poly) -> list[tuple[fmpq, fmpq]]:
    """Rising intervals for the roots between 0 and 1 of a polynomial with no rational root."""
    found, stack = [], [(polynomial, fmpq(0), fmpq(1))]
    while stack:
        part, lower, upper = stack.pop()
        if (changes := _sign_changes(part)) == 1:
            found.append((lower, upper))
        elif changes:
            left = fmpz_poly([c << k for k, c in enumerate(part.coeffs()[::-1])][::-1])
            middle = (lower + upper) / 2
            stack += [(left(_SHIFT), middle, upper), (left, lower, middle)]
    return found


def roots_inside(polynomial: fmpz_poly, bits: int, job: Job) -> list[Root]:
    """The roots strictly between 0 and 1, rising, in narrow intervals that do not meet."""
    if not _sign_changes(polynomial):
        return []
    degree = float(polynomial.degree())
    job.admit(Cost(2 * WORD * degree**3 + 0.3 * WORD * (degree * bits) ** 1.3 * degree**0.3 * bits))
    roots = []
    for factor, multiplicity in polynomial.factor()[1]:
        if factor.degree() > 1:
            roots += [Root(factor, *ends, multiplicity) for ends in _isolating_intervals(factor)]
        elif 0 < (x := fmpq(-factor[0], factor[1])) < 1:
            roots.append(Root(factor, x, x, multiplicity))
    for root in roots:
        root.narrow(bits, job)
    while True:
        roots.sort(key=lambda root: root.lower)
        meeting = [pair for pair in itertools.pairwise(roots) if pair[0].upper >= pair[1].lower]
        if not meeting:
            return roots
        for root in itertools.chain.from_iterable(meeting):
            root.halve()


def exact_root(coefficients: list[int], lower: fmpq) -> sympy.Expr:
    """As a SymPy number, the first root from ``lower`` on, which is below 1, of an irreducible."""
    factor = fmpz_poly(coefficients)
    if factor.degree() == 1:
        return rational(fmpq(-factor[0], factor[1]))
    if factor.degree() > _MOST_DEGREE:
        raise TooLargeError(
            f"this number is a root of degree {factor.degree()}, and the limit for an exact one is "
            f"{_MOST_DEGREE}; use its certified digits"
        )
    # x = 1 - 1/y takes the y between 0 and 1 to all negative x.
    before = len(_isolating_intervals(_reversed(factor(fmpz_poly([1, -1])))))
    for low, high in _isolating_intervals(factor):
        before += high <= lower or (low < lower and (factor(low) > 0) != (factor(lower) > 0))
    return sympy.rootof(sympy.Poly(coefficients[::-1], sympy.Symbol("x")), before, radicals=True)
