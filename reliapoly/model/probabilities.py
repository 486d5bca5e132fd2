"""The chances of the components, from any of the forms that ``p=`` and ``q=`` take."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.errors import InputError, quoted
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.cells import Index, Place, distinct_values
from reliapoly.numerics.numbers import Exact, exact_number, number_text, read_decimal

MOST_UNEQUAL = 20_000_000


@dataclass(frozen=True, eq=False)
class ComponentProbabilities:
    """For each cell, the chance of one event: the distinct ``values``, and each cell's ``index``.

    ``index`` is shaped like the lattice, or None where all components are equal.
    """

    values: tuple[Exact, ...]
    index: Index = None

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
                "here; exact=True gives expressions"
            )


def failure_probabilities(
    shape: Sequence[int], p: object = None, q: object = None
) -> ComponentProbabilities:
    """The chance that each component has failed, from exactly one of ``p`` and ``q``."""
    if (p is None) == (q is None):
        raise InputError("give either p (a component works) or q (it has failed), and not both")
    return _read(tuple(shape), q, "q") if p is None else _read(tuple(shape), p, "p").complement()


def _read(shape: tuple[int, ...], given: object, name: str) -> ComponentProbabilities:
    if isinstance(given, str) and read_decimal(given) is None:
        given = CellFormula(given, len(shape))
        if not given.used:
            given = given()
    read = functools.partial(_probability, name)
    return ComponentProbabilities(*distinct_values(shape, given, name, read, MOST_UNEQUAL))


def _probability(name: str, entry: object, place: Place) -> Exact:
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
