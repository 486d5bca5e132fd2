"""Count with machine words: sweep from both ends of the lattice, and join in the middle.

Each coefficient is split into limbs of 48 bits, and each limb of all coefficients is swept by
itself, over only the degrees in which it is in use. The 16 spare bits of a word take the sums of
many steps before anything is carried. Meeting in the middle halves both the degree and the length
of the coefficients, which saves three quarters of the work.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpz_poly
from numpy.typing import NDArray

from reliapoly.engine import kernels
from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.job import Job
from reliapoly.engine.sweep import met_at_end

Words = NDArray[np.uint64]
Edges = tuple[NDArray[np.uint32], NDArray[np.uint32]]
_MOST_PATHS = (1 << (64 - kernels.LIMB_BITS)) - 1
_PIECE_BITS = 16
_PIECES = kernels.LIMB_BITS // _PIECE_BITS
_JOIN_ROWS = 2048


@dataclass
class _Limb:
    """One limb of every state's polynomial. Column 0 has the degree ``low``."""

    low: int
    words: Words


def counts_by_limbs(automaton: Automaton, top: int, mark: int, job: Job) -> list[int]:
    """The counts for 0 to ``top`` cells whose mark is ``mark``."""
    middle = _middle(automaton)
    halves = job.each(
        lambda part, forward: _half(automaton, middle, forward, top, mark, part),
        [True, False],
        2 if automaton.work > 1e5 else 1,
    )
    first, second = (sum(limb.words.shape[1] for limb in half) * _PIECES for half in halves)
    join = _join_by_products if first * second > 3e7 else _join_by_matrices
    counts = join(halves[0], halves[1], job)[: top + 1] if first * second else []
    return counts + [0] * (top + 1 - len(counts))


def _middle(automaton: Automaton) -> int:
    """Where to meet: near the middle, at few states, unless sums could overflow on the way."""
    near = range(automaton.cells * 15 // 32, automaton.cells // 2 + 1)[-32:]
    middle = min(reversed(near), key=automaton.states_before)
    if 2 * automaton.widest > _MOST_PATHS:
        for step in np.unique(automaton.schedule(0, middle)):
            successors = automaton.successors(step).reshape(-1)
            if np.bincount(successors)[1:].max() > _MOST_PATHS:
                return 0
    return middle


def _half(
    automaton: Automaton, middle: int, forward: bool, top: int, mark: int, job: Job
) -> list[_Limb]:
    """The polynomials of the paths from the start to each middle state, or from it to the end."""
    if forward:
        steps = automaton.schedule(0, middle + 1).tolist()
        pairs = [
            (steps[cell], len(automaton.successors(steps[cell + 1]))) for cell in range(middle)
        ]
        first = np.arange(automaton.states_before(0)) == START
    else:
        steps = automaton.schedule(middle, automaton.cells)[::-1].tolist()
        pairs = [(step, len(automaton.successors(step))) for step in steps]
        first = ~met_at_end(automaton, None)[:, 0]

    @functools.lru_cache(maxsize=256)
    def edges(step: int, states: int) -> Edges:
        return kernels.list_edges(automaton.successors(step), mark, forward, states)

    limbs = [_Limb(0, first.astype(np.uint64).reshape(-1, 1))]
    scratch = _Scratch()
    done = 0
    for run in _runs((edges(*pair) for pair in pairs), len(first)):
        tick = functools.partial(job.tick, "counting", (done / len(pairs)) ** 2)
        for limb in limbs:
            _advance(limb, run, top, scratch, tick)
        _normalise(limbs)
        done += len(run)
    return limbs


def _runs(steps: Iterator[Edges], states: int) -> Iterator[list[Edges]]:
    """Group steps so that no word can overflow within a group."""
    run: list[Edges] = []
    paths = np.ones(states, np.uint64)
    for edges in steps:
        after = np.empty(len(edges[0]) - 1, np.uint64)
        if kernels.count_paths(*edges, paths, after) > _MOST_PATHS or len(run) == 16:
            yield run
            run = []
            kernels.count_paths(*edges, np.ones_like(paths), after)
        run.append(edges)
        paths = after
    if run:
        yield run


class _Scratch:
    """Two buffers that take turns, so that a step neither asks for memory nor misses the cache."""

    def __init__(self) -> None:
        self._buffers = [np.empty(0, np.uint64), np.empty(0, np.uint64)]

    def next(self, rows: int, columns: int) -> Words:
        self._buffers.reverse()
        if len(self._buffers[0]) < rows * columns:
            self._buffers[0] = np.empty(rows * columns * 3 // 2, np.uint64)
        return self._buffers[0][: rows * columns].reshape(rows, columns)


def _advance(
    limb: _Limb, run: list[Edges], top: int, scratch: _Scratch, tick: Callable[[], None]
) -> None:
    for number, (starts, edges) in enumerate(run, 1):
        tick()
        width = limb.words.shape[1]
        shape = (len(starts) - 1, min(width + 1, top + 1 - limb.low) if width else 0)
        target = np.empty(shape, np.uint64) if number == len(run) else scratch.next(*shape)
        if width:
            kernels.add_polynomials(starts, edges, limb.words, target)
        limb.words = target


def _span(used: Words) -> tuple[int, int]:
    columns = np.flatnonzero(used)
    return (int(columns[0]), int(columns[-1]) + 1) if len(columns) else (0, 0)


def _normalise(limbs: list[_Limb]) -> None:
    """Carry, so that every word is below 2^48, and drop the columns that are all zero."""
    for number, limb in enumerate(limbs):
        used = kernels.used_columns(limb.words)
        first, stop = _span(used >> np.uint64(kernels.LIMB_BITS))
        if stop:
            if number + 1 == len(limbs):
                limbs.append(_Limb(0, limb.words[:, :0]))
            higher = limbs[number + 1]
            _widen(higher, limb.low + first, limb.low + stop)
            kernels.carry(
                limb.words, first, higher.words, limb.low + first - higher.low, stop - first
            )
        first, stop = _span(used)
        limb.low, limb.words = limb.low + first, np.ascontiguousarray(limb.words[:, first:stop])


def _widen(limb: _Limb, low: int, stop: int) -> None:
    """Give a limb columns for these degrees too."""
    rows, width = limb.words.shape
    if width:
        low, stop = min(low, limb.low), max(stop, limb.low + width)
    if stop - low > width:
        words = np.zeros((rows, stop - low), np.uint64)
        if width:
            words[:, limb.low - low : limb.low - low + width] = limb.words
        limb.low, limb.words = low, words


class _Pieces:
    """The limbs cut into 16-bit pieces: one column for each degree and piece that is in use."""

    def __init__(self, limbs: list[_Limb]) -> None:
        self._limbs = limbs
        self._columns = []
        degrees, places = [], []
        for number, limb in enumerate(limbs):
            columns = np.flatnonzero(_cut(kernels.used_columns(limb.words)))
            self._columns.append(columns)
            degrees.append(limb.low + columns // 4)
            places.append(number * _PIECES + columns % 4)
        self.degrees, self.places = np.concatenate(degrees), np.concatenate(places)

    def rows(self, start: int, stop: int) -> NDArray[np.uint16]:
        parts = zip(self._limbs, self._columns, strict=True)
        return np.hstack([_cut(limb.words[start:stop]).take(used, axis=1) for limb, used in parts])


def _cut(words: Words) -> NDArray[np.uint16]:
    return words.astype("<u8", copy=False).view("<u2")


def _join_by_matrices(first: list[_Limb], second: list[_Limb], job: Job) -> list[int]:
    """Sum the products of many short polynomials, as one product of matrices.

    Pieces are below 2^16 and a batch has 2^11 rows, so the sums of doubles are exact integers.
    """
    left, right = _Pieces(first), _Pieces(second)
    states = len(first[0].words)
    products = np.zeros((len(left.degrees), len(right.degrees)), np.uint64)
    for start in range(0, states, _JOIN_ROWS):
        job.tick("joining the halves", start / states)
        a, b = (side.rows(start, start + _JOIN_ROWS).astype(np.float64) for side in (left, right))
        products += (a.T @ b).astype(np.uint64)
    places = int(left.places.max() + right.places.max()) + 3
    sums = np.zeros((left.degrees.max() + right.degrees.max() + 1) * places, np.uint64)
    where = np.add.outer(left.degrees * places + left.places, right.degrees * places + right.places)
    np.add.at(sums, where.reshape(-1), products.reshape(-1) & np.uint64(2**32 - 1))
    np.add.at(sums, where.reshape(-1) + 2, products.reshape(-1) >> np.uint64(32))
    return [
        sum(piece << _PIECE_BITS * place for place, piece in enumerate(row))
        for row in sums.reshape(-1, places).tolist()
    ]


def _join_by_products(first: list[_Limb], second: list[_Limb], job: Job) -> list[int]:
    """Sum the products of a few long polynomials."""
    left, right = _Pieces(first), _Pieces(second)
    states = len(first[0].words)
    total = fmpz_poly()
    for state in range(START, states):
        job.tick("joining the halves", state / states)
        total += _polynomial(left, state) * _polynomial(right, state)
    return [int(coefficient) for coefficient in total.coeffs()]


def _polynomial(pieces: _Pieces, state: int) -> Any:
    table = np.zeros((pieces.degrees.max() + 1, pieces.places.max() + 1), "<u2")
    table[pieces.degrees, pieces.places] = pieces.rows(state, state + 1)[0]
    return fmpz_poly([int.from_bytes(row.tobytes(), "little") for row in table])
