"""The value of a very long strip, by squaring its transfer matrix."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, cast

from flint import arb_mat, fmpq, fmpz, fmpz_mat

from reliapoly.engine.values.methods import (
    CostedMethod,
    ExactMethod,
    FractionPair,
    ProbabilityPair,
)
from reliapoly.exact.chain import Chain, Weight, chain_cost, chain_of
from reliapoly.model.structure import Structure
from reliapoly.numerics.balls import Ball, ball, refined
from reliapoly.numerics.numbers import Exact
from reliapoly.numerics.rings import Element
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job


def weight_at(weight: Weight, cells: int, unmarked: Element, marked: Element) -> Element:
    """The value of a weight that stands for this many cells."""
    terms = (c * marked**j * unmarked ** (cells - j) for j, c in enumerate(weight) if c)
    return sum(terms, 0 * marked)


def _long_strip(structure: Structure, job: Job) -> tuple[int, int, Cost, float] | None:
    """The longest axis, its length, and its chain's cost and states; None if it is too short."""
    length = max(structure.shape)
    axis = structure.shape.index(length)
    if length <= 3 * structure.extent(axis):
        return None
    building, states = chain_cost(structure, axis, job)
    return axis, length, building, min(states + 1, 1e50)


def methods_by_squaring(
    structure: Structure, chance: Exact, bits: int, job: Job
) -> list[CostedMethod]:
    """The way to the chances that a rule is not met and is, in time that grows with log n."""
    if (strip := _long_strip(structure, job)) is None:
        return []
    axis, length, building, states = strip
    spare = structure.size.bit_length() + 64
    working = bits + spare
    product = states**3 * (10 * WORD + 2 * WORD * (working / 64) ** 1.6)
    squaring = Cost(2 * length.bit_length() * product, 4 * states**2 * (64 + working / 8))

    def split() -> ProbabilityPair:
        # Each chance has its own chain, so that neither is found by subtracting.
        unmet, met = (
            _power(chain_of(structure, axis, of_met, job), length, chance, bits, spare, job)
            for of_met in (False, True)
        )
        return unmet, met

    return [(building + building + squaring, split)]


def _power(chain: Chain, length: int, chance: Exact, bits: int, spare: int, job: Job) -> Ball:
    def compute() -> list[Ball]:
        return [_term(chain, length, arb_mat, (ball(1 - chance), ball(chance)), job)]

    return refined(compute, bits, spare)[0]


def _term(
    chain: Chain, length: int, kind: Any, weights: tuple[Element, Element], job: Job
) -> Element:
    """The first entry of matrix^length · end, in FLINT's matrices of some kind."""
    size = len(chain.rows)
    matrix, vector = kind(size, size), kind(size, 1)
    for i, row in enumerate(chain.rows):
        vector[i, 0] = weight_at(chain.end[i], chain.cells(i), *weights)
        for j, weight in row.items():
            matrix[i, j] = weight_at(weight, chain.cells(i, j), *weights)
    for bit in range(length.bit_length()):
        job.tick("squaring the matrix", bit / length.bit_length())
        matrix = matrix * matrix if bit else matrix
        vector = matrix * vector if length >> bit & 1 else vector
    return cast(Element, vector[0, 0])


def exact_methods_by_squaring(
    structure: Structure, chance: Fraction, job: Job
) -> list[ExactMethod]:
    """The same way to FLINT fractions, in time that grows with the length of the result."""
    if (strip := _long_strip(structure, job)) is None:
        return []
    axis, length, building, states = strip
    words = min(structure.size, 10**100) * chance.denominator.bit_length() / 64
    squaring = Cost(words * (states**3 * PYTHON + 80 * PYTHON), words * 8 * (2 * states**2 + 20))

    def split() -> FractionPair:
        weights = fmpz(chance.denominator - chance.numerator), fmpz(chance.numerator)
        top = _term(chain_of(structure, axis, False, job), length, fmpz_mat, weights, job)
        unmet = fmpq(top, fmpz(chance.denominator) ** structure.size)
        return unmet, 1 - unmet

    return [(building + squaring, split)]
