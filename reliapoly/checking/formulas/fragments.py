"""The formula in a piece of a LaTeX document. What goes is blanked, so that positions stay."""

from __future__ import annotations

import math
import re

from reliapoly.checking.formulas.arguments import system_numbers
from reliapoly.reading.formulas.errors import UnreadableError
from reliapoly.system import System

# After other text on its line, % may be a remainder or a percent sign, so that is no comment.
_COMMENT = re.compile(r"^[ \t]*+%.*|(?<![0-9\\)])(?<![0-9a-z)] )%(?=\r?\n\s*+\S)", re.MULTILINE)
_SETTINGS = re.compile(
    r"""\\(?:begingroup|endgroup|sloppy|allowdisplaybreaks|noindent|par)(?![A-Za-z])
    | (?<=\\\\)\*
    | A\ backslash\ continues\ a\ number\ on\ the\ next\ line\.
    | \\(?:begin|end)\{document\}
    | \\(?:documentclass|usepackage)(?:\[[^\]]{0,200}\])?\{[^{}]{0,200}\}""",
    re.VERBOSE,
)
_DISPLAY = re.compile(
    r"""\\begin\{(?:align|equation|eqnarray|gather|multline|displaymath)\*?\}
    | \$\$.*?(?:\$\$|\Z) | (?<!\\)\\\[.*?(?:\\\]|\Z)""",
    re.VERBOSE | re.DOTALL,
)
_WORD = re.compile(r"(?<![\\A-Za-z])[A-Za-z]{3}")
_BROKEN_NUMBER = re.compile(
    r"(?<![0-9])[0-9]++(?:\\backslash\s*+(?:\\notag\s*+)?\\\\(?:[\s&]|\\quad)*+[0-9]++)++"
)
_NEXT_EQUATION = re.compile(r"\\\\\s*+([A-Za-z][^&=]{0,40}+&\s*+=)")
_LABEL = re.compile(r"\s*+(?:[Oo]\.)?[Gg]\.f\.\s*+[:=]?")
_FILLER = (
    "the a its this our of for with by as and that is are equals given system polynomial function "
    "exact exactly formula expression following follows we it have has get obtain find then thus "
    "hence so therefore finally be can written"
)
_SUBJECTS = {
    "reliability": r"reliability|(?:works|functions) with probability",
    "unreliability": r"unreliability|failure probability|probability of failure"
    r"|fails with probability",
    "working": r"number of working states(?: with \$?j\$? failures)?",
    "failed": r"number of failed states(?: with \$?j\$? failures)?",
    "states": r"number of working states",
    "generating-function": r"generating function",
    "recurrence": r"reliability|recurrence|satisfies",
}


def _harmless(kind: str, system: System) -> re.Pattern[str]:
    """A run of the words that only repeat the option and the system."""
    sides, rule = system_numbers(system)
    phrases = [_SUBJECTS[kind], "circular" if any(system.wrap) else "linear", *_FILLER.split()]
    phrases += [r"(?:theorem|lemma|corollary|proposition) [0-9]+(?:\.[0-9]+)*"]
    letters = {"k": rule} if len(system.shape) == 1 else {"[krs]": rule, "m": sides}
    letters["n"] = sides
    if len(sides) == len(system.shape):
        letters["N"] = [math.prod(sides)]
        phrases += [rf"{math.prod(sides)}\$? components"]
    sizes = [rf"{x}\s*=\s*{number}" for x, numbers in letters.items() for number in numbers]
    words = "|".join(phrases).replace(" ", r"\s+")
    name = r"[\s$\\{},]*?".join(map(re.escape, "".join(str(system).split())))
    either = "|".join([rf"\\?{name}", r"\\(?:textbf|boldmath)", *sizes, f"(?i:{words})"])
    return re.compile(rf"(?:[\s$,.:~{{}}]|(?:{either})(?!\w|\.[0-9]))*+")


def without_settings(text: str) -> str:
    """Blank comments and settings, and join a number that is broken across lines."""
    for pattern in (_COMMENT, _SETTINGS):
        text = pattern.sub(lambda found: " " * len(found[0]), text)
    return _BROKEN_NUMBER.sub(lambda found: re.sub(r"\D", "", found[0]).ljust(len(found[0])), text)


def formula_in(text: str, kind: str, system: System) -> tuple[str, list[str]]:
    r"""Blank comments, settings and the sentence before a display. The list has any note on that.

    The sentence may say no more than the ``kind`` of formula and the system do.

    Examples
    --------
    >>> from reliapoly import system
    >>> formula_in("% Needs amsmath\n\\sloppy 1 - q", "reliability", system("1-out-of-1:F"))[0][-5:]
    '1 - q'
    """
    bare = without_settings(text)
    displays = [found.start() for found in _DISPLAY.finditer(bare)]
    if further := displays[1:] or [found.start(1) for found in _NEXT_EQUATION.finditer(bare)]:
        reason = "a second equation begins here; give just one, with its named parts written out"
        raise UnreadableError(reason, further[0]).shown_in(text)
    return without_lead(text, kind, system)


def without_lead(text: str, kind: str, system: System) -> tuple[str, list[str]]:
    """Do what ``formula_in`` does, for a text that may hold several equations."""
    bare = without_settings(text)
    if kind == "generating-function" and (label := _LABEL.match(bare)):
        return bare[label.end() :].rjust(len(bare)), []
    displays = [found.start() for found in _DISPLAY.finditer(bare)]
    if displays and _WORD.search(bare, 0, displays[0]):
        found = _harmless(kind, system).match(bare, 0, displays[0])
        if found and found.end() < displays[0]:
            reason = "this may bear on the claim; put it into the formula, or leave it out"
            raise UnreadableError(reason, found.end()).shown_in(text)
        return bare[displays[0] :].rjust(len(bare)), ["the text before the display is passed over"]
    return bare, []
