"""The entries of a table: its printed results, each with the parameters that it belongs to."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from reliapoly.checking.headings import Column
from reliapoly.errors import InputError
from reliapoly.reading import Cell, is_number
from reliapoly.reading.grid import Passage
from reliapoly.reading.scales import Scale
from reliapoly.system import System

_MARKED = re.compile(r"(?:[<>≤≥≈~]=? ?)?(.+?)(?:[*†‡?]{1,3}| ?±.*|\^\D{1,3})?")


@dataclass(frozen=True)
class Variant:
    """What a table says of the system's form. A field is empty where it says nothing."""

    form: str = ""
    """``linear``, ``circular`` or ``toroidal``."""
    kind: str = ""

    def of(self, system: System) -> System:
        """The system in this form and of this kind."""
        axes = len(system.shape)
        wrap = {
            "linear": (False,) * axes,
            "circular": system.wrap if any(system.wrap) else (False,) * (axes - 1) + (True,),
            "toroidal": (True,) * axes,
        }.get(self.form, system.wrap)
        kind = self.kind or system.kind
        if (wrap, kind) == (system.wrap, system.kind):
            return system
        return System(system.shape, system.rule, wrap, kind)

    def plus(self, other: Variant, where: str) -> Variant:
        """What two texts say together. They must not contradict each other."""
        for first, second in ((self.form, other.form), (self.kind, other.kind)):
            if first and second and first != second:
                raise InputError(
                    f"{where}: the system is said to be both {first} and {second}; "
                    "correct one of them, or give --heading caption=skip"
                )
        return Variant(self.form or other.form, self.kind or other.kind)


@dataclass(frozen=True)
class Entry:
    """A cell that claims something. Each parameter is a cell, with the scale of its column."""

    cell: Cell
    column: Column
    parameters: dict[str, tuple[Cell, Scale | None]]
    variant: Variant = Variant()
    series: str = ""
    """The column that it stands in, or its row if that names the quantity, as a report calls it."""


@dataclass(frozen=True)
class Arrangement:
    """What the options say of a table. See ``check`` for the fields."""

    system: System | None = None
    rows: str | None = None
    columns: str | None = None
    quantity: str | None = None
    fix: Mapping[str, object] = field(default_factory=dict)
    has_law: bool = False
    """Whether a law of the components takes the place of p and q."""


@dataclass(frozen=True)
class TableReading:
    """A table's entries, notes on how it was read, and its rows of numbers that gave no entry."""

    entries: list[Entry]
    notes: list[str]
    unread: list[Passage]


def is_figure(cell: Cell) -> bool:
    """Whether a cell is a number, even with a sign or a mark, as in >0.99 or 0.9*."""
    if cell.printed or cell.problem:
        return True
    marked = _MARKED.fullmatch(cell.text[:200])
    return bool(marked) and (is_number(cell.text) or bool(marked and is_number(marked[1])))
