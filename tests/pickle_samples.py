"""One object of every kind that a user can pickle.

Run this file with a release's package to save that release's samples:
``python tests/pickle_samples.py tests/data/pickles/COMMIT.pickle``.
"""

import pickle
import sys
from fractions import Fraction
from pathlib import Path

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


def samples():
    line, grid = rp.system(interface.LINE), rp.system(interface.GRID)
    cubic, strip = rp.system("consecutive-3-out-of-n:F"), rp.system(interface.STRIP)
    return {
        **interface.results(),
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
        "input error": _raised(lambda: line.evaluate(2)),
        "refusal": _raised(lambda: rp.system("(2,2)/(99,99)").evaluate(0.9)),
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(samples(), 4))
