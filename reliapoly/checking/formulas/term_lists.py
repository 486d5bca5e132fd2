"""A list of a sequence's first terms with its offset, as the OEIS gives one."""

from __future__ import annotations

import re

from reliapoly.checking.formulas.ranges import growing_sides
from reliapoly.errors import InputError
from reliapoly.reading.formulas.preprocessing import without_layout
from reliapoly.reading.formulas.relations import DOTS
from reliapoly.system import System

_OFFSET = r"(?i:offset)[\s:=]*+(?P<{}>[0-9]{{1,9}})(?:,[0-9]{{1,9}}(?![0-9,]))?"
_LIST = re.compile(
    rf"""\s*+(?:{_OFFSET.format("before")}[\s:;.]++)?
    (?:(?:\\?\{{|\[|c\()\s*+)?
    (?P<terms>-?[0-9]++(?:\s*+,\s*+-?[0-9]++){{2,}}+)(?:\s*+,?\s*+{DOTS})?+\s*+(?:\\?\}}|[\])])?
    [\s,;.]*+\(?\s*+(?:with\s++)?
    (?: {_OFFSET.format("after")}
      | (?P<word>(?:starting\s++(?:at|from|with)|from)\s++)?(?:for\s++)?(?P<letter>[a-z])\s*+
        (?P<sign>=|>=|≥|\\geq?)\s*+(?P<first>[0-9]{{1,9}}(?:\s*+,\s*+[0-9]{{1,9}})*+)
        (?P<dots>\s*+,?\s*+{DOTS}(?:\s*+,?\s*+(?P<last>[0-9]{{1,9}}))?)?
    )?[\s).]*+""",
    re.VERBOSE,
)


def listed_terms(text: str, kind: str, system: System) -> str | None:
    """The formula that says what a list of terms does; None if the text is no such list.

    Examples
    --------
    >>> from reliapoly import system
    >>> listed_terms("2, 3, 5 (offset 1)", "states", system("consecutive-2-out-of-n:F"))
    'nth(n - 1, 2, 3, 5), 1 <= n <= 3'
    """
    found = _LIST.fullmatch(without_layout(text))
    if not found:
        return None
    offsets = [x for x in found.group("before", "after", "first") if x]
    is_one_number = re.fullmatch(r"-?[1-9][0-9]{0,2}(?:,[0-9]{3})+", found["terms"])
    if is_one_number and not (found["before"] or found["after"]):
        return None
    if kind not in ("states", "working", "failed"):
        raise InputError("a list of terms is read under --states, --working or --failed")
    places = [int(x) for x in "".join(offsets).split(",") if x]
    is_single = found["sign"] == "=" and not (found["word"] or found["dots"] or places[1:])
    if len(offsets) != 1 or is_single:
        raise InputError('say once where the list starts, as in "1, 2, 3, 5, offset 0"')
    terms = [x.strip() for x in found["terms"].split(",")]
    first, last = places[0], places[0] + len(terms) - 1
    stated = int(found["last"] or (places[-1] if places[1:] and not found["dots"] else last))
    if places != list(range(first, first + len(places))) or stated != last:
        raise InputError(f"the list has {len(terms)} terms, which does not suit its range")
    sides = set(growing_sides(system)) or ({"j"} if kind != "states" else set())
    if not found["letter"] and len(sides) != 1:
        raise InputError(f'say which letter of {system} the list follows, as in "n >= {first}"')
    letter = found["letter"] or sides.pop()
    return f"nth({letter} - {first}, {', '.join(terms)}), {first} <= {letter} <= {last}"
