"""A result together with the steps of its proof. ``render`` puts them into words."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from reliapoly.model.description import Description
from reliapoly.runtime.display import Displayed


@dataclass(frozen=True, repr=False)
class Theorem(Displayed):
    """A generating function Σ R(n) z^n, for p + q = 1, with its proof.

    ``print`` gives the statement and the proof as text, and ``latex`` sets them for a paper.

    Attributes
    ----------
    generating_function
        The function that the theorem states, as a SymPy expression in z.
    system
        The system that the result belongs to.
    """

    generating_function: sympy.Expr
    system: Description

    def __repr__(self) -> str:
        return Displayed._text(self)
