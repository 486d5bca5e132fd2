"""A formula that is defined by cases, as one equation for each case."""

from __future__ import annotations

import re

from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.brackets import outside_brackets, partners, split_outside

_START = r"\\cases(?=\{)|\b(?:[Pp]iecewise|If|ifelse|Which)(?=[(\[])"
_ARRAY = re.compile(r"\\\{\s*+\\begin\{array\}\{[lcr]{2}\}(.*)\\end\{array\}", re.DOTALL)
_OTHERWISE = ("otherwise", "else", "True")
_MOST_CASES = 8


def branches_of(equation: str) -> list[str]:
    r"""One equation for each case, if the whole right side is given by cases.

    Examples
    --------
    >>> branches_of("R = If[n < 2, 1, p]")
    ['R =  1, n < 2', 'R =  p, [n < 2] = 0']
    """
    equation = _ARRAY.sub(lambda found: rf"\cases{{{found[1]}}}", equation)
    found = next(outside_brackets(_START, equation), None)
    if found is None:
        return [equation]
    left, end = equation[: found.start()], partners(equation).get(found.end())
    rest = equation[end + 1 :] if end else "?"
    if left.rstrip(" \n&")[-1:] not in ("", "=") or not re.match(r"\s*+(?:\Z|,|for\s)", rest):
        raise InputError("cases are read only as the whole right side of an equation")
    inside = equation[found.end() + 1 : end]
    pairs = _rows(inside) if found[0] == r"\cases" else _entries(found[0], inside)
    if len(pairs) > _MOST_CASES:
        raise InputError(f"a formula has at most {_MOST_CASES} cases")
    if found[0] == r"\cases":
        # In print, "otherwise" excludes the cases below it too.
        pairs.sort(key=lambda pair: pair[1] in _OTHERWISE)
    branches, earlier = [], list[str]()
    for value, condition in pairs:
        is_rest = condition in _OTHERWISE
        # A program takes the first case that holds, but a paper claims each case as it stands.
        others = earlier if is_rest or found[0] != r"\cases" else []
        conditions = [*(f"[{x}] = 0" for x in others), *[condition] * (not is_rest)]
        branches += branches_of(", ".join([left + value, *conditions]) + rest)
        earlier.append(condition)
    return branches


def _rows(inside: str) -> list[tuple[str, str]]:
    pairs = []
    for row in filter(str.strip, split_outside(r"\\\\", inside)):
        value, *condition = split_outside("&", row)
        if len(condition) != 1:
            raise InputError(f"the case {quoted(row.strip())} needs one & before its condition")
        words = re.sub(r"\A(?:if|for|when)\s", "", condition[0].strip(" \n,.;"))
        pairs.append((value.rstrip(" \n,;"), words.strip()))
    return pairs


def _entries(name: str, inside: str) -> list[tuple[str, str]]:
    entries = split_outside(",", inside)
    if name != "Piecewise":
        pairs = list(zip(entries[1::2], entries[::2], strict=False))
        pairs += [(entries[-1], "True")] * (len(entries) % 2)
    else:
        is_mathematica = inside.lstrip().startswith("{")
        rows = split_outside(",", entries[0].strip()[1:-1]) if is_mathematica else entries
        parts = [split_outside(",", row.strip()[1:-1]) for row in rows]
        is_enclosed = all(partners(x).get(0) == len(x) - 1 for x in map(str.strip, rows))
        if {*map(len, parts)} != {2} or not is_enclosed or (is_mathematica and entries[2:]):
            raise InputError("each case of Piecewise is a pair of a value and a condition")
        pairs = [(value, condition) for value, condition in parts]
        pairs += [([*entries, "0"][1], "True")] * is_mathematica
    if name == "piecewise" and not len(entries) % 2:
        pairs.append(("0", "True"))
    pairs = [(value, condition.strip()) for value, condition in pairs]
    last = next((i for i, pair in enumerate(pairs) if pair[1] == "True"), len(pairs))
    return pairs[: last + 1]
