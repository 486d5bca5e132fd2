"""A bound holds however poor the search was, and an endless period is named rightly."""

import itertools
from fractions import Fraction

import pytest
import sympy

import reliapoly as rp
from reliapoly.measures.arrangements.dominance import ExactSearch, OutOfReachError
from reliapoly.measures.arrangements.exchanges import LocalSearch


def test_the_bound_lies_beyond_the_optimum_that_a_search_has_missed(monkeypatch):
    p, least = [Fraction(x, 10) for x in (1, 2, 7, 8, 9)], ExactSearch.least

    def only_relaxations(self, failing, start, budget):
        if len(failing) == len(p):
            raise OutOfReachError
        return least(self, failing, start, budget)

    def reliability(order):
        states = itertools.product((0, 1), repeat=len(order))
        return sum(
            sympy.prod(1 - x if failed else x for x, failed in zip(order, state, strict=True))
            for state in states
            if (1, 1) not in itertools.pairwise(state)
        )

    system = rp.system("consecutive-2-out-of-5:F")
    best = system.best_arrangement(p=p)
    assert best.reliability == max(map(reliability, itertools.permutations(p)))
    monkeypatch.setattr(ExactSearch, "least", only_relaxations)
    monkeypatch.setattr(LocalSearch, "by_importance", lambda self: self.kinds)
    for name in ("descended", "shaken"):
        monkeypatch.setattr(LocalSearch, name, lambda self, order, budget: order)
    found = system.best_arrangement(p=p)
    assert found.reliability < best.reliability <= found.bound
    assert not found.proved


@pytest.mark.parametrize("digits", [None, 6])
def test_a_system_that_never_changes_has_one_endless_period(digits):
    system = rp.system("consecutive-2-out-of-3:F")
    up, down = system.repairable(0, 1, digits=digits), system.repairable(1, 0, digits=digits)
    assert (up.availability, up.mean_up_time, up.mean_down_time) == (1, sympy.oo, None)
    assert (down.availability, down.mean_up_time, down.mean_down_time) == (0, None, sympy.oo)
