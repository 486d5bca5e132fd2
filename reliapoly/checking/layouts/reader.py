"""Go through a table, and give each entry the sum of all that is said about it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from reliapoly.checking.entries import Entry, TableReading, Variant, is_figure
from reliapoly.checking.headings import SKIP, Column
from reliapoly.checking.layouts.captions import Statement, captions_of, statement
from reliapoly.checking.layouts.columns import Columns, Head, side_by_side
from reliapoly.checking.layouts.labels import Label, Names
from reliapoly.checking.layouts.meanings import Meanings
from reliapoly.checking.layouts.pasted import aligned
from reliapoly.checking.layouts.rows import Role, Row, as_text, has_lost_entry, place_of, roles_of
from reliapoly.checking.layouts.stubs import Stubs, realigned, with_row_spans
from reliapoly.checking.side_columns import NOT_JUDGED
from reliapoly.checking.surrounding_text import (
    captions_and_scales,
    require_agreement,
    require_no_scale,
)
from reliapoly.errors import InputError, quoted
from reliapoly.reading import Cell, Grid
from reliapoly.reading.grid import Passage
from reliapoly.reading.stray_numbers import holds_result
from reliapoly.system.quantities import QUANTITIES

_FOOTNOTE = re.compile(r"[*†‡§¹²³]|\^|\(?[a-h]\)? (?!=)")


class TableReader:
    """Reads one grid. A part is some rows of headings with the rows under them."""

    def __init__(self, grid: Grid, names: Names) -> None:
        self._grid, self._names = grid, names
        self._entries: list[Entry] = []
        self._notes: list[str] = []
        self._unread: list[Passage] = []
        self._other_text: list[Cell] = []
        self._columns = Columns(names, self._notes, self._other_text)
        self._stubs = Stubs(self._notes)
        self._meanings = Meanings(grid, names, self._columns.quantity, self._notes)
        self._panels: list[Statement] = []
        self._printed: dict[Hashable, Cell] = {}
        self._titles: set[int] = set()

    def read(self) -> TableReading:
        """The entries, in the order of the rows."""
        grid, names = self._grid, self._names
        rows = list(grid.rows) if grid.positional else aligned(grid.rows, names)
        roles = roles_of(rows, names)
        if Role.HEADING not in roles and not names.given.rows:
            raise InputError(
                "no heading names a quantity; map one with --heading, or describe the table with "
                f"--rows, --columns and --quantity; {names.vocabulary.choices()}"
            )
        end = max((i for i, role in enumerate(roles, 1) if role is Role.DATA), default=0)
        self._read_captions([as_text(row) for row in rows[end:]] if end else [])
        first = roles.index(Role.HEADING) if Role.HEADING in roles else 0
        self._titles = set(map(id, rows[:first]))
        spanned = with_row_spans(rows)
        headings: list[Row] = []
        body: list[tuple[Role, Row]] = []
        for i, role in enumerate(roles[:end]):
            if role is Role.HEADING and any(x is Role.DATA for x, _ in body):
                self._read_part(headings, body)
                headings, body = [], []
            if role is Role.HEADING:
                headings.append(rows[i])
            else:
                body.append((role, spanned[i] if role is Role.DATA else rows[i]))
        self._read_part(headings, body)
        for row in rows[end:]:
            self._pass_over(row)
        self._check_other_text()
        self._require_law()
        return TableReading(self._entries, list(dict.fromkeys(self._notes)), self._unread)

    def _read_captions(self, closing: list[Cell]) -> None:
        grid, names = self._grid, self._names
        captions = captions_of(grid, names)
        if names.vocabulary.renamed.get("caption") == SKIP:
            self._notes += [f"{cell.where} is skipped: {quoted(cell.text)}" for cell in captions]
            captions = []
        for comment in grid.comments:
            self._pass_over([comment])
        notes = [cell for cell in (*grid.comments, *closing) if not _FOOTNOTE.match(cell.text)]
        self._meanings.captions = [self._statement(cell) for cell in captions]
        self._meanings.footers = [statement(cell, names) for cell in notes]
        self._other_text += [*(x.cell for x in self._meanings.captions), *captions_and_scales(grid)]

    def _statement(self, cell: Cell) -> Statement:
        """Read a caption, a title or a panel's line, if it is clear what applies to this table."""
        said = statement(cell, self._names)
        if said.doubt:
            raise InputError(
                f"{cell.where}: it is not clear whether {quoted(said.doubt)} is about this table; "
                f"{_how_to_omit(cell)}, and say what holds with --system, --fix, --p and --quantity"
            )
        self._notes += [f"{quoted(x)} in {cell.where} is not applied" for x in said.asides]
        return said

    def _check_other_text(self) -> None:
        require_agreement(self._other_text, self._names.fixed)
        # Once a scale is stated for every entry, talk of scales can change nothing.
        judged = (entry for entry in self._entries if entry.column.meaning not in NOT_JUDGED)
        if not all(e.column.scale or e.cell.text.endswith(("%", "‰")) for e in judged):
            require_no_scale(self._other_text)

    def _require_law(self) -> None:
        """Refuse to judge as independent the components that the table says are not."""
        quantities = (QUANTITIES.get(entry.column.meaning) for entry in self._entries)
        if self._names.given.has_law or not any(x and "p" in x.parameters for x in quantities):
            return
        for said in (*self._meanings.captions, *self._panels):
            if said.law:
                raise InputError(
                    f"{said.cell.where} speaks of {quoted(said.law)}; give their law with "
                    "--components, or if they are independent and have two states, "
                    + _how_to_omit(said.cell)
                )

    def _pass_over(self, row: Row, is_used: bool = False) -> None:
        line = as_text(row)
        use = "is read as a title of the rows below" if is_used else "is not read as claims"
        self._notes.append(f"{line.where} {use}: {quoted(line.text)}")
        # Cells stay apart: after a number, a % would pass for part of that value, not for a scale.
        self._other_text += [cell for cell in row if cell.text and not is_figure(cell)]
        is_lost = id(row) not in self._titles and has_lost_entry(row, self._names)
        if is_lost or sum(map(is_figure, row)) > 1:
            self._unread.append(Passage(line.where, f"no heading explains {quoted(line.text)}"))

    def _read_part(self, headings: list[Row], body: list[tuple[Role, Row]]) -> None:
        data = [row for role, row in body if role is Role.DATA]
        has_heads = bool(data and (headings or self._names.given.rows))
        heads = self._columns.read(headings, data) if has_heads else []
        before = len(self._entries)
        for role, run in itertools.groupby(body, key=lambda pair: pair[0]):
            rows = [row for _, row in run]
            if role is Role.DATA and has_heads:
                self._read_run(rows, heads)
                continue
            for row in rows:
                said = self._statement(as_text(row))
                self._pass_over(row, bool(said.settings or said.variants or said.quantities))
                self._panels.append(replace(said, is_title=id(row) in self._titles))
        filled = {entry.series for entry in self._entries[before:]}
        for j, head in enumerate(heads):
            if head.column and _series(j, head) not in filled:
                self._account_for(j, head, head.column, [row[j] for row in data if j < len(row)])

    def _account_for(self, j: int, head: Head, column: Column, cells: list[Cell]) -> None:
        """Report a column that gave no entry, if it is empty or seems to hold results."""
        results = [cell for cell in cells if is_figure(cell) and holds_result(cell.text)]
        if column.remarks and results:
            why = (
                f"the column {quoted(head.title)} is taken for remarks, but holds numbers; say "
                f"what they are with --heading {j + 1}=NAME, or give --heading {j + 1}=skip"
            )
            self._unread.append(Passage(results[0].where, why))
        elif not head.is_skipped and not any(cell.text for cell in cells):
            self._notes.append(f"the column of {column.meaning} has no entry")

    def _read_run(self, rows: Sequence[Row], heads: list[Head]) -> None:
        """Rows of data with no text or heading between them."""
        system = self._names.given.system
        whole = {"j", *map(str, system.letters if system else ()), *self._names.fixed} - {"p", "q"}
        rows = [realigned(row, heads, whole, self._notes) for row in rows]
        self._meanings.enter(self._panels, is_inside=bool(self._entries))
        self._require_known_labels(rows, heads)
        found: list[tuple[int, Entry]] = []
        for stubs, columns in side_by_side(heads):
            found += self._read_group(rows, heads, stubs, columns)
        self._require_distinct([entry for _, entry in found])
        self._entries += [entry for _, entry in sorted(found, key=lambda pair: pair[0])]
        claimed = {i for i, _ in found}
        for i, row in enumerate(rows):
            pairs = zip(row, heads, strict=True)
            self._other_text += [cell for cell, x in pairs if x.column and x.column.remarks]
            if i not in claimed:
                self._notes.append(
                    f"{place_of(row)} is not read as claims: {quoted(as_text(row).text)}"
                )

    def _read_group(
        self, rows: Sequence[Row], heads: list[Head], stubs: list[int], columns: list[int]
    ) -> Iterator[tuple[int, Entry]]:
        """The entries of one of the tables that stand side by side, each with its row."""
        used = [i for i, row in enumerate(rows) if any(_is_filled(row[j]) for j in columns)]
        named = {j: heads[j] for j in stubs}
        for i in used if self._names.given.columns else ():
            self._require_a_stub(rows[i], named)
        filled = self._stubs.filled(rows, used, named, self._meanings.stated)
        seen: dict[Hashable, Cell] = {}
        for i, cells in zip(used, filled, strict=True):
            beside = self._row_label(cells, heads)
            places = tuple((cell.where, cell.text) for cell in cells.values())
            for j in columns:
                if entry := self._entry(rows[i][j], j, heads[j], beside):
                    first = seen.setdefault((j, places), entry.cell)
                    if places and first.text != entry.cell.text:
                        raise InputError(
                            f"{entry.cell.where}: nothing tells this entry from {first.where}; "
                            "give each row its own parameter or label"
                        )
                    yield i, entry

    def _require_distinct(self, entries: list[Entry]) -> None:
        """Refuse rows that repeat earlier ones with other results: a panel is not understood."""
        earlier = self._printed
        new: dict[Hashable, Cell] = {}
        for entry in entries:
            values = frozenset((name, x.text) for name, (x, _) in entry.parameters.items())
            key = values, entry.column, entry.variant, entry.series
            new[key] = entry.cell
            if key in earlier and earlier[key].text != entry.cell.text and self._panels:
                last = self._panels[-1].cell
                raise InputError(
                    f"{entry.cell.where} seems to mean the same as {earlier[key].where}, so "
                    f"{last.where}, {quoted(last.text)}, is not understood; write it as in "
                    '"k = 3" or "circular", or give these rows as a table of their own'
                )
        earlier |= new

    def _require_a_stub(self, row: Row, stubs: dict[int, Head]) -> None:
        if stubs and not any(row[j].text for j in stubs):
            across = self._names.given.columns
            name = ", ".join(x.meaning for x in stubs[max(stubs)].parameters) or "label"
            raise InputError(
                f"{place_of(row)} has no {name}; give it, or if these are further values of "
                f"{across}, write {across} in the row's first cell"
            )

    def _require_known_labels(self, rows: Sequence[Row], heads: list[Head]) -> None:
        cells = (row[j] for j, head in enumerate(heads) if head.labels_rows for row in rows)
        unknown = {x.text: x for x in cells if x.text and not self._names.understands(x)}
        if unknown:
            first = next(iter(unknown.values()))
            raise InputError(
                f"{first.where}: these labels of rows are not known: "
                f"{', '.join(map(quoted, list(unknown)[:20]))}; say what each means with "
                f"--heading LABEL=NAME, or --heading LABEL=skip; {self._names.vocabulary.choices()}"
            )

    def _row_label(self, cells: dict[int, Cell], heads: list[Head]) -> Label:
        total = Label()
        for j, cell in cells.items():
            head = heads[j]
            if head.labels_rows:
                total = total.plus(self._names.label(cell), cell.where)
            elif cell.text or cell.problem:
                values = self._names.required_values(cell, head.parameters)
                total = total.plus(Label(values), cell.where)
        return total

    def _entry(self, cell: Cell, j: int, head: Head, beside: Label) -> Entry | None:
        if not _is_filled(cell):
            return None
        is_listed = self._names.given.rows and not self._names.given.columns
        if not (head.label or head.column or beside.words or is_listed):
            raise InputError(
                f"{cell.where}: {quoted(cell.text)} stands under no heading; say what its "
                f"column means with --heading {j + 1}=NAME, or --heading {j + 1}=skip"
            )
        label = beside.plus(head.label, cell.where)
        parameters = self._meanings.parameters(label, beside, cell)
        column = self._meanings.quantity(head, beside, cell, parameters)
        if column.meaning == SKIP:
            self._notes.append(f"the row {quoted(beside.words[0].text)} is skipped")
            return None
        variant = self._meanings.variant(label.variant, cell)
        series = _series(j, head)
        if beside.words or beside.variant != Variant():
            words = [*(x.text for x in label.words), variant.form, variant.kind]
            series = "the rows " + quoted(", ".join(filter(None, words)))
        return Entry(replace(cell, rows=1), column, parameters, variant, series)


def _how_to_omit(text: Cell) -> str:
    return "give --heading caption=skip" if text.where == "the caption" else "delete it"


def _is_filled(cell: Cell) -> bool:
    """A result that spans rows counts only where it is written."""
    return bool(cell.text or cell.problem) and cell.rows != 0


def _series(j: int, head: Head) -> str:
    return f"column {j + 1}" + f" ({head.title})" * bool(head.title)
