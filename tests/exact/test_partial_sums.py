"""Sums that stop short still hold the value that plain enumeration gives."""

import itertools
from fractions import Fraction

import pytest
from flint import arb, fmpq

from reliapoly.exact.count_polynomials import CountPolynomials
from reliapoly.exact.several_runs import _double_sum
from reliapoly.model.single_run import SingleRun
from reliapoly.numerics.balls import precision
from reliapoly.runtime.job import Job


def words(size):
    return ["".join(word) for word in itertools.product("01", repeat=size)]


def chance_of(chosen, q):
    return sum((q ** word.count("1") * (1 - q) ** word.count("0") for word in chosen), fmpq(0))


@pytest.mark.parametrize("top", [2, 6])
@pytest.mark.parametrize("tenths", [0, 1, 5, 9, 10])
def test_counts_give_both_chances_of_the_states_that_they_cover(top, tenths):
    q, covered = fmpq(tenths, 10), [word for word in words(6) if word.count("1") <= top]
    unmet, met = (
        [word for word in covered if ("11" in word) == wanted] for wanted in (False, True)
    )
    counts = [sum(word.count("1") == j for word in unmet) for j in range(top + 1)]
    with precision(100):
        pair = CountPolynomials(counts, 6).at(arb(1 - q), arb(q))
        for found, chosen in zip(pair, (unmet, met), strict=True):
            assert abs(found - chance_of(chosen, q)) < 1e-25


@pytest.mark.parametrize("terms", [1, 2])
def test_the_sum_for_several_runs_bounds_the_terms_that_it_leaves_out(terms):
    truth = chance_of([word for word in words(11) if word.count("11") >= 2], fmpq(1, 10))
    with precision(100):
        met = _double_sum(SingleRun(2, 11, False), 2, Fraction(1, 10), terms, Job())[1]
        assert met.contains(arb(truth))
        assert met.rad() < met.mid() / 4
