"""The tree of a formula."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from flint import fmpq

from reliapoly.reading.formulas.errors import MOST_DEPTH, UnreadableError

Monomials: TypeAlias = tuple[tuple[fmpq, tuple[str, ...]], ...]
"""Terms, each as its coefficient and its letters."""
_SHORT = 20
CONTINUOUS = frozenset("pqzxt")


class Node:
    """An operation and its operands.

    ========  ==============================  ====================================
    kind      data                            children
    ========  ==============================  ====================================
    number    a FLINT rational
    letter    its name
    add       the sign of each term, ±1       the terms
    multiply  the power of each factor, ±1    the factors
    power                                     base, exponent
    built_in  the function's name             the arguments
    call      the function's name             the arguments
    big       "sum" or "prod", and the index  first, last, body, then any conditions
    relation  "<", "≤", ">", "≥" or "="       its two sides; it is worth 1 or 0
    ellipsis
    order                                     what stands in O(…)
    ========  ==============================  ====================================
    """

    __slots__ = (
        "bare", "children", "convention", "data", "depth", "kind", "letters", "monomials", "note",
        "position", "size",
    )  # fmt: skip

    def __init__(
        self, kind: str, data: Any, children: Sequence[Node], position: int, note: str = ""
    ) -> None:
        self.kind, self.data, self.children = kind, data, tuple(children)
        self.position, self.note = position, note
        self.bare = True
        """Whether it stands without brackets of its own."""
        self.convention = ""
        """What a sum is if its limits fall. It is empty, unless this is "downward", as in R, or
        "karr", as in SymPy and Maple: then a..b and b+1..a-1 add up to 0."""
        self.depth: int = 1 + max((child.depth for child in children), default=0)
        self.size: int = 1 + sum(child.size for child in children)
        free = [child.letters for child in children]
        if kind == "big":
            free[2:] = [letters - {data[1]} for letters in free[2:]]
        self.letters: frozenset[str] = frozenset([data] if kind == "letter" else ()).union(*free)
        self.monomials: Monomials = _monomials(self)
        """The terms of a short sum of products of numbers and letters; else nothing."""
        if self.depth > MOST_DEPTH:
            reason = f"the nesting is deeper than {MOST_DEPTH} levels, the limit"
            raise UnreadableError(reason, position)

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in the order of the text."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting.extend(reversed(node.children))


def _monomials(node: Node) -> Monomials:
    if node.kind == "number":
        return ((node.data, ()),) if node.data.height_bits() <= 64 else ()
    if node.kind == "letter":
        return ((fmpq(1), (node.data,)),) * (node.data not in CONTINUOUS)
    parts = [child.monomials for child in node.children] if node.size <= _SHORT else []
    if not parts or not all(parts):
        return ()
    if node.kind == "add":
        signed = zip(node.data, parts, strict=True)
        return tuple((sign * c, letters) for sign, part in signed for c, letters in part)
    if node.kind != "multiply" or -1 in node.data or any(len(part) > 1 for part in parts):
        return ()
    coefficient = math.prod((part[0][0] for part in parts), start=fmpq(1))
    return ((coefficient, tuple(x for part in parts for x in part[0][1])),)
