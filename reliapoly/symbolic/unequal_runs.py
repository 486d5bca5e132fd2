"""Recurrences for unequal components from the runs of a family, with letters in the rule.

A line is cut before its last run, and a ring at the run that covers its seam. Below, U is the
chance that the rule is not met, and x_i and y_i are the chances that cell i is unmarked and marked.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TypeAlias

import sympy

from reliapoly.symbolic.explicit.finite_sum import FiniteSum
from reliapoly.symbolic.families.recognition import Family
from reliapoly.symbolic.unequal_parts import Clause, IndexedChances, R, UnequalRecurrence, clause

_LONGEST_WRITTEN_OUT = 5
_Term: TypeAlias = Callable[..., sympy.Expr]
_Line: TypeAlias = tuple[sympy.Eq, sympy.Expr, list[Clause]]
"""A recurrence, the least n for which it holds, and the values before that."""


class _Cells:
    """The chances of a family's cells, and letters for indices that clash with no other."""

    def __init__(self, family: Family, chances: IndexedChances) -> None:
        self.family, self._chances = family, chances
        self._taken = {str(chances.p), str(chances.q), *map(str, family.system.letters)}
        self._along = self.letter("i")
        self._across = [self.letter("j") for _ in family.system.shape[1:]]

    def letter(self, name: str) -> sympy.Symbol:
        """A letter that has not been used."""
        names = itertools.chain([name], (f"{name}{i}" for i in itertools.count(1)))
        free = next(x for x in names if x not in self._taken)
        self._taken.add(free)
        return sympy.Symbol(free)

    def y(self, cell: sympy.Expr) -> sympy.Expr:
        """A cell is marked if all of its components are."""
        system, axis = self.family.system, self.family.axis
        chance = self._chances.at([*self._across[:axis], cell, *self._across[axis:]], system)[1]
        sides = [side for a, side in enumerate(system.shape) if a != axis]
        for index, side in zip(self._across, sides, strict=True):
            chance = _product(chance, index, 1, side)
        return chance

    def x(self, cell: sympy.Expr) -> sympy.Expr:
        """The chance that a cell is unmarked."""
        if self.family.height != 1:
            return 1 - self.y(cell)
        place = [cell if a == self.family.axis else 1 for a in range(len(self._across) + 1)]
        return self._chances.at(place, self.family.system)[0]

    def run(self, chance: _Term, first: sympy.Expr | int, last: sympy.Expr) -> sympy.Expr:
        """The chance that the cells from ``first`` to ``last`` are all marked, or all unmarked."""
        return _product(chance(self._along), self._along, first, last)

    def dual(self, chance: sympy.Expr | int) -> sympy.Expr:
        """Turn U into the reliability, and back."""
        return sympy.S.One * chance if self.family.system.kind == "F" else sympy.S.One - chance


def _product(
    term: sympy.Expr, index: sympy.Symbol, first: sympy.Expr | int, last: sympy.Expr | int
) -> sympy.Expr:
    count = sympy.S.One + last - first
    if count.is_Integer and count <= _LONGEST_WRITTEN_OUT:
        return sympy.Mul(*(term.subs(index, sympy.S.Zero + first + i) for i in range(count)))
    return sympy.Product(term, (index, first, last))


def _runs_line(cells: _Cells, value: _Term, first: sympy.Expr, times: sympy.Expr) -> _Line:
    """The line of the cells from ``first`` to n, whose rule is met at ``times`` runs of k.

    Counting runs from the end, U(n, m) = Σ_{r<k} x_{n-r} y_{n-r+1}…y_n U(n-r-1, m) + Y U(n-k, m-1),
    where Y is the chance that the last k cells are marked. Taking away y_n times the same equation
    for n - 1 leaves U(n, m) = U(n-1, m) - Y (x_{n-k} U(n-k-1, m) + y_{n-k} U(n-k-1, m-1) -
    U(n-k, m-1)). Since U(n, 0) = 0, this is Hwang's recurrence for m = 1.
    """
    n, k, dual = cells.family.letter, sympy.Integer(1) * cells.family.span, cells.dual
    here, before = value(n, times), first - 1

    def unmet(last: sympy.Expr, runs: sympy.Expr) -> sympy.Expr:
        return sympy.S.Zero if runs == 0 else dual(value(last, runs))

    none_needed = [] if times == 1 else [clause(value(n, 0), dual(0))]
    some = [] if times == 1 else [times >= 1]
    if k == 1 and times != 1:
        right = cells.x(n) * value(n - 1, times) + cells.y(n) * value(n - 1, times - 1)
        return (
            sympy.Eq(here, right),
            first,
            [*none_needed, clause(value(before, times), dual(1), *some)],
        )
    completed = cells.run(cells.y, n - k + 1, n) * (
        cells.x(n - k) * unmet(n - k - 1, times)
        + cells.y(n - k) * unmet(n - k - 1, times - 1)
        - unmet(n - k, times - 1)
    )
    sign = -1 if cells.family.system.kind == "F" else 1
    whole = cells.run(cells.y, first, before + k)
    initial = [
        *none_needed,
        clause(here, dual(1), n < before + k, *some),
        clause(value(before + k, 1), dual(1 - whole)),
        *([] if times == 1 else [clause(value(before + k, times), dual(1), times >= 2)]),
    ]
    return sympy.Eq(here, value(n - 1, times) + sign * completed), first + k, initial


def _spaced_line(cells: _Cells, value: _Term, first: sympy.Expr, times: sympy.Expr) -> _Line:
    """The same where two marks must lie m apart: a last mark follows m - 1 unmarked cells."""
    n, m, dual = cells.family.letter, cells.family.span, cells.dual

    def step(after_mark: sympy.Expr) -> sympy.Expr:
        return cells.x(n) * value(n - 1, times) + cells.y(n) * dual(after_mark)

    right = step(cells.run(cells.x, n - m + 1, n - 1) * dual(value(n - m, times)))
    short = step(cells.run(cells.x, first, n - 1))
    initial = [
        clause(value(first - 1, times), dual(1)),
        clause(value(n, times), short, n >= first, n < first - 1 + m),
    ]
    return sympy.Eq(value(n, times), right), first - 1 + m, initial


def _runs_ring(cells: _Cells, line: _Term, a: sympy.Symbol) -> _Line:
    """A ring begins with a marks and ends with b, and between their neighbours lies a line."""
    family, b, y = cells.family, cells.letter("b"), cells.y
    n, least = family.letter, sympy.S.One * family.times * family.span
    left = 1 if family.times == 1 else family.times - sympy.floor((a + b) / family.span)
    inside = cells.dual(line(a + 2, n - b - 1, left))
    ends = FiniteSum(cells.x(n - b) * cells.run(y, n - b + 1, n) * inside, (b, 0, least - a - 1))
    unmet = FiniteSum(cells.x(a + 1) * cells.run(y, 1, a) * ends, (a, 0, least - 1))
    initial = [
        clause(R(n), cells.dual(1), n < least),
        clause(R(least), cells.dual(1 - cells.run(y, 1, least))),
    ]
    return sympy.Eq(R(n), cells.dual(unmet)), least + 1, initial


def _spaced_ring(cells: _Cells, line: _Term, a: sympy.Symbol) -> _Line:
    """The first m - 1 cells are unmarked, or cell a among them is marked and stands alone."""
    n, m = cells.family.letter, sympy.S.One * cells.family.span
    gap = functools.partial(cells.run, cells.x)
    mark = cells.y(a) * gap(1, a - 1)
    alone = mark * gap(a + 1, a + m - 1) * gap(n + a - m + 1, n)
    unmet = gap(1, m - 1) * cells.dual(line(m, n, 1)) + FiniteSum(
        alone * cells.dual(line(a + m, n + a - m, 1)), (a, 1, m - 1)
    )
    at_most_one = gap(1, n) + FiniteSum(mark * gap(a + 1, n), (a, 1, n))
    initial = [clause(R(n), cells.dual(at_most_one), n < 2 * m - 1)]
    return sympy.Eq(R(n), cells.dual(unmet)), 2 * m - 1, initial


def run_recurrence(family: Family, chances: IndexedChances) -> UnequalRecurrence:
    """The recurrence of a family of the algebra of runs."""
    cells, n, times = _Cells(family, chances), family.letter, sympy.S.One * family.times
    is_ring = family.ring and family.span != 1
    # A letter that is also the span cannot count down, and a ring asks its line for other counts.
    is_free = times.is_Symbol and times != family.span and not is_ring
    index = times if times == 1 or is_free else cells.letter("r")
    line_of = _runs_line if family.pattern == "runs" else _spaced_line

    def counted(function: _Term) -> _Term:
        return lambda *arguments: function(*arguments[: -1 if times == 1 else None])

    auxiliary: list[Clause] = []
    if is_ring:
        a, line = cells.letter("a"), counted(sympy.Function("R_L"))
        step, least, starts = line_of(cells, functools.partial(line, a), a, index)
        auxiliary = [clause(*step.args, n >= least, *([] if times == 1 else [index >= 1]))]
        ring_of = _runs_ring if family.pattern == "runs" else _spaced_ring
        equation, valid_from, initial = ring_of(cells, line, a)
        initial += starts
    else:
        equation, valid_from, initial = line_of(cells, counted(R), sympy.S.One, index)
    return UnequalRecurrence(
        equation,
        int(valid_from) if valid_from.is_Integer else valid_from,
        tuple(initial),
        tuple(auxiliary),
        R(n) if is_ring else counted(R)(n, times),
        (),
        family.system,
        family.axis + 1,
        chances.p,
        chances.q,
    )
