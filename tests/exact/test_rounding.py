"""Certified numbers round as the true ones do, and keep their digits in SymPy."""

import decimal
import random
from decimal import Decimal
from fractions import Fraction

import enumeration
import mpmath
import pytest
import sympy

import reliapoly as rp
from reliapoly.numerics.real import Real
from reliapoly.runtime.checkpoint import Checkpoint

LINE = "consecutive-2-out-of-3:F"
CHANCES = [Fraction(i, 20) for i in range(21)]
CHANCES += [Fraction(19, 20) + Fraction(sign, 10**e) for e in (20, 90, 1500) for sign in (1, -1)]


def half_up(value, digits=None, decimals=None):
    if decimals:
        return Decimal(f"{int(value * 10**decimals + Fraction(1, 2))}e-{decimals}")
    context = decimal.Context(digits, decimal.ROUND_HALF_UP)
    return context.divide(Decimal(value.numerator), Decimal(value.denominator))


@pytest.mark.parametrize("accuracy", [{"decimals": 5}, {"decimals": 2}, {"digits": 3}])
def test_ties_and_near_ties_in_a_table_are_rounded_half_up(accuracy):
    for p, *entries in rp.table(LINE, {"p": CHANCES}, "R,F,esary-proschan", **accuracy).rows:
        q = 1 - p
        true = [1 - 2 * q**2 + q**3, 2 * q**2 - q**3, (1 - q**2) ** 2]
        assert [Decimal(str(x)) for x in entries] == [half_up(x, **accuracy) for x in true]


@pytest.mark.parametrize("name", [LINE, "(2,2)/(2,3)", "consecutive-2-out-of-4:G"])
def test_evaluate_rounds_half_up(name):
    system = rp.system(name)
    for p in CHANCES[:-2]:
        true = Fraction(enumeration.reliability(system, p))
        for digits in (1, 2, 3, 5, 7, 11):
            value = system.evaluate(p, digits=digits)
            assert Decimal(str(value.reliability)) == half_up(true, digits)
            assert Decimal(str(value.unreliability)) == half_up(1 - true, digits)


def test_ties_of_bounds_of_irrational_chances_and_in_formats():
    system = rp.system(LINE)
    assert f"{system.evaluate(0.95).reliability:.5f}" == "0.99513"
    # (1 - 0.05^2)^2 = 0.99500625, and q^2 = 0.15.
    assert str(system.bounds(0.95, digits=7)["esary-proschan"].value) == "0.9950063"
    below = system.bounds(Fraction(19, 20) - Fraction(1, 10**200), digits=7)
    assert str(below["esary-proschan"].value) == "0.9950062"
    pair = rp.system("consecutive-2-out-of-2:F").evaluate(q="sqrt(0.15)", digits=1)
    assert (str(pair.reliability), str(pair.unreliability)) == ("0.9", "0.2")


@pytest.mark.parametrize("accuracy", [["--decimals", 5], ["--digits", 3], ["--decimals", 7]])
def test_check_confirms_a_table_with_ties(accuracy, run, tmp_path):
    path = tmp_path / "table.csv"
    over = ["--over", "p=0.05..0.95:0.1", "--quantity", "R,F,esary-proschan"]
    run("table", LINE, *over, *accuracy, "-o", path)
    assert rp.check(path, system=LINE).totals == {"confirmed": 30, "differs": 0, "unchecked": 0}


def test_a_checkpoint_s_value_beside_a_tie_is_computed_again(tmp_path, monkeypatch):
    keep = Checkpoint.keep
    below = Real(995125 * 2**100 // 10**6, -100, 13)
    monkeypatch.setattr(Checkpoint, "keep", lambda *given: keep(*given[:3], [[{"R": below}]]))
    for _ in range(2):
        table = rp.table(LINE, {"p": [0.95]}, "R", decimals=5, checkpoint=tmp_path)
        assert str(table.rows[0][1]) == "0.99513"


def test_a_number_prints_as_its_exact_value_rounds():
    chosen = random.Random(1)
    for _ in range(2000):
        mantissa = chosen.choice([chosen.getrandbits(12), 10 ** chosen.randrange(30)]) + 1
        mantissa = chosen.choice([1, -1]) * (mantissa - chosen.randrange(3) or 1)
        exponent, digits = chosen.choice([0, -3, -20, 9, -4000, 4000]), chosen.randint(1, 25)
        text = str(Real(mantissa, exponent, digits))
        assert Decimal(text) == half_up(mantissa * Fraction(2) ** exponent, digits)
        assert len(Decimal(text).as_tuple().digits) == digits


@pytest.mark.parametrize(
    "convert",
    [
        sympy.sympify,
        sympy.Float,
        lambda value: sympy.N(value, 30),
        lambda value: (value * rp.p).coeff(rp.p),
        lambda value: (rp.p * value).coeff(rp.p),
        lambda value: value * sympy.Rational(1, 3) * 3,
        lambda value: (value + sympy.pi) - sympy.pi,
        lambda value: rp.p.subs(rp.p, value),
        lambda value: sympy.Matrix([value])[0],
    ],
)
def test_sympy_keeps_every_certified_digit(convert):
    value = rp.system(LINE).evaluate(q="1/3", digits=30).reliability
    assert abs(sympy.Rational(convert(value)) - sympy.Rational(22, 27)) < 1e-30
    assert mpmath.mp.prec == 53
    assert type(value * 2) is mpmath.mpf
