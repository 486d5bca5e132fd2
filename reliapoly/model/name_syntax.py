"""The parser of names, whose grammar is in names.lark."""

from __future__ import annotations

import functools
import pkgutil

import lark

LONGEST = 10_000
_DASHES = "-‐‑‒–—−"


@functools.cache
def _parser(is_whole: bool) -> lark.Lark:
    grammar = (pkgutil.get_data(__package__, "names.lark") or b"").decode()
    common = grammar.partition("// Further rules.")[0]
    return lark.Lark(grammar if is_whole else common, parser="lalr", lexer="basic")


def parse(text: str, is_whole: bool = True) -> lark.ParseTree:
    """The tree of a name that is spelt as the whole grammar, or its first part, has it."""
    return _parser(is_whole).parse(text)


def plain(name: str) -> str:
    """A name in lower case and with spaces for hyphens. Each character keeps its position."""
    characters = []
    depth = 0
    begun = False
    for character in name:
        depth += (character in "({<") - (character in ")}>")
        if character in _DASHES:
            # Inside brackets, or in front of everything, a dash is a minus sign.
            character = " " if begun and depth <= 0 else "-"
        elif character.isspace():
            character = " "
        elif character == "×":
            character = "x"
        begun = begun or character != " "
        characters.append(character.lower() if character.isascii() else character)
    return "".join(characters)
