"""The sweep in triples of doubles holds the exact value, however far apart its values lie."""

import random
from fractions import Fraction

import enumeration
import pytest
from flint import arb

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.values import methods
from reliapoly.exact.values import evaluate, marking_probabilities
from reliapoly.numerics.balls import ball, is_accurate, precision
from reliapoly.runtime.job import Job

TINY = [Fraction(1, 2**bits + odd) for bits in (63, 64, 65, 128, 192, 1100) for odd in (-1, 0, 1)]
CHANCES = [Fraction(0), Fraction(1), Fraction(1, 3), Fraction(9, 10), *TINY]


def assert_holds(system, p, reliability):
    order = best_sweep_order(structure_of(system).fitted())
    pair = methods._by_floats(order, marking_probabilities(system, p, None), 3, Job())
    with precision(600):
        for found, exact in zip(pair, (reliability, 1 - reliability), strict=True):
            assert found.contains(ball(exact)) if exact else found == arb(0)
            assert is_accurate(found, 130)


@pytest.mark.parametrize("name", ["(2,2)/(3,3)", "(1,2)-and-(2,1)-or-4-out-of-(3,3):F"])
def test_triples_against_enumeration(name):
    system, draw = rp.system(name), random.Random(name)
    for _ in range(6):
        p = [[abs(draw.randint(0, 1) - draw.choice(CHANCES)) for _ in range(3)] for _ in range(3)]
        assert_holds(system, p, enumeration.reliability(system, p))


@pytest.mark.parametrize("p", [Fraction(2, 3), Fraction(6, 7), Fraction(1, 1000)])
def test_the_error_of_one_weight_adds_up_in_a_series(p):
    assert_holds(rp.System(3000, rp.Block(1)), p, p**3000)


@pytest.mark.parametrize(("q", "digits"), [("1e-300", 12), ("1e-100", 20), ("0.3", 35)])
def test_a_wide_range_or_many_digits_need_no_sweep_in_balls(q, digits, monkeypatch):
    system = rp.system("(3,3)/(4,4)")
    in_balls = evaluate(system, None, q, digits, False, Job(compiled=False))
    monkeypatch.delattr(methods, "_by_balls")
    assert str(evaluate(system, None, q, digits, False, Job(compiled=True))) == str(in_balls)
