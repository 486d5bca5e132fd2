"""The caption of a table. It says all that its reader needs, since a table floats away."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from reliapoly.model.description import Description
from reliapoly.model.notes import Content, Math, Note
from reliapoly.render.blocks import Block, Records, Table
from reliapoly.render.wording import THE_SYSTEM, Brief, Given, in_full

_MARKS = ("*", r"\dagger", r"\ddagger")
_MOST_REMARKS = 5


def under_caption(blocks: list[Block]) -> tuple[list[Block], Note]:
    """The few sentences around a lone table leave the blocks, to end its caption."""
    others: list[Block] = [block for block in blocks if not isinstance(block, Note)]
    notes = [block for block in blocks if isinstance(block, Note)]
    if [type(block) for block in others] != [Table] or len(notes) > _MOST_REMARKS:
        return blocks, Note()
    pieces: list[Content] = []
    for *first, last in (in_full(note).pieces for note in notes if not isinstance(note, Given)):
        pieces += [*first, re.sub(":$", ".", last) if isinstance(last, str) else last, " "]
    return others, Note(*pieces)


def footnoted(table: Table) -> tuple[Table, Note]:
    """A last column of a few notes becomes marks in the first, which the caption explains."""
    if isinstance(table, Records) or table.headings[-1] != "note":
        return table, Note()
    notes = dict.fromkeys(row[-1] for row in table.rows if row[-1])
    if len(notes) > len(_MARKS):
        return table, Note()
    marks = {note: Math("", f"^{{{mark}}}") for note, mark in zip(notes, _MARKS, strict=False)}
    rows = [(Note(first, marks.get(note)), *rest) for first, *rest, note in table.rows]
    pieces = (
        x for note, mark in marks.items() for x in (mark, str(note)[0].upper(), str(note)[1:], ". ")
    )
    return replace(table, headings=table.headings[:-1], rows=rows), Note(*pieces)


def caption_of(table: Table, system: Description | None, givens: Sequence[Given]) -> Note:
    """What the entries are, of which system, and for which values of the letters."""
    named: tuple[Content, ...] = ("the system",) if system is None else ("the ", system, " system")
    if isinstance(table.caption, Brief):
        values = [x for given in givens for x in (" and ", given.equality)][1:]
        subject = Note(*named, " with " * bool(values), *values)
        return Note(*(subject if x is THE_SYSTEM else x for x in in_full(table.caption).pieces))
    lead = () if system is None else ("The ", system, " system. ")
    return Note(*lead, table.caption, "." * bool(table.caption))
