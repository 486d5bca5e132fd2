"""Gharib's three methods against the engine, enumeration, and the figures that the paper prints."""

import itertools
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly import p, q
from reliapoly.papers import gharib
from reliapoly.papers.gharib import L

STACK = rp.system("connected 2-out-of-(n,2,2):F")


def cylinder(circumference, n):
    return rp.System((circumference, n), rp.Block((1, 2)) | rp.Block((2, 1)), wrap=(True, False))


@pytest.mark.parametrize("n", range(1, 13))
def test_the_three_methods_are_the_engine(n):
    system = STACK.subs(n=n)
    assert [L(n, j) for j in range(4 * n + 1)] == system.working_counts()
    expected = system.reliability()
    assert gharib.direct_reliability(n) == gharib.markov_reliability(n) == gharib.R(n) == expected


def test_table_1():
    printed = [
        [1, 4, 2],
        [1, 8, 16, 8, 2],
        [1, 12, 46, 68, 40, 12, 2],
        [1, 16, 92, 240, 302, 192, 72, 16, 2],
        [1, 20, 154, 588, 1208, 1384, 926, 396, 112, 20, 2],
        [1, 24, 232, 1176, 3430, 6000, 6472, 4480, 2110, 696, 160, 24, 2],
    ]
    assert [[L(n, j) for j in range(2 * n + 1)] for n in range(1, 7)] == printed


@pytest.mark.parametrize("n", [1, 2, 5])
def test_levels_are_those_of_enumeration(n):
    rings = [y for y in itertools.product((0, 1), repeat=4) if "11" not in "".join(map(str, y * 2))]
    found = Counter(
        tuple(map(sum, state))
        for state in itertools.product(rings, repeat=n)
        if not any((1, 1) in zip(a, b, strict=True) for a, b in itertools.pairwise(state))
    )
    expected = {case: c * p ** (4 * n - sum(case)) * q ** sum(case) for case, c in found.items()}
    assert dict(gharib.levels(n)) == expected


def test_markov_matrix_and_its_powers():
    matrix = gharib.markov_matrix()
    assert matrix == STACK.transfer_matrix().matrix
    assert matrix.subs({p: 1, q: 1}).tolist() == [[1, 4, 2], [1, 3, 1], [1, 2, 1]]
    for power in (0, 2, 5):
        assert gharib.markov_matrix(power) == (matrix**power).expand()


@given(st.integers(2, 11))
def test_theta_is_counted_by_lucas_numbers(c):
    assert len(gharib.theta(c)) == sympy.lucas(c)


@given(st.lists(st.integers(0, 1), min_size=1, max_size=7), st.integers(2, 5))
@settings(max_examples=30)
def test_the_recursion_holds_as_printed(y, j):
    earlier = sum(gharib.R(j - 1, x) for x in gharib.omega(y))
    assert gharib.R(j, y) == (gharib.F(y, j) * earlier).expand()


@given(st.integers(1, 8), st.integers(1, 5))
@settings(max_examples=25)
def test_any_circumference(c, n):
    expected = cylinder(c, n).reliability()
    assert gharib.R(n, circumference=c) == expected
    assert sum(gharib.R(n, X=s, circumference=c) for s in range(c // 2 + 2)) == expected


@given(st.integers(1, 6), st.integers(1, 5), st.randoms(use_true_random=False))
@settings(max_examples=40)
def test_unequal_components(c, n, random):
    table = [[Fraction(random.randint(0, 10), 10) for _ in range(n)] for _ in range(c)]
    expected = cylinder(c, n).evaluate(p=table, exact=True).reliability
    assert gharib.R(n, circumference=c, p=table) == expected
    assert gharib.R(n, circumference=c, p=[[*row, 0.5] for row in table], n=n + 1) == expected


def test_symbolic_components():
    a, b = sympy.symbols("a b")
    table = [[a, 0.5], [b, 1 - a], [0.9, b], [a, a]]
    assert gharib.R(2, p=table) == cylinder(4, 2).evaluate(p=table, exact=True).reliability.expand()
    assert gharib.R(3, q=q) == STACK.subs(n=3).reliability("q")
    assert gharib.F("1000", 2, q=table) == (a * (1 - b) * (1 - a) / 2).expand()


def test_long_systems_and_edges():
    assert L(5000, 3) == STACK.count_formula(3).expr.subs(rp.n, 5000)
    assert gharib.R(1200, p=0.5) == STACK.subs(n=1200).evaluate(p=0.5, exact=True).reliability
    assert [L(-2, 0), L(-1, 0), L(0, 0), L(0, 1), L(3, -1), L(3, 7)] == [0, 1, 1, 0, 0, 0]
    assert gharib.R(0) == gharib.markov_reliability(0) == gharib.direct_reliability(0) == 1
    assert gharib.R(2, "1001") == gharib.R(2, X=3) == len(gharib.omega("1001")) == 0


def test_the_appendix_for_two_and_three_failures_once_mended():
    for n in range(1, 9):
        assert L(n, 2) == L(n - 1, 2) + 2 * L(n - 2, 0) + 4 * L(n - 2, 1) + 12 * L(n - 3, 0)
        ones = 4 * sum(3**i * L(n - i - 2, 2 - i) for i in range(3))
        assert L(n, 3) == L(n - 1, 3) + 2 * L(n - 2, 1) + ones + 8 * L(n - 3, 0)


def test_the_appendix_as_printed_miscounts_two_and_three_levels():
    assert L(1, 2) + 2 * L(0, 2) + 4 * L(1, 1) + 12 * L(-1, 0) == 30 != L(2, 2)
    shared = L(2, 3) + 2 * L(1, 1) + 12 * L(0, 1) + 8 * L(0, 0)
    assert shared + 4 * L(1, 2) + 36 * L(-1, 1) == 32 != L(3, 3)
    assert shared + 36 * L(-1, 0) == 60 != L(3, 3)
    ones = 4 * sum(3**i * L(-i, 2 - i) for i in range(3))
    assert L(1, 3) + 2 * L(0, 1) + ones == 0 != L(2, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: L(2.5, 1), "whole number"),
        (lambda: gharib.levels(0), "at least 1"),
        (lambda: gharib.configurations("13"), "digits from 0 to 2"),
        (lambda: gharib.markov_matrix(-1), "at least 0"),
        (lambda: gharib.theta(0), "at least 1"),
        (lambda: gharib.omega(1010), "digits from 0 to 1"),
        (lambda: gharib.omega(()), "digits from 0 to 1"),
        (lambda: gharib.F(5), "cannot have 5"),
        (lambda: gharib.F(1, p="i/10"), "unequal"),
        (lambda: gharib.R(2, "0101", X=2), "leave those out"),
        (lambda: gharib.R(2, "0101", circumference=5), "leave those out"),
        (lambda: gharib.R(3, n=2), "at least 3"),
        (lambda: gharib.R(2, p=[[0.5] * 4] * 2), "shape"),
        (lambda: gharib.R(2, p=1.5), "between 0 and 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rp.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: L(10**18, 10**18),
        lambda: gharib.direct_reliability(10**5),
        lambda: gharib.levels(10**18),
        lambda: gharib.markov_matrix(10**9),
        lambda: gharib.theta(10**18),
        lambda: gharib.omega([0] * 200),
        lambda: gharib.R(10**7),
        lambda: gharib.R(10**7, p=0.9),
        lambda: gharib.R(2, circumference=10**18),
    ],
)
def test_huge_jobs_are_refused(call):
    with pytest.raises(rp.TooLargeError):
        call()
