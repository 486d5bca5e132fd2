"""Markov and exchangeable components, against enumeration written from the definitions."""

import math
import pickle
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import strategies
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.exact.laws import evaluate_under
from reliapoly.runtime.job import Job

LINE = rp.system("consecutive-3-out-of-8:F")
CHAIN = rp.Markov(0.1, 0.1, 0.5)
FIRST, A, B = sympy.symbols("f a b")
CHANCES = st.sampled_from([Fraction(x) for x in ("1/10", "2/3", "0", "1", "1e-30", "0.999")])
LINES = st.one_of(
    strategies.word_systems(8),
    strategies.machine_systems(8),
    strategies.family_systems(8).filter(lambda system: len(system.shape) == 1),
)


def in_a_chain(system, first, after_working, after_failed):
    """The two lists are for the components 2 to n."""
    total = 0
    for failed, works in zip(*enumeration.states(system), strict=True):
        if works:
            later = zip(failed, after_working, after_failed, strict=False)
            chances = [first, *(b if before else a for before, a, b in later)]
            total += math.prod(c if x else 1 - c for x, c in zip(failed, chances, strict=True))
    return total


def homogeneous(system, first, a, b):
    return in_a_chain(system, first, [a] * (system.size - 1), [b] * (system.size - 1))


def coefficients(function, count):
    top, bottom = (sympy.Poly(x, rp.z).all_coeffs()[::-1] for x in function.as_numer_denom())
    terms = []
    for n in range(count):
        earlier = sum(c * term for c, term in zip(bottom[1:], terms[::-1], strict=False))
        terms.append(((top[n] if n < len(top) else 0) - earlier) / bottom[0])
    return terms


def assert_value(system, law, expected):
    assert system.evaluate(components=law, exact=True).reliability == expected
    value = system.evaluate(components=law)
    assert enumeration.is_close(value.reliability, expected, 12)
    assert enumeration.is_close(value.unreliability, 1 - expected, 12)


def test_the_values_of_consecutive_3_out_of_8():
    assert_value(LINE, CHAIN, Fraction("0.86911525"))
    assert_value(LINE, rp.Exchangeable(lambda i: 9 / (9 + i)), Fraction(333537, 340340))


@settings(max_examples=15)
@given(LINES, st.data())
def test_any_rule_in_an_unequal_chain(system, data):
    later = st.lists(CHANCES, min_size=system.size - 1, max_size=system.size - 1)
    chances = data.draw(CHANCES), data.draw(later), data.draw(later)
    expected = in_a_chain(system, *chances)
    assert_value(system, rp.Markov(*chances), expected)
    compiled = evaluate_under(system, rp.Markov(*chances), 12, False, Job(compiled=True))
    assert enumeration.is_close(compiled.reliability, expected, 12)
    assert enumeration.is_close(compiled.unreliability, 1 - expected, 12)


@settings(max_examples=10)
@given(LINES, CHANCES, CHANCES, CHANCES)
def test_closed_forms_of_any_rule_in_a_chain(system, first, a, b):
    law, n = rp.Markov(first, a, b), system.size
    expected = homogeneous(system, first, a, b)
    assert_value(system, law, expected)
    assert coefficients(system.generating_function(components=law), n + 1)[n] == expected
    transfer = system.transfer_matrix(components=law)
    assert (transfer.start * transfer.matrix**n * transfer.end)[0] == expected


@settings(max_examples=15)
@given(st.one_of(strategies.systems(8), LINES), CHANCES, CHANCES)
def test_exchangeable_components_as_a_mixture_of_independent_ones(system, x, y):
    law = rp.Exchangeable(lambda i: (x**i + 2 * y**i) / 3)
    mixed = enumeration.reliability(system, x) + 2 * enumeration.reliability(system, y)
    assert_value(system, law, mixed / 3)


@pytest.mark.slow
@settings(max_examples=200)
@given(LINES, CHANCES, CHANCES, CHANCES, st.data())
def test_many_more_combinations(system, x, y, z, data):
    test_any_rule_in_an_unequal_chain.hypothesis.inner_test(system, data)
    test_closed_forms_of_any_rule_in_a_chain.hypothesis.inner_test(system, x, y, z)
    test_exchangeable_components_as_a_mixture_of_independent_ones.hypothesis.inner_test(
        system, x, y
    )


def test_a_chain_follows_the_numbers_of_a_graph():
    # The path 1, 3, 2 works if 3 does, or if both others do.
    path = rp.System.from_graph([(1, 3), (3, 2)], 2)
    a, b = Fraction(1, 10), Fraction(1, 2)
    assert_value(path, CHAIN, 1 - (a * b * b + a * (1 - b) * a + (1 - a) * a * b))


def test_a_stationary_chain():
    law = rp.Markov(A / (1 + A - B), A, B)
    series = coefficients(
        rp.system("consecutive-2-out-of-n:F").generating_function(components=law), 3
    )
    assert sympy.cancel(series[2] - 1 + A * B / (1 + A - B)) == 0


def test_exchangeable_components_that_are_no_mixture():
    # Exactly two of four have failed, and three of the six pairs are neighbours.
    law = rp.Exchangeable(["1/2", "1/6", 0, 0])
    assert_value(rp.system("consecutive-2-out-of-4:F"), law, Fraction(1, 2))
    assert law.state_chances(4) == [0, 0, Fraction(1, 6), 0, 0]


@pytest.mark.parametrize("name", ["consecutive-2-out-of-n:F", "circular consecutive-2-out-of-n:G"])
@pytest.mark.parametrize("basis", ["pq", "short"])
def test_a_symbolic_chain(name, basis):
    family, law = rp.system(name), rp.Markov(FIRST, A, B)
    recurrence = family.recurrence(components=law, basis=basis)
    series = coefficients(family.generating_function(components=law, basis=basis), 6)
    terms = list(recurrence.initial)
    while len(terms) < 6:
        terms.append(sum(c * x for c, x in zip(recurrence.coefficients, terms[::-1], strict=False)))
    expected = homogeneous(family.subs(n=5), FIRST, A, B)
    for found in (terms[5], series[5], family.subs(n=5).reliability(components=law)):
        assert sympy.expand(found - expected) == 0
    assert "Markov chain" in rp.latex(recurrence)


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize(
    "rule", ["consecutive-k", "circular consecutive-k", "2-consecutive-k", "k"]
)
def test_a_letter_in_the_rule(rule, kind):
    family = rp.system(f"{rule}-out-of-n:{kind}")
    point = Fraction(1, 7), Fraction(1, 3), Fraction(4, 5)
    function = family.generating_function(components=rp.Markov(FIRST, A, B))
    function = function.subs(dict(zip((FIRST, A, B), point, strict=True)))
    for k in (1, 2, 3):
        expected = [homogeneous(family.subs(n=n, k=k), *point) for n in range(1, 7)]
        assert coefficients(function.subs("k", k), 7) == [int(kind == "F"), *expected]


def test_a_long_chain_by_powers_and_by_a_sweep():
    ring, law = rp.system("circular consecutive-3-out-of-3000:F"), rp.Markov(0.3, 1e-20, 0.25)
    swept = evaluate_under(ring, law, 15, False, Job(compiled=True))
    assert str(ring.evaluate(components=law, digits=15)) == str(swept)
    series = rp.system("1-out-of-1000000000000:F")
    value = series.evaluate(components=rp.Markov(0.5, 1e-12, 0.9), digits=9)
    assert value.reliability == pytest.approx(math.exp(-1) / 2, rel=1e-9)


def test_a_chain_without_memory_is_independent():
    line = rp.system("consecutive-3-out-of-2000:F")
    q = np.random.default_rng(1).uniform(0, 0.1, 2000)
    for later in (q, q[1:]):
        assert str(line.evaluate(components=rp.Markov(q[0], later, later))) == str(
            line.evaluate(q=q)
        )


def test_the_forms_of_a_chance_that_varies():
    listed = [Fraction(1, i) for i in range(2, 9)]
    expected = in_a_chain(LINE, Fraction(1, 10), listed, [Fraction(1, 2)] * 7)
    for form in (listed, [None, *listed], "1/i", lambda i: Fraction(1, i)):
        assert_value(LINE, rp.Markov(0.1, form, "1/2"), expected)


def test_the_forms_of_all_work():
    expected, i = enumeration.reliability(LINE, Fraction(9, 10)), sympy.Symbol("i")
    listed = [Fraction(9, 10) ** i for i in range(9)]
    for form in (lambda i: 0.9**i, "0.9**i", 0.9**i, listed, listed[1:]):
        assert_value(LINE, rp.Exchangeable(form), expected)
    moments = rp.Exchangeable(sympy.Function("w"))
    found = rp.system("2-out-of-3:F").reliability(components=moments)
    assert str(found) == "3*w(2) - 2*w(3)"


def test_rounded_floats_give_only_the_digits_that_they_settle():
    line, law = rp.system("consecutive-3-out-of-20:F"), rp.Exchangeable(lambda i: math.exp(-i / 10))
    with pytest.raises(rp.InputError, match="settle only"):
        line.evaluate(components=law)
    with pytest.raises(rp.InputError, match="no exact result"):
        line.evaluate(components=law, exact=True)
    expected = line.evaluate(p="exp(-1/10)", digits=6)
    assert str(line.evaluate(components=law, digits=6)) == str(expected)
    irrational = rp.Exchangeable("exp(-i/10)")
    assert str(line.evaluate(components=irrational)) == str(line.evaluate(p="exp(-1/10)"))


def test_tables_and_their_checkpoints(tmp_path):
    def column(law):
        found = rp.table(LINE, {"b": "0.1,0.5"}, "R", components=law, checkpoint=tmp_path / "rows")
        return [float(row[1]) for row in found.rows]

    assert column(rp.Markov(0.1, 0.1, B)) == pytest.approx([0.99450261, 0.86911525])
    with pytest.raises(rp.InputError):
        column(rp.Markov(0.2, 0.1, B))
    assert str(pickle.loads(pickle.dumps(CHAIN))) == str(CHAIN)


def test_checking_a_table():
    text = "n b R koutras\n8 0.5 0.8691 0.9\n8 0.1 0.8691 0.9"
    report = rp.check(text, system="consecutive-3-out-of-n:F", components=rp.Markov(0.1, 0.1, B))
    verdicts = [claim.verdict for claim in report.claims]
    assert verdicts == ["confirmed", "unchecked", "differs", "unchecked"]


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ({"recurrence": "R(n) = (1-a) R(n-1) + a (1-b) R(n-2)"}, "confirmed"),
        ({"recurrence": "R(n) = (1-a) R(n-1) + a (1-a) R(n-2)"}, "differs"),
        ({"generating_function": "(1 + a z)/(1 - (1-a) z - a (1-b) z^2)"}, "confirmed"),
        ({"generating_function": "(1 + b z)/(1 - (1-a) z - a (1-b) z^2)"}, "differs"),
    ],
)
def test_checking_a_formula(formula, verdict):
    family, law = "consecutive-2-out-of-n:F", rp.Markov(A, A, B)
    over = {"n": "3..7"} if "recurrence" in formula else None
    assert (
        rp.check(system=family, components=law, over=over, **formula).claims[0].verdict == verdict
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rp.Markov(0.1, 1.5, 0.5), "after_working must lie between"),
        (lambda: LINE.evaluate(components=rp.Markov(0.1, [0.1] * 3, 0.5)), "needs 7 entries"),
        (lambda: LINE.evaluate(p=0.9, components=CHAIN), "not both"),
        (lambda: LINE.evaluate(components=0.9), "must be a law"),
        (lambda: LINE.evaluate(components=rp.Markov(0.1, A, 0.5)), "symbol a"),
        (lambda: rp.system("(2,2)/(3,3)").evaluate(components=CHAIN), "one axis"),
        (lambda: LINE.evaluate(components=rp.Exchangeable("1 if i < 2 else 0.5")), "no 8 exch"),
        (lambda: LINE.recurrence(components=rp.Exchangeable("1/(1+i)")), "does not exist"),
        (lambda: LINE.recurrence(components=rp.Markov(0.1, "1/i", 0.5)), "do not vary"),
        (lambda: LINE.generating_function(components=rp.Markov(0.1, rp.z, 0.5)), "contain z"),
        (lambda: LINE.bounds(p=0.9, components=CHAIN), "independent"),
        (lambda: LINE.enclose(p=0.9, components=CHAIN), "independent"),
        (lambda: LINE.importance(p=0.9, components=CHAIN), "independent"),
        (lambda: LINE.mttf(components=CHAIN), "independent"),
        (lambda: rp.table(LINE, {}, "R,bounds", components=CHAIN), "independent"),
        (lambda: rp.table(LINE, {}, "mttf", components=CHAIN), "independent"),
        (lambda: rp.check("p R\n0.9 0.9", system=LINE, components=CHAIN), "place of p and q"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(rp.InputError, match=words):
        call()


def test_laws_with_the_same_chances_are_equal():
    chain = rp.Markov(0.1, np.array([0.1, 0.2]), 0.5)
    assert {chain} == {rp.Markov(0.1, [0.1, 0.2], 0.5)}
    assert chain != rp.Markov(0.1, [0.1, 0.3], 0.5)
    assert chain != rp.Markov(0.1, 0.1, 0.5)
    assert chain != rp.Exchangeable([0.9, 0.85])
    assert rp.MultiState({0: 0.5, 1: 0.5}) != rp.MultiState({0: 0.1, 1: 0.9})
