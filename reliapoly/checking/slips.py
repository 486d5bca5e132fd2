"""Likely causes of a wrong number."""

from __future__ import annotations

import itertools
import operator
import re

from reliapoly.errors import InputError
from reliapoly.system import System

OPPOSITE = {"R": "F", "F": "R", "working": "failed", "failed": "working"}


def digit_slip(printed: str, right: str) -> str:
    """How the digits of a number may have turned into the printed ones, or nothing.

    Examples
    --------
    >>> digit_slip("320", "302"), digit_slip("18", "186"), digit_slip("47", "79")
    ('two digits are swapped', 'a digit is missing', '')
    """
    wrong, good = (re.sub(r"[^0-9]", "", text) for text in (printed, right))
    if wrong == good:
        return "" if printed == right else "the sign or the decimal point is misplaced"
    start = len(list(itertools.takewhile(bool, map(operator.eq, wrong, good))))
    if len(wrong) == len(good):
        pairs = [(a, b) for a, b in zip(wrong, good, strict=True) if a != b]
        if len(pairs) == 2 and pairs[0] == pairs[1][::-1]:
            return "two digits are swapped"
        return "one digit is wrong" if len(pairs) == 1 and len(good) > 1 else ""
    if wrong[start:] == good[start + 1 :]:
        return "a digit is missing"
    return "there is a digit too many" if wrong[start + 1 :] == good[start:] else ""


def transposed(system: System) -> System | None:
    """The same rule on the lattice with its axes reversed, if that is another lattice."""
    try:
        turned = System(system.shape[::-1], system.rule, system.wrap[::-1], system.kind)
    except InputError:
        # A rule with weights belongs to one lattice.
        return None
    return None if turned == system else turned
