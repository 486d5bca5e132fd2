"""A system's quantities as exact functions, for formulas to be held against."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from reliapoly.bounds import published
from reliapoly.checking import measures
from reliapoly.checking.formulas.clock import check_time
from reliapoly.checking.formulas.errors import UndefinedError
from reliapoly.checking.formulas.value import Value, total
from reliapoly.checking.headings import QUANTITIES
from reliapoly.engine.job import Job, Options
from reliapoly.model import letters
from reliapoly.model.errors import InputError, TooLargeError, quoted
from reliapoly.model.letters import LARGEST, whole
from reliapoly.system import System

_COUNTS = ("working", "failed")
_FEW_COMPONENTS = 64
"""Up to this size all of a system's counts cost about as much as one."""
_FEW_FAILURES = 16
"""They do so too once one component in this many has failed."""


def is_few(failures: float, size: int) -> bool:
    """Whether counting only up to so many failures is worth while."""
    return size > max(_FEW_COMPONENTS, _FEW_FAILURES * failures)


def at(value: Value, name: str, given: Any) -> Value:
    """A function with a value for z; or for one of p and q, and its complement for the other."""
    p, q, z = map(Value.variable, "pqz")
    if name == "z":
        z = Value.of(given)
    else:
        q = Value.of(given) if name == "q" else 1 - Value.of(given)
        p = 1 - q

    def substituted(polynomial: Any) -> Value:
        terms = []
        for (a, b, c), x in Value(polynomial).terms().items():
            check_time()
            terms.append(x * p**a * q**b * z**c)
        return Value.of(total(terms))

    return substituted(value.top) / substituted(value.bottom)


def _at_given(value: Value, given: Mapping[str, Any]) -> Value:
    name = next((name for name in "pq" if name in given), None)
    return at(value, name, given[name]) if name else value


class Quantities:
    """Makes the functions, which share the counts that they compute."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._counts = functools.cache(self._counted)
        self._measures = functools.cache(self._measured)

    def function(
        self, quantity: str, family: System, parameters: tuple[str, ...]
    ) -> Callable[[dict[str, Any]], Any]:
        """A quantity as a function of the system's letters, and of its own parameters."""
        if quantity not in QUANTITIES:
            raise InputError(f"quantity is one of {', '.join(QUANTITIES)}, not {quoted(quantity)}")
        needed = [*map(str, family.letters), *["j"] * (quantity in _COUNTS)]
        needed += measures.indices(quantity, len(family.shape))
        by_chance = quantity in ("R", "F", *published.NAMES, *measures.BY_CHANCE)
        optional = ["p", "q"] if by_chance else ["rate"] * (quantity == "mttf")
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
            return Value.of(strip.generating_function(1, mark, **self._options))
        works = Value.of(strip.generating_function(**self._options))
        return works if quantity == "R" else 1 / (1 - Value.variable("z")) - works

    def first_terms(self, quantity: str, concrete: System, basis: str, upto: int) -> Value:
        """The terms of R or F up to a power of q."""
        terms = concrete.reliability if quantity == "R" else concrete.unreliability
        return Value.of(terms(basis, upto, **self._options))

    def value(self, quantity: str, family: System, given: Mapping[str, Any]) -> Any:
        """A quantity at the given values of its parameters."""
        sizes = {str(x): whole(given[str(x)], str(x), -LARGEST) for x in family.letters}
        if quantity in measures.MEASURES:
            return _at_given(self._entry(quantity, family.subs(sizes), given), given)
        j = whole(given.get("j", 0), "j", -LARGEST)
        shortest = min(sizes.get(str(side), 1) for side in family.shape)
        if shortest < 0 or j < 0:
            return 0
        if shortest == 0:
            # An empty lattice has one state, which works in an :F system.
            return int(j == 0 and (family.kind == "F") != (quantity in ("F", "failed")))
        concrete = family.subs(sizes)
        if quantity in _COUNTS:
            upto = j if is_few(j, concrete.size) else None
            return self._counts(concrete, quantity, upto)[j] if j <= concrete.size else 0
        if quantity == "states":
            return sum(self._counts(concrete, "working", None))
        return _at_given(self._chance(concrete, quantity), given)

    def _entry(self, quantity: str, concrete: System, given: Mapping[str, Any]) -> Value:
        names = measures.indices(quantity, len(concrete.shape))
        place = [whole(given[name], name, -LARGEST) for name in names]
        if isinstance(rate := given.get("rate", 1), Value):
            raise InputError(f"a rate must be a number, not {quoted(rate)}")
        value = measures.entry(quantity, concrete, self._measures(quantity, concrete, rate), place)
        if value == math.inf:
            raise UndefinedError(f"{quantity} is infinite for {concrete}")
        return Value.of(value)

    def _measured(self, quantity: str, concrete: System, rate: Any) -> Any:
        return measures.measure(quantity, concrete, {"rate": rate}, None, self._options)

    def _chance(self, concrete: System, quantity: str) -> Value:
        if quantity in ("R", "F"):
            counts = self._counts(concrete, "working" if quantity == "R" else "failed", None)
            return Value.from_terms({(concrete.size - j, j, 0): x for j, x in enumerate(counts)})
        job = Job.of(f"the bound {quantity}", "", self._options)
        bounds = published.bounds(concrete, None, None, 12, job, quantity)
        if quantity in bounds.omitted:
            raise TooLargeError(bounds.omitted[quantity])
        if quantity not in bounds:
            raise InputError(f"the bound {quantity} does not apply to {concrete}")
        return Value.of(bounds[quantity].value)

    def _counted(self, concrete: System, quantity: str, upto: int | None) -> list[int]:
        count = concrete.working_counts if quantity == "working" else concrete.failed_counts
        return count(upto, **self._options)
