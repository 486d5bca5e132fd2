"""The three methods of Gharib, El-Sayed and Nashwan for the connected 2-out-of-(n,2,2):F system.

The system is a stack of n levels, each a ring of four components, and it fails when two neighbours
have failed. Cut open, the levels are the columns j = 1 … n of a lattice whose rows i wrap. In a
column y, 1 stands for a failed component. Nothing here uses the engine's automata.
"""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias, Unpack

import sympy
from flint import fmpq, fmpz, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.exact.polynomials import expression, polynomial
from reliapoly.exact.values import MOST_TERMS
from reliapoly.model import letters
from reliapoly.model.probabilities import ComponentProbabilities, failure_probabilities
from reliapoly.numerics.integers import LARGEST, whole
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.job import Options, admitted_job

__all__ = [
    "F",
    "L",
    "R",
    "configurations",
    "direct_reliability",
    "levels",
    "markov_matrix",
    "markov_reliability",
    "omega",
    "probability",
    "theta",
]

Digits: TypeAlias = tuple[int, ...]
_GOLDEN = (1 + 5**0.5) / 2


def _digits(given: Iterable[int] | str, what: str, top: int) -> Digits:
    """Read a vector, given as numbers or as text such as ``"0101"``."""
    entries = list(given) if isinstance(given, Iterable) else []
    if not entries or any(str(entry) not in map(str, range(top + 1)) for entry in entries):
        raise InputError(f"{what} must list digits from 0 to {top}, not {quoted(given)}")
    return tuple(int(str(entry)) for entry in entries)


def _homogeneous(counts: fmpz_poly, size: int) -> sympy.Expr:
    return polynomial([int(c) for c in counts.coeffs()], size, "pq")


def _runs(length: int, top: int) -> fmpz_poly:
    """Count the runs of levels that all have failures, by their total up to ``top``."""
    counts = [0] * (2 * length) + [2]
    for twos in range(min(length, top - length + 1)):
        # The appendix's l is twos + 1; its terms vanish from k = i + 2 on.
        i = length - twos - 1
        counts[length + twos] = 4 * sum(
            3 ** (i - k + 1) * 2 ** (k - 1) * math.comb(twos + 1, k) * math.comb(i, k - 1)
            for k in range(1, min(twos, i) + 2)
        )
    return fmpz_poly(counts)


def _direct(n: int, top: int, options: Options) -> fmpz_poly:
    """L(n, j) for j up to ``top``, as the coefficients of a polynomial."""
    longest = min(n, top)
    size = (top + 1) * (64 + min(3 * n, top * math.log2(4 * n + 1)))
    cost = Cost(
        n * (longest + 1) * (20 * PYTHON + 0.5 * WORD * size) + 2 * PYTHON * longest**3,
        longest * size / 4,
    )
    job = admitted_job(f"the direct count for n = {n}", cost, options)
    runs = [fmpz_poly([1]), *(_runs(length, top) for length in range(1, longest + 1))]
    earlier = deque([fmpz_poly([1])] * 2, maxlen=longest + 1)
    for m in range(n):
        job.tick("counting", m / n)
        products = (a.mul_low(b, top + 1) for a, b in zip(runs, earlier, strict=False))
        earlier.appendleft(sum(products, fmpz_poly()))
    return earlier[0]


def L(n: int, j: int, **options: Unpack[Options]) -> int:
    """L(n, j), the number of working states of n levels with j failures.

    The appendix's last recurrence sorts the states by the run of levels with failures in which they
    end. It starts from L(-1, 0) = L(0, 0) = 1; every other value at negative n or j is 0.

    Parameters
    ----------
    n
        The number of levels, each a ring of four components.
    j
        The number of failed components.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    int
        The exact count.

    References
    ----------
    M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
    (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

    Examples
    --------
    >>> [L(3, j) for j in range(7)]
    [1, 12, 46, 68, 40, 12, 2]
    """
    n, j = whole(n, "n", -LARGEST), whole(j, "j", -LARGEST)
    return int(_direct(n, j, options)[j]) if 0 < j <= 2 * n else int(j == 0 and n >= -1)


def direct_reliability(n: int, **options: Unpack[Options]) -> sympy.Expr:
    """R(n) = Σ L(n, j) p^(4n-j) q^j, by the first method.

    Parameters
    ----------
    n
        The number of levels, each a ring of four components.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.Expr
        The reliability, as a polynomial in p and q.

    References
    ----------
    M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
    (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

    Examples
    --------
    >>> direct_reliability(1)
    p**4 + 4*p**3*q + 2*p**2*q**2
    """
    n = whole(n, "n")
    return _homogeneous(_direct(n, 2 * n, options), 4 * n)


def configurations(failures: Iterable[int] | str) -> int:
    """The number of working states whose levels have these numbers of failures, each 0, 1 or 2.

    A run of 2s between sound levels has 2 states. A run with a 1 has 4, times 3 for each pair of
    adjacent 1s, times 2 for each stretch of 2s between two 1s.

    Parameters
    ----------
    failures
        The number of failed components in each level, as numbers or as text such as ``"121"``.

    Returns
    -------
    int
        The exact count.

    Examples
    --------
    >>> configurations((1, 1)), configurations("12102")
    (12, 16)
    """
    count = 1
    for run in "".join(map(str, _digits(failures, "the failures by level", 2))).split("0"):
        if "1" in run:
            between = run.split("1")[1:-1]
            count *= 4 * 3 ** between.count("") * 2 ** sum(map(bool, between))
        elif run:
            count *= 2
    return count


def probability(failures: Iterable[int] | str) -> sympy.Expr:
    """The chance that the system works and its levels have these numbers of failures.

    Parameters
    ----------
    failures
        The number of failed components in each level, as numbers or as text such as ``"121"``.

    Returns
    -------
    sympy.Expr
        The number of ``configurations``, times the chance of one of them in p and q.

    Examples
    --------
    >>> probability((1, 2))
    4*p**5*q**3
    """
    digits = _digits(failures, "the failures by level", 2)
    powers = (4 * len(digits) - sum(digits), sum(digits))
    return expression([(powers, configurations(digits))], (letters.p, letters.q))


def levels(n: int, **options: Unpack[Options]) -> tuple[tuple[Digits, sympy.Expr], ...]:
    """Table 2 for n levels: all 3^n lists of failures by level, each with its ``probability``.

    Parameters
    ----------
    n
        The number of levels, each a ring of four components.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    tuple
        Pairs of a tuple of n numbers of failures, each 0, 1 or 2, and its chance in p and q.

    References
    ----------
    M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
    (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

    Examples
    --------
    >>> levels(1)
    (((0,), p**4), ((1,), 4*p**3*q), ((2,), 2*p**2*q**2))
    """
    n = whole(n, "n", 1)
    count = 3.0 ** min(n, 500)
    admitted_job(f"the table of 3^{n} cases", Cost(SYMPY * count, 400 * count), options)
    return tuple((case, probability(case)) for case in itertools.product(range(3), repeat=n))


def _markov_power(power: int, options: Options) -> list[list[fmpz_poly]]:
    """The matrix at p = 1, whose entries are P(X_(k+1) = j, X_k = i) / P(X_k = i), to a power."""
    cost = Cost(60 * SYMPY * power + 10 * PYTHON * power**2, 2e4 * power + 50 * power**2)
    admitted_job(f"power {power} of the Markov matrix", cost, options)
    states = range(3)
    step = [
        [fmpz_poly([0] * j + [configurations((i, j)) // configurations((i,))]) for j in states]
        for i in states
    ]

    def times(a: list[list[fmpz_poly]], b: list[list[fmpz_poly]]) -> list[list[fmpz_poly]]:
        return [
            [sum((a[i][k] * b[k][j] for k in states), fmpz_poly()) for j in states] for i in states
        ]

    result = [[fmpz_poly([int(i == j)]) for j in states] for i in states]
    for bit in f"{power:b}":
        result = times(times(result, result), step) if bit == "1" else times(result, result)
    return result


def markov_matrix(power: int = 1, **options: Unpack[Options]) -> sympy.MatrixBase:
    """The matrix P of the number of failures in a level, or a power of it.

    Entry [i, j] is the chance that j failures follow i failures, with no two of them adjacent.

    Parameters
    ----------
    power
        The exponent of the matrix, which is the number of levels that are added.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.ImmutableMatrix
        A 3 × 3 matrix in p and q. Its rows and columns stand for 0, 1 and 2 failures.

    References
    ----------
    M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
    (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

    Examples
    --------
    >>> markov_matrix()[1, :]
    Matrix([[p**4, 3*p**3*q, p**2*q**2]])
    """
    power = whole(power, "the power")
    rows = _markov_power(power, options)
    return sympy.ImmutableMatrix([[_homogeneous(x, 4 * power) for x in row] for row in rows])


def markov_reliability(n: int, **options: Unpack[Options]) -> sympy.Expr:
    """R(n) as the sum of row 0 of P^n, by the second method.

    Parameters
    ----------
    n
        The number of levels, each a ring of four components.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.Expr
        The reliability, as a polynomial in p and q.

    References
    ----------
    M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
    (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

    Examples
    --------
    >>> markov_reliability(2)
    p**8 + 8*p**7*q + 16*p**6*q**2 + 8*p**5*q**3 + 2*p**4*q**4
    """
    n = whole(n, "n")
    return _homogeneous(sum(_markov_power(n, options)[0], fmpz_poly()), 4 * n)


def _holds(y: Digits) -> bool:
    # The only component of a ring of one is not its own neighbour.
    return len(y) == 1 or not any(y[i] and y[i - 1] for i in range(len(y)))


def theta(circumference: int = 4, **options: Unpack[Options]) -> frozenset[Digits]:
    """Θ, the columns in which no two neighbours have failed. The last row neighbours the first.

    Parameters
    ----------
    circumference
        The number of components in a column. In the paper's system it is 4.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    frozenset of tuple
        The columns, with 1 for a failed component.

    Examples
    --------
    >>> sorted(theta(3))
    [(0, 0, 0), (0, 0, 1), (0, 1, 0), (1, 0, 0)]
    """
    c = whole(circumference, "the circumference", 1)
    count = _GOLDEN ** min(c, 1000)
    admitted_job(
        f"Θ for the circumference {c}", Cost(50 * PYTHON * count, count * (200 + 16 * c)), options
    )
    columns: list[Digits] = [(0,), (1,)]
    for _ in range(c - 1):
        columns = [(*y, bit) for y in columns for bit in range(2 - y[-1])]
    return frozenset(filter(_holds, columns))


def omega(y: Iterable[int] | str, **options: Unpack[Options]) -> frozenset[Digits]:
    """Ω(y), the columns of Θ that may come before y. It is empty if y itself is not in Θ.

    Parameters
    ----------
    y
        A column, as numbers or as text such as ``"0101"``, with 1 for a failed component.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    frozenset of tuple
        The columns of Θ that have no failure in a row in which y has one.

    Examples
    --------
    >>> sorted(omega((1, 0, 1, 0)))
    [(0, 0, 0, 0), (0, 0, 0, 1), (0, 1, 0, 0), (0, 1, 0, 1)]
    """
    column = _digits(y, "y", 1)
    failed = [i for i, bit in enumerate(column) if bit]
    candidates = theta(len(column), **options) if _holds(column) else frozenset()
    return frozenset(x for x in candidates if not any(x[i] for i in failed))


class _Weights:
    """The components' chances as FLINT polynomials, in which each symbolic entry is a variable."""

    def __init__(self, c: int, n: int, p: object, q: object) -> None:
        chances = (
            ComponentProbabilities(())
            if p is None and q is None
            else failure_probabilities((c, n), p, q)
        )
        exact = {v for v in chances.values if isinstance(v, Fraction)}
        plain = {v: min(v, 1 - v, key=sympy.count_ops) for v in chances.values if v not in exact}
        self.symbols = list(dict.fromkeys(plain.values())) or [letters.p, letters.q]
        ring = fmpz_mpoly_ctx.get(("x", len(self.symbols)), "lex")
        x = dict(zip(self.symbols, ring.gens(), strict=True))
        failing = {v: x[s] if s == v else 1 - x[s] for v, s in plain.items()}
        # Denominators are left out until the end, which saves a gcd at every step.
        failing |= {v: ring.constant(v.numerator) for v in exact}
        scales = {v: v.denominator if v in exact else 1 for v in chances.values}
        self.pairs: list[Any] = [(s - failing[v], failing[v]) for v, s in scales.items()] or [
            ring.gens()
        ]
        self.scales = [fmpz(s) for s in scales.values()] or [fmpz(1)]
        self.index = chances.index
        self.terms = min(c * n + 1, MOST_TERMS) if plain or not exact else 1
        self.bits = c * n * max((v.denominator.bit_length() for v in exact), default=1)

    def F(self, j: int, y: Digits) -> Any:
        """The chance that column j is y, times its components' denominators."""
        cells = [0] * len(y) if self.index is None else self.index[:, j - 1]
        return math.prod(self.pairs[k][bit] for k, bit in zip(cells, y, strict=True))

    def result(self, value: fmpz_mpoly, c: int, start: int, stop: int) -> sympy.Expr:
        """A sum of products over the columns from start + 1 to stop, as a SymPy value."""
        if self.index is None:
            scale = self.scales[0] ** (c * (stop - start))
        else:
            scale = fmpz(math.prod(self.scales[k] for k in self.index[:, start:stop].flat))
        return expression(((e, fmpq(x, scale)) for e, x in value.terms()), self.symbols)


def F(
    y: Any, j: int = 1, *, p: object = None, q: object = None, n: int | None = None
) -> sympy.Expr:
    """F_j(y), the chance that column j is y.

    Parameters
    ----------
    y
        A column, with 1 for a failed component. A number s gives the paper's F_j(s), the chance of
        one column of four with s failures.
    j
        The column's place, counted from 1.
    p, q, n
        As for ``R``.

    Returns
    -------
    sympy.Expr
        The product of the chances of the column's components.

    Examples
    --------
    >>> F((0, 1, 0, 0)), F(2), F("0100", q=0.1)
    (p**3*q, p**2*q**2, 729/10000)
    """
    j, by_count = whole(j, "j", 1), not isinstance(y, Iterable)
    if by_count and whole(y, "the number of failures") > 4:
        raise InputError(f"a column of four cannot have {y} failures; give y as a vector")
    column = (1,) * y + (0,) * (4 - y) if by_count else _digits(y, "y", 1)
    weights = _Weights(len(column), j if n is None else whole(n, "n", j), p, q)
    if by_count and weights.index is not None:
        raise InputError("for unequal components it matters which have failed; give y as a vector")
    return weights.result(weights.F(j, column), len(column), j - 1, j)


def R(
    j: int,
    y: Iterable[int] | str | None = None,
    *,
    X: int | None = None,
    circumference: int | None = None,
    p: object = None,
    q: object = None,
    n: int | None = None,
    **options: Unpack[Options],
) -> sympy.Expr:
    """The chance that columns 1 to j work, by the third method: R(j, y) = F_j(y) Σ_Ω(y) R(j-1, x).

    Parameters
    ----------
    j
        The number of columns.
    y, X
        With ``y`` the last column is y, with ``X`` it has X failures, and with neither it is any of
        Θ.
    circumference
        The number of components in a column. By default it is the length of y, or else 4.
    p, q
        One of them, in any form that ``System.evaluate`` takes, on a lattice of shape
        (circumference, n). With neither, the result is in the symbols p and q.
    n
        The number of columns that ``p`` or ``q`` describes. By default it is j.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.Expr
        An exact fraction, or a polynomial.

    References
    ----------
    M. Gharib, E. M. El-Sayed and I. I. H. Nashwan. Reliability of connected
    (1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F lattice system.

    Examples
    --------
    >>> R(1, X=1), R(2, (0, 1, 0, 1))
    (4*p**3*q, p**6*q**2 + 2*p**5*q**3 + p**4*q**4)
    >>> R(2, circumference=3, p="0.5 if j == 1 else 0.9")
    729/1600
    """
    j, last = whole(j, "j"), None if y is None else _digits(y, "y", 1)
    c = len(last or "0000") if circumference is None else whole(circumference, "circumference", 1)
    if last and (X is not None or len(last) != c):
        raise InputError("y fixes the circumference and the number of failures; leave those out")
    X = None if X is None else whole(X, "X")
    n = max(j, 1) if n is None else whole(n, "n", max(j, 1))
    states, pairs = _GOLDEN ** min(c, 500), (1 + 2**0.5) ** min(c, 500)
    listing = Cost(0.6 * PYTHON * states**2 + 20 * PYTHON * j * pairs, 10 * pairs)
    job = admitted_job(f"R({j}) for the circumference {c}", listing, options)
    weights = _Weights(c, n, p, q)
    size = weights.terms * (weights.bits / 8 + 16)
    job.admit(listing + Cost(j * pairs * size * 0.5 * WORD, 3 * states * size))
    columns = sorted(theta(c, **options))
    masks = [sum(bit << i for i, bit in enumerate(x)) for x in columns]
    before = [[k for k, x in enumerate(masks) if not x & mask] for mask in masks]
    # A sound column 0 forbids nothing, so the first step gives R(1, y) = F_1(y).
    zero = 0 * weights.pairs[0][0]
    values = [zero + int(not mask) for mask in masks]
    for v in range(1, j + 1):
        earlier, values = values, []
        for x, allowed in zip(columns, before, strict=True):
            job.tick("adding columns", (v - 1) / j)
            values.append(weights.F(v, x) * sum(earlier[k] for k in allowed))
            if len(values[-1]) > MOST_TERMS:
                raise TooLargeError(f"R({j}) has over {MOST_TERMS:,} terms; try fewer symbols")
    wanted = (last in (None, x) and X in (None, sum(x)) for x in columns)
    return weights.result(sum(itertools.compress(values, wanted), zero), c, 0, j)
