"""Sayed's tables for the 2-within-(2,2)-out-of-(n,k):F system, of n rows and k = 2, 3 or 4 columns.

E. M. E. L. Sayed, Journal of Mathematics and Statistics 5 (1), 10-14, 2009.

A row with two failures must be followed by a row with none. So a working state ends in a sound row,
or in a sound row and then either one row with two failures (b ways) or i rows with one each (a_i
ways). Indexed by r = n - j + 1, that makes each row of the table follow from the one above:

    C(r, j) = b·C(r, j-2) + C(r-1, j) + Σ a_i·C(r-1, j-i)

Only ``table_recurrence``, which serves every other system, rests on the engine.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias, Unpack

import sympy
from flint import fmpz, fmpz_poly

from reliapoly.errors import InputError
from reliapoly.exact.counts import binomials
from reliapoly.exact.polynomials import polynomial
from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.numerics.integers import LARGEST, whole
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, Options, admitted_job
from reliapoly.symbolic.generating import series_of
from reliapoly.symbolic.strip import strip_of
from reliapoly.system import as_system

__all__ = ["C", "L", "P", "R", "T", "alpha", "closed_sum", "table_recurrence"]

Terms: TypeAlias = tuple[tuple[int, int, int], ...]


class _Rule(NamedTuple):
    """The weights of a table's rule. From i = 3 on, a_i = u·a_(i-1) + v·a_(i-2)."""

    b: int
    a1: int
    a2: int
    u: int
    v: int


_RULES = {2: _Rule(0, 2, 0, 0, 0), 3: _Rule(1, 3, 2, 1, 0), 4: _Rule(3, 4, 6, 1, 1)}


def _width(k: int) -> int:
    if (k := whole(k, "the width k", 1)) not in _RULES:
        raise InputError(
            f"Sayed's tables are for the widths 2, 3 and 4, not {k}; "
            f"use table_recurrence('2-within-(2,2)-out-of-(n,{k}):F')"
        )
    return k


def _bits(size: int, j: int) -> float:
    """A bound on the length of the number of ways to choose at most j things among ``size``."""
    return min(size, j * math.log2(math.e * (1 + size / (j + 1)))) + 1


def _next_row(rule: _Rule, above: list[int]) -> list[int]:
    row: list[int] = []
    run = earlier = 0
    second = rule.a2 - rule.u * rule.a1
    for j, entry in enumerate(above):
        # The sum over i inherits the recurrence of the a_i, so it takes no loop of its own.
        run, earlier = rule.u * run + rule.v * earlier, run
        if j >= 1:
            run += rule.a1 * above[j - 1]
        if j >= 2:
            run += second * above[j - 2]
        row.append(entry + run + (rule.b * row[j - 2] if j >= 2 else 0))
    return row


def _first_row(rule: _Rule, columns: int) -> list[int]:
    row = [1, 0][:columns]
    while len(row) < columns:
        row.append(rule.b * row[-2])
    return row


def _rows(k: int, lengths: Iterable[int]) -> Iterator[list[int]]:
    """The rows of T_k from row 0 on, cut to lengths that never grow."""
    row = None
    for length in lengths:
        row = _first_row(_RULES[k], length) if row is None else _next_row(_RULES[k], row[:length])
        yield row


def T(k: int, rows: int, columns: int, **options: Unpack[Options]) -> tuple[tuple[int, ...], ...]:
    """The first rows and columns of the table T_k, whose entry [r][j] is C_k(r, j).

    Parameters
    ----------
    k
        The width of the lattice: 2, 3 or 4.
    rows, columns
        How many rows and columns of the table to give.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    tuple of tuple of int
        The rows, from row 0 on.

    References
    ----------
    E. M. E. L. Sayed (2009). Journal of Mathematics and Statistics 5 (1), 10-14.

    Examples
    --------
    >>> T(3, 3, 5)
    ((1, 0, 1, 0, 1), (1, 3, 4, 8, 9), (1, 6, 16, 34, 65))
    """
    k, rows, columns = _width(k), whole(rows, "rows", 1), whole(columns, "columns", 1)
    cells, bits = rows * (columns + 2), _bits(k * (rows + columns), columns)
    cost = Cost(cells * (5 * PYTHON + 0.2 * WORD * bits), cells * (40 + bits / 16))
    job = admitted_job(f"the table T_{k} of {rows} × {columns}", cost, options)
    table: list[tuple[int, ...]] = []
    for row in _rows(k, [columns] * rows):
        job.tick("filling the table", len(table) / rows)
        table.append(tuple(row))
    return tuple(table)


def C(k: int, r: int, j: int, **options: Unpack[Options]) -> int:
    """C_k(r, j), the entry of T_k in row r and column j, both counted from 0; 0 outside the table.

    The rule multiplies a row, read as a power series, by a fixed series. Repeated squaring of that
    series reaches a far row without those between.

    Parameters
    ----------
    k
        The width of the lattice: 2, 3 or 4.
    r, j
        The row and the column of the table.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    int
        The number of working states with j failures, in a lattice of r + j - 1 rows.

    References
    ----------
    E. M. E. L. Sayed (2009). Journal of Mathematics and Statistics 5 (1), 10-14.

    Examples
    --------
    >>> C(4, 2, 3), C(2, 10**9, 2)
    (140, 1999999998000000000)
    """
    return _entry(_width(k), whole(r, "r", -LARGEST), whole(j, "j", -LARGEST), options)


def _entry(k: int, r: int, j: int, options: Options) -> int:
    if r < 0 or j < 0 or (k == 2 and j > r):
        return 0
    size = (j + 1) * (_bits(k * (r + j), j) + 64)
    admitted_job(f"C_{k}({r}, {j})", Cost(10 * WORD * size * r.bit_length(), 3 * size), options)
    step = fmpz_poly(_next_row(_RULES[k], [1] + [0] * j))
    return int(step.pow_trunc(r, j + 1).mul_low(fmpz_poly(_first_row(_RULES[k], j + 1)), j + 1)[j])


def L(k: int, n: int, j: int, **options: Unpack[Options]) -> int:
    """L_k(n, j) = C_k(n - j + 1, j), the number of working states of n rows with j failures.

    As the recurrences need, L_k(-1, 0) is 1, and it is otherwise 0 where n or j is negative.

    Parameters
    ----------
    k
        The width of the lattice: 2, 3 or 4.
    n
        The number of rows of the lattice.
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
    E. M. E. L. Sayed (2009). Journal of Mathematics and Statistics 5 (1), 10-14.

    Examples
    --------
    >>> [L(4, 4, j) for j in range(6)]
    [1, 16, 78, 140, 79, 0]
    """
    k, n, j = _width(k), whole(n, "n", -LARGEST), whole(j, "j", -LARGEST)
    return _entry(k, n - j + 1, j, options)


def alpha(n: int, k: int, j: int, **options: Unpack[Options]) -> int:
    """α(n, k, j) = binomial(kn, j) - L_k(n, j), the number of failed states with j failures.

    Parameters
    ----------
    n
        The number of rows of the lattice.
    k
        The width of the lattice: 2, 3 or 4.
    j
        The number of failed components.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    int
        The exact count. It is 0 unless 0 ≤ j ≤ kn.

    References
    ----------
    E. M. E. L. Sayed (2009). Journal of Mathematics and Statistics 5 (1), 10-14.

    Examples
    --------
    >>> alpha(7, 2, 4)
    985
    """
    n, k, j = whole(n, "n"), _width(k), whole(j, "j", -LARGEST)
    if not 0 <= j <= k * n:
        return 0
    fewer = min(j, k * n - j)
    bits = _bits(k * n, fewer)
    admitted_job(f"α({n}, {k}, {j})", Cost(3 * PYTHON * bits, 4 * bits), options)
    return -L(k, n, j, **options) + int(fmpz.bin_uiui(k * n, fewer))


def _diagonal(n: int, k: int, options: Options) -> list[int]:
    """L_k(n, j) for j from 0 to n + 1, past which no state works."""
    cost = Cost(
        n * n * (3 * PYTHON + 0.1 * WORD * k * n) + 2 * SYMPY * k * n, k * n * (1000 + k * n / 2)
    )
    job = admitted_job(f"Sayed's polynomial for n = {n}", cost, options)
    counts: list[int] = []
    for row in _rows(k, range(n + 2, 0, -1)):
        job.tick("filling the table", 1 - (len(row) / (n + 2)) ** 2)
        counts.append(row[-1])
    return counts[::-1]


def P(n: int, k: int, **options: Unpack[Options]) -> sympy.Expr:
    """P(n, k) = Σ α(n, k, j) p^(kn-j) q^j, the chance that the system has failed.

    Parameters
    ----------
    n
        The number of rows of the lattice.
    k
        The width of the lattice: 2, 3 or 4.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.Expr
        The unreliability, as a polynomial in p and q.

    References
    ----------
    E. M. E. L. Sayed (2009). Journal of Mathematics and Statistics 5 (1), 10-14.

    Examples
    --------
    >>> P(2, 2)
    6*p**2*q**2 + 4*p*q**3 + q**4
    """
    n, k = whole(n, "n"), _width(k)
    working = _diagonal(n, k, options)
    counts = [c - (working[j] if j <= n + 1 else 0) for j, c in enumerate(binomials(k * n, k * n))]
    return polynomial(counts, k * n, "pq")


def R(n: int, k: int, **options: Unpack[Options]) -> sympy.Expr:
    """Σ L_k(n, j) p^(kn-j) q^j, the chance that the system works.

    Parameters
    ----------
    n
        The number of rows of the lattice.
    k
        The width of the lattice: 2, 3 or 4.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.Expr
        The reliability, as a polynomial in p and q.

    References
    ----------
    E. M. E. L. Sayed (2009). Journal of Mathematics and Statistics 5 (1), 10-14.

    Examples
    --------
    >>> R(2, 3)
    p**6 + 6*p**5*q + 4*p**4*q**2
    """
    n, k = whole(n, "n"), _width(k)
    return polynomial(_diagonal(n, k, options), k * n, "pq")


def closed_sum(n: object = letters.n, **options: Unpack[Options]) -> sympy.Expr:
    """The reliability at width 2 with no table: Σ binomial(n-j+1, j) 2^j p^(2n-j) q^j.

    Parameters
    ----------
    n
        The number of rows of the lattice, or a letter.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    sympy.Expr
        A polynomial in p and q, or with a letter for n an unevaluated ``Sum``.

    Examples
    --------
    >>> closed_sum(3)
    p**6 + 6*p**5*q + 4*p**4*q**2
    >>> closed_sum().limits
    ((j, 0, floor(n/2 + 1/2)),)
    """
    n = letters.size(n, "n", 0)
    if not isinstance(n, int):
        j = sympy.Symbol("j")
        term = sympy.binomial(n - j + 1, j) * 2**j * letters.p ** (2 * n - j) * letters.q**j
        return sympy.Sum(term, (j, 0, sympy.floor((n + 1) / 2)))
    admitted_job(
        f"the sum for n = {n}", Cost(n * (SYMPY + 10 * WORD * n), n * (500 + n / 4)), options
    )
    counts = [int(fmpz.bin_uiui(n - j + 1, j)) << j for j in range((n + 1) // 2 + 1)]
    return polynomial(counts, 2 * n, "pq")


@dataclass(frozen=True)
class TableRecurrence(Displayed):
    """L(n, j) = Σ c·L(n-a, j-b), over the triples (a, b, c) of ``terms``, from ``valid_from`` on.

    L(n, j) counts the working states of length n with j failures, and is 0 for negative n or j.

    Attributes
    ----------
    terms
        The triples (a, b, c) of the sum.
    seeds
        Before ``valid_from``, each triple (n, j, c) of these adds c to the right side.
    valid_from
        The length from which on the recurrence holds with no seed.
    width
        The number of components that each step in n adds.
    """

    terms: Terms
    seeds: Terms
    valid_from: int
    width: int = field(repr=False)

    def __str__(self) -> str:
        text = "".join(
            f" {'-' if c < 0 else '+'} {'' if abs(c) == 1 else f'{abs(c)} '}"
            f"L(n-{a}, j{f'-{b}' if b else ''})"
            for a, b, c in self.terms
        )
        return "L(n, j) =" + (text.removeprefix(" +") or " 0")

    def counts(self, n: int, upto: int | None = None, **options: Unpack[Options]) -> list[int]:
        """L(n, j) for j from 0 to the number of components, or to ``upto``.

        Parameters
        ----------
        n
            The length of the strip.
        upto
            The most failed components to count.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        list of int
            Entry j is the number of working states with j failures.

        Examples
        --------
        >>> table_recurrence("consecutive-2-out-of-n:F").counts(4)
        [1, 4, 3, 0, 0]
        """
        n = whole(n, "n")
        size = self.width * n
        length = 1 + (size if upto is None else min(size, whole(upto, "upto")))
        order = max((a for a, _, _ in self.terms), default=0)
        row = length * (64 + _bits(size, length))
        cost = Cost(
            n * (len(self.terms) + 1) * (20 * PYTHON + 0.03 * WORD * row), (order + 3) * row / 8
        )
        job = admitted_job(f"row {n} of the table", cost, options)
        rows = deque([fmpz_poly()] * order, maxlen=order + 1)
        for m in range(n + 1):
            job.tick("filling the table", m / (n + 1))
            seeds = self.seeds if m < self.valid_from else ()
            total = sum((fmpz_poly([0] * b + [c]) for a, b, c in seeds if a == m), fmpz_poly())
            for a, b, c in self.terms:
                total += (c * rows[-a]).left_shift(b)
            rows.append(total.truncate(length))
        return [int(rows[-1][j]) for j in range(length)]

    def L(self, n: int, j: int, **options: Unpack[Options]) -> int:
        """L(n, j), the number of working states of length n with j failures.

        Parameters
        ----------
        n, j
            The length of the strip, and the number of failed components.
        **options
            Limits and means of the computation, such as ``max_seconds``; see ``System``.

        Returns
        -------
        int
            The exact count.

        Examples
        --------
        >>> table_recurrence("consecutive-2-out-of-n:F").L(4, 2)
        3
        """
        n, j = whole(n, "n", -LARGEST), whole(j, "j", -LARGEST)
        return self.counts(n, j, **options)[j] if 0 <= j <= self.width * n else 0


def table_recurrence(
    system: Description | str, *, axis: int | None = None, **options: Unpack[Options]
) -> TableRecurrence:
    """The recurrence in n and j, of least order in n, for the working states of any strip.

    At p = 1 the generating function is Σ L(n, j) z^n q^j. Each term -c·z^a·q^b of its denominator
    is a term c·L(n-a, j-b) of the recurrence, and its numerator gives the seeds.

    Parameters
    ----------
    system
        A strip, as a system or its name.
    axis
        As in ``System.generating_function``.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    TableRecurrence
        It prints as an equation, and its ``counts`` gives a row of the table.

    Examples
    --------
    >>> rule = table_recurrence("2-within-(2,2)-out-of-(n,2):F")
    >>> print(rule)
    L(n, j) = L(n-1, j) + 2 L(n-2, j-1)
    >>> rule.valid_from, rule.counts(7, upto=4)
    (2, [1, 14, 60, 80, 16])
    """
    system = as_system(system)
    strip = strip_of(system, axis)
    job = Job.of(
        f"the table recurrence of {system}", "try a narrower strip or a smaller rule", options
    )
    series = series_of(strip, 1, letters.q, job)
    seeds, below = (
        tuple(sorted((int(a), int(b), int(c.p)) for (a, b), c in part.terms()))
        for part in (series.numerator, series.denominator)
    )
    terms = tuple((a, b, -c) for a, b, c in below if a)
    valid_from = max([a for a, _, _ in terms] + [a + 1 for a, _, _ in seeds], default=0)
    width = math.prod(side for a, side in enumerate(strip.system.shape) if a != strip.axis)
    return TableRecurrence(terms, seeds, valid_from, width)
