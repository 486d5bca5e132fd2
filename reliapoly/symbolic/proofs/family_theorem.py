"""The theorem for a family with letters in its rule."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.symbolic.families import generating
from reliapoly.symbolic.families.recognition import Family, run_family
from reliapoly.symbolic.families.recurrence import R, family_recurrence
from reliapoly.symbolic.families.weights import cell_weights
from reliapoly.symbolic.proofs.theorem import Theorem


@dataclass(frozen=True)
class Corollary:
    """A recurrence: from ``start`` on, ``kernel`` times the series has the coefficient ``rest``."""

    equation: sympy.Eq
    start: sympy.Expr
    kernel: sympy.Expr
    rest: sympy.Expr


@dataclass(frozen=True, repr=False)
class FamilyTheorem(Theorem):
    """The theorem for a family. ``chances`` are those of an unmarked and of a marked cell."""

    family: Family
    chances: tuple[sympy.Expr, sympy.Expr]
    corollary: Corollary | None


def _corollary(family: Family, basis: str) -> Corollary:
    found = family_recurrence(family, basis=basis)
    right, start = found.equation.rhs, found.valid_from
    rest = right.replace(R, lambda length: sympy.S.Zero)
    kernel = 1 - (right - rest).replace(R, lambda length: letters.z ** (family.letter - length))
    # The exceptions of a Piecewise only allow an earlier start.
    return Corollary(
        found.equation, start.args[-1][0] if start.is_Piecewise else start, kernel, rest
    )


def family_theorem(system: Description, axis: int | None, basis: str) -> FamilyTheorem:
    """See ``System.theorem``."""
    family = run_family(system, axis)
    weights, is_single = cell_weights(family, basis=basis), family.times == 1
    return FamilyTheorem(
        generating.family_generating_function(family, basis=basis),
        family.system,
        family,
        (weights.unmarked, weights.marked),
        _corollary(family, basis) if is_single else None,
    )
