"""Time and memory at ten times the length, the digits and the rows of a table.

python benchmarks/growth.py
"""

from __future__ import annotations

import tracemalloc
from functools import partial

from measure import load_kernels, measure

import reliapoly as rp


def unequal(length: int) -> None:
    rp.system(f"(2,2)/({length},10)").evaluate("0.7 if (i+j) % 2 else 0.75")


def equal(length: int) -> None:
    rp.system(f"(2,2)/({length},6)").evaluate(0.9)


def polynomial(length: int) -> None:
    rp.system(f"(2,2)/({length},4)").working_counts()


def digits(count: int) -> None:
    rp.system("(2,2)/(8,8)").evaluate("sqrt(1/2)", digits=count)


def rows(count: int) -> None:
    rp.table("(2,2)/(5,5)", {"q": [f"{i}/{count}" for i in range(count)]})


CASES = [
    ("length, one value of unequal components", unequal, 1000, "10"),
    ("length, one value of equal components", equal, 10**8, "1.1"),
    ("length, the whole polynomial", polynomial, 200, "100 to 1,000"),
    ("digits", digits, 5000, "10 to 40"),
    ("rows of a table", rows, 300, "10"),
]


def allocated(call: partial[None]) -> int:
    tracemalloc.start()
    call()
    return tracemalloc.get_traced_memory()[1]


def main() -> None:
    print("| Ten times the | From | Seconds | Time ratio | The method demands | Memory ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, work, size, demanded in CASES:
        calls = [partial(work, size), partial(work, 10 * size)]
        small, large = (measure(call, load_kernels, 2).seconds for call in calls)
        less, more = (measure(partial(allocated, call), load_kernels).answer for call in calls)
        print(
            f"| {name} | {size:,} | {small:.2f} | {large / small:.1f} | {demanded} "
            f"| {more / less:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
