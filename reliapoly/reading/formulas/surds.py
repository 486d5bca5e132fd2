"""Exact arithmetic with one square root, for closed forms like Binet's."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import fmpq

from reliapoly.reading.formulas import sizes
from reliapoly.reading.formulas.errors import MOST_NUMBER_BITS, OversizedError, UndefinedError
from reliapoly.reading.formulas.value import RING, Value

# The root of a square is the one that is positive for reliable components and small z.
_TYPICAL = (fmpq(996, 997), fmpq(1, 997), fmpq(1, 1009))


@dataclass(frozen=True)
class Surd:
    """``a + b·√d``, where b is not 0 and d is no square."""

    a: Value
    b: Value
    d: Value

    def _parts(self, other: fmpq | Surd | Value) -> tuple[Value, Value]:
        if not isinstance(other, Surd):
            return Value.of(other), Value.of(0)
        if other.d == self.d:
            return other.a, other.b
        ratio = square_root(other.d / self.d)
        if isinstance(ratio, Surd):
            raise OversizedError("the formula has two unrelated square roots, and the limit is one")
        return other.a, other.b * ratio

    def _with(self, a: Value, b: Value) -> Surd | Value:
        return Surd(a, b, self.d) if b else a

    def __add__(self, other: fmpq | Surd) -> Surd | Value:
        a, b = self._parts(other)
        return self._with(self.a + a, self.b + b)

    def __mul__(self, other: fmpq | Surd | Value) -> Surd | Value:
        a, b = self._parts(other)
        return self._with(self.a * a + self.b * b * self.d, self.a * b + self.b * a)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Surd:
        return Surd(-self.a, -self.b, self.d)

    def __pow__(self, exponent: int) -> Surd | Value:
        sizes.admit_number(min(abs(exponent), MOST_NUMBER_BITS + 1))
        base: Surd | Value = self
        if exponent < 0:
            norm = self.a * self.a - self.b * self.b * self.d
            base = self._with(self.a / norm, -self.b / norm)
        result: Surd | Value = Value.of(1)
        for bit in bin(abs(exponent))[2:]:
            result = result * result * base if bit == "1" else result * result
        return result

    def floor(self) -> int:
        """The greatest integer below it."""
        a, b, d = self.a.fraction, self.b.fraction, self.d.fraction
        if a is None or b is None or d is None or d < 0:
            raise UndefinedError("the formula takes the floor of something that is no real number")
        square = b * b * d * a.denominator**2
        root = int((fmpq(square.numerator, square.denominator).floor()).isqrt())
        return (a.numerator + (root if b > 0 else -root - 1)) // a.denominator

    def __str__(self) -> str:
        root = f"sqrt({self.d})" if self.b == 1 else f"({self.b}) sqrt({self.d})"
        return f"{self.a} + {root}" if self.a else root


def square_root(given: fmpq | Surd | Value) -> Surd | Value:
    """The square root of a number or of a rational function."""
    if isinstance(given, Surd):
        raise OversizedError(
            "the formula has a square root inside another, which is past the limit"
        )
    value = Value.of(given)
    if not value:
        return value
    whole = sizes.product(value.top, value.bottom)
    sizes.admit_dense(whole)
    content, factors = whole.factor_squarefree()
    if content < 0 or any(power % 2 for _, power in factors):
        return Surd(Value.of(0), Value.of(1), value)
    above, rest = (content.p * content.q).sqrtrem()
    if rest:
        return Surd(Value.of(0), Value.of(1), value)
    start = RING.constant(fmpq(above, content.q))
    root = math.prod((factor ** (power // 2) for factor, power in factors), start=start)
    negative = root(*_TYPICAL) * value.bottom(*_TYPICAL) < 0
    return Value(-root if negative else root, value.bottom)
