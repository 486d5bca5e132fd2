"""A lattice with a wrapped axis as the trace of its open strip's transfer matrix.

A *layer* is the set of cells at one place along that axis. If the rule spans h layers, the state of
the strip's automaton, unless it is "met", depends only on the last h - 1 layers. So a marking that
does not meet the rule on the ring leads exactly one state back to itself, and any other marking
leads none back but "met".
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton, Table
from reliapoly.engine.build.sweep_order import SweepOrder, best_sweep_order
from reliapoly.errors import TooLargeError
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.primes import LANES
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job, kernels_are_loaded

Numbers: TypeAlias = NDArray[np.int64]

TASK_PREFIX = "the trace"
_FEWEST_STATES = 24
"""With fewer states in the strip, an automaton that remembers both ends is as quick."""
_BUILT_AT_ONCE = 18
"""A strip whose h - 1 layers have at most this many cells is built sooner than forecast."""
_LONGEST_WINDOW, _WIDEST_REACH, _MOST_CELLS = 2000, 400, 10**9
"""Past these, a trace is not worth a forecast."""


@dataclass(frozen=True)
class Circuit:
    """The steps once round a ring. A sweep from state s counts the final states labelled s."""

    steps: Automaton
    labels: Numbers


@dataclass(frozen=True)
class Ring:
    """A structure, and the open strip along one of its wrapped axes."""

    structure: StencilStructure
    strip: SweepOrder
    """The strip, of any length. Its ``axes`` are those of the structure, the wrapped one first."""
    is_symmetric: bool
    """Whether all components are equal, so that one start state serves its whole orbit."""
    _layers: list[Layers] = field(default_factory=list, compare=False, repr=False)

    def __reduce__(self) -> tuple[object, ...]:
        # A worker builds its own tables, which is quicker than sending them.
        return Ring, (
            self.structure,
            replace(self.strip, sample=None, built=None),
            self.is_symmetric,
        )

    @property
    def length(self) -> int:
        """The number of layers."""
        return self.structure.shape[self.strip.axes[0]]

    def layers(self, job: Job) -> Layers:
        """The strip's minimal automaton, built on first use."""
        if not self._layers:
            self._layers.append(Layers(self, self.strip.automaton(job), job))
        return self._layers[0]

    def open_automaton(self, job: Job) -> Automaton:
        """The automaton of the lattice with this axis cut open."""
        automaton = self.strip.automaton(job)
        return replace(automaton, sections=((0, automaton.sections[0][1], self.length),))

    def moves(self) -> list[Numbers]:
        """Permutations of a layer's cells that generate its turns and mirror images."""
        return [move for move, _ in self._symmetries()]

    def _symmetries(self) -> Iterator[tuple[Numbers, int]]:
        strip = self.strip.structure
        assert isinstance(strip, StencilStructure)
        if not self.is_symmetric:
            return
        cells = np.arange(math.prod(strip.shape[1:])).reshape(strip.shape[1:])
        for axis, side in enumerate(strip.shape[1:], 1):
            if side > 1 and strip.wrap[axis]:
                yield np.roll(cells, 1, axis - 1).reshape(-1), side
            if side > 1 and {_mirrored(s, axis) for s in strip.stencils} == set(strip.stencils):
                yield np.flip(cells, axis - 1).reshape(-1), 2

    @property
    def groups(self) -> float:
        """About how many groups of ``LANES`` start states there are."""
        if self.strip.built is None:
            states = self.strip.states / (1.5 if any(self.strip.structure.wrap) else 1)
        else:
            states = self.strip.built.final
        return states / math.prod(order for _, order in self._symmetries()) / LANES + 1

    def cost(self, sweeps: float, per_state: float, parts: int, job: Job) -> Cost:
        """The cost of some sweeps from every start state, with ``parts`` doubles to a number."""
        states, cells = self.strip.states, self.structure.size
        sharing = min(job.workers, self.groups * max(1, sweeps // 32))
        held = 2.5 * states * 8 * LANES * parts
        # Past the processor's caches, a step waits for the memory.
        slowing = 1 + (held > 1e6) * 0.3 + (held > 3e7) * 1.5
        sweep = cells * (states * per_state * slowing + 200 * WORD) + 500 * PYTHON
        steps = cells / self.length * self.strip.structure.extent(0)
        tables = Cost(steps * (1.5 * PYTHON * states + 600 * PYTHON), 40 * states * steps)
        building = self.strip.cost(job) if self.strip.built is None else Cost(0)
        memory = held * (1 if job.executor else sharing)
        seconds = sweeps * self.groups * sweep / sharing
        return building + tables + Cost(seconds, memory, self.strip.log_states)

    def blocks(self, job: Job) -> dict[str, range]:
        """The start states of each task, by the beginning of its name."""
        count, axes = len(self.layers(job).starts), [axis + 1 for axis in self.strip.axes]
        size = LANES * -(-count // (32 * LANES))
        parts = (range(first, min(count, first + size)) for first in range(0, count, size))
        return {
            f"{TASK_PREFIX} in the order {axes} from starts {r.start + 1} to {r.stop} of {count}": r
            for r in parts
        }


def _mirrored(stencil: Stencil, axis: int) -> Stencil:
    last = stencil.extent[axis] - 1
    cells = ((*c[:axis], last - c[axis], *c[axis + 1 :]) for c in stencil.pattern)
    return replace(stencil, pattern=tuple(sorted(cells)))


def ring_of(structure: Structure, axis: int, is_symmetric: bool, job: Job) -> Ring:
    """A fitted structure of stencils alone, as a ring along one of its wrapped axes."""
    assert isinstance(structure, StencilStructure)
    wrap = tuple(wrapped and a != axis for a, wrapped in enumerate(structure.wrap))
    strip = replace(structure, wrap=wrap).with_side(axis, 3 * structure.extent(axis) + 1)
    reach = _reach(structure, axis)
    if len(strip.shape) == 2 and reach <= _BUILT_AT_ONCE:
        axes = (axis, 1 - axis)
        guess = SweepOrder(strip.transposed(axes), axes, reach * math.log10(2))
        if job.fits(guess.cost(job)) and (reach < 12 or job.compiled or kernels_are_loaded()):
            built = guess.automaton(job.alone())
            order = replace(guess, log_states=math.log10(built.work / built.cells), built=built)
            return Ring(structure, order, is_symmetric)
    return Ring(structure, best_sweep_order(strip, axis), is_symmetric)


def _reach(structure: StencilStructure, axis: int) -> int:
    """The number of cells in h - 1 layers."""
    return (structure.extent(axis) - 1) * (structure.size // structure.shape[axis])


def best_ring(structure: Structure, is_symmetric: bool, job: Job) -> Ring | None:
    """The best way to take a fitted structure as a trace, or None if there is no promising one."""
    if (
        not isinstance(structure, StencilStructure)
        or not any(structure.wrap)
        or not structure.stencils
        or structure.counted
        or structure.conjunctions
        or structure.size > _MOST_CELLS
        or job.compiled is not None
        # A job that was begun by another method is finished by it.
        or (job.store and job.store.was_begun_without(TASK_PREFIX))
    ):
        return None
    reaches = [_reach(structure, axis) for axis in range(len(structure.shape))]
    wrapped = [axis for axis, wraps in enumerate(structure.wrap) if wraps]
    axis = min(wrapped, key=lambda a: (reaches[a], -structure.shape[a]))
    # A trace takes the square of the strip's states, so an open axis may be far cheaper.
    along_open = [reach for a, reach in enumerate(reaches) if a not in wrapped]
    if any(reach + 10 < 2 * reaches[axis] for reach in along_open):
        return None
    if not 4 < reaches[axis] <= (_LONGEST_WINDOW if len(reaches) == 1 else _WIDEST_REACH):
        return None
    try:
        ring = ring_of(structure, axis, is_symmetric, job)
    except TooLargeError:
        return None
    return ring if ring.strip.states >= _FEWEST_STATES else None


class Layers:
    """The steps of one layer, with the states that have the same future merged.

    A symmetry of the rule maps such classes onto each other, but not always unmerged states.
    """

    def __init__(self, ring: Ring, automaton: Automaton, job: Job) -> None:
        ((_, width, _),) = automaton.sections
        self._length, self._depth = ring.length, ring.strip.structure.extent(0) - 1
        self._tables, self._first = _merged(
            [automaton.successors(step) for step in range(width)], self._depth, job
        )
        self.starts, self.orbit_sizes = self._orbits(ring.moves(), job)
        """One start state for each orbit, in the order of the least markings that lead to them."""
        self.unmet = self._circuit(self._length, [], np.arange(len(self._tables[0])))
        """The circuit for the markings that do not meet the rule."""
        self._met: Circuit | None = None

    def _circuit(self, layers: int, closing: list[Table], labels: Numbers) -> Circuit:
        tables, width = self._tables + closing, len(self._tables)
        offsets = np.cumsum([0, *map(len, tables)], dtype=np.int64)
        sections = ((0, width, layers), (width, len(closing), 1))[: 1 + bool(closing)]
        return Circuit(Automaton(np.concatenate(tables), offsets, sections, labels), labels)

    def met(self, job: Job) -> Circuit:
        """The circuit for the markings that meet the rule. State 0 is one more start state.

        The last h - 1 layers are read twice at once: as they continue the sweep, and from the
        strip's start. The second reading tells the state with which the ring began, even after the
        first has met the rule. It is 0 if those layers meet the rule by themselves.
        """
        if self._met is None:
            own = np.arange(len(self._tables[0]))
            fresh, closing = np.full_like(own, self._first), list[Table]()
            for table in self._tables * self._depth:
                job.tick("closing the ring", len(closing) / (len(self._tables) * self._depth))
                keys = table[own].astype(np.int64) << 32 | table[fresh]
                pairs, numbers = np.unique(keys.reshape(-1), return_inverse=True)
                closing.append(numbers.astype(np.int32).reshape(-1, 2))
                own, fresh = pairs >> 32, pairs & (2**32 - 1)
            if ((own != 0) & (own != fresh)).any():
                raise AssertionError("a state depends on more layers than the rule spans")
            labels = np.where(own == 0, fresh, -1)
            self._met = self._circuit(self._length - self._depth, closing, labels)
        return self._met

    def _orbits(self, moves: list[Numbers], job: Job) -> tuple[Numbers, Numbers]:
        tables, width = self._tables * self._depth, len(self._tables)
        states, choices = np.array([self._first]), list[Numbers]()
        for table in tables:
            job.tick("listing the start states", len(choices) / len(tables))
            successors = table[states].reshape(-1)
            earliest = np.full(successors.max() + 1, len(successors))
            np.minimum.at(earliest, successors, np.arange(len(successors)))
            choices.append(np.sort(earliest[1:][earliest[1:] < len(successors)]))
            states = successors[choices[-1]]
        least = places = np.arange(len(states))
        if moves:
            marks, at = np.empty((len(tables), len(states)), np.uint8), places
            for cell in reversed(range(len(tables))):
                at, marks[cell] = np.divmod(choices[cell][at], 2)
            place_of = np.zeros(len(self._tables[0]), np.int64)
            place_of[states] = places
            images = []
            for move in moves:
                image = np.full(len(states), self._first)
                for cell, table in enumerate(tables):
                    image = table[image, marks[cell - cell % width + move[cell % width]]]
                images.append(place_of[image])
            while ((lower := np.minimum(least, least[images].min(axis=0))) < least).any():
                least = lower
        firsts, sizes = np.unique(least, return_counts=True)
        return states[firsts].astype(np.int64), sizes


def _merged(tables: list[Table], depth: int, job: Job) -> tuple[list[Table], int]:
    """A layer's tables over the classes of states with the same future, and the start's class.

    Two states that meet the rule at the same cells of the next ``depth`` layers are then one state.
    """

    def one_layer(classes: Numbers) -> Iterator[tuple[Numbers, Numbers, Numbers]]:
        for table in reversed(tables):
            job.tick("merging states", 0)
            after = classes[table]
            keys = after[:, 0] << 32 | after[:, 1]
            _, members, classes = np.unique(keys, return_index=True, return_inverse=True)
            yield classes, members, after

    classes = (np.arange(len(tables[0])) > 0).astype(np.int64)
    for _ in range(depth):
        for classes_before, _, _ in one_layer(classes):
            classes = classes_before
        if classes.max() + 1 == len(classes):
            return tables, START
    merged = [(after[members].astype(np.int32), own) for own, members, after in one_layer(classes)]
    # The further layer splits no class, but numbers the classes anew.
    first, renumbered = merged[-1]
    in_order = np.empty_like(first)
    in_order[classes] = first[renumbered]
    return [in_order, *(table for table, _ in merged[-2::-1])], int(classes[START])
