"""The weights of a lattice's components, as nested tuples of exact numbers."""

from __future__ import annotations

import itertools
from fractions import Fraction
from typing import TypeAlias, cast

import numpy as np
import sympy

from reliapoly.errors import InputError, quoted
from reliapoly.model import letters
from reliapoly.model.cell_formula import read_scalar
from reliapoly.model.cells import per_cell
from reliapoly.model.letters import Size, shape_text
from reliapoly.numerics.integers import LARGEST
from reliapoly.numerics.numbers import number_text

Weight: TypeAlias = int | Fraction
Weights: TypeAlias = tuple["Weight | Weights", ...]

MOST_WEIGHTS = 1_000_000


def _amount(given: object, requirement: str, may_be_zero: bool = True) -> Weight:
    value = read_scalar(
        given, requirement, lambda x: isinstance(x, Fraction) and (x >= 0 if may_be_zero else x > 0)
    )
    return cast(Weight, value.numerator if value.denominator == 1 else value)


def read_threshold(k: object) -> Size | Fraction:
    """The weight at which a rule is met: any positive rational number, or a letter."""
    if isinstance(k, sympy.Symbol) or (isinstance(k, str) and k.isidentifier()):
        return letters.size(k, "k")
    return _amount(k, "k must be a whole number, decimal or fraction above 0", may_be_zero=False)


def read_weights(given: object) -> Weights:
    """Check an array of weights. Its own shape will be that of the lattice."""
    if isinstance(given, sympy.MatrixBase | sympy.NDimArray):
        given = given.tolist()
    try:
        shape = np.shape(cast("list[int]", given))
    except ValueError:
        raise InputError("the rows of weights have different lengths") from None
    if not shape or 0 in shape:
        raise InputError(
            "weights must be a list or array shaped like the lattice, such as [1, 2, 3], "
            f"not {quoted(given)}"
        )
    requirement = "a weight must be a whole number, decimal or fraction that is not negative"
    values, index = per_cell(
        shape, given, "weights", lambda entry: _amount(entry, requirement), MOST_WEIGHTS
    )
    places = np.zeros(shape, int) if index is None else index
    nested: Weights = tuple(values[place] for place in places.ravel().tolist())
    for side in reversed(shape[1:]):
        nested = tuple(nested[start : start + side] for start in range(0, len(nested), side))
    return nested


def shape_of(weights: Weights) -> tuple[int, ...]:
    """The sides of the lattice that the weights belong to."""
    return (len(weights), *(shape_of(weights[0]) if isinstance(weights[0], tuple) else ()))


def flattened(weights: Weights) -> list[Weight]:
    """The weights, row by row."""
    if not isinstance(weights[0], tuple):
        return cast(list[Weight], list(weights))
    return list(itertools.chain.from_iterable(flattened(cast(Weights, row)) for row in weights))


def weights_text(weights: Weights | Weight | Size) -> str:
    """A number, or an array of them, as names spell it: ``[[1,2.5],[0,1/3]]``."""
    if isinstance(weights, tuple):
        return "[" + ",".join(map(weights_text, weights)) + "]"
    text = number_text(weights)
    # In a name, the e of 1e-9 would be a letter.
    return str(weights) if isinstance(weights, Fraction) and "e" in text else text


def check_lattice(weights: Weights, shape: tuple[Size, ...]) -> None:
    """Refuse a lattice that is not shaped like the weights."""
    own = shape_of(weights)
    if letters.letters_in(shape) or LARGEST in shape:
        raise InputError(
            f"the weights belong to the lattice {shape_text(own)}, so its sides must be those "
            "numbers; a weighted system has no other lengths, and so no transfer matrix or "
            "formula in a length"
        )
    if shape != own:
        raise InputError(
            f"the lattice has the shape {shape_text(shape)}, but the weights have the shape "
            f"{shape_text(own)}; a weighted system has one weight for each component, and so no "
            "other sizes"
        )
