"""The value of a system's reliability under a law of its components."""

from __future__ import annotations

import functools
from typing import Protocol

from reliapoly.engine.values.methods import (
    ExpressionPair,
    ProbabilityPair,
)
from reliapoly.exact.draws import Drawn
from reliapoly.exact.exchangeable import Mixed
from reliapoly.exact.rounding import correctly_rounded_pair
from reliapoly.exact.values import Value
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.exchangeable import Exchangeable
from reliapoly.model.laws import DrawnLaw, Law
from reliapoly.model.multi_state import MultiState
from reliapoly.numerics.balls import bits_for
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.job import Job


class Outcomes(Protocol):
    """Gives the chances that a rule is not met and that it is."""

    def exact_pair(self, job: Job) -> ExpressionPair:
        """As SymPy values."""

    def certified_pair(self, bits: int, job: Job) -> ProbabilityPair:
        """As balls with this many bits of relative accuracy."""

    def bits_to_prove_tie(self) -> float:
        """The further bits at which a chance that cannot be told from a tie is one."""


def outcomes_under(system: Description, law: Law, job: Job) -> Outcomes:
    """A system without letters under a law."""
    if isinstance(law, Exchangeable):
        return Mixed.of(system, law, job)
    if isinstance(law, MultiState):
        from reliapoly.exact.multi_state import multi_state_outcomes

        return multi_state_outcomes(system, law)
    assert isinstance(law, DrawnLaw)
    return Drawn.of(system, law)


def rounded_pair(
    outcomes: Outcomes, digits: int, job: Job, decimals: int | None = None
) -> tuple[Real, Real]:
    """Both chances, certified to ``digits`` digits and rounding as the true ones do."""
    pair = functools.cache(lambda bits: outcomes.certified_pair(bits, job))
    pair(bits_for(digits))  # A refusal comes before the chances are read for their denominators.
    return correctly_rounded_pair(pair, outcomes.bits_to_prove_tie(), digits, decimals)


def evaluate_under(
    system: Description, law: Law, digits: int, exact: bool, job: Job, decimals: int | None = None
) -> Value:
    """See ``System.evaluate``. With ``decimals``, the rounding is decided at that place instead."""
    digits, outcomes = checked_digits(digits), outcomes_under(system, law, job)
    if exact:
        return Value(*order_by_kind(system, outcomes.exact_pair(job)), "exact")
    pair = rounded_pair(outcomes, digits, job, decimals)
    return Value(*order_by_kind(system, pair), "certified", digits)
