"""A system's quantities as exact functions, for formulas to be held against."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

import sympy
from flint import fmpq_mpoly

from reliapoly.errors import InputError, quoted
from reliapoly.model import letters
from reliapoly.model.laws import Law
from reliapoly.numerics.integers import LARGEST, whole
from reliapoly.numerics.numbers import to_sympy
from reliapoly.reading.formulas.clock import check_time
from reliapoly.reading.formulas.errors import UndefinedError, UntestableError
from reliapoly.reading.formulas.value import Value, total
from reliapoly.runtime.job import Job, Options
from reliapoly.system import System
from reliapoly.system.quantities import QUANTITIES, Query, Results, quantity_named

_FEW_COMPONENTS = 64
"""Up to this size all of a system's counts cost about as much as one."""
_FEW_FAILURES = 16
"""They do so too once one component in this many has failed."""


def is_few(failures: float, size: int) -> bool:
    """Whether counting only up to so many failures is worth while."""
    return size > max(_FEW_COMPONENTS, _FEW_FAILURES * failures)


def at(value: Value, name: str, given: object) -> Value:
    """A function with a value for z; or for one of p and q, and its complement for the other."""
    p, q, z = map(Value.variable, "pqz")
    if name == "z":
        z = Value.of(given)
    else:
        q = Value.of(given) if name == "q" else 1 - Value.of(given)
        p = 1 - q

    def substituted(polynomial: fmpq_mpoly) -> Value:
        terms = []
        for (a, b, c), x in Value(polynomial).terms().items():
            check_time()
            terms.append(x * p**a * q**b * z**c)
        return Value.of(total(terms))

    return substituted(value.top) / substituted(value.bottom)


def _at_given(value: Value, given: Mapping[str, Fraction | int | Value]) -> Value:
    name = next((name for name in "pq" if name in given), None)
    return at(value, name, given[name]) if name else value


@dataclass(frozen=True)
class Sample:
    """A law of the components, with a number for each of its letters but p and q."""

    law: Law
    values: Mapping[str, Fraction]

    def value(self, expression: sympy.Expr) -> Value:
        """A result under the law, at these numbers."""
        letters = (x for x in expression.free_symbols if str(x) in self.values)
        result = expression.xreplace({x: to_sympy(self.values[str(x)]) for x in letters})
        try:
            return Value.of(result)
        except (InputError, ValueError, TypeError):
            raise UntestableError("under this law the true value is no fraction") from None


class Quantities:
    """Makes the functions, which share the counts that they compute."""

    def __init__(self, options: Options, sample: Sample | None = None) -> None:
        self.options, self._sample = options, sample
        self._under_law = functools.cache(self._computed_under_law)
        self._results = functools.cache(self._computed)
        self._concrete = functools.lru_cache(64)(lambda family, *sizes: family.subs(dict(sizes)))

    def function(
        self, quantity: str, family: System, parameters: tuple[str, ...]
    ) -> Callable[[dict[str, Any]], Any]:
        """A quantity as a function of the system's letters, and of its own parameters."""
        optional = quantity_named(quantity).parameters
        needed = [*map(str, family.letters), *QUANTITIES[quantity].indices(len(family.shape))]
        needed += QUANTITIES[quantity].further
        if all({*parameters} != {*needed, *more} for more in ([], *zip(optional))):
            raise InputError(
                f"the parameters of {quantity} for {family} are {', '.join(needed) or 'none'}"
                + (f", and {' or '.join(optional)} if you like" if optional else "")
            )
        return functools.partial(self.value, quantity, family)

    def series(self, quantity: str, strip: System) -> Value:
        """The generating function of R, F or states; or of working, with q to mark a failure."""
        if quantity in ("states", "working"):
            mark = 1 if quantity == "states" else letters.q
            return Value.of(strip.generating_function(1, mark, **self.options))
        law = self._sample.law if self._sample else None
        function = strip.generating_function(components=law, **self.options)
        works = self._sample.value(function) if self._sample else Value.of(function)
        return works if quantity == "R" else 1 / (1 - Value.variable("z")) - works

    def first_terms(self, quantity: str, concrete: System, basis: str, upto: int) -> Value:
        """The terms of R or F up to a power of q."""
        if self._sample:
            raise UntestableError("under a law, a formula must be written without an ellipsis")
        terms = concrete.reliability if quantity == "R" else concrete.unreliability
        return Value.of(terms(basis, upto, **self.options))

    def value(self, name: str, family: System, given: Mapping[str, int]) -> Value | int:
        """A quantity at the given values of its parameters."""
        quantity = QUANTITIES[name]
        sizes = {x.name: whole(given[x.name], x.name, -LARGEST) for x in family.letters}
        place = [whole(given[x], x, -LARGEST) for x in quantity.indices(len(family.shape))]
        j = place[0] if quantity.index == "failures" else 0
        shortest = min(1 if isinstance(x, int) else sizes[x.name] for x in family.shape)
        if quantity.when_empty and (shortest <= 0 or j < 0):
            law = self._sample.law if self._sample else None
            return 0 if shortest < 0 else quantity.of_empty_lattice(family, j, law)
        concrete = self._concrete(family, *sizes.items())
        if isinstance(rate := given.get("rate", 1), Value):
            raise InputError(f"a rate must be a number, not {quoted(rate)}")
        further = tuple(given[x] for x in quantity.further)
        for parameter, number in zip(quantity.further, further, strict=True):
            if isinstance(number, Value):
                raise InputError(f"{parameter} must be a number, not {quoted(number)}")
        if quantity.family == "value" and self._sample:
            works = self._under_law(concrete)
            return _at_given(works if name == "R" else 1 - works, given)
        if quantity.family == "value":
            of = "working" if name == "R" else "failed"
            counts = cast(list[int], self._results(of, concrete, None, 1)[of])
            terms = {(concrete.size - j, j, 0): count for j, count in enumerate(counts)}
            return _at_given(Value.from_terms(terms), given)
        if self._sample and quantity.takes_law:
            job = Job.of(f"this claim about {concrete}", "", self.options)
            found = quantity.results(Query(concrete, job, components=self._sample.law))
            exact = sympy.S(quantity.entry(concrete, found, place) if j >= 0 else 0)
            return _at_given(self._sample.value(exact), given)
        if j < 0 or (j > concrete.size and quantity.kind == "count"):
            return 0
        upto = j if is_few(j, concrete.size) else None
        value = quantity.entry(concrete, self._results(name, concrete, upto, rate, further), place)
        if value == math.inf:
            raise UndefinedError(f"{name} is infinite for {concrete}")
        return value if isinstance(value, int) else _at_given(Value.of(value), given)

    def _computed_under_law(self, concrete: System) -> Value:
        assert self._sample
        return self._sample.value(concrete.reliability(components=self._sample.law, **self.options))

    def _computed(
        self,
        name: str,
        concrete: System,
        upto: int | None,
        rate: object,
        further: tuple[int, ...] = (),
    ) -> Results:
        job = Job.of(f"this claim about {concrete}", "", self.options)
        return QUANTITIES[name].results(Query(concrete, job, rate=rate, upto=upto, further=further))
