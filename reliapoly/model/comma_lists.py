"""A value for each component, typed as a list such as ``0.9,0.8,0.7``."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reliapoly.errors import InputError, quoted
from reliapoly.model.letters import shape_text

_DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+(?![0-9.])[^,;]*")


def is_comma_list(text: str) -> bool:
    """Whether a text is a list, and not one number or formula such as ``min(i, 3)``."""
    return text.lstrip().startswith("[") or len(_split(text, ",;")) > 1


def comma_list(
    text: str, shape: Sequence[int], name: str, decimal: str | None = None
) -> NDArray[np.object_]:
    """The entries of a list as text, shaped like the lattice.

    They are given row by row, and a semicolon may end each row. If the ``decimal`` mark is a comma,
    only semicolons separate the entries.

    Examples
    --------
    >>> comma_list("0.9,0.8; 1/2,1", (2, 2), "p").tolist()
    [['0.9', '0.8'], ['1/2', '1']]
    """
    size, text = math.prod(shape), text.strip()
    if decimal == ",":
        if "." in text:
            raise InputError(f"the decimal mark is a comma, but {name} has a point: {quoted(text)}")
        text = text.replace(",", ".")
        if ";" not in text:
            return np.full(shape, text, object)
    elif _DECIMAL_COMMA.fullmatch(text):
        one = f"write {text.replace(',', '.')} for one number"
        two = f", or [{text}] for two components" if size == 2 else ""
        raise InputError(f"in {name} = {text} the comma may be a decimal mark; {one}{two}")
    if bracketed := re.fullmatch(r"(?s)\[\s*\[(.*)\]\s*\]|\[(.*)\]", text):
        text = re.sub(r"\]\s*,\s*\[", ";", bracketed[1]) if bracketed[1] else bracketed[2] or ""
    rows = [_split(row, ",") for row in _split(text, ";")]
    entries = [entry.strip() for row in rows for entry in row]
    if not all(entries):
        raise InputError(f"the list {name} = {quoted(text)} has an empty entry")
    advice = "; a decimal mark must be a point" * bool(re.search(r"(?<![.\d])\d+,\d", text))
    if len(entries) != size:
        raise InputError(
            f"{name} lists {len(entries)} values, but the system has {size} components{advice}"
        )
    if any(re.fullmatch(r"0[0-9]+(\.[0-9]*)?", entry) for entry in entries):
        raise InputError(
            f"in {name} = {quoted(text)} a comma seems to stand inside a number; "
            "use a point for decimals, and no mark for thousands"
        )
    if 1 < len(rows) < size and any(len(row) != shape[-1] for row in rows):
        raise InputError(
            f"a semicolon ends a row, and each row of the lattice {shape_text(shape)} has "
            f"{shape[-1]} components, but {name} is {quoted(text)}{advice}"
        )
    return np.array(entries, object).reshape(shape)


def _split(text: str, signs: str) -> list[str]:
    """Split at the signs that stand outside round brackets."""
    pieces, depth, start = [], 0, 0
    for found in re.finditer(f"[(){signs}]", text):
        depth += (found[0] == "(") - (found[0] == ")")
        if depth == 0 and found[0] in signs:
            pieces.append(text[start : found.start()])
            start = found.end()
    return [*pieces, text[start:]]
