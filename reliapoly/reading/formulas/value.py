"""The exact value of a formula: a rational function of p, q and z."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz

from reliapoly.errors import InputError, quoted
from reliapoly.numerics.integers import fraction_text
from reliapoly.numerics.numbers import exact_number
from reliapoly.reading.formulas import sizes
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import UndefinedError

Powers: TypeAlias = tuple[int, int, int]
"""The exponents of p, q and z."""

VARIABLES = ("p", "q", "z")
RING = fmpq_mpoly_ctx.get(VARIABLES, "lex")
_ONE = RING.constant(1)


class Value:
    """A ratio of two FLINT polynomials, ``top / bottom``, in lowest terms.

    p and q are independent here; ``on_simplex`` imposes p + q = 1.

    Examples
    --------
    >>> p, q = Value.variable("p"), Value.variable("q")
    >>> print((p + q) ** 2 - q**2)
    p^2 + 2 p q
    >>> print(((p + q) ** 2 - q**2).on_simplex())
    1 - q^2
    """

    __slots__ = ("bottom", "top")

    def __init__(self, top: fmpq_mpoly, bottom: fmpq_mpoly = _ONE) -> None:
        if not bottom.is_one():
            check_time()
            if bottom.is_zero():
                raise UndefinedError("the formula divides by zero")
            if len(top) > 1 and len(bottom) > 1:
                sizes.admit_dense(top, bottom)
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
            # The lowest term is made 1, as in the denominator of a generating function.
            scale = bottom.coefficient(len(bottom) - 1)
            top, bottom = top / scale, bottom / scale
        self.top, self.bottom = top, bottom

    @staticmethod
    def variable(name: str) -> Value:
        """``p``, ``q`` or ``z``."""
        return Value(RING.gen(VARIABLES.index(name)))

    @staticmethod
    def of(given: object) -> Value:
        """The value of a number, or of a SymPy polynomial or ratio in p, q and z."""
        if isinstance(given, Value):
            return given
        if isinstance(given, int | fmpq | fmpz):
            return Value(RING.constant(given))
        if isinstance(given, sympy.Poly):
            return Value.of(given.as_expr())
        if isinstance(given, sympy.Symbol) and given.name in VARIABLES:
            return Value.variable(given.name)
        if isinstance(given, sympy.Add):
            return Value.of(total([Value.of(term) for term in given.args]))
        if isinstance(given, sympy.Mul):
            return math.prod(map(Value.of, given.args), start=Value(_ONE))
        if isinstance(given, sympy.Pow) and given.exp.is_Integer:
            return Value.of(given.base) ** int(given.exp)
        try:
            number = exact_number(given)
        except ValueError:
            number = None
        if not isinstance(number, Fraction):
            raise InputError(f"{quoted(given)} is no rational function of p, q and z")
        return Value(RING.constant(fmpq(number.numerator, number.denominator)))

    @staticmethod
    def from_terms(terms: Mapping[Powers, Fraction | int]) -> Value:
        """The polynomial with these rational coefficients."""
        exact: dict[tuple[int, ...], fmpq] = {
            powers: fmpq(c.numerator, c.denominator) for powers, c in terms.items() if c
        }
        return Value(RING.from_dict(exact))

    @property
    def is_polynomial(self) -> bool:
        """Whether the denominator is 1."""
        return bool(self.bottom.is_one())

    @property
    def is_constant(self) -> bool:
        """Whether it is a number."""
        return self.is_polynomial and bool(self.top.is_constant())

    @property
    def fraction(self) -> Fraction | None:
        """The number that it is, or None if it depends on p, q or z."""
        return _fraction(self.top[0, 0, 0]) if self.is_constant else None

    @property
    def variables(self) -> frozenset[str]:
        """Those of p, q and z on which it depends."""
        degrees = zip(VARIABLES, self.top.degrees(), self.bottom.degrees(), strict=True)
        return frozenset(name for name, above, below in degrees if max(above, below) > 0)

    def terms(self) -> dict[Powers, Fraction]:
        """The numerator's coefficients, by rising powers of z and of q, then falling ones of p."""
        terms = {(int(a), int(b), int(c)): _fraction(x) for (a, b, c), x in self.top.terms()}
        return {key: terms[key] for key in sorted(terms, key=lambda e: (e[2], e[1], -e[0]))}

    def on_simplex(self) -> Value:
        """The same function with 1 - q for p."""
        return Value(_without_p(self.top), _without_p(self.bottom))

    def agrees(self, other: Value) -> bool:
        """Whether the two are the same function when p + q = 1."""
        if not (self.is_polynomial and other.is_polynomial):
            return self.on_simplex() == other.on_simplex()
        excess = self.top - other.top
        # No homogeneous polynomial but 0 vanishes there, which saves expanding a long one.
        return len({a + b for a, b, _ in excess.monoms()}) != 1 and _without_p(excess).is_zero()

    def exchanged(self) -> Value:
        """The same function with p for q and q for p."""
        top, bottom = (
            RING.from_dict({(b, a, c): x for (a, b, c), x in part.terms()})
            for part in (self.top, self.bottom)
        )
        return Value(top, bottom)

    def __add__(self, other: fmpq | int | Value) -> Value:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        that = Value.of(other)
        if self.bottom == that.bottom:
            return Value(self.top + that.top, self.bottom)
        top = sizes.product(self.top, that.bottom) + sizes.product(that.top, self.bottom)
        return Value(top, sizes.product(self.bottom, that.bottom))

    def __mul__(self, other: object) -> Value:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        that = Value.of(other)
        return Value(sizes.product(self.top, that.top), sizes.product(self.bottom, that.bottom))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Value:
        return Value(-self.top, self.bottom)

    def __sub__(self, other: Value) -> Value:
        return self + -Value.of(other)

    def __rsub__(self, other: int) -> Value:
        return Value.of(other) - self

    def __truediv__(self, other: Value) -> Value:
        return self * Value.of(other) ** -1

    def __rtruediv__(self, other: int) -> Value:
        return Value.of(other) / self

    def __pow__(self, exponent: int) -> Value:
        parts = [sizes.power(part, abs(exponent)) for part in (self.top, self.bottom)]
        return Value(*(parts if exponent >= 0 else parts[::-1]))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        that = Value.of(other)
        return bool(self.top == that.top and self.bottom == that.bottom)

    def __hash__(self) -> int:
        return hash(self.fraction if self.is_constant else str(self))

    def __str__(self) -> str:
        top = terms_text(self.terms().items())
        if self.is_polynomial:
            return top
        return f"{top if len(self.top) == 1 else f'({top})'}/({Value(self.bottom)})"

    def __repr__(self) -> str:
        return f"Value({self})"


_OPERANDS = (Value, int, fmpq, fmpz, numbers.Rational)


def total(terms: Sequence[Any]) -> Any:
    """A sum, taken in pairs so that a long polynomial is not copied once for each term."""
    while len(terms) > 1:
        check_time()
        pairs = [a + b for a, b in zip(terms[::2], terms[1::2], strict=False)]
        terms = [*pairs, *terms[2 * len(pairs) :]]
    return terms[0] if terms else fmpq(0)


def monomial_text(powers: Powers) -> str:
    """A product of powers, ``p^2 q``; empty for the constant term."""
    factors = zip(VARIABLES, powers, strict=True)
    return " ".join(name if e == 1 else f"{name}^{e}" for name, e in factors if e)


def terms_text(terms: Iterable[tuple[Powers, Fraction]]) -> str:
    """A sum of terms, in the order given."""
    parts = []
    for powers, coefficient in terms:
        number, letters = fraction_text(abs(coefficient)), monomial_text(powers)
        if letters and coefficient.denominator > 1:
            number = f"({number})"
        term = letters if letters and number == "1" else f"{number} {letters}".rstrip()
        parts.append(f"{'-' if coefficient < 0 else '+'} {term}")
    text = " ".join(parts) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


def _fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _without_p(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    of_p = int(polynomial.degrees()[0])
    if of_p <= 0:
        return polynomial
    rows: dict[int, list[tuple[int, int, Any]]] = {}
    for (a, b, c), coefficient in polynomial.terms():
        rows.setdefault(int(c), []).append((int(a), int(b), coefficient))
    terms = sum(1 + max(a + b for a, b, _ in row) for row in rows.values())
    sizes.admit_polynomial(terms, of_p + sizes.height(polynomial))
    result: dict[tuple[int, ...], fmpq] = {}
    for c, row in rows.items():
        coefficients = _expanded(row, row[-1][0]) * fmpq_poly([1, -1]) ** row[-1][0]
        result.update({(0, b, c): x for b, x in enumerate(coefficients.coeffs()) if x})
    return RING.from_dict(result)


def _expanded(row: list[tuple[int, int, fmpq]], least: int) -> fmpq_poly:
    """Σ c (1-q)^(a-least) q^b over terms (a, b, c) by falling a, the last with a = least.

    Halving lets FLINT's fast product do the work; Horner's rule would be cubic in the degree.
    """
    if len(row) == 1:
        return fmpq_poly([row[0][2]]).left_shift(row[0][1])
    check_time()
    high, low = row[: len(row) // 2], row[len(row) // 2 :]
    lift = fmpq_poly([1, -1]) ** (high[-1][0] - least)
    return _expanded(high, high[-1][0]) * lift + _expanded(low, least)
