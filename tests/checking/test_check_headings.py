"""Every text around a table's numbers is harmless, applied or refused."""

import io
from fractions import Fraction

import enumeration
import numpy as np
import openpyxl
import pytest

import reliapoly as rp
from reliapoly.checking.surrounding_text import require_agreement
from reliapoly.reading import Cell, read_array

LINE = "consecutive-2-out-of-n:F"
# For n = 3, F = 2q^2 - q^3, which is 0.019 at q = 0.1.


def verdicts(text, **options):
    return "".join(c.verdict[0] for c in rp.check(text, **{"system": LINE, **options}).claims)


SCALED = [
    ("F %", "1.90"),
    ("F (%)", "1.90%"),
    ("F in percent", "1.90"),
    ("F [‰]", "19.0"),
    ("F (per mille)", "19.0"),
    ("F (ppm)", "19000"),
    ("F (x 10^-3)", "19.0"),
    ("F × 10³", "19.0"),
    (r"$F\;(\times 10^{-3})$", "19.0"),
    ("F / 1e-3", "19.0"),
    ("10^3 F", "19.0"),
    ("100 R", "98.1"),
    ("100(1-R)", "1.90"),
    ("1 - R", "0.019"),
    ("1 − F", "0.981"),
    ("1-R (%)", "1.90"),
    ("R(n; p) %", "98.1"),
    ("F x 1", "0.019"),
]


@pytest.mark.parametrize(("heading", "right"), SCALED)
def test_a_scale_is_applied_wherever_it_is_stated(heading, right):
    wrong = right.replace("9", "7")
    for gap in "\t ":
        text = f"n{gap}{heading}\n3{gap}{right}\n3{gap}{wrong}\n"
        assert verdicts(text, p=0.9) == "cd"
    assert verdicts(f"n,x\n3,{right}\n3,{wrong}\n", p=0.9, headings={"x": heading}) == "cd"
    assert verdicts(f"3,{right}\n3,{wrong}\n", p=0.9, rows="n", quantity=heading) == "cd"
    cross = {"rows": "n", "columns": "p", "quantity": heading}
    assert verdicts(f"n,0.9,0.9\n3,{right},{wrong}\n", **cross) == "cd"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("n,q (x 10^-3),F\n3,100,0.019\n", {}),
        ("n,1-p,F\n3,0.1,0.019\n", {}),
        ("n,q,F\n,%,‰\n3,10,19.0\n", {}),
        ("n,q,Ausfall (%)\n3,0.1,1.90\n", {"headings": {"3": "F"}}),
        ("q,3\n10,0.019\n", {"rows": "q %", "columns": "n", "quantity": "F"}),
        ("q (%),3\n10,0.019\n", {"rows": "q", "columns": "n", "quantity": "F"}),
        ("n,10\n3,0.019\n", {"rows": "n", "columns": "q (%)", "quantity": "F"}),
        ("n,F (%)\n3,1.90\n", {"rows": "n", "quantity": "F", "q": 0.1}),
        ("n,states (x 10^3)\n20,17.711\n", {}),  # The Fibonacci number F(22).
        ("F in percent\nn,F (%)\n3,1.90\n", {"q": 0.1}),
        ("Values for p = 90% and q = 1e-1\nn,F\n3,0.019\n", {"q": 0.1}),
        ("All values are in percent.\nn,F\n3,1.90\n", {"q": 0.1}),
        ("Table 1: F in percent\nn,F\n3,1.90\n", {"q": 0.1}),
        ("n,q,F\nn = 3,,\n,0.1,0.019\n", {}),
    ],
)
def test_parameters_and_rows_of_units(text, options):
    assert verdicts(text, **options) == "c"


@pytest.mark.parametrize(
    "heading",
    [
        "log R",
        "-R",
        "1/R",
        "1+R",
        "R'",
        "R\u0304",
        "R >",
        "|R|",
        "2R",
        "1 F",
        "R²",
        "1 - UB",
        "R (%) (ppm)",
        "1 - 100 R",
        "R (dB)",
    ],
)
def test_a_heading_that_is_not_understood_is_refused(heading):
    with pytest.raises(rp.InputError, match=r"not known|not understood"):
        verdicts(f"n\tF\t{heading}\n3\t0.019\t0.981\n", p=0.9)
    with pytest.raises(rp.InputError, match="--quantity cannot be"):
        verdicts("3,0.981\n", p=0.9, rows="n", quantity=heading)


TABULAR = r"\begin{tabular}{cc} n & F \\ 3 & 0.019 \end{tabular}"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Some values in percent\nn,F\n3,0.019\n", {}, "line 1.*may give a scale"),
        ("# x 10^-3\nn,F\n3,0.019\n", {}, "may give a scale"),
        ("n,F\n3,0.019\nMultiplied by 1000,\n", {}, "line 3.*may give a scale"),
        ("n,F,note\n3,0.019,in ppm\n", {}, "may give a scale"),
        ("n \\ q (%),0.1\n3,0.019\n", {"rows": "n", "columns": "q", "quantity": "F"}, "q = 0.001"),
        ("|n|F|\n|-|-|\n|3|0.019|\n\nEntries are in ppm.\n", {}, "may give a scale"),
        (r"\begin{table}\caption{$\log_{10} F$}" + TABULAR + r"\end{table}", {}, "caption"),
        (r"\begin{table}" + TABULAR + r"In \%.\end{table}", {}, "may give a scale"),
        (TABULAR.replace("F", r"F\footnote{In ppm.}"), {}, "may give a scale"),
        (TABULAR.replace("{cc}", r"{cc<{\%}}"), {}, "adds '%' to each cell"),
        (r"\captionof{table}{F for q in percent}" + TABULAR, {}, "may give a scale"),
        (TABULAR + r"\captionof{table}{At $p = 0.8$}", {}, "says p = 0.8"),
        ("All in percent.\n\nSee below.\n\n|n|F|\n|-|-|\n|3|0.019|", {}, "line 1.*a scale"),
        ("Scale: 0.001\nn,F\n3,0.019", {}, "may give a scale"),
        ("p: 0.8\nn,F\n3,0.019", {}, "says p = 0.8"),
        (TABULAR + r"\input{more}", {}, "another file"),
        ("n,F\n,per year\n3,0.02", {}, "'F per year' is not known"),
        (",Old,New\nn,F,F\n3,0.019,0.028", {}, "'Old F'.*'New F'.*not known"),
        ("n,F\n3,0.019\n0.019", {}, "lost a cell"),
        (",3\n1,0.2\n,4", {"rows": "j", "columns": "n", "quantity": "failed"}, "has no j"),
        ("n,F (‰)\n3,1.9%\n", {}, "unit other than"),
        ("n,F (‰)\n3,19\n", {"headings": {"2": "F %"}}, "also said to be in percent"),
        ("n,log F\n3,0.019\n", {"headings": {"2": "F"}}, "not understood"),
        ("n,MTTF (x 10^3)\n3,1\n", {}, "multiplied or divided"),
        ("Values at p = 0.8\nn,F\n3,0.019\n", {}, "says p = 0.8, but by the options p is 0.9"),
        ("n,R\n3,0.019\n", {"rows": "n", "quantity": "F"}, "headed 'R'"),
        ("n,j,F\n3,2,0.019\n", {}, "does not depend on a number of failures"),
    ],
)
def test_text_that_could_change_the_entries_is_refused(text, options, message):
    with pytest.raises(rp.InputError, match=message):
        verdicts(text + "\n", q=0.1, **options)


@pytest.mark.parametrize("cell", ["0.981?", "0.9<sub>8</sub>1"])
def test_a_marked_number_is_not_taken_for_the_bare_one(cell):
    assert verdicts(f"R | n\n--|--\n{cell} | 3\n0.981 | 3\n", p=0.9) == "uc"


def test_a_row_of_marked_numbers_is_still_a_row_of_claims():
    assert verdicts("n R F\n3 >0.99 <0.01\n3 0.981 0.019\n", p=0.9) == "ddcc"


def test_the_text_in_a_number_format_counts():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["n", "F", "F", "F"])
    book.active.append([3, 1.9, 19, 0.019])
    for cell, shown in zip(book.active[2][1:], ['0.0"%"', "0\\‰", '">"0.000'], strict=True):
        cell.number_format = shown
    book.save(data)
    assert verdicts(data.getvalue(), q=0.1) == "ccd"


THOUSANDTHS = [Fraction(x, 1000) for x in (5, 2, 8)]


@pytest.mark.parametrize(
    "text",
    [
        "component,q (%)\n1,0.5\n2,0.2\n3,0.8",
        "component q (x 10^-3)\n1 5\n2 2\n3 8",
        "Reliability data\n\nname;Failure probability [‰]\npump;5\nlog server;2\nvalve;8",
        "q (ppm),5000,2000,8000",
        "q1 (%),q2 (%),q3 (%)\n0.5,0.2,0.8",
        "# q in percent\n0.5\n0.2\n0.8",
        "Values in units of 10^-3\n5 2 8",
        "1000 q\n5\n2\n8",
        "1 - p\n0.005\n0.002\n0.008",
        "q = 1 - p\n0.005\n0.002\n0.008",
        "P(failure)\n0.005\n0.002\n0.008",
        "q (%)\n0.5%\n0.2%\n0.8%",
        "q =\n\n   1.0e-03 *\n\n    5.0000\n    2.0000\n    8.0000\n",
        "q =\n\n   1.0e-03 *\n\n    5.0000    2.0000    8.0000\n",
        '{"q (%)": [0.5, 0.2, 0.8]}',
        '[{"part": "a", "q": 5e-3}, {"part": "b", "q": 2e-3}, {"part": "c", "q": 8e-3}]',
    ],
)
def test_the_heading_of_probabilities_is_applied(text):
    assert read_array(text.encode(), (3,), meaning="q") == THOUSANDTHS
    if "Values" not in text:
        with pytest.raises(rp.InputError, match="with --q, not --p"):
            read_array(text.encode(), (3,), meaning="p")


@pytest.mark.parametrize(
    "heading",
    [
        "log q",
        "-ln(q)",
        "q/2",
        "2q",
        "q^2",
        "sqrt(q)",
        "q (per year)",
        "q [1/h]",
        "failure rate",
        "lambda",
        "risk",
        "odds of failure",
        "p or q",
        "1 - x",
        "Load (%)",
        "q (x 5)",
        ">0.1",
        "probability of no failure",
        "q (%) (ppm)",
    ],
)
@pytest.mark.parametrize("meaning", "pq")
def test_an_unclear_heading_of_probabilities_is_refused(heading, meaning):
    with pytest.raises(rp.InputError, match=r"line 1.*not clear"):
        read_array(f"i,{heading}\n1,.1\n2,.2\n3,.3".encode(), (3,), meaning=meaning)


@pytest.mark.parametrize(
    ("text", "shape", "message"),
    [
        ("p,q\n.9,.1\n.8,.2", (2, 2), "disagree"),
        ("Values in ppm\nq (%)\n1\n2", (2,), "disagree"),
        ("i,q (%)\n1,\n2,", (2,), "has no entries"),
        ("Failure rates\n.1 .2\n.3 .4", (2, 2), "not clear"),
        ("[[[0.1, 0.2]], [[0.3, 0.4]]]", (1, 2, 2), "2 × 1 × 2 array"),
        ("[[0.1, 0.2], [0.3]]", (3,), "differ in length"),
        ("[0.1, null]", (2,), "1 row of 1|is empty"),
    ],
)
def test_probabilities_that_do_not_agree(text, shape, message):
    with pytest.raises(rp.InputError, match=message):
        read_array(text.encode(), shape, meaning="q")


MATRIX = r"\begin{pmatrix}.1&.2&.15\end{pmatrix}"
FACTORS = ["Scale: 0.001", "# scale=1e-3", "Multiplier: 0.001", "Chances out of 1000"]
OF_WORKING = ["Component is operational with probability", "Probability of being up", "probWorking"]


@pytest.mark.parametrize(
    "text",
    [
        *(f"$q = {x}{MATRIX}$" for x in ("10^{-3}", r"\frac{1}{10}", "I -", r"\alpha")),
        *(f"$q = {MATRIX}{x}$" for x in (r"\times 10^{-3}", "/10", "^2")),
        f"$p = {MATRIX}$",
        *(f"{title}\n.1,.2,.15" for title in FACTORS + OF_WORKING),
        "Probability that it stops failing\n.1,.2,.15",
        "# Reliabilities\n\nSee below.\n\n|a|b|c|\n|-|-|-|\n|.1|.2|.15|",
        '{"failureRate": [0.1, 0.2, 0.15]}',
    ],
)
def test_text_that_could_change_probabilities_is_refused(text):
    with pytest.raises(rp.InputError, match=r"not clear|not applied|with --p, not --q"):
        read_array(text.encode(), (3,), meaning="q")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (rf"\captionof{{table}}{{q in percent}} ${MATRIX}$", 100),
        ('{"qPercent": [0.1, 0.2, 0.15]}', 100),
        ('{"failurePercent": [0.1, 0.2, 0.15]}', 100),
        (rf"\[ q = \left( {MATRIX} \right). \]", 1),
        ("Line A, measured 2024\n.1,.2,.15", 1),
        ("Table 2.1: Failure probabilities of the compressors\n.1,.2,.15", 1),
        ("Pump 1,Pump 2,Pump 10\n.1,.2,.15", 1),
    ],
)
def test_text_around_probabilities_is_applied_or_harmless(text, unit):
    expected = [Fraction(x, 100 * unit) for x in (10, 20, 15)]
    assert read_array(text.encode(), (3,), meaning="q") == expected


def test_the_name_of_a_sheet_counts():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "q in percent"
    book.active.append([0.5, 0.2, 0.8])
    book.save(data)
    assert read_array(data.getvalue(), (3,), meaning="q") == THOUSANDTHS


def test_a_remark_on_all_tables_reaches_the_last():
    with pytest.raises(rp.InputError, match="may give a scale"):
        verdicts(f"All values are in percent.\n{TABULAR}\n{TABULAR}", q=0.1, sheet=2)


def test_a_table_that_is_not_typeset_claims_nothing():
    wrong = TABULAR.replace("19", "17")
    assert verdicts(rf"\iffalse \ifx ab \fi {wrong} \else {TABULAR} \fi" + "\n", q=0.1) == "c"


def test_a_title_must_agree_with_the_name_of_the_system():
    require_agreement([Cell("k = 2, n = 7", "line 1")], {}, LINE)
    with pytest.raises(rp.InputError, match="k is 2"):
        require_agreement([Cell("k = 3", "line 1")], {}, LINE)


def test_the_command_reads_headings_and_json(run, tmp_path):
    path = tmp_path / "q.json"
    path.write_text("[[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]")
    p = 1 - np.array([Fraction(x, 10) for x in range(1, 7)]).reshape(2, 3)
    failure = 1 - enumeration.reliability(rp.system("(2,2)/(2,3)"), p)
    assert str(float(failure)) in run("eval", "(2,2)/(2,3)", "--q", path)[1]
    path.write_text("component,q\n1,0.1\n2,0.2\n3,0.3\n")
    for command in ("eval", "bounds"):
        status, _, err = run(command, "consecutive-2-out-of-3:F", "--p", path)
        assert (status, "headed 'q'" in err) == (2, True)


@pytest.mark.parametrize(
    "layout",
    [
        r"\iftrue RIGHT \else WRONG \fi",
        r"\iffalse WRONG \else RIGHT \fi",
        r"\iftrue \iffalse WRONG \fi RIGHT \fi",
        r"\iffalse \iftrue WRONG \else WRONG \fi \else \iftrue RIGHT \fi \fi",
    ],
)
def test_only_the_branch_that_is_typeset_is_read(layout):
    rows = layout.replace("RIGHT", r"3 & 0.019 \\").replace("WRONG", r"3 & 0.5 \\")
    report = rp.check(
        rf"\begin{{tabular}}{{cc}} n & F \\ {rows} \end{{tabular}}" + "\n", system=LINE, q=0.1
    )
    assert [claim.verdict for claim in report.claims] == ["confirmed"]
    assert not report.notes
    tables = layout.replace("RIGHT", TABULAR).replace("WRONG", TABULAR.replace("19", "17"))
    assert verdicts(tables + "\n", q=0.1) == "c"


def test_a_difference_under_a_scale_names_the_scale():
    (claim,) = rp.check("n,F (%)\n3,0.019\n", system=LINE, q=0.1).claims
    assert (claim.verdict, claim.printed, claim.computed) == ("differs", "0.019", "0.0190000")
    assert "the printed entry is in percent" in claim.note
