"""The words for a result whose p and q are numbers, but not the chances of a component."""

from __future__ import annotations

from dataclasses import replace

from reliapoly.model import letters
from reliapoly.model.notes import Content, Math, Note
from reliapoly.numerics.numbers import Exact
from reliapoly.render.blocks import Block, Page
from reliapoly.render.wording import Brief, Given


def weights_note(p: Exact, q: Exact) -> Note:
    """What R is for these weights."""
    return Note(
        "The weights ", letters.p, " = ", p, " and ", letters.q, " = ", q,
        " are not probabilities that add up to 1. So ", Math("R"), " is not a probability, but a ",
        "weighted sum over the working states, with a factor ", letters.p, " for each working ",
        "component and ", letters.q, " for each failed one.",
    )  # fmt: skip


def as_weighted_sums(page: Page, p: Exact, q: Exact) -> Page:
    """The page with a note on the weights, and without a claim that R is a reliability."""
    blocks = [_reworded(block) for block in page.blocks]
    return replace(page, blocks=[weights_note(p, q), *blocks])


def _reworded(block: Block) -> Block:
    if isinstance(block, Brief) and not isinstance(block, Given):
        return Brief(*_pieces(block), sentence=_pieces(block.sentence))
    return Note(*_pieces(block)) if type(block) is Note else block


def _pieces(note: Note) -> tuple[Content, ...]:
    return tuple(
        x.replace("he reliability", "he weighted sum") if type(x) is str else x for x in note.pieces
    )
