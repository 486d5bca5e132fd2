"""Settings such as ``n=1..6`` and ``p=0.5,0.9``."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.numerics.numbers import number_text, read_decimal

MOST_VALUES = 1_000_000


def settings(texts: Iterable[str], option: str, last_sign: bool = False) -> dict[str, str]:
    """Split each ``NAME=VALUE`` of an option, at its first sign or at its last."""
    found = {}
    for text in texts:
        name, sign, value = text.rpartition("=") if last_sign else text.partition("=")
        if not sign or not name.strip() or not value.strip():
            raise InputError(f"{option} takes NAME=VALUE, not {quoted(text)}")
        if name.strip() in found:
            raise InputError(f"{option} gives {quoted(name.strip())} twice")
        found[name.strip()] = value.strip()
    return found


def listed(text: str) -> list[str]:
    """The values of a list whose items may be ranges, with both ends and an optional step.

    Examples
    --------
    >>> listed("1..3, 10, 0.5..0.7:0.1")
    ['1', '2', '3', '10', '0.5', '0.6', '0.7']
    """
    values = []
    for item in text.split(","):
        first, dots, rest = item.partition("..")
        if not dots:
            values.append(item.strip())
            continue
        last, colon, by = rest.partition(":")
        start, stop, step = map(read_decimal, (first, last, by if colon else "1"))
        if start is None or stop is None or not step or (stop - start) / step < 0:
            raise InputError(f"{quoted(item)} is no range; write 1..6, or 0.1..0.9:0.2 with a step")
        if not colon and (start.denominator, stop.denominator) != (1, 1):
            raise InputError(f"the range {quoted(item)} needs a step, as in 0.1..0.9:0.2")
        count = (stop - start) // step + 1
        if count + len(values) > MOST_VALUES:
            raise TooLargeError(f"{quoted(text)} has more than {MOST_VALUES:,} values, the limit")
        values += [number_text(Fraction(start + i * step)) for i in range(count)]
    if not all(values):
        raise InputError(f"the list {quoted(text)} has an empty item")
    return values


def whole_range(text: str) -> range:
    """A range ``A..B`` of whole numbers, with both ends."""
    ends = [read_decimal(end) for end in text.split("..")]
    whole = [int(end) for end in ends if end is not None and end.denominator == 1]
    if len(whole) != len(ends) or len(ends) > 2 or whole[0] > whole[-1]:
        raise InputError(f"{quoted(text)} is no range of whole numbers, such as 1..6")
    return range(whole[0], whole[-1] + 1)
