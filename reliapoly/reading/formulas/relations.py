"""A condition that ties letters to each other, such as ``k ≤ n ≤ 2k`` at the end of a formula."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

LESS = r"(?:<=?|≤|\\leq?(?:slant)?(?![a-z])|\\lt)"
MORE = r"(?:>=?|≥|\\geq?(?:slant)?(?![a-z])|\\gt)"
STRICT = ("<", ">", r"\lt", r"\gt")
_TERM = r"(?:[0-9]{0,18}\s?[A-Za-z](?:\s?/\s?[1-9][0-9]?)?|[0-9]{1,18})"
_SUM = rf"{_TERM}(?:\s*+[-+]\s*+{_TERM})*+"
_SIGN = re.compile(f"({LESS}|{MORE})")
# One space does not set it apart from the formula: "p + n ≥ k" has no clear start.
RELATION = re.compile(
    rf"""(?:[,;]\s*+|\s\s++|\s(?=[a-z]{{2}})|(?=\())(?P<open>\(\s*+)?
    (?:(?:for(?:\s+all)?|if|when|where|with|and)\s++)?
    (?P<chain>{_SUM}(?:\s*+(?:{LESS}|{MORE})\s*+{_SUM})++)(?(open)\s*+\))$""",
    re.VERBOSE,
)
_PARTS = re.compile(r"([-+]?)([0-9]*)([A-Za-z]?)(?:/([0-9]+))?")


@dataclass(frozen=True)
class Relation:
    """A chain of inequalities between sums of multiples of letters.

    Examples
    --------
    >>> [n for n in range(9) if Relation("k < n ≤ 2k + 1").holds({"k": 2, "n": n})]
    [3, 4, 5]
    """

    text: str

    def __str__(self) -> str:
        parts = [part.strip() for part in _SIGN.split(self.text)]
        parts[1::2] = [
            "<>≤≥"[2 * (sign not in STRICT) + bool(re.match(MORE, sign))] for sign in parts[1::2]
        ]
        return " ".join(parts)

    @property
    def letters(self) -> frozenset[str]:
        """The letters that it ties."""
        return frozenset(re.findall("[A-Za-z]", str(self)))

    def threshold(self, sizes: Mapping[str, int]) -> int:
        """A size past which the letters that are not in ``sizes`` have passed every bound."""
        terms = _PARTS.findall("".join(str(self).split()))
        bounds = (int(x or 1) * sizes.get(name, not name) for _, x, name, _ in terms if x or name)
        return sum(bounds) * max(int(over or 1) for *_, over in terms)

    def holds(self, case: Mapping[str, int]) -> bool:
        """Whether a case meets it."""
        parts = re.split("([<>≤≥])", "".join(str(self).split()))
        values = [_value(part, case) for part in parts[::2]]
        tests = {"<": operator.lt, ">": operator.gt, "≤": operator.le, "≥": operator.ge}
        return all(tests[sign](values[i], values[i + 1]) for i, sign in enumerate(parts[1::2]))


def _value(text: str, case: Mapping[str, int]) -> Fraction:
    terms = (
        Fraction(int(sign + (times or "1")) * (case[letter] if letter else 1), int(over or 1))
        for sign, times, letter, over in _PARTS.findall(text)
        if times or letter
    )
    return sum(terms, Fraction(0))
