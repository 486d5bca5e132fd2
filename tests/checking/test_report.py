"""The report as its reader sees it: quotations, repairs, and slips that follow from others."""

import functools
import itertools
import json
import pickle
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.checking.claims_file import check_claims
from reliapoly.checking.repairs import smallest_repair
from reliapoly.checking.report_page import report_page
from reliapoly.reading.formulas.expression import read_formula
from reliapoly.render.markdown import page_markdown
from reliapoly.render.text import page_text

SAMPLE = Path(__file__).parents[1] / "data" / "claims" / "version-2.toml"
LINE, FAMILY = "consecutive-2-out-of-n:F", "consecutive-k-out-of-n:F"


@functools.cache
def sample():
    return rp.check(SAMPLE)


def test_version_2_is_still_read():
    claims = {claim.where.removeprefix("Sample, "): claim for claim in sample().claims}
    assert sample().totals == {"confirmed": 9, "differs": 5, "unchecked": 0}
    assert claims["(1)"].quoted == r"N_{n,j} = \binom{n-j+2}{j}"
    assert claims["(1)"].repair.startswith("n - j + 2 should be n - j + 1; then it holds")
    assert claims["Example: L(7, 3)"].quoted == "ten"
    assert {where: claim.follows for where, claim in claims.items() if claim.follows} == {
        "Table 1: n=6, j=2": "Sample, Table 1: n=5, j=2",
        "Table 1: n=7, j=2": "Sample, Table 1: n=6, j=2",
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("version = 2\n", "version = 1\n", "needs version = 2"), ('"six", ', "", "each of its 2")],
)
def test_a_misplaced_quotation_is_refused(old, new, message):
    text = SAMPLE.read_text("utf-8").partition("\n")[2].replace(old, new)
    with pytest.raises(rp.InputError, match=message):
        check_claims(text.encode(), "x.toml", {}, {})


@pytest.mark.parametrize(
    "write",
    [
        lambda report: page_text(report_page(report)),
        lambda report: page_markdown(report_page(report)),
        lambda report: report._repr_mimebundle_()["text/markdown"],
        rp.latex,
    ],
)
def test_the_order_of_a_report(write):
    text = " ".join(write(sample()).split())
    parts = ["Report on Sample (2001)", "photocopy", "System", "14 claims", "What differs"]
    parts += ["printed", "fails at", "gives", "computed", "repair", "leads to", "Confirmed"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert (text.count("photocopy"), text.count("leads to"), text.count("printed")) == (1, 2, 3)
    assert "Example" not in text


def test_confirmed_claims_are_listed_on_request():
    assert "printed:  ten" in page_text(report_page(sample(), every=True))


def test_json_keeps_the_value_under_printed_and_adds_the_quotation():
    report = rp.check("n,j,working\n5,2,7*\n", system=LINE, working="C(n-j, j)")
    entry, formula = json.loads(json.dumps(report_page(report).data))["claims"]
    assert (entry["printed"], entry["quoted"]) == ("7", "7^{*}")
    assert (formula["printed"], formula["quoted"]) == ("1", "C(n-j, j)")
    assert pickle.loads(pickle.dumps(report)).claims[1].repair == formula["repair"] != ""


@pytest.mark.parametrize(
    ("system", "kind", "text", "change"),
    [
        (LINE, "working", "C(n-j, j)", "C(n - j, j) should be C(n - j + 1, j)"),
        (LINE, "recurrence", "R(n) = p*R(n-1) + q*R(n-2)", "should be p*q*R(n - 2)"),
        (LINE, "recurrence", "R(n) = pR(n-1) + pqR(n-2)\nR(2) = 1 - q^3", "should be -q^2"),
        (LINE, "generating_function", "(1+q*z)/(1-p*z+p*q*z**2)", "(1 - p*z - p*q*z**2)"),
        (
            LINE,
            "reliability",
            r"\sum_{j=1}^n \binom{n-j+1}{j} p^{n-j} q^j",
            "j = 1 should be j = 0",
        ),
        (FAMILY, "recurrence", "R(n) = R(n-1) - p q^2 R(n-k-1), n > k", "be -p q^k R"),
    ],
)
def test_repairs_of_formulas_on_the_command_line(system, kind, text, change):
    (claim,) = rp.check(system=system, **{kind: text}).claims
    assert claim.verdict == "differs"
    assert change in claim.repair


@pytest.mark.parametrize("text", ["R(n) = R(n-1)", "R(n) = pR(n-1) + qR(n)"])
def test_a_repair_is_never_true_of_every_sequence(text):
    assert rp.check(system=LINE, recurrence=text).claims[0].repair == ""
    top = f'version = 1\nsystem = "{LINE}"\ndefine."R(n)" = {{ quantity = "R" }}\n'
    file = f'{top}[[claim]]\nwhere = "1"\nformula = "{text}"\nover = {{ n = "2..5" }}'
    (claim,) = check_claims(file.encode(), "x.toml", {}, {}).claims
    assert (claim.verdict, claim.repair) == ("differs", "")


TRUE = r"\sum_{j=0}^{n} \binom{n-j+1}{j} 2^{n-j}"
SLIPS = {"j=0": "j=1", "+1}": "-1}", "2^": "3^", "{n-j}": "{n+j}", "}{j}": "}{n}", "n-j+": "n+j+"}


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.sampled_from(sorted(SLIPS.items())))
def test_a_planted_slip_is_mended(slip):
    """The sum weighs each word with no two failures in a row by 2 for each working component."""
    words = (itertools.product("01", repeat=n) for n in range(1, 7))
    true = [sum(2 ** w.count("0") for w in each if "11" not in "".join(w)) for each in words]

    def holds(text):
        (side,) = read_formula(text).sides
        return all(side.value({"n": n}) == value for n, value in enumerate(true, 1))

    assert not holds(TRUE.replace(*slip))
    assert smallest_repair(TRUE.replace(*slip), holds, "nj").text == TRUE
