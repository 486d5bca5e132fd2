"""Sum, over the middle states, the product of the polynomials of the two halves."""

from __future__ import annotations

import numpy as np
from flint import fmpz_poly
from numpy.typing import NDArray

from reliapoly.engine.automaton import Automaton
from reliapoly.engine.counts.additions import MOST_PATHS, programs_of
from reliapoly.engine.counts.limbs import Limb, advance_limbs, halves
from reliapoly.engine.kernels import polynomials as kernels
from reliapoly.runtime.job import Job

Rows = NDArray[np.int64]
_BATCH = 1024
"""Pieces of 24 and of 16 bits, times this many rows, stay below 2^53: doubles sum them exactly."""


def counts_by_limbs(automaton: Automaton, top: int, mark: int, job: Job) -> list[int]:
    """The counts for 0 to ``top`` cells whose mark is ``mark``."""
    first, second = halves(automaton, top, mark, job)
    rows = _merged(first, second, top)
    size = sum(limb.width for limb in first) * sum(limb.width for limb in second)
    join = _by_products if size > 4e6 else _by_matrices
    counts = join(first, second, rows, job)[: top + 1] if size else []
    return counts + [0] * (top + 1 - len(counts))


def _merged(first: list[Limb], second: list[Limb], top: int) -> Rows:
    """Where second halves are equal, as those of mirror images are, add up the first halves.

    Gives the row of ``second`` that goes with each new row of ``first``.
    """
    states = len(second[0].words)
    mixed = np.zeros(states, np.uint64)
    for limb in second:
        kernels.mix_rows(limb.words, mixed)
    _, earliest, which = np.unique(mixed, return_index=True, return_inverse=True)
    leaders = earliest[which]
    for limb in second:
        kernels.part_unequal(limb.words, leaders)
    rows, sizes = np.unique(leaders, return_counts=True)
    if sizes.max() > MOST_PATHS:
        return np.arange(states)
    starts = np.append(0, np.cumsum(sizes)).astype(np.uint32)
    edges = (2 * np.argsort(leaders, kind="stable")).astype(np.uint32)
    advance_limbs(first, programs_of([(starts, edges)], states), top, lambda done: None)
    return np.asarray(rows)


class _Pieces:
    """The limbs cut into pieces: one column for each degree and piece that is in use."""

    def __init__(self, limbs: list[Limb], bits: int) -> None:
        self._bits = bits
        self._parts = []
        degrees, places = [], []
        every = np.arange(0, kernels.LIMB_BITS, bits, dtype=np.uint64)
        for number, limb in enumerate(limbs):
            used = limb.used()[:, None] >> every & np.uint64((1 << bits) - 1)
            columns, pieces = map(np.ascontiguousarray, np.nonzero(used))
            self._parts.append((limb.words, columns, pieces * bits))
            degrees.append(limb.low + columns)
            places.append((number * kernels.LIMB_BITS + pieces * bits) // 8)
        self.degrees = np.concatenate(degrees)
        self.places = np.concatenate(places)
        """How many bytes up in its coefficient each piece stands."""

    def of(self, rows: Rows) -> NDArray[np.float64]:
        out, first = np.empty((len(rows), len(self.degrees))), 0
        for words, columns, shifts in self._parts:
            kernels.cut_pieces(words, rows, columns, shifts, self._bits, out, first)
            first += len(columns)
        return out


def _by_matrices(first: list[Limb], second: list[Limb], rows: Rows, job: Job) -> list[int]:
    """Many short polynomials: the sum of their products is one product of matrices."""
    left, right = _Pieces(first, 24), _Pieces(second, 16)
    if not len(left.degrees) * len(right.degrees):
        return []
    places = int(left.places.max() + right.places.max()) + 5
    sums = np.zeros((left.degrees.max() + right.degrees.max() + 1) * places, np.uint64)
    where = np.add.outer(left.degrees * places + left.places, right.degrees * places + right.places)
    own = np.arange(len(rows))
    # A word takes the sum of 2^23 products.
    for group in range(0, len(rows), 1 << 23):
        products = np.zeros(where.shape, np.int64)
        for start in range(group, min(len(rows), group + (1 << 23)), _BATCH):
            job.tick("joining the halves", start / len(rows))
            batch = slice(start, start + _BATCH)
            products += (left.of(own[batch]).T @ right.of(rows[batch])).astype(np.int64)
        flat = products.view(np.uint64).reshape(-1)
        np.add.at(sums, where.reshape(-1), flat & np.uint64(2**32 - 1))
        np.add.at(sums, where.reshape(-1) + 4, flat >> np.uint64(32))
    return [
        sum(piece << 8 * place for place, piece in enumerate(row))
        for row in sums.reshape(-1, places).tolist()
    ]


def _by_products(first: list[Limb], second: list[Limb], rows: Rows, job: Job) -> list[int]:
    """A few long polynomials: FLINT multiplies them."""
    total = fmpz_poly()
    for own, row in enumerate(rows):
        job.tick("joining the halves", own / len(rows))
        total += _polynomial(first, own) * _polynomial(second, row)
    return [int(coefficient) for coefficient in total.coeffs()]


def _polynomial(limbs: list[Limb], state: int) -> fmpz_poly:
    words = np.zeros((max(limb.low + limb.width for limb in limbs), len(limbs)), "<u8")
    for column, limb in zip(words.T, limbs, strict=True):
        column[limb.low : limb.low + limb.width] = limb.words[state, : limb.width]
    data = words.view(np.uint8).reshape(*words.shape, 8)[..., : kernels.LIMB_BITS // 8]
    return fmpz_poly([int.from_bytes(row.tobytes(), "little") for row in data])
