"""Find, in a grid of cells, the printed entries and the parameters that each belongs to."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from reliapoly.checking.headings import OPPOSITES, SKIP, Column, Vocabulary
from reliapoly.checking.surrounding_text import captions_and_scales, settings_in
from reliapoly.errors import InputError, quoted
from reliapoly.reading import Cell, Grid, is_number
from reliapoly.reading.grid import Passage, located
from reliapoly.reading.scales import Scale, split_scale
from reliapoly.system import System
from reliapoly.system.quantities import QUANTITIES

Row = Sequence[Cell]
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
            "circular": system.wrap if sum(system.wrap) == 1 else (False,) * (axes - 1) + (True,),
            "toroidal": (True,) * axes,
        }.get(self.form, system.wrap)
        kind = self.kind or system.kind
        if (wrap, kind) == (system.wrap, system.kind):
            return system
        return System(system.shape, system.rule, wrap, kind)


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


@dataclass(frozen=True)
class TableReading:
    """A table's entries, notes on how it was read, and its rows of numbers that gave no entry."""

    entries: list[Entry]
    notes: list[str]
    unread: list[Passage]


def _numeric(cell: Cell) -> bool:
    return bool(cell.printed or cell.problem or is_number(cell.text))


def _is_figure(cell: Cell) -> bool:
    """A number, even with a sign or a mark that keeps it from being read, as in >0.99 or 0.9*."""
    marked = _MARKED.fullmatch(cell.text[:200])
    return _numeric(cell) or bool(marked and is_number(marked[1]))


def has_numbers(grid: Grid) -> bool:
    """Whether there is anything in a grid that could be a claim."""
    return any(_is_figure(cell) for row in grid.rows for cell in row)


def _where(row: Row) -> str:
    first = next((cell for cell in row if cell.text), row[0])
    return re.sub(r", column \d+$", "", first.where)


def _row_as_text(row: Row) -> Cell:
    return Cell(" ".join(cell.text for cell in row if cell.text), _where(row))


def _row_length_error(row: Row, expected: int) -> InputError:
    return InputError(
        f"{_where(row)} has {len(row)} cells where {expected} are expected, and spaces do not show "
        "which is which; put a dash in each empty cell, or separate the cells by tabs"
    )


def _has_data(row: Row, grid: Grid) -> bool:
    """Pasted prose falls into words, some of which may be numbers."""
    numbers = sum(map(_is_figure, row))
    return numbers > 0 if grid.positional else 2 * numbers >= sum(bool(c.text) for c in row) > 0


class EntryFinder:
    """Goes through one grid. ``notes`` tells of everything that it does not take for a claim.

    ``other_text`` holds the text that it has passed over: titles, captions, remarks and footnotes.
    """

    def __init__(self, grid: Grid, vocabulary: Vocabulary) -> None:
        self._grid, self._vocabulary = grid, vocabulary
        self.notes: list[str] = []
        self.other_text = [Cell(grid.caption, "the caption")]
        self._above: dict[str, Cell] = {}
        for comment in grid.comments:
            self._pass_over([comment])
        self._above = {}
        self.other_text += captions_and_scales(grid)

    def _pass_over(self, row: Row) -> None:
        """A row with no claim. If it says k = 3, that holds for the empty cells below it."""
        line = _row_as_text(row)
        self.notes.append(f"{line.where} is not read as claims: {quoted(line.text)}")
        # Cells stay apart: after a number, a % would pass for part of that value, not for a scale.
        self.other_text += [c for c in row if not _numeric(c)] if self._grid.positional else [line]
        settings = settings_in(line.text)
        for name, value in settings:
            if sum(name == other for other, _ in settings) == 1:
                self._above[name] = Cell(value, line.where)

    def under_headings(self) -> Iterator[Entry]:
        """A table with one heading for each parameter and each quantity."""
        rows = self._grid.rows
        scores = [self._count_headings(row) for row in rows]
        if not any(scores):
            raise InputError(
                "no heading names a quantity; map one with --heading, or describe the table with "
                f"--rows, --columns and --quantity; {self._vocabulary.choices()}"
            )
        first = next(i for i, score in enumerate(scores) if score)
        data = next(
            (i for i in range(first + 1, len(rows)) if _has_data(rows[i], self._grid)), len(rows)
        )
        top = max(range(first, data), key=lambda i: (scores[i], i))
        for row in rows[:top]:
            self._pass_over(row)
        columns = self._columns(rows[top])
        if self._grid.positional:
            for row in rows[top + 1 : data]:
                self._require_one_heading(row, columns)
            # A title begins at the left, and its commas may spread it over the columns.
            filled = [j for j, column in enumerate(columns) if column]
            repeats = len({columns[j] for j in filled}) < len(filled)
            if top and (repeats or not rows[top - 1][filled[0]].text):
                self._require_one_heading(rows[top - 1], columns)
        empty = {column.meaning for column in columns if column and self._is_quantity(column)}
        for row, score in zip(rows[top + 1 :], scores[top + 1 :], strict=True):
            if score >= max(2, scores[top]):
                columns, self._above = self._columns(row), {}
            elif scaled := self._with_units_row(row, columns):
                columns = scaled
            elif _has_data(row, self._grid):
                for entry in self._entries(row, columns):
                    empty.discard(entry.column.meaning)
                    yield entry
            else:
                self._pass_over(row)
        self.notes += (f"the column of {name} has no entry" for name in sorted(empty))

    def _require_one_heading(self, row: Row, columns: list[Column | None]) -> None:
        """Refuse a further line of a quantity's heading, such as "lower bound" or "Circular"."""
        for number, (cell, column) in enumerate(zip(row, columns, strict=True), 1):
            rest = split_scale(cell.text)[0]
            if not (rest and column and self._is_quantity(column)) or settings_in(rest):
                continue
            settled = str(number) in self._vocabulary.renamed
            if number > 1 and not settled and not self._vocabulary.described(rest, column):
                raise InputError(
                    f"{cell.where}: {quoted(cell.text)} may be part of its column's heading; say "
                    f"what the column means with --heading {number}=NAME or --heading {number}=skip"
                )

    def _count_headings(self, row: Row) -> int:
        """How many of a row's cells are headings."""
        if all(map(_numeric, row)) or any(map(_numeric, joined := self._pasted_headings(row))):
            return 0
        by_number = any(key.isdigit() for key in self._vocabulary.renamed)
        known = sum(self._vocabulary.knows(cell.text) for cell in joined)
        return known or (by_number and sum(bool(cell.text) for cell in row) > 1)

    def _pasted_headings(self, row: Row) -> Row:
        """Put together the words of a pasted heading."""
        if self._grid.positional or not row or len(row) > 200:
            return row
        for size in range(min(5, len(row)), 1, -1):
            text = " ".join(cell.text or "-" for cell in row[:size])
            rest, scale = split_scale(text)
            # Join a heading with its scale or its "1 -", but never two headings with each other.
            is_one = (scale and " " not in rest.partition("(")[0]) or re.fullmatch(r"1 - \S+", rest)
            if is_one and self._vocabulary.knows(text):
                return [replace(row[0], text=text), *self._pasted_headings(row[size:])]
        for size in (3, 2):
            text = " ".join(cell.text for cell in row[:size])
            long = len(row) >= size and all(len(cell.text) > 1 for cell in row[:size])
            if long and self._vocabulary.knows(text):
                return [replace(row[0], text=text), *self._pasted_headings(row[size:])]
        return [row[0], *self._pasted_headings(row[1:])]

    def _columns(self, row: Row) -> list[Column | None]:
        cells = self._pasted_headings(row)
        columns = self._vocabulary.columns(cells)
        seen: set[str] = set()
        for number, (cell, column) in enumerate(zip(cells, columns, strict=True), 1):
            if column is None:
                continue
            if column.meaning in seen and not self._is_quantity(column):
                raise InputError(
                    f"{cell.where}: two columns mean {column.meaning}; "
                    f"say what this one means with --heading {number}=NAME"
                )
            seen.add(column.meaning)
            if column.meaning == SKIP:
                self.notes.append(f"the column {quoted(cell.text)} is skipped")
                seen.remove(SKIP)
            elif cell.text.lower() != column.meaning.lower():
                self.notes.append(f"the column {quoted(cell.text)} is read as {column}")
        return columns

    def _with_units_row(self, row: Row, columns: list[Column | None]) -> list[Column | None] | None:
        """The columns with their scales, if the row holds nothing but scales, such as (%)."""
        if not self._grid.positional or any(map(_numeric, row)):
            return None
        split = [split_scale(cell.text) for cell in row]
        if any(rest or (scale and not c) for (rest, scale), c in zip(split, columns, strict=True)):
            return None
        scaled = []
        for cell, (_, scale), column in zip(row, split, columns, strict=True):
            with located(cell.where):
                scaled.append(column and column.scaled(scale, cell.text))
            self.notes += [f"{cell.where} makes its column {scaled[-1]}"] * bool(scale)
        return scaled

    def _described(self, row: Row, columns: list[Column]) -> tuple[list[Column], list[Cell]]:
        """Add the scales in a row of headings to the columns. Also give the cells left unread."""
        result, others = list(columns), list(row)
        for i, (cell, column) in enumerate(zip(row, columns, strict=False)):
            with located(cell.where):
                if found := self._vocabulary.described(cell.text, column):
                    result[i], others[i] = found, replace(cell, text="")
                    self.notes += [f"{cell.where} makes its column {found}"] * (found != column)
        return result, others

    def _is_quantity(self, column: Column) -> bool:
        return column.meaning in QUANTITIES or column.meaning in self._vocabulary.extra

    def _entries(self, row: Row, columns: Sequence[Column | None]) -> Iterator[Entry]:
        if len(row) != len(columns):
            raise _row_length_error(row, len(columns))
        parameters, claimed = {}, []
        for number, (cell, column) in enumerate(zip(row, columns, strict=True), 1):
            if column is None:
                if cell.text:
                    raise InputError(
                        f"{cell.where}: {quoted(cell.text)} stands under no heading; say what its "
                        f"column means with --heading {number}=NAME, or --heading {number}=skip"
                    )
            elif self._is_quantity(column):
                claimed += [(cell, column)] if cell.text or cell.problem else []
            elif column.meaning != SKIP:
                parameters[column.meaning] = self._parameter(cell, column.meaning), column.scale
            else:
                self.other_text += [cell] * column.remarks
        if not claimed:
            for name, (cell, _) in parameters.items():
                if name not in ("p", "q", "rate") and re.fullmatch(r"0?[.,]\d+", cell.text):
                    raise InputError(
                        f"{cell.where}: {name} is {cell.text}, so the row seems to have lost a "
                        "cell; put a dash in each empty cell"
                    )
            self._pass_over(row)
        return (Entry(cell, column, parameters) for cell, column in claimed)

    def _parameter(self, cell: Cell, name: str) -> Cell:
        """The cell without a leading ``n =``; or, if it is empty, the one above it."""
        if cell.text or cell.problem:
            self._above[name] = self._without_name(cell, [name])
        elif name in self._above:
            self.notes.append(f"where {name} is empty, it is taken from the row above")
        else:
            raise InputError(f"{cell.where}: {name} is missing")
        return self._above[name]

    def listed(self, stubs: list[Column], quantity: Column) -> Iterator[Entry]:
        """A table whose rows are some parameters and then one quantity, as in a b-file."""
        columns = [*stubs, quantity]
        for row in self._grid.rows:
            if _has_data(row, self._grid):
                used = list(row[: len(stubs) + 1]) + [c for c in row[len(stubs) + 1 :] if c.text]
                if len(used) > len(stubs) + 1:
                    raise InputError(
                        f"{_where(row)} has more than one value; say what varies with --columns"
                    )
                yield from self._entries(used, columns)
                continue
            headings, rest = self._pasted_headings(row), list(row)
            if len(headings) == len(columns):
                self._require_same_order(headings, columns)
                columns, rest = self._described(headings, columns)
            if any(cell.text for cell in rest):
                self._pass_over(rest)

    def _require_same_order(self, headings: Row, columns: list[Column]) -> None:
        names = [column.meaning for column in columns]
        rivals = [*names, *(OPPOSITES[name] for name in names if name in OPPOSITES)]
        for cell, name in zip(headings, names, strict=True):
            meant = [x for x in rivals if self._vocabulary.described(cell.text, Column(x))]
            if meant and name not in meant:
                raise InputError(
                    f"{cell.where}: the column is headed {quoted(cell.text)}, but by --rows and "
                    f"--quantity it is {name}; correct the options or the heading"
                )

    def crossed(self, leading: list[Column], top: Column, quantity: Column) -> Iterator[Entry]:
        """A table with the values of one parameter over its columns."""
        stubs, across = [column.meaning for column in leading], top.meaning
        heads: Row = ()
        widths = [
            len(row) for row in self._grid.rows if all(_numeric(c) or not c.text for c in row)
        ]
        for row in self._grid.rows:
            stub = row[: len(stubs)]
            starts_data = any(_numeric(self._without_name(cell, stubs)) for cell in stub)
            found = self._column_values(row, len(stubs), across, max(widths, default=0))
            is_data = starts_data and (heads or self._grid.positional)
            if found and not is_data and (not heads or any(cell.text for cell in stub)):
                heads = found
                corner = self._pasted_headings(row[: len(row) - len(found)])
                leading, corner = self._described(corner, leading)
                self.other_text += corner
                continue
            if (
                not heads
                and starts_data
                and self._grid.positional
                and _has_data(row[1:], self._grid)
            ):
                raise InputError(
                    f"{_where(row)} has values, but no row above it gives {across}; "
                    "that row must have a number over each column"
                )
            if not heads or not _has_data(row, self._grid):
                self._pass_over(row)
                continue
            if len(row) != len(stubs) + len(heads):
                raise _row_length_error(row, len(stubs) + len(heads))
            if not any(cell.text for cell in stub):
                raise InputError(
                    f"{_where(row)} has no {stubs[-1]}; give it, or if these are further values "
                    f"of {across}, write {across} in the row's first cell"
                )
            named = {
                column.meaning: (self._parameter(cell, column.meaning), column.scale)
                for column, cell in zip(leading, row, strict=False)
            }
            for head, cell in zip(heads, row[len(stubs) :], strict=True):
                if cell.text and not head.text:
                    raise InputError(f"{cell.where}: {quoted(cell.text)} stands under no {across}")
                if cell.text or cell.problem:
                    yield Entry(cell, quantity, {**named, across: (head, top.scale)})
        if not heads:
            raise InputError(f"no row gives the values of {across} over the columns")

    @staticmethod
    def _without_name(cell: Cell, names: Sequence[str]) -> Cell:
        pattern = "^(" + "|".join(map(re.escape, names)) + ") ?= ?"
        return replace(cell, text=re.sub(pattern, "", cell.text, flags=re.IGNORECASE))

    def _column_values(self, row: Row, stubs: int, across: str, width: int) -> Row:
        """The row's values of the parameter, if it can be the row of headings."""
        cells = [self._without_name(cell, [across]) for cell in row]
        if self._grid.positional:
            heads = cells[stubs:]
            given = [cell for cell in heads if cell.text]
            return heads if given and all(map(_numeric, given)) else ()
        heads = list(itertools.takewhile(_numeric, reversed(cells)))[::-1]
        return heads if len(heads) == width - stubs else ()
