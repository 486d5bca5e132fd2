"""The trial of a formula: its cases in rising order, and the attempt at a proof."""

from __future__ import annotations

import contextlib
import functools
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from reliapoly.checking.formulas.differences import Difference, brief, is_decimal
from reliapoly.checking.formulas.exact import Quantities
from reliapoly.checking.formulas.meaning import MEANINGS
from reliapoly.checking.formulas.ranges import Case, rule_letters
from reliapoly.checking.formulas.statement import Statement, Subject
from reliapoly.checking.slips import OPPOSITE, transposed
from reliapoly.errors import ReliapolyError, TooLargeError
from reliapoly.model.notes import Remark, remark
from reliapoly.reading.formulas.clock import OutOfTimeError, check_time, time_limit
from reliapoly.reading.formulas.errors import UntestableError
from reliapoly.runtime.job import Job, Options

if TYPE_CHECKING:
    from reliapoly.checking.formulas.proving.proof import Outcome

NO_CASE = "the rule fits in no case of the range"
_QUICK_SECONDS = 2.0
"""The most time for one case of a range that we chose, and for a test that serves only a note."""
_OPEN_SECONDS = 10.0
"""The time after which no further round of such a range is begun, unless it is needed."""
_NEEDED_SECONDS = 30.0
"""The time for the rounds that are needed, unless the caller has set a limit."""
_PROOF_SECONDS = 10.0
"""The most time for the search for a proof, unless the caller has set a limit."""
_ROUNDS_BEFORE_PROOF = 3
"""Most wrong formulas fail in these, at less cost than that of a proof."""


@dataclass
class Trial:
    """Tests a statement case by case, and says on what the verdict rests."""

    statement: Statement
    job: Job
    options: Options
    over: Mapping[str, range]
    shared: dict[float | None, Quantities] = field(default_factory=dict)
    """What has been computed, by the time that a case may take. Several trials may share it."""
    passed: list[Case] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """The reason for each case that could not be tested."""

    _proof: Outcome | None = None
    _reached: int = 0
    """The number of rounds up to the last in which not every case was skipped."""

    def __post_init__(self) -> None:
        self._full = self.shared.setdefault(
            None, Quantities(self.options, self.statement.setting.sample)
        )
        self._quick = self._within(min(self.job.max_seconds, _QUICK_SECONDS))
        self._rounds = self.statement.ranges.rounds()

    def _within(self, seconds: float) -> Quantities:
        known = Quantities({**self.options, "max_seconds": seconds}, self.statement.setting.sample)
        return self.shared.setdefault(seconds, known)

    def first_difference(self) -> tuple[Case, Difference] | None:
        """The first wrong case of the trial, or else the one that the attempt at a proof found."""
        try:
            found = self._first_in_rounds()
        except (TooLargeError, UntestableError):
            if self._proof and self._proof.counterexample:
                return self._proof.counterexample
            raise
        if found or not (proof := self._attempt()):
            return found
        if proof.doubt and not proof.counterexample:
            raise UntestableError(
                f"its generating function shows a fault at {proof.doubt}, which is too costly to "
                "evaluate; raise --max-seconds"
            )
        return proof.counterexample

    @property
    def _is_exact(self) -> bool:
        """Whether a case that passes is an identity: not rounded, cut short or at drawn values."""
        statement, sample = self.statement, self.statement.setting.sample
        is_vague = (x.has_ellipsis or is_decimal(x.text) for x in statement.sides)
        return not (any(is_vague) or statement.is_unequal or (sample and sample.values))

    @property
    def _has_given_range(self) -> bool:
        """Whether the caller has given a letter more than one value."""
        return any(span[1:] for span in self.over.values())

    @property
    def _is_exhaustive(self) -> bool:
        """Whether the trial goes through every case of which the formula speaks."""
        ranges = self.statement.ranges
        return not (ranges.open or ranges.endless or self._has_given_range)

    def _attempt(self) -> Outcome | None:
        """Look for a proof, once."""
        if self._proof is None and self._is_exact and not self._is_exhaustive:
            from reliapoly.checking.formulas.proving.proof import Prover

            statement = self.statement
            seconds = min(self.options.get("max_seconds") or _PROOF_SECONDS, self.job.max_seconds)
            if self._has_given_range:
                seconds = min(seconds, _QUICK_SECONDS)
            known = self._within(seconds)
            test = functools.partial(statement.test, statement.subject, known=known)
            with time_limit(seconds / 2 if self.options.get("max_seconds") else seconds):
                self._proof = Prover(statement, self.over, known, test).attempt()
        return self._proof

    def grounds(self) -> tuple[str, bool]:
        """On what a confirmation rests, and whether that is a proof for all values."""
        if self._proof and self._proof.extent:
            text = remark("proved for {}", self._proof.extent)
            if reason := next(iter(self.skipped), self._proof.exception):
                text = Remark(text, ", except where ", reason)
            return text, self._proof.is_complete
        is_proved = self._is_exact and self._is_exhaustive
        is_proved &= self.statement.recurs or not self.skipped
        if not self.statement.ranges.letters:
            return "", is_proved
        return remark("proved for {}" if is_proved else "tested for {}", self.extent()), is_proved

    def _first_in_rounds(self) -> tuple[Case, Difference] | None:
        """Open ranges end at a proof; or where they become costly, if they have gone far enough.

        Any other range is gone through, or refused.
        """
        ranges, began, done = self.statement.ranges, time.monotonic(), 0
        patience = self.options.get("max_seconds") or _NEEDED_SECONDS
        patient = self._within(patience)
        while True:
            before, skipped = len(self.passed), len(self.skipped)
            is_first, spent = not (before or skipped), time.monotonic() - began
            known, seconds = self._quick, _OPEN_SECONDS - spent
            if is_first:
                known, seconds = self._full, math.inf
            elif done < ranges.needed_rounds:
                known, seconds = patient, patience - spent
            try:
                if (cases := next(self._rounds, None)) is None:
                    break
                with time_limit(seconds):
                    for case, found in self._tested(self.statement.subject, cases, known):
                        if found and not found.harmless:
                            return case, found
                        if found and found.remark not in self.statement.notes:
                            self.statement.notes.append(found.remark)
                        self.passed.append(case)
            except TooLargeError:
                if is_first:
                    raise
                del self.passed[before:]
                break
            done += 1
            if len(self.passed) > before or len(self.skipped) == skipped:
                self._reached = done
            if self.passed and done >= _ROUNDS_BEFORE_PROOF and self._proof is None:
                paused = time.monotonic()
                if (proof := self._attempt()) and proof.extent:
                    return None
                began += time.monotonic() - paused
                if proof and proof.counterexample:
                    # The trial goes on for a short while, for the sake of an earlier one.
                    began = time.monotonic() - _OPEN_SECONDS + _QUICK_SECONDS
                    patience = _OPEN_SECONDS
        if self.passed and self._reached < ranges.needed_rounds:
            if (proof := self._attempt()) and proof.extent:
                return None
            goal = ", ".join(f"{name} = {x}" for name, x in ranges.needed.items())
            way_out = "which is too costly; raise --max-seconds, or give a range with --over"
            if done >= ranges.needed_rounds:
                way_out = f"but {self.skipped[-1]}"
            raise UntestableError(f"a fault may not show before {goal}, {way_out}")
        if not self.passed:
            ties = "".join(f" with {tie}" for tie in ranges.relations)
            raise UntestableError(next(iter(self.skipped), NO_CASE + ties))
        return None

    def _tested(
        self, subject: Subject, cases: Sequence[Case], known: Quantities
    ) -> Iterator[tuple[Case, Difference | None]]:
        for done, case in enumerate(cases):
            check_time()
            self.job.tick("checking", done / len(cases))
            try:
                yield case, self.statement.test(subject, case, known)
            except UntestableError as reason:
                self.skipped.append(str(reason))

    def extent(self) -> str:
        """The cases in which the formula held."""
        ranges = self.statement.ranges
        text = ranges.text(self.passed)
        if {*ranges.chosen} & {*rule_letters(self.statement.system)}:
            text = Remark(text, ", where the rule fits")
        return Remark(text, ", except where ", self.skipped[0]) if self.skipped else text

    def true_text(self) -> str:
        """The true value if there is only one case; else what the formula was held against."""
        statement, left = self.statement, self.statement.left
        if statement.ranges.letters:
            is_name = not left or statement.recurs or left.tree.size <= 1 + len(left.tree.children)
            is_name &= not left or statement.recurs or left.tree.kind in ("letter", "call")
            return left.text if left and not is_name else MEANINGS[statement.quantity]
        if not statement.recurs and not any(side.has_ellipsis for side in statement.sides):
            with contextlib.suppress(OutOfTimeError):
                truth = functools.partial(statement.true, self._full)
                return brief(statement.left_value(statement.subject, {}, truth))
        return "the same terms"

    def _first_rounds(self, rounds: int) -> list[list[Case]]:
        """The first rounds that have a case."""
        every = self.statement.ranges.rounds()
        return [cases for cases, _ in zip(filter(None, every), range(rounds), strict=False)]

    def _holds(self, subject: Subject, cases: Sequence[Case]) -> bool:
        with contextlib.suppress(ReliapolyError), time_limit(_QUICK_SECONDS):
            held = False
            for _, found in self._tested(subject, cases, self._quick):
                if found and not found.harmless:
                    return False
                held = True
            return held
        return False

    def mix_up(self, case: Case) -> str:
        """Another subject for which the formula holds, if there is one."""
        subject, others = self.statement.subject, []
        if opposite := OPPOSITE.get(subject.quantity):
            cause = f"it gives {MEANINGS[opposite]}"
            others.append((cause, replace(subject, quantity=opposite)))
        if subject.quantity in ("R", "F"):
            others.append(("p and q are exchanged", replace(subject, exchanged=True)))
        if self.statement.is_series:
            cause = "it counts the working states by their failures, with p = 1"
            others.append((cause, replace(subject, quantity="working")))
        if turned := transposed(subject.system):
            others.append(("the axes are exchanged", replace(subject, system=turned)))
        with contextlib.suppress(TooLargeError):
            cases = [case, *(each for cases in self._first_rounds(5) for each in cases[:200])]
            for cause, other in others:
                fitting = [x for x in cases if self.statement.ranges.fits(other.system, x)]
                if self._holds(other, fitting):
                    return cause
        return ""

    def fault_below(self) -> str:
        """A warning if a confirmed formula fails on a lattice too small for the range."""
        ranges, subject = self.statement.ranges, self.statement.subject
        with contextlib.suppress(ReliapolyError), time_limit(_QUICK_SECONDS):
            cases = ranges.smaller(self.passed)
            for case, found in self._tested(subject, cases, self._quick):
                if found and not found.harmless:
                    return remark("it does not hold outside that range, at {}", ranges.shown(case))
        return ""

    def later_range(self) -> str:
        """A remark if only the smallest lattices are at fault, as where a condition is missing."""
        ranges, good = self.statement.ranges, list[list[Case]]()
        with contextlib.suppress(TooLargeError):
            for cases, _ in zip(self._rounds, range(8), strict=False):
                good = [*good, cases] if self._holds(self.statement.subject, cases) else []
        if len(ranges.open) != 1 or len(good) < 4:
            return ""
        return remark("it holds for {}", ranges.text([each for cases in good for each in cases]))
