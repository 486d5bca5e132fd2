"""Rules joined by ``&``, several runs and turned shapes, through all of the shared machinery."""

import math
import pickle
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import family_rules, family_systems, with_chances
from symbolic.test_closed_forms import AT, enumerated

import reliapoly as rp
from reliapoly import n, z
from reliapoly.bounds import enclosure
from reliapoly.engine.build.generic import structure_of
from reliapoly.exact.counts import state_counts
from reliapoly.exact.values import certified_pair, evaluate, marking_probabilities
from reliapoly.numerics.balls import precision
from reliapoly.runtime.job import Job

both_paths = pytest.mark.parametrize("compiled", [False, True], ids=["plain", "compiled"])


@both_paths
@settings(max_examples=120)
@given(family_systems(), st.none() | st.integers(0, 12))
def test_counts_equal_enumeration(compiled, system, upto):
    expected = enumeration.working_counts(system)[: None if upto is None else upto + 1]
    assert state_counts(system, "working", upto, Job(compiled=compiled)) == expected


@both_paths
@settings(max_examples=80)
@given(with_chances(family_systems(12)), st.sampled_from([12, 24, 60]))
def test_values_equal_enumeration(compiled, case, digits):
    system, p = case
    expected, job = enumeration.reliability(system, p), Job(compiled=compiled)
    value = evaluate(system, p, None, digits, False, job)
    assert enumeration.is_close(value.reliability, expected, digits)
    assert enumeration.is_close(value.unreliability, 1 - expected, digits)
    assert evaluate(system, p, None, digits, True, job).reliability == expected


@given(family_systems(12), st.fractions(0, 1, max_denominator=50))
def test_values_of_equal_components_equal_enumeration(system, p):
    value, expected = system.evaluate(p, digits=40), enumeration.reliability(system, p)
    assert enumeration.is_close(value.reliability, expected, 40)
    assert enumeration.is_close(value.unreliability, 1 - expected, 40)


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize(("m", "k"), [(2, 2), (3, 2), (2, 3), (4, 3), (2, 4), (3, 5), (5, 1)])
def test_runs_on_every_length(m, k, wrap):
    for length in range(1, 17):
        system = rp.System(length, rp.Runs(m, k), wrap)
        assert system.working_counts() == enumeration.working_counts(system)


@given(family_systems())
def test_single_states_and_names(system):
    failed, works = enumeration.states(system)
    marks = (failed if system.kind == "F" else ~failed).T.reshape(*system.shape, -1)
    assert (structure_of(system).fitted().is_met(marks) == (works ^ (system.kind == "F"))).all()
    assert rp.system(str(system)) == system == pickle.loads(pickle.dumps(system))


@st.composite
def strips(draw):
    shape = draw(st.sampled_from([(n,), (n, 2), (n,), (2, n)]))
    wrap = draw(st.tuples(*[st.booleans()] * len(shape)))
    rule = draw(family_rules(len(shape), 4 - len(shape)))
    return rp.System(shape, rule, wrap, draw(st.sampled_from("FFG")))


@settings(max_examples=50)
@given(strips())
def test_closed_forms_equal_enumeration(strip):
    values = [term.subs(AT) for term in enumerated(strip)]
    transfer = strip.transfer_matrix()
    matrix, vector = transfer.matrix.xreplace(AT), transfer.end.xreplace(AT)
    for value in values:
        assert (transfer.start * vector)[0] == value
        vector = matrix * vector
    function = strip.generating_function(*AT.values())
    top, bottom = (sympy.Poly(x, z) for x in sympy.fraction(sympy.together(function)))
    difference = bottom * sympy.Poly(values[::-1], z) - top
    assert difference.is_zero or min(difference.monoms())[0] >= len(values)


@given(strips(), st.integers(0, 4))
def test_count_formulas_hold_from_where_they_say(strip, j):
    formula = strip.count_formula(j)
    for length in (*range(formula.valid_from, formula.valid_from + 3), 37):
        assert formula.expr.subs(n, length) == sum(strip.subs(n=length).working_counts(j)[j:])


def test_a_count_formula_in_two_sides():
    system = rp.system("(1,2)-and-(2,1)-out-of-(m,n):F")
    m = sympy.Symbol("m")
    assert sympy.expand(system.count_formula(3, "failed").expr - 4 * (m - 1) * (n - 1)) == 0


def test_runs_against_the_formula_for_long_lines():
    """Σ C(w + i, i)·(ways to hand out the other failures, fewer than k to a gap), for i < m."""
    m, k, size = 4, 3, 60
    x = sympy.Symbol("x")
    expected = []
    for j in range(size + 1):
        rest = sympy.Poly([1] * k, x) ** (size - j + 1)
        expected.append(
            sum(math.comb(size - j + i, i) * rest.nth(j - i * k) for i in range(min(m, j // k + 1)))
        )
    assert rp.system("4-consecutive-3-out-of-60:F").working_counts() == expected


@given(with_chances(family_systems(10)))
def test_bounding_each_rule_by_itself_encloses_the_value(case):
    system, p = case
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, p, None)

    def exactly(part):
        value = enclosure.log_unmet(certified_pair(part, chances, 60, Job()))
        return enclosure.LogInterval.of(value, value, "")

    with precision(400):
        found, exact = enclosure._by_conjunctions(structure, exactly), exactly(structure)
    assert found.low <= exact.high
    assert exact.low <= found.high


@given(with_chances(family_systems(9)))
def test_esary_and_proschan_take_the_product_over_the_minimal_sets(case):
    system, p = case
    failed, works = enumeration.states(system)
    marks, met = (failed, ~works) if system.kind == "F" else (~failed, works)
    chances = (1 - p if system.kind == "F" else p).reshape(-1)
    sets = marks[met]
    least = [row for row in sets if (sets <= row).all(axis=1).sum() == 1]
    product = math.prod((1 - math.prod(chances[row]) for row in least), start=Fraction(1))
    bound = system.bounds(p)["esary-proschan"]
    assert enumeration.is_close(
        bound.value if system.kind == "F" else bound.unreliability, product, 12
    )


def test_large_lattices_with_joined_rules():
    both = rp.system("(2,2)-and-(1,5)-out-of-(40,40):F")
    ends, guess = both.enclose(q=0.15, seconds=3), both.estimate(q=0.15, seconds=1)
    assert ends.method == "each rule by itself"
    assert 0.04 < ends.unreliability.lower < guess.unreliability < ends.unreliability.upper < 0.11
    limits = [
        rp.system(f"{rule}-out-of-n:F").infinite_limit(p=0.5).reliability
        for rule in ("consecutive-3", "consecutive-3-and-5", "2-consecutive-3-and-consecutive-2")
    ]
    assert limits[0] == limits[1] == limits[2]


def test_a_long_line_by_squaring_equals_the_sweep():
    for name in ("circular 3-consecutive-2-out-of-900:G", "consecutive-3-and-9-out-of-900:F"):
        swept = evaluate(rp.system(name), Fraction(97, 100), None, 12, True, Job(compiled=False))
        squared = rp.system(name).evaluate(p=0.97, digits=300)
        assert enumeration.is_close(squared.unreliability, swept.unreliability, 300)


def test_names_and_the_order_of_and_and_or():
    block, run = rp.Block(3), rp.Block(2)
    assert rp.system("5-and-consecutive-3-out-of-10:F").rule == rp.Total(5) & block
    assert (
        str((block | rp.Total(6)) & run) == "consecutive-2-and-6-or-consecutive-2-and-consecutive-3"
    )
    assert rp.system("m-consecutive-k-out-of-n:F").subs(m=2, k=3).rule == rp.Runs(2, 3)
    turned = rp.system("turned {(0,0),(0,1),(0,2),(1,0)}-out-of-(5,5):F")
    assert turned.failed_counts(4)[4] == 8 * 3 * 4
    assert np.array_equal(
        rp.system("turned (1,2)-out-of-(4,4):F").working_counts(),
        rp.system("connected 2-out-of-(4,4):F").working_counts(),
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rp.system("2-consecutive-3-out-of-(5,5):F"), "has 1 axis"),
        (lambda: rp.system("(2,2)-and-consecutive-3-out-of-(5,5):F"), "has 1 axis"),
        (lambda: rp.Turned(rp.Total(3)), "can be turned"),
        (lambda: rp.Runs(0, 3), "m must"),
        (lambda: rp.system("circular 900-consecutive-900-out-of-1000000:F").evaluate(0.1), "limit"),
    ],
)
def test_bad_input_names_the_cause(make, message):
    with pytest.raises(rp.ReliapolyError, match=message):
        make()
