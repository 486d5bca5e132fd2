"""Something for each component, given once, as an array, or as a function of the coordinates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import sympy

from reliapoly.engine.gradient import Index
from reliapoly.model.cell_formula import place_text
from reliapoly.model.errors import InputError, TooLargeError
from reliapoly.model.probabilities import array_entries, function_entries


def per_cell(
    shape: tuple[int, ...], given: Any, name: str, read: Callable[[Any], Any], most: int = 100_000
) -> tuple[tuple[Any, ...], Index]:
    """The distinct values after ``read``, and which one each cell has, or None if all are equal."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    is_array = isinstance(given, Iterable | sympy.MatrixBase) and not isinstance(given, str)
    if not is_array and (isinstance(given, sympy.Expr) or not callable(given)):
        return (read(given),), None
    if math.prod(shape) > most:
        raise TooLargeError(
            f"{name} can differ between at most {most:,} components; give one for all"
        )
    values: dict[Any, int] = {}
    seen: dict[Any, int] = {}
    index: list[int] = []
    for entry in (array_entries if is_array else function_entries)(given, shape, name):
        key = (type(entry), entry if entry.__hash__ else repr(entry))
        if key not in seen:
            try:
                seen[key] = values.setdefault(read(entry), len(values))
            except InputError as error:
                place = [int(x) + 1 for x in np.unravel_index(len(index), shape)]
                raise InputError(f"at {place_text(place)}: {error}") from None
        index.append(seen[key])
    return tuple(values), np.array(index, np.int32).reshape(shape) if len(values) > 1 else None
