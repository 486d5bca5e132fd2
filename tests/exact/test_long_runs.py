"""One long run on a line or ring, against a chain of counters in exact or ball arithmetic."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.exact import unequal_runs
from reliapoly.exact.run_counts import counting_methods_for_run, exact_run_methods
from reliapoly.exact.runs import run_methods
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.numerics.balls import is_accurate, precision
from reliapoly.numerics.decimals import PAIR_ERROR, decimal_pairs
from reliapoly.runtime.job import Job
from reliapoly.symbolic import generating


def by_counters(k, chances, ring):
    """The chance of no run. A state is the first run, once it has ended, and the present one."""
    states = {(None if ring else 0, 0): fmpq(1)}
    for chance in chances:
        y, after = fmpq(*chance.as_integer_ratio()), {}
        for (first, now), weight in states.items():
            gap = (now if first is None else first, 0)
            after[gap] = after.get(gap, 0) + weight * (1 - y)
            if now + 1 < k:
                after[first, now + 1] = weight * y
        states = after
    return sum(w for (first, now), w in states.items() if (first or 0) + now < k)


def check_every_method(system, q, unmet, bits=50):
    structure, chances = structure_of(system).fitted(), failure_probabilities(system.shape, q=q)
    methods = run_methods(structure, chances, bits, Job())
    assert methods
    for _, method in methods:
        pair = method()
        with precision(4 * bits + 2000):
            for part, truth in zip(pair, (unmet, 1 - unmet), strict=True):
                assert part.overlaps(arb(truth))
                assert is_accurate(part, bits)
    return len(methods)


TINY = Fraction(1, 10**120)
CHANCES = st.sampled_from([TINY, 1 - TINY, Fraction(999, 1000)]) | st.fractions(
    Fraction(1, 20), Fraction(19, 20), max_denominator=20
)


def test_the_counters_agree_with_enumeration():
    chances = [Fraction(i, 9) for i in range(1, 8)]
    for ring in False, True:
        total = sum(
            math.prod(c if bit == "1" else 1 - c for c, bit in zip(chances, word, strict=True))
            for word in map("".join, itertools.product("01", repeat=7))
            if "111" not in word * (1 + ring)
        )
        assert by_counters(3, chances, ring) == fmpq(*total.as_integer_ratio())


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(1, 25), st.booleans(), st.integers(1, 2), CHANCES)
def test_equal_components(k, more, ring, height, q):
    system = rp.System((height, k + more), rp.Block((height, k)), wrap=(False, ring))
    check_every_method(system, q, by_counters(k, [q**height] * (k + more), ring))


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize(
    ("k", "q"), [(1, "1/2"), (2, "2/3"), (2, "1/2"), (3, "3/4"), (4, "9/10"), (5, "5001/6000")]
)
def test_the_largest_root_even_where_it_is_double(k, q, ring):
    q = Fraction(q)
    system = rp.System(500, rp.Block(k), wrap=ring)
    assert check_every_method(system, q, by_counters(k, [q] * 500, ring)) == 2


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.data(), st.integers(1, 5), st.integers(1, 12), st.booleans(), st.integers(1, 2))
def test_unequal_components(data, k, more, ring, height):
    n = k + more
    cell = CHANCES | st.sampled_from([Fraction(0), Fraction(1)])
    q = [data.draw(st.lists(cell, min_size=n, max_size=n)) for _ in range(height)]
    if len({*itertools.chain(*q)}) > 1:
        system = rp.System((height, n), rp.Block((height, k)), wrap=(False, ring))
        layers = [math.prod(column) for column in zip(*q, strict=True)]
        assert check_every_method(system, q, by_counters(k, layers, ring)) >= 2


@pytest.mark.parametrize(("k", "n"), [(3, 4), (3, 7), (4, 8), (4, 10), (5, 23)])
def test_a_short_ring_has_three_methods(k, n):
    q = [Fraction(i + 20, n + 21) for i in range(n)]
    ring = rp.System(n, rp.Block(k), wrap=True)
    assert check_every_method(ring, q, by_counters(k, q, True)) == 3


@pytest.mark.parametrize("scale", [Fraction(1, 10), Fraction(1, 10**30)])
def test_the_ends_of_a_long_ring_are_nearly_independent(scale, monkeypatch):
    monkeypatch.delattr(unequal_runs, "_by_first_gap")
    coin = random.Random(1)
    q = [scale * coin.randint(1, 9) for _ in range(120)]
    check_every_method(rp.System(120, rp.Block(5), wrap=True), q, by_counters(5, q, True))


@pytest.mark.parametrize(
    ("name", "p", "reliability"),
    [
        ("consecutive-1000-out-of-1000000:F", 0.01, "0.649527396900"),
        ("consecutive-5000-out-of-1000000:F", 0.002, "0.914360091427"),
        ("circular consecutive-500-out-of-10000:F", 0.01, "0.506724427032"),
        ("consecutive-100000-out-of-1000000000000:F", 0.0002, "0.662717180601"),
    ],
)
def test_long_runs(name, p, reliability):
    assert str(rp.system(name).evaluate(p=p).reliability) == reliability
    assert str(rp.system(name[:-1] + "G").evaluate(q=p).unreliability) == reliability


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize(("k", "n"), [(1, 4), (2, 3), (2, 8), (3, 7), (3, 8), (4, 9)])
def test_counts_and_fractions(k, n, ring):
    structure = structure_of(rp.System(n, rp.Block(k), wrap=ring)).fitted()
    words = map("".join, itertools.product("01", repeat=n))
    unmet = [word for word in words if "1" * k not in word * (1 + ring)]
    for mark, top in itertools.product((0, 1), (2, 3, n)):
        ((_, method),) = counting_methods_for_run(structure, top, mark, Job())
        assert method() == [sum(w.count(str(mark)) == j for w in unmet) for j in range(top + 1)]
    for q in map(Fraction, (0, "2/7", 1)):
        ((_, method),) = exact_run_methods(structure, failure_probabilities((n,), q=q), Job())
        assert method()[0] == by_counters(k, [q] * n, ring)


def test_the_exact_value_for_a_long_run():
    q = sympy.Rational(999, 1000)
    value = rp.system("consecutive-5000-out-of-10000:F").evaluate(q=q, exact=True)
    assert value.unreliability == q**5000 * (1 + 5000 * (1 - q))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(2, 4), st.integers(2, 4), st.sampled_from([1, 2, 5, 20, 60]), CHANCES)
def test_several_runs_on_a_line(m, k, more, q):
    y, states = fmpq(*q.as_integer_ratio()), [1] + [0] * (m * k - 1)
    for _ in range(m * k + more):
        # The state is k times the finished runs, plus the length of the present one.
        states = [
            y * states[s - 1] * (s > 0) + (1 - y) * sum(states[s : s + k]) * (s % k == 0)
            for s in range(m * k)
        ]
    check_every_method(rp.System(m * k + more, rp.Runs(m, k)), q, sum(states))


def test_floats_stand_for_their_shortest_decimals():
    draw = np.random.default_rng(1).random
    powers = np.concatenate([2.0 ** -np.arange(0, 900, 7), 10.0 ** -np.arange(0, 280, 3)])
    floats = [draw(500), 10 ** (-289 * draw(300)), 1 - 10 ** (-17 * draw(300)), [0.0], powers]
    floats += [np.nextafter(powers, 0), *(draw(100).round(d) for d in (3, 15, 16))]
    floats = np.concatenate(floats)
    for value, pairs in zip(floats.tolist(), decimal_pairs(floats).tolist(), strict=True):
        decimal = Fraction(repr(value))
        for truth, pair in zip((1 - decimal, decimal), pairs, strict=True):
            assert abs(sum(map(Fraction, pair)) - truth) <= truth * Fraction(PAIR_ERROR)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_large_array_means_what_its_printed_entries_do(dtype):
    array = np.random.default_rng(2).uniform(0.01, 0.2, 1200).astype(dtype)
    printed = list(map(str, array))
    quick, slow = (failure_probabilities((1200,), p=p) for p in (array, printed))
    assert quick.identity() == slow.identity()
    line = rp.System(1200, rp.Block(40))
    assert str(line.evaluate(p=array)) == str(line.evaluate(p=printed))
    array[7] = np.nan
    with pytest.raises(rp.InputError, match="component 8"):
        line.evaluate(p=array)


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize(
    "name",
    [
        "consecutive-1-out-of-n",
        "consecutive-3-out-of-n",
        "circular consecutive-1-out-of-n",
        "circular consecutive-4-out-of-n",
        "toroidal (2,2)-out-of-(2,n)",
    ],
)
def test_generating_functions_are_those_of_the_transfer_matrix(name, kind, monkeypatch):
    system, x = rp.system(f"{name}:{kind}"), sympy.Symbol("x")
    weights = [{}, {"p": 0.3, "q": 0.7}, {"p": 1 - x, "q": x}, {"p": 0, "q": 1}, {"p": 1, "q": 0}]
    direct = [system.generating_function(**given) for given in weights]
    monkeypatch.setattr(generating, "_LARGEST_RUN", 0)
    assert direct == [system.generating_function(**given) for given in weights]
