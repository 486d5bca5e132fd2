"""A formula read at all cells at once has the values that it has at each cell."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

import reliapoly as rp
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.formula_arrays import formula_ratios
from reliapoly.model.probabilities import failure_probabilities

LEAVES = ["i", "j", "i", "j", "0", "1", "2", "-3", "0.7", "1e-9", "3000000000"]
BINARY = ["+", "-", "*", "/", "//", "%", "<", "<=", "==", "!=", ">", ">=", "and", "or"]
FORMS = [f"({{}} {sign} {{}})" for sign in BINARY] + [
    "({} if {} else {})",
    "({} < {} <= {})",
    "(not {})",
    "(-{})",
    "(({}) ** (i - 3))",
    "abs({})",
    "floor({})",
    "ceil({})",
    "min({}, {})",
    "max({}, {}, {})",
]


def random_formula(draw, depth):
    if not depth:
        return draw.choice(LEAVES)
    return draw.choice(FORMS).format(*(random_formula(draw, draw.randrange(depth)) for _ in "abc"))


def test_arrays_agree_with_single_cells():
    draw, sides, read = random.Random(0), range(1, 6), 0
    for _ in range(500):
        formula = CellFormula(random_formula(draw, 4), 2)
        if ratios := formula_ratios(formula, np.ix_(sides, sides)):
            tops, bottoms = (np.broadcast_to(part, (5, 5)).ravel().tolist() for part in ratios)
            cells = itertools.starmap(formula, itertools.product(sides, sides))
            assert list(zip(tops, bottoms, strict=True)) == [c.as_integer_ratio() for c in cells]
            read += 1
    assert read > 300


@pytest.mark.parametrize("text", ["1/(i+2*j)", "1 - i/10^15", "i % 2", "i/i/3", "1/3^i"])
def test_a_large_lattice_has_the_chances_of_its_cells(text):
    formula, shape = CellFormula(text, 2), (40, 25)
    found = failure_probabilities(shape, p=text)
    plain = failure_probabilities(shape, p=lambda i, j: formula(i, j))
    assert (found.identity(), found.count) == (plain.identity(), plain.count)
    assert found.denominator_bits(1000) == pytest.approx(plain.denominator_bits(1000))
    assert np.array_equal(found.pairs(shape), plain.pairs(shape))


@pytest.mark.parametrize(("text", "place"), [("i/999", 1000), ("1/abs(i-7)", 7)])
def test_a_fault_at_one_cell_is_named(text, place):
    with pytest.raises(rp.InputError, match=f"component {place}"):
        failure_probabilities([1000], q=text)


def test_a_branch_that_is_not_taken_may_divide_by_zero():
    assert failure_probabilities([1000], q="1/(i-1) if i > 1 else 0").values[2] == Fraction(1, 2)


def test_the_forecast_counts_the_reading_of_a_formula():
    line = rp.system("consecutive-1000-out-of-1000000:F")
    with pytest.raises(rp.TooLargeError):
        line.evaluate("exp(-1/i)", max_seconds=60)
    small = rp.system("consecutive-3-out-of-20:F")
    formula, listed = "exp(-1/i)", [f"exp(-1/{i})" for i in range(1, 21)]
    assert (
        rp.forecast(small.evaluate, formula).seconds > rp.forecast(small.evaluate, listed).seconds
    )
