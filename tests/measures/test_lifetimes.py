"""Lifetimes equal their definitions, and text is parsed and never run."""

import copy
import functools
import pickle
from fractions import Fraction

import enumeration
import mpmath
import numpy as np
import pytest
import strategies
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import stats

import reliapoly as rp

t, a, b = sympy.symbols("t a b")
LINE = rp.system("consecutive-2-out-of-4:F")
SYSTEMS = strategies.systems(7) | strategies.family_systems(7)
RATES = st.sampled_from([Fraction(1), Fraction(2), Fraction(3, 2), Fraction(1, 1009)])


def markov_moments(system, rates):
    """E[T] and E[T²], by following the failures of exponential components one at a time."""
    _, works = enumeration.states(system)

    @functools.cache
    def moments(state):
        if not works[state]:
            return 0, 0
        alive = [(rate, moments(state | 1 << c)) for c, rate in enumerate(rates) if ~state >> c & 1]
        total = sum(rate for rate, _ in alive)
        mean, square = (sum(rate * after[k] for rate, after in alive) / total for k in (0, 1))
        return mean + 1 / total, square + 2 * mean / total + 2 / total**2

    return moments(0)


def close(number, exact, digits=12):
    return abs(sympy.Float(number, 50) - exact).n(50) <= abs(exact).n(50) / 10**digits


@settings(max_examples=30)
@given(strategies.with_chances(SYSTEMS, RATES), st.booleans())
def test_exponential_moments_equal_those_of_the_markov_chain(case, equal):
    system, rates = case
    if equal:
        rates[...] = rates.flat[0]
    if enumeration.states(system)[1].all():
        assert system.mttf(rates) is sympy.oo
        return
    mean, square = map(sympy.Rational, markov_moments(system, list(rates.flat)))
    assert system.mttf(rates) == mean
    life = system.lifetime(np.frompyfunc(lambda rate: sympy.exp(-rate * t), 1, 1)(rates))
    assert life.moments(exact=True).variance == square - mean**2
    found = life.moments(digits=30)
    assert close(found.mean, mean, 30)
    assert close(found.variance, square - mean**2, 30)


def test_mean_life_with_numbers_and_symbols():
    assert LINE.mttf() == LINE.mttf(rate=1) == sympy.Rational(5, 6)
    assert LINE.mttf(rate=a) == 5 / (6 * a)
    assert LINE.mttf([a, b, b, 3]).subs({a: 1, b: 2}) == LINE.mttf([1, 2, 2, 3])
    assert LINE.mttf("1/i") == markov_moments(LINE, [Fraction(1, i) for i in range(1, 5)])[0]
    rate = sympy.Symbol("lambda", positive=True)
    assert LINE.lifetime(stats.Exponential("X", rate)).moments(exact=True).mean == 5 / (6 * rate)


@pytest.mark.parametrize(("rate", "shape"), [("2", "1/2"), ("0.0012", "1.8734521")])
def test_weibull_moments_equal_their_integrals(rate, shape):
    scale, power = 1 / float(Fraction(rate)), float(Fraction(shape))

    def survival(time):
        p = mpmath.exp(-((time / scale) ** power))
        return 3 * p**2 - 2 * p**3

    mean, square = (
        mpmath.quad(lambda x, k=k: (k + 1) * x**k * survival(x), [0, scale, 9 * scale, mpmath.inf])
        for k in (0, 1)
    )
    found = LINE.lifetime(f"weibull({rate}, shape={shape})").moments()
    assert found.status == "certified"
    assert (found.mean, found.variance) == pytest.approx((mean, square - mean**2), rel=1e-10)
    assert float(LINE.mttf(rate, shape)) == pytest.approx(mean, rel=1e-10)
    assert float(LINE.mttf(a, b).subs({a: 1 / scale, b: power})) == pytest.approx(mean, rel=1e-10)


def test_a_weibull_sum_is_given_only_while_sympy_can_evaluate_it():
    parallel = rp.system("250-out-of-250:F")
    certified = parallel.lifetime("weibull(1, 2)").moments().mean
    assert float(parallel.mttf(shape=2)) == pytest.approx(certified, rel=1e-12)
    with pytest.raises(rp.TooLargeError, match="certified digits"):
        rp.system("400-out-of-400:F").mttf(shape=2)


@settings(max_examples=20)
@given(strategies.with_chances(SYSTEMS, st.integers(1, 2)), st.sampled_from(["pq", "p", "q"]))
def test_survival_density_and_hazard_equal_their_definitions(case, basis):
    system, powers = case
    life = system.lifetime(np.frompyfunc(lambda k: (1 + t) ** -k, 1, 1)(powers))
    p = np.frompyfunc(lambda k: Fraction(2, 3) ** k, 1, 1)(powers)
    reliability, half = enumeration.reliability(system, p), sympy.Rational(1, 2)
    density = -life.survival(basis).diff(t).subs(t, half)
    assert life.survival(basis).subs(t, half) == reliability
    assert life.density(basis).subs(t, half) == density
    found = life.at(0.5, digits=20)
    assert enumeration.is_close(found.survival, reliability, 20)
    assert enumeration.is_close(found.failure, 1 - reliability, 20)
    assert close(found.density, density, 20)
    if reliability:
        assert life.hazard(basis).subs(t, half) == density / reliability
        assert close(found.hazard, density / reliability, 20)
    else:
        assert found.hazard is None


def test_very_early_and_very_late_times_keep_their_digits():
    life = LINE.lifetime("exp(-t)")
    assert close(life.at(1e-200).failure, 3 / sympy.Integer(10) ** 400)
    assert close(life.at(10**6).hazard, sympy.Integer(2))
    assert LINE.lifetime("weibull(1, 1/2)").at(0).density is None


@pytest.mark.parametrize(
    ("system", "survival", "mean", "variance"),
    [
        (rp.system("2-out-of-3:F"), "max(0, 1 - t)", "1/2", "1/20"),
        (rp.system("1-out-of-2:F"), stats.Uniform("U", 1000, 1001), "3001/3", "1/18"),
        (rp.system("1-out-of-1:F"), "gamma(1e-9, 3)", "3e9", "3e18"),
        (rp.system("1-out-of-1:F"), "(1 - 1e-40)*exp(-t) + 1e-40*exp(-t/1e40)", "2", "2e40"),
        (rp.system("1-out-of-2:F"), ["1/(1+t)", "(1+t)^-2"], "1/2", "3/4"),
    ],
)
def test_quadrature_finds_known_moments(system, survival, mean, variance):
    found = system.lifetime(survival).moments(digits=10)
    assert found.status == "estimated"
    assert enumeration.is_close(found.mean, Fraction(mean), 10)
    assert enumeration.is_close(found.variance, Fraction(variance), 10)


@pytest.mark.slow
def test_quadrature_by_sweeps_agrees_with_the_closed_form():
    system, rate = rp.system("(2,2)/(7,7)"), "(1 + (i+j) % 2)"
    certified = system.lifetime(f"exp(-{rate} * t)").moments()
    estimated = system.lifetime(f"min(1, exp(-{rate} * t))").moments()
    assert (certified.status, estimated.status) == ("certified", "estimated")
    assert close(estimated.mean, sympy.Float(certified.mean, 20), 11)
    assert close(estimated.variance, sympy.Float(certified.variance, 20), 11)


def test_heavy_tails_have_infinite_moments():
    found = LINE.lifetime("1/(1+t)").moments(digits=6)
    assert (round(float(found.mean), 5), found.variance) == (2, mpmath.inf)
    found = LINE.lifetime("1/sqrt(1+t)").moments(digits=6)
    assert (found.mean, found.variance) == (mpmath.inf, None)


def test_bounds_in_time_are_the_bounds_at_that_p():
    system = rp.system("(2,2)/(4,4)")
    in_time = system.lifetime("(1+t)^-(1 + (i+j) % 2)").bounds()
    at_one = system.bounds(p="1/4 if (i+j) % 2 else 1/2")
    assert in_time.keys() == at_one.keys()
    for name, bound in in_time.items():
        assert float(bound.value.subs(t, 1)) == pytest.approx(at_one[name].value, rel=1e-10)


def test_all_spellings_of_a_law_agree():
    positive = sympy.Symbol("t", positive=True)
    spellings = [
        "weibull(0.5, 3)",
        "e^(-t^3/8)",
        sympy.exp(-0.125 * positive**3.0),
        stats.Weibull("W", 2, 3),
        lambda i: "exp(-(t/2)**3)",
    ]
    assert {LINE.lifetime(law).survival() for law in spellings} == {
        LINE.reliability().subs({rp.p: sympy.exp(-(t**3) / 8), rp.q: 1 - sympy.exp(-(t**3) / 8)})
    }
    named, variable = "lognormal(1, 2)", stats.LogNormal("L", 1, 2)
    assert repr(LINE.lifetime(named).at(3)) == repr(LINE.lifetime(variable).at(3))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_results_can_be_copied(clone):
    life = LINE.lifetime("weibull(i, 1.2345)")
    for result in (life, life.at(1), life.moments()):
        assert clone(result) == result
        assert repr(clone(result)) == repr(result)


@pytest.mark.parametrize(
    ("survival", "message"),
    [
        ("1 - exp(-t)", "is 1 at t = 0"),
        ("1 - t", "between 0 and 1"),
        ("0.9 * exp(-t*9) + 0.1 + t * exp(-t)", "never rises"),
        (0.9, "depends on the time"),
        ("exp(-x)", "depends on the time"),
        ("weibull(2)", r"weibull\(rate, shape\)"),
        ("weibull(-1, 2)", "rate must be a positive"),
        ("print(t)", "can only be joined"),
        ("t.real", "not expected"),
        ("exp(-t * 9**9**9)", "too large"),
        ("exp(-t * e**e**e**e**e)", "too large"),
        ("exp(-t / (a - a))", "no real value"),
        (["exp(-t)"] * 3 + [None], "at component 4"),
        (stats.Poisson("N", 3), "continuous"),
    ],
)
def test_bad_survival_functions(survival, message):
    with pytest.raises(rp.InputError, match=message):
        LINE.lifetime(survival)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LINE.mttf(0), "positive"),
        (lambda: LINE.mttf(-a), "positive"),
        (lambda: LINE.mttf(1, float("nan")), "the shape must be a number"),
        (lambda: LINE.lifetime("exp(-t)").at(-1), "from 0 on"),
        (lambda: LINE.lifetime("exp(-a*t)").at(1), "symbol a"),
        (lambda: LINE.lifetime("gamma(1, 2)").moments(exact=True), "exact only for"),
        (lambda: rp.system("5-out-of-4:G").lifetime("exp(-t)").hazard(), "never works"),
    ],
)
def test_bad_questions(call, message):
    with pytest.raises(rp.InputError, match=message):
        call()


def test_a_rate_may_be_called_lambda():
    line = rp.system("consecutive-2-out-of-4:F")
    assert line.mttf("lambda") == line.mttf("λ") == 5 / (6 * sympy.Symbol("lambda"))
