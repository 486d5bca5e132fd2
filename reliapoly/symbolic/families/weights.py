"""From the cells x and y to the probabilities p and q."""

from __future__ import annotations

import math
from dataclasses import dataclass

import sympy

from reliapoly.errors import TooLargeError
from reliapoly.model import letters
from reliapoly.model.description import order_by_kind
from reliapoly.numerics.numbers import to_sympy
from reliapoly.symbolic.basis import refuse_letters
from reliapoly.symbolic.families.algebra import by_length, factors_of, x, y
from reliapoly.symbolic.families.recognition import Family
from reliapoly.symbolic.strip_forms import weights_in

_HIGHEST_POWER = 10_000
"""Of a fraction. SymPy multiplies such a power out as soon as it is written."""


def require_modest_power(weight: sympy.Expr, exponent: sympy.Expr | int) -> None:
    """Refuse a power that would be multiplied out into a number of very many digits."""
    if not sympy.S(exponent).is_Integer or abs(exponent) <= _HIGHEST_POWER:
        return
    if abs(weight.as_independent(*weight.free_symbols, as_Add=False)[0]) not in (0, 1):
        raise TooLargeError(
            f"the formulas hold a chance to the power {exponent}, and with numbers the limit is "
            f"{_HIGHEST_POWER}; leave p and q as letters, or the chances of a law"
        )


@dataclass(frozen=True)
class CellWeights:
    """The weights of an unmarked cell, of a marked cell, and of either."""

    unmarked: sympy.Expr
    marked: sympy.Expr
    total: sympy.Expr

    def of_words(self, *factors: sympy.Expr) -> sympy.Expr:
        """The product of some factors, with the weights in the place of x, y and x + y."""
        values = {x: self.unmarked, y: self.marked, x + y: self.total}
        powers: dict[sympy.Expr, sympy.Expr] = {}
        for factor in (part for f in factors for part in sympy.Mul.make_args(f)):
            base, exponent = factor.as_base_exp()
            if base in values:
                base = values[base]
                # The exponent is a whole number, so (q^m)^k is q^(mk).
                if base.is_Pow:
                    base, exponent = base.base, base.exp * exponent
            elif base.is_Add:
                base = sympy.Add(*map(self.of_words, base.args))
            powers[base] = powers.get(base, 0) + exponent
        powers = {base: sympy.expand(exponent) for base, exponent in powers.items()}
        for base, exponent in powers.items():
            require_modest_power(base, exponent)
        return sympy.Mul(*(base**exponent for base, exponent in powers.items()))

    def times(self, weight: sympy.Expr, other: sympy.Expr = sympy.S.One) -> sympy.Expr:
        """A weight of words of one length, factored and in p and q, times something else."""
        return self.of_words(*(factors_of(weight) if weight.is_Add else [weight]), other)

    def in_z(self, function: sympy.Expr) -> sympy.Expr:
        """A function of x and y as a function of z, with like powers of z gathered."""
        if not function.has(x, y):
            return function
        if all(map(_is_monomial, sympy.Add.make_args(function))):
            return sympy.Add(
                *(
                    self.times(part, letters.z**length)
                    for length, part in by_length(function).items()
                )
            )
        if function.is_Mul or function.is_Add:
            plain = function.func(*filter(_is_monomial, function.args))
            others = (self.in_z(f) for f in function.args if not _is_monomial(f))
            return function.func(self.in_z(plain), *others)
        return function.func(*map(self.in_z, function.args))


def _is_monomial(term: sympy.Expr) -> bool:
    return all(f.as_base_exp()[0] in (x, y) or not f.has(x, y) for f in sympy.Mul.make_args(term))


def cell_weights(
    family: Family, p: object = letters.p, q: object = letters.q, basis: str = "pq"
) -> CellWeights:
    """The weights of a family's cells. In every basis but ``"pq"``, p + q is 1."""
    *given, written = weights_in(p, q, basis)
    works, fails = map(to_sympy, given)
    refuse_letters("p and q", (works, fails), (letters.z, *family.system.letters))
    total = works + fails if basis == "pq" else sympy.S.One
    if (works, fails) == (written.p, written.q):
        works, fails = (
            (1 - fails if basis == "q" else works),
            (1 - works if basis == "p" else fails),
        )
    power = math.prod(int(s) for s in map(sympy.S, (family.span, family.height)) if s.is_Integer)
    for weight in (works, fails, total):
        require_modest_power(weight, power)
    unmarked, marked = order_by_kind(family.system, (works, fails))
    if family.height == 1:
        return CellWeights(unmarked, marked, total)
    marked, total = marked**family.height, total**family.height
    return CellWeights(total - marked, marked, total)
