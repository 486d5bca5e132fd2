"""A rule as a core, joined by ``|`` and ``&`` with totals.

Among the states with a given number of marked components, a total is met by all or by none. So the
counts of the whole rule follow from those of its core.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from reliapoly.errors import InputError, TooLargeError
from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.model.letters import Size
from reliapoly.model.logic import Rule, all_of, any_of
from reliapoly.model.rules import Total
from reliapoly.runtime.job import Job
from reliapoly.symbolic.explicit.results import NoExplicitFormula
from reliapoly.symbolic.explicit.sources import FamilySource, Source, StripSource
from reliapoly.symbolic.families.recognition import find_family, has_rule_letters, run_family
from reliapoly.symbolic.strip import strip_of


@dataclass(frozen=True)
class Thresholded:
    """The rule (core & Total(needed)) | Total(sufficient[0]) | …, on the lattice of ``system``."""

    system: Description
    source: Source
    needed: Size | None
    sufficient: tuple[Size, ...]

    @property
    def has_totals(self) -> bool:
        """Whether the rule is more than its core."""
        return self.needed is not None or bool(self.sufficient)

    @property
    def size(self) -> sympy.Expr:
        """The number of components."""
        return sympy.Mul(*self.system.shape)


def _totals(rules: tuple[Rule, ...]) -> tuple[list[Size], list[Rule]]:
    """The sizes of the plain totals, and the other rules, of which at least one is left."""
    totals = [rule for rule in rules if isinstance(rule, Total) and rule.weights is None]
    totals = totals[len(totals) == len(rules) :]
    return [total.k for total in totals], [rule for rule in rules if rule not in totals]


def thresholded(system: Description, axis: int | None, job: Job) -> Thresholded:
    """Split a system's rule, and find the generating function of its core."""
    sufficient, others = _totals(system.rule._alternatives())
    core, needed = any_of(others), None
    if len(others) == 1:
        sizes, parts = _totals(core._demands())
        if len(sizes) == 1:
            core, needed = all_of(parts), sizes[0]
    make = type(system)
    inner = make(system.shape, core, system.wrap, system.kind)
    if letters.n in system.letters and not letters.letters_in(system.shape):
        raise InputError(f"in {system} the letter n is not the length; give the length a letter")
    source: Source
    try:
        if family := find_family(inner, axis):
            source = FamilySource(family)
        elif has_rule_letters(inner):
            source = FamilySource(run_family(inner, axis))
        else:
            source = StripSource(strip_of(inner, axis), job)
    except TooLargeError:
        raise
    except InputError as error:
        raise NoExplicitFormula(f"there is no explicit formula for {system}: {error}") from None
    whole = make(source.system.shape, system.rule, system.wrap, system.kind)
    return Thresholded(whole, source, needed, tuple(sufficient))
