"""Which systems the algebra of runs describes, and how."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Literal

import sympy

from reliapoly.errors import InputError
from reliapoly.model import letters
from reliapoly.model.description import Description
from reliapoly.model.families import Runs
from reliapoly.model.letters import Size
from reliapoly.model.rules import Block, Connected, Total, Within
from reliapoly.model.sentences import listed
from reliapoly.symbolic.families.algebra import t
from reliapoly.symbolic.families.runs import RunWeights, counted_runs, spaced_cells
from reliapoly.symbolic.strip import check_axis

Pattern = Literal["runs", "spaced", "clusters"]
_KNOWN = "consecutive-k, m-consecutive-k, 2-within-consecutive-m, k-out-of-n and (m,s)-out-of-(m,n)"
_LONGEST_WRITTEN_OUT = 2
SPAN = sympy.Dummy("k")
"""Stands for a long span during a derivation, which keeps 1 - y^k from being multiplied out."""


@dataclass(frozen=True)
class Family:
    """A system read as a line or ring of cells, each of which is marked or not.

    A cell is a layer of ``height`` components across ``axis``, which counts from 0. It is marked
    if all of them have failed (``:F``) or all work (``:G``). With the pattern ``"runs"``, the rule
    is met at ``times`` disjoint runs of ``span`` marked cells. With ``"spaced"``, it is met at two
    marked cells among ``span`` in a row. With ``"clusters"``, it is met at ``times`` runs of
    ``span`` that overlap, are sparse, or are counted once to a cluster, as the system's rule says.
    """

    system: Description
    axis: int
    pattern: Pattern
    span: Size
    times: Size = 1
    height: sympy.Expr = sympy.S.One

    @property
    def letter(self) -> sympy.Symbol:
        """The letter for the length."""
        return self.system.shape[self.axis]

    @property
    def ring(self) -> bool:
        """Whether the cells close a ring."""
        return self.system.wrap[self.axis]

    @property
    def runs(self) -> RunWeights:
        """The words that do not meet the rule; or, unless ``times`` is 1, all words, with marks."""
        return self.runs_with(self.span)

    @property
    def working_span(self) -> Size:
        """The span to derive with: itself if it is a letter or very short, and else ``SPAN``."""
        return (
            SPAN if isinstance(self.span, int) and self.span > _LONGEST_WRITTEN_OUT else self.span
        )

    def runs_with(self, span: Size) -> RunWeights:
        """``runs``, for another span."""
        assert self.pattern != "clusters"
        if self.pattern == "spaced":
            return spaced_cells(span)
        return counted_runs(span, sympy.S.Zero if self.times == 1 else t)


def has_rule_letters(system: Description) -> bool:
    """Whether the rule has a letter, so that no single automaton reads the system."""
    return bool(letters.letters_in(system.rule._sizes()))


def unused_letter(system: Description, preferred: str) -> sympy.Symbol:
    """The first of some letters that the system does not use, or else one with an index."""
    names = itertools.chain(preferred, (f"{preferred[0]}{i}" for i in itertools.count(1)))
    return next(s for s in map(sympy.Symbol, names) if s not in system.letters)


def _read_along(system: Description, axis: int) -> Family | None:
    rule = system.rule
    across = [side for a, side in enumerate(system.shape) if a != axis]
    if isinstance(rule, Block):
        if [side for a, side in enumerate(rule.shape) if a != axis] != across:
            return None
        return Family(system, axis, "runs", rule.shape[axis], 1, sympy.Mul(*across))
    if any(side != 1 for side in across):
        return None
    # The comparisons turn away a rule that has further options set.
    if isinstance(rule, Total) and rule.weights is None:
        return Family(system, axis, "runs", 1, rule.k)
    if isinstance(rule, Connected):
        return Family(system, axis, "runs", rule.k)
    if isinstance(rule, Runs):
        return Family(system, axis, "runs" if rule._has_stencils else "clusters", rule.k, rule.m)
    if isinstance(rule, Within) and rule.weights is None:
        if rule.k in (1, rule.window[axis]):
            return Family(system, axis, "runs", rule.k)
        if rule.k == 2:
            return Family(system, axis, "spaced", rule.window[axis])
    return None


def find_family(
    system: Description, axis: int | None = None, *, clusters: bool = False
) -> Family | None:
    """The family that a system stands for, or None. ``axis`` counts from 1.

    If the length is a number, it is replaced by a letter, as it is for a strip. Only a caller
    that asks for ``clusters`` is given a family with that pattern.
    """
    axes = range(len(system.shape))
    check_axis(system, axis)
    in_rule = letters.letters_in(system.rule._sizes())
    lengths = [a for a in axes if letters.letters_in([system.shape[a]]) - in_rule]
    numbers = sorted(
        (a for a in axes if isinstance(system.shape[a], int)), key=lambda a: -system.shape[a]
    )
    # Without letters in the rule, a system stands for the strip along its longest axis.
    for along in lengths or (numbers if in_rule or axis else numbers[:1]):
        if axis not in (None, along + 1):
            continue
        shape = list(system.shape)
        if not lengths:
            shape[along] = unused_letter(system, "n")
        family = _read_along(type(system)(shape, system.rule, system.wrap, system.kind), along)
        if family is not None and (clusters or family.pattern != "clusters"):
            return family
    return None


def run_family(system: Description, axis: int | None = None, *, clusters: bool = False) -> Family:
    """The same, but a system outside the algebra is refused with the letters to fix."""
    family = find_family(system, axis, clusters=clusters)
    if family is not None:
        return family
    in_rule = letters.letters_in(system.rule._sizes())
    sides = letters.letters_in(system.shape)
    if axis is not None and (other := find_family(system)) is not None:
        raise InputError(f"{system} is a family along axis {other.axis + 1}, not axis {axis}")
    if set(system.shape) <= in_rule:
        raise InputError(
            f"in {system} the length {system.shape[-1]} is both a side and a size in the rule; "
            "give the length a letter of its own, or put numbers in the rule"
        )
    lengths = sorted(sides - in_rule, key=lambda letter: (letter != letters.n, letter.name))
    names = sorted(map(str, in_rule | set(lengths[1:])))
    if not names:
        raise InputError(f"{system} is none of the families {_KNOWN}")
    example = ", ".join(f"{name}=…" for name in names)
    subject = f"letter {names[0]} is" if len(names) == 1 else f"letters {', '.join(names)} are"
    allowed = f"Letters may stay in the rule of {_KNOWN}"
    if find_family(system, clusters=True):
        allowed = "With its letters, this rule has a generating function for independent components"
    raise InputError(
        f"the {subject} still free in {system}; fix {listed(names)} in the name, or use "
        f"subs({example}). {allowed}"
    )
