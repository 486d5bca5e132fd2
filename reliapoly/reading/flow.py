"""A document as a run of paragraphs, tables and pictures, and the captions among them."""

import re
from dataclasses import dataclass

from reliapoly.reading.captions import NOTE, split_label
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage
from reliapoly.reading.notations import joined_scripts
from reliapoly.reading.stray_numbers import stray_rows

_MARKED_NOTE = re.compile(rf"[\^ᵃᵇᶜᵈ¹²³]|\(?[a-h][) ]|{NOTE.pattern}")
_LONGEST_PARAGRAPH = 20_000


@dataclass(frozen=True)
class Picture:
    where: str


Block = Cell | Draft | Picture
"""A paragraph, a table or a picture."""


def paragraph(text: str, where: str) -> list[Block]:
    """The paragraph with this text, if it has any."""
    text = joined_scripts(" ".join(text.split())[:_LONGEST_PARAGRAPH])
    return [Cell(text, where)] if text else []


def assemble(blocks: list[Block], formulas: list[Passage]) -> DocumentDraft:
    """Give each table its caption and the prose around it, and note the tables that are missing."""
    blocks = _with_whole_captions(blocks)
    captions = {
        i: split_label(block.text)
        for i, block in enumerate(blocks)
        if isinstance(block, Cell) and split_label(block.text)[0]
    }
    owners = _owners(blocks, set(captions))
    for i, owner in owners.items():
        if isinstance(table := blocks[owner], Draft):
            table.label, table.caption = captions[i]
    document = DocumentDraft([block for block in blocks if isinstance(block, Draft)], formulas)
    found = {table.label for table in document.tables}
    between: list[Cell] = []
    last = None
    for i, block in enumerate(blocks):
        if isinstance(block, Draft):
            block.context, between, last = between[::-1], [], block
        elif isinstance(block, Cell) and i not in captions:
            between.append(block)
            if last:
                last.context.append(block)
        elif isinstance(block, Cell):
            label = captions[i][0]
            picture = i in owners and isinstance(blocks[owners[i]], Picture)
            why = "is a picture" if picture else "has a caption, but no table was found beside it"
            if picture or label not in found:
                document.unread.append(Passage(block.where, f"{label} {why}; give it as a table"))
    document.unread += stray_rows(x if isinstance(x, Cell) else Cell("", "") for x in blocks)
    if not document.tables and not document.unread:
        pictures = [block for block in blocks if isinstance(block, Picture)]
        why = "the document has a picture but no table; a table is needed as text"
        document.unread += [Passage(picture.where, why) for picture in pictures[:1]]
    return document


def _with_whole_captions(blocks: list[Block]) -> list[Block]:
    """Join a label on a line of its own to the title between it and its table."""
    joined: list[Block] = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        before = joined[-1] if joined else None
        if (
            isinstance(before, Cell)
            and isinstance(block, Cell)
            and isinstance(following, Draft | Picture)
            and not split_label(before.text)[1]
            and not split_label(block.text)[0]
        ):
            joined[-1] = Cell(f"{before.text.rstrip('.:')}: {block.text}", before.where)
        else:
            joined.append(block)
    return joined


def _owners(blocks: list[Block], captions: set[int]) -> dict[int, int]:
    """The table or picture of each caption. Most captions of a document stand on the same side."""
    tables = {i for i, block in enumerate(blocks) if isinstance(block, Draft) and not block.label}
    tables -= {i for i, block in enumerate(blocks) if isinstance(block, Draft) and block.caption}
    pictures = {i for i, block in enumerate(blocks) if isinstance(block, Picture)}
    free = tables | pictures
    # The notes of a table come between it and a caption below it.
    neighbours = {(i, 1): i + 1 for i in captions}
    for i in captions:
        j = i - 1
        while j > 0 and isinstance(note := blocks[j], Cell) and _MARKED_NOTE.match(note.text):
            j -= 1
        neighbours[i, -1] = j
    above, below = (sum(neighbours[i, step] in free for i in captions) for step in (1, -1))
    owners: dict[int, int] = {}
    for step in (1, -1) if above >= below else (-1, 1):
        for i in sorted(captions - set(owners)):
            if neighbours[i, step] in free:
                owners[i] = neighbours[i, step]
                free.remove(owners[i])
    return owners
