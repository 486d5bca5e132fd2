"""Koutras's two tables with the exact or enclosed value, and the 1024 x 768 display.

python benchmarks/large_lattices.py
"""

from __future__ import annotations

import time

import reliapoly as rp
from reliapoly.papers import koutras

ROWS = [(n, k) for n in (3, 5, 10, 20, 50) for k in (2, 3, 4) if k == 2 or k + 1 < n]


def row(n: int, k: int, p: str) -> str:
    system = rp.system(f"({k},{k})/({n},{n})")
    bounds = system.bounds(p, digits=30)
    bounds.pop("yuge", None)
    start = time.perf_counter()
    found = system.enclose(p)
    seconds = time.perf_counter() - start
    lower, upper = found.unreliability.lower, found.unreliability.upper
    cells = [n, k, *(f"{bound.value:.4f}" for bound in bounds.values())]
    if found.method == "exact sweep":
        for ends in (found.reliability, found.unreliability):
            assert ends.upper - ends.lower < 1e-10 * ends.lower
        cells += [f"{found.reliability.lower:.10g}", "", ""]
    else:
        gap = bounds["esary-proschan"].unreliability - max(
            bound.unreliability for bound in bounds.values() if bound.side == "upper"
        )
        guess = system.estimate(p).reliability
        assert guess in found.reliability
        cells += [found.reliability, f"{float(gap / (upper - lower)):,.0f}", guess]
    return "| " + " | ".join(map(str, [*cells, f"{seconds:.1f}"])) + " |"


def main() -> None:
    for p in (koutras.TABLE_1, koutras.TABLE_2):
        print("| n | k | E&P | UB | F&K | C-S | CP | R, certified | Narrower by | Estimate | s |")
        print("|--:|--:|--:|--:|--:|--:|--:|---|--:|---|--:|")
        for n, k in ROWS:
            print(row(n, k, p), flush=True)
        print()
    display = rp.system("10-within-(10,10)-out-of-(1024,768):F")
    for call in (display.enclose, display.estimate):
        start = time.perf_counter()
        print(call(q=0.01), f"{time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
