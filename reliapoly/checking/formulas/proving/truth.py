"""The generating function of a system's quantity, for numbers or parameters as its letters."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping

import sympy
from flint import fmpq

from reliapoly.checking.formulas.exact import Quantities
from reliapoly.checking.formulas.proving.field import (
    ONE,
    RING,
    VARIABLES,
    Field,
    NoProofError,
    Polynomial,
    Ratio,
    Z,
    is_nonnegative,
    whole_number,
)
from reliapoly.model import letters
from reliapoly.reading.formulas.value import Value
from reliapoly.symbolic.families.generating import family_generating_function
from reliapoly.symbolic.families.recognition import run_family
from reliapoly.system import System


class Truth:
    """Derives the generating functions of one system's members, each once."""

    def __init__(self, system: System, length: str, known: Quantities) -> None:
        self.system, self.length = system, length
        self._of_strip = functools.cache(known.series)

    def width(self, values: Mapping[str, Polynomial]) -> Polynomial:
        """The number of components for each unit of the length."""
        sides = [x for x in self.system.shape if str(x) != self.length]
        if len(sides) != len(self.system.shape) - 1:
            raise NoProofError
        return ONE * math.prod(x if isinstance(x, int) else values[x.name] for x in sides)

    def series(
        self, field: Field, quantity: str, values: Mapping[str, Polynomial], q: Polynomial
    ) -> Ratio:
        """The sum of the quantity times z^n; for a count of failures, also times q^j."""
        is_chance, z = quantity in ("R", "F"), VARIABLES[Z]
        weights = (ONE - q, q) if is_chance else (ONE, ONE if quantity == "states" else q)
        numbers = {x: n for x, value in values.items() if (n := whole_number(value)) is not None}
        member = self.system.subs(numbers)
        if len(numbers) == len(values):
            value: Value = self._of_strip(
                "R" if is_chance else "states" if quantity == "states" else "working", member
            )
            top, bottom = (x.compose(*weights, z, ctx=RING) for x in (value.top, value.bottom))
            works = field.of(top) / field.of(bottom)
        else:
            symbols = {**values, "p": weights[0], "q": weights[1], "z": z}
            works = _converted(_of_family(member, self.length), field, symbols)
        if quantity not in ("F", "failed"):
            return works
        layer = field.power(field.of(weights[0] + weights[1]), self.width(values))
        return (field.of(1) - layer * field.of(z)) ** -1 - works


@functools.lru_cache(32)
def _of_family(system: System, length: str) -> sympy.Expr:
    family = run_family(system, None, clusters=True)
    if family.letter.name != length:
        raise NoProofError
    return family_generating_function(family, letters.p, letters.q)


def _converted(expression: sympy.Expr, field: Field, symbols: Mapping[str, Polynomial]) -> Ratio:
    if expression.is_Rational:
        return field.of(fmpq(int(expression.p), int(expression.q)))
    if expression.is_Symbol:
        return field.of(symbols[expression.name])
    parts = [_converted(part, field, symbols) for part in expression.args]
    if expression.is_Add:
        return sum(parts, field.of(0))
    if expression.is_Mul:
        return math.prod(parts, start=field.of(1))
    if len(parts) != 2 or not parts[1].bottom.is_one():
        raise NoProofError
    if expression.is_Pow:
        return field.power(parts[0], parts[1].top)
    excess = (parts[0] - parts[1]).top
    if isinstance(expression, sympy.Max) and (is_nonnegative(excess) or is_nonnegative(-excess)):
        return parts[0] if is_nonnegative(excess) else parts[1]
    is_positive = is_nonnegative(excess - 1) or is_nonnegative(-excess - 1)
    if isinstance(expression, sympy.KroneckerDelta) and (is_positive or not excess):
        return field.of(int(not excess))
    raise NoProofError
