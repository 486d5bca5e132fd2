"""The actions of the grammar, which build the tree of a formula."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpq
from lark import Token, Transformer, v_args

from reliapoly.numerics.integers import read_integer
from reliapoly.numerics.numbers import read_decimal
from reliapoly.reading.formulas.errors import UnreadableError
from reliapoly.reading.formulas.operations import BUILT_IN
from reliapoly.reading.formulas.supports import limit_of
from reliapoly.reading.formulas.tree import CONTINUOUS, Node

_BRACKETS = {"⌊": "floor", "⌈": "ceiling", "|": "abs"}
_BIG = {
    "add": ("sum", ""),
    "mul": ("prod", ""),
    "sumR": ("sum", "downward"),
    "prodR": ("prod", "downward"),
}
"""The sums and products that have a convention of their own for limits in falling order."""
_MOST_DIVISIONS = 20
_QUOTIENTS = {"quotient": "floor", "truncated_quotient": "truncate"}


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
        whole = [i for i, x in enumerate(parts) if isinstance(x, Token) and len(x) > 1]
        if whole:
            return self._with_division(parts, whole)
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

    def _with_division(self, parts: Sequence[Any], places: Sequence[int]) -> Node:
        """Python's // takes the product to its left, and R's %/% and %% only the last factor."""
        at = places[0]
        sign, bottom = parts[at], parts[at + 1]
        if isinstance(bottom, Token) or len(places) > _MOST_DIVISIONS:
            raise UnreadableError("put brackets around this division and its divisor", _at(sign))
        start = 0 if sign == "//" else at - 1
        entries = (self.product(*parts[start:at]), bottom)
        result = self.built_in(sign.update(value="mod" if sign == "%%" else "quotient"), entries)
        return self.product(*parts[:start], result, *parts[at + 2 :])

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
            or inner.letters & CONTINUOUS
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
        count = 2 if token in _QUOTIENTS else BUILT_IN[token.value][0]
        if count not in (None, len(entries)):
            takes = "one argument" if count == 1 else "two arguments"
            raise UnreadableError(f"{token} takes {takes}, not {len(entries)}", _at(token))
        if token in _QUOTIENTS:
            ratio = Node("multiply", (1, -1), entries, _at(token))
            return Node("built_in", _QUOTIENTS[token.value], (ratio,), _at(token))
        return Node("built_in", token.value, entries, _at(token))

    def indexed(self, token: Token, *parts: Any) -> Node:
        return self.call(token, parts[-1])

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
        if len(rest) == 1 and sign in ">≥":
            return _Span(left, _moved(middle, sign == ">"), None, rest[0])
        if len(rest) == 1 or sign in ">≥" or rest[0] in ">≥":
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
        kind, convention = _BIG.get(token.value, (token.value, ""))
        last = span.last or Node("letter", "∞", (), _at(token))
        if last.data == "∞" and kind == "sum":
            last = limit_of(body, span.letter.data, is_upper=True) or last
        if last.data == "∞":
            reason = "a sum or product needs a finite upper limit, or a binomial that ends it"
            raise UnreadableError(reason, last.position)
        children = (span.first, last, body, *span.conditions)
        node = Node("big", (kind, span.letter.data), children, _at(token))
        node.convention = convention
        return node

    def prefixed(self, token: Token, span: _Span, body: Node) -> Node:
        """In Π q_i R(n - k - 1), the product ends before the last factor, which has no i."""
        if token != "prod" or body.kind != "multiply" or not body.bare:
            return self.big(token, span, body)
        factors, powers = body.children, body.data
        end = max(
            (i + 1 for i, x in enumerate(factors) if span.letter.data in x.letters), default=0
        )
        if not end or not any(x.kind == "call" for rest in factors[end:] for x in rest.walk()):
            return self.big(token, span, body)
        inner = self.big(token, span, Node("multiply", powers[:end], factors[:end], body.position))
        note = "a product ends with the last factor that holds its index"
        return Node("multiply", (1, *powers[end:]), (inner, *factors[end:]), _at(token), note)

    def unlimited(self, token: Token, index: Node, body: Node) -> Node:
        first = limit_of(body, index.data, is_upper=False) if index.kind == "letter" else None
        if first is None:
            raise UnreadableError("write the limits as i=1..n, or as 1 <= i <= n", index.position)
        return self.big(token, _Span(index, first, None, ()), body)

    def in_braces(self, token: Token, *ends: Node) -> tuple[_Span, bool]:
        first, last = [Node("number", fmpq(1), (), _at(token)), *ends][-2:]
        return _Span(self.letter(token), first, last, ()), False

    def in_brackets(self, token: Token, first: Node, last: Node) -> tuple[_Span, bool]:
        return _Span(self.letter(token), first, last, ()), True

    def iterated(self, token: Token, body: Node, *iterators: tuple[_Span, bool]) -> Node:
        """SymPy names the innermost index first, and Mathematica the outermost."""
        is_karr = iterators[0][1]
        for span, _ in iterators if is_karr else iterators[::-1]:
            body = self.big(token, span, body)
            if is_karr and token not in _BIG and span.last is body.children[1]:
                body.convention = "karr"
        return body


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
