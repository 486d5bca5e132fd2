"""Pages for cut sets, states and questions of design."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import sympy

from reliapoly.measures.design import Comparison, Threshold
from reliapoly.model.description import Description
from reliapoly.model.letters import shape_text
from reliapoly.model.notes import Content, Math, Note
from reliapoly.model.stencil import Cell
from reliapoly.render.blocks import Block, Equation, Page, Table, own_page
from reliapoly.render.pages.values import accuracy_note
from reliapoly.render.wording import THE_SYSTEM, Brief

_AT_LEAST = Math("R >= ", r"R \ge {}")


def _answer(blocks: list[Block], **data: Any) -> Page:
    return Page(blocks, data, Table(list(data), [list(data.values())]))


def sets_page(of: str, sets: Iterator[tuple[Cell, ...]], limit: int) -> Page:
    """The first of the minimal ``"cut"`` or ``"path"`` sets, and whether they are all."""
    first = list(itertools.islice(sets, limit))
    complete = next(sets, None) is None
    spelt = (" ".join(shape_text(c) if len(c) > 1 else str(c[0]) for c in cells) for cells in first)
    rows = [
        (k, len(cells), text) for k, (cells, text) in enumerate(zip(first, spelt, strict=True), 1)
    ]
    caption = Brief(f"Minimal {of} sets", sentence=(f"minimal {of} sets of ", THE_SYSTEM, "."))
    table = Table(["set", "size", "components"], rows, caption)
    blocks: list[Block] = [table] if rows else [Note(f"There is no {of} set.")]
    if not complete:
        blocks.append(Note(f"These are the first {limit:,}, and there are more."))
    listed = [[list(cell) for cell in cells] for cells in first]
    return Page(blocks, {"complete": complete, f"minimal_{of}_sets": listed}, table)


def dual_page(dual: Description) -> Page:
    """The name of the dual system."""
    return _answer(
        [Brief("Its dual is ", dual, ".", sentence=("the dual is the ", dual, " system."))],
        dual=str(dual),
    )


def state_page(works: bool) -> Page:
    """Whether the system works in a state."""
    said = f" this state the system {'works' if works else 'has failed'}."
    sheet = Table(["works"], [[str(works).lower()]])
    return Page([Brief("In", said, sentence=("in", said))], {"works": works}, sheet)


def _answering(first: str, *words: Content) -> Brief:
    return Brief(first, *words, ":", sentence=(first.lower(), *words, " is given by"))


@own_page.register
def threshold_page(threshold: Threshold, **given: str) -> Page:
    """The least p, with the target as it was ``given``."""
    p, q = threshold.p, threshold.q
    blocks: list[Block] = [
        *(
            _answering("The", " least ", Math("p"), " with ", _AT_LEAST, target)
            for target in given.values()
        ),
        Equation(Math("p"), p),
        Equation(Math("q"), q),
        accuracy_note(threshold.digits),
    ]
    return _answer(blocks, **given, p=p, q=q, status=threshold.status, digits=threshold.digits)


def longest_page(letter: sympy.Expr, length: int | sympy.Expr, target: str, **given: str) -> Page:
    """The longest strip, with the probability as it was ``given``."""
    ((name, text),) = given.items()
    ending = "." if length else ": no strip reaches the target."
    longest = ", the longest strip with ", _AT_LEAST, target
    blocks: list[Block] = [
        _answering("With", " ", Math(name), " = ", text, *longest),
        Equation(letter, length),
        Brief("Exact", ending, sentence=("this value is exact", ending)),
    ]
    return _answer(blocks, **given, target=target, longest=length, status="exact")


def _compared(how: str, other: Description, ending: str) -> Note:
    return Note("It is ", how, other, " at every ", Math("p"), ending)


@own_page.register
def comparison_page(comparison: Comparison) -> Page:
    """The verdict, and the stretches of p between the crossings."""
    verdict, crossings = comparison.verdict, comparison.crossings
    ends = itertools.pairwise([0, *(crossing.p for crossing in crossings), 1])
    rows = [(*pair, word) for pair, word in zip(ends, comparison.stretches, strict=True)]
    p, other = Math("p"), comparison.other
    caption = Brief(sentence=("a comparison of ", THE_SYSTEM, " with the ", other, " system."))
    table = Table([Note("from ", p), Note("to ", p), "this system is"], rows, caption, 2)
    if verdict == "equal":
        blocks: list[Block] = [_compared("exactly as reliable as ", other, ".")]
    elif not crossings:
        blocks = [_compared(f"{verdict} than ", other, " between 0 and 1.")]
    else:
        word = "crosses" if verdict == "crossing" else "touches"
        blocks = [Note(f"Its reliability {word} that of ", other, ":"), table]
        blocks.append(accuracy_note(comparison.digits))
    fields = ("p", "q", "lower", "upper", "multiplicity", "coefficients")
    data = {
        "other": str(comparison.other),
        "verdict": verdict,
        "stretches": list(comparison.stretches),
        "crossings": [{field: getattr(c, field) for field in fields} for c in crossings],
        "status": "certified" if crossings else "exact",
        "digits": comparison.digits if crossings else None,
    }
    return Page(blocks, data, table, comparison.system)
