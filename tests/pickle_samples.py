"""One object of every kind that a user can pickle.

Run this file with a release's package to save that release's samples:
``python tests/pickle_samples.py tests/data/pickles/VERSION.pickle``.
"""

import pickle
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import interface
import sympy

import reliapoly as rp

NAMES = [
    "circular 2-consecutive-k-and-5-or-turned {0,1,3}-out-of-n:G",
    "conditional (k,k)/(n,n)",
    "toroidal connected 3-or-2-within-(2,3)-or-(2,2)-out-of-(4,5):F",
]


def _raised(call):
    try:
        call()
    except rp.ReliapolyError as error:
        return error
    raise AssertionError("the call was not refused")


def _rules_and_laws():
    a, i = sympy.symbols("a i")
    return {
        "overlapping runs": rp.System(8, rp.Runs(2, 3, overlap=1, sparse=1)),
        "regular expression": rp.System(5, rp.Regex("1{3}|0{3}")),
        "mixed pattern": rp.System(5, rp.Pattern([1], working=[0, 2])),
        "weights": rp.System(3, rp.Within(4, 2, weights=[1, 2, 3]) | rp.Total(5, [3, 1, 2])),
        "levels": rp.System(4, rp.Below(1, rp.Block(2)) | rp.WindowSum(2, 2)),
        "cut sets": rp.System.from_cut_sets([{1, 2}, {2, 3}]),
        "graph": rp.System.from_graph([("a", "b"), ("b", "c")], 2),
        "law: Markov": rp.Markov(0.1, a, 0.5),
        "law: exchangeable": rp.Exchangeable(9 / (9 + i)),
        "law: multi-state": rp.MultiState({0: 0.1, 1: 0.2, 2: 0.7}),
    }


def _further_results():
    line, strip, family = map(rp.system, (interface.LINE, interface.STRIP, interface.FAMILY))
    runs, ring = rp.system("consecutive-k-out-of-n:F"), rp.system("circular " + interface.STRIP)
    chain, (i, t) = rp.Markov(0.1, 0.1, 0.5), sympy.symbols("i t")
    unequal = {name: sympy.IndexedBase(name) for name in "pq"}
    return {
        "theorem": strip.theorem(),  # The one in the record of the interface has no proof.
        "theorem of a ring": ring.theorem(),
        "theorem of a family": runs.theorem(),
        "generating function of a family": family.generating_function(),
        "unequal recurrence of a family": runs.recurrence(**unequal),
        "matrix under a law": strip.transfer_matrix(components=chain),
        "value under a law": line.evaluate(components=chain),
        "table under a law": rp.table(strip, {"n": "2..3"}, components=chain),
        "exchangeable lifetime": line.lifetime(components=rp.Exchangeable((1 + i * t) ** -3)),
        "waiting time": strip.distribution("waiting-time"),
        "occurrences on a strip": strip.distribution("occurrences"),
        "certified residual life": line.lifetime("exp(-t)").mean_residual_life(1),
        "estimated residual life": line.lifetime("1/(1+t)^2").mean_residual_life(1),
        "shown theorem": rp.show(runs.theorem()),
        "shown table of bounds": rp.show(rp.table(strip, {"n": [3]}, "bounds", p=0.9)),
    }


def samples():
    line, grid = rp.system(interface.LINE), rp.system(interface.GRID)
    cubic, strip = rp.system("consecutive-3-out-of-n:F"), rp.system(interface.STRIP)
    results = interface.results().items()
    return {
        **{name: x for name, x in results if not isinstance(x, SimpleNamespace)},
        **{name: rp.system(name) for name in NAMES},
        "rule": rp.Block(2) & rp.Total(3) | rp.Runs(2, 2),
        "closed form over roots": cubic.closed_form(),
        "closed form with radicals": strip.closed_form(),
        "closed form with a correction": rp.system("circular " + interface.STRIP).closed_form(),
        "generating function": cubic.generating_function(),
        "exact value": line.evaluate(Fraction(9, 10), exact=True),
        "bounds as formulas": grid.bounds(),
        "importance as polynomials": line.importance(),
        "weibull lifetime": line.lifetime("weibull(2, 1.8734521)"),
        "weibull survival": line.lifetime("weibull(2, 1.8734521)").survival(),
        "unequal lifetimes": line.lifetime("exp(-i*t)"),
        "certified moments": line.lifetime("exp(-t)").moments(),
        "table of values": rp.table(strip, {"n": "2..3"}, "R,F,bounds", p="0.9", decimals=4),
        "cross table": rp.table(strip, {"n": "2..3", "p": "0.5,0.9"}, "R", columns="p"),
        "shown matrix": rp.show(strip.transfer_matrix()),
        "shown recurrence": rp.show(strip.recurrence()),
        "shown bounds": rp.show(grid.bounds(0.9)),
        "shown report": rp.show(rp.check(system=line, reliability="1 - 3q^2")),
        "shown expression": rp.show(sympy.Symbol("x") + 1, "R"),
        "figure_2": rp.papers.yuge.figure_2([0.1], n=3),
        "yuge.formula().expr": rp.papers.yuge.formula(2).expr,
        **_rules_and_laws(),
        **_further_results(),
        "input error": _raised(lambda: line.evaluate(2)),
        "refusal": _raised(lambda: rp.system("(2,2)/(99,99)").evaluate(0.9)),
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(samples(), 4))
