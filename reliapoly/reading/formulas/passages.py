"""A passage of plain text or LaTeX, parted into its sentences and its equations."""

from __future__ import annotations

import re
from typing import NamedTuple

from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.errors import MOST_CHARACTERS

_NAME = r"\\?[A-Za-z]{1,10}(?:_(?:\w{1,4}|\{\w{1,4}\}))?"
_LEFT = rf"{_NAME}(?:\([^()=]{{1,60}}\))?"
_BEGIN = re.compile(r"\\begin\{((?:align|equation|gather|multline)\*?)\}")
_LEFT_ALONE = re.compile(rf"&(?P<left>{_LEFT})\s*+(?:\\notag\s*+)?\\\\\*?\s*+&\\quad\s*+(?==)")
"""A left side that has a line to itself."""
_NEXT_ROW = re.compile(rf"(?:\\\\|(?<=,)\s*+&)\s*+(?={_LEFT}\s*+&\s*+=)")
_EQUATION = re.compile(rf"\s*+(?P<left>{_LEFT})[\s&]*+=")
_LAYOUT_AT_END = re.compile(r"(?:[,.;]|\\notag|\\label\{[^{}]*\})\s*$")
_CONTINUATION = re.compile(r"\s*+(?:[-+*/=(]|for\s)|\s")
_SPELLINGS = {r"\\geq?(?![a-z])": ">=", r"\\leq?(?![a-z])": "<=", r"\\[, ]|~": " ", r"\$": ""}


class Passage(NamedTuple):
    """The sentences, in plain text on one line, and the equations as they were printed."""

    prose: str
    equations: list[str]


def passage_of(text: str) -> Passage:
    r"""Part a text. Every character goes into the prose or into an equation, but for layout.

    Examples
    --------
    >>> passage_of("With $k \\ge 1$:\n\\begin{align*} a &= 1, \\\\ b &= 2. \\end{align*}")
    Passage(prose='With k >= 1:', equations=['a &= 1', 'b &= 2'])
    """
    prose, equations = _of_latex(text) if _BEGIN.search(text) else _of_lines(text)
    words = " ".join(prose)
    for pattern, plain in _SPELLINGS.items():
        words = re.sub(pattern, plain, words)
    words = re.sub(r"\\(?:medskip|textbf|boldmath)(?![a-z])", " ", words)
    return Passage(" ".join(words.split()), list(map(_trimmed, equations)))


def _of_latex(text: str) -> tuple[list[str], list[str]]:
    prose, equations, at = [], [], 0
    while found := _BEGIN.search(text, at):
        body, end, _ = text[found.end() :].partition(rf"\end{{{found[1]}}}")
        prose.append(text[at : found.start()])
        equations += _NEXT_ROW.split(_LEFT_ALONE.sub(r"\g<left> &", body))
        at = found.end() + len(body) + len(end)
    return [*prose, text[at:]], equations


def _of_lines(text: str) -> tuple[list[str], list[str]]:
    prose, equations = list[str](), list[list[str]]()
    is_open = False
    for line in text.splitlines():
        if _EQUATION.match(line):
            equations.append([line])
            is_open = True
        elif is_open and _CONTINUATION.match(line):
            equations[-1].append(line)
        else:
            prose.append(line)
            is_open = False
    return prose, list(map("\n".join, equations))


def _trimmed(equation: str) -> str:
    text = equation.strip()
    while not text.endswith("...") and (end := _LAYOUT_AT_END.search(text, len(text) - 200)):
        text = text[: end.start()].rstrip()
    return text


def sides_of(equation: str) -> tuple[str, str]:
    """The name on the left with its arguments, or nothing if there is none; and the rest."""
    found = _EQUATION.match(equation)
    return (found["left"], equation[found.end() :]) if found else ("", equation)


def written_out(equations: list[str], names: list[str]) -> list[str]:
    """The equations about one of ``names``. Any other defines a part, which is put in its place.

    Examples
    --------
    >>> written_out(["G(z) = 1/D(z)", "D(z) = 1 - a_{1} z", "a_1 = p"], ["G"])
    ['G(z) = 1/(1 - (p) z)']
    """
    claims, parts = [], {}
    for equation in equations:
        left, right = sides_of(equation)
        if not left or left.partition("(")[0] in names:
            claims.append(equation)
        elif (key := re.sub("[{}]", "", left)) in parts:
            raise InputError(f"{quoted(left)} is defined twice")
        else:
            parts[key] = right.strip()
    if not parts:
        return claims
    spellings = (re.sub(r"_(\w+)", r"_(?:\1(?![0-9])|\\{\1\\})", re.escape(x)) for x in parts)
    use = re.compile(rf"(?<![A-Za-z\\_])(?:{'|'.join(spellings)})(?![A-Za-z_])")
    unused, room = set(parts), MOST_CHARACTERS

    def definition(found: re.Match[str]) -> str:
        nonlocal room
        key = re.sub("[{}]", "", found[0])
        unused.discard(key)
        if (room := room - len(parts[key])) < 0:
            raise InputError(f"a formula has at most {MOST_CHARACTERS:,} characters")
        return f"({parts[key]})"

    for _ in range(min(len(parts), 20)):
        claims = [use.sub(definition, claim) for claim in claims]
    for found in filter(None, map(use.search, claims)):
        raise InputError(f"{quoted(found[0])} is defined by itself")
    for name in sorted(unused):
        raise InputError(f"the equation for {quoted(name)} is no part of this claim; leave it out")
    return claims
