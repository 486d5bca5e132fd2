"""Verdicts on tables, and tables that are read back."""

import io
import json
from fractions import Fraction

import enumeration
import numpy as np
import pytest
from bounds.test_bounds import PRINTED
from hypothesis import given
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.papers import koutras

SQUARES = "(k,k)-out-of-(n,n):F"
GHARIB = "connected 2-out-of-(n,2,2):F"
CROSS = {"system": GHARIB, "rows": "j", "columns": "n", "quantity": "working"}


def verdicts(source, **options):
    return [claim.verdict[0] for claim in rp.check(source, **options).claims]


def only(printed, quantity="R", name="(2,2)/(5,5)", p="0.7"):
    return rp.check(f"{quantity}\n{printed}\n", system=name, p=p).claims[0]


@pytest.mark.parametrize(
    ("printed", "verdict", "note"),
    [
        ("0.892189", "confirmed", ""),
        ("0.89", "confirmed", ""),
        ("89.22%", "confirmed", ""),
        ("0.8921", "confirmed", "cut, not rounded"),
        ("0.8900", "differs", ""),
        ("0.8923", "differs", "last digit is off by one"),
        ("0.892819", "differs", "swapped"),
        ("0.107811", "differs", "the value of F, not of R"),
        ("0.0892189", "differs", "factor of 10^1"),
        ("1", "differs", "claims to be exact"),
        ("8/9", "differs", ""),
        ("0.9?", "unchecked", "not a number"),
    ],
)
def test_a_decimal_is_judged_at_its_digits(printed, verdict, note):
    claim = rp.check(f"p\tR\n0.7\t{printed}\n", system="(2,2)/(5,5)").claims[0]
    assert claim.verdict == verdict
    assert note in claim.note
    assert bool(claim.note) <= bool(note) or verdict == "differs"


def test_other_likely_causes():
    assert "p and q" in only("0.892189", p="0.3").note
    right = rp.system("(1,3)/(5,3)").evaluate(p=0.7, digits=6).reliability
    assert "axes" in only(right, name="(1,3)/(3,5)").note


def test_ties_and_near_ties_are_decided_exactly():
    series = {"name": "1-out-of-1:F", "quantity": "R"}
    assert only("0.13", p="0.125", **series).verdict == "confirmed"
    assert only("0.12", p="0.125", **series).note == ""
    assert only("0.12", p="0.13", **series).verdict == "differs"
    assert only("0.13", p="0.125 - 1e-900", **series).verdict == "differs"
    assert only("0.9999", p="1 - 1e-900", **series).note == "cut, not rounded"
    assert only("1/3", p="1/3", **series).verdict == "confirmed"


@given(st.fractions(0, 1, max_denominator=2000), st.integers(1, 5), st.integers(-2, 2))
def test_exactly_the_rounded_and_the_cut_are_confirmed(p, places, shift):
    units = max(0, int(p * 10**places) + shift)
    printed = f"{units // 10**places}.{units % 10**places:0{places}}"
    right = Fraction(-1, 2) <= p * 10**places - units < 1
    assert (only(printed, name="1-out-of-1:F", p=p).verdict == "confirmed") == right


@pytest.mark.parametrize(
    "text",
    [
        "j,1,2,3\n1,4,8,12\n2,2,16,64\n3,,8,68\n",
        "Table 1\nj \\ n 1 2 3\n1 4 8 12\n2 2 16 64\n3 - 8 68\n",
        "1 2 3\n1 4 8 12\n2 2 16 64\n3 – 8 68\n",
        "| | n=1 | n=2 | n=3 |\n|-|-|-|-|\n|1|4|8|12|\n|2|2|16|64|\n|3||8|68|\n",
    ],
)
def test_cross_tables(text):
    assert verdicts(text, **CROSS) == list("cccccdcc")


def test_remarks_empty_columns_and_tables_of_text_are_noted():
    text = "|Read|me|\n|-|-|\n|by|us|\n\n|n|R|F|Remarks|\n|-|-|-|-|\n|3|0.97||run 2|\n"
    report = rp.check(text, system="(2,2)/(n,n)", p=0.7)
    assert [claim.verdict for claim in report.claims] == ["confirmed"]
    notes = " ".join(report.notes)
    assert all(x in notes for x in ("holds no number", "'Remarks' is skipped", "F has no entry"))


def test_a_b_file_may_start_at_zero():
    options = {"system": "(1,2)-or-(2,1)/(n,n)", "rows": "n", "quantity": "states"}
    assert verdicts("# counts\n0 1\n1 2\n2 7\n3 63\n4 1243\n", **options) == list("ccccd")


def test_a_spreadsheet(tmp_path):
    path = tmp_path / "werte.csv"
    rows = (
        "Größen;;;\r\n\r\n N ; K ;P;Reliability (%)\r\n3;2;0,7;97,07\r\n;3;0,5;99,80\r\nEnde;;;\r\n"
    )
    path.write_bytes(rows.encode("cp1252"))
    report = rp.check(path, system=SQUARES)
    assert report.totals == {"confirmed": 2, "differs": 0, "unchecked": 0}
    notes = " ".join(report.notes)
    assert all(word in notes for word in ("Größen", "Ende", "row above"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("n,k,p,R,cost\n3,2,0.7,0.97,5\n", {}, "--heading 5=skip"),
        ("n,k,p,R,\n3,2,0.7,0.97,5\n", {}, "line 2, column 5: '5' stands under no heading"),
        ("n,p,R\n3,0.7,0.97\n", {}, "--fix k="),
        ("n,k,R\n3,2,0.97\n", {}, "neither p nor q"),
        ("n,k,p,Q,R\n3,2,0.7,0.03,0.97\n", {}, "--heading Q=F"),
        ("n,k,p,R\n3,2,1.7,0.97\n", {}, "line 2, column 4: p must lie between 0 and 1"),
        ("n,k,p,R\n3,2,n/a,0.97\n", {}, "line 2, column 3: p is no number"),
        ("n,k,p,R\n3.5,2,0.7,0.97\n", {}, "n must be a whole number"),
        ("n,k,p,R\n3,2,0.7,0.97\n", {"fix": {"k": 2}, "headings": {"k": "j"}, "p": 1}, "both"),
        ("n\tk\tp\tR\n3\t2\t1\t1,000\n", {}, "--decimal"),
        ("n,k,p,R\n", {}, "no claim"),
        ("n k p R F\n3 2 0.7 0.97\n", {}, "4 cells where 5"),
        ("R,S,P,R\n2,2,0.7,0.97\n", {"system": "(r,s)/(3,3)"}, "--heading 1=r or --heading 1=R"),
        ("j 1 2\n2 2 16\n3 8\n", CROSS, "line 3 has 2 cells where 3"),
        ("1,2,3\n2,2,16\n", CROSS, "no row above it gives n"),
    ],
)
def test_nothing_is_dropped_or_guessed(text, options, message):
    with pytest.raises(rp.InputError, match=message):
        rp.check(text, **{"system": SQUARES, **options})


def test_case_tells_r_from_R_and_headings_can_be_mapped():
    assert verdicts("r,s,p,R\n2,2,0.7,0.97\n", system="(r,s)/(3,3)") == ["c"]
    mapped = {"size": "n", "Zuverl.": "R", 3: "skip"}
    text = "Size,Zuverl.,time\n3,0.97,9\n"
    assert verdicts(text, system=SQUARES, fix={"k": 2}, p=0.7, headings=mapped) == ["c"]


def test_signatures_and_mean_lives():
    line = "consecutive-2-out-of-n:F"
    text = "n,i,Signature,minimal signature\n4,1,0,0\n4,2,1/2,3\n4,3,0.50,-2\n3,2,0.667,2\n"
    assert verdicts(text, system=line) == list("cccccccd")
    cross = {"rows": "n", "columns": "i", "quantity": "signature"}
    assert verdicts("n,1,2,3\n2,0,1,\n3,0,2/3,1/2\n", system=line, **cross) == list("ccccd")
    text = "n,rate,MTTF\n4,1,5/6\n4,0.5,1.667\n2,2,1.5\n"
    assert verdicts(text, system=line) == list("ccd")
    (claim,) = rp.check("n,mean life\n1,9\n", system=line).claims
    assert (claim.verdict, claim.computed) == ("differs", "infinite")
    with pytest.raises(rp.InputError, match="line 2, column 3: i must lie between 1 and 4"):
        rp.check("n,i,signature\n4,5,0\n", system=line)


def test_importance_against_enumeration():
    system, rows = rp.system("(1,2,1)-or-(2,1,2)/(2,3,2)"), ["i,j,l,Birnbaum importance"]
    for cell in [(0, 1, 1), (1, 2, 0)]:
        chances = [np.full(system.shape, Fraction(9, 10)) for _ in range(2)]
        chances[0][cell], chances[1][cell] = 1, 0
        sound, failed = (enumeration.reliability(system, p) for p in chances)
        place = ",".join(str(x + 1) for x in cell)
        rows += [f"{place},{x}" for x in (sound - failed, f"{float(sound - failed):.5f}", "0.5")]
    assert verdicts("\n".join(rows), system=system, p=0.9) == list("ccdccd")
    text = "i,birnbaum,structural,Barlow-Proschan,RRW\n2,0.0190,3/4,0.667,7\n"
    claims = rp.check(text, system="consecutive-2-out-of-3:F", p=0.9).claims
    assert [claim.verdict[0] for claim in claims] == list("dccd")
    assert "value of improvement" in claims[0].note


def test_bounds_that_cannot_be_right():
    text = "\n".join(["n k LB_{E&P} UB UB_{F&K} UB_{C-S} UCP", *PRINTED[19:21]])
    wrong = [
        c
        for c in rp.check(text, system=SQUARES, p=koutras.TABLE_2).claims
        if c.verdict != "confirmed"
    ]
    assert [claim.printed for claim in wrong] == ["0.9360", "0.9980"]
    assert ["rebuilt" in claim.note for claim in wrong] == [True, False]
    assert ["impossible" in claim.note for claim in wrong] == [False, True]
    assert "does not apply" in only("0.9", "koutras", "2-within-(2,2)/(4,4)").note


def test_exit_statuses_and_json(run, tmp_path, monkeypatch):
    def status(rows, *more):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"n,k,states\n" + rows)))
        return run("check", "-", "--system", SQUARES, *more)

    assert [status(rows)[0] for rows in (b"2,2,15", b"2,2,16\n90,2,1", b"90,2,1", b"")] == [
        0,
        1,
        3,
        2,
    ]
    assert "2 claims in the table: 1 confirmed, 1 differs" in status(b"2,2,15\n3,2,471")[1]
    (claim,) = json.loads(status(b"3,2,471", "--format", "json")[1])["claims"]
    assert {key: claim[key] for key in ("where", "printed", "computed", "verdict", "note")} == {
        "where": "line 2, column 3 (n=3, k=2, states)",
        "printed": "471",
        "computed": "417",
        "verdict": "differs",
        "note": "likely cause: two digits are swapped",
    }
    assert ",'=1+1," in status(b"2,2,=1+1", "--format", "csv")[1]


def test_the_tables_of_the_papers():
    sayed = rp.table("2-within-(2,2)/(n,4)", {"r": "0..3", "j": "0..4", "n": "r+j-1"}, columns="j")
    assert sayed.rows == (
        (0, 1, 0, 3, 0, 9),
        (1, 1, 4, 12, 34, 79),
        (2, 1, 8, 37, 140, 454),
        (3, 1, 12, 78, 382, 1566),
    )
    gharib = rp.table(GHARIB, {"n": range(1, 7)}, columns="n")
    assert gharib.rows[4] == (4, None, 2, 40, 302, 1208, 3430)
    over = {"n": [3, 5, 10, 20, 50], "k": "2..4"}
    first = rp.table(
        SQUARES, over, "bounds", p=koutras.TABLE_1, where="k+1 < n or k == 2", decimals=4
    )
    assert [" ".join(map(str, row)) for row in first.rows] == PRINTED[:12]


@pytest.mark.parametrize("ending", ["csv", "md", "tex", "txt"])
@pytest.mark.parametrize(
    ("name", "writing", "reading", "claims"),
    [
        (SQUARES, "--over n=3,6 --over k=2..3 --over q=1e-9,0.25,1/3", "", 24),
        (
            SQUARES,
            "--over n=4,9 --over k=2 --q 0.3 --quantity F,bounds --decimals 5",
            "--q 0.3",
            14,
        ),
        (GHARIB, "--over n=1..3 --quantity working,failed", "", 54),
        (GHARIB, "--over n=1..12 --columns j", "--rows n --columns j --quantity working", 168),
    ],
)
def test_what_table_writes_check_confirms(run, tmp_path, ending, name, writing, reading, claims):
    path = tmp_path / f"table.{ending}"
    assert run("table", name, *writing.split(), "-o", path)[0] == 0
    status, out, err = run("check", path, "--system", name, *reading.split())
    assert (status, err) == (0, "")
    assert f": {claims} confirmed" in out


def test_a_cross_table_that_is_not_described_names_the_options():
    with pytest.raises(rp.InputError, match="name their quantity with --quantity"):
        rp.check("j,n=1,n=2\n1,1,2", system="consecutive-2-out-of-n:F")
