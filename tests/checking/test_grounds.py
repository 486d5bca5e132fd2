"""A verdict rests on just what was claimed, and says truly on what it rests.

The working states of a line without two failures in a row are counted by Fibonacci(n + 2).
"""

import pytest
import sympy

import reliapoly as rp
from reliapoly.checking.claims_file import check_claims
from reliapoly.checking.formulas import judge_formula
from reliapoly.checking.formulas.horizon import Thresholds
from reliapoly.checking.formulas.statement import Statement

PAIRS, RUNS = "consecutive-2-out-of-n:F", "consecutive-k-out-of-n:F"
STEP = "R(n) = R(n-1) - p q^k R(n-k-1)"


def judged(name, **options):
    (claim,) = rp.check(system=name, **options).claims
    return claim


def test_a_negated_condition_does_not_narrow_the_proof():
    claim = judged(PAIRS, states="Fibonacci(n+2) + [n > 30], [1 < n < 4 < 5] = 0")
    assert (claim.verdict, claim.proved) == ("differs", False)
    assert claim.note.startswith("first at n = 31")


def test_a_value_that_a_given_range_steps_over_is_no_counterexample():
    over = {"k": range(2, 5, 2), "n": range(1, 8)}
    claim = judged(RUNS, recurrence=f"{STEP} + [k = 3], n > k", over=over)
    assert (claim.verdict, claim.proved) == ("confirmed", False)
    assert claim.note.startswith("proved for k = 2..4:2, ")


def test_a_range_is_shown_with_its_step():
    claim = judged(PAIRS, states="Fibonacci(n+2) + mod(n, 2)", over={"n": range(2, 9, 2)})
    assert claim.note == "tested for n = 2..8:2"


def test_otherwise_excludes_the_cases_below_it():
    cases = r"a(n) = \begin{cases} Fibonacci(n+2) + [n = 3] & otherwise \\ 5 & n = 3 \end{cases}"
    assert judged(PAIRS, states=cases).verdict == "confirmed"


def test_one_point_for_unequal_components_is_not_called_a_proof():
    claim = judged("consecutive-2-out-of-2:F", reliability="1 - q_1 q_2")
    assert (claim.verdict, claim.proved) == ("confirmed", False)
    assert "at one point" in claim.note


def test_an_identity_at_one_value_says_which():
    file = b"""version = 1
    claim = [{ where = "(1)", formula = "n^2 = 2n", over = { n = "2" } }]"""
    (claim,) = check_claims(file, "a paper", {}, {}).claims
    assert claim.note == "proved for n = 2"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": [1]}, "over must be a dict"),
        ({"fix": [1]}, "fix must be a dict"),
    ],
)
def test_options_of_the_wrong_type_are_refused(options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.check(system=RUNS, reliability="1", **options)


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"source": "n R\n2 0.99", "p": 0.5, "fix": {"p": 0.9, "k": 2}}, "--p"),
        ({"unreliability": "q^2, n = k", "over": {"k": "2..3"}, "fix": {"k": 2}}, "--over k"),
    ],
)
def test_fix_prevails_over_other_options_and_the_report_says_so(options, unused):
    report = rp.check(system=RUNS, **options)
    assert [claim.verdict for claim in report.claims] == ["confirmed"]
    assert report.notes == (f"{unused} is not used, since --fix gives that letter a value",)


def test_beside_a_table_a_formula_keeps_its_own_range():
    formula = {"unreliability": "q^2, n = k", "over": {"k": "2..3"}}
    report = rp.check("n R\n2 0.99", system=RUNS, p=0.9, fix={"k": 2}, **formula)
    assert [claim.verdict for claim in report.claims] == ["confirmed", "differs"]


def test_an_option_for_a_table_is_not_dropped_in_silence():
    report = rp.check(system="2-out-of-2:F", reliability="1 - q^2", quantity="F")
    assert report.notes == ("--quantity is not used, since it does not apply to a formula",)


def test_a_table_of_values_with_errors_is_not_taken_for_one_without_numbers():
    table = r"\begin{{table}}\begin{{tabular}}{{cc}} {} \\ {} \\ \end{{tabular}}\end{{table}}"
    tables = table.format("n & R", "2 & 0.99"), table.format("Who & What", r"we & 0.97 $\pm$ 0.01")
    report = rp.check("\n".join(tables), system=PAIRS, p=0.9)
    assert (len(report.passed_over), report.exit_status) == (1, 3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"recurrence": "a(n) = a(n-1) + a(n-2), a(0) = 7, a(1) = 2", "over": {"n": "3..5"}},
            "2 more have no case in the range",
        ),
        (
            {"states": "a(n)/(n-3) = Fibonacci(n+2)/(n-3), 2 <= n <= 4"},
            "except where the formula divides by zero",
        ),
        (
            {"states": "Fibonacci(n+2) + 1 - (-1)^n + [n = 500], n even", "over": {"n": "2..4"}},
            "tested for n = 2..4",
        ),
    ],
)
def test_a_formula_with_cases_left_open_is_not_proved(options, words):
    claim = judged(PAIRS, **options)
    assert (claim.verdict, claim.proved) == ("confirmed", False)
    assert words in claim.note


def test_agreement_at_drawn_values_of_a_law_is_no_proof():
    law = rp.Markov(*[sympy.Symbol("a")] * 3)
    claim = judged("2-out-of-2:F", components=law, unreliability="a^2")
    assert (claim.verdict, claim.proved) == ("confirmed", False)


def test_an_identity_with_a_rounded_decimal_is_not_proved():
    file = b'version = 1\nclaim = [{ where = "(1)", formula = "1/3 = 0.33" }]'
    (claim,) = check_claims(file, "a paper", {}, {}).claims
    assert (claim.verdict, claim.proved) == ("confirmed", False)


@pytest.mark.parametrize(
    ("text", "first"),
    [("Fibonacci(n+2) prod(i=1..n, 1 + [i = 30])", 30), ("round(1.1708204 * 1.618034^n)", 31)],
)
def test_the_trial_passes_the_constants_of_an_index_and_the_digits_of_a_decimal(text, first):
    claim = judge_formula(text, "states", rp.system(PAIRS), where="(1)", options={})
    assert claim.verdict == "differs"
    assert claim.note.startswith(f"first at n = {first},")


@pytest.mark.parametrize("text", ["|1 - q^2|", "min(1, 1 - q^2)", "[q < 2] (1 - q^2)"])
def test_a_true_formula_that_compares_chances_is_not_said_to_differ(text):
    assert judged("2-out-of-2:F", reliability=text).verdict == "unchecked"


@pytest.mark.parametrize(
    ("binomial", "fault", "verdict"),
    [("(-1)^i Binomial[-2, i]", "", "confirmed"), ("(i + 1)", "+ [n = 40] q", "unchecked")],
)
def test_a_case_beyond_reach_casts_doubt_only_if_the_series_shows_a_fault(
    monkeypatch, binomial, fault, verdict
):
    """The second working component is number i + 2 with the chance (i + 1) p^2 q^i."""
    test = Statement.test

    def within_reach(self, subject, case, known):
        if case["n"] > 30:
            raise rp.TooLargeError("this case is too large")
        return test(self, subject, case, known)

    monkeypatch.setattr(Statement, "test", within_reach)
    monkeypatch.setattr(Thresholds, "of", lambda *_, **__: 0)  # The trial stops before the fault.
    text = rf"p^2 \sum_{{i=0}}^{{n-2}} q^i {binomial} {fault}"
    claim = judged("2-out-of-n:G", reliability=text)
    assert (claim.verdict, claim.proved) == (verdict, False)
    assert ("shows a fault at n = 40" in claim.note) == bool(fault)
