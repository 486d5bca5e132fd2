"""The option ``--failed``, which lists components."""

from __future__ import annotations

import re

from reliapoly.errors import InputError, quoted


def read_cells(text: str, axes: int) -> list[tuple[int, ...]]:
    """Coordinates such as ``(1,2) (2,2)`` or ``1,2; 2,2``; on a line, ``1,4,5`` will do."""
    cell = r"\d{1,9}" + r"\s*,\s*\d{1,9}" * (axes - 1)
    cell = rf"(?<!\d){cell}(?!\d)" if axes == 1 else rf"(?<![\d,]){cell}(?!\s*,|\d)"
    if re.sub(cell, "", text).strip("(),; \t\n"):
        example = " ".join(f"({','.join([x] * axes)})" for x in "12")
        raise InputError(f'--failed takes coordinates such as "{example}", not {quoted(text)}')
    return [tuple(map(int, found.split(","))) for found in re.findall(cell, text)]
