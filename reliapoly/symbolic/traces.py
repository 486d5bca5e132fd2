"""The sum of a term over the roots of a polynomial: exactly, or to any accuracy.

Terms and coefficients are *trees* of plain tuples, so that they can stand in the source code that
``lambdify`` writes without losing a digit: ``("x",)`` is the root, ``("/", a, b)`` a fraction,
``("leaf", i)`` a given number, and ``"+"``, ``"*"``, ``"^"`` and ``"log"`` head other trees.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy
from flint import acb, arb, fmpq, fmpq_poly

from reliapoly.errors import InputError, TooLargeError
from reliapoly.numerics.balls import Ball, approximate, at_rising_precision, is_accurate
from reliapoly.numerics.numbers import exact_number
from reliapoly.numerics.real import Real

Tree: TypeAlias = tuple[Any, ...]
_MOST_BITS = 10**9
_COLLISION = (
    "roots of the closed form collide at these p and q; "
    "give them to closed_form(p=…, q=…) instead of substituting them"
)


def tree_of(term: sympy.Expr, x: sympy.Symbol, leaves: list[sympy.Expr]) -> Tree:
    """The tree of an expression in x. Its other symbols and numbers are added to ``leaves``."""
    if term == x:
        return ("x",)
    if term.is_Rational:
        return "/", int(term.p), int(term.q)
    if term.is_Add or term.is_Mul:
        return "+" if term.is_Add else "*", *(tree_of(part, x, leaves) for part in term.args)
    if term.has(x) or (term.is_Pow and term.exp.is_Integer):
        if not isinstance(term, sympy.Pow | sympy.log):
            raise InputError(f"a sum over roots of {term} cannot be evaluated")
        return "^" if term.is_Pow else "log", *(tree_of(part, x, leaves) for part in term.args)
    if term not in leaves:
        leaves.append(term)
    return "leaf", leaves.index(term)


def _folded(tree: Tree, leaves: Sequence[fmpq]) -> Any:
    """The tree with every part that is free of the root turned into a fraction."""
    head, *rest = tree
    if head in ("/", "leaf"):
        return fmpq(*rest) if head == "/" else leaves[rest[0]]
    parts = [_folded(part, leaves) for part in rest]
    if head == "x" or any(isinstance(part, tuple) for part in parts):
        return head, *parts
    if head == "^" and parts[0] == 0 and parts[1] < 0:
        raise InputError(_COLLISION)
    return _applied(head, parts, operator.pow)


def _applied(head: str, parts: list[Any], power: Callable[[Any, Any], Any]) -> Any:
    if head == "^":
        base, exponent = parts
        whole = isinstance(exponent, fmpq) and exponent.q == 1
        return power(base, int(exponent.p) if whole else exponent)
    if head == "log":
        return parts[0].log()
    return functools.reduce(operator.add if head == "+" else operator.mul, parts)


def _at(folded: Any, root: Any, power: Callable[[Any, Any], Any]) -> Any:
    if not isinstance(folded, tuple):
        return folded
    head, *rest = folded
    return root if head == "x" else _applied(head, [_at(x, root, power) for x in rest], power)


def _polynomial(coefficients: Sequence[Tree], leaves: Sequence[fmpq]) -> Any:
    polynomial = fmpq_poly([_folded(tree, leaves) for tree in coefficients])
    return polynomial / polynomial.leading_coefficient()


def exact_sum(coefficients: Sequence[Tree], term: Tree) -> Any:
    """The sum as a FLINT fraction, or None if it is none: a trace, which needs no root."""
    modulus = _polynomial(coefficients, ())
    try:
        value = _at(_folded(term, ()), fmpq_poly([0, 1]), functools.partial(_power, modulus))
    except (TypeError, AttributeError):
        return None
    return (value * modulus.derivative() % modulus)[modulus.degree() - 1]


def _power(modulus: Any, base: Any, exponent: Any) -> Any:
    if not isinstance(exponent, int):
        raise TypeError(exponent)
    if exponent < 0:
        common, base, _ = base.xgcd(modulus)
        if common != 1:
            raise InputError(_COLLISION)
    result = fmpq_poly([1])
    digits = format(abs(exponent), "b")
    for left, bit in zip(range(len(digits) - 1, -1, -1), digits, strict=True):
        result = result * result * (base if bit == "1" else 1) % modulus
        bits = max(result.numer().height_bits(), result.denom().bit_length())
        if bits > 1000 and (bits << left) * modulus.degree() > _MOST_BITS:
            raise TooLargeError(
                f"the exact sum has about {(bits << left) // 3:,} digits, which is past the "
                "limit; sympy.N gives its leading digits"
            )
    return result


def rounded_sum(
    coefficients: Sequence[Tree], term: Tree, given: Sequence[object], bits: int
) -> Ball | None:
    """The sum to this many bits, or None if it cannot be told from 0."""
    total = arb(0)

    def attempt(working: int) -> Ball | None:
        nonlocal total
        near = (approximate(exact_number(number), 2 * working) for number in given)
        leaves = [fmpq(value.numerator, value.denominator) for value in near]
        folded, roots = _folded(term, leaves), _polynomial(coefficients, leaves).complex_roots()
        # The coefficients are real, so the imaginary parts cancel.
        total = sum((k * _at(folded, root, operator.pow) for root, k in roots), acb(0)).real
        return total if total.is_finite() and is_accurate(total, bits) else None

    found = at_rising_precision(attempt, bits + 40, 8 * bits + 20_000)
    if not total.is_finite():
        raise InputError(_COLLISION)
    return found


def float_sum(coefficients: Sequence[Tree], term: Tree, *given: object) -> Any:
    """What ``lambdify`` calls. Roots that lie close together need more than floats on the way."""

    def one(*numbers: object) -> float:
        return float(rounded_sum(coefficients, term, numbers, 56) or 0)

    return np.vectorize(one, otypes=[float])(*given)[()] if given else one()


def mpmath_sum(coefficients: Sequence[Tree], term: Tree, *given: object) -> Any:
    """What ``lambdify`` calls for mpmath."""
    total = rounded_sum(coefficients, term, given, mpmath.mp.prec + 3)
    return mpmath.mpf(0 if total is None else Real.of(total, 1)._mpf_)
