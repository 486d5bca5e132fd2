"""Sayed's tables against the engine, his own rules, and the figures that he prints."""

import math

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.papers import sayed

widths = st.sampled_from([2, 3, 4])


def lattice(n, k):
    return rp.System((n, k), rp.Within(2, (2, 2)))


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 12])
def test_counts_and_polynomials_are_the_engines(n, k):
    system, failures = lattice(n, k), range(k * n + 1)
    assert [sayed.L(k, n, j) for j in failures] == system.working_counts()
    assert [sayed.alpha(n, k, j) for j in failures] == system.failed_counts()
    assert sayed.P(n, k) == system.unreliability()
    assert sayed.R(n, k) == system.reliability()


@given(widths, st.integers(1, 25), st.integers(1, 25))
@settings(max_examples=25)
def test_squaring_reaches_the_entries_of_the_table(k, rows, columns):
    assert sayed.T(k, rows, columns)[-1] == tuple(sayed.C(k, rows - 1, j) for j in range(columns))


@given(widths, st.integers(1, 30), st.integers(0, 12))
def test_the_rules_of_the_prose_hold(k, r, j):
    a = {2: [2], 3: [3] + [2] * j, 4: [2 * int(sympy.fibonacci(i + 3)) for i in range(j)]}[k]
    runs = sum(weight * sayed.C(k, r - 1, j - i) for i, weight in enumerate(a, 1))
    pairs = math.comb(k - 1, 2) * sayed.C(k, r, j - 2)
    assert sayed.C(k, r, j) == pairs + sayed.C(k, r - 1, j) + runs


def test_equation_5_as_printed_is_not_the_rule():
    assert sayed.C(3, 1, 0) + sayed.C(3, 0, 1) + sayed.C(3, 0, 0) == 2 != sayed.C(3, 1, 2)


def test_tables_1_and_2_are_right():
    assert sayed.T(2, 7, 7)[6] == (1, 12, 60, 160, 240, 192, 64)
    assert sayed.T(3, 4, 5) == (
        (1, 0, 1, 0, 1),
        (1, 3, 4, 8, 9),
        (1, 6, 16, 34, 65),
        (1, 9, 37, 105, 250),
    )


def test_five_entries_of_table_3_differ_from_the_engine():
    printed = [(1, 0, 3, 0, 9), (1, 4, 12, 24, 79), (1, 8, 37, 130, 414), (1, 12, 78, 372, 1486)]
    table = sayed.T(4, 4, 5)
    cells = [(r, j) for r in range(4) for j in range(5) if printed[r][j] != table[r][j]]
    assert [printed[r][j] for r, j in cells] == [24, 130, 414, 372, 1486]
    assert all(table[r][j] == lattice(r + j - 1, 4).working_counts()[j] for r, j in cells)


@given(widths, st.integers(1, 30))
def test_states_work_up_to_the_limits_of_equations_3_6_and_9(k, n):
    most = (n + 1) // 2 * (1 if k == 2 else 2)
    assert sayed.L(k, n, most) > 0 == sayed.L(k, n, most + 1)


@given(st.integers(0, 9))
@settings(max_examples=15)
def test_closed_sum_is_the_table(n):
    assert sayed.closed_sum(n) == sayed.R(n, 2) == sayed.closed_sum().subs(rp.n, n).doit()


def test_far_entries_and_edges():
    far = 10**17
    formula = lattice(rp.n, 4).count_formula(3).expr
    assert sayed.L(4, far, 3) == formula.subs(rp.n, far)
    assert sayed.alpha(far, 3, 3 * far) == 1
    assert sayed.C(2, 3000, 1500) == math.comb(3000, 1500) * 2**1500
    assert [sayed.L(3, n, 0) for n in (-2, -1, 0)] == [0, 1, 1]
    assert sayed.C(3, -1, 0) == sayed.C(3, 2, -1) == sayed.alpha(2, 2, 5) == sayed.P(0, 2) == 0
    assert sayed.T(4, 5000, 2)[-1] == (1, 4 * 4999)


@pytest.mark.parametrize(
    "name",
    [
        *(f"2-within-(2,2)-out-of-(n,{k}):F" for k in (1, 3, 5, 6)),
        "3-within-(2,2)-out-of-(3,m):F",
        "circular consecutive-3-out-of-n:F",
        "consecutive-2-out-of-n:G",
        "(2,2)-or-4-out-of-(n,3):F",
        "connected 2-out-of-(n,2,2):F",
        "1-out-of-n:F",
        "(3,3)-out-of-(n,2):F",
        "(3,3)-out-of-(n,2):G",
    ],
)
def test_table_recurrence_gives_the_engines_counts(name):
    system = rp.system(name)
    rule = sayed.table_recurrence(system)
    for n in range(1, rule.valid_from + 3):
        assert rule.counts(n) == system.subs({system.letters[0]: n}).working_counts()
    n = rule.valid_from
    for j in range(min(8, rule.width * n + 1)):
        assert rule.L(n, j) == sum(c * rule.L(n - a, j - b) for a, b, c in rule.terms)


@given(widths, st.integers(0, 60), st.integers(0, 30))
@settings(max_examples=15)
def test_table_recurrence_agrees_with_his_tables(k, n, j):
    assert sayed.table_recurrence(lattice(rp.n, k)).L(n, j) == sayed.L(k, n, j)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (sayed.C, (5, 1, 1), "table_recurrence"),
        (sayed.T, (2, 0, 3), "rows must be at least 1"),
        (sayed.L, (2, 1.5, 1), "whole number"),
        (sayed.P, (-1, 2), "at least 0"),
        (sayed.closed_sum, ("j",), "the letter j"),
        (sayed.table_recurrence, (5,), "a system or its name"),
        (sayed.table_recurrence, ("(2,2)/(n,m)",), "letters"),
    ],
)
def test_bad_input(function, arguments, message):
    with pytest.raises(rp.InputError, match=message):
        function(*arguments)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sayed.T(4, 10**9, 10**9),
        lambda: sayed.C(4, 10**9, 10**9),
        lambda: sayed.C(3, 0, 10**18),
        lambda: sayed.alpha(10**15, 2, 10**15),
        lambda: sayed.P(10**18, 3),
        lambda: sayed.R(2000, 4, max_seconds=0.01),
        lambda: sayed.closed_sum(10**12),
        lambda: sayed.table_recurrence("2-within-(2,2)-out-of-(n,60):F"),
        lambda: sayed.table_recurrence("consecutive-2-out-of-n:F").counts(10**12),
    ],
)
def test_huge_jobs_are_refused(call):
    with pytest.raises(rp.TooLargeError):
        call()
