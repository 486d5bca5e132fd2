"""``curve`` and ``to_pandas``, held against enumeration and closed formulas."""

import math
from fractions import Fraction

import enumeration
import numpy as np
import pytest
from hypothesis import given, settings
from strategies import family_systems, systems

import reliapoly as rp

VALUES = [0.0, 1e-20, 0.3, 0.9, 0.999999999999, 1.0, 0.3]


def close(values):
    return pytest.approx([float(x) for x in values], rel=1e-11, abs=0)


@settings(max_examples=30)
@given(systems(9) | family_systems(9))
def test_a_curve_is_the_enumerated_one_at_both_ends(system):
    exact = [enumeration.reliability(system, Fraction(repr(p))) for p in VALUES]
    curve = system.curve(p=np.array(VALUES))
    assert curve.p.tolist() == VALUES
    assert curve.reliability.tolist() == close(exact)
    assert curve.unreliability.tolist() == close(1 - x for x in exact)


@pytest.mark.parametrize("size", [400, 30_000])
def test_logarithms_hold_what_floats_cannot(size):
    curve = rp.system(f"{size}-out-of-{size}:F").curve(q=[0, "1e-400", 0.1, 0.999, 1])
    logs = [-math.inf, -400 * size, -size, size * math.log10(0.999), 0]
    assert curve.log10_unreliability.tolist() == pytest.approx(logs, rel=1e-11)
    assert curve.unreliability.tolist() == close([0, 0, 0, Fraction(999, 1000) ** size, 1])


def test_a_curve_has_the_shape_of_its_values():
    system = rp.system("1-out-of-2:F")
    grid = np.linspace(0, 1, 6000).reshape(2, -1)
    assert system.curve(p=grid).reliability == pytest.approx(grid**2, rel=1e-12)
    assert system.curve(p=0.5).reliability.tolist() == 0.25
    assert system.curve(p=[]).reliability.shape == (0,)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (None, "either p"),
        ([0.5, 1.5], "between 0 and 1"),
        ([math.nan], "between 0 and 1"),
        ([rp.p], "decimals or fractions"),
        ([[0.5], [0.1, 0.2]], "rectangular"),
    ],
)
def test_a_curve_refuses_what_is_no_probability(values, words):
    with pytest.raises(rp.InputError, match=words):
        rp.system("1-out-of-2:F").curve(p=values)


@pytest.mark.parametrize("rounding", [{}, {"decimals": 6}])
def test_a_frame_has_numeric_columns(rounding):
    frame = rp.table("1-out-of-n:F", {"n": [1, 2], "p": [0.9]}, **rounding).to_pandas()
    assert list(map(str, frame.dtypes)) == ["int64", "float64", "float64", "float64"]
    assert frame.to_numpy().tolist() == [[1, 0.9, 0.9, 0.1], [2, 0.9, 0.81, 0.19]]


def test_a_frame_loses_no_count_and_no_tiny_value():
    crossed = rp.table("consecutive-2-out-of-n:F", {"n": "2..3"}, columns="j").to_pandas()
    assert (str(crossed["j=2"].dtype), crossed["j=2"].isna().tolist()) == ("Int64", [True, False])
    counts = rp.table("n-out-of-n:F", {"n": [100], "j": [50]}).to_pandas()
    assert counts["working"][0] == math.comb(100, 50)
    with pytest.warns(UserWarning, match="column F"):
        tiny = rp.table("n-out-of-n:F", {"n": [400]}, q=0.1).to_pandas()
    assert str(tiny["F"][0]).endswith("e-400")
