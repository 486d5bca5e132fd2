"""A formula is proved only if it holds for all values of its letters.

The right formulas are the classical ones, which the other tests hold against enumeration. The
summation is held against the term-by-term value of the same text.
"""

import json
import pickle
from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.checking.claims import Claim
from reliapoly.checking.formulas import read_formula
from reliapoly.checking.formulas.proving.coefficients import coefficient, vanishes
from reliapoly.checking.formulas.proving.field import (
    ONE,
    PARAMETERS,
    VARIABLES,
    Field,
    NoProofError,
    Z,
    substituted,
)
from reliapoly.checking.formulas.proving.summation import total
from reliapoly.checking.formulas.proving.terms import Term
from reliapoly.checking.formulas.proving.translation import Scope, Translator

PAIRS, RUNS = "consecutive-2-out-of-n:F", "consecutive-k-out-of-n:F"
RING = f"circular {RUNS}"
BINET = "(((1+sqrt(5))/2)^(n+2) - ((1-sqrt(5))/2)^(n+2))/sqrt(5)"
SERIES = "(1 - q^k z^k)/(1 - z + p q^k z^(k+1))"
STEP = "R(n) = R(n-1) - p q^k R(n-k-1)"
KAPPA = VARIABLES[PARAMETERS[0]]


def judged(name, kind, text, **options):
    (claim,) = rp.check(system=name, **{kind: text}, **options).claims
    return claim


@pytest.mark.parametrize(
    ("name", "kind", "text"),
    [
        ("consecutive-2-out-of-4:F", "reliability", "3p^2 - 2p^3"),
        (PAIRS, "generating_function", "(1 + q z)/(1 - p z - p q z^2)"),
        (PAIRS, "recurrence", "R(n) = p R(n-1) + p q R(n-2)"),
        (PAIRS, "recurrence", "L(n,j) = L(n-1,j) + L(n-2,j-1)"),
        (PAIRS, "recurrence", "a(n) = a(n-1) + a(n-2), a(0) = 1, a(1) = 2"),
        (PAIRS, "states", BINET),
        (PAIRS, "states", "Fibonacci(n+2)"),
        (PAIRS, "working", "C(n-j+1, j)"),
        (PAIRS, "failed", "C(n, j) - C(n-j+1, j)"),
        (PAIRS, "reliability", "Sum(p**(n-j)*q**j*binomial(n-j+1, j), (j, 0, n))"),
        (
            PAIRS,
            "reliability",
            "(1/2 + (1+q)/(2 sqrt(p^2+4p q))) ((p + sqrt(p^2+4p q))/2)^n"
            "+ (1/2 - (1+q)/(2 sqrt(p^2+4p q))) ((p - sqrt(p^2+4p q))/2)^n",
        ),
        ("3-out-of-n:F", "states", "floor(n/2) + ceil(n/2) + 1 + n(n-1)/2"),
        ("k-out-of-n:G", "reliability", r"\sum_{i=k}^{n} C(n,i) p^i q^(n-i)"),
        (RUNS, "generating_function", SERIES),
        (RUNS, "recurrence", f"{STEP}, n > k"),
        (RUNS, "recurrence", r"R(n) = \sum_{i=1}^{k} p q^(i-1) R(n-i), n >= k"),
        (RUNS, "unreliability", "q^k + (n-k) p q^k, k <= n <= 2k"),
        (RUNS, "working", r"\sum_{i=0}^{floor(j/k)} (-1)^i C(n-j+1,i) C(n-i k,n-j)"),
        (RING, "recurrence", f"{STEP}, n > 2k"),
        (f"circular {PAIRS}", "working", "n/(n-j) * C(n-j,j), j <= n/2"),
        ("(m,s)-out-of-(m,n):F", "recurrence", "R(n) = R(n-1) - (1-q^m) q^(m s) R(n-s-1), n > s"),
    ],
)
def test_a_right_formula_is_proved(name, kind, text):
    claim = judged(name, kind, text)
    assert (claim.verdict, claim.proved) == ("confirmed", True)
    assert "tested" not in claim.note


@pytest.mark.parametrize(
    ("name", "option", "kind"),
    [
        (RING, ["--part", "explicit-formula"], "reliability"),
        (RING, ["--part", "recurrence"], "recurrence"),
        (RING, ["--working", "j"], "working"),
        ("k-out-of-n:G", ["--part", "recurrence"], "recurrence"),
        (f"m-{RUNS}", ["--part", "generating-function"], "generating_function"),
    ],
)
def test_what_is_derived_is_proved(run, name, option, kind):
    assert judged(name, kind, run("derive", name, *option)[1]).proved


@pytest.mark.parametrize(
    ("name", "kind", "text"),
    [
        (PAIRS, "states", "Fibonacci(n+2) + C(n, {x})"),
        (PAIRS, "states", "Fibonacci(n+2) + floor(n/{x})"),
        (PAIRS, "states", "Fibonacci(min(n, {x}) + 2)"),
        (PAIRS, "states", "Fibonacci(n+2) (n - {x})/(n - {x})"),
        (PAIRS, "states", r"\sum_{{i=0}}^{{{x}}} C(n-i+1, i)"),
        (PAIRS, "states", r"Fibonacci(n+2) + \sum_{{i={x}}}^{{n}} 1"),
        (PAIRS, "states", "Fibonacci(n+2) + choose({x} - n, 2) - C({x} - n, 2)"),
        (PAIRS, "working", "C(n-j+1, j) [j < {x}]"),
        (PAIRS, "recurrence", "R(n) = p R(n-1) + p q R(n-2) + [n = {x}]"),
        (RUNS, "recurrence", STEP + " + [k = {x}], n > k"),
        (RUNS, "recurrence", STEP + " + [n = {x} k], n > k"),
        (RUNS, "recurrence", STEP + " + [n = 20] + [n > {x}] (R(n - {x}) - R(n - {x})), n > k"),
        (RUNS, "generating_function", SERIES + " * (k - {x})/(k - {x})"),
        (RUNS, "generating_function", SERIES + " * (z^k - z^{x})/(z^k - z^{x})"),
        (RUNS, "generating_function", SERIES + " + floor(k/{x}) z"),
    ],
)
@pytest.mark.parametrize("x", [30, *(pytest.param(x, marks=pytest.mark.slow) for x in (100, 1000))])
def test_a_formula_that_fails_late_is_never_proved(name, kind, text, x):
    over = {"k": "1..2"} if name == RUNS else {}
    over |= {"n": "0..6"} if kind != "generating_function" else {}
    # In so short a range the trial passes, so only the proof stands between it and `proved`.
    claim = judged(name, kind, text.format(x=x), over=over)
    assert (claim.verdict, claim.proved) == ("confirmed", False)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Fibonacci(n+2) + 0/(n^1 - 2000)", 2000),
        (r"Fibonacci(n+2) + [2^5 n >= 2^12]", 128),
    ],
)
def test_the_attempt_finds_a_counterexample(text, first):
    claim = judged(PAIRS, "states", text)
    assert (claim.verdict, claim.proved) == ("differs", False)
    assert claim.note.startswith(f"first at n = {first}")


def test_a_proof_spares_a_trial_that_is_too_long():
    text = "R(n) = R(n-1) - p q^200 R(n-201), n > 200"
    assert judged("consecutive-200-out-of-n:F", "recurrence", text).note == "proved for all n ≥ 201"


@pytest.mark.parametrize(
    ("name", "kind", "text", "grounds"),
    [
        (PAIRS, "states", "round(((1+sqrt(5))/2)^(n+2)/sqrt(5))", "tested for n = 2.."),
        ("consecutive-2-out-of-6:F", "unreliability", "5q^2 - 4q^3 + ...", ""),
        (RUNS, "recurrence", f"{STEP} + 0/(k - 2000), n > k", "proved for k = 1..4, all n"),
    ],
)
def test_what_is_not_proved_says_so(name, kind, text, grounds):
    claim = judged(name, kind, text)
    assert (claim.verdict, claim.proved) == ("confirmed", False)
    assert claim.note.startswith(grounds)


def test_a_fault_outside_the_given_range_is_no_difference():
    claim = judged(PAIRS, "states", "Fibonacci(n+2) + [n = 40]", over={"n": "1..9"})
    assert (claim.verdict, claim.proved, claim.note) == ("confirmed", False, "tested for n = 1..9")


def test_proved_is_in_json_and_false_in_a_released_pickle(run):
    text = run("check", "--system", PAIRS, "--working", "C(n-j+1,j)", "--format", "json")[1]
    assert json.loads(text)["claims"][0]["proved"] is True
    claim = Claim("(1)", "1", "1", "confirmed")
    del claim.__dict__["proved"]
    assert pickle.loads(pickle.dumps(claim)).proved is False


def summed(text, k):
    """The generating function of a formula and of its gaps, with k a parameter from 1 on."""
    field = Field()
    translator = Translator(field, Fraction(1, 3), "", None, [])
    n = VARIABLES[index := translator.new_index()]
    marks = Term(field.of(1), (index,), (n,), ((field.of(VARIABLES[Z]), n),))
    terms = translator.terms(
        read_formula(text).sides[0].tree, Scope({"n": n, "k": KAPPA + 1}, marks)
    )
    sums = [[x * marks for x in terms], *translator.gaps]
    return [at_parameter(sum(map(total, each), field.of(0)), k - 1) for each in sums]


def at_parameter(ratio, value):
    def plain(polynomial):
        for place, (base, exponent) in reversed(ratio.field.powers.items()):
            times = int(exponent(*[value] * len(VARIABLES)))
            polynomial = substituted(polynomial, place, base**times)
        return Field().of(substituted(polynomial, PARAMETERS[0], ONE * value))

    return plain(ratio.top) / plain(ratio.bottom)


def linear(*leads):
    return st.builds("{}{:+d}".format, st.sampled_from(leads), st.integers(-2, 2))


LIMITS = linear("n", "floor(n/2)", "floor((n+1)/3)", "floor(n/(k+1))", "min(n,3)", "k", "ceil(n/2)")
BINOMIALS = st.builds(
    "{}({}, {})".format,
    st.sampled_from(["C", "C", "choose"]),
    linear("n", "n-i", "n-2i", "n-k i", "n+i", "i"),
    linear("i", "i", "2i", "n-i", "1"),
)
FACTORS = st.sampled_from(
    ["1", "i^2", "n i", "(-p)^i q^(n-i)", "q^(k i)", "n/(n-i)", "[i<3]", "abs(n-4)", "n/(i+1)"]
)
SUMS = st.builds(
    r"\sum_{{i={}}}^{{{}}} {} * {}".format, linear("0", "0", "k"), LIMITS, FACTORS, BINOMIALS
)


def agrees_term_by_term(text, k):
    try:
        series, *gaps = summed(text, k)
    except NoProofError:
        return False
    for n in range(11):
        if not any(coefficient(gap, Z, n) for gap in gaps):
            values = {"n": n, "k": k, "p": Fraction(1, 3), "q": Fraction(2, 3)}
            value = read_formula(text).sides[0].value(values).fraction
            assert coefficient(series, Z, n).equals(ONE * fmpq(*value.as_integer_ratio())), n
    return True


@seed(5)
@settings(max_examples=40, deadline=None, database=None)
@given(SUMS, st.integers(1, 3))
def test_a_sum_has_its_generating_function(text, k):
    agrees_term_by_term(text, k)


@pytest.mark.slow
@seed(6)
@settings(max_examples=1500, deadline=None, database=None)
@given(SUMS, st.integers(1, 3))
def test_many_sums_have_their_generating_functions(text, k):
    agrees_term_by_term(text, k)


def test_sums_that_are_cut_short_are_summed_as_they_are():
    assert agrees_term_by_term(r"\sum_{i=2}^{floor(n/2)-1} i^2 C(n-i, i)", 1)
    assert agrees_term_by_term(r"\sum_{i=1}^{k} q^(k i) C(n-k i, i)", 2)


def test_a_finite_geometric_sum_ends_where_it_does():
    field = Field()
    one, z, k = field.of(1), field.of(VARIABLES[Z]), KAPPA + 1
    series = (one - field.power(z, k)) / (one - z)
    assert vanishes(series, [k], [])
    assert not vanishes(series, [k - 1], [])
    assert not vanishes(series / (one - z), [5 * k], [])
    late = one / (one - z) - series
    assert vanishes(late, [0 * k], [k - 1])
    assert not vanishes(late, [0 * k], [k])
