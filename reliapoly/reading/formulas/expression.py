"""Reading a formula: ``read_formula``, and what it gives."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from importlib import resources
from typing import Any

import lark

from reliapoly.errors import InputError, quoted
from reliapoly.reading.formulas.builder import Builder
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.dialects import translated
from reliapoly.reading.formulas.errors import UnreadableError
from reliapoly.reading.formulas.evaluation import evaluate
from reliapoly.reading.formulas.preprocessing import BareFormula, Limits, strip_layout
from reliapoly.reading.formulas.relations import Relation
from reliapoly.reading.formulas.tokens import tokens_of
from reliapoly.reading.formulas.tree import Node
from reliapoly.reading.formulas.value import Value

_GAPS = ("ellipsis", "order")


@dataclass(frozen=True)
class Expression:
    """One side of a formula."""

    tree: Node = field(repr=False)
    source: str = field(repr=False)
    """The whole formula's text, into which errors point."""
    text: str = ""
    """This side as it was printed; empty for a part of a side."""

    @property
    def letters(self) -> frozenset[str]:
        """The free names, with p, q and z but without functions and the indices of sums."""
        return self.tree.letters

    @functools.cached_property
    def functions(self) -> frozenset[str]:
        """The names that are called, without the built-in ones."""
        return frozenset(node.data for node in self.tree.walk() if node.kind == "call")

    @functools.cached_property
    def has_ellipsis(self) -> bool:
        """Whether terms are left out, by dots or by O(…). Then it has no value; see ``runs``."""
        return any(node.kind in _GAPS for node in self.tree.walk())

    @property
    def order(self) -> Expression | None:
        """What stands in a final O(…)."""
        last = self._signed_terms()[-1][1]
        return Expression(last.children[0], self.source) if last.kind == "order" else None

    @property
    def runs(self) -> list[list[Expression]]:
        """The given terms, with their signs, before, between and after its ellipses."""
        runs: list[list[Expression]] = [[]]
        for sign, term in self._signed_terms():
            if term.kind in _GAPS:
                runs.append([])
            else:
                runs[-1].append(Expression(Node("add", [sign], [term], term.position), self.source))
        return runs

    def value(
        self,
        values: Mapping[str, Fraction | int | Value] | None = None,
        functions: Mapping[str, Callable[..., Any]] | None = None,
    ) -> Value:
        """The exact value. p, q and z stand for themselves unless ``values`` has them.

        ``values`` and the results of ``functions`` are anything that ``Value.of`` takes. A function
        gets an ``int`` for a whole argument, else a ``Fraction`` or a ``Value``.
        """
        try:
            return evaluate(self.tree, values or {}, functions or {})
        except UnreadableError as error:
            raise error.shown_in(self.source) from None

    def _signed_terms(self) -> list[tuple[int, Node]]:
        if self.tree.kind != "add":
            return [(1, self.tree)]
        return list(zip(self.tree.data, self.tree.children, strict=True))


@dataclass(frozen=True)
class Formula:
    """A formula as it was read."""

    text: str
    sides: tuple[Expression, ...]
    """The parts between its equals signs."""
    ranges: Mapping[str, Limits]
    """The least and greatest values that a final condition such as ``4 ≤ m ≤ 7`` gives letters."""
    relations: tuple[Relation, ...]
    """The final conditions that tie letters to each other, such as ``n ≥ k``."""
    notes: tuple[str, ...]
    """The readings that were not the only possible ones."""


def read_formula(text: str, functions: Collection[str] = ()) -> Formula:
    r"""Read plain text or LaTeX. A letter before a bracket is a factor unless it is a function.

    The subscripts of a function are its first arguments.

    Examples
    --------
    >>> print(read_formula("R = p(1-q)^2").sides[1].value())
    p - 2 p q + p q^2
    >>> (side,) = read_formula(r"\sum_{i=1}^{n} a_i \binom{n}{i}", functions=["a"]).sides
    >>> side.value({"n": 4}, {"a": lambda i: i})
    Value(32)
    """
    plain = translated(text)
    return parse_bare(text if len(plain) == len(text) else plain, strip_layout(plain), functions)


def parse_bare(text: str, bare: BareFormula, functions: Collection[str]) -> Formula:
    """Parse a formula that ``strip_layout`` has prepared. Errors point into ``text``."""
    try:
        tokens, notes = tokens_of(bare.text, functions)
        if not tokens or (tokens[-1].type == "_EQUALS" and len(tokens) == 2):
            raise InputError("the formula is empty")
        trees = _parsed(tokens, len(bare.text))
    except UnreadableError as error:
        raise error.shown_in(text) from None
    notes += [node.note for tree in trees for node in tree.walk() if node.note]
    sides = zip(trees, _side_texts(text[: len(bare.text)], tokens), strict=True)
    return Formula(
        text,
        tuple(Expression(tree, text, printed) for tree, printed in sides),
        bare.ranges,
        tuple(bare.relations),
        tuple(dict.fromkeys(notes + bare.notes)),
    )


@functools.cache
def _parser() -> lark.Lark:
    grammar = resources.files(__package__).joinpath("formula.lark").read_text("utf-8")
    return lark.Lark(
        grammar, parser="lalr", lexer="basic", maybe_placeholders=False, transformer=Builder()
    )


def _parsed(tokens: list[lark.Token], end: int) -> tuple[Node, ...]:
    parser: Any = _parser().parse_interactive("")
    try:
        for token in tokens:
            check_time()
            parser.feed_token(token)
        return tuple(parser.feed_eof(tokens[-1]))
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise UnreadableError("it ends too early", end) from None
        reason = f"{quoted(error.token)} is not expected here"
        if error.token.type == "ELLIPSIS":
            reason = "an ellipsis is read only between the + or - signs of a sum"
        raise UnreadableError(reason, error.token.start_pos) from None


def _side_texts(text: str, tokens: list[lark.Token]) -> list[str]:
    cuts, depth = [0], 0
    for token in tokens:
        depth += token.type in ("_OPEN", "_BEGIN", "LEFT")
        depth -= token.type in ("_CLOSE", "_END", "_RIGHT")
        if token.type == "_EQUALS" and not depth:
            cuts.append(token.start_pos or 0)
    parts = (text[a:b] for a, b in zip(cuts, [*cuts[1:], len(text)], strict=True))
    return [" ".join(part.removeprefix(r"\equiv").split()).strip(" $&:=≡") for part in parts]
