"""The verdict on a formula for components that follow a law."""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from reliapoly.checking.claims import CONFIRMED, Claim, joined
from reliapoly.checking.formulas.exact import Sample
from reliapoly.checking.formulas.judging import judge_formula
from reliapoly.errors import InputError
from reliapoly.model.cell_formula import read_scalar
from reliapoly.model.laws import Law
from reliapoly.numerics.numbers import number_text
from reliapoly.runtime.job import Options
from reliapoly.system import System

_DENOMINATORS = (101, 1_000_003)
"""Primes. The first gives a readable counterexample, and the second leaves little to luck."""


def judge_under_law(
    text: str,
    kind: str,
    system: System,
    law: Law,
    fixed: Mapping[str, object],
    over: Mapping[str, range],
    options: Options,
) -> Claim:
    """Test a formula at two sets of fractions for the law's letters that are not ``fixed``.

    The letters p and q stay letters, with p + q = 1.
    """
    if kind in ("working", "failed", "states"):
        raise InputError(
            f"the count of {kind} does not depend on the components' law; leave that out"
        )
    names = sorted(set(map(str, law._symbols())) - {"p", "q"})
    for name in {*names} & {*map(str, system.letters), *over, "z", "N"}:
        raise InputError(f"{name} has a meaning already; give the law's letter another name")
    given = {
        name: read_scalar(x, f"{name} must be a fraction", lambda x: isinstance(x, Fraction))
        for name, x in fixed.items()
    }
    free, points = [name for name in names if name not in given], []
    for prime in _DENOMINATORS if free else _DENOMINATORS[-1:]:
        tops = random.Random(prime).sample(range(2, prime), min(len(free), prime - 2))
        drawn = {name: Fraction(tops[i % len(tops)], prime) for i, name in enumerate(free)}
        where, sample = kind.replace("-", " "), Sample(law, given | drawn)
        claim = judge_formula(
            text, kind, system, where=where, over=over, options=options, sample=sample
        )
        points.append(", ".join(f"{name} = {number_text(x)}" for name, x in drawn.items()))
        if claim.verdict != CONFIRMED:
            points = points[-1:]
            break
    if not free:
        return claim
    return replace(claim, note=joined(claim.note, "compared at " + " and at ".join(points)))
