"""The best and the worst arrangement, against all permutations and known optima."""

import itertools
import json
import math
import pickle
import random
from fractions import Fraction

import enumeration
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import systems

import reliapoly as rp
from reliapoly.measures.arrangements import dominance
from reliapoly.model.listed_sets import SetRule
from reliapoly.model.regex import Regex

SIX = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95]
NINE = [i / 10 for i in range(1, 10)]
TINY = Fraction(1, 10**40)
VALUES = [0, 1, *(Fraction(i, 7) for i in range(1, 7)), TINY, 1 - TINY, Fraction(1, 7) + TINY]
NAMED = [
    "consecutive-2-out-of-6:G",
    "circular consecutive-3-out-of-6:F",
    "consecutive-2-out-of-5:F",
    "(2,2)/(2,3)",
    "3-out-of-6:G",
    rp.System((2, 3), rp.Block((1, 2)), wrap=True),
    rp.System((3, 2), rp.Block((2, 1)), wrap=(True, False)),
    rp.System.from_cut_sets([{1, 6}, {4, 5}, {1, 3, 5}, {2, 3, 4}]),
    rp.System.from_graph([(1, 5), (5, 2), (2, 6), (5, 3), (3, 4)], 3, kind="G"),
]


def truth_table(system):
    """Whether the system works in each state. The first component is the lowest bit."""
    if not isinstance(system.rule, SetRule):
        return enumeration.states(system)[1]
    return [system.works(state[::-1]) for state in itertools.product((1, 0), repeat=system.size)]


def extremes(system, values):
    """The least and the greatest reliability, from every permutation and every state."""
    size, scale = len(values), math.lcm(*(Fraction(x).denominator for x in values))
    tops = np.array(list({*itertools.permutations(int(x * scale) for x in values)}), object)
    table = np.array(truth_table(system), int).astype(object)[None]
    for top in tops.T[..., None]:
        table = top * table[:, ::2] + (scale - top) * table[:, 1::2]
    return Fraction(table.min(), scale**size), Fraction(table.max(), scale**size)


def assert_is_right(system, values, proved=True):
    for worst, optimum in zip((True, False), extremes(system, values), strict=True):
        found = system.best_arrangement(values, worst=worst)
        assert sorted(found.arrangement.flat) == sorted(values)
        assert system.evaluate(found.arrangement, exact=True).reliability == found.reliability
        low, high = (found.bound, found.reliability)[:: 1 if worst else -1]
        assert low <= optimum <= high
        assert found.proved == (low == high) >= proved


@pytest.fixture
def from_a_poor_start(monkeypatch):
    """Without the local search, which would find most small optima by itself."""
    name = "reliapoly.measures.arrangements.exchanges.LocalSearch.descended"
    monkeypatch.setattr(name, lambda self, start, budget: self.kinds)


@pytest.mark.parametrize(
    ("name", "p", "best", "worst"),
    [
        ("consecutive-2-out-of-6:F", SIX, "0.86589", "0.65119"),
        ("consecutive-3-out-of-9:F", NINE, "0.7831808", "0.266736"),
    ],
)
def test_known_optima(name, p, best, worst):
    for value, is_worst in ((best, False), (worst, True)):
        found = rp.system(name).best_arrangement(p=p, worst=is_worst)
        assert found.proved
        assert found.reliability == found.bound == sympy.Rational(value)


@pytest.mark.usefixtures("from_a_poor_start")
@pytest.mark.parametrize("system", NAMED, ids=str)
def test_each_kind_of_system_agrees_with_all_permutations(system):
    system = rp.system(system) if isinstance(system, str) else system
    draw = random.Random(str(system))
    assert_is_right(system, [*draw.sample(VALUES[2:], system.size - 1), VALUES[4]])


def agrees_on(strategy, examples):
    @settings(max_examples=examples)
    @given(strategy, st.integers())
    def agrees(system, seed):
        assert_is_right(system, random.Random(seed).choices(VALUES, k=system.size))

    agrees()


@pytest.mark.usefixtures("from_a_poor_start")
def test_random_systems_agree_with_all_permutations():
    agrees_on(systems(cells=6), 30)


@pytest.mark.slow
@pytest.mark.usefixtures("from_a_poor_start")
def test_many_random_systems_agree_with_all_permutations():
    agrees_on(systems(cells=8).filter(lambda system: system.size > 3), 120)


@pytest.mark.parametrize("name", NAMED[:4])
def test_the_bound_holds_where_the_proof_is_out_of_reach(name, monkeypatch):
    monkeypatch.setattr(dominance, "_MOST_SUBSETS", 30)
    system = rp.system(name)
    values = [Fraction(i + 2, 10) for i in range(system.size)]
    assert_is_right(system, values, proved=False)
    found = system.best_arrangement(values)
    assert not found.proved
    assert found.bound < system.evaluate(max(values), exact=True).reliability


def test_the_known_optimum_of_fifty_is_found(monkeypatch):
    monkeypatch.setattr(dominance, "_MOST_SUBSETS", 0)
    monkeypatch.setattr("reliapoly.measures.arrangements.exchanges._FRUITLESS_SHAKES", 0)
    p = [Fraction(x, 1000) for x in sorted(random.Random(1).sample(range(1, 1000), 50))]
    ranks = [min(i, 49 - i) for i in range(50)]
    known = [p[i] if rank % 2 == 0 else p[50 - i] for i, rank in enumerate(ranks[:25])]
    known += [p[rank + 1] if rank % 2 == 0 else p[49 - rank] for rank in ranks[25:]]
    found = rp.system("consecutive-2-out-of-50:F").best_arrangement(p)
    assert found.arrangement.tolist() == known
    assert not found.proved


def test_with_no_time_a_grid_is_placed_by_importance_and_said_to_be_unproved():
    system = rp.system("(2,2)/(6,5)")
    p = [Fraction(60 + i, 100) for i in range(30)]
    found = system.best_arrangement(p, seconds=1e-9)
    assert sorted(found.arrangement[::5, ::4].flat) == p[:4]
    assert found.reliability < found.bound
    assert "Not proved" in repr(found)


def test_q_gives_chances_of_failure_and_results_pickle():
    q = [1 - Fraction(str(x)) for x in SIX]
    found = pickle.loads(pickle.dumps(rp.system("consecutive-2-out-of-6:F").best_arrangement(q=q)))
    assert [float(x) for x in found.arrangement] == [0.5, 0.05, 0.3, 0.2, 0.1, 0.4]
    assert found.reliability == sympy.Rational("0.86589")


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("(2,2)/(2,3)", {"p": SIX[:5]}, "lists 5 values, but the system has 6"),
        ("(2,2)/(2,3)", {}, "give either p"),
        ("(2,2)/(2,3)", {"p": [*SIX[:5], 2]}, "between 0 and 1"),
        ("(2,2)/(2,3)", {"p": "exp(-i)"}, "fractions or decimals"),
        ("(2,2)/(2,3)", {"p": SIX, "seconds": -1}, "seconds must be a positive"),
        ("(2,2)/(2,3)", {"p": SIX, "worst": "no"}, "True or False"),
        ("(2,2)/(n,3)", {"p": SIX}, "n"),
        ("consecutive-2-out-of-20000:F", {"p": 0.5}, "the most that can be arranged"),
    ],
)
def test_bad_input_is_refused(name, keywords, message):
    with pytest.raises(rp.ReliapolyError, match=message):
        rp.system(name).best_arrangement(**keywords)


def test_the_command_has_every_format(run):
    command = "measure", "(1,2)/(2,3)", "best-arrangement", "--p", ",".join(map(str, SIX))
    least, greatest = extremes(rp.system(command[1]), [Fraction(str(x)) for x in SIX])
    data = json.loads(run(*command, "--format", "json", "--exact", "--worst")[1])
    assert (Fraction(data["reliability"]), data["proved"]) == (least, True)
    assert np.shape(data["arrangement"]) == (2, 3)
    for form in ("text", "csv", "latex"):
        assert str(float(greatest)) in run(*command, "--format", form)[1]
    rough = json.loads(run(*command, "--seconds", "1e-9", "--digits", "1", "--format", "json")[1])
    assert (rough["proved"], float(rough["bound"])) == (False, 1)


def test_a_printed_optimum_is_checked(tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(
        f'version = 2\nname = "Lee"\nsystem = "consecutive-2-out-of-n:F"\n[[claim]]\n'
        f'where = "Table 1"\np = "{",".join(map(str, SIX))}"\n'
        'table = """\n| n | best reliability | worst reliability |\n| 6 | 0.86589 | 0.65219 |\n"""'
    )
    assert [claim.verdict for claim in rp.check(path).claims] == ["confirmed", "differs"]


def test_a_system_that_is_not_monotone_is_refused():
    with pytest.raises(rp.InputError, match="not a monotone system"):
        rp.System(4, Regex("101")).best_arrangement(SIX[:4])
