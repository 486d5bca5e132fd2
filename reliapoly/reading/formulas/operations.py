"""Powers and the built-in functions, on exact quantities.

A quantity is a FLINT rational wherever it can be, since that is the fastest; else it is a ``Value``
or a ``Surd``.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias, cast

from flint import fmpq, fmpz

from reliapoly.errors import quoted
from reliapoly.reading.formulas import sizes
from reliapoly.reading.formulas.errors import MOST_NUMBER_BITS, UndefinedError
from reliapoly.reading.formulas.surds import Surd, square_root
from reliapoly.reading.formulas.value import Value

Operand: TypeAlias = fmpq | Surd | Value
_HALF = fmpq(1, 2)


def quantity(given: object) -> Operand:
    """Anything that ``Value.of`` takes, or a surd, in its simplest form."""
    if isinstance(given, fmpq | Surd):
        return given
    if isinstance(given, int | fmpz):
        return fmpq(given)
    value = Value.of(given)
    return value.top[0, 0, 0] if value.is_constant else value


def number(given: Operand, role: str) -> fmpq:
    """A quantity that has to be a rational number."""
    if not isinstance(given, fmpq):
        raise UndefinedError(f"{role} must be a rational number, not {quoted(given)}")
    return given


def integer(given: Operand, role: str) -> int:
    """A quantity that has to be a whole number."""
    if not isinstance(given, fmpq) or given.q != 1:
        raise UndefinedError(f"{role} must be a whole number, not {quoted(given)}")
    return int(given.p)


def plus(first: Any, second: Any) -> Operand:
    """The sum, in the wider of the two kinds."""
    return cast(Operand, first + second)


def times(a: Operand, b: Operand) -> Operand:
    """``a * b``."""
    if isinstance(a, fmpq):
        if isinstance(b, fmpq):
            sizes.admit_number(a.height_bits() + b.height_bits())
            return a * b
        a, b = b, a
    return quantity(a * b)


def power(base: Operand, exponent: Operand) -> Operand:
    """``base ** exponent``, for an exponent that is whole or half of a whole number."""
    if isinstance(exponent, fmpq) and exponent.q == 2:
        base, exponent = quantity(square_root(base)), 2 * exponent
    count = integer(exponent, "an exponent")
    if not isinstance(base, fmpq):
        return quantity(base**count)
    if base == 0 and count < 0:
        raise UndefinedError("the formula divides by zero")
    if base in (-1, 0, 1):
        return base ** (2 - count % 2 if count else 0)
    largest = int(max(abs(base.p), base.q))
    sizes.admit_number(min(abs(count), 2 * MOST_NUMBER_BITS) * math.log2(largest))
    return base**count


def binomial(upper: Operand, lower: Operand) -> Operand:
    """C(x, y), which is 0 unless 0 ≤ y ≤ x."""
    role = "each entry of a binomial coefficient"
    if not 0 <= number(lower, role) <= number(upper, role):
        return fmpq(0)
    x, y = integer(upper, role), integer(lower, role)
    y = min(y, x - y)
    if y:
        sizes.admit_number(min(y, MOST_NUMBER_BITS) * (math.log2(x) - math.log2(y) + 1))
    return fmpq(
        fmpz.bin_uiui(x, y) if x < 2**32 else fmpz(x - y + 1).rising(y) // fmpz.fac_ui(fmpz(y))
    )


def factorial(given: Operand) -> Operand:
    """``given!``."""
    count = integer(given, "the number before a factorial sign")
    if count < 0:
        raise UndefinedError("the formula takes the factorial of a negative number")
    sizes.admit_number(math.lgamma(min(count, MOST_NUMBER_BITS) + 1) / math.log(2))
    return fmpq(fmpz.fac_ui(fmpz(count)))


def floor(given: Operand) -> Operand:
    """The greatest integer that is not above it."""
    real = given if isinstance(given, Surd) else number(given, "what is rounded")
    return fmpq(real.floor())


def _extreme(choose: Callable[..., Any]) -> Callable[..., Operand]:
    return lambda *entries: choose(number(entry, "each entry of min and max") for entry in entries)


BUILT_IN: dict[str, tuple[int | None, Callable[..., Operand]]] = {
    "binomial": (2, binomial),
    "factorial": (1, factorial),
    "floor": (1, floor),
    "ceiling": (1, lambda x: -floor(-x)),
    "round": (1, lambda x: floor(x + _HALF)),
    "sqrt": (1, lambda x: quantity(square_root(x))),
    "abs": (1, lambda x: abs(number(x, "what stands between bars"))),
    "min": (None, _extreme(min)),
    "max": (None, _extreme(max)),
}
"""Each function's number of arguments, if that is fixed, and the function."""
