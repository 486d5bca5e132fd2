"""The chances of the components, from any of the forms that ``p=`` and ``q=`` take."""

from __future__ import annotations

import ast
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.errors import InputError, quoted
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.cells import Index, Place, distinct_values, is_masked
from reliapoly.model.comma_lists import comma_list, is_comma_list
from reliapoly.model.formula_arrays import Integers, formula_ratios
from reliapoly.numerics.balls import approximate
from reliapoly.numerics.decimals import SMALLEST, Doubles, decimal_pairs, pair_of, quotient_pairs
from reliapoly.numerics.numbers import Exact, exact_number, number_text, read_decimal
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost

MOST_UNEQUAL = 20_000_000
_MANY_FLOATS = 1000


@dataclass(frozen=True, eq=False)
class ComponentProbabilities:
    """For each cell, the chance of one event: the distinct ``values``, and each cell's ``index``.

    ``index`` is shaped like the lattice, or None where all components are equal.
    """

    values: tuple[Exact, ...]
    index: Index = None

    @property
    def is_equal(self) -> bool:
        """Whether all components have the same chance."""
        return self.index is None

    @property
    def count(self) -> int:
        """The number of distinct values, for forecasts. Asking never makes a subclass list them."""
        return len(vars(self).get("values", ()))

    @property
    def is_rational(self) -> bool:
        """Whether every value is a fraction."""
        return all(isinstance(value, Fraction) for value in self.values)

    @property
    def symbols(self) -> list[sympy.Expr]:
        """The SymPy symbols among the values."""
        found = {s for value in self.values for s in getattr(value, "free_symbols", ())}
        return sorted(found, key=str)

    def complement(self) -> ComponentProbabilities:
        """The chances of the opposite event."""
        return replace(self, values=tuple(1 - value for value in self.values))

    def transposed(self, axes: Sequence[int]) -> ComponentProbabilities:
        """The same chances with the axes in another order."""
        if self.index is None:
            return self
        return replace(self, index=np.ascontiguousarray(self.index.transpose(axes)))

    def indices(self, start: int, stop: int) -> NDArray[np.int32]:
        """The index of each of these cells, numbered row by row."""
        if self.index is None:
            return np.zeros(stop - start, np.int32)
        return self.index.reshape(-1)[start:stop]

    def multiplicities(self, size: int) -> list[int]:
        """How many of the lattice's ``size`` cells have each value."""
        if self.index is None:
            return [size]
        return [int(c) for c in np.bincount(self.index.reshape(-1), minlength=len(self.values))]

    def denominator_bits(self, size: int) -> float:
        """A bound on the binary logarithm of the product of all cells' denominators."""
        pairs = zip(self.values, self.multiplicities(size), strict=True)
        return sum(min(count, 10**100) * math.log2(c.denominator) for c, count in pairs)

    def pairs(self, shape: Sequence[int]) -> Doubles | None:
        """For each cell, the chances of the opposite event and of the event, each as two doubles.

        Their sum is within a relative ``PAIR_ERROR`` of the chance. The result is None if a chance
        is positive and under ``SMALLEST``.
        """
        table = np.empty((len(self.values), 2, 2))
        for row, chance in zip(table, self.values, strict=True):
            both = approximate(1 - chance, 200), approximate(chance, 200)
            row[:] = parts = [pair_of(value) for value in both]
            if any(high < SMALLEST and v for (high, _), v in zip(parts, both, strict=True)):
                return None
        return np.broadcast_to(table[0], (*shape, 2, 2)) if self.is_equal else table[self.index]

    def doubles(self, shape: Sequence[int]) -> tuple[Doubles, Doubles] | None:
        """The same two chances as single doubles, each within a relative 2^-52."""
        pairs = self.pairs(shape)
        return None if pairs is None else (pairs[..., 0, 0].copy(), pairs[..., 1, 0].copy())

    def identity(self) -> list[object]:
        """The chances as plain data."""
        values = [
            v.as_integer_ratio() if isinstance(v, Fraction) else number_text(v) for v in self.values
        ]
        return [values, None if self.index is None else self.index.tolist()]

    def require_numbers(self) -> None:
        """Refuse if a value has a symbol."""
        if self.symbols:
            raise InputError(
                f"the probabilities have the symbol {self.symbols[0]}, and a number is needed "
                "here; exact=True (--exact) gives expressions"
            )


class _Floats(ComponentProbabilities):
    """Many unequal floats, or their complements. They become fractions only if that is needed."""

    floats: Doubles
    opposite: bool

    def __init__(self, floats: Doubles, opposite: bool = False) -> None:
        vars(self).update(floats=floats, opposite=opposite)

    def _keys(self) -> NDArray[Any]:
        """For each cell, a number that tells its chance exactly."""
        return self.floats

    @functools.cached_property
    def count(self) -> int:
        return len(np.unique(self._keys()))

    @functools.cached_property
    def _distinct(self) -> tuple[NDArray[Any], NDArray[np.int32]]:
        """The distinct keys in the order in which they first occur, and each cell's index."""
        floats, first, index = np.unique(self._keys(), return_index=True, return_inverse=True)
        order = np.argsort(first)
        return floats[order], np.argsort(order).astype(np.int32)[index].reshape(self.floats.shape)

    @functools.cached_property
    def values(self) -> tuple[Exact, ...]:
        ratios = (Decimal(repr(value)).as_integer_ratio() for value in self._distinct[0].tolist())
        return tuple(Fraction(b - a if self.opposite else a, b) for a, b in ratios)

    @property
    def index(self) -> Index:
        return self._distinct[1]

    @property
    def is_equal(self) -> bool:
        return False

    @property
    def is_rational(self) -> bool:
        return True

    @property
    def symbols(self) -> list[sympy.Expr]:
        return []

    def complement(self) -> ComponentProbabilities:
        return _Floats(self.floats, not self.opposite)

    def transposed(self, axes: Sequence[int]) -> ComponentProbabilities:
        if list(axes) == sorted(axes):
            return self
        return ComponentProbabilities(self.values, self.index).transposed(axes)

    @functools.cached_property
    def _smallest(self) -> float:
        return float(self.floats.min() or self.floats.min(where=self.floats > 0, initial=1))

    def denominator_bits(self, size: int) -> float:
        return size * (17 * math.log2(10) - math.log2(self._smallest))

    def pairs(self, shape: Sequence[int]) -> Doubles | None:
        if self._smallest < SMALLEST:
            return None
        pairs = decimal_pairs(self.floats.reshape(-1)).reshape(*shape, 2, 2)
        return pairs[..., ::-1, :] if self.opposite else pairs


class _Ratios(_Floats):
    """Many unequal fractions in lowest terms, of integers under 2^53."""

    tops: Integers
    bottoms: Integers

    def __init__(self, tops: Integers, bottoms: Integers) -> None:
        vars(self).update(tops=tops, bottoms=bottoms, floats=tops / bottoms)

    def _keys(self) -> NDArray[Any]:
        return self.tops + 1j * self.bottoms

    @functools.cached_property
    def values(self) -> tuple[Exact, ...]:
        return tuple(Fraction(int(key.real), int(key.imag)) for key in self._distinct[0].tolist())

    def complement(self) -> ComponentProbabilities:
        return _Ratios(self.bottoms - self.tops, self.bottoms)

    def denominator_bits(self, size: int) -> float:
        return float(np.log2(self.bottoms).sum())

    def pairs(self, shape: Sequence[int]) -> Doubles | None:
        both = (quotient_pairs(top, self.bottoms) for top in (self.bottoms - self.tops, self.tops))
        return np.stack(list(both), axis=-2).reshape(*shape, 2, 2)


def _many_ratios(shape: tuple[int, ...], formula: CellFormula) -> ComponentProbabilities | None:
    """A formula's values on a large lattice, if they are short and need no complaint."""
    if not _MANY_FLOATS <= math.prod(shape) <= MOST_UNEQUAL:
        return None
    ratios = formula_ratios(formula, np.ix_(*(np.arange(1, side + 1) for side in shape)))
    if ratios is None:
        return None
    tops, bottoms = ratios
    if ((tops < 0) | (tops > bottoms)).any():
        return None
    if tops.min() == tops.max() and bottoms.min() == bottoms.max():
        return ComponentProbabilities((Fraction(int(tops.max()), int(bottoms.max())),))
    return _Ratios(np.broadcast_to(tops, shape), np.broadcast_to(bottoms, shape))


def reading_cost(shape: Sequence[int], given: object) -> Cost:
    """What it takes to read ``p`` or ``q``, if that is a formula of the coordinates."""
    size = math.prod(shape)
    if not isinstance(given, str) or is_comma_list(given) or read_decimal(given) is not None:
        return Cost(0)
    formula = CellFormula(given, len(shape))
    if not formula.used or size > MOST_UNEQUAL:
        return Cost(0)
    nodes = [node for node in ast.walk(formula.tree) if isinstance(node, ast.expr)]
    ends = np.ix_(*(np.array([1, max(1, side - 1), side]) for side in shape[:4]))
    if size >= _MANY_FLOATS and formula_ratios(formula, [*ends, *map(np.atleast_1d, shape[4:])]):
        return Cost(size * len(nodes) * 20 * WORD, size * 100)
    irrational = sum(getattr(node, "id", "") in ("sqrt", "exp", "log") for node in nodes)
    return Cost(size * ((120 + 15 * len(nodes)) * PYTHON + irrational * 10 * SYMPY), size * 400)


def _many_floats(shape: tuple[int, ...], given: object) -> Doubles | None:
    """A copy of a large array or list of floats, if it has nothing to complain of."""
    if not _MANY_FLOATS <= math.prod(shape) <= MOST_UNEQUAL:
        return None
    is_list = isinstance(given, list | tuple) and set(map(type, given)) <= {float, np.float64}
    if not is_list and (not hasattr(given, "dtype") or is_masked(given)):
        return None
    array = np.array(given)
    if array.shape != shape or array.dtype not in (np.float32, np.float64):
        return None
    if not 0 <= array.min() <= array.max() <= 1:
        return None
    # A single-precision float stands for its own shortest decimal, which a double keeps.
    return array if array.dtype == np.float64 else array.astype(str).astype(np.float64)


def require_p_or_q(p: object, q: object) -> None:
    """Refuse a call that gives both p and q, or neither."""
    if (p is None) == (q is None):
        raise InputError("give either p (a component works) or q (it has failed), and not both")


def failure_probabilities(
    shape: Sequence[int], p: object = None, q: object = None
) -> ComponentProbabilities:
    """The chance that each component has failed, from exactly one of ``p`` and ``q``."""
    require_p_or_q(p, q)
    return (
        read_probabilities(tuple(shape), q, "q")
        if p is None
        else read_probabilities(tuple(shape), p, "p").complement()
    )


def read_probabilities(shape: tuple[int, ...], given: object, name: str) -> ComponentProbabilities:
    if isinstance(given, str) and is_comma_list(given):
        given = comma_list(given, shape, name)
    if isinstance(given, str) and read_decimal(given) is None:
        given = CellFormula(given, len(shape))
        if not given.used:
            given = given()
        elif ratios := _many_ratios(shape, given):
            return ratios
    if (floats := _many_floats(shape, given)) is not None:
        if floats.min() < floats.max():
            return _Floats(floats)
        given = floats.flat[0]
    read = functools.partial(read_probability, name)
    return ComponentProbabilities(*distinct_values(shape, given, name, read, MOST_UNEQUAL))


def read_probability(name: str, entry: object, place: Place) -> Exact:
    if isinstance(entry, str) and read_decimal(entry) is None:
        entry = CellFormula(entry, 0)()
    try:
        value = exact_number(entry)
        if getattr(value, "free_symbols", None) or 0 <= value <= 1:
            return value
        shown = number_text(value)
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        shown = number_text(entry)
        if isinstance(error, TypeError) and getattr(entry, "is_real", None):
            raise InputError(f"cannot tell {shown} from 0 or 1; write it more simply") from None
    where = place() if place else "it"
    raise InputError(f"{name} must lie between 0 and 1, but {where} is {quoted(shown)[1:-1]}")
