"""Count the runs of a line or ring while its cells are read in order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, cast

from reliapoly.model.specification import MET, MachineState, Specification


class ClusterState(NamedTuple):
    """What a count of runs has to remember. Sizes are kept only as far as they matter."""

    size: int
    """The marked cells of the cluster that can still grow, or 0 if there is none."""
    gap: int
    """The unmarked cells since that cluster's last marked one."""
    lead: int
    """On a ring, the unmarked cells before the first marked one."""
    first: int | None
    """The size of the first cluster, which the last may join: None until it has ended, and 0 if
    no cluster can join it, as on a line."""


@dataclass(frozen=True)
class RunCounter:
    """A machine with finitely many states that counts runs as ``Runs`` defines them.

    The number of runs is the sum of the gains of all steps, plus ``last_gain`` of the final state.
    No gain is negative.

    Examples
    --------
    >>> counter = RunCounter(3, overlap=2)
    >>> state, runs = counter.start, 0
    >>> for marked in [True] * 5:
    ...     state, gain = counter.step(state, marked)
    ...     runs += gain
    >>> runs + counter.last_gain(state)
    3
    """

    k: int
    overlap: int = 0
    sparse: int = 0
    counting: str | None = None
    ring: bool = False

    @property
    def start(self) -> ClusterState:
        """The state before the first cell."""
        return ClusterState(0, 0, 0, None if self.ring else 0)

    def runs_in(self, size: int, closes_ring: bool = False) -> int:
        """What a cluster of this many marked cells counts."""
        if size < self.k:
            return 0
        if self.counting is not None:
            return int(self.counting == "at-least" or size == self.k)
        return (size - (0 if closes_ring else self.overlap)) // (self.k - self.overlap)

    def _gained(self, size: int) -> int:
        """The runs of a growing cluster that no later cell can undo."""
        return self.runs_in(size) if self.counting is None else 0

    def _reduced(self, size: int) -> int:
        """The least size from which on a cluster gains the same as from this one."""
        if self.counting is not None:
            return min(size, self.k + (self.counting == "exactly"))
        return min(size, self.k + (size - self.k) % (self.k - self.overlap))

    def step(self, state: ClusterState, marked: bool) -> tuple[ClusterState, int]:
        """The state after one more cell, and the runs that are gained by it."""
        size, gap, lead, first = state
        if marked:
            gain = self._gained(size + 1) - self._gained(size)
            return ClusterState(self._reduced(size + 1), 0, lead, first), gain
        if size and gap < self.sparse:
            return ClusterState(size, gap + 1, lead, first), 0
        if first is not None:
            return ClusterState(0, 0, lead, first), self.runs_in(size) - self._gained(size)
        if size:
            return ClusterState(0, 0, lead, size), 0
        if lead < self.sparse:
            return ClusterState(0, 0, lead + 1, None), 0
        return ClusterState(0, 0, 0, 0), 0

    def last_gain(self, state: ClusterState) -> int:
        """The runs that are gained if the cells end in this state."""
        size, gap, lead, first = state
        joins = gap + lead <= self.sparse
        if first is None:
            return self.runs_in(size, joins) - self._gained(size)
        runs = self.runs_in(first + size) if joins else self.runs_in(first) + self.runs_in(size)
        return runs - self._gained(first) - self._gained(size)

    def at_least(self, m: int) -> Specification:
        """The machine that is met by m runs or more."""

        def step(state: MachineState, marked: bool) -> MachineState:
            own, runs = cast(tuple[ClusterState, int], state)
            own, gain = self.step(own, marked)
            return MET if runs + gain >= m else (own, runs + gain)

        def is_met(state: MachineState) -> bool:
            own, runs = cast(tuple[ClusterState, int], state)
            return runs + self.last_gain(own) >= m

        return Specification((self.start, 0), step, is_met)
