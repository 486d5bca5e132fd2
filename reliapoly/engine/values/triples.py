"""Drive the compiled sweep in triples of doubles, which has no limit on the range of its values."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from reliapoly.engine.build.sweep_order import SweepOrder
from reliapoly.engine.kernels.triples import SCALE_BITS, ZERO_SCALE, sweep_triples
from reliapoly.engine.sweep import Doubles
from reliapoly.engine.values.compiled import _swept
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import approximate
from reliapoly.runtime.job import Job


def _triple(value: Fraction) -> list[float]:
    """A number of at most 1 as the kernel holds it, to a relative 2^-158."""
    top, bottom = value.as_integer_ratio()
    if not top:
        return [0.0, 0.0, 0.0, ZERO_SCALE]
    # The difference of the lengths is the binary logarithm to within 1, so one scale may be short.
    scale = (bottom.bit_length() - top.bit_length() + SCALE_BITS // 2 - 1) // SCALE_BITS
    top <<= SCALE_BITS * scale
    if top << SCALE_BITS // 2 < bottom:
        top, scale = top << SCALE_BITS, scale + 1
    parts = []
    for _ in range(3):
        parts.append(top / bottom)
        above, below = parts[-1].as_integer_ratio()
        top, bottom = top * below - above * bottom, bottom * below
    return [*parts, scale]


def triple_weights(chances: ComponentProbabilities) -> Doubles:
    """The chances of unmarked and marked, each rounded by itself."""
    rows = [[_triple(approximate(x, 200)) for x in (1 - c, c)] for c in chances.values]
    return np.array(rows, np.float64)


def triple_sum(
    weights: Doubles, order: SweepOrder, chances: ComponentProbabilities, job: Job, met: bool
) -> tuple[list[float], int]:
    """The chance of one outcome, as doubles whose sum is to be scaled by a power of two."""
    automaton = order.automaton(job)
    end = np.where((automaton.met == met)[..., None], _triple(Fraction(1)), _triple(Fraction(0)))
    *parts, scale = _swept(sweep_triples, automaton, end, weights, chances, job).tolist()
    return parts, -SCALE_BITS * int(scale) if parts[0] else 0
