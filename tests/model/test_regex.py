"""Regular expressions, against Python's own search on every word."""

import contextlib

import enumeration
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import expressions

import reliapoly as rp
from reliapoly.model.regex import Regex


def agrees(expression, n, ring=False, kind="F"):
    system = rp.System(n, Regex(expression), ring, kind)
    return system.working_counts() == enumeration.working_counts(system)


@settings(max_examples=40)
@given(expressions(anchors=True, depth=1), st.integers(1, 7), st.sampled_from("FG"))
def test_lines_agree_with_a_search(expression, n, kind):
    assert agrees(expression, n, kind=kind)


@pytest.mark.parametrize(
    "expression", ["1{3}|0{3}", "10*1", "(10)+1{2,}", "1*", "((1?)*0)+11", "1.{3}1", "(?:0|11){2}0"]
)
def test_a_match_on_a_ring_uses_no_component_twice(expression):
    assert all(agrees(expression, n, ring=True) for n in range(1, 8))


@pytest.mark.parametrize("expression", ["^1", "1$", "^(11|0)*$", "(^|0)11(0|$)", "$^", "^", "1^1"])
def test_anchors_are_the_ends_of_a_line(expression):
    assert all(agrees(expression, n) for n in range(1, 7))
    with pytest.raises(rp.InputError, match="a ring has no ends"):
        rp.System(5, Regex(expression), True)


@pytest.mark.parametrize("ring", [False, True])
def test_a_run_has_the_generating_function_of_its_block(ring):
    ours, block = (rp.System("n", rule, ring) for rule in (Regex("1{3}"), rp.Block(3)))
    assert sympy.cancel(ours.generating_function() - block.generating_function()) == 0


def test_monotone_expressions_are_proved_so():
    assert rp.System(6, Regex("1.?1")).signature() == rp.System(6, rp.Within(2, 3)).signature()
    with pytest.raises(rp.InputError, match="not a monotone system"):
        rp.System(6, Regex("101")).signature()


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("", "at the end .* is missing"),
        ("11|", "at the end .* is missing"),
        ("1(01", "character 2 .* never closed"),
        ("10)", "character 3 .* closes no group"),
        ("12", "character 2 .* no meaning"),
        (r"(1)\1", "character 4 .* no meaning"),
        ("1*+", "character 3 .* nothing to repeat"),
        ("1{k}", "character 2 .* whole numbers"),
        ("1{3,2}", "character 2 .* smaller count"),
        ("(?=1)", "character 2 .* look-arounds"),
        ("[012]", "character 4 .* only 0 and 1"),
        ("[^01]", "character 1 .* must allow"),
        ("(" * 99, "character 41 .* nested"),
        (101, "is a text"),
    ],
)
def test_errors_name_the_place(expression, message):
    with pytest.raises(rp.InputError, match=message):
        Regex(expression)


@pytest.mark.parametrize("expression", ["(1{100}){100}", "1{99999999999999999999}", "1" * 2001])
def test_large_expressions_are_refused(expression):
    with pytest.raises(rp.TooLargeError, match="limit"):
        Regex(expression)


@given(st.text("01.()[]{}|*+?^$,:- 2²", max_size=8))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(rp.InputError, rp.TooLargeError):
        assert Regex(text).expression == text
