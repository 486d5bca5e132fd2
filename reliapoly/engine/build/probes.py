"""Forecast the number of states by building the automata of narrower lattices.

The effort is counted in forecast seconds, never by the clock, so the load of the machine has no
say in the result.
"""

from __future__ import annotations

import functools
import itertools
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from reliapoly.engine.automaton import Automaton
from reliapoly.engine.build.growth import Growth, axes_across, extended_in_width, places_across
from reliapoly.engine.build.packed import PlainStates, States, build_packed
from reliapoly.engine.build.plan import plan_of
from reliapoly.engine.build.sizes import (
    block_bits,
    building_cost,
    building_costs,
    most_bits,
    rough_bits,
    stored_steps,
)
from reliapoly.errors import TooLargeError
from reliapoly.model.structure import StencilStructure
from reliapoly.runtime.costs import KERNEL_LOAD, WORD
from reliapoly.runtime.job import kernels_are_loaded

FIRST_LOOK, LONGEST_LOOK = 0.003, 0.9
"""The seconds that probes may take for any order of the axes, and for the most promising."""
_SURE = 0.15
"""A doubt under this, in the decimal logarithm, is not worth another probe."""
_UNSURE = 0.8
"""With a doubt over this, the narrower lattices have shown no trend."""
_HOPELESS = 1e11
"""No machine holds this many states in all, so their number need not be known well."""
_MOST_SWEPT = 10_000
"""A longer lattice may be taken by powers of a matrix, so its further cells are not counted."""
_KEPT_BYTES, _SAMPLE_STATES = 200e6, 3_000


@dataclass(frozen=True)
class StateForecast:
    """The decimal logarithm of the mean number of states, and by how much it may be off."""

    log_states: float
    doubt: float = math.inf
    sample: Automaton | None = None
    """The automaton of the widest lattice that was built, of those that are quick to sweep."""
    is_built: bool = False
    """Whether the automaton of the whole lattice was built, and is among the ``recent`` ones."""
    places: tuple[float, ...] = ()
    logs: tuple[float, ...] = ()


def compiled_states() -> Callable[[int], States]:
    """The class of states for the compiled builder. Asking for it loads the kernels."""
    from reliapoly.engine.build.compiled_states import CompiledStates

    return CompiledStates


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


recent = _Recent()


class _ProbeTooLargeError(Exception):
    pass


def _seconds(structure: StencilStructure, log_states: float, compiled: bool) -> float:
    entries = 10 ** min(log_states, 100) * stored_steps(structure)
    return min(building_cost(structure, entries, way).seconds for way in {False, compiled})


def _probe(
    structure: StencilStructure, expected: float, seconds: float, may_compile: bool
) -> tuple[Automaton | None, float | None]:
    """The automaton if these seconds suffice, and an estimate of the logarithm of its states."""
    found, steps = recent.get(structure), stored_steps(structure)
    if found is None:
        compiled = may_compile and (
            _seconds(structure, expected, True) < _seconds(structure, expected, False)
            or building_cost(structure, 0, True).seconds < seconds / 20
        )
        left = seconds - building_cost(structure, 0, compiled).seconds
        if left <= 0:
            return None, None
        most, growth = left / building_costs(structure)[1 + compiled].seconds, Growth(structure)

        def watch(entries: int) -> None:
            if entries > most:
                raise _ProbeTooLargeError

        try:
            found = build_packed(
                plan_of(structure),
                compiled_states() if compiled else PlainStates,
                watch,
                growth.note,
            )
        except _ProbeTooLargeError:
            return None, math.log10(growth.likely_entries() / steps)
        except TooLargeError:
            return None, None
        recent.put(structure, found)
    return found, math.log10(found.work / found.cells)


def _narrower(structure: StencilStructure) -> Iterator[StencilStructure]:
    """The structure on ever wider lattices, from the narrowest that holds its stencils."""
    sides = [
        min(side, structure.extent(axis) + structure.wrap[axis])
        for axis, side in enumerate(structure.shape)
    ]
    across = axes_across(structure)
    along = across.start - 1
    sides[along] = min(structure.shape[along], max(30, 3 * structure.extent(along)))
    sides[0] = structure.shape[0]
    while True:
        yield replace(structure, shape=tuple(sides))
        short = [axis for axis in across if sides[axis] < structure.shape[axis]]
        if not short:
            return
        sides[min(short, key=sides.__getitem__)] += 1


def _extended(
    structure: StencilStructure, places: tuple[float, ...], logs: tuple[float, ...]
) -> float:
    """What narrower lattices say of this one, or else its windows."""
    if not logs:
        return max(rough_bits(structure), block_bits(structure), 1) * math.log10(2)
    log = extended_in_width(structure, places, logs)
    return max(logs[-1], min(log, most_bits(structure) * math.log10(2) + 0.3))


def _widened(
    structure: StencilStructure, known: StateForecast, allowed: Callable[[StateForecast], float]
) -> StateForecast:
    """Build ever wider lattices, for as many seconds in all as ``allowed`` gives."""
    spent = 0.0
    for sample in itertools.islice(_narrower(structure), len(known.logs), 24):
        seconds = allowed(known) - spent
        # A job that is too long for Python has to wait for the kernels anyway.
        compiled = kernels_are_loaded() or (
            seconds > LONGEST_LOOK / 3
            and _seconds(structure, known.log_states, False) > 2 * KERNEL_LOAD
        )
        expected = _extended(sample, known.places, known.logs)
        # Three lattices show a trend. Short of that, even a part of the next one is worth seeing.
        if seconds <= 0 or (len(known.logs) > 2 and _seconds(sample, expected, compiled) > seconds):
            break
        automaton, log = _probe(sample, expected, seconds, compiled)
        if log is None:
            break
        if automaton and len(automaton.table) <= _SAMPLE_STATES * (1 if known.sample else 20):
            known = replace(known, sample=automaton)
        if sample == structure:
            if automaton:
                return StateForecast(log, 0.0, known.sample, True)
            if seconds <= FIRST_LOOK:
                log = max(log, expected)
            elif known.logs:
                log = max((log + expected) / 2, expected)
            return replace(known, log_states=log)
        places, logs = (*known.places, places_across(sample)), (*known.logs, log)
        if automaton is None:
            if len(known.logs) < 2 or log > expected:
                logs = (*known.logs, max([log, *known.logs]))
                known = replace(known, log_states=_extended(structure, places, logs))
            break
        spent += _seconds(sample, log, compiled)
        log_states = _extended(structure, places, logs)
        doubt = abs(log_states - known.log_states) if len(logs) > 2 else math.inf
        known = StateForecast(log_states, doubt, known.sample, False, places, logs)
    return known


@functools.lru_cache(maxsize=256)
def first_look(structure: StencilStructure) -> StateForecast:
    """A forecast that takes a few milliseconds."""
    rough = StateForecast(_extended(structure, (), ()))
    stencils, is_line = structure.all_stencils, structure.size == structure.shape[0]
    if is_line and len(stencils) == 1 and not stencils[0].pattern and not structure.conjunctions:
        # The formula is exact for one window on a long open line, and close for a run on a ring.
        is_run = stencils[0].k == stencils[0].size
        if (is_run or not structure.wrap[0]) and structure.size >= 3 * stencils[0].size:
            if is_run or stencils[0].size > 100:
                return replace(rough, doubt=0.0)
            rough = replace(rough, doubt=0.0)
    if rough.log_states < 2.5 and most_bits(structure) <= 16 and structure.size <= 250:
        return replace(rough, doubt=0.0)

    def allowed(known: StateForecast) -> float:
        if known.doubt < _SURE and len(known.logs) > 4:
            return min(FIRST_LOOK, 0.03 * _least_job(structure, known))
        return FIRST_LOOK

    return _widened(structure, rough, allowed)


def _least_job(structure: StencilStructure, known: StateForecast) -> float:
    """The seconds of building the automaton and of the quickest sweep."""
    work = float(10 ** min(known.log_states, 100)) * min(structure.size, _MOST_SWEPT)
    return _seconds(structure, known.log_states, True) + 2 * WORD * work


def _begun(structure: StencilStructure, known: StateForecast, seconds: float) -> StateForecast:
    """Where narrower lattices show no trend, try the whole one if it seems to be built soon."""
    compiled = kernels_are_loaded()
    if _seconds(structure, known.log_states, compiled) > seconds / 2:
        return known
    automaton, log = _probe(structure, known.log_states, seconds, compiled)
    if automaton and log is not None:
        return StateForecast(log, 0.0, known.sample, True)
    return replace(known, log_states=max(known.log_states, log or 0))


@functools.lru_cache(maxsize=256)
def closer_look(structure: StencilStructure, most_seconds: float) -> StateForecast:
    """A forecast that takes a small part of the time of the job, and at most about this long."""

    def allowed(known: StateForecast) -> float:
        if not known.doubt:
            return 0.0
        least = known.log_states - min(2 * known.doubt, known.log_states / 3)
        if 10 ** min(least, 100) * stored_steps(structure) > _HOPELESS:
            return min(most_seconds, 0.03 if len(known.logs) > 2 else 0.25)
        job = _least_job(structure, known)
        if len(known.logs) < 3:
            return most_seconds
        if known.doubt < _SURE:
            return min(most_seconds / 10, 0.03 * job)
        return min(most_seconds, 0.2 * job)

    found = _widened(structure, first_look(structure), allowed)
    if _UNSURE < found.doubt < math.inf:
        found = _begun(structure, found, most_seconds / 2)
    if most_seconds < LONGEST_LOOK and math.isinf(found.doubt):
        # A look that was cut short must not make the sweep seem cheaper than another method.
        return replace(found, log_states=max(found.log_states, _extended(structure, (), ())))
    return found
