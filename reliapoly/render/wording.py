"""Notes that are brief on a screen, and whole sentences in a paper."""

from __future__ import annotations

from reliapoly.model.notes import Content, Note


class Brief(Note):
    """A note with a second wording for LaTeX.

    ``sentence`` begins in lower case, so that it can follow "For the … system,".
    """

    sentence: Note

    def __init__(self, *pieces: Content, sentence: tuple[Content, ...]) -> None:
        super().__init__(*pieces)
        object.__setattr__(self, "sentence", Note(*sentence))


class NameWithSide(Note):
    """The name of a bound over a column. LaTeX adds its ``side``, such as ``"lower"``."""

    side: str

    def __init__(self, name: Content, side: str) -> None:
        super().__init__(name)
        object.__setattr__(self, "side", side)


def given_note(*equality: Content) -> Brief:
    """The value that a letter has in all that follows."""
    return Brief("With ", *equality, ":", sentence=("let ", *equality, "."))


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
