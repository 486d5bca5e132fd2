"""What all kinds of workbook have in common: sheets, addresses, merged cells, stored numbers."""

from bisect import bisect_left

from reliapoly.errors import InputError, quoted
from reliapoly.reading.displayed_digits import affixes, displayed
from reliapoly.reading.grid import Cell, Draft
from reliapoly.reading.limits import CellBudget
from reliapoly.reading.spans import Spans, settle_spans


def address(title: str, row: int, column: int) -> str:
    return f"{title}!{column_letters(column)}{row}"


def sheet_draft(title: str, hidden: bool) -> Draft:
    """A sheet's table, as yet without rows."""
    label = f"{'hidden ' * hidden}sheet {quoted(title)}"
    return Draft(label=label, context=[Cell(title, "its name")])


def chosen_sheets(titles: list[str], sheet: str | int | None) -> list[int]:
    """The index of every sheet, or of the one with this name or number."""
    if sheet is None:
        return list(range(len(titles)))
    wanted = str(sheet).strip().casefold()
    named = [i for i, title in enumerate(titles) if title.strip().casefold() == wanted]
    numbered = [i for i in range(len(titles)) if str(i + 1) == wanted]
    if chosen := numbered if isinstance(sheet, int) else named or numbered:
        return chosen
    listed = ", ".join(map(quoted, titles[:20]))
    raise InputError(f"--sheet {quoted(sheet)} is none of its sheets, which are {listed}")


def merge_cells(
    rows: dict[int, list[Cell]], spans: Spans, title: str, budget: CellBudget
) -> list[list[Cell]]:
    """A sheet's rows, given by their numbers, with the spans of its merged cells."""
    numbers, widest = list(rows), max(map(len, rows.values()), default=0)
    inside: Spans = {}
    for (i, j), (height, width) in spans.items():
        if i in rows:
            missing = range(len(rows[i]) + 1, min(j + width - 1, widest) + 1)
            budget.spend(len(missing))
            rows[i] += [Cell("", address(title, i, column)) for column in missing]
            top = bisect_left(numbers, i)
            inside[top + 1, j] = bisect_left(numbers, i + height) - top, width
    settle_spans(table := list(rows.values()), inside, budget)
    return table


def number_cell(value: int | float, number_format: str, where: str) -> Cell:
    """A stored number, with the digits that its format displays."""
    printed = displayed(value, number_format)
    before, after = affixes(number_format)
    if before or after:
        return Cell(before + printed.text + after, where)
    return Cell(printed.text, where, printed)


def date_cell(text: str, where: str) -> Cell:
    text = text.removesuffix(" 00:00:00")
    problem = (
        f"the cell holds the date or time {text}, which a spreadsheet makes of entries like "
        "9/10; format the cell as a number or as text, and type it again"
    )
    return Cell(text, where, problem=problem)


def uncalculated_cell(formula: str, where: str) -> Cell:
    problem = (
        f"the formula {quoted(formula)} has no stored value; "
        "open the workbook in a spreadsheet program and save it again"
    )
    return Cell(formula, where, problem=problem)


def column_letters(column: int) -> str:
    """The letters of a 1-based column."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters
