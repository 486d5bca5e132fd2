"""Finding one's way among the brackets of a text that has not been parsed yet."""

from __future__ import annotations

import re
from collections.abc import Iterator

from reliapoly.reading.formulas.clock import check_time

_BRACKET = re.compile(r"[(\[{⌊⌈]|[)\]}⌋⌉]")
_OPENING = "([{⌊⌈"


def partners(text: str) -> dict[int, int]:
    """For the place of each opening bracket, that of the bracket which closes it."""
    pairs, waiting = {}, []
    for found in _BRACKET.finditer(text):
        if found[0] in _OPENING:
            waiting.append(found.start())
        elif waiting:
            pairs[waiting.pop()] = found.start()
    return pairs


def outside_brackets(pattern: str, text: str) -> Iterator[re.Match[str]]:
    """The matches of a pattern that stand in no bracket. It must not match a bracket itself."""
    depth = 0
    for found in re.finditer(f"(?P<bracket>{_BRACKET.pattern})|{pattern}", text):
        if found["bracket"]:
            depth += 1 if found[0] in _OPENING else -1
        elif depth <= 0:
            check_time()
            yield found


def split_outside(pattern: str, text: str) -> list[str]:
    """The parts between such matches.

    Examples
    --------
    >>> split_outside(",", "C(n, j),n > 2")
    ['C(n, j)', 'n > 2']
    """
    ends = [0, *(x for found in outside_brackets(pattern, text) for x in found.span()), len(text)]
    return [text[a:b] for a, b in zip(ends[::2], ends[1::2], strict=True)]
