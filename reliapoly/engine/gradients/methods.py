"""How the chance that a rule is met depends on each cell, from a forward and a backward sweep.

A cell's slope is the chance that the rule is met if the cell is marked, less that if it is not. It
is a sum over the states before the cell: the chance of reaching the state, times the difference
between the values of its two successors.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from flint import arb
from numpy.typing import NDArray

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.build.sweep_order import SweepOrder
from reliapoly.engine.gradients.recomputation import Recomputation
from reliapoly.engine.sweep import Objects, as_integers, boxed, one_more_mark, successor_values
from reliapoly.errors import UndecidedError
from reliapoly.model.cells import Index
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure
from reliapoly.numerics.balls import Ball, at_rising_precision, is_accurate, precision
from reliapoly.numerics.rings import RingElement
from reliapoly.runtime.costs import PYTHON, STEP, WORD, Cost
from reliapoly.runtime.job import Job

Result = TypeVar("Result")
Weights: TypeAlias = Sequence[tuple[Ball, Ball]]
"""The distinct pairs of probabilities, for an unmarked and for a marked cell."""

_MOST_BITS = 2**20


@dataclass(frozen=True)
class Gradient:
    """The chances that the rule is not met and that it is, and the slopes of the cells."""

    unmet: Any
    met: Any
    slopes: Objects
    """Row by row, in the order of the lattice as it was given."""


Solver: TypeAlias = Callable[[Weights, Index], Gradient]


class _Sweeps:
    """Both sweeps of an automaton. It also converts between its cell order and the lattice's."""

    def __init__(self, order: SweepOrder, job: Job) -> None:
        self.order, self.job = order, job
        self.automaton: Automaton = order.automaton(job)
        self.numbers = order.cell_numbers()
        self.met = self.automaton.met
        self.width = self.met.shape[1]
        self.more = one_more_mark(self.width)

    def in_order(self, index: Index) -> NDArray[np.int32]:
        if index is None:
            return np.zeros(self.automaton.cells, np.int32)
        return index.reshape(-1)[self.numbers]

    def as_given(self, slopes: Sequence[Any]) -> Objects:
        return np.fromiter(slopes, object, len(slopes))[np.argsort(self.numbers)]

    def backwards(
        self,
        first: NDArray[np.bool_] | NDArray[np.object_],
        step: Callable[[int, Any, Any, int], Any],
        entry_bytes: float,
    ) -> Iterator[tuple[int, Any, Any, Any]]:
        """From the last cell to the first: the cell, its table, and the layers before and after.

        ``step`` makes the next layer from a cell, its table, a layer and the next number of states.
        """
        automaton = self.automaton

        def walk(
            layer: NDArray[np.bool_] | NDArray[np.object_], start: int, stop: int
        ) -> Iterator[tuple[int, Any, Any, Any]]:
            tables = [automaton.successors(s) for s in automaton.schedule(start, stop).tolist()]
            sizes = [*map(len, tables[1:]), automaton.states_before(stop)]
            for cell, rows, size in zip(range(start, stop), tables, sizes, strict=True):
                before, layer = layer, step(cell, rows, layer, size)
                yield cell, rows, before, layer

        def advance(layer: Any, start: int, stop: int) -> Any:
            return functools.reduce(lambda _, last: last[3], walk(layer, start, stop), layer)

        size = automaton.widest * self.width * entry_bytes
        plan = Recomputation.within(automaton.cells, size, self.job)
        for start, stop, layer in plan.backwards(first, advance, self.job):
            yield from reversed(list(walk(layer, start, stop)))

    def start(self, kind: type) -> NDArray[Any]:
        layer: NDArray[Any] = np.zeros((self.automaton.states_before(0), self.width), kind)
        layer[START, 0] = 1
        return layer

    def in_ring(
        self, weights: Sequence[tuple[RingElement, RingElement]], index: Index, entry_bytes: float
    ) -> Gradient:
        """Sweep with Python objects. Only where the weights add up to 1 is ``met`` right."""
        own = self.in_order(index)
        boxes = boxed(weights)
        zero = 0 * weights[0][0]

        def step(cell: int, rows: NDArray[np.int32], layer: Objects, size: int) -> Objects:
            after = np.full((size, self.width), None)
            after.fill(zero)
            for mark, counts in enumerate((np.arange(self.width), self.more)):
                live = np.flatnonzero(rows[:, mark])
                places = rows[live, mark][:, None], counts
                np.add.at(after, places, boxes[own[cell], mark] * layer[live])
            return after

        slopes = [zero] * len(own)
        for cell, rows, before, after in self.backwards(self.start(object), step, entry_bytes):
            if cell == len(own) - 1:
                # Of the two chances, the smaller loses less in a difference.
                of_met = isinstance(zero, arb) and 2 * sum(after[~self.met]) > 1
                values = as_integers(self.met == of_met)
            unmarked, marked = successor_values(rows, values)
            live = np.flatnonzero(rows[:, 0] != rows[:, 1] if self.width == 1 else rows[:, 0])
            slope = zero + (before[live] * (unmarked[live] - marked[live])).sum()
            slopes[cell] = -slope if of_met else slope
            values = boxes[own[cell], 0] * unmarked + boxes[own[cell], 1] * marked
        chance = values[START, 0]
        unmet, met = (1 - chance, chance) if of_met else (chance, 1 - chance)
        return Gradient(unmet, met, self.as_given(slopes))

    def can_matter(self, possible: NDArray[np.bool_], index: Index) -> NDArray[np.bool_]:
        """Whether each slope can differ from 0, given only which weights do.

        It can when the two successors of some reachable state end differently on a possible future.
        States get the same label when they end alike on all of them.
        """
        own = possible[self.in_order(index)]

        def step(
            cell: int, rows: NDArray[np.int32], layer: NDArray[np.bool_], size: int
        ) -> NDArray[np.bool_]:
            after = np.zeros((size, self.width), np.bool_)
            states, counts = np.nonzero(layer)
            for mark in np.flatnonzero(own[cell]):
                after[rows[states, mark], self.more[counts] if mark else counts] = True
            return after

        labels = self.met.astype(np.int64)
        matters = [False] * len(own)
        for cell, rows, reached, _ in self.backwards(self.start(np.bool_), step, 1):
            unmarked, marked = successor_values(rows, labels)
            matters[cell] = bool((reached & (unmarked != marked)).any())
            keys = own[cell, 0] * unmarked * (1 + marked.max()) + own[cell, 1] * marked
            labels = np.unique(keys, return_inverse=True)[1].reshape(reached.shape)
        return self.as_given(matters).astype(np.bool_)


def gradient_cost(
    order: SweepOrder, job: Job, per_entry: float, per_step: float, size: float
) -> Cost:
    """The cost of a gradient whose entries take ``size`` bytes, and this long in each sweep."""
    cells = min(order.structure.size, 10**100)
    entries = order.states * min(order.structure.counted + 1, 1e100)
    plan = Recomputation.within(cells, 1.3 * entries * size, job)
    seconds = cells * (entries * per_entry + per_step) * (plan.sweeps + 2)
    return Cost(seconds, 1.3 * entries * size * plan.layers + cells * (200 + size))


def exact_gradient(
    order: SweepOrder,
    weights: Sequence[tuple[RingElement, RingElement]],
    index: Index,
    per_entry: float,
    size: float,
    job: Job,
) -> Gradient:
    """The gradient for exact weights of any ring, with the time and bytes that an entry takes."""
    job.begin(order.cost(job) + gradient_cost(order, job, per_entry, 2 * STEP, size))
    return _Sweeps(order, job).in_ring(weights, index, size)


def are_accurate(balls: Iterable[Ball], bits: int) -> bool:
    """Whether every ball's radius is at most 2^-bits of its centre."""
    return all(
        x.is_finite() and (is_accurate(x, bits) or x.rad() * 2**bits < abs(x.mid())) for x in balls
    )


def refine_gradient(
    order: SweepOrder,
    bits: int,
    attempt: Callable[[Solver], Result | None],
    job: Job,
    times: int = 1,
) -> Result:
    """Make an attempt with ever more accurate gradients of balls, until it gives a result.

    An attempt runs at a precision that suits its solver, and calls that about ``times`` times.
    A slope that is 0 comes as an exact 0.
    """
    cells = order.structure.size
    working = bits + cells.bit_length() + 64

    def cost(per_entry: float, per_step: float, size: float) -> Cost:
        one = gradient_cost(order, job, per_entry, per_step, size)
        return order.cost(job) + Cost(one.seconds * min(times, 1e100), one.memory)

    def in_balls(working: int) -> Cost:
        return cost(7 * PYTHON + 2 * WORD * (working / 64) ** 1.6, 2 * STEP, 100 + working / 8)

    in_pairs = [(cost(2 * WORD * (1 + (order.states > 1e6)), 20 * PYTHON, 16), True)]
    reachable = bits + cells.bit_length() < 96
    compiled = job.cheapest(
        job.backends([(in_balls(working), False)], in_pairs if reachable else [])
    )
    sweeps = _Sweeps(order, job)

    @functools.cache
    def can_matter(possible: bytes, index: bytes | None) -> NDArray[np.bool_]:
        shape = np.array(order.structure.shape)[np.argsort(order.axes)]
        cells = None if index is None else np.frombuffer(index, np.int32).reshape(shape)
        return sweeps.can_matter(np.frombuffer(possible, np.bool_).reshape(-1, 2), cells)

    def tried(solve: Solver, bits: int) -> Result | None:
        def with_zeros(weights: Weights, index: Index) -> Gradient:
            found = solve(weights, index)
            if not all(slope != 0 or slope.is_zero() for slope in found.slopes):
                possible = bytes(not weight.is_zero() for pair in weights for weight in pair)
                matters = can_matter(possible, None if index is None else index.tobytes())
                found.slopes[~matters] = arb(0)
            return found

        with precision(bits):
            return attempt(with_zeros)

    if compiled and (result := _in_floats(sweeps, bits, tried)) is not None:
        return result

    def with_balls(more: int) -> Result | None:
        job.admit(in_balls(more))
        return tried(functools.partial(sweeps.in_ring, entry_bytes=100 + more / 8), more)

    # Only without monotonicity can the terms of a slope cancel, and then no precision may help.
    last = 30 * bits + (_MOST_BITS if order.structure.is_monotone_by_definition else 2000)
    if (result := at_rising_precision(with_balls, working, last)) is None:
        raise UndecidedError(f"{job.subject} cannot be told from 0 with {last:,} bits")
    return result


def _in_floats(
    sweeps: _Sweeps, bits: int, tried: Callable[[Solver, int], Result | None]
) -> Result | None:
    from reliapoly.engine.gradients.compiled import FloatSweeps, forward_errors
    from reliapoly.engine.values.compiled import OutOfRangeError

    structure = sweeps.order.structure
    is_symmetric = isinstance(structure, StencilStructure) and all(
        stencil == Stencil.of_cells([tuple(-x for x in cell) for cell in stencil.pattern])
        for stencil in structure.all_stencils
        if stencil.pattern
    )

    def solve(lanes: int, error: float, weights: Weights, index: Index) -> Gradient:
        own = sweeps.in_order(index)
        # Where the lattice looks the same from its far end, so do the slopes.
        mirrored = len(own) // 2 if is_symmetric and np.array_equal(own, own[::-1]) else 0
        floats = FloatSweeps(
            sweeps.automaton, weights, own, lanes, structure.is_monotone_by_definition
        )
        unmet, met, slopes = floats.gradient(len(own) - mirrored, error, sweeps.job)
        return Gradient(unmet, met, sweeps.as_given(slopes + slopes[:mirrored][::-1]))

    for lanes, error in forward_errors(sweeps.automaton, sweeps.width).items():
        try:
            if math.log2(1.05 * error) < -bits:
                result = tried(functools.partial(solve, lanes, error), 192)
                if result is not None:
                    return result
        except OutOfRangeError:
            break
    return None
