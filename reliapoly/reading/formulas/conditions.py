"""A side condition that is more than a chain of linear inequalities, as ``j ≤ ⌊n/2⌋`` is."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from reliapoly.errors import InputError
from reliapoly.reading.formulas.brackets import outside_brackets, split_outside
from reliapoly.reading.formulas.errors import UndefinedError, UntestableError
from reliapoly.reading.formulas.expression import Expression, parse_bare
from reliapoly.reading.formulas.preprocessing import BareFormula
from reliapoly.reading.formulas.relations import DOTS, LESS, MORE, WORDS, Relation, plain_sign
from reliapoly.reading.formulas.tree import Node

_UNEQUAL = r"(?:≠|(?<=\s)!=|<>|~=|\\neq?(?![a-z]))"
_SIGN = rf"{_UNEQUAL}|{LESS}|{MORE}|==?"
_START = rf"[,;]\s*+(?:{WORDS}\s)?|\s{WORDS}\s|&&|/;"
_PARITY = re.compile(r"([a-z])\s++(?:is\s++)?(even|odd)|(even|odd)\s++([a-z])")
_LISTED = re.compile(
    rf"""(?:[,;]\s*+(?:{WORDS}\s)?|\s{WORDS}\s)\s*+(?P<letter>[a-or-y])\s*+=(?P<first>[^,;=<>.]+?)
    (?P<next>(?:,[^,;=<>.]+?){{0,3}}),?\s*+{DOTS}(?:\s*+,?(?P<last>[^,;=<>.]+))?$""",
    re.VERBOSE,
)
_LONGEST = 300


@dataclass(frozen=True)
class ParsedRelation(Relation):
    """A chain of comparisons between any formulas in whole letters.

    Examples
    --------
    >>> [j for j in range(9) if ParsedRelation("0 < j <= floor(n/2)").holds({"j": j, "n": 5})]
    [1, 2]
    """

    def __str__(self) -> str:
        return " ".join(" ".join(self._parts).split())

    @functools.cached_property
    def _parts(self) -> list[str]:
        sides = [x.strip() for x in split_outside(_SIGN, self.text)]
        signs = [_plain(x[0]) for x in outside_brackets(_SIGN, self.text)]
        return [x for pair in zip(sides, [*signs, ""], strict=True) for x in pair][:-1]

    @functools.cached_property
    def _sides(self) -> list[Expression]:
        return [side_of_condition(x) for x in self._parts[::2]]

    @property
    def letters(self) -> frozenset[str]:
        """The letters that it ties."""
        return frozenset().union(*(side.letters for side in self._sides))

    def threshold(self, sizes: Mapping[str, int]) -> int:
        """A size past which the letters that are not in ``sizes`` have passed every bound."""
        nodes = [x for side in self._sides for x in side.tree.walk() if x.kind == "multiply"]
        pairs = (pair for x in nodes for pair in zip(x.children, x.data, strict=True))
        below = max((_size(x, sizes) for x, power in pairs if power < 0), default=1)
        return math.ceil(sum(_size(side.tree, sizes) for side in self._sides) * max(1, below))

    def _values(self, case: Mapping[str, int]) -> Sequence[Fraction | int]:
        try:
            return [side.value(case).fraction or 0 for side in self._sides]
        except UndefinedError as error:
            raise UntestableError(f"in the condition {self}, {error}") from None


def final_condition(text: str) -> tuple[int, ParsedRelation] | None:
    """The condition at the end of a formula, and where the formula stops."""
    if (found := _LISTED.search(text, max(0, len(text) - _LONGEST))) and _is_consecutive(found):
        start = found.start()
        chain = f"{found['first']} <= {found['letter']}" + f" <= {found['last']}" * bool(
            found["last"]
        )
    elif marks := list(outside_brackets(_START, text)):
        start, chain = marks[-1].start(), text[marks[-1].end() :].strip()
        if parity := _PARITY.fullmatch(chain):
            chain = f"mod({parity[1] or parity[4]}, 2) = {int('odd' in parity.groups())}"
    else:
        return None
    relation = ParsedRelation(chain)
    if len(chain) > _LONGEST or len(relation._parts) < 3 or not text[:start].strip():
        return None
    try:
        is_whole = relation.letters and relation.letters.isdisjoint("pqz∞")
        is_plain = not any(x.functions or x.has_ellipsis for x in relation._sides)
    except InputError:
        return None
    return (start, relation) if is_whole and is_plain else None


def _is_consecutive(listed: re.Match[str]) -> bool:
    """Whether a list such as k, k + 1, … rises by ones."""
    try:
        for step, entry in enumerate(filter(str.strip, listed["next"].split(",")), 1):
            gap = side_of_condition(f"({entry}) - ({listed['first']})")
            for seed in (101, 1009):
                values = {x: seed ** (i + 1) for i, x in enumerate(sorted(gap.letters))}
                if gap.value(values) != step:
                    return False
    except InputError:
        return False
    return True


def side_of_condition(text: str) -> Expression:
    """One side of a comparison. Nothing at its end is taken for a label or a range."""
    return parse_bare(text, BareFormula(text, {}, [], []), ()).sides[0]


def _plain(sign: str) -> str:
    return "≠" if re.fullmatch(_UNEQUAL, sign) else plain_sign(sign)


def _size(node: Node, sizes: Mapping[str, int]) -> float:
    """A rough bound on a part, where a letter that has no size counts as 1."""
    if node.kind == "number":
        return float(min(abs(node.data), 10**9))
    if node.kind == "letter":
        return max(1, sizes.get(node.data, 1))
    parts = [_size(child, sizes) for child in node.children]
    if node.kind == "multiply":
        return min(1e9, math.prod(x for x, e in zip(parts, node.data, strict=True) if e > 0))
    return min(1e9, float(parts[0] ** min(parts[1], 30)) if node.kind == "power" else sum(parts))
