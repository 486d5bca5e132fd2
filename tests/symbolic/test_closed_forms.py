"""Transfer matrices, generating functions, recurrences and closed forms."""

import json
import math
import pickle
from fractions import Fraction

import enumeration
import mpmath
import numpy as np
import pytest
import sympy
from exact.test_published import OEIS
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import rules

import reliapoly as rp
from reliapoly import n, p, q, z
from reliapoly.exact.counts import state_counts
from reliapoly.exact.values import evaluate
from reliapoly.runtime.job import Job
from reliapoly.symbolic import least_recurrence

AT = {p: sympy.Rational(5, 7), q: sympy.Rational(3, 11)}


def sayed(width):
    return rp.System((n, width), rp.Within(2, (2, 2)))


@st.composite
def strips(draw):
    across = list(draw(st.sampled_from([(2,), (), (3,), (2, 2), (1, 2)])))
    across.insert(draw(st.integers(0, len(across))), n)
    wrap = draw(st.tuples(*[st.booleans()] * len(across)))
    rule = draw(rules(len(across), 4 if len(across) == 1 else 2, most_total=4))
    return rp.System(across, rule, wrap, draw(st.sampled_from("FFG")))


def enumerated(strip):
    """R(0), R(1), … as far as enumeration goes."""
    terms = [sympy.Integer(strip.kind == "F")]
    while (member := strip.subs(n=len(terms))).size <= 13:
        counts = enumerate(enumeration.working_counts(member))
        terms.append(sum(c * p ** (member.size - j) * q**j for j, c in counts) + sympy.S.Zero)
    return terms


@settings(max_examples=70)
@given(strips())
def test_all_four_forms_equal_enumeration(strip):
    terms = enumerated(strip)
    values = [term.subs(AT) for term in terms]
    transfer = strip.transfer_matrix()
    matrix, vector = transfer.matrix.xreplace(AT), transfer.end.xreplace(AT)
    for value in values:
        assert (transfer.start * vector)[0] == value
        vector = matrix * vector
    if len(transfer.states) > 16:
        return

    top, bottom = (sympy.Poly(x, z, p, q) for x in sympy.fraction(strip.generating_function()))
    difference = bottom * sympy.Poly(sum(t * z**k for k, t in enumerate(terms)), z, p, q) - top
    assert difference.is_zero or min(m[0] for m in difference.monoms()) >= len(terms)

    recurrence = strip.recurrence()
    assert list(recurrence.initial[: len(terms)]) == terms[: recurrence.valid_from]
    for k in range(recurrence.valid_from, len(terms)):
        earlier = (c.subs(AT) * values[k - i] for i, c in enumerate(recurrence.coefficients, 1))
        assert sum(earlier) == values[k]

    for form in (strip.closed_form().xreplace(AT), strip.closed_form(AT[p], AT[q])):
        for k, value in list(enumerate(values))[:7]:
            assert abs(sympy.N(form.subs(n, k).doit() - value, 5, maxn=60)) < 1e-40


def test_the_matrices_and_functions_of_the_papers():
    gharib = rp.system("(1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F").transfer_matrix()
    weights = sympy.diag(p**4, p**3 * q, p**2 * q**2)
    assert gharib.matrix == sympy.Matrix([[1, 4, 2], [1, 3, 1], [1, 2, 1]]) * weights
    assert [state.failures for state in gharib.states] == [0, 1, 2]
    assert list(map(str, sayed(4).transfer_matrix().states)) == ["0000", "1000", "0100", "1010"]
    expected = (1 + 2 * p * q * z) / (1 - p**2 * z - 2 * p**3 * q * z**2)
    assert sayed(2).generating_function() == expected
    assert [sayed(width).recurrence().order for width in (4, 8)] == [4, 19]


@pytest.mark.parametrize(
    ("rule", "found"),
    [(entry["rule"], found) for entry in OEIS for found in entry.get("recurrences", ())],
)
def test_the_empirical_recurrences_of_the_oeis_are_proved(rule, found):
    least = rp.system(f"{rule}-out-of-(n,{found['width']}):F").recurrence(p=1, q=1)
    printed = sympy.Poly([1, *(-c for c in found["coefficients"])], z)
    assert printed.rem(sympy.Poly([1, *(-c for c in least.coefficients)], z)).is_zero


def test_a_wrong_guess_is_not_proved():
    fibonacci = least_recurrence.MatrixSequence([{0: (1,), 1: (0, 1)}, {0: (1,)}], [(1,), (1,)])
    assert least_recurrence._proved(fibonacci, [[1], [-1], [0, -1]], Job())
    assert least_recurrence._proved(fibonacci, [[1], [-1], [0, -1, 1]], Job()) is None
    # This one fits the first two terms, and fails on the third.
    assert least_recurrence._proved(fibonacci, [[1], [-1, -1]], Job()) is None


def test_lowest_terms_after_numbers_and_expressions_are_put_in():
    line = rp.system("consecutive-2-out-of-n:F")
    assert line.generating_function(p=1, q=0) == 1 / (1 - z)
    assert line.generating_function(p=p, q=0) == 1 / (1 - p * z)
    assert line.generating_function(p=0.5, q="1/2") == (1 + z / 2) / (1 - z / 2 - z**2 / 4)
    in_p = rp.system("1-out-of-n:G").generating_function(q=1 - p)
    assert sympy.cancel(in_p - (1 / (1 - z) - 1 / (1 - (1 - p) * z))) == 0
    root = sympy.sqrt(2)
    assert line.recurrence(p=root, q=1).coefficients == (root, root)
    with pytest.raises(rp.InputError, match="collide"):
        line.closed_form(p=root + 1, q=1 / (4 - 4 * root))


def test_colliding_roots():
    line = rp.system("consecutive-2-out-of-n:F")
    form = line.closed_form(p=4, q=-1)
    for k in range(1, 6):
        assert form.subs(n, k) == line.subs(n=k).reliability().subs({p: 4, q: -1})


def test_a_sum_over_fifteen_roots_is_an_ordinary_expression():
    line = rp.system("consecutive-15-out-of-n:F")
    form, polynomial = line.closed_form(), line.subs(n=40).reliability()
    exact = polynomial.subs(AT)
    at = form.subs(AT).subs(n, 40)
    assert at.doit() == exact
    assert abs(sympy.N(at, 50) / exact - 1) < 1e-48
    assert form.diff(q).subs(AT).subs(n, 40).doit() == polynomial.diff(q).subs(AT)
    assert abs(form.subs({p: 5 / 7, q: 3 / 11, n: 40}).doit() / exact - 1) < 1e-12
    assert pickle.loads(pickle.dumps(form)) == form
    values = sympy.lambdify((p, q, n), form)(np.array([5 / 7] * 2), 3 / 11, 40)
    assert values == pytest.approx([float(exact)] * 2)
    precise = sympy.lambdify((p, q, n), form, "mpmath")(mpmath.mpf(5) / 7, mpmath.mpf(3) / 11, 40)
    assert precise == pytest.approx(float(exact))


@pytest.mark.parametrize(
    "name",
    ["(2,2)-out-of-(n,3):F", "circular consecutive-3-out-of-n:F", "consecutive-2-out-of-n:G"],
)
def test_asymptotics_match_a_long_strip(name):
    strip = rp.system(name)
    leading = strip.asymptotics(p=0.6, digits=40)
    value = strip.subs(n=10**9 if strip.kind == "F" else 500).evaluate(p=0.6, digits=25).reliability
    with mpmath.workdps(60):
        assert abs(leading.constant * leading.rate**10**9 / value - 1) < 1e-24
        coefficients = list(map(int, leading.minimal_polynomial.all_coeffs()))
        assert abs(mpmath.polyval(coefficients, leading.rate)) < 1e-35 * coefficients[0]


def test_a_total_gives_a_power_of_n():
    leading = rp.system("3-out-of-n:F").asymptotics(q=0.2, digits=5)
    assert (str(leading.rate), leading.degree, str(leading.constant)) == ("0.80000", 2, "0.031250")


@settings(max_examples=25)
@given(strips(), st.sampled_from(["0.7", "1e-12", "0.999999999"]))
def test_squaring_agrees_with_the_sweep(strip, chance):
    member = strip.subs(n=700)
    swept = evaluate(member, chance, None, 30, False, Job(compiled=False))
    squared = member.evaluate(chance, digits=20)
    assert enumeration.is_close(squared.reliability, enumeration.fraction(swept.reliability), 20)
    assert enumeration.is_close(
        squared.unreliability, enumeration.fraction(swept.unreliability), 20
    )


@settings(max_examples=50)
@given(st.data(), st.integers(0, 4), st.sampled_from(["working", "failed"]))
def test_count_formulas_hold_from_their_least_size_on(data, j, of):
    shape = data.draw(st.sampled_from([("n",), ("n", 2), ("n", "n"), ("m", "n")]))
    wrap = data.draw(st.tuples(*[st.booleans()] * len(shape)))
    rule = data.draw(rules(len(shape), 2 if len(shape) > 1 else 4))
    family = rp.System(shape, rule, wrap, data.draw(st.sampled_from("FFG")))
    formula = family.count_formula(j, of)

    def holds(sides):
        values = dict(zip(family.letters, sides, strict=False))
        counts = state_counts(family.subs(values), of, j, Job(compiled=False))
        return formula.expr.subs(values) == [*counts, *[0] * 5][j]

    least = formula.valid_from
    assert least > 7 or all(map(holds, [(least, least), (least + 1, least), (least, least + 2)]))
    if least > 1 and len(family.letters) == 1:
        assert not holds([least - 1])


def test_few_failures_on_a_display():
    size, blocks = 1024 * 768, 1023 * 767
    pairs = 1022 * 767 + 1023 * 766
    expected = [0, 0, 0, 0, blocks, blocks * (size - 4), blocks * math.comb(size - 4, 2) - pairs]
    assert rp.system("(2,2)-out-of-(1024,768):F").failed_counts(upto=6) == expected
    assert rp.system("(2,2)-out-of-(1024,768):G").failed_counts(upto=6) == [0] * 7
    value = rp.system("(2,2)-or-7-out-of-(1024,768):F").evaluate(q="1e-7").unreliability
    counts = enumerate(math.comb(size, j) - c for j, c in enumerate(expected))
    with mpmath.workdps(60):
        chance = mpmath.mpf("1e-7")
        exact = 1 - mpmath.fsum(c * chance**j * (1 - chance) ** (size - j) for j, c in counts)
    assert enumeration.is_close(value, Fraction(enumeration.fraction(exact)), 12)


def test_which_side_grows():
    grid = rp.system("(1,2)-out-of-(2,5):F")
    assert grid.closed_form() == rp.system("(1,2)-out-of-(2,n):F").closed_form()
    assert grid.recurrence(axis=1).system == rp.system("(1,2)-out-of-(n,5):F")
    assert rp.system("3-out-of-m:F").closed_form().free_symbols == set(sympy.symbols("m p q"))
    for name, message in [
        ("(2,2)/(m,n)", r"fix m in the name, or with subs\(m=…\)"),
        ("(2,2)/(n,n)", r"as in \(n,4\)"),
        ("(k,2)/(n,4)", "letter k is still free"),
    ]:
        with pytest.raises(rp.InputError, match=message):
            rp.system(name).generating_function()
    with pytest.raises(rp.InputError, match="counts from 1"):
        grid.transfer_matrix(axis=0)


@pytest.mark.parametrize("width", [18, 24, 768])
def test_a_width_past_the_limits_is_refused(width):
    with pytest.raises(rp.TooLargeError, match="narrower strip"):
        sayed(width).generating_function()


def test_derive(run):
    out = run("derive", sayed(2))[1]
    assert "G(z) = (1 + 2 p q z)/(1 - p^2 z - 2 p^3 q z^2)" in out
    assert "R(n) = p^2 R(n - 1) + 2 p^3 q R(n - 2)   for n >= 2" in out
    assert "--part generating-function prints it" in run("derive", sayed(8))[1]
    assert "z^19" in run("derive", sayed(8), "--part", "generating-function")[1]
    data = json.loads(run("derive", sayed(4), "--format", "json")[1])
    assert sympy.sympify(data["generating_function"]) == sayed(4).generating_function()
    assert (data["recurrence"]["order"], len(data["matrix"])) == (4, 4)


@pytest.mark.parametrize("working", [0.03, 0.001, 0.9, 1 - 1e-12])
def test_lambdify_keeps_its_digits_where_roots_lie_close(working):
    function = sympy.lambdify((p, q, n), sayed(6).closed_form())
    lengths = np.array([1, 2, 30])
    failing = 1 - Fraction(str(working))
    expected = [float(sayed(6).subs(n=int(k)).evaluate(q=failing).reliability) for k in lengths]
    assert function(working, float(failing), lengths) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "name", ["circular consecutive-3", "{0,2}", "3-within-consecutive-4", "consecutive-3"]
)
def test_lambdify_takes_arrays_of_lengths(name):
    strip = rp.system(f"{name}-out-of-n:F")
    values = sympy.lambdify((p, q, n), strip.closed_form())(0.9, 0.1, np.arange(1, 9))
    expected = [float(enumeration.reliability(strip.subs(n=k), "0.9")) for k in range(1, 9)]
    assert values == pytest.approx(expected)


def test_a_sum_over_roots_at_length_one_in_series_and_past_the_limit():
    ring = rp.system("circular consecutive-3-out-of-n:F")
    assert ring.closed_form(1, 1).subs(n, 1).doit() == 2
    form = ring.closed_form(p=1).subs(n, 5)
    polynomial = ring.subs(n=5).reliability().subs(p, 1)
    assert form.series(q, 1, 3) == polynomial.series(q, 1, 3)
    with pytest.raises(rp.TooLargeError, match="leading digits"):
        ring.closed_form(1, 1).subs(n, 10**9).doit()


def test_the_exact_value_of_a_long_strip_comes_by_squaring():
    strip = sayed(3).subs(n=5000)
    exact = strip.evaluate(p=0.999, exact=True, max_seconds=0.5).reliability
    swept = evaluate(strip, "0.999", None, 12, False, Job(compiled=False)).reliability
    assert enumeration.is_close(swept, enumeration.fraction(exact), 12)


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize("k", range(3, 9))
def test_a_root_of_high_multiplicity_is_found(k, kind):
    strip = rp.system(f"{k}-out-of-n:{kind}")
    assert strip.recurrence().order == k + (kind == "G")
    expected = enumeration.reliability(strip.subs(n=11), "2/7")
    assert strip.closed_form().subs({p: 1 - q}).subs({q: Fraction(5, 7), n: 11}) == expected
