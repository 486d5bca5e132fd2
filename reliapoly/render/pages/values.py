"""Pages for polynomials and values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from reliapoly.exact.counts import complementary_counts
from reliapoly.exact.polynomials import expression, terms_in
from reliapoly.exact.values import Value
from reliapoly.model.description import Description
from reliapoly.model.letters import p, q
from reliapoly.model.notes import Math, Note
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.wording import Brief, exact_note, given_notes, in_print

R, F = Math("R"), Math("F")


def polynomial_page(system: Description, failed: list[int], of_failure: bool, basis: str) -> Page:
    """The reliability or the unreliability, from the failed counts as far as they go."""
    size, top = math.prod(system.shape), len(failed) - 1
    working = complementary_counts(failed, size)
    terms = terms_in(failed if of_failure else working, size, basis)
    result = expression(terms, (p, q))
    remainder = Math(f"O(q^{top + 1})", f"O(q^{{{top + 1}}})") if top < size else None
    quantity = "unreliability" if of_failure else "reliability"
    if basis == "pq":
        rows = list(zip(range(top + 1), working, failed, strict=True))
        sheet = Table([Math("j"), "working", "failed"], rows)
    else:
        sheet = Table([f"power of {basis}", "coefficient"], [(sum(e), c) for e, c in terms if c])
    data = {
        "status": "exact",
        "components": size,
        "upto": top,
        "quantity": quantity,
        "basis": basis,
        "polynomial": result,
        "working_counts": working,
        "failed_counts": failed,
    }
    blocks: list[Block] = [
        exact_note(quantity),
        Equation(F if of_failure else R, result, remainder),
    ]
    return Page(blocks, data, sheet, system)


def stating(given: Mapping[str, str], page: Page) -> Page:
    """A page that, in print, starts with the options that its result rests on."""
    return replace(page, blocks=[*given_notes(given, on_screen=False), *page.blocks])


def accuracy_note(digits: int | None) -> Note:
    """The label under numbers that are exact, or certified to some digits."""
    if digits is None:
        return Brief("Exact.", sentence=("these values are exact.",))
    bound = Math(f"1e-{digits}", f"10^{{-{digits}}}")
    return Brief(
        "Certified: relative error under ", bound, f", then rounded to {digits} digits.",
        sentence=("the values are certified to a relative error under ", bound,
                  f", and then rounded to {digits} digits."),
    )  # fmt: skip


@own_page.register
def value_page(value: Value, system: Description | None = None, **given: str) -> Page:
    """A value, with the probabilities as they were ``given``."""
    data = {
        **given,
        "reliability": value.reliability,
        "unreliability": value.unreliability,
        "status": value.status,
        "digits": value.digits,
    }
    blocks: list[Block] = [
        *given_notes(given),
        in_print("the reliability and the unreliability are"),
        Equation(R, value.reliability),
        Equation(F, value.unreliability),
        accuracy_note(value.digits),
    ]
    return Page(blocks, data, Table(list(data), [list(data.values())]), system)
