"""Formulas as they are pasted from other tools: each true one holds, and each false one differs."""

import csv
import re
from pathlib import Path

import pytest
import sympy

import reliapoly as rp
from reliapoly.checking.formulas import read_formula

DATA = Path(__file__).parents[1] / "data"
LINE = "consecutive-2-out-of-n:F"
CHOICE = re.compile(r"«(.*?)\|(.*?)»")


def keywords(settings):
    given = dict(x.split("=") for x in settings)
    return {x: given.pop(x) for x in "pq" if x in given} | {"fix": given}


def pairs():
    for line in (DATA / "pasted_formulas.txt").read_text("utf-8").splitlines():
        if line.startswith("["):
            name, kind, *settings = line[1:-1].split("; ")
        elif not line.startswith("#"):
            yield name, kind, settings, line.replace("¶", "\n")


def judged(name, kind, text, **more):
    (claim,) = rp.check(system=name, **{kind: text}, **more).claims
    return claim


def rows():
    with (DATA / "formulas.tsv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]


@pytest.mark.parametrize(("name", "option", "text", "more", "verdict"), rows())
def test_a_reference_formula_has_its_verdict(name, option, text, more, verdict):
    settings = [more.replace("--p ", "p=").removeprefix("--fix ")] * bool(more)
    assert judged(name, option.replace("-", "_"), text, **keywords(settings)).verdict == verdict


@pytest.mark.parametrize(
    ("name", "kind", "settings", "text", "is_short"),
    [
        *((*pair, True) for pair in list(pairs())[::15]),
        *(pytest.param(*pair, False, marks=pytest.mark.slow) for pair in pairs()),
    ],
)
def test_a_pasted_formula_is_told_from_a_false_one(name, kind, settings, text, is_short):
    more = keywords(settings)
    if is_short and "k-out-of-n" in name:
        more["over"] = {"k": "1..3", "n": "0..6" if kind == "recurrence" else "3..6"}
    elif is_short and name == LINE and kind != "generating_function":
        more["over"] = {"n": "0..6" if kind == "recurrence" else "2..6"}
    for version, verdict in [(r"\1", "confirmed"), (r"\2", "differs")]:
        claim = judged(name, kind, CHOICE.sub(version, text), **more)
        assert claim.verdict == verdict, claim.note


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("C(-2, 3)", 0),
        ("binomial(-2, 3)", 0),
        ("Binomial[-2, 3]", -4),
        ("Binomial[-2, -3]", -2),
        ("choose(-2, 3)", -4),
        ("choose(-2, -3)", 0),
        ("add(binomial(-2, -3), i = 1 .. 1)", -2),
        ("Sum[i, {i, 5, 2}]", 0),
        ("add(i, i = 5 .. 2)", 0),
        ("sum(i, i = 5 .. 2)", -7),
        ("sum(sapply(5:2, function(i) i))", 14),
        ("sum(sapply(1:4-1, function(i) 2^i))", 15),
        ("sum(arrayfun(@(i) 2^i, 1:4-1))", 14),
        ("-2^2", -4),
        ("3*5//2", 7),
        ("3*5 %/% 2", 6),
        ("9 - 7//2", 6),
        ("3*5 %% 2", 3),
        ("iquo(-7, 2)", -3),
        ("Quotient[-7, 2]", -4),
        ("Mod[-7, 3]", 2),
        ("Round[5/2]", 2),
        ("Fibonacci[-4]", -3),
        ("LucasL[0]", 2),
        (r"\sum_i \binom{5}{2i - 3}", 16),
    ],
)
def test_each_tool_keeps_its_conventions(text, expected):
    assert read_formula(text).sides[0].value() == expected


def test_what_sympy_prints_has_the_value_that_sympy_gives():
    i, n = sympy.symbols("i n", integer=True)
    for formula in [
        sympy.Sum(sympy.binomial(n - i, i - 1) * 2**i, (i, 0, n + 2)),
        sympy.Product(i**2 + 1, (i, 1, n)),
        sympy.Mod(n, 3) - sympy.floor(n / 2) ** 2 + sympy.fibonacci(n) * sympy.lucas(n),
    ]:
        (side,) = read_formula(str(formula)).sides
        for x in range(-5, 6):
            assert side.value({"n": x}) == formula.subs(n, x).doit(), (formula, x)


def test_a_recurrence_must_hold_from_the_end_of_its_initial_values():
    name, text = "circular consecutive-2-out-of-n:F", "a(n) = a(n-1) + a(n-2), a(0) = 1"
    assert (
        judged(name, "recurrence", "a(n) = a(n-1) + a(n-2), n > 3, a(0) = 1").verdict != "differs"
    )
    assert judged(name, "recurrence", text).verdict == "differs"


@pytest.mark.parametrize(
    ("kind", "text", "more", "message"),
    [
        ("generating_function", "E.g.f.: (1+x)/(1-x-x^2)", {}, "cannot read"),
        ("states", "G.f.: (1+x)/(1-x-x^2)", {}, "cannot read"),
        ("states", "1, 2, 3, 5, 8", {}, "where the list starts"),
        ("states", "1, 2, 3, 5, 8, n = 0..9", {}, "does not suit its range"),
        ("states", "Fibonacci(n+2)", {"p": 0.5}, "does not depend on p"),
        ("states", "Fibonacci(n+2) (* for odd n *)", {}, "cannot read"),
        ("states", "Fibonacci(n+2) - _A. Author_, for n > 9", {}, "cannot read"),
        ("states", "Sum[Binomial[n-j+1, j], {j, 0, n, 2}]", {}, "cannot read"),
        ("states", "Sum[Binomial[n-j+1, j], {j, 0, Infinity}]", {}, "finite upper limit"),
        ("states", "-n//2", {}, "add brackets"),
        ("states", "2.^n.^2", {}, "add brackets"),
        ("states", "sum(sapply(0:n/2, function(j) j))", {}, "colon binds"),
        ("states", "j = 0:n-1; sum(j)", {}, "differently"),
        ("states", "1 + If[n > 2, 1, 0]", {}, "whole right side"),
        ("states", "Fibonacci(n+2), n = 1, 3, ...", {}, "cannot read"),
        ("states", "__import__('os').getcwd()", {}, "cannot read"),
        ("reliability", "p^n, where q = 1 - 2p", {"p": 0.5}, "given both"),
        ("reliability", "p^n, where p + q = 2", {}, "no chances"),
        ("reliability", "p^n, where x = p q", {}, "no part of this claim"),
        ("recurrence", "R(n) = p_n R(n-1) + p q R(n-2)", {}, "with and without an index"),
        ("recurrence", "R(n) = p_{n,1} R(n-1)", {}, "one index"),
        ("recurrence", "R(n) = p R(n-1), R(-1) = 1", {}, "convention"),
        ("recurrence", "a(n) = a(n-1) + a(n-2), b(0) = 1", {}, "no part of this claim"),
    ],
)
def test_what_could_change_the_meaning_is_refused(kind, text, more, message):
    with pytest.raises(rp.InputError, match=message):
        judged(LINE, kind, text, **more)
