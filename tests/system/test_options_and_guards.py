"""Each option has its effect, and each guard refuses what it is there for."""

import json
from dataclasses import replace

import pytest
import sympy

import reliapoly as rp

a, b, t = sympy.symbols("a b t")


def printed(run, *arguments):
    return json.loads(run(*arguments, "--format=json")[1])


@pytest.mark.parametrize("basis", ["p", "q"])
def test_an_explicit_formula_in_one_letter(run, basis):
    data = printed(run, "derive", "1-out-of-n:F", "--part=explicit-formula", "--basis", basis)
    formula = sympy.sympify(data["explicit_formula"]["expr"]).subs("n", 3).doit()
    assert sympy.expand(formula - {"p": rp.p, "q": 1 - rp.q}[basis] ** 3) == 0


def test_the_axis_that_grows_under_a_law(run):
    law = "--components=markov(a, a, a)"
    status, _, errors = run("derive", "consecutive-2-out-of-4:F", law, "--axis=2")
    assert status == 2
    assert "has no axis 2" in errors


def test_the_axis_of_a_waiting_time(run):
    # 3 of the 8 states of a row of three hold a block, so the waiting time is geometric.
    command = "measure", "(1,2)/(2,3)", "distribution", "--of=waiting-time", "--p=1/2", "--moments"
    assert printed(run, *command, "--axis=1")["mean"] == "8/3"


def test_the_waiting_time_of_a_grid_is_not_tabulated():
    with pytest.raises(rp.InputError, match="tabulated and checked on lines"):
        rp.table("(2,2)/(3,3)", {}, "mean-waiting-time", p=0.5)


def test_all_levels_must_wrap_alike(run):
    names = "consecutive-2-out-of-4:F", "circular consecutive-2-out-of-4:F"
    status, _, errors = run("levels", *names, "--components=multistate(0.1, 0.2, 0.7)")
    assert status == 2
    assert "the same lattice" in errors


def test_an_unproved_optimum_is_not_tabulated(monkeypatch):
    line, p = rp.system("consecutive-2-out-of-3:F"), [0.5, 0.6, 0.7]
    unproved = replace(line.best_arrangement(p), proved=False)
    monkeypatch.setattr(rp.System, "best_arrangement", lambda *_, **__: unproved)
    with pytest.raises(rp.TooLargeError, match="was not proved"):
        rp.table(line, {}, "best-arrangement", p=p)


def test_the_blocks_of_a_strip_with_a_letter_in_the_rule():
    mean = rp.system("(k,2)-out-of-(n,2):F").distribution("occurrences", q="1/3").mean
    # A 2 x 2 block has 4 places in 5 rows.
    assert mean.subs({"k": 2, "n": 5}) == sympy.Rational(4, 3**4)


def test_a_law_of_lifetimes_is_checked_at_the_time_that_is_asked():
    # From about t = 90 on, two components would both have failed with a negative chance.
    law = rp.Exchangeable(lambda i: sympy.exp(-i * t / 1000 - (i - 1) * (t / 100) ** 40))
    life = rp.system("1-out-of-2:F").lifetime(components=law)
    with pytest.raises(rp.InputError, match="at t = 100,"):
        life.at(100)


def test_factors_that_cancel_only_through_a_quotient_are_refused():
    # In a stationary chain the last component fails with one chance at every length.
    after_working, after_failed = 1 / (1 + a), 1 / (1 + b)
    law = rp.Markov(after_working / (1 + after_working - after_failed), after_working, after_failed)
    with pytest.raises(rp.InputError, match="lowest terms are not known"):
        rp.System("n", rp.Regex("1$")).recurrence(components=law)
