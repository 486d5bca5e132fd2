"""Long runs among equal components, against counting in each state."""

import itertools
from collections import Counter
from fractions import Fraction

import pytest
import sympy

import reliapoly as rp
from reliapoly.system import distributions

RULES = [
    *(rp.Block(k) for k in (1, 3)),
    *(rp.Runs(1, k, overlap=shared) for k, shared in [(1, 0), (2, 0), (3, 1), (3, 2)]),
    *(rp.Runs(2, 2, counting=counting) for counting in ("at-least", "exactly")),
]


def count(rule, word, ring):
    if isinstance(rule, rp.Block):
        n, (k,) = len(word), rule.shape
        starts = range(n if ring else n - k + 1) if k <= n else ()
        places = {frozenset((i + j) % n for j in range(k)) for i in starts}
        return sum(all(word[i] == "1" for i in place) for place in places)
    closed, cut = ring and "0" not in word, word.find("0") if ring else 0
    sizes = [r for r in map(len, (word[cut:] + word[:cut]).split("0")) if r >= rule.k]
    if rule.counting in ("at-least", "exactly"):
        return sum(rule.counting == "at-least" or r == rule.k for r in sizes)
    return sum((r - rule.overlap * (not closed)) // (rule.k - rule.overlap) for r in sizes)


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("rule", RULES, ids=str)
def test_the_recurrence_agrees_with_enumeration(rule, ring, monkeypatch):
    monkeypatch.setattr(distributions, "_LONG_RUN", 1)
    monkeypatch.setattr(distributions, "_MOST_CELLS_IN_PAIRS", 0)
    marked = sympy.Rational(2, 7)
    for size, kind in [(1, "F"), (2, "G"), (3, "F"), (4, "G"), (7, "F")]:
        pmf = Counter()
        for word in map("".join, itertools.product("01", repeat=size)):
            pmf[count(rule, word, ring)] += marked ** word.count("1") * (1 - marked) ** word.count(
                "0"
            )
        mean, square = (sum(x**power * c for x, c in pmf.items()) for power in (1, 2))
        system, q = rp.System(size, rule, ring, kind), marked if kind == "F" else 1 - marked
        found = system.distribution("occurrences", q=q)
        assert (found.pmf, found.mean, found.variance) == (pmf, mean, square - mean**2)
    symbolic, chances = system.distribution("occurrences"), {rp.p: 1 - q, rp.q: q}
    assert {x: c.subs(chances) for x, c in symbolic.pmf.items()} == pmf
    assert symbolic.variance.subs(chances) == square - mean**2


@pytest.mark.parametrize("q", [0, 1, Fraction(1, 3)])
def test_a_long_run_is_counted_as_a_chain_without_memory_counts_it(q):
    line = rp.system("consecutive-20-out-of-70:F")
    found = line.distribution("occurrences", q=q)
    assert found.pmf == line.distribution("occurrences", components=rp.Markov(q, q, q)).pmf
    assert found.mean == 51 * q**20
