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
from reliapoly.reading.formulas.errors import MOST_NUMBER_BITS, UndefinedError, UntestableError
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


def comparable(given: Operand, role: str) -> fmpq:
    """A quantity whose sign or size matters. That of a function of p is not decided here."""
    if not isinstance(given, fmpq):
        raise UntestableError(f"{role} must be a rational number, not {quoted(given)}")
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


def signed_binomial(upper: Operand, lower: Operand) -> Operand:
    """x (x - 1) … (x - y + 1)/y!, and 0 for y < 0: the binomial of R and SymPy."""
    x, y = (number(entry, "each entry of a binomial coefficient") for entry in (upper, lower))
    if x.q != 1 or y.q != 1:
        raise UntestableError("a binomial coefficient has an entry that is no whole number")
    if x >= 0 or y < 0:
        return binomial(x, y)
    return times(power(fmpq(-1), y), binomial(y - x - 1, y))


def symmetric_binomial(upper: Operand, lower: Operand) -> Operand:
    """That of Mathematica and Maple, which keep C(x, y) = C(x, x - y) for negative x and y."""
    x, y = (number(entry, "each entry of a binomial coefficient") for entry in (upper, lower))
    return signed_binomial(x, x - y if y <= x < 0 else y)


def fibonacci(given: Operand) -> fmpq:
    """The Fibonacci number, with F(0) = 0 and F(1) = 1, also for a negative index."""
    index = integer(given, "the index of a Fibonacci or Lucas number")
    sizes.admit_number(0.7 * min(abs(index), 2 * MOST_NUMBER_BITS))
    return fmpq(fmpz.fib_ui(fmpz(abs(index)))) * (-1 if index < 0 and index % 2 == 0 else 1)


def _ratio(top: Operand, bottom: Operand) -> fmpq:
    return number(times(top, power(bottom, fmpq(-1))), "what is rounded")


def _truncate(given: Operand) -> Operand:
    x = number(given, "what is rounded")
    return fmpq(x.floor() if x >= 0 else x.ceil())


def _round_even(given: Operand) -> Operand:
    rounded = number(floor(given + _HALF), "what is rounded")
    is_tie = isinstance(given, fmpq) and given.q == 2
    return rounded - rounded.p % 2 if is_tie else rounded


def _nth(place: Operand, *terms: Operand) -> Operand:
    """The term of a list at a place, counted from 0."""
    if not 0 <= (index := integer(place, "the place in a list")) < len(terms):
        raise UntestableError("the list has no such term")
    return terms[index]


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
    return lambda *entries: choose(comparable(x, "each entry of min and max") for x in entries)


BUILT_IN: dict[str, tuple[int | None, Callable[..., Operand]]] = {
    "binomial": (2, binomial),
    "signed_binomial": (2, signed_binomial),
    "symmetric_binomial": (2, symmetric_binomial),
    "fibonacci": (1, fibonacci),
    "lucas": (1, lambda x: fibonacci(x - 1) + fibonacci(x + 1)),
    "mod": (2, lambda x, y: x - y * floor(_ratio(x, y))),
    "truncate": (1, _truncate),
    "round_even": (1, _round_even),
    "nth": (None, _nth),
    "factorial": (1, factorial),
    "floor": (1, floor),
    "ceiling": (1, lambda x: -floor(-x)),
    "round": (1, lambda x: floor(x + _HALF)),
    "sqrt": (1, lambda x: quantity(square_root(x))),
    "abs": (1, lambda x: abs(comparable(x, "what stands between bars"))),
    "min": (None, _extreme(min)),
    "max": (None, _extreme(max)),
}
"""Each function's number of arguments, if that is fixed, and the function."""
