"""One run among equal components, in a time that hardly depends on k and n.

A layer is marked with the chance y, and unmarked with x = 1 - y. A sum of binomials serves where
few runs are expected, and the largest root of the recurrence where many are. ``docs/long-runs.md``
proves the bounds on what each leaves out.
"""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Callable

from flint import arb, fmpz

from reliapoly.engine.values.methods import CostedMethod, ProbabilityPair
from reliapoly.model.single_run import SingleRun
from reliapoly.numerics.balls import Ball, ball, precision, refined
from reliapoly.numerics.numbers import Exact
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

_MOST_TERMS = 10**9


def equal_run_methods(run: SingleRun, chance: Exact, bits: int, job: Job) -> list[CostedMethod]:
    """The ways to get both chances, where each cell is marked with a chance other than 0 and 1."""
    k, n = run.k, run.n
    spare = 2 * (n * run.height).bit_length() + 40

    def method(compute: Callable[[], ProbabilityPair], spare: int) -> ProbabilityPair:
        unmet, met = refined(compute, bits, spare)
        return unmet, met

    log_mean, lost = expected_loss(run, chance)
    working = bits + spare + math.ceil(lost)
    terms = _terms(log_mean, working, n // (k + 1) + 1)
    each = 60 * PYTHON + 4 * product_seconds(working) + product_seconds(terms * math.log2(n))
    summed = functools.partial(_binomial_sum, run, chance, terms, job)
    methods: list[CostedMethod] = [
        (Cost(500 * PYTHON + terms * each, 4 * working), lambda: method(summed, working - bits))
    ]
    if terms > 30:
        with precision(2 * spare + 128):
            unmet, rest = _leading_term(run, chance, spare + 24)
            is_enough = unmet < 0.9 and rest < unmet * arb(2) ** -(bits + 8)
        if is_enough:
            spare += math.ceil(lost).bit_length()
            seconds = 3000 * PYTHON + 300 * math.log2(bits + 2) * product_seconds(2 * bits)
            by_root = functools.partial(_by_root, run, chance, bits + spare)
            methods.append((Cost(seconds, 100 * bits), lambda: method(by_root, bits + 2 * spare)))
    return methods


def expected_loss(run: SingleRun, chance: Exact) -> tuple[float, float]:
    """The logarithm of n·x·y^k, and about how many bits the binomial sum loses by cancelling."""
    k, n = run.k, run.n
    with precision(2 * (n * run.height).bit_length() + 64):
        x, y = layer_chances(run, chance)
        log_x, log_start = float(x.log()), float(x.log() + k * y.log())
        # The chance of no run falls at most this fast with the length.
        decay = 4 * math.exp(log_start) if k * x >= y else -log_start / k
    log_mean = math.log(n) + log_start
    largest_term = min(math.exp(log_mean), n / k * (1 + max(0, log_mean)))
    return log_mean, (largest_term + n * decay - log_x) / math.log(2)


def product_seconds(bits: float) -> float:
    """What FLINT takes to multiply two numbers of this length."""
    return float(WORD * min(3 * (bits / 64) ** 1.5, 8 * bits))


def layer_chances(run: SingleRun, chance: Exact) -> tuple[Ball, Ball]:
    """The chances x and y, each with the full relative accuracy."""
    unmarked, marked = ball(1 - chance), ball(chance)
    if run.height == 1:
        return unmarked, marked
    log = (-unmarked).log1p() if unmarked < 0.5 else marked.log()
    return -(run.height * log).expm1(), marked**run.height


def _terms(log_mean: float, bits: int, every: int) -> int:
    """After how many terms mean^i/i! is under 2^-bits, unless the sum has ended by then."""

    def is_small(i: int) -> bool:
        return i * log_mean - math.lgamma(i + 1) < -bits * math.log(2) + min(0, log_mean)

    if every <= 2 or not is_small(min(every, _MOST_TERMS)):
        return every
    return bisect.bisect(range(min(every, _MOST_TERMS)), False, 2, key=is_small)


def _binomial_sum(run: SingleRun, chance: Exact, terms: int, job: Job) -> ProbabilityPair:
    """Inclusion and exclusion over the places where an unmarked layer and k marked ones stand."""
    k, n = run.k, run.n
    x, y = layer_chances(run, chance)
    whole = y**k
    start = x * whole
    met, power = y**n if run.ring else whole, arb(-1)
    for i in range(1, terms):
        if i % 16 == 1:
            job.tick("summing", i / terms)
        power *= -start
        if run.ring:
            met += power * (n * binomial(n - i * k - 1, i - 1) // i)
        else:
            met += power * (binomial(n - i * k, i) - whole * binomial(n - i * k - k, i))
    if terms <= n // (k + 1):
        # Term i is at most mean^i/i!, so a geometric series bounds the rest.
        mean = n * start
        met += arb(0, (mean**terms / arb.fac_ui(terms) / (1 - mean / (terms + 1))).abs_upper())
    return 1 - met, met


def binomial(top: int, bottom: int) -> fmpz:
    """C(top, bottom), which is 0 wherever ``top`` is the smaller."""
    if top < bottom:
        return fmpz(0)
    # FLINT's arguments are C longs, which have 32 bits on Windows.
    if top < 2**31:
        return fmpz.bin_uiui(top, bottom)
    return fmpz(top - bottom + 1).rising(bottom) // fmpz(1).rising(bottom)


def _by_root(run: SingleRun, chance: Exact, bits: int) -> ProbabilityPair:
    leading, rest = _leading_term(run, chance, bits)
    unmet = leading + arb(0, rest.abs_upper())
    return unmet, 1 - unmet


def _leading_term(run: SingleRun, chance: Exact, bits: int) -> tuple[Ball, Ball]:
    """The term of the largest root, and a bound on all others. The precision is 2·bits or more."""
    k, n = run.k, run.n
    x, y = layer_chances(run, chance)
    target = (y / x).log()

    def log_sum(u: Ball) -> Ball:
        """The logarithm of the sum of exp(j·u) over j from 1 to k, which is convex and rises."""
        return arb(k).log() if u.is_zero() else u + ((k * u).expm1() / u.expm1()).log()

    def slope(u: Ball, bits: int) -> Ball:
        if abs(u) < arb(2) ** (1 - bits):
            # The second derivative is a variance of numbers from 1 to k.
            return arb(k + 1) / 2 + arb(0, (k * k * u).abs_upper())
        return -k / (-k * u).expm1() - 1 / u.expm1()

    # The root is y·exp(-u). Newton's method approaches u from above.
    u = (target / k).mid().min(target.mid())
    halvings = max(0, (bits // 200).bit_length() - 1)
    for level in (bits >> halving for halving in range(halvings, -1, -1)):
        with precision(2 * level + 128):
            for _ in range(200):
                change = ((log_sum(u) - target) / slope(u, level)).mid()
                u = (u - change).mid()
                # The next step would be at most k^2 times the square of this one.
                if abs(k * change) ** 2 < arb(2) ** -(level + 2):
                    break
    # The slope is at least 1, so u is no further from the truth than its residual is from 0.
    radius = (log_sum(u) - target).abs_upper()
    root = y * (-u + arb(0, radius)).exp()
    mean_gap = slope(u, bits) + arb(0, k * k * radius)
    leading = root**n if run.ring else root ** (n + 1) / (x * mean_gap)
    return leading, arb(0) if k == 1 else k * _other_roots(k, x * y**k) ** n / x


def _other_roots(k: int, start: Ball) -> Ball:
    """A bound on the modulus of the roots of t^k·(1 - t) = start that are not positive."""
    log_start, bend = start.log(), 4 * (arb.pi() / k).sin() ** 2
    rough, rough_bend = float(log_start), float(bend)
    # Bisect on a, where the modulus is exp(-a/k). Floats only propose it, and balls check it.
    low, high = 0.0, 2 - rough
    for _ in range(50):
        a = (low + high) / 2
        distance = math.expm1(-a / k) ** 2 + math.exp(-a / k) * rough_bend
        low, high = (a, high) if math.log(distance) / 2 - a > rough else (low, a)
    safe = arb(low * (1 - 1e-13) - 1e-12)
    modulus = (-safe / k).exp()
    holds = ((1 - modulus) ** 2 + modulus * bend).log() / 2 - safe > log_start
    return modulus if holds else arb(1)
