"""Recurrences for unequal components, followed step by step and compared with enumeration."""

import collections
import functools
import itertools
import json
import math
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import local_rules

import reliapoly as rp
from reliapoly.render.data import page_json
from reliapoly.render.pages.unequal import unequal_page

P, Q, R = sympy.IndexedBase("p"), sympy.IndexedBase("q"), sympy.Function("R")
i, k, n = sympy.symbols("i k n")


def recurrence(system, p=None, q=None, basis="pq"):
    given = {name: x for name, x in (("p", p), ("q", q)) if x is not None}
    return system.recurrence(**given, basis=basis)


def chance(place):
    return Fraction(1 + sum((3 + 4 * a) * x * x for a, x in enumerate(place)) % 22, 23)


def follower(result, fixed, shape):
    """The value of an expression, by the one clause that applies to each call in it."""
    runs = result.equation.lhs.args[1:]
    main = sympy.And(n >= result.valid_from, *(r >= 1 for r in runs))
    clauses = [(c.equation, c.condition) for c in (*result.auxiliary, *result.initial)]
    clauses.append((result.equation, main))
    by_function = collections.defaultdict(list)
    for equation, condition in clauses:
        by_function[equation.lhs.name].append((equation, condition))

    def value(e, at):
        if e.is_Symbol:
            return at[e]
        if e.is_Rational:
            return Fraction(e.p, e.q)
        if isinstance(e, sympy.Sum | sympy.Product):
            *inner, (index, low, high) = e.limits
            term = e.func(e.function, *inner) if inner else e.function
            low, high = int(value(low, at)), int(value(high, at))
            assert high >= low - 1
            terms = (value(term, {**at, index: x}) for x in range(low, high + 1))
            return (sum if isinstance(e, sympy.Sum) else math.prod)(terms)
        if isinstance(e, sympy.Indexed):
            place = [int(value(x, at)) for x in e.indices]
            assert all(1 <= x <= side for x, side in zip(place, shape, strict=True))
            return chance(place) if e.base == P else 1 - chance(place)
        parts = [value(x, at) for x in e.args]
        if e.is_Add or e.is_Mul or e.is_Pow:
            return (
                sum(parts)
                if e.is_Add
                else math.prod(parts)
                if e.is_Mul
                else Fraction(parts[0]) ** parts[1]
            )
        if e.is_Relational:
            return {">=": parts[0] >= parts[1], "<": parts[0] < parts[1]}[e.rel_op]
        if isinstance(e, sympy.And) or e == sympy.true:
            return all(parts)
        return math.floor(*parts) if isinstance(e, sympy.floor) else call(e.name, *parts)

    @functools.cache
    def call(function, *numbers):
        found = []
        for equation, condition in by_function[function]:
            pairs = list(zip(equation.lhs.args, numbers, strict=True))
            free = {x: y for x, y in pairs if x.is_Symbol and (x not in fixed or x in runs)}
            at = {**fixed, **free}
            if all(value(x, at) == y for x, y in pairs) and value(condition, at):
                found.append(value(equation.rhs, at))
        assert len(found) == 1
        return found[0]

    return value


def compare(system, result, letters, cells):
    fixed = {sympy.Symbol(name): number for name, number in letters.items()}
    system = system.subs(letters)
    longest = cells // math.prod(system.subs(n=1).shape)
    value = follower(result, fixed, system.subs(n=longest).shape)
    for length in range(1, longest + 1):
        one = system.subs(n=length)
        p = np.array([chance(np.add(c, 1).tolist()) for c in np.ndindex(one.shape)]).reshape(
            one.shape
        )
        assert value(result.reliability, {**fixed, n: length}) == enumeration.reliability(one, p)


FAMILIES = [
    "consecutive-k-out-of-n",
    "m-consecutive-k-out-of-n",
    "2-within-consecutive-m-out-of-n",
    "k-out-of-n",
    "(m,s)-out-of-(m,n)",
    "(s,2)-out-of-(n,2)",
    "2-consecutive-k-out-of-n",
    "k-consecutive-k-out-of-n",
    "m-consecutive-2-out-of-n",
    "consecutive-3-out-of-n",
    "2-within-consecutive-3-out-of-n",
    "3-out-of-n",
]


@pytest.mark.parametrize(("most", "cells"), [(2, 6), pytest.param(4, 12, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("ring", "kind"), [*itertools.product((False, True), "FG")])
@pytest.mark.parametrize("name", FAMILIES)
def test_families_agree_with_enumeration(name, ring, kind, most, cells):
    line = rp.system(f"{name}:{kind}")
    system = rp.System(line.shape, line.rule, ring, kind)
    result = recurrence(system, P, Q if ring else None)
    names = [x.name for x in system.letters if x != n]
    assert not result.states
    for numbers in itertools.product(range(1, most + 1), repeat=len(names)):
        compare(system, result, dict(zip(names, numbers, strict=True)), cells)


def test_hwangs_recurrence():
    result = recurrence(rp.system("consecutive-k-out-of-n:F"), P, Q)
    run = sympy.Product(Q[i], (i, n - k + 1, n))
    assert result.equation == sympy.Eq(R(n), R(n - 1) - P[n - k] * run * R(n - k - 1))
    assert result.valid_from == k + 1


def test_sympy_writes_out_the_sums_of_a_ring():
    result = recurrence(rp.system("circular consecutive-k-out-of-n:F"), P, Q)
    line = sympy.Function("R_L")
    wanted = (
        P[1] * P[5] * line(2, 4) + P[1] * P[4] * Q[5] * line(2, 3) + Q[1] * P[2] * P[5] * line(3, 4)
    )
    assert sympy.expand(result.equation.rhs.subs({k: 2, n: 5}).doit() - wanted) == 0


class EndsAlike(rp.StateRule):
    start = ()

    def step(self, state, failed):
        return (state[0], failed) if state else (failed, not failed)

    def is_met(self, state):
        return bool(state) and state[0] == state[1]


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize(
    ("shape", "rule", "wrap"),
    [
        ((n, 4), rp.Block((2, 3)), False),
        ((2, n), rp.Pattern([(0, 0), (1, 1)]), True),
        ((2, n, 3), rp.Pattern([(0, 0, 0), (1, 1, 2)]), False),
        ((2, n), rp.Block((2, 2)) & rp.Total(6), True),
        ((n,), rp.Pattern([0, 1, 3]), True),
        ((n,), rp.Runs(2, 2) | rp.Within(3, 4), True),
        ((n,), rp.Runs(2, 2) & rp.Total(5), True),
        ((n,), rp.Runs(2, 2) & rp.Total(5), False),
        ((n,), EndsAlike() | rp.Block(3), False),
    ],
)
def test_states_agree_with_enumeration(shape, rule, wrap, kind):
    system = rp.System(shape, rule, wrap, kind)
    result = recurrence(system, q=Q)
    assert len(result.states) == len(set(result.states)) == len(result.auxiliary) > 0
    compare(system, result, {}, 9 if len(shape) == 1 else 12)


@st.composite
def strips(draw):
    shape = draw(st.sampled_from([(n,), (n,), (2, n), (n, 2)]))
    parts = local_rules(len(shape), 4 if len(shape) == 1 else 2) | st.builds(
        rp.Total, st.integers(1, 5)
    )
    if len(shape) == 1:
        parts |= st.builds(rp.Runs, st.integers(2, 3), st.integers(1, 3))
    a, b = draw(parts), draw(parts)
    wrap = draw(st.tuples(*[st.booleans()] * len(shape)))
    return rp.System(
        shape, draw(st.sampled_from([a, a | b, a & b])), wrap, draw(st.sampled_from("FG"))
    )


@settings(max_examples=15)
@given(strips())
def test_random_strips_agree_with_enumeration(system):
    compare(system, recurrence(system, P, Q), {}, 8)


def test_states_that_only_equal_components_merge_stay_apart():
    system = rp.system("(2,3)-out-of-(n,4):F")
    assert recurrence(system, P).states == ("0000", "1110", "0111", "1111")
    assert len(system.transfer_matrix().states) == 3


@pytest.mark.parametrize(
    ("p", "q", "basis", "message"),
    [
        (P, 0.1, "pq", "leave q out"),
        (P, P, "pq", "name p is in use"),
        (sympy.IndexedBase("k"), None, "pq", "name k is in use"),
        (P, None, "q", "needs q="),
    ],
)
def test_probabilities_that_do_not_fit_are_refused(p, q, basis, message):
    with pytest.raises(rp.InputError, match=message):
        recurrence(rp.system("consecutive-k-out-of-n:F"), p, q, basis)


def test_a_wide_strip_is_refused():
    with pytest.raises(rp.TooLargeError, match="pairs of a state and a layer"):
        recurrence(rp.system("(2,2)-out-of-(n,30):F"), P)


def test_the_page_in_each_format():
    result = recurrence(rp.system("consecutive-k-out-of-n:F"), P, Q)
    assert "for n >= k + 1" in repr(rp.show(result))
    assert r"\prod_{i" in rp.latex(result)
    assert r"\prod_{i" in result._repr_mimebundle_()["text/markdown"]
    assert (
        json.loads(page_json(unequal_page(result)))["unequal_recurrence"]["valid_from"] == "k + 1"
    )


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize("rule", ["m-consecutive-k", "consecutive-k", "2-within-consecutive-k"])
def test_the_sums_of_every_ring_are_written_out_term_by_term(rule, kind):
    family = rp.system(f"circular {rule}-out-of-n:{kind}")
    result = recurrence(family, P)
    fixed = {letter: 2 for letter in family.letters if letter != n}
    written = result.equation.rhs.subs(fixed | {n: 6}).doit()
    assert not written.has(sympy.Sum, sympy.Product)
    p = np.array([chance([place]) for place in range(1, 7)])
    expected = enumeration.reliability(family.subs(fixed | {n: 6}), p)
    assert follower(result, fixed, (6,))(written, {}) == expected
