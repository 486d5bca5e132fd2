"""The tree of a formula, built while it is parsed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq
from lark import Token, Transformer, v_args

from reliapoly.numerics.integers import read_integer
from reliapoly.numerics.numbers import read_decimal
from reliapoly.reading.formulas.errors import MOST_DEPTH, UnreadableError
from reliapoly.reading.formulas.operations import BUILT_IN

Monomials: TypeAlias = tuple[tuple[fmpq, tuple[str, ...]], ...]
"""Terms, each as its coefficient and its letters."""
_SHORT = 20
_CONTINUOUS = frozenset("pqzxt")
_BRACKETS = {"⌊": "floor", "⌈": "ceiling", "|": "abs"}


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
    relation  "<", "<=", ">", ">=" or "="     its two sides; it is worth 1 or 0
    ellipsis
    order                                     what stands in O(…)
    ========  ==============================  ====================================
    """

    __slots__ = (
        "bare", "children", "data", "depth", "kind", "letters", "monomials", "note", "position",
        "size",
    )  # fmt: skip

    def __init__(
        self, kind: str, data: Any, children: Sequence[Node], position: int, note: str = ""
    ) -> None:
        self.kind, self.data, self.children = kind, data, tuple(children)
        self.position, self.note = position, note
        self.bare = True
        """Whether it stands without brackets of its own."""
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
        return ((fmpq(1), (node.data,)),) * (node.data not in _CONTINUOUS)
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


class _Span(NamedTuple):
    letter: Node
    first: Node
    last: Node | None
    conditions: Sequence[Node]


def _at(token: Token) -> int:
    return token.start_pos or 0


def _moved(node: Node, step: int) -> Node:
    return Node("add", (1, 1), (node, Node("number", fmpq(step), (), node.position)), node.position)


@v_args(inline=True)
class Builder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def start(self, *sides: Node) -> tuple[Node, ...]:
        return sides

    entries = start

    def number(self, token: Token) -> Node:
        exact: Any = read_integer(token.value) if token.isdigit() else read_decimal(token.value)
        if exact is None:
            raise UnreadableError("this is no number", _at(token))
        return Node("number", fmpq(exact.numerator, exact.denominator), (), _at(token))

    def letter(self, token: Token) -> Node:
        return Node("letter", token.value, (), _at(token))

    def group(self, inner: Node) -> Node:
        inner.bare = False
        return inner

    def ellipsis(self, token: Token) -> Node:
        return Node("ellipsis", None, (), _at(token))

    def order(self, token: Token, inner: Node) -> Node:
        return Node("order", None, (inner,), _at(token))

    def sum(self, *parts: Node | Token) -> Node:
        signs, terms, sign = [], [], 1
        for part in parts:
            if isinstance(part, Token):
                sign *= -1 if part == "-" else 1
            else:
                signs.append(sign)
                terms.append(part)
                sign = 1
        return terms[0] if signs == [1] else Node("add", tuple(signs), terms, terms[0].position)

    def product(self, *parts: Node | Token) -> Node:
        powers: list[int] = []
        factors: list[Node] = []
        signs, note = "", ""
        for part in parts:
            if isinstance(part, Token):
                signs += part
                continue
            if factors and not signs:
                note = _side_by_side(factors[-1], powers[-1], part) or note
            factors.append(Node("add", (-1,), (part,), part.position) if "-" in signs else part)
            powers.append(-1 if "/" in signs else 1)
            signs = ""
        if len(factors) == 1:
            return factors[0]
        return Node("multiply", tuple(powers), factors, factors[0].position, note)

    def power(self, base: Node, exponent: Node) -> Node:
        return Node("power", None, (base, exponent), base.position)

    def factorial(self, operand: Node, _: Token) -> Node:
        return Node("built_in", "factorial", (operand,), operand.position)

    def root(self, token: Token, operand: Node) -> Node:
        return Node("built_in", "sqrt", (operand,), _at(token))

    def stacked(self, token: Token, upper: Node, lower: Node) -> Node:
        if token == "frac":
            return self.group(Node("multiply", (1, -1), (upper, lower), _at(token)))
        return Node("built_in", "binomial", (upper, lower), _at(token))

    def infix(self, upper: Node, token: Token, lower: Node) -> Node:
        return self.stacked(token, upper, lower)

    def bracket(self, token: Token, inner: Node) -> Node:
        if token != "[":
            return Node("built_in", _BRACKETS[token.value], (inner,), _at(token))
        is_fraction = inner.kind == "multiply" and inner.data[-1] == -1
        # The floor of a probability, or of the golden ratio in Binet's formula, is never meant.
        if (
            not is_fraction
            or inner.letters & _CONTINUOUS
            or any(node.kind == "built_in" and node.data == "sqrt" for node in inner.walk())
        ):
            return self.group(inner)
        note = "square brackets around a fraction are read as its floor"
        return Node("built_in", "floor", (inner,), _at(token), note)

    def indicator(self, token: Token, *parts: Any) -> Node:
        if token not in ("[", "δ"):
            raise UnreadableError("a condition as a factor stands in square brackets", _at(token))
        triples = zip(parts[::2], parts[1::2], parts[2::2], strict=False)
        tests = [Node("relation", str(sign), (a, b), _at(token)) for a, sign, b in triples]
        product = Node("multiply", (1,) * len(tests), tests, _at(token))
        return self.group(tests[0] if len(tests) == 1 else product)

    def equality(self, token: Token, left: Node, right: Node) -> Node:
        return self.indicator(token, left, "=", right)

    def built_in(self, token: Token, entries: tuple[Node, ...]) -> Node:
        count = BUILT_IN[token.value][0]
        if count not in (None, len(entries)):
            takes = "one argument" if count == 1 else "two arguments"
            raise UnreadableError(f"{token} takes {takes}, not {len(entries)}", _at(token))
        return Node("built_in", token.value, entries, _at(token))

    def call(self, token: Token, *lists: tuple[Node, ...]) -> Node:
        return Node("call", token.value, [entry for part in lists for entry in part], _at(token))

    def subscript(self, below: Node | tuple[Node, ...]) -> tuple[Node, ...]:
        if isinstance(below, Node):
            return (below,)
        only = below[0]
        if len(below) == 1 and only.kind == "multiply" and only.bare and -1 not in only.data:
            # q_{ij} and P_{0j} have two indices, but a_{2n} has one.
            parts = only.children
            if all(x.kind == "letter" or (x.kind == "number" and x.data == 0) for x in parts):
                return parts
        return below

    def conditions(self, *parts: Any) -> list[Node]:
        triples = zip(parts[::3], parts[1::3], parts[2::3], strict=True)
        return [Node("relation", sign.value, (a, b), _at(sign)) for a, sign, b in triples]

    def from_to(self, letter: Node, first: Node, *rest: Any) -> _Span:
        return _Span(letter, first, rest[0] if len(rest) == 2 else None, rest[-1])

    def call_limits(self, letter: Node, first: Node, last: Node) -> _Span:
        return _Span(letter, first, last, ())

    def between(self, left: Node, sign: Token, middle: Node, *rest: Any) -> _Span:
        if len(rest) == 1 and sign[0] == ">":
            return _Span(left, _moved(middle, sign == ">"), None, rest[0])
        if len(rest) == 1 or sign[0] == ">" or rest[0][0] == ">":
            raise UnreadableError("write the limits as i=1..n, or as 1 <= i <= n", _at(sign))
        return _Span(middle, _moved(left, sign == "<"), _moved(rest[1], -(rest[0] == "<")), rest[2])

    def limits(self, span: _Span, last: Node | None = None) -> _Span:
        if last and span.last:
            raise UnreadableError("this is a second upper limit", last.position)
        return span._replace(last=last or span.last)

    def upper_first(self, last: Node, span: _Span) -> _Span:
        return self.limits(span, last)

    def big(self, token: Token, span: _Span, body: Node) -> Node:
        if span.letter.kind != "letter":
            raise UnreadableError("the index must be one letter", span.letter.position)
        last = span.last or Node("letter", "∞", (), _at(token))
        children = (span.first, last, body, *span.conditions)
        return Node("big", (token.value, span.letter.data), children, _at(token))


def _side_by_side(left: Node, power: int, right: Node) -> str:
    """Check a product that has no sign; give a note if it could be read in another way."""
    if right.kind == "number" and right.bare and left.kind not in ("power", "built_in", "call"):
        reason = "a sign is missing before this number; write ^ for a power or * for a product"
        raise UnreadableError(reason, right.position)
    if power == 1:
        return ""
    if left.kind != "number":
        reason = "it is unclear whether this is part of the denominator; add brackets, or a *"
        raise UnreadableError(reason, right.position)
    return "in a/2 b, only the number is read as the denominator"
