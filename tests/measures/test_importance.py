"""Each kind of importance equals its definition, by every way of computing it."""

import copy
import itertools
import math
import pickle
import tracemalloc
from fractions import Fraction

import enumeration
import mpmath
import numpy as np
import pytest
import strategies
import sympy
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.gradients.methods import refine_gradient
from reliapoly.engine.gradients.recomputation import Recomputation
from reliapoly.measures.importance import importance
from reliapoly.numerics.balls import ball, precision
from reliapoly.runtime.job import Job

KINDS = ["birnbaum", "criticality", "improvement", "raw", "rrw"]
EXTREMES = strategies.CHANCES | st.sampled_from([Fraction(1, 10**120), 1 - Fraction(1, 10**170)])


def any_systems(cells):
    return strategies.systems(cells) | strategies.family_systems(cells)


def by_definition(system, p, kind):
    """The entries row by row, or None where the measure is undefined."""
    p = np.broadcast_to(np.array(p, object), system.shape)
    failure = 1 - enumeration.reliability(system, p)
    if not failure and kind in ("criticality", "raw", "rrw"):
        return None
    entries = []
    for cell in enumeration.cells_of(system.shape):
        given = []
        for state in (0, 1):
            changed = p.copy()
            changed[cell] = state
            given.append(1 - enumeration.reliability(system, changed))
        failed, sound = given
        entries.append(
            {
                "birnbaum": failed - sound,
                "criticality": (failed - sound) * (1 - p[cell]) / (failure or 1),
                "improvement": failure - sound,
                "raw": failed / (failure or 1),
                "rrw": failure / sound if sound else math.inf,
            }[kind]
        )
    return entries


def agree(found, expected, digits):
    return all(
        mpmath.isinf(x) if exact == math.inf else enumeration.is_close(x, exact, digits)
        for x, exact in zip(found.flat, expected, strict=True)
    )


def forced(system, p, kind="birnbaum", digits=12, **job):
    return importance(system, p, None, kind, digits, False, "pq", Job(**job))


@settings(max_examples=80)
@given(
    strategies.with_chances(any_systems(9), EXTREMES),
    st.sampled_from(KINDS),
    st.sampled_from([12, 22]),
    st.booleans(),
)
def test_numbers_equal_the_definitions(case, kind, digits, symmetric):
    system, p = case
    p = np.maximum(p, np.flip(p)) if symmetric else p
    expected = by_definition(system, p, kind)
    if expected is None:
        for exact in (False, True):
            with pytest.raises(rp.InputError, match="undefined"):
                system.importance(p, kind=kind, exact=exact)
        return
    exact = system.importance(p, kind=kind, exact=True)
    assert list(exact.flat) == [sympy.oo if x == math.inf else x for x in expected]
    for compiled in (False, True):
        found = forced(system, p, kind, digits, compiled=compiled)
        assert (found.shape, found.status, found.digits) == (system.shape, "certified", digits)
        assert agree(found, expected, digits)


@settings(max_examples=20)
@given(any_systems(8), st.sampled_from(KINDS), st.sampled_from(["pq", "p", "q"]))
def test_polynomials_equal_the_definitions(system, kind, basis):
    p = sympy.Rational(5, 7)
    expected = by_definition(system, Fraction(5, 7), kind)
    if expected is not None:
        expected = [sympy.oo if x == math.inf else x for x in expected]
        found = system.importance(kind=kind, basis=basis)
        assert [x.xreplace({rp.p: p, rp.q: 1 - p}) for x in found.flat] == expected


def test_symbols_give_the_partial_derivatives():
    system, symbols = rp.system("(2,2)-or-(1,3)-out-of-(2,3):F"), sympy.symbols("a:f")
    p = np.reshape([*symbols[:5], Fraction(1, 3)], (2, 3))
    reliability = system.evaluate(p, exact=True).reliability
    found = system.importance(p, exact=True)
    assert [sympy.expand(x) for x in found.flat[:5]] == [reliability.diff(s) for s in symbols[:5]]


@settings(max_examples=20)
@given(any_systems(6))
def test_structural_and_barlow_proschan_importance_count_states_and_orders(system):
    _, works = enumeration.states(system)
    bits = [1 << cell for cell in range(system.size)]
    critical = [sum(works[s] and not works[s | bit] for s in range(len(works))) for bit in bits]
    expected = {"structural": [Fraction(2 * int(count), len(works)) for count in critical]}
    if works.any() and not works.all():
        fatal = [
            next(bit for bit, s in zip(order, np.cumsum(order), strict=True) if not works[s])
            for order in itertools.permutations(bits)
        ]
        expected["barlow-proschan"] = [Fraction(fatal.count(bit), len(fatal)) for bit in bits]
    for kind, entries in expected.items():
        assert list(system.importance(kind=kind, exact=True).flat) == entries
        for compiled in (False, True):
            assert agree(forced(system, None, kind, compiled=compiled), entries, 12)


@pytest.mark.parametrize(
    ("name", "q"),
    [
        ("(2,2)/(7,9)", Fraction(1, 10)),
        ("(2,2)/(7,7)", Fraction(1, 10**60)),
        ("(2,2)-out-of-(6,6):G", Fraction(1, 10**9)),
        ("consecutive-3-out-of-1500:F", Fraction(7, 8)),
        ("circular 2-within-(2,2)-or-5-out-of-(6,5):F", Fraction(1, 30)),
    ],
)
@pytest.mark.parametrize("bits", [38, 70])
def test_the_balls_of_the_kernels_hold_the_exact_values(name, q, bits):
    system = rp.system(name)
    marked = q if system.kind == "F" else 1 - q
    layout, job = best_sweep_order(structure_of(system).fitted()), Job(compiled=True)
    found = refine_gradient(
        layout, bits, lambda solve: solve([(ball(1 - marked), ball(marked))], None), job
    )
    exact = system.importance(q=q, exact=True)
    with precision(400):
        for slope, entry in zip(found.slopes, exact.flat, strict=True):
            assert slope.contains(arb(fmpq(entry.p, entry.q)))
            assert bits <= slope.rel_accuracy_bits() < 110


def test_components_that_cannot_matter_get_an_exact_zero():
    found = rp.system("{(0,0),(1,1),(2,2)}-out-of-(6,7):F").importance(q=1e-30)
    corners = {(0, 5), (0, 6), (1, 6), (4, 0), (5, 0), (5, 1)}
    assert {cell for cell in np.ndindex(6, 7) if not found[cell]} == corners


def test_barlow_proschan_importances_add_up_to_one():
    found = forced(rp.system("(2,3)/(8,9)"), None, "barlow-proschan", compiled=True)
    assert abs(sum(map(enumeration.fraction, found.flat)) - 1) < 1e-12


@given(st.integers(1, 300), st.integers(2, 9), st.integers(1, 12))
def test_checkpoints_give_every_layer_in_reverse(cells, fan, span):
    plan, read = Recomputation(cells, fan, min(span, cells)), np.zeros(cells, int)

    def advance(layer, start, stop):
        assert layer == start
        read[start:stop] += 1
        return stop

    spans = list(plan.backwards(0, advance, Job()))[::-1]
    assert all(layer == start < stop <= start + span for start, stop, layer in spans)
    assert [cell for start, stop, _ in spans for cell in range(start, stop)] == list(range(cells))
    assert read.max() < plan.sweeps


def test_little_memory_gives_the_same_numbers():
    system, limit = rp.system("(2,2)/(40,14)"), 3_500_000
    expected = [enumeration.fraction(x) for x in forced(system, 0.9, digits=20, compiled=True).flat]
    tracemalloc.start()
    try:
        found = system.importance(0.9, max_memory=limit)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < limit
    assert agree(found, expected, 12)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_results_keep_their_label_and_what_is_made_of_them_has_none(clone):
    found = rp.system("(2,2)/(2,3)").importance(0.9, kind="rrw", digits=5)
    assert repr(clone(found)) == repr(found)
    assert repr(found).startswith("rrw importance, certified to 5 digits")
    assert type(found * 2) is np.ndarray
    assert clone(found[0]).tolist() == found.tolist()[0]
    assert found[0].status is None
    assert float(found.min()) == found.astype(float)[0, 0] == pytest.approx(1.99)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"p": 0.9, "kind": "fussell"}, "kind must be one of"),
        ({"p": 0.9, "q": 0.1}, "not both"),
        ({"p": rp.p}, "exact=True"),
        ({"p": [0.1, 0.2, 0.3], "kind": "barlow-proschan"}, "equal components"),
        ({"p": 1, "kind": "criticality"}, "cannot fail"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(rp.InputError, match=message):
        rp.system("2-out-of-3:F").importance(**keywords)


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("(2,2)/(50,50)", {"p": 0.9}),
        ("(2,2)/(20,20)", {}),
        ("consecutive-2-out-of-1000000000000:F", {"p": "1/i"}),
        ("consecutive-2-out-of-200000:F", {"kind": "barlow-proschan"}),
    ],
)
def test_large_jobs_are_refused(name, keywords):
    with pytest.raises(rp.TooLargeError):
        rp.system(name).importance(**keywords)


def test_entries_of_any_length_print():
    found = rp.system("2-out-of-3:F").importance(q="1e-3000", exact=True)
    assert len(repr(found)) > len(str(found)) > 3 * 6000
