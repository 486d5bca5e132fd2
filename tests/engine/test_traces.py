"""Rings and tori as traces, against enumeration, the plain sweep and the OEIS."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import enumeration
import numpy as np
import pytest
import strategies
import sympy
from flint import arb, fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.rings import TASK_PREFIX, ring_of
from reliapoly.engine.counts.traces import counts_by_traces
from reliapoly.engine.values.traces import _by_floats, exact_traces, rounded_traces
from reliapoly.exact.counts import state_counts
from reliapoly.exact.values import certified_pair, evaluate, marking_probabilities
from reliapoly.numerics.balls import precision
from reliapoly.runtime.checkpoint import Checkpoint
from reliapoly.runtime.job import Job

TORI = json.loads((Path(__file__).parents[1] / "data" / "tori.json").read_text())["states"]


def ring(system, axis=0, equal=True):
    return ring_of(structure_of(system).fitted(), axis, equal, Job())


@st.composite
def rings(draw, cells):
    """A system with a local rule, one of its wrapped axes, and equal or unequal chances."""
    axes = draw(st.sampled_from([2, 2, 1, 3]))
    axis = draw(st.integers(0, axes - 1))
    wrap = tuple(a == axis or draw(st.booleans()) for a in range(axes))
    rule = draw(strategies.local_rules(axes))
    if draw(st.booleans()):
        rule |= draw(strategies.local_rules(axes))
    system = rp.System(
        draw(strategies.shapes(axes, cells)), rule, wrap, draw(st.sampled_from("FG"))
    )
    structure = structure_of(system).fitted()
    assume(structure.stencils and not structure.counted)
    if draw(st.booleans()):
        return system, axis, draw(strategies.CHANCES)
    return system, axis, draw(strategies.with_chances(st.just(system)))[1]


def assert_holds(pair, unmet, bits):
    with precision(20_000):
        for found, exact in zip(pair, (unmet, 1 - unmet), strict=True):
            assert found.contains(arb(fmpq(*exact.as_integer_ratio())))
            assert found.is_exact() or found.rel_accuracy_bits() >= bits - 2


def assert_agrees_with_enumeration(system, axis, p):
    chances, job = marking_probabilities(system, p, None), Job(threads=1)
    own = ring(system, axis, chances.is_equal)
    reliability = enumeration.reliability(system, p)
    unmet = reliability if system.kind == "F" else 1 - reliability
    for bits in (41, 70, 95):
        ((_, method),) = rounded_traces(own, chances, bits, job)
        assert_holds(method(), unmet, bits)
    ((_, method),) = exact_traces(own, chances, job)
    assert method()[0] == fmpq(*unmet.as_integer_ratio())
    counts = enumeration.working_counts(system)
    if system.kind == "G":
        counts = [math.comb(system.size, j) - count for j, count in enumerate(counts)]
    assert counts_by_traces(ring(system, axis), system.size, int(system.kind == "F"), job) == counts


@settings(max_examples=20)
@given(rings(12))
def test_traces_agree_with_enumeration(case):
    assert_agrees_with_enumeration(*case)


@pytest.mark.slow
@settings(max_examples=250)
@given(rings(16))
def test_many_traces_agree_with_enumeration(case):
    assert_agrees_with_enumeration(*case)


def assert_agrees_with_both_ends(system, axis):
    expected = state_counts(system, "working", None, Job(compiled=True))
    own = ring(system, axis)
    assert counts_by_traces(own, system.size, 1, Job()) == expected
    q = Fraction(1, 1000)
    unmet = sum(c * q**j * (1 - q) ** (system.size - j) for j, c in enumerate(expected))
    assert_holds(_by_floats(own, marking_probabilities(system, None, q), 1, 41, Job()), unmet, 41)


LOPSIDED = rp.Pattern([(0, 0), (1, 0), (1, 2)])


@pytest.mark.parametrize("rule", [rp.Within(3, (2, 3)), rp.Within(3, (3, 2)), LOPSIDED], ids=str)
def test_orbits_hold_for_windows_and_for_patterns_without_a_mirror_image(rule):
    assert_agrees_with_both_ends(rp.System((5, 4), rule, (True, True)), 0)


@pytest.mark.slow
@settings(max_examples=40)
@given(strategies.local_rules(2), strategies.local_rules(2, 2), st.integers(3, 4), st.booleans())
def test_wider_rings_agree_with_the_automaton_that_remembers_both_ends(one, other, width, wrap):
    system = rp.System((5, width), one | other, (True, wrap))
    assume(structure_of(system).fitted().stencils)
    assert_agrees_with_both_ends(system, 0)


def test_one_start_serves_each_orbit():
    # The sets of adjacent failed pairs in a ring of 8, up to turns and mirror images.
    words = [format(row & (row >> 1 | row << 7) & 255, "08b") for row in range(256)]
    orbits = {min(w[i:] + w[:i] for w in (word, word[::-1]) for i in range(8)) for word in words}
    layers = ring(rp.system("toroidal (2,2)/(8,8)")).layers(Job())
    assert (len(layers.starts), layers.orbit_sizes.sum()) == (len(orbits), len(set(words)))


@pytest.mark.parametrize(("parts", "bits"), [(1, 38), (2, 80)])
@pytest.mark.parametrize("q", ["1e-60", "0.5", "0.99999"])
def test_floats_keep_both_chances_however_small(q, parts, bits):
    system = rp.system("toroidal (2,2)/(300,4)")
    chances = marking_probabilities(system, None, q)
    found = _by_floats(ring(system), chances, parts, bits, Job())
    expected = certified_pair(structure_of(system).fitted(), chances, 150, Job(compiled=False))
    with precision(300):
        assert all(ours.overlaps(ball) for ours, ball in zip(found, expected, strict=True))


@pytest.mark.parametrize(
    ("q", "bits"),
    [(sympy.sqrt(2) / 4, 41), (sympy.sqrt(2) / 4, 120), ("1e-200", 41), ("1e-400", 41)],
)
def test_irrational_chances_and_those_past_the_range_of_floats(q, bits):
    system = rp.system("toroidal (2,2)/(4,4)")
    chances = marking_probabilities(system, None, q)
    ((_, method),) = rounded_traces(ring(system), chances, bits, Job())
    expected = certified_pair(structure_of(system).fitted(), chances, 300, Job(compiled=False))
    with precision(400):
        for ours, ball in zip(method(), expected, strict=True):
            assert ours.overlaps(ball)
            assert ours.rel_accuracy_bits() >= bits - 2


@pytest.mark.parametrize(
    "n", [pytest.param(n, marks=[pytest.mark.slow] * (int(n) > 11)) for n in TORI]
)
def test_hardin_counted_the_independent_sets_of_tori(n):
    assert sum(rp.system(f"toroidal (1,2)-or-(2,1)/({n},{n})").working_counts()) == TORI[n]


@pytest.mark.parametrize(
    ("n", "expected"),
    [(14, "0.262851471773"), pytest.param(16, "0.174610655867", marks=pytest.mark.slow)],
)
def test_large_tori_agree_with_the_dense_matrix_of_the_benchmark(n, expected):
    assert str(rp.system(f"toroidal (2,2)/({n},{n})").evaluate(q=0.3).reliability) == expected


def test_a_torus_with_unequal_components_may_be_turned_and_shifted():
    system = rp.system("toroidal (2,2)/(10,10)")
    q = np.random.default_rng(1).integers(1, 30, (10, 10)) / 1000
    first, second = (system.evaluate(q=each) for each in (q, np.roll(q.T, (3, 4), (0, 1))))
    assert str(first.unreliability) == str(second.unreliability)


def task_names(folder):
    return [json.loads(path.read_text())["task"][1] for path in folder.glob("task-*.json")]


def test_start_states_are_tasks_that_a_checkpoint_keeps(tmp_path):
    class Pickling(ThreadPoolExecutor):
        def submit(self, function, items):
            sent.extend(items)
            pickle.dumps(function.args[1])
            return super().submit(function, items)

    system, sent = rp.system("toroidal (2,2)/(10,10)"), []
    with Pickling(2) as pool:
        first = system.evaluate(q=0.01, checkpoint=tmp_path, executor=pool)
        assert len(sent) == len(task_names(tmp_path)) > 2
        assert all(name.startswith(TASK_PREFIX) for name in task_names(tmp_path))
        sent.clear()
        next(tmp_path.glob("task-*.json")).unlink()
        assert system.evaluate(q=0.01, checkpoint=tmp_path, executor=pool) == first
    assert len(sent) == 1
    assert first == system.evaluate(q=0.01)


def test_a_checkpoint_of_another_method_is_finished_by_that_method(tmp_path):
    system = rp.system("toroidal (2,2)/(8,8)")
    job = Job(compiled=True, store=Checkpoint(tmp_path, "a torus"))
    first = evaluate(system, None, 0.25, 12, False, job)
    names = sorted(task_names(tmp_path))
    again = evaluate(system, None, 0.25, 12, False, Job(store=Checkpoint(tmp_path, "a torus")))
    assert (again, sorted(task_names(tmp_path))) == (first, names)
