"""The value of a k-out-of-n system: a tail of the distribution of the number of marked cells."""

from __future__ import annotations

from fractions import Fraction

from flint import arb

from reliapoly.engine.values.methods import CostedMethod, ProbabilityPair
from reliapoly.exact.binomial import binomial_cost, binomial_tails
from reliapoly.exact.poisson_binomial import (
    Trials,
    compiled_cost,
    compiled_tails,
    poisson_binomial_cost,
    poisson_binomial_tails,
)
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.balls import approximate, precision, widened
from reliapoly.numerics.numbers import Exact
from reliapoly.runtime.costs import Cost
from reliapoly.runtime.job import Job


def is_total(structure: Structure) -> bool:
    """Whether a fitted rule asks for some number of marked cells, and for nothing else."""
    return (
        isinstance(structure, StencilStructure)
        and structure.total is not None
        and not (structure.stencils or structure.conjunctions)
    )


def methods_for_total(
    structure: Structure, chances: ComponentProbabilities, bits: int, job: Job
) -> list[CostedMethod]:
    """The ways to get both chances as balls, if the rule only counts the marked cells."""
    if not is_total(structure) or job.compiled is not None:
        return []
    size, k = structure.size, structure.counted
    if k > size:
        return [(Cost(0), lambda: (arb(1), arb(0)))]
    if chances.is_equal:
        chance = chances.values[0]
        return [(binomial_cost(size, k, bits), lambda: binomial_tails(size, k, chance, bits, job))]
    # A large array or a formula is not read as fractions unless the plain method is chosen.
    floats = getattr(chances, "floats", None)
    cost = poisson_binomial_cost(size, k, min(chances.count, size), bits)
    plain: CostedMethod = (cost, lambda: _unequal(size, k, chances, bits, job))

    def by_pairs() -> ProbabilityPair:
        if (pairs := chances.pairs(structure.shape)) is None:
            return job.cheapest([plain])()
        return compiled_tails(pairs.reshape(-1, 2, 2), k, bits, job)

    # Turning fractions into pairs of doubles takes longer than the whole of the plain method.
    fast = None if floats is None else compiled_cost(size, k, bits)
    return job.backends([plain], [(fast, by_pairs)] if fast else [])


def _unequal(
    size: int, k: int, chances: ComponentProbabilities, bits: int, job: Job
) -> ProbabilityPair:
    near = bits + size.bit_length() + 16
    groups = zip(chances.values, chances.multiplicities(size), strict=True)
    trials = [_trials(chance, count, near) for chance, count in groups if count]
    unmet, met = poisson_binomial_tails(trials, k, bits + 1, job)
    if chances.is_rational:
        return unmet, met
    with precision(near):
        # Each of the factors of a state's probability has a relative error under 3·2^-near.
        error = 4 * size * arb(2) ** -near
        return widened(unmet, error), widened(met, error)


def _trials(chance: Exact, count: int, bits: int) -> Trials:
    """Trials with this chance. If it is irrational, it and its complement are rounded."""
    if not isinstance(chance, Fraction):
        odds = approximate(chance, bits) / approximate(1 - chance, bits)
        return odds.denominator, odds.numerator, count
    return chance.denominator - chance.numerator, chance.numerator, count
