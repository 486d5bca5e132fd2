"""How a formula names its subject: by ``R(n) =`` in front, or by the calls of a recurrence."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from reliapoly.checking.formulas.dressing import undressed
from reliapoly.checking.formulas.expression import Expression, Formula
from reliapoly.checking.formulas.tree import Node
from reliapoly.checking.formulas.vocabulary import GREEK, GREEK_LETTERS, LOWERED, SIGNS
from reliapoly.model.errors import InputError, quoted

_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*+\}"
_ROUND = r"\((?:[^()]|\([^()]*\))*+\)"
_LABEL = re.compile(
    rf"""[\s&|]*+(?P<complement>1\s*-\s*)?(?P<name>\\?[A-Za-z]++|[Α-ω])\d*+
    (?:\s*+[_^]\s*+(?:\w++|{_BRACED}|{_ROUND})|[{LOWERED}'])*+
    (?:\s*+(?P<arguments>{_ROUND}|\\\{{[^{{}}]*\\\}}))?[\s&|]*+:?=""",
    re.VERBOSE,
)
_DEFINITION = re.compile(
    rf"""[\s&]*+(?:\\sum|Σ)\s*+_\s*+(?:\w|{_BRACED})\s*+(?:\^\s*+(?:\\infty|∞|{_BRACED}))?
    \s*+\\?[A-Za-zΑ-ω]++\s*+(?:{_ROUND}|_\s*+(?:\w|{_BRACED}))
    [\s*]*+[a-z]\s*+\^\s*+(?:[a-z]|\{{[a-z]\}})[\s&]*+=""",
    re.VERBOSE,
)
_LONGEST_LABEL = 400
_CALL = re.compile(
    rf"(\\[A-Za-z]++|[A-Za-z]{{3,40}}+|[A-Za-zΑ-ω])(?=\s*+(?:_\s*+(?:\w|{_BRACED}|{_ROUND})|[{LOWERED}])|\s*+\()"
)
_BY_NAME = {"F": "F", "Q": "F", "alpha": "failed"}


class Label(NamedTuple):
    """A name before the first equals sign."""

    name: str
    end: int
    has_number: bool
    """Whether a number stands among its arguments, as in R(5)."""
    recurs: bool


def _spelled(word: str) -> str:
    return GREEK_LETTERS.get(word, word.removeprefix("\\"))


def _is_free(word: str, letters: Collection[str]) -> bool:
    """Whether a word can be a name: it is no sign, and no product of known letters."""
    return word not in SIGNS and not {*word} <= {*letters, "p", "q", "z", "N"}


def label_of(text: str, letters: Collection[str]) -> Label | None:
    """The name with which a formula begins, if it has one."""
    bare = undressed(text).text
    start = len(bare) - len(bare.lstrip())
    found = _LABEL.match(bare, start, start + _LONGEST_LABEL)
    if not found or not _is_free(found["name"], letters) or found[0].lstrip().startswith("C("):
        return None
    name = _spelled(found["name"])
    recurs = (
        name != "C" and not found["complement"] and name in _called(bare[found.end() :], letters)
    )
    return Label(name, found.end(), bool(re.search(r"\d", found["arguments"] or "")), recurs)


def after_definition(text: str, start: int) -> int:
    """Where a generating function goes on after ``Σ R(n) z^n =``, if that stands at ``start``."""
    found = _DEFINITION.match(undressed(text).text, start, start + _LONGEST_LABEL)
    return found.end() if found else start


def _called(bare: str, letters: Collection[str]) -> list[str]:
    words = dict.fromkeys(found[1] for found in _CALL.finditer(bare))
    names = (_spelled(x) if _spelled(x) in GREEK else x[-1] for x in words if x not in SIGNS)
    return [name for name in names if _is_free(name, letters)]


def sequence_name(text: str, letters: Collection[str]) -> str:
    """The function of which a recurrence speaks."""
    for name in _called(undressed(text).text, letters):
        if name != "C" or text.lstrip().startswith("C"):
            return name
    raise InputError("a recurrence needs a sequence, as in R(n) = p R(n-1) + p q R(n-2)")


class Sequel(NamedTuple):
    """How the calls of a recurrence are read."""

    quantity: str
    parameters: tuple[str | None, ...]
    """The letter that each argument gives; None for a fixed one, as in L_2 or R(n; p)."""
    reach: int
    """The largest number among the first terms of the arguments, as the 2 in R(n-2)."""


def sequel_of(formula: Formula, name: str, quantity: str | None, letters: Sequence[str]) -> Sequel:
    """Tell from a recurrence's name and arguments what it is about, unless ``quantity`` says."""
    nodes = (node for side in formula.sides for node in side.tree.walk())
    calls = [node.children for node in nodes if node.kind == "call" and node.data == name]
    if len(formula.sides) < 2 or not calls:
        raise InputError(f"a recurrence is an equation, as in {name}(n) = {name}(n-1) + …")
    if len({len(call) for call in calls}) > 1:
        raise InputError(f"{quoted(name)} must have the same number of arguments each time")
    columns = list(zip(*calls, strict=True))
    parameters: list[str | None] = []
    for column in columns:
        used = (x for node in column for x in letters if x in node.letters)
        parameters.append(next((x for x in used if x not in parameters), None))
    has_chance = any(side.letters & {"p", "q"} for side in formula.sides)
    is_last_free = parameters[-1] is None and not any(x.letters & {"p", "q"} for x in columns[-1])
    if quantity is None:
        counts = is_last_free and (name in ("L", "alpha") or not _is_constant(columns[-1]))
        counts = counts or (is_last_free and any(node.letters for node in columns[-1]))
        fails = name in _BY_NAME
        if counts and not has_chance:
            quantity = "failed" if fails else "working"
        else:
            quantity = ("F" if fails else "R") if has_chance or name in "RFQ" else "states"
    if quantity in ("working", "failed") and is_last_free:
        parameters[-1] = "j"
    for number, (parameter, column) in enumerate(zip(parameters, columns, strict=True), 1):
        if parameter is None and not _is_constant(column):
            raise InputError(
                f"argument {number} of {quoted(name)} changes, but holds no letter of the system"
            )
    shifts = [
        _shift(x, formula)
        for name, c in zip(parameters, columns, strict=True)
        for x in c
        if name not in (None, "j")
    ]
    return Sequel(quantity, tuple(parameters), max([0, *shifts]))


def _is_constant(column: Sequence[Node]) -> bool:
    return len({tuple((x.kind, str(x.data)) for x in node.walk()) for node in column}) == 1


def _shift(node: Node, formula: Formula) -> int:
    """How far below its letter an argument lies, where it is a letter and a number."""
    if len(node.letters) != 1 or node.size > 3 or node.kind != "add":
        return 0
    value = Expression(node, formula.text).value(dict.fromkeys(node.letters, 0)).fraction
    return -int(value or 0)
