"""Verdicts on formulas."""

import math
import re

import enumeration
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import systems

import reliapoly as rp

LINE, RUNS = "consecutive-2-out-of-n:F", "consecutive-k-out-of-n:F"
THREE, FIVE = "consecutive-2-out-of-3:F", "consecutive-2-out-of-5:F"
R, F, G, STEP = "reliability", "unreliability", "generating_function", "recurrence"
YUGE = r"""|c_m| = (n-2)^2 \binom{N-9}{m-9} - 2(n-2)(n-3) \binom{N-12}{m-12}
    - 2(n-3)^2 \binom{N-16}{m-14} - 4(n-3)(n-4) \binom{N-18}{m-16} - 2(n-4) \binom{N-17}{m-17}
    + (n-3)^2 \binom{N-16}{m-16}, \quad (9 \leq m \leq 17)."""


def judged(name, kind, text, **over):
    (claim,) = rp.check(system=name, over=over, **{kind: text}).claims
    return claim


@settings(max_examples=30)
@given(systems(cells=9), st.data())
def test_the_enumerated_polynomial_is_confirmed_and_any_other_coefficient_is_found(system, data):
    def text(counts):
        return " + ".join(f"{x} p^{{{system.size - j}}} q^{j}" for j, x in enumerate(counts))

    counts = enumeration.working_counts(system)
    assert judged(system, R, text(counts)).verdict == "confirmed"
    j = data.draw(st.integers(0, system.size))
    claim = judged(system, R, text([x + 7 * (i == j) for i, x in enumerate(counts)]))
    assert claim.verdict == "differs"
    assert f"is {counts[j] + 7}, and should be {counts[j]}" in claim.note or not any(counts)


@pytest.mark.parametrize(
    ("name", "kind", "text", "note"),
    [
        (THREE, R, "R(3) = p³ + 3p²q + pq² = 1 - 2q^2 + q^3", ""),
        (THREE, F, "1 - R = 2p(1-p)^2 + (1-p)^3", ""),
        (THREE, R, r"\Pr\{T > t\} = p + p^2 - p^3", ""),
        (FIVE, R, r"p^5 + 5p^4q + \cdots + p^2q^3", ""),
        (FIVE, R, "p^2q^3 + 6p^3q^2 + … + p^5", ""),
        (FIVE, R, "1 - 4q^2 + ...", ""),
        ("(2,2)/(1000,1000)", F, "998001q^4 + O(q^6)", ""),
        ("(2,2)/(100,100)", F, "9801p^{9996}q^4 + 9801·9996 p^{9995}q^5 + ...", ""),
        (LINE, R, "(1-q^2)^{n-1} + O(q^3)", "n = 2..25"),
        (LINE, F, r"(n-1)p^{n-2}q^2 + \dots + npq^{n-1} + q^n", "n = 4..25"),
        (LINE, R, r"\sum_{j=0}^{[(n+1)/2]} {n-j+1 \choose j} p^{n-j} q^j", "all n ≥ 2"),
        ("k-out-of-n:F", F, r"\sum_{i=k}^n C(n,i) q^i p^{n-i}, n ≤ 6", "all k ≥ 1, n = 1..6"),
        (LINE, "working", "L(n, j) = C(n-j+1, j)", "j = 0..N"),
        (LINE, "failed", "C(N, m) - C(n-m+1, m)", "m is read as"),
        ("2-within-(2,2)/(n,2)", "states", "(2^{n+2} - (-1)^n)/3", "all n ≥ 2"),
        (LINE, G, r"G(z) = \sum_{n=0}^\infty R(n) z^n = \frac{1+qz}{1-pz-pqz^2}", ""),
        (FIVE, G, "(1+x)/(1-x-x^2)", "number of working states"),
        (LINE, G, "(1+qz)/(1-pz-pqz^2) - 1", "constant term is 0"),
        (LINE, G, "1 + z + (1-q^2)z^2 + O(z^3)", ""),
        (RUNS, G, "(1 - q^k z^k)/(1 - z + p q^k z^{k+1})", "all k ≥ 1"),
        (LINE, STEP, "R_n = pR_{n-1} + pqR_{n-2}, n ≥ 2", "all n ≥ 2"),
        (LINE, STEP, "R(n+2) - pR(n+1) - pqR(n) = 0", "proved for"),
        (LINE, STEP, "a(n) = a(n-1) + a(n-2)", "number of working states"),
        (RUNS, STEP, "F(k,n) = F(k,n-1) + p q^k (1 - F(k,n-k-1)), n ≤ 9", "unreliability"),
        (RUNS, R, r"R(n; p) = \sum_{i=1}^k p q^{i-1} R(n-i; p), n ≤ 9", "all k ≥ 1"),
        (LINE, STEP, "L_2(n, j) = L_2(n-1, j) + L_2(n-2, j-1)", "j = 0..N"),
        (LINE, STEP, "L(n, 2) = L(n-1, 2) + L(n-2, 1)", "working states"),
    ],
)
def test_right_formulas(name, kind, text, note):
    claim = judged(name, kind, text)
    assert claim.verdict == "confirmed"
    assert note in claim.note


@pytest.mark.parametrize(
    ("name", "kind", "text", "note"),
    [
        (THREE, R, "p + p^2 - 2p^3", "of p^3 is -2, and should be -1"),
        (THREE, R, "1 - 2q^2 - q^3", "the sign is wrong"),
        (THREE, R, "2pq^2 + q^3", "it gives the unreliability"),
        (THREE, R, "q^3 + 3q^2p + qp^2", "p and q are exchanged"),
        (THREE, R, "R = 1 - 2q^2 + q^3 = 1 - q", "of q is -1"),
        (THREE, R, "1/(p + q - 1)", "divides by zero"),
        (FIVE, R, r"5p^4q + \cdots + p^2q^3", "of p^5 is 0"),
        (FIVE, R, "p^5 + 6p^3q^2 + ...", "of p^4 q is 0"),
        (FIVE, R, "p^5 + ... + 6p^3q^2", "of p^2 q^3 is 0"),
        (FIVE, R, "1 - 4q^2 + O(q^4)", "of q^3 is 0, and should be 3"),
        ("30-out-of-n:F", R, "1", "first at n = 30"),
        (LINE, "working", "C(n-j, j)", "first at n = 2, j = 1"),
        (LINE, "failed", "C(n-j+1, j)", "it gives the working states"),
        ("(1,3)/(m,n)", "failed", "n(m-2), j = 3", "the axes are exchanged"),
        (LINE, G, "(1+qz)/(1-pz-qz^2)", "z^2"),
        (LINE, G, "(1+qz)/(1-pz-pqz^2) + 5", "z^0"),
        (LINE, G, "(1+qz)/(1-pz-pqz^2) - 1 + z^40", "z^40"),
        (LINE, G, "(1+qz)/(1-pz-pqz^2) + z^2000", "z^2000"),
        ("(2,2)/(100,100)", F, "9801q^4 + O(q^7)", "of q^6 is 0, and should be -19404"),
        (LINE, G, "(1+qz)/(1-z-qz^2)", "with p = 1"),
        (LINE, G, "1 + 2z + 3z^2 + 5z^3 + 9z^4 + ...", "z^4"),
        (LINE, STEP, "R(n) = pR(n-1) + qR(n-2)", "first at n = 3"),
        ("circular " + LINE, STEP, "R(n) = pR(n-1) + pqR(n-2)", "it holds for n = 4.."),
    ],
)
def test_wrong_formulas(name, kind, text, note):
    claim = judged(name, kind, text)
    assert claim.verdict == "differs"
    assert note in claim.note


def test_the_formula_of_yuge_as_printed():
    claim = judged("(3,3)/(n,n)", "failed", YUGE, n="3..6")
    assert (claim.printed, claim.computed) == ("34480328", "34480324")
    assert "first at n = 6, m = 17" in claim.note


@pytest.mark.parametrize(
    ("name", "kind", "text", "over", "note"),
    [
        ("(2,2)/(n,n)", "states", "1", {"n": "90"}, "needs about"),
        (LINE, "states", "1", {"n": "1..1000000000"}, "100,000 cases"),
        (FIVE, R, "1 - 4pq^2 + ...", {}, "unclear what the ellipsis leaves out"),
        (FIVE, R, "...", {}, "no term"),
        (LINE, STEP, "R(n) = R(n-9)", {"n": "1..3"}, "reaches n = -8"),
    ],
)
def test_what_cannot_be_tested_is_not_confirmed(name, kind, text, over, note):
    claim = judged(name, kind, text, **over)
    assert claim.verdict == "unchecked"
    assert note in claim.note


@pytest.mark.parametrize(
    ("kind", "text", "over", "message"),
    [
        (R, "R = ", {}, "empty"),
        (R, "R = p + + ?", {}, "character 11"),
        (R, "p^m", {}, "the letter 'm'"),
        (R, "R(3) = 1 - 2q^2 + q^3", {}, "--fix n="),
        (R, "p", {"m": "1..2"}, "'m' cannot be given a range"),
        (R, "p, n ≥ 5", {"n": "1..2"}, "no value is left"),
        (R, "f(n, 2)", {}, "'f' is no known function"),
        (R, "1 + O(2)", {}, "power of p or of q"),
        ("working", "L(n, 1) = n", {}, "--fix j="),
        ("working", "1 + ... + j", {}, r"\sum"),
        (G, "z", {"n": "3"}, "sums over one side"),
        (STEP, "p + q", {}, "needs a sequence"),
        (STEP, "p R(n-1)", {}, "is an equation"),
        (STEP, "R(n) = R(n, 1)", {}, "same number of arguments"),
        (STEP, "R(n; p) = R(n; q)", {}, "argument 2"),
    ],
)
def test_bad_input(kind, text, over, message):
    with pytest.raises(rp.InputError, match=re.escape(message)):
        judged(LINE, kind, text, **over)


@pytest.mark.parametrize("name", ["2-within-(2,2)/(n,3)", "circular consecutive-3-out-of-n:G"])
@pytest.mark.parametrize("printer", [str, sympy.latex])
def test_derived_forms_are_read_back(name, printer):
    system = rp.system(name)
    assert judged(system, G, printer(system.generating_function())).verdict == "confirmed"
    rule = system.recurrence()
    steps = (f"({printer(c)}) R(n-{i})" for i, c in enumerate(rule.coefficients, 1))
    text = f"R(n) = {' + '.join(steps)}, {rule.valid_from} ≤ n ≤ {rule.valid_from + 3}"
    assert judged(system, STEP, text).verdict == "confirmed"


def test_five_thousand_terms():
    terms = (
        f"{math.comb(5000, j)} p^{5000 - j} q^{j}" if j < 3 else f"0q^{j}" for j in range(5000)
    )
    assert judged("3-out-of-5000:F", R, " + ".join(terms)).verdict == "confirmed"


def test_exit_statuses(run):
    texts = ("1 - 2q^2 + q^3", "1 - q", "...", "9^9^9^9", "1 - (q")
    statuses = [run("check", "--system", THREE, "--reliability", text)[0] for text in texts]
    assert statuses == [0, 1, 3, 2, 2]


@pytest.mark.parametrize(
    "style", [{}, {"standalone": True, "label": "a"}, {"terms": 3}, {"two_columns": True}]
)
def test_our_own_latex_reads_back(style):
    name = "consecutive-3-out-of-160:F"
    polynomial = rp.system(name).reliability()
    assert judged(name, R, rp.latex(polynomial, name="R", **style)).verdict == "confirmed"
    wrong = rp.latex(polynomial + rp.p**159 * rp.q, name="R", **style)
    assert "is 161, and should be 160" in judged(name, R, wrong).note


@pytest.mark.parametrize("name", [THREE, "{(0,0),(1,1)}-out-of-(3,3):G"])
def test_our_own_heading_reads_back(run, name):
    text = run("poly", name, "--format", "latex")[1]
    assert judged(name, R, text).verdict == "confirmed"


def test_only_what_is_no_formula_is_passed_over():
    display = "\\begin{equation} R = 1 - 2q^2 + q^3 \\end{equation}"
    claim = judged(THREE, R, f"% ours\nThe reliability for $n = 3$ is\n{display}")
    assert claim.verdict == "confirmed"
    assert "before the display" in claim.note
    assert judged(THREE, R, f"{display} + q").verdict == "differs"
    assert judged(THREE, R, f"{display} and {display.replace('2q', '3q')}").verdict == "differs"
    for text, message in [
        ("1 - 2q^2 + q^3 % 2", "a line of its own"),
        (rp.latex(rp.system(LINE).recurrence()), "may bear on the claim"),
    ]:
        with pytest.raises(rp.InputError, match=message):
            judged(THREE, R, text)


def test_a_fault_below_the_range_is_named():
    name, below = "consecutive-3-out-of-n:F", "it does not hold outside that range, at"
    claim = judged(name, "failed", "n - 2", j="3")
    assert claim.verdict == "confirmed"
    assert claim.note == f"proved for j = 3, all n ≥ 3; {below} j = 3, n = 1"
    assert below not in judged(name, "failed", "max(0, n - 2)", j="3").note
    assert below not in judged(name, "failed", "n - 2, n ≥ 2", j="3").note
    assert f"{below} k = 2, n = 1" in judged(RUNS, F, "q^k + (n-k) p q^k, n ≤ 2k").note


@pytest.mark.parametrize(
    ("condition", "note"),
    [
        (r", k \le n \le 2k", "proved for all k ≥ 1, all n, with k ≤ n ≤ 2k"),
        (r"\quad (2k + 1 > n \geq k)", "all k ≥ 1, all n,"),
        (" for n ≥ k and n/2 ≤ k, k ≥ 2", "all k ≥ 2, all n"),
        (", k ≤ n ≤ 2k + 1", "first at k = 1, n = 3"),
        (", n < k - 9", "no case of the range with n < k - 9"),
    ],
)
def test_a_condition_may_tie_letters(condition, note):
    assert note in judged(RUNS, F, "q^k + (n-k) p q^k" + condition).note


def test_a_condition_may_bound_the_failures():
    ring = r"\frac{n}{n-j} \binom{n-j}{j}, 0 \le j \le "
    assert judged(f"circular {LINE}", "working", ring + "n/2").verdict == "confirmed"
    with pytest.raises(rp.InputError, match="m has no value"):
        judged(f"circular {LINE}", "working", ring + "m")
