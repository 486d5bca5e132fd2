"""Numbers for p and q that are not probabilities give weighted sums, which are called so."""

import pytest

import reliapoly as rp

LINE, FAMILY = "consecutive-2-out-of-n:F", "consecutive-k-out-of-n:F"
NOTE = "is not a probability, but a weighted sum"


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("name", "part"),
    [(LINE, "recurrence"), (LINE, "closed-form"), (LINE, "asymptotics"), (FAMILY, "recurrence")],
)
@pytest.mark.parametrize(("q", "is_sum"), [("0.3", True), ("0.1", False)])
def test_derive_calls_only_a_probability_a_reliability(run, name, part, q, is_sum):
    status, out, _ = run("derive", name, "--part", part, "--p", 0.9, "--q", q, "--format", "latex")
    assert status == 0
    assert words(out).count(NOTE) == is_sum
    assert ("reliability" in out) != is_sum


@pytest.mark.parametrize(("p", "q", "is_sum"), [(1, 1, True), (2, -1, True), (0.9, rp.q, False)])
@pytest.mark.parametrize("name", [LINE, FAMILY])
def test_a_recurrence_remembers_its_weights(name, p, q, is_sum):
    recurrence = rp.system(name).recurrence(p=p, q=q)
    assert (NOTE in words(rp.latex(recurrence))) == is_sum
    assert (NOTE in words(repr(rp.show(recurrence)))) == is_sum


def test_the_asymptotics_remember_their_weights():
    assert NOTE in words(rp.latex(rp.system(LINE).asymptotics(p=1, q=1)))
    assert NOTE not in words(rp.latex(rp.system(LINE).asymptotics(p=0.9)))
