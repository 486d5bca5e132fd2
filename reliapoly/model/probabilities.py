"""The chances of the components, from any of the forms that ``p=`` and ``q=`` take."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.model.cell_formula import CellFormula, place_text
from reliapoly.model.errors import InputError, TooLargeError, quoted
from reliapoly.model.letters import shape_text
from reliapoly.model.numbers import Exact, exact_number, number_text, read_decimal

MOST_UNEQUAL = 20_000_000


@dataclass(frozen=True, eq=False)
class Chances:
    """For each cell, the chance of one event: the distinct ``values``, and each cell's ``index``.

    ``index`` is shaped like the lattice, or None where all components are equal.
    """

    values: tuple[Exact, ...]
    index: NDArray[np.int32] | None = None

    @property
    def is_rational(self) -> bool:
        """Whether every value is a fraction."""
        return all(isinstance(value, Fraction) for value in self.values)

    @property
    def symbols(self) -> list[Any]:
        """The SymPy symbols among the values."""
        found = {s for value in self.values for s in getattr(value, "free_symbols", ())}
        return sorted(found, key=str)

    def complement(self) -> Chances:
        """The chances of the opposite event."""
        return replace(self, values=tuple(1 - value for value in self.values))

    def transposed(self, axes: Sequence[int]) -> Chances:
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

    def identity(self) -> list[Any]:
        """The chances as plain data."""
        values = [v.as_integer_ratio() if isinstance(v, Fraction) else str(v) for v in self.values]
        return [values, None if self.index is None else self.index.tolist()]

    def require_numbers(self) -> None:
        """Refuse if a value has a symbol."""
        if self.symbols:
            raise InputError(
                f"the probabilities have the symbol {self.symbols[0]}, and a number is needed "
                "here; evaluate(exact=True) gives an expression"
            )


def failure_chances(shape: Sequence[int], p: Any = None, q: Any = None) -> Chances:
    """The chance that each component has failed, from exactly one of ``p`` and ``q``."""
    if (p is None) == (q is None):
        raise InputError("give either p (a component works) or q (it has failed), and not both")
    return _read(tuple(shape), q, "q") if p is None else _read(tuple(shape), p, "p").complement()


def _read(shape: tuple[int, ...], given: Any, name: str) -> Chances:
    if isinstance(given, str) and read_decimal(given) is None:
        given = CellFormula(given, len(shape))
        if not given.used:
            given = given()
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    is_array = isinstance(given, Iterable | sympy.MatrixBase) and not isinstance(given, str)
    is_function = callable(given) and not isinstance(given, sympy.Expr)
    if not is_array and not is_function:
        return Chances((_probability(given, name, lambda: "it"),))
    if math.prod(shape) > MOST_UNEQUAL:
        raise TooLargeError(
            f"the lattice {shape_text(shape)} has more than {MOST_UNEQUAL:,} components, the limit "
            f"where they are unequal; give one {name} for all"
        )
    entries = (
        array_entries(given, shape, name) if is_array else function_entries(given, shape, name)
    )
    return _collected(entries, shape, name)


def array_entries(given: Any, shape: tuple[int, ...], name: str) -> Iterable[Any]:
    """The entries of an array shaped like the lattice, row by row."""
    if isinstance(given, dict | set | frozenset | bytes):
        raise InputError(f"{name} cannot be a {type(given).__name__}; give a list or an array")
    if isinstance(given, sympy.MatrixBase):
        given = list(given) if len(shape) == 1 and 1 in given.shape else given.tolist()
    elif isinstance(given, sympy.NDimArray):
        given = given.tolist()
    try:
        array = np.asarray(given) if hasattr(given, "__array__") else np.array(given, dtype=object)
    except ValueError:
        raise InputError(f"the rows of {name} have different lengths") from None
    if array.shape != shape:
        ragged = any(isinstance(entry, list | tuple) for entry in array.flat)
        found = "has rows of different lengths" if ragged else f"is {shape_text(array.shape)}"
        raise InputError(f"the lattice has the shape {shape_text(shape)}, but {name} {found}")
    return array.flat


def function_entries(
    function: Callable[..., Any], shape: tuple[int, ...], name: str
) -> Iterable[Any]:
    """The values of a function of the coordinates, row by row."""
    try:
        inspect.signature(function).bind(*shape)
    except TypeError:
        raise InputError(
            f"the function for {name} must take one coordinate for each of the {len(shape)} axes"
        ) from None
    except ValueError:
        pass  # Some built-in functions do not tell their signature.
    return itertools.starmap(function, itertools.product(*(range(1, s + 1) for s in shape)))


def _collected(entries: Iterable[Any], shape: tuple[int, ...], name: str) -> Chances:
    values: dict[Exact, int] = {}
    seen: dict[tuple[type, Any], int] = {}
    index: list[int] = []

    def place() -> str:
        return place_text([int(x) + 1 for x in np.unravel_index(len(index), shape)])

    for entry in entries:
        key = (type(entry), entry if entry.__hash__ else id(entry))
        if key not in seen:
            seen[key] = values.setdefault(_probability(entry, name, place), len(values))
        index.append(seen[key])
    if len(values) == 1:
        return Chances(tuple(values))
    return Chances(tuple(values), np.array(index, np.int32).reshape(shape))


def _probability(entry: Any, name: str, place: Callable[[], str]) -> Exact:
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
        shown = str(entry)
        if isinstance(error, TypeError) and getattr(entry, "is_real", None):
            raise InputError(f"cannot tell {shown} from 0 or 1; write it more simply") from None
    raise InputError(f"{name} must lie between 0 and 1, but {place()} is {quoted(shown)[1:-1]}")
