"""The font of a figure, and the author's own words on it."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from reliapoly.errors import InputError, quoted
from reliapoly.render.latex.style import check_closed

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure
    from matplotlib.text import Text

FONT = 8.0
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The properties of text that must appear as it was typed."""
# Matplotlib ships all of these. A later family supplies the characters that an earlier one lacks.
_FONTS = {
    "cm": (["cmr10", "STIXGeneral", "DejaVu Serif", "DejaVu Sans"], "cm"),
    "times": (["STIXGeneral", "DejaVu Serif", "DejaVu Sans"], "stix"),
    "sans": (["DejaVu Sans"], "dejavusans"),
}
_LATEX = "reliapoly-latex:"
_FORMULA = re.compile(r"(?<!\\)\$[^$]{1,120}(?<!\\)\$")
# LaTeX's second names for some signs, of which Matplotlib knows only the first.
_SYNONYMS = {
    r"\le": r"\leq",
    r"\ge": r"\geq",
    r"\ne": r"\neq",
    r"\land": r"\wedge",
    r"\lor": r"\vee",
    r"\lnot": r"\neg",
    r"\gets": r"\leftarrow",
    r"\implies": r"\Longrightarrow",
    r"\iff": r"\Longleftrightarrow",
    r"\lvert": r"\vert",
    r"\rvert": r"\vert",
    r"\lVert": r"\Vert",
    r"\rVert": r"\Vert",
    r"\tfrac": r"\frac",
    r"\textrm": r"\text",
}
# Computer Modern has other signs in the places of these, or none.
_NOT_IN_CM = re.compile(r'[<>|\\{}_^~"`\xa1-\xff]')


def wrapped(text: object, width: int = 46) -> str:
    """Text on a few lines of a column, without the characters that a file cannot hold."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    formulas = iter(_FORMULA.findall(printable))

    def stand_in(formula: re.Match[str]) -> str:
        return "\ue000" + "\ue001" * len(re.sub(r"\\[a-zA-Z]+|[${}^_]", "", formula[0]))

    # No line may end between two dollar signs.
    lines = textwrap.fill(_FORMULA.sub(stand_in, printable), width, max_lines=4, placeholder=" …")
    return re.sub("\ue000(?:\n?\ue001)*", lambda _: next(formulas), lines)


def respelt(text: str) -> str:
    """Text whose formulas call each sign by the name that Matplotlib knows."""

    def known(command: re.Match[str]) -> str:
        return _SYNONYMS.get(command[0], command[0])

    return _FORMULA.sub(lambda formula: re.sub(r"\\(?:[a-zA-Z]+|.)", known, formula[0]), text)


def check_font(font: object) -> None:
    """Refuse a name that is not one of the fonts."""
    if not isinstance(font, str) or font not in _FONTS:
        raise InputError(f"font must be cm, times or sans, not {quoted(font)}")


def set_font(figure: Figure, font: str) -> None:
    """Set all of a figure's text and mathematics in one font."""
    from matplotlib.text import Text

    families, math_font = _FONTS[font]
    for text in figure.findobj(Text):
        words = _FORMULA.sub("", text.get_text()) if text.get_parse_math() else text.get_text()
        # Matplotlib looks in no second family for the words of a text that holds mathematics.
        is_mixed = words != text.get_text() and not words.isascii()
        lacks = font == "cm" and bool(is_mixed or _NOT_IN_CM.search(words))
        text.set_fontfamily(families[lacks:])
        text.set_math_fontfamily(math_font)


def set_latex(text: Text, latex: str) -> None:
    """Give a text an author's LaTeX. What it shows meanwhile only keeps room for that."""
    shown = re.sub(r"\\\w*(cite|ref)\w*(\[.*?\])*\{.*?\}", "[00]", latex).replace("~", " ")
    shown = re.sub(r"[${}^_\\]", "", re.sub(r"\\[a-zA-Z]+", "x", shown))
    text.set(text=" ".join(shown.split()), gid=_LATEX + " ".join(latex.split()))


def own_latex(artist: Artist) -> str:
    """The LaTeX that ``set_latex`` gave to a part of a figure, or ``""``."""
    gid = str(artist.get_gid())
    return gid.removeprefix(_LATEX) if gid.startswith(_LATEX) else ""


def check_words(labels: Iterable[str], math: bool, latex: bool) -> None:
    """Refuse labels whose mathematics, or whose LaTeX, could not be set."""
    for words in labels:
        if latex:
            check_closed(words, f"the label {quoted(words)}")
        elif math:
            _check_math(wrapped(respelt(words)))


def _check_math(text: str) -> None:
    """Refuse text whose formulas Matplotlib cannot set."""
    from matplotlib.mathtext import MathTextParser

    for line in text.splitlines():
        if len(re.findall(r"(?<!\\)\$", line)) % 2:
            raise InputError(
                f"a $ is not closed within 120 characters in {quoted(text)}; write \\$ for the sign"
            )
        if command := re.search(r"\\[a-zA-Z]+", _FORMULA.sub("", line)):
            raise InputError(
                f"{command[0]} stands outside $...$ in {quoted(text)}; put it in the caption, or "
                "ask for latex instead of math and write a .pgf file"
            )
        try:
            MathTextParser("path").parse(line)
        except (ValueError, RecursionError) as error:
            cause = re.sub(r"^\w+: |, found .*|\s*\(at char.*", "", str(error).splitlines()[-1])
            raise InputError(f"cannot set the mathematics in {quoted(text)}: {cause}") from None
