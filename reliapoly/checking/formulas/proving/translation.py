"""From the tree of a formula to terms that can be summed. Nothing is left out or approximated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpq

from reliapoly.checking.formulas.proving.field import (
    INDICES,
    ONE,
    PARAMETERS,
    ROOT,
    VARIABLES,
    ZERO,
    Field,
    NoProofError,
    Polynomial,
    Q,
    Ratio,
    Z,
    is_nonnegative,
    is_whole,
    places,
    whole_number,
)
from reliapoly.checking.formulas.proving.summation import total
from reliapoly.checking.formulas.proving.terms import Term, indices_in, is_linear
from reliapoly.reading.formulas.evaluation import evaluate
from reliapoly.reading.formulas.surds import Surd, square_root
from reliapoly.reading.formulas.tree import Node
from reliapoly.reading.formulas.value import Value

_MOST_TERMS, _HIGHEST_POWER = 2000, 200
_BINOMIALS = ("binomial", "signed_binomial", "symmetric_binomial")
Piece = tuple[Term, Polynomial]
"""A case, as a term that is 1 or 0, and the value of an expression in it."""


@dataclass(frozen=True)
class Scope:
    """The whole-numbered letters at a place in a formula, and the limits of the sums around it."""

    letters: Mapping[str, Polynomial]
    region: Term
    is_in_sum: bool = False


class Translator:
    """Translates formulas with p + q = 1.

    Each list in ``gaps`` sums to the number of places where the terms are not the formula: where a
    divisor is 0, or another program's convention for a binomial or a sum differs from ours.
    """

    def __init__(
        self,
        field: Field,
        p: Fraction | None,
        variable: str,
        true_value: Callable[[Node, Scope], Term],
        names: Sequence[str],
    ) -> None:
        """``variable`` stands for z, and ``true_value`` translates a use of one of ``names``."""
        self.field, self._true_value, self._names = field, true_value, names
        self.q = VARIABLES[Q] if p is None else ONE - fmpq(p.numerator, p.denominator)
        self._given = {variable: Value.variable("z")} if variable else {}
        self._given |= {x: Value.variable(x) for x in "pq"}
        if p is not None:
            self._given |= {"p": Value.of(p), "q": Value.of(1 - p)}
        self.gaps: list[list[Term]] = []
        self.one = Term(field.of(1))
        self._unused, self._radicand = iter(INDICES), Value.of(0)

    def new_index(self) -> int:
        """An index that no term has yet."""
        if (index := next(self._unused, None)) is None:
            raise NoProofError
        return index

    def ratio(self, value: Value) -> Ratio:
        """A function of p, q and z."""
        top, bottom = (
            self.field.of(part.compose(ONE - self.q, self.q, VARIABLES[Z], ctx=ONE.context()))
            for part in (value.top, value.bottom)
        )
        return top / bottom

    def _constant(self, node: Node, scope: Scope) -> Value | None:
        """The value of a part that holds no root, no true value, and no letter that varies."""
        numbers = {x: whole_number(scope.letters[x]) for x in node.letters if x in scope.letters}
        given = self._given | {x: Value.of(n) for x, n in numbers.items() if n is not None}
        if not node.letters <= given.keys() or None in numbers.values():
            return None
        for part in node.walk():
            is_root = part.kind == "power" and any(
                x.kind == "multiply" and -1 in x.data for x in part.children[1].walk()
            )
            if part.kind in ("call", "ellipsis", "order") or part.data == "sqrt" or is_root:
                return None
        return evaluate(node, given, {})

    def terms(self, node: Node, scope: Scope) -> list[Term]:
        """Terms whose sums add up to the value of a node."""
        if (value := self._constant(node, scope)) is not None:
            return [Term(self.ratio(value))]
        if node.kind in ("call", "letter") and node.data in self._names:
            return [self._true_value(node, scope)]
        if node.kind == "letter" and node.data in scope.letters:
            return [Term(self.field.of(scope.letters[node.data]))]
        if node.kind == "add":
            parts = zip(node.data, node.children, strict=True)
            return _merged([x if s > 0 else -x for s, c in parts for x in self.terms(c, scope)])
        if node.kind == "multiply":
            result = [self.one]
            for power, child in zip(node.data, node.children, strict=True):
                result = _product(
                    result, (self.terms if power > 0 else self._inverse)(child, scope)
                )
            return result
        if node.kind == "power":
            return self._power(node.children[0], node.children[1], scope)
        if node.kind == "big" and node.data[0] == "sum":
            return self._sum(node, scope)
        if node.kind == "relation":
            return [
                case.where(*conditions_of(node.data, a, b))
                for case, (a, b) in self._cases(node.children, scope)
            ]
        if node.kind == "built_in" and node.data in _BINOMIALS:
            cases = self._cases(node.children, scope)
            return [self._binomial(node.data, case, a, b, scope) for case, (a, b) in cases]
        if node.kind == "built_in" and node.data in ("fibonacci", "lucas"):
            return self._binet(node, scope)
        if node.kind == "built_in" and node.data == "sqrt":
            return [Term(self._root(node.children[0], scope))]
        return [case * Term(self.field.of(x)) for case, x in self.pieces(node, scope)]

    def _binomial(self, name: str, case: Term, a: Polynomial, b: Polynomial, scope: Scope) -> Term:
        entries = _index_form(b), _index_form(a - b)
        for entry in entries[: _BINOMIALS.index(name)]:
            self.gaps.append([(scope.region * case).where(-a - 1, entry)])
        return replace(case, binomials=(entries,))

    def _binet(self, node: Node, scope: Scope) -> list[Term]:
        root, one, half = self._root_of(Value.of(5)), self.one.factor, self.field.of(fmpq(1, 2))
        factors = (one, one) if node.data == "lucas" else (one / root, -one / root)
        return [
            replace(case, factor=factor, powers=((half * (one + r), _index_form(index)),))
            for case, index in self.pieces(node.children[0], scope)
            for factor, r in zip(factors, (root, -root), strict=True)
        ]

    def closed(self, node: Node, scope: Scope) -> Ratio:
        """The value of a node that depends on no index."""
        if self._varies(node, scope):
            raise NoProofError
        terms = self.terms(node, scope)
        return sum((x.factor if x.is_plain else total(x) for x in terms), self.field.of(0))

    def _root(self, node: Node, scope: Scope) -> Ratio:
        if (value := self._constant(node, scope)) is None or "z" in value.variables:
            raise NoProofError
        return self._root_of(value)

    def _root_of(self, value: Value) -> Ratio:
        if not isinstance(root := square_root(value), Surd):
            return self.ratio(root)
        self._radicand = self._radicand or value
        if isinstance(scale := square_root(value / self._radicand), Surd):
            raise NoProofError
        # The variable is the first root times its denominator, so that its square is a polynomial.
        top, bottom = (Value(x) for x in (self._radicand.top, self._radicand.bottom))
        self.field.radicand = self.ratio(top * bottom).top
        return self.ratio(scale / bottom) * self.field.of(VARIABLES[ROOT])

    def _varies(self, node: Node, scope: Scope) -> bool:
        return any(indices_in(scope.letters.get(x, ZERO)) for x in node.letters)

    def _inverse(self, node: Node, scope: Scope) -> list[Term]:
        if not self._varies(node, scope):
            return [Term(self.closed(node, scope) ** -1)]
        terms = self.terms(node, scope)
        if len(terms) == 1 and replace(terms[0], powers=()).is_plain:
            powers = tuple((base, -exponent) for base, exponent in terms[0].powers)
            return [replace(self._divided(self.one, terms[0].factor, scope), powers=powers)]
        return [self._divided(c, self.field.of(x), scope) for c, x in self.pieces(node, scope)]

    def _divided(self, case: Term, by: Ratio, scope: Scope) -> Term:
        if not indices_in(divisor := by.top):
            return replace(case, factor=by**-1)
        self.gaps.append([(scope.region * case).where(_index_form(divisor), -divisor)])
        return replace(case, factor=self.field.of(by.bottom), divisors=(divisor,))

    def _power(self, base: Node, exponent: Node, scope: Scope) -> list[Term]:
        pieces = self.pieces(exponent, scope)
        if not self._varies(base, scope):
            is_half = not all(is_whole(x) for _, x in pieces)
            value = self._root(base, scope) if is_half else self.closed(base, scope)
            terms = []
            for case, given in pieces:
                if indices_in(times := _index_form(given * (1 + is_half))):
                    _ = value**-1  # The division refuses a base that may be 0.
                    terms.append(replace(case, powers=((value, times),)))
                else:
                    terms.append(replace(case, factor=self.field.power(value, times)))
            return terms
        count = whole_number(pieces[0][1])
        if len(pieces) > 1 or count is None or abs(count) > _HIGHEST_POWER:
            raise NoProofError
        factor, result = (self.terms if count >= 0 else self._inverse)(base, scope), [pieces[0][0]]
        for _ in range(abs(count)):
            result = _product(result, factor)
        return result

    def _sum(self, node: Node, scope: Scope) -> list[Term]:
        first, last, body, *conditions = node.children
        index, terms = self.new_index(), []
        letters = {**scope.letters, node.data[1]: VARIABLES[index]}
        limits = _product(
            self._limit(VARIABLES[index], first, -1, scope),
            self._limit(VARIABLES[index], last, 1, scope),
        )
        if node.convention:
            # Ours is an empty sum where another program would turn the limits round.
            for case, low in self.pieces(first, scope):
                region = scope.region * case
                least = _index_form(low) - int(node.convention == "karr")
                in_order = _product([region], self._limit(least, last, 1, scope))
                self.gaps.append([region, *(-x for x in in_order)])
        for condition in conditions:
            limits = _product(limits, self.terms(condition, Scope(letters, scope.region, True)))
        for limit in (replace(x, indices=(*x.indices, index)) for x in limits):
            terms += _product([limit], self.terms(body, Scope(letters, scope.region * limit, True)))
        return terms

    def _limit(self, index: Polynomial, node: Node, sign: int, scope: Scope) -> list[Term]:
        """The cases in which an index is at most a limit; or at least, for the sign -1."""
        inwards, tightest = ("floor", "min") if sign > 0 else ("ceiling", "max")
        if node.kind == "built_in" and node.data == inwards:
            return self._limit(index, node.children[0], sign, scope)
        if node.kind == "built_in" and node.data == tightest:
            result = [self.one]
            for child in node.children:
                result = _product(result, self._limit(index, child, sign, scope))
            return result
        terms = self.terms(node, scope)
        if len(terms) == 1 and terms[0].is_plain:
            top, bottom = terms[0].factor.top, terms[0].factor.bottom
            if not is_nonnegative(bottom) or not places(bottom) <= {*PARAMETERS}:
                raise NoProofError
            return [self.one.where(*conditions_of("≥", top * sign, bottom * index * sign))]
        return [
            case.where(*conditions_of("≥", x * sign, index * sign))
            for case, x in self.pieces(node, scope)
        ]

    def _cases(self, nodes: Sequence[Node], scope: Scope) -> list[tuple[Term, list[Polynomial]]]:
        """The values of several nodes, in each case that they have together."""
        each = [self.pieces(node, scope) for node in nodes]
        if math.prod(map(len, each)) > _MOST_TERMS:
            raise NoProofError
        return [
            (math.prod((case for case, _ in row), start=self.one), [x for _, x in row])
            for row in itertools.product(*each)
        ]

    def pieces(self, node: Node, scope: Scope) -> list[Piece]:
        """A node as a polynomial in each of some cases, of which exactly one always holds."""
        if (value := self._constant(node, scope)) is not None:
            if not value.is_constant:
                raise NoProofError
            return [(self.one, self.ratio(value).top)]
        if node.kind == "letter" and node.data in scope.letters:
            return [(self.one, scope.letters[node.data])]
        if node.kind not in ("add", "multiply", "power", "built_in"):
            raise NoProofError
        cases = self._cases(node.children, scope)
        return [piece for case, values in cases for piece in self._applied(node, case, values)]

    def _floor(self, case: Term, value: Polynomial) -> Piece:
        """A floor is one more index, which its conditions leave a single value."""
        whole = VARIABLES[index := self.new_index()]
        limits = [*conditions_of("≤", whole, value), *conditions_of("<", value, whole + 1)]
        return replace(case, indices=(*case.indices, index)).where(*limits), whole

    def _applied(self, node: Node, case: Term, values: list[Polynomial]) -> list[Piece]:
        if node.kind == "add":
            return [(case, sum((x * s for x, s in zip(values, node.data, strict=True)), ZERO))]
        if node.kind != "built_in":
            powers = node.data if node.kind == "multiply" else [whole_number(values[1])]
            result = self.field.of(1)
            for value, power in zip(values, powers, strict=False):
                if power is None or (power < 0 and not value.is_constant()):
                    raise NoProofError
                result *= self.field.of(value) ** power
            return [(case, result.top)]
        if node.data in ("floor", "ceiling"):
            sign = 1 if node.data == "floor" else -1
            case, whole = self._floor(case, values[0] * sign)
            return [(case, whole * sign)]
        if node.data == "mod" and (whole_number(values[1]) or 0) > 0:
            case, whole = self._floor(case, values[0] / values[1])
            return [(case, values[0] - values[1] * whole)]
        if node.data == "abs":
            values = [values[0], -values[0]]
        if node.data not in ("min", "max", "abs") or len(values) != 2:
            raise NoProofError
        (a, b), signs = values, ("≤", ">") if node.data == "min" else ("≥", "<")
        return [
            (case.where(*conditions_of(s, a, b)), x) for s, x in zip(signs, values, strict=True)
        ]


def conditions_of(sign: str, left: Polynomial, right: Polynomial) -> list[Polynomial]:
    """The whole polynomials that are at least 0 just where a relation holds."""
    excess = left - right
    excess = _index_form(excess * math.lcm(*(int(c.q) for c in excess.coeffs())))
    table = {"<": [-excess - 1], "≤": [-excess], ">": [excess - 1], "≥": [excess]}
    if (found := (table | {"=": [excess, -excess]}).get(sign)) is None:
        raise NoProofError
    return found


def _index_form(form: Polynomial) -> Polynomial:
    if not (is_whole(form) and is_linear(form) and places(form) <= {*PARAMETERS, *INDICES}):
        raise NoProofError
    return form


def _merged(terms: Sequence[Term]) -> list[Term]:
    plain = [term.factor for term in terms if term.is_plain]
    return [Term(sum(plain[1:], x)) for x in plain[:1]] + [x for x in terms if not x.is_plain]


def _product(first: Sequence[Term], second: Sequence[Term]) -> list[Term]:
    if len(first) * len(second) > _MOST_TERMS:
        raise NoProofError
    return _merged([a * b for a in first for b in second])
