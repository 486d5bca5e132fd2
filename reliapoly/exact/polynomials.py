"""From counts of states to a SymPy polynomial."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence

import sympy
from flint import fmpq, fmpq_mpoly, fmpz, fmpz_mpoly, fmpz_poly

from reliapoly.errors import InputError, quoted
from reliapoly.exact.counts import binomials
from reliapoly.model.letters import p, q

BASES = ("pq", "p", "q")
_CANONICAL = functools.cmp_to_key(sympy.Basic.compare)


def check_basis(basis: str) -> None:
    """Refuse a basis that does not exist."""
    if basis not in BASES:
        raise InputError(f"basis must be 'pq', 'p' or 'q', not {quoted(basis)}")


def expression(
    terms: Iterable[tuple[Sequence[int], fmpq | fmpz | int]], symbols: Sequence[sympy.Expr]
) -> sympy.Expr:
    """A SymPy sum from distinct tuples of exponents, each with a rational coefficient."""
    power = functools.cache(lambda i, exponent: symbols[i] ** int(exponent))
    # Distinct monomials in plain symbols need only be sorted, which is several times faster.
    plain = all(symbol.is_Symbol for symbol in symbols) and len(set(symbols)) == len(symbols)
    product, total = (functools.partial(_sorted, x) if plain else x for x in (sympy.Mul, sympy.Add))
    return total(
        *(
            product(
                sympy.Rational(int(coefficient.numerator), int(coefficient.denominator)),
                *(power(i, exponent) for i, exponent in enumerate(exponents) if exponent),
            )
            for exponents, coefficient in terms
            if coefficient
        )
    )


def _sorted(operation: type[sympy.Expr], *parts: sympy.Expr) -> sympy.Expr:
    """A sum or product of parts that do not combine, in SymPy's own order: a number comes first."""
    numbers = [part for part in parts if part.is_Number and part is not operation.identity]
    others = sorted((part for part in parts if not part.is_Number), key=_CANONICAL)
    return operation(*numbers, *others, evaluate=False)


def factored(value: fmpq_mpoly | fmpz_mpoly, symbols: Sequence[sympy.Expr]) -> sympy.Expr:
    """A FLINT polynomial with rational coefficients as a SymPy product of its factors."""
    content, factors = value.factor()
    product = sympy.Mul(*(expression(f.terms(), symbols) ** int(power) for f, power in factors))
    number = expression([((), content)], ())
    if product.is_Add and abs(number) != 1:
        # A plain product would multiply the number into a lone sum.
        return sympy.Mul(number, product, evaluate=False)
    return number * product


def terms_in(counts: Sequence[int], size: int, basis: str) -> list[tuple[tuple[int, int], int]]:
    """The powers of p and q, and the coefficients, of Σ counts[j] p^(size-j) q^j.

    In powers of q alone, a list that stops short of ``size`` gives as many terms of the series.
    """
    if basis == "pq":
        return [((size - j, j), count) for j, count in enumerate(counts)]
    top = len(counts) - 1
    if basis == "p":
        # With x = q/p = 1/p - 1, the sum is p^size times a polynomial in 1/p.
        shifted = fmpz_poly(list(counts))(fmpz_poly([-1, 1])).coeffs()
        return [((size - k, 0), int(c)) for k, c in enumerate(shifted)][::-1]
    shifted = fmpz_poly(list(reversed(counts)))(fmpz_poly([-1, 1])).coeffs()
    head = fmpz_poly([0] * (top + 1 - len(shifted)) + shifted[::-1])
    rest = fmpz_poly([(-1) ** j * c for j, c in enumerate(binomials(size - top, top))])
    return [((0, j), int(c)) for j, c in enumerate((head * rest).coeffs()[: top + 1])]


def coefficients_in(counts: Sequence[int], letter: str) -> list[int]:
    """From all N + 1 counts, the coefficients of the powers 0 to N of ``"p"`` or of ``"q"``."""
    found = {sum(powers): c for powers, c in terms_in(counts, len(counts) - 1, letter)}
    return [found.get(power, 0) for power in range(len(counts))]


def polynomial(counts: Sequence[int], size: int, basis: str) -> sympy.Expr:
    """Σ counts[j] p^(size-j) q^j in a basis, as a SymPy expression."""
    return expression(terms_in(counts, size, basis), (p, q))
