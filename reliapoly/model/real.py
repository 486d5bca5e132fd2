"""An mpmath number that knows how many of its digits to show."""

from __future__ import annotations

import decimal
from typing import Any

import mpmath
from mpmath import libmp

from reliapoly.model.errors import InputError, TooLargeError
from reliapoly.model.letters import whole

MOST_DIGITS = 1_000_000
_MOST_EXPONENT_BITS = 2700


def checked_digits(digits: Any) -> int:
    """Check the ``digits=`` of a call."""
    count = whole(digits, "digits", 1)
    if count > MOST_DIGITS:
        raise InputError(f"digits must be at most {MOST_DIGITS:,}, not {count:,}")
    return count


class Real(mpmath.mpf):  # type: ignore[misc]
    """An ``mpf`` that keeps and prints its digits whatever mpmath's global precision is.

    Arithmetic on it gives plain ``mpf`` numbers, at the global precision.
    """

    digits: int

    def __new__(cls, mantissa: int, exponent: int, digits: int) -> Real:
        number: Real = object.__new__(cls)
        number._mpf_ = libmp.from_man_exp(mantissa, exponent)
        number.digits = digits
        return number

    @classmethod
    def of(cls, ball: Any, digits: int) -> Real:
        """The centre of a FLINT ball."""
        mantissa, exponent = ball.mid().man_exp()
        if exponent.bit_length() > _MOST_EXPONENT_BITS:
            raise TooLargeError("a result is so far from 1 that its exponent has over 800 digits")
        return cls(int(mantissa), int(exponent), digits)

    def __reduce__(self) -> tuple[Any, ...]:
        sign, mantissa, exponent, _ = self._mpf_
        return type(self), (int(-mantissa if sign else mantissa), exponent, self.digits)

    def __getstate__(self) -> None:
        return None

    def __str__(self) -> str:
        if not self:
            return "0"
        text: str = libmp.to_str(self._mpf_, self.digits, strip_zeros=False, min_fixed=-5)
        return text.removesuffix(".").replace(".e", "e")

    __repr__ = __str__

    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        return format(decimal.Decimal(libmp.to_str(self._mpf_, self.digits + 3)), specification)
