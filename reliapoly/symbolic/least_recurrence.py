"""The generating function of start · M^n · end, for a matrix M of integer polynomials in x.

The denominator is found modulo primes at many values of x, and is a guess until ``_proved`` has
checked it against the matrix in exact arithmetic. It is in lowest terms because its order is
attained modulo a prime, where the order of a sequence can only fall.
"""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpz, fmpz_mat, fmpz_mod_poly_ctx, fmpz_poly, nmod_mat, nmod_poly

from reliapoly.exact.chain import Weight
from reliapoly.numerics.kronecker import slot_for, unpack
from reliapoly.numerics.primes import from_residues, interpolated, primes_below
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.tasks import run_tasks

Polynomials = list[list[int]]
"""The coefficients of z^0, z^1, …, each as its own coefficients in x."""
Sample = tuple[int, list[int]]
"""A value of x, with the recurrence there."""
_PRIME_BITS = 60
_SPARE_BITS = 16


@dataclass(frozen=True)
class MatrixSequence:
    """The sequence whose term n is the first entry of M^n · end."""

    rows: Sequence[dict[int, Weight]]
    end: Sequence[Weight]

    def identity(self) -> list[object]:
        """The matrix and the vector as plain data."""
        return [[sorted(row.items()) for row in self.rows], self.end]

    def by_degree(self) -> list[list[int]]:
        """For each power of x, the entries of M, row by row."""
        size = len(self.rows)
        degrees = max((len(weight) for row in self.rows for weight in row.values()), default=1)
        parts = [[0] * size**2 for _ in range(max(1, degrees))]
        for i, row in enumerate(self.rows):
            for j, weight in row.items():
                for part, coefficient in zip(parts, weight, strict=False):
                    part[i * size + j] = coefficient
        return parts


def recurrence_cost(states: float, order: float, degree: float, bits: float) -> Cost:
    """The cost for an order, if each step adds this degree in x and these bits to the terms."""
    states, order, degree, bits = (min(x, 1e30) for x in (states, order, degree, bits))
    points = order * degree + 1
    primes = order * bits / (4 if degree else 1) / _PRIME_BITS + 1
    guess = points * primes * (2 * order + degree) * (30 * PYTHON + 0.7 * WORD * states**2)
    size = points * order * bits / 8
    proof = order * size * states * (states / 3 + 10 * degree) * 0.06 * WORD
    memory = size * states * (2 * degree + 3) + 60 * states**2 * (degree + 1)
    return Cost(guess + proof, memory, math.log10(max(states, 1)))


def rational_function(sequence: MatrixSequence, job: Job) -> tuple[Polynomials, Polynomials]:
    """Numerator and denominator, in lowest terms, the denominator starting with 1."""
    primes = primes_below(1 << _PRIME_BITS)
    for attempt in range(8):
        denominator = _guess(sequence, primes, _SPARE_BITS << attempt, job)
        numerator = _proved(sequence, denominator, job)
        if numerator is not None:
            return numerator, denominator
    raise AssertionError(f"no recurrence for {job.subject} could be proved")


class _Residues:
    """The sequence modulo one prime."""

    def __init__(self, sequence: MatrixSequence, prime: int) -> None:
        self.prime, self._size = prime, len(sequence.rows)
        self._parts = [nmod_mat(self._size, self._size, x, prime) for x in sequence.by_degree()]
        self._end = [fmpz_poly(list(weight)) for weight in sequence.end]
        self._polynomials = fmpz_mod_poly_ctx(prime)
        self._random = random.Random(prime)

    def samples(self, order: int) -> Iterator[Sample]:
        """Random values of x, each with the least recurrence of its first 2·order terms."""
        while True:
            x = self._random.randrange(self.prime)
            matrix = self._parts[-1]
            for part in self._parts[-2::-1]:
                matrix = matrix * x + part
            vector = nmod_mat(
                self._size, 1, [int(w(x) % self.prime) for w in self._end], self.prime
            )
            terms = []
            for _ in range(2 * order):
                terms.append(int(vector[0, 0]))
                vector = matrix * vector
            least: list[Any] = self._polynomials.minpoly(terms).coeffs() if any(terms) else [1]
            yield x, [int(c) for c in reversed(least)]


def _points_needed(samples: Iterator[Sample], prime: int, job: Job) -> list[Sample]:
    """Take samples until a new one is foretold by interpolating the earlier ones."""
    taken: list[Sample] = []
    newton: list[int] = []
    # One random mixture of the coefficients has the degree of the highest among them.
    base = random.Random(-prime - 1).randrange(prime)
    for x, coefficients in samples:
        job.tick("finding the recurrence", 0)
        value, product = int(nmod_poly(coefficients, prime)(base)), 1
        for (earlier, _), term in zip(taken, newton, strict=True):
            value -= term * product
            product = product * (x - earlier) % prime
        if taken and value % prime == 0:
            break
        taken.append((x, coefficients))
        newton.append(value * pow(product, -1, prime) % prime)
    return taken


def _interpolated(samples: list[Sample], prime: int) -> list[int]:
    return interpolated([x for x, _ in samples], [row for _, row in samples], prime)


def _of_order(residues: _Residues, order: int) -> Iterator[Sample]:
    """The samples at which nothing cancels by chance."""
    return (sample for sample in residues.samples(order) if len(sample[1]) == order + 1)


def _denominator_modulo(
    sequence: MatrixSequence, order: int, points: int, job: Job, prime: int
) -> list[int] | None:
    """The denominator modulo a prime, or None if the order falls there."""
    residues = _Residues(sequence, prime)
    samples: list[Sample] = []
    for sample in itertools.islice(residues.samples(order), points):
        job.tick("finding the recurrence", len(samples) / points)
        if len(sample[1]) != order + 1:
            return None
        samples.append(sample)
    return _interpolated(samples, prime)


def _cost(sequence: MatrixSequence, order: int) -> Cost:
    """The cost once the order is known. Half of a row's degree is about what a step adds."""
    degree = max((len(weight) - 1 for row in sequence.rows for weight in row.values()), default=0)
    sums = sorted(sum(abs(c) for w in row.values() for c in w) for row in sequence.rows)
    return recurrence_cost(len(sums), order, degree / 2, sums[len(sums) // 2].bit_length())


def _guess(sequence: MatrixSequence, primes: Iterator[int], spare: int, job: Job) -> Polynomials:
    job.admit(recurrence_cost(len(sequence.rows), len(sequence.rows), 0, 1))
    used = [next(primes)]
    first = _Residues(sequence, used[0])
    order = len(next(first.samples(len(sequence.rows)))[1]) - 1
    job.begin(_cost(sequence, order))
    samples = _points_needed(_of_order(first, order), used[0], job)
    found = [_interpolated(samples, used[0])]
    while True:
        modulus = math.prod(used)
        flat = [c - modulus if 2 * c > modulus else c for c in from_residues(found, used)]
        if max(map(abs, flat)) << spare < modulus:
            return [flat[i :: order + 1] for i in range(order + 1)]
        batch = list(
            itertools.islice(primes, max(job.workers if job.executor else 1, len(used) // 8))
        )
        items = {
            f"the denominator of order {order} at {len(samples)} points modulo {p}": p
            for p in batch
        }
        task = functools.partial(_denominator_modulo, sequence, order, len(samples))
        for prime, more in zip(batch, run_tasks(job, task, items, sequence.identity), strict=True):
            if more is not None:
                used.append(prime)
                found.append(more)


def _proved(sequence: MatrixSequence, denominator: Polynomials, job: Job) -> Polynomials | None:
    """The numerator, if the denominator D of order L is right.

    The first entry of w(k) = M·w(k-1) + D(k)·end is the coefficient of z^k in D times the series.
    From k = L on, w(k) = M^(k-L)·w(L). So all those coefficients vanish if w(L) does, or, by the
    theorem of Cayley and Hamilton, if as many of them do as M has rows.
    """
    order, size = len(denominator) - 1, len(sequence.rows)
    parts = sequence.by_degree()
    stacked = fmpz_mat(len(parts) * size, size, list(itertools.chain(*parts)))
    for steps in (order + 1, order + size):
        slot = slot_for(_height(sequence, denominator, steps).bit_length())
        x = fmpz(1) << slot
        end = [fmpz_poly(list(weight))(x) for weight in sequence.end]
        vector, numerator = [fmpz(0)] * size, []
        for k in range(steps):
            job.tick("proving the recurrence", (k / steps) ** 2)
            products = (stacked * fmpz_mat(size, 1, vector)).entries()
            factor = fmpz_poly(denominator[k])(x) if k <= order else 0
            vector = [
                sum((y << slot * d for d, y in enumerate(products[i::size]) if y), factor * end[i])
                for i in range(size)
            ]
            if k < order:
                numerator.append(unpack(int(vector[0]), slot, signed=True))
            elif vector[0]:
                return None
            elif not any(vector):
                return numerator
    return numerator


def _height(sequence: MatrixSequence, denominator: Polynomials, steps: int) -> int:
    """A bound on the coefficients of w(k): the same recursion on their sums of absolute values."""
    size = len(sequence.rows)
    matrix = fmpz_mat(
        [[sum(map(abs, row.get(j, ()))) for j in range(size)] for row in sequence.rows]
    )
    end = fmpz_mat(size, 1, [sum(map(abs, weight)) for weight in sequence.end])
    vector, height = 0 * end, 1
    for k in range(steps):
        vector = matrix * vector + end * (
            sum(map(abs, denominator[k])) if k < len(denominator) else 0
        )
        height = max(height, *map(int, vector.entries()))
    return int(height)
