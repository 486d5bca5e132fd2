"""The result of a search for the best or the worst arrangement."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.model.description import Description
from reliapoly.runtime.display import Displayed


@dataclass(frozen=True, eq=False)
class Arrangement(Displayed):
    """An assignment of given components to the places of a system. All its numbers are exact.

    Attributes
    ----------
    system
        The system that the result belongs to.
    arrangement
        The given values, each in its place, shaped like the lattice.
    reliability
        The reliability of the system with this arrangement.
    proved
        Whether it is proved that no arrangement is better, or worse if the worst was sought.
    bound
        No arrangement lies beyond it. The optimum is between ``reliability`` and this number.
    worst
        Whether the least reliable arrangement was sought.
    given
        Whether the values are chances to work, or to have failed.
    """

    system: Description
    arrangement: NDArray[np.object_]
    reliability: sympy.Expr
    proved: bool
    bound: sympy.Expr
    worst: bool = False
    given: Literal["p", "q"] = "p"

    def __repr__(self) -> str:
        return Displayed._text(self)
