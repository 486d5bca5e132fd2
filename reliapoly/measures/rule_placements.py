"""Placements of a rule on its lattice: one that a state meets, or one to show as an example."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError
from reliapoly.measures.listed_placements import ListedPlacement, is_listed, listed_placements
from reliapoly.model.description import Description
from reliapoly.model.logic import Rule
from reliapoly.model.rules import Total
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import StencilStructure

Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Placement:
    """The cells of a ``window``, and the ``marked`` ones among them that meet a rule.

    A total has no window. A rule that cannot be met has no marked cells either.
    """

    rule: str
    marked: Flags
    window: Flags | None = None


@dataclass(frozen=True)
class _Part:
    """A rule with no ``|`` or ``&`` in it. ``runs`` is how many runs it asks for, and how long."""

    name: str
    structure: StencilStructure
    stencils: list[Stencil]
    runs: tuple[int, int] | None


def _part(system: Description, rule: Rule) -> _Part:
    structure = structure_of(Description(system.shape, rule, system.wrap))
    if not isinstance(structure, StencilStructure):
        raise InputError(f"the rule {rule} is a state machine, and has no placements to draw")
    fitted = (stencil.fitted(system.shape, system.wrap) for stencil in structure.stencils)
    name = str(rule) if structure.total is None else f"any {structure.total}"
    runs = next(((c.times, c.stencils[0].k) for c in structure.conditions), None)
    return _Part(name, structure, [stencil for stencil in fitted if stencil], runs)


def _hits(flags: Flags, stencil: Stencil, structure: StencilStructure) -> NDArray[Any]:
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


def _window(stencil: Stencil, corner: object, shape: tuple[int, ...]) -> Flags:
    window = np.zeros(shape, bool)
    window[tuple(((np.array(stencil.cells()) + corner) % shape).T)] = True
    return window


def met_by(system: Description, marked: Flags) -> list[Placement]:
    """For each rule that the marked cells meet, the first placement in reading order.

    Rules that are joined by ``&`` appear only if all of them are met.
    """
    found = {}
    for alternative in system.rule._alternatives():
        firsts = {rule: _first_of(system, rule, marked) for rule in alternative._demands()}
        if all(firsts.values()):
            found.update(firsts)
    return list(filter(None, found.values()))


def _first_of(system: Description, rule: Rule, marked: Flags) -> Placement | None:
    if not is_listed(rule):
        return _first(_part(system, rule), marked)
    met = (each for each in listed_placements(system, rule) if each.is_met(marked))
    first = min(met, key=lambda each: min(each.cells), default=None)
    return None if first is None else _drawn(rule, first, marked)


def _drawn(rule: Rule, placement: ListedPlacement, marked: Flags) -> Placement:
    name = str(rule).removesuffix(rule._postscript)
    window = np.zeros_like(marked)
    window.flat[placement.cells] = True
    return Placement(name, window & marked, None if isinstance(rule, Total) else window)


def _listed_example(system: Description, rule: Rule, taken: Flags) -> Placement:
    """The placement with the most room around it, and of those the nearest to the middle."""
    crowding, marked = _crowding(taken).ravel(), np.zeros_like(taken)
    middle = np.array(taken.shape)[:, None] / 2 - 0.5

    def cost(each: ListedPlacement) -> tuple[int, float]:
        offsets = np.unravel_index(each.cells, taken.shape) - middle
        return crowding[each.cells].sum(), (offsets**2).sum()

    possible = (each for each in listed_placements(system, rule) if each.can_be_met)
    if (best := min(possible, key=cost, default=None)) is None:
        return Placement(str(rule).removesuffix(rule._postscript), marked)
    marked.flat[best.just_enough(taken)] = True
    return _drawn(rule, best, marked)


def _first(part: _Part, marked: Flags) -> Placement | None:
    structure = part.structure
    if part.runs:
        return _first_runs(part.name, *part.runs, marked, structure.wrap[0])
    if structure.total is not None and marked.sum() >= structure.total:
        return Placement(part.name, marked)
    met = []
    for stencil in part.stencils:
        corners = np.argwhere(_hits(marked, stencil, structure) >= stencil.k)
        met += [_window(stencil, corner, structure.shape) for corner in corners[:1]]
    if not met:
        return None
    window = min(met, key=lambda window: int(window.argmax()))
    return Placement(part.name, window & marked, window)


def _first_runs(name: str, m: int, k: int, marked: Flags, ring: bool) -> Placement | None:
    # No run crosses an unmarked cell, so a ring may be cut there.
    cells = np.roll(np.arange(len(marked)), -int(marked.argmin()) if ring else 0)
    stretches = np.split(cells, np.flatnonzero(np.diff(marked[cells])) + 1)
    whole = [stretch[: len(stretch) // k * k] for stretch in stretches if marked[stretch[0]]]
    window = np.zeros_like(marked)
    window[np.concatenate([cells[:0], *whole])[: m * k]] = True
    return Placement(name, window, window) if window.sum() == m * k else None


def examples(system: Description) -> list[Placement]:
    """For each rule, just enough marked cells to meet it, away from the others if possible."""
    rules = dict.fromkeys(r for each in system.rule._alternatives() for r in each._demands())
    parts, shape = [_part(system, rule) for rule in rules if not is_listed(rule)], system.shape
    windows = sum(bool(part.stencils) for part in parts) + len(rules) - len(parts)
    taken = np.zeros(shape, bool)
    found: list[Placement] = []
    for rule in filter(is_listed, rules):
        found.append(example := _listed_example(system, rule, taken))
        taken |= example.marked if example.window is None else example.window
    for part in parts:
        structure, marked = part.structure, np.zeros(shape, bool)
        if part.stencils:
            stencil = part.stencils[len(part.stencils) // 2]
            share = min(1, (sum(p.window is not None for p in found) + 0.5) / windows)
            window = _window(stencil, _free_corner(stencil, structure, taken, share), shape)
            cells = np.flatnonzero(window)
            marked.flat[cells[np.linspace(0, len(cells) - 1, stencil.k).round().astype(int)]] = True
            found.append(Placement(part.name, marked, window))
            taken |= window
        elif part.runs and math.prod(part.runs) <= structure.size:
            m, k = part.runs
            for run in range(m):
                start = run * k + (structure.size - m * k) * (run + 1) // (m + 1)
                marked[start : start + k] = True
            found.append(Placement(part.name, marked, marked))
            taken |= marked
        elif structure.total is not None and structure.total <= structure.size:
            found.append(Placement(part.name, _scattered(structure.total, taken)))
        else:
            found.append(Placement(part.name, marked))
    return found


def _crowding(taken: Flags) -> NDArray[Any]:
    """For each cell, how much it or its neighbours are in use."""
    near = sum(np.roll(taken, by, axis) * 1 for axis in range(taken.ndim) for by in (-1, 1))
    return np.asarray(near + 100 * taken)


def _free_corner(stencil: Stencil, structure: StencilStructure, taken: Flags, share: float) -> Any:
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
    """Cells that are spread out: first those of one colour of a chessboard, then the others."""
    colour = np.indices(taken.shape).sum(axis=0) % 2
    spread = np.arange(1, taken.size + 1) * 0.6180339887 % 1
    order = np.lexsort([spread, _crowding(taken).ravel(), colour.ravel(), taken.ravel()])
    chosen = np.zeros(taken.shape, bool)
    chosen.flat[order[:count]] = True
    return chosen
