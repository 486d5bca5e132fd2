"""The sum of a term over the roots of a polynomial: exactly, or to any accuracy.

Terms and coefficients are *trees* of plain tuples, so that they can stand in the source code that
``lambdify`` writes without losing a digit: ``("x",)`` is the root, ``("/", a, b)`` a fraction,
``("leaf", i)`` a given number, ``("i",)`` the imaginary unit, ``("sum", term, *coefficients)`` a
sum over roots, and ``"+"``, ``"*"``, ``"^"``, ``"log"`` and ``"delta"`` head other trees.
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
_LARGEST_EXACT_POWER = 1000


class _Collision(InputError):
    """A denominator is 0."""


def tree_of(term: sympy.Expr, x: sympy.Symbol, leaves: list[sympy.Expr]) -> Tree:
    """The tree of an expression in x. Its other symbols and numbers are added to ``leaves``."""
    if term == x:
        return ("x",)
    if term.is_Rational:
        return "/", int(term.p), int(term.q)
    if term.is_Add or term.is_Mul:
        return "+" if term.is_Add else "*", *(tree_of(part, x, leaves) for part in term.args)
    if term is sympy.I:
        return ("i",)
    if hasattr(term, "_tree"):
        return tuple(term._tree(leaves))
    if isinstance(term, sympy.KroneckerDelta):
        return "delta", *(tree_of(part, x, leaves) for part in term.args)
    if term.has(x) or (term.is_Pow and (term.exp.is_Integer or term.free_symbols)):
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
    if head in ("x", "i", "sum") or any(isinstance(part, tuple) for part in parts):
        return head, *parts
    if head == "delta":
        return fmpq(int(parts[0] == parts[1]))
    if head == "^" and parts[0] == 0 and parts[1] < 0:
        raise _Collision(_COLLISION)
    if head == "^" and (parts[1].q != 1 or abs(parts[1]) > _LARGEST_EXACT_POWER):
        return head, *parts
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


def _ball(folded: Any, root: Any = None) -> Any:
    """A folded tree in complex ball arithmetic."""
    if not isinstance(folded, tuple):
        return folded
    head, *rest = folded
    if head in ("x", "i"):
        return root if head == "x" else acb(0, 1)
    if head == "sum":
        roots: Any = fmpq_poly(rest[1:]).complex_roots()
        return sum((k * _ball(rest[0], x) for x, k in roots), acb(0))
    return _applied(head, [_ball(x, root) for x in rest], lambda base, e: acb(base) ** e)


def exact_sum(tree: Tree) -> Any:
    """A sum as a FLINT fraction, or None if it is none: a trace, which needs no root."""
    try:
        _, term, *coefficients = _folded(tree, ())
        modulus = fmpq_poly(coefficients) / coefficients[-1]
        value = _at(term, fmpq_poly([0, 1]), functools.partial(_power, modulus))
    except (TypeError, AttributeError):
        return None
    return (value * modulus.derivative() % modulus)[modulus.degree() - 1]


def _power(modulus: Any, base: Any, exponent: Any) -> Any:
    if not isinstance(exponent, int):
        raise TypeError(exponent)
    base = fmpq_poly(base)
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
    tree: Tree, given: Sequence[object], bits: int, shifts: Sequence[fmpq] = ()
) -> Ball | None:
    """A tree's value to this many bits, or None if it cannot be told from 0."""
    total = arb(0)

    def attempt(working: int) -> Ball | None:
        nonlocal total
        near = (approximate(exact_number(number), 2 * working) for number in given)
        leaves = [fmpq(value.numerator, value.denominator) for value in near]
        for i, shift in enumerate(shifts):
            leaves[i] += shift
        # The coefficients are real, so the imaginary parts cancel.
        total = acb(_ball(_folded(tree, leaves))).real
        return total if total.is_finite() and is_accurate(total, bits) else None

    found = at_rising_precision(attempt, bits + 40, 8 * bits + 20_000)
    if not total.is_finite():
        raise _Collision(_COLLISION)
    return found


def _lengths(tree: Tree, inside: bool = False) -> set[int]:
    """The leaves that stand in an exponent or a delta."""
    head, *rest = tree
    if head in ("/", "leaf"):
        return set(rest) if head == "leaf" and inside else set()
    whole = [inside or head == "delta" or (head == "^" and k == 1) for k in range(len(rest))]
    return set().union(*map(_lengths, rest, whole))


def _continued(tree: Tree, given: Sequence[object], bits: int) -> Any:
    """A tree's value, or its limit where a denominator is 0.

    R(n) is a polynomial in p and q, so it has a limit. It is approached from two directions, the
    second time much closer, and the two values must agree, or fall towards 0.
    """

    def value(shifts: Sequence[fmpq] = ()) -> Any:
        total = rounded_sum(tree, given, bits, shifts)
        return mpmath.mpf(0) if total is None else Real.of(total, 1)

    try:
        return value()
    except _Collision:
        fixed, step = _lengths(tree), fmpq(1, 2 ** (2 * bits))
    far, near = (
        value([step**k * (i not in fixed) / (7**i + k) for i in range(len(given))]) for k in (1, 2)
    )
    if abs(mpmath.fsub(far, near, exact=True)) <= mpmath.ldexp(abs(near), 3 - bits):
        return near
    if abs(near) <= mpmath.ldexp(abs(far), -bits):
        return mpmath.mpf(0)
    raise InputError(_COLLISION)


def float_sum(tree: Tree, *given: object) -> Any:
    """What ``lambdify`` calls. Roots that lie close together need more than floats on the way."""

    def one(*numbers: object) -> float:
        return float(_continued(tree, numbers, 56))

    # FLINT's first tries in floats leave flags set, which NumPy would report as its own.
    with np.errstate(all="ignore"):
        return np.vectorize(one, otypes=[float])(*given)[()] if given else one()


def mpmath_sum(tree: Tree, *given: object) -> Any:
    """What ``lambdify`` calls for mpmath."""
    return mpmath.mpf(_continued(tree, given, mpmath.mp.prec + 3)._mpf_)
