"""The structure function of a system without letters: for which markings its rule is met.

A cell is *marked* when it has failed in an ``:F`` system, and when it works in a ``:G`` system. So
the engine, which sees only structures, serves both kinds.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliapoly.model.stencil import Stencil


@dataclass(frozen=True)
class Structure(ABC):
    """A lattice of numbers with a rule, given by stencils or by a state machine."""

    shape: tuple[int, ...]
    wrap: tuple[bool, ...]

    @property
    def is_monotone_by_definition(self) -> bool:
        """Any other structure is proved monotone before a result rests on that."""
        return False

    @property
    def cell_order(self) -> tuple[int, ...] | None:
        """The numbers of the cells in the order of reading, if the axes do not give that order."""
        return None

    @property
    def size(self) -> int:
        """The number of components."""
        return math.prod(self.shape)

    @property
    def counted(self) -> int:
        """How far a sweep must count the marked cells, beside following the automaton."""
        return 0

    @property
    def most_unmet(self) -> int:
        """A marking with more marked cells than this surely meets the rule."""
        return self.size

    def with_side(self, axis: int, side: int) -> Self:
        """The same rule on a lattice with one side changed."""
        return replace(self, shape=(*self.shape[:axis], side, *self.shape[axis + 1 :]))

    def fitted(self) -> Self:
        """The same structure function, with the rule simplified for this lattice's size."""
        return self

    @property
    @abstractmethod
    def can_be_met(self) -> bool:
        """Whether a fitted rule is met when every cell is marked."""

    def is_met_by_all(self, marked: bool) -> bool:
        """Whether a fitted rule is met when every cell is marked, or when none is."""
        return marked and self.can_be_met

    @abstractmethod
    def extent(self, axis: int) -> int:
        """A length along an axis within which the rule shows all of its behaviour."""

    @abstractmethod
    def is_met(self, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether a fitted rule is met, for each marking along the last axis of an array."""

    @abstractmethod
    def identity(self) -> list[object]:
        """The structure as plain data. Users' checkpoints are keyed by it, so it never changes."""


@dataclass(frozen=True, order=True)
class Condition:
    """Met when one of its stencils is, at ``times`` placements that share no cell.

    Only a single block on a line is ever asked for more than once.
    """

    stencils: tuple[Stencil, ...]
    times: int = 1


@dataclass(frozen=True, order=True)
class Conjunction:
    """Met when all of its conditions are, and at least ``total`` cells are marked."""

    conditions: tuple[Condition, ...]
    total: int = 0

    @property
    def fewest(self) -> int:
        """A number of marked cells below which it is never met."""
        each = (c.times * min(s.k for s in c.stencils) for c in self.conditions)
        return max([self.total, *each])


@dataclass(frozen=True)
class StencilStructure(Structure):
    """The rule is met when a stencil or a conjunction is, or when ``total`` cells are marked.

    Marking more cells never undoes any of these, so the rule is monotone. A stencil is met at one
    place. A conjunction can depend on places that lie far apart, so methods that rest on clusters
    or neighbourhoods do not apply to a structure that has one.
    """

    stencils: tuple[Stencil, ...]
    total: int | None = None
    conjunctions: tuple[Conjunction, ...] = ()

    @property
    def is_monotone_by_definition(self) -> bool:
        return True

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The conditions of all conjunctions, each once."""
        return tuple(
            sorted({c for conjunction in self.conjunctions for c in conjunction.conditions})
        )

    @property
    def all_stencils(self) -> tuple[Stencil, ...]:
        """The stencils, with those of the conjunctions."""
        return self.stencils + tuple(s for c in self.conditions for s in c.stencils)

    @property
    def counted(self) -> int:
        return max([self.total or 0, *(conjunction.total for conjunction in self.conjunctions)])

    @property
    def most_unmet(self) -> int:
        return self.size if self.total is None else self.total - 1

    @property
    def can_be_met(self) -> bool:
        return bool(self.stencils or self.total or self.conjunctions)

    def with_conjunctions(self, conjunctions: Iterable[Conjunction]) -> StencilStructure:
        """The structure with these conjunctions. Simple ones become stencils or the total."""
        stencils, totals, kept = set(self.stencils), [self.total], set()
        for conjunction in conjunctions:
            if not conjunction.conditions:
                totals.append(conjunction.total)
            elif (
                len(conjunction.conditions) == conjunction.conditions[0].times == 1
                and not conjunction.total
            ):
                stencils.update(conjunction.conditions[0].stencils)
            else:
                kept.add(conjunction)
        total = min(filter(None, totals), default=None)
        return replace(
            self, stencils=tuple(sorted(stencils)), total=total, conjunctions=tuple(sorted(kept))
        )

    def of_condition(self, condition: Condition) -> StencilStructure:
        """The same lattice with one condition as its whole rule."""
        return StencilStructure(self.shape, self.wrap, ()).with_conjunctions(
            [Conjunction((condition,))]
        )

    def restricted_to(self, marks: int) -> StencilStructure:
        """Restrict to states with this many marked cells, and leave ``total`` to the caller.

        The conjunctions that need more marks are dropped, and so are the totals of the others.
        """
        conjunctions = (replace(j, total=0) for j in self.conjunctions if j.fewest <= marks)
        return replace(self, total=None).with_conjunctions(conjunctions)

    def _changed(self, change: Callable[[Stencil], Stencil | None]) -> StencilStructure:
        """Change every stencil. A conjunction goes once one of its conditions has none left."""

        def each(stencils: tuple[Stencil, ...]) -> tuple[Stencil, ...]:
            return tuple(sorted(set(filter(None, map(change, stencils)))))

        conjunctions = []
        for conjunction in self.conjunctions:
            conditions = sorted(
                {Condition(each(c.stencils), c.times) for c in conjunction.conditions}
            )
            if all(condition.stencils for condition in conditions):
                conjunctions.append(Conjunction(tuple(conditions), conjunction.total))
        return replace(self, stencils=each(self.stencils)).with_conjunctions(conjunctions)

    def fitted(self) -> StencilStructure:
        cut = self._changed(lambda stencil: stencil.fitted(self.shape, self.wrap))
        whole = [stencil.k for stencil in cut.stencils if stencil.size == self.size]
        total = min([self.size + 1, self.total or self.size + 1, *whole])
        return replace(
            cut,
            stencils=tuple(s for s in cut.stencils if s.k < total),
            total=total if total <= self.size else None,
            conjunctions=tuple(
                conjunction for conjunction in cut.conjunctions if conjunction.fewest < total
            ),
        )

    def transposed(self, axes: Sequence[int]) -> StencilStructure:
        """The same structure with its axes in another order."""
        return replace(
            self._changed(lambda stencil: stencil.transposed(axes)),
            shape=tuple(self.shape[a] for a in axes),
            wrap=tuple(self.wrap[a] for a in axes),
        )

    def identity(self) -> list[object]:
        def listed(stencils: Iterable[Stencil]) -> list[object]:
            return [[stencil.k, stencil.extent, stencil.pattern] for stencil in stencils]

        conjunctions = [
            [[[listed(c.stencils), c.times] for c in part.conditions], part.total]
            for part in self.conjunctions
        ]
        return [self.shape, self.wrap, listed(self.stencils), self.total, conjunctions]

    def extent(self, axis: int) -> int:
        """The most cells along an axis that one placement spans."""
        return max((stencil.extent[axis] for stencil in self.all_stencils), default=1)

    def is_met(self, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        count = marks.sum(axis=tuple(range(len(self.shape))))
        met = (count >= (self.total or self.size + 1)) | self._holds(
            Condition(self.stencils), marks
        )
        for conjunction in self.conjunctions:
            held = [self._holds(condition, marks) for condition in conjunction.conditions]
            met |= np.all([count >= conjunction.total, *held], axis=0)
        return np.asarray(met)

    def _holds(self, condition: Condition, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        if condition.times > 1:
            return _runs(marks, condition.stencils[0].k, self.wrap[0]) >= condition.times
        met = np.zeros(marks.shape[-1], np.bool_)
        for stencil in condition.stencils:
            met |= stencil.is_met(marks, self.wrap).any(axis=tuple(range(len(self.shape))))
        return met

    def placements(self) -> Iterator[tuple[int, list[int]]]:
        """Each placement of a stencil outside the conjunctions, as its threshold and its cells."""
        for unfitted in self.stencils:
            if stencil := unfitted.fitted(self.shape, self.wrap):
                yield from ((stencil.k, c) for c in stencil.placements(self.shape, self.wrap))


def _runs(marks: NDArray[np.bool_], k: int, ring: bool) -> NDArray[np.int64]:
    """How many runs of k marks that do not overlap each column holds."""
    places = np.arange(len(marks))[:, None]
    if ring:
        # No run crosses an unmarked cell, so the ring may be cut there.
        marks = np.take_along_axis(marks, (places + marks.argmin(axis=0)) % len(marks), 0)
    lengths = places - np.maximum.accumulate(np.where(marks, -1, places))
    return np.asarray((marks & (lengths % k == 0)).sum(axis=0))
