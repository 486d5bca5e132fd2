"""How often the truth lies within an estimate's error, on random systems that can be solved.

python benchmarks/calibration.py [SEED] [SYSTEMS]

The truth comes from the exact engine. The estimates are then denied the sweep of the whole system,
and of any strip whose cross-section is over a random limit, as they would be on a large lattice.
The exit status is 1 unless each method is within 3 errors in 99 % of its cases, and 10 in all.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import random
import statistics
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
from flint import arb

import reliapoly as rp
from reliapoly.bounds import enclosure, estimate, sampling, strip_ratios
from reliapoly.bounds.placements import Placements
from reliapoly.engine.build.generic import structure_of
from reliapoly.exact.values import certified_pair, marking_probabilities
from reliapoly.model.description import order_by_kind
from reliapoly.model.structure import Structure
from reliapoly.numerics.balls import precision
from reliapoly.runtime.job import Job

SECONDS = 0.12
KINDS = ("block", "within", "pattern", "gaps", "connected", "turned", "or", "total", "and", "runs")


def random_rule(draw: random.Random, kind: str, axes: int) -> Any:
    reach = {1: draw.choice([5, 10]), 2: 3, 3: 2}[axes]
    window = [draw.randint(1, reach) for _ in range(axes)]
    window[draw.randrange(axes)] = draw.randint(2, reach)
    if kind == "block":
        return rp.Block(draw.randint(2, 80) if axes == 1 else window)
    if kind == "within":
        return rp.Within(draw.randint(2, math.prod(window)), window)
    if kind in ("pattern", "gaps"):
        steps = [1] * axes
        steps[draw.randrange(axes)] = draw.randint(2, 4) if kind == "gaps" else 1
        offsets = (range(0, max(2, min(reach, 4)) * step, step) for step in steps)
        cells = list(itertools.product(*offsets))
        return rp.Pattern(draw.sample(cells, draw.randint(2, 4)))
    if kind == "connected":
        return rp.Connected(draw.randint(2, 3))
    if kind == "runs":
        return rp.Runs(draw.randint(2, 4), draw.randint(2, 5))
    first, second = (random_rule(draw, draw.choice(KINDS[:4]), axes) for _ in range(2))
    if kind == "turned":
        return rp.Turned(first)
    if kind == "total":
        return first | rp.Total(draw.randint(3, 25))
    return first | second if kind == "or" else first & second


def random_case(draw: random.Random, kind: str) -> tuple[rp.System, Any]:
    """A system, and the chance that each component works."""
    axes = 1 if kind == "runs" else draw.choice([1, 2, 2, 2, 3])
    sides = {1: [(30, 400)], 2: [(12, 40), (6, 13)], 3: [(5, 14), (3, 4), (3, 4)]}[axes]
    shape = [draw.randint(*ends) for ends in draw.sample(sides, axes)]
    wrap = [draw.random() < 0.35 for _ in shape]
    system = rp.System(shape, random_rule(draw, kind, axes), wrap, draw.choice("FFG"))
    # The chance that one placement is met runs from very rare to common.
    fewest = min(stencil.k for stencil in structure_of(system).all_stencils)
    marking: Any = 10 ** (
        -draw.choice([draw.uniform(0.3, 3.5)] * 2 + [draw.uniform(3, 12)]) / fewest
    )
    if draw.random() < 0.1:
        marking = draw.choice([0.7, 0.9, 0.97])
    if draw.random() < 0.35:
        powers = draw.choice([[0.8, 1, 1.3], [0.3] + [1.2] * 9])
        marking **= np.reshape(draw.choices(powers, k=system.size), shape)
    return system, np.round(1 - marking if system.kind == "F" else marking, 9).tolist()


@contextlib.contextmanager
def without_exact_route(whole: Structure, widest: int) -> Iterator[None]:
    def limited(structure: Structure, *others: Any) -> Any:
        across = structure.size // max(structure.shape)
        if structure == whole or (structure.all_stencils and across > widest):
            raise rp.TooLargeError("the exact route is switched off")
        return certified_pair(structure, *others)

    with contextlib.ExitStack() as stack:
        for module in (estimate, enclosure, strip_ratios):
            stack.enter_context(mock.patch.object(module, "certified_split", limited))
        yield


def trials(system: rp.System, p: Any, draw: random.Random) -> Iterator[tuple[str, Any, Any, Any]]:
    """For each method that applies: its name, its miss, its error, and the enclosure's width."""
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, p, None)
    job, seed = Job(max_seconds=0.4, threads=1), draw.randrange(10**6)
    across = structure.size // max(structure.shape)
    widest = draw.randint(math.ceil(across / 2), across)
    split = certified_pair(structure, chances, 70, job)
    if not (split[0] > 0 and split[1] > 0):
        return
    with without_exact_route(structure, widest):
        ends = system.enclose(p, seconds=SECONDS / 2, threads=1)
        # The smaller of R and F has the more accurate ends, and the same absolute error.
        truth, name = min(
            zip(order_by_kind(system, split), ("reliability", "unreliability"), strict=True),
            key=lambda pair: pair[0].mid(),
        )
        width = arb(getattr(ends, name).upper) - arb(getattr(ends, name).lower)
        with contextlib.suppress(rp.TooLargeError):
            found = system.estimate(p, seconds=SECONDS, seed=seed, threads=1)
            result = _miss(arb(getattr(found, name)), truth), arb(found.error), width
            yield "estimate()", *result
            if "with the total" in found.method:
                yield "The total by itself", *result
            elif "sublattices" in found.method:
                yield "Independent sublattices", *result
            elif found.method.startswith("the middle"):
                yield "The middle of the enclosure", *result
        # The other methods are tried by themselves, with no enclosure to correct them.
        guesses: dict[str, Any] = {
            "Sampling of lattices": sampling.by_lattices(structure, chances, seed, SECONDS, job)
        }
        if structure.total is None and not structure.conjunctions:
            deadline = time.monotonic() + SECONDS
            guesses["Ratios of strips"] = strip_ratios.by_strips(structure, chances, deadline, job)
            places = Placements(structure, chances, job)
            guesses["Sampling of rare clumps"] = sampling.by_clumps(places, seed, SECONDS / 2, job)
    proved = estimate._log_interval_of(ends)
    for method, guess in guesses.items():
        if guess:
            miss = _miss(arb(guess[0]), enclosure.log_unmet(split))
            yield method, miss, arb(guess[1]), proved.high - proved.low


def _miss(value: Any, truth: Any) -> Any:
    """The distance to the nearest point of the ball that holds the truth."""
    return (value - truth).abs_lower()


def main(seed: int = 1, systems: int = 600) -> int:
    misses, sizes, solved = defaultdict(list), defaultdict(list), Counter[str]()
    rp.system("(2,2)/(18,19)").evaluate(0.9)  # This loads the compiled kernels.
    for number in itertools.count():
        if solved.total() == systems:
            break
        draw, kind = random.Random(f"{seed} {number}"), KINDS[solved.total() % len(KINDS)]
        system, p = random_case(draw, kind)
        try:
            with precision(600):
                results = list(trials(system, p, draw))
        except rp.TooLargeError:
            continue
        solved[kind] += bool(results)
        for method, miss, error, width in results:
            misses[method].append(float(miss / error) if miss > 0 else 0.0)
            sizes[method].append(float(error / width) if width.is_finite() and width > 0 else 0.0)
            if not misses[method][-1] <= 3:
                print(f"{method}: {misses[method][-1]:.3g} errors off in case {number}, {system}")
    print(f"\nSeed {seed}: {systems} systems, of the kinds {dict(solved)}\n")
    print("| Method | Cases | Within 3 errors | Worst, in errors | Median error / width |")
    print("|---|--:|--:|--:|--:|")
    passed = True
    for method, found in sorted(misses.items()):
        share, size = np.mean(np.array(found) <= 3), statistics.median(sizes[method])
        print(f"| {method} | {len(found)} | {100 * share:.1f} % | {max(found):.1f} | {size:.2g} |")
        passed &= bool(share >= 0.99 and np.max(found) <= 10)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
