"""The value of a very long strip, by squaring its transfer matrix."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import arb_mat, fmpq, fmpz, fmpz_mat

from reliapoly.engine.balls import Ball, ball, is_accurate, precision
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.values import Split, Way
from reliapoly.model.structure import Structure
from reliapoly.symbolic.chain import Chain, Weight, chain_cost, chain_of


def weight_at(weight: Weight, cells: int, unmarked: Any, marked: Any) -> Any:
    """The value of a weight that stands for this many cells."""
    return sum(c * marked**j * unmarked ** (cells - j) for j, c in enumerate(weight) if c)


def _long_strip(structure: Structure, job: Job) -> tuple[int, int, Cost, float] | None:
    """The longest axis, its length, and its chain's cost and states; None if it is too short."""
    length = max(structure.shape)
    axis = structure.shape.index(length)
    if length <= 3 * structure.extent(axis):
        return None
    building, states = chain_cost(structure, axis, job)
    return axis, length, building, min(states + 1, 1e50)


def ways_by_squaring(structure: Structure, chance: Any, bits: int, job: Job) -> list[Way]:
    """The way to the chances that a rule is not met and is, in time that grows with log n."""
    if (strip := _long_strip(structure, job)) is None:
        return []
    axis, length, building, states = strip
    working = bits + structure.size.bit_length() + 64
    product = states**3 * (1e-8 + 2e-9 * (working / 64) ** 1.6)
    squaring = Cost(2 * length.bit_length() * product, 4 * states**2 * (64 + working / 8))

    def split() -> Split:
        # Each chance has its own chain, so that neither is found by subtracting.
        unmet, met = (
            _power(chain_of(structure, axis, of_met, job), length, chance, bits, working, job)
            for of_met in (False, True)
        )
        return unmet, met

    return [(building + building + squaring, split)]


def _power(chain: Chain, length: int, chance: Any, bits: int, working: int, job: Job) -> Ball:
    with precision(working):
        value = _term(chain, length, arb_mat, (ball(1 - chance), ball(chance)), job)
    return (
        value if is_accurate(value, bits) else _power(chain, length, chance, bits, 2 * working, job)
    )


def _term(chain: Chain, length: int, kind: Any, weights: tuple[Any, Any], job: Job) -> Any:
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
    return vector[0, 0]


def exact_ways_by_squaring(structure: Structure, chance: Fraction, job: Job) -> list[Way]:
    """The same way to FLINT fractions, in time that grows with the length of the result."""
    if (strip := _long_strip(structure, job)) is None:
        return []
    axis, length, building, states = strip
    words = min(structure.size, 10**100) * chance.denominator.bit_length() / 64
    squaring = Cost(words * (states**3 * 1e-7 + 8e-6), words * 8 * (2 * states**2 + 20))

    def split() -> Split:
        weights = fmpz(chance.denominator - chance.numerator), fmpz(chance.numerator)
        top = _term(chain_of(structure, axis, False, job), length, fmpz_mat, weights, job)
        unmet = fmpq(top, fmpz(chance.denominator) ** structure.size)
        return unmet, 1 - unmet

    return [(building + squaring, split)]
