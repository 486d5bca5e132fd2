"""The option --components."""

import json

import pytest

LINE = "consecutive-3-out-of-8:F"


@pytest.mark.parametrize(
    ("law", "value"),
    [
        ("markov(0.1, 0.1, 0.5)", "3476461/4000000"),
        ("Markov(after_failed=1/2, first=0.1, after_working=0.1 + 0*i)", "3476461/4000000"),
        ("markov:0.1,[0.1,0.1,0.1,0.1,0.1,0.1,0.1],0.5", "3476461/4000000"),
        ("exchangeable(9/(9+i))", "333537/340340"),
    ],
)
def test_values(run, law, value):
    status, out, _ = run("eval", LINE, "--components", law, "--exact", "--format", "json")
    assert (status, json.loads(out)["reliability"], json.loads(out)["law"]) == (0, value, law)


def test_the_other_commands(run):
    chain = "--components", "markov(0.1, 0.1, b)"
    assert "0.86911525" in run("table", LINE, "--over", "b=0.5", *chain)[1]
    assert "b/10" in run("poly", "consecutive-2-out-of-2:F", *chain)[1]
    assert "9/10" in run("derive", "consecutive-2-out-of-n:F", *chain)[1]
    assert "b^(k - 1)" in run("derive", "consecutive-k-out-of-n:F", *chain)[1]
    shock = "--components", "exchangeable((exp(-i*t) + exp(-2*i*t))/2)", "--exact"
    assert "MTTF = 5/8" in run("measure", "consecutive-2-out-of-4:F", "mttf", *shock)[1]
    check = "check", "--system", "consecutive-2-out-of-2:F", *chain, "--unreliability"
    assert (run(*check, "b/10")[0], run(*check, "b/5")[0]) == (0, 1)


@pytest.mark.parametrize(
    "law",
    ["markov", "markov(0.1, 0.5)", "markov(0.1, 0.1, 0.5", "markov(0.1,,0.5)", "exchangeable(0.9)",
     "markov(0.1, 0.1, open('x'))", "markov(first=0.1, first=0.1, 0.5)", "normal(0, 1)"],
)  # fmt: skip
def test_bad_laws(run, law):
    status, _, errors = run("eval", LINE, "--components", law)
    assert status == 2
    assert errors.startswith("error: ")
