"""The published bounds, and the method of Koutras, Papadopoulos and Papastavridis."""

import itertools
import math
import pickle
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import CHANCES, fractions, systems, with_chances

import reliapoly as rp
from reliapoly.papers import koutras

COLUMNS = ["esary-proschan", "koutras", "fu-koutras", "chen-stein", "compound-poisson"]
# Tables 1 and 2 of the paper: n, k, then the columns above.
PRINTED = """
3 2 0.9777 0.9799 0.9834 0.9978 0.9804
5 2 0.9137 0.9319 0.9448 0.9915 0.9362
5 3 0.9999 0.9999 0.9999 0.9999 0.9999
10 2 0.6332 0.7723 0.7708 0.9637 0.7773
10 3 0.9994 0.9995 0.9997 0.9996 0.9995
10 4 1.0000 1.0000 1.0000 1.0000 1.0000
20 2 0.1305 0.5410 0.3292 0.9139 0.6907
20 3 0.9972 0.9979 0.9984 0.9978 0.9973
20 4 1.0000 1.0000 1.0000 1.0000 1.0000
50 2 0.0000 0.4788 0.0007 0.9009 1.0000
50 3 0.9802 0.9907 0.9893 0.9848 0.9811
50 4 1.0000 1.0000 1.0000 1.0000 1.0000
3 2 0.7725 0.8297 0.8661 1.0000 0.9185
5 2 0.4302 0.6635 0.7156 1.0000 1.0000
5 3 0.9881 0.9904 0.9942 1.0000 0.9904
10 2 0.0872 0.4851 0.4342 1.0000 1.0000
10 3 0.9611 0.9743 0.9851 1.0000 0.9717
10 4 0.9999 0.9999 1.0000 1.0000 0.9999
20 2 0.0035 0.2948 0.1567 1.0000 1.0000
20 3 0.9091 0.9447 0.9672 1.0000 0.9360
20 4 0.9998 0.9998 0.9999 0.9999 0.9980
50 2 0.0000 0.0742 0.0074 1.0000 1.0000
50 3 0.7695 0.8617 0.9154 1.0000 0.8404
50 4 0.9993 0.9994 0.9997 0.9997 0.7160
""".strip().splitlines()
CORRECTED = {
    (2, 20, 2, "fu-koutras"): "0.156962",
    (2, 20, 3, "compound-poisson"): "0.935901",
    (2, 20, 4, "compound-poisson"): "0.999775",
    (2, 50, 4, "compound-poisson"): "0.999364",
}


@pytest.mark.parametrize("row", range(24))
def test_the_two_tables(row):
    table, (n, k, *cells) = 1 + row // 12, PRINTED[row].split()
    bounds = rp.system(f"({k},{k})/({n},{n})").bounds(
        p=[koutras.TABLE_1, koutras.TABLE_2][table - 1]
    )
    assert [name for name in bounds if name != "yuge"] == COLUMNS
    for name, printed in zip(COLUMNS, cells, strict=True):
        right = CORRECTED.get((table, int(n), int(k), name))
        assert (f"{bounds[name].value:.4f}" == printed) == (right is None)
        assert right in (None, f"{bounds[name].value:.6f}")


@st.composite
def block_systems(draw):
    k, n = draw(st.integers(1, 3)), draw(st.integers(2, 7))
    block, shape = draw(
        st.sampled_from([((k, k), (n, n)), ((k, k), (n, n)), ((2, k), (n, 5)), (k, n)])
    )
    return rp.System(shape, rp.Block(block), kind=draw(st.sampled_from("FFG")))


def assert_enclosed(system, p):
    exact = enumeration.fraction(system.evaluate(p, exact=True).reliability)
    bounds = system.bounds(p, digits=40)
    assert "esary-proschan" in bounds
    for name, bound in bounds.items():
        sign = 1 if bound.side == "upper" else -1
        value, rest = map(enumeration.fraction, (bound.value, bound.unreliability))
        assert sign * (value - exact) >= -exact / 10**39, name
        assert sign * (1 - exact - rest) >= -(1 - exact) / 10**39, name


@settings(max_examples=120)
@given(
    with_chances(block_systems())
    | with_chances(block_systems(), fractions(Fraction(3, 4), 1, 100))
    | st.tuples(block_systems(), CHANCES)
)
def test_bounds_for_blocks_lie_on_their_sides(case):
    assert_enclosed(*case)


@given(with_chances(systems(10)), st.booleans())
def test_esary_proschan_is_the_product_over_minimal_cut_sets(case, equal):
    system, p = case
    system = rp.System(system.shape, system.rule, system.wrap)
    p = np.full(system.shape, p.flat[0]) if equal else p
    failed, works = enumeration.states(system)
    minimal = [
        failed[state]
        for state in np.flatnonzero(~works)
        if all(works[state ^ 1 << cell] for cell in np.flatnonzero(failed[state]))
    ]
    expected = math.prod(1 - math.prod(1 - p.reshape(-1)[cut]) for cut in minimal)
    assert enumeration.is_close(system.bounds(p)["esary-proschan"].value, expected, 12)
    assert_enclosed(system, p)


@pytest.mark.parametrize("rule", ["3-within-(2,3)", "(1,3)-or-2-within-(2,1)", "connected 3"])
@pytest.mark.parametrize("wrap", ["", "toroidal"])
def test_counting_cut_sets_agrees_with_listing_them(rule, wrap):
    system = rp.system(f"{wrap} {rule}/(9,10)")
    nearly = np.full((9, 10), Fraction(9, 10))
    nearly[0, 0] += Fraction(1, 10**30)
    counted, listed = (system.bounds(p)["esary-proschan"].value for p in (0.9, nearly))
    assert str(counted) == str(listed)


def test_too_many_cut_sets_give_the_product_over_windows():
    system, p = rp.system("(2,2)-or-12-out-of-(8,8):F"), koutras.TABLE_1
    bound = system.bounds(p)["esary-proschan"]
    parts = rp.system("(2,2)/(8,8)").bounds(p)["esary-proschan"].value
    parts *= rp.system("12-out-of-(8,8):F").evaluate(p).reliability
    assert "windows" in bound.note
    assert bound.value == pytest.approx(parts)


@pytest.mark.parametrize("name", ["(2,2)/(6,6)", "(3,3)/(7,7)", "(2,3)/(4,6):G", "(3,3)/(2,2)"])
@pytest.mark.parametrize("chance", ["9/10", "1/5"])
def test_closed_forms_and_arrays_agree_with_equal_numbers(name, chance):
    system, value = rp.system(name), sympy.Rational(chance)
    numbers, forms, in_p = system.bounds(chance, digits=30), system.bounds(), system.bounds(rp.p)
    nearly = np.full(system.shape, Fraction(chance))
    nearly[0, 0] += Fraction(1, 10**60)
    for name, bound in system.bounds(nearly, digits=30).items():
        assert str(bound.value) == str(numbers[name].value)
    for name, bound in numbers.items():
        for form in (forms[name].value, in_p[name].value):
            exact = form.subs({rp.p: value, rp.q: 1 - value}).evalf(40)
            assert enumeration.is_close(bound.value, Fraction(str(exact)), 29)


def test_which_bounds_apply():
    assert list(rp.system("(2,2)/(1024,768)").bounds(q=1e-7)) == [
        "esary-proschan",
        "yuge",
        "koutras",
        "fu-koutras",
    ]
    assert list(rp.system("toroidal (2,2)/(9,9)").bounds(p=0.9)) == ["esary-proschan"]
    display = rp.system("10-within-(10,10)/(1024,768)").bounds(q=0.01)
    assert list(display) == ["esary-proschan"]
    assert pickle.loads(pickle.dumps(display)) == display
    assert {bound.value for bound in rp.system("(3,3)/(2,2)").bounds(p=0.5).values()} == {1}


@given(st.integers(1, 4), st.lists(CHANCES, min_size=1, max_size=9))
def test_the_line(k, q):
    line = rp.System(len(q), rp.Block(k))
    assert koutras.R(k, len(q), q) == enumeration.reliability(line, [1 - x for x in q])
    assert koutras.R(k, len(q)) == line.reliability("q")


def test_corollary_in_fractions_and_in_symbols():
    for (k, n), p in itertools.product([(2, 5), (3, 8)], [koutras.TABLE_1, koutras.TABLE_2]):
        bound = rp.system(f"({k},{k})/({n},{n})").bounds(p, digits=30)["koutras"]
        assert enumeration.is_close(bound.value, enumeration.fraction(koutras.UB(k, n, p)), 30)
    assert sympy.expand(koutras.UB(2, 4) - rp.system("(2,2)/(4,4)").bounds()["koutras"].value) == 0
    symbols = sympy.symbols("a:e")
    exact = rp.System(5, rp.Block(2)).evaluate(q=symbols, exact=True).reliability
    assert sympy.expand(koutras.R(2, 5, symbols)) == exact
