"""The text around a table's entries, which must not change what they mean unnoticed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from reliapoly.errors import InputError, quoted
from reliapoly.numerics.numbers import exact_number, number_text
from reliapoly.reading import Cell, Grid, is_number, read_number
from reliapoly.reading.scales import speaks_of_scale

# One value only: "k = 2, 3", "n = 2..9" and "p = 1 - q" are not settings.
_SETTING = re.compile(
    r"(?<![\w=+*/^-])(?<![=+*/^-] )([a-z]) ?(?:=|(?<=[pqkn]):) ?"
    r"(\d++(?:[./]\d++)?+(?:e-?\d++)?+(?: ?%)?+)"
    r"(?! ?(?:[-+*/^×·(…–]|\.\.|x ?\d|, ?[\d.…]|(?:to|and|or) \d|if )|\w)"
)


def settings_in(text: str) -> list[tuple[str, str]]:
    """The letters to which a text gives one value, each with that value.

    Examples
    --------
    >>> settings_in("Table 2. k = 3, p = 0.9 and n = 5, 10")
    [('k', '3'), ('p', '0.9')]
    """
    return [(name, value) for name, value in _SETTING.findall(text) if is_number(value)]


def captions_and_scales(grid: Grid) -> list[Cell]:
    """The captions and the talk of scales near a table. Other prose may be about anything."""
    for cell in grid.context:
        if cell.problem:
            raise InputError(f"{grid.name}, {cell.where}: {cell.problem}")
    return [c for c in grid.context if speaks_of_scale(c.text) or c.text.startswith("Table:")]


def require_no_scale(other_text: Iterable[Cell]) -> None:
    """Refuse a title or a note that speaks of a scale, since it does not say for which column."""
    for cell in other_text:
        if speaks_of_scale(cell.text):
            raise InputError(
                f"{cell.where}: {quoted(cell.text)} may give a scale to the entries; state it in "
                'their heading, with --heading or with --quantity, as in "F %" or "F (x 10^-3)", '
                'or as "F x 1" if there is none'
            )


def require_agreement(
    other_text: Iterable[Cell], fixed: Mapping[str, object], system: str = ""
) -> None:
    """Refuse a title or a note that gives another value to a parameter than an option does.

    The name of the ``system`` gives k and n, if it is a plain k-out-of-n or a consecutive one.
    """
    values = {name: x for name, given in fixed.items() if (x := _number(given)) is not None}
    if sizes := re.fullmatch(r"(?:\w+ )?(?:consecutive-)?(\w+)-out-of-(\w+):[FG]", system):
        for name, size in zip("kn", sizes.groups(), strict=True):
            if size.isdigit() and name not in sizes.groups():
                values.setdefault(name, Fraction(size))
    for name, other in ("pq", "qp"):
        if name in values:
            values.setdefault(other, 1 - values[name])
    for cell in other_text:
        for name, text in settings_in(cell.text):
            printed = read_number(text, ".")
            if printed is None or name not in values:
                continue
            # The title may round what the option gives in full.
            gap = abs(printed.value - values[name])
            if gap and (printed.unit is None or printed.whole or 2 * gap > printed.unit):
                raise InputError(
                    f"{cell.where} says {name} = {text}, but by the options {name} is "
                    f"{number_text(values[name])}; correct one of them, or give {name} a column"
                )


def _number(given: object) -> Fraction | None:
    try:
        value = exact_number(given)
    except ValueError:
        printed = read_number(given, ".") if isinstance(given, str) else None
        return printed.value if printed else None
    return value if isinstance(value, Fraction) else None
