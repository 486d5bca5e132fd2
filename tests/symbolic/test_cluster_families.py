"""Formulas in the letters of overlapping, sparse and maximal runs, against enumeration."""

import functools
import itertools
from fractions import Fraction

import enumeration
import pytest
import sympy

import reliapoly as rp
from reliapoly.symbolic.families.algebra import fraction

n, m, k, overlap, d, z = sympy.symbols("n m k l d z")
P = sympy.Rational(2, 3)
RULES = [
    rp.Runs(m, k, overlap),
    rp.Runs(1, k, sparse=d),
    rp.Runs(m, k, overlap, d),
    rp.Runs(2, k, 1, 1),
    rp.Runs(m, k, sparse=d, counting="at-least"),
    rp.Runs(m, k, counting="exactly"),
    rp.Runs(1, k, sparse=d, counting="exactly"),
]
WITH_RECURRENCES = [
    rp.Runs(m, k, overlap),
    rp.Runs(1, 3, sparse=d),
    rp.Runs(2, k, 1),
    rp.Runs(m, 3, 1, d),
    rp.Runs(m, 2, sparse=2),
    rp.Runs(m, k, counting="at-least"),
    rp.Runs(1, k, counting="exactly"),
    rp.Runs(m, 2, sparse=d, counting="exactly"),
    rp.Runs(1, 2, sparse=d, counting="exactly"),
    rp.Runs(m, 1, sparse=d, counting="at-least"),
]
SOME = [{m: 2, k: 2, overlap: 1, d: 1}, {m: 1, k: 3, overlap: 2, d: 0}]
MANY = [
    dict(zip((m, k, overlap, d), values, strict=True))
    for values in itertools.product((1, 2, 3), (1, 2, 3), (0, 1, 2), (0, 1, 2))
    if values[2] < values[1]
]
SWEEPS = [(SOME, "F", 7), *(pytest.param(MANY, kind, 10, marks=pytest.mark.slow) for kind in "FG")]


@functools.cache
def reliability(rule, length, ring, kind):
    if length == 0:
        return int(kind == "F")
    return sympy.S(enumeration.reliability(rp.System(length, rule, ring, kind), Fraction(2, 3)))


def first_of(rules):
    return [*rules[:2], *(pytest.param(rule, marks=pytest.mark.slow) for rule in rules[2:])]


def members(rule, cases):
    return {
        rule._subs(case): dict(sympy.Dict(case))
        for case in cases
        if case[k] > 1 or rule.overlap != 1
    }.items()


@pytest.mark.parametrize(("cases", "kind", "longest"), SWEEPS)
@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("rule", first_of(RULES), ids=str)
def test_generating_functions(rule, ring, cases, kind, longest):
    function = rp.System(n, rule, ring, kind).generating_function(P, 1 - P)
    for member, case in members(rule, cases):
        top, bottom = (sympy.Poly(x, z) for x in fraction(function.xreplace(case)))
        terms = [reliability(member, length, ring, kind) for length in range(longest + 1)]
        rest = top - bottom * sympy.Poly(terms[::-1], z)
        assert bottom.TC() != 0
        assert not any(rest.all_coeffs()[::-1][: longest + 1]), member


@pytest.mark.parametrize(("cases", "kind", "longest"), SWEEPS)
@pytest.mark.parametrize("rule", first_of(WITH_RECURRENCES), ids=str)
def test_recurrences_and_initial_values_give_every_value(rule, cases, kind, longest):
    found = rp.System(n, rule, kind=kind).recurrence(P, 1 - P)
    left, right = found.equation.args
    for member, case in members(rule, cases):

        @functools.cache
        def value(length, runs=1, case=case):
            at = {**case, n: length, **dict.fromkeys(left.args[1:], runs)}
            assert length >= 0
            if runs == 0:
                return found.boundary.rhs.subs(at)
            if length >= found.valid_from.subs(at):
                return right.subs(at).replace(left.func, value)
            (own,) = (x for x in found.initial if x.first.subs(at) <= length <= x.last.subs(at))
            return own.value.subs(at)

        for length in range(longest + 1):
            assert value(length, member.m) == reliability(member, length, False, kind), member


@pytest.mark.parametrize("rule", RULES[:2], ids=str)
def test_results_for_plain_runs_are_not_given_for_others(rule):
    system = rp.System(n, rule)
    unequal = functools.partial(system.recurrence, sympy.IndexedBase("p"))
    for call in (system.explicit_formula, system.theorem, unequal):
        with pytest.raises(rp.InputError, match="still free"):
            call()
    with pytest.raises(rp.InputError, match="lines only"):
        rp.System(n, rule, True).recurrence()


def test_a_formula_is_checked_for_every_overlap_from_zero():
    def claim(name, **formula):
        return rp.check(system=name, **formula).claims[0]

    assert "first at l = 0" in claim("2-consecutive-2,l-out-of-3:F", reliability="1 - q^3").note
    recurrence = "R(n) = p R(n-1) + p q R(n-2), n >= 2"
    note = claim("1-consecutive-2,l-out-of-n:F", recurrence=recurrence).note
    assert note.startswith("proved for all l ≥ 0, all n ≥ 2, where the overlap is less than")
