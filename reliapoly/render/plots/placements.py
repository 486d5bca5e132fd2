"""Placements of a rule on its lattice: one that a state meets, or one to show as an example."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reliapoly.model.description import Description, structure_of
from reliapoly.model.structure import Stencil, Structure

Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Placement:
    """The cells of a ``window``, and the ``marked`` ones among them that meet a rule.

    A total has no window. A rule that cannot be met has no marked cells either.
    """

    rule: str
    marked: Flags
    window: Flags | None = None


def _rules(system: Description) -> list[tuple[str, Structure, list[Stencil]]]:
    rules = []
    for rule in system.rule._alternatives():
        structure = structure_of(Description(system.shape, rule, system.wrap))
        fitted = (stencil.fitted(system.shape, system.wrap) for stencil in structure.stencils)
        name = str(rule) if structure.total is None else f"any {structure.total}"
        rules.append((name, structure, [stencil for stencil in fitted if stencil]))
    return rules


def _hits(flags: Flags, stencil: Stencil, structure: Structure) -> NDArray[Any]:
    """For each corner at which a stencil can lie, how many of its cells are flagged."""
    counts = np.pad(flags, [(0, extent - 1) for extent in stencil.extent], "wrap").astype(np.int32)
    if stencil.pattern:
        counts = sum(
            (
                counts[tuple(slice(x, x + side) for x, side in zip(cell, flags.shape, strict=True))]
                for cell in stencil.pattern
            ),
            np.zeros(flags.shape, np.int32),
        )
    else:
        for axis, extent in enumerate(stencil.extent):
            sums = np.insert(counts.cumsum(axis), 0, 0, axis).swapaxes(0, axis)
            counts = (sums[extent:] - sums[:-extent]).swapaxes(0, axis)
    return counts[tuple(slice(len(r)) for r in stencil.corners(structure.shape, structure.wrap))]


def _window(stencil: Stencil, corner: Any, shape: tuple[int, ...]) -> Flags:
    window = np.zeros(shape, bool)
    window[tuple(((np.array(stencil.cells()) + corner) % shape).T)] = True
    return window


def met_by(system: Description, marked: Flags) -> list[Placement]:
    """For each rule that the marked cells meet, the first placement in reading order."""
    found = []
    for name, structure, stencils in _rules(system):
        if structure.total is not None and marked.sum() >= structure.total:
            found.append(Placement(name, marked))
        for stencil in stencils:
            corners = np.argwhere(_hits(marked, stencil, structure) >= stencil.k)
            if len(corners):
                window = _window(stencil, corners[0], structure.shape)
                found.append(Placement(name, window & marked, window))
                break
    return found


def examples(system: Description) -> list[Placement]:
    """For each rule, just enough marked cells to meet it, apart from the others if there is room."""
    rules, shape = _rules(system), system.shape
    windows = sum(bool(stencils) for _, _, stencils in rules)
    taken = np.zeros(shape, bool)
    found: list[Placement] = []
    for name, structure, stencils in rules:
        if stencils:
            stencil = stencils[len(stencils) // 2]
            share = (sum(p.window is not None for p in found) + 0.5) / windows
            window = _window(stencil, _free_corner(stencil, structure, taken, share), shape)
            cells, marked = np.flatnonzero(window), np.zeros(shape, bool)
            marked.flat[cells[np.linspace(0, len(cells) - 1, stencil.k).round().astype(int)]] = True
            found.append(Placement(name, marked, window))
            taken |= window
        elif structure.total is not None and structure.total <= structure.size:
            found.append(Placement(name, _scattered(structure.total, taken)))
        else:
            found.append(Placement(name, np.zeros(shape, bool)))
    return found


def _crowding(taken: Flags) -> NDArray[Any]:
    """For each cell, how much it or its neighbours are in use."""
    near = sum(np.roll(taken, by, axis) * 1 for axis in range(taken.ndim) for by in (-1, 1))
    return np.asarray(near + 100 * taken)


def _free_corner(stencil: Stencil, structure: Structure, taken: Flags, share: float) -> Any:
    """The corner nearest to that share of the diagonal, among those with the most room."""
    shared, touched = (_hits(f, stencil, structure) for f in (taken, _crowding(taken) > 0))
    offsets = [
        (np.arange(count) - (share * side - extent / 2)) ** 2
        for count, side, extent in zip(shared.shape, structure.shape, stencil.extent, strict=True)
    ]
    distance = functools.reduce(np.add.outer, offsets)
    best = np.lexsort([distance.ravel(), touched.ravel(), shared.ravel()])[0]
    return np.unravel_index(best, shared.shape)


def _scattered(count: int, taken: Flags) -> Flags:
    """Cells that are spread out: on a chessboard's one colour, as far as that goes."""
    colour = np.indices(taken.shape).sum(axis=0) % 2
    spread = np.arange(1, taken.size + 1) * 0.6180339887 % 1
    order = np.lexsort([spread, _crowding(taken).ravel(), colour.ravel(), taken.ravel()])
    chosen = np.zeros(taken.shape, bool)
    chosen.flat[order[:count]] = True
    return chosen
