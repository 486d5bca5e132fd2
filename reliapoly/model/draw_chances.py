"""Chances that are put together from others, and become fractions only if that is needed."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.errors import TooLargeError
from reliapoly.model.cells import Index
from reliapoly.model.probabilities import MOST_UNEQUAL, ComponentProbabilities
from reliapoly.numerics.decimals import Doubles
from reliapoly.numerics.numbers import Exact


class _Joined(ComponentProbabilities):
    parts: Sequence[ComponentProbabilities]
    shape: tuple[int, ...]

    def __init__(self, parts: Sequence[ComponentProbabilities], shape: tuple[int, ...]) -> None:
        if math.prod(shape) > MOST_UNEQUAL:
            raise TooLargeError(
                f"{math.prod(shape):,} components would have to be read one by one, and the "
                f"limit is {MOST_UNEQUAL:,}; try fewer, with chances that are plain numbers"
            )
        vars(self).update(parts=parts, shape=shape)

    @abstractmethod
    def _join(self, arrays: list[NDArray[np.generic]]) -> NDArray[np.generic]:
        """One array from an array for each part, whose first axes are those of the lattice."""

    @functools.cached_property
    def _distinct(self) -> tuple[tuple[Exact, ...], Index]:
        numbers: dict[Exact, int] = {}
        indices: list[NDArray[np.generic]] = []
        for part in self.parts:
            own = np.array([numbers.setdefault(x, len(numbers)) for x in part.values], np.int32)
            indices.append(np.full(self.shape, own[0]) if part.index is None else own[part.index])
        used, index = np.unique((joined := self._join(indices)), return_inverse=True)
        values = list(numbers)
        return tuple(values[i] for i in used), index.astype(np.int32).reshape(joined.shape)

    @property
    def values(self) -> tuple[Exact, ...]:
        return self._distinct[0]

    @property
    def index(self) -> Index:
        return self._distinct[1]

    @property
    def is_equal(self) -> bool:
        return False

    @property
    def is_rational(self) -> bool:
        return all(part.is_rational for part in self.parts)

    @property
    def symbols(self) -> list[sympy.Expr]:
        return sorted({symbol for part in self.parts for symbol in part.symbols}, key=str)

    def complement(self) -> ComponentProbabilities:
        return ComponentProbabilities(self.values, self.index).complement()

    def transposed(self, axes: Sequence[int]) -> ComponentProbabilities:
        return ComponentProbabilities(self.values, self.index).transposed(axes)

    def denominator_bits(self, size: int) -> float:
        return sum(part.denominator_bits(math.prod(self.shape)) for part in self.parts)

    def pairs(self, shape: Sequence[int]) -> Doubles | None:
        arrays = [part.pairs(self.shape) for part in self.parts]
        known: list[NDArray[np.generic]] = [array for array in arrays if array is not None]
        return np.asarray(self._join(known), np.float64) if len(known) == len(arrays) else None


class Stacked(_Joined):
    """Several chances for each cell of a lattice, along a further axis."""

    def _join(self, arrays: list[NDArray[np.generic]]) -> NDArray[np.generic]:
        return np.stack(arrays, axis=len(self.shape))


class WithFirst(_Joined):
    """The chances along a line, with the first one replaced."""

    def __init__(self, first: Exact, later: ComponentProbabilities, size: int) -> None:
        super().__init__([ComponentProbabilities((first,)), later], (size,))

    def _join(self, arrays: list[NDArray[np.generic]]) -> NDArray[np.generic]:
        return np.concatenate([arrays[0][:1], arrays[1][1:]])
