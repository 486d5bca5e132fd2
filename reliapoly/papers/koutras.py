"""Koutras, Papadopoulos and Papastavridis: an upper bound from one-dimensional systems.

M. V. Koutras, G. K. Papadopoulos and S. G. Papastavridis, "A reliability bound for 2-dimensional
consecutive k-out-of-n:F systems". ``System.bounds`` has the five bounds that they tabulate.
"""

from __future__ import annotations

import math

import sympy
from flint import fmpq

from reliapoly.bounds.arithmetic import SymbolicArithmetic, run_probability
from reliapoly.errors import InputError
from reliapoly.exact.values import rational
from reliapoly.model import letters
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.numerics.integers import whole
from reliapoly.runtime.costs import PYTHON, SYMPY, WORD, Cost
from reliapoly.runtime.job import Job

__all__ = ["TABLE_1", "TABLE_2", "UB", "Q", "R"]

TABLE_1 = "0.7 if (i+j) % 2 else 0.75"
"""The components' p in Table 1."""
TABLE_2 = "0.5 if abs(i-j) <= 1 else 1 - 1/abs(i-j)"
"""The components' p in Table 2."""


def R(k: int, n: int, q: object = letters.q) -> sympy.Expr:
    """R(k, n, q_j): the exact reliability of a line of n components that fails at k in a row.

    The recursion adds up the places at which the first run of k can end.

    Parameters
    ----------
    k, n
        The length of the run that stops the line, and the number of components.
    q
        The components' chances of failing, in any form that ``System.evaluate`` takes.

    Returns
    -------
    sympy.Expr
        An exact fraction, or an expression in the symbols of ``q``.

    References
    ----------
    M. V. Koutras, G. K. Papadopoulos and S. G. Papastavridis. A reliability bound for 2-dimensional
    consecutive k-out-of-n:F systems.

    Examples
    --------
    >>> R(2, 3, ["1/2", "1/3", "1/4"])
    19/24
    >>> R(2, 3)
    q**3 - 2*q**2 + 1
    """
    k, n = whole(k, "k", 1), whole(n, "n", 1)
    job = Job(f"R({k}, {n}, q)", "try `evaluate`")
    job.admit(Cost(WORD * k * n**2, 2.0 * n**2))
    chances = failure_probabilities((n,), q=q)
    if chances.is_rational:
        values = [fmpq(value.numerator, value.denominator) for value in chances.values]
        return rational(1 - run_probability(k, [values[i] for i in chances.indices(0, n)], fmpq(1)))
    # With unequal symbols the expression is nested, and about doubles with every k components.
    job.admit(
        Cost(0.1 * WORD * n**3 if chances.index is None else 10 * SYMPY * 2.0 ** min(n / k, 300))
    )
    cells = SymbolicArithmetic(chances)
    return 1 - cells.line(k, cells.marked, n)


def _rows(n: int, p: object, q: object) -> list[list[sympy.Expr]]:
    chances = failure_probabilities((n, n), p, letters.q if p is None and q is None else q)
    cells = SymbolicArithmetic(chances)
    return [[cells.marked] * n] * n if cells.is_equal else list(map(list, cells.marked))


def Q(k: int, n: int, i: int, p: object = None, q: object = None) -> list[sympy.Expr]:
    """Q_ij for j = 1..n: the chance that column j has failed in all of rows i - k + 1 to i.

    Parameters
    ----------
    k, n
        The side of the block, and the side of the square lattice.
    i
        The last of the k rows, from k to n.
    p, q
        One of them, in any form that ``System.evaluate`` takes. With neither, the result is in the
        symbol q.

    Returns
    -------
    list of sympy.Expr
        The n exact chances, from column 1 on.

    References
    ----------
    M. V. Koutras, G. K. Papadopoulos and S. G. Papastavridis. A reliability bound for 2-dimensional
    consecutive k-out-of-n:F systems.

    Examples
    --------
    >>> Q(2, 3, 2, p=TABLE_2)
    [1/4, 1/4, 1/4]
    """
    k, n = whole(k, "k", 1), whole(n, "n", 1)
    if not k <= whole(i, "i") <= n:
        raise InputError(f"i must lie between k = {k} and n = {n}, not at {i}")
    Job(f"Q for n = {n}").admit(Cost(10 * PYTHON * n**2, 8.0 * n**2))
    return _column_products(_rows(n, p, q)[i - k : i])


def _column_products(rows: list[list[sympy.Expr]]) -> list[sympy.Expr]:
    return [math.prod(column) for column in zip(*rows, strict=True)]


def UB(k: int, n: int, p: object = None, q: object = None) -> sympy.Expr:
    """The upper bound of Corollary 2.1 on the reliability of ``(k,k)/(n,n)``.

    It is built from the reliabilities of one-dimensional consecutive-k-out-of-n:F systems.

    Parameters
    ----------
    k, n
        The side of the block, and the side of the square lattice.
    p, q
        One of them, in any form that ``System.evaluate`` takes. With neither, the result is in the
        symbol q.

    Returns
    -------
    sympy.Expr
        The bound, exactly: a fraction, or an expression.

    References
    ----------
    M. V. Koutras, G. K. Papadopoulos and S. G. Papastavridis. A reliability bound for 2-dimensional
    consecutive k-out-of-n:F systems.

    Examples
    --------
    >>> UB(2, 3, p=TABLE_1).evalf(4)
    0.9799
    """
    k, n = whole(k, "k", 1), whole(n, "n", 1)
    Job(f"UB for n = {n}", "try `bounds`").admit(Cost(WORD * k * float(n) ** 4))
    if k > n:
        return sympy.S.One
    rows = _rows(n, p, q)
    strips = [R(k, n, _column_products(rows[i - k : i])) for i in range(k, n + 1)]
    later = zip(strips[1:], rows, strict=False)
    return strips[0] * sympy.Mul(*(1 - (1 - strip) * R(k, n, row) for strip, row in later))
