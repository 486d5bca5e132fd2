"""Choose the cheapest order of the axes, and forecast the automaton before it is built."""

from __future__ import annotations

import functools
import itertools
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from reliapoly.engine.automaton import Automaton
from reliapoly.engine.build.generic import machine_automaton
from reliapoly.engine.build.packed import PlainStates, States, build_packed
from reliapoly.engine.build.plan import Plan, plan_of, repeats_a_row
from reliapoly.model.structure import Condition, MachineStructure, StencilStructure, Structure
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job, kernels_are_loaded
from reliapoly.runtime.resources import bytes_text, power_text

_PLAIN_SECONDS, _PLAIN_BYTES = 13 * PYTHON, 130
_PACKED_SECONDS, _PACKED_BYTES = 0.6 * PYTHON, 36
_QUICK_PROBE, _LONG_PROBE, _COMPILED_PROBE = 2_000, 60_000, 3_000_000
_KEPT_BYTES = 200e6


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

    @property
    def states(self) -> float:
        """The mean number of states between two cells."""
        return float(10 ** min(self.log_states, 100))

    @property
    def work(self) -> float:
        """The number of states, summed over all cells."""
        return self.states * min(self.structure.size, 10**100)

    def cost(self, job: Job) -> Cost:
        """What building the automaton takes."""
        if not isinstance(self.structure, StencilStructure):
            return Cost(0, 0, self.log_states)
        return min((c for c, _ in self._builders(self.structure, job)), key=lambda c: c.seconds)

    def automaton(self, job: Job) -> Automaton:
        """Build the automaton, unless it was built lately."""
        structure = self.structure
        if isinstance(structure, MachineStructure):
            return machine_automaton(structure)
        assert isinstance(structure, StencilStructure)
        found = self.built or (_recent.get(structure) if job.compiled is None else None)
        if found is None:
            new_states = job.alone().cheapest(self._builders(structure, job))()
            expected = self.states * _stored_steps(structure)
            found = _built(plan_of(structure), new_states, expected, job)
            _recent.put(structure, found)
        return found

    def prepared(self, job: Job) -> SweepOrder:
        """The order for tasks: those done here share one automaton, and workers build theirs."""
        return replace(self, sample=None, built=None if job.executor else self.automaton(job))

    def identity(self, *more: object) -> list[object]:
        """The structure as plain data, whatever order it is swept in, with further inputs."""
        structure = self.structure
        if isinstance(structure, StencilStructure):
            structure = structure.transposed(np.argsort(self.axes).tolist())
        return [structure.identity(), *more]

    def _builders(
        self, structure: StencilStructure, job: Job
    ) -> list[tuple[Cost, Callable[[], Callable[[int], States]]]]:
        steps = _stored_steps(structure)
        entries = self.states * steps
        clauses = min(_clauses(structure), 1e50)
        plan = Cost(
            steps * (600 * PYTHON + 0.8 * PYTHON * clauses**2), steps * (1e3 + 200 * clauses)
        )
        plain = Cost(entries * _PLAIN_SECONDS * (1 + clauses / 20), entries * _PLAIN_BYTES)
        words = 1 + clauses // 64
        packed = Cost(
            entries * _PACKED_SECONDS * words + steps * 3000 * PYTHON,
            entries * (_PACKED_BYTES + 12 * (words - 1)) + steps * 4e3 * words * (1 + clauses / 8),
        )
        plan = replace(plan, log_states=self.log_states)
        return job.backends(
            [(plan + plain, lambda: PlainStates)], [(plan + packed, _compiled_states)]
        )


def _compiled_states() -> Callable[[int], States]:
    from reliapoly.engine.build.compiled_states import CompiledStates

    return CompiledStates


def _built(plan: Plan, new_states: Callable[[int], States], expected: float, job: Job) -> Automaton:
    words = max(step.bits for section in plan.sections for step in section.steps) // 64
    each = (_PLAIN_BYTES if new_states is PlainStates else _PACKED_BYTES) + 12 * words

    def watch(entries: int) -> None:
        if entries * each > job.max_memory:
            job.refuse(
                f"more than {power_text(math.log10(entries))} states in all, "
                f"and more than {bytes_text(entries * each)}"
            )
        job.tick("building the automaton", entries / expected)

    return build_packed(plan, new_states, watch)


class _Recent:
    """The automata built last, as far as they fit in a fixed amount of memory."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._automata: dict[StencilStructure, Automaton] = {}
        self._lock = threading.Lock()

    def get(self, structure: StencilStructure) -> Automaton | None:
        return self._automata.get(structure)

    def put(self, structure: StencilStructure, automaton: Automaton) -> None:
        # Never wait: a forked child may have inherited the lock from a thread that it lacks.
        if self._lock.acquire(blocking=False):
            try:
                kept = {**self._automata, structure: automaton}
                while len(kept) > 64 or sum(a.table.nbytes for a in kept.values()) > _KEPT_BYTES:
                    del kept[next(iter(kept))]
                self._automata = kept
            finally:
                self._lock.release()


_recent = _Recent()


def forget() -> None:
    """Drop every automaton and forecast that was kept."""
    _recent.clear()
    _forecast.cache_clear()


def best_sweep_order(structure: Structure, first_axis: int | None = None) -> SweepOrder:
    """The cheapest order in which to sweep a fitted structure, perhaps along a given axis."""
    if not isinstance(structure, StencilStructure):
        return SweepOrder(structure, (0,), math.log10(structure.extent(0)))
    orders: dict[StencilStructure, tuple[int, ...]] = {}
    for axes in _orders(structure, first_axis):
        orders.setdefault(structure.transposed(axes), axes)
    ranked = sorted(orders, key=lambda turned: (_rough_bits(turned), -turned.shape[0]))
    least = _rough_bits(ranked[0])
    close = [turned for turned in ranked[:3] if _rough_bits(turned) <= 1.6 * least]
    if least <= 8 or least > 400:
        close = close[:1]
    candidates = [replace(_forecast(turned), axes=orders[turned]) for turned in close]
    return min(candidates, key=lambda order: order.log_states)


def _orders(structure: StencilStructure, first_axis: int | None) -> Iterator[tuple[int, ...]]:
    every = sorted(range(len(structure.shape)), key=lambda axis: -structure.shape[axis])
    for first in every if first_axis is None else [first_axis]:
        rest = [axis for axis in every if axis != first]
        for order in itertools.permutations(rest) if len(rest) <= 3 else [tuple(rest)]:
            yield (first, *order)


def _stored_steps(structure: StencilStructure) -> float:
    rows = structure.shape[0]
    if repeats_a_row(structure):
        rows = 3 * structure.extent(0) if structure.wrap[0] else 1
    return float(min(structure.size // structure.shape[0] * rows, 10**100))


def _reaches(structure: StencilStructure) -> Iterator[tuple[int, int, float]]:
    """For each stencil: threshold, size, and how many read cells its begun placements cover."""
    strides = [math.prod(structure.shape[a + 1 :]) for a in range(len(structure.shape))]
    for stencil in structure.all_stencils:
        reach = sum(
            (extent - 1) * stride * (2 if wrapped and extent < side else 1)
            for extent, stride, side, wrapped in zip(
                stencil.extent, strides, structure.shape, structure.wrap, strict=True
            )
        )
        yield stencil.k, stencil.size, float(min(reach, structure.size, 10**100))


def _clauses(structure: StencilStructure) -> float:
    """About how many bits a state has."""
    if structure.conjunctions:
        once = [(structure.of_condition(Condition(c.stencils)), c) for c in structure.conditions]
        each = (
            c.times * (1 + _clauses(alone)) ** (2 if c.times > 1 and structure.wrap[0] else 1)
            for alone, c in once
        )
        return _clauses(replace(structure, conjunctions=())) + sum(each)
    if structure.stencils and all(k == size for k, size, _ in _reaches(structure)):
        places = [s.corners(structure.shape, structure.wrap) for s in structure.stencils]
        placements = sum(math.prod(r.stop for r in corners) for corners in places)
        return float(min(placements, sum(reach for _, _, reach in _reaches(structure))))
    return sum(reach * min(k - 1, size - k + 1) for k, size, reach in _reaches(structure))


def _rough_bits(structure: StencilStructure) -> float:
    """About the binary logarithm of the number of states, without building anything."""
    bits = 0.0
    for k, size, reach in _reaches(structure):
        if k > 1:
            # On a line, a window has one state for each way to choose k - 1 of its cells.
            choose = math.lgamma(size + 1) - math.lgamma(k) - math.lgamma(size - k + 2)
            bits += max(choose, math.log(size)) / math.log(2) * reach / (size - 1)
    return min(bits + _conjunction_bits(structure), _most_bits(structure))


def _conjunction_bits(structure: StencilStructure) -> float:
    return sum(math.log2(condition.times + 1) for condition in structure.conditions)


def _most_bits(structure: StencilStructure) -> float:
    """A state never tells more than the cells in reach, and how far each condition has come."""
    return max((reach for _, _, reach in _reaches(structure)), default=0.0) + _conjunction_bits(
        structure
    )


class _ProbeTooLargeError(Exception):
    pass


def _probe(structure: StencilStructure, most: int) -> Automaton | None:
    """The automaton, if it has at most this many states in all."""

    effort = max(1.0, _clauses(structure) / 40)

    def watch(entries: int) -> None:
        if entries * effort > most:
            raise _ProbeTooLargeError

    found = _recent.get(structure)
    if found is None and _stored_steps(structure) * (20 + _clauses(structure)) ** 2 < 2e7:
        try:
            quick = most == _COMPILED_PROBE or (most == _LONG_PROBE and kernels_are_loaded())
            new_states = _compiled_states() if quick else PlainStates
            found = build_packed(plan_of(structure), new_states, watch)
        except _ProbeTooLargeError:
            return None
        _recent.put(structure, found)
    return found


def _narrower(structure: StencilStructure) -> Iterator[StencilStructure]:
    """The structure on ever wider lattices, from the narrowest that holds its stencils."""
    sides = [
        min(side, structure.extent(axis) + structure.wrap[axis])
        for axis, side in enumerate(structure.shape)
    ]
    sides[0] = structure.shape[0]
    while True:
        yield replace(structure, shape=tuple(sides))
        short = [axis for axis in range(1, len(sides)) if sides[axis] < structure.shape[axis]]
        if not short:
            return
        sides[min(short, key=sides.__getitem__)] += 1


@functools.lru_cache(maxsize=256)
def _forecast(structure: StencilStructure) -> SweepOrder:
    """Build narrow lattices, and extend the logarithm of their states linearly in the width."""
    rough = _rough_bits(structure) * math.log10(2)
    order = SweepOrder(structure, (), max(rough, 0.3))
    if rough < 2.5 and _stored_steps(structure) < 200:
        return order
    narrow = list(itertools.islice(_narrower(structure), 24))
    # With hardly a narrower lattice to go by, only the rough figure is left, and that is good on
    # a line alone. Such a lattice is worth a longer look before it is refused.
    close = len(narrow) <= 4 and structure.size > structure.shape[0]
    widths: list[int] = []
    logs: list[float] = []
    for most in (_QUICK_PROBE, _LONG_PROBE, _COMPILED_PROBE):
        if most == _COMPILED_PROBE and not (len(logs) < 3 and close and rough < 19):
            break
        for sample in narrow[len(logs) : 6 if most == _QUICK_PROBE and len(narrow) > 12 else None]:
            growth = 10 ** (logs[-1] - logs[-2]) if len(logs) > 1 else 0
            if order.sample and len(order.sample.table) * growth > most:
                break
            automaton = _probe(sample, most)
            if automaton is None:
                break
            widths.append(sample.size // sample.shape[0])
            logs.append(math.log10(automaton.work / automaton.cells))
            order = replace(order, sample=automaton)
        if len(logs) == len(narrow) and narrow[-1] == structure:
            return replace(order, log_states=logs[-1])
        if len(logs) > 2:
            slope = max(0.0, (logs[-1] - logs[-3]) / (widths[-1] - widths[-3]))
            width = min(structure.size // structure.shape[0], 10**100)
            reach = _most_bits(structure) if slope else math.inf
            extended = min(logs[-1] + slope * (width - widths[-1]), reach * math.log10(2) + 0.3)
            order = replace(order, log_states=extended)
            if order.states * _stored_steps(structure) < 1e7:
                break
    return order
