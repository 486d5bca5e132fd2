"""The generating function of a family of runs, for components in a homogeneous Markov chain.

A word is cut at each unmarked cell, as for independent components, and only the weights of the
pieces change. Let a cell be marked with the chance a after an unmarked one, and with b after a
marked one. A run of r ≥ 1 then weighs a·b^(r-1), so the allowed runs sum to a·S, where S is
z·(F(y) - 1)/y at y = b·z, and F is their sum in the algebra of runs.
"""

from __future__ import annotations

import sympy

from reliapoly.errors import InputError
from reliapoly.model.description import Description
from reliapoly.model.families import Runs
from reliapoly.model.laws import Law
from reliapoly.model.letters import Size, z
from reliapoly.model.markov import Markov
from reliapoly.numerics.numbers import to_sympy
from reliapoly.symbolic.basis import refuse_letters
from reliapoly.symbolic.families.algebra import factored, y
from reliapoly.symbolic.families.recognition import SPAN, Family, find_family
from reliapoly.symbolic.families.runs import counted_runs
from reliapoly.symbolic.families.weights import require_modest_power
from reliapoly.symbolic.laws import check_basis, repeating_chances

_FIRST, _A, _B, _POWER = sympy.symbols("f a b w", cls=sympy.Dummy)
"""The chances of a mark at the first cell, after none and after one; and y^(k-1)."""


def markov_family(system: Description, law: Law, axis: int | None) -> Family:
    """The family of a system with letters in its rule, if that has a function under the law."""
    family, rule = find_family(system, axis), system.rule
    if (
        not isinstance(law, Markov)
        or family is None
        or family.pattern != "runs"
        or (isinstance(rule, Runs) and rule != Runs(rule.m, rule.k))
        or (family.ring and 1 not in (family.times, family.span))
    ):
        raise InputError(
            f"put numbers for the letters in the rule of {system}; under a law they may stay only "
            "for a Markov chain, in consecutive-k, k-out-of-n, and m-consecutive-k on a line"
        )
    return family


def markov_generating_function(family: Family, law: Law, basis: str) -> sympy.Expr:
    """Σ R(n) z^n over n ≥ 0, right for all values of the rule's letters."""
    check_basis(basis)
    (first, _), later = repeating_chances(law, "the generating function", family.letter)
    chances = [to_sympy(chance) for chance in (first, *later)]
    refuse_letters("the law", chances, family.system.letters)
    is_failing, is_ring = family.system.kind == "F", family.ring and family.span != 1
    marks = chances if is_failing else [1 - chances[i] for i in (0, 2, 1)]
    require_modest_power(marks[2], family.span)
    if is_ring and marks[2] == 0:
        raise InputError("in this chain no run is longer than 1; put a number for k on a ring")
    unmet = _ring(family.span) if is_ring else _line(_FIRST)
    if family.times == 1:
        function = unmet if is_failing else factored(1 / (1 - z) - unmet)
    else:
        # After each run, the wait for the next begins afresh behind a marked cell.
        wait, again = (factored(1 - (1 - z) * line) for line in (unmet, _line(_B)))
        met = wait * again ** (family.times - 1)
        function = (1 - met if is_failing else met) / (1 - z)
    values = dict(zip((_FIRST, _A, _B), marks, strict=True))
    return _written(function, values, family.span)


def _written(function: sympy.Expr, values: dict[sympy.Expr, sympy.Expr], k: Size) -> sympy.Expr:
    """Put in the chances, with each polynomial gathered by powers of z and starting positive."""
    if not function.has(z, _POWER):
        return function.xreplace(values)
    if function.is_Mul or function.is_Pow or not function.is_polynomial(z, _POWER):
        whole = function.func(*(_written(part, values, k) for part in function.args))
        return sympy.powsimp(whole, combine="exp") if function.is_Mul else whole
    terms = sympy.Poly(function, z, _POWER).terms()
    sign = -1 if terms[-1][1].could_extract_minus_sign() else 1
    parts = []
    for (i, j), coefficient in terms:
        factors = sympy.Mul.make_args(sympy.factor(sign * coefficient))
        of_b = sum(factor.as_base_exp()[1] for factor in factors if factor.as_base_exp()[0] == _B)
        rest = (factor.xreplace(values) for factor in factors if factor.as_base_exp()[0] != _B)
        powers = values[_B] ** (of_b + j * (k - 1)), z ** (i + j * (k - 1))
        parts.append(sympy.Mul(*rest, *powers))
    return sympy.Add(*parts) if sign > 0 else sympy.Mul(-1, sympy.Add(*parts), evaluate=False)


def _runs() -> sympy.Expr:
    """S, the sum of b^(r-1)·z^r over the lengths from 1 to k - 1."""
    allowed = counted_runs(SPAN, sympy.S.Zero).inner.xreplace({y**SPAN: y * _POWER})
    return z * factored((allowed - 1) / y).xreplace({y: _B * z})


def _piece(chance: sympy.Expr) -> sympy.Expr:
    """A run, perhaps empty, and the unmarked cell after it. It begins marked with this chance."""
    return (1 - chance + chance * _runs() * (1 - _B)) * z


def _line(first: sympy.Expr) -> sympy.Expr:
    return factored(1 + first * _runs() + _piece(first) * (1 + _A * _runs()) / (1 - _piece(_A)))


def _ring(span: sympy.Expr) -> sympy.Expr:
    """The first run and the last join. A run of r can be split in r - 1 ways, which gives dS/db."""
    runs = _runs()
    split = runs.diff(_B) + runs.diff(_POWER) * (span - 1) * _POWER / _B
    ends = _piece(_FIRST) + _A * z * ((1 - _FIRST) * runs + _FIRST * (1 - _B) * split)
    return factored(1 + _FIRST * runs + ends / (1 - _piece(_A)))
