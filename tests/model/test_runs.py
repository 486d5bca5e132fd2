"""Overlapping, sparse and maximal runs, against their definitions."""

import itertools
import pickle
from collections import Counter
from fractions import Fraction

import enumeration
import pytest
from hypothesis import given, settings
from strategies import word_systems

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.monotonicity import is_monotone
from reliapoly.model.sentences import rule_sentence


def every_rule(most_k, ms=(1,)):
    for m, k, sparse in itertools.product(ms, range(1, most_k + 1), range(3)):
        yield from (rp.Runs(m, k, overlap, sparse) for overlap in range(k))
        yield from (rp.Runs(m, k, 0, sparse, counting) for counting in ("at-least", "exactly"))


def counted(counter, marks):
    state, runs = counter.start, 0
    for mark in marks:
        state, gain = counter.step(state, mark)
        assert gain >= 0
        runs += gain
    assert counter.last_gain(state) >= 0
    return runs + counter.last_gain(state)


@pytest.mark.parametrize(
    ("rule", "reliability"),
    [
        (rp.Runs(1, 3, sparse=1), "0.98421561"),
        (rp.Runs(2, 3), "0.99999459"),
        (rp.Runs(2, 3, overlap=1), "0.99996039"),
        (rp.Runs(2, 3, overlap=2), "0.99953757"),
    ],
)
def test_values_of_eight_components(rule, reliability):
    system = rp.System(8, rule)
    assert system.evaluate(p=0.9, exact=True).reliability == Fraction(reliability)
    assert enumeration.reliability(system, Fraction(9, 10)) == Fraction(reliability)


def test_overlapping_runs_of_three_are_oeis_a118390():
    counter = rp.Runs(1, 3, overlap=2)._counter(False)
    states = Counter(counted(counter, marks) for marks in itertools.product((0, 1), repeat=8))
    assert [states[runs] for runs in range(7)] == [149, 56, 29, 14, 5, 2, 1]


@pytest.mark.parametrize(("k", "n"), [(3, 6), pytest.param(5, 11, marks=pytest.mark.slow)])
def test_the_counter_counts_as_the_definition_does(k, n):
    for rule, ring, length in itertools.product(every_rule(k), (False, True), range(n + 1)):
        counter = rule._counter(ring)
        for marks in itertools.product((False, True), repeat=length):
            assert counted(counter, marks) == enumeration.runs_in(marks, rule, ring), (rule, marks)


@settings(max_examples=60)
@given(word_systems())
def test_counts_and_names_of_random_systems(system):
    assert system.working_counts() == enumeration.working_counts(system)
    assert rp.system(str(system)) == system


def test_a_rule_that_is_called_monotone_is_so():
    for rule, ring in itertools.product(every_rule(3, (1, 2)), (False, True)):
        if rule._is_monotone:
            _, works = enumeration.states(rp.System(6, rule, ring))
            for cell in range(6):
                pairs = works.reshape(-1, 2, 2**cell)
                assert (pairs[:, 0] >= pairs[:, 1]).all(), rule


@pytest.mark.parametrize(
    "rule", [rp.Runs(2, 2, counting="at-least"), rp.Runs(1, 2, counting="exactly")]
)
def test_maximal_runs_are_not_taken_for_monotone(rule):
    assert not is_monotone(structure_of(rp.System(7, rule)))
    with pytest.raises(rp.InputError, match="not a monotone system"):
        rp.System(7, rule).signature()


def test_a_pickle_without_the_options_is_the_plain_rule():
    old = object.__new__(rp.Runs)
    vars(old).update(m=2, k=3)
    opened = pickle.loads(pickle.dumps(old))
    assert {opened} == {rp.Runs(2, 3)} != {rp.Runs(2, 3, sparse=1)}
    assert repr(opened) == repr(rp.Runs(2, 3)) == "Runs(m=2, k=3)"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"overlap": 3}, "overlap must be less"),
        ({"overlap": -1}, "overlap"),
        ({"sparse": 1.5}, "sparse"),
        ({"counting": "at least"}, "'at-least' or 'exactly'"),
        ({"counting": "exactly", "overlap": 1}, "either counting or overlap"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(rp.InputError, match=cause):
        rp.Runs(2, 3, **options)


def test_rules_that_differ_have_sentences_that_differ():
    sentences = {rule: str(rule_sentence(rp.System(9, rule))) for rule in every_rule(3, (2,))}
    assert len(set(sentences.values())) == len(sentences)
    assert sentences[rp.Runs(2, 3, counting="exactly")].endswith(
        "it contains 2 maximal runs of exactly 3 consecutive failed components."
    )
