"""Primes, and integers put together from their residues."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from flint import fmpz, nmod_mat

LANES = 8
"""How many primes, or values of a variable, one compiled sweep takes."""


def primes_below(limit: int) -> Iterator[int]:
    """The primes below a limit of at most 2^64, falling."""
    return (odd for odd in range((limit - 2) | 1, 2, -2) if fmpz(odd).is_prime())


def primes_for(bits: float, prime_bits: int) -> list[int]:
    """Primes below 2^prime_bits whose product exceeds 2^bits."""
    count = int(bits / (prime_bits - 1)) + 1
    return list(itertools.islice(primes_below(1 << prime_bits), count))


def interpolated(points: Sequence[int], values: Sequence[Sequence[int]], prime: int) -> list[int]:
    """The coefficients, degree by degree, of the polynomials with a row of values at each point."""
    powers = [
        list(itertools.accumulate([x] * (len(points) - 1), lambda a, b: a * b % prime, initial=1))
        for x in points
    ]
    solved = nmod_mat(powers, prime).solve(nmod_mat([list(row) for row in values], prime))
    return [int(c) for c in solved.entries()]


def from_residues(residues: Sequence[Sequence[int]], primes: Sequence[int]) -> list[int]:
    """The least non-negative integers with the given residues: one list for each prime."""

    def joined(first: int, stop: int) -> tuple[list[fmpz], fmpz]:
        if stop - first == 1:
            return [fmpz(r) for r in residues[first]], fmpz(primes[first])
        middle = (first + stop) // 2
        (left, m), (right, k) = joined(first, middle), joined(middle, stop)
        inverse = pow(m, -1, k)
        return [a + (b - a) * inverse % k * m for a, b in zip(left, right, strict=True)], m * k

    return [int(value) for value in joined(0, len(primes))[0]]
