"""Multi-state systems agree with an enumeration that is written from their definitions."""

import itertools
import json
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import reliapoly as rp
from reliapoly import Below, Block, MultiState, System, Total, WindowSum, Within
from reliapoly.exact.laws import evaluate_under
from reliapoly.model.state_chances import FloatRows, draw_chances
from reliapoly.numerics.decimals import PAIR_ERROR
from reliapoly.runtime.job import Job

CHANCES = {0: Fraction(1, 10), 1: Fraction(1, 5), 2: Fraction(7, 10)}
LAW = MultiState({0: 0.1, 1: 0.2, 2: 0.7})
a, b, c = sympy.symbols("a b c")


def windows(shape, wrap, window):
    """The cells of each window that fits, numbered row by row."""
    if any(extent > side for extent, side in zip(window, shape, strict=True)):
        return []
    corners = [range(s if w else s - e + 1) for s, w, e in zip(shape, wrap, window, strict=True)]
    return [
        [
            int(np.ravel_multi_index(np.add(corner, offset), shape, mode="wrap"))
            for offset in np.ndindex(window)
        ]
        for corner in itertools.product(*corners)
    ]


def short_sum(shape, wrap, window, demand):
    places = windows(shape, wrap, window)
    return lambda x: any(sum(x[i] for i in cells) < demand for cells in places)


def many_below(shape, wrap, window, k, level):
    places = windows(shape, wrap, window)
    return lambda x: any(sum(x[i] < level for i in cells) >= k for cells in places)


def chances_of(outcome, dicts):
    """The chance of each value of a function of the components' states."""
    found = {}
    for chosen in itertools.product(*(own.items() for own in dicts)):
        states, chances = zip(*chosen, strict=True)
        key = outcome(states)
        found[key] = found.get(key, 0) + math.prod(chances)
    return found


def random_board(coin):
    shape = coin.choice([(1,), (3,), (5,), (6,), (6,), (2, 3), (3, 2), (2, 2), (1, 2, 3)])
    return shape, tuple(coin.random() < 0.5 for _ in shape)


def random_dicts(coin, size):
    states = coin.choice(
        [(0, 1, 2), (0, 1, 2), (0, 1, 2, 3), (-1, Fraction(1, 2), 2), (0, 2), (1,)]
    )

    def one():
        weights = {state: coin.randint(0, 4) for state in coin.sample(states, min(3, len(states)))}
        weights[next(iter(weights))] += 1
        return {state: Fraction(w, sum(weights.values())) for state, w in weights.items()}

    return [one()] * size if coin.random() < 0.4 else [one() for _ in range(size)]


def random_binary(coin, shape, wrap):
    """A rule about failed components, and its definition at any level."""
    window = tuple(coin.randint(1, side) for side in shape)
    k = coin.randint(1, math.prod(window))
    rule, window, k = coin.choice(
        [
            (Block(window), window, math.prod(window)),
            (Within(k, window), window, k),
            (Total(k), shape, k),
        ]
    )
    return rule, lambda level: many_below(shape, wrap, window, k, level)


def random_rule(coin, shape, wrap, depth):
    if depth:
        (x, f), (y, g) = (random_rule(coin, shape, wrap, coin.randrange(depth)) for _ in range(2))
        return coin.choice([(x | y, lambda s: f(s) or g(s)), (x & y, lambda s: f(s) and g(s))])
    if coin.random() < 0.4:
        (rule, at), level = random_binary(coin, shape, wrap), coin.randint(1, 2)
        return Below(level, rule), at(level)
    window = tuple(coin.randint(1, side + (coin.random() < 0.2)) for side in shape)
    demand = Fraction(coin.randint(0, 4 * math.prod(window) + 1), 2)
    return WindowSum(window, demand), short_sum(shape, wrap, window, demand)


def assert_close(value, true):
    assert abs(Fraction(str(value)) - true) <= true * Fraction(1, 10**11)


SEEDS = [range(30), pytest.param(range(30, 400), marks=pytest.mark.slow)]


@pytest.mark.parametrize("seeds", SEEDS)
def test_random_systems_agree_with_enumeration(seeds):
    for seed in seeds:
        coin = random.Random(seed)
        shape, wrap = random_board(coin)
        rule, is_met = random_rule(coin, shape, wrap, coin.randrange(3))
        dicts = random_dicts(coin, math.prod(shape))
        system, law = System(shape, rule, wrap), MultiState(dicts)
        failing = chances_of(is_met, dicts).get(True, 0)
        exact, rounded = (system.evaluate(components=law, exact=x) for x in (True, False))
        assert (exact.reliability, exact.unreliability) == (1 - failing, failing), seed
        assert_close(rounded.reliability, 1 - failing)
        assert_close(rounded.unreliability, failing)
        assert rp.system(str(system)) == system


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 120), marks=pytest.mark.slow)])
def test_random_state_distributions_agree_with_enumeration(seeds):
    for seed in seeds:
        coin = random.Random(seed)
        shape, wrap = random_board(coin)
        top = coin.randint(1, 3)
        rules, at = zip(*(random_binary(coin, shape, wrap) for _ in range(top)), strict=True)
        missed = [test(level) for level, test in enumerate(at, 1)]
        dicts = random_dicts(coin, math.prod(shape))

        def level(states, missed=missed, top=top):
            return top - sum(all(test(states) for test in missed[j:]) for j in range(top))

        true, system = chances_of(level, dicts), rp.multi_state(shape, rules, wrap)
        law = MultiState(dicts)
        assert system.state_distribution(components=law) == {
            j: true.get(j, 0) for j in range(top + 1)
        }
        for j, chance in system.state_distribution(components=law, digits=12).items():
            assert_close(chance, true.get(j, 0))


@pytest.mark.parametrize(
    ("rule", "reliability"),
    [(WindowSum(3, 4), "0.695849"), (Below(1, Block(2)) & Below(2, Block(3)), "0.982436")],
)
def test_six_components_in_three_states(rule, reliability):
    value = System(6, rule).evaluate(components=LAW, exact=True)
    assert value.reliability == Fraction(reliability)


@pytest.mark.parametrize("wrap", [(False, False), (True, False), (False, True), (True, True)])
def test_windows_that_reach_round_both_axes(wrap):
    dicts = [{0: Fraction(i, 20), 1: 1 - Fraction(i, 20)} for i in range(1, 10)]
    nested = MultiState([dicts[:3], dicts[3:6], dicts[6:]])
    value = System((3, 3), WindowSum((2, 2), 2), wrap).evaluate(components=nested, exact=True)
    assert value.reliability == chances_of(short_sum((3, 3), wrap, (2, 2), 2), dicts)[False]


@pytest.mark.parametrize(
    "chances", [{0: a, 1: b, 2: c}, {0: a, 1: b, 2: 1 - a - b}, {0: a**2, 3: 1 - a**2}]
)
def test_symbols_give_polynomials_in_the_chances_themselves(chances):
    true = chances_of(short_sum((4,), (True,), (2,), 2), [chances] * 4)
    value = System(4, WindowSum(2, 2), True).evaluate(components=MultiState(chances), exact=True)
    assert value.reliability == sympy.expand(true[False])
    assert value.unreliability == sympy.expand(true[True])


def test_unequal_symbols_on_a_grid_that_is_read_by_columns():
    dicts = [{0: x, 1: Fraction(1, 4), 2: Fraction(3, 4) - x} for x in sympy.symbols("x:4")]
    dicts += [{0: a, 2: 1 - a}, CHANCES]
    value = System((2, 3), WindowSum((1, 2), 3)).evaluate(components=MultiState(dicts), exact=True)
    true = chances_of(short_sum((2, 3), (False, False), (1, 2), 3), dicts)[False]
    assert value.reliability == sympy.expand(true)


def test_a_consecutive_g_system_is_the_mirror_image_of_an_f_system():
    def level(states):
        has = [
            many_below((5,), (False,), (k,), k, 1 - j)([-x for x in states])
            for j, k in ((1, 3), (2, 2))
        ]
        return has[0] + all(has)

    mirrored = MultiState({2 - state: chance for state, chance in CHANCES.items()})
    found = rp.multi_state(5, [Block(2), Block(3)]).state_distribution(components=mirrored)
    assert {2 - j: chance for j, chance in found.items()} == chances_of(level, [CHANCES] * 5)


def test_a_printed_table_is_checked(tmp_path):
    (path := tmp_path / "table.csv").write_text("d,R\n4,0.695849\n3,0.695849\n")
    report = rp.check(path, system="sum-below-d-within-consecutive-3-out-of-6:F", components=LAW)
    assert [claim.verdict for claim in report.claims] == ["confirmed", "differs"]


def test_symbols_of_unequal_components_take_a_table_s_values():
    law = MultiState([[{0: a, 2: 1 - a}, CHANCES], [CHANCES, {1: 1 - a, 2: a}]])
    system = System((2, 2), WindowSum((1, 2), 3))
    true = system.evaluate(components=law, exact=True).reliability.subs(a, Fraction(1, 4))
    assert f"{float(true):.6f}" in str(rp.table(system, {"a": [0.25]}, components=law))


def test_a_rare_middle_level_keeps_its_digits():
    rare = Fraction(1, 10**40)
    law = MultiState({0: Fraction(1, 2), 1: rare, 2: Fraction(1, 2) - rare})
    found = rp.multi_state(3, [Block(1), Block(1)]).state_distribution(components=law, digits=12)
    assert found.status == "certified"
    assert_close(found[1], Fraction(1, 8) - (Fraction(1, 2) - rare) ** 3)


def test_pairs_of_doubles_are_as_close_as_the_sweep_assumes():
    floats = np.random.default_rng(0).dirichlet([0.02, 1, 0.3, 0.05], 300)
    floats[:3] = [[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0.1, 0.2, 0.3, 0.4]]
    floats[floats < 1e-200] = 0
    for row, pairs in zip(floats.tolist(), FloatRows(floats).pairs.swapaxes(0, 1), strict=True):
        for chance, both in zip(draw_chances([Fraction(repr(x)) for x in row]), pairs, strict=True):
            for true, pair in zip((1 - chance, chance), both, strict=True):
                assert abs(sum(map(Fraction, pair)) - true) <= true * Fraction(PAIR_ERROR / 64)


@pytest.mark.parametrize("compiled", [False, True])
def test_many_unequal_floats_agree_with_a_plain_recursion(compiled):
    rows = np.random.default_rng(1).dirichlet([1, 2, 30], 400).tolist()
    dicts = [{2: z, 0: x, 1: y} for x, y, z in rows]
    dicts[7] = {2: 1}
    last = {0: 0, 1: 0, 2: 1}
    for own in dicts:
        last = {x: own[x] * sum(w for y, w in last.items() if x + y >= 2) for x in own}
    job = Job(compiled=compiled)
    value = evaluate_under(System(400, WindowSum(2, 2)), MultiState(dicts), 12, False, job)
    assert float(value.reliability) == pytest.approx(sum(last.values()), rel=1e-11)


def test_one_level_reaches_as_far_as_binary_components():
    rule = Below(2, Block(500))
    value = System(10**6, rule).evaluate(components=LAW)
    assert value == System(10**6, Block(500)).evaluate(q=0.3)


@pytest.mark.parametrize("wrap", [False, True])
def test_the_generating_function_gives_every_length(wrap):
    family = System(rp.n, WindowSum(3, 4), wrap)
    true = [
        chances_of(short_sum((n,), (wrap,), (3,), 4), [CHANCES] * n)[False] for n in range(1, 7)
    ]
    function = family.generating_function(components=LAW)
    top, bottom = (sympy.Poly(x, rp.z) for x in sympy.fraction(sympy.cancel(function)))
    series = sympy.Poly([*reversed(true), 1], rp.z)
    assert (series * bottom - top).rem(sympy.Poly(rp.z**7, rp.z)).is_zero


def test_tables_vary_the_demand():
    table = rp.table("sum-below-d-within-consecutive-3-out-of-6:F", {"d": [3, 4]}, components=LAW)
    assert "0.695849" in str(table)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.evaluate(p=0.9), "several states"),
        (lambda s: s.reliability(), "several states"),
        (lambda s: s.signature(), "several states"),
        (lambda s: s.importance(p=0.9), "several states"),
        (lambda s: s.evaluate(components=rp.Markov(0.1, 0.1, 0.5)), "several states"),
        (lambda s: System(rp.n, s.rule).generating_function(), "several states"),
        (lambda s: System(6, s.rule | Block(2)).evaluate(p=0.9), "several states"),
        (lambda s: System(6, s.rule | Block(2)).evaluate(components=LAW), "name the level"),
        (lambda s: System(6, s.rule, kind="G").evaluate(components=LAW), "write :F"),
        (lambda s: s.evaluate(components=MultiState([CHANCES] * 5)), "of 5 components"),
        (lambda s: Below(1, s.rule), "reads their states"),
        (lambda s: System((3, 3), s.rule), "1 axis"),
    ],
)
@pytest.mark.parametrize("rule", [WindowSum(3, 4), Below(1, Block(2))])
def test_binary_and_multi_state_are_never_mixed_up(rule, call, words):
    with pytest.raises(rp.InputError, match=words):
        call(System(6, rule))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({0: 0.1, 1: 0.2}, "must sum to 1, but sum to"),
        ({0: -0.1, 1: 1.1}, "chance of state 0 must lie"),
        ({0: 0.6, 1: 0.6, 2: a}, "already sum"),
        ({"up": 1}, "a state must be a number"),
        ({}, "must be a dict"),
        ([0.1, 0.9], "takes a dict"),
        ([], "not empty"),
        ([{0: 0.5, 1: 0.5}] * 300 + [{0: 0.5, 1: 0.4}], "of component 301"),
        ([{0: 0.5, 1: 0.5}] * 300 + [{0: 0.5, 1: 0.5, 2: 0.1}], "of component 301"),
        ([{0: 0.5, 1: 0.5}] * 300 + [{0: 0.5, 1: math.nan}], "of component 301"),
    ],
)
def test_faulty_chances_are_refused(given, words):
    with pytest.raises(rp.InputError, match=words):
        MultiState(given)


def test_rounded_floats_are_divided_by_their_sum():
    thirds = MultiState(dict.fromkeys(range(3), 1 / 3))
    value = System(1, WindowSum(1, 1)).evaluate(components=thirds, exact=True)
    assert value.reliability == Fraction(2, 3)


def test_a_state_distribution_is_shown_and_pickled():
    found = rp.multi_state(6, [Block("k"), Block(3)]).subs(k=2).state_distribution(components=LAW)
    assert r"\frac{4391}{250000}" in rp.latex(found)
    copy = pickle.loads(pickle.dumps(found))
    assert (copy, copy.status) == (found, "exact")


def test_the_command_prints_each_level(run):
    names = ["consecutive-2-out-of-6:F", "consecutive-3-out-of-6:F"]
    options = ["--components", "multistate(0.1, 0.2, 0.7)", "--format", "json", "--exact"]
    printed = json.loads(run("levels", *names, *options)[1])
    assert Fraction(printed["chances"][0]) == 1 - Fraction("0.982436")
    assert sum(map(Fraction, printed["chances"])) == 1
