"""What would give a wrong formula, a traceback or an endless job is refused in words."""

import json
from fractions import Fraction

import enumeration
import pytest
import sympy

import reliapoly as rp
from reliapoly.symbolic.families.coefficients import Coefficient

HUGE = 10**9
a, j, t = sympy.symbols("a j t")
CHAIN = rp.Markov(0.1, 0.1, 0.3)


@pytest.mark.parametrize(
    ("name", "ask"),
    [
        (f"m-consecutive-{HUGE}-out-of-n:F", lambda s: s.generating_function(components=CHAIN)),
        (
            f"m-consecutive-k-out-of-n:F with sparse {HUGE}",
            lambda s: s.generating_function(p=0.9, basis="p"),
        ),
        (f"consecutive-{HUGE}-out-of-n:F", lambda s: s.distribution("occurrences", p=0.9)),
        (
            f"m-consecutive-{HUGE}-out-of-n:F with sparse d",
            lambda s: s.distribution("occurrences", p=0.9),
        ),
        (f"(k,{HUGE})-out-of-(n,{HUGE}):F", lambda s: s.explicit_formula().at(0.9, 0.1)),
    ],
)
def test_a_huge_power_of_a_number_is_not_multiplied_out(name, ask):
    with pytest.raises(rp.TooLargeError, match="leave p and q as letters"):
        ask(rp.system(name))


def test_coefficients_of_a_quotient_whose_denominator_does_not_start_with_1():
    z = sympy.Symbol("z")
    assert Coefficient((1 + z**HUGE) / (a - 2 * z), 3) == 8 / a**4
    with pytest.raises(rp.TooLargeError, match="lengths up to 1,000"):
        Coefficient(1 / (1 - z), HUGE)


def test_values_for_an_explicit_formula_are_read_as_elsewhere():
    line = rp.system("consecutive-2-out-of-n:F")
    formula = line.explicit_formula()
    true = enumeration.reliability(line.subs(n=4), [Fraction(9, 10)] * 4)
    assert formula.at(0.9, "1/10").expr.subs("n", 4).doit() == true
    for index in formula.expr.variables:
        with pytest.raises(rp.InputError, match=f"cannot contain {index}"):
            formula.at(index, 1 - index)
    with pytest.raises(rp.InputError, match="p must be one number"):
        formula.at(None, 1)


def test_a_letter_of_the_result_is_known_by_its_name():
    with pytest.raises(rp.InputError, match="cannot contain z"):
        rp.system("consecutive-2-out-of-n:F").generating_function(sympy.Symbol("z", positive=True))


def test_weights_whose_sum_cancels_to_1():
    line = rp.system("consecutive-1-out-of-n:F")
    (works,) = line.recurrence(a / (1 + a), 1 / (1 + a), basis="short").coefficients
    assert works == a / (1 + a)


def test_a_function_with_no_values_is_no_number():
    law = rp.Exchangeable(lambda i: sympy.Function("f")(t) ** i)
    with pytest.raises(rp.InputError, match="cannot find the value of 'f"):
        rp.system("1-out-of-2:F").lifetime(components=law).at(1)


def test_the_matrix_says_that_it_takes_no_number(run):
    status, _, errors = run("derive", "consecutive-2-out-of-n:F", "--part=matrix", "--p=0.9")
    assert status == 0
    assert "the matrix stays in letters" in errors


def test_a_system_is_compared_with_one_in_a_file(run, tmp_path):
    (path := tmp_path / "sets.txt").write_text("1 2\n2 3\n")
    command = "measure", "2-out-of-3:F", "compare", "--other", f"cut-sets:{path}", "--format=json"
    assert json.loads(run(*command)[1])["verdict"] == "worse"
