"""The one registry of the quantities that ``table``, ``check`` and their commands know.

Every module of this folder is loaded, and registers its own.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.engine.automaton import START
from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, quoted
from reliapoly.model.families import nearest_defined
from reliapoly.model.laws import DrawnLaw, Law
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.model.structure import Structure
from reliapoly.numerics.real import Real
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System

Entry: TypeAlias = int | Real | sympy.Expr
Results: TypeAlias = dict[str, Entry | Sequence[Entry] | NDArray[np.object_]]
"""Several quantities from one computation, by name. The key ``"1 - R"`` holds a complement."""


class NotApplicableError(InputError):
    """A quantity is not defined for this system."""


@dataclass(frozen=True, eq=False)
class Query:
    """What is asked of a system without letters. With no ``p`` or ``q``, they stay symbols."""

    system: System
    job: Job
    digits: int | None = None
    """The certified digits that are wanted, or None for an exact value."""
    p: object = None
    q: object = None
    rate: object = 1
    upto: int | None = None
    """The most failures for which counts are wanted."""
    decimals: int | None = None
    components: Law | None = None
    """A law in place of ``p`` and ``q``, only for a quantity that ``takes_law``."""
    further: tuple[object, ...] = ()
    """The values of the quantity's ``further`` parameters."""

    @property
    def options(self) -> Options:
        """The job's limits, as the methods of ``System`` take them."""
        names = ("max_memory", "max_seconds", "threads", "progress")
        options = cast(Options, {name: getattr(self.job, name) for name in names})
        # Passed on as if it had been chosen, the general default would override a measure's own.
        if not self.job.has_own_seconds and self.job.max_seconds == Job.max_seconds:
            del options["max_seconds"]
        return options

    @property
    def accuracy(self) -> dict[str, Any]:
        """The keyword that asks a method for these digits, or for the exact value."""
        return {"exact": True} if self.digits is None else {"digits": self.digits}


@dataclass(frozen=True)
class Quantity:
    """A number, or a row or array of numbers, that belongs to a system."""

    name: str
    compute: Callable[[Query], Entry | Sequence[Entry] | NDArray[np.object_] | Results]
    parameters: tuple[str, ...] = ()
    """The fields of a query on which it depends: ``("p", "q")``, ``("rate",)`` or none."""
    kind: Literal["count", "probability", "bound", "number"] = "number"
    index: Literal["failures", "rank", "component", "pair"] | None = None
    """What picks one entry, if it has several."""
    spellings: str = ""
    """Further headings that mean it, in lower case and without spaces or signs."""
    family: str = ""
    """Quantities of one family are easily taken for each other."""
    when_empty: tuple[int, int] | None = None
    """Its value on a lattice without components, if that has failed and if it works."""
    rounds_itself: bool = False
    """Whether ``compute`` decides ties at the query's digits or decimals."""
    takes_law: bool = False
    """Whether ``compute`` follows the query's ``components``."""
    further: tuple[str, ...] = ()
    """Numbers that must be given too, such as a repair rate or a time."""

    @property
    def fills_a_table(self) -> bool:
        """Whether one system has a whole table of it, so that it cannot be a column of one."""
        return self.index in ("rank", "component", "pair")

    def require_any_law(self) -> None:
        """Refuse a quantity that takes no law, unless it is the same under every law."""
        if not self.takes_law and self.kind != "count" and self.family != "signature":
            raise NotApplicableError(
                f"{self.name} is only for independent components, so it takes no law"
            )

    def results(self, query: Query) -> Results:
        """The quantity under its name, with whatever else its computation gives."""
        found = self.compute(query)
        return found if isinstance(found, dict) else {self.name: found}

    def indices(self, axes: int) -> tuple[str, ...]:
        """The letters that pick one entry."""
        if self.index == "component" and axes > 3:
            raise InputError("importance is checked on up to three axes, by i, j and l")
        letters = {"failures": "j", "rank": "i", "component": "ijl"[:axes], "pair": "ab", None: ""}
        return tuple(letters[self.index])

    def entry(self, system: System, results: Results, place: Sequence[int]) -> Entry:
        """The entry at these values of the ``indices``."""
        entries: Any = results[self.name]
        if self.index == "failures":
            return sum(entries[place[0] : place[0] + 1])
        ends = system.shape if self.index == "component" else (system.size,) * 2
        for name, x, end in zip("ab" if self.index == "pair" else "ijl", place, ends, strict=False):
            if not 1 <= x <= end:
                raise InputError(f"{name} must lie between 1 and {end} for {system}, not at {x}")
            entries = entries[x - 1]
        if isinstance(entries, sympy.Expr) and entries.has(sympy.zoo, sympy.nan):
            raise NotApplicableError(f"{self.name} is undefined for {system}: it divides by 0")
        return cast(Entry, entries)

    def of_empty_lattice(self, family: System, j: int = 0, law: Law | None = None) -> int:
        """The value for a member with a side of 0, which has one state, with no failure."""
        if self.when_empty is None:
            raise InputError(f"the sides of a lattice must be at least 1 for {self.name}")
        least = nearest_defined(family.rule, dict.fromkeys(family.letters, 1))
        member = structure_under(family.subs(least), law)
        is_met = isinstance(member, MachineStructure) and member.met[START]
        return self.when_empty[is_met == (family.kind == "G")] * (j == 0)


def structure_under(system: System, law: Law | None) -> Structure:
    """The structure that is swept. A rule about several states has one only under its law."""
    if isinstance(law, DrawnLaw):
        from reliapoly.exact.draws import Drawn

        return Drawn.of(system, law).structure
    return structure_of(system)


QUANTITIES: dict[str, Quantity] = {}


def register(quantity: Quantity) -> None:
    """Make a quantity known under its name."""
    QUANTITIES[quantity.name] = quantity


def quantity_named(name: str) -> Quantity:
    """The quantity that a user names."""
    if name not in QUANTITIES:
        raise InputError(f"a quantity is one of {', '.join(QUANTITIES)}, not {quoted(name)}")
    return QUANTITIES[name]


for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
