"""Long runs beside the few lines of plain Python that a textbook suggests.

Run ``python benchmarks/long_runs.py``. Each time is the least processor time of five calls, after
one that loads the kernels. The baselines work in floats, and certify nothing.
"""

import functools
import time
import tracemalloc

import numpy as np

import reliapoly as rp


def equal_line(k, n, p):
    """R(0), …, R(n) from R(n) = R(n-1) - p·q^k·R(n-k-1)."""
    q = 1 - p
    values, start = [1.0] * k + [1 - q**k], p * q**k
    for i in range(k + 1, n + 1):
        values.append(values[i - 1] - start * values[i - k - 1])
    return values


def equal_ring(k, n, p):
    line = equal_line(k, n, p)
    return p * p * sum((s + 1) * (1 - p) ** s * line[n - s - 2] for s in range(k))


def unequal_line(k, array):
    """The same recurrence, with a running product of the last k chances of failure."""
    p, q = array.tolist(), (1 - array).tolist()
    product = float(np.prod(q[:k]))
    values = [1.0] * k + [1 - product]
    for i in range(k, len(p)):
        product *= q[i] / q[i - k]
        values.append(values[i] - values[i - k] * p[i - k] * product)
    return values[-1]


def timed(function):
    result, times = function(), []
    for _ in range(5):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return result, min(times)


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def near(p, n):
    return p * np.random.default_rng(1).uniform(0.5, 1.5, n)


def reliability(name, p):
    return float(rp.system(name).evaluate(p=p).reliability)


def row(name, p, baseline=None):
    ours, seconds = timed(lambda: reliability(name, p))
    text = f"{name:54} {'unequal' if np.ndim(p) else p!s:8} {ours:.12f} {seconds:8.4f} s"
    if baseline:
        theirs, their_seconds = timed(baseline)
        if abs(theirs - ours) > 1e-8:
            raise SystemExit(f"{name}: the baseline gives {theirs}, and reliapoly {ours}")
        text += f"  baseline {their_seconds:.4f} s, {their_seconds / seconds:.1f} times as long"
    print(text, flush=True)


def main():
    n = 10**6
    reliability("consecutive-1000-out-of-1000000:F", near(0.01, n))
    for k, p in (1000, 0.01), (5000, 0.002):
        name, array = f"consecutive-{k}-out-of-{n}:F", near(p, n)
        row(name, p, lambda k=k, p=p: equal_line(k, n, p)[-1])
        row(f"circular {name}", p, functools.partial(equal_ring, k, n, p))
        row(name, array, functools.partial(unequal_line, k, array))
        row(f"circular {name}", array)
    name = "circular consecutive-500-out-of-10000:F"
    row(name, 0.01, functools.partial(equal_ring, 500, 10000, 0.01))
    row(name, near(0.01, 10000))
    row("consecutive-100000-out-of-1000000000000:F", 0.0002)
    for k in 30, 100:
        line, ring = (
            timed(rp.system(f"{kind}consecutive-{k}-out-of-n:F").generating_function)[1]
            for kind in ("", "circular ")
        )
        print(f"generating function, k = {k}: line {line:.4f} s, ring {ring / line:.1f} times that")
    for length in n, 10 * n:
        name = f"consecutive-1000-out-of-{length}:F"
        equal, unequal = (
            peak_megabytes(functools.partial(reliability, name, p))
            for p in (0.01, near(0.01, length))
        )
        print(f"memory at n = {length}: {equal:.2f} MB equal, {unequal:.0f} MB unequal")


if __name__ == "__main__":
    main()
