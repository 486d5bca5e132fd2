"""An entry's meaning: its own labels, and then its panel, the caption and the options."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace

from reliapoly.checking.entries import Variant
from reliapoly.checking.headings import OPPOSITES, Column
from reliapoly.checking.layouts.captions import Statement
from reliapoly.checking.layouts.columns import Head, with_scales
from reliapoly.checking.layouts.labels import Label, Names, Value, is_neutral, is_specific
from reliapoly.checking.side_columns import BOUNDS
from reliapoly.checking.surrounding_text import fixed_numbers, rounds
from reliapoly.errors import InputError, quoted
from reliapoly.numerics.numbers import number_text
from reliapoly.reading import Cell, Grid, Printed
from reliapoly.reading.grid import located
from reliapoly.system.quantities import QUANTITIES


def _bounds(column: Column, quantity: Column) -> bool:
    """Whether a column holds bounds, and the quantity is one that bounds are printed beside."""
    named = QUANTITIES.get(column.meaning)
    is_bound = column.meaning in BOUNDS or (named is not None and named.kind == "bound")
    return is_bound and quantity.meaning in ("R", "F")


class Meanings:
    """Holds what is said about the rows at hand, and adds it to each entry's labels."""

    def __init__(self, grid: Grid, names: Names, option: Column | None, notes: list[str]) -> None:
        self._grid, self._names, self._option, self._notes = grid, names, option, notes
        self._fixed = fixed_numbers(names.fixed)
        self.captions: list[Statement] = []
        self.footers: list[Statement] = []
        """Notes under the table, and comments. They give values, but no form or quantity."""
        self._panels: list[Statement] = []
        self._entered = 0
        self._inner: Statement | None = None
        self._by_panel: dict[str, Cell] = {}
        self._by_title: set[str] = set()
        self.stated: set[str] = set()
        """The parameters to which the text just above these rows, or a caption, gives a value."""
        self._variants: dict[Variant, Variant] = {}
        self._counts_working = False

    def enter(self, panels: list[Statement], is_inside: bool) -> None:
        """Go on to the rows under these titles and panels, of which the last are new."""
        new, self._entered, self._variants = panels[self._entered :], len(panels), {}
        # Of lines that say the same about forms and quantities, only the last one matters.
        latest: dict[Hashable, Statement] = {}
        for x in reversed([*self._panels, *new]):
            latest.setdefault((x.variants, x.quantities, x.qualified, x.scale, x.unit), x)
        self._panels = list(reversed(latest.values()))
        for panel in new:
            # A value ends at the next line that speaks of its letter, understood or not.
            for name in re.findall(r"\b([a-z]) ?[=<>≤≥∈]", panel.cell.text):
                self._by_panel.pop(name, None)
                if OPPOSITES.get(name) not in panel.settings:
                    self._by_panel.pop(OPPOSITES.get(name, ""), None)
            self._by_panel |= panel.settings
            self._by_title -= panel.settings.keys()
            self._by_title |= panel.settings.keys() if panel.is_title else set()
            if is_inside and panel.quantities and self._names.understands(panel.cell):
                self._inner = panel
        self.stated = {name for x in (*new, *self.captions) for name in x.settings}
        self.stated |= self._names.fixed.keys()

    def parameters(self, label: Label, beside: Label, entry: Cell) -> dict[str, Value]:
        """An entry's parameters, but for those that the options give."""
        own = {name for name, _ in label.settings}
        # A line that says only "k = 3" may be the first of several labels in the column of k.
        ended = {name for name, _ in beside.settings} - self._by_title
        said = [(name, (x, None)) for name, x in self._by_panel.items() if name not in ended]
        general = [x for s in self.captions for x in s.settings.items()]
        general += [x for s in self.footers for x in s.settings.items() if x[0] not in own]
        found: dict[str, Value] = {}
        for name, value in (*label.settings, *said, *((name, (x, None)) for name, x in general)):
            if name in self._names.fixed or OPPOSITES.get(name) in self._names.fixed:
                self._require_as_fixed(name, value, name in own)
            elif found.setdefault(name, value) is not value:
                self._require_equal(name, found[name], value, entry)
            elif name not in own and name not in self._by_panel:
                self._notes.append(f"{name} = {value[0].text} is taken from {value[0].where}")
        return found

    def _number(self, name: str, value: Value) -> Printed | None:
        cell, scale = value
        printed = self._grid.number(cell, name not in ("p", "q"))
        return scale.applied(printed) if scale and printed else printed

    def _require_equal(self, name: str, first: Value, second: Value, entry: Cell) -> None:
        one, other = self._number(name, first), self._number(name, second)
        if first[0].text != second[0].text and not (one and other and rounds(other, one.value)):
            raise InputError(
                f"{entry.where}: {name} is {first[0].text} by {first[0].where}, but "
                f"{second[0].text} by {second[0].where}; correct one of them"
                + ", or give --heading caption=skip"
                * (second[0].where == "the caption")
            )

    def _require_as_fixed(self, name: str, value: Value, is_own: bool) -> None:
        cell, printed = value[0], self._number(name, value)
        if printed and name in self._fixed:
            if not rounds(printed, self._fixed[name]):
                advice = "; if Q is the system's unreliability, use --heading Q=F" * (name == "q")
                shown = number_text(printed.value) if value[1] else cell.text
                raise InputError(
                    f"{cell.where} says {name} = {shown}, but by the options {name} is "
                    f"{number_text(self._fixed[name])}; both must agree{advice * is_own}"
                )
        elif str(self._names.fixed.get(name)).replace(" ", "") != cell.text.replace(" ", ""):
            if is_own or printed or name in self._fixed:
                raise InputError(
                    f"{cell.where}: {name} is given both by the table, as {quoted(cell.text)}, "
                    "and by an option; leave the option out"
                )
            self._notes.append(f"the option is used, and not {name} = {cell.text} in {cell.where}")

    def variant(self, own: Variant, entry: Cell) -> Variant:
        """The form and the kind of an entry's system."""
        if own not in self._variants:
            said = [panel.variant for panel in reversed(self._panels)]
            form = next((x.form for x in said if x.form), "")
            kind = next((x.kind for x in said if x.kind), "")
            total = own.plus(Variant(form, kind), entry.where)
            for caption in self.captions:
                total = total.plus(caption.variant, entry.where)
            self._variants[own] = total
            self._note_variant(total)
        return self._variants[own]

    def _note_variant(self, variant: Variant) -> None:
        system = self._names.given.system
        if system is None:
            return
        varied = variant.of(system)
        if varied is not system:
            said = " ".join(filter(None, [variant.form, variant.kind and f":{variant.kind}"]))
            self._notes.append(f"where the table says {said}, the system is taken to be {varied}")
        for text in (*self.captions, *self._panels, *self.footers):
            if any((Variant(variant.form or x.form, variant.kind or x.kind).of(system)) != varied
                   for x in text.variants):  # fmt: skip
                self._notes.append(
                    f"{text.cell.where} also speaks of another form of the system; entries that "
                    f"do not say which they are about are checked for {varied}"
                )

    def quantity(
        self, head: Head, beside: Label, entry: Cell, parameters: Mapping[str, Value]
    ) -> Column:
        """What an entry is a value of."""
        words = (*head.label.words, *beside.words)
        phrase, scaled = self._names.phrase(words)
        texts = [
            x for x in (*reversed(self._panels), *self.captions) if x.quantities or x.qualified
        ]
        said = texts[0] if texts else None
        is_renamed = phrase in self._names.vocabulary.renamed or head.is_named
        if head.column and is_renamed and not beside.words:
            column = head.column
        elif not phrase or is_neutral(phrase):
            column = with_scales(self._unnamed(said, phrase, entry, parameters), words)
        else:
            column = head.column if head.column and not beside.words else self._named(phrase, entry)
            column = self._within(said, phrase, with_scales(column, scaled), entry)
        for text in (*reversed(self._panels), *self.captions):
            meant = self._names.meaning(text.quantities[0]) if text.scale else None
            is_meant = meant and (meant.meaning == column.meaning or _bounds(column, meant))
            is_chance = column.meaning in ("R", "F") or _bounds(column, Column("R"))
            # "All values" may include a q in the table, which would not be noticed.
            unit = text.unit if is_chance and "q" not in parameters else None
            if (scale := text.scale if is_meant else unit) and not (is_renamed and column.scale):
                with located(text.cell.where):
                    column = column.scaled(scale, text.cell.text)
                self._notes.append(f"{text.cell.where} makes the entries {column}")
                break
        return column

    def _named(self, phrase: str, entry: Cell) -> Column:
        column = self._names.meaning(phrase)
        if column is None or self._names.is_parameter(column):
            raise InputError(
                f"{entry.where}: its row and its column together say {quoted(phrase)}, which is "
                "not known; say what one of them means with --heading"
            )
        return column

    def _within(self, said: Statement | None, phrase: str, column: Column, entry: Cell) -> Column:
        """A heading such as "lower bound" is about the quantity that the caption names."""
        general = self._subject(said) if said else None
        if self._option and self._option.meaning == column.meaning:
            return column.scaled(self._option.scale, phrase)
        if self._option and column.meaning == OPPOSITES.get(self._option.meaning):
            raise InputError(
                f"{entry.where}: the entry is headed {quoted(phrase)}, but by --quantity it is "
                f"{self._option.meaning}; correct the option or the heading"
            )
        if not said or not general or general.meaning == column.meaning:
            return column
        if phrase.lower() == "importance" and "importance" in said.quantities[0].lower():
            return replace(general, scale=column.scale)
        if said is self._inner and is_specific(phrase):
            raise InputError(
                f"{entry.where}: the entry is headed {quoted(phrase)}, but {said.cell.where} says "
                f"{quoted(said.cell.text)}; correct one of them"
            )
        if general.meaning == "F" and not is_specific(phrase):
            joined = self._names.meaning(f"F {phrase}")
            if joined and joined != column:
                self._notes.append(f"by {said.cell.where}, {quoted(phrase)} is read as {joined}")
                return replace(joined, scale=joined.scale or column.scale)
        return column

    def _subject(self, said: Statement) -> Column | None:
        """The one quantity that a text is about: F, if it speaks of bounds on F."""
        meanings = [x for x in map(self._names.meaning, said.quantities) if x]
        meanings = [
            Column(BOUNDS[x.meaning].target or "R") if x.meaning in BOUNDS else x for x in meanings
        ]
        if len(meanings) == 1:
            return meanings[0]
        chances = [x for x in meanings if x.meaning in ("R", "F")]
        return chances[0] if len(chances) == 1 else None

    def _unnamed(
        self, said: Statement | None, phrase: str, entry: Cell, parameters: Mapping[str, Value]
    ) -> Column:
        """The quantity of an entry whose labels name none, or say only "Exact"."""
        is_clear = said is not None and len(said.quantities) == 1 and not said.qualified
        general = self._subject(said) if said and phrase else None
        if said and is_clear and not phrase:
            general = self._names.meaning(said.quantities[0])
        if self._option:
            if said and general and general.meaning == OPPOSITES.get(self._option.meaning):
                raise InputError(
                    f"{said.cell.where} speaks of {general.meaning}, but by --quantity the entries "
                    f"are {self._option.meaning}; correct the option, or name each column with "
                    "--heading"
                )
            return self._option
        has_chance = bool({"p", "q"} & {*parameters, *self._names.fixed})
        # Under a caption about bounds or approximations, "Exact" is still the reliability.
        exact = QUANTITIES.get(general.meaning) if general else None
        if phrase and (exact is None or exact.kind == "bound"):
            general = None
        if said and general:
            if general.meaning == "working" and "j" not in {*parameters, *self._names.fixed}:
                general = replace(general, meaning="states")
            self._notes.append(f"by {said.cell.where}, the entries are {general}")
            return general
        if phrase.lower().startswith(("exact", "true")):
            return Column("R")
        if not said and "j" in parameters and not has_chance:
            # The one state without a failure works, so failed states would begin with 0.
            self._counts_working |= (parameters["j"][0].text, entry.text) == ("0", "1")
            if self._counts_working:
                self._notes.append(
                    "nothing names the quantity; the entry for j = 0 is 1, so the entries are "
                    "taken to count working states"
                )
                return Column("working")
        if has_chance and not said and not self._is_count(entry):
            self._notes.append("nothing names the quantity, so it is taken to be R")
            return Column("R")
        doubt = f"{said.cell.where} does not make clear" if said else "nothing says"
        raise InputError(
            f"{entry.where}: {doubt} what the entries are; name their quantity with --quantity; "
            + self._names.vocabulary.choices()
        )

    def _is_count(self, entry: Cell) -> bool:
        printed = self._grid.number(entry)
        return printed is not None and printed.value > 1
