"""``derive --proof`` and ``derive --certificate``."""

import json

import pytest

NAME = "consecutive-2-out-of-n:F"


def test_both_options_together(run, tmp_path):
    path = tmp_path / "verify.py"
    status, out, _ = run("derive", NAME, "--proof", "--certificate", path, "--format", "json")
    data = json.loads(out)
    assert (status, data["certificate"]) == (0, str(path))
    assert "Proof." in data["theorem"]
    assert "DENOMINATOR = 1 - p*z - p*q*z**2" in path.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([NAME, "--proof", "--p", "0.9"], "--p"),
        ([NAME, "--certificate", "no/such/folder.py"], "there is no folder"),
        (["(r,s)-out-of-(n,4):F", "--proof"], "fix r and s"),
    ],
)
def test_refusals(run, arguments, message):
    status, _, err = run("derive", *arguments)
    assert status == 2
    assert message in err
