"""A table of many short rows, on one core and on two.

python benchmarks/table_cores.py [ROWS ...]
"""

from __future__ import annotations

import resource
import subprocess
import sys
import time


def run(rows: int, jobs: int) -> tuple[bytes, float, float]:
    """The table, the seconds that it took, and the processor seconds of all its processes."""
    command = [sys.executable, "-m", "reliapoly", "table", "consecutive-2-out-of-5:F", "--quiet"]
    command += ["--over", f"p={1 / rows:.10f}..1:{1 / rows:.10f}", "--jobs", str(jobs)]
    used, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    table = subprocess.run(command, check=True, capture_output=True).stdout
    seconds = time.perf_counter() - start
    return table, seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def main() -> None:
    print("| Rows | Seconds, one core | Two cores | Speed-up | Processor time, two over one |")
    print("|--:|--:|--:|--:|--:|")
    for rows in map(int, sys.argv[1:] or (10_000, 100_000)):
        (table, one, used_by_one), (same, two, used_by_two) = run(rows, 1), run(rows, 2)
        if table != same:
            raise SystemExit(f"the tables of {rows:,} rows differ")
        ratios = f"{one / two:.2f} | {used_by_two / used_by_one:.2f}"
        print(f"| {rows:,} | {one:.1f} | {two:.1f} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
