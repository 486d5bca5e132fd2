"""A table of probabilities shaped like the lattice."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from reliapoly.errors import InputError, quoted
from reliapoly.reading.array_headings import stated_scale, states_a_scale_or_complement
from reliapoly.reading.grid import Cell, Grid, located
from reliapoly.reading.limits import MAX_CELLS, require_at_most
from reliapoly.reading.printed import is_number
from reliapoly.reading.scales import COMMON_FACTOR, Scale
from reliapoly.reading.tables import Source, read_tables

_Rows = list[list[Cell]]
_WHOLE_FLOAT = re.compile(r"\d{1,9}[.,]0{1,2}|\d\.\d{1,20}[eE]\+0{1,2}\d", re.ASCII)
"""How programs that hold a table as floats write its labels: 2.0, or 2.000000e+00."""


def read_array(
    source: Source,
    shape: tuple[int, ...],
    *,
    meaning: str | None = None,
    name: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> list[Fraction]:
    r"""Read one number for each component of a lattice, in row-major order.

    One axis is a row or a column. Otherwise the last axis runs across and the others down. A
    workbook gives the values that it stores, however few digits it displays. A scale in a heading
    is applied, and a heading must agree with ``meaning``, which is ``"p"`` or ``"q"``. The other
    options are those of ``read_tables``.

    Examples
    --------
    >>> [str(p) for p in read_array(b"i\\j,1,2\n1,0.9,80%\n2,3/4,1\n", (2, 2))]
    ['9/10', '4/5', '3/4', '1']
    """
    if not shape or any(side < 1 for side in shape):
        raise InputError("a table file needs a lattice with at least one component")
    require_at_most(math.prod(shape), MAX_CELLS, "components to read from a file", "the lattice")
    grids = read_tables(
        source, name=name, encoding=encoding, delimiter=delimiter, decimal=decimal, sheet=sheet
    )
    grid = _only_grid(grids)
    if len(grid.nesting) > 2 and grid.nesting != shape:
        found, needed = (" × ".join(map(str, sides)) for sides in (grid.nesting, shape))
        raise InputError(f"{grid.name} holds a {found} array, but the lattice is {needed}")
    body = _body(grid, shape)
    with located(grid.name):
        scale, factor = _scale(grid, body, meaning)
    return [_value(grid, cell, shape, scale) * factor for row in body for cell in row]


def _line(row: Sequence[Cell], grid: Grid) -> Cell:
    """A row as one text. Between white space, an empty cell was a dash."""
    texts = [cell.text or "-" for cell in row if cell.text or not grid.positional]
    return Cell(" ".join(texts), row[0].where.partition(", column")[0])


def _scale(grid: Grid, body: _Rows, meaning: str | None) -> tuple[Scale, Fraction]:
    """The scale and the common factor that the text around the body gives to it."""
    start = len(grid.rows) - len(body)
    left = next(j for j, cell in enumerate(grid.rows[-1]) if cell is body[-1][0])
    above, factor = [], Fraction(1)
    for row in grid.rows[:start]:
        if common := COMMON_FACTOR.fullmatch(_line(row, grid).text):
            factor *= Fraction(10) ** int(common[1])
        else:
            above.append(row)
    heading, titles = None, []
    labels = [[cell for row in grid.rows[start:] for cell in row[:left] if _is_word(cell)]]
    if len(body) == 1 and labels[0]:
        titles += labels.pop()
    if above and len(above[-1]) == len(grid.rows[-1]):
        corner, over = above[-1][:left], [cell for cell in above[-1][left:] if _is_word(cell)]
        if len(body[0]) == len(over) == 1 and (left or " " not in over[0].text):
            heading, above = over[0], above[:-1]
        elif len(body[0]) == len(over) > 1 and grid.positional:
            labels, above = [*labels, over], above[:-1]
            titles += filter(_is_word, corner)
    titles += [_line(row, grid) for row in reversed(above)]
    titles += [Cell(grid.caption, "the caption")] * bool(grid.caption) + [*grid.comments][::-1]
    for cell in grid.context:
        if cell.problem:
            raise InputError(f"{cell.where}: {cell.problem}")
    return stated_scale(heading, labels, [*titles, *grid.context], meaning), factor


def _only_grid(grids: list[Grid]) -> Grid:
    numeric = [grid for grid in grids if any(_is_entry(cell) for row in grid.rows for cell in row)]
    if len(numeric) > 1:
        names = "; ".join(grid.name for grid in numeric[:10])
        raise InputError(f"{len(numeric)} tables hold numbers ({names}); pick one with --sheet")
    if not numeric:
        cell = next(cell for cell in grids[0].rows[-1] if cell.text)
        raise InputError(f"{grids[0].name} holds no numbers; {cell.where} is {quoted(cell.text)}")
    return numeric[0]


def _is_entry(cell: Cell) -> bool:
    return bool(cell.problem) or is_number(cell.text)


def _is_word(cell: Cell) -> bool:
    return bool(cell.text) and not _is_entry(cell)


def _layouts(shape: tuple[int, ...]) -> list[tuple[int, int]]:
    """The numbers of rows and columns that a table for this lattice may have."""
    if len(shape) == 1:
        return [(1, shape[0]), (shape[0], 1)]
    return [(math.prod(shape[:-1]), shape[-1])]


def _needs(shape: tuple[int, ...]) -> str:
    if len(shape) == 1:
        return f"the lattice needs one row or one column of {shape[0]}"
    return f"the {' × '.join(map(str, shape))} lattice needs {_size(*_layouts(shape)[0])}"


def _size(height: int, width: int) -> str:
    return f"{height} row{'s' * (height != 1)} of {width}"


def _cells(row: list[Cell]) -> str:
    return f"{len(row)} cell{'s' * (len(row) != 1)}"


def _body(grid: Grid, shape: tuple[int, ...]) -> _Rows:
    """The cells of the components: the grid without its title, headings and labels."""
    rows = [list(row) for row in grid.rows]
    start = next((i for i, row in enumerate(rows[:-1]) if not _is_title(row, grid)), len(rows) - 1)
    above, rows = rows[start - 1] if start else [], rows[start:]
    if grid.positional:
        filled = [j for j in range(len(rows[0])) if any(row[j].text for row in rows)]
        if len(filled) == 1 and above and above[filled[0]].text:
            for cell in filter(_is_word, above[filled[0] + 1 :]):
                raise InputError(f"{grid.name}: the column {quoted(cell.text)} has no entries")
        rows = [[row[j] for j in filled] for row in rows]
        blank_corner = bool(above) and not above[filled[0]].text and above[filled[-1]].text != ""
    else:
        blank_corner = len(above) == len(rows[0]) - 1 > 0
        rows = _squared(rows, grid, shape)
    bodies = [
        [row[left:] for row in rows[top:]]
        for top, left in product((0, 1), repeat=2)
        if _are_margins(rows, top, left, blank_corner)
    ]
    for body in bodies:
        if (len(body), len(body[0])) in _layouts(shape):
            return body
    raise _misfit(grid, bodies[-1], shape)


def _is_title(row: list[Cell], grid: Grid) -> bool:
    entries = [cell for cell in row if _is_entry(cell)]
    text = _line(row, grid).text
    if len(entries) == 1 and COMMON_FACTOR.fullmatch(text):
        return True
    if len(entries) == 1 and not grid.positional and states_a_scale_or_complement(text):
        return True
    if not entries or grid.positional:
        return not entries
    # Split at its spaces, a title may hold numbers; but a labelled row of entries is no title.
    words = sum(map(_is_word, row))
    if not _is_word(row[0]) or words <= sum(map(_is_word, grid.rows[-1])):
        return False
    return words > len(entries) or (len(entries) == 1 and entries[0].text.rstrip(".").isdigit())


def _squared(rows: _Rows, grid: Grid, shape: tuple[int, ...]) -> _Rows:
    """Rows split at white space must be equally long, but headings may lack their corner."""
    if len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]) and _counts(rows[0]):
        rows = [[Cell("", rows[0][0].where), *rows[0]], *rows[1:]]
    for row in rows:
        if len(row) != len(rows[0]):
            if word := next(filter(_is_word, row[1:]), None):
                _value(grid, word, shape, Scale(0))
            raise InputError(
                f"{grid.name}: the row that ends at {row[-1].where} has {_cells(row)} but the "
                f"first has {len(rows[0])}; {_needs(shape)}"
            )
    return rows


def _counts(cells: list[Cell], beyond_one: bool = False) -> bool:
    """Whether the cells count up from 0 or 1. As floats, they must always go beyond 1."""
    texts = [cell.text for cell in cells]
    for first in (0, 1):
        count = range(first, first + len(texts))
        is_long = count.stop > 2
        if texts == list(map(str, count)) and (is_long or not beyond_one):
            return True
        if is_long and all(
            _WHOLE_FLOAT.fullmatch(text) and Fraction(text.replace(",", ".")) == number
            for text, number in zip(texts, count, strict=True)
        ):
            return True
    return False


def _are_margins(rows: _Rows, top: int, left: int, blank_corner: bool) -> bool:
    """Whether ``top`` rows and ``left`` columns can only be headings and labels.

    A count that stops at 1 could be probabilities, so it needs a corner that is no number.
    """
    if top >= len(rows) or left >= len(rows[0]):
        return False
    cornered = bool(top and left) and not _is_entry(rows[0][0])
    if top and left and not cornered:
        return False
    headings, labels = rows[0][left:], [row[0] for row in rows[top:]]
    if top and not _counts(headings, beyond_one=not cornered):
        return False
    if not left or all(map(_is_word, labels)):
        return True
    return _counts(labels, beyond_one=not (cornered or blank_corner))


def _misfit(grid: Grid, body: _Rows, shape: tuple[int, ...]) -> InputError:
    height, width = len(body), len(body[0])
    message = (
        f"{grid.name} has {_size(height, width)}, from {body[0][0].where} to {body[-1][-1].where}, "
        f"but {_needs(shape)}"
    )
    odd = next((cell for row in body for cell in row if not _is_entry(cell)), None)
    if odd is not None:
        message += f"; {odd.where} is {quoted(odd.text) if odd.text else 'empty'}"
    elif (width, height) in _layouts(shape):
        message += "; exchange the rows and columns, or the axes in the name"
    if any(height == rows and width > columns for rows, columns in _layouts(shape) if rows > 1):
        message += "; beside the entries there may be only one column of labels, on the left"
    return InputError(message)


def _value(grid: Grid, cell: Cell, shape: tuple[int, ...], scale: Scale) -> Fraction:
    printed = grid.number(cell)
    if printed is None:
        what = f"is {quoted(cell.text)}, not a number" if cell.text else "is empty"
        raise InputError(f"{grid.name}: {cell.where} {what}; {_needs(shape)}")
    with located(f"{grid.name}, {cell.where}"):
        printed = scale.applied(printed)
    return printed.value if printed.stored is None else printed.stored
