"""Choose the cheapest order of the axes, and forecast the automaton before it is built."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import Automaton
from reliapoly.engine.build.generic import as_swept, machine_automaton
from reliapoly.engine.build.growth import Growth
from reliapoly.engine.build.packed import PlainStates, States, build_packed
from reliapoly.engine.build.plan import plan_of
from reliapoly.engine.build.probes import (
    LONGEST_LOOK,
    closer_look,
    compiled_states,
    first_look,
    recent,
)
from reliapoly.engine.build.sizes import building_cost, building_costs, rough_bits, stored_steps
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.runtime.costs import Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.resources import bytes_text, power_text, time_text

_WATCHED_FROM = 100_000
"""With fewer states in all than this, their growth tells little."""


@dataclass(frozen=True)
class SweepOrder:
    """A structure in the order in which it is swept, with the expected size of its automaton."""

    structure: Structure
    axes: tuple[int, ...]
    log_states: float
    """The decimal logarithm of the mean number of states between two cells."""
    sample: Automaton | None = None
    """The automaton of a narrower lattice with the same rule, if one was built."""
    built: Automaton | None = None
    is_probed: bool = False
    """Whether the forecast has built the automaton of this very lattice."""

    @property
    def states(self) -> float:
        """The mean number of states between two cells."""
        return float(10 ** min(self.log_states, 100))

    @property
    def work(self) -> float:
        """The number of states, summed over all cells."""
        return self.states * min(self.structure.size, 10**100)

    def cell_numbers(self) -> NDArray[np.int64]:
        """For each step, the number of its cell, row by row in the lattice as it was given."""
        if (cells := self.structure.cell_order) is not None:
            return np.array(cells, np.int64)
        sides = np.array(self.structure.shape)[np.argsort(self.axes)]
        return np.arange(self.structure.size).reshape(sides).transpose(self.axes).reshape(-1)

    def arranged(self, chances: ComponentProbabilities) -> ComponentProbabilities:
        """The chances of the cells in the order in which they are read."""
        if self.structure.cell_order is None or chances.index is None:
            return chances.transposed(self.axes)
        index = chances.index.reshape(-1)[self.cell_numbers()].reshape(self.structure.shape)
        return ComponentProbabilities(chances.values, index)

    def cost(self, job: Job) -> Cost:
        """What building the automaton takes."""
        if not isinstance(self.structure, StencilStructure):
            return Cost(0, 0, self.log_states)
        cost = min((c for c, _ in self._builders(self.structure, job)), key=lambda c: c.seconds)
        is_at_hand = self.is_probed and job.compiled is None and not job.spread
        return replace(cost, seconds=0.0) if is_at_hand else cost

    def automaton(self, job: Job) -> Automaton:
        """Build the automaton, unless it was built lately."""
        structure = self.structure
        if not isinstance(structure, StencilStructure):
            return machine_automaton(structure)
        found = self.built or (recent.get(structure) if job.compiled is None else None)
        if found is None:
            new_states = job.alone().cheapest(self._builders(structure, job))()
            expected = self.states * stored_steps(structure)
            found = _built(structure, new_states, expected, job)
            recent.put(structure, found)
        return found

    def prepared(self, job: Job) -> SweepOrder:
        """The order for tasks: those done here share one automaton, and workers build theirs."""
        return replace(self, sample=None, built=None if job.executor else self.automaton(job))

    def identity(self, *more: object) -> list[object]:
        """The structure as plain data, whatever order it is swept in, with further inputs."""
        structure = self.structure
        if isinstance(structure, StencilStructure):
            structure = structure.transposed(np.argsort(self.axes).tolist())
        elif len(self.axes) > 1:
            more = (self.axes, *more)
        return [structure.identity(), *more]

    def _builders(
        self, structure: StencilStructure, job: Job
    ) -> list[tuple[Cost, Callable[[], Callable[[int], States]]]]:
        entries = self.states * stored_steps(structure)
        plain, packed = (
            replace(building_cost(structure, entries, compiled), log_states=self.log_states)
            for compiled in (False, True)
        )
        return job.backends([(plain, lambda: PlainStates)], [(packed, compiled_states)])


def _built(
    structure: StencilStructure, new_states: Callable[[int], States], expected: float, job: Job
) -> Automaton:
    """Build the automaton, and refuse as soon as its growth shows that it will pass a limit."""
    plan, growth = plan_of(structure), Growth(structure)
    words = max(step.bits for section in plan.sections for step in section.steps) // 64
    seconds = building_costs(structure)[1 if new_states is PlainStates else 2].seconds
    size = (130 if new_states is PlainStates else 36) + 12 * words

    def watch(entries: int) -> None:
        least = growth.least_entries() if entries > _WATCHED_FROM else entries
        is_late = least > max(3 * expected, _WATCHED_FROM) and least * seconds > job.max_seconds
        if is_late or least * size > job.max_memory:
            needs = time_text(least * seconds) if is_late else bytes_text(least * size)
            states = power_text(math.log10(least))
            job.refuse(f"more than {states} states in all, and more than {needs}")
        job.tick("building the automaton", entries / expected)

    return build_packed(plan, new_states, watch, growth.note)


def forget() -> None:
    """Drop every automaton and forecast that was kept."""
    recent.clear()
    first_look.cache_clear()
    closer_look.cache_clear()


def best_sweep_order(
    structure: Structure, first_axis: int | None = None, rival_seconds: float = math.inf
) -> SweepOrder:
    """The cheapest order in which to sweep a fitted structure, perhaps along a given axis.

    If another method is known to take ``rival_seconds``, the forecast takes a small part of that.
    """
    if not isinstance(structure, StencilStructure):
        return SweepOrder(*as_swept(structure))
    orders: dict[StencilStructure, tuple[int, ...]] = {}
    for axes in _orders(structure, first_axis):
        orders.setdefault(structure.transposed(axes), axes)
    ranked = sorted(orders, key=lambda turned: (rough_bits(turned), -turned.shape[0]))
    least = rough_bits(ranked[0])
    close = [turned for turned in ranked[:3] if rough_bits(turned) <= 1.6 * least]
    if least <= 8 or least > 400:
        close = close[:1]
    found = {turned: first_look(turned) for turned in close}
    seconds = min(LONGEST_LOOK, rival_seconds / 20)
    if structure.size > 10**12:
        # No sweep is that long. What is left are matrices, and those need few states.
        seconds = min(seconds, LONGEST_LOOK / 4)
    seen: list[StencilStructure] = []
    for _ in range(2):
        # If the best order turns out worse than it seemed, the next one gets its look as well.
        best = min(found, key=lambda turned: found[turned].log_states)
        if best not in seen:
            found[best] = closer_look(best, seconds / (1 + len(seen)))
            seen.append(best)
    best = min(seen, key=lambda turned: found[turned].log_states)
    known = found[best]
    return SweepOrder(best, orders[best], known.log_states, known.sample, None, known.is_built)


def _orders(structure: StencilStructure, first_axis: int | None) -> Iterator[tuple[int, ...]]:
    every = sorted(range(len(structure.shape)), key=lambda axis: -structure.shape[axis])
    for first in every if first_axis is None else [first_axis]:
        rest = [axis for axis in every if axis != first]
        for order in itertools.permutations(rest) if len(rest) <= 3 else [tuple(rest)]:
            yield (first, *order)
