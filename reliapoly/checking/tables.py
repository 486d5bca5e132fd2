"""Verdicts on the entries of a table."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from reliapoly.checking.claims import DIFFERS, UNCHECKED, Claim, joined
from reliapoly.checking.entries import Entry, EntryFinder
from reliapoly.checking.headings import Vocabulary, quantities_among
from reliapoly.checking.surrounding_text import require_agreement, require_no_scale
from reliapoly.checking.true_values import Question, TrueValues
from reliapoly.checking.verdicts import Source, judge_number
from reliapoly.errors import InputError, quoted
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.laws import Law
from reliapoly.model.notes import FormulaText, Remark, remark
from reliapoly.numerics.integers import whole
from reliapoly.numerics.numbers import number_text, read_decimal
from reliapoly.reading import Cell, Grid, Printed
from reliapoly.reading.grid import located
from reliapoly.reading.scales import Scale
from reliapoly.runtime.job import Options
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


def table_claims(
    grid: Grid, layout: Layout, options: Options, prefix: str = ""
) -> tuple[list[Claim], list[str]]:
    """The claims of a table, and notes on what else it holds.

    With a ``prefix`` such as "Table 1", a claim's place is given by that and its parameters alone.
    """
    names = [str(letter) for letter in layout.system.letters] if layout.system else []
    names += [name for function in layout.functions.values() for name in function.parameters]
    names += _parameters_of_measures(grid, layout)
    names += [name for name in layout.law_letters if name not in ("p", "q")]
    for name in layout.fix.keys() - {*names, "p", "q", "j"}:
        raise InputError(
            f"{quoted(name)} cannot be fixed: it is not p, q, j or a letter of the name"
        )
    open_letters = [name for name in dict.fromkeys(names) if name not in (*layout.fix, "j")]
    vocabulary = Vocabulary(open_letters, layout.headings, layout.functions)
    finder = EntryFinder(grid, vocabulary)
    with located(grid.name):
        entries = list(_entries(finder, layout, vocabulary))
        require_agreement(finder.other_text, layout.fix)
        if not all(e.column.scale or e.cell.text.endswith(("%", "‰")) for e in entries):
            require_no_scale(finder.other_text)
    reader = _EntryReader(grid, layout, prefix)
    read = [reader.read(entry) for entry in entries]
    if "j" not in names:
        _require_use_of_j(entries, layout)
    most_failures: dict[System, int] = {}
    for _, _, question in read:
        if isinstance(question, Question) and question.quantity.index == "failures":
            most = most_failures.get(question.system, 0)
            most_failures[question.system] = max(most, *question.place)
    report = options.get("progress")
    true_values = TrueValues(options, most_failures)
    claims: list[Claim] = []
    for entry, (where, printed, question) in zip(entries, read, strict=True):
        if report:
            report("checking", len(claims) / len(entries))
        with located(f"{grid.name}, {entry.cell.where}"):
            if printed is None:
                claims.append(Claim(where, entry.cell.text, "", UNCHECKED, "this is not a number"))
            elif isinstance(question, Question):
                claims.append(true_values.judge(where, printed, question))
            else:
                claims.append(judge_number(where, printed, question))
        if printed is not None and claims[-1].verdict == DIFFERS:
            claims[-1] = _with_scale(claims[-1], entry.column.scale)
    return claims, list(dict.fromkeys(finder.notes))


def _with_scale(claim: Claim, scale: Scale | None) -> Claim:
    """Without this note, a wrong entry under a scale could look equal to the computed value."""
    if not (scale and scale.exponent):
        return claim
    note = f"the printed entry is {scale}, and the computed value is not"
    return replace(claim, note=joined(claim.note, note))


def _require_use_of_j(entries: Sequence[Entry], layout: Layout) -> None:
    """Refuse a j that no quantity uses: R beside a number of failures means something else."""
    given = "j" in layout.fix or any("j" in entry.parameters for entry in entries)
    quantities = filter(None, (QUANTITIES.get(entry.column.meaning) for entry in entries))
    used = (x.kind == "count" or x.index in ("component", "failures") for x in quantities)
    if entries and given and not any(used):
        raise InputError(
            f"j is given, but {entries[0].column.meaning} does not depend on a number of failures; "
            "leave it out, or say what it means with --heading"
        )


def _parameters_of_measures(grid: Grid, layout: Layout) -> list[str]:
    """The parameters, such as i and l, of the measures that appear. Elsewhere l is the count L."""
    texts = (cell.text for row in grid.rows for cell in row)
    found = quantities_among([*texts, *layout.headings.values(), layout.quantity or ""])
    axes = min(3, len(layout.system.shape)) if layout.system else 3
    measures = (x for x in found if x.index != "failures")
    return sorted({name for x in measures for name in (*x.indices(axes), *x.parameters)} - {*"pq"})


def _entries(finder: EntryFinder, layout: Layout, vocabulary: Vocabulary) -> Iterator[Entry]:
    if (layout.rows, layout.columns, layout.quantity) == (None, None, None):
        return finder.under_headings()
    if layout.rows is None or layout.quantity is None:
        raise InputError("a table without headings needs both --rows and --quantity")
    stubs = [vocabulary.column(name.strip(), "--rows") for name in layout.rows.split(",")]
    across = [vocabulary.column(layout.columns, "--columns")] if layout.columns else []
    quantity = replace(vocabulary, letters=()).column(layout.quantity, "--quantity")
    quantities = (*QUANTITIES, *layout.functions)
    if quantity.meaning not in quantities:
        raise InputError(f"--quantity must be one of {', '.join(quantities)}")
    if len({column.meaning for column in stubs + across} - set(quantities)) != len(stubs + across):
        raise InputError("--rows and --columns must name different parameters")
    return finder.crossed(stubs, across[0], quantity) if across else finder.listed(stubs, quantity)


@dataclass(frozen=True)
class _EntryReader:
    """Turns an entry into its place, its printed number, and what it should equal."""

    grid: Grid
    layout: Layout
    prefix: str

    def read(self, entry: Entry) -> tuple[str, Printed | None, Question | Source]:
        quantity = entry.column.meaning
        given = {name: self._value(name, *cell) for name, cell in entry.parameters.items()}
        is_count = quantity in self.layout.functions or QUANTITIES[quantity].kind == "count"
        printed = self._number(entry.cell, is_count, entry.column.scale)
        values = [f"{name}={number_text(x)}" for name, x in given.items()]
        about = remark("{}", ", ".join([*values, quantity]))
        if len(quantity) > 1:
            about = Remark(FormulaText(", ".join(values)), ", " * bool(values), quantity)
        where = Remark(self.prefix, ": ", about)
        where = where if self.prefix else Remark(entry.cell.where, " (", about, ")")
        with located(f"{self.grid.name}, {entry.cell.where}"):
            for name in given.keys() & self.layout.fix.keys():
                raise InputError(f"{name} is given both by the table and by an option")
            return where, printed, self._question(quantity, {**self.layout.fix, **given})

    def _number(self, cell: Cell, integer: bool, scale: Scale | None) -> Printed | None:
        printed = self.grid.number(cell, integer and not (scale and scale.exponent))
        with located(f"{self.grid.name}, {cell.where}"):
            return scale.applied(printed) if scale and printed else printed

    def _value(self, name: str, cell: Cell, scale: Scale | None) -> Fraction | str:
        is_chance = name in ("p", "q", "rate", *self.layout.law_letters)
        printed = None if name == "system" else self._number(cell, not is_chance, scale)
        if printed is not None:
            return printed.value if printed.stored is None else printed.stored
        # A scale applies to numbers only, so a formula or a name cannot stand under one.
        plain = not (scale and scale.exponent)
        if plain and name in ("p", "q") and self.layout.system:
            with located(f"{self.grid.name}, {cell.where}: {name} is no number, and as a formula"):
                CellFormula(cell.text, len(self.layout.system.shape))
        if plain and (is_chance or name == "system"):
            return cell.text
        raise InputError(
            f"{self.grid.name}, {cell.where}: {name} is {quoted(cell.text)}, no number"
        )

    def _question(self, name: str, values: Mapping[str, Any]) -> Question | Source:
        if function := self.layout.functions.get(name):
            arguments = _wholes(values, function.parameters)
            return lambda digits: Fraction(function.call(*arguments))
        family = system(values["system"]) if "system" in values else self.layout.system
        if family is None:
            raise InputError("say what system the table is about, with --system NAME")
        names = [str(letter) for letter in family.letters]
        sizes = dict(zip(names, _wholes(values, names), strict=True))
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
        return Question(quantity, family.subs(sizes), given, place)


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
        raise InputError("the table gives neither p nor q; fix one with --p or --q")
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
