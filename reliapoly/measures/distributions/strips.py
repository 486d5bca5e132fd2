"""Occurrences on a strip of any length, from a transfer matrix whose entries hold t."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from typing import Any, TypeAlias, cast

import sympy
from flint import fmpq_mpoly

from reliapoly.errors import InputError
from reliapoly.measures.distributions import counters
from reliapoly.measures.distributions.counters import Counter
from reliapoly.measures.distributions.result import MeanAndVariance, t
from reliapoly.measures.distributions.sweeps import CountingAutomaton
from reliapoly.measures.distributions.weights import Chances, PolynomialRing, Weights
from reliapoly.model.board import Board
from reliapoly.model.families import Runs
from reliapoly.model.rules import Block
from reliapoly.numerics.numbers import to_sympy
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job
from reliapoly.symbolic.closed_form import closed_form
from reliapoly.symbolic.elimination import by_elimination
from reliapoly.symbolic.generating import Series, coefficients_of
from reliapoly.symbolic.rational import series_terms
from reliapoly.symbolic.strip import Strip

Rows: TypeAlias = list[dict[int, fmpq_mpoly]]
Quotient: TypeAlias = tuple[fmpq_mpoly, fmpq_mpoly]


class StripOccurrences:
    """The generating function Σ E[t^X] z^n of a strip, and its mean and variance in n."""

    def __init__(self, strip: Strip, chances: Chances, job: Job) -> None:
        self._strip, self._chances, self._job = strip, chances, job
        self._first, self._later = (chances.pairs(x, True) for x in chances.repeating())
        values = [x for pair in (*self._first, *self._later) for x in pair]
        self._ring = PolynomialRing(values)
        system = strip.system
        self._shapes = []
        if not isinstance(system.rule, Runs):
            self._shapes = counters.shapes_of(system.rule, len(system.shape))
        self._height = max((stencil.extent[strip.axis] for stencil, _ in self._shapes), default=0)

    def function(self) -> sympy.Expr:
        """The generating function in lowest terms."""
        top, bottom = map(self._ring.expression, self._quotient())
        return top / bottom

    def moments(self) -> MeanAndVariance:
        """The mean and the variance as formulas in the length."""
        if self._shapes and self._chances.law is None:
            return self._linear_moments()
        ring, symbols = self._ring, self._ring.symbols
        top, bottom = self._quotient()
        if self._chances.is_in_letters:
            (unmarked, marked), images = self._later[0], list(ring.context.gens())
            images[symbols.index(unmarked)] = 1 - ring.element(marked)
            top, bottom = top.compose(*images), bottom.compose(*images)
        if not all(symbol.free_symbols for symbol in symbols):
            # Roots may collide at an irrational chance without the polynomials showing it.
            return MeanAndVariance(None, None)
        raw = []
        for _ in range(2):
            top = ring.t * (top.derivative(1) * bottom - top * bottom.derivative(1))
            bottom = bottom * bottom
            above, below = _lowest_terms(top.subs({1: 1}), bottom.subs({1: 1}))
            series = Series(above, below, symbols, self._strip)
            raw.append(closed_form(series, self._job) if above else sympy.S.Zero)
        return MeanAndVariance(raw[0], raw[1] - raw[0] ** 2, 0)

    def _member(self, length: int, homogeneous: bool) -> tuple[CountingAutomaton, Weights]:
        member = self._strip.system.subs({self._strip.letter: length})
        weights = Weights(self._chances, member.shape, homogeneous)
        return CountingAutomaton(member, weights.has_memory, self._job), weights

    def _linear_moments(self) -> MeanAndVariance:
        """Placements depend on each other only if they share a cell. So once the strip is twice as
        long as they are, each further layer adds the same to the mean and to the variance.
        """

        def at(length: int) -> tuple[sympy.Expr, sympy.Expr]:
            if length == 0:
                return sympy.S.Zero, sympy.S.Zero
            automaton, weights = self._member(length, False)
            return automaton.moments(weights, self._job)

        start, n = 2 * self._height, self._strip.letter
        lines = [
            (sympy.expand(b - a), sympy.expand(a - start * (b - a)))
            for a, b in zip(at(start), at(start + 1), strict=True)
        ]
        while start and all(
            sympy.expand(slope * (start - 1) + rest - value) == 0
            for (slope, rest), value in zip(lines, at(start - 1), strict=True)
        ):
            start -= 1
        mean, variance = (sympy.factor_terms(slope * n + rest) for slope, rest in lines)
        return MeanAndVariance(mean, variance, start)

    def _quotient(self) -> Quotient:
        system, axis, ring = self._strip.system, self._strip.axis, self._ring
        is_closed, has_memory = system.wrap[axis], len(self._later) > 1
        sides = [max(1, self._height) if a == axis else x for a, x in enumerate(system.shape)]
        others = (a for a in range(len(sides)) if a != axis)
        board = Board(tuple(sides), system.wrap, (axis, *others))
        rule, by_trace = system.rule, False
        if isinstance(rule, Block) and len(sides) == 1:
            rule = Runs(1, self._height, self._height - 1)
        if isinstance(rule, Runs):
            counter = counters.run_counter(rule, is_closed)
        elif is_closed and has_memory:
            raise InputError(
                f"on a ring of a free length, the occurrences of {rule} are counted only for "
                "independent components; put a number for the length"
            )
        else:
            wrap = [flag and a != axis for a, flag in enumerate(system.wrap)]
            first = set(counters.lattice_placements(self._shapes, sides, wrap, axis))
            counter, by_trace = counters.placement_counter(first, board, True), is_closed
        rows, end = self._matrix(counter.with_memory() if has_memory else counter, board.width)
        top, bottom = self._trace(rows) if by_trace else self._solved(rows, end)
        # On the shortest members, windows are cut and placements fall together.
        short = self._height * (1 + is_closed)
        above, below = (dict(enumerate(coefficients_of(part))) for part in (top, bottom))
        for length, term in zip(range(short), series_terms(above, below, 0 * top), strict=False):
            top += (self._exact_term(length) - term) * ring.z**length * bottom
        return _lowest_terms(top, bottom)

    def _exact_term(self, length: int) -> fmpq_mpoly:
        if length == 0:
            return self._ring.one
        automaton, weights = self._member(length, True)
        polynomial = automaton.polynomial(weights, self._job)
        if weights.ring is None:
            pmf = weights.pmf(polynomial)
            return self._ring.element(sympy.Add(*(c * t**x for x, c in pmf.items())))
        images = map(self._ring.element, map(to_sympy, weights.ring.symbols))
        return cast(fmpq_mpoly, polynomial.compose(*images, ctx=self._ring.context))

    def _matrix(self, counter: Counter, width: int) -> tuple[Rows, list[fmpq_mpoly]]:
        """The weights of one layer between the states, and of ending in each. The start is 0."""
        ring, has_memory = self._ring, len(self._later) > 1
        first, later = (
            [tuple(map(ring.element, pair)) for pair in pairs]
            for pairs in (self._first, self._later)
        )
        # A chain's first component has chances of its own, so no step leads back to its start.
        states, rows, steps, terms = [counter.start], Rows(), 0, 0
        numbers = {} if has_memory else {counter.start: 0}
        for state in states:
            reached, pairs = {state: ring.one}, later if rows else first
            for position in range(width):
                following: dict[object, fmpq_mpoly] = defaultdict(lambda: 0 * ring.one)
                for source, weight in reached.items():
                    for marked, chance in enumerate(pairs[has_memory and source[1]]):
                        after, gain = counter.step(source, position, bool(marked))
                        following[after] += weight * chance * ring.t**gain
                reached, steps = following, steps + len(reached)
                self._admit(steps * 300 * PYTHON, max(len(states), len(reached)))
            for after in reached:
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
            rows.append({numbers[after]: weight for after, weight in reached.items()})
            # Eliminating the states takes about the square of the matrix's number of terms.
            terms += sum(map(len, reached.values()))
            self._admit(terms**2 * 20 * PYTHON, len(states))
        return rows, [ring.t ** counter.last_gain(state) for state in states]

    def _admit(self, seconds: float, states: int) -> None:
        self._job.tick("finding the generating function", 0)
        self._job.admit(Cost(seconds + states**3 * PYTHON, 200 * states**2, math.log10(states)))

    def _solved(self, rows: Rows, end: list[fmpq_mpoly]) -> Quotient:
        """The sum over n of z^n times the first entry of M^n · end."""
        rows, end = _lumped(rows, end)
        return by_elimination(rows, cast(Any, end), self._ring.z, self._job)

    def _trace(self, rows: Rows) -> Quotient:
        """The sum of z^n·tr M^n. A state depends on the last few layers only, so the closed walks
        of n steps are the rings of n layers.
        """
        size, one, begun = len(rows), self._ring.one, time.process_time()
        top, bottom = 0 * one, one
        for start in range(size):
            turned = [
                {(j - start) % size: weight for j, weight in row.items()}
                for row in rows[start:] + rows[:start]
            ]
            above, below = self._solved(turned, [one * (i == 0) for i in range(size)])
            top, bottom = _lowest_terms(top * below + above * bottom, bottom * below)
            self._admit((time.process_time() - begun) * size / (start + 1), size)
        return top, bottom


def _lumped(rows: Rows, end: list[fmpq_mpoly]) -> tuple[Rows, list[fmpq_mpoly]]:
    """Merge the states that end with the same weight, and move to each class with the same."""
    classes = [0] * len(rows)
    while True:
        sums = Rows()
        for row in rows:
            sums.append({})
            for j, weight in row.items():
                sums[-1][classes[j]] = sums[-1].get(classes[j], 0) + weight
        keys = [str((a, b, sorted(c.items()))) for a, b, c in zip(classes, end, sums, strict=True)]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        if len(numbers) == max(classes) + 1:
            kept = list(map(classes.index, range(len(numbers))))
            return [sums[i] for i in kept], [end[i] for i in kept]
        classes = [numbers[key] for key in keys]


def _lowest_terms(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
    common = top.gcd(bottom)
    top, bottom = top / common, bottom / common
    constant = bottom[(0,) * bottom.context().nvars()]
    return top / constant, bottom / constant
