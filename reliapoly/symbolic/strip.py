"""A family of systems that differ in the length of one axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError
from reliapoly.model import letters
from reliapoly.model.description import Description, require_numbers
from reliapoly.model.sentences import listed
from reliapoly.model.structure import Structure
from reliapoly.numerics.integers import LARGEST, whole


@dataclass(frozen=True)
class Strip:
    """A system whose only letter is the side of one axis, counted from 0."""

    system: Description
    axis: int

    @property
    def letter(self) -> sympy.Symbol:
        """The letter for the length."""
        return self.system.shape[self.axis]

    @property
    def section(self) -> tuple[int, ...]:
        """The sides of a layer."""
        return tuple(side for axis, side in enumerate(self.system.shape) if axis != self.axis)

    @property
    def structure(self) -> Structure:
        """The fitted structure of a member so long that no rule is cut by its length."""
        return structure_of(self.system.subs({self.letter: LARGEST})).fitted()


def check_axis(system: Description, axis: int | None) -> None:
    """Refuse an ``axis=``, counted from 1, that the system does not have."""
    if axis is not None and whole(axis, "axis, which counts from 1,", 1) > len(system.shape):
        raise InputError(f"{system} has no axis {axis}; its axes are 1 to {len(system.shape)}")


def layers_text(digits: str, section: Sequence[int]) -> str:
    """The digits of some layers, with ``/`` between a layer's rows and ``|`` between layers.

    >>> layers_text("10000110", (2, 2)), layers_text("110", ())
    ('10/00|01/10', '110')
    """
    width, row = math.prod(section), (1, *section)[-1]
    layers = (digits[i : i + width] for i in range(0, len(digits), width))
    rows = ("/".join(layer[i : i + row] for i in range(0, width, row)) for layer in layers)
    return ("|" if width > 1 else "").join(rows)


def family_of(system: Description, axis: int | None) -> Description:
    """The system itself if a side is a letter; else its family along the longest or given axis."""
    require_numbers(system, system.rule._sizes())
    free = [a for a, side in enumerate(system.shape) if not isinstance(side, int)]
    check_axis(system, axis)
    if free:
        if axis is not None and free != [axis - 1]:
            require_numbers(system, [s for a, s in enumerate(system.shape, 1) if a != axis])
        return system
    along = system.shape.index(max(system.shape)) if axis is None else axis - 1
    shape = [letters.n if a == along else side for a, side in enumerate(system.shape)]
    return type(system)(shape, system.rule, system.wrap, system.kind)


def strip_of(system: Description, axis: int | None = None) -> Strip:
    """The strip that a system stands for. ``axis`` counts from 1."""
    family = family_of(system, axis)
    free = [a for a, side in enumerate(family.shape) if not isinstance(side, int)]
    if len(free) == 1:
        return Strip(family, free[0])
    names = sorted({str(family.shape[a]) for a in free})
    if len(names) < len(free):
        example = [family.shape[a] if a not in free[1:] else 4 for a in range(len(family.shape))]
        way_out = f"put a number in all of them but one, as in {letters.shape_text(example)}"
    else:
        others = [name for name in names if name != ("n" if "n" in names else names[0])]
        way_out = f"fix {listed(others)} in the name, or with subs({others[0]}=…)"
    raise InputError(
        f"{family} has {len(free)} sides that are letters, and this needs just one; {way_out}"
    )
