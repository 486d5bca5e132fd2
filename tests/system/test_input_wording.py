"""Errors speak of what the user gave."""

import re

import numpy as np
import pytest

import reliapoly as rp


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"p": [1.2]}, "p[0] is 1.2"),
        ({"p": 1.2}, "it is 1.2"),
        ({"q": np.array([[0.1, 0.2], [-0.5, 0.3]])}, "q[1, 0] is -0.5"),
    ],
)
def test_a_bad_point_of_a_curve_is_named_by_its_index(given, message):
    with pytest.raises(rp.InputError, match=re.escape(message)):
        rp.system("2oo3").curve(**given)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("consecutive-r-out-of-n:F with sparse s", "that length .* here it is r"),
        ("consecutive-13-out-of-n:F with sparse s", "that length .* here it is 13"),
        ("r-consecutive-3-out-of-n:F with sparse 13", "sparseness .* here it is 13"),
        ("2-consecutive-3,r-out-of-n:F with sparse 1", "overlap .* here it is r"),
    ],
)
def test_a_refused_recurrence_names_only_the_letters_of_its_rule(name, cause):
    with pytest.raises(rp.InputError, match=cause) as refusal:
        rp.system(name).recurrence()
    assert not re.search(r"\b[klmd]\b", str(refusal.value))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("toroidal (2,2)/(1,3)", [1, 3, 3, 1]),
        ("toroidal 2-within-(2,2)-out-of-(1,3):F", [1, 3, 0, 0]),
    ],
)
def test_a_window_counts_no_component_twice_on_a_short_wrapped_side(name, counts):
    assert rp.system(name).working_counts() == counts
