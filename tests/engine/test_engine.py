"""Every path of the engine against plain enumeration."""

import math
from dataclasses import replace
from fractions import Fraction

import enumeration
import pytest
from flint import fmpz
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import rules, systems, with_chances

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.counts import methods as engine_counts
from reliapoly.exact.counts import state_counts
from reliapoly.exact.values import evaluate
from reliapoly.runtime.job import Job

both_paths = pytest.mark.parametrize("compiled", [False, True], ids=["plain", "compiled"])


@both_paths
@settings(max_examples=150)
@given(systems(), st.none() | st.integers(0, 16))
def test_counts_equal_enumeration(compiled, system, upto):
    expected = enumeration.working_counts(system)[: None if upto is None else upto + 1]
    job = Job(compiled=compiled)
    assert state_counts(system, "working", upto, job) == expected
    failed = state_counts(system, "failed", upto, job)
    assert failed == [math.comb(system.size, j) - count for j, count in enumerate(expected)]


@both_paths
@settings(max_examples=150)
@given(with_chances(systems(12)), st.sampled_from([12, 24, 60]))
def test_values_equal_enumeration(compiled, case, digits):
    system, p = case
    expected = enumeration.reliability(system, p)
    job = Job(compiled=compiled)
    value = evaluate(system, p, None, digits, False, job)
    assert enumeration.is_close(value.reliability, expected, digits)
    assert enumeration.is_close(value.unreliability, 1 - expected, digits)
    assert evaluate(system, p, None, digits, True, job).reliability == expected


@given(systems(12), st.fractions(0, 1, max_denominator=50), st.sampled_from([12, 40]))
def test_values_of_equal_components_equal_enumeration(system, p, digits):
    value, expected = system.evaluate(p, digits=digits), enumeration.reliability(system, p)
    assert enumeration.is_close(value.reliability, expected, digits)
    assert enumeration.is_close(value.unreliability, 1 - expected, digits)


@settings(max_examples=100)
@given(
    st.sampled_from([(16,), (8, 2), (17,)]).flatmap(
        lambda s: st.tuples(st.just(s), rules(len(s), 5 - len(s) * 3 // 2))
    )
)
def test_long_rings_repeat_their_middle_row(case):
    system = rp.System(*case, wrap=True)
    assert system.working_counts() == enumeration.working_counts(system)


@given(systems(12), st.data())
def test_every_order_of_the_axes_gives_the_same_counts(system, data):
    structure = replace(structure_of(system), total=None).fitted()
    axis = data.draw(st.integers(0, len(system.shape) - 1))
    job = Job()
    along, best = (
        job.cheapest(engine_counts.counting_methods(order, system.size, 1, job))()
        for order in (best_sweep_order(structure, axis), best_sweep_order(structure))
    )
    assert along == best


@pytest.mark.parametrize(
    "name",
    [
        "(2,2)-out-of-(40,7):F",  # Many limbs, joined by matrices.
        "consecutive-3-out-of-1500:F",  # Long polynomials, joined by products.
        "consecutive-70-out-of-300:F",  # States of two words.
        "circular 3-within-(2,3)-out-of-(4,30):G",
        "connected 3-out-of-(9,3,2):F",
    ],
)
@pytest.mark.parametrize("upto", [None, 75])
def test_words_agree_with_python_integers(name, upto):
    system = rp.system(name)
    plain, compiled = (
        state_counts(system, "working", upto, Job(compiled=c)) for c in (False, True)
    )
    assert plain == compiled


@both_paths
@pytest.mark.parametrize("q", ["1e-9", "0.999999", "1e-200", "1e-400", "1/3"])
@pytest.mark.parametrize("digits", [12, 25])
def test_extreme_values_keep_their_relative_accuracy(compiled, q, digits):
    system = rp.system("(2,2)-out-of-(60,3):F")
    q = Fraction(q)
    top, bottom = q.as_integer_ratio()
    counts, top, sound = enumerate(system.working_counts()), fmpz(top), fmpz(bottom - top)
    exact = Fraction(int(sum(c * top**j * sound ** (180 - j) for j, c in counts)), bottom**180)
    value = evaluate(system, None, q, digits, False, Job(compiled=compiled))
    assert enumeration.is_close(value.reliability, exact, digits)
    assert enumeration.is_close(value.unreliability, 1 - exact, digits)


def test_a_pattern_counts_modulo_a_wrapped_side_however_long_it_is():
    far = rp.System(7, rp.Pattern([0, 7 * 10**15 + 2]), wrap=True)
    assert far.working_counts() == enumeration.working_counts(
        rp.System(7, rp.Pattern([0, 2]), True)
    )
    coinciding = rp.System(7, rp.Pattern([0, 14]), wrap=True)
    assert coinciding.failed_counts() == [0] * 8


def test_a_window_as_large_as_the_lattice_needs_no_states():
    counts = rp.system("50-within-(10,10)-out-of-(10,10):F").working_counts()
    assert counts == [math.comb(100, j) * (j < 50) for j in range(101)]


def test_a_cached_kernel_is_not_used_once_what_it_is_made_from_has_changed(monkeypatch):
    from reliapoly.engine.kernels import compiling, sweeps

    assert sweeps.sweep_residues.py_func.__qualname__.endswith(compiling._sources())
    monkeypatch.setattr(compiling, "LANES", 2 * compiling.LANES)
    assert compiling._sources.__wrapped__() != compiling._sources()
