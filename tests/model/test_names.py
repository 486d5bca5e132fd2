import contextlib
import copy
import pickle

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import systems

import reliapoly as rp
from reliapoly import Block, Connected, Pattern, System, Total, Within

k, m, n = sympy.symbols("k m n")
GHARIB = Block((1, 1, 2)) | Block((1, 2, 1)) | Block((2, 1, 1))
NAMES = {
    "3-out-of-10:F": System(10, Total(3)),
    "3-out-of-10:G": System(10, Total(3), kind="G"),
    "consecutive-3-out-of-10:F": System(10, Block(3)),
    "circular consecutive-3-out-of-10:F": System(10, Block(3), wrap=True),
    "3-within-consecutive-5-out-of-20:F": System(20, Within(3, 5)),
    "(2,3)-out-of-(10,12):F": System((10, 12), Block((2, 3))),
    "consecutive-(2,3)-out-of-(10,12):F": System((10, 12), Block((2, 3))),
    "Linear Connected–(2×3)–out–of–(10 x 12): f lattice system": System((10, 12), Block((2, 3))),
    "2x3 out of 10x12:F": System((10, 12), Block((2, 3))),
    "(2,2)/(10,10)": System((10, 10), Block((2, 2))),
    "2-dimensional consecutive-2-out-of-10:F": System((10, 10), Block((2, 2))),
    "2-within-consecutive-(2, 2)-out-of-(n, 4): F": System((n, 4), Within(2, (2, 2))),
    "(1,1,2)-or-(1,2,1)-or-(2,1,1)-out-of-(n,2,2):F": System((n, 2, 2), GHARIB),
    "connected 2-out-of-(n,2,2):F": System((n, 2, 2), Connected(2)),
    "(2,2)-or-8-out-of-(10,10):F": System((10, 10), Total(8) | Block((2, 2))),
    "conditional (2,2)/(10,10)": System((10, 10), Total(8) | Block((2, 2))),
    "{(0,0),(1,-1)}-out-of-(6,6):F": System((6, 6), Pattern([(0, 1), (1, 0)])),
    "toroidal (K,K)-out-of-(M,N):F": System((m, n), Block((k, k)), wrap=True),
    "circular (2,2)/(5,6)": System((5, 6), Block((2, 2)), wrap=(False, True)),
    "wrapped(1,3) 2-out-of-(2,3,4):F": System((2, 3, 4), Total(2), wrap=(True, False, True)),
}


@pytest.mark.parametrize(("name", "system"), NAMES.items())
def test_names_read_and_read_back(name, system):
    assert rp.system(name) == system
    assert rp.system(str(system)) == system
    assert hash(rp.system(name)) == hash(system)


@given(systems())
def test_any_system_survives_its_name_pickle_and_copy(system):
    assert rp.system(str(system)) == pickle.loads(pickle.dumps(system)) == system
    assert copy.deepcopy(system) == system


def test_letters():
    family = rp.system("conditional (k,k)/(n,n)")
    assert rp.system(str(family)) == family
    assert family.subs(k=3).subs({rp.n: 9}) == rp.system("(3,3)-or-18-out-of-(9,9):F")
    assert rp.system("{0,k}-out-of-9:F").subs(k=4) == System(9, Pattern([0, 4]))
    assert sympy.symbols("p q z n") == (rp.p, rp.q, rp.z, rp.n)
    with pytest.raises(rp.InputError, match="letter k is still free"):
        family.subs(n=4).working_counts()
    with pytest.raises(rp.InputError, match="has no letter 'm'; its letters are k, n"):
        family.subs(m=4)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("consecutve-3-out-of-10:F", r"(?s)position 1: 'consecutve'.*is consecutive-3-out-of-10:F"),
        ("(2,2-out-of-(3,3):F", r"(?s)position 5.*is \(2,2\)-out-of-\(3,3\):F"),
        ("3-out-of-10", r"(?s)ends too early.*3-out-of-10:F.*3-out-of-10:G"),
        ("strict consecutive-3-out-of-10:F", "strict systems are not offered"),
        ("consecutive-3-out-of-1 0:F", "position 24"),
        ("-3-out-of-10:F", "position 1"),
        ("(2,-2)/(4,4)", "position 4"),
        ("2.5-out-of-10:F", "position 2"),
        ("(2,2)/(0,4)", "at least 1, not 0"),
        ("(2,2)-out-of-(4,4,4):F", r"rule \(2,2\) has 2 axes, but the lattice \(4,4,4\) has 3"),
        ("consecutive-2-out-of-(4,4):F", "has 1 axis"),
        ("3-dimensional (2,2)/(4,4)", "says 3-dimensional"),
        ("2-dimensional 3-out-of-10:F", "in full"),
        ("circular toroidal (2,2)/(4,4)", "at most one"),
        ("wrapped(3) (2,2)/(4,4)", "numbered 1 to 2"),
        ("(p,2)/(4,4)", "letter p means"),
        ("(x,2)/(4,4)", "letter x"),
        ("{(0,0),(0,0)}/(4,4)", "twice"),
        ("3-out-of-" + "9" * 5000 + ":F", "limit"),
        ("", "ends too early"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_names_say_why(name, message):
    with pytest.raises(ValueError, match=message) as caught:
        rp.system(name)
    assert isinstance(caught.value, rp.ReliapolyError)


@settings(max_examples=200)
@given(st.sampled_from(list(NAMES)), st.integers(0, 50), st.integers(0, 3), st.text(max_size=3))
def test_a_damaged_name_is_refused_or_reads_back(name, start, length, text):
    with contextlib.suppress(rp.ReliapolyError):
        system = rp.system(name[:start] + text + name[start + length :])
        assert rp.system(str(system)) == system
