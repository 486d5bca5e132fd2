"""Add up the levels of a table's headings, to one label for each column."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from reliapoly.checking.entries import Variant
from reliapoly.checking.headings import Column
from reliapoly.checking.layouts.labels import Label, Names, is_neutral, is_scale, is_specific
from reliapoly.checking.layouts.rows import Row, is_value, place_of
from reliapoly.errors import InputError, quoted
from reliapoly.reading import Cell


@dataclass
class _Level:
    cells: list[Cell]
    """A cell that spans columns stands in each of them."""
    labels: list[Label]
    has_spans: bool


class Levels:
    """The rows of headings over one part of a table.

    ``of_words`` are the columns whose data are words, and ``across`` is what a row of bare numbers
    gives if nothing in the headings says so.
    """

    def __init__(
        self,
        rows: Sequence[Row],
        width: int,
        of_words: Collection[int],
        across: tuple[Column, ...],
        names: Names,
    ) -> None:
        self._names, self._of_words, self._width = names, of_words, width
        self.across = across
        self.notes: list[str] = []
        self._levels = [self._level(row) for row in rows]
        for i, row in enumerate(rows):
            self._name_values(i, row)
        self._infer_spans()

    def label(self, column: int) -> Label:
        """All that stands over a column."""
        total = Label()
        for level in self._levels:
            total = total.plus(level.labels[column], level.cells[column].where)
        return total

    def title(self, column: int) -> str:
        """The printed headings of a column."""
        return ", ".join(x.cells[column].text for x in self._levels if x.labels[column])

    def _level(self, row: Row) -> _Level:
        cells = [*row, *[Cell("", place_of(row))] * (self._width - len(row))]
        for j, cell in enumerate(row):
            for covered in range(j + 1, min(j + cell.columns, self._width)):
                cells[covered] = cells[covered] if cells[covered].text else cell
        labels = [Label() if is_value(cell) else self._names.label(cell) for cell in cells]
        return _Level(cells, labels, any(cell.columns > 1 and cell.text for cell in row))

    def _name_values(self, i: int, row: Row) -> None:
        """Make settings of a level's bare numbers, and split a corner such as ``n / p``."""
        level, names = self._levels[i], self._names
        places = [j for j, cell in enumerate(level.cells) if is_value(cell)]
        named: tuple[Column, ...] = ()
        for j, cell in enumerate(level.cells):
            if corner := names.corner(cell.text):
                level.labels[j] = names.label(replace(cell, text=corner[0]))
                named = self.across = self._agreed(names.parameters(corner[1]), cell)
        if not places:
            return
        named = named or self._own_name(i, places) or self.across
        if not named:
            raise InputError(
                f"{place_of(row)}: nothing says which parameter these numbers are values of; "
                "describe the table with --rows, --columns and --quantity"
            )
        self.across = named
        for j in places:
            level.labels[j] = Label(names.required_values(level.cells[j], named))

    def _own_name(self, i: int, places: list[int]) -> tuple[Column, ...]:
        """The name of a row of numbers: at its first number, over it, or at its left."""
        level, names = self._levels[i], self._names
        first = places[0]
        if first and len(settings := level.labels[first - 1].settings) == 1:
            return (Column(settings[0][0], settings[0][1][1]),)
        if i:
            above = self._levels[i - 1]
            texts = {cell.text for cell in above.cells[first:] if names.parameters(cell.text)}
            if len(texts) == 1:
                for j in range(first, self._width):
                    above.labels[j] = Label() if above.cells[j].text in texts else above.labels[j]
                return self._agreed(names.parameters(texts.pop()), level.cells[first])
        for j in reversed(range(first)):
            if named := names.parameters(level.cells[j].text):
                is_across = [x.meaning for x in named] == [x.meaning for x in self.across]
                has_lower = any(x.cells[j].text for x in self._levels[i + 1 :])
                if not (is_across or has_lower or j in self._of_words):
                    return ()
                for k in range(first):
                    same = level.cells[k] is level.cells[j]
                    level.labels[k] = Label() if same else level.labels[k]
                return self._agreed(named, level.cells[j]) if is_across else named
        return ()

    def _agreed(self, named: tuple[Column, ...], cell: Cell) -> tuple[Column, ...]:
        """The name that the table gives to its columns, with the scale that --columns adds."""
        option = self._names.given.columns
        if not option or len(named) > 1:
            return named
        given = self._names.vocabulary.column(option, "--columns")
        if given.meaning != named[0].meaning:
            raise InputError(
                f"{cell.where}: the columns are values of {named[0].meaning}, but by --columns of "
                f"{given.meaning}; correct the option"
            )
        return (given.scaled(named[0].scale, cell.text),)

    def _infer_spans(self) -> None:
        """Where a format shows no spans, a heading of several columns stands over one of them."""
        stubs = {j: x for j in range(self._width) if (x := self._parameter_over(j))}
        repeats = Counter(stubs.values())
        region = [
            j
            for j in range(self._width)
            if j not in self._of_words and (j not in stubs or repeats[stubs[j]] > 1)
        ]
        # The fullest level shows the columns; of two such, the lower one does.
        fullest = sorted(self._levels, key=lambda x: sum(bool(x.labels[j]) for j in region))[::-1]
        for done, level in enumerate(fullest):
            if done and not level.has_spans:
                self._spread(level, fullest[:done], region, stubs)

    def _parameter_over(self, column: int) -> tuple[Column, ...]:
        words = (word for level in self._levels for word in level.labels[column].words)
        return next(filter(None, (self._names.parameters(word.text) for word in words)), ())

    def _spread(
        self, level: _Level, others: list[_Level], region: list[int], stubs: Collection[int]
    ) -> None:
        marks = {j: tuple(x.cells[j].text for x in others) for j in region}
        columns = [j for j in region if any(marks[j])]
        places = [
            j
            for j in region
            if level.labels[j]
            and not (j in stubs and level.labels[j].words)
            and not is_scale(level.cells[j].text)
        ]
        if not places or all(level.labels[j] for j in columns) or not set(places) <= set(columns):
            return
        groups = _groups(columns, marks, places)
        repeated = len({tuple(marks[j] for j in group) for group in groups}) == 1 < len(groups)
        for j in places:
            label, cell = level.labels[j], level.cells[j]
            is_firm = bool(label.settings) or label.variant != Variant()
            if not groups and is_firm:
                raise InputError(
                    f"{cell.where}: it is not clear which columns {quoted(cell.text)} stands over; "
                    "repeat it over each of them"
                )
            group = next((group for group in groups if j in group), [])
            covered = [
                k
                for k in group
                if not level.labels[k]
                and k not in stubs
                and (is_firm or repeated or self._needs(cell, others, k))
            ]
            for k in covered:
                level.labels[k], level.cells[k] = label, cell
            if covered:
                first, last = min(j, *covered) + 1, max(j, *covered) + 1
                self.notes.append(
                    f"{quoted(cell.text)} is taken to stand over columns {first} to {last}"
                )

    def _needs(self, cell: Cell, others: list[_Level], column: int) -> bool:
        """Whether a column's own headings leave open what a heading beside them says."""
        words = [word.text for level in others for word in level.labels[column].words]
        if not words:
            return True
        if not is_specific(cell.text) or any(map(is_specific, words)):
            return False
        meaning = self._names.meaning(cell.text)
        return all(map(is_neutral, words)) or bool(meaning and meaning.meaning == "F")


def _groups(
    columns: list[int], marks: dict[int, tuple[str, ...]], places: list[int]
) -> list[list[int]]:
    """Runs of columns with at most one of the places in each, and no heading twice."""
    periods: list[list[int]] = [[]]
    for j in columns:
        if any(marks[j] == marks[k] for k in periods[-1][:100]):
            periods.append([])
        periods[-1].append(j)
    alike = len({tuple(marks[j] for j in period) for period in periods}) == 1
    starts = [columns.index(j) for j in places]
    from_left = [columns[a:b] for a, b in zip(starts, [*starts[1:], len(columns)], strict=True)]
    share, left = divmod(len(columns), len(places))
    equal = [columns[a : a + share] for a in range(0, len(columns), share)]
    for groups, applies in ((periods, alike), (from_left, not starts[0]), (equal, not left)):
        if applies and all(
            len(set(group) & set(places)) <= 1 and len({marks[j] for j in group}) == len(group)
            for group in groups
        ):
            return groups
    return []
