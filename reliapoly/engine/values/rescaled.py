"""Both chances by compiled sweeps in pairs of doubles, from a row of weights for each cell."""

from __future__ import annotations

import math

import numpy as np
from flint import arb

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.kernels.rescaling import TOP, sweep_rescaled
from reliapoly.engine.sweep import Doubles
from reliapoly.engine.values.methods import ProbabilityPair
from reliapoly.numerics.balls import precision, widened
from reliapoly.runtime.job import Job

_WORK_PER_CALL = 20_000_000


def rescaled_pair(
    automaton: Automaton, weights: Doubles, step_error: float, job: Job
) -> ProbabilityPair | None:
    """The chances that the rule is not met and that it is, or None if doubles cannot hold them.

    The automaton counts no marks. ``step_error`` bounds the relative error that one step adds.
    """
    cells, highs = len(weights), weights[..., 0]
    least = highs.min() or highs.min(where=highs > 0, initial=1)
    if least < 2.0**-TOP:
        return None
    shrink, batch = max(1.0, -math.log2(least)) + 0.01, _WORK_PER_CALL // automaton.widest + 1
    steps, weights = automaton.schedule(0, cells)[::-1].copy(), weights[::-1].copy()
    sums = []
    for met in (False, True):
        values, spare = np.zeros((2, 2 * automaton.widest))
        values[: 2 * automaton.final : 2] = automaton.met[:, 0] == met
        scaled = 0
        for done in range(0, cells, batch):
            job.tick("sweeping", (met + done / cells) / 2)
            part, states = slice(done, done + batch), automaton.states_before(cells - done)
            tables = automaton.table, automaton.offsets
            shift = sweep_rescaled(
                *tables, steps[part], weights[part], states, shrink, values, spare
            )
            if shift < 0:
                return None
            scaled += shift
        sums.append((values[2 * START], values[2 * START + 1], scaled))
    with precision(192):
        error = cells * arb(step_error)
        unmet_sum, met_sum = (
            widened((arb(high) + arb(low)) * arb(2) ** -scaled, error / (1 - error))
            for high, low, scaled in sums
        )
    return unmet_sum, met_sum
