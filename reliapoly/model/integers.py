"""Integers of any length to and from text.

Python refuses to convert more than 4,300 digits unless a global setting is changed; FLINT does not.
"""

from fractions import Fraction

from flint import fmpz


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
