"""Unequal components in a Markov chain, beside independent ones under the same rule.

    python benchmarks/laws.py

Times are processor seconds of one call, with the reading of the probabilities counted.
"""

from __future__ import annotations

import sys
import time
import timeit
from collections.abc import Callable

import numpy as np
from measure import load_kernels

import reliapoly as rp

TARGET = 10


def timed(call: Callable[[], object]) -> float:
    """The best of seven times."""
    return min(timeit.repeat(call, timer=time.process_time, repeat=7, number=1))


def main() -> int:
    """Print the ratios. The exit status is 1 if one is above the target."""
    load_kernels()
    line = rp.system("consecutive-3-out-of-100000:F")
    generator = np.random.default_rng(1)
    arrays = generator.uniform(0.001, 0.02, 100_000), generator.uniform(0.01, 0.1, 100_000)
    worst = 0.0
    for form, (a, b) in (("arrays", arrays), ("lists", [x.tolist() for x in arrays])):
        independent = timed(lambda a=a: line.evaluate(q=a))
        chained = timed(lambda a=a, b=b: line.evaluate(components=rp.Markov(0.01, a[1:], b[1:])))
        worst = max(worst, ratio := chained / independent)
        print(f"{form}: independent {independent:.4f} s, chain {chained:.4f} s, ratio {ratio:.1f}")
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
