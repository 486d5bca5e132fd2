"""Read a regular expression over 0 and 1 into a tree."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn, TypeAlias

from reliapoly.errors import InputError, TooLargeError, quoted

MOST_CHARACTERS, MOST_SYMBOLS, MOST_DEPTH = 2000, 2000, 40
_SIGNS = "0 1 . [01] ( ) | * + ? {2} {2,5} {2,} ^ $"
_REPEATS: dict[str, tuple[int, int | None]] = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_DIGITS = frozenset("0123456789")


@dataclass(frozen=True)
class Series:
    """Its parts, one after the other."""

    parts: tuple[Tree, ...]


@dataclass(frozen=True)
class Choice:
    """One of its parts."""

    parts: tuple[Tree, ...]


@dataclass(frozen=True)
class Repeat:
    """Its part, from ``least`` to ``most`` times. None stands for no limit."""

    part: Tree
    least: int
    most: int | None


Tree: TypeAlias = str | Series | Choice | Repeat
"""A leaf is the digits that a cell may have (``0``, ``1`` or ``01``), or else ``^`` or ``$``."""


def leaves(tree: Tree) -> list[str]:
    """The leaves, each as often as the expression spells it."""
    if isinstance(tree, str):
        return [tree]
    parts = (tree.part,) if isinstance(tree, Repeat) else tree.parts
    return [leaf for part in parts for leaf in leaves(part)]


def _written_out(tree: Tree) -> int:
    """The number of leaves once every counted repeat is written out."""
    if isinstance(tree, str):
        return 1
    if isinstance(tree, Repeat):
        return _written_out(tree.part) * max(1, tree.least, tree.most or 0)
    return sum(map(_written_out, tree.parts))


def parse(text: str) -> Tree:
    """The tree of an expression. An error names the character at which reading stopped."""
    if len(text) > MOST_CHARACTERS:
        raise TooLargeError(
            f"the regular expression has {len(text):,} characters, and the limit is "
            f"{MOST_CHARACTERS:,}; write repeats with a count, as in 1{{20}}"
        )
    parser = _Parser(text)
    tree = parser.choice(0)
    if parser.peek():
        parser.refuse("this ) closes no group")
    if _written_out(tree) > MOST_SYMBOLS:
        raise TooLargeError(
            f"with its repeats written out, the regular expression {quoted(text)} has more than "
            f"{MOST_SYMBOLS:,} symbols, which is the limit; Block and Runs take longer runs"
        )
    return tree


class _Parser:
    """Recursive descent. Spaces between the signs are skipped."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def refuse(self, cause: str, at: int | None = None) -> NoReturn:
        at = self._at if at is None else at
        place = f"character {at + 1}" if at < len(self._text) else "the end"
        raise InputError(f"at {place} of the regular expression {quoted(self._text)}: {cause}")

    def peek(self) -> str:
        while self._text.startswith(" ", self._at):
            self._at += 1
        return self._text[self._at : self._at + 1]

    def _take(self, sign: str) -> bool:
        self.peek()
        found = self._text.startswith(sign, self._at)
        self._at += found * len(sign)
        return found

    def choice(self, depth: int) -> Tree:
        parts = [self._series(depth)]
        while self._take("|"):
            parts.append(self._series(depth))
        return Choice(tuple(parts))

    def _series(self, depth: int) -> Tree:
        parts = []
        while self.peek() not in ("", "|", ")"):
            parts.append(self._repeated(self._atom(depth)))
        if not parts:
            self.refuse("a 0, a 1 or a group is missing; to make a part optional, put ? after it")
        return Series(tuple(parts))

    def _atom(self, depth: int) -> Tree:
        sign, start = self.peek(), self._at
        self._at += 1
        if sign in "01^$.":
            return "01" if sign == "." else sign
        if sign == "[":
            return self._digit_class(start)
        if sign in "*+?{":
            self.refuse(
                f"this {sign} has nothing to repeat; put a repeat of a repeat in ( )", start
            )
        if sign != "(":
            self.refuse(f"{quoted(sign)} has no meaning here; the signs are {_SIGNS}", start)
        if depth == MOST_DEPTH:
            self.refuse(f"groups may be nested {MOST_DEPTH} deep at most", start)
        if not self._take("?:") and self.peek() == "?":
            self.refuse("look-arounds, flags and named groups are not read; use ( ) or (?: )")
        inner = self.choice(depth + 1)
        if not self._take(")"):
            self.refuse("this ( is never closed", start)
        return inner

    def _digit_class(self, start: int) -> str:
        is_negated, digits = self._take("^"), set[str]()
        while not self._take("]"):
            if not self.peek():
                self.refuse("this [ is never closed", start)
            found = next((x for x in ("0-1", "0", "1") if self._take(x)), None)
            digits |= set(found or self.refuse("only 0 and 1 may stand between [ and ]"))
        allowed = "".join(digit for digit in "01" if (digit in digits) != is_negated)
        if not digits or not allowed:
            self.refuse("this class must allow 0, 1 or both, as [01] does", start)
        return allowed

    def _repeated(self, part: Tree) -> Tree:
        sign, start = self.peek(), self._at
        if sign not in (*_REPEATS, "{"):
            return part
        if part in ("^", "$"):
            self.refuse(f"{part} marks an end of the line, and cannot be repeated")
        self._at += 1
        least, most = _REPEATS.get(sign) or self._counts(start)
        # A lazy repeat changes which match is found first, but not whether there is one.
        self._take("?")
        return Repeat(part, least, most)

    def _counts(self, start: int) -> tuple[int, int | None]:
        least = self._number()
        most = self._number() if self._take(",") else least
        if (least is None and most is None) or not self._take("}"):
            self.refuse("a count is written with whole numbers, as {3}, {2,5} or {2,}", start)
        if most is not None and most < (least or 0):
            self.refuse("the smaller count must come first", start)
        return least or 0, most

    def _number(self) -> int | None:
        self.peek()
        start = self._at
        while self._text[self._at : self._at + 1] in _DIGITS:
            self._at += 1
        return int(self._text[start : self._at]) if self._at > start else None
