"""Each command says when its system fails, and takes a list of values for the components."""

import json
import shlex
from fractions import Fraction

import pytest

import reliapoly as rp

LINE = "consecutive-2-out-of-3:F"
SENTENCE = "The system fails if and only if it contains 2 consecutive failed components."


def data(run, command):
    status, out, err = run(*shlex.split(command), "--format", "json")
    assert status == 0, err
    return json.loads(out)


@pytest.mark.parametrize(
    "command",
    [
        f"poly {LINE}",
        f"poly {LINE} --dry-run",
        f"eval {LINE} --p 0.9",
        f"bounds {LINE}",
        f"measure {LINE} signature",
        "derive consecutive-2-out-of-n:F --part recurrence",
        "derive consecutive-2-out-of-n:F --proof",
        "table consecutive-2-out-of-n:F --over n=2..3",
        f"check --system {LINE} --reliability 1-2q^2+q^3",
    ],
)
def test_each_command_says_once_when_the_system_fails(run, command):
    assert " ".join(run(*shlex.split(command))[1].split()).count(SENTENCE) == 1
    found = data(run, command)
    assert found["definition"] == SENTENCE
    assert "name_note" not in found


def test_a_name_with_and_points_to_the_one_with_or(run):
    found = data(run, "poly consecutive-3-and-5-out-of-8:F")
    assert found["system"] == "consecutive-3-and-5-out-of-8:F"
    assert found["name_note"].endswith("consecutive-3-or-5-out-of-8:F.")


@pytest.mark.parametrize(
    "option",
    ["--p 0.9,0.8,0.7", "--q '[1/10, min(1,0.2), 0.3]'", "--p '0,9;0,8;0,7' --decimal ,"],
)
def test_a_list_gives_unequal_components(run, option):
    p1, p2, p3 = Fraction(9, 10), Fraction(8, 10), Fraction(7, 10)
    found = data(run, f"eval {LINE} {option} --exact")
    assert Fraction(found["reliability"]) == p2 + (1 - p2) * p1 * p3


def test_a_list_runs_along_the_rows():
    rows = rp.system("(1,2)/(2,2)")
    for text in ("0.1,0.2,0.3,0.4", "0.1,0.2;0.3,0.4", "[[0.1,0.2], [0.3,0.4]]"):
        assert rows.evaluate(q=text, exact=True).reliability * 10**4 == 98 * 88


def test_rates_in_series_add_up(run):
    assert data(run, "measure 1-out-of-3:F mttf --rate 1,2,3 --exact")["mttf"] == "1/6"
    assert data(run, "measure 1-out-of-2:F mttf --rate [1,5] --exact")["mttf"] == "1/6"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("measure 1-out-of-2:F mttf --rate 1,5", "write 1.5 for one number, or [1,5]"),
        ("measure 1-out-of-2:F mttf --rate 1,5e-3", "decimal mark"),
        ("measure 1-out-of-3:F mttf --rate 1,000,000", "inside a number"),
        ("eval 1-out-of-2:F --q 0,1", "write 0.1"),
        ("eval 1-out-of-4:F --q '0,1;0,1'", "a semicolon ends a row"),
        (f"eval {LINE} --p 0.9,0.8", "lists 2 values, but the system has 3"),
        (f"eval {LINE} --p 0.9,,0.8", "empty entry"),
        (f"eval {LINE} --p 0.9,1.8,0.7", "between 0 and 1"),
        (f"eval {LINE} --p 0.9 --weights 1,2,3", "--weights is for"),
        ("eval 'weighted 2-out-of-3:F' --p 0.9", "needs its weights"),
    ],
)
def test_a_doubtful_list_is_refused(run, command, message):
    status, _, err = run(*shlex.split(command))
    assert status == 2
    assert message in err


def test_weights_come_from_a_list_a_formula_or_a_file(run, tmp_path):
    table = tmp_path / "weights.csv"
    table.write_text("1,2\n3,4\n")
    for weights in ("1,2,3,4", "2*(i-1)+j", table):
        found = data(run, f"eval 'weighted 7-out-of-(2,2):F' --weights '{weights}' --q 1/2 --exact")
        assert found["system"].endswith("with weights [[1,2],[3,4]]")
        # The sets {3,4}, {1,2,4}, {1,3,4}, {2,3,4} and {1,2,3,4} weigh 7 or more.
        assert found["unreliability"] == "5/16"
