"""Values of k-out-of-n systems, against enumeration, exact sums and limit theorems."""

import importlib
import math
from collections import Counter
from fractions import Fraction

import enumeration
import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, fmpq, fmpz, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.exact import binomial, poisson_binomial
from reliapoly.exact.values import certified_pair
from reliapoly.model.probabilities import ComponentProbabilities, failure_probabilities
from reliapoly.model.structure import StencilStructure
from reliapoly.numerics.balls import precision
from reliapoly.runtime.job import Job

TINY = Fraction(1, 10**400)
CHANCES = st.one_of(
    st.fractions(0, 1, max_denominator=1000),
    st.sampled_from([Fraction(0), Fraction(1), TINY, 1 - TINY, Fraction(1, 10**9)]),
)


def exact_tails(trials, k):
    """P(X < k) and P(X ≥ k), from the whole distribution in integers."""
    whole = math.prod(fmpz_poly([failure, success]) ** count for failure, success, count in trials)
    lower = fmpq(sum(whole.coeffs()[:k], fmpz(0)), whole(1))
    return lower, 1 - lower


def assert_encloses(balls, exact, bits):
    for found, value in zip(balls, exact, strict=True):
        assert found.is_exact() or found.rel_accuracy_bits() >= bits
        with precision(4 * bits + 4000):
            assert found.contains(arb(value))


@settings(max_examples=40)
@given(st.data(), st.sampled_from([(1,), (7,), (2, 4), (2, 2, 2)]), st.sampled_from("FG"))
def test_small_lattices_agree_with_enumeration(data, shape, kind):
    size = math.prod(shape)
    system = rp.System(shape, rp.Total(data.draw(st.integers(1, size))), kind=kind)
    each = st.lists(CHANCES, min_size=size, max_size=size)
    p = data.draw(CHANCES | each.map(lambda values: np.array(values).reshape(shape)))
    value, exact = system.evaluate(p=p, digits=30), enumeration.reliability(system, p)
    assert enumeration.is_close(value.reliability, exact, 30)
    assert enumeration.is_close(value.unreliability, 1 - exact, 30)


@settings(max_examples=40)
@given(st.data(), st.lists(st.tuples(st.integers(0, 60), st.integers(1, 60)), min_size=1))
def test_the_band_encloses_the_exact_tails(data, groups):
    trials = [(2**power, 2 ** (60 - power) - 1, count) for power, count in groups[:8]]
    k = data.draw(st.integers(1, sum(count for _, _, count in trials)))
    found = poisson_binomial.poisson_binomial_tails(trials, k, 20, Job())
    assert_encloses(found, exact_tails(trials, k), 20)


@pytest.mark.parametrize("k", [1, 2, 150, 299, 300, 301, 450, 599, 600])
def test_an_array_of_floats_is_right_in_both_tails(k):
    tops = np.random.default_rng(k).integers(1, 1000, 600).tolist()
    q = np.array([*tops, *[0] * 300, *[1000] * 200]) / 1000
    value = rp.system(f"{k + 200}-out-of-1100:F").evaluate(q=q, digits=40)
    exact = exact_tails([(1000 - top, top, 1) for top in tops], k)
    for found, part in zip((value.reliability, value.unreliability), exact, strict=True):
        assert enumeration.is_close(found, Fraction(int(part.p), int(part.q)), 40)


@pytest.mark.parametrize("power", [1, 30])
def test_the_kernel_encloses_what_integers_give_for_uneven_floats(power):
    random = np.random.default_rng(power)
    q = np.maximum(random.random(5000) ** power, 1e-280)
    q[:400] = random.choice([0, 1, 1e-280, 1 - 2.0**-53], 400)
    pairs = failure_probabilities((5000,), q=q).pairs((5000,))
    ratios = Counter(Fraction(repr(x)).as_integer_ratio() for x in q.tolist())
    trials = [(bottom - top, top, count) for (top, bottom), count in ratios.items()]
    certain, possible = int(sum(q == 1)), int(sum(q > 0))
    for k in (certain, certain + 1, round(q.sum()), possible, possible + 1):
        found = poisson_binomial.compiled_tails(pairs, k, 60, Job())
        closer = poisson_binomial.poisson_binomial_tails(trials, k, 100, Job())
        assert all(ball.contains(other) for ball, other in zip(found, closer, strict=True))


@pytest.mark.parametrize("least", [0.45, 1e-300])
def test_many_floats_give_the_same_digits_by_either_method(least):
    p = np.append(np.linspace(0.45, 0.55, 2999), least).reshape(50, 60)
    system = rp.System((50, 60), rp.Total(1700), kind="G")
    importlib.import_module("reliapoly.engine.kernels")
    value, closer = system.evaluate(p=p), system.evaluate(p=p, digits=30)
    assert enumeration.is_close(value.reliability, enumeration.fraction(closer.reliability), 12)


def test_the_missing_mass_covers_a_coarse_rounding():
    trials = [(3 + i % 5, 4, 1 + i % 2) for i in range(200)]
    with precision(100):
        factors = poisson_binomial._integer_factors(trials, Job(), False, 3 << 31, 16)
        band = poisson_binomial._product(factors, 16)
        found = poisson_binomial._upper_tail(band, 150, 3 << 31, 16)
        assert found.contains(arb(exact_tails(trials, 150)[1]))
    assert found.rel_accuracy_bits() < 12


@pytest.mark.parametrize(("failure", "success"), [(1, 1), (3, 2), (1, 9), (30, 1)])
def test_the_beta_integral_encloses_the_exact_sum(failure, success):
    size, bits = 9000, 2
    mean = size * success // (failure + success)
    terms = (fmpz_poly([failure, success]) ** size).coeffs()
    for k in (mean + 1, mean + 2, mean + 40, mean + 400):
        with precision(200):
            found = k * binomial._beta_integral(
                k - 1, size - k, arb(success) / failure, bits, Job()
            )
            assert found.contains(arb(sum(terms[k:])) / terms[k])


@pytest.mark.parametrize("k", [1, 9000, 15_000, 19_999, 20_000, 20_001, 20_100, 40_000, 50_000])
def test_equal_components_agree_with_the_band(k):
    found = binomial.binomial_tails(50_000, k, Fraction(2, 5), 41, Job())
    closer = poisson_binomial.poisson_binomial_tails([(3, 2, 50_000)], k, 150, Job())
    for ball, other in zip(found, closer, strict=True):
        assert ball.rel_accuracy_bits() >= 41
        assert ball.overlaps(other)


def test_an_integrand_that_peaks_exactly_at_its_start():
    found = binomial.binomial_tails(50_001, 20_001, Fraction(2, 5), 20, Job())
    closer = poisson_binomial.poisson_binomial_tails([(3, 2, 50_001)], 20_001, 150, Job())
    assert found[1].contains(closer[1])


def test_a_hundred_million_components():
    value = rp.system("40000000-out-of-100000000:G").evaluate(p=0.4)
    assert (str(value.reliability), str(value.unreliability)) == (
        "0.500038002418",
        "0.499961997582",
    )


@pytest.mark.parametrize("half", [10**6, 10**12, 10**17])
def test_a_majority_of_fair_components_follows_from_symmetry(half):
    value = rp.System(2 * half, rp.Total(half), kind="G").evaluate(p=0.5, digits=100)
    with mpmath.workdps(200):
        middle = mpmath.binomial(2 * half, half) / mpmath.mpf(4) ** half
        assert abs(2 * value.reliability - 1 - middle) < 1e-100


def test_rare_failures_follow_the_poisson_law():
    for k in (3, 20_000):
        value = rp.System((10**18, 10**18), rp.Total(k)).evaluate(q=Fraction(k, 10**36))
        limit = mpmath.gammainc(k, k, regularized=True)
        assert abs(value.reliability / limit - 1) < 1e-11


@pytest.mark.parametrize("p", [sympy.sqrt(2) / 2, [1 - sympy.exp(-200), 0, 1 / sympy.pi, 0.5]])
def test_irrational_chances_agree_with_the_exact_expression(p):
    system = rp.system("1-out-of-4:G")
    exact = system.evaluate(p=p, exact=True).unreliability.evalf(60, maxn=500)
    assert abs(system.evaluate(p=p, digits=40).unreliability / exact - 1) < 1e-40


def test_a_chance_that_no_component_has_is_ignored():
    chances = ComponentProbabilities(
        (Fraction(1, 2), Fraction(1, 3), Fraction(1, 4)), np.array([0, 2], np.int32)
    )
    found = certified_pair(StencilStructure((2,), (False,), (), 2), chances, 40, Job())
    assert_encloses(found, (fmpq(7, 8), fmpq(1, 8)), 40)


def test_a_tie_is_rounded_up():
    assert str(rp.system("3-out-of-3:G").evaluate(p=0.5, digits=2).reliability) == "0.13"
    assert str(rp.system("2-out-of-2:G").evaluate(p=[0.3, 0.5], digits=1).reliability) == "0.2"


def test_too_many_digits_are_refused():
    with pytest.raises(rp.TooLargeError):
        rp.system("400000000000-out-of-1000000000000:G").evaluate(p=0.4, digits=10**6)
