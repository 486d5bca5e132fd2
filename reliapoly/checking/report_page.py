"""The page for a report of the checker."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple

from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim, Report, joined, parts_of
from reliapoly.model.notes import Content, FormulaText, Note, Remark, pieces_of, remark
from reliapoly.model.sentences import rule_sentence
from reliapoly.render.blocks import Block, Gap, Page, Records, Table, Title, own_page

_COLUMNS = ("where", "printed", "computed", "verdict", "note")
_FIELDS = ("where", "printed", "fails at", "gives", "computed", "repair", "note")
_CAVEAT = "A slip may be the transcription's, so compare each quotation with the paper itself"
_FEW_NOTES = 4
_LONGEST = 1000


@own_page.register
def report_page(report: Report, every: bool = False) -> Page:
    """A title, the caveat, the system and the totals; then what is wrong, and what is left open.

    Confirmed claims are counted, and listed only with ``every``.
    """
    totals, count = report.totals, len(report.claims)
    summary = ", ".join(f"{number} {verdict}" for verdict, number in totals.items())
    summary = summary.replace(" differs", " differs" if totals[DIFFERS] == 1 else " differ")
    caveats = [note for note in report.notes if "transcription" in note]
    title = f"Report on {report.title or report.source}"
    blocks: list[Block] = [Title(title)]
    for caveat in caveats or [_CAVEAT] * bool(totals[DIFFERS]):
        blocks += [Note(caveat.rstrip("."), "."), Gap()]
    definitions = {system: rule_sentence(system) for system in report._systems}
    for paper, system in report.subjects:
        said = Note(" ", definitions[system]) if system in definitions else ""
        blocks.append(Note("System", f" of {paper}" * bool(paper), ": ", system, ".", said))
    blocks += [Gap(), Note(f"{count} claim{'s' * (count != 1)} in {report.source}: {summary}.")]
    blocks += [Note(mismatch.text, ".") for mismatch in report.mismatches]
    blocks += _findings(report, every)
    if formulas := len(report.displayed_formulas):
        blocks += [
            Gap(),
            Note(
                f"{formulas} displayed formula{' is' if formulas == 1 else 's are'} not judged. To "
                "check one, give it with --reliability, --unreliability, --recurrence, "
                "--generating-function, --working, --failed or --states."
            ),
        ]
    if not every:
        blocks += [Gap(), *_counted([x for x in report.claims if x.verdict == CONFIRMED])]
    told = {definitions.get(system) for _, system in report.subjects}
    blocks.append(Gap())
    blocks += [Note("Also used: ", x, ". ", y) for x, y in definitions.items() if y not in told]
    notes = [note for note in report.notes if note not in caveats]
    blocks += [Gap(), *(Note("Note: ", note.rstrip("."), ".") for note in notes)]
    data = {
        "source": report.source,
        "title": title,
        "totals": totals,
        "claims": [asdict(x) | {"quoted": x.quoted or x.printed} for x in report.claims],
        "notes": report.notes,
        "passed_over": [asdict(omission) for omission in report.passed_over],
        "displayed_formulas": [asdict(formula) for formula in report.displayed_formulas],
        "mismatches": [asdict(mismatch) for mismatch in report.mismatches],
    }
    if definitions:
        data["systems"] = [{"system": str(s), "definition": d} for s, d in definitions.items()]
    sheet = Table(_COLUMNS, [[getattr(x, name) for name in _COLUMNS] for x in report.claims])
    return Page(blocks, data, sheet, exit_status=report.exit_status)


def _findings(report: Report, every: bool) -> Iterator[Block]:
    # One entry shows what is wrong with a column that another reading explains.
    alike = {i for x in report.mismatches if x.explained and not every for i in x.claims[1:]}
    claims = [claim for i, claim in enumerate(report.claims) if i not in alike]
    if wrong := [claim for claim in claims if claim.verdict == DIFFERS]:
        groups = _grouped(wrong)
        most = max(len(effects) for _, effects in groups)
        rows = [
            [*_record(cause), *map(_effect, effects), *[""] * (most - len(effects))]
            for cause, effects in groups
        ]
        yield Records([*_FIELDS, *["leads to"] * most], rows, "What differs")
    if unchecked := [_record(claim) for claim in claims if claim.verdict == UNCHECKED]:
        yield Records(_FIELDS, unchecked, "What is unchecked")
    if omitted := [astuple(omission) for omission in report.passed_over]:
        yield Records(["where", "reason"], omitted, "What may hold results, but is not judged")
    if every and (confirmed := [_record(x) for x in claims if x.verdict == CONFIRMED]):
        yield Records(_FIELDS, confirmed, "What is confirmed")


def _grouped(wrong: Sequence[Claim]) -> list[tuple[Claim, list[Claim]]]:
    """Each slip that follows from no other, with all that follow from it."""
    positions = {claim.where: i for i, claim in reversed(list(enumerate(wrong))) if claim.where}
    groups: dict[int, list[Claim]] = defaultdict(list)
    for i, claim in enumerate(wrong):
        chain = [i]
        while (cause := positions.get(wrong[chain[-1]].follows, i)) not in chain:
            chain.append(cause)
        root = i if wrong[chain[-1]].follows else chain[-1]
        groups[root] += [claim] * (root != i)
    return [(wrong[i], groups[i]) for i in sorted(groups)]


def _effect(claim: Claim) -> Content:
    values = claim.printed, claim.computed
    return Remark(claim.where, remark(" has {} for {}", *map(FormulaText, values)))


def _record(claim: Claim) -> list[Content]:
    """The entries under ``_FIELDS``. Only the paper's own text stands under "printed"."""
    text = claim.quoted or claim.printed
    text = text if len(text) <= _LONGEST else f"{text[:_LONGEST]} …"
    if claim.verdict == UNCHECKED:
        # What could not be read as a formula is not set as one.
        return [claim.where, text, "", "", claim.computed, "", claim.note]
    place, gives, notes = "", "", parts_of(claim.note)
    if claim.verdict == DIFFERS:
        # A table's entry is its own value, whatever footnote marks it has.
        bare = re.sub(r"\^\{[^{}]*\}$", "", text)
        if claim.printed.replace(" ", "") not in (text.replace(" ", ""), bare.replace(" ", "")):
            gives = claim.printed
        for note in [note for note in notes if note.startswith("first at ")][:1]:
            notes.remove(note)
            first, *rest = pieces_of(note)
            place = Remark(first.removeprefix("first at "), *rest)
            if "(range: " in place and len(rest) > 1:
                place = rest[0]
        if claim.repair or text.count(" = ") < 2:
            # The side at fault needs naming only in a chain of equations.
            notes = [note for note in notes if not note.startswith("it comes from ")]
    values = (FormulaText(re.sub(r"/\((\w)\)$", r"/\1", x)) for x in (gives, claim.computed))
    return [claim.where, FormulaText(text), place, *values, claim.repair, joined(*notes)]


def _counted(confirmed: Sequence[Claim]) -> Iterator[Note]:
    """How many of the confirmed claims have each note."""
    groups: dict[str, list[Claim]] = defaultdict(list)
    is_brief = len({claim.note for claim in confirmed}) <= _FEW_NOTES
    for claim in confirmed:
        for note in [claim.note] if is_brief else parts_of(claim.note):
            if not is_brief and note.startswith("tested for "):
                note = "tested on a finite range, which --full states, and not proved"
            elif not is_brief and note.startswith("proved for "):
                note = "proved, for values that --full states"
            groups[note].append(claim)
    for note, claims in groups.items():
        if note:
            which = claims[0].where if len(claims) == 1 else f"{len(claims)} claims"
            yield Note("Confirmed", " (", which, "): ", note, ".")
