"""What running text says about a table's entries: values, the system's form, and scales."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from reliapoly.checking.entries import Variant
from reliapoly.errors import InputError, quoted
from reliapoly.numerics.numbers import exact_number, number_text
from reliapoly.reading import Cell, Grid, Printed, is_number, read_number
from reliapoly.reading.scales import speaks_of_scale

_NUMBER = (
    r"(?:(?:\d++(?:\.\d++)?+ ?[×x] ?)?10\^(?:[-−]\d++|\([-−]\d++\))"
    r"|[1-9]\d{0,2}(?:,000)++|(?:0,\d++|\.\d++|\d++(?:[./]\d++)?+)(?:e-?\d++)?+(?: ?%)?+)"
)
_TUPLE = r"\({0}(?:, ?{0}){{1,5}}\)|{0}(?: ?[×x] ?{0}){{1,5}}"
# One value only: "k = 2, 3", "n = 2..9" and "p = 1 - q" are not settings.
_SETTING = re.compile(
    r"(?<![\w=+*/^-])(?<![=+*/^×-] )(?<!up to )(?<!until )(?:"
    rf"({_TUPLE.format('[a-z]')}) ?= ?({_TUPLE.format('[0-9]{1,20}')})"
    rf"|((?:[a-z] ?= ?){{0,5}}(?:[a-z]|[pq]_i|rate)) ?(?:=|(?<=[pqkn]):) ?({_NUMBER}))"
    r"(?! ?(?:[-+*/^×·…–]|\((?![A-Za-z]{3}|%|in |×)|\.\.|x ?\d|, ?[\d.…]|(?:to|and|or) \d|if )"
    r"|\w| \d{3}|;[\d.]|; 0?\.\d)"
)
_FORM = re.compile(
    r"(?<![^\W_])(?<!non-)(linear|circular|toroidal)\b"
    r"(?![ -](?:approx|interpol|extrapol|regress|time|program|recur|algo|fit|scale|in\b|equa))",
    re.IGNORECASE,
)
_SHORT_FORMS = dict.fromkeys(["lin", "line"], "linear")
_SHORT_FORMS |= dict.fromkeys(["circ", "circle", "ring"], "circular")
_IN_A_CIRCLE = re.compile(
    r"\b(?:(?:in|on|around) a (?:circle|ring)|(?:of|for) (?:a ring|the ring|rings)"
    r"|(?:[Cc]yclic|[Rr]ing)(?= (?:system|case|consecutive)))\b"
)
_SIZE = r"(?:\d+|\b[a-z]\b)"
_KIND = re.compile(r"(?:(?<![A-Za-z]{2}):|(?<=-[a-z]): )([FG])\b|\b([FG])[ -]systems?\b")


def members(text: str) -> list[str]:
    """The members of a pair or a size, such as ``(10, 2)`` or ``3 × 4``."""
    text = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    return [part.strip() for part in re.split(r"[,;×x*]| by ", text)]


def take_settings(
    cell: Cell, letters: Collection[str] | None = None
) -> tuple[list[tuple[str, Cell]], str]:
    """The letters to which a text gives a value, each with that value, and the rest of the text.

    Examples
    --------
    >>> found, _ = take_settings(Cell("Table 2. k = 3, m × n = 4 × 5 and j = 5, 10", "line 1"))
    >>> [(name, value.text) for name, value in found]
    [('k', '3'), ('m', '4'), ('n', '5')]
    """
    found: list[tuple[str, Cell]] = []

    def take(match: re.Match[str]) -> str:
        if match[1]:
            names, values = members(match[1]), members(match[2])
        else:
            names = [name.strip().removesuffix("_i") for name in match[3].split("=")]
            values = [match[4]] * len(names)
        known = letters is None or all(name in letters for name in names)
        if not known or len(names) != len(values) or not all(map(is_number, values)):
            return match[0]
        for name, text in zip(names, values, strict=True):
            printed = read_number(text, "," if text.startswith("0,") else ".")
            found.append((name, Cell(text, cell.where, printed)))
        return ""

    return found, _SETTING.sub(take, cell.text)


def take_variants(text: str) -> tuple[list[Variant], str]:
    """The variants of a system that a text names, and the rest of the text.

    Examples
    --------
    >>> take_variants("R (circular)")
    ([Variant(form='circular', kind='')], 'R ()')
    """
    text = _SHORT_FORMS.get(text.lower().rstrip("."), _IN_A_CIRCLE.sub("circular", text))
    forms = dict.fromkeys(form.lower() for form in _FORM.findall(text))
    kinds = dict.fromkeys(first or second for first, second in _KIND.findall(text))
    variants = [Variant(form, kind) for form in forms or [""] for kind in kinds or [""]]
    return variants if forms or kinds else [], _KIND.sub("", _FORM.sub("", text))


def take_name(cell: Cell, system: str) -> tuple[list[tuple[str, Cell]], str]:
    """The values that names like a system's own give to its letters, and the rest of the text.

    Examples
    --------
    >>> found, rest = take_name(Cell("R of 3-out-of-n:G", "line 1"), "k-out-of-n:F")
    >>> [(name, value.text) for name, value in found], rest
    ([('k', '3')], 'R of :G')
    """
    name = re.sub(r"^(?:circular|toroidal|wrapped\S+) |:[FG].*", "", system)
    found: list[tuple[str, Cell]] = []
    if "out" not in cell.text or not name:
        return found, cell.text

    def take(match: re.Match[str]) -> str:
        for mine, printed in zip(re.findall(_SIZE, name), match.groups(), strict=True):
            if printed.isdigit() and not mine.isdigit():
                found.append((mine, Cell(printed, cell.where)))
            elif printed.isdigit() and printed != mine:
                raise InputError(
                    f"{cell.where} speaks of {quoted(match[0])}, but by the options the system is "
                    f"{system}; put letters in its name where the sizes vary"
                )
        return ""

    pieces = (re.escape(piece).replace(",", ", ?") for piece in re.split(_SIZE, name))
    pattern = f"({_SIZE})".join(pieces).replace(r"\-", " ?[-–− ] ?")
    return found, re.sub(rf"(?<![\w-]){pattern}", take, cell.text, flags=re.IGNORECASE)


def sizes_in_name(system: str) -> dict[str, int]:
    """The k and n in the name of a plain or consecutive k-out-of-n system, if they are numbers."""
    sizes = re.fullmatch(r"(?:circular )?(?:consecutive-)?(\w+)-out-of-(\w+):[FG]", system)
    named = sizes.groups() if sizes else ()
    pairs = zip("kn", named, strict=False)
    return {name: int(size) for name, size in pairs if size.isdigit() and name not in named}


def captions_and_scales(grid: Grid) -> list[Cell]:
    """The captions and the talk of scales near a table. Other prose may be about anything."""
    for cell in grid.context:
        if cell.problem:
            raise InputError(f"{cell.where}: {cell.problem}")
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
    values = fixed_numbers({**sizes_in_name(system), **fixed})
    for cell in other_text:
        for name, value in take_settings(cell, values)[0]:
            if value.printed and not rounds(value.printed, values[name]):
                raise InputError(
                    f"{cell.where} says {name} = {value.text}, but by the options {name} is "
                    f"{number_text(values[name])}; correct one of them"
                )


def rounds(printed: Printed, value: Fraction) -> bool:
    """Whether a printed number is a value, perhaps rounded."""
    gap = abs(printed.value - value)
    return not gap or not (printed.unit is None or printed.whole or 2 * gap > printed.unit)


def fixed_numbers(fixed: Mapping[str, object]) -> dict[str, Fraction]:
    """The options that are single numbers. Each of p and q gives the other."""
    values = {name: x for name, given in fixed.items() if (x := _number(given)) is not None}
    for name, other in ("pq", "qp"):
        if name in values:
            values.setdefault(other, 1 - values[name])
    return values


def _number(given: object) -> Fraction | None:
    try:
        value = exact_number(given)
    except ValueError:
        printed = read_number(given, ".") if isinstance(given, str) else None
        return printed.value if printed else None
    return value if isinstance(value, Fraction) else None
