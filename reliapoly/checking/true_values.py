"""The true value of each quantity that a table can hold, with the likely mix-ups."""

from __future__ import annotations

import contextlib
import functools
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import arb

from reliapoly.bounds import published
from reliapoly.bounds.enclosure import enclose
from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim
from reliapoly.checking.inequalities import Inequality, judge_inequality
from reliapoly.checking.slips import transposed
from reliapoly.checking.verdicts import Source, compared, judge_number, lies_beyond, value_text
from reliapoly.errors import ReliapolyError, TooLargeError
from reliapoly.exact.rounding import ball_around
from reliapoly.numerics.balls import Ball, ball, bits_for, precision
from reliapoly.numerics.numbers import exact_number
from reliapoly.numerics.real import Real
from reliapoly.reading import Printed
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System
from reliapoly.system.quantities import QUANTITIES, NotApplicableError, Quantity, Query, Results
from reliapoly.system.quantities.standard import published_bound

_NOTE_SECONDS = 1.5
"""The most time for a value that serves only a note."""
_QUICK_SECONDS, _THOROUGH_SECONDS = 3.0, 60.0


@dataclass(frozen=True)
class Question:
    """A quantity of a concrete system. ``chance`` is p, q, rate or components, with a value."""

    quantity: Quantity
    system: System
    chance: tuple[str, Hashable] | None = None
    place: tuple[int, ...] = ()
    """The values of the quantity's indices."""
    further: tuple[Hashable, ...] = ()
    """The values of its further parameters."""

    @property
    def has_law(self) -> bool:
        """Whether the components follow a law, so that nothing may rest on their independence."""
        return self.chance is not None and self.chance[0] == "components"


class _InfiniteError(Exception):
    """The true value is infinite, so that no printed number equals it."""


class TrueValues:
    """Answers questions, and computes what several of them share only once."""

    def __init__(self, options: Options, most_failures: dict[System, int]) -> None:
        self._options, self._most_failures = options, most_failures
        self._asked: Counter[Question] = Counter()
        self._query = functools.cache(self._new_query)
        self._enclosure = functools.cache(
            lambda x, seconds: enclose(x.system, x.p, x.q, 1e-12, seconds, x.job)
        )
        self._once = functools.cache(lambda compute, query: compute(query))

    def judge(self, where: str, printed: Printed, question: Question) -> Claim:
        """The verdict on a printed answer."""
        remark: Callable[[], str] = str
        if question.quantity.kind == "bound":
            remark = functools.partial(self._bound_remark, printed, question)
        source = functools.partial(self._answer, question, False)
        try:
            return judge_number(where, printed, source, self._mix_ups(question), remark)
        except NotApplicableError as reason:
            return Claim(where, printed.text, "", UNCHECKED, reason.args[0])
        except _InfiniteError:
            return Claim(where, printed.text, "infinite", DIFFERS)

    def judge_inequality(
        self, where: str, claimed: Inequality, question: Question, if_true: str, if_false: str
    ) -> Claim:
        """The verdict on an inequality about an answer, with one note or the other."""
        text, source = claimed.printed.text, functools.partial(self._answer, question, False)
        try:
            return judge_inequality(where, claimed, source, if_true, if_false)
        except NotApplicableError as reason:
            return Claim(where, text, "", UNCHECKED, reason.args[0])
        except _InfiniteError:
            return Claim(where, text, "infinite", CONFIRMED if claimed.above else DIFFERS)

    def fits(self, printed: Printed, question: Question) -> bool:
        """Whether a number is seen to be the answer, in the short time that a note gets."""
        try:
            return compared(printed, functools.partial(self._answer, question, True)).agrees
        except ReliapolyError:
            return False

    def satisfies(self, claimed: Inequality, question: Question) -> bool:
        """As ``fits``, for an inequality."""
        try:
            return bool(claimed.holds_for(self._answer(question, True, 12), 12))
        except ReliapolyError:
            return False

    def _mix_ups(self, question: Question) -> Iterator[tuple[str, Source]]:
        own = question.quantity
        others = [
            (
                f"it is the value of {other.name}, not of {own.name}",
                replace(question, quantity=other),
            )
            for other in QUANTITIES.values()
            if own.family and other.family == own.family and other is not own
        ]
        if question.chance and question.chance[0] in ("p", "q"):
            swapped = ("q" if question.chance[0] == "p" else "p", question.chance[1])
            others.append(("p and q are exchanged", replace(question, chance=swapped)))
        if turned := transposed(question.system):
            others.append(("the axes are exchanged", replace(question, system=turned)))
        for cause, other in others:
            yield cause, functools.partial(self._answer, other, True)

    def _answer(self, question: Question, for_note: bool, digits: int | None) -> Ball | Fraction:
        quantity, system = question.quantity, question.system
        if question.has_law:
            quantity.require_any_law()
        digits = None if quantity.kind == "count" else digits
        j = question.place[0] if quantity.index == "failures" else None
        if j and j > system.size and quantity.kind == "count":
            return Fraction(0)

        def results(upto: int | None) -> Results:
            query = self._query(system, question.chance, for_note, digits, upto, question.further)
            found = self._once(quantity.compute, query)
            return found if isinstance(found, dict) else {quantity.name: found}

        try:
            found = results(None if j is None else max(j, self._most_failures.get(system, 0)))
        except TooLargeError:
            if j is not None:
                found = results(j)
            elif for_note or digits is None or quantity.family != "value" or question.has_law:
                raise
            else:
                self._asked[question] += 1
                again = self._asked[question] > 1
                return self._enclosed(question, _THOROUGH_SECONDS if again else _QUICK_SECONDS)
        value = quantity.entry(system, found, question.place)
        if value == math.inf:
            raise TooLargeError("it is infinite") if for_note else _InfiniteError
        if isinstance(value, Real):
            return _narrowest_ball(value, found.get(f"1 - {quantity.name}"))
        if isinstance(exact := exact_number(value), Fraction):
            return exact
        if digits is None:
            raise TooLargeError("the exact value is no fraction")
        with precision(bits_for(digits) + 8):
            return ball(exact)

    def _new_query(
        self,
        system: System,
        chance: tuple[str, Any] | None,
        for_note: bool,
        digits: int | None,
        upto: int | None = None,
        further: tuple[Hashable, ...] = (),
    ) -> Query:
        job = Job.of(f"this claim about {system}", "", self._options)
        job = job.within(_NOTE_SECONDS) if for_note else job
        given = dict([chance] if chance else [])
        return Query(system, job, digits, upto=upto, further=further, **given)

    def _enclosed(self, question: Question, seconds: float) -> Ball:
        query = self._query(question.system, question.chance, False, None)
        found = self._enclosure(query, min(seconds, query.job.max_seconds))
        ends = found.reliability if question.quantity.name == "R" else found.unreliability
        with precision(bits_for(ends.lower.digits) + 64):
            return arb(ends.lower).union(arb(ends.upper))

    def _bound_remark(self, printed: Printed, question: Question) -> str:
        """Say if the printed bound cannot be one at all, whatever formula it came from."""

        def side_of(name: str, for_note: bool) -> str:
            query = self._query(question.system, question.chance, for_note, 12)
            return published_bound(name, query).side

        own = question.quantity.name
        side = side_of(own, False)
        opposite = published.OTHER_SIDE[side]
        for name in (*(name for name in published.NAMES if name != own), "R"):
            with contextlib.suppress(TooLargeError, NotApplicableError):
                if name != "R" and side_of(name, True) == side:
                    continue
                value = self._value_for_note(replace(question, quantity=QUANTITIES[name]))
                if lies_beyond(printed, value, above=side == "lower"):
                    other = "the exact value" if name == "R" else f"the {opposite} bound {name}"
                    direction = "a lower bound above" if side == "lower" else "an upper bound below"
                    return f"impossible: {direction} {other}, {value_text(value, 6)}"
        if own in published.REBUILT:
            return "differs only from a formula that was rebuilt from printed tables"
        return ""

    def _value_for_note(self, question: Question) -> Ball | Fraction:
        """A bound or the true value, or an enclosure of it, in the short time that a note gets."""
        try:
            return self._answer(question, True, 12)
        except TooLargeError:
            if question.quantity.name != "R":
                raise
            return self._enclosed(question, _NOTE_SECONDS / 3)


def _narrowest_ball(value: Real, complement: object) -> Ball:
    """A ball for a certified number. Near 1, one minus its complement is the narrower."""
    if not (isinstance(complement, Real) and complement < 0.5):
        return ball_around(value)
    with precision(bits_for(value.digits) + 64 + min(-complement._mpf_[2], 10**6)):
        return 1 - ball_around(complement)
