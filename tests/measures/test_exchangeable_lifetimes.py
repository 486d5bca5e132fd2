"""Lifetimes of exchangeable components."""

import pytest
import sympy

import reliapoly as rp

LINE = rp.system("consecutive-2-out-of-4:F")
t, a = sympy.symbols("t a")


@pytest.mark.parametrize("power", [1, 2])
def test_independent_lifetimes_are_exchangeable(power):
    life = LINE.lifetime(components=rp.Exchangeable(lambda i: sympy.exp(-i * t**power)))
    independent = LINE.lifetime(sympy.exp(-(t**power)))
    assert life.survival() == independent.survival("p")
    assert str(life.at(0.5)) == str(independent.at(0.5))
    assert str(life.moments()) == str(independent.moments())


def test_a_shared_gamma_environment_scales_the_moments():
    # Given the rate L, the mean is 5/(6 L) and the mean square 19/(18 L^2).
    life = LINE.lifetime(rp.Exchangeable(lambda i: (1 + i * t) ** -a))
    moments = life.moments(exact=True)
    assert sympy.cancel(moments.mean - 5 / (6 * (a - 1))) == 0
    assert sympy.cancel(moments.variance + moments.mean**2 - 19 / (18 * (a - 1) * (a - 2))) == 0
    with pytest.raises(rp.InputError, match="independent"):
        life.bounds()


def test_a_heavy_tail_has_a_mean_and_no_finite_variance():
    moments = LINE.lifetime(rp.Exchangeable(lambda i: (1 + i * t) ** -2)).moments(exact=True)
    assert (moments.mean, moments.variance) == (sympy.Rational(5, 6), sympy.oo)


def test_a_law_that_cannot_be_is_refused():
    with pytest.raises(rp.InputError, match="no 4 exchangeable components"):
        LINE.lifetime(rp.Exchangeable(lambda i: sympy.exp(-(i**2) * t))).survival()
    with pytest.raises(rp.InputError, match="no law but Exchangeable"):
        LINE.lifetime(components=rp.Markov(0.1, 0.1, 0.5))
