"""The cost of importance beside that of one value, and agreement with relibmss and RePyability.

    python benchmarks/measures.py

Times are the least of three, in processor seconds of one thread. "Anew" counts building the
automaton in both; "again" finds it built.
"""

from __future__ import annotations

import itertools
import random
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import relibmss
import surpyval
from measure import load_kernels, measure
from peers import Lattice, layout
from repyability import NonRepairableRBD, PerfectReliability

import reliapoly as rp
from reliapoly.engine.build.sweep_order import forget

CHESSBOARD = "0.7 if (i+j) % 2 else 0.75"
SLOPE = "1 - 1/(5+i+j)"
TIMED = [
    ("(2,2)/(10,10)", {"p": 0.9}),
    ("(2,2)/(16,16)", {"p": 0.9}),
    ("(2,2)/(20,20)", {"p": 0.9}),
    ("(2,2)/(20,20)", {"p": CHESSBOARD}),
    ("(2,2)/(20,20)", {"q": 1e-30}),
    ("(2,2)/(20,20)", {"p": 0.9, "digits": 20}),
    ("(2,2)/(23,23)", {"p": 0.9}),
    ("(2,2)/(200,14)", {"p": 0.9}),
    ("(2,2)/(20,20)", {"p": SLOPE}),
    ("(3,3)/(16,16)", {"p": 0.9}),
    ("2-within-(2,2)-out-of-(22,22):F", {"p": 0.99}),
    ("conditional (2,2)/(14,14)", {"p": CHESSBOARD}),
    ("conditional (2,2)/(14,14)", {"p": 0.9}),
]
SYSTEMS = 40


def least_seconds(call: Callable[[], Any], anew: bool) -> float:
    times = []
    for _ in range(3):
        if anew:
            forget()
        start = time.thread_time()
        call()
        times.append(time.thread_time() - start)
    return min(times)


def timed(name: str, keywords: dict[str, Any]) -> list[float]:
    system = rp.system(name)
    load_kernels()
    rp.system("(2,2)/(12,12)").importance(0.9)
    calls = [partial(call, **keywords, threads=1) for call in (system.evaluate, system.importance)]
    return [least_seconds(call, anew) for anew in (True, False) for call in calls]


def random_lattices() -> Iterator[tuple[Lattice, rp.System]]:
    """Small systems that can fail, described once for the peers and once for reliapoly."""
    chance = random.Random(0)
    while True:
        shape = chance.choice([(7,), (9,), (3, 3), (2, 5), (4, 3), (2, 2, 2)])
        window = tuple(chance.randint(1, min(side, 5 - len(shape))) for side in shape)
        if (size := int(np.prod(window))) > 1:
            k, wrap = chance.randint(2, size), tuple(chance.random() < 0.3 for _ in shape)
            yield Lattice(shape, ((k, window),), wrap), rp.System(shape, rp.Within(k, window), wrap)


def numbered(sets: Any, shape: tuple[int, ...]) -> set[frozenset[int]]:
    return {
        frozenset(int(np.ravel_multi_index(np.subtract(cell, 1), shape)) for cell in cells)
        for cells in sets
    }


def with_relibmss(lattice: Lattice, system: rp.System, p: Any) -> Iterator[tuple[str, Any, Any]]:
    order, placements = layout(lattice)
    manager = relibmss.BDD()
    working = [manager.defvar(str(cell)) for cell in order]
    works = manager.And(
        [manager.kofn(len(at) - k + 1, [working[level] for level in at]) for k, at in placements]
    )
    slopes = works.bmeas({str(cell): p.flat[cell] for cell in order})
    yield "birnbaum", system.importance(p), [slopes.get(str(c), 0) for c in range(p.size)]
    for name, ours, theirs in (
        ("cut sets", system.minimal_cut_sets(), works.mincut()),
        ("path sets", system.minimal_path_sets(), works.minpath()),
    ):
        listed = {frozenset(map(int, cells)) for cells in theirs.extract()}
        yield name, numbered(ours, system.shape), listed


def diagram(lattice: Lattice, laws: list[Any]) -> NonRepairableRBD:
    """The windows in series, each as a vote among its components."""
    order, placements = layout(lattice)
    edges, nodes, votes, before = [], {}, {}, "in"
    for number, (k, levels) in enumerate(placements):
        vote = f"vote {number}"
        for cell in (order[level] for level in levels):
            node = f"{cell} in {number}" if cell in nodes else cell
            nodes[node] = cell if cell in nodes else laws[cell]
            edges += [(before, node), (node, vote)]
        nodes[vote], votes[vote], before = PerfectReliability, len(levels) - k + 1, vote
    return NonRepairableRBD([*edges, (before, "out")], nodes, votes)


def with_repyability(lattice: Lattice, system: rp.System, p: Any) -> Iterator[tuple[str, Any, Any]]:
    def listed(by_node: dict[Any, Any]) -> list[float]:
        return [float(np.ravel(by_node[cell])[0]) for cell in range(p.size)]

    # At time 1, these exponential components work with the chances p.
    rates = -np.log(p)
    unequal = diagram(lattice, [surpyval.Exponential.from_params([rate]) for rate in rates.flat])
    for kind, theirs in (
        ("birnbaum", unequal.birnbaum_importance),
        ("criticality", unequal.criticality_importance),
        ("improvement", unequal.improvement_potential),
        ("raw", unequal.risk_achievement_worth),
        ("rrw", unequal.risk_reduction_worth),
    ):
        with np.errstate(divide="ignore"):
            yield kind, system.importance(p, kind=kind), listed(theirs(1.0))
    yield "mean life, unequal rates", system.mttf(rates), unequal.mean()
    yield "cut sets", numbered(system.minimal_cut_sets(), p.shape), {*unequal.minimal_cut_sets()}
    yield "path sets", numbered(system.minimal_path_sets(), p.shape), {*unequal.minimal_path_sets()}

    equal = diagram(lattice, [surpyval.Weibull.from_params([2, 1.5])] * p.size)
    for kind, theirs in (
        ("structural", equal.structural_importance),
        ("barlow-proschan", equal.barlow_proschan_importance),
    ):
        yield kind, system.importance(kind=kind), listed(theirs())
    instant = system.lifetime("weibull(1/2, 1.5)").at(1)
    yield "survival", instant.survival, equal.sf(1.0)
    yield "density", instant.density, equal.df(1.0)
    yield "hazard", instant.hazard, equal.hf(1.0)
    yield "mean life, Weibull", system.mttf(0.5, 1.5), equal.mean()
    yield "least p", system.least_p(0.99).p, equal.equal_allocation(0.99)[0]


def difference(ours: Any, theirs: Any) -> float:
    """The greatest relative difference, or the number of sets that only one side has."""
    if isinstance(ours, set):
        return len(ours ^ theirs)
    pairs = zip(*(map(float, np.ravel(np.array(x, object))) for x in (ours, theirs)), strict=True)
    return max(0.0 if a == b else abs(1 - min(a, b) / max(a, b)) for a, b in pairs)


def main() -> None:
    print("| System | At | Value | Importance | Ratio anew | Ratio again | MB |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, keywords in TIMED:
        run = measure(partial(timed, name, keywords), threads=1)
        value, importance, value_again, importance_again = run.answer
        at = ", ".join(
            f"{k} = {'chessboard' if x == CHESSBOARD else x}" for k, x in keywords.items()
        )
        print(
            f"| `{name}` | {at} | {value:.3f} | {importance:.3f} | {importance / value:.1f} "
            f"| {importance_again / value_again:.1f} | {run.megabytes:.0f} |",
            flush=True,
        )
    worst: dict[tuple[str, str], float] = defaultdict(float)
    chances = np.random.default_rng(0)
    for lattice, system in itertools.islice(random_lattices(), SYSTEMS):
        p = chances.uniform(0.5, 0.99, lattice.shape)
        for peer, cases in (("relibmss", with_relibmss), ("RePyability", with_repyability)):
            for name, ours, theirs in cases(lattice, system, p):
                worst[peer, name] = max(worst[peer, name], difference(ours, theirs))
    print(f"\n| Peer | Measure | Greatest difference in {SYSTEMS} systems |\n|---|---|--:|")
    for (peer, name), gap in worst.items():
        print(f"| {peer} | {name} | {gap:.1g} |")
    if max(worst.values()) > 1e-6:
        sys.exit("a peer disagrees")


if __name__ == "__main__":
    main()
