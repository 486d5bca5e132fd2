"""What each column of one part of a table is: a parameter, a label of the rows, or entries."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reliapoly.checking.headings import OPPOSITES, SKIP, Column
from reliapoly.checking.layouts.labels import Label, Names, is_neutral
from reliapoly.checking.layouts.levels import Levels
from reliapoly.checking.layouts.rows import Row, is_value, place_of
from reliapoly.checking.side_columns import BOUNDS, NOT_JUDGED
from reliapoly.errors import InputError, quoted
from reliapoly.reading import Cell
from reliapoly.reading.grid import located
from reliapoly.reading.limits import MAX_NESTING, require_at_most
from reliapoly.reading.scales import split_scale

_OVER_LABELS = re.compile(
    r"|quantity|measure|method|bound|type|case|kind|form|model|configuration|structure|system",
    re.IGNORECASE,
)

_NO_CLAIMS = re.compile(
    r"#|(?:case |example )?(?:no|nr)\.?|case|example|status|digits|side", re.IGNORECASE
)


@dataclass(frozen=True)
class Head:
    """One column. It holds entries unless it has ``parameters``, labels the rows or is skipped."""

    label: Label
    title: str
    parameters: tuple[Column, ...] = ()
    labels_rows: bool = False
    column: Column | None = None
    """What its own words name."""
    is_named: bool = False
    """Whether an option says what it is."""

    @property
    def is_stub(self) -> bool:
        """Whether its cells say what the entries in their rows are."""
        return bool(self.parameters) or self.labels_rows

    @property
    def is_skipped(self) -> bool:
        """Whether it holds remarks, or an option leaves it out."""
        return self.column is not None and self.column.meaning == SKIP


def with_scales(column: Column, words: Sequence[Cell]) -> Column:
    """A column with the scale that some of its headings state."""
    for word in words:
        with located(word.where):
            column = column.scaled(split_scale(word.text)[1], word.text)
    return column


class Columns:
    """Reads the headings of each part of a table in turn, since a later part may omit some."""

    def __init__(self, names: Names, notes: list[str], other_text: list[Cell]) -> None:
        self._names, self._notes, self._other_text = names, notes, other_text
        given, vocabulary = names.given, names.vocabulary
        leading = given.rows.split(",") if given.rows else []
        self._stubs = [vocabulary.column(name.strip(), "--rows") for name in leading]
        self._across: tuple[Column, ...] = ()
        if given.columns:
            self._across = (vocabulary.column(given.columns, "--columns"),)
        axes = [x for x in (*self._stubs, *self._across) if x.meaning != SKIP]
        if len({x.meaning for x in axes if names.is_parameter(x)}) < len(axes):
            raise InputError("--rows and --columns must name different parameters")
        self.quantity: Column | None = None
        if given.quantity:
            self.quantity = replace(vocabulary, letters=()).column(given.quantity, "--quantity")
            if not names.is_claim(self.quantity):
                raise InputError(f"--quantity must name a quantity; {vocabulary.choices()}")
        self.heads: list[Head] = []

    def read(self, headings: Sequence[Row], data: Sequence[Row]) -> list[Head]:
        """The columns under some rows of headings, of which there may be none."""
        names = self._names
        require_at_most(len(headings), MAX_NESTING, "rows of headings", "the table")
        width = max(map(len, headings), default=0) or max(len(self._stubs) + 1, *map(len, data))
        texts = [[row[j] for row in data if j < len(row) and row[j].text] for j in range(width)]
        of_words = {j for j in range(width) if texts[j] and not any(map(is_value, texts[j]))}
        levels = Levels(headings, width, of_words, self._across, names)
        self._across = levels.across
        self._notes += levels.notes
        heads = [Head(levels.label(j), levels.title(j)) for j in range(width)]
        heads = self._continued(heads)
        heads = [self._with_role(j, x, texts[j] * (j in of_words)) for j, x in enumerate(heads)]
        self.heads = self._with_meanings(heads)
        self._require_options_to_fit(data)
        return self.heads

    def _continued(self, heads: list[Head]) -> list[Head]:
        """Headings that name no parameter's column only replace some of the earlier ones."""
        words = (word.text for head in heads for word in head.label.words)
        if not self.heads or any(map(self._names.parameters, words)):
            return heads
        given = {name for head in heads for name, _ in head.label.settings}
        result = []
        for head, old in zip(heads, self.heads, strict=False):
            label, kept = head.label, old.label
            settings = tuple(x for x in kept.settings if x[0] not in given) + label.settings
            variant = kept.variant if label.variant == Label().variant else label.variant
            merged = Label(settings, variant, label.words or kept.words)
            result.append(Head(merged if label or old.is_stub else label, head.title or old.title))
        return result + heads[len(result) :]

    def _with_role(self, j: int, head: Head, words_below: list[Cell]) -> Head:
        names, words = self._names, head.label.words
        phrase, _ = names.phrase(words)
        if str(j + 1) in names.vocabulary.renamed:
            return replace(head, is_named=True)
        if j < len(self._stubs):
            return self._by_option(head, self._stubs[j])
        known = [
            names.understands(x) and (len(x.text) > 1 or x.text in "RFLU") for x in words_below
        ]
        understood = known and all(known)
        is_case = understood and _OVER_LABELS.fullmatch(phrase)
        if _NO_CLAIMS.fullmatch(phrase) and not (is_case or names.meaning(phrase)):
            self._notes.append(f"the column {quoted(head.title)} is skipped")
            return replace(head, column=Column(SKIP, remarks=True))
        # Whole names in a column "System" say more than sizes and forms.
        if phrase.lower() == "system" and any("out-of" in x.text for x in words_below):
            return head
        is_open = _OVER_LABELS.fullmatch(phrase) or not names.meaning(phrase)
        # Under "Method" or "Bound", the labels that are not known are then reported by name.
        has_labels = understood or not phrase or (any(known) and _OVER_LABELS.fullmatch(phrase))
        if words_below and not head.label.settings and is_open and has_labels:
            return replace(head, labels_rows=True)
        if names.meaning(phrase):
            return head
        for word in reversed(words):
            if named := names.parameters(word.text):
                others = [x for x in words if x is not word]
                self._other_text += [x for x in others if not split_scale(x.text)[1]]
                return replace(head, parameters=tuple(with_scales(x, others) for x in named))
        return head

    def _by_option(self, head: Head, column: Column) -> Head:
        """A column that --rows or --quantity names. Its heading may add a scale."""
        names = self._names
        for word in head.label.words if column.meaning != SKIP else ():
            meant = names.meaning(word.text)
            with located(word.where):
                described = names.vocabulary.described(word.text, column)
            rivals = {"R", "F", OPPOSITES.get(column.meaning), *(x.meaning for x in self._stubs)}
            if described:
                column = described
            elif meant and meant.meaning in rivals and not is_neutral(word.text):
                raise InputError(
                    f"{word.where}: the column is headed {quoted(word.text)}, but by --rows and "
                    f"--quantity it is {column.meaning}; correct the options or the heading"
                )
            elif not split_scale(word.text)[0]:
                column = with_scales(column, [word])
            else:
                self._other_text.append(word)
                self._notes.append(f"the column {quoted(word.text)} is read as {column}")
        if names.is_parameter(column):
            return replace(head, parameters=(column,))
        return replace(head, column=column, is_named=True)

    def _with_meanings(self, heads: list[Head]) -> list[Head]:
        """Look up the words of all columns at once, so that all unknown ones are reported."""
        names = self._names
        open_heads = [j for j, x in enumerate(heads) if x.label and not x.is_stub and not x.column]
        if self.quantity and self._stubs and len(open_heads) == 1:
            (j,) = open_heads
            if heads[j].label.words and str(j + 1) not in names.vocabulary.renamed:
                heads[j] = self._by_option(heads[j], self.quantity)
        cells, scales = [], []
        for head in heads:
            words = head.label.words
            phrase, scaled = names.phrase(words)
            phrase = "Exact" if is_neutral(phrase) and not names.meaning(phrase) else phrase
            is_settled = head.labels_rows or head.column or head.parameters
            cells.append(Cell("" if is_settled else phrase, words[-1].where if words else ""))
            scales.append(scaled)
        result = []
        found = names.vocabulary.columns(cells)
        for head, cell, column, scaled in zip(heads, cells, found, scales, strict=True):
            if column is None:
                result.append(head)
                continue
            column = with_scales(column, scaled)
            if column.meaning == SKIP:
                self._notes.append(f"the column {quoted(head.title)} is skipped")
            elif column.meaning not in (*BOUNDS, *NOT_JUDGED) and (
                column.scale or column.meaning.lower() != cell.text.lower()
            ):
                self._notes.append(f"the column {quoted(head.title)} is read as {column}")
            is_parameter = names.is_parameter(column)
            result.append(
                replace(head, parameters=(column,))
                if is_parameter
                else replace(head, column=column)
            )
        return result

    def _require_options_to_fit(self, data: Sequence[Row]) -> None:
        given = self._names.given
        varied = {name for head in self.heads for name, _ in head.label.settings}
        varied |= {x.meaning for head in self.heads for x in head.parameters}
        if given.columns and not varied & {x.meaning for x in self._across}:
            raise InputError(
                f"{place_of(data[0])} has values, but no row above it gives "
                f"{self._across[0].meaning}; that row must have a number over each column"
            )
        bare = [j for j, x in enumerate(self.heads) if not (x.label or x.is_stub or x.column)]
        for row in data if self._stubs and not given.columns else ():
            if sum(bool(row[j].text) for j in bare if j < len(row)) > 1:
                raise InputError(
                    f"{place_of(row)} has more than one value; say what varies with --columns"
                )


def side_by_side(heads: Sequence[Head]) -> list[tuple[list[int], list[int]]]:
    """The stubs and the columns of entries of each table, where several stand side by side.

    A further table begins where a parameter has a second column. It shares the stubs that stand
    before that parameter's first column.
    """
    groups: list[tuple[list[int], list[int]]] = [([], [])]
    for j, head in enumerate(heads):
        stubs, entries = groups[-1]
        names = {x.meaning for x in head.parameters}
        earlier = [k for k in stubs if names & {x.meaning for x in heads[k].parameters}]
        if earlier:
            if not entries or all(x.is_stub for x in heads[j:]):
                where = head.label.words[-1].where if head.label.words else f"column {j + 1}"
                raise InputError(
                    f"{where}: two columns mean {min(names)}; "
                    f"say what this one means with --heading {j + 1}=NAME"
                )
            groups.append(([k for k in stubs if k < earlier[0]] + [j], []))
        elif not head.is_skipped:
            (stubs if head.is_stub else entries).append(j)
    return groups
