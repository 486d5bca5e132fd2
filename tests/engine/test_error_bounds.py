"""Balls and directed roundings hold the exact number, which close digits alone do not show."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import enumeration
import flint
import pytest
import sympy
from flint import arb, fmpq

import reliapoly as rp
from reliapoly.bounds import enclosure
from reliapoly.bounds.arithmetic import BallArithmetic
from reliapoly.bounds.placements import down, up
from reliapoly.checking import verdicts
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.values import methods as values
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.numerics.balls import ball, precision
from reliapoly.reading import read_number
from reliapoly.runtime.job import Job
from reliapoly.symbolic import least_recurrence


@pytest.mark.parametrize("lanes", [1, 2])
@pytest.mark.parametrize("p", [(2, 3), (9, 10), (6, 7), (1, 1000)])
def test_the_ball_of_a_float_sweep_holds_the_exact_value(p, lanes):
    """In a series the error of the one weight adds up over all cells."""
    order = best_sweep_order(structure_of(rp.System(3000, rp.Block(1))).fitted())
    split = values._by_floats(order, ComponentProbabilities((1 - Fraction(*p),)), lanes, Job())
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
    order = best_sweep_order(structure_of(system).fitted())
    _, met = job.cheapest(
        values.rounded_methods(order, ComponentProbabilities((q,)), 3 * digits + 5, job)
    )()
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


@pytest.mark.parametrize(
    "name",
    [
        "(1,2)-or-3-out-of-(3,4):F",
        "(1,2)-or-(2,1)-and-3-out-of-(3,4):F",
        "(1,3)-and-(2,1)-or-(3,1)-and-(1,2)-out-of-(3,4):F",
    ],
)
def test_the_bounds_for_joined_rules_hold_where_each_rule_matters(name):
    system, p = rp.system(name), Fraction(9, 10)
    structure, chances = structure_of(system).fitted(), ComponentProbabilities((1 - p,))
    with precision(400):
        exact = ball(enumeration.reliability(system, p)).log()
        _, joined = enclosure.EnclosureSearch(1e-6, 60, math.inf, Job()).intervals(
            structure, chances
        )
        assert joined.low < exact < joined.high


def test_the_sharp_compound_poisson_constant_needs_falling_rates():
    cells = BallArithmetic(ComponentProbabilities((Fraction(1, 2),)))
    for gap, rates, sharp in ((1, [3, 2, 2], True), (1, [3, 1, 2], False), (-1, [3, 2, 1], False)):
        assert cells.piecewise(arb(gap), list(map(arb, rates)), lambda: True, False) == sharp


def test_the_primes_suffice_at_every_length_of_the_coefficients():
    with ThreadPoolExecutor(1) as pool:
        for n in range(40, 140, 4):
            counts = rp.System(n, rp.Block(2)).working_counts(executor=pool)
            assert counts == [math.comb(n - j + 1, j) for j in range(n + 1)]


@pytest.mark.parametrize("term", [127, 128, 255, -255, 2**16 - 1])
def test_the_proof_of_a_recurrence_leaves_room_for_signs(term):
    sequence = least_recurrence.MatrixSequence([{}], [(term,)])
    (numerator,) = least_recurrence._proved(sequence, [[1], [0]], Job())
    assert flint.fmpz_poly(numerator) == term


@pytest.mark.parametrize(
    ("true", "note", "verdict"),
    [
        (arb(0.504, 0.003), "", "confirmed"),  # Rounded or cut.
        (arb(0.496, 0.003), "", "unchecked"),
        (arb(0.509, 0.003), "", "unchecked"),
        (arb(0.492, 0.001), "", "differs"),
        (arb(0.492, 0.001), "rounded twice", "confirmed"),
        (arb(0.488, 0.001), "rounded twice", "differs"),
        (arb(0.512, 0.001), "rounded twice", "differs"),
    ],
)
def test_a_verdict_holds_for_every_number_of_a_wide_ball(true, note, verdict):
    printed = replace(read_number("0.50"), note=note)
    assert verdicts.judge_number("", printed, lambda digits: true).verdict == verdict


def test_a_bound_is_impossible_only_if_no_rounding_or_cutting_explains_it():
    printed, true = read_number("0.50"), [arb(x) for x in (0.494, 0.496, 0.509, 0.511)]
    assert [verdicts.lies_beyond(printed, x, True) for x in true] == [True, False, False, False]
    assert [verdicts.lies_beyond(printed, x, False) for x in true] == [False, False, False, True]
