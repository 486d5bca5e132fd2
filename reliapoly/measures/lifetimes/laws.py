"""The survival functions of the components, from any of the forms in which they are given."""

from __future__ import annotations

import contextlib
import functools
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy
from flint import arb, fmpq
from numpy.typing import NDArray

from reliapoly.errors import InputError, quoted
from reliapoly.measures.lifetimes.formulas import TimeFormula, positive, weibull
from reliapoly.measures.lifetimes.numeric import (
    UnknownFunctionError,
    as_exponent,
    chances_at,
    t,
    value_at,
)
from reliapoly.model.cell_formula import read_scalar
from reliapoly.model.cells import per_cell
from reliapoly.numerics.balls import precision
from reliapoly.numerics.numbers import exact_number, to_sympy


@dataclass(frozen=True)
class Laws:
    """The distinct survival functions, and which one each cell has, row by row, if they differ."""

    survivals: tuple[sympy.Expr, ...]
    own: tuple[int, ...] = ()

    @classmethod
    def of(cls, shape: tuple[int, ...], survival: object) -> Laws:
        """From survival functions, random variables or text: one for all, or one for each."""
        return cls._read(shape, survival, "survival", _survival)

    @classmethod
    def weibull(cls, lattice: tuple[int, ...], rate: object, shape: object) -> Laws:
        """From one rate or one for each, and a shape that they share."""
        power = positive(_expression(shape, "the shape"), "shape")
        return cls._read(lattice, rate, "rate", lambda x: weibull(_expression(x, "a rate"), power))

    @classmethod
    def _read(
        cls,
        shape: tuple[int, ...],
        given: object,
        name: str,
        read: Callable[[sympy.Expr], sympy.Expr],
    ) -> Laws:
        if isinstance(given, str):
            formula = TimeFormula(given, len(shape))
            given = formula.expression if formula.used else formula.expression()
        survivals, index = per_cell(shape, given, name, read)
        return cls(survivals, () if index is None else tuple(index.reshape(-1).tolist()))

    @property
    def parameters(self) -> list[sympy.Expr]:
        """The symbols other than t."""
        return sorted({s for law in self.survivals for s in law.free_symbols} - {t}, key=str)

    def index(self, shape: tuple[int, ...]) -> NDArray[np.int32] | None:
        """Which function each cell has, shaped like the lattice, or None if all have the same."""
        return np.array(self.own, np.int32).reshape(shape) if self.own else None

    def require_numbers(self) -> None:
        """Refuse if a survival function has a parameter that is no number."""
        if self.parameters:
            raise InputError(
                f"the survival function has the symbol {self.parameters[0]}, "
                "and a number is needed here"
            )


def _expression(given: sympy.Expr, what: str) -> sympy.Expr:
    """An exact expression, in which t is the plain symbol."""
    if isinstance(given, str):
        return TimeFormula(given, 0).expression()
    if not isinstance(given, sympy.Expr):
        return to_sympy(read_scalar(given, f"{what} must be a number, a SymPy expression or text"))
    if given.has(sympy.nan, sympy.zoo) or given.is_infinite:
        raise InputError(f"{what} must be finite, not {quoted(given)}")
    exact = {x: to_sympy(exact_number(x)) for x in given.atoms(sympy.Float)}
    # A float in an exponent is hidden before SymPy can simplify with it.
    given = given.replace(
        lambda part: part.is_Pow and part.exp.is_Float,
        lambda part: part.base ** as_exponent(exact[part.exp]),
    )
    exact = {x: to_sympy(exact_number(x)) for x in given.atoms(sympy.Float)}
    return given.xreplace(exact | {s: t for s in given.free_symbols if str(s) == "t"})


def _survival(given: object) -> sympy.Expr:
    stats = sys.modules.get("sympy.stats")
    if stats and isinstance(given, sympy.Expr) and stats.random_symbols(given):
        given = _survival_of_variable(stats, given)
    survival = _expression(given, "a survival function")
    if not survival.has(t) and survival != 1:
        raise InputError(
            f"a survival function depends on the time t, as exp(-2*t) and weibull(2, 1.5) do, "
            f"but {quoted(survival)} does not"
        )
    if survival.free_symbols == {t}:
        _require_survival_function(survival)
    return survival


def _survival_of_variable(stats: types.ModuleType, variable: sympy.Expr) -> sympy.Expr:
    if not stats.pspace(variable).is_Continuous:
        raise InputError(f"a lifetime must be a continuous random variable, but {variable} is not")
    time = sympy.Symbol("t", positive=True)
    try:
        return 1 - stats.cdf(variable)(time)
    except (NotImplementedError, ValueError, TypeError):
        raise InputError(
            f"SymPy finds no distribution function for {variable}; give its survival function"
        ) from None


@functools.lru_cache(maxsize=64)
def _require_survival_function(survival: sympy.Expr) -> None:
    """Refuse a function that is seen not to start at 1, to leave [0, 1], or to rise."""
    with precision(64), contextlib.suppress(UnknownFunctionError):
        start = arb(value_at(survival, arb(2) ** -(10**6)))
        if abs(start - 1) > 1e-12:
            raise InputError(
                f"a survival function is 1 at t = 0, but {quoted(survival)} is not; "
                "give the chance that a component still works at time t"
            )
        before = arb(1)
        for power in range(-24, 25):
            time = fmpq(2) ** power
            now = arb(value_at(survival, time))
            if now < 0 or now > 1:
                chances_at(survival, functools.partial(fmpq, time))
            if now > before:
                raise InputError(
                    f"a survival function never rises, but {quoted(survival)} does "
                    f"before t = {time}"
                )
            before = now
