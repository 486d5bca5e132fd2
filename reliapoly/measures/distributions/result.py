"""The result of ``System.distribution``."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy

from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.runtime.display import Displayed

Pmf: TypeAlias = dict[int, sympy.Expr]
t = sympy.Symbol("t")
"""Marks the value of the random variable in a generating function."""


@dataclass(frozen=True)
class MeanAndVariance:
    """The first two moments, and for formulas in a length the least one at which both hold."""

    mean: sympy.Expr | None
    variance: sympy.Expr | None
    valid_from: sympy.Expr | int | None = None


@dataclass(frozen=True, eq=False)
class Distribution(Displayed):
    """The exact distribution of a whole number X that belongs to a system.

    ``pmf`` and ``generating_function`` can cost far more than the mean and the variance. So they
    are computed when they are first read, and that may raise ``TooLargeError``.

    Attributes
    ----------
    of
        The name of X, as given to ``System.distribution``.
    mean
        E[X]. It is ``oo`` for a wait that may never end, and None where no closed form is known.
    variance
        The variance of X. It is None if the mean is None or infinite.
    valid_from
        With a free length, the length from which on the mean and the variance hold.
    meaning
        What X is, in words.
    system
        The system that the result belongs to.
    length
        The letter for the free length, if there is one.
    status
        Always ``"exact"``.
    """

    of: str
    mean: sympy.Expr | None
    variance: sympy.Expr | None
    valid_from: sympy.Expr | int | None = field(repr=False)
    meaning: str = field(repr=False)
    system: Description = field(repr=False)
    length: sympy.Symbol | None = field(repr=False)
    _whole: Callable[[], Pmf | sympy.Expr] = field(repr=False)

    status = "exact"

    @functools.cached_property
    def _computed(self) -> Pmf | sympy.Expr:
        return self._whole()

    @property
    def pmf(self) -> Pmf | None:
        """P(X = x) for each x that can occur. None with a free length, and for the waiting time."""
        return self._computed if self.length is None else None

    @property
    def variable(self) -> sympy.Symbol:
        """The letter whose exponent is X in the generating function."""
        return letters.z if self.of == "waiting-time" else t

    @functools.cached_property
    def generating_function(self) -> sympy.Expr:
        """E[t^X]; with a free length n, Σ E[t^X] z^n over n ≥ 0; for the waiting time, E[z^X]."""
        if self.pmf is None:
            return self._computed
        return sympy.Add(*(chance * t**value for value, chance in self.pmf.items()))

    def __getstate__(self) -> dict[str, object]:
        # The job that waits to be done cannot be pickled, so it is done now.
        return {**vars(self), "_computed": self._computed, "_whole": None}
