"""Yuge, Dehare and Yanagi: the conditional (k,k)/(n,n) system, and its cut sets counted by size.

The block has K = k² cells and the lattice N = n². The *conditional* system fails if a block has
failed, or if 2K components have. A *cut set* is the set of failed components in a failed state, and
a minimal cut set is a block. Wherever ``k`` or ``n`` is asked for, a tuple gives the sides one by
one: ``k=(2, 3), n=(1024, 768)``.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeGuard, Unpack

import sympy
from flint import arb, fmpz_mpoly_ctx

from reliapoly.errors import InputError
from reliapoly.exact.counts import complementary_counts, listing_cost
from reliapoly.exact.polynomials import factored, polynomial
from reliapoly.exact.values import Value
from reliapoly.model import letters
from reliapoly.model.letters import Size, shape_text
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.model.rules import Block, Total
from reliapoly.numerics.balls import at_rising_precision, ball, bits_for, is_accurate
from reliapoly.numerics.integers import LARGEST, whole
from reliapoly.numerics.numbers import to_sympy
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import SYMPY, WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic import overlaps
from reliapoly.symbolic.overlaps import Box, Families
from reliapoly.system import System

__all__ = [
    "C",
    "a",
    "approximation",
    "c",
    "conditional",
    "figure_2",
    "formula",
    "m",
    "reliability",
    "w",
]

m = sympy.Symbol("m")
"""The number of failed components, in formulas."""


def _choose(x: int, y: int) -> int:
    return math.comb(x, y) if 0 <= y <= x else 0


class C(sympy.binomial):  # type: ignore[misc]
    """The binomial coefficient that is 0 unless 0 ≤ y ≤ x, also where x is negative.

    Parameters
    ----------
    x, y
        The number of things, and how many of them are chosen. With a symbol the coefficient stays
        unevaluated, unless one of the two is known to be negative.

    Examples
    --------
    >>> C(5, 2), C(-3, 2), sympy.binomial(-3, 2)
    (10, 0, 6)
    """

    _imp_ = staticmethod(_choose)

    @classmethod
    def eval(cls, x: sympy.Expr, y: sympy.Expr) -> sympy.Expr | None:
        if x.is_Integer and y.is_Integer:
            return sympy.Integer(_choose(int(x), int(y)))
        return sympy.S.Zero if x.is_negative or y.is_negative else None

    def _latex(self, printer: Any, exp: str | None = None) -> Any:
        return printer._print_binomial(self, exp)


@dataclass(frozen=True)
class Formula(Displayed):
    """|c_m| for 0 ≤ m ≤ ``upto``, exact if every letter of the lattice is ``valid_from`` or more.

    Attributes
    ----------
    expr
        The number of cut sets, in ``m`` and the letters of the lattice.
    valid_from
        A value of the letters from which on the formula is exact.
    least_sides
        Such a limit for each letter, which is sharper for an oblong block.
    upto
        The greatest m for which it holds, 2K - 1.
    """

    expr: sympy.Expr
    valid_from: int
    least_sides: dict[sympy.Symbol, int]
    upto: int


@dataclass(frozen=True)
class Point:
    """Both curves of Figure 2 at one ``q``. Each value's ``status`` says how it is known.

    Attributes
    ----------
    q
        The chance that a component has failed.
    conditional, usual
        The ``Value`` of the conditional system, and that of the system with the block rule alone.
    """

    q: Real | sympy.Expr
    conditional: Value
    usual: Value


def conditional(k: object, n: object = letters.n) -> System:
    """The system that fails with a k × k block, or with any 2K components.

    Parameters
    ----------
    k, n
        The side of the block and that of the lattice, or for each a tuple of sides.

    Returns
    -------
    System
        The conditional system, where K is the number of components in the block.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> print(conditional(2, 10))
    (2,2)-or-8-out-of-(10,10):F
    """
    block, shape = _lattice(k, n)
    return System(shape, Block(block) | Total(2 * math.prod(block)))


def c(m: int, k: object, n: object, **options: Unpack[Options]) -> int:
    """|c_m|: the cut sets of the conditional system that have ``m`` components.

    Below 2K they are also those of the usual system. From 2K on, every set is one.

    Parameters
    ----------
    m
        The number of failed components.
    k, n
        The side of the block and that of the lattice, or for each a tuple of sides.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    int
        The exact count.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> c(7, 2, 10), c(17, 3, 6)
    (11559616, 34480324)
    """
    m, (block, shape) = whole(m, "m"), _numbers(k, n)
    job, size = _job(block, options), math.prod(shape)
    if m > size:
        return 0
    job.admit(listing_cost(size, min(m, size - m)))
    if m >= 2 * math.prod(block):
        return math.comb(size, m)
    return _count(overlaps.families(block, shape, m, job), shape, m)


def w(m: int, k: object, n: object, **options: Unpack[Options]) -> int:
    """|w_m|: the cut sets of ``m`` < 2K components that hold two or more minimal cut sets.

    Parameters
    ----------
    m
        The number of failed components.
    k, n
        The side of the block and that of the lattice, or for each a tuple of sides.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    int
        The exact count.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> w(6, 2, 10), w(7, 2, 10)
    (144, 13664)
    """
    block, counts = _by_core(m, k, n, options)
    return sum(count for core, count in counts.items() if core != block)


def a(m: int, s: object, k: object, n: object, **options: Unpack[Options]) -> int:
    """|a_(m,s)|: the members of w_m in which all the minimal cut sets share just ``s`` components.

    What they share is a box, the paper's PMC.

    Parameters
    ----------
    m
        The number of failed components.
    s
        The number of shared components. A tuple asks for a box of that shape.
    k, n
        The side of the block and that of the lattice, or for each a tuple of sides.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    int
        The exact count.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> a(7, 1, 2, 10), a(7, 2, 2, 10), a(6, (2, 1), 2, 10)
    (128, 13536, 72)
    """
    wanted = _sides(s, "s", len(_numbers(k, n)[0])) if _is_shape(s) else whole(s, "s")
    block, counts = _by_core(m, k, n, options)
    return sum(
        x for core, x in counts.items() if core != block and wanted in (core, math.prod(core))
    )


def formula(k: object, n: object = letters.n, **options: Unpack[Options]) -> Formula:
    """Derive |c_m| for m < 2K, as a sum over u of a polynomial in the sides times C(N-u, m-u).

    Parameters
    ----------
    k
        The side of the block, or a tuple of its sides.
    n
        A letter, or a letter or a number for each side: ``("n1", "n2")``, ``("n", 4)``.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    Formula
        With the expression ``expr``, and the limits ``valid_from`` and ``upto`` of its range.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> nine = formula(2)
    >>> nine.expr.coeff(C(letters.n**2 - 6, m - 6))
    -2*(n - 2)*(n - 1)
    >>> nine.expr.subs({"n": 10, "m": 7}), nine.valid_from, nine.upto
    (11559616, 1, 7)
    """
    block, shape = _lattice(k, n)
    free = sorted(letters.letters_in(shape), key=str)
    if m in free:
        raise InputError("the letter m counts the failed components here; try n1 and n2")
    job, top = _job(block, options), 2 * math.prod(block) - 1
    widest = tuple(2 * b if side in free else side for b, side in zip(block, shape, strict=True))
    found = overlaps.families(block, widest, top, job)
    ring = fmpz_mpoly_ctx.get(("side", len(free)), "lex")
    variables = dict(zip(free, ring.gens(), strict=True))
    weights = overlaps.union_weights(found, [variables.get(side, side) for side in shape])
    size = sympy.Mul(*shape)
    terms = (
        factored(ring.constant(0) + weight, free) * C(size - union, m - union)
        for union, weight in weights.items()
    )
    least = overlaps.least_sides(found, block, shape, job)
    return Formula(sympy.Add(*terms), max(least.values(), default=1), least, top)


def reliability(
    k: object, n: int | sympy.Expr = letters.n, **options: Unpack[Options]
) -> sympy.Expr:
    """Equation (1): R = Σ (C(N, m) - |c_m|) p^(N-m) q^m over m < 2K, for the conditional system.

    With a letter for ``n`` it holds from ``formula(k, n).valid_from`` on.

    Parameters
    ----------
    k, n
        The side of the block and that of the lattice, or for each a tuple of sides.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.Expr
        The exact reliability of the conditional system, in p and q.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> reliability(2, 2)
    p**4 + 4*p**3*q + 6*p**2*q**2 + 4*p*q**3
    """
    block, shape = _lattice(k, n)
    size, job = math.prod(shape), _job(block, options)
    if isinstance(size, int):
        return polynomial(
            complementary_counts(overlaps.cut_set_counts(block, shape, job), size), size, "pq"
        )
    cuts = formula(block, shape, **options)
    job.admit(Cost(2 * SYMPY * cuts.upto**2))
    return sympy.Add(
        *(
            (C(size, j) - cuts.expr.xreplace({m: j})) * letters.p ** (size - j) * letters.q**j
            for j in range(cuts.upto + 1)
        )
    )


def approximation(
    k: object,
    n: object,
    *,
    p: object = None,
    q: object = None,
    digits: int = 12,
    **options: Unpack[Options],
) -> Value:
    """The certified value of equation (1), a lower bound on the usual system's reliability.

    Parameters
    ----------
    k, n
        The side of the block and that of the lattice, or for each a tuple of sides.
    p, q
        One of them: the chance, the same for all, that a component works or has failed.
    digits
        The number of significant digits that are certified.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    Value
        The ``reliability`` and the ``unreliability`` of the conditional system.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> approximation(3, (1024, 768), q="1e-6", digits=6).unreliability
    9.82332e-19
    """
    (block, shape), digits = _numbers(k, n), checked_digits(digits)
    job, size, chance = _job(block, options), math.prod(shape), _chance(p, q)
    failed = overlaps.cut_set_counts(block, shape, job)
    working = complementary_counts(failed, size)

    def attempt(bits: int) -> Value | None:
        job.admit(Cost(0.1 * WORD * len(failed) * size.bit_length() * bits**1.3))
        good, bad = ball(1 - chance), ball(chance)
        states = [good ** (size - j) * bad**j for j in range(len(failed))]
        works, fails = (sum(map(operator.mul, row, states), arb(0)) for row in (working, failed))
        if len(failed) <= size:
            fails = 1 - works
        if is_accurate(works, bits_for(digits)) and is_accurate(fails, bits_for(digits)):
            return Value(Real.of(works, digits), Real.of(fails, digits), "certified", digits)
        return None

    value = at_rising_precision(attempt, bits_for(digits) + size.bit_length() + 30, LARGEST)
    assert value is not None  # The job's limits end the search long before that many bits.
    return value


def figure_2(
    q: object = None, k: int = 2, n: int = 10, *, digits: int = 12, **options: Unpack[Options]
) -> list[Point]:
    """Equation (1) beside the usual system's true value, at each ``q``: by default 0.01 to 0.2.

    Parameters
    ----------
    q
        The chance that a component has failed, or a list of such chances.
    k, n
        The side of the block and that of the lattice, or for each a tuple of sides.
    digits
        The number of significant digits that are certified.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    list of Point
        One for each q, with the values of the ``conditional`` and the ``usual`` system.

    References
    ----------
    T. Yuge, M. Dehare and S. Yanagi. Exact and approximated reliability of a 2-dimensional
    consecutive k-out-of-n:F system.

    Examples
    --------
    >>> (point,) = figure_2([0.01], digits=4)
    >>> point.conditional.unreliability, point.usual.unreliability
    (9.017e-6, 8.099e-7)
    """
    block, shape = _numbers(k, n)
    q = [Fraction(step, 100) for step in range(1, 21)] if q is None else q
    usual = System(shape, Block(block))
    return [
        Point(
            to_sympy(chance),
            approximation(block, shape, q=chance, digits=digits, **options),
            usual.evaluate(q=chance, digits=digits, **options),
        )
        for chance in [_chance(None, x) for x in (q if _is_shape(q) else [q])]
    ]


def _count(found: Families, shape: Box, failures: int) -> int:
    size, weights = math.prod(shape), overlaps.union_weights(found, shape)
    return sum(x * _choose(size - union, failures - union) for union, x in weights.items())


def _by_core(m: int, k: object, n: object, options: Options) -> tuple[Box, dict[Box, int]]:
    """The block, and the cut sets of ``m`` components by the box that their blocks share."""
    m, (block, shape) = whole(m, "m"), _numbers(k, n)
    if m >= 2 * math.prod(block):
        raise InputError(f"m must be below 2K = {2 * math.prod(block)}, not {m}")
    job = _job(block, options)
    job.admit(listing_cost(math.prod(shape), m))
    found = overlaps.families_by_core(block, shape, m, job)
    return block, {core: _count(part, shape, m) for core, part in found.items()}


def _is_shape(value: object) -> TypeGuard[Collection[Any]]:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _sides(value: object, name: str, axes: int) -> Box:
    sides = tuple(whole(x, name, 1) for x in (value if _is_shape(value) else [value] * axes))
    if len(sides) != axes:
        raise InputError(f"{name} needs one side for each of the {axes} axes, not {len(sides)}")
    return sides


def _lattice(k: object, n: object) -> tuple[Box, tuple[Size, ...]]:
    """The sides of the block and of the lattice. A lone size is repeated along every axis."""
    k = tuple(k) if _is_shape(k) else k
    shape = letters.sizes(
        n if _is_shape(n) else [n] * (len(k) if _is_shape(k) else 2), "the lattice"
    )
    return _sides(k, "k", len(shape)), shape


def _numbers(k: object, n: object) -> tuple[Box, Box]:
    block, shape = _lattice(k, n)
    if letters.letters_in(shape):
        raise InputError("n must be a number here; formula(k) gives |c_m| with letters")
    return block, shape


def _chance(p: object, q: object) -> Fraction:
    given = q if p is None else p
    if _is_shape(given) or (callable(given) and not isinstance(given, sympy.Expr)):
        raise InputError("this method needs equal components: give one number for p or q")
    chances = failure_probabilities((), p, q)
    chances.require_numbers()
    return chances.values[0]


def _job(block: Box, options: Options) -> Job:
    return Job.of(
        f"counting the overlaps of {shape_text(block)} blocks", "try a smaller block", options
    )
