"""The verdict on a formula for a quantity of a system."""

from __future__ import annotations

import contextlib
import functools
import math
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim, joined
from reliapoly.checking.formulas.differences import Difference, brief, shortened
from reliapoly.checking.formulas.exact import Quantities, Sample
from reliapoly.checking.formulas.fragments import formula_in
from reliapoly.checking.formulas.meaning import KINDS, MEANINGS
from reliapoly.checking.formulas.ranges import Case, EmptyRangeError
from reliapoly.checking.formulas.results import Result, result_in
from reliapoly.checking.formulas.statement import Setting, Statement, Subject
from reliapoly.checking.slips import OPPOSITE, transposed
from reliapoly.errors import InputError, ReliapolyError, TooLargeError
from reliapoly.model.notes import Remark, remark
from reliapoly.reading.formulas.clock import OutOfTimeError, check_time, time_limit
from reliapoly.reading.formulas.errors import OversizedError, UntestableError
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System

if TYPE_CHECKING:
    from reliapoly.checking.formulas.proving.proof import Outcome

_NO_CASE = "the rule fits in no case of the range"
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


def judge_formula(
    text: str,
    quantity: str,
    system: System,
    *,
    where: str,
    over: Mapping[str, range] | None = None,
    functions: Mapping[str, Callable[..., object]] | None = None,
    options: Options,
    sample: Sample | None = None,
    p: Fraction | None = None,
) -> Claim:
    """Compare a printed formula with a quantity of a system, under p + q = 1.

    ``quantity`` is ``"reliability"``, ``"unreliability"``, ``"working"``, ``"failed"``,
    ``"states"``, ``"generating-function"`` or ``"recurrence"``. ``over`` gives ranges for letters;
    the others get small values. The formula may call ``functions``. With a ``sample``, the
    components follow its law. With ``p``, they work with that chance.

    Examples
    --------
    >>> from reliapoly import system
    >>> line = system("consecutive-2-out-of-n:F")
    >>> judge_formula("C(n-j+1, j)", "working", line, where="(1)", options={}).note
    'proved for all n ≥ 2, j = 0..N'
    >>> judge_formula("C(n-j, j)", "working", line, where="(1)", options={}).note
    'first at n = 2, j = 1, of the cases that are large enough for the rule'
    """
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}")
    if quantity not in KINDS:
        raise InputError(f"a formula's quantity is one of {', '.join(KINDS)}")
    job = Job.of(where, "", options)
    printed = shortened(" ".join(text[:10_000].split()))
    try:
        with time_limit(job.max_seconds):
            if result := result_in(text, quantity, system):
                printed = shortened(result.equations[0].printed)
                result.setting = result.setting.under(sample, p)
                return _verdict_on_all(
                    result, quantity, over or {}, functions or {}, job, options, where
                )
            text, remarks = formula_in(text, quantity, system)
            printed = shortened(" ".join(text.split()))
            setting = Setting().under(sample, p)
            statement = Statement(text, quantity, system, over or {}, functions or {}, setting)
            statement.notes += remarks
            return _verdict(_Trial(statement, job, options, over or {}), where, printed)
    except OutOfTimeError as error:
        return Claim(where, printed, "", UNCHECKED, str(error))


def _verdict_on_all(
    result: Result,
    kind: str,
    over: Mapping[str, range],
    functions: Mapping[str, Callable[..., object]],
    job: Job,
    options: Options,
    where: str,
) -> Claim:
    """The verdict on the first equation that differs, or else on the first that is unchecked."""
    claims, outside, shared = list[Claim](), 0, dict[float | None, Quantities]()
    for equation in result.equations:
        try:
            statement = Statement(
                equation.text, kind, result.system, over, functions, result.setting
            )
            trial = _Trial(statement, job, options, over, shared)
            claim = _verdict(trial, where, shortened(equation.printed))
            is_outside = claim.note.startswith(_NO_CASE)
        except EmptyRangeError:
            if not claims:
                raise
            is_outside = True
        if claims and is_outside:
            outside += 1
            continue
        if claim.verdict != CONFIRMED and len(result.equations) > 1:
            claim = replace(
                claim, note=joined(remark("in {}", shortened(equation.printed)), claim.note)
            )
        if claim.verdict == DIFFERS:
            return claim
        claims.append(claim)
    if unchecked := [claim for claim in claims if claim.verdict == UNCHECKED]:
        return unchecked[0]
    if result.setting.boundaries.keys() - result.setting.used:
        note = "the recurrence holds, but reaches the value that is given at 0 in no tested case"
        return replace(claims[0], computed="", verdict=UNCHECKED, note=note, proved=False)
    more = len(claims) - 1 + len(result.setting.used)
    holding = "1 further equation holds" if more == 1 else f"{more} further equations hold"
    untested = f"{outside} more {'has' if outside == 1 else 'have'} no case in the range"
    notes = [holding * bool(more), untested * bool(outside), *result.notes]
    is_proved = all(claim.proved for claim in claims) and not outside
    if claims[0].proved and not is_proved:
        notes.insert(1, "the further equations are not all proved")
    return replace(claims[0], note=joined(claims[0].note, *notes), proved=is_proved)


def _verdict(trial: _Trial, where: str, printed: str) -> Claim:
    statement = trial.statement
    try:
        found = trial.first_difference()
    except (TooLargeError, UntestableError) as error:
        if isinstance(error, OversizedError) and not trial.passed:
            raise
        so_far = (
            trial.passed and statement.ranges.letters and remark("it holds for {}", trial.extent())
        )
        return Claim(where, printed, "", UNCHECKED, joined(str(error), so_far or ""))
    if found is None:
        tested, is_proved = trial.grounds()
        computed = trial.true_text()
        note = joined(tested, trial.fault_below(), *statement.notes)
        return Claim(where, printed, computed, CONFIRMED, note, proved=is_proved)
    case, wrong = found
    place = remark("first at {}", statement.ranges.shown(case)) if case else ""
    if {*statement.ranges.open} & {*statement.ranges.chosen}:
        what = "recurrence" if statement.recurs else "rule"
        place = Remark(place, f", of the cases that are large enough for the {what}")
    cause = trial.mix_up(case)
    later = "" if cause else trial.later_range()
    note = joined(place, wrong.note(cause), later, *statement.notes)
    return Claim(where, wrong.printed, wrong.computed, DIFFERS, note)


@dataclass
class _Trial:
    """Goes through a statement's cases."""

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
        is_vague = (x.has_ellipsis or re.fullmatch(r"\d*\.\d+", x.text) for x in statement.sides)
        return not (any(is_vague) or statement.is_unequal or (sample and sample.values))

    @property
    def _is_exhaustive(self) -> bool:
        """Whether the trial goes through every case of which the formula speaks."""
        ranges = self.statement.ranges
        return not (ranges.open or ranges._endless or any(x[1:] for x in self.over.values()))

    def _attempt(self) -> Outcome | None:
        """Look for a proof, once."""
        if self._proof is None and self._is_exact and not self._is_exhaustive:
            from reliapoly.checking.formulas.proving.proof import Prover

            statement = self.statement
            seconds = min(self.options.get("max_seconds") or _PROOF_SECONDS, self.job.max_seconds)
            if any(x[1:] for x in self.over.values()):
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
            ties = "".join(f" with {tie}" for tie in self.statement.ranges.relations)
            empty = _NO_CASE + ties
            raise UntestableError(next(iter(self.skipped), empty))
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
        if {*ranges.chosen} & {*map(str, self.statement.subject.system.rule._sizes())}:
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

    def _sample(self, rounds: int) -> list[list[Case]]:
        """The first rounds, which have to be cheap."""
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
            cases = [case, *(each for cases in self._sample(5) for each in cases[:200])]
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
