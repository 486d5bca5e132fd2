"""A condition that ties letters to each other, such as ``k ≤ n ≤ 2k`` at the end of a formula."""

from __future__ import annotations

import functools
import math
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

LESS = r"(?:<=?|≤|\\leq?(?:slant)?(?![a-z])|\\lt)"
MORE = r"(?:>=?|≥|\\geq?(?:slant)?(?![a-z])|\\gt)"
STRICT = ("<", ">", r"\lt", r"\gt")
_PRODUCT = r"(?!if\s)[A-Za-z](?:\^(?:[2-4]|\{[2-4]\}))?(?:[\s*]?(?!if\s)[a-z]){0,2}"
_TERM = rf"(?:[0-9]{{0,18}}[\s*]?{_PRODUCT}(?:\s?/\s?[1-9][0-9]?)?|[0-9]{{1,18}})"
_SUM = rf"{_TERM}(?:\s*+[-+]\s*+{_TERM})*+"
_SIGN = re.compile(f"({LESS}|{MORE}|=)")
DOTS = r"(?:\.\.\.?|…|\\[lc]?dots)"
WORDS = r"(?:for(?:\s+all)?|if|when|where|with|and)"
# One space does not set it apart from the formula: "p + n ≥ k" has no clear start.
RELATION = re.compile(
    rf"""(?:[,;]\s*+|\s\s++|\s(?={WORDS}\s)|(?=\())(?P<open>\(\s*+)?
    (?:{WORDS}\s++)?+
    (?P<chain>{_SUM}(?:\s*+(?:{LESS}|{MORE})\s*+(?:-\s?)?{_SUM})++)(?(open)\s*+\))$""",
    re.VERBOSE,
)
# Only a comma or a word tells "n = k + 1" from one more side of the equation.
EQUALITY = re.compile(
    rf"(?:[,;]\s*+(?:{WORDS}\s++)?+|\s{WORDS}\s++)(?P<chain>[a-or-y]\s*+=\s*+(?:-\s?)?{_SUM})$"
)
_PARTS = re.compile(r"([-+]?)([0-9]*)([A-Za-z]*)(?:/([0-9]+))?")
COMPARISONS = {
    "<": operator.lt, ">": operator.gt, "≤": operator.le, "≥": operator.ge,
    "=": operator.eq, "≠": operator.ne,
}  # fmt: skip


def plain_sign(sign: str) -> str:
    """One of = < > ≤ ≥, for any spelling of it."""
    if sign[0] == "=":
        return "="
    return "<>≤≥"[2 * (sign not in STRICT) + bool(re.match(MORE, sign))]


@dataclass(frozen=True)
class Relation:
    """A chain of inequalities, or one equation, between sums of products of letters.

    Examples
    --------
    >>> [n for n in range(9) if Relation("k < n ≤ 2k + 1").holds({"k": 2, "n": n})]
    [3, 4, 5]
    """

    text: str

    def __str__(self) -> str:
        parts = [part.strip() for part in _SIGN.split(self.text)]
        parts[1::2] = map(plain_sign, parts[1::2])
        return " ".join(parts)

    @property
    def letters(self) -> frozenset[str]:
        """The letters that it ties."""
        return frozenset(re.findall("[A-Za-z]", str(self)))

    @functools.cached_property
    def _parts(self) -> list[str]:
        """The sums, with each power written as a product, and the signs between them."""
        packed = re.sub(r"[\s*{}]", "", str(self))
        packed = re.sub(r"(\w)\^([2-4])", lambda power: power[1] * int(power[2]), packed)
        return re.split("([<>≤≥=])", packed)

    @property
    def comparisons(self) -> list[tuple[str, str, str]]:
        """The links of the chain, each as its left side, its sign and its right side."""
        return list(zip(self._parts[::2], self._parts[1::2], self._parts[2::2], strict=False))

    def bounds_below(self, letter: str) -> bool:
        """Whether it says where a letter starts, as ``k ≤ n`` and ``n = 2k`` do for n."""
        return any(
            (left == letter and sign in ">≥=") or (right == letter and sign in "<≤")
            for left, sign, right in self.comparisons
        )

    def threshold(self, sizes: Mapping[str, int]) -> int:
        """A size past which the letters that are not in ``sizes`` have passed every bound."""
        terms = _PARTS.findall("".join(self._parts))
        bounds = (
            int(times or 1) * math.prod(sizes.get(letter, 0) for letter in letters)
            for _, times, letters, _ in terms
            if times or letters
        )
        return sum(bounds) * max(int(over or 1) for *_, over in terms)

    def holds(self, case: Mapping[str, int]) -> bool:
        """Whether a case meets it."""
        values, signs = self._values(case), self._parts[1::2]
        return all(COMPARISONS[sign](values[i], values[i + 1]) for i, sign in enumerate(signs))

    def _values(self, case: Mapping[str, int]) -> Sequence[Fraction | int]:
        return [_value(part, case) for part in self._parts[::2]]


def _value(text: str, case: Mapping[str, int]) -> Fraction:
    terms = (
        Fraction(int(sign + (times or "1")) * math.prod(case[x] for x in letters), int(over or 1))
        for sign, times, letters, over in _PARTS.findall(text)
        if times or letters
    )
    return sum(terms, Fraction(0))
