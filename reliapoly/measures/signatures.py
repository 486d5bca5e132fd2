"""Signatures: what the structure alone says about the order of failures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import sympy
from flint import fmpq

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.errors import InputError, quoted
from reliapoly.exact.counts import binomials, complementary_counts, listing_cost, state_counts
from reliapoly.exact.polynomials import coefficients_in
from reliapoly.exact.values import rational
from reliapoly.model.description import Description, numeric_shape
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job

KINDS = ("samaniego", "minimal", "maximal")


class Signature(tuple[sympy.Expr, ...], Displayed):
    """A system's signature, as a tuple of N exact numbers. See ``System.signature``.

    Attributes
    ----------
    kind
        ``"samaniego"``, ``"minimal"`` or ``"maximal"``.
    system
        The system that the result belongs to.
    """

    kind: str
    system: Description

    def __new__(cls, entries: Iterable[sympy.Expr], kind: str, system: Description) -> Signature:
        signature = super().__new__(cls, entries)
        signature.kind, signature.system = kind, system
        return signature

    def __reduce__(self) -> tuple[sympy.Expr, ...]:
        return type(self), (tuple(self), self.kind, self.system)


def require_a_failure(system: Description, measure: str) -> None:
    """Refuse a measure of how a system comes to fail, unless it is monotone and can fail."""
    if not monotone_structure(system, f"a {measure}").can_be_met:
        state = "cannot fail" if system.kind == "F" else "never works"
        raise InputError(f"{system} {state}, so it has no {measure}")


def every_working_count(system: Description, job: Job) -> list[int]:
    """All N + 1 working counts, unless numbers of their size are too many to go on with."""
    size = math.prod(numeric_shape(system))
    job.admit(listing_cost(size, size))
    return state_counts(system, "working", None, job)


def survival_shares(working: Sequence[int]) -> list[fmpq]:
    """For each j, the share of the states with j failures that work, as a FLINT fraction."""
    size = len(working) - 1
    return [fmpq(*pair) for pair in zip(working, binomials(size, size), strict=True)]


def signature(system: Description, kind: str, job: Job) -> Signature:
    """See ``System.signature``."""
    if kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, not {quoted(kind)}")
    require_a_failure(system, "signature")
    working = every_working_count(system, job)
    size = len(working) - 1
    if kind == "samaniego":
        steps = itertools.pairwise(survival_shares(working))
        return Signature((rational(before - after) for before, after in steps), kind, system)
    counts, basis = (
        (working, "p") if kind == "minimal" else (complementary_counts(working, size), "q")
    )
    return Signature(map(sympy.Integer, coefficients_in(counts, basis)[1:]), kind, system)
