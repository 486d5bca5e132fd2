"""The numbers at which a formula for unequal components is compared."""

from __future__ import annotations

import functools
import random
from collections.abc import Sequence
from fractions import Fraction

from reliapoly.errors import InputError
from reliapoly.reading.formulas.errors import UntestableError
from reliapoly.reading.formulas.value import Value
from reliapoly.runtime.job import Options
from reliapoly.system import System

_PRIME = 1_000_000_007
"""A wrong polynomial of degree d agrees at a random point with a chance of at most d in this.
The point is the same in every run, so that a report can be reproduced."""
NOTE = (
    "each size is compared exactly at one point, with a random fraction for each component, "
    "which is strong evidence but no proof"
)


@functools.lru_cache(4096)
def _chance(*place: int) -> Fraction:
    return Fraction(random.Random(str(place)).randrange(1, _PRIME), _PRIME)


def component_chance(
    name: str, sides: Sequence[int], wrap: Sequence[bool], *indices: object
) -> Value:
    """The p_i or q_i of a component. Along a ring the indices go round."""
    if len(indices) != len(sides):
        count = "one index" if len(sides) == 1 else f"{len(sides)} indices"
        raise InputError(f"a component of this system has {count}, and not {len(indices)}")
    place = []
    for index, side, wraps in zip(indices, sides, wrap, strict=True):
        if not isinstance(index, int) or (index < 1 and not wraps):
            raise UntestableError(f"the formula reaches component {index}, and the first is 1")
        place.append((index - 1) % side + 1 if wraps else index)
    return Value.of(_chance(*place) if name == "p_i" else 1 - _chance(*place))


def unequal_reliability(lattice: System, options: Options) -> Value:
    """The exact reliability at these chances."""
    return Value.of(
        lattice.evaluate(p=_chances([*map(int, lattice.shape)]), exact=True, **options).reliability
    )


def _chances(sides: Sequence[int], *place: int) -> object:
    if not sides:
        return _chance(*place)
    return [_chances(sides[1:], *place, i) for i in range(1, sides[0] + 1)]
