"""Tori beside a dense transfer matrix in NumPy, and the largest rings within the default limits.

    python benchmarks/tori.py

The baseline gives R alone, for the 2 x 2 block alone, with no bound on its error. Each side runs in
a new process, may use every core, and builds its matrix or automaton anew in each repeat.
"""

from __future__ import annotations

import functools
import sys

import numpy as np
from measure import load_kernels, measure

import reliapoly as rp

Q = 0.3
TARGET, MOST_MEGABYTES = 3, 1000
UNEQUAL = "0.2 + (i + 14*j)/1000"


def dense_trace(n: int) -> float:
    """R of the n x n torus, for an even n. A row's state is its set of adjacent failed pairs."""

    def turned(rows):
        return (rows >> 1 | rows << (n - 1)) & (2**n - 1)

    rows = np.arange(2**n, dtype=np.int32)
    failed = sum(rows >> i & 1 for i in range(n))
    states, state_of = np.unique(rows & turned(rows), return_inverse=True)
    root = np.sqrt(np.bincount(state_of, Q**failed * (1 - Q) ** (n - failed)))
    matrix = np.multiply(states[:, None] & states == 0, root)
    matrix *= root[:, None]
    least = states
    for image in (states, sum((states >> i & 1) << (n - 1 - i) for i in range(n))):
        for _ in range(n):
            image = turned(image)
            least = np.minimum(least, image)
    _, starts, sizes = np.unique(least, return_index=True, return_counts=True)
    columns = matrix[:, starts]
    for _ in range(n // 2 - 1):
        columns = matrix @ columns
    return float((columns**2).sum(axis=0) @ sizes)


def prepare() -> None:
    for digits in (12, 20):
        rp.system("toroidal (2,2)/(10,10)").evaluate(q=Q, digits=digits)
    load_kernels()


def value(name: str, q: object) -> str:
    return str(rp.system(name).evaluate(q=q).reliability)


def states(name: str) -> str:
    return f"{sum(rp.system(name).working_counts()):.6e} states"


def main() -> None:
    print("| Work | Result | Seconds | MB | NumPy's seconds | Its MB | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    missed = []
    for n, repeats in ((12, 5), (14, 5), (16, 2)):
        name = f"toroidal (2,2)/({n},{n})"
        ours = measure(functools.partial(value, name, Q), prepare, repeats)
        base = measure(functools.partial(dense_trace, n), None, repeats)
        if abs(float(ours.answer) / base.answer - 1) > 1e-11:
            sys.exit(f"{name}: {ours.answer} differs from NumPy's {base.answer}")
        ratio = base.seconds / ours.seconds
        print(
            f"| `{name}`, q = {Q} | {ours.answer} | {ours.seconds:.3f} | {ours.megabytes:.0f} "
            f"| {base.seconds:.3f} | {base.megabytes:.0f} | {ratio:.1f} |",
            flush=True,
        )
        if n > 12 and (ratio < TARGET or ours.megabytes > MOST_MEGABYTES):
            missed.append(name)
    for name, note, call in [
        ("toroidal (2,2)/(18,18)", f"q = {Q}", functools.partial(value, q=Q)),
        ("toroidal (2,2)/(14,14)", f"q = {UNEQUAL}", functools.partial(value, q=UNEQUAL)),
        ("circular (2,2)/(14,100)", f"q = {Q}", functools.partial(value, q=Q)),
        ("toroidal (1,2)-or-(2,1)/(16,16)", "all counts", states),
    ]:
        ours = measure(functools.partial(call, name), prepare)
        figures = f"{ours.answer} | {ours.seconds:.1f} | {ours.megabytes:.0f}"
        print(f"| `{name}`, {note} | {figures} | | | |", flush=True)
    if missed:
        sys.exit(f"not {TARGET} times faster in under {MOST_MEGABYTES} MB: {', '.join(missed)}")


if __name__ == "__main__":
    main()
