"""The formula in a piece of a LaTeX document. What goes is blanked, so that positions stay."""

from __future__ import annotations

import re
from collections.abc import Collection

from reliapoly.checking.formulas.errors import UnreadableError

# After other text on its line, % may be a remainder or a percent sign, so that is no comment.
_COMMENT = re.compile(r"^[ \t]*+%.*|(?<![0-9\\)])(?<![0-9a-z)] )%(?=\r?\n\s*+\S)", re.MULTILINE)
_SETTINGS = re.compile(
    r"""\\(?:begingroup|endgroup|sloppy|allowdisplaybreaks|noindent|par)(?![A-Za-z])
    | A\ backslash\ continues\ a\ number\ on\ the\ next\ line\.
    | \\(?:begin|end)\{document\}
    | \\(?:documentclass|usepackage)(?:\[[^\]]{0,200}\])?\{[^{}]{0,200}\}""",
    re.VERBOSE,
)
_DISPLAY = re.compile(r"\\begin\{(?:align|equation|eqnarray|gather|multline|displaymath)\*?\}")
_WORD = re.compile(r"(?<![\\A-Za-z])[A-Za-z]{3}")
_BROKEN_NUMBER = re.compile(
    r"(?<![0-9])[0-9]++(?:\\backslash\s*+(?:\\notag\s*+)?\\\\(?:[\s&]|\\quad)*+[0-9]++)++"
)
_NEXT_EQUATION = re.compile(r"\\\\\s*+([A-Za-z][^&=]{0,40}+&\s*+=)")
_SIZE = re.compile(r"(?<![A-Za-z\\])[a-oNr-y]\s*+=\s*+([0-9]{1,18})")
_MEANINGFUL = re.compile(
    r"[<>≤≥≠]|\\(?:[lgn]eq?|[lg]t)(?![a-z])|[-+*/=(][\s$]*+\Z"
    r"|\b(?:twice|half|times|square|complement|minus|percent|odd|even|not)\b"
)


def formula_in(text: str, numbers: Collection[int] = ()) -> tuple[str, list[str]]:
    r"""Blank comments, settings and the sentence before a display. The list has any note on that.

    The sentence may give sizes only if they are among ``numbers``, and may state no condition.

    Examples
    --------
    >>> formula_in("% Needs amsmath\n\\sloppy 1 - q")[0].strip()
    '1 - q'
    """
    bare = text
    for pattern in (_COMMENT, _SETTINGS):
        bare = pattern.sub(lambda found: " " * len(found[0]), bare)
    bare = _BROKEN_NUMBER.sub(lambda found: re.sub(r"\D", "", found[0]).ljust(len(found[0])), bare)
    displays = [found.start() for found in _DISPLAY.finditer(bare)]
    if further := displays[1:] or [found.start(1) for found in _NEXT_EQUATION.finditer(bare)]:
        reason = "a second equation begins here; give just one, with its named parts written out"
        raise UnreadableError(reason, further[0]).shown_in(text)
    if displays and _WORD.search(bare, 0, displays[0]):
        sizes = (x for x in _SIZE.finditer(bare, 0, displays[0]) if int(x[1]) not in numbers)
        if found := _MEANINGFUL.search(bare, 0, displays[0]) or next(sizes, None):
            reason = "this may bear on the claim; put it into the formula, or leave it out"
            raise UnreadableError(reason, found.start()).shown_in(text)
        return bare[displays[0] :].rjust(len(bare)), ["the text before the display is passed over"]
    return bare, []
