"""The definitions, applied to every state in turn. This shares no code with the engine."""

import itertools
import math
import re
from fractions import Fraction

import numpy as np

import reliapoly as rp
from reliapoly.model.logic import AllOf


def cells_of(shape):
    return list(itertools.product(*map(range, shape)))


def _windows(window, shape, wrap):
    spans = []
    for length, side, wrapped in zip(window, shape, wrap, strict=True):
        length = min(length, side)
        starts = range(side if wrapped else side - length + 1)
        spans.append([[(start + x) % side for x in range(length)] for start in starts])
    return [set(itertools.product(*choice)) for choice in itertools.product(*spans)]


def _moved(cell, offset, shape, wrap):
    return tuple(
        (x + d) % side if wrapped else x + d
        for x, d, side, wrapped in zip(cell, offset, shape, wrap, strict=True)
    )


def _connected_sets(k, shape, wrap):
    lattice = set(cells_of(shape))
    units = [d for d in itertools.product((-1, 0, 1), repeat=len(shape)) if sum(map(abs, d)) == 1]
    groups = {frozenset([cell]) for cell in lattice}
    for _ in range(k - 1):
        groups = {
            group | {other}
            for group in groups
            for other in {_moved(cell, d, shape, wrap) for cell in group for d in units}
            if other in lattice and other not in group
        }
    return groups


def _images(rule):
    sides = rule.cells[0] if isinstance(rule, rp.Pattern) else None
    if sides is None:
        block = isinstance(rule, rp.Block)
        for window in itertools.permutations(rule.shape if block else rule.window):
            yield rp.Block(window) if block else rp.Within(rule.k, window)
        return
    for order in itertools.permutations(range(len(sides))):
        for signs in itertools.product((1, -1), repeat=len(sides)):
            yield rp.Pattern((np.array(rule.cells)[:, order] * signs).tolist())


def _accepts(rule, marks):
    state = rule.start
    for mark in marks:
        state = state if state is rule.MET else rule.step(state, mark)
    return state is rule.MET or bool(rule.is_met(state))


def runs_in(marks, rule, ring):
    """The runs of a line or ring, from its clusters."""
    places = [place for place, mark in enumerate(marks) if mark]
    gaps = [b - a - 1 for a, b in itertools.pairwise(places)]
    if places:
        gaps.append(len(marks) - places[-1] + places[0] - 1 if ring else math.inf)
    ends = [i for i, gap in enumerate(gaps) if gap > rule.sparse]
    around = [*ends, ends[0] + len(places)] if ends else [0, len(places)]
    sizes = [b - a for a, b in itertools.pairwise(around) if b - a >= rule.k]
    if rule.counting:
        return len(sizes) if rule.counting == "at-least" else sizes.count(rule.k)
    return sum((r - (rule.overlap if ends else 0)) // (rule.k - rule.overlap) for r in sizes)


def _matches(expression, marks, ring):
    word = "".join("01"[mark] for mark in marks)
    turns = range(len(word) if ring else 1)
    return any(re.search(expression, word[i:] + word[:i]) for i in turns)


def _met(rule, shape, wrap, marked):
    """For each row of ``marked`` (a state; one column for each cell), whether the rule is met."""
    column = {cell: i for i, cell in enumerate(cells_of(shape))}
    if isinstance(rule, rp.StateRule):
        return np.array([_accepts(rule, row) for row in marked.tolist()])
    if hasattr(rule, "expression"):
        return np.array([_matches(rule.expression, row, wrap[0]) for row in marked.tolist()])
    if isinstance(rule, rp.Runs) and (rule.overlap or rule.sparse or rule.counting):
        return np.array([runs_in(row, rule, wrap[0]) >= rule.m for row in marked.tolist()])
    if isinstance(rule, rp.Total):
        k, groups = rule.k, [column]
    elif isinstance(rule, rp.Block):
        k, groups = math.prod(rule.shape), _windows(rule.shape, shape, wrap)
    elif isinstance(rule, rp.Within):
        k, groups = rule.k, _windows(rule.window, shape, wrap)
    elif isinstance(rule, rp.Connected):
        k, groups = rule.k, _connected_sets(rule.k, shape, wrap)
    elif isinstance(rule, rp.Pattern):
        offsets = [np.subtract(cell, rule.cells[0]).tolist() for cell in rule.cells]
        placed = [{_moved(cell, d, shape, wrap) for d in offsets} for cell in column]
        k, groups = len(offsets), [group for group in placed if group <= column.keys()]
    elif isinstance(rule, rp.Turned):
        return np.any([_met(image, shape, wrap, marked) for image in _images(rule.rule)], axis=0)
    elif isinstance(rule, rp.Runs):
        runs = [run for run in _windows((rule.k,), shape, wrap) if len(run) == rule.k]
        k = rule.m * rule.k
        groups = [set().union(*chosen) for chosen in itertools.combinations(runs, rule.m)]
    elif isinstance(rule, AllOf):
        return np.all([_met(part, shape, wrap, marked) for part in rule.rules], axis=0)
    else:
        return np.any([_met(part, shape, wrap, marked) for part in rule.rules], axis=0)
    met, by_cell = np.zeros(len(marked), bool), np.ascontiguousarray(marked.T, np.uint8)
    for group in {frozenset(group) for group in groups if len(group) >= k}:
        met |= by_cell[[column[cell] for cell in group]].sum(axis=0, dtype=np.uint8) >= k
    return met


_LAST = [None, None]


def states(system):
    """Every state as a row of flags for "has failed", and whether the system works in it."""
    if _LAST[0] is not system:  # Tests often ask about one system many times in a row.
        _LAST[:] = system, _states(system)
    return tuple(array.copy("K") for array in _LAST[1])


def _states(system):
    size = math.prod(system.shape)
    numbers = np.arange(2**size)
    failed = np.array([numbers >> cell & 1 == 1 for cell in range(size)]).T
    if system.kind == "F":
        return failed, ~_met(system.rule, system.shape, system.wrap, failed)
    return failed, _met(system.rule, system.shape, system.wrap, ~failed)


def working_counts(system):
    failed, works = states(system)
    return np.bincount(failed.sum(axis=1)[works], minlength=failed.shape[1] + 1).tolist()


def reliability(system, p):
    """The exact reliability, from one fraction or an array of them."""
    _, works = states(system)
    values = works.astype(int).astype(object)
    scale = 1
    for chance in np.broadcast_to(np.array(p, object), system.shape).flat:
        top, bottom = Fraction(chance).as_integer_ratio()
        values = top * values[::2] + (bottom - top) * values[1::2]
        scale *= bottom
    return Fraction(values[0], scale)


def fraction(number):
    """An mpmath or SymPy number as an exact fraction."""
    if hasattr(number, "q"):
        return Fraction(number.p, number.q)
    sign, mantissa, exponent, _ = number._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def is_close(number, exact, digits):
    return abs(fraction(number) - exact) <= abs(exact) / 10**digits
