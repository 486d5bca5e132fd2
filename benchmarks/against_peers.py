"""reliapoly beside relibmss and Graphillion, with the answers compared.

    python benchmarks/against_peers.py [WORD ...]

Runs the cases whose description has one of the words, or all of them, and prints a Markdown table.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from measure import Measured, load_kernels, measure


@dataclass(frozen=True)
class Case:
    work: str
    k: int
    window: tuple[int, ...]
    shape: tuple[int, ...]
    torus: bool = False
    max_memory: str | None = None

    @property
    def name(self) -> str:
        window, shape = (str(sides).replace(" ", "") for sides in (self.window, self.shape))
        within = "" if self.k == math.prod(self.window) else f"{self.k}-within-"
        return f"{'toroidal ' * self.torus}{within}{window}/{shape}"

    @property
    def p(self) -> list[float]:
        """A different chance for nearly every component."""
        return [(700 + cell * 37 % 251) / 1000 for cell in range(math.prod(self.shape))]


CASES = [
    Case("value", 4, (2, 2), (18, 18)),
    Case("value", 4, (2, 2), (19, 19)),
    Case("polynomial", 4, (2, 2), (16, 16)),
    Case("polynomial", 4, (2, 2), (17, 17)),
    Case("polynomial", 4, (2, 2), (18, 18)),
    Case("polynomial", 4, (2, 2), (18, 18), max_memory="200MB"),
    Case("polynomial", 2, (2, 2), (20, 20)),
    Case("polynomial", 2, (2, 2), (21, 21)),
    *(
        case
        for work in ("polynomial", "value")
        for case in (
            Case(work, 9, (3, 3), (13, 13)),
            Case(work, 3, (2, 2), (13, 13)),
            Case(work, 4, (2, 2), (9, 9), torus=True),
            Case(work, 8, (2, 2, 2), (5, 5, 5)),
        )
    ),
]
PEERS = {"value": ("relibmss", "Graphillion"), "polynomial": ("Graphillion",)}


def ours(case: Case, threads: int | None) -> Any:
    import numpy as np

    import reliapoly as rp

    system = rp.system(case.name)
    if case.work == "polynomial":
        return system.working_counts(threads=threads, max_memory=case.max_memory)
    return float(system.evaluate(np.reshape(case.p, case.shape), threads=threads).reliability)


def forecast(case: Case) -> tuple[float, float]:
    """The seconds and megabytes that a dry run expects."""
    import reliapoly as rp

    expected = rp.forecast(ours, case, None)
    return expected.seconds, expected.memory / 1e6


def load_peers() -> None:
    import peers  # noqa: F401


def theirs(case: Case, peer: str) -> Any:
    import peers

    lattice = peers.Lattice(case.shape, ((case.k, case.window),), (case.torus,) * len(case.shape))
    if case.work == "polynomial":
        return peers.graphillion_counts(lattice)
    return (peers.relibmss_value if peer == "relibmss" else peers.graphillion_value)(
        lattice, case.p
    )


@cache
def rival(case: Case, peer: str) -> Measured:
    return measure(partial(theirs, case, peer), load_peers, threads=1)


def row(case: Case) -> str:
    both, one = (
        measure(partial(ours, case, n), load_kernels, 1 if case.max_memory else 3, n)
        for n in (None, 1)
    )
    rivals = {peer: rival(replace(case, max_memory=None), peer) for peer in PEERS[case.work]}
    for result in (one, *rivals.values()):
        if case.work == "value":
            agree = math.isclose(result.answer, both.answer, rel_tol=1e-9)
        else:
            agree = result.answer == both.answer
        if not agree:
            sys.exit(f"the answers for {case.name} differ: {result.answer} and {both.answer}")
    seconds, megabytes = measure(partial(forecast, case), load_kernels).answer
    peer, best = min(rivals.items(), key=lambda item: item[1].seconds)
    limit = f", `max_memory={case.max_memory}`" if case.max_memory else ""
    return (
        f"| {case.work} of `{case.name}`{limit} | {peer} | {best.seconds:.1f} | {both.seconds:.2f} "
        f"| {best.seconds / both.seconds:.0f} | {best.seconds / one.seconds:.0f} "
        f"| {best.megabytes:.0f} | {both.megabytes:.0f} "
        f"| {seconds / both.seconds:.1f}, {megabytes / both.megabytes:.1f} |"
    )


def main(words: list[str]) -> None:
    print(
        "| Work | Faster peer | Its s | Our s | Ratio | On one thread | Its MB | Our MB "
        "| Forecast over actual: s, MB |\n|---|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    for case in CASES:
        if not words or any(word in f"{case.work} {case.name}" for word in words):
            print(row(case), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
