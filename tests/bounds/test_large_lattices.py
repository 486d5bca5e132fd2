"""Enclosures and estimates, forced onto lattices that are small enough to solve."""

import math
import time
from dataclasses import replace
from fractions import Fraction

import enumeration
import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from strategies import CHANCES, fractions, rules, with_chances

import reliapoly as rp
from reliapoly.bounds import enclosure, refining, sampling
from reliapoly.bounds.few_windows import FewWindows
from reliapoly.bounds.neighbourhood import Neighbourhood
from reliapoly.bounds.placements import Placements
from reliapoly.engine.build.generic import structure_of
from reliapoly.exact.values import certified_pair, marking_probabilities
from reliapoly.numerics.balls import precision
from reliapoly.papers import koutras
from reliapoly.runtime.job import Job

SMALL_Q = fractions(Fraction(4, 5), 1, 50)
ORDINARY = fractions(0, 1, 10)
METHODS = {
    "single windows": None,
    "nearest": (0, lambda around: Neighbourhood(around, 1e5, Job())),
    "wider": (2, lambda around: Neighbourhood(around, 1e5, Job())),
    "groups": (0, lambda around: FewWindows(around, True)),
}


@st.composite
def solvable(draw, shapes=((5, 4), (14,), (3, 6), (2, 3), (3,), (3, 2, 2))):
    shape = draw(st.sampled_from(shapes))
    wrap = draw(st.tuples(*[st.booleans()] * len(shape)))
    return rp.System(shape, draw(rules(len(shape), 2 + (len(shape) < 3))), wrap)


@st.composite
def long_and_equal(draw):
    shape = draw(st.sampled_from([(45,), (31, 3), (2, 40)]))
    wrap = draw(st.tuples(*[st.booleans()] * len(shape)))
    return rp.System(shape, draw(rules(len(shape), 2)), wrap), draw(SMALL_Q | CHANCES)


CASES = with_chances(solvable(), SMALL_Q) | with_chances(solvable()) | long_and_equal()


def assert_holds(found, structure, chances):
    with precision(600):
        exact = enclosure.log_unmet(certified_pair(structure, chances, 300, Job()))
        if exact.is_finite():
            assert not found.low > exact
            assert not found.high < exact
        else:
            assert found.low == arb.neg_inf()


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(CASES)
def test_each_method_holds_the_exact_value(method, case):
    system, p = case
    structure = replace(structure_of(system), total=None).fitted()
    assume(structure.stencils)
    structure, chances = replace(structure, total=None), marking_probabilities(system, p, None)
    places = Placements(structure, chances, Job())
    if METHODS[method]:
        refining.refine(places, *METHODS[method], time.process_time() + 0.4, Job())
    with precision(128):
        assert_holds(enclosure.LogInterval.of(*places.log_bounds(), method), structure, chances)


def conditional_chances(places, p):
    """Each placement in order, with its chance of being met if no earlier one is, by definition."""
    shape, wrap = places.structure.shape, places.structure.wrap
    column = {cell: number for number, cell in enumerate(enumeration.cells_of(shape))}
    marked = np.arange(2 ** len(column))[:, None] >> np.arange(len(column)) & 1
    weights = np.where(marked, (1 - p).astype(float).ravel(), p.astype(float).ravel()).prod(axis=1)
    for place, corner in enumerate(places.corners(np.arange(places.multiplicity.size))):
        for stencil, factors in zip(places.structure.stencils, places.factors, strict=True):
            cells = corner + np.array(stencil.cells())
            cells = map(tuple, np.where(wrap, cells % shape, cells))
            met = marked[:, [column[c] for c in cells if c in column]].sum(axis=1) >= stencil.k
            if not weights.sum():
                return
            yield factors.low.flat[place], weights @ met / weights.sum(), factors.high.flat[place]
            weights = weights * ~met


@pytest.mark.parametrize("method", ["nearest", "groups"])
@settings(max_examples=25)
@given(with_chances(solvable([(4, 3), (13,), (2, 6), (3, 2, 2)]), SMALL_Q | ORDINARY))
def test_each_factor_lies_between_its_bounds(method, case):
    """In the product, a factor that is too large could hide behind one that is too small."""
    system, p = case
    structure = replace(replace(structure_of(system), total=None).fitted(), total=None)
    assume(structure.stencils and len(set(p.flat)) > 1)
    places = Placements(structure, marking_probabilities(system, p, None), Job())
    refining.refine(places, *METHODS[method], time.process_time() + 0.4, Job())
    for low, exact, high in conditional_chances(places, p):
        assert low * (1 - 1e-9) <= exact <= high * (1 + 1e-9)


@pytest.mark.parametrize("name", ["(2,2)/(9,9)", "toroidal 3-within-(2,3)/(4,6)"])
def test_counts_of_few_failures_hold_the_exact_value(name):
    system = rp.system(name)
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, None, "1e-4")
    with precision(400):
        ranges = list(enclosure._by_few_failures(structure, chances, Job()))
    for found in ranges:
        assert_holds(found, structure, chances)
    assert ranges[-1].is_within(1e-9)


def test_equal_components_need_no_more_places_on_a_larger_lattice():
    def places(side):
        system = rp.system(f"10-within-(10,10)/({side},{side})")
        return Placements(
            structure_of(system).fitted(), marking_probabilities(system, None, 0.01), Job()
        )

    small, large = places(100), places(10**6)
    assert small.shape == large.shape
    assert large.multiplicity.sum() == (10**6 + 9) ** 2


@settings(max_examples=30)
@given(CASES, st.sampled_from("FG"))
def test_enclosures_without_the_exact_sweep(case, kind):
    system, p = rp.System(case[0].shape, case[0].rule, case[0].wrap, kind), case[1]
    whole, real = structure_of(system).fitted(), enclosure.certified_pair

    def refusing(structure, chances, bits, job):
        if structure.stencils and structure.total in (None, whole.total) and bits < 200:
            raise rp.TooLargeError
        return real(structure, chances, bits, job)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enclosure, "certified_pair", refusing)
        found = system.enclose(p, seconds=0.15, tolerance=1e-4)
    exact = enumeration.fraction(system.evaluate(p, exact=True).reliability)
    for ends, value in ((found.reliability, exact), (found.unreliability, 1 - exact)):
        assert enumeration.fraction(ends.lower) <= value <= enumeration.fraction(ends.upper)
        assert Fraction(str(ends.lower)) <= value <= Fraction(str(ends.upper))


@pytest.mark.parametrize(("method", "width"), [("nearest", 0.02), ("wider", 1e-4), ("groups", 0.1)])
def test_each_method_is_also_narrow(method, width):
    system = rp.system("circular (2,2)/(40,9)")
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, None, 0.1)
    places = Placements(structure, chances, Job())
    refining.refine(places, METHODS[method][0], METHODS[method][1], math.inf, Job())
    found = enclosure.LogInterval.of(*places.log_bounds(), method)
    assert_holds(found, structure, chances)
    assert found.is_within(width)


def test_the_exact_sweep_where_it_fits():
    found = rp.system("(2,2)/(10,10)").enclose(p=koutras.TABLE_2)
    assert (found.method, found.reached) == ("exact sweep", True)
    assert found.reliability.upper - found.reliability.lower < 1e-10 * found.reliability.lower
    assert rp.system("(2,2)/(4,4)").enclose(p=0).reliability.upper == 0


def test_a_tolerance_that_is_not_reached_is_reported(run):
    status, out, _ = run("bounds", "(2,2)/(50,50)", "--p", "0.7", "--seconds", "1")
    assert status == 0
    for words in ("Published bounds", "Certified enclosure", "did not reach", "not certified"):
        assert words in out
    assert "reliapoly bounds" in run("eval", "(2,2)/(50,50)", "--p", "0.7")[2]


def test_very_rare_failures_and_very_large_lattices():
    found = rp.system("(2,2)/(1000,1000)").enclose(q="1e-100")
    assert found.reached
    assert abs(found.unreliability.lower / mpmath.mpf("998001e-400") - 1) < 1e-6
    vast = rp.system(f"(2,2)/({10**15},{10**15})").enclose(q="1e-8", tolerance=1e-4)
    assert vast.reached
    assert abs(vast.unreliability.upper + math.expm1(-0.01)) < 1e-6


def test_check_falls_back_on_the_enclosure():
    text = "q,F\n0.01,0.00993\n0.01,0.00939\n"
    report = rp.check(text, system="(2,2)/(1000,1000)")
    assert [claim.verdict for claim in report.claims] == ["confirmed", "differs"]


@pytest.mark.parametrize("name", ["(2,2)/(30,13)", "circular 3-within-(2,3)/(30,9)"])
@pytest.mark.parametrize("q", ["0.02", "0.01 + 0.02*(i % 3 == j % 2)"])
def test_sampling_finds_the_exact_value_within_its_error(name, q):
    system = rp.system(name)
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, None, q)
    exact = math.log1p(-system.evaluate(q=q).unreliability)
    places = Placements(structure, chances, Job())
    value, error, _ = sampled = sampling.by_clumps(places, 1, 0.2, Job())
    assert abs(value - exact) < 4 * error < -0.1 * exact
    assert sampling.by_clumps(places, 1, 0.2, Job()) == sampled
    if "within" in name:
        value, error, _ = sampling.by_lattices(structure, chances, 1, 0.3, Job())
        assert abs(value - exact) < 4 * error < -0.5 * exact


def test_strips_give_the_value_of_a_lattice_that_is_past_the_limit():
    system, p = rp.system("(2,2)/(18,19)"), "0.9 + 0.05*(i*j % 3 == 1)"
    guess, exact = system.estimate(p, max_memory="2MB"), system.evaluate(p).reliability
    assert "strips" in guess.method
    assert abs(guess.reliability - exact) < 3 * guess.error < 1e-9


def test_the_limit_on_the_infinite_lattice():
    line = rp.system("consecutive-3-out-of-n:F")
    rate = line.asymptotics(p=0.7).rate
    assert line.infinite_limit(p=0.7).reliability == pytest.approx(rate, rel=1e-10)
    assert rp.system("(2,2)-or-9/(n,n)").infinite_limit(p=0.7).reliability == pytest.approx(0.7)


@pytest.mark.slow
def test_the_display():
    display = rp.system("10-within-(10,10)-out-of-(1024,768):F")
    ends, guess = display.enclose(q=0.01).unreliability, display.estimate(q=0.01)
    assert ends.upper < 2 * ends.lower
    assert guess.unreliability in ends
    assert guess.error < 0.02 * guess.unreliability
