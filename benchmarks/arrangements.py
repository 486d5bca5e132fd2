"""The search for the best arrangement, beside a compiled search of all permutations.

    python benchmarks/arrangements.py            the targets
    python benchmarks/arrangements.py reach      how far the proofs reach in the default time

Times are processor seconds of one thread, with the kernels loaded and the automaton built anew.
The baseline works in doubles on the same merged diagram, and permutations with a common start
share its sweep. If a full run would take over 20 s, some branches are timed and scaled.
"""

from __future__ import annotations

import itertools
import math
import random
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numba
import numpy as np

import reliapoly as rp
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order, forget
from reliapoly.measures.arrangements.diagram import Diagram
from reliapoly.runtime.job import Job

LONGEST_BASELINE = 20
FAMILIES = [
    [f"consecutive-2-out-of-{n}:F" for n in range(16, 26, 2)],
    [f"consecutive-3-out-of-{n}:F" for n in range(16, 26)],
    [f"consecutive-4-out-of-{n}:F" for n in range(14, 26)],
    [f"circular consecutive-3-out-of-{n}:F" for n in range(12, 26)],
    ["(2,2)/(3,5)", "(2,2)/(4,4)", "(2,2)/(3,6)", "(2,2)/(4,5)"],
]


@numba.njit(error_model="numpy")
def least_of_branch(table: Any, starts: Any, q: Any, fixed: int) -> float:
    """The least unreliability of all permutations of q that keep its first entries in place."""
    cells, least = len(q), 1.0
    values, choice = np.zeros(starts[-1]), np.arange(cells)
    values[-1], depth = 1.0, 0
    while True:
        q[depth], q[choice[depth]] = q[choice[depth]], q[depth]
        x, cell = q[depth], cells - 1 - depth
        after = starts[cell + 1]
        for row in range(starts[cell], after):
            values[row] = (1 - x) * values[table[row, 0]] + x * values[table[row, 1]]
        if depth < cells - 1:
            depth += 1
            choice[depth] = depth
            continue
        least = min(least, values[0])
        while True:
            q[depth], q[choice[depth]] = q[choice[depth]], q[depth]
            choice[depth] += 1
            if choice[depth] < cells:
                break
            depth -= 1
            if depth < fixed:
                return least


def all_permutations(system: rp.System, p: list[Fraction]) -> tuple[float, float | None]:
    """The baseline's seconds, and the least unreliability unless it was only sampled."""
    automaton = best_sweep_order(structure_of(system).fitted()).automaton(Job())
    table, starts = Diagram.of(automaton, True, True).flat
    table = table + np.repeat(starts[1:-1], np.diff(starts[:-1]))[:, None]
    fixed = table.astype(np.uint64), starts.astype(np.uint64)
    q = np.array([float(1 - x) for x in p])
    least_of_branch(*fixed, q.copy(), len(q) - 2)
    branches, least = list(itertools.permutations(range(len(q)), 2)), 1.0
    start = time.process_time()
    for done, branch in enumerate(branches, 1):
        order = [*branch, *(i for i in range(len(q)) if i not in branch)]
        least = min(least, least_of_branch(*fixed, q[order], 2))
        seconds = (time.process_time() - start) * len(branches) / done
        if done == 10 and seconds > LONGEST_BASELINE:
            return seconds, None
    return seconds, least


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    forget()
    start = time.process_time()
    return call(), time.process_time() - start


def values(count: int) -> list[Fraction]:
    """Distinct reliabilities of three decimals between 0.5 and 1, in rising order."""
    return [Fraction(x, 1000) for x in sorted(random.Random(0).sample(range(500, 1000), count))]


def searched(name: str, seconds: float = 60) -> tuple[Any, float]:
    system = rp.system(name)
    return timed(lambda: system.best_arrangement(values(system.size), seconds=seconds))


def targets() -> bool:
    met = []
    for name in ("consecutive-3-out-of-12:F", "(2,2)/(3,4)"):
        found, seconds = min((searched(name) for _ in range(3)), key=lambda run: run[1])
        baseline, least = all_permutations(rp.system(name), values(12))
        agrees = least is None or math.isclose(least, 1 - found.reliability, rel_tol=1e-12)
        how = "scaled from 10 of 132 branches" if least is None else f"agrees: {agrees}"
        print(
            f"{name}: proved {found.proved} in {seconds:.3f} s; all permutations {baseline:.1f} s "
            f"({how}); {baseline / seconds:.0f} times faster (target 20)"
        )
        met.append(found.proved and agrees and baseline >= 20 * seconds)

    found, seconds = searched("consecutive-3-out-of-14:F")
    print(f"consecutive-3-out-of-14:F: proved {found.proved} in {seconds:.2f} s (target 60)")
    met.append(found.proved)

    found, seconds = searched("consecutive-2-out-of-50:F", 10)
    ranks = [values(50).index(x) + 1 for x in found.arrangement]
    left = [i if i % 2 else 52 - i for i in range(1, 26)]
    right = [i + 1 if i % 2 else 51 - i for i in range(1, 26)]
    met.append(ranks == left + right[::-1])
    print(
        f"consecutive-2-out-of-50:F: the known optimum {met[-1]}, R = "
        f"{float(found.reliability):.6f}, bound {float(found.bound):.6f}, {seconds:.1f} s"
    )

    grid, p = rp.system("(2,2)/(10,10)"), values(100)
    found, seconds = searched("(2,2)/(10,10)", 10)
    placed = []
    for common in (p[0], sum(p) / 100, p[-1]):
        places = np.argsort(np.array(grid.importance(p=common), float).reshape(-1), kind="stable")
        arrangement = np.array(p, object)[np.argsort(places)].reshape(10, 10)
        placed.append(grid.evaluate(arrangement, exact=True).reliability)
    met.append(found.reliability >= max(placed))
    print(
        f"(2,2)/(10,10): R = {float(found.reliability):.6f}, by Birnbaum importance "
        f"{float(max(placed)):.6f}, bound {float(found.bound):.10f}, {seconds:.1f} s"
    )
    return all(met)


def reach() -> bool:
    for family in FAMILIES:
        for name in family:
            found, seconds = searched(name)
            print(f"{name}: proved {found.proved}, {seconds:.1f} s", flush=True)
            if not found.proved:
                break
    return True


if __name__ == "__main__":
    searched("consecutive-2-out-of-5:F")
    sys.exit(not (reach() if sys.argv[1:] == ["reach"] else targets()))
