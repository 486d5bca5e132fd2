"""The state machine that looks for a window whose states sum to less than a demand."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias, cast

from reliapoly.errors import TooLargeError
from reliapoly.model.board import Board
from reliapoly.model.specification import MET, MachineState, Positional

Amount: TypeAlias = int | Fraction
_Sums: TypeAlias = tuple[tuple[int, ...], ...]
_State: TypeAlias = tuple[int, _Sums | None, _Sums]
_MOST_SUMS = 25_000_000
"""A wide window's states are large, so the sums in them are limited as well as their number."""


def window_sum_machine(
    board: Board, window: Sequence[int], demand: Amount, states: Sequence[Amount]
) -> Positional:
    """The machine of a window on a board. Its step takes one of ``states`` for each cell.

    A *lane* is a place of the window across the layers. A state of the machine has three parts:

    - the number of whole layers read, up to the window's height;
    - for each lane, what each of its unfinished windows still needs to reach the demand, the
      newest first; or None if the first windows fall short, and only have to fit;
    - on a ring, the sums of each lane's first 1, 2, … layers, which the last windows reach into.
    """
    height, width, lanes = window[board.axes[0]], board.width, _lanes(board, window)
    # The states become whole numbers from 0, so that a need can only fall.
    lowest, scale = min(states), math.lcm(*(state.denominator for state in states))
    amounts = {state: int((state - lowest) * scale) for state in states}
    top, need = max(amounts.values()), math.ceil((demand - lowest * math.prod(window)) * scale)
    if need <= 0 or not lanes or height > board.length:
        return Positional(0, lambda state, position, own: 0, period=1)
    across, steps = len(lanes[0]), itertools.count()
    crossing: list[list[tuple[int, int]]] = [[] for _ in range(width)]
    for lane, cells in enumerate(lanes):
        for read, cell in enumerate(cells, 1):
            crossing[cell].append((lane, across - read))

    def step(state: MachineState, position: int, own: Amount) -> MachineState:
        layers, needs, heads = cast(_State, state)
        if next(steps) * height * len(lanes) > _MOST_SUMS:
            raise TooLargeError(
                f"the states of a window of {math.prod(window):,} components hold more than "
                f"{_MOST_SUMS:,} sums here, which is the limit; try a smaller window, or "
                "components with fewer states"
            )
        position %= width
        amount, ends_layer = amounts[own], position == width - 1
        if needs is not None:
            needs = paid(needs, position, amount)
        if needs is None:
            return MET if layers + 1 >= height else (layers + ends_layer, None, ())
        if heads and layers + 1 < height:
            grown = list(heads)
            for lane, _ in crossing[position]:
                later = (min(total + amount, need) for total in heads[lane][layers:])
                grown[lane] = (*heads[lane][:layers], *later)
            heads = tuple(grown)
        if ends_layer:
            return min(layers + 1, height), tuple([(need, *lane[:-1]) for lane in needs]), heads
        return layers, needs, heads

    def paid(needs: _Sums, position: int, amount: int) -> _Sums | None:
        """The needs after one cell, or None if the best states to come would not cover one.

        Such a window may jut out at the far end; the last one inside then holds all of its cells.
        """
        after = list(needs)
        for lane, unread in crossing[position]:
            after[lane] = left = tuple([x - amount if x > amount else 0 for x in needs[lane]])
            most = top * (unread + across * (height - 1))
            for x in left:
                if x > most:
                    return None
                most -= top * across
        return tuple(after)

    def is_met(state: MachineState) -> bool:
        layers, needs, heads = cast(_State, state)
        if layers < height or needs is None or not heads:
            return False
        return any(
            x > total
            for lane, head in zip(needs, heads, strict=True)
            for x, total in zip(lane[1:], reversed(head), strict=True)
        )

    first = ((need, *[0] * (height - 1)),) * len(lanes)
    is_ring = board.is_closed and height < board.length
    heads = ((0,) * (height - 1),) * len(lanes) if is_ring else ()
    # A short lattice reaches few of the states that a machine for every length would have.
    period = None if board.length < height * (1 + is_ring) + 1 else width
    return Positional((0, first, heads), step, is_met, period)


def _lanes(board: Board, window: Sequence[int]) -> list[list[int]]:
    """For each place of the window across the layers, its positions in a layer, in order."""
    along_axes, stride = [], board.width
    for axis in board.axes[1:]:
        side, extent = board.shape[axis], window[axis]
        stride //= side
        corners = range(side if board.wrap[axis] and extent < side else side - extent + 1)
        along_axes.append([[(c + x) % side * stride for x in range(extent)] for c in corners])
    return [sorted(map(sum, itertools.product(*parts))) for parts in itertools.product(*along_axes)]
