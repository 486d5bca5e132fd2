"""Systems that a command is given as a file: ``cut-sets:FILE``, ``consecutive-K on graph:FILE``."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from reliapoly.errors import InputError, ReliapolyError, quoted

if TYPE_CHECKING:
    from reliapoly.system import System

_FILE = re.compile(r"(?is)\s*(.*?)\b(cut[- ]?sets|graph)\s*:\s*(.*)")
_PATHS = re.compile(r"(?i)consecutive[- ]([0-9]{1,9})(?:\s*:\s*([FG]))?\s+on\s+(?:the\s+)?")


def board_system(name: str) -> System | None:
    """The system in the file that a name points to, or None if it points to no file."""
    if not (found := _FILE.fullmatch(name)):
        return None
    from reliapoly.reading.boards import read_cut_sets, read_edges
    from reliapoly.system import System

    before, word, path = found.groups()
    paths = _PATHS.fullmatch(before)
    if not path or (not paths if word.lower() == "graph" else before):
        raise InputError(
            f"a file is named as in 'cut-sets:bridge.txt', 'consecutive-2 on graph:edges.txt' or "
            f"'consecutive-2:G on graph:edges.txt', not {quoted(name)}"
        )
    try:
        if paths:
            return System.from_graph(read_edges(path), int(paths[1]), kind=paths[2] or "F")
        return System.from_cut_sets(read_cut_sets(path))
    except ReliapolyError as error:
        raise type(error)(f"{path}: {error}") from None
