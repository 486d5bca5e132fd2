"""Whole numbers as users give them, and integers of any length to and from text.

Python refuses to convert more than 4,300 digits unless a global setting is changed; FLINT does not.
"""

import operator
from fractions import Fraction
from typing import SupportsIndex, cast

from flint import fmpz

from reliapoly.errors import InputError, quoted

LARGEST = 10**18


def whole(value: object, what: str, least: int = 0) -> int:
    """Check that ``value`` is a whole number from ``least`` on."""
    try:
        if isinstance(value, bool):
            raise TypeError
        number = operator.index(cast(SupportsIndex, value))
    except TypeError:
        raise InputError(f"{what} must be a whole number, not {quoted(value)}") from None
    if abs(number) > LARGEST:
        raise InputError(f"{what} is past the limit of 10^18")
    if number < least:
        raise InputError(f"{what} must be at least {least}, not {number}")
    return number


def integer_text(value: int) -> str:
    """The decimal digits of an integer."""
    return str(fmpz(value))


def read_integer(digits: str) -> int:
    """The integer that a run of ASCII digits spells."""
    return int(fmpz(digits))


def fraction_text(value: Fraction) -> str:
    """A fraction as ``a/b``, or as ``a`` if it is whole."""
    top = integer_text(value.numerator)
    return top if value.denominator == 1 else f"{top}/{integer_text(value.denominator)}"
