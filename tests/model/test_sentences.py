"""Every rule says in words when it is met."""

import pytest

import reliapoly as rp
from reliapoly.model.sentences import lattice_sentence, rule_sentence


class Mine(rp.StateRule):
    start = 0

    def step(self, state, failed):
        return state


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("consecutive-k-out-of-n:G", "it contains k consecutive working components"),
        ("1-out-of-n:F", "it contains at least 1 failed component in all"),
        ("2-consecutive-3-out-of-n:F", "2 non-overlapping runs of 3 consecutive failed components"),
        (
            "2-within-(2,3)-out-of-(n,4):F",
            "of 2 x 3 components contains at least 2 failed components",
        ),
        (
            "conditional (r,s)-out-of-(m,n):F",
            "or it contains at least 2*r*s failed components in all",
        ),
        ("turned (1,2)-out-of-(n,4):F", "failed components (the shape may be turned or mirrored)"),
        ("{(0,0),(1,1)}-out-of-(n,4):F", "at the offsets (0,0) and (1,1) from some place"),
    ],
)
def test_each_rule_has_its_clause(name, ending):
    sentence = str(rule_sentence(rp.system(name)))
    assert sentence.startswith("The system fails" if name[-1] == "F" else "The system works")
    assert sentence.endswith(ending + ".")


def test_joined_rules_and_a_user_s_rule():
    assert str(rule_sentence(rp.System(9, rp.Block(3) | Mine() & rp.Total(2)))) == (
        "The system fails if and only if it contains 3 "
        "consecutive failed components; or its failed "
        "components meet the rule Mine and it contains at least 2 failed components in all."
    )


def test_the_lattice_names_its_rings():
    system = rp.System((3, "n", 2), rp.Total(2), wrap=(True, False, True))
    assert str(lattice_sentence(system)).endswith("3 x n x 2, whose axes 1 and 3 close into rings.")
