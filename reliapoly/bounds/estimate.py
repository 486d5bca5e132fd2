"""The best value that is not certified."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from flint import arb

from reliapoly.bounds.enclosure import EXACT, log_of, narrowest
from reliapoly.bounds.places import Places
from reliapoly.bounds.ratios import by_strips
from reliapoly.bounds.sampling import by_clumps, by_lattices
from reliapoly.engine.balls import Ball, ball, precision
from reliapoly.engine.job import Job, positive
from reliapoly.model.description import Description, structure_of
from reliapoly.model.display import Displayed
from reliapoly.model.errors import TooLargeError
from reliapoly.model.letters import LARGEST, whole
from reliapoly.model.probabilities import Chances, failure_chances
from reliapoly.model.real import Real
from reliapoly.model.structure import Condition, Joint, Structure
from reliapoly.symbolic.generating import weight_of
from reliapoly.symbolic.values import by_kind, certified_split, marking_chances

Guess = tuple[Ball, Ball, str]
"""The logarithm of the chance that a rule is not met, its likely error, and the method."""


@dataclass(frozen=True)
class Estimate(Displayed):
    """Not certified. ``error`` is the likely size of the absolute error of both numbers.

    With ``per_component`` they are the limit of R^(1/N) on the infinite lattice, and 1 minus that.
    """

    reliability: Real
    unreliability: Real
    error: Real
    method: str
    system: Description = field(repr=False)
    per_component: bool = False
    status = "estimate"


def estimate(system: Description, p: Any, q: Any, seconds: float, seed: int, job: Job) -> Estimate:
    """See ``System.estimate``."""
    seconds, seed = positive(seconds, "seconds"), whole(seed, "seed")
    structure, chances = structure_of(system).fitted(), marking_chances(system, p, q)
    chances.require_numbers()
    with precision(_bits(structure)):
        return _written(system, _best(structure, chances, seconds, seed, job, False), False)


def infinite_limit(
    system: Description, p: Any, q: Any, seconds: float, seed: int, job: Job
) -> Estimate:
    """See ``System.infinite_limit``."""
    seconds, seed = positive(seconds, "seconds"), whole(seed, "seed")
    given = {name: weight_of(x, name) for name, x in (("p", p), ("q", q)) if x is not None}
    failing = failure_chances((1,), **given)
    failing.require_numbers()
    # On a torus of this size, neither its edges nor its finiteness show in any digit.
    axes = len(system.shape)
    torus = replace(structure_of(system, [LARGEST] * axes), wrap=(True,) * axes).fitted()
    with precision(_bits(torus)):
        if system.kind == "G":
            can_work = failing.values[0] != 1 and torus.can_be_met
            guess = arb(0) if can_work else arb.neg_inf(), arb(0), "R tends to 1 or is 0"
        else:
            guess = _per_cell(torus, failing, seconds, seed, job)
        return _written(system, guess, True)


def _per_cell(torus: Structure, failing: Chances, seconds: float, seed: int, job: Job) -> Guess:
    if torus.total is not None:
        working = ball(1 - failing.values[0]), ball(failing.values[0])
        return log_of(working), arb(0), "nearly all components must work"
    if torus.joints:
        # The likeliest way to miss a joint decides, and a few runs more or less do not show.
        joint, *others = torus.joints
        missed = [Joint((Condition(c.stencils),)) for c in joint.conditions]
        missed += [Joint((), joint.total)] if joint.total else []
        ways = (torus.with_joints([part, *others]) for part in missed)
        guesses = (_per_cell(way, failing, seconds / len(missed), seed, job) for way in ways)
        return max(guesses, key=lambda guess: guess[0].mid())
    value, error, method = _best(torus, failing, seconds, seed, job, True)
    return value / torus.size if value.is_finite() else value, error / torus.size, method


def _bits(structure: Structure) -> int:
    return 256 + structure.size.bit_length()


def _best(
    structure: Structure, chances: Chances, seconds: float, seed: int, job: Job, per_cell: bool
) -> Guess:
    job = replace(job, max_seconds=min(seconds, job.max_seconds))
    with contextlib.suppress(TooLargeError):
        value = log_of(certified_split(structure, chances, 41, job))
        return value.mid(), value.rad() if value.is_finite() else arb(0), EXACT
    guesses, job = [], job.alone()
    for guess in _guesses(structure, chances, seconds, seed, job, per_cell):
        guesses.append(guess)
        if guess[1] <= abs(guess[0]) * 1e-3:
            break
    if not any(error <= abs(value) * 0.02 for value, error, _ in guesses):
        proved = narrowest(structure, chances, 1e-3, 41, time.monotonic() + seconds / 3, job)
        if proved.low.is_finite():
            middle, half = (proved.low + proved.high) / 2, (proved.high - proved.low) / 2
            guesses.append(
                (middle.mid(), half.mid(), f"the middle of the enclosure by {proved.method}")
            )
    if not guesses:
        raise TooLargeError(f"no method gives {job.subject} in this time; try more seconds")
    return min(guesses, key=lambda guess: guess[1].mid())


def _guesses(
    structure: Structure, chances: Chances, seconds: float, seed: int, job: Job, per_cell: bool
) -> Iterator[Guess]:
    sampled = []
    if structure.total is None and not structure.joints:
        deadline = time.monotonic() + seconds
        if strips := by_strips(structure, chances, deadline, job, per_cell):
            yield strips
        with contextlib.suppress(TooLargeError):
            sampled.append(by_clumps(Places(structure, chances, job), seed, seconds, job))
    elif structure.stencils and not structure.joints:
        with contextlib.suppress(TooLargeError):
            total = log_of(certified_split(replace(structure, stencils=()), chances, 41, job)).mid()
            local, error, method = _best(
                replace(structure, total=None), chances, seconds, seed, job, False
            )
            # The truth lies between the product of the two chances and the smaller of them.
            if total.is_finite() and local.is_finite():
                half = local.max(total).mid() / 2
                yield local + total - half, error - half, method
    sampled.append(by_lattices(structure, chances, seed, seconds, job))
    yield from ((arb(value), arb(error), method) for value, error, method in filter(None, sampled))


def _written(system: Description, guess: Guess, per_component: bool) -> Estimate:
    value, spread, method = guess
    split = (value.exp(), -value.expm1()) if value.is_finite() else (arb(0), arb(1))
    error = (split[0] * spread.expm1()).mid()

    def number(part: Ball) -> Real:
        """One digit more than the error leaves sure."""
        known = float((part / error).log().mid()) / math.log(10) if error > 0 and part > 0 else 12
        return Real.of(part, max(2, min(12, int(max(-1.0, min(known, 20.0))) + 2)))

    working, failed = split if per_component else by_kind(system, split)
    shown = Real.of(error if error < 1 else arb(1), 2)
    return Estimate(number(working), number(failed), shown, method, system, per_component)
