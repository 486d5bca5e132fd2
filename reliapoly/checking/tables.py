"""Verdicts on the entries of a table."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

from reliapoly.checking.claims import DIFFERS, UNCHECKED, Claim, Mismatch, Omission, Report, joined
from reliapoly.checking.entries import Arrangement, Entry, TableReading
from reliapoly.checking.generic_bounds import settled_bounds
from reliapoly.checking.headings import Vocabulary, quantities_among
from reliapoly.checking.inequalities import as_bound, judge_inequality, stated
from reliapoly.checking.layouts import find_entries
from reliapoly.checking.mismatches import mismatch_of
from reliapoly.checking.questions import Answer, EntryReader, Layout, PaperFunction
from reliapoly.checking.side_columns import BOUNDS, NOT_JUDGED, announces_estimates
from reliapoly.checking.true_values import Question, TrueValues
from reliapoly.checking.verdicts import judge_number
from reliapoly.errors import InputError, quoted
from reliapoly.model.multi_state import MultiState
from reliapoly.reading import Grid
from reliapoly.reading.grid import located
from reliapoly.reading.scales import Scale
from reliapoly.runtime.job import Options
from reliapoly.runtime.unused import unused_note
from reliapoly.system import System
from reliapoly.system.quantities import QUANTITIES

__all__ = ["Layout", "PaperFunction", "judge_table", "table_claims", "vocabulary_of"]


def table_claims(
    grid: Grid, layout: Layout, options: Options, prefix: str = ""
) -> tuple[list[Claim], list[str]]:
    """As ``judge_table``, with each row that was passed over as an unchecked claim."""
    report = judge_table(grid, layout, options, prefix)
    unread = [
        Claim(f"{prefix}: {x.where}" if prefix else x.where, "", "", UNCHECKED, x.text)
        for x in report.passed_over
    ]
    return [*report.claims, *unread], [*report.notes, *(x.text for x in report.mismatches)]


def judge_table(grid: Grid, layout: Layout, options: Options, prefix: str = "") -> Report:
    """The report on one table.

    With a ``prefix`` such as "Table 1", a claim's place is given by that and its parameters alone.
    """
    vocabulary = vocabulary_of(grid, layout)
    reading = _read(grid, layout, vocabulary)
    notes, entries = list(reading.notes), []
    for entry in reading.entries:
        holds = NOT_JUDGED.get(entry.column.meaning)
        if holds and entry.column.meaning not in layout.functions:
            notes.append(f"{_series_name(entry)} holds {holds}, and is not judged")
        else:
            entries.append(entry)
    subject = _subject_of_bounds(grid, entries)
    reader = EntryReader(grid, layout, subject or "R")
    answers = [reader.read(entry) for entry in entries]
    if "j" not in _parameter_names(grid, layout):
        with located(grid.name):
            _require_use_of_j(entries, layout)
    if not prefix:
        notes += _unused_options(entries, layout, vocabulary)
    true_values = TrueValues(options, _most_failures(answers))
    series: dict[Hashable, list[int]] = defaultdict(list)
    for i, entry in enumerate(entries):
        series[entry.series, entry.column, entry.variant].append(i)
    for members in series.values():
        first = entries[members[0]]
        if first.column.meaning in BOUNDS and first.column.meaning not in layout.functions:
            settled, how = settled_bounds([answers[i] for i in members], subject, true_values)
            notes.append(f"{_series_name(first)} {how}")
            for i, answer in zip(members, settled, strict=True):
                answers[i] = answer
    progress = options.get("progress")
    claims: list[Claim] = []
    for answer in answers:
        if progress:
            progress("checking", len(claims) / len(answers))
        with located(f"{grid.name}, {answer.entry.cell.where}"):
            claim = _judged(answer, answer.where(prefix), true_values)
        marks = answer.entry.cell.marks
        claims.append(replace(claim, quoted=claim.printed + f"^{{{marks}}}" * bool(marks)))
    if announces_estimates(grid.caption) and len(entries) == len(reading.entries):
        claims = [_as_estimate(claim, x) for claim, x in zip(claims, answers, strict=True)]
    mismatches = []
    for members in series.values():
        decided = [i for i in members if claims[i].verdict != UNCHECKED]
        if len(decided) > 1 and all(claims[i].verdict == DIFFERS for i in decided):
            slips = all("digit" in claims[i].note for i in decided)
            text, explained = mismatch_of([answers[i] for i in decided], slips, true_values)
            text = f"Every entry of {_series_name(entries[members[0]])} differs: {text}"
            mismatches.append(Mismatch(text, tuple(decided), explained))
    return Report(
        grid.name,
        tuple(claims),
        tuple(dict.fromkeys(notes)),
        passed_over=tuple(Omission(row.where, row.text) for row in reading.unread),
        mismatches=tuple(mismatches),
    )


def vocabulary_of(grid: Grid, layout: Layout) -> Vocabulary:
    """The names that the headings of a table can have."""
    names = _parameter_names(grid, layout)
    for name in layout.fix.keys() - {*names, "p", "q", "j"}:
        raise InputError(
            f"{quoted(name)} cannot be fixed: it is not p, q, j or a letter of the name"
        )
    open_letters = [name for name in names if name not in (*layout.fix, "j")]
    return Vocabulary(open_letters, layout.headings, layout.functions)


def _parameter_names(grid: Grid, layout: Layout) -> list[str]:
    names = [str(letter) for letter in layout.system.letters] if layout.system else []
    names += [name for function in layout.functions.values() for name in function.parameters]
    names += _parameters_of_measures(grid, layout)
    names += [name for name in layout.law_letters if name not in ("p", "q")]
    return list(dict.fromkeys(names))


def _read(grid: Grid, layout: Layout, vocabulary: Vocabulary) -> TableReading:
    """The entries. L counts states where j is given, and is a lower bound where p is instead."""
    options_given = layout.system, layout.rows, layout.columns, layout.quantity, layout.fix
    given = Arrangement(*options_given, has_law=layout.components is not None)
    reading = find_entries(grid, vocabulary, given)
    counts = [entry for entry in reading.entries if entry.column.meaning == "working"]
    names = {*layout.fix, *(name for entry in counts for name in entry.parameters)}
    if counts and "j" not in names and (names & {"p", "q"} or layout.components):
        return find_entries(grid, replace(vocabulary, has_failures=False), given)
    return reading


def _subject_of_bounds(grid: Grid, entries: Sequence[Entry]) -> str:
    """What a plain LB or UB bounds: the quantity beside it. Nothing, if it may be R or F."""
    meanings = {entry.column.meaning for entry in entries}
    if not any(not BOUNDS[x].target for x in meanings & BOUNDS.keys()):
        return ""
    beside = {x for x in meanings & QUANTITIES.keys() if QUANTITIES[x].kind != "bound"}
    if not beside:
        # In prose, "a" and "working" are only words.
        named = quantities_among(_phrases_of_caption(grid))
        beside = {x.name for x in named if x.kind not in ("bound", "count")}
        if beside <= {"R", "F"}:
            return ""
    if len(beside) == 1:
        return beside.pop()
    if beside <= {"R", "F"}:
        return ""
    raise InputError(
        f"{grid.name}: a bound does not say whether it is on {' or '.join(sorted(beside))}; say so "
        'as in --heading "LB=lower bound on R", or skip the other quantities with --heading'
    )


def _phrases_of_caption(grid: Grid) -> list[str]:
    words = re.findall(r"[\w-]+", grid.caption[:2000])
    return [" ".join(words[i : i + size]) for size in (1, 2, 3, 4) for i in range(len(words))]


def _series_name(entry: Entry) -> str:
    return entry.series.replace("the rows", "the row", 1) or f"the column {entry.column.meaning}"


def _most_failures(answers: Sequence[Answer]) -> dict[System, int]:
    most: dict[System, int] = {}
    for question in (answer.question for answer in answers):
        if isinstance(question, Question) and question.quantity.index == "failures":
            most[question.system] = max(most.get(question.system, 0), *question.place)
    return most


def _judged(answer: Answer, where: str, true_values: TrueValues) -> Claim:
    printed, question, relation = answer.printed, answer.question, answer.relation
    if printed is None:
        return Claim(where, answer.entry.cell.text, "", UNCHECKED, "this is not a number")
    is_inequality = relation not in ("", "≈")
    if answer.side and is_inequality and (relation in "≥>") != (answer.side == "lower"):
        reason = "it says how weak a bound is, which needs the bound's formula"
        return Claim(where, printed.text, "", UNCHECKED, reason)
    if is_inequality or answer.side:
        claimed = stated(relation, printed) if is_inequality else as_bound(printed, answer.side)
        notes = "the inequality holds", "the inequality does not hold"
        if answer.side:
            wrong = "a lower bound above" if answer.side == "lower" else "an upper bound below"
            notes = "it holds as an inequality", f"impossible: {wrong} the exact value"
        if isinstance(question, Question):
            claim = true_values.judge_inequality(where, claimed, question, *notes)
        else:
            claim = judge_inequality(where, claimed, question, *notes)
    else:
        # "≈ 1" is rounded, although a plain 1 claims to be exact.
        printed = replace(printed, whole=False) if relation else printed
        if isinstance(question, Question):
            claim = true_values.judge(where, printed, question)
        else:
            claim = judge_number(where, printed, question)
    if claim.verdict == DIFFERS and relation == "≈":
        return replace(claim, verdict=UNCHECKED, note="it is only said to be near, not how near")
    return _with_scale(claim, answer.entry.column.scale) if claim.verdict == DIFFERS else claim


def _as_estimate(claim: Claim, answer: Answer) -> Claim:
    """Under a caption about approximations, a value that is not headed "exact" may be one."""
    is_value = answer.meaning in ("R", "F") and "exact" not in answer.entry.series.lower()
    if claim.verdict != DIFFERS or not is_value:
        return claim
    reason = "it is not the exact value, but by the caption it may be approximated or simulated"
    return replace(claim, verdict=UNCHECKED, note=reason)


def _with_scale(claim: Claim, scale: Scale | None) -> Claim:
    """Without this note, a wrong entry under a scale could look equal to the computed value."""
    if not (scale and scale.exponent):
        return claim
    note = f"the printed entry is {scale}, and the computed value is not"
    return replace(claim, note=joined(claim.note, note))


def _unused_options(entries: Sequence[Entry], layout: Layout, vocabulary: Vocabulary) -> list[str]:
    """Notes on the options that bear on no entry of a table."""
    meanings = {entry.column.meaning for entry in entries}
    if not meanings or not meanings <= QUANTITIES.keys():
        return []
    found = [QUANTITIES[meaning] for meaning in meanings]
    unused = [x for x in "pq" if x in layout.fix and x not in layout.law_letters]
    # The states of multi-state components bear even on a count.
    unused += ["components"] * (not isinstance(layout.components, MultiState | None))
    if any("p" in x.parameters or x.takes_law for x in found):
        unused = []
    if layout.quantity and all(x.kind != "bound" for x in found):
        named = vocabulary.column(layout.quantity, "--quantity").meaning
        unused += ["quantity"] * (named not in meanings)
    held = " and ".join(sorted(meanings))
    return [unused_note(f"--{name}", f"the table holds only {held}") for name in unused]


def _require_use_of_j(entries: Sequence[Entry], layout: Layout) -> None:
    """Refuse a j that no quantity uses: R beside a number of failures means something else."""
    given = "j" in layout.fix or any("j" in entry.parameters for entry in entries)
    quantities = filter(None, (QUANTITIES.get(entry.column.meaning) for entry in entries))
    used = (x.kind == "count" or x.index in ("component", "failures") for x in quantities)
    if entries and given and not any(used):
        raise InputError(
            f"j is given, but {entries[0].column.meaning} does not depend on a number of failures; "
            "leave it out, or say what it means with --heading"
        )


def _parameters_of_measures(grid: Grid, layout: Layout) -> list[str]:
    """The parameters, such as i and l, of the measures that appear. Elsewhere l is the count L."""
    texts = (cell.text for row in grid.rows for cell in row)
    phrases = _phrases_of_caption(grid)
    found = quantities_among([*texts, *phrases, *layout.headings.values(), layout.quantity or ""])
    axes = min(3, len(layout.system.shape)) if layout.system else 3
    measures = (x for x in found if x.index != "failures")
    names = {name for x in measures for name in (*x.indices(axes), *x.parameters, *x.further)}
    return sorted(names - {*"pq"})
