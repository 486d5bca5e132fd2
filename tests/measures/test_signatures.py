"""Signatures equal their definitions."""

import copy
import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import strategies
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp


def any_systems(cells):
    return strategies.systems(cells) | strategies.family_systems(cells)


@settings(max_examples=30)
@given(any_systems(6))
def test_signature_counts_the_orders_of_failure(system):
    _, works = enumeration.states(system)
    if works.all() or not works.any():
        with pytest.raises(rp.InputError, match=r"cannot fail|never works"):
            system.signature()
        return
    fatal = Counter(
        next(i for i, state in enumerate(np.cumsum(order)) if not works[state])
        for order in itertools.permutations([1 << cell for cell in range(system.size)])
    )
    orders = math.factorial(system.size)
    assert system.signature() == tuple(Fraction(fatal[i], orders) for i in range(system.size))


@settings(max_examples=30)
@given(any_systems(10))
def test_minimal_and_maximal_signatures_are_coefficients(system):
    if len(set(enumeration.states(system)[1])) == 1:
        return
    minimal, maximal = system.signature("minimal"), system.signature("maximal")
    assert len(minimal) == len(maximal) == system.size
    for p in (Fraction(k, system.size + 1) for k in range(1, system.size + 1)):
        reliability = enumeration.reliability(system, p)
        assert sum(a * p**i for i, a in enumerate(minimal, 1)) == reliability
        assert sum(b * (1 - p) ** i for i, b in enumerate(maximal, 1)) == 1 - reliability


def test_signature_of_a_short_line():
    half = sympy.Rational(1, 2)
    assert rp.system("consecutive-2-out-of-4:F").signature() == (0, half, half, 0)


def test_the_dual_has_the_reversed_signature():
    system = rp.system("(2,2)/(7,8)")
    assert system.dual().signature() == system.signature()[::-1]
    assert sum(system.signature()) == 1


@settings(max_examples=40)
@given(any_systems(11), st.data())
def test_survival_signature_is_the_share_of_working_states(system, data):
    labels = data.draw(st.lists(st.sampled_from("cab"), min_size=system.size, max_size=system.size))
    signature = system.survival_signature(np.reshape(labels, system.shape))
    assert signature.types == tuple(sorted(set(labels)))
    failed, works = enumeration.states(system)
    keys = np.array([(~failed[:, np.equal(labels, k)]).sum(axis=1) for k in signature.types]).T
    every, working = Counter(map(tuple, keys.tolist())), Counter(map(tuple, keys[works].tolist()))
    assert dict(signature) == {key: Fraction(working[key], every[key]) for key in every}


def test_a_chessboard_gives_the_value_for_unequal_components():
    system = rp.system("(2,2)/(5,5)")
    signature = system.survival_signature("(i+j) % 2")
    assert signature.sizes == (13, 12)
    assert signature == system.survival_signature(lambda i, j: (i + j) % 2 == 1)
    chances = [sympy.Rational(x, 100) for x in (75, 25, 70, 30)]
    value = signature.reliability().xreplace(dict(zip(signature.symbols, chances, strict=True)))
    assert value == system.evaluate(p="0.7 if (i+j) % 2 else 0.75", exact=True).reliability
    assert signature.symbols == sympy.symbols("p_1 q_1 p_2 q_2")


def test_one_type_gives_the_reliability_polynomial():
    system = rp.system("circular consecutive-3-out-of-7:G")
    signature = system.survival_signature()
    assert signature.reliability() == system.reliability()
    assert signature[3] == signature[3,] == Fraction(7, math.comb(7, 3))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_results_can_be_copied(clone):
    system = rp.system("(2,2)/(3,3)")
    for result in (system.signature("minimal"), system.survival_signature("i")):
        assert clone(result) == result
        assert rp.latex(clone(result)) == rp.latex(result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.signature("largest"), "kind must be one of"),
        (lambda s: s.survival_signature([1, 2]), r"shape \(3\)"),
        (lambda s: s.survival_signature("i / 2"), "at component 1: a type is a whole number"),
        (lambda s: rp.system("2-out-of-n:F").signature(), "letter n"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rp.InputError, match=message):
        call(rp.system("2-out-of-3:F"))


def test_large_jobs_are_refused():
    with pytest.raises(rp.TooLargeError):
        rp.system("(2,2)/(50,50)").signature()
    with pytest.raises(rp.TooLargeError, match="fewer types"):
        rp.system("(2,2)/(9,9)").survival_signature("9*i + j")
