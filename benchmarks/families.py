"""The derivation of each family beside the import of SymPy.

    python benchmarks/families.py

Each derivation, of the generating function and the recurrence, runs in a new process after the
imports, so no cache helps it. Times are processor seconds, and each row
shows the slowest of a line and a ring, as :F and as :G.
"""

from __future__ import annotations

import itertools
import subprocess
import sys

FAMILIES = [
    "consecutive-k-out-of-n",
    "m-consecutive-k-out-of-n",
    "2-within-consecutive-m-out-of-n",
    "k-out-of-n",
    "(m,s)-out-of-(m,n)",
    "6-consecutive-k-out-of-n",
]
TARGET = 2
PROGRAM = """
import sys, time
start = time.process_time()
import sympy
imported = time.process_time() - start
import reliapoly
system = reliapoly.system(sys.argv[1])
start = time.process_time()
system.generating_function(basis="short"), system.recurrence(basis="short")
print(imported, time.process_time() - start)
"""


def seconds(name: str) -> tuple[float, float]:
    """The times of the import and of the derivation."""
    output = subprocess.check_output([sys.executable, "-c", PROGRAM, name], text=True)
    imported, derived = map(float, output.split())
    return imported, derived


def main() -> None:
    print("| Family | Seconds | Times the import of SymPy |\n|---|--:|--:|")
    worst = 0.0
    for family in FAMILIES:
        variants = itertools.product(("", "circular "), "FG")
        runs = [seconds(f"{wrap}{family}:{kind}") for wrap, kind in variants]
        base, ours = min(run[0] for run in runs), max(run[1] for run in runs)
        print(f"| `{family}` | {ours:.2f} | {ours / base:.2f} |")
        worst = max(worst, ours / base)
    if worst > TARGET:
        sys.exit(f"a derivation took more than {TARGET} times the import of SymPy")


if __name__ == "__main__":
    main()
