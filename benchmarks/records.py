"""The largest results, each confirmed by a second route.

    python benchmarks/records.py [states] [polynomial] [function]

Prints the time and memory of the first route, and a fingerprint of the result.
"""

from __future__ import annotations

import hashlib
import random
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from measure import load_kernels, measure

import reliapoly as rp

LIMITS = {"max_memory": "12GB"}
BLOCKS, WINDOWS = rp.system("(2,2)/(24,24)"), rp.system("2-within-(2,2)/(26,26)")
STRIP = rp.system("2-within-(2,2)/(n,14)")


def states() -> int:
    return int(BLOCKS.evaluate(0.5, exact=True, **LIMITS).reliability * 2**BLOCKS.size)


def confirm_states(count: int) -> str:
    """Modulo a spare prime, by a sweep over whole rows that shares no code with the engine."""
    import numpy as np

    side, prime = BLOCKS.shape[0], 2**31 - 1
    rows = np.arange(2**side)
    pairs = rows & rows >> 1
    del rows
    ways = np.ones(2**side, np.int64)
    for _ in range(side - 1):
        # Two rows may follow each other if their sets of adjacent failed pairs are disjoint.
        sums = np.zeros(2 ** (side - 1), np.int64)
        np.add.at(sums, pairs, ways)
        for bit in range(side - 1):
            halves = sums.reshape(-1, 2, 2**bit)
            halves[:, 1] += halves[:, 0]
        ways = (sums % prime)[::-1][pairs]
    if int(ways.sum()) % prime != count % prime:
        sys.exit("the routes differ")
    return f"{count}, which a sweep over whole rows confirms modulo 2^31 - 1"


def polynomial() -> list[int]:
    return WINDOWS.working_counts(**LIMITS)


def confirm_polynomial(counts: list[int]) -> str:
    """Its exact value at one point, by the sweep modulo primes."""
    value = WINDOWS.evaluate(p=Fraction(7, 10), exact=True, **LIMITS).reliability
    if value * 10**WINDOWS.size != sum(
        count * 7 ** (WINDOWS.size - j) * 3**j for j, count in enumerate(counts)
    ):
        sys.exit("the routes differ")
    degree = max(j for j, count in enumerate(counts) if count)
    return (
        f"degree {degree}, last count {counts[degree]}, {sum(counts)} working states, "
        f"{fingerprint(counts)}; its exact value at p = 0.7 agrees"
    )


def function() -> list[list[tuple[Any, int]]]:
    parts = sympy.fraction(STRIP.generating_function(**LIMITS))
    return [sorted(map(term_of, part.args)) for part in parts]


def term_of(term: Any) -> tuple[Any, int]:
    count, powers = term.as_coeff_Mul()
    return tuple(int(powers.as_powers_dict().get(x, 0)) for x in (rp.z, rp.p, rp.q)), int(count)


def confirm_function(parts: list[list[tuple[Any, int]]]) -> str:
    """A term far past the order, against the polynomial of that lattice, at a random point."""
    prime = 2**61 - 1
    p, q = (random.Random(seed).randrange(prime) for seed in (1, 2))
    order = max(powers[0] for powers, _ in parts[1])
    length = order + 20
    top, bottom = [0] * (length + 1), [0] * (length + 1)
    for part, into in zip(parts, (top, bottom), strict=True):
        for (k, a, b), count in part:
            into[k] += count * pow(p, a, prime) * pow(q, b, prime)
    terms: list[int] = []
    for k in range(length + 1):
        terms.append((top[k] - sum(bottom[i] * terms[k - i] for i in range(1, k + 1))) % prime)
    lattice = STRIP.subs(n=length)
    counts = enumerate(lattice.working_counts(**LIMITS))
    if (
        sum(c * pow(p, lattice.size - j, prime) * pow(q, j, prime) for j, c in counts) - terms[-1]
    ) % prime:
        sys.exit("the routes differ")
    return (
        f"order {order}, {sum(map(len, parts)):,} terms, {fingerprint(parts)}; "
        f"term {length} agrees with that lattice's polynomial at a random point"
    )


def fingerprint(result: Any) -> str:
    return f"SHA-256 {hashlib.sha256(repr(result).encode()).hexdigest()[:16]}"


RECORDS: dict[str, tuple[Callable[[], Any], Callable[[Any], str]]] = {
    "states": (states, confirm_states),
    "polynomial": (polynomial, confirm_polynomial),
    "function": (function, confirm_function),
}


def main(names: list[str]) -> None:
    for name in names or RECORDS:
        compute, confirm = RECORDS[name]
        run = measure(compute, load_kernels)
        print(f"{name}: {run.seconds:.0f} s, {run.megabytes:.0f} MB: {confirm(run.answer)}")


if __name__ == "__main__":
    main(sys.argv[1:])
