"""Exact real numbers from what users type: ``0.9`` is nine tenths."""

from __future__ import annotations

import decimal
import numbers
import re
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import sympy
from flint import arb

from reliapoly.errors import InputError, quoted
from reliapoly.numerics.integers import fraction_text, read_integer
from reliapoly.numerics.printing import full_repr

Exact: TypeAlias = Fraction | sympy.Expr
"""A ``Fraction``, or a SymPy expression where the value is irrational or has symbols."""

MOST_DIGITS = 200_000
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:e([+-]?[0-9]+))?", re.IGNORECASE)


def read_decimal(text: str) -> Fraction | None:
    """The value of a decimal such as ``0.9`` or ``1e-9``, or None if the text is something else."""
    match = _DECIMAL.fullmatch(text.strip())
    if not match:
        return None
    sign, whole, fraction, power = match.groups("0")
    if len(text) > MOST_DIGITS or len(power) > 9 or abs(int(power)) > MOST_DIGITS:
        raise InputError(f"{quoted(text, 30)} has more than {MOST_DIGITS} digits, the limit")
    value = read_integer(whole + fraction) * Fraction(10) ** (int(power) - len(fraction))
    return -value if sign == "-" else value


def exact_number(value: object) -> Exact:
    """A number of any library as an exact one. Raises ``ValueError`` if it is no finite number."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, sympy.Float):
        # A SymPy float made from a Python float stands for the decimal that was typed.
        return exact_number(float(value) if value._prec <= 53 else str(value))
    if isinstance(value, sympy.Expr):
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
            raise ValueError(value)
        rational = value.xreplace({x: to_sympy(exact_number(x)) for x in value.atoms(sympy.Float)})
        return exact_number(rational) if rational.is_Rational else rational
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, bits = value._mpf_
        if bits < 0 or abs(exponent) > 4 * MOST_DIGITS:
            raise ValueError(value)
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    if isinstance(value, str | float | np.floating | decimal.Decimal):
        number = read_decimal(str(value))
        if number is not None:
            return number
    raise ValueError(value)


def centre_of(ball: arb) -> Fraction:
    """The centre of a FLINT ball."""
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def to_sympy(value: Exact) -> sympy.Expr:
    """An exact number as a SymPy one."""
    if isinstance(value, Fraction | int):
        return sympy.Rational(value.numerator, value.denominator)
    return value


def number_text(value: Exact) -> str:
    """An exact number as a person would write it: ``0.9``, ``1e-9``, ``1/3``."""
    if not isinstance(value, Fraction):
        return full_repr(value) if isinstance(value, sympy.Expr | int) else str(value)
    twos = (value.denominator & -value.denominator).bit_length() - 1
    fives = round((value.denominator >> twos).bit_length() / 2.321928094887362 - 0.2)
    if value.denominator != 2**twos * 5**fives:
        return fraction_text(value)
    places = max(twos, fives)
    digits = fraction_text(abs(value) * 10**places)
    return format(decimal.Decimal(f"{'-' * (value < 0)}{digits}e-{places}"), "g")
