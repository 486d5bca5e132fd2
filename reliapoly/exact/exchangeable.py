"""Values for exchangeable components.

The reliability of independent components is a polynomial Σ a_i p^i, by inclusion and exclusion over
sets of components that all work. So under any exchangeable law it is Σ a_i all_work(i). For a
coherent system the a_i are its minimal signature.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import arb, fmpq

from reliapoly.engine.values.methods import (
    ExpressionPair,
    ProbabilityPair,
)
from reliapoly.errors import InputError, TooLargeError
from reliapoly.exact.counts import listing_cost, state_counts
from reliapoly.exact.polynomials import coefficients_in
from reliapoly.exact.rounding import bits_to_presume_tie
from reliapoly.exact.values import rational
from reliapoly.model.description import Description, numeric_shape, order_by_kind
from reliapoly.model.exchangeable import Exchangeable, JointChances
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import is_accurate, precision, refined
from reliapoly.numerics.numbers import to_sympy
from reliapoly.runtime.costs import SYMPY, WORD, Cost
from reliapoly.runtime.job import Job


class _RoundedInputError(InputError, TooLargeError):
    """More digits are asked for than rounded floats can give."""


def powers_of_p(system: Description, job: Job) -> list[int]:
    """The coefficients a_0, …, a_N of the reliability in powers of p."""
    size = math.prod(numeric_shape(system))
    # Checking the law multiplies two polynomials of N terms, each of about N·log N bits.
    words = min(size, 10**50) ** 2 * size.bit_length() / 16
    job.admit(listing_cost(size, size) + Cost(1000 * WORD * words + SYMPY * words**0.5, 50 * words))
    return coefficients_in(state_counts(system, "working", None, job), "p")


@dataclass(frozen=True)
class Mixed:
    """A system's reliability in powers of p, with the chances that take the place of the powers."""

    system: Description
    coefficients: Sequence[int]
    joint: JointChances

    @classmethod
    def of(cls, system: Description, law: Exchangeable, job: Job) -> Mixed:
        """Count the system's states, and read the law."""
        coefficients = powers_of_p(system, job)
        return cls(system, coefficients, law.joint_chances(len(coefficients) - 1))

    def exact_pair(self, job: Job) -> ExpressionPair:
        """The chances that the rule is not met and that it is, as SymPy values."""
        self.joint.require_exact()
        if self.joint.are_fractions:
            works = rational(self._fraction())
        else:
            pairs = zip(self.coefficients, self.joint.values, strict=True)
            works = sympy.Add(*(a * to_sympy(chance) for a, chance in pairs))
        return order_by_kind(self.system, (works, 1 - works))

    def certified_pair(self, bits: int, job: Job) -> ProbabilityPair:
        """The same two chances as balls with this many bits of relative accuracy."""
        if not self.joint.are_numbers:
            ComponentProbabilities(self.joint.values).require_numbers()
            raise InputError("all_work must give numbers here; exact=True gives expressions")
        spare = 2 * len(self.coefficients) + 64
        if not self.joint.rounded:
            works, fails = refined(self._balls, bits, spare)
            return order_by_kind(self.system, (works, fails))
        with precision(bits + spare):
            works, fails = self._balls()
        if not (is_accurate(works, bits) and is_accurate(fails, bits)):
            good = int((min(works.rel_accuracy_bits(), fails.rel_accuracy_bits()) - 2) * 0.3)
            raise _RoundedInputError(
                f"all_work gives rounded floats, which settle only {max(0, good)} digits of this "
                "result; let it give Fractions or SymPy values, as sympy.exp does"
                + ", or ask for fewer digits"
                * (good > 0)
            )
        return order_by_kind(self.system, (works, fails))

    def bits_to_prove_tie(self) -> float:
        """The further bits at which a chance that cannot be told from a tie is one."""
        if self.joint.are_fractions:
            return 16.0 + int(self._fraction().q).bit_length()
        return bits_to_presume_tie(ComponentProbabilities(self.joint.values))

    def _fraction(self) -> fmpq:
        pairs = zip(self.coefficients, self.joint.fractions(), strict=True)
        return sum((a * chance for a, chance in pairs), fmpq(0))

    def _balls(self) -> list[arb]:
        if self.joint.are_fractions:
            return [arb(works := self._fraction()), arb(1 - works)]
        pairs = list(zip(self.coefficients, self.joint.balls(), strict=True))
        rest = sum((a * chance for a, chance in pairs[1:]), arb(0))
        return [self.coefficients[0] + rest, 1 - self.coefficients[0] - rest]
