"""Verdicts on all the tables of a document, of which some may not be understood."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from reliapoly.checking.claims import Claim, Mismatch, Omission, Report
from reliapoly.checking.entries import is_figure
from reliapoly.checking.headings import quantities_among
from reliapoly.checking.side_columns import announces_times
from reliapoly.checking.tables import Layout, judge_table
from reliapoly.errors import InputError, ReliapolyError
from reliapoly.reading import Cell
from reliapoly.reading.grid import Document, Grid
from reliapoly.reading.notations import split_relation
from reliapoly.runtime.job import Options
from reliapoly.runtime.unused import unused_note

_DECIMAL = re.compile(r"(?<![\w.])\d*\.\d{3}|\d[eE][-+]\d")
_SETTING = re.compile(
    r"(?:[pqλμβθρη]|\\?lambda)(?:_?\(?[ij\d, ]{1,5}\)?)?|[nkmrsijtwd](?:_?\(?\d\)?)?"
    r"|(?i:#|no\.?|case|example|scenario|component|position|type|year|ref(?:erence|\.)?|page"
    r"|section|eq(?:uation|\.)?|weight|cost|(?:number of|component) (?:components|reliability))"
)
_WORD = re.compile(r"[a-z0-9]+")
_MOST_ERRORS = 10


def judge_document(document: Document, layout: Layout, options: Options) -> Report:
    """One report on every table. It is an error only if none of them gives a claim."""
    several = len(document.tables) > 1 or bool(document.unread)
    claims: list[Claim] = []
    notes: list[str] = []
    mismatches: list[Mismatch] = []
    passed_over = [Omission(part.where, part.text) for part in document.unread]
    errors: list[ReliapolyError] = []
    choices: set[str] = set()
    for grid in document.tables:
        label = grid.label or grid.name
        try:
            report = judge_table(grid, layout, options)
        except ReliapolyError as error:
            if not several:
                raise
            if content := _harmless_content(grid, layout):
                notes.append(f"{grid.name} holds {content}, and is not read as claims")
            else:
                errors.append(error)
                reason = str(error).removeprefix(grid.name).lstrip(":, ")
                # The list of names is long, and the same for every table.
                reason, sign, names = reason.partition("; the names are ")
                choices |= {f"the names for --heading are {names}"} if sign else set()
                passed_over.append(Omission(label, reason))
            continue
        if several and not report.claims and not report.notes:
            notes.append(f"{grid.name} holds no claim")
        for mismatch in report.mismatches:
            text = f"{label}: {mismatch.text}" if several else mismatch.text
            positions = tuple(len(claims) + i for i in mismatch.claims)
            mismatches.append(replace(mismatch, text=text, claims=positions))
        claims += report.claims
        notes += [f"{grid.name}: {note}" if several else note for note in report.notes]
        for row in report.passed_over:
            passed_over.append(replace(row, where=f"{label}, {row.where}") if several else row)
    notes += sorted(choices)[:1]
    if not claims:
        raise _why_no_claim(document, errors, passed_over, notes)
    formulas = tuple(Omission(formula.where, formula.text) for formula in document.formulas)
    return Report(
        document.name,
        tuple(claims),
        (*notes, *_absent_headings(document, layout)),
        passed_over=tuple(passed_over),
        displayed_formulas=formulas,
        mismatches=tuple(mismatches),
    )


def _absent_headings(document: Document, layout: Layout) -> list[str]:
    """Notes on the headings that the options explain, but that no table has."""
    if not layout.headings:
        return []
    rows = [row for grid in document.tables for row in grid.rows]
    texts = [*(cell.text for row in rows for cell in row), *(x.caption for x in document.tables)]
    letters = "".join(_WORD.findall(" ".join(texts).casefold()))
    known = {"caption", *texts, *map(str, range(1, max(map(len, rows)) + 1))}
    # A heading may be spread over several cells, so its words are sought one by one.
    return [
        unused_note(f"--heading {heading}", "no table has such a heading or column")
        for heading in layout.headings
        if heading not in known
        if heading.isdigit() or any(x not in letters for x in _WORD.findall(heading.casefold()))
    ]


def _why_no_claim(
    document: Document,
    errors: Sequence[ReliapolyError],
    passed_over: Sequence[Omission],
    notes: Sequence[str],
) -> ReliapolyError:
    reasons = list(dict.fromkeys(map(str, errors)))
    if len(reasons) == 1 and not document.unread:
        count = len(document.tables)
        return type(errors[0])(f"{reasons[0]} (--sheet picks one of the {count} tables)")
    reasons = [f"{part.where}: {part.text}" for part in passed_over]
    reasons = reasons or [note for note in notes if "not judged" in note or "no entry" in note]
    if len(reasons) > _MOST_ERRORS:
        reasons[_MOST_ERRORS:] = [f"and {len(reasons) - _MOST_ERRORS} more"]
    reasons += [note for note in notes if note.startswith("the names for")]
    if len(errors) > 1:
        reasons.append(f"--sheet picks one of the {len(document.tables)} tables")
    if document.formulas:
        reasons.append(
            "displayed formulas are not judged; give one with --reliability, --recurrence, "
            "--generating-function or the like"
        )
    return InputError("\n  ".join([f"there is no claim in {document.name}", *reasons]))


def _harmless_content(grid: Grid, layout: Layout) -> str:
    """What a table holds if it surely holds no result; otherwise nothing.

    Each of its numbers must stand under a parameter's own heading, or in a parameter's row.
    """
    if not any(_holds_figure(cell) for row in grid.rows for cell in row):
        return "no number"
    named = quantities_among(cell.text for row in grid.rows for cell in row)
    if announces_times(grid.caption) and not named:
        return "running times, by its caption"
    letters = [str(letter) for letter in layout.system.letters] if layout.system else []
    letters += layout.law_letters

    def names_setting(cell: Cell) -> bool:
        if cell.columns > 1 or not cell.text:
            return False
        if cell.text in letters:
            return True
        # A lone r may be a size or the reliability.
        return bool(_SETTING.fullmatch(cell.text)) and not (
            cell.text == "r" and any(_DECIMAL.search(x.text) for row in grid.rows for x in row)
        )

    rows = [row for row in grid.rows if any(map(_holds_figure, row))]
    if all(any(names_setting(cell) for cell in row[:3]) for row in rows):
        return "only parameters"
    top = grid.rows[0]
    if not grid.positional or any(map(_holds_figure, top)):
        return ""
    columns = {j for row in rows for j, cell in enumerate(row) if _holds_figure(cell)}
    is_plain = len({top[j].text for j in columns}) == len(columns)
    return "only parameters" if is_plain and all(names_setting(top[j]) for j in columns) else ""


def _holds_figure(cell: Cell) -> bool:
    """Whether a cell is a number, or holds a long decimal among other text."""
    text = split_relation(cell.text)[1]
    return is_figure(replace(cell, text=text)) or bool(_DECIMAL.search(text))
