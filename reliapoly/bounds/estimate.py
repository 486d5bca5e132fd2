"""The best value that is not certified."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from flint import arb

from reliapoly.bounds.enclosure import EXACT, Enclosure, EnclosureSearch, LogInterval, log_unmet
from reliapoly.bounds.placements import Placements
from reliapoly.bounds.sampling import by_clumps, by_lattices
from reliapoly.bounds.strip_ratios import by_strips
from reliapoly.bounds.sublattices import sublattices
from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import InputError, TooLargeError
from reliapoly.exact.values import certified_pair, marking_probabilities
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities, failure_probabilities
from reliapoly.model.structure import Condition, Conjunction, StencilStructure, Structure
from reliapoly.numerics.balls import Ball, ball, decimal_exponent, precision
from reliapoly.numerics.integers import LARGEST, whole
from reliapoly.numerics.real import Real
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job, positive
from reliapoly.symbolic.generating import weight_of

LogEstimate = tuple[Ball, Ball, str]
"""The logarithm of the chance that a rule is not met, its likely error, and the method."""
_MOST_DIGITS = 12
_ON_SUBLATTICES = ", on independent sublattices"
_TOLERANCE = 1e-6 / 1.05
"""Where ``enclose`` stops by default, so that both calls find the same enclosure if time allows."""


@dataclass(frozen=True)
class Estimate(Displayed):
    """An estimate of a system's reliability and unreliability, which is not certified.

    Attributes
    ----------
    reliability, unreliability
        The estimates. Each prints as far as the first digit of the error.
    error
        The likely size of the absolute error of both numbers. It is not a proved bound.
    method
        How they were found, in words.
    system
        The system that the result belongs to.
    per_component
        If true, the numbers are the limit of R^(1/N) on the infinite lattice, and 1 minus that.
    note
        What else a reader must know, or empty text.
    status
        Always ``"estimate"``.
    """

    reliability: Real
    unreliability: Real
    error: Real
    method: str
    system: Description = field(repr=False)
    per_component: bool = False
    note: str = ""
    status = "estimate"


def estimate(
    system: Description,
    p: object,
    q: object,
    seconds: float,
    seed: int,
    job: Job,
    enclosure: Enclosure | None = None,
) -> Estimate:
    """See ``System.estimate``. An ``enclosure`` that is at hand saves finding one."""
    seconds, seed = positive(seconds, "seconds"), whole(seed, "seed")
    structure, chances = structure_of(system).fitted(), marking_probabilities(system, p, q)
    chances.require_numbers()
    with precision(_bits(structure)):
        proved = _log_interval_of(enclosure) if enclosure else None
        guess = _Estimator(seed, job).best(structure, chances, seconds, proved)
        return _as_estimate(system, guess, False)


def _log_interval_of(enclosure: Enclosure) -> LogInterval:
    unmet, met = order_by_kind(enclosure.system, (enclosure.reliability, enclosure.unreliability))
    low = log_unmet((arb(unmet.lower), arb(met.upper)))
    return LogInterval.of(low, log_unmet((arb(unmet.upper), arb(met.lower))), enclosure.method)


def infinite_limit(
    system: Description, p: object, q: object, seconds: float, seed: int, job: Job
) -> Estimate:
    """See ``System.infinite_limit``."""
    seconds, seed = positive(seconds, "seconds"), whole(seed, "seed")
    given = {name: weight_of(x, name) for name, x in (("p", p), ("q", q)) if x is not None}
    failing = failure_probabilities((1,), **given)
    failing.require_numbers()
    # A torus has no edges, and one of this size agrees with the limit in every printed digit.
    axes = len(system.shape)
    torus = None
    if axes == 1 or all(part._has_stencils for part in system.rule._parts()):
        torus = replace(structure_of(system, [LARGEST] * axes), wrap=(True,) * axes).fitted()
    if not isinstance(torus, StencilStructure):
        raise InputError(f"for a state machine such as {system.rule}, asymptotics gives the limit")
    with precision(_bits(torus)):
        if system.kind == "G":
            can_work = failing.values[0] != 1 and torus.can_be_met
            guess = arb(0) if can_work else arb.neg_inf(), arb(0), "R tends to 1 or is 0"
        else:
            guess = _log_limit(torus, failing, seconds, _Estimator(seed, job, per_cell=True))
        return _as_estimate(system, guess, True)


def _log_limit(
    torus: StencilStructure, failing: ComponentProbabilities, seconds: float, estimator: _Estimator
) -> LogEstimate:
    if torus.total is not None:
        working = ball(1 - failing.values[0]), ball(failing.values[0])
        return log_unmet(working), arb(0), "nearly all components must work"
    if torus.conjunctions:
        # A conjunction is unmet if one condition is, and in the limit only the likeliest such
        # case counts. Nor does the limit depend on how many runs a condition asks for.
        conjunction, *others = torus.conjunctions
        missed = [Conjunction((Condition(c.stencils),)) for c in conjunction.conditions]
        missed += [Conjunction((), conjunction.total)] if conjunction.total else []
        ways = (torus.with_conjunctions([part, *others]) for part in missed)
        guesses = [_log_limit(way, failing, seconds / len(missed), estimator) for way in ways]
        value, error, method = max(guesses, key=lambda guess: guess[0].mid())
        # Another case may be the likeliest within its own error, so the error must reach that too.
        reaches = [(other + e - value).mid() for other, e, _ in guesses if other.is_finite()]
        return value, max([error.mid(), *reaches]), method
    value, error, method = estimator.best(torus, failing, seconds)
    return value / torus.size if value.is_finite() else value, error / torus.size, method


def _bits(structure: Structure) -> int:
    return 512 + structure.size.bit_length()


@dataclass(frozen=True)
class _Estimator:
    """Tries the methods in turn. ``per_cell`` asks for accuracy per component, as in a limit."""

    seed: int
    job: Job
    per_cell: bool = False

    def best(
        self,
        structure: Structure,
        chances: ComponentProbabilities,
        seconds: float,
        proved: LogInterval | None = None,
    ) -> LogEstimate:
        """The estimate with the least error, inside an enclosure that is ``proved`` or found."""
        job = self.job.within(seconds)
        with contextlib.suppress(TooLargeError):
            value = log_unmet(certified_pair(structure, chances, 41, job))
            return value.mid(), value.rad() if value.is_finite() else arb(0), EXACT
        if not isinstance(structure, StencilStructure):
            job.refuse(
                "an exact sweep, the only method for a state machine, and that is past the limits"
            )
        guesses, job = [], job.alone()
        for guess in replace(self, job=job)._guesses(structure, chances, seconds):
            if not guess[0].is_finite():
                return guess
            guesses.append(guess)
            if guess[1] <= abs(guess[0]) * 1e-3:
                break
        is_final = proved is not None
        if proved is None:
            # An enclosure that takes long to find will not be narrower than so small an error.
            is_sharp = any(error <= abs(value) * 1e-9 for value, error, _ in guesses)
            deadline = time.monotonic() + seconds / (30 if is_sharp else 3)
            proved = EnclosureSearch(_TOLERANCE, 41, deadline, job).narrowest(structure, chances)
        if best := _best_within(guesses, proved, is_final or proved.is_within(_TOLERANCE)):
            return best
        raise TooLargeError(f"no method gives {job.subject} in this time; try more seconds")

    def _by_sublattices(
        self, structure: StencilStructure, chances: ComponentProbabilities, seconds: float
    ) -> LogEstimate | None:
        if not (parts := sublattices(structure, chances)):
            return None
        value, error, methods = arb(0), arb(0), {}
        for part, its_chances, copies in parts:
            try:
                each, its_error, method = self.best(part, its_chances, seconds / len(parts))
            except TooLargeError:
                return None
            if not each.is_finite():
                return each, its_error, method
            value, error = value + copies * each, error + copies * its_error
            methods[method.removesuffix(_ON_SUBLATTICES)] = its_error.mid()
        return value, error, max(methods, key=methods.__getitem__) + _ON_SUBLATTICES

    def _guesses(
        self, structure: StencilStructure, chances: ComponentProbabilities, seconds: float
    ) -> Iterator[LogEstimate]:
        sampled, seed, job = [], self.seed, self.job
        if structure.total is None and not structure.conjunctions:
            if parts := self._by_sublattices(structure, chances, seconds * 2 / 3):
                yield parts
                return
            deadline = time.monotonic() + seconds * 2 / 3
            if strips := by_strips(structure, chances, deadline, job, self.per_cell):
                yield strips
            with contextlib.suppress(TooLargeError):
                sampled.append(by_clumps(Placements(structure, chances, job), seed, seconds, job))
        elif structure.stencils and not structure.conjunctions:
            with contextlib.suppress(TooLargeError):
                total = log_unmet(certified_pair(replace(structure, stencils=()), chances, 41, job))
                stencils = replace(structure, total=None)
                local, error, method = _Estimator(seed, job).best(stencils, chances, seconds / 2)
                # The truth lies between the product of the two chances and the smaller of them.
                if total.is_finite() and local.is_finite():
                    half = local.max(total).mid() / 2
                    method = f"{method}, with the total taken by itself"
                    yield (local + total - half).mid(), error + total.rad() - half, method
        sampled.append(by_lattices(structure, chances, seed, seconds, job))
        yield from ((arb(x), arb(error), method) for x, error, method in filter(None, sampled))


def _best_within(
    guesses: list[LogEstimate], proved: LogInterval, is_final: bool
) -> LogEstimate | None:
    """The guess with the least error, moved into the enclosure.

    If the enclosure ``is_final``, the value is moved until all of value ± error lies inside. It is
    then within one error of the truth, or nearer to it than before. Otherwise it is moved only to
    the nearest end: further in, it could miss the narrower enclosure that more time would give.
    """
    low, high = proved.low, proved.high
    if not high.is_finite():
        return high, arb(0), proved.method
    # A guess that misses the enclosure by over three errors is refuted, and so is its error.
    kept = [(v, e, method) for v, e, method in guesses if not (v + 3 * e < low or v - 3 * e > high)]
    if low.is_finite():
        kept.append(
            ((low + high) / 2, (high - low) / 2, f"the middle of the enclosure by {proved.method}")
        )
    if not kept:
        return None
    value, error, method = min(kept, key=lambda guess: guess[1].mid())
    margin = error if is_final else arb(0)
    value = min(value.mid(), (high - margin).mid())
    return max(value, (low + margin).mid()) if low.is_finite() else value, error.mid(), method


def _as_estimate(system: Description, guess: LogEstimate, per_component: bool) -> Estimate:
    value, spread, method = guess
    notes = [_note_on_fixed_sides(system)] if per_component else []
    if not value.is_finite():
        split, error = (arb(0), arb(1)), arb(0)
    elif spread <= 1 or value + spread > math.log(0.01):
        # From the middle of exp(value ± spread), the error reaches both ends and no further.
        low, high = value - spread, (value + spread).min(arb(0))
        split = (low.exp() + high.exp()) / 2, -(low.expm1() + high.expm1()) / 2
        error = low.exp() * (high - low).expm1() / 2
    else:
        # The chance is tiny and its logarithm uncertain by over 1, so only its exponent is known.
        split, error = (value.exp(), -value.expm1()), value.exp() * spread.expm1()
        notes.append(
            f"The decimal exponent has a likely error of {Real.of(spread / math.log(10), 2)}."
        )
    error = error.mid()
    working, failed = split if per_component else order_by_kind(system, split)
    names = ("the limit", "1 minus the limit") if per_component else ("R", "F")
    for name, part in zip(names, (working, failed), strict=True):
        if error > part / 2:
            notes.append(f"The error leaves no digit of {name} sure.")
    return Estimate(
        _to_supported_digits(working, error),
        _to_supported_digits(failed, error),
        Real.of(error, 2),
        method,
        system,
        per_component,
        " ".join(filter(None, notes)),
    )


def _to_supported_digits(value: Ball, error: Ball) -> Real:
    """A number whose last printed digit is in the place of the error's first."""
    if not (value > 0 and error > 0):
        return Real.of(value, _MOST_DIGITS)
    # Rounding may carry into the next place, as when an error of 0.0996 prints as 0.10.
    digits = decimal_exponent(value) - decimal_exponent(error * 1.0051) + 1
    return Real.of(value, max(1, min(_MOST_DIGITS, digits)))


def _note_on_fixed_sides(system: Description) -> str:
    """A warning that the limit does not keep the sides which the system gives as numbers."""
    fixed = [
        f"{side} on axis {axis}"
        for axis, side in enumerate(system.shape, 1)
        if isinstance(side, int)
    ]
    if not fixed:
        return ""
    return f"This limit lets every side grow, even a fixed one: {', '.join(fixed)}."
