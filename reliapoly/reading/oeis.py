"""Arrays as the entries of the OEIS show them."""

import re

_CORNER = re.compile(r" *[A-Za-z] ?[\\/] ?[A-Za-z] *[|:]")
_STROKES = re.compile(r"[-=_+|─━═┼\s]+")


def without_axes(text: str) -> str:
    r"""An array of the OEIS, with ``n\k|`` in its corner, without the strokes of its axes."""
    lines = text.split("\n")
    start = next((i for i, line in enumerate(lines[:20]) if _CORNER.match(line)), None)
    if start is None or any(line.count("|") > 1 for line in lines):
        return text
    for i in range(start, len(lines)):
        line = re.sub(r"^( *(?:\d+|\w ?[\\/] ?\w) *)[|:]", r"\1 ", lines[i])
        line = re.sub(r"[,;](?=\s|$)", " ", re.sub(r",? *(?:\.\.\.|…)[ .]*$", "", line))
        lines[i] = "" if _STROKES.fullmatch(line) else line.rstrip(". ")
    return "\n".join(lines)
