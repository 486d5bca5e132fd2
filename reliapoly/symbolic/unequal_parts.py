"""A recurrence for unequal components, and the indexed probabilities that it is written in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy

from reliapoly.errors import InputError
from reliapoly.model import letters
from reliapoly.model.description import Description, order_by_kind
from reliapoly.runtime.display import Displayed
from reliapoly.symbolic.basis import Basis

R = sympy.Function("R")


@dataclass(frozen=True)
class Clause:
    """An equation, and the condition on its letters under which it holds.

    Attributes
    ----------
    equation
        A ``sympy.Eq``.
    condition
        A SymPy condition, which is ``true`` if the equation always holds.
    """

    equation: sympy.Eq
    condition: sympy.Basic = sympy.true


def clause(left: sympy.Expr, right: sympy.Expr | int, *conditions: sympy.Basic) -> Clause:
    """``left = right`` where all of the conditions hold."""
    return Clause(sympy.Eq(left, right, evaluate=False), sympy.And(*conditions))


@dataclass(frozen=True)
class UnequalRecurrence(Displayed):
    """A recurrence for the reliability of a strip's first n layers, with unequal components.

    It takes p[i] + q[i] = 1 for every component.

    Attributes
    ----------
    equation
        The recurrence, as a ``sympy.Eq``.
    valid_from
        The length n from which on it holds.
    initial
        The values that start it and the auxiliary recurrences.
    auxiliary
        The recurrences of the other functions in it: R_1, R_2, … for the ``states`` of an
        automaton, or R_L(a, n) for the open line of the layers a to n.
    reliability
        What these determine: R(n), or R(n, m) if a second index counts runs.
    states
        For each of R_1, R_2, …, layers that lead to its state; 1 is a failed component.
    system
        The system that the result belongs to.
    axis
        The axis that grows, counted from 1.
    p, q
        The indexed symbols for the components' chances, or None for one that is not used.
    memory
        If a state's label shows only the last layers, their number.
    """

    equation: sympy.Eq
    valid_from: sympy.Expr | int
    initial: tuple[Clause, ...]
    auxiliary: tuple[Clause, ...]
    reliability: sympy.Expr
    states: tuple[str, ...]
    system: Description = field(repr=False)
    axis: int = field(repr=False)
    p: sympy.IndexedBase | None = field(repr=False)
    q: sympy.IndexedBase | None = field(repr=False)
    memory: int | None = field(default=None, repr=False)


@dataclass(frozen=True)
class IndexedChances:
    """The names of the components' probabilities. One that is None is 1 minus the other."""

    p: sympy.IndexedBase | None
    q: sympy.IndexedBase | None

    @classmethod
    def of(cls, system: Description, p: object, q: object, basis: str) -> IndexedChances:
        """Read the ``p=`` and ``q=`` of a recurrence, of which at least one is indexed."""
        bases: dict[str, sympy.IndexedBase | None] = {}
        taken = {"R", "R_L", "n", *map(str, system.letters)}
        for name, given, default in (("p", p, letters.p), ("q", q, letters.q)):
            is_indexed = isinstance(given, sympy.IndexedBase)
            if not is_indexed and given is not None and given is not default:
                raise InputError(
                    f"with unequal components, {name} is 1 minus the other probability; "
                    f"leave {name} out, or give sympy.IndexedBase('{name}')"
                )
            if is_indexed and str(given) in taken:
                raise InputError(
                    f"the name {given} is in use in this recurrence; give {name} another one"
                )
            taken.add(str(given) if is_indexed else "R")
            bases[name] = given if is_indexed else None
        if Basis(basis).name in bases:
            if bases[basis] is None:
                raise InputError(
                    f"the basis '{basis}' needs {basis}=sympy.IndexedBase('{basis}') "
                    "for unequal components"
                )
            return cls(*(base if name == basis else None for name, base in bases.items()))
        return cls(bases["p"], bases["q"])

    def at(self, place: Sequence[sympy.Expr | int], kind_of: Description) -> tuple[sympy.Expr, ...]:
        """The chances that the component at a place is unmarked, and that it is marked."""
        works, fails = (None if base is None else base[*place] for base in (self.p, self.q))
        one = sympy.S.One
        pair = (one - fails if works is None else works, one - works if fails is None else fails)
        return order_by_kind(kind_of, pair)
