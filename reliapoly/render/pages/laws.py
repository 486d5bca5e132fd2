"""Pages for results under a law of the components."""

from __future__ import annotations

from dataclasses import replace

import sympy

from reliapoly.model.description import Description
from reliapoly.model.markov import Markov
from reliapoly.model.notes import Math, Verbatim
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.closed_forms import R, recurrence_page, transfer_page
from reliapoly.render.pages.measures import lifetime_page
from reliapoly.render.wording import Brief, exact_note
from reliapoly.symbolic.laws import LawRecurrence, LawTransferMatrix
from reliapoly.system.exchangeable_lifetime import ExchangeableLifetime


def under(law: object, page: Page) -> Page:
    """A page that begins by naming the law, given as itself or as the user's text."""
    words = ("the components ", Verbatim(law)) if isinstance(law, str) else (str(law),)
    said = ("that the components follow the law ", words[-1]) if isinstance(law, str) else words
    blocks = [Brief("With ", *words, ":", sentence=("assume ", *said, ".")), *page.blocks]
    return replace(page, blocks=blocks, data={"law": str(law), **page.data})


def expression_page(system: Description, result: sympy.Expr, of_failure: bool) -> Page:
    """The exact reliability or unreliability, in the parameters of a law."""
    quantity = "unreliability" if of_failure else "reliability"
    blocks: list[Block] = [exact_note(quantity), Equation(Math("RF"[of_failure]), result)]
    data = {"status": "exact", "quantity": quantity, "polynomial": result}
    return Page(blocks, data, Table([quantity], [[result]]), system)


def law_transfer_page(transfer: LawTransferMatrix) -> Page:
    """The matrix and its vectors. The states are named in another way than without a law."""
    page, (n,), size = transfer_page(transfer), transfer.system.letters, len(transfer.states)
    digits = "1 is a failed component" if isinstance(transfer.law, Markov) else "by their states"
    words = (
        f"{size} state{'s' * (size > 1)}, each named by first components ",
        f"that lead to it ({digits}). The reliability ", R(n), " is the first entry of ",
        Math(f"M^{n} v", rf"M^{{{n}}}\,v"), ".",
    )  # fmt: skip
    note = Brief("Transfer matrix with ", *words, sentence=("the transfer matrix has ", *words))
    return replace(page, blocks=[note, *page.blocks[1:-1]])


@own_page.register
def _lifetime_page(lifetime: ExchangeableLifetime) -> Page:
    return under(lifetime.law, lifetime_page(lifetime))


@own_page.register
def _transfer_page(transfer: LawTransferMatrix) -> Page:
    return under(transfer.law, law_transfer_page(transfer))


@own_page.register
def _recurrence_page(recurrence: LawRecurrence) -> Page:
    return under(recurrence.law, recurrence_page(recurrence))
