"""The least p, the longest strip, and comparisons of two systems."""

import itertools
import pickle
from fractions import Fraction

import enumeration
import pytest
import strategies
import sympy
from flint import fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.measures.roots import exact_root, roots_inside
from reliapoly.runtime.job import Job

SYSTEMS = strategies.systems(9) | strategies.family_systems(9)
TARGETS = strategies.CHANCES.filter(lambda chance: 0 < chance < 1)


@settings(max_examples=25)
@given(SYSTEMS, TARGETS, st.sampled_from([3, 12, 40]))
def test_least_p_lies_between_one_that_falls_short_and_one_that_does_not(system, target, digits):
    _, works = enumeration.states(system)
    if not works.any():
        with pytest.raises(rp.InputError, match="never works"):
            system.least_p(target)
        return
    found = system.least_p(target, digits=digits)
    if works.all():
        assert (found.p, found.status) == (0, "exact")
        return
    p, q, error = (
        enumeration.fraction(found.p),
        enumeration.fraction(found.q),
        Fraction(10) ** -digits,
    )
    low, high = max(p * (1 - error), 1 - q * (1 + error)), min(p * (1 + error), 1 - q * (1 - error))
    assert enumeration.reliability(system, low) < target < enumeration.reliability(system, high)


def test_least_p_is_exact_if_asked():
    assert rp.system("2-out-of-3:F").least_p("0.972", exact=True).p == sympy.Rational(9, 10)
    system = rp.system("consecutive-2-out-of-7:F")
    exact = system.least_p(0.9, exact=True).p.n(30)
    assert abs(exact - sympy.Float(system.least_p(0.9, digits=25).p, 30)) < 1e-24
    assert [system.least_p(target).p for target in (0, 1)] == [0, 1]


def test_least_p_of_a_long_series_system():
    found = rp.system("1-out-of-1000000000:F").least_p("1/2", digits=20)
    assert abs(sympy.Float(found.q, 30) / (1 - 2 ** sympy.Rational(-1, 10**9)).n(30) - 1) < 1e-20


@settings(max_examples=25)
@given(strategies.rules(2, 2) | strategies.family_rules(2, 2), st.booleans(), TARGETS, st.data())
def test_longest_strip_is_the_last_that_reaches_the_target(rule, ring, p, data):
    family = rp.System((rp.n, 2), rule, (ring, False))
    values = {n: enumeration.reliability(family.subs(n=n), p) for n in range(1, 7)}
    # A target that some strip reaches exactly is the hardest to decide.
    target = values[data.draw(st.integers(1, 4))]
    longest = family.longest_strip(target, p)
    if longest is sympy.oo:
        assert set(values.values()) == {1}
    elif longest <= 6:
        assert longest == max(n for n in values if values[n] >= target)
    else:
        near = [family.subs(n=longest + k).evaluate(p, exact=True).reliability for k in (0, 1)]
        assert near[0] >= target > near[1]


def test_longest_strip_at_the_extremes():
    line = rp.system("consecutive-2-out-of-n:F")
    longest = line.longest_strip(0.5, q=1e-6)
    near = [line.subs(n=longest + k).evaluate(q=1e-6, digits=30).reliability for k in (0, 1)]
    assert near[0] > 0.5 > near[1]
    assert line.longest_strip(0.5, p=1) is line.longest_strip(0, p=0.5) is sympy.oo
    assert line.longest_strip(1, p=0.9) == line.longest_strip(0.5, p=0) == 1
    assert rp.system("1-out-of-n:F").longest_strip(0.95, p=0.9) == 0
    assert rp.system("(2,3)/(n,2)").longest_strip(0.95, p=0.1) is sympy.oo


def test_a_ring_may_reach_a_target_that_a_shorter_ring_misses():
    ring, p = rp.system("circular consecutive-2-out-of-n:F"), Fraction(1, 10)
    values = [enumeration.reliability(ring.subs(n=n), p) for n in range(1, 12)]
    assert ring.longest_strip(values[3], p) == 4
    apart = rp.System((rp.n,), rp.Pattern([(0,), (3,)]), wrap=True)
    assert enumeration.reliability(apart.subs(n=2), p) < 1
    assert apart.longest_strip(1, p) == 3


def reliability_in_p(system):
    counts = enumeration.working_counts(system)
    p = sympy.Poly(rp.p)
    return sum(c * p ** (system.size - j) * (1 - p) ** j for j, c in enumerate(counts))


@settings(max_examples=30)
@given(SYSTEMS, SYSTEMS)
def test_comparisons_find_every_crossing(system, other):
    gap = reliability_in_p(system) - reliability_in_p(other)
    found = system.compare(other)
    if gap.is_zero:
        assert (found.verdict, found.crossings) == ("equal", ())
        return
    roots = [(root, k) for root, k in gap.real_roots(multiple=False) if 0 < root < 1]
    assert [c.multiplicity for c in found.crossings] == [k for _, k in roots]
    for crossing, (root, _) in zip(found.crossings, roots, strict=True):
        assert crossing.lower <= root.n(30) <= crossing.upper or crossing.lower == root
        assert abs(crossing.exact.n(20) - root.n(20)) < 1e-18
        assert gap.rem(crossing.polynomial).is_zero
    ends = [0, *(c.lower for c in found.crossings), 1]
    signs = [gap.eval(sympy.Rational(a + b, 2)) > 0 for a, b in itertools.pairwise(ends)]
    assert found.stretches == tuple("better" if sign else "worse" for sign in signs)
    assert (found.verdict == "crossing") == (len(set(signs)) == 2)
    assert pickle.loads(pickle.dumps(found)) == found


def test_roots_that_are_close_or_repeated_are_told_apart():
    x, large = fmpz_poly([0, 1]), 10**40
    cubic = 64 * x**3 - 30 * x**2 - 8 * x + 3
    polynomial = (2 * x**2 - 1) ** 2 * (2 * large * x**2 - large - 1) * (3 * x - 1) ** 3 * cubic * x
    found = roots_inside(polynomial, 10, Job())
    expected = sympy.Poly([int(c) for c in polynomial.coeffs()[::-1]], rp.p).real_roots(False)
    expected = [(root, k) for root, k in expected if 0 < root < 1]
    assert [root.multiplicity for root in found] == [k for _, k in expected]
    assert all(a.upper < b.lower for a, b in itertools.pairwise(found))
    for root, (exact, _) in zip(found, expected, strict=True):
        assert (
            abs(exact_root(list(map(int, root.factor.coeffs())), root.lower) - exact).n(60) < 1e-50
        )


@pytest.mark.parametrize(
    ("name", "call", "message"),
    [
        ("2-out-of-3:F", lambda s: s.least_p(1.5), "between 0 and 1"),
        ("2-out-of-3:F", lambda s: s.least_p("exp(-1)", exact=True), "a fraction"),
        ("2-out-of-3:F", lambda s: s.longest_strip(0.9, 0.9), "one letter"),
        ("k-out-of-n:F", lambda s: s.longest_strip(0.9, 0.9), "letter k"),
        ("2-out-of-n:G", lambda s: s.longest_strip(0.9, 0.9), "no longest strip"),
        ("2-out-of-n:F", lambda s: s.longest_strip(0.9, [0.9, 0.8]), "one number"),
        ("2-out-of-3:F", lambda s: s.compare(3), "a system or its name"),
    ],
)
def test_bad_input(name, call, message):
    with pytest.raises(rp.InputError, match=message):
        call(rp.system(name))


def test_large_jobs_are_refused():
    large = rp.system("(2,2)/(50,50)")
    for call in (lambda: large.least_p(0.9), lambda: large.compare("2-out-of-3:F")):
        with pytest.raises(rp.TooLargeError):
            call()
