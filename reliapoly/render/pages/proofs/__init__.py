"""The page of a theorem with its proof."""

from __future__ import annotations

from reliapoly.model.notes import Note
from reliapoly.render.blocks import Page, Paragraph, own_page
from reliapoly.render.text import page_text
from reliapoly.symbolic.proofs.theorem import Theorem


@own_page.register
def theorem_page(theorem: Theorem, full: bool = False) -> Page:
    """The statement and its proof. ``full`` prints the formula however long it is."""
    # Few calls need the proofs, so they are not loaded at the start.
    from reliapoly.render.pages.proofs.families import family_blocks
    from reliapoly.render.pages.proofs.strips import strip_blocks
    from reliapoly.symbolic.proofs.family_theorem import FamilyTheorem
    from reliapoly.symbolic.proofs.strip_theorem import StripTheorem

    if isinstance(theorem, StripTheorem):
        blocks = list(strip_blocks(theorem, full))
    else:
        assert isinstance(theorem, FamilyTheorem)
        blocks = list(family_blocks(theorem))
    blocks = [Paragraph(*x.pieces) if isinstance(x, Note) else x for x in blocks]
    data = {
        "status": "exact",
        "generating_function": theorem.generating_function,
        "theorem": page_text(Page(blocks, {})),
    }
    return Page(blocks, data, system=theorem.system)
