"""A curve of 10,000 values beside a single value.

    python benchmarks/curves.py

Times are processor seconds, the best of three, with the compiled kernels loaded.
"""

from __future__ import annotations

import sys
import time
import timeit

import numpy as np
from measure import load_kernels

import reliapoly as rp

TARGET = 100


def main() -> int:
    """Print the times and the largest error at 21 of the values. Fail if a target is missed."""
    load_kernels()
    system, values = rp.system("(2,2)/(10,10)"), np.linspace(0, 1, 10_000)
    one, all_of_them = (
        min(timeit.repeat(call, timer=time.process_time, number=1, repeat=3))
        for call in (lambda: system.evaluate(p=0.9), lambda: system.curve(p=values))
    )
    curve, error = system.curve(p=values), 0.0
    for i in np.linspace(1, 9998, 21).astype(int):
        true = system.evaluate(p=values[i], digits=16)
        for name in ("reliability", "unreliability"):
            error = max(error, abs(getattr(curve, name)[i] / float(getattr(true, name)) - 1))
    print("| System | One value, s | 10,000 values, s | Ratio | Relative error |")
    print("|---|--:|--:|--:|--:|")
    print(f"| `{system}` | {one:.4f} | {all_of_them:.3f} | {all_of_them / one:.0f} | {error:.0e} |")
    return int(all_of_them > TARGET * one or error > 1e-10)


if __name__ == "__main__":
    sys.exit(main())
