"""The exact search: the undominated orders of both halves of the cells, joined in the middle.

The chance of the event is the sum, over the states at a cut, of the chance to reach the state
times the chance of the event from it. So of two orders of the same components behind the cut, one
may be dropped if the other is no worse from any state. The reversed diagram does the same for the
cells before the cut.
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.kernels import arrangements as kernels
from reliapoly.engine.sweep import Doubles
from reliapoly.measures.arrangements.diagram import Diagram, Integers
from reliapoly.runtime.job import Job

_MOST_SUBSETS = 2**24
_STEPS_PER_SECOND = 2e8


class OutOfReachError(Exception):
    """Ends a search that would pass its time or its memory."""


@dataclass(frozen=True)
class Budget:
    """The time at which a part of the search must end, and the job that it belongs to."""

    job: Job
    start: float
    seconds: float
    end: float

    @property
    def left(self) -> float:
        """The seconds that remain. Asking reports progress."""
        now = time.monotonic()
        self.job.tick("searching the arrangements", (now - self.start) / self.seconds)
        return self.end - now

    def part(self, share: float) -> Budget:
        """A budget with this share of the remaining time."""
        return Budget(self.job, self.start, self.seconds, time.monotonic() + share * self.left)

    def afford(self, memory: float = 0, seconds: float = 0) -> None:
        """Give up unless this much memory and time are left."""
        if memory > self.job.max_memory or seconds >= self.left:
            raise OutOfReachError


@dataclass(frozen=True)
class _Fronts:
    """The undominated orders of each choice of components for the last cells of a diagram."""

    choices: Integers
    """Sorted codes, in which one digit says how many components of one kind are chosen."""
    starts: Integers
    orders: NDArray[np.int16]

    def of(self, index: int) -> NDArray[np.int16]:
        return self.orders[self.starts[index] : self.starts[index + 1]]


def as_doubles(failing: Sequence[Fraction]) -> Doubles:
    """Each kind's chances to work and to fail, each rounded once."""
    return np.array([(float(1 - q), float(q)) for q in failing])


def _limbs(number: int, count: int) -> list[int]:
    return [(number >> (kernels.LIMB * j)) % (1 << kernels.LIMB) for j in range(count)]


def _limb_count(number: int) -> int:
    return -(-number.bit_length() // kernels.LIMB)


class ExactSearch:
    """The search on one diagram. ``is_transitive`` says that a symmetry takes any cell to any."""

    def __init__(self, diagram: Diagram, is_transitive: bool) -> None:
        self.diagram, self.is_transitive = diagram, is_transitive
        self._reversed: Diagram | None = None

    def least(self, failing: Sequence[Fraction], start: Integers, budget: Budget) -> Integers:
        """An order with the least chance of the event. It is ``start`` unless one is better."""
        counts = np.bincount(start, minlength=len(failing))
        if math.prod((counts + 1).tolist()) > _MOST_SUBSETS:
            raise OutOfReachError
        if self._reversed is None:
            self._reversed = self.diagram.reversed(lambda size: budget.afford(size, size / 1e8))
        components, cells = _Components(failing, counts), len(start)
        if self.is_transitive:
            # Some turn of every arrangement has a component of the rarest kind in the first cell.
            first, cut, is_mirrored = int(counts.argmin()), cells // 2 + 1, False
            others = counts - (np.arange(len(counts)) == first)
        else:
            first, cut, others = None, cells // 2, counts
            is_mirrored = self.diagram.equals(self._reversed)
        behind = components.fronts(self.diagram, others, None, budget)
        if is_mirrored:
            heads = next(itertools.islice(behind, cut, None))
            tails = next(behind) if cells % 2 else heads
        else:
            tails = next(itertools.islice(behind, cells - cut, None))
            del behind
            before = components.fronts(self._reversed, counts, first, budget)
            heads = next(itertools.islice(before, cut, None))
        return self._joined(components, heads, tails, start, budget)

    def _joined(
        self,
        components: _Components,
        heads: _Fronts,
        tails: _Fronts,
        start: Integers,
        budget: Budget,
    ) -> Integers:
        failing = [components.failing[kind] for kind in start.tolist()]
        chance, scale = self.diagram.chance(failing), math.prod(q.denominator for q in failing)
        numerator = np.array(_limbs(int(chance * scale), _limb_count(scale)), np.int32)
        best = start.copy(), np.array([float(chance)]), numerator
        fixed = *self.diagram.flat, as_doubles(components.failing), components.weights
        rest = components.counts @ components.units - heads.choices
        for index, other in enumerate(np.searchsorted(tails.choices, rest).tolist()):
            if heads is tails and other < index:
                continue  # These are the mirror images of arrangements that have been tried.
            before, behind, done = heads.of(index), tails.of(other), 0
            # The blocks start short, since each pair may need an exact comparison.
            block = max(1, min(1024, 10**9 // (len(behind) * len(fixed[0]) * len(numerator))))
            while done < len(before):
                budget.afford()
                began = time.monotonic()
                kernels.join(*fixed, before[done : done + block], behind, best)
                done += block
                block *= 4 if time.monotonic() - began < 0.01 else 1
        return best[0]


class _Components:
    """The kinds of component, how many there are of each, and their exact weights."""

    def __init__(self, failing: Sequence[Fraction], counts: Integers) -> None:
        self.failing, self.counts = failing, counts
        self.units = np.cumprod([1, *(counts[:-1] + 1)])
        width = _limb_count(max(q.denominator for q in failing))
        pairs = [(q.denominator - q.numerator, q.numerator) for q in failing]
        self.weights = np.array([[_limbs(x, width) for x in pair] for pair in pairs])
        self.bits = np.array([math.log2(q.denominator) for q in failing])

    def fronts(
        self, diagram: Diagram, counts: Integers, last: int | None, budget: Budget
    ) -> Iterator[_Fronts]:
        """The fronts of the last 0, 1, 2, ... cells. The very ``last`` may be of a given kind.

        All orders of one choice have the same denominator, so their numerators are compared.
        """
        found = _Fronts(np.zeros(1, np.int64), np.arange(2), np.zeros((1, 0), np.int16))
        values = np.array([[[0], [1]]], np.int32)
        for rows in reversed(diagram.levels):
            yield found
            entries = found.choices.size * len(counts)
            budget.afford(entries * 150, entries / 5e6)
            used = found.choices[:, None] // self.units % (self.counts + 1)
            is_free = used < counts
            if last is not None:
                is_free, last = is_free & (np.arange(len(counts)) == last), None
            parents, kinds = np.nonzero(is_free)
            choices, own = np.unique(
                found.choices[parents] + self.units[kinds], return_inverse=True
            )
            spans = np.zeros((len(choices), len(counts), 2), np.int64)
            spans[own, kinds] = np.column_stack([found.starts[parents], found.starts[parents + 1]])
            bits = (used @ self.bits)[parents] + self.bits[kinds]
            limbs = int(bits.max() + 1.01) // kernels.LIMB + 1
            values, starts, orders = self._extended(rows, values, found, spans, limbs, budget)
            found = _Fronts(choices, starts, orders)
        yield found

    def _extended(
        self,
        rows: Integers,
        values: NDArray[np.int32],
        shorter: _Fronts,
        spans: Integers,
        limbs: int,
        budget: Budget,
    ) -> tuple[NDArray[np.int32], Integers, NDArray[np.int16]]:
        """The numerators, starts and orders of the fronts that are one cell longer."""
        sizes = (spans[..., 1] - spans[..., 0]).sum(axis=1).tolist()
        each, total, done = 4 * len(rows) * limbs + 2 * shorter.orders.shape[1] + 40, sum(sizes), 0
        memory, began = values.nbytes + shorter.orders.nbytes + spans.nbytes, time.monotonic()
        parts = []
        for span, size in zip(spans, sizes, strict=True):
            # Give up early if this level alone would take twice the time that is left.
            spent = time.monotonic() - began
            ahead = spent * (total - done) / done / 2 if spent > 1 and done else 0
            steps = size * each * self.weights.shape[2]
            budget.afford(memory + 2 * size * each, max(ahead, steps / _STEPS_PER_SECOND))
            allowed = min(budget.left, 10.0) * _STEPS_PER_SECOND
            part = kernels.undominated(
                rows, self.weights, values, shorter.orders, span, limbs, allowed
            )
            if not len(part[0]):
                raise OutOfReachError
            parts.append(part)
            memory, done = memory + 2 * len(part[0]) * each + 500, done + size
        numerators, orders = zip(*parts, strict=True)
        return np.concatenate(numerators), np.cumsum([0, *map(len, orders)]), np.concatenate(orders)
