"""What all proofs share: sentences with mathematics in them, and the opening of a theorem."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

import sympy

from reliapoly.model.description import Description
from reliapoly.model.notes import Content, Math, Note
from reliapoly.model.sentences import lattice_sentence, rule_sentence
from reliapoly.render.blocks import Block, Equation, Gap
from reliapoly.render.expressions import plain_text

_FRACTION = re.compile(r"\[([^][]*)\]/\[([^][]*)\]")
_IN_TEXT = {
    r"\[(\w|\\theta\(\w\)|\w\^\{[\w ]+\})\]": r"\1",
    r"\[([^][]*)\]": r"(\1)",
    r"\\sum_\{(.*?)\}": r"sum over \1 of",
    r"\\operatorname\{(\w+)\}": r"\1",
    r"\\lfloor (.*?) \\rfloor": r"floor(\1)",
    r"\\ge\b": ">=",
    r"\\le\b": "<=",
    r"\\,": " ",
    r"\\": "",
    r"_\{(\w+,\w+)\}": r"[\1]",
    r"([_^])\{(\w+)\}": r"\1\2",
    r"\{": "(",
    r"\}": ")",
}
_PLACE = re.compile(r"<(\w+)>")


class Words:
    """Writes sentences from templates, in which ``$…$`` is LaTeX and ``<name>`` is a piece.

    The templates are ours. A user's text enters only as a piece, outside the mathematics.
    """

    def __init__(self, system: Description, free: str, **pieces: Content) -> None:
        """Each letter in ``free`` becomes a piece: a symbol that the system does not use."""
        taken = {letter.name for letter in system.letters}
        self.pieces = dict(pieces)
        for name in free:
            options = itertools.chain(name, "wgfedc", (f"{name}{i}" for i in itertools.count(1)))
            chosen = next(x for x in options if x not in taken and (x == name or x not in free))
            taken.add(chosen)
            self.pieces[name] = sympy.Symbol(chosen)

    def math(self, template: str, **more: Content) -> Math:
        """A piece of notation. ``[a]/[b]`` is a fraction."""
        pieces = self.pieces | more
        text = _PLACE.sub(lambda m: plain_text(sympy.S.One * pieces[m[1]]), template)
        for pattern, plain in _IN_TEXT.items():
            text = re.sub(pattern, plain, text)
        latex = _FRACTION.sub(r"\\frac{\1}{\2}", template)
        return Math(text, _PLACE.sub(lambda m: sympy.latex(pieces[m[1]]), latex))

    def __call__(self, template: str, **more: Content) -> Note:
        found: list[Content] = []
        for i, part in enumerate(template.split("$")):
            if i % 2:
                found.append(self.math(part, **more))
            else:
                for j, word in enumerate(_PLACE.split(part)):
                    # Notebooks cut a long piece of text short, so each sentence is its own.
                    found += [(self.pieces | more)[word]] if j % 2 else re.split(r"(?<=\. )", word)
        return Note(*found)

    def equation(self, left: str, right: str | sympy.Expr, **more: Content) -> Equation:
        """A displayed equation, which ends its sentence."""
        value = self.math(right, **more) if isinstance(right, str) else right
        return Equation(self.math(left, **more), value)


def paragraph(heading: str, *sentences: Content) -> list[Block]:
    """A paragraph, under a heading in bold if there is one."""
    lead = [Math(heading, rf"\textbf{{{heading}}}")] if heading else []
    spaced = [piece for sentence in (*lead, *sentences) if sentence for piece in (" ", sentence)]
    return [Gap(), Note(*spaced[1:])]


def items(notes: Iterable[Note]) -> list[Block]:
    """Sentences that each get a line."""
    return [Gap(), *(Note("", note) for note in notes)]


def opening(system: Description, say: Words, *more: Content) -> list[Block]:
    """The definition of the system and of R(n), up to the words that lead to the formula."""
    return paragraph(
        "Theorem.",
        lattice_sentence(system),
        "The components are independent, and each works with probability",
        say("$p$ and fails with probability $q = 1 - p$."),
        rule_sentence(system),
        *more,
        say(
            "Let $R(<n>)$ be the probability that the system works, where $<n> = 0$ is the system "
            r"without components, and let $G(z) = \sum_{<n> \ge 0} R(<n>)\,z^{<n>}$."
        ),
    )


def unmet_sentences(system: Description, say: Words) -> Note:
    """Defines U(n) and H(z) for a ``:G`` system. For an ``:F`` system they are R(n) and G(z)."""
    if system.kind == "F":
        return say(
            "We call the theorem's condition for failure the rule, so the system fails if and only "
            "if the rule is met."
        )
    return say(
        "We call the theorem's condition for working the rule, so the system works if and only if "
        "the rule is met. Let $U(<n>) = 1 - R(<n>)$ "
        r"be the probability that it is not met, and $H(z) = \sum_{<n> \ge 0} U(<n>)\,z^{<n>}$, "
        "so that $G(z) = 1/(1 - z) - H(z)$."
    )


def pieces_of_kind(system: Description) -> dict[str, Content]:
    """The words and letters that differ between ``:F`` and ``:G``."""
    names = ("marked", "unmarked", "U", "H")
    if system.kind == "F":
        return dict(zip(names, ("failed", "working", *sympy.symbols("R G")), strict=True))
    return dict(zip(names, ("working", "failed", *sympy.symbols("U H")), strict=True))


END = Math("QED", r"\quad\mathrm{Q.E.D.}")
