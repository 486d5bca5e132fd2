"""Steps that look for several wholly marked placements that share no cell.

A clause here is "these cells are marked, and then this many more placements". At each cell it may
also take on a placement that begins there. As in ``clauses``, a state is the set of live clauses.
"""

from __future__ import annotations

import functools
import operator
from collections import defaultdict
from collections.abc import Iterable

from reliapoly.engine.build.clauses import MET, MOST_CLAUSES, Clause, Step, refuse_clauses


def steps(placements: Iterable[list[int]], times: int, start: int, stop: int) -> tuple[Step, ...]:
    """The steps that read the cells from ``start`` up to ``stop``."""
    beginning: dict[int, set[int]] = defaultdict(set)
    for cells in placements:
        beginning[min(cells)].add(sum(1 << (cell - min(cells)) for cell in cells))
    before = _frontier(beginning, times, start)
    result = []
    for cell in range(start, stop):
        after = _frontier(beginning, times, cell + 1)
        bits = _implying(after)
        opened, *images = (_outcomes(c, beginning[cell], bits) for c in [(0, times), *before])
        result.append(Step(opened, ((MET, MET), *images), len(after) + 1))
        before = after
    return tuple(result)


def _frontier(beginning: dict[int, set[int]], times: int, cell: int) -> list[Clause]:
    """Every clause that the placements begun before a cell can leave."""
    fewest = {0: 0}
    for first in range(cell):
        for rest in filter(None, (cells >> (cell - first) for cells in beginning[first])):
            for cells, used in list(fewest.items()):
                if not cells & rest and used < times:
                    fewest[cells | rest] = min(used + 1, fewest.get(cells | rest, times))
            if len(fewest) > MOST_CLAUSES:
                refuse_clauses()
    counts = {cells: times + 1 - max(used, 1) for cells, used in fewest.items()}
    if sum(counts.values()) > MOST_CLAUSES:
        refuse_clauses()
    return sorted((c, left) for c, count in counts.items() for left in range(count) if c or left)


def _implying(clauses: list[Clause]) -> dict[Clause, int]:
    """For each clause, its own bit and those of the clauses that ask for more."""
    rows: dict[int, int] = defaultdict(int)
    columns: dict[int, int] = defaultdict(int)
    for bit, (cells, left) in enumerate(clauses):
        rows[cells] |= 2 << bit
        columns[left] |= 2 << bit
    supersets = {a: sum(bits for b, bits in rows.items() if not a & ~b) for a in rows}
    for left in sorted(columns, reverse=True):
        columns[left] |= columns[left + 1]
    return {(0, 0): MET} | {(c, left): supersets[c] & columns[left] for c, left in clauses}


def _outcomes(clause: Clause, placements: set[int], bits: dict[Clause, int]) -> tuple[int, int]:
    cells, left = clause
    choices = [clause]
    choices += [(cells | more, left - 1) for more in placements if left and not cells & more]
    # A clause that is missing is the one that is always live, or one that nothing can leave.
    unmarked, marked = (
        functools.reduce(
            operator.or_, (bits.get((c >> 1, n), 0) for c, n in choices if mark or not c & 1), 0
        )
        for mark in (False, True)
    )
    return unmarked, marked
