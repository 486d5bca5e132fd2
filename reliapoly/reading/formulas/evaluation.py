"""The exact value of a formula's tree, within the limits."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, cast

from flint import fmpq

from reliapoly.errors import quoted
from reliapoly.reading.formulas import operations, sizes
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import (
    MOST_SECONDS,
    MOST_STEPS,
    IrrationalError,
    OversizedError,
    UnreadableError,
)
from reliapoly.reading.formulas.operations import Operand, quantity
from reliapoly.reading.formulas.relations import COMPARISONS
from reliapoly.reading.formulas.surds import Surd
from reliapoly.reading.formulas.tree import Monomials, Node
from reliapoly.reading.formulas.value import VARIABLES, Value

_VARIABLES = {name: Value.variable(name) for name in VARIABLES}
_MINUS_ONE, _ZERO = fmpq(-1), fmpq(0)
_INDEX_BITS = 64


def evaluate(
    node: Node,
    values: Mapping[str, Fraction | int | Value],
    functions: Mapping[str, Callable[..., Any]],
) -> Value:
    """The value of a tree. p, q and z stand for themselves unless ``values`` has them."""
    known = {name: quantity(values[name]) for name in node.letters if name in values}
    return _rational(_Evaluation({**_VARIABLES, **known}, functions).of(node))


def _rational(result: Operand) -> Value:
    if isinstance(result, Surd):
        raise IrrationalError(str(result))
    return Value.of(result)


class _Sum:
    """Adds terms of like weight first, so that a long polynomial is not copied for each term."""

    def __init__(self) -> None:
        self.number = fmpq(0)
        self.parts: list[tuple[int, Operand]] = []

    def add(self, term: Operand) -> None:
        if isinstance(term, fmpq):
            self.number += term
            sizes.admit_number(self.number.height_bits())
            return
        count = 1
        while self.parts and self.parts[-1][0] == count:
            check_time()
            term, count = operations.plus(self.parts.pop()[1], term), 2 * count
            if isinstance(term, Value) and count >= 16:
                sizes.admit_polynomial(len(term.top), sizes.height(term.top))
        self.parts.append((count, term))

    def total(self) -> Operand:
        result: Operand = self.number
        for _, part in reversed(self.parts):
            result = operations.plus(part, result)
        return quantity(result)


class _Evaluation:
    """One method for each kind of node."""

    def __init__(
        self, values: dict[str, Operand], functions: Mapping[str, Callable[..., Any]]
    ) -> None:
        self.values, self.functions = values, functions
        self.steps = 0
        self.repeats = 1
        """How often the sums around the present node run it."""
        self.deadline = time.monotonic() + MOST_SECONDS

    def of(self, node: Node) -> Operand:
        if node.monomials and (index := self._index(node.monomials)) is not None:
            self.steps += node.size
            return index
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise _too_long()
        if node.children:
            check_time()
        if node.children and time.monotonic() > self.deadline:
            raise OversizedError(f"the formula takes over {MOST_SECONDS:g} seconds, the limit")
        return cast(Operand, getattr(self, node.kind)(node))

    def _index(self, monomials: Monomials) -> fmpq | None:
        """The short way for n - i k + 1, on which sums of binomials spend most of their time."""
        total = _ZERO
        for term, letters in monomials:
            for letter in letters:
                value = self.values.get(letter)
                if not isinstance(value, fmpq) or value.height_bits() > _INDEX_BITS:
                    return None
                term = term * value
            total = total + term
        return total

    def number(self, node: Node) -> Operand:
        return cast(fmpq, node.data)

    def letter(self, node: Node) -> Operand:
        if node.data == "∞":
            raise UnreadableError("a sum or product needs a finite upper limit", node.position)
        if node.data not in self.values:
            raise UnreadableError(f"the letter {quoted(node.data)} has no value", node.position)
        return self.values[node.data]

    def add(self, node: Node) -> Operand:
        terms = _Sum()
        for sign, child in zip(node.data, node.children, strict=True):
            terms.add(self.of(child) if sign > 0 else -self.of(child))
        return terms.total()

    def multiply(self, node: Node) -> Operand:
        # A false condition makes its product 0, even where another factor has no value.
        for power, child in zip(node.data, node.children, strict=True):
            if child.kind == "relation" and power > 0 and not self.of(child):
                return fmpq(0)
        result: Operand = fmpq(1)
        for power, child in zip(node.data, node.children, strict=True):
            factor = self.of(child) if power > 0 else operations.power(self.of(child), _MINUS_ONE)
            result = operations.times(result, factor)
        return result

    def power(self, node: Node) -> Operand:
        return operations.power(self.of(node.children[0]), self.of(node.children[1]))

    def built_in(self, node: Node) -> Operand:
        return operations.BUILT_IN[node.data][1](*map(self.of, node.children))

    def call(self, node: Node) -> Operand:
        if node.data not in self.functions:
            raise UnreadableError(f"{quoted(node.data)} is no known function", node.position)
        arguments = [_argument(self.of(child)) for child in node.children]
        function = self.functions[node.data]
        began = time.monotonic()
        try:
            result = function(*arguments)
        except TypeError as error:
            # With no frame below this one, it was the call itself that did not fit.
            if error.__traceback__ and error.__traceback__.tb_next:
                raise
            reason = f"{node.data} does not take {len(arguments)} arguments, subscripts included"
            raise UnreadableError(reason, node.position) from None
        self.deadline += time.monotonic() - began
        return quantity(result)

    def relation(self, node: Node) -> Operand:
        sides = [operations.comparable(self.of(x), "a compared value") for x in node.children]
        return fmpq(int(COMPARISONS[node.data](*sides)))

    def big(self, node: Node) -> Operand:
        (kind, index), (first, last, body, *conditions) = node.data, node.children
        role = "each limit of a sum or product"
        low = int(operations.number(self.of(first), role).ceil())
        high = int(operations.number(self.of(last), role).floor())
        is_inverse = node.convention == "karr" and high < low - 1
        if is_inverse:
            low, high = high + 1, low - 1
        elif node.convention == "downward" and high < low:
            low, high = high, low
        count = max(0, high - low + 1)
        outer, repeats = self.values, self.repeats
        # Inner sums are often shorter on later rounds, so their forecast is given some slack.
        if count * body.size > MOST_STEPS or repeats * count * body.size > 20 * MOST_STEPS:
            raise _too_long()
        self.values, self.repeats = dict(outer), repeats * count
        terms, product = _Sum(), cast(Operand, fmpq(1))
        for value in range(low, high + 1):
            check_time()
            self.values[index] = fmpq(value)
            if not all(map(self.of, conditions)):
                continue
            if kind == "sum":
                terms.add(self.of(body))
            else:
                product = operations.times(product, self.of(body))
        self.values, self.repeats = outer, repeats
        if kind == "sum":
            return -terms.total() if is_inverse else terms.total()
        return operations.power(product, _MINUS_ONE) if is_inverse else product

    def ellipsis(self, node: Node) -> Operand:
        raise UnreadableError("terms are left out here, so there is no value", node.position)

    order = ellipsis


def _argument(given: Operand) -> Fraction | int | Value:
    if isinstance(given, fmpq):
        return int(given.p) if given.q == 1 else Fraction(int(given.p), int(given.q))
    return _rational(given)


def _too_long() -> OversizedError:
    return OversizedError(f"the formula needs over {MOST_STEPS:,} operations, the limit")
