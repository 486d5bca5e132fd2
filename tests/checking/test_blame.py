"""Only what is wrong is blamed, and status 0 means that no result was passed over.

For the consecutive-2-out-of-n:F system, R(n) = p R(n - 1) + p q R(n - 2), and Esary and Proschan's
lower bound is (1 - q^2)^(n - 1). The expected values come from these two formulas.
"""

import json
from fractions import Fraction

import pytest

import reliapoly as rp

LINE = "consecutive-2-out-of-n:F"
P = Fraction(9, 10)
SIZES = (10, 20, 30, 40)


def exact(n, p=P):
    before, last = 1, 1
    for _ in range(n - 1):
        before, last = last, p * last + p * (1 - p) * before
    return last


def product_bound(n):
    return (1 - (1 - P) ** 2) ** (n - 1)


def table(columns, sizes=SIZES):
    rows = [[str(n), *(f"{float(value(n)):.4f}" for value in columns.values())] for n in sizes]
    return "\n".join("\t".join(row) for row in [["n", *columns], *rows]) + "\n"


def check(text, **options):
    return rp.check(text, **{"system": LINE, "p": 0.9, **options})


def verdicts(report):
    return "".join(claim.verdict[0] for claim in report.claims)


@pytest.mark.parametrize(
    ("lower", "upper"),
    [
        ("L", "U"),
        ("LB", "UB"),
        ("R_L(p)", "R_U(p)"),
        ("Lower bound", "Upper bound"),
        ("LB_2", "Upper bound of Chiang and Niu"),
    ],
)
def test_a_generic_bound_is_an_inequality(lower, upper):
    report = check(
        table(
            {
                lower: lambda n: exact(n) - (0.02 if n != 20 else -0.01),
                upper: lambda n: exact(n) + (0.02 if n != 40 else -0.01),
            }
        )
    )
    assert verdicts(report) == "ccdccccd"
    assert "a lower bound above" in report.claims[2].note
    assert sum("only as an inequality" in note for note in report.notes) == 2


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [("0.98", "0.98", "cc"), ("0.982", "0.980", "dd"), ("0", "1", "cc"), ("1", "0", "dd")],
)
def test_a_bound_may_have_been_rounded_or_cut(lower, upper, expected):
    assert verdicts(check(f"n,LB,UB\n3,{lower},{upper}\n")) == expected  # R is 0.981.


def test_a_bound_is_on_the_value_that_stands_beside_it():
    columns = {"F": lambda n: 1 - exact(n), "UB": lambda n: 1.03 - exact(n)}
    assert verdicts(check(table(columns))) == "c" * 8
    assert verdicts(check(table({"R": exact} | columns))) == "c" * 12
    # Two components in parallel live for 1/2 + 1 on average.
    assert verdicts(check("n,MTTF,LB,UB\n2,1.50,1.40,1.45\n", p=None)) == "ccd"


@pytest.mark.parametrize(("heading", "on_f"), [("LB", False), ("F_U", True)])
def test_a_column_that_mostly_equals_a_published_bound_is_judged_as_it(heading, on_f):
    def printed(n):
        bound = product_bound(n) - (n == 30) * Fraction(3, 100)
        return 1 - bound if on_f else bound

    report = check(table({heading: printed}))
    assert verdicts(report) == "ccdc"
    assert "esary-proschan" in report.claims[2].where


def test_entries_that_every_good_bound_shares_do_not_name_one():
    text = "n,p,LB\n5,0.9999,1.0000\n6,0.9999,1.0000\n7,0.9999,1.0000\n10,0.9,0.9001\n"
    assert verdicts(check(text, p=None)) == "cccc"


@pytest.mark.parametrize("heading", ["LB_E&P", "Esary-Proschan lower bound"])
def test_an_authors_bound_is_judged_as_that_bound(heading):
    assert verdicts(check(table({heading: lambda n: product_bound(n) - 0.01}))) == "dddd"


def test_l_counts_states_where_j_is_given():
    assert verdicts(check("n,j,L\n4,2,3\n4,1,3\n", p=None)) == "cd"


@pytest.mark.parametrize(
    "heading",
    [
        "CPU time (s)",
        "Time",
        "Rel. error (%)",
        "UB-LB",
        "Poisson approx.",
        "R(approx)",
        "Simulated",
    ],
)
def test_other_columns_are_listed_and_not_judged(heading):
    report = check(table({"R": exact, heading: lambda n: 0.5}))
    assert (verdicts(report), report.exit_status) == ("cccc", 0)
    assert sum("not judged" in note for note in report.notes) == 1


def test_all_unknown_headings_are_named_at_once():
    doubtful = ["MC", "Error probability", "MTTF lower bound", "Failure time"]
    with pytest.raises(rp.InputError, match="not known") as error:
        check(table({"R": exact} | dict.fromkeys(doubtful, exact)))
    assert all(heading in str(error.value) for heading in doubtful)


def ring(n, q=1 - P):
    """Two cases: the first component works, or it fails and both its neighbours work."""
    return P * exact(n - 1) + q * P**2 * exact(n - 3)


@pytest.mark.parametrize(
    ("value", "reading"),
    [
        (lambda n: 1 - exact(n), "it fits F"),
        (ring, "R of the circular system"),
        (lambda n: 1 - ring(n), "F of the circular system"),
        (product_bound, "the bound esary-proschan"),
        (lambda n: exact(n + 1), "n + 1 in place of n"),
        (lambda n: 100 * exact(n), "in percent"),
        (lambda n: exact(n) - 0.05, "lies below the true value"),
        (lambda n: exact(n) + 0.002 * (n - 25), "no other reading"),
    ],
)
def test_a_column_that_differs_throughout_gets_one_remark(value, reading):
    report = check(table({"R": value, "F": lambda n: 1 - exact(n)}))
    assert verdicts(report) == "dc" * 4
    (mismatch,) = report.mismatches
    assert reading in mismatch.text
    assert mismatch.claims == (0, 2, 4, 6)


def test_the_printed_report_makes_that_remark_once(run, tmp_path):
    path = tmp_path / "table.tsv"
    path.write_text(table({"R": lambda n: 1 - exact(n)}))
    status, out, _ = run("check", path, "--system", LINE, "--p", "0.9")
    assert (status, out.count("does not look like R"), "4 differ" in out) == (1, 1, True)


def test_one_right_entry_leaves_the_others_as_slips():
    assert not check(table({"R": lambda n: exact(n) - (n > 10) / 10})).mismatches


@pytest.mark.parametrize("spelling", ["{!r}", "{:.17g}", "{:.18e}"])
def test_a_double_in_full_is_right_within_its_rounding_errors(spelling):
    cells = [spelling.format(float(exact(20)) * (1 + x)) for x in (3e-15, -3e-15, 3e-14)]
    report = check("n,R\n" + "".join(f"20,{cell}\n" for cell in cells))
    assert verdicts(report) == "ccd"
    assert "relative 1e-14" in report.claims[0].note


def test_many_digits_that_are_no_double_must_all_be_right():
    digits = round(exact(40) * 10**25)
    assert verdicts(check(f"n,R\n40,0.{digits}\n40,0.{digits + 300}\n")) == "cd"


@pytest.mark.parametrize(
    ("cell", "verdict"),
    [
        (">0.98", "c"),
        ("> 98%", "c"),
        (">0.981", "d"),
        (">=0.981", "c"),
        ("≤0.981", "c"),
        ("<0.98", "d"),
        ("≈1", "c"),
        ("≈0.97", "u"),
    ],
)
def test_a_cell_that_is_an_inequality(cell, verdict):
    (claim,) = check(f"n,R\n3,{cell}\n").claims  # R is 0.981.
    assert (claim.verdict[0], claim.printed) == (verdict, cell)


def tabular(*rows):
    return "\\begin{tabular}{ccc}\n" + " \\\\\n".join(rows) + "\n\\end{tabular}\n\n"


def captioned(caption, body):
    return f"\\begin{{table}}\\caption{{{caption}}}\n{body}\\end{{table}}\n"


RIGHT, WRONG = tabular("n & R", "3 & 0.981"), tabular("n & R", "3 & 0.918")
HARMLESS = [
    tabular("Symbol & Meaning", "$n$ & number of components", "$k$ & run length, at least 2"),
    tabular("Parameter & Symbol & Setting", "Size & $n$ & 10", "Rate & $\\lambda$ & 0.001"),
    tabular("Case & $n$ & $p$", "1 & 10 & 0.9", "2 & 20 & 0.9"),
    tabular("n & CPU time (s)", "10 & 0.01"),
    captioned("Running times in seconds", tabular("n & Ours & Theirs", "3 & 0.012 & 0.345")),
]
UNCLEAR = [
    tabular("n & Ours & Theirs", "3 & 0.981 & 0.918"),
    tabular("Method & Outcome", "Recursion & gives 0.918"),
    tabular("n & 3 & 4", "Ours & 0.918 & 0.972"),
]


@pytest.mark.parametrize("other", HARMLESS)
def test_a_table_without_results_is_listed_and_does_no_harm(other):
    report = check(other + RIGHT)
    assert (verdicts(report), report.exit_status) == ("c", 0)
    assert any("table 1" in note.lower() for note in report.notes)


@pytest.mark.parametrize("other", UNCLEAR)
def test_a_table_that_is_not_understood_hides_no_verdict_and_forbids_status_0(other):
    right, wrong = check(other + RIGHT), check(other + WRONG)
    assert [(verdicts(x), x.exit_status) for x in (right, wrong)] == [("c", 3), ("d", 1)]
    assert [x.where.lower() for x in right.passed_over] == ["table 1"]
    with pytest.raises(rp.InputError, match=r"(?is)table 1.*table 2"):
        check(other + other)


@pytest.mark.parametrize(
    ("caption", "verdict"), [("Simulated reliability", "u"), ("Exact values, not simulated", "d")]
)
def test_a_caption_may_say_that_the_values_are_not_exact(caption, verdict):
    assert verdicts(check(captioned(caption, WRONG))) == verdict


def test_displayed_formulas_are_counted(run, tmp_path):
    path = tmp_path / "paper.tex"
    path.write_text(f"\\[ R = 1 - q^2 \\]\n{RIGHT}\\begin{{equation}} F = q^2 \\end{{equation}}\n")
    status, out, _ = run("check", path, "--system", LINE, "--p", "0.9")
    assert (status, "2 displayed formulas" in out, "--recurrence" in out) == (0, True, True)
    out = run("check", path, "--system", LINE, "--p", "0.9", "--format", "json")[1]
    assert len(json.loads(out)["displayed_formulas"]) == 2
