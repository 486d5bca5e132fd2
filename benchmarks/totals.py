"""Values of k-out-of-n systems beside SciPy, and at ten times the length.

    python benchmarks/totals.py

Times are processor seconds of one call, with the reading of the probabilities counted. SciPy's
numbers are doubles without an error bound, and it gives R alone; ours are R and F, certified.
"""

from __future__ import annotations

import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import load_kernels
from scipy import stats

import reliapoly as rp

TARGET = 3


def timed(call: Callable[[], Any], repeats: int = 3) -> tuple[Any, float]:
    """The answer, and the best time of some repeats."""
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        answer = call()
        best = min(best, time.process_time() - start)
    return answer, best


def near_half(size: int) -> np.ndarray:
    """Distinct probabilities of 16 or 17 digits."""
    return np.random.default_rng(1).uniform(0.45, 0.55, size)


def unequal() -> float:
    """Print the times beside SciPy's, and give the least ratio."""
    size = 100_000
    system, ratios = rp.system(f"{size // 2}-out-of-{size}:F"), []
    cases = {
        "uniform on (0.45, 0.55)": near_half(size),
        "0.5 + i/10^6": 0.5 + np.arange(1, size + 1) / 1e6,
        "0.49 and 0.51 in turn": np.resize([0.49, 0.51], size),
    }
    print(f"| p of `{system}` | R | F | `poisson_binom` s | Our s | Ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    formula = "0.5 + i/10^6"
    cases[f"the formula `{formula}`"] = cases[formula]
    for label, p in cases.items():
        given = formula if label.startswith("the formula") else p
        theirs, base = timed(lambda p=p: stats.poisson_binom.cdf(size // 2 - 1, 1 - p), 1)
        value, ours = timed(lambda p=given: system.evaluate(p=p))
        if abs(theirs / float(value.reliability) - 1) > 1e-9:
            sys.exit(f"SciPy has {theirs} for {label}, and we have {value.reliability}")
        ratios.append(base / ours)
        print(
            f"| {label} | {value.reliability} | {value.unreliability} | {base:.2f} | {ours:.3f} "
            f"| {base / ours:.1f} |"
        )
    return min(ratios)


def equal() -> None:
    print("| System, at p = 0.4 | Digits | R | Seconds |\n|---|--:|--:|--:|")
    for tenths, power, digits in [(4, 8, 12), (4, 12, 12), (5, 12, 12), (4, 18, 12), (4, 8, 1000)]:
        k, size = tenths * 10 ** (power - 1), 10**power
        system = rp.system(f"{k}-out-of-{size}:G")
        value, seconds = timed(lambda s=system, d=digits: s.evaluate(p=0.4, digits=d))
        theirs = stats.binom.sf(float(k - 1), float(size), 0.4)
        if power <= 12 and abs(theirs - float(value.reliability)) > 1e-9:
            sys.exit(f"SciPy has {theirs} for {system}, and we have {value.reliability}")
        shown = system.evaluate(p=0.4).reliability
        print(
            f"| {tenths}·10^{power - 1} out of 10^{power}:G | {digits} | {shown} | {seconds:.4f} |"
        )


def growth() -> None:
    print("| Unequal components, k = n/2 | Seconds | MB allocated by Python and NumPy |")
    print("|--:|--:|--:|")
    for size in (100_000, 1_000_000):
        system, p = rp.system(f"{size // 2}-out-of-{size}:F"), near_half(size)
        seconds = timed(lambda s=system, p=p: s.evaluate(p=p), 1)[1]
        tracemalloc.start()
        system.evaluate(p=p)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {size:,} | {seconds:.2f} | {peak / 1e6:.0f} |")


def main() -> None:
    load_kernels()
    least = unequal()
    for table in (equal, growth):
        print()
        table()
    if least < TARGET:
        sys.exit(f"a value was less than {TARGET} times faster than SciPy's")


if __name__ == "__main__":
    main()
