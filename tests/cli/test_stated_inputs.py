"""Captions state just what the values depend on, and a file's ending does not mislead."""

import json

import pytest
import sympy

import reliapoly as rp

LINE = "consecutive-2-out-of-n:F"


@pytest.mark.parametrize("ending", ["tex", "md", "txt"])
@pytest.mark.parametrize(
    ("quantity", "has_p", "has_rate"),
    [("mttf", False, True), ("R,mttf", True, True), ("R", True, False)],
)
def test_a_caption_states_what_the_values_depend_on(
    run, tmp_path, ending, quantity, has_p, has_rate
):
    path = tmp_path / f"table.{ending}"
    status, _, err = run(
        "table", LINE, "--over", "n=3..4", "--p", 0.9, "--quantity", quantity, "-o", path
    )
    text = " ".join(path.read_text().replace("$", "").split())
    assert status == 0
    assert ("p = 0.9" in text, "--p is not used" not in err) == (has_p, has_p)
    assert ("exponential components of rate 1" in text) == has_rate
    assert run("check", path, "--system", LINE)[0] == 0


@pytest.mark.parametrize(
    ("p", "stated"), [(sympy.Rational(9, 10), "p = 9/10"), ([0.9, 0.8], "the given values of p")]
)
def test_a_caption_states_any_form_of_p(p, stated):
    assert stated in rp.table(LINE, {"n": [2]}, p=p).caption


def test_a_range_of_p_that_nothing_depends_on_is_named(run):
    status, _, err = run("table", LINE, "--over", "n=2", "--over", "p=0.5", "--quantity", "mttf")
    assert status == 0
    assert "--over p is not used" in err


@pytest.mark.parametrize(
    ("file", "options", "warns"),
    [
        ("r.pdf", [], True),
        ("r.DOCX", [], True),
        ("r.yaml", [], True),
        ("r.pdf", ["--format", "latex"], True),
        ("r.json", ["--standalone"], True),
        ("r.ltx", ["--format", "latex"], False),
        ("r.tex", ["--standalone"], False),
        ("r.txt", [], False),
        ("p0.9", [], False),
        ("r", [], False),
    ],
)
def test_an_ending_that_promises_another_kind_of_file_is_warned_of(
    run, tmp_path, file, options, warns
):
    status, _, err = run("poly", "2oo3", "-o", tmp_path / file, *options)
    assert status == 0
    assert (tmp_path / file).read_text()
    assert ("despite its ending" in err) == warns


def test_json_keeps_its_keys_for_weighted_sums_and_a_warning_says_what_they_are(run):
    command = "derive", LINE, "--part", "recurrence", "--format", "json", "--p", 0.9, "--q"
    (_, proper, silence), (status, sums, warning) = run(*command, 0.1), run(*command, 0.3)
    assert (status, silence) == (0, "")
    assert json.loads(sums).keys() == json.loads(proper).keys()
    assert "weighted sums" in warning


def test_a_certificate_under_a_misleading_ending_is_warned_of(run, tmp_path):
    status, _, err = run("derive", LINE, "--certificate", tmp_path / "verify.pdf")
    assert status == 0
    assert "give it the ending .py" in err
