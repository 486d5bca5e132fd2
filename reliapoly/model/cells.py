"""Something for each component, given once, as an array, or as a function of the coordinates."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.cell_formula import place_text
from reliapoly.model.letters import shape_text

Read = TypeVar("Read")
Index: TypeAlias = NDArray[np.int32] | None
"""Which of some distinct values each cell has, or None if all cells have the same."""
Place: TypeAlias = Callable[[], str] | None
"""Gives an entry's cell in words. One entry for all cells has no place."""


def per_cell(
    shape: tuple[int, ...],
    given: object,
    name: str,
    read: Callable[[object], Read],
    most: int = 100_000,
) -> tuple[tuple[Read, ...], Index]:
    """The distinct values after ``read``, and their index. An error gets its place put in front."""

    def located(entry: object, place: Place) -> Read:
        try:
            return read(entry)
        except InputError as error:
            if place is None:
                raise
            raise InputError(f"at {place()}: {error}") from None

    return distinct_values(shape, given, name, located, most)


def distinct_values(
    shape: tuple[int, ...], given: Any, name: str, read: Callable[[object, Place], Read], most: int
) -> tuple[tuple[Read, ...], Index]:
    """The distinct values of ``read(entry, place)``, and their index."""
    if is_masked(given):
        raise InputError(f"{name} has masked entries; give each a value, as .filled(value) does")
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    is_array = isinstance(given, Iterable | sympy.MatrixBase) and not isinstance(given, str)
    if not is_array and (isinstance(given, sympy.Expr) or not callable(given)):
        return (read(given, None),), None
    if math.prod(shape) > most:
        raise TooLargeError(
            f"the lattice {shape_text(shape)} has more than {most:,} components, the limit "
            f"where they are unequal; give {name} once for all"
        )
    values: dict[Read, int] = {}
    seen: dict[tuple[type, object], int] = {}
    index: list[int] = []

    def place() -> str:
        return place_text([int(x) + 1 for x in np.unravel_index(len(index), shape)])

    for entry in (_array_entries if is_array else _function_entries)(given, shape, name):
        key = (type(entry), entry if isinstance(entry, Hashable) else repr(entry))
        if key not in seen:
            seen[key] = values.setdefault(read(entry, place), len(values))
        index.append(seen[key])
    return tuple(values), np.array(index, np.int32).reshape(shape) if len(values) > 1 else None


def is_masked(given: object) -> bool:
    """Whether this is an array with masked entries, whose hidden values NumPy would hand on."""
    return isinstance(given, np.ndarray) and bool(np.any(getattr(given, "mask", False)))


def takes(function: Callable[..., object], count: int) -> bool:
    """Whether a function can be called with this many arguments, as far as can be told."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:
        pass  # Some built-in functions do not tell their signature.
    return True


def _array_entries(given: object, shape: tuple[int, ...], name: str) -> Iterable[object]:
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


def _function_entries(
    function: Callable[..., object], shape: tuple[int, ...], name: str
) -> Iterable[object]:
    """The values of a function of the coordinates, row by row."""
    if not takes(function, len(shape)):
        raise InputError(
            f"the function for {name} must take one coordinate for each of the {len(shape)} axes"
        )
    return itertools.starmap(function, itertools.product(*(range(1, s + 1) for s in shape)))
