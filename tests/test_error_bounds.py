"""Balls and directed roundings hold the exact number, which close digits alone do not show."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import pytest
import sympy
from flint import arb, fmpq

import reliapoly as rp
from reliapoly.bounds.places import down, up
from reliapoly.engine import values
from reliapoly.engine.balls import ball, precision
from reliapoly.engine.job import Job
from reliapoly.engine.layout import layout_of
from reliapoly.model.description import structure_of
from reliapoly.model.probabilities import Chances


@pytest.mark.parametrize("lanes", [1, 2])
@pytest.mark.parametrize("p", [(2, 3), (9, 10), (6, 7), (1, 1000)])
def test_the_ball_of_a_float_sweep_holds_the_exact_value(p, lanes):
    """In a series the error of the one weight adds up over all cells."""
    layout = layout_of(structure_of(rp.System(3000, rp.Block(1))).fitted())
    split = values._by_floats(layout, Chances((1 - Fraction(*p),)), lanes, Job())
    with precision(400):
        exact = arb(fmpq(*p)) ** 3000
        assert split[0].contains(exact)
        assert split[1].overlaps(1 - exact)


@pytest.mark.parametrize("digits", [12, 25])
@pytest.mark.parametrize("k", [17, 18, 19, 20, 21, 22])
def test_values_that_lie_nearly_too_far_apart_for_floats(k, digits):
    q = Fraction(1, 10**30)
    system = rp.System(k + 1, rp.Block(k))
    job = Job(compiled=True)
    layout = layout_of(structure_of(system).fitted())
    _, met = job.cheapest(values.rounded_ways(layout, Chances((q,)), 3 * digits + 5, job))()
    with precision(400):
        assert met.overlaps(ball(q**k * (2 - q)))


def test_the_ball_of_a_number_holds_it():
    for number, square in ((sympy.sqrt(2), 2), (Fraction(1, 3), fmpq(1, 9))):
        with precision(60):
            found = ball(number)
        with precision(400):
            assert found.contains(arb(square).sqrt())


@pytest.mark.parametrize("factor", [0.1, 0.3, 0.7, 0.9, 1e-2, 1e-5])
def test_up_and_down_allow_for_the_roundings_and_for_underflow(factor):
    product = 1.0
    for count in range(1, 100):
        product *= factor
        exact = Fraction(str(factor)) ** count
        assert Fraction(down(product, 2 * count)) <= exact <= Fraction(up(product, 2 * count))


@pytest.mark.parametrize("p", ["6/7", "sqrt(1/2)"])
def test_a_narrow_interval_tells_what_it_holds(p):
    system = rp.system("(2,2)/(3,3)")
    interval = system.enclose(p, tolerance=1e-30).reliability
    exact, step = system.evaluate(p, exact=True).reliability, sympy.Rational(1, 10**25)
    assert [x in interval for x in (exact - step, exact, exact + step)] == [False, True, False]


def test_an_interval_takes_numbers_as_probabilities_are_typed():
    interval = rp.system("1-out-of-1:F").enclose(0.9, tolerance=1e-30).reliability
    assert all(x in interval for x in (0.9, "0.9", Fraction(9, 10), interval.lower))
    with pytest.raises(rp.InputError, match="holds numbers"):
        assert rp.p in interval


def test_threads_get_their_turn_at_the_precision_while_the_caller_waits_for_them():
    system, before = rp.system("(2,2)/(5,5)"), flint.ctx.prec
    with ThreadPoolExecutor(2) as pool:
        found = system.enclose(0.9, tolerance=1e-40, executor=pool)
    assert found.reached
    assert system.evaluate(0.9, exact=True).reliability in found.reliability
    assert flint.ctx.prec == before
