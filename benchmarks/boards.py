"""A 12 x 12 grid given as shuffled edges, beside the same system given by name.

    python benchmarks/boards.py

Times are processor seconds for one certified value, with no automaton kept from an earlier call.
They include finding the order. A path of at most 3 vertices is the same as a connected set.
"""

from __future__ import annotations

import itertools
import random
import sys
import time

from measure import load_kernels

import reliapoly as rp
from reliapoly.engine.build.sweep_order import forget

SIDE, TARGET, SHUFFLES = 12, 10, 3


def shuffled_edges(seed: int) -> list[tuple[int, int]]:
    """The edges of the grid, with its vertices numbered at random, in a random order."""
    coin = random.Random(seed)
    cells = list(itertools.product(range(SIDE), repeat=2))
    label = dict(zip(cells, coin.sample(range(len(cells)), len(cells)), strict=True))
    pairs = [((i, j), other) for i, j in cells for other in [(i + 1, j), (i, j + 1)]]
    edges = [(label[a], label[b]) for a, b in pairs if b in label]
    return coin.sample(edges, len(edges))


def timed(system: rp.System) -> tuple[str, float]:
    """The reliability at p = 0.9, and the time that it takes."""
    forget()
    start = time.process_time()
    return str(system.evaluate(p=0.9).reliability), time.process_time() - start


def main() -> None:
    """Print the times, and fail if a ratio is above the target."""
    load_kernels()
    print("| k | R | By name, s | As edges, s | Ratio |\n|--:|--:|--:|--:|--:|")
    ratios = []
    for k in (2, 3):
        named = [timed(rp.System((SIDE, SIDE), rp.Connected(k))) for _ in range(SHUFFLES)]
        edges = [timed(rp.System.from_graph(shuffled_edges(seed), k)) for seed in range(SHUFFLES)]
        if len(values := {value for value, _ in named + edges}) > 1:
            sys.exit(f"the values for k = {k} differ: {values}")
        base, ours = (sorted(t for _, t in runs)[SHUFFLES // 2] for runs in (named, edges))
        ratios.append(ours / base)
        print(f"| {k} | {values.pop()} | {base:.3f} | {ours:.3f} | {ours / base:.1f} |")
    if max(ratios) > TARGET:
        sys.exit(f"a ratio is above {TARGET}")


if __name__ == "__main__":
    main()
