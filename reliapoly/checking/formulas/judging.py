"""The verdict on a formula for a quantity of a system."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction

from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim, joined
from reliapoly.checking.formulas.differences import shortened
from reliapoly.checking.formulas.exact import Quantities, Sample
from reliapoly.checking.formulas.meaning import KINDS
from reliapoly.checking.formulas.ranges import EmptyRangeError
from reliapoly.checking.formulas.results import Result, result_in
from reliapoly.checking.formulas.statement import Statement
from reliapoly.checking.formulas.trial import NO_CASE, Trial
from reliapoly.errors import InputError, TooLargeError
from reliapoly.model.notes import Remark, remark
from reliapoly.reading.formulas.clock import OutOfTimeError, time_limit
from reliapoly.reading.formulas.errors import OversizedError, UntestableError
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System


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
            result = result_in(text, quantity, system)
            printed = shortened(result.equations[0].printed)
            result.setting = result.setting.under(sample, p)
            return _verdict_on_all(
                result, quantity, over or {}, functions or {}, job, options, where
            )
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
            trial = Trial(statement, job, options, over, shared)
            claim = _verdict(trial, where, shortened(equation.printed))
            is_outside = claim.note.startswith(NO_CASE)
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
            return replace(claim, note=joined(claim.note, *result.notes))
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


def _verdict(trial: Trial, where: str, printed: str) -> Claim:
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
