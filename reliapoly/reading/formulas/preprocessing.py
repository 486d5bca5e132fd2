r"""What surrounds a printed formula: LaTeX's layout, an equation number, a range of validity.

Everything is replaced by as many spaces, so that an error can point into the text as it was given.
"""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple, TypeAlias

from reliapoly.errors import InputError
from reliapoly.reading.formulas.errors import MOST_CHARACTERS
from reliapoly.reading.formulas.relations import (
    DOTS,
    EQUALITY,
    LESS,
    MORE,
    RELATION,
    STRICT,
    WORDS,
    Relation,
)

Limits: TypeAlias = tuple[int | None, int | None]
"""The least and the greatest value of a letter, where they are stated."""

EQUATION_NUMBER = "is read as the equation's number"
THIN = "\u2009"
_LAYOUT = re.compile(
    r"""(?<=,)\s?(?:\\notag\s?)?\\\\\*?\s*+&
    | (?P<keep>\\\\)\*?(?:\[\s*-?[0-9.]+\s*(?:pt|mm|cm|em|ex)\])?
    | (?P<thin>\\,|\{,\}|\u202f)
    | \\(?:left|right)\s*\.
    | \\(?:left|right|[bB]igg?[lr]?|q?quad|(?:display|text|script)style|(?:no)?limits
          |nonumber|notag|allowbreak|enspace|thinspace|rm|bf|it)(?![A-Za-z])
    | \\(?:label|hspace)\*?\{[^{}]{0,200}\} | \\tag\*?\{[^{}<>=≤≥\\]{0,200}\}
    | \\(?:begin|end)\{(?:align(?:ed)?|equation|eqnarray|gather(?:ed)?|multline|split
          |(?:display)?math)\*?\}
    | \\[;:!\s()\[\]] | ~(?!=) | [$\ufeff\u200b\u2061\u2062]""",
    re.VERBOSE,
)
_FONT = re.compile(
    r"([_^]?)\\(?:math(?:bf|rm|it|sf|cal|bb)|text(?:rm|it|bf)?|mbox|operatorname|boldsymbol|bm)"
    r"\s*\{([^{}]{0,200})\}"
)
_SAME = {
    **dict.fromkeys("‐‑‒–—−", "-"),
    **dict.fromkeys("×·⋅∙∗•", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    "⋯": "…",
    "∑": "Σ",
    "∏": "Π",
    "⩽": "≤",
    "⩾": "≥",
    "∣": "|",
    "ˆ": "^",
    "≡": "=",
}
_TAIL, _MOST_RELATIONS = 300, 10
_NUMBERED = re.compile(
    r"(?:(?<=[^-+*/^_=(\s])\s+|(?<=[,.;]))\(([1-9][0-9]{0,2}(?:\.[0-9]+)?[a-z]?)\)$"
)
_BEFORE_FACTOR = (r"\left", r"\big", r"\bigl", r"\Big", r"\Bigl", r"\,", THIN)
_WHOLE = r"-?[0-9]{1,18}"
_CONDITION = re.compile(
    rf"""(?:[,;]|\s|(?=\())\s*(?:\(\s*)?(?:{WORDS}\s+)?
    (?: (?:(?P<low>{_WHOLE})\s*(?P<above>{LESS})\s*)?(?P<a>[A-Za-z])
            \s*(?P<below>{LESS})\s*(?P<high>{_WHOLE})
      | (?P<b>[A-Za-z])\s*(?P<from>{MORE})\s*(?P<least>{_WHOLE})
      | (?P<c>[A-Za-z])\s*=\s*(?P<list>{_WHOLE}(?:\s*,\s*{_WHOLE})*)
            (?P<dots>\s*,?\s*{DOTS}(?:\s*,?\s*(?P<last>{_WHOLE}))?)?
    )(?:\s*\))?$""",
    re.VERBOSE,
)
# One bound for several letters, as in "for m, n ≥ 2".
_SHARED = re.compile(
    rf"""(?:[,;]\s*+(?:for\s+(?:all\s+)?)?|\sfor\s+(?:all\s+)?)
    (?P<letters>[a-or-y](?:,\s*+[a-or-y])++)\s*+(?P<from>{MORE})\s*+(?P<least>{_WHOLE})$""",
    re.VERBOSE,
)


class BareFormula(NamedTuple):
    """A formula without its layout, its equation number and its final conditions."""

    text: str
    ranges: dict[str, Limits]
    relations: list[Relation]
    notes: list[str]


def strip_layout(text: str) -> BareFormula:
    r"""Blank the layout, and take the equation number and the stated ranges off the end.

    Examples
    --------
    >>> bare = strip_layout(r"$2m, \quad (4 \leq m \leq 7). \quad (9)$")
    >>> bare.text, bare.ranges
    (' 2m', {'m': (4, 7)})
    """
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"a formula has at most {MOST_CHARACTERS:,} characters")
    printed, text = text, _trimmed(without_layout(text))
    notes = []
    numbered = _NUMBERED.search(text, max(0, len(text) - _TAIL))
    if numbered and not printed[: numbered.start(1) - 1].endswith(_BEFORE_FACTOR):
        notes.append(f"the final ({numbered[1]}) {EQUATION_NUMBER}")
        text = _trimmed(text[: numbered.start()])
    ranges: dict[str, Limits] = {}
    relations: list[Relation] = []
    while len(relations) < _MOST_RELATIONS:
        tail = max(0, len(text) - _TAIL)
        found = RELATION.search(text, tail) or EQUALITY.search(text, tail)
        if found and _is_complete(found) and len((tie := Relation(found["chain"])).letters) > 1:
            relations.insert(0, tie)
        elif (found := _SHARED.search(text, tail)) and _is_complete(found):
            letters = re.findall("[a-z]", found["letters"])
            if ranges.keys() & letters:
                break
            ranges |= dict.fromkeys(
                letters, (int(found["least"]) + (found["from"] in STRICT), None)
            )
        elif (found := _CONDITION.search(text, tail)) and (stated := _stated(found)):
            if stated[0] in ranges:
                break
            if stated[0] not in "pqz":
                ranges[stated[0]] = stated[1]
            elif not _is_no_restriction(found):
                break
        elif other := _other_condition(text):
            relations.insert(0, other[1])
            text = _trimmed(text[: other[0]])
            continue
        else:
            break
        text = _trimmed(text[: found.start()])
    return BareFormula(text, ranges, relations, notes)


def without_layout(text: str) -> str:
    """The text with plain characters, and with spaces for LaTeX's layout and fonts."""
    if not text.isascii():
        text = text.translate({ord(c): _plain(c) for c in set(text)})
    return _FONT.sub(_unfonted, _LAYOUT.sub(_blank, text))


def _other_condition(text: str) -> tuple[int, Relation] | None:
    if not re.search(r"[<>=≤≥≠]|\\[lgn][et]|even|odd", text[-_TAIL:]):
        return None
    # Such a condition is parsed as a formula, by the module that imports this one.
    from reliapoly.reading.formulas.conditions import final_condition

    return final_condition(text)


def _plain(character: str) -> str:
    """One character for one: italic and wide letters become plain, but raised ones stay."""
    if unicodedata.decomposition(character).startswith(("<font>", "<wide>")) or character in "µΩ":
        character = unicodedata.normalize("NFKC", character)[0]
    return _SAME.get(character, character)


def _blank(found: re.Match[str]) -> str:
    return (found["keep"] or "").ljust(len(found[0]), THIN if found["thin"] else " ")


def _unfonted(found: re.Match[str]) -> str:
    if found[1]:
        return found[1] + f"{{{found[2]}}}".rjust(len(found[0]) - 1)
    return f"{found[2]} ".rjust(len(found[0]))


def _trimmed(text: str) -> str:
    """Without the punctuation of the sentence around it; an ellipsis stays."""
    text = text.rstrip().removesuffix("\\\\").rstrip()
    if text.endswith((",", ";", ".")) and not text.endswith(("...", ". . .")):
        text = text[:-1].rstrip()
    return text


def _is_complete(condition: re.Match[str]) -> bool:
    """Whether the formula can end where a condition starts."""
    before = condition.string[: condition.start()].rstrip()
    return bool(before) and before[-1] not in "+-*/^_=("


def _is_no_restriction(found: re.Match[str]) -> bool:
    """Whether a condition on p, q or z leaves all of 0 < p < 1, where formulas are compared."""
    low, high = found["low"] or found["least"] or 0, found["high"] or 1
    set_apart = re.match(r"\s*(?:[,;(]|[a-z]{2})|\s\s", found[0])
    return bool(set_apart) and not found["c"] and int(low) <= 0 < int(high)


def _stated(found: re.Match[str]) -> tuple[str, Limits] | None:
    if found[0].count("(") != found[0].count(")") or not _is_complete(found):
        return None
    if found["a"]:
        low = int(found["low"]) + (found["above"] in STRICT) if found["low"] else None
        return found["a"], (low, int(found["high"]) - (found["below"] in STRICT))
    if found["b"]:
        return found["b"], (int(found["least"]) + (found["from"] in STRICT), None)
    listed = [int(entry) for entry in found["list"].split(",")]
    # Without a comma or a word before it, "2 n = 4" is an equation and no condition.
    set_apart = re.match(r"\s*(?:[,;(]|[a-z]{2})", found[0])
    if not set_apart or listed != list(range(listed[0], listed[0] + len(listed))):
        return None
    last = int(found["last"]) if found["last"] else None if found["dots"] else listed[-1]
    return found["c"], (listed[0], last)
