"""From an entry of a table to its printed number and the question that it answers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from reliapoly.checking.entries import Entry
from reliapoly.checking.side_columns import BOUNDS
from reliapoly.checking.true_values import Question
from reliapoly.checking.verdicts import Source
from reliapoly.errors import InputError, quoted
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.comma_lists import is_comma_list
from reliapoly.model.laws import Law
from reliapoly.model.notes import FormulaText, Remark, remark
from reliapoly.numerics.integers import whole
from reliapoly.numerics.numbers import number_text, read_decimal
from reliapoly.reading import Cell, Grid, Printed
from reliapoly.reading.grid import located
from reliapoly.reading.notations import split_relation
from reliapoly.reading.scales import Scale
from reliapoly.system import System, system
from reliapoly.system.quantities import QUANTITIES


@dataclass(frozen=True)
class PaperFunction:
    """A quantity of a paper's own: a whole number that depends on whole parameters."""

    parameters: tuple[str, ...]
    call: Callable[..., Any]


@dataclass(frozen=True)
class Layout:
    """What a table is about, and how it is arranged. See ``check`` for the fields."""

    system: System | None = None
    rows: str | None = None
    columns: str | None = None
    quantity: str | None = None
    fix: Mapping[str, object] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    functions: Mapping[str, PaperFunction] = field(default_factory=dict)
    components: Law | None = None

    @functools.cached_property
    def law_letters(self) -> list[str]:
        """The letters of the components' law, which are parameters like p."""
        return sorted(map(str, self.components._symbols())) if self.components else []


@dataclass(frozen=True)
class Answer:
    """An entry as the answer to a question. Where no system is needed, that is its true value."""

    entry: Entry
    printed: Printed | None
    relation: str
    """The sign before the number, as in >0.99, or nothing."""
    parameters: Mapping[str, Fraction | str]
    question: Question | Source
    meaning: str
    """The quantity as a report names it."""
    member: tuple[System, dict[str, int]] | None = None
    """The family of its system, and the values of the family's letters."""
    side: str = ""
    """``lower`` or ``upper``, if the entry only claims to be such a bound."""

    def where(self, prefix: str) -> str:
        """Its place. With a prefix such as "Table 1", that and the parameters alone give it."""
        values = [f"{name}={number_text(x)}" for name, x in self.parameters.items()]
        about = remark("{}", ", ".join([*values, self.meaning]))
        if len(self.meaning) > 1:
            about = Remark(FormulaText(", ".join(values)), ", " * bool(values), self.meaning)
        if prefix:
            return Remark(prefix, ": ", about)
        return Remark(self.entry.cell.where, " (", about, ")")

    def about(self, **changes: Any) -> Question:
        """Its question about a system, with some fields changed."""
        assert isinstance(self.question, Question)
        return replace(self.question, **changes)


@dataclass(frozen=True)
class EntryReader:
    """Turns the entries of one table into answers."""

    grid: Grid
    layout: Layout
    bounded: str
    """The quantity on which a bound is, if its heading does not say."""

    def read(self, entry: Entry) -> Answer:
        """The entry as an answer. A bound with no name is asked about what it bounds."""
        meaning = entry.column.meaning
        is_own = meaning in self.layout.functions
        is_bound = meaning in BOUNDS and not is_own
        quantity = (BOUNDS[meaning].target or self.bounded) if is_bound else meaning
        given = {name: self._value(name, *cell) for name, cell in entry.parameters.items()}
        is_count = is_own or QUANTITIES[quantity].kind == "count"
        relation, number = split_relation(entry.cell.text)
        cell = replace(entry.cell, text=number) if relation else entry.cell
        printed = self._number(cell, is_count, entry.column.scale)
        if printed and relation:
            printed = replace(printed, text=entry.cell.text)
        with located(f"{self.grid.name}, {entry.cell.where}"):
            for name in given.keys() & self.layout.fix.keys():
                raise InputError(f"{name} is given both by the table and by an option")
            values = {**self.layout.fix, **given}
            if function := self.layout.functions.get(meaning):
                arguments = _wholes(values, function.parameters)
                value: Source = lambda digits: Fraction(function.call(*arguments))  # noqa: E731
                return Answer(entry, printed, relation, given, value, meaning)
            member = self._member(entry, values)
            question = self._question(quantity, values, *member)
        return Answer(entry, printed, relation, given, question, meaning, member)

    def _number(self, cell: Cell, integer: bool, scale: Scale | None) -> Printed | None:
        printed = self.grid.number(cell, integer and not (scale and scale.exponent))
        with located(f"{self.grid.name}, {cell.where}"):
            return scale.applied(printed) if scale and printed else printed

    def _value(self, name: str, cell: Cell, scale: Scale | None) -> Fraction | str:
        is_size = self.layout.system and name in map(str, self.layout.system.letters)
        is_chance = name in ("p", "q", "rate", *self.layout.law_letters)
        is_chance |= not is_size and any(name in x.further for x in QUANTITIES.values())
        printed = None if name == "system" else self._number(cell, not is_chance, scale)
        if printed is not None:
            return printed.value if printed.stored is None else printed.stored
        # A scale applies to numbers only, so a formula or a name cannot stand under one.
        plain = not (scale and scale.exponent)
        if plain and name in ("p", "q") and self.layout.system and not is_comma_list(cell.text):
            with located(f"{self.grid.name}, {cell.where}: {name} is no number, and as a formula"):
                CellFormula(cell.text, len(self.layout.system.shape))
        if plain and (is_chance or name == "system"):
            return cell.text
        raise InputError(
            f"{self.grid.name}, {cell.where}: {name} is {quoted(cell.text)}, no number"
        )

    def _member(self, entry: Entry, values: Mapping[str, Any]) -> tuple[System, dict[str, int]]:
        family = system(values["system"]) if "system" in values else self.layout.system
        if family is None:
            raise InputError("say what system the table is about, with --system NAME")
        family = entry.variant.of(family)
        names = [str(letter) for letter in family.letters]
        return family, dict(zip(names, _wholes(values, names), strict=True))

    def _question(
        self, name: str, values: Mapping[str, Any], family: System, sizes: dict[str, int]
    ) -> Question | Source:
        quantity = QUANTITIES[name]
        place = tuple(_wholes(values, quantity.indices(len(family.shape))))
        given: tuple[str, Hashable] | None = None
        if law := self.layout.components:
            if values.keys() & {"p", "q"} - set(self.layout.law_letters):
                raise InputError("the law takes the place of p and q, but the table gives one too")
            given = "components", law._at(values)
        elif "rate" in quantity.parameters:
            given = _hashable("rate", values.get("rate", 1))
        elif "p" in quantity.parameters:
            given = _chance(values)
        if quantity.kind == "count" and "j" in values and not place:
            raise InputError(f"{name} counts all states at once; with j the quantity is working")
        if any(sizes.get(str(side)) == 0 for side in family.shape):
            empty = Fraction(quantity.of_empty_lattice(family, sum(place), law))
            return lambda digits: empty
        for missing in sorted({*quantity.parameters, *quantity.further} - values.keys()):
            if quantity.further:
                raise InputError(
                    f"the table does not give {missing}; fix it with --fix {missing}=…"
                )
        further = tuple(_hashable(x, values[x])[1] for x in quantity.further)
        return Question(quantity, family.subs(sizes), given, place, further)


def _wholes(values: Mapping[str, Any], names: Sequence[str]) -> list[int]:
    numbers = []
    for name in names:
        if name not in values:
            raise InputError(f"the table does not give {name}; fix it with --fix {name}=…")
        value = read_decimal(values[name]) if isinstance(values[name], str) else values[name]
        if isinstance(value, Fraction):
            value = value.numerator if value.denominator == 1 else number_text(value)
        numbers.append(whole(values[name] if value is None else value, name))
    return numbers


def _chance(values: Mapping[str, Any]) -> tuple[str, Hashable]:
    given = [(name, values[name]) for name in "pq" if name in values]
    if not given:
        raise InputError(
            "the table gives neither p nor q; fix one with --p or --q, or give the law of "
            "dependent or multi-state components with --components"
        )
    if len(given) == 2:
        p, q = (read_decimal(x) if isinstance(x, str) else x for _, x in given)
        if not isinstance(p, Fraction) or p + (q or 0) != 1:
            raise InputError(
                "p and q do not add up to 1; if Q is the system's unreliability, use --heading Q=F"
            )
    return _hashable(*given[0])


def _hashable(name: str, value: object) -> tuple[str, Hashable]:
    return name, value if isinstance(value, Hashable) else _frozen(value)


def _frozen(array: Any) -> Any:
    """An array as nested tuples, which can serve as a key."""
    return (
        array
        if isinstance(array, str) or not hasattr(array, "__len__")
        else tuple(map(_frozen, array))
    )
