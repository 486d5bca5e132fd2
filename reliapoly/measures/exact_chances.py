"""The components' chances in the exact ring that suits them, and results as SymPy expressions."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpz, fmpz_poly

from reliapoly.errors import TooLargeError
from reliapoly.exact.polynomials import expression, polynomial
from reliapoly.exact.values import MOST_TERMS, as_variables, rational
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.job import Job


class ExactChances:
    """Fractions; polynomials in q if no chance is given; or polynomials in the given symbols.

    ``pairs`` holds p and q for each distinct component, and ``own`` tells each component's pair.
    One operation takes about ``seconds``, and one value ``size`` bytes.
    """

    def __init__(
        self, failing: ComponentProbabilities | None, cells: int, basis: str, job: Job
    ) -> None:
        self._basis, self._job, self._terms = basis, job, 0
        self._symbols: Sequence[sympy.Expr] = ()
        self._seen: dict[Hashable, sympy.Expr] = {}
        self.own = np.zeros(cells, np.int32) if failing is None else failing.indices(0, cells)
        chances: list[Any]
        if failing is None:
            chances, self.size = [fmpz_poly([0, 1])], 100 + cells * (10 + cells / 12)
            self.seconds = 5 * PYTHON + WORD * self.size
        elif failing.is_rational:
            chances = [fmpq(c.numerator, c.denominator) for c in failing.values]
            bits = failing.denominator_bits(cells)
            self.seconds, self.size = 8 * PYTHON + 0.05 * WORD * bits**1.4, 100 + bits / 4
        else:
            self._symbols, chances = as_variables(failing)
            counts = np.array(failing.multiplicities(cells), object)
            degrees = counts @ [[max(0, d) for d in chance.degrees()] for chance in chances]
            terms = math.prod(1 + int(degree) for degree in degrees)
            require_few_terms(terms * cells, job)
            self.size = 200 + terms * (20 + cells / 8)
            self.seconds = 20 * PYTHON + WORD * self.size
        self.pairs = [(1 - chance, chance) for chance in chances]

    def written(self, value: Any, degree: int) -> sympy.Expr:
        """A value of the ring as an expression. ``degree`` is that of each term in p and q."""
        if isinstance(value, fmpq):
            return rational(value)
        if (key := (degree, str(value))) not in self._seen:
            self._terms += degree + 1 if isinstance(value, fmpz_poly) else len(value)
            self._job.admit(Cost(self._terms * SYMPY, self._terms * 600))
            if isinstance(value, fmpz_poly):
                padded = [*value.coeffs(), *[fmpz(0)] * (degree + 1 - len(value))]
                counts = fmpz_poly(padded[::-1])(fmpz_poly([1, 1])).coeffs()
                counts += [fmpz(0)] * (degree + 1 - len(counts))
                self._seen[key] = polynomial(list(map(int, counts[::-1])), degree, self._basis)
            else:
                self._seen[key] = expression(value.terms(), self._symbols)
        return self._seen[key]


def require_few_terms(terms: int, job: Job) -> None:
    """Refuse a result in symbols that may be too long to be of use."""
    if terms > 25 * MOST_TERMS:
        raise TooLargeError(
            f"{job.subject} may have more than {25 * MOST_TERMS:,} terms in all, which is "
            "the limit; try fewer distinct symbols"
        )
