"""Turn placements into steps that act on sets of bits.

A *clause* is what a begun placement still needs: "``need`` more of these cells are marked". A state
is the set of clauses that are live, one bit each; bit 0 says that the rule has been met. Reading a
cell turns each clause into one other, or kills it, whatever else is live. So a step is a Boolean
matrix, and a state's successor is the OR of the images of its bits.

A step also sets every clause that implies a live one. That changes no outcome, and gives states
with the same future the same bits: always for blocks, patterns and ``2-within`` windows, whose
clauses ask for all of their cells.
"""

from __future__ import annotations

import functools
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NoReturn, TypeAlias

from reliapoly.errors import TooLargeError

Clause: TypeAlias = tuple[int, int]
"""The cells as bits, counted from the cell about to be read, and how many must be marked."""

MET = 1
MOST_CLAUSES = 4096


@dataclass(frozen=True)
class Step:
    """Reading one cell. Each pair holds the bits set if it is unmarked, and if it is marked."""

    opened: tuple[int, int]
    """From the placements that begin at this cell."""
    images: tuple[tuple[int, int], ...]
    """From each bit of the state."""
    bits: int
    """The number of bits of the next state."""


def steps(placements: Iterable[tuple[int, list[int]]], start: int, stop: int) -> tuple[Step, ...]:
    """The steps that read the cells from ``start`` up to ``stop``."""
    return steps_of_bits(((k, *as_bits(cells)) for k, cells in placements), start, stop)


def as_bits(cells: list[int]) -> tuple[int, int]:
    """The first of some cells, and all of them as bits counted from that one."""
    first = min(cells)
    return first, sum(1 << (cell - first) for cell in cells)


def steps_of_bits(
    placements: Iterable[tuple[int, int, int]], start: int, stop: int
) -> tuple[Step, ...]:
    """As ``steps``, with the cells of each placement in the form of ``as_bits``."""
    beginning: dict[int, set[Clause]] = defaultdict(set)
    for k, first, cells in placements:
        beginning[first].add((cells, k))
    if stop - start > 100:
        # The clauses are most in the middle, and a refusal should not wait for the steps before it.
        middle = (start + stop) // 2
        next(_frontiers(beginning, middle, middle))
    frontiers = _frontiers(beginning, start, stop)
    before = next(frontiers)
    result = []
    for cell, after in enumerate(frontiers, start):
        opened = [after.outcomes(clause) for clause in beginning.get(cell, ())]
        unmarked, marked = (
            functools.reduce(operator.or_, (pair[bit] for pair in opened), 0) for bit in (0, 1)
        )
        images = ((MET, MET), *map(after.outcomes, before.clauses))
        result.append(Step((unmarked, marked), images, len(after.clauses) + 1))
        before = after
    return tuple(result)


def _frontiers(beginning: dict[int, set[Clause]], start: int, stop: int) -> Iterator[_Frontier]:
    """The clauses that can be live before each cell from ``start`` to ``stop``."""
    smallest = min((k for clauses in beginning.values() for _, k in clauses), default=0)
    begun = {
        (cells, k, first)
        for first, clauses in beginning.items()
        for cells, k in clauses
        if first < start
    }
    for cell in range(start, stop + 1):
        begun = {(cells, k, first) for cells, k, first in begun if cells >> (cell - first)}
        clauses, singles = set(), 0
        for cells, k, first in begun:
            left = cells >> (cell - first)
            count = left.bit_count()
            for need in range(max(1, k - cells.bit_count() + count), min(k, count) + 1):
                if need > 1:
                    clauses.add((left, need))
                else:
                    singles |= left
            if len(clauses) > 2 * MOST_CLAUSES:
                break
        clauses.update((1 << x, 1) for x in bits_of(singles))
        if len(clauses) > 2 * MOST_CLAUSES:
            refuse_clauses()
        kept = [c for c in clauses if c[1] < smallest or not _covered(c, beginning, cell)]
        if len(kept) > MOST_CLAUSES:
            refuse_clauses()
        yield _Frontier(sorted(kept))
        begun.update((cells, k, cell) for cells, k in beginning.get(cell, ()))


def refuse_clauses() -> NoReturn:
    """Refuse a rule that has too many clauses."""
    raise TooLargeError(
        f"the rule has more than {MOST_CLAUSES} ways of being partly met at one place, "
        "which is the limit; try a smaller window"
    )


def _covered(clause: Clause, beginning: dict[int, set[Clause]], cell: int) -> bool:
    """Whether the clause implies a placement that has not begun, and so adds nothing."""
    cells, need = clause
    return any(
        need - (cells & ~(other << shift)).bit_count() >= k
        for shift in range(cells.bit_length())
        for other, k in beginning.get(cell + shift, ())
    )


class _Frontier:
    """The clauses between two cells. Clause ``i`` is bit ``i + 1`` of a state."""

    def __init__(self, clauses: list[Clause]) -> None:
        self.clauses = clauses
        self._with_bits = [(cells, need, 2 << bit) for bit, (cells, need) in enumerate(clauses)]
        self._known: dict[Clause, int] = {}

    def outcomes(self, earlier: Clause) -> tuple[int, int]:
        """The bits that a clause of the step before sets, by whether its cell is marked."""
        cells, need = earlier
        return self._implying(cells >> 1, need), self._implying(cells >> 1, need - (cells & 1))

    def _implying(self, cells: int, need: int) -> int:
        if need == 0:
            return MET
        if need > cells.bit_count():
            return 0
        if (cells, need) not in self._known:
            outside, found = ~cells, 0
            for others, more, bit in self._with_bits:
                if more == need:
                    if not others & outside:
                        found |= bit
                elif more > need and more - (others & outside).bit_count() >= need:
                    found |= bit
            self._known[cells, need] = found
        return self._known[cells, need]


def bits_of(number: int) -> Iterator[int]:
    """The positions of a number's set bits, rising."""
    while number:
        low = number & -number
        yield low.bit_length() - 1
        number ^= low
