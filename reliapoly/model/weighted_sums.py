"""The state machine of a rule that is met when the marked cells of some group weigh k or more.

A group's state is the weight that it still *needs*. Two needs have the same future if no subset of
the unread cells has a weight between them, so each need is rounded up to the next weight of such a
subset. That leaves the fewest states for the order of reading, however large the weights are.
"""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NoReturn, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from reliapoly.errors import TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.patterns import turns_of
from reliapoly.model.specification import MET, MachineState, Positional
from reliapoly.model.stencil import Stencil
from reliapoly.model.weights import Weight, Weights, flattened

Needs: TypeAlias = list[Sequence[int]]
"""Before each cell and after the last, the rounded needs that can occur and be met, ascending."""

_MOST_LISTED, _WIDEST_LISTED = 30_000_000, 1_000_000
_MOST_SEARCHED, _WIDEST_SEARCHED = 500_000, 50_000
_MOST_CELLS, _MOST_IN_WINDOWS = 5_000_000, 3_000_000
_SEARCHED_BEFORE_SAMPLING, _VARIED = 20_000, 18
"""A search that has found this many states tries 2^18 subsets, to refuse early if it must."""
_FEW = 12
"""With so few cells, or so small a k, a search is over before arrays are set up."""


def whole_weights(k: Weight, weights: Weights) -> tuple[int, list[int]]:
    """The same rule in the smallest whole numbers, with the weights row by row."""
    capped = [min(weight, k) for weight in flattened(weights)]
    scale = math.lcm(*{weight.denominator for weight in capped})
    scaled = [int(weight * scale) for weight in capped]
    unit = math.gcd(*scaled) or 1
    return -(-k * scale // unit), [weight // unit for weight in scaled]


def rounded_needs(k: int, weights: Sequence[int]) -> Needs:
    """The states of one group, whose cells have these weights in the order of reading."""
    fits = min(k, len(weights)) > _FEW and k <= sum(weights) < 2**62
    return (fits and _listed_needs(k, weights)) or _searched_needs(k, weights)


def _listed_needs(k: int, weights: Sequence[int]) -> Needs | None:
    """The quick way: list the weights of all subsets that matter, unless they are too many."""
    sums, read, count = [np.zeros(1, np.int64)], sum(weights), 0
    for weight in reversed(weights):
        read -= weight
        both = _union(sums[-1], sums[-1] + weight)
        sums.append(both[both.searchsorted(k - read) : both.searchsorted(k) + 1].copy())
        count += len(sums[-1])
        if len(sums[-1]) > _WIDEST_LISTED or count > _MOST_LISTED:
            return None
    needs, wanted = [], np.array([k])
    for weight in weights:
        level = sums.pop()
        places = level.searchsorted(wanted[(wanted > 0) & (wanted <= level[-1])])
        needs.append(level[places[np.diff(places, prepend=-1) > 0]])
        wanted = _union(needs[-1] - weight, needs[-1])
    return [*(cast(Sequence[int], level.data) for level in needs), []]


def _union(first: NDArray[np.int64], second: NDArray[np.int64]) -> NDArray[np.int64]:
    # A stable sort merges two sorted arrays in linear time.
    both = np.sort(np.concatenate([first, second]), kind="stable")
    return both.compress(np.append(True, both[1:] > both[:-1])[: len(both)])


def _searched_needs(k: int, weights: Sequence[int]) -> Needs:
    """Search depth first, and keep for each state the whole interval of needs that it stands for.

    No state is visited twice, so the work does not depend on how many subsets there are.
    """
    unread = [*itertools.accumulate(reversed(weights), initial=0)][::-1]
    lows, highs = ([list[int]() for _ in unread] for _ in range(2))
    beyond = k + unread[0] + 1

    def interval(level: int, need: int) -> tuple[int, int] | None:
        if need <= 0:
            return -beyond, 0
        if need > unread[level]:
            return unread[level] + 1, beyond
        place = bisect.bisect_left(highs[level], need)
        if place < len(highs[level]) and lows[level][place] <= need:
            return lows[level][place], highs[level][place]
        return None

    waiting, count = [] if interval(0, k) else [k], 0
    while waiting:
        level, need = len(waiting) - 1, waiting[-1]
        weight = weights[level]
        if not (unmarked := interval(level + 1, need)):
            waiting.append(need)
        elif not (marked := interval(level + 1, need - weight)):
            waiting.append(need - weight)
        else:
            place = bisect.bisect_left(highs[level], waiting.pop())
            lows[level].insert(place, max(unmarked[0], marked[0] + weight))
            highs[level].insert(place, min(unmarked[1], marked[1] + weight))
            if (count := count + 1) > _MOST_SEARCHED or len(highs[level]) > _WIDEST_SEARCHED:
                _refuse()
            if count == _SEARCHED_BEFORE_SAMPLING and fewest_states(k, weights) > _WIDEST_SEARCHED:
                _refuse()
    return list(highs)


def fewest_states(k: int, weights: Sequence[int]) -> int:
    """A lower bound on the number of states at the middle cell, from some subsets of each half.

    Two needs are different states if the weight of a subset of the second half lies between them.
    """
    middle = len(weights) // 2
    halves = [sorted(filter(None, half)) for half in (weights[:middle], weights[middle:])]
    # The lightest cells vary. The others are marked or not once for all, so as to come near k.
    varied = [half[:_VARIED] for half in halves]
    spread, need = sum(map(sum, varied)), k
    for weight in sorted((weight for half in halves for weight in half[_VARIED:]), reverse=True):
        need -= weight if 2 * (need - weight) >= spread else 0
    before, after = map(_subset_sums, varied)
    # Two of the gaps may stand for "met" and "never met".
    return len({bisect.bisect_left(after, need - weight) for weight in before}) - 2


def _subset_sums(weights: Sequence[int]) -> list[int]:
    sums = [0]
    for weight in weights:
        sums = sorted(sums + [total + weight for total in sums])
    return sums


def _refuse() -> NoReturn:
    raise TooLargeError(
        "these weights have too many different sums to be followed exactly; round them to fewer "
        "digits, down for a bound on one side and up for a bound on the other"
    )


def windows_of(
    window: Sequence[int], shape: Sequence[int], wrap: Sequence[bool], turned: bool = False
) -> Iterator[list[int]]:
    """The cells of each placement of a window, or of any of its turns, numbered row by row."""
    given = Stencil(1, tuple(window))
    turns = turns_of(given) if turned else [given]
    for extent in sorted({tuple(map(min, turn.extent, shape)) for turn in turns}):
        stencil = Stencil(1, extent)
        if stencil.size * math.prod(map(len, stencil.corners(shape, wrap))) > _MOST_CELLS:
            raise TooLargeError(
                f"the weighted windows have more than {_MOST_CELLS:,} cells in all, the limit"
            )
        yield from stencil.placements(shape, wrap)


def weighted_machine(
    board: Board, k: Weight, weights: Weights, groups: Iterable[Iterable[int]]
) -> Positional:
    """The machine that is met when the marked cells of one of the groups weigh k or more.

    A state has a slot for each group that is partly read. It holds the group's need, or 0 if the
    group can no longer be met.
    """
    k, by_number = whole_weights(k, weights)
    numbers = board.numbers()
    position_of = np.argsort(numbers).tolist()
    weight_at = [by_number[number] for number in numbers.tolist()]
    count = 0

    @functools.cache
    def needs_of(in_order: tuple[int, ...]) -> Needs:
        nonlocal count
        if count > _MOST_IN_WINDOWS:
            _refuse()
        needs = rounded_needs(k, in_order)
        count += sum(map(len, needs))
        return needs

    spans = {tuple(sorted(position_of[x] for x in group if by_number[x])) for group in groups}
    # For each cell: the slot of a group, its first need if it begins here, and its next needs.
    changes = defaultdict[int, list[tuple[int, int, Sequence[int]]]](list)
    busy_until: list[int] = []
    for span in sorted(spans):
        first, *later = needs_of(tuple(weight_at[position] for position in span))
        if not first:
            continue
        slot = next((s for s, last in enumerate(busy_until) if last < span[0]), len(busy_until))
        busy_until[slot : slot + 1] = span[-1:]
        for position, needs in zip(span, later, strict=True):
            changes[position].append((slot, first[0] if position == span[0] else 0, needs))

    def step(state: MachineState, position: int, marked: bool) -> MachineState:
        slots, weight = list(cast(tuple[int, ...], state)), marked * weight_at[position]
        for slot, first, needs in changes.get(position, ()):
            if need := first or slots[slot]:
                if need <= weight:
                    return MET
                place = bisect.bisect_left(needs, need - weight)
                slots[slot] = needs[place] if place < len(needs) else 0
        return tuple(slots)

    return Positional((0,) * len(busy_until), step)
