"""What ``table`` writes, ``check`` reads back, however the page has split it."""

import csv
import io
import re

import pytest

import reliapoly as rp

GHARIB = "connected 2-out-of-(n,2,2):F"
SQUARES = "(k,k)/(n,n)"
CROSS = {"rows": "j", "columns": "n", "quantity": "working"}
TABLES = {
    "wide and long": (GHARIB, {"n": "1..20"}, {"columns": "n"}, CROSS),
    "long numbers": ("consecutive-9-out-of-n:F", {"n": [300], "j": "100..104"}, {}, {}),
    "long decimals": (SQUARES, {"k": [2], "n": "3,4", "q": "1e-9,1/3"}, {"digits": 80}, {}),
    "bounds": (SQUARES, {"k": "2,3", "n": [5], "p": "0.5,0.99"}, {"quantity": "R,F,bounds"}, {}),
    "over q": (
        "(2,2)/(n,n)",
        {"n": "3,4", "q": "1e-9,2.5e-8,0.25,1/3"},
        {"columns": "q", "quantity": "F"},
        {"rows": "n", "columns": "q", "quantity": "F"},
    ),
}


@pytest.mark.parametrize("layout", [{}, {"two_columns": True, "standalone": True, "label": "t"}])
@pytest.mark.parametrize("kind", TABLES)
def test_every_entry_of_a_latex_table_is_confirmed(kind, layout):
    name, over, writing, reading = TABLES[kind]
    table = rp.table(name, over, **writing)
    stubs = len(over) - ("columns" in writing) + (reading.get("rows") == "j")
    entries = sum(x is not None for row in table.rows for x in row[stubs:])
    report = rp.check(rp.latex(table, **layout), system=name, **reading)
    assert report.totals == {"confirmed": entries, "differs": 0, "unchecked": 0}


def test_decimal_points_stand_under_each_other():
    latex = rp.latex({"a": 12.5, "b": 0.25, "c": 1e-20})
    assert re.findall(r"^[abc] & (.*) \\\\", latex, re.M) == [
        "12.5",
        r"\phantom{0}0.25",
        r"$\phantom{0}10^{-20}$",
    ]


def test_a_caption_replaces_the_default_but_not_the_caveats(run):
    _, out, _ = run("bounds", "(2,2)/(4,4)", "--p", 0.9, "--format", "latex", "--caption", "Mine")
    assert r"\caption{Mine. $^{*}$Rebuilt from printed tables.}" in out
    assert re.search(r"^% .*certified to 12 digits", out, re.M)


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)"])
def test_a_users_text_is_no_formula_in_csv(run, tmp_path, text):
    (tmp_path / "in.csv").write_text(f"n,states\n1,7\n2,{text}\n")
    _, out, _ = run("check", tmp_path / "in.csv", "--system", GHARIB, "--format", "csv")
    assert list(csv.DictReader(io.StringIO(out)))[1]["printed"] == "'" + text
