"""Joint, Fussell-Vesely and Barlow-Proschan importance, repair and residual life, by definition."""

import itertools
import math
import pickle
from fractions import Fraction

import enumeration
import mpmath
import numpy as np
import pytest
import strategies
import sympy
from enumeration import fraction, is_close
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.cli import main

LINE = rp.system("consecutive-2-out-of-4:F")
BRIDGE = rp.System.from_cut_sets([{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}])
P, Q, T = sympy.symbols("p q t")
CUT_SETS = {}


def from_cut_sets(sets):
    CUT_SETS[system := rp.System.from_cut_sets(sets)] = sets
    return system


SYSTEMS = st.one_of(
    strategies.systems(7),
    strategies.family_systems(7),
    st.lists(st.sets(st.integers(1, 6), min_size=1), min_size=1, max_size=4).map(from_cut_sets),
)
FEW = settings(max_examples=12, deadline=None, derandomize=True)


def each(data, system, values):
    return [data.draw(st.sampled_from(values)) for _ in range(system.size)]


def shaped(system, values):
    return np.array(values, object).reshape(system.shape)


def chances(data, system):
    return each(data, system, [Fraction(x, 10) for x in (5, 9, 3, 5, 10, 0)])


def weighted_states(system, p):
    """Each set of failed components, with its chance and whether the system works."""
    if system in CUT_SETS:
        failed = np.array(list(itertools.product((False, True), repeat=system.size)))
        works = [not any(all(row[c - 1] for c in s) for s in CUT_SETS[system]) for row in failed]
    else:
        failed, works = enumeration.states(system)
    return {
        frozenset(np.flatnonzero(row).tolist()): (
            math.prod(1 - x if down else x for x, down in zip(p, row, strict=True)),
            bool(up),
        )
        for row, up in zip(failed, works, strict=True)
    }


def assert_both(call, expected):
    assert [fraction(x) for x in call(exact=True).flat] == expected
    found = call(digits=15)
    assert found.status == "certified"
    assert all(is_close(x, y, 15) for x, y in zip(found.flat, expected, strict=True))


@FEW
@given(SYSTEMS, st.data())
def test_joint_importance_is_the_second_difference(system, data):
    p, size = chances(data, system), system.size

    working = [s for s, (_, up) in weighted_states(system, p).items() if up]

    def others(s, *pair):
        return math.prod(1 - p[c] if c in s else p[c] for c in range(size) if c not in pair)

    upper = {
        (a, b): sum((-1) ** len(s & {a, b}) * others(s, a, b) for s in working)
        for a, b in itertools.combinations(range(size), 2)
    }
    expected = [upper.get((min(a, b), max(a, b)), 0) for a in range(size) for b in range(size)]
    assert_both(lambda **how: system.joint_importance(shaped(system, p), **how), expected)


@FEW
@given(SYSTEMS, st.data())
def test_fussell_vesely_importance_is_the_chance_of_a_union(system, data):
    p = chances(data, system)
    states = weighted_states(system, p)
    cuts = [s for s, (_, up) in states.items() if not up and all(states[s - {c}][1] for c in s)]
    fails = sum(chance for chance, up in states.values() if not up)

    def call(**how):
        return system.importance(shaped(system, p), kind="fussell-vesely", **how)

    if not fails:
        with pytest.raises(rp.InputError, match="cannot fail"):
            call()
        return
    unions = [
        sum(x for s, (x, _) in states.items() if any(c in cut and cut <= s for cut in cuts))
        for c in range(system.size)
    ]
    assert_both(call, [union / fails for union in unions])


@FEW
@given(SYSTEMS, st.data())
def test_barlow_proschan_importance_sums_over_the_orders_of_failure(system, data):
    rates = each(data, system, [1, 2, Fraction(1, 2), Fraction(1009, 1000)])
    works = {s: up for s, (_, up) in weighted_states(system, rates).items()}
    if len(set(works.values())) == 1:
        return
    reached, expected = {frozenset(): Fraction(1)}, [0] * system.size
    for state in sorted(filter(works.get, works), key=len):
        alive = set(range(system.size)) - state
        for c in alive:
            step = reached[state] * rates[c] / sum(rates[x] for x in alive)
            reached[state | {c}] = reached.get(state | {c}, 0) + step
            expected[c] += step * (not works[state | {c}])
    laws = shaped(system, [sympy.exp(-sympy.S(rate) * T**2) for rate in rates])
    assert_both(
        lambda **how: system.importance(kind="barlow-proschan", lifetimes=laws, **how), expected
    )


@FEW
@given(SYSTEMS, st.data())
def test_the_failure_frequency_is_the_flow_from_working_to_failed_states(system, data):
    a, b = each(data, system, [1, 2, Fraction(1, 3), 0]), each(data, system, [10, Fraction(7, 2)])
    states = weighted_states(system, [Fraction(y) / (x + y) for x, y in zip(a, b, strict=True)])
    up = sum(chance for chance, works in states.values() if works)
    flow = sum(
        chance * a[c]
        for s, (chance, works) in states.items()
        for c in range(system.size)
        if works and not states[s | {c}][1]
    )
    expected = {"availability": up, "unavailability": 1 - up, "failure_frequency": flow}
    if flow:
        expected |= {"mean_up_time": up / flow, "mean_down_time": (1 - up) / flow}
    exact = system.repairable(shaped(system, a), shaped(system, b))
    certified = system.repairable(shaped(system, a), shaped(system, b), digits=15)
    assert (exact.status, certified.status) == ("exact", "certified")
    for name, value in expected.items():
        assert fraction(getattr(exact, name)) == value
        assert is_close(getattr(certified, name), value, 15)


def test_known_values():
    majority = rp.system("2-out-of-3:G").importance(0.9, kind="fussell-vesely", exact=True)
    assert majority.tolist() == [sympy.Rational(19, 28)] * 3
    state = LINE.repairable(1, 10)
    found = state.availability, state.failure_frequency, state.mean_up_time
    assert list(map(fraction, found)) == [
        Fraction(1300, 1331),
        Fraction(600, 1331),
        Fraction(13, 6),
    ]


@pytest.mark.parametrize("system", [BRIDGE, rp.system("circular consecutive-2-out-of-5:G"), LINE])
def test_formulas_agree_with_numbers(system):
    x = sympy.Rational(7, 10)
    for call in (
        system.joint_importance,
        lambda *p, **how: system.importance(*p, kind="fussell-vesely", **how),
    ):
        expected = list(call(x, exact=True).flat)
        for formulas in (call(), call(basis="q"), call(P, exact=True)):
            assert [f.subs({P: x, Q: 1 - x}) for f in formulas.flat] == expected
    formulas, numbers = system.repairable("i*a", "b"), system.repairable("2*i", 7)
    for name in ("availability", "failure_frequency", "mean_up_time", "mean_down_time"):
        assert getattr(formulas, name).subs({"a": 2, "b": 7}) == getattr(numbers, name)
    laws = {"kind": "barlow-proschan", "exact": True}
    shares = system.importance(lifetimes="exp(-(a + i)*t)", **laws)
    expected = system.importance(lifetimes="exp(-(2 + i)*t)", **laws).tolist()
    assert [share.subs("a", 2) for share in shares] == expected


def test_a_joint_importance_that_cancels_is_exactly_zero():
    assert not rp.system("2-out-of-3:G").joint_importance(0.5).astype(float).any()
    chain = rp.System.from_cut_sets([{1, 2}, {2, 3}, {3, 4}])
    assert chain.joint_importance("sqrt(2)/2")[0, 3] == 0


@pytest.mark.parametrize(
    ("law", "first"),
    [
        ("gamma(1, 2)", 1 / 4),
        pytest.param("max(0, 1 - t/3)", (1 - math.exp(-3)) / 3, marks=pytest.mark.slow),
    ],
)
def test_barlow_proschan_importance_by_quadrature(law, first):
    series, lifetimes = rp.system("1-out-of-2:F"), [law, "exp(-t)"]
    found = series.importance(kind="barlow-proschan", lifetimes=lifetimes, digits=6)
    assert found.astype(float).tolist() == pytest.approx([first, 1 - first], rel=1e-6)
    assert found.status == pickle.loads(pickle.dumps(found)).status == "estimated"


@pytest.mark.slow
def test_quadrature_finds_a_narrow_peak_and_refuses_a_jump():
    series = rp.system("1-out-of-2:F")
    found = series.importance(kind="barlow-proschan", lifetimes=["lognormal(1, 1e-6)", "exp(-t)"])
    assert float(found[0]) == pytest.approx(math.exp(-math.e), rel=1e-9)
    step = sympy.Piecewise((1, T < 2), (0, True))
    with pytest.raises(rp.InputError, match="jumps at t = 2"):
        series.importance(kind="barlow-proschan", lifetimes=[step, "exp(-t)"])


@pytest.mark.parametrize(
    ("law", "survival", "status"),
    [
        ("exp(-i*t)", lambda i, t: math.exp(-i * t), "certified"),
        ("weibull(1/i, 1.5)", lambda i, t: math.exp(-((t / i) ** 1.5)), "certified"),
        pytest.param(
            "1/(1 + t)^2", lambda i, t: (1 + t) ** -2, "estimated", marks=pytest.mark.slow
        ),
    ],
)
def test_the_mean_residual_life_is_the_integral_of_the_survival(law, survival, status):
    def works(t):
        states = weighted_states(LINE, [survival(i, float(t)) for i in range(1, 5)])
        return sum(chance for chance, up in states.values() if up)

    found = LINE.lifetime(law).mean_residual_life(0.5, digits=8)
    expected = mpmath.quad(works, [0.5, 2, 10, mpmath.inf]) / works(0.5)
    assert float(found) == pytest.approx(float(expected), rel=1e-8)
    assert pickle.loads(pickle.dumps(found)).status == status
    formula = LINE.lifetime(law).mean_residual_life(T)
    assert float(formula.subs(T, 0.5).evalf(10)) == pytest.approx(float(expected), rel=1e-8)


def test_the_mean_residual_life_by_quadrature():
    found = rp.system("1-out-of-2:F").lifetime("1/(1 + t)^2").mean_residual_life(2, digits=5)
    assert (float(found), found.status) == (pytest.approx(1, rel=1e-5), "estimated")


def test_the_mean_residual_life_of_exchangeable_components():
    series = rp.system("1-out-of-3:F")
    life = series.lifetime(components=rp.Exchangeable(lambda i: (1 + i * T) ** -3))
    assert sympy.simplify(life.mean_residual_life(T)) == T / 2 + sympy.Rational(1, 6)
    assert is_close(life.mean_residual_life(2), Fraction(7, 6), 12)


@pytest.mark.parametrize("form", ["text", "json", "csv", "latex"])
@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("repairable --failure-rate 1 --repair-rate 10", "1331"),
        ("joint-importance --p 0.9 --digits 3", "0.800"),
        ("importance --kind fussell-vesely --p 0.9 --digits 4", "0.3571"),
        ("importance --kind barlow-proschan --rate 1,2,3,4 --digits 4", "0.5167"),
        ("mean-residual-life --at 0,1 --digits 6", "0.554158"),
    ],
)
def test_the_command(arguments, shown, form, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["measure", str(LINE), *arguments.split(), "--format", form])
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize(
    ("heading", "given", "right", "wrong"),
    [
        ("rate,mu,availability", "0.1,1", "0.9767", "0.9768"),
        ("rate,mu,mean up time", "1,10", "2.1667", "2.1600"),
        ("rate,t,MRL", "0.5,2", "1.1083", "1.1090"),
        ("p,a,b,joint importance", "0.9,2,3", "-0.800", "0.800"),
        ("p,i,Fussell-Vesely", "0.9,1", "0.3571", "0.3500"),
    ],
)
def test_claims(heading, given, right, wrong, tmp_path):
    for printed, verdict in ((right, "confirmed"), (wrong, "differs")):
        (table := tmp_path / "table.csv").write_text(f"{heading}\n{given},{printed}\n")
        assert [claim.verdict for claim in rp.check(table, system=LINE).claims] == [verdict]


def test_a_system_that_never_changes_its_state():
    state = rp.system("5-out-of-4:F").repairable(1, 2)
    assert (state.availability, state.mean_up_time, state.mean_down_time) == (1, sympy.oo, None)
    assert rp.system("5-out-of-4:F").lifetime("exp(-t)").mean_residual_life(1) == sympy.oo


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LINE.repairable([1, 1, -1, 1], 2), "from 0 on"),
        (lambda: LINE.repairable([1, 0, 1, 1], 0), "component 2 neither"),
        (lambda: LINE.repairable("a", 1, digits=5), "symbol a"),
        (lambda: rp.System(4, rp.Regex("101")).repairable(1, 2), "not a monotone"),
        (lambda: LINE.importance(lifetimes="exp(-t)"), "kind barlow-proschan"),
        (lambda: LINE.importance(0.9, kind="barlow-proschan", lifetimes="exp(-t)"), "place of p"),
        (lambda: LINE.lifetime("exp(-t)").mean_residual_life(-1), "from 0 on"),
        (lambda: LINE.lifetime("max(0, 1 - t)").mean_residual_life(2), "no mean residual"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(rp.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("law", "end"),
    [("max(0, 1 - t/3)", 3), ("max(0, 1 - 10*t)", 0.1), ("max(0, 1 - t^2/2)", "sqrt(2)")],
)
def test_there_is_no_residual_life_at_the_end_of_a_bounded_life(law, end):
    with pytest.raises(rp.InputError, match="no mean residual"):
        LINE.lifetime(law).mean_residual_life(end)


def test_rates_may_be_greek_letters():
    single, (a, b) = rp.system("1-out-of-1:F"), sympy.symbols("lambda mu")
    assert single.repairable("λ", "μ").availability == b / (a + b)
    assert single.repairable("λ1", "2*μ_1") == single.repairable("lambda1", "2*mu_1")
