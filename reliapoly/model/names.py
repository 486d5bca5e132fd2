"""Read the names that the literature gives to systems."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Iterator
from importlib import resources
from typing import Any

import lark

from reliapoly.errors import InputError, ReliapolyError, pointing_at, quoted
from reliapoly.model import families, letters, logic, rules
from reliapoly.model.description import MOST_AXES, Description

_LONGEST = 10_000
_DASHES = "-‐‑‒–—−"
_FILLERS = ("linear", "lattice", "system")
_WORDS = (
    *("out", "of", "or", "and", "within", "consecutive", "connected", "conditional", "turned"),
    *("circular", "toroidal", "wrapped", "dimensional", "two", "three", *_FILLERS),
)
_SYNONYMS = {
    r"\b(?:cylindrical|cylinder|cyclic|ring)\b": "circular",
    r"\btorus\b": "toroidal",
    r"^ *(?:(cir)|lin)? */? *con */ *(\w+) */ *(\w+)": r"\1 consecutive \2 out of \3",
    r"^ *[cl] *\( *(\w+) *, *(\w+) *(: *[fg]) *\)": r"consecutive \1 out of \2\3",
    r"\bcir\b": "circular",
}
"""Other spellings of the literature. Papers differ on what they mean, so they are only hints."""
_FORMS = (
    "3-out-of-10:F",
    "consecutive-3-out-of-10:F",
    "circular consecutive-3-out-of-10:F",
    "3-within-consecutive-5-out-of-20:F",
    "2-consecutive-3-out-of-10:F",
    "consecutive-3-and-5-out-of-10:F",
    "(2,3)-out-of-(10,12):F",
    "(2,2)/(10,10)",
    "conditional (2,2)/(10,10)",
    "2-dimensional consecutive-2-out-of-10:F",
    "2-within-(2,2)-out-of-(n,4):F",
    "(1,2)-or-(2,1)-out-of-(6,6):F",
    "toroidal (2,2)-out-of-(6,6):F",
    "connected 2-out-of-(n,2,2):F",
    "{(0,0),(1,1),(2,2)}-out-of-(6,6):F",
)


def read_name(name: str) -> Description:
    """The system that a name describes."""
    if not isinstance(name, str):
        raise InputError(f"a system's name must be text, not {type(name).__name__}")
    if len(name) > _LONGEST:
        raise InputError(f"a system's name has at most {_LONGEST} characters, not {len(name)}")
    try:
        return _described(_parser().parse(_plain(name)))
    except lark.UnexpectedInput as error:
        raise InputError(_complaint(name, error)) from None


def as_description(given: object) -> Description:
    """A system's description, from the system or from its name."""
    if isinstance(given, str):
        return read_name(given)
    if not isinstance(given, Description):
        raise InputError(f"a system or its name is needed, not {quoted(given)}")
    return given


@functools.cache
def _parser() -> lark.Lark:
    grammar = resources.files(__package__).joinpath("names.lark").read_text("utf-8")
    return lark.Lark(grammar, parser="lalr", lexer="basic", maybe_placeholders=False)


def _plain(name: str) -> str:
    """Remove what a name is forgiven, and keep every other character at its position."""
    characters = []
    depth = 0
    begun = False
    for character in name:
        depth += (character in "({") - (character in ")}")
        if character in _DASHES:
            # Inside brackets, or in front of everything, a dash is a minus sign.
            character = " " if begun and depth <= 0 else "-"
        elif character.isspace():
            character = " "
        elif character == "×":
            character = "x"
        begun = begun or character != " "
        characters.append(character.lower() if character.isascii() else character)
    return re.sub("|".join(_FILLERS), lambda word: " " * len(word[0]), "".join(characters))


def _described(tree: Any) -> Description:
    parts = list(tree.children)
    kind = parts.pop()[-1] if isinstance(parts[-1], lark.Token) else "F"
    *prefixes, alternatives, lattice = parts
    dimensions = [prefix for prefix in prefixes if prefix.data == "dimensional"]
    wraps = [prefix for prefix in prefixes if prefix.data != "dimensional"]
    if len(dimensions) > 1 or len(wraps) > 1:
        raise InputError(
            "a name has at most one of 'circular', 'toroidal' and 'wrapped(…)', "
            "and at most one '…-dimensional'"
        )
    axes = _dimension(dimensions[0].children[0]) if dimensions else 1
    shape = _shape(lattice, axes)
    if dimensions and len(shape) != axes:
        raise InputError(
            f"the name says {axes}-dimensional, but the lattice is {letters.shape_text(shape)}"
        )
    if (
        axes > 1
        and lattice.data != "shape"
        and alternatives.children[0].children[0].data == "total"
    ):
        raise InputError(f"write the lattice in full, as {letters.shape_text(shape)}")
    rule = logic.any_of(
        logic.all_of(_rule(node, axes) for node in demands.children)
        for demands in alternatives.children
    )
    return Description(shape, rule, _wrap(wraps[0], len(shape)) if wraps else False, kind)


def _dimension(token: str) -> int:
    count = token.removesuffix("dimensional").strip()
    axes = {"two": 2, "three": 3}.get(count) or _number(count)
    if not 1 <= axes <= MOST_AXES:
        raise InputError(f"a lattice has from 1 to {MOST_AXES} axes, not {axes}")
    return axes


def _wrap(prefix: Any, axes: int) -> list[bool]:
    every = range(1, axes + 1)
    listed = {"circular": [axes], "toroidal": every}.get(prefix.data) or [
        _number(token) for token in prefix.children
    ]
    for axis in listed:
        if axis not in every:
            raise InputError(f"axis {axis} cannot be wrapped: the axes are numbered 1 to {axes}")
    return [axis in listed for axis in every]


def _number(digits: str) -> int:
    if len(digits) > 19:
        raise InputError(f"the number {quoted(digits, 20)} is past the limit of 10^18")
    return int(digits)


def _size(node: Any) -> letters.Size:
    token = str(node.children[0])
    if node.data == "letter":
        return letters.letter(token)
    return -_number(token) if node.data == "negative" else _number(token)


def _shape(node: Any, axes: int) -> list[letters.Size]:
    """A shape. A lone size is a cube with as many axes as '…-dimensional' gave."""
    if node.data == "shape":
        return [_size(child) for child in node.children]
    return [_size(node)] * axes


def _rule(node: Any, axes: int) -> Any:
    first = node.children[0]
    match node.data:
        case "block":
            return rules.Block(_shape(first, axes))
        case "conditional":
            return rules.conditional(_shape(first.children[0], axes))
        case "within":
            return rules.Within(_size(first), _shape(node.children[1], axes))
        case "pattern":
            return rules.Pattern([[_size(x) for x in cell.children] for cell in node.children])
        case "turned":
            return families.Turned(_rule(first, axes))
        case "runs":
            return families.Runs(_size(first), _size(node.children[1]))
        case "connected":
            return rules.Connected(_size(first))
        case _:
            return rules.Total(_size(first))


def _complaint(name: str, error: Any) -> str:
    plain = _plain(name)
    ended = getattr(getattr(error, "token", None), "type", "") == "$END"
    position = len(name.rstrip()) if ended else error.pos_in_stream
    found = "it ends too early" if ended else f"{quoted(name[position])} is not expected there"
    for word in re.finditer("[a-z]{2,}", plain):
        known = re.fullmatch("(" + "|".join(_WORDS) + ")+|(.?x)+.?", word[0])
        if not known and word.start() <= position + 1:
            position, found = word.start(), f"{quoted(word[0])} is not a word of names"
            break
    else:
        if re.search(r"[(,] *x *[,)]|of +x *:|(^|consecutive) *x +(out|within)", plain):
            found = "the letter x is the sign between the sides of a shape; choose another one"
    return (
        f"cannot read the name at position {position + 1}: {found}\n"
        f"{pointing_at(name, position)}\n"
        f"the nearest valid form is {_nearest(plain, position)}"
    )


def _nearest(plain: str, position: int) -> str:
    for attempt in _repairs(plain, position):
        try:
            return str(_described(_parser().parse(_plain(attempt))))
        except (lark.UnexpectedInput, ReliapolyError):
            continue

    def outline(text: str) -> str:
        return re.sub(r"\d+", "0", text[:200].replace(" ", ""))

    typed = outline(plain)
    return max(
        _FORMS, key=lambda form: difflib.SequenceMatcher(None, typed, outline(_plain(form))).ratio()
    )


def _repairs(plain: str, position: int) -> Iterator[str]:
    """Texts one slip away from the given one."""

    def respelt(word: re.Match[str]) -> str:
        close = difflib.get_close_matches(word[0], _WORDS, 1, 0.6)
        return close[0] if close else word[0]

    if len(plain) > 500:
        return
    head, tail = plain[:position], plain[position:]
    usual = plain
    for pattern, words in _SYNONYMS.items():
        usual = re.sub(pattern, words, usual)
    texts = [re.sub("[a-z]{2,}", respelt, usual), head + tail[1:]]
    for piece in (")", "(", ",", "}", ":", " of ", " out ", " out of ", "f"):
        texts += [head + piece + tail, head + piece + tail[1:]]
        texts += [head.rstrip(" -") + piece + tail.replace("-", " ")]
    for text in texts:
        yield text
        yield text + ":f"
