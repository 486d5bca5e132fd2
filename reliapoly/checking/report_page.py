"""The page for a report of the checker."""

from __future__ import annotations

from dataclasses import asdict, astuple

from reliapoly.checking.claims import Report
from reliapoly.model.notes import FormulaText, Note
from reliapoly.model.sentences import rule_sentence
from reliapoly.render.blocks import Block, Gap, Page, Records, Table, own_page

_HEADINGS = ("where", "printed", "computed", "verdict", "note")


@own_page.register
def report_page(report: Report, every: bool = False) -> Page:
    """The totals, then what differs, what is unchecked, and what is confirmed with a note."""
    totals = report.totals
    count = len(report.claims)
    summary = ", ".join(f"{number} {verdict}" for verdict, number in totals.items())
    summary = summary.replace(" differs", " differs" if totals["differs"] == 1 else " differ")
    blocks: list[Block] = [
        Note(f"{count} claim{'s' * (count != 1)} in {report.source}: {summary}.")
    ]
    blocks += [Note(mismatch.text, ".") for mismatch in report.mismatches]
    # One entry shows what is wrong with a column that another reading explains.
    alike = {i for x in report.mismatches if x.explained and not every for i in x.claims[1:]}
    captions = {
        "differs": "What differs",
        "unchecked": "What is unchecked",
        "confirmed": "What is confirmed" if every else "What is confirmed with a note",
    }
    for verdict, caption in captions.items():
        # What could not be read as a formula is not set as one.
        spelt = str if verdict == "unchecked" else FormulaText
        rows = [
            (claim.where, spelt(claim.printed), spelt(claim.computed), claim.note)
            for i, claim in enumerate(report.claims)
            if i not in alike
            and claim.verdict == verdict
            and (every or claim.note or verdict != "confirmed")
        ]
        if rows:
            blocks.append(Records(["where", "printed", "computed", "note"], rows, caption))
    if report.passed_over:
        omitted = [astuple(omission) for omission in report.passed_over]
        blocks.append(
            Records(["where", "reason"], omitted, "What may hold results, but is not judged")
        )
    if formulas := len(report.displayed_formulas):
        blocks += [
            Gap(),
            Note(
                f"{formulas} displayed formula{' is' if formulas == 1 else 's are'} not judged. To "
                "check one, give it with --reliability, --unreliability, --recurrence, "
                "--generating-function, --working, --failed or --states."
            ),
        ]
    definitions = {system: rule_sentence(system) for system in report._systems}
    if definitions:
        blocks += [Gap(), *(Note(system, ". ", said) for system, said in definitions.items())]
    blocks += [Gap(), *(Note("Note: ", note.rstrip("."), ".") for note in report.notes)]
    data = {
        "source": report.source,
        "totals": totals,
        "claims": [asdict(claim) for claim in report.claims],
        "notes": report.notes,
        "passed_over": [asdict(omission) for omission in report.passed_over],
        "displayed_formulas": [asdict(formula) for formula in report.displayed_formulas],
        "mismatches": [asdict(mismatch) for mismatch in report.mismatches],
    }
    if definitions:
        data["systems"] = [{"system": str(s), "definition": d} for s, d in definitions.items()]
    sheet = Table(_HEADINGS, [astuple(claim)[: len(_HEADINGS)] for claim in report.claims])
    return Page(blocks, data, sheet, exit_status=report.exit_status)
