"""Verdicts on DataFrames, arrays and lists."""

from fractions import Fraction

import numpy as np
import pytest

import reliapoly as rp

pd = pytest.importorskip("pandas")

# R(n) = p R(n - 1) + p q R(n - 2), in floats, so that the last digits are noise.
R = [1.0, 1.0]
for _ in range(12):
    R.append(0.9 * R[-1] + 0.9 * (1 - 0.9) * R[-2])
ROWS = [[n, 0.9, R[n]] for n in (10, 11, 12, 13)]
FRAME = pd.DataFrame(ROWS, columns=["n", "p", "R"])


def verdicts(table, **options):
    report = rp.check(table, system="consecutive-2-out-of-n:F", **options)
    return "".join(claim.verdict[0] for claim in report.claims)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (FRAME, {}),
        (FRAME.round(4), {}),
        (FRAME.astype("float32"), {}),
        (FRAME.convert_dtypes(), {}),
        (FRAME.astype(str).assign(R=FRAME.R.map("{:.5f}".format)), {}),
        (FRAME.assign(q=1 - FRAME.p), {}),
        (FRAME.iloc[[3, 1, 0, 2]], {}),
        (FRAME.set_index("n"), {}),
        (FRAME.set_index(["n", "p"]).R, {}),
        (pd.Series(R[10:], range(10, 14)), {"rows": "n", "quantity": "R", "p": 0.9}),
        (
            FRAME.pivot(index="n", columns="p", values="R"),
            {"rows": "n", "columns": "p", "quantity": "R"},
        ),
        (FRAME.to_records(index=False), {}),
        (FRAME.to_dict("records"), {}),
        (FRAME.to_dict("list"), {}),
        (np.array(ROWS), {"rows": "n,p", "quantity": "R"}),
        (pd.DataFrame(ROWS), {"rows": "n,p", "quantity": "R"}),
        ([["n", "p", "R"], *ROWS], {}),
    ],
)
def test_tables_in_memory(table, options):
    assert verdicts(table, **options) == "cccc"


def test_wrong_floats_differ_and_missing_ones_claim_nothing():
    assert verdicts(FRAME.assign(R=[R[10] + 1e-10, np.nan, R[12], R[13]])) == "dcc"
    assert verdicts(FRAME.assign(R=[0.9, R[11] + 3e-16, *R[12:]])) == "dccc"
    assert verdicts({"n": [3, 3], "F (%)": [1.9, 0.019]}, p=0.9) == "cd"
    assert verdicts([["n", "R"], [3, Fraction(981, 1000)], [3, np.inf]], p=0.9) == "cu"


def test_counts_are_exact():
    fibonacci = [1, 2]
    for _ in range(100):
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
    for n, kind in [(70, "float64"), (85, "Int64"), (100, object)]:
        states = pd.array([fibonacci[n], None, fibonacci[n] + 1], dtype=kind)
        assert verdicts(pd.DataFrame({"n": [n] * 3, "states": states})) == "cd"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (3.5, "not float"),
        ({1, 2}, "not set"),
        ([1, 2], "row 1 must be a list"),
        ([], "no table"),
        (pd.DataFrame(), "no table"),
        (np.zeros((2, 2, 2)), "two axes"),
        (np.array(ROWS), "--rows"),
        ({"n": [1, 2], "R": [1]}, "one length"),
        ([["n", "R"], [3, [1]]], "row 2, column 2 holds a list"),
    ],
)
def test_anything_else_is_refused(table, message):
    with pytest.raises(rp.InputError, match=message):
        verdicts(table)
