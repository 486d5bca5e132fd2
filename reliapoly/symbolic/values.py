"""The value of a system's reliability: certified to some digits, or exact."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, fmpq, fmpq_mpoly_ctx

from reliapoly.engine.balls import Ball, ball, bits_for, is_accurate, precision
from reliapoly.engine.job import Cost, Job
from reliapoly.engine.layout import layout_of
from reliapoly.engine.rounding import bits_to_prove_tie, correctly_rounded
from reliapoly.engine.sweep import Objects, met_at_end, weighted_sum
from reliapoly.engine.values import Split, Way, exact_ways, rounded_exactly, rounded_ways
from reliapoly.model.description import Description, structure_of
from reliapoly.model.display import Displayed
from reliapoly.model.errors import TooLargeError
from reliapoly.model.probabilities import Chances, failure_chances
from reliapoly.model.real import checked_digits
from reliapoly.model.structure import Structure
from reliapoly.symbolic.counts import binomials, stencil_ways
from reliapoly.symbolic.polynomials import expression
from reliapoly.symbolic.powers import exact_ways_by_squaring, ways_by_squaring

MOST_TERMS = 200_000


@dataclass(frozen=True)
class Value(Displayed):
    """A system's reliability and unreliability at given probabilities.

    ``status`` is ``"exact"``, or ``"certified"``: each has a proved relative error under
    ``10**-digits``.
    """

    reliability: Any
    unreliability: Any
    status: str
    digits: int | None = None


def marking_chances(system: Description, p: Any, q: Any) -> Chances:
    """The chance that each cell is marked: has failed for ``:F``, works for ``:G``."""
    failing = failure_chances(structure_of(system).shape, p, q)
    return failing if system.kind == "F" else failing.complement()


def by_kind(system: Description, split: Split) -> Split:
    """Reliability and unreliability, from the chances that the rule is not met and that it is."""
    return split if system.kind == "F" else (split[1], split[0])


def evaluate(
    system: Description,
    p: Any,
    q: Any,
    digits: int,
    exact: bool,
    job: Job,
    decimals: int | None = None,
) -> Value:
    """See ``System.evaluate``. With ``decimals``, the rounding is decided at that place instead."""
    digits = checked_digits(digits)
    structure = structure_of(system).fitted()
    if structure.size > 50_000:
        # Reading that many unequal components takes a while, so a refusal comes first.
        job.admit(job.best(certified_ways(structure, Chances((Fraction(1, 2),)), 1, job))[0])
    chances = marking_chances(system, p, q)
    if exact:
        return Value(*by_kind(system, exact_split(structure, chances, job)), "exact")
    chances.require_numbers()
    split = functools.cache(lambda bits: certified_split(structure, chances, bits, job))
    tie_bits = bits_to_prove_tie(chances, structure.size)

    def rounded(part: int) -> Any:
        return correctly_rounded(
            lambda bits: split(bits)[part], bits_for(digits), tie_bits, digits, decimals
        )

    return Value(*by_kind(system, (rounded(0), rounded(1))), "certified", digits)


def certified_split(structure: Structure, chances: Chances, bits: int, job: Job) -> Split:
    """The chances that a fitted rule is not met and is, as balls of this relative accuracy."""
    split = job.cheapest(certified_ways(structure, chances, bits, job))()
    if not all(is_accurate(part, bits - 2) for part in split):
        raise AssertionError(f"{job.subject} came out less accurate than was proved: {split}")
    return split


def certified_ways(structure: Structure, chances: Chances, bits: int, job: Job) -> list[Way]:
    """Every way to get ``certified_split``, with its cost."""
    if not structure.can_be_met:
        return [(Cost(0), lambda: (arb(1), arb(0)))]
    if chances.values in ((0,), (1,)):
        return [(Cost(0), lambda: (arb(int(1 - chances.values[0])), arb(int(chances.values[0]))))]
    layout = layout_of(structure)
    ways = rounded_ways(layout, chances, bits, job)
    if chances.is_rational and bits > 80:
        ways += [rounded_exactly(way, bits) for way in exact_ways(layout, chances, job)]
    if chances.index is None and job.compiled is None and (structure.counted or bits > 80):
        ways += _ways_by_counts(structure, chances.values[0], bits, job)
    if chances.index is None and job.compiled is None and max(structure.shape) > 200:
        ways += ways_by_squaring(structure, chances.values[0], bits, job)
    return ways


def _ways_by_counts(structure: Structure, chance: Any, bits: int, job: Job) -> list[Way]:
    """Equal components: evaluate the polynomial, which ``Total`` cuts short."""
    size = structure.size
    stop = structure.total or size + 1
    working = bits + 2 * size.bit_length() + 40
    summing = Cost(min(stop + size**0.5 if size < 1e100 else stop, 1e100) * (4e-6 + working * 2e-9))

    def summed(counts: list[int] | None) -> Split:
        with precision(working):
            marked, unmarked = ball(chance), ball(1 - chance)
            ratio = marked / unmarked
            term = power = unmarked**size
            head = unmet = met = arb(0)
            every = binomials(size, stop - 1) if counts else []
            for j in range(stop):
                if counts:
                    unmet += counts[j] * power
                    met += (every[j] - counts[j]) * power
                    power *= ratio
                if j % 4096 == 0:
                    job.tick("summing", j / stop)
                head += term
                term *= ratio * (size - j) / (j + 1)
            tail = 1 - head if head < 0.75 else _binomial_tail(term, ratio, stop, size, working)
            return unmet if counts else head, met + tail

    if not structure.stencils and not structure.joints:
        if 2 * stop > size + 1:
            # It is met just when the unmarked cells fall short of a total of their own.
            ((cost, way),) = _ways_by_counts(
                replace(structure, total=size - stop + 1), 1 - chance, bits, job
            )
            return [(cost, lambda: way()[::-1])]
        return [(summing, lambda: summed(None))]
    return [
        (cost + summing, lambda way=way: summed(way()))  # type: ignore[misc]
        for cost, way in stencil_ways(structure, stop - 1, 1, job)
    ]


def _binomial_tail(term: Ball, ratio: Ball, first: int, size: int, bits: int) -> Ball:
    """Sum the binomial terms from ``first`` on, given that one, until the rest is negligible."""
    total, tiny = arb(0), arb(2) ** -bits
    for j in range(first, size + 1):
        total += term
        factor = ratio * (size - j) / (j + 1)
        term *= factor
        # The factors only fall, so a geometric series bounds what is left.
        if factor < 1 and (rest := term / (1 - factor)) < total * tiny:
            return total + arb(0).union(rest)
    return total


def exact_split(structure: Structure, chances: Chances, job: Job) -> Split:
    """The chances that a fitted rule is not met and that it is, as SymPy values."""
    if not chances.is_rational:
        return _symbolic_split(structure, chances, job)
    ways = exact_ways(layout_of(structure), chances, job)
    if chances.index is None and job.compiled is None and max(structure.shape) > 200:
        ways += exact_ways_by_squaring(structure, chances.values[0], job)
    unmet, met = job.cheapest(ways)()
    return rational(unmet), rational(met)


def rational(value: Any) -> Any:
    """A FLINT fraction as a SymPy one, without a second search for common factors."""
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def _symbolic_split(structure: Structure, chances: Chances, job: Job) -> Split:
    """Sweep with polynomials, in which each entry that is no fraction is one variable."""

    def plainer(chance: Any) -> Any:
        return min(chance, 1 - chance, key=sympy.count_ops)

    irrational = [c for c in chances.values if not isinstance(c, Fraction)]
    symbols = list(dict.fromkeys(map(plainer, irrational)))
    ring = fmpq_mpoly_ctx.get(("x", len(symbols)), "lex")
    variables = dict(zip(symbols, ring.gens(), strict=True))

    def weight(chance: Any) -> Any:
        if isinstance(chance, Fraction):
            return ring.constant(fmpq(chance.numerator, chance.denominator))
        return variables[chance] if chance in variables else 1 - variables[plainer(chance)]

    def inspect(values: Objects) -> None:
        sizes = [len(value) for value in values.flat]
        if max(sizes) > MOST_TERMS or sum(sizes) > 50 * MOST_TERMS:
            raise TooLargeError(
                f"{job.subject} has more than {MOST_TERMS:,} terms, which is the limit; "
                "try fewer distinct symbols"
            )

    layout = layout_of(structure)
    terms = min(structure.size, MOST_TERMS) * (structure.counted + 1)
    job.begin(
        layout.cost(job) + Cost(layout.work * (2e-6 + 5e-8 * terms), layout.states * terms * 50)
    )
    automaton = layout.automaton(job)
    weights = [(1 - weight(chance), weight(chance)) for chance in chances.values]
    end = ~met_at_end(automaton, structure.total)
    unmet = weighted_sum(automaton, end, weights, chances.transposed(layout.axes), job, inspect)
    return expression(unmet.terms(), symbols), expression((1 - unmet).terms(), symbols)
