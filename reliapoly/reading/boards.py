"""Files of cut sets and of edges: one to a line, or each in brackets, as in {1,2}, {4,5}."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction

from reliapoly.errors import InputError, quoted
from reliapoly.reading.decoding import decode, load, with_plain_lines
from reliapoly.reading.limits import MAX_BYTES, require_at_most

_GROUP = re.compile(r"\{[^{}()\[\]]*\}|\([^{}()\[\]]*\)|\[[^{}()\[\]]*\]")
_BRACKET = re.compile(r"[{}()\[\]]")
_OUTER = re.compile(r"(\s*)[{(\[](\s*[{(\[].*[})\]][\s,]*)[})\]]\s*", re.DOTALL)
# numpy.savetxt writes 12 as 1.200000000000000000e+01.
_NUMBER = re.compile(r"-?\d{1,18}(?:\.\d{0,20})?(?:[eE]\+0\d)?", re.ASCII)
_DASHED = re.compile(r"(\w+) *(?:--?|\N{EN DASH}|\N{EM DASH}) *(\w+)")
_NAME = re.compile(r"[^\W\d][\w .'-]*")
_HEADING = re.compile(r"source|target|from|to|start|end|tail|head|(node|vertex)[ _]?[12ab]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")


def read_cut_sets(path: str) -> list[list[int]]:
    """The sets of component numbers in a file."""
    sets = []
    for line, words in _entries(_text(path)):
        for word in words:
            if not isinstance(number := _vertex(word), int) or number < 1:
                raise InputError(
                    f"line {line} has {quoted(word)}, but components are whole numbers from 1; "
                    "write one cut set to a line, and put # before a title or a heading"
                )
        sets.append([int(_vertex(word)) for word in words])
    return sets


def read_edges(path: str) -> list[list[int | str]]:
    """The edges in a file. Vertices are all numbers or all names."""
    # NetworkX ends each line with the edge's data.
    text = re.sub(r"(?m)(?<=\w) \{\}$", "", _text(path))
    if found := re.search(r"[})\]][^\S\n]*[{(\[]", text):
        raise InputError(
            f"line {text.count(chr(10), 0, found.start()) + 1} may hold two edges or one between "
            "two points; put commas between edges, and call each vertex by one number or name"
        )
    entries = list(_entries(text))
    if entries and [bool(_HEADING.fullmatch(x.lower())) for x in entries[0][1]] == [True, True]:
        del entries[0]
    edges: list[list[int | str]] = []
    sizes = (1, 2) if _BRACKET.search(text) else (2,)
    kinds: dict[type, str] = {}
    for line, words in entries:
        dashed = _DASHED.fullmatch(" ".join(words))
        ends = list(map(_vertex, dashed.groups() if dashed else words))
        if len(ends) not in sizes:
            raise InputError(
                f"line {line} has {len(ends)} {'entry' if len(ends) == 1 else 'entries'}, but an "
                "edge is two vertices, without a weight; put # before a title, and for a vertex "
                "with no edge use brackets throughout, as in (1,2), (3)"
            )
        for end in ends:
            if isinstance(end, str) and not _NAME.fullmatch(end):
                raise InputError(
                    f"line {line} has {quoted(end)}, but a vertex is a whole number, or a name "
                    "that begins with a letter"
                )
            kinds.setdefault(type(end), f"{quoted(end)} in line {line}")
        edges.append(ends)
    if len(kinds) > 1:
        raise InputError(
            f"the vertices must be all numbers or all names, but there are {kinds[str]} and "
            f"{kinds[int]}; put # before a title or a heading"
        )
    return edges


def _text(path: str) -> str:
    data = load(path)
    require_at_most(len(data), MAX_BYTES, "bytes")
    if data.startswith(b"PK\x03\x04"):
        raise InputError("the file is a workbook or an archive; save it as CSV or plain text")
    try:
        text = with_plain_lines(decode(data, None))
    except InputError as error:
        raise InputError(f"{str(error).partition(';')[0]}; save it as text in UTF-8") from None
    if fault := _SPREADSHEET_ERROR.search(text):
        line = text.count("\n", 0, fault.start()) + 1
        raise InputError(f"line {line} holds the spreadsheet error {fault[0]}; put a value there")
    return unicodedata.normalize("NFC", re.sub(r'(?m)\Asep=.$|^"?#.*|(?<=\s)#.*', "", text))


def _entries(text: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each set or edge, with the number of the line in which it begins."""
    if not _BRACKET.search(text):
        separator = _separator(text)
        rows = ((i, _words(row, separator, i)) for i, row in enumerate(text.split("\n"), 1))
        yield from ((line, words) for line, words in rows if words)
        return
    if outer := _OUTER.fullmatch(text):
        text = outer[1] + outer[2]
    line, end = 1, 0
    for group in [*_GROUP.finditer(text), None]:
        gap = text[end : group.start() if group else None]
        if stray := re.search(r'[^\s,;"].*', gap):
            raise InputError(
                f"line {line + gap.count(chr(10), 0, stray.start())} has {quoted(stray[0])} "
                "outside the brackets; write one set or edge to a line, or each in one pair of "
                "brackets, and put # before a title"
            )
        if group:
            line += gap.count("\n")
            inside = group[0][1:-1].replace("\n", " ")
            yield line, _words(inside, _separator(inside), line)
            line, end = line + group[0].count("\n"), group.end()


def _separator(text: str) -> str | None:
    """The sign between entries, or None for white space."""
    signs = (sign for sign in ";,|" if sign in text)
    return next(signs, "\t" if re.search(r"\w\t[\w\"]", text) else None)


def _words(text: str, separator: str | None, line: int) -> list[str]:
    words = [word.strip().strip("\"'").strip() for word in text.split(separator)]
    while words and not words[-1]:
        words.pop()
    if "" in words:
        raise InputError(f"entry {words.index('') + 1} of line {line} is empty; fill or remove it")
    return words


def _vertex(word: str) -> int | str:
    number = Fraction(word) if _NUMBER.fullmatch(word) else None
    return int(number) if number is not None and number.denominator == 1 else word
