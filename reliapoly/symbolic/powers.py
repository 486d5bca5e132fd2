"""The value of a very long strip, by squaring its transfer matrix."""

from __future__ import annotations

from typing import Any

from flint import arb, arb_mat

from reliapoly.engine.balls import Ball, ball, is_accurate, precision
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.values import Split, Way
from reliapoly.model.structure import Structure
from reliapoly.symbolic.chain import Chain, Weight, chain_cost, chain_of


def weight_at(weight: Weight, cells: int, unmarked: Any, marked: Any) -> Any:
    """The value of a weight that stands for this many cells."""
    return sum(c * marked**j * unmarked ** (cells - j) for j, c in enumerate(weight) if c)


def ways_by_squaring(structure: Structure, chance: Any, bits: int, job: Job) -> list[Way]:
    """The way to the chances that a rule is not met and is, in time that grows with log n."""
    length = max(structure.shape)
    axis = structure.shape.index(length)
    if length <= 3 * structure.extent(axis):
        return []
    building, states = chain_cost(structure, axis, job)
    states = min(states + 1, 1e50)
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
    size = len(chain.rows)
    with precision(working):
        weights = ball(1 - chance), ball(chance)
        matrix, vector = arb_mat(size, size), arb_mat(size, 1)
        for i, row in enumerate(chain.rows):
            vector[i, 0] = arb(weight_at(chain.end[i], chain.cells(i), *weights))
            for j, weight in row.items():
                matrix[i, j] = weight_at(weight, chain.cells(i, j), *weights)
        for bit in range(length.bit_length()):
            job.tick("squaring the matrix", bit / length.bit_length())
            matrix = matrix * matrix if bit else matrix
            vector = matrix * vector if length >> bit & 1 else vector
        value = vector[0, 0]
    return (
        value if is_accurate(value, bits) else _power(chain, length, chance, bits, 2 * working, job)
    )
