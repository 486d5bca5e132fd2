"""Polynomials and values, as users call them."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import enumeration
import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from strategies import systems

import reliapoly as rp
from reliapoly import p, q

GRID = rp.system("(2,2)/(3,4)")


@given(systems(9), st.integers(0, 9))
def test_the_three_bases_agree(system, upto):
    working = system.reliability()
    assert working == sum(
        c * p ** (system.size - j) * q**j for j, c in enumerate(enumeration.working_counts(system))
    )
    assert system.reliability("p") == sympy.expand(working.subs(q, 1 - p))
    in_q = sympy.expand(working.subs(p, 1 - q))
    assert system.reliability("q") == in_q == 1 - system.unreliability("q")
    assert system.reliability("q", upto) == sum(in_q.coeff(q, j) * q**j for j in range(upto + 1))
    assert system.reliability("p", upto) == system.reliability(upto=upto).subs(q, 1 - p).expand()


@pytest.mark.parametrize(
    "given_p",
    [
        *(0.9, "0.9", "9/10", "9e-1", "1 - 10^-1", Fraction(9, 10), Decimal("0.9")),
        *(np.float32(0.9), np.array(0.9), sympy.Rational(9, 10), sympy.Float(0.9)),
        *(np.full((3, 4), 0.9, np.float32), [["9/10"] * 4] * 3, sympy.ones(3, 4) * 0.9),
        lambda i, j: 0.9,
    ],
)
def test_nine_tenths_in_every_form(given_p):
    expected = enumeration.reliability(GRID, Fraction(9, 10))
    assert GRID.evaluate(p=given_p, exact=True).reliability == expected


def test_coordinates_start_at_one_and_follow_the_axes():
    system = rp.system("(1,2,1)-or-(2,1,2)-out-of-(2,3,2):F")
    array = np.array([Fraction(1, i + 2 * j + 7 * k + 10) for i, j, k in np.ndindex(2, 3, 2)])
    expected = enumeration.reliability(system, 1 - array.reshape(2, 3, 2))
    for form in ("1/(i + 2*j + 7*l)", lambda i, j, k: Fraction(1, i + 2 * j + 7 * k)):
        assert system.evaluate(q=form, exact=True).reliability == expected


def test_symbols():
    a, b, c = symbols = sympy.symbols("a b c")
    line = rp.system("consecutive-2-out-of-3:F")
    assert line.evaluate(q=symbols, exact=True).unreliability == a * b + b * c - a * b * c
    assert line.evaluate(p=symbols, exact=True).reliability == b + a * c - a * b * c
    assert line.evaluate(p=[a, 0.5, 1 - a], exact=True).reliability == (1 + a - a**2) / 2
    assert GRID.evaluate(p=p, exact=True).reliability == GRID.reliability("p")
    with pytest.raises(rp.InputError, match="symbol a"):
        line.evaluate(p=symbols)


def test_irrational_probabilities():
    exact = GRID.unreliability("p").subs(p, sympy.exp(sympy.Rational(-1, 1000)))
    value = GRID.evaluate(p="exp(-0.001)", digits=40).unreliability
    assert enumeration.is_close(value, Fraction(str(exact.evalf(60))), 40)


def test_five_thousand_digits_whatever_the_global_precision():
    before = flint.ctx.prec
    with mpmath.workdps(5):
        value = GRID.evaluate(p="6/7", digits=5000).reliability
        assert len(str(value)) == len(repr(value)) == 5002
        assert mpmath.mp.dps == 5
    assert flint.ctx.prec == before
    assert isinstance(value, mpmath.mpf)
    exact = enumeration.reliability(GRID, Fraction(6, 7))
    assert enumeration.is_close(value, exact, 5000)
    assert abs(Fraction(Decimal(str(value))) - exact) < Fraction(1, 10**5000)
    assert str(pickle.loads(pickle.dumps(value))) == str(value)
    assert f"{value:.4f}" == f"{float(exact):.4f}"


def test_a_reliability_far_below_the_range_of_floats():
    series = rp.system("consecutive-1-out-of-5000:F")
    assert str(series.evaluate(p=0.1).reliability) == "1.00000000000e-5000"


@pytest.mark.parametrize("kind", "FG")
def test_sure_components(kind):
    system = rp.system(f"(2,2)-out-of-(5,5):{kind}")
    assert (system.evaluate(p=1).reliability, system.evaluate(p=1).unreliability) == (1, 0)
    assert (system.evaluate(p=0).reliability, system.evaluate(p=0).unreliability) == (0, 1)


@pytest.mark.parametrize("k", [3, 200, 290, 1500])
def test_both_tails_of_a_long_k_out_of_n(k):
    value = rp.system(f"{k}-out-of-2000:F").evaluate(q=0.1, digits=30)
    exact = Fraction(sum(math.comb(2000, j) * 9 ** (2000 - j) for j in range(k)), 10**2000)
    assert enumeration.is_close(value.reliability, exact, 30)
    assert enumeration.is_close(value.unreliability, 1 - exact, 30)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": 1.5}, "p must lie between 0 and 1, but it is 1.5"),
        ({"q": "-1e-9"}, "q must lie between 0 and 1"),
        ({"p": math.nan}, "it is nan"),
        ({"p": 1j}, "it is 1j"),
        ({"p": "1.5 if (i, j) == (3, 2) else 1"}, "a formula has only"),
        ({"p": "1.5 if i == 3 and j == 2 else 1"}, "row 3, column 2 is 1.5"),
        ({"p": np.ones((4, 3))}, r"shape \(3,4\), but p is \(4,3\)"),
        ({"p": [[1] * 4, [1] * 4, [1]]}, "different lengths"),
        ({"p": lambda i: 1}, "one coordinate for each of the 2 axes"),
        ({"p": "1/(i-j)"}, "divides by zero at row 1, column 1"),
        ({"p": "sqrt(i-2)"}, "no real value at row 1"),
        ({"p": "l/9"}, r"'l' is no number or variable \(i, j\)"),
        ({"p": "9**9**9**9"}, "limit"),
        ({"p": "exp(exp(exp(9)))"}, "limit"),
        ({"p": "1e-999999999"}, "limit"),
        ({"p": "__import__('os').getpid()"}, "position 12"),
        ({"p": "(" * 500 + "1" + ")" * 500}, "cannot read"),
        ({"p": "0,9"}, "decimal mark; write 0.9"),
        ({}, "either p"),
        ({"p": 0.5, "q": 0.5}, "not both"),
        ({"p": 0.5, "digits": 0}, "digits must be at least 1"),
        ({"p": 0.5, "max_memory": "lots"}, "size like 8GB"),
        ({"p": 0.5, "memory": 1}, "no option 'memory'"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(rp.InputError, match=message):
        GRID.evaluate(**arguments)


@pytest.mark.parametrize(
    "name",
    [
        "(2,2)-out-of-(50,50):F",
        "10-within-(10,10)-out-of-(1024,768):F",
        "20-within-consecutive-40-out-of-1000:F",
        "toroidal (2,2,2)-out-of-(9,9,9):F",
        "(2,2)/(1000000000000000000,1000000000000000000)",
    ],
)
def test_jobs_past_the_limits_are_refused_with_their_size(name):
    with pytest.raises(rp.TooLargeError, match=r"needs about .* states.*--max-memory"):
        rp.system(name).evaluate(p=0.9)
    with pytest.raises(rp.TooLargeError, match="needs about"):
        rp.system(name).working_counts()


def test_the_limits_can_be_set():
    system = rp.system("(2,2)/(14,14)")
    with pytest.raises(rp.TooLargeError, match="the limit is 10 KB"):
        system.working_counts(max_memory="10kB")
    with pytest.raises(rp.TooLargeError, match="the limit is 1e-05 seconds"):
        system.evaluate(p=0.5, max_seconds=1e-5)


def test_a_total_near_the_size_counts_the_other_cells():
    most = rp.system("999999998-out-of-1000000000:G").evaluate(q=1e-9)
    assert str(most) == str(rp.system("3-out-of-1000000000:F").evaluate(q=1e-9))
    assert float(most.reliability) == pytest.approx(2.5 / 2.718281828459045)


def test_odd_numbers_get_a_clear_answer():
    line = rp.system("2-out-of-3:F")
    assert line.evaluate(p=1, max_seconds=10**400).reliability == 1
    with pytest.raises(rp.InputError):
        line.evaluate(p=sympy.I)
    with pytest.raises(rp.InputError, match="cannot tell"):
        line.evaluate(p="log(2)+log(3)-log(6)")
