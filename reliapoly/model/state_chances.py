"""The chances of a component's states, as the chances of the binary draws that settle it.

Draw number j asks whether the state is the j-th lowest, given that it is no lower one. Its chance
is c_j / (c_j + c_(j+1) + …), which needs no subtraction.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy

from reliapoly.model.cells import Index
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.decimals import Doubles, decimal_pairs, exact_product
from reliapoly.numerics.numbers import Exact, exact_number

SMALLEST_FLOAT = 1e-250
"""From here on, no part of the arithmetic on pairs of doubles underflows."""
_CHUNK = 4096
_Pair = tuple[Doubles, Doubles]


def draw_chances(row: Sequence[Exact]) -> list[Exact]:
    """The chance of each draw, from the chances of the states in rising order."""
    if any(getattr(chance, "free_symbols", None) for chance in row):
        # With symbols, the highest state that can occur takes what the others leave.
        last = max(place for place, chance in enumerate(row) if chance != 0)
        tails = [1 - lower for lower in itertools.accumulate(row[:last], initial=Fraction(0))]
        tails = [exact_number(sympy.expand(tail)) for tail in tails[:last]]
        tails += [0] * (len(row) - last)
    else:
        tails = list(itertools.accumulate(reversed(row)))[::-1]
    pairs = zip(row[:-1], tails, strict=False)
    return [Fraction(1) if tail == 0 else exact_number(own / tail) for own, tail in pairs]


def draws_of_rows(rows: Sequence[Sequence[Exact]], index: Index) -> list[ComponentProbabilities]:
    """Each draw's chances, where ``index`` says which of the rows each component has."""
    draws = []
    for column in zip(*map(draw_chances, rows), strict=True):
        numbers: dict[Exact, int] = {}
        own = np.array([numbers.setdefault(x, len(numbers)) for x in column], np.int32)
        is_equal = index is None or len(numbers) == 1
        draws.append(ComponentProbabilities(tuple(numbers), None if is_equal else own[index]))
    return draws


class FloatRows:
    """A row of floats for each of many components. They become fractions only if that is needed."""

    def __init__(self, floats: Doubles) -> None:
        self.floats = floats

    @functools.cached_property
    def exact(self) -> tuple[list[tuple[Exact, ...]], Index]:
        """The distinct rows as the decimals that they stand for, and each component's index."""
        rows, index = np.unique(self.floats, axis=0, return_inverse=True)
        decimals = [tuple(Fraction(repr(x)) for x in row) for row in rows.tolist()]
        return decimals, index.astype(np.int32).reshape(-1)

    @functools.cached_property
    def exact_draws(self) -> list[ComponentProbabilities]:
        """Each draw's chances as fractions, with the components in one line."""
        return draws_of_rows(*self.exact)

    @functools.cached_property
    def pairs(self) -> Doubles:
        """By draw and component, the chances of False and True as pairs of doubles.

        A decimal's own pair is within a relative 2^-97 of it; only that of its complement needs
        the wider ``PAIR_ERROR``. Each sum of positive pairs adds 2^-104, and the quotient 2^-101.
        So with a few hundred states the results stay well within ``PAIR_ERROR``.
        """
        size, states = self.floats.shape
        pairs = np.empty((states - 1, size, 2, 2))
        columns = decimal_pairs(self.floats.T.reshape(-1))[:, 1].reshape(states, size, 2)
        for start in range(0, size, _CHUNK):
            part = slice(start, start + _CHUNK)
            *lower, tail = ((c[part, 0].copy(), c[part, 1].copy()) for c in columns)
            for draw, own in reversed(list(enumerate(lower))):
                higher, tail = tail, _sum(tail, own)
                # No lower draw leaves this one to be asked, so any chance will do: it is 1.
                unasked = tail[0] == 0
                below = tail[0] + unasked, tail[1]
                for bit, above in enumerate([higher, (own[0] + unasked, own[1])]):
                    pairs[draw, part, bit, 0], pairs[draw, part, bit, 1] = _quotient(above, below)
        return pairs


def _normalised(high: Doubles, low: Doubles) -> _Pair:
    total = high + low
    return total, low - (total - high)


def _sum(a: _Pair, b: _Pair) -> _Pair:
    high = a[0] + b[0]
    part = high - a[0]
    return _normalised(high, ((a[0] - (high - part)) + (b[0] - part)) + (a[1] + b[1]))


def _quotient(a: _Pair, b: _Pair) -> _Pair:
    first = a[0] / b[0]
    high, low = exact_product(first, b[0])
    return _normalised(first, (((a[0] - high) - low) + (a[1] - first * b[1])) / b[0])


class FloatDraw(ComponentProbabilities):
    """The chances of one draw at each component of a lattice, from rows of floats."""

    rows: FloatRows
    draw: int
    shape: tuple[int, ...]

    def __init__(self, rows: FloatRows, draw: int, shape: tuple[int, ...]) -> None:
        vars(self).update(rows=rows, draw=draw, shape=shape)

    @property
    def values(self) -> tuple[Exact, ...]:
        return self.rows.exact_draws[self.draw].values

    @property
    def index(self) -> Index:
        own = self.rows.exact_draws[self.draw]
        return own.indices(0, math.prod(self.shape)).reshape(self.shape)

    @property
    def is_equal(self) -> bool:
        return False

    @property
    def is_rational(self) -> bool:
        return True

    @property
    def symbols(self) -> list[sympy.Expr]:
        return []

    def denominator_bits(self, size: int) -> float:
        floats = self.rows.floats
        smallest = floats.min() or floats.min(where=floats > 0, initial=1)
        return size * (1 + 17 * math.log2(10) - math.log2(smallest))

    def pairs(self, shape: Sequence[int]) -> Doubles:
        return self.rows.pairs[self.draw].reshape(*shape, 2, 2)  # type: ignore[no-any-return]
