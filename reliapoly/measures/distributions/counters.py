"""State machines that count the occurrences of a rule while they read the cells."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.description import Description
from reliapoly.model.families import Runs, Turned
from reliapoly.model.listed_sets import SetRule
from reliapoly.model.logic import LocalRule, Rule
from reliapoly.model.placements import Shape
from reliapoly.model.rules import Block, Pattern, Within

Term: TypeAlias = tuple[int, int, int]
"""A cell, and what it adds to a placement's sum if it is unmarked and if it is marked."""
Placement: TypeAlias = tuple[int, tuple[Term, ...]]
"""The sum that meets a placement, and its cells in increasing order."""
MOST_PLACED_CELLS = 3_000_000


@dataclass(frozen=True)
class Counter:
    """The count is the sum of the gains of all steps, and the ``last_gain`` of the final state."""

    start: Any
    step: Callable[[Any, int, bool], tuple[Any, int]]
    """From a state, a position and a mark to the next state and a gain."""
    last_gain: Callable[[Any], int] = lambda state: 0

    def with_memory(self) -> Counter:
        """The same counter, whose state is paired with the previous cell's mark."""

        def step(state: Any, position: int, marked: bool) -> tuple[Any, int]:
            after, gain = self.step(state[0], position, marked)
            return (after, marked), gain

        return Counter((self.start, False), step, lambda state: self.last_gain(state[0]))


def check_countable(system: Description) -> None:
    """Refuse a rule for which "the number of occurrences" has no meaning."""
    rule = system.rule
    if isinstance(rule, Runs | SetRule) or all(map(_has_placements, rule._alternatives())):
        return
    if len(rule._parts()) > 1:
        raise InputError(
            f"the occurrences of the joined rule {rule} are not defined: only blocks, windows and "
            "patterns that are joined by 'or' are counted together; ask for each part by itself"
        )
    raise InputError(
        f"the rule {rule} has neither placements nor runs, so it has no occurrences to count; "
        "blocks, windows, patterns, runs and cut sets have, and a block of one cell counts the "
        "failed components"
    )


def _unturned(rule: Rule) -> tuple[Any, bool]:
    """The rule inside a ``Turned``, and whether there was one."""
    return (rule.rule, True) if isinstance(rule, Turned) else (rule, False)


def _has_placements(rule: Rule) -> bool:
    is_known = rule._has_stencils or isinstance(_unturned(rule)[0], Pattern | Within)
    return isinstance(rule, LocalRule) and is_known


def shapes_of(rule: Rule, axes: int) -> list[Shape]:
    """The stencils whose placements are counted, except for the windows that have weights."""
    shapes: list[Shape] = []
    for part in rule._alternatives():
        inner, turned = _unturned(part)
        if isinstance(part, LocalRule) and part._has_stencils:
            shapes += [(stencil, ()) for stencil in part._stencils(axes)]
        elif isinstance(inner, Pattern):
            shapes += inner._shapes(turned)
    return shapes


def _weighted_placements(system: Description) -> Iterator[Placement]:
    for inner, turned in map(_unturned, system.rule._alternatives()):
        if isinstance(inner, Within) and inner.weights is not None:
            weights = np.array(inner.weights, object).reshape(-1).tolist()
            scale = math.lcm(*(Fraction(x).denominator for x in (inner.k, *weights)))
            for cells in inner._groups(system.shape, system.wrap, turned):
                terms = ((x, 0, int(weights[x] * scale)) for x in sorted(cells))
                yield int(inner.k * scale), tuple(terms)


def lattice_placements(
    shapes: Iterable[Shape], sides: Sequence[int], wrap: Sequence[bool], first_of: int | None = None
) -> Iterator[Placement]:
    """The placements on a lattice, or only those that begin in the first layer of one axis."""
    placed = 0
    for stencil, unmarked in shapes:
        if not stencil.pattern:
            stencil = replace(stencil, extent=tuple(map(min, stencil.extent, sides)))
        placed += stencil.size * math.prod(map(len, stencil.corners(sides, wrap, first_of)))
        if placed > MOST_PLACED_CELLS:
            raise TooLargeError(
                f"the placements of the rule have more than {MOST_PLACED_CELLS:,} cells in all, "
                "which is the limit for a distribution; with a letter for the length, the mean "
                "and the variance are formulas"
            )
        adds = [(1, 0) if offset in unmarked else (0, 1) for offset in stencil.cells()]
        for cells in stencil.placements(sides, wrap, first_of):
            if len(set(cells)) == len(cells):
                terms = ((cell, *add) for cell, add in zip(cells, adds, strict=True))
                yield stencil.k, tuple(sorted(terms))


def placements_of(system: Description) -> set[Placement]:
    """The distinct placements of a system without letters, with its cells by number."""
    if isinstance(system.rule, SetRule):
        sets = system.rule._sets()
        return {(len(cells), tuple((x, 0, 1) for x in sorted(cells))) for cells in sets}
    shapes = shapes_of(system.rule, len(system.shape))
    return {*lattice_placements(shapes, system.shape, system.wrap), *_weighted_placements(system)}


def run_counter(rule: Runs, ring: bool) -> Counter:
    """The counter of runs, which is right for every length."""
    runs = rule._counter(ring)
    return Counter(runs.start, lambda state, _, marked: runs.step(state, marked), runs.last_gain)


def counter_of(system: Description, in_order: bool) -> tuple[Counter, Board]:
    """The counter of a system without letters, and the order in which it reads the cells."""
    board = Board.of(system.shape, system.wrap)
    if isinstance(system.rule, Runs):
        return run_counter(system.rule, board.is_closed), board
    if isinstance(system.rule, Block) and len(system.shape) == 1 and not board.is_closed:
        # A run's length is a far shorter state than the list of its unfinished placements.
        (k,) = system.rule.shape
        if k <= board.size:
            return Counter((0,), lambda run, _, marked: _longer(run[0], marked, k)), board
    if isinstance(system.rule, SetRule) and not in_order:
        board = replace(board, cells=system.rule._order(system.shape, system.wrap))
    return placement_counter(placements_of(system), board), board


def _longer(run: int, marked: bool, k: int) -> tuple[tuple[int], int]:
    """The trailing run after one more cell, up to k - 1, and whether a run of k ends there."""
    return ((min(run + 1, k - 1),), int(run == k - 1)) if marked else ((0,), 0)


def placement_counter(
    placements: Iterable[Placement], board: Board, at_last_cell: bool = False
) -> Counter:
    """The counter of the placements that are met. A state lists those that are still undecided.

    A placement counts as soon as it is met, or with ``at_last_cell`` only when all of it is read.
    """
    position = np.argsort(board.numbers()).tolist()
    # A tail is the unread part of a placement: the two terms of its next cell, the distance from
    # there to the cell after it, the tail that begins at that cell, and the largest possible sum.
    tails, clauses = _Numbering(), _Numbering()
    begun = defaultdict[int, list[int]](list)
    for needed, cells in placements:
        tail, following, most = -1, 0, 0
        for at, *adds in sorted(((position[x], a, b) for x, a, b in cells), reverse=True):
            most += max(adds)
            tail, following = tails[*adds, max(0, following - at), tail, most], at
        if needed <= most:
            begun[following].append(clauses[0, tail, needed])
    met, lost = -1, -2
    images: tuple[dict[int, int], dict[int, int]] = {}, {}

    def image(clause: int, marked: bool) -> int:
        wait, tail, needed = clauses.listed[clause]
        if wait:
            return clauses[wait - 1, tail, needed]
        *adds, distance, rest, _ = tails.listed[tail]
        needed = max(0, needed - adds[marked])
        if not needed and (rest < 0 or not at_last_cell):
            return met
        if rest < 0 or needed > tails.listed[rest][-1]:
            return lost
        return clauses[distance - 1, rest, needed]

    def step(state: tuple[int, ...], position: int, marked: bool) -> tuple[tuple[int, ...], int]:
        known = images[marked]
        after = [
            known[x] if x in known else known.setdefault(x, image(x, marked))
            for x in (*state, *begun.get(position, ()))
        ]
        after.sort()
        gain = after.count(met)
        return tuple(after[gain + after.count(lost) :]), gain

    return Counter((), step)


class _Numbering(dict[tuple[int, ...], int]):
    """Numbers keys in the order in which they are first asked for."""

    def __init__(self) -> None:
        self.listed: list[tuple[int, ...]] = []

    def __missing__(self, key: tuple[int, ...]) -> int:
        self[key] = len(self.listed)
        self.listed.append(key)
        return self[key]
