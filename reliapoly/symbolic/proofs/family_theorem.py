"""The theorem for a family with letters in its rule."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy

from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.symbolic.families import generating
from reliapoly.symbolic.families.recognition import Family, run_family
from reliapoly.symbolic.families.recurrence import FamilyRecurrence, R, family_recurrence
from reliapoly.symbolic.families.weights import cell_weights
from reliapoly.symbolic.proofs.theorem import Theorem


@dataclass(frozen=True)
class Corollary:
    """A recurrence, and the product of series that proves it.

    From the recurrence's start on, ``kernel`` times the generating function has the coefficient
    ``rest``. With two indices, ``step`` times the function for one run fewer is subtracted first.
    """

    recurrence: FamilyRecurrence
    kernel: sympy.Expr
    step: sympy.Expr
    rest: sympy.Expr


@dataclass(frozen=True, repr=False)
class FamilyTheorem(Theorem):
    """The theorem for a family. ``chances`` are those of an unmarked and of a marked cell."""

    family: Family
    chances: tuple[sympy.Expr, sympy.Expr]
    corollary: Corollary


def _corollary(family: Family, basis: str) -> Corollary:
    found = family_recurrence(family, basis=basis)
    (left, right), start = found.equation.args, found.valid_from
    rest = right.replace(R, lambda *_: sympy.S.Zero)

    def factor(same_runs: bool) -> sympy.Expr:
        return (right - rest).replace(
            R,
            lambda length, *runs: (
                letters.z ** (family.letter - length)
                if (runs == left.args[1:]) == same_runs
                else sympy.S.Zero
            ),
        )

    # The exceptions of a Piecewise only allow an earlier start.
    general = replace(found, valid_from=start.args[-1][0] if start.is_Piecewise else start)
    kernel = 1 - factor(True)
    if found.boundary is None and family.times != 1:
        # Each run brings the same factor, and its power is shorter than the expansion.
        kernel = _corollary(replace(family, times=1), basis).kernel ** family.times
    return Corollary(general, kernel, factor(False), rest)


def family_theorem(system: Description, axis: int | None, basis: str) -> FamilyTheorem:
    """See ``System.theorem``."""
    family = run_family(system, axis)
    weights = cell_weights(family, basis=basis)
    return FamilyTheorem(
        generating.family_generating_function(family, basis=basis),
        family.system,
        family,
        (weights.unmarked, weights.marked),
        _corollary(family, basis),
    )
