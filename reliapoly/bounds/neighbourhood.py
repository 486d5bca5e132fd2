"""Bound a placement's conditional chance by the states of its neighbourhood's boundary.

docs/enclosure-proofs.md has the proof.
"""

from __future__ import annotations

import numpy as np

from reliapoly.bounds.placements import Integers, Placements, down, up
from reliapoly.bounds.surroundings import Surroundings
from reliapoly.engine.build.clauses import steps
from reliapoly.engine.build.compiled_states import CompiledStates
from reliapoly.engine.build.packed import build_packed
from reliapoly.engine.build.plan import Plan, RepeatedSteps
from reliapoly.engine.kernels.sweeps import boundary_ratios
from reliapoly.engine.sweep import Doubles
from reliapoly.errors import TooLargeError
from reliapoly.runtime.costs import PYTHON, WORD
from reliapoly.runtime.job import Job

_MOST_CELLS = 400


class Neighbourhood:
    """The automaton of the earlier placements nearby. It reads the boundary first, then inwards."""

    def __init__(self, around: Surroundings, most_states: float, job: Job) -> None:
        own = around.own.cells
        cells = own.union(*(near.cells for near in around.inside))
        if len(cells) > _MOST_CELLS or len(around.inside) > 2 * _MOST_CELLS:
            raise TooLargeError("the neighbourhood is too large")
        outside = around.touching(cells, inside_too=False)
        boundary = cells & frozenset().union(*(near.cells for near in outside))
        centres = np.array(sorted(own))

        def rank(cell: tuple[int, ...]) -> tuple[object, ...]:
            if cell in boundary:
                return 0, cell
            return 1, -int(np.abs(centres - cell).sum(axis=1).min()), cell

        def watch(states: int) -> None:
            job.tick("bounding the placements", 0)
            if states > most_states:
                raise TooLargeError("the neighbourhood has too many states")

        order = {cell: number for number, cell in enumerate(sorted(cells, key=rank))}
        placements = [(near.k, [order[cell] for cell in near.cells]) for near in around.inside]
        plan = Plan((RepeatedSteps(steps(placements, 0, len(order))),), ())
        self._automaton = build_packed(plan, CompiledStates, watch)
        self._offsets = np.array(list(order))
        self._outside = [(near.stencil, near.offset) for near in outside]
        self._counts = len(boundary), len(own), around.own.k
        self.states = len(self._automaton.table)
        self.seconds = 10 * PYTHON + 3 * WORD * self.states
        """The expected time for one sample."""

    def bounds(
        self, places: Placements, samples: Integers, members: Integers, kind: Integers, job: Job
    ) -> tuple[Doubles, Doubles]:
        """Bounds for the ``members``. Member i has the surroundings of ``samples[kind[i]]``."""
        weights = places.weights[places.cell_indices(samples, self._offsets)]
        automaton, operations = self._automaton, 4 * len(self._offsets)
        sizes = np.append(np.diff(automaton.offsets), automaton.final)

        def swept(part: Job, some: Doubles) -> Doubles:
            ratios = np.empty((len(some), 3))
            boundary_ratios(automaton.table, automaton.offsets, sizes, *self._counts, some, ratios)
            return ratios

        parts = np.array_split(weights, min(len(weights), job.threads))
        mean, least, most = np.concatenate(job.each(swept, parts, len(parts)))[kind].T
        # A ratio's denominator is above 1e-100, so underflow in it or its numerator is negligible.
        lowest, highest = down(least - 1e-190, 2 * operations), up(most + 1e-190, 2 * operations)
        below, above = down(mean - 1e-190, 2 * operations), up(mean + 1e-190, 2 * operations)
        safe = places.none_met(members, self._outside)
        odds = up((1 - safe) / np.maximum(safe, 1e-100), 4)
        usable = (mean >= 0) & (safe > 1e-100)
        low = down(below - up(odds * (highest - below), 2), 1)
        high = up(above + odds * (above - lowest), 4)
        low, high = np.maximum(low, lowest), np.minimum(high, highest)
        return np.where(usable, low, lowest), np.where(usable, high, highest)
