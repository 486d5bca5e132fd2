"""Notes that are brief on a screen, and whole sentences in a paper."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from reliapoly.model.notes import Content, Math, Note, Verbatim

THE_SYSTEM = Note("the system")
"""In the sentence of a table's caption, the place for the system's name and its probabilities."""
_Block = TypeVar("_Block")
_GIVEN = {
    "components": "let the components follow the law ",
    "survival": "let each component have the survival function ",
    "rate": "let the components' lifetimes have the rate parameter ",
    "failure rate": "let the components have exponential lifetimes with the rate ",
    "shape": "let the components have Weibull lifetimes of the shape ",
    "failed": "let the failed components be ",
}


class Brief(Note):
    """A note with a second wording for LaTeX.

    ``sentence`` begins in lower case, so that it can follow "For the … system,". A note
    without pieces is for print alone.
    """

    sentence: Note

    def __init__(self, *pieces: Content, sentence: tuple[Content, ...]) -> None:
        super().__init__(*pieces)
        object.__setattr__(self, "sentence", Note(*sentence))


class Given(Brief):
    """The value that a letter has in all that follows."""

    equality: Note

    def __init__(self, *equality: Content, on_screen: bool = True) -> None:
        brief = ("With ", *equality, ":") if on_screen else ()
        super().__init__(*brief, sentence=("let ", *equality, "."))
        object.__setattr__(self, "equality", Note(*equality))


class NameWithSide(Note):
    """The name of a bound over a column, with the ``side`` that its heading adds."""

    side: str

    def __init__(self, name: Content, side: str) -> None:
        super().__init__(name)
        object.__setattr__(self, "side", side)


def with_side(heading: Content) -> Content:
    """A heading on one line, with the side of a bound in brackets."""
    return Note(heading, f" ({heading.side})") if isinstance(heading, NameWithSide) else heading


def in_print(*sentence: Content) -> Brief:
    """Words that a paper needs between its formulas, and that a screen leaves out."""
    return Brief(sentence=sentence)


def on_screen(blocks: Iterable[_Block]) -> list[_Block]:
    """The blocks without the notes that are for print alone."""
    return [block for block in blocks if not isinstance(block, Brief) or block.pieces]


def given_notes(given: Mapping[str, str], on_screen: bool = True) -> list[Brief]:
    """A note on each option, such as ``p`` or ``rate``, with its text as the user typed it."""
    notes = []
    for name, text in given.items():
        note: Brief = Given(Math(name), " = ", Verbatim(text), on_screen=on_screen)
        if name in _GIVEN:
            is_plain = "rate" in name or name == "shape"
            is_plain = is_plain and bool(re.fullmatch(r"[a-z]|[0-9.]{1,20}", text))
            value = Math(text) if is_plain else Verbatim(text)
            note = Brief(*note.pieces, sentence=(_GIVEN[name], value, "."))
        notes.append(note)
    return notes


def exact_note(quantity: str) -> Brief:
    """The words before an exact formula for a quantity."""
    return Brief(f"Exact {quantity}:", sentence=(f"the {quantity} is exactly",))


def in_full(note: Note, lead: Note | None = None) -> Note:
    """A note as a sentence of a paper, after the words of ``lead`` or else with a capital."""
    if not isinstance(note, Brief):
        return note
    first, *rest = (piece for piece in note.sentence.pieces if piece != "")
    if lead is not None:
        return Note(lead, first, *rest)
    return Note(first[0].upper() + first[1:] if isinstance(first, str) else first, *rest)
