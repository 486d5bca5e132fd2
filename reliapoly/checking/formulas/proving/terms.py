"""One term of a formula, to be summed over all whole values of its indices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from reliapoly.checking.formulas.proving.field import (
    INDICES,
    NoProofError,
    Polynomial,
    Ratio,
    places,
    substituted,
)


class Call(NamedTuple):
    """A true value such as R(n - 1) or L(n, j): a coefficient of a generating function."""

    series: Ratio
    arguments: tuple[Polynomial, ...]
    """The exponents of z and, for a count, of t."""


@dataclass(frozen=True)
class Term:
    """A product. All its polynomials but the factor are whole, and linear in the indices."""

    factor: Ratio
    """A polynomial in the indices."""
    indices: tuple[int, ...] = ()
    conditions: tuple[Polynomial, ...] = ()
    """The term is 0 unless each of these is at least 0."""
    powers: tuple[tuple[Ratio, Polynomial], ...] = ()
    """Bases, which are not 0 and hold no index, with their exponents."""
    binomials: tuple[tuple[Polynomial, Polynomial], ...] = ()
    """A pair (a, b) is C(a + b, a), which is 0 if a or b is negative."""
    divisors: tuple[Polynomial, ...] = ()
    call: Call | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it is only its factor."""
        parts = (self.indices, self.conditions, self.powers, self.binomials, self.divisors)
        return not (any(parts) or self.call)

    def __mul__(self, other: Term) -> Term:
        if (self.call and other.call) or {*self.indices} & {*other.indices}:
            raise NoProofError
        return Term(
            self.factor * other.factor,
            self.indices + other.indices,
            self.conditions + other.conditions,
            self.powers + other.powers,
            self.binomials + other.binomials,
            self.divisors + other.divisors,
            self.call or other.call,
        )

    def __neg__(self) -> Term:
        return replace(self, factor=-self.factor)

    def where(self, *conditions: Polynomial) -> Term:
        """The term under further conditions."""
        return replace(self, conditions=self.conditions + conditions)

    def with_index(self, index: int, value: Polynomial) -> Term:
        """The term after a substitution. An index that is not in its value is summed no more."""

        def moved(polynomials: Iterable[Polynomial]) -> tuple[Polynomial, ...]:
            return tuple(substituted(x, index, value) for x in polynomials)

        factor, stays = self.factor, index in places(value)
        return Term(
            Ratio(factor.field, substituted(factor.top, index, value), factor.bottom),
            tuple(x for x in self.indices if x != index or stays),
            moved(self.conditions),
            tuple((base, substituted(x, index, value)) for base, x in self.powers),
            tuple((a, b) for a, b in map(moved, self.binomials)),
            moved(self.divisors),
            self.call and Call(self.call.series, moved(self.call.arguments)),
        )


def indices_in(polynomial: Polynomial) -> list[int]:
    """The indices that occur in it."""
    return sorted(places(polynomial).intersection(INDICES))


def is_linear(polynomial: Polynomial) -> bool:
    """Whether it is linear in the indices. Its coefficients may hold parameters."""
    return not any(indices_in(polynomial.derivative(x)) for x in indices_in(polynomial))
