"""Closed forms with sums over roots, as SymPy users go on with them."""

import functools
import pickle
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import sympy

import reliapoly as rp
from reliapoly import n, p, q

NAMES = [
    "consecutive-3-out-of-n:F",
    pytest.param("circular consecutive-3-out-of-n:F", marks=pytest.mark.slow),
    pytest.param("2-consecutive-3-out-of-n:F", marks=pytest.mark.slow),
    pytest.param("consecutive-3-out-of-n:G", marks=pytest.mark.slow),
    pytest.param("consecutive-5-out-of-n:F", marks=pytest.mark.slow),
    pytest.param("3-within-consecutive-4-out-of-n:F", marks=pytest.mark.slow),
    "{0,3}-out-of-n:F",
    pytest.param("(2,2)-out-of-(n,3):F", marks=pytest.mark.slow),
]


@functools.cache
def form_of(name):
    return rp.system(name).closed_form()


def polynomial(name, length):
    return rp.system(name).subs(n=length).reliability()


@pytest.mark.parametrize("name", NAMES)
def test_a_length_gives_the_polynomial(name):
    for length in (1, 5, 8):
        found = form_of(name).subs(n, length).doit()
        assert found.is_polynomial(p, q)
        assert sympy.expand(found - polynomial(name, length)) == 0


@pytest.mark.parametrize("name", NAMES)
def test_series_at_a_perfect_component(name):
    form = form_of(name).subs(p, 1 - q)
    general = form.series(q, 0, 5).removeO()
    for length in (1, 2, 7):
        expected = sympy.expand(polynomial(name, length).subs(p, 1 - q)) + sympy.Order(q**5)
        assert sympy.expand(general.subs(n, length)) == expected.removeO()
    assert (1 - form).subs(n, 7).series(q, 0, 5).removeO() == 1 - expected.removeO()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("cse", [False, True])
def test_lambdify_where_roots_collide(name, cse):
    form, chances = form_of(name), np.array([0, 0.25, 1])
    both = sympy.lambdify((n, p, q), form, cse=cse)
    one = sympy.lambdify((n, q), 1 - form.subs(p, 1 - q), cse=cse)
    for length in (1, 4):
        system = rp.system(name).subs(n=length)
        expected = [float(enumeration.reliability(system, Fraction(x))) for x in chances]
        assert both(length, chances, 1 - chances) == pytest.approx(expected, abs=1e-15)
        assert 1 - one(length, 1 - chances) == pytest.approx(expected, abs=1e-15)
    assert pickle.loads(pickle.dumps(form)) == form


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("working", [0, 1])
def test_substituting_values_at_which_roots_collide(name, working):
    form, at = form_of(name), [(p, working), (q, 1 - working)]
    first = form.subs(at)
    for length in (1, 6):
        expected = enumeration.reliability(rp.system(name).subs(n=length), Fraction(working))
        assert first.subs(n, length).doit() == expected
        assert form.subs(n, length).subs(at[::-1]).doit() == expected


@pytest.mark.slow
@pytest.mark.parametrize("name", ["{0,3}-out-of-n:G", "circular {0,3}-out-of-n:F"])
@pytest.mark.parametrize("basis", ["short", "q"])
def test_radicals_beside_a_sum_over_roots_in_another_basis(name, basis):
    form = rp.system(name).closed_form(basis=basis).subs(p, 1 - q)
    expected = sympy.expand(polynomial(name, 5).subs(p, 1 - q))
    assert form.subs(n, 5).doit() == expected
    assert sympy.expand(form.series(q, 0, 6).removeO().subs(n, 5)) == expected


def test_a_true_pole_is_not_given_a_value():
    x = sympy.Symbol("x")
    total = type(form_of(NAMES[0]))(x**3 - x - q, sympy.Lambda(x, 1 / x), x)
    assert total.doit() == -1 / q
    with pytest.raises(rp.InputError, match="collide"):
        sympy.lambdify(q, total)(0.0)
