"""The key ``shown``: a report writes a call in the paper's own notation, or in words."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from reliapoly.checking.claims import Claim
from reliapoly.errors import InputError, quoted
from reliapoly.model.notes import Remark, pieces_of
from reliapoly.reading.formulas.vocabulary import GREEK_LETTERS

_LONGEST = 200
_PLACE = re.compile(r"#([A-Za-z]+)")
_CALL = re.compile(
    r"""(?:(?<![A-Za-z])\\?(?P<word>[A-Za-z]++)|(?P<greek>[Α-ω]))
    (?:_(?:(?P<index>[A-Za-z0-9])|\{(?P<indices>[^{}]*+)\}))?
    (?:\((?P<arguments>(?:[^()]|\([^()]*+\))*+)\))?""",
    re.VERBOSE,
)


class Spellings:
    """How the calls of some definitions are written for a reader.

    Examples
    --------
    >>> spellings = Spellings()
    >>> spellings.add("RX", ("j", "s"), "R(#j, X = #s)")
    >>> spellings.text("2RX(n-1, 0) + RX_1(2)")
    '2R(n-1, X = 0) + R(1, X = 2)'
    """

    def __init__(self) -> None:
        self._forms: dict[str, tuple[tuple[str, ...], str]] = {}

    def add(self, name: str, parameters: tuple[str, ...], form: str) -> None:
        """In ``form``, ``#j`` stands for the argument that is given for the parameter j."""
        if len(form) > _LONGEST:
            raise InputError(f"shown has at most {_LONGEST} characters")
        for place in sorted({*_PLACE.findall(form)} - {*parameters}):
            raise InputError(f"shown has {quoted('#' + place)}, which is no parameter")
        self._forms[name] = parameters, form

    def claim(self, claim: Claim) -> Claim:
        """A claim as its reader sees it."""

        def rewritten(text: str) -> Remark:
            return Remark(*(type(piece)(self.text(piece)) for piece in pieces_of(text)))

        fields = ("where", "printed", "computed", "note", "quoted", "repair") if self._forms else ()
        texts: dict[str, Any] = {name: rewritten(getattr(claim, name)) for name in fields}
        return replace(claim, **texts)

    def text(self, text: str) -> str:
        """Rewrite each call that has all of its arguments."""
        return _CALL.sub(self._call, text)

    def _call(self, found: re.Match[str]) -> str:
        name = found["word"] or GREEK_LETTERS.get(found["greek"], "")
        listed = ",".join(filter(None, found.group("index", "indices", "arguments")))
        arguments = [self.text(x.strip()) for x in _split(listed)] if listed else []
        parameters, form = self._forms.get(name, ((), ""))
        if form and len(parameters) == len(arguments):
            given = dict(zip(parameters, arguments, strict=True))
            return _PLACE.sub(lambda place: given[place[1]], form)
        if not found["arguments"]:
            return found[0]
        head = found.string[found.start() : found.start("arguments")]
        return f"{head}{self.text(found['arguments'])})"


def _split(listed: str) -> list[str]:
    """At the commas outside brackets."""
    parts, depth = [""], 0
    for character in listed:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return parts
