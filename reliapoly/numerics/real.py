"""An mpmath number that knows how many of its digits to show."""

from __future__ import annotations

import decimal
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import mpmath
from mpmath import libmp

from reliapoly.errors import InputError, TooLargeError
from reliapoly.numerics.balls import Ball
from reliapoly.numerics.integers import integer_text, whole

MOST_DIGITS = 1_000_000
_MOST_EXPONENT_BITS = 2700

_Binary: TypeAlias = tuple[int, int, int, int]
"""A number as mpmath holds it: sign, mantissa, exponent, and the mantissa's length."""


def checked_digits(digits: int) -> int:
    """Check the ``digits=`` of a call."""
    count = whole(digits, "digits", 1)
    if count > MOST_DIGITS:
        raise InputError(f"digits must be at most {MOST_DIGITS:,}, not {count:,}")
    return count


def _times_power_of_ten(number: _Binary, power: int, bits: int, up: bool) -> _Binary:
    """An upper or a lower bound on the product, for a number that is not negative."""
    rounding, opposite = ("c", "f") if up else ("f", "c")
    scale = libmp.mpf_pow_int(libmp.ften, abs(power), bits, opposite if power < 0 else rounding)
    product: _Binary = (libmp.mpf_div if power < 0 else libmp.mpf_mul)(
        number, scale, bits, rounding
    )
    return product


def _units(number: _Binary, place: int) -> int:
    """The multiple of 10^place that is nearest to a number's size, exactly. A tie goes up."""
    size, bits = libmp.mpf_abs(number), number[3] + 64
    while True:
        ends = [_times_power_of_ten(size, -place, bits, up) for up in (False, True)]
        low, high = ((int(libmp.to_int(libmp.mpf_shift(end, 1))) + 1) // 2 for end in ends)
        if low == high:
            return low
        bits *= 2


def _rounded(number: _Binary, digits: int, decimals: int | None = None) -> tuple[int, int]:
    """A number's size, rounded half up, as a count of units of 10^place and that place."""
    if decimals is not None or not number[1]:
        return _units(number, -(decimals or 0)), -(decimals or 0)
    # Seven digits of a slightly smaller number give a first place that is never too high.
    smaller = libmp.mpf_mul(number, libmp.from_float(0.9999), 53)
    place, limit = libmp.to_digits_exp(smaller, 7)[2] + 1 - digits, 10**digits
    while (units := _units(number, place)) >= limit:
        place += 1
    return units, place


def _binary(ball: Ball) -> _Binary:
    mantissa, exponent = ball.mid().man_exp()
    if exponent.bit_length() > _MOST_EXPONENT_BITS:
        raise TooLargeError("a result is so far from 1 that its exponent has over 800 digits")
    number: _Binary = libmp.from_man_exp(int(mantissa), int(exponent))
    return number


def tie_within(ball: Ball, digits: int, decimals: int | None = None) -> Real | None:
    """The tie in a narrow ball, as a number that rounds away from 0; None if it holds no tie."""
    if ball.is_exact():
        return None
    centre, radius = _binary(ball), _binary(ball.rad())
    size, bits = libmp.mpf_abs(centre), max(centre[3], 4 * digits) + 64
    units, place = _rounded(libmp.mpf_sub(size, radius, bits, "f"), digits, decimals)
    if (units, place) == _rounded(libmp.mpf_add(size, radius, bits, "c"), digits, decimals):
        return None
    tie = _times_power_of_ten(libmp.from_int(10 * units + 5), place - 1, bits, up=True)
    return Real(int(-tie[1] if centre[0] else tie[1]), tie[2], digits)


class _OwnPrecision:
    """mpmath's context, except for ``prec``, from which SymPy takes a number's precision."""

    def __init__(self, digits: int = 0) -> None:
        self._digits = digits

    def __get__(self, number: Real | None, owner: type) -> Any:
        return mpmath.mp if number is None else _OwnPrecision(number.digits)

    def __getattr__(self, name: str) -> Any:
        found = getattr(mpmath.mp, name)
        return max(found, libmp.dps_to_prec(self._digits)) if name == "prec" else found


def _left_to_sympy(name: str) -> Callable[[Real, Any], Any]:
    """An operator that lets a SymPy operand do the work, which mpmath would do with 15 digits."""
    inherited = getattr(mpmath.mpf, name)
    return lambda self, other: (
        NotImplemented if hasattr(other, "__sympy__") else inherited(self, other)
    )


class Real(mpmath.mpf):  # type: ignore[misc]
    """An ``mpf`` that keeps and prints its digits whatever mpmath's global precision is.

    Printing rounds to the nearest, and a tie away from 0. SymPy takes it with all its digits.
    Other arithmetic on it gives plain ``mpf`` numbers, at the global precision.
    """

    digits: int
    context = _OwnPrecision()
    __add__, __sub__, __mul__, __truediv__, __pow__ = map(
        _left_to_sympy, ("__add__", "__sub__", "__mul__", "__truediv__", "__pow__")
    )

    def __new__(cls, mantissa: int, exponent: int, digits: int) -> Real:
        number: Real = object.__new__(cls)
        number._mpf_ = libmp.from_man_exp(mantissa, exponent)
        number.digits = digits
        return number

    @classmethod
    def of(cls, ball: Ball, digits: int) -> Real:
        """The centre of a FLINT ball; or a tie in it, if the ball has six digits to spare."""
        is_narrow = ball.rel_accuracy_bits() > libmp.dps_to_prec(digits + 5)
        if is_narrow and (tie := tie_within(ball, digits)):
            return cls(*tie._binary_parts(), digits)
        return cls.centre(ball, digits)

    @classmethod
    def centre(cls, ball: Ball, digits: int) -> Real:
        """The centre of a FLINT ball."""
        sign, mantissa, exponent, _ = _binary(ball)
        return cls(int(-mantissa if sign else mantissa), exponent, digits)

    def to_decimals(self, decimals: int) -> decimal.Decimal:
        """The number rounded to some places after the point."""
        units = _units(self._mpf_, -decimals)
        return decimal.Decimal(f"{integer_text(-units if self < 0 else units)}e-{decimals}")

    def _binary_parts(self) -> tuple[int, int]:
        """The signed mantissa and the exponent."""
        sign, mantissa, exponent, _ = self._mpf_
        return int(-mantissa if sign else mantissa), exponent

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self._binary_parts(), self.digits)

    def __getstate__(self) -> None:
        return None

    def __str__(self) -> str:
        if not self:
            return "0"
        units, place = _rounded(self._mpf_, self.digits)
        text, first = integer_text(units), place + self.digits - 1
        if -5 < first < self.digits:
            text, point, power = "0" * -first + text, max(first, 0) + 1, ""
        else:
            point, power = 1, f"e{first:+}"
        return "-" * (self < 0) + f"{text[:point]}.{text[point:]}".removesuffix(".") + power

    __repr__ = __str__

    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        with decimal.localcontext(rounding=decimal.ROUND_HALF_UP):
            text = format(decimal.Decimal(str(self)), specification)
            shown = re.sub(r"[eE].*|[^0-9]", "", text).lstrip("0")
            # The centre's further digits must decide no tie, but they are better than zeros.
            if len(shown) <= self.digits:
                return text
            return format(decimal.Decimal(libmp.to_str(self._mpf_, self.digits + 3)), specification)
