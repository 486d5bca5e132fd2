"""Which rows of a table are headings, which are data, and which are text across the table."""

from __future__ import annotations

import enum
import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

from reliapoly.checking.entries import Variant, is_figure
from reliapoly.checking.layouts.labels import Names
from reliapoly.checking.surrounding_text import members
from reliapoly.reading import Cell

Row = Sequence[Cell]
# Digits or powers, but no word, and not a citation or the number of an equation.
_ENTRY = re.compile(r"(?!.*[^\W\d_]{3}|[(\[][\d, ]*[)\]]$)(?=.*[\d^]).{1,200}")


class Role(enum.Enum):
    """What a row is. Text is a title, the line over a panel, or a note."""

    HEADING = enum.auto()
    DATA = enum.auto()
    TEXT = enum.auto()


def place_of(row: Row) -> str:
    """Where a row stands, for a message."""
    first = next((cell for cell in row if cell.text), row[0])
    return re.sub(r", column \d+$", "", first.where)


def as_text(row: Row) -> Cell:
    """A row as one cell."""
    return Cell(" ".join(cell.text for cell in row if cell.text), place_of(row))


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number, or a pair or a size such as 3 × 4."""
    parts = members(cell.text) if len(cell.text) < 100 else []
    return is_figure(cell) or (len(parts) > 1 and all(part.isdigit() for part in parts))


def is_one_statement(row: Row, names: Names) -> bool:
    """Whether a row's cells, such as ``k = 2`` and ``p = 0.9``, can all hold together."""
    labels = [names.label(cell) for cell in row if cell.text]
    letters = [name for label in labels for name, _ in label.settings]
    variants = [label.variant for label in labels if label.variant != Variant()]
    if len(set(letters)) < len(letters) or len(variants) > 1:
        return False
    return not any(names.understands(word) for label in labels for word in label.words) and bool(
        letters or variants
    )


def has_lost_entry(row: Row, names: Names) -> bool:
    """Whether a row that is not data has a mistyped number or a formula after its first cell."""
    for cell in [cell for cell in row if cell.text][1:]:
        bare = re.sub(r" [(\[][^()\[\]]*+[)\]]$", "", cell.text)
        if _ENTRY.fullmatch(bare) and not names.understands(cell):
            return True
    return False


def roles_of(rows: Sequence[Row], names: Names) -> list[Role]:
    """The role of each row."""
    return _Sorter(rows, names).roles


class _Sorter:
    def __init__(self, rows: Sequence[Row], names: Names) -> None:
        self._rows, self._names = rows, names
        self._numeric = [any(map(is_value, row)) for row in rows]
        self._numeric_rows = [i for i, is_numeric in enumerate(self._numeric) if is_numeric]
        self._width = max(map(len, rows))
        self._open: list[Row] = []
        """The rows of headings since the last row of data."""
        self._first_data: Row = ()
        self._across = False
        """Whether some heading so far gives the values of a parameter."""
        self._varied: set[str] = set()
        self.roles: list[Role] = []
        for i, row in enumerate(rows):
            role = self._with_numbers(i) if self._numeric[i] else self._without_numbers(i)
            self.roles.append(role)
            if role is Role.HEADING:
                self._open.append(row)
                self._varied |= {name for x in row[1:] for name, _ in names.label(x).settings}
                self._across |= self._numeric[i] or bool(self._varied)
            elif role is Role.DATA and (self._open or names.given.rows):
                self._open, self._first_data = [], self._first_data or row

    def _with_numbers(self, i: int) -> Role:
        row, names = self._rows[i], self._names
        start = next(j for j, cell in enumerate(row) if is_value(cell))
        words = [cell for cell in row[:start] if cell.text]
        if any(names.has_parameter(x.text) for x in words):
            return Role.HEADING
        if not start:
            return Role.DATA
        is_first = not (self._across or self._first_data)
        if is_first and names.given.columns and start >= names.stub_count:
            return Role.HEADING
        if is_first and not self._open and not names.given.rows and not row[0].text:
            return Role.HEADING
        if words:
            return Role.DATA
        if self._open and self._stands_under_a_name(row):
            return Role.HEADING
        return Role.HEADING if self._across and self._starts_again(i, start) else Role.DATA

    def _stands_under_a_name(self, row: Row) -> bool:
        """Whether all that stands over a row's numbers is the name of one parameter."""
        above = self._open[-1]
        texts = {x.text for x, cell in zip(above, row, strict=False) if cell.text} - {""}
        return len(texts) == 1 and bool(self._names.parameters(texts.pop()))

    def _starts_again(self, i: int, start: int) -> bool:
        """Whether a row with no parameters of its own heads a further part of a cross table."""
        if not self._first_data or i + 1 == len(self._rows) or not self._numeric[i + 1]:
            return False
        first, below = (
            [x.text for x in row[:start]] for row in (self._first_data, self._rows[i + 1])
        )
        heads = next(
            r for r, role in zip(self._rows, self.roles, strict=False) if role is Role.HEADING
        )
        named = [bool(self._names.parameters(x.text)) for x in heads[start:]]
        stubs = self._names.stub_count if self._names.given.rows else start
        if any(named) or start < stubs or not any(below):
            return False
        return first == below or (self._rows[i][-1].rule_above and self._rows[i + 1][-1].rule_above)

    def _without_numbers(self, i: int) -> Role:
        row, names = self._rows[i], self._names
        filled = [cell for cell in row if cell.text]
        known = sum(map(names.understands, filled))
        if len(filled) == 1 and self._width > 1:
            return self._lone(i, filled[0])
        is_spanned = any(cell.columns > 1 for cell in filled[1:])
        if row[0].text and not is_spanned and is_one_statement(row, names):
            is_lowest = not self._open and self._next_is_numeric(i) and not self._first_data
            return Role.HEADING if is_lowest and names.given.columns else Role.TEXT
        if self._first_data and not self._open:
            is_heading = known == len(filled) or (known >= 2 and 2 * known >= len(filled))
            return Role.HEADING if is_heading or self._heads_the_next(i) else Role.TEXT
        if known or is_spanned or self._open or not row[0].text:
            return Role.HEADING
        by_option = names.by_number or names.given.rows
        return Role.HEADING if by_option and self._next_is_numeric(i) else Role.TEXT

    def _lone(self, i: int, cell: Cell) -> Role:
        """A row with a single text heads a panel, unless it belongs to some columns only."""
        row, names = self._rows[i], self._names
        at = row.index(cell)
        if names.has_parameter(cell.text):
            return Role.HEADING
        if at == 0:
            return Role.TEXT
        if self._first_data and not self._open:
            varies = any(name in self._varied for name, _ in names.label(cell).settings)
            return Role.HEADING if varies or self._heads_the_next(i) else Role.TEXT
        if not self._open:
            return Role.HEADING
        is_across = cell.columns == 1 or at + cell.columns >= len(row)
        gives_value = is_across and names.label(cell).settings
        return Role.TEXT if gives_value or self._has_later_panel(i, cell) else Role.HEADING

    def _has_later_panel(self, i: int, cell: Cell) -> bool:
        """Whether another label stands alone in its row, after the numbers under this one."""
        numeric = self._numeric_rows
        if not self._names.understands(cell) or not numeric or numeric[-1] < i:
            return False
        start = numeric[bisect_left(numeric, i)]
        return any(j > start and text != cell.text for text, j in self._last_panels)

    @cached_property
    def _last_panels(self) -> list[tuple[str, int]]:
        """The last two different labels that stand alone in a row, with their rows."""
        last = {}
        for j, row in enumerate(self._rows):
            filled = [x for x in row if x.text]
            if not self._numeric[j] and len(filled) == 1 and self._names.understands(filled[0]):
                last[filled[0].text] = j
        return sorted(last.items(), key=lambda item: item[1])[-2:]

    def _next_is_numeric(self, i: int) -> bool:
        return any(self._numeric[i + 1 : i + 2])

    def _heads_the_next(self, i: int) -> bool:
        """Whether a row within the data is the upper level of new headings."""
        below = self._rows[i + 1] if i + 1 < len(self._rows) else ()
        return not self._rows[i][0].text and any(self._names.parameters(x.text) for x in below)
