"""The placements of the rules that have no stencils: those with weights, or with working cells."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliapoly.model.description import Description
from reliapoly.model.families import Turned
from reliapoly.model.logic import Rule
from reliapoly.model.rules import Pattern
from reliapoly.model.weighted_rule import WeightedRule
from reliapoly.model.weights import Weight, flattened


@dataclass(frozen=True)
class ListedPlacement:
    """Met when the weights of the marked ones among its cells sum to ``k`` or more.

    In a pattern, a cell that must be marked weighs 1, and one that must be unmarked -1.
    """

    k: Weight
    cells: list[int]
    weights: Sequence[Weight]

    @property
    def can_be_met(self) -> bool:
        """Whether some marking meets it."""
        return sum(weight for weight in self.weights if weight > 0) >= self.k

    def is_met(self, marked: NDArray[np.bool_]) -> bool:
        """Whether this marking of the lattice meets it."""
        pairs = zip(self.weights, marked.flat[self.cells], strict=True)
        return sum(weight for weight, is_marked in pairs if is_marked) >= self.k

    def just_enough(self, taken: NDArray[np.bool_]) -> list[int]:
        """Cells to mark so that it is met: free ones before taken, then heavy before light."""
        pairs = [pair for pair in zip(self.cells, self.weights, strict=True) if pair[1] > 0]
        chosen, need = [], self.k
        for cell, weight in sorted(pairs, key=lambda pair: (taken.flat[pair[0]], -pair[1])):
            if need > 0:
                chosen.append(cell)
                need -= weight
        return chosen


def is_listed(rule: Rule) -> bool:
    """Whether ``listed_placements`` takes this rule."""
    return isinstance(rule, Pattern | WeightedRule | Turned) and not rule._has_stencils


def listed_placements(system: Description, rule: Rule) -> Iterator[ListedPlacement]:
    """Every placement of such a rule on a system's lattice, with cells numbered row by row."""
    inner = rule.rule if isinstance(rule, Turned) else rule
    if isinstance(inner, WeightedRule) and inner.weights:
        weights = flattened(inner.weights)
        for group in map(list, inner._groups(system.shape, system.wrap, inner is not rule)):
            yield ListedPlacement(inner.k, group, [weights[cell] for cell in group])
    elif isinstance(inner, Pattern):
        for stencil, unmarked in inner._shapes(inner is not rule):
            signs = [-1 if offset in unmarked else 1 for offset in stencil.pattern]
            for cells in stencil.placements(system.shape, system.wrap):
                if len(set(cells)) == len(cells):
                    yield ListedPlacement(signs.count(1), cells, signs)
