"""The true value of each quantity that a table can hold, with the likely mix-ups."""

from __future__ import annotations

import contextlib
import functools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import arb

from reliapoly.bounds import published
from reliapoly.checking import measures
from reliapoly.checking.claims import DIFFERS, UNCHECKED, Claim
from reliapoly.checking.reading import Printed
from reliapoly.checking.slips import OPPOSITE, transposed
from reliapoly.checking.verdicts import Source, judge_number, lies_beyond, value_text
from reliapoly.engine.balls import Ball, bits_for, precision, widened
from reliapoly.engine.job import Job, Options
from reliapoly.model.errors import TooLargeError
from reliapoly.model.real import Real
from reliapoly.system import System

_ASIDE_SECONDS = 1.5
"""The most time for a value that serves only a note."""
_QUICK_SECONDS, _THOROUGH_SECONDS = 3.0, 60.0


@dataclass(frozen=True)
class Question:
    """A quantity of a concrete system. ``chance`` names p, q or rate, and gives its value."""

    quantity: str
    system: System
    chance: tuple[str, Any] | None = None
    j: int = 0
    place: tuple[int, ...] = ()
    """Which entry of a signature or of an importance is meant."""


class _InfiniteError(Exception):
    """The true value is infinite, so that no printed number equals it."""


class Oracle:
    """Answers questions, and computes what several of them share only once."""

    def __init__(self, options: Options, most_failures: dict[System, int]) -> None:
        self._options, self._most_failures = options, most_failures
        self._asked: Counter[Question] = Counter()
        self._once = functools.cache(self._computed)

    def judge(self, where: str, printed: Printed, question: Question) -> Claim:
        """The verdict on a printed answer."""
        remark: Any = str
        if question.quantity in published.NAMES:
            remark = functools.partial(self._bound_remark, printed, question)
        source = functools.partial(self._answer, question, False)
        try:
            return judge_number(where, printed, source, self._mix_ups(question), remark)
        except LookupError as reason:
            return Claim(where, printed.text, "", UNCHECKED, reason.args[0])
        except _InfiniteError:
            return Claim(where, printed.text, "infinite", DIFFERS)

    def _mix_ups(self, question: Question) -> Iterator[tuple[str, Source]]:
        others = []
        if opposite := OPPOSITE.get(question.quantity):
            cause = f"it is the value of {opposite}, not of {question.quantity}"
            others.append((cause, replace(question, quantity=opposite)))
        for kinds in (measures.BY_CHANCE, measures.SIGNATURES):
            for kind in kinds if question.quantity in kinds else ():
                cause = f"it is the value of {kind}, not of {question.quantity}"
                others += [(cause, replace(question, quantity=kind))] * (kind != question.quantity)
        if question.chance and question.chance[0] != "rate":
            swapped = ("q" if question.chance[0] == "p" else "p", question.chance[1])
            others.append(("p and q are exchanged", replace(question, chance=swapped)))
        if turned := transposed(question.system):
            others.append(("the axes are exchanged", replace(question, system=turned)))
        for cause, other in others:
            yield cause, functools.partial(self._answer, other, True)

    def _answer(self, question: Question, aside: bool, digits: int | None) -> Any:
        quantity, system = question.quantity, question.system
        if quantity in measures.MEASURES:
            digits = digits if quantity in measures.IMPORTANCES else None
            entries = self._once(quantity, system, question.chance, digits, aside)
            value = measures.entry(quantity, system, entries, question.place)
            if value == math.inf:
                raise TooLargeError("it is infinite") if aside else _InfiniteError
            return _fraction(value) if digits is None else _certified(value)
        if quantity == "states":
            half = self._once("value", system, ("p", Fraction(1, 2)), None, aside)
            return _fraction(half.reliability) * 2**system.size
        if quantity in ("working", "failed"):
            if question.j > system.size:
                return Fraction(0)
            top = max(question.j, self._most_failures.get(system, 0))
            try:
                counts = self._once(quantity, system, None, top, aside)
            except TooLargeError:
                counts = self._once(quantity, system, None, question.j, aside)
            return Fraction(counts[question.j])
        if quantity in ("R", "F"):
            try:
                value = self._once("value", system, question.chance, digits, aside)
            except TooLargeError:
                if aside or digits is None:
                    raise
                self._asked[question] += 1
                again = self._asked[question] > 1
                return self._enclosed(question, _THOROUGH_SECONDS if again else _QUICK_SECONDS)
            pair = (value.reliability, value.unreliability)[:: 1 if quantity == "R" else -1]
            return _fraction(pair[0]) if digits is None else _tight(*pair)
        if digits is None:
            raise TooLargeError("a bound has no exact value")
        bound = self._bound(question, quantity, digits, aside)
        return _tight(bound.value, bound.unreliability)

    def _enclosed(self, question: Question, seconds: float) -> Ball:
        seconds = min(seconds, self._options.get("max_seconds") or seconds)
        found = self._once("enclosure", question.system, question.chance, seconds, False)
        ends = found.reliability if question.quantity == "R" else found.unreliability
        with precision(bits_for(ends.lower.digits) + 64):
            return _exact(ends.lower).union(_exact(ends.upper))

    def _bound(self, question: Question, name: str, digits: int, aside: bool) -> published.Bound:
        bounds = self._once(name, question.system, question.chance, digits, aside)
        if name in bounds.omitted:
            raise TooLargeError(bounds.omitted[name])
        if name not in bounds:
            raise LookupError(f"the bound {name} does not apply to {question.system} with this p")
        found: published.Bound = bounds[name]
        return found

    def _computed(self, what: str, system: System, chance: Any, size: Any, aside: bool) -> Any:
        options = self._options.copy()
        if aside:
            options["max_seconds"] = min(
                options.get("max_seconds") or _ASIDE_SECONDS, _ASIDE_SECONDS
            )
        if what in ("working", "failed"):
            return getattr(system, f"{what}_counts")(size, **options)
        if what in measures.MEASURES:
            return measures.measure(what, system, dict([chance] if chance else []), size, options)
        given = {"p": None, "q": None, chance[0]: chance[1]}
        if what == "enclosure":
            return system.enclose(given["p"], given["q"], tolerance=1e-12, seconds=size, **options)
        if what == "value":
            return system.evaluate(
                given["p"], given["q"], digits=size or 1, exact=not size, **options
            )
        job = Job.of(f"the bound {what}", "", options)
        return published.bounds(system, given["p"], given["q"], size, job, what)

    def _bound_remark(self, printed: Printed, question: Question) -> str:
        """Say if the printed bound cannot be one at all, whatever formula it came from."""
        side = self._bound(question, question.quantity, 12, False).side
        limits = [name for name in published.NAMES if name != question.quantity]
        for name in (*limits, "R"):
            with contextlib.suppress(TooLargeError, LookupError):
                if name != "R" and self._bound(question, name, 12, True).side == side:
                    continue
                value = self._limit(replace(question, quantity=name))
                if lies_beyond(printed, value, above=side == "lower"):
                    other = "the exact value" if name == "R" else f"the {_SIDE[side]} bound {name}"
                    direction = "a lower bound above" if side == "lower" else "an upper bound below"
                    return f"impossible: {direction} {other}, {value_text(value, 6)}"
        if question.quantity in published.REBUILT:
            return "differs only from a formula that was rebuilt from printed tables"
        return ""

    def _limit(self, question: Question) -> Any:
        """A bound or the true value, as narrowly as a note deserves."""
        try:
            return self._answer(question, True, 12)
        except TooLargeError:
            if question.quantity != "R":
                raise
            return self._enclosed(question, _ASIDE_SECONDS / 3)


_SIDE = {"lower": "upper", "upper": "lower"}


def _fraction(value: Any) -> Fraction:
    if not value.is_Rational:
        raise TooLargeError("the exact value is no fraction")
    return Fraction(value.p, value.q)


def _exact(value: Real) -> Ball:
    _, mantissa, exponent, _ = value._mpf_
    return arb(int(mantissa)) * arb(2) ** exponent


def _certified(value: Real) -> Ball:
    with precision(bits_for(value.digits) + 64):
        return widened(_exact(value), arb(10) ** -value.digits)


def _tight(value: Real, rest: Real) -> Ball:
    """A ball for a certified chance. Near 1, one minus its complement is the narrower."""
    near_one = rest < 0.5
    known = rest if near_one else value
    exponent = known._mpf_[2]
    with precision(bits_for(value.digits) + 64 + (min(-exponent, 10**6) if near_one else 0)):
        result = widened(_exact(known), arb(10) ** -value.digits)
        return 1 - result if near_one else result
