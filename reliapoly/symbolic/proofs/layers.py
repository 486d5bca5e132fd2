"""The states of a strip, in the terms in which a written proof defines them.

The engine's automata are faster, but their states are mere numbers. Here a state is a *record* of
the marked cells that still matter, with one value for each part of the rule. The certificate builds
the same states. Cells are numbered layer by layer, and a set of cells is an integer's bits.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import fmpz_poly

from reliapoly.engine.build.generic import structure_of
from reliapoly.errors import TooLargeError
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.model.stencil import Stencil
from reliapoly.model.structure import Condition, StencilStructure
from reliapoly.numerics.integers import LARGEST
from reliapoly.runtime.job import Job
from reliapoly.symbolic.strip import Strip

MOST_STEPS = 3_000_000
"""How many times a placement may be looked at."""
_STEPS_FOR_A_CELL = 15
_MOST_CELLS = 2000


class Shapes(NamedTuple):
    """Met at a placement of one of the stencils. Its value is 1 once it has been."""

    stencils: tuple[Stencil, ...]


class Count(NamedTuple):
    """Met at ``k`` marked cells. Its value is their number, up to ``k``."""

    k: int


class DisjointRuns(NamedTuple):
    """Met at ``m`` runs of ``k``.

    Its value holds the runs found, up to ``m``, and the length modulo ``k`` of the current run. On
    a ring it also holds that of the first run, or -1 until that has ended.
    """

    m: int
    k: int


class Machine(NamedTuple):
    """The minimal state machine of a rule that has no stencils. Its value is its state."""

    successors: tuple[tuple[int, int], ...]
    met: tuple[bool, ...]
    axes: tuple[int, ...] = (0,)
    """The lattice's axes in the order of reading, of which the last varies fastest."""


Part: TypeAlias = Shapes | Count | DisjointRuns | Machine
Value: TypeAlias = tuple[int, ...]
Placed: TypeAlias = list[list[tuple[int, int]]]
"""For each part, its placements: a threshold and a set of cells."""


class State(NamedTuple):
    """``assumed`` is the record that a ring is taken to end with."""

    record: int
    values: tuple[Value, ...]
    assumed: int = 0


@dataclass(frozen=True)
class Definition:
    """A strip as plain data, with the growing axis first."""

    section: tuple[int, ...]
    wrap: tuple[bool, ...]
    parts: tuple[Part, ...]
    alternatives: tuple[tuple[int, ...], ...]
    """The rule is met when all the parts that one of these lists are."""

    @property
    def width(self) -> int:
        """The number of cells in a layer."""
        return math.prod(self.section)

    @property
    def stencils(self) -> list[Stencil]:
        """The stencils of all parts."""
        return [s for part in self.parts if isinstance(part, Shapes) for s in part.stencils]

    @property
    def span(self) -> int:
        """The most layers that a placement spans."""
        return max((stencil.extent[0] for stencil in self.stencils), default=1)

    @property
    def is_local(self) -> bool:
        """Whether the rule asks for one placement and nothing else."""
        return len(self.parts) == 1 and isinstance(self.parts[0], Shapes)


def definition_of(strip: Strip) -> Definition:
    """The strip's rule as it was given: nothing is simplified for the size of a layer."""
    structure = structure_of(strip.system.subs({strip.letter: LARGEST}))
    if isinstance(structure, MachineStructure):
        # The machine closes any ring by itself, so to the proof every axis is open.
        section = tuple(structure.shape[axis] for axis in structure.axes[1:])
        machine = Machine(structure.successors, structure.met, structure.axes)
        return Definition(section, (False,) * len(structure.shape), (machine,), ((0,),))
    assert isinstance(structure, StencilStructure)
    others = [axis for axis in range(len(structure.shape)) if axis != strip.axis]
    turned = structure.transposed([strip.axis, *others])

    def part(condition: Condition) -> Part:
        if condition.times == 1:
            return Shapes(condition.stencils)
        return DisjointRuns(condition.times, condition.stencils[0].k)

    alternatives: list[list[Part]] = [[Shapes(turned.stencils)]] if turned.stencils else []
    alternatives += [[Count(turned.total)]] if turned.total else []
    for each in turned.conjunctions:
        alternatives.append([*map(part, each.conditions), *[Count(each.total)] * bool(each.total)])
    parts = tuple(dict.fromkeys(itertools.chain(*alternatives)))
    numbered = tuple(tuple(map(parts.index, each)) for each in alternatives)
    return Definition(turned.shape[1:], turned.wrap, parts, numbered)


class Reader:
    """Moves the states of one strip. It refuses to take more than ``MOST_STEPS``."""

    def __init__(self, definition: Definition, job: Job) -> None:
        self.definition, self._job, self._steps = definition, job, 0
        width, span = definition.width, definition.span
        if width * span > _MOST_CELLS:
            raise TooLargeError(f"a state would cover more than {_MOST_CELLS:,} components")
        self.placed = self._placed(2 * span - 1, False)
        self._cells = range(width * (span - 1), width * span)
        self._moves: dict[State, dict[State, fmpz_poly]] = {}
        first = -1 if definition.wrap[0] else 0
        values = (
            (0, 0, first) if isinstance(part, DisjointRuns) else (int(isinstance(part, Machine)),)
            for part in definition.parts
        )
        self.start = State(0, tuple(values))

    def spend(self, steps: int) -> None:
        """Count work towards the limit."""
        self._job.tick("finding the states of the proof", min(1, self._steps / MOST_STEPS))
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise TooLargeError(f"its states take more than {MOST_STEPS:,} steps to find")

    def _placed(self, layers: int, ring: bool) -> Placed:
        shape, wrap = (layers, *self.definition.section), (ring, *self.definition.wrap[1:])

        def placements(part: Part) -> Iterator[tuple[int, int]]:
            for stencil in part.stencils if isinstance(part, Shapes) and layers else ():
                extent = tuple(map(min, stencil.extent, shape))
                # A window is only cut here, since fitting would also shrink one with k = 1.
                cut = stencil.fitted(shape, wrap) if stencil.pattern else Stencil(stencil.k, extent)
                if cut:
                    self.spend(cut.size * math.prod(shape))
                    yield from (
                        (cut.k, sum(1 << c for c in x)) for x in cut.placements(shape, wrap)
                    )

        return [list(placements(part)) for part in self.definition.parts]

    def is_met(self, state: State, at_end: bool) -> bool:
        """Whether the rule is met if the strip ends here, or else whatever follows."""

        def holds(part: Part, value: Value) -> bool:
            if isinstance(part, DisjointRuns):
                joined = at_end and value[2] >= 0 and value[1] + value[2] >= part.k
                return value[0] + joined >= part.m
            if isinstance(part, Machine):
                return part.met[value[0]] if at_end else value[0] == 0
            return value[0] >= (part.k if isinstance(part, Count) else 1)

        held = list(map(holds, self.definition.parts, state.values))
        return any(all(held[i] for i in each) for each in self.definition.alternatives)

    def _read(self, state: State, cell: int, mark: int, placed: Placed) -> State:
        record, kept, values = state.record | mark << cell, 0, []
        for part, value, own in zip(self.definition.parts, state.values, placed, strict=True):
            for k, cells in own:
                found, unread = (record & cells).bit_count(), (cells >> cell + 1).bit_count()
                if unread and found + unread >= k:
                    kept |= cells
                elif found >= k and cells >> cell == 1:
                    value = (1,)
            if isinstance(part, Count):
                value = (min(part.k, value[0] + mark),)
            elif isinstance(part, Machine):
                value = (part.successors[value[0]][mark],)
            elif isinstance(part, DisjointRuns):
                runs, length, first = value
                if mark:
                    runs = min(part.m, runs + (length + 1 == part.k))
                    value = (runs, (length + 1) % part.k, first)
                else:
                    value = (runs, 0, length if first < 0 else first)
            values.append(value)
        return State(record & kept, tuple(values))

    def _swept(self, start: State, cells: Sequence[int], placed: Placed) -> dict[State, fmpz_poly]:
        front = {start: fmpz_poly([1])}
        for cell in cells:
            self.spend(2 * len(front) * (_STEPS_FOR_A_CELL + sum(map(len, placed))))
            after: dict[State, fmpz_poly] = {}
            for (state, weight), mark in itertools.product(front.items(), (0, 1)):
                target = self._read(state, cell, mark, placed)
                if not self.is_met(target, False):
                    after[target] = weight.left_shift(mark) + after.get(target, 0)
            front = after
        return front

    def moves(self, state: State) -> dict[State, fmpz_poly]:
        """The states after one more layer, each with the layers counted by their marked cells."""
        own = state._replace(assumed=0)
        if own not in self._moves:
            self._moves[own] = self._swept(own, self._cells, self.placed)
        self.spend(_STEPS_FOR_A_CELL * len(self._moves[own]))
        return {
            State(after.record >> self.definition.width, after.values, state.assumed): weight
            for after, weight in self._moves[own].items()
        }

    def after(self, state: State, layer: int) -> State | None:
        """The state after this layer, or None if the rule is then met whatever follows."""
        now = state
        for bit, cell in enumerate(self._cells):
            now = self._read(now, cell, layer >> bit & 1, self.placed)
        if self.is_met(now, False):
            return None
        return State(now.record >> self.definition.width, now.values, state.assumed)

    def reached(self, starts: Sequence[State]) -> dict[State, dict[State, fmpz_poly]]:
        """Every state that these lead to, with its moves."""
        rows: dict[State, dict[State, fmpz_poly]] = {}
        waiting = list(starts)
        for state in waiting:
            if state not in rows:
                rows[state] = self.moves(state)
                waiting += (after for after in rows[state] if after not in rows)
        return rows

    def short_ring(self, layers: int) -> fmpz_poly:
        """The markings of a whole ring that do not meet the rule, by their marked cells."""
        cells = range(layers * self.definition.width)
        ends = self._swept(self.start, cells, self._placed(layers, True))
        return sum((w for state, w in ends.items() if not self.is_met(state, True)), fmpz_poly())
