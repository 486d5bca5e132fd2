"""Cut sets, path sets, duals and states equal their definitions."""

import itertools

import enumeration
import numpy as np
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp

SYSTEMS = strategies.systems(12) | strategies.family_systems(11)


def minimal(shape, holds):
    """The least sets among those that hold; a set is numbered by its bits."""
    cells = [tuple(x + 1 for x in cell) for cell in enumeration.cells_of(shape)]
    members = ([c for c in range(len(cells)) if bits >> c & 1] for bits in range(len(holds)))
    return sorted(
        tuple(cells[c] for c in chosen)
        for bits, chosen in enumerate(members)
        if holds[bits] and not any(holds[bits ^ 1 << c] for c in chosen)
    )


@settings(max_examples=100)
@given(SYSTEMS)
def test_minimal_sets_come_once_and_have_no_smaller_one(system):
    _, works = enumeration.states(system)
    assert sorted(system.minimal_cut_sets()) == minimal(system.shape, ~works)
    assert sorted(system.minimal_path_sets()) == minimal(system.shape, works[::-1])


@settings(max_examples=25)
@given(SYSTEMS, st.data())
def test_states_and_duals(system, data):
    failed, works = enumeration.states(system)
    assert (enumeration.states(system.dual())[1] == ~works[::-1]).all()
    assert system.dual().dual() == system
    for number in data.draw(st.lists(st.integers(0, len(works) - 1), min_size=4, max_size=4)):
        down = failed[number].reshape(system.shape)
        assert system.works(~down) is bool(works[number])
        assert system.works(failed=np.argwhere(down) + 1) == works[number]
        assert system.works(working=np.argwhere(~down) + 1) == works[number]


@pytest.mark.parametrize(
    "system",
    [
        rp.system("(2,2)/(30,30)"),
        rp.system("toroidal 2-within-(2,3)-out-of-(20,21):F"),
        rp.System((60,), rp.Runs(3, 4) | rp.Total(20)),
        rp.System((40, 3), rp.Total(6) & rp.Block((2, 2))),
    ],
    ids=str,
)
def test_the_first_of_very_many_sets_come_without_the_rest(system):
    for name, sets in (
        ("failed", system.minimal_cut_sets()),
        ("working", system.minimal_path_sets()),
    ):
        first = list(itertools.islice(sets, 50))
        assert len(set(first)) == 50
        cells = first[-1]
        assert system.works(**{name: cells}) == (name == "working")
        for left_out in range(0, len(cells), 7):
            rest = cells[:left_out] + cells[left_out + 1 :]
            assert system.works(**{name: rest}) == (name == "failed")


def test_a_total_on_a_lattice_too_wide_to_sweep_gives_its_sets_after_the_blocks():
    sets = list(itertools.islice(rp.system("conditional (2,2)/(30,30)").minimal_cut_sets(), 900))
    assert [len(cells) for cells in sets] == [4] * 29**2 + [8] * (900 - 29**2)


def test_a_search_that_finds_nothing_is_given_up():
    sets = rp.system("2-within-(2,2)-or-500-out-of-(40,40):F").minimal_cut_sets(max_seconds=0.05)
    with pytest.raises(rp.TooLargeError, match="to find the next one"):
        list(sets)


def test_refusals_come_with_the_call():
    with pytest.raises(rp.TooLargeError):
        rp.system("conditional (2,2)/(50,50)").minimal_path_sets()
    with pytest.raises(rp.InputError, match="letter n"):
        rp.system("(2,2)/(n,4)").minimal_cut_sets()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "give one of"),
        ({"state": [[1, 1], [1, 0.5]]}, "row 2, column 2"),
        ({"state": [1, 1]}, r"shape \(2,2\)"),
        ({"failed": [(0, 1)]}, "at least 1"),
        ({"failed": [(1, 3)]}, r"no component \(1,3\)"),
        ({"failed": (1, 2)}, r"no component \(1\)"),
        ({"working": 3}, "must be a list"),
    ],
)
def test_bad_states(keywords, message):
    with pytest.raises(rp.InputError, match=message):
        rp.system("(1,2)/(2,2)").works(**keywords)
