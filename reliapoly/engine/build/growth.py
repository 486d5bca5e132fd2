"""Extend the growth of the number of states: with the width, and with the cells that were read."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence

from reliapoly.engine.build.plan import repeats_a_row
from reliapoly.engine.build.sizes import filling_cells, most_bits, stored_steps
from reliapoly.model.structure import StencilStructure


def axes_across(structure: StencilStructure) -> range:
    """The axes with whose sides the states grow.

    If the rule spans one layer, each layer is a lattice by itself, and its own first axis is free.
    """
    axes = range(len(structure.shape))
    along = next((axis for axis in axes if structure.extent(axis) > 1), 0)
    return axes[along + 1 :]


def places_across(structure: StencilStructure) -> float:
    """The number of places that the largest window has in a cross-section, if that were open."""
    sides = [(axis, structure.shape[axis]) for axis in axes_across(structure)]
    places = math.prod(max(1, side - structure.extent(axis) + 1) for axis, side in sides)
    return float(min(places, 10**100))


def extended_in_width(
    structure: StencilStructure, places: Sequence[float], logs: Sequence[float]
) -> float:
    """The logarithm of the states, from those of lattices with fewer ``places_across``.

    Placements that overlap share most of what they remember. So the logarithm grows like a power
    of the places, less than the first, until two windows fit side by side; then it grows linearly.
    """
    target, last = places_across(structure), places[-1]
    apart = math.prod(min(structure.extent(a), 10**20) + 1 for a in axes_across(structure))
    if len(logs) == 1:
        return logs[0] * float((target / last) ** 0.75)
    if len(logs) > 2 and last >= apart:
        return logs[-1] + max(0, logs[-1] - logs[-3]) / (last - places[-3]) * (target - last)

    def slope(power: float, end: int) -> float:
        return float(
            (logs[end] - logs[end - 1]) / (places[end] ** power - places[end - 1] ** power)
        )

    power = 0.8
    if len(logs) > 2:
        powers = (twentieths / 20 for twentieths in range(8, 21))
        power = min(powers, key=lambda power: abs(slope(power, -1) - slope(power, -2)) * power)
    bend = min(max(apart, last), target)
    rise = bend**power - last**power + power * bend ** (power - 1) * (target - bend)
    return logs[-1] + max(0.0, slope(power, -1)) * float(rise)


class Growth:
    """The number of states after each cell of an automaton that is being built."""

    def __init__(self, structure: StencilStructure) -> None:
        self._structure = structure
        self._cells, self._states = [0], [2]
        self.entries = 0

    def note(self, entries: int, cells: int, states: int) -> None:
        """So many states were expanded in all, and so many were found after so many cells."""
        self.entries = entries
        if states > self._states[-1]:
            self._cells.append(cells)
            self._states.append(states)

    def least_entries(self) -> float:
        """The states in all if they grow no more, with a margin since places in a row differ."""
        return max(self.entries, self._states[-1] * self._full_steps() / 4)

    def likely_entries(self) -> float:
        """The states in all, if their logarithm goes on growing like a power of the cells read."""
        cells, log = self._cells[-1], math.log10(self._states[-1])
        structure = self._structure
        full = filling_cells(structure)
        if structure.wrap[0] and full / 2 <= cells < full:
            # A ring remembers its start, and then as much again of the cells read last.
            log *= full / cells
        elif 2 <= cells < full:
            earlier = self._states[bisect.bisect_right(self._cells, cells / 2) - 1]
            power = min(1.0, math.log2(log / math.log10(earlier)))
            # The growth slows down further, as the logarithm of a polynomial does.
            ends = 1 + structure.wrap[0]
            log *= ends * (full / ends / cells) ** (0.85 * power)
        log = min(log, most_bits(structure) * math.log10(2) + 0.3, 100)
        # The row that repeats has the full number, and on a ring it stands for most of the cells.
        steps = stored_steps(structure) if repeats_a_row(structure) else self._full_steps()
        return max(1.3 * self.entries, float(10**log) * steps)

    def _full_steps(self) -> float:
        """About how many of the steps that are stored have the full number of states."""
        structure = self._structure
        steps = stored_steps(structure)
        if repeats_a_row(structure) and not structure.wrap[0]:
            return steps
        return max(1.0, steps / 20, steps - 2 * filling_cells(structure))
