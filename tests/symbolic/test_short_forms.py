import json
from fractions import Fraction

import enumeration
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly import n, p, q, z
from reliapoly.render.pages.abbreviations import abbreviated
from reliapoly.symbolic.basis import Basis

R = sympy.Function("R")
WORKS = sympy.Rational(2, 7)
AT = {p: WORKS, q: 1 - WORKS}
STRIPS = [
    "consecutive-3-out-of-n:G",
    "circular consecutive-3-out-of-n:F",
    "2-consecutive-2-out-of-n:F",
    "(2,3)-out-of-(2,n):F",
]
MORE = [
    "(2,3)-out-of-(n,4):F",
    "2-within-(2,2)-out-of-(n,2):G",
    "circular 2-consecutive-2-out-of-n:G",
    "2-consecutive-3-out-of-n:F",
    "3-out-of-n:G",
    "3-within-consecutive-4-out-of-n:F",
    "circular 2-within-consecutive-3-out-of-n:G",
    "consecutive-1-out-of-n:F",
    "(3,3)-out-of-(n,2):G",
]


def enumerated(strip, cells=8):
    """R(0), R(1), … at ``AT``, for as long as there are no more than so many components."""
    width = sympy.prod(strip.shape).subs(n, 1)
    lengths = range(1, cells // width + 1)
    values = [enumeration.reliability(strip.subs(n=k), "2/7") for k in lengths]
    return [int(strip.kind == "F"), *values]


def expansion(function, count):
    top, bottom = (sympy.Poly(x, z).all_coeffs()[::-1] for x in sympy.fraction(function.cancel()))
    terms = []
    for k in range(count):
        earlier = sum(c * term for c, term in zip(bottom[1:], reversed(terms), strict=False))
        terms.append(((top[k] if k < len(top) else 0) - earlier) / bottom[0])
    return terms


def assert_all_forms_are_right(name, basis):
    strip = rp.system(name)
    expected = enumerated(strip)
    function, form = strip.generating_function(basis=basis), strip.closed_form(basis=basis)
    recurrence, t = strip.recurrence(basis=basis), strip.transfer_matrix(basis=basis)
    absent = {"p": [q], "q": [p]}.get(basis, [])
    assert not any(x.has(*absent) for x in (function, form, recurrence.equation, t.matrix))
    assert expansion(function.subs(AT), len(expected)) == expected
    known = {R(k): value for k, value in enumerate(expected)}
    for k, value in enumerate(expected):
        start, matrix, end = (x.xreplace(AT) for x in (t.start, t.matrix, t.end))
        assert (start * matrix**k * end)[0] == value
        is_early = k < recurrence.valid_from
        term = recurrence.initial[k] if is_early else recurrence.equation.rhs.subs(n, k)
        assert term.xreplace(known | AT) == value
    for k in (1, len(expected) - 1):
        assert complex(form.subs(AT).subs(n, k).doit()) == pytest.approx(float(expected[k]))


@pytest.mark.parametrize(
    ("name", "basis"), [*((name, "short") for name in STRIPS), (STRIPS[0], "p"), (STRIPS[2], "q")]
)
def test_each_form_equals_enumeration(name, basis):
    assert_all_forms_are_right(name, basis)


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["short", "p", "q", "pq"])
@pytest.mark.parametrize("name", STRIPS + MORE)
def test_each_form_equals_enumeration_in_every_basis(name, basis):
    assert_all_forms_are_right(name, basis)


small = st.dictionaries(
    st.tuples(st.integers(0, 4), st.integers(0, 4)), st.integers(-3, 3), max_size=4
)


@given(small, small, st.integers(1, 2))
def test_a_short_polynomial_keeps_its_value(first, second, power):
    a, b = (sympy.Poly.from_dict(terms or {(0, 0): 1}, p, q) for terms in (first, second))
    product = a * b**power
    short = Basis("short").write((powers, int(c)) for powers, c in product.terms())
    assert short.xreplace(AT) == product(WORKS, 1 - WORKS)


@pytest.mark.parametrize(
    "short", [1 - p * q**3, q**2 * (1 - q**5) ** 3, 1 - p**4, p**3 * q**2, 1 + 3 * p**2 * q**2]
)
def test_a_short_polynomial_is_found_again(short):
    assert Basis("short").rewrite(sympy.expand(short.subs(p, 1 - q))) == short


def test_the_terms_of_a_strip_are_short():
    recurrence = rp.system("(2,3)-out-of-(n,4):F").recurrence(basis="short")
    assert recurrence.initial == (1, 1, 1 - 2 * q**6 + q**8)
    assert recurrence.coefficients[0] == 1 - q**3


@pytest.mark.parametrize(
    ("name", "denominator"),
    [
        ("consecutive-3-out-of-n:F", 1 - z + p * q**3 * z**4),
        ("circular consecutive-7-out-of-n:F", 1 - z + p * q**7 * z**8),
        ("consecutive-4-out-of-n:G", (1 - z) * (1 - z + p**4 * q * z**5)),
        ("2-consecutive-3-out-of-n:F", (1 - z + p * q**3 * z**4) ** 2),
        ("(3,4)-out-of-(3,n):F", 1 - z + (1 - q**3) * q**12 * z**5),
        ("2-within-consecutive-4-out-of-n:F", 1 - p * z - p**3 * q * z**4),
        ("3-out-of-n:F", (1 - p * z) ** 3),
    ],
)
def test_the_denominator_is_the_textbook_one(name, denominator):
    assert sympy.denom(rp.system(name).generating_function(basis="short")) == denominator


def test_one_weight_fixes_the_other():
    strip, x = rp.system("consecutive-3-out-of-n:F"), sympy.Symbol("x")
    function = strip.generating_function()
    for weight in (x, Fraction(9, 10), p * q):
        for basis in ("short", "q"):
            found = strip.generating_function(p=weight, basis=basis)
            assert (found - function.xreplace({p: weight, q: 1 - weight})).cancel() == 0
    assert strip.recurrence(q="0.1", basis="p").coefficients[0] == sympy.Rational(9, 10)
    assert strip.recurrence(x, q=sympy.Symbol("y"), basis="p").coefficients[1] == x - x**2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 1, "q": 1, "basis": "short"}, "uses p \\+ q = 1, but p is 1 and q is 1"),
        ({"basis": "z"}, "basis must be"),
        ({"p": 2, "basis": "q"}, "between 0 and 1"),
    ],
)
def test_bad_bases_are_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.system("consecutive-2-out-of-n:F").generating_function(**options)


def test_names_stand_for_what_they_replace():
    form = rp.system("2-consecutive-2-out-of-n:F").closed_form(basis="short")
    shown, definitions = abbreviated(form, "b", [n])
    assert "sqrt" not in str(shown)
    whole = shown.xreplace({d.left: d.right for d in definitions})
    assert float((whole - form).subs(AT).subs(n, 6)) == pytest.approx(0)


def test_derive_is_short_except_in_json_or_with_both_weights(run):
    name, part = "consecutive-3-out-of-n:F", ("--part", "generating-function")
    assert "(1 - z + p q^3 z^4)" in run("derive", name, *part)[1]
    assert "1 - z + p q^{3} z^{4}" in run("derive", name, *part, "--format", "latex")[1]
    assert "(1 - p z - p q z^2 - p q^2 z^3)" in run("derive", name, *part, "--basis", "pq")[1]
    assert "(1 - z - z^2 - z^3)" in run("derive", name, *part, "--p", 1, "--q", 1)[1]
    data = json.loads(run("derive", name, "--format", "json")[1])
    assert (data["recurrence"]["order"], "basis" in data) == (3, False)
    data = json.loads(run("derive", name, "--format", "json", "--basis", "short")[1])
    assert (data["recurrence"]["order"], data["basis"]) == (4, "short")
    assert run("derive", name, "--p", 1, "--q", 1, "--basis", "short")[0] == 2


def test_derive_names_what_occurs_twice(run):
    assert run("derive", "2-within-(2,2)-out-of-(n,2):F")[1].count("sqrt") == 1
    matrix = run("derive", "(2,3)-out-of-(n,4):F", "--part", "matrix")[1]
    assert matrix.count("1 - 2 q^3 + q^4") == 1


def test_derive_shows_no_states_for_the_lengths_of_a_ring(run):
    assert "tr M^n" in run("derive", "circular consecutive-3-out-of-n:F", "--part", "matrix")[1]
    assert (
        "length" not in run("derive", "circular 2-consecutive-2-out-of-n:F", "--part", "matrix")[1]
    )


def test_derive_gathers_equal_first_terms(run):
    out = run("derive", "consecutive-9-out-of-n:F", "--part", "recurrence")[1]
    assert "R(n) = 1   for 0 <= n <= 8\nR(9) = 1 - q^9\nThere is also" in out


def test_derive_prints_a_family_with_all_its_parts(run):
    out = run("derive", "consecutive-k-out-of-n:F")[1]
    assert "G(z) = (1 - q^k z^k)/(1 - z + p q^k z^(k + 1))" in out
    assert "R(n) = R(n - 1) - p q^k R(n - k - 1)   for n >= k + 1" in out
    assert "Explicit formula" in out
    assert "Explicit formula" in run("derive", "consecutive-k-or-f-out-of-n:F")[1]


@pytest.mark.parametrize(
    "flags",
    ["--proof --unequal", "--unequal --p 0.5", "--working 1 --failed 2", "--failed j --basis q"],
)
def test_derive_ignores_no_option(run, flags):
    status, _, error = run("derive", "consecutive-2-out-of-n:F", *flags.split())
    assert status == 2
    assert "asks for a result of its own" in error
