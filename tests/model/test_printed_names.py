"""Names as papers print them."""

import contextlib
import operator
import re
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly import Block, Runs, System, Total, Turned, Within

RING = {"wrap": True}
PRINTED = {
    System((3, 3), Block((2, 2))): [
        "2-DIMENSIONAL CONSECUTIVE 2-OUT-OF-3: F SYSTEMS",
        "A reliability bound for two-dimensional consecutive-*2*-out-of-*3*:F models",
        "2D consecutive 2-out-of-3:F",
        "2^2/3^2:F",
        "2²/3²:F",
        "Lin/Con/(2,2)/(3,3):F",
        r"$(2\times 2)$--out--of--$\left(3,3\right)$:F",
    ],
    System(8, Block(3)): [
        "Consecutive-3-of-8:F System",
        "a consecutive-3-out-of-8:F system",
        "consecutive-$3$-out-of-$8$:$F$",
        r"linear consecutive-\textit{3}-out-of-{\it 8}:\textit{F} systems",
        "consecutive-𝟑-out-of-８:𝐹",
        "consecutive-3-out-of-8 F line",
        "Con/3/8:F",
        "C(3, 8:F)",
    ],
    System(8, Block(3), kind="G", **RING): [
        "CONSECUTIVE-3-OUT-OF-8: G CYCLE",
        "Cir/Con/3/8:G",
        "the consecutive-3-out-of-8:G system on a ring",
        "consecutive-3-out-of-8(G) circular system",
    ],
    System(8, Within(2, 4)): [
        "consecutive 2-within-4-out-of-8:F system",
        "Consecutive 2-out-of-4-from-8: F System",
        "2-within-4-consecutive-out-of-8:F",
        "2-within-consecutive-4-from-8:F",
    ],
    System(8, Block(3) | Total(5)): [
        "(8,5,3):F",
        "combined 5-out-of-8: F, consecutive-3-out-of-8: F",
        "combined consecutive-3-out-of-8:F and 5-out-of-8:F systems",
    ],
    System(8, Block(3) & Total(5)): ["<8,5,3>:F", r"$\langle 8,5,3\rangle$:F", "⟨8, 5, 3⟩ system"],
    System((3, 4), Block((2, 2)) | Total(5)): ["combined 5-out-of-12:F and (2,2)-out-of-(3,4):F"],
    System((3, 4), Block((2, 3)), wrap=(False, True)): ["cylindrical (2,3)-out-of-(3,4):F"],
    System((3, 2, 2), Turned(Block((1, 1, 2)))): ["connected-(1,1,2)!-out-of-(3,2,2):F systems"],
    System((4, 4), Block((1, 2)) | Block((2, 1)) | Block((3, 3))): [
        "connected $(1,2)$, $(2,1)$ or $(3,3)$ - out-of- $(4, 4)$: F system"
    ],
    System(3, Total(2), kind="G"): ["2oo3", "2/3:G"],
    System("l", Block("k1")): ["consecutive-𝑘₁-out-of-ℓ:F", r"consecutive-$k1$-out-of-$\ell$:F"],
    System(8, Runs("a", 3)): ["a-consecutive-3-out-of-8:F systems", "a consecutive 3 out of 8:F"],
    System(8, Runs(2, 3, overlap=2)): ["2-consecutive-3-out-of-8:F system with overlapping runs"],
    System(8, Runs(2, 3, overlap="l", sparse="d")): ["2-consecutive-3,l-out-of-8:F with sparse d"],
    System(8, Runs(1, 3, sparse=1) | Total(5)): ["(8,5,3):F system with sparse 1"],
    System(8, Runs(1, 3, counting="exactly")): ["consecutive-exactly-3-out-of-8:F"],
    System(8, Runs(2, 3, counting="at-least")): ["2-Consecutive-At-Least-3-out-of-8:F systems"],
}
NAMES = [(name, system) for system, names in PRINTED.items() for name in names]


@pytest.mark.parametrize(("name", "system"), NAMES, ids=[name for name, _ in NAMES])
def test_a_printed_name_gives_its_system(name, system):
    assert rp.system(name) == system == rp.system(str(system))


@pytest.mark.parametrize(
    ("name", "readings"),
    [
        ("4-out-of-6", ["4-out-of-6:F", "fails if", "4-out-of-6:G", "works if"]),
        ("Con/3/8", ["consecutive-3-out-of-8:F", "consecutive-3-out-of-8:G"]),
        ("linear & circular consecutive-3-out-of-8:F", ["in a line", "on a ring"]),
        ("Lin/Con/3/8:F cycle", ["in a line", "on a ring"]),
        ("combined 5-out-of-8:G and consecutive-3-out-of-8:G", ["3-or-5-out", "3-and-5-out"]),
    ],
)
def test_a_name_of_two_systems_is_refused_with_both(name, readings):
    with pytest.raises(rp.InputError, match="(?s)" + ".*".join(readings)):
        rp.system(name)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("circular 3-out-of-8: G balanced systems", "balanced systems are not offered"),
        ("consecutive weighted-3-out-of-8:F", "not offered"),
        ("nonconsecutive-3-out-of-10:F", "not a word"),
        ("unconnected 3-out-of-(4,4):F", "not a word"),
        ("2-consecutive-2-out-of-3-from-10:F", "not expected"),
        ("consecutive-3.5-out-of-10:F", "position 14"),
        ("consecutive-3-out-of-10²:F", "position 24"),
        (r"$\textit{3}$-out-of-$1 0$:F", "position 24"),
        ("2^2/3^3:F", "position 2"),
        ("(3,5,8):F", "in that order"),
        ("2-consecutive-1,000-out-of-9000:F", "without a comma"),
        ("(2,2,2)/(l,m,n)", "third coordinate"),
        ("combined 5-out-of-9:F, consecutive-3-out-of-8:F", "share their components"),
        ("3-out-of-8:F with sparse 1", "is for consecutive-k"),
        ("consecutive-2-and-2-consecutive-3-out-of-9:F with sparse 1", "any of them"),
        ("3-out-of-3:F with weights [1,2,3]", "weights are for"),
        ("weighted 3-out-of-3:F", "needs its weights"),
        ("weighted 3-out-of-3:F with weights [1 2 3]", "cannot read the weights"),
    ],
)
def test_a_name_of_another_system_is_refused_without_a_suggestion(name, cause):
    with pytest.raises(rp.InputError, match=cause) as caught:
        rp.system(name)
    assert "nearest" not in str(caught.value)


@settings(max_examples=80)
@given(
    st.sampled_from(NAMES), st.integers(0, 60), st.sampled_from(["", *"(),.:!-e"]), st.booleans()
)
def test_a_suggestion_after_one_slip_is_the_system_that_was_meant(pair, place, sign, over):
    name, system = pair
    place %= len(name)
    over = over and name[place].islower() and name[place].isascii()
    damaged = name[:place] + sign + name[place + over :]
    with contextlib.suppress(rp.TooLargeError):
        try:
            read = rp.system(damaged)
        except rp.InputError as error:
            if hint := re.search("nearest valid form is (.*)", str(error)):
                assert str(system) in hint[1].split(" or ")
        else:
            assert rp.system(str(read)) == read


def test_the_table_of_the_manual_is_true():
    manual = (Path(__file__).parents[2] / "docs" / "names.md").read_text("utf-8")
    table = manual.partition("| Printed | Read as |\n|---|---|\n")[2].partition("\n\n")[0]
    rows = [re.findall("`(.*?)`", row) for row in table.splitlines()]
    assert rows
    for *printed, own in rows:
        assert {str(rp.system(name)) for name in printed} == {own}


FURTHER = [
    System((2, 2), Turned(Within(3, (1, 2), weights=[[1, 2], [3, 4]]))),
    System((3, 3), Turned(rp.Pattern([(0, 0)], working=[(0, 1)]))),
    System(8, rp.Regex("1{3}|0[01]*0") | Block(2), kind="G"),
    System((4, 4), rp.Pattern([(0, 0), (1, 1)], working=[(0, 1)]), wrap=True),
    System(8, rp.Pattern([], working=[0, 2])),
    System(3, Total(Fraction(5, 2), weights=[1, Fraction(1, 3), 0.5])),
    System(
        (2, 2), Within(3, (1, 2), weights=[[1, 2], [3, 4]]) & Total(2, weights=[[1, 0], [0, 1]])
    ),
    System(6000, Total(4, weights=[1, 2, 3] * 2000)),
    System(8, Runs(2, 3, overlap=1, sparse=2) & Runs(1, 2, counting="exactly") | Total(7)),
]


@pytest.mark.parametrize("system", FURTHER, ids=lambda system: str(system)[:40])
def test_the_further_rules_read_back(system):
    assert rp.system(str(system)) == system


@st.composite
def further_systems(draw):
    """A line under some of the rules that have endings, brackets or quoted text in their names."""
    size = st.integers(1, 4) | st.sampled_from("kld")
    amount = st.fractions(Fraction(1, 8), 9, max_denominator=8)
    weights = st.lists(amount, min_size=3, max_size=3)
    binary = st.one_of(
        st.builds(
            Runs, size, st.integers(3, 5), overlap=st.integers(0, 2), sparse=st.just(0) | size
        ),
        st.builds(Runs, size, size, counting=st.sampled_from(["at-least", "exactly"])),
        st.builds(rp.Regex, st.sampled_from(["1{2,3}0", "(01)+|[01]1.", "^1*0$"])),
        st.builds(rp.Pattern, st.lists(st.integers(0, 3), unique=True), working=st.just([-1, 5])),
        st.builds(Total, amount, weights=weights),
        st.builds(Within, amount, size, weights=weights),
        st.builds(Block, size),
    )

    def joined(rules):
        return (
            rules | st.builds(operator.or_, rules, rules) | st.builds(operator.and_, rules, rules)
        )

    levels = st.builds(rp.Below, st.integers(1, 3), joined(binary))
    levels |= st.builds(rp.WindowSum, size, amount)
    rule = draw(joined(binary) | joined(levels))
    return System(3, rule)


@settings(max_examples=30)
@given(further_systems())
def test_any_further_rule_reads_back(system):
    assert rp.system(str(system)) == system
