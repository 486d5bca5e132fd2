"""The page for a report of the checker."""

from __future__ import annotations

from dataclasses import asdict, astuple

from reliapoly.checking.claims import Report
from reliapoly.model.notes import FormulaText, Note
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
            for claim in report.claims
            if claim.verdict == verdict and (every or claim.note or verdict != "confirmed")
        ]
        if rows:
            blocks.append(Records(["where", "printed", "computed", "note"], rows, caption))
    blocks += [Gap(), *(Note("Note: ", note.rstrip("."), ".") for note in report.notes)]
    data = {
        "source": report.source,
        "totals": totals,
        "claims": [asdict(claim) for claim in report.claims],
        "notes": report.notes,
    }
    sheet = Table(_HEADINGS, [astuple(claim) for claim in report.claims])
    status = 1 if totals["differs"] else 3 if totals["unchecked"] else 0
    return Page(blocks, data, sheet, exit_status=status)
