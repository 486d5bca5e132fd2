"""Weighted totals and windows, and patterns with working cells, against their definitions."""

import functools
import itertools
import math
import operator
import pickle
import random
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import sympy

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.measures.rule_placements import examples, met_by
from reliapoly.model import weighted_sums
from reliapoly.model.sentences import rule_sentence

SQUARE = [(0, 0), (0, 1), (1, 0), (1, 1)]
WEIGHTS = [1, 2, 3, 1, 2, 3]


def weighs(marked, weights, k, windows):
    return np.any([marked[:, w] @ weights.ravel()[w] >= k for w in map(list, windows)], axis=0)


def random_part(coin, shape, wrap, marked):
    """A rule, and for each marking whether the definition says that it is met."""
    axes, cells = len(shape), enumeration.cells_of(shape)
    turned, kind = coin.random() < 0.3, coin.randrange(6)
    orders = list(itertools.permutations(range(axes)))[: None if turned else 1]
    if kind == 0:
        window = [coin.randint(1, 3) for _ in shape]
        rule = coin.choice([rp.Block(window), rp.Within(2, window), rp.Total(coin.randint(1, 6))])
        return rule, enumeration._met(rule, shape, wrap, marked)
    if kind <= 2:
        box = list(itertools.product(range(-1, 4 - axes), repeat=axes))
        offsets = coin.sample(box, coin.randint(1, 4))
        failed = coin.randrange(len(offsets))
        rule, met = rp.Pattern(offsets[:failed], working=offsets[failed:]), False
        wanted = np.arange(len(offsets)) < failed
        mirrors = list(itertools.product((1, -1), repeat=axes))[: None if turned else 1]
        for order, signs, place in itertools.product(orders, mirrors, cells):
            image = (np.subtract(offsets, offsets[0])[:, order] * signs).tolist()
            placed = [enumeration._moved(place, offset, shape, wrap) for offset in image]
            if len({*placed} & {*cells}) == len(offsets):
                met |= (marked[:, [*map(cells.index, placed)]] == wanted).all(axis=1)
        return rp.Turned(rule) if turned else rule, met | np.zeros(len(marked), bool)
    top, unit = coin.choice([3, 9, 10**6, 10**30]), coin.choice([1, 1, 10, 3])
    weights = np.array([coin.randint(0, top) for _ in cells], object).reshape(shape)
    k, given = coin.randint(1, 3 * top), weights * Fraction(1, unit)
    if kind == 3:
        rule = rp.Total(Fraction(k, unit), weights=given)
        return rule, weighs(marked, weights, k, [range(len(cells))])
    window = np.array([coin.randint(1, 5 - axes) for _ in shape])
    rule = rp.Within(Fraction(k, unit), window, weights=given)
    windows = [w for a in orders for w in enumeration._windows(window[list(a)], shape, wrap)]
    met = weighs(marked, weights, k, [map(cells.index, w) for w in windows])
    return rp.Turned(rule) if turned else rule, met


def random_system(seed):
    """A system, its states as flags for "has failed", and whether it works in each."""
    coin = random.Random(seed)
    shapes = [(1,), (2,), (3,), (6,), (9,), (1, 4), (2, 2), (2, 4), (3, 3), (4, 2), (2, 2, 2)]
    shape, kind = coin.choice(shapes), coin.choice("FG")
    wrap, size = tuple(coin.random() < 0.5 for _ in shape), math.prod(shape)
    failed = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)
    marked = failed ^ (kind == "G")
    rule, met = random_part(coin, shape, wrap, marked)
    for _ in range(coin.randrange(3)):
        join = coin.choice([operator.or_, operator.and_])
        rule, met = map(join, (rule, met), random_part(coin, shape, wrap, marked))
    return rp.System(shape, rule, wrap, kind), failed, met == (kind == "G")


def agrees_with_the_definition(seed):
    system, failed, works = random_system(seed)
    counts = np.bincount(failed[works].sum(axis=1), minlength=system.size + 1).tolist()
    assert list(system.working_counts()) == counts, system
    tenths = np.random.default_rng(seed).integers(1, 10, system.size)
    expected = np.where(failed, 10 - tenths, tenths)[works].prod(axis=1).sum()
    value = system.evaluate(p=(tenths / 10).reshape(system.shape), exact=True)
    assert value.reliability == sympy.Rational(int(expected), 10**system.size), system
    state, is_dual = seed % len(failed), system.kind == "G"
    drawn = met_by(system, failed[state].reshape(system.shape) ^ is_dual)
    assert bool(drawn) == (works[state] == is_dual), system
    assert pickle.loads(pickle.dumps(system)) == system


def test_random_combinations_agree_with_the_definitions():
    for seed in range(80):
        agrees_with_the_definition(seed)


@pytest.mark.slow
def test_many_random_combinations_agree_and_their_names_read_back():
    for seed in range(80, 1000):
        agrees_with_the_definition(seed)
        system = random_system(seed)[0]
        assert rp.system(str(system)) == system


def test_a_weighted_window():
    system = rp.System(6, rp.Within(4, 3, weights=WEIGHTS))
    assert system.evaluate(p=0.9, exact=True).reliability == sympy.Rational("0.94851")
    assert str(system) == "weighted 4-within-consecutive-3-out-of-6:F with weights [1,2,3,1,2,3]"


def test_no_square_is_all_failed_or_all_working():
    rule = rp.Pattern(SQUARE) | rp.Pattern([], working=SQUARE)
    assert sum(rp.System((3, 3), rule).working_counts()) == 322


@pytest.mark.parametrize("ring", [False, True])
def test_a_strip_of_patterns_has_the_generating_function_of_its_members(ring):
    rule = rp.Turned(rp.Pattern([(0, 0), (0, 1)], working=[(1, 0)]))
    strip = rp.System((2, "n"), rule, (False, ring))
    p, q, z = sympy.symbols("p q z")
    function = strip.generating_function().subs({p: sympy.Rational(2, 3), q: sympy.Rational(1, 3)})
    series = sympy.series(sympy.cancel(function), z, 0, 6)
    for n in range(1, 6):
        assert series.coeff(z, n) == strip.subs(n=n).evaluate(p="2/3", exact=True).reliability


def test_decimal_weights_are_added_exactly():
    system = rp.System(3, rp.Total(0.8, weights=[0.1, 0.7, 0]))
    assert list(system.working_counts()) == [1, 3, 2, 0]


def test_large_weights_take_no_more_states_than_the_function_needs():
    coin = random.Random(0)
    weights = [10**12 + coin.randrange(10**9) for _ in range(60)]
    system = rp.System(60, rp.Total(295 * 10**11, weights=weights))
    assert max(structure_of(system).widths) <= 32
    assert system.working_counts() == rp.System(60, rp.Total(30)).working_counts()
    binary = rp.System(100, rp.Total(3**60, weights=[2**i for i in range(100)]))
    assert sum(binary.working_counts()) == 3**60


def test_both_ways_find_the_same_needs():
    coin = random.Random(1)
    for _ in range(100):
        weights = [1, *(coin.randint(0, coin.choice([3, 200])) for _ in range(coin.randrange(14)))]
        k = coin.randint(1, sum(weights))
        listed = weighted_sums._listed_needs(k, weights)
        assert list(map(list, listed)) == weighted_sums._searched_needs(k, weights)


def test_a_long_total_agrees_with_a_convolution():
    weights = [1 + i % 7 for i in range(300)]
    factors = ([0.7, *[0] * (weight - 1), 0.3] for weight in weights)
    expected = functools.reduce(np.convolve, factors)[:380].sum()
    value = rp.System(300, rp.Total(380, weights=weights)).evaluate(p=0.7)
    assert float(value.reliability) == pytest.approx(expected, rel=1e-10)


def test_letters_can_be_fixed():
    assert rp.System(6, rp.Within("k", "m", weights=WEIGHTS)).subs(k=4, m=3) == rp.System(
        6, rp.Within(4, 3, weights=WEIGHTS)
    )
    assert rp.System(5, rp.Pattern([1], working=["d"])).subs(d=0).rule == rp.Pattern([1], [0])


def test_plain_rules_are_as_they_were():
    rules = rp.Total(3), rp.Within(2, 3), rp.Pattern([0, 2], working=[])
    assert list(map(repr, rules)) == [
        "Total(k=3)",
        "Within(k=2, window=(3,))",
        "Pattern(cells=((0,), (2,)))",
    ]
    assert [list(vars(rule)) for rule in rules] == [["k"], ["k", "window"], ["cells"]]


def test_the_sentences_tell_of_weights_and_working_cells():
    assert str(rule_sentence(rp.System(3, rp.Total(2.5, weights=[1, 2, 0.5]), kind="G"))) == (
        "The system works if and only if the weights of the working components sum to at least "
        "2.5 (the weights are, in order, 1, 2 and 0.5)."
    )
    assert str(rule_sentence(rp.System(3, rp.Pattern([1], working=[0, 2]), kind="G"))) == (
        "The system works if and only if it contains a working component at the offset (1) from "
        "some place, with failed components at the offsets (0) and (2) from the same place."
    )


@pytest.mark.parametrize(
    "rule", [rp.Pattern([1], [0, 2]), rp.Total(5, WEIGHTS), rp.Within(4, 3, WEIGHTS)], ids=str
)
def test_the_example_in_a_plot_meets_the_rule(rule):
    system = rp.System(6, rule)
    (example,) = examples(system)
    assert system.evaluate(q=example.marked * 1, exact=True).reliability == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rp.Total(2, weights=[1, -1]), "2.*not negative"),
        (lambda: rp.Total(2, weights=[1, math.nan]), "a weight must be"),
        (lambda: rp.Total(2, weights=[1, sympy.sqrt(2)]), "a weight must be"),
        (lambda: rp.Total(2, weights=[[1, 2], [3]]), "different lengths"),
        (lambda: rp.Total(2, weights=[]), "shaped like the lattice"),
        (lambda: rp.Total(2, weights=3), "shaped like the lattice"),
        (lambda: rp.Total(0, weights=[1]), "above 0"),
        (lambda: rp.Pattern([0, 1], working=[1]), "both to fail and to work"),
        (lambda: rp.Pattern([0], working=[(0, 1)]), "different numbers of axes"),
        (lambda: rp.System(5, rp.Total(2, WEIGHTS)), r"weights have the shape \(6\)"),
        (lambda: rp.System((2, 3), rp.Total(2, WEIGHTS)), r"weights have the shape \(6\)"),
        (lambda: rp.System(6, rp.Total(2.5, WEIGHTS)).generating_function(), "weighted system"),
        (lambda: rp.System(6, rp.Within(2, 3, WEIGHTS)).explicit_formula(), "weighted system"),
        (lambda: rp.System(6, rp.Pattern([0], [1])).signature(), "not a monotone system"),
    ],
)
def test_refusals_name_their_cause(call, words):
    with pytest.raises(rp.InputError, match=words):
        call()


@pytest.mark.parametrize(
    "name",
    [
        "{(0,0)}-with-working-{(1,1)}-out-of-(2,n):F",
        "toroidal {(0,0)}-with-working-{(1,1)}-out-of-(n,2):G",
        "circular {(1)}-with-working-{(0),(2)}-out-of-n:F",
        "{}-with-working-{(0,0,0),(0,1,1)}-out-of-(1,n,2):F",
    ],
)
def test_a_strip_of_patterns_has_a_theorem_and_a_certificate(name, capsys):
    strip = rp.system(name)
    assert strip.theorem().check.terms > 0
    assert "takes this machine as the definition" in " ".join(str(strip.theorem()).split())
    exec(strip.certificate(), {})
    assert "Verified for all n" in capsys.readouterr().out


@pytest.mark.parametrize("k", [1e-9, 2.5, "1/3", 10**30, "k"])
def test_any_threshold_reads_back_from_the_name(k):
    system = rp.System(2, rp.Total(k, weights=[1e-12, 1e20]))
    assert rp.system(str(system)) == system
