"""What the engine sees of a system: a lattice of numbers, and stencils that slide over it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from reliapoly.model.stencil import Stencil


@dataclass(frozen=True, order=True)
class Condition:
    """Met when one of its stencils is, at ``times`` placements that share no cell.

    Only a single block on a line is ever asked for more than once.
    """

    stencils: tuple[Stencil, ...]
    times: int = 1


@dataclass(frozen=True, order=True)
class Joint:
    """Met when all of its conditions are, and at least ``total`` cells are marked."""

    conditions: tuple[Condition, ...]
    total: int = 0

    @property
    def fewest(self) -> int:
        """A number of marked cells below which it is never met."""
        each = (c.times * min(s.k for s in c.stencils) for c in self.conditions)
        return max([self.total, *each])


@dataclass(frozen=True)
class Structure:
    """A lattice whose rule is met when a stencil is, or a joint, or ``total`` cells are marked.

    A cell is marked when it has failed in an ``:F`` system, and when it works in a ``:G`` system.
    A stencil is met at one place. A joint can depend on places that lie far apart, so methods that
    rest on clusters or neighbourhoods do not apply to a structure that has one.
    """

    shape: tuple[int, ...]
    wrap: tuple[bool, ...]
    stencils: tuple[Stencil, ...]
    total: int | None = None
    joints: tuple[Joint, ...] = ()

    @property
    def size(self) -> int:
        """The number of components."""
        return math.prod(self.shape)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The conditions of all joints, each once."""
        return tuple(sorted({c for joint in self.joints for c in joint.conditions}))

    @property
    def all_stencils(self) -> tuple[Stencil, ...]:
        """The stencils, with those of the joints."""
        return self.stencils + tuple(s for c in self.conditions for s in c.stencils)

    @property
    def counted(self) -> int:
        """The number of marked cells past which their count tells nothing more."""
        return max([self.total or 0, *(joint.total for joint in self.joints)])

    @property
    def can_be_met(self) -> bool:
        """Whether a fitted rule is met when every cell is marked."""
        return bool(self.stencils or self.total or self.joints)

    def with_joints(self, joints: Iterable[Joint]) -> Structure:
        """The structure with these joints, the simple ones turned into stencils and a total."""
        stencils, totals, kept = set(self.stencils), [self.total], set()
        for joint in joints:
            if not joint.conditions:
                totals.append(joint.total)
            elif len(joint.conditions) == joint.conditions[0].times == 1 and not joint.total:
                stencils.update(joint.conditions[0].stencils)
            else:
                kept.add(joint)
        total = min(filter(None, totals), default=None)
        return replace(
            self, stencils=tuple(sorted(stencils)), total=total, joints=tuple(sorted(kept))
        )

    def of_condition(self, condition: Condition) -> Structure:
        """The same lattice with one condition as its whole rule."""
        return Structure(self.shape, self.wrap, ()).with_joints([Joint((condition,))])

    def among(self, marks: int) -> Structure:
        """The fitted rule, less its total, as it acts on the markings of this many cells."""
        joints = (replace(j, total=0) for j in self.joints if j.fewest <= marks)
        return replace(self, total=None).with_joints(joints)

    def _changed(self, change: Callable[[Stencil], Stencil | None]) -> Structure:
        """Change every stencil. A joint goes once one of its conditions has none left."""

        def each(stencils: tuple[Stencil, ...]) -> tuple[Stencil, ...]:
            return tuple(sorted(set(filter(None, map(change, stencils)))))

        joints = []
        for joint in self.joints:
            conditions = sorted({Condition(each(c.stencils), c.times) for c in joint.conditions})
            if all(condition.stencils for condition in conditions):
                joints.append(Joint(tuple(conditions), joint.total))
        return replace(self, stencils=each(self.stencils)).with_joints(joints)

    def fitted(self) -> Structure:
        """The same structure with its stencils cut to the lattice, and idle rules left out."""
        cut = self._changed(lambda stencil: stencil.fitted(self.shape, self.wrap))
        whole = [stencil.k for stencil in cut.stencils if stencil.size == self.size]
        total = min([self.size + 1, self.total or self.size + 1, *whole])
        return replace(
            cut,
            stencils=tuple(s for s in cut.stencils if s.k < total),
            total=total if total <= self.size else None,
            joints=tuple(joint for joint in cut.joints if joint.fewest < total),
        )

    def transposed(self, axes: Sequence[int]) -> Structure:
        """The same structure with its axes in another order."""
        return replace(
            self._changed(lambda stencil: stencil.transposed(axes)),
            shape=tuple(self.shape[a] for a in axes),
            wrap=tuple(self.wrap[a] for a in axes),
        )

    def with_side(self, axis: int, side: int) -> Structure:
        """The same rule on a lattice with one side changed."""
        return replace(self, shape=(*self.shape[:axis], side, *self.shape[axis + 1 :]))

    def extent(self, axis: int) -> int:
        """The most cells along an axis that one placement spans."""
        return max((stencil.extent[axis] for stencil in self.all_stencils), default=1)

    def is_met(self, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether a fitted rule is met, for each marking along the last axis of an array."""
        count = marks.sum(axis=tuple(range(len(self.shape))))
        met = (count >= (self.total or self.size + 1)) | self._holds(
            Condition(self.stencils), marks
        )
        for joint in self.joints:
            held = [self._holds(condition, marks) for condition in joint.conditions]
            met |= np.all([count >= joint.total, *held], axis=0)
        return np.asarray(met)

    def _holds(self, condition: Condition, marks: NDArray[np.bool_]) -> NDArray[np.bool_]:
        if condition.times > 1:
            return _runs(marks, condition.stencils[0].k, self.wrap[0]) >= condition.times
        met = np.zeros(marks.shape[-1], np.bool_)
        for stencil in condition.stencils:
            met |= stencil.is_met(marks, self.wrap).any(axis=tuple(range(len(self.shape))))
        return met

    def placements(self) -> Iterator[tuple[int, list[int]]]:
        """Each placement of a stencil outside the joints, as its threshold and its cells."""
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
