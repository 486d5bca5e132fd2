"""Values under a law whose components are settled by independent binary draws."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import sympy
from flint import arb

from reliapoly.engine.automaton import START, Automaton
from reliapoly.engine.build.generic import check_state_rules, machine_structure
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.values.methods import (
    CostedMethod,
    ExpressionPair,
    ProbabilityPair,
    rounded_methods,
)
from reliapoly.exact.block_powers import BlockPowers
from reliapoly.exact.rounding import bits_to_presume_tie, bits_to_prove_tie
from reliapoly.exact.values import by_cheapest, exact_pair
from reliapoly.model.board import Board
from reliapoly.model.description import Description, numeric_shape
from reliapoly.model.draw_chances import Stacked
from reliapoly.model.laws import DrawnLaw, over_draws
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.model.probabilities import MOST_UNEQUAL, ComponentProbabilities
from reliapoly.model.specification import Machine
from reliapoly.model.structure import Structure
from reliapoly.numerics.balls import ball, refined
from reliapoly.numerics.decimals import PAIR_ERROR
from reliapoly.numerics.numbers import Exact, to_sympy
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

Weight = TypeVar("Weight")
_FEW_STATES = 30
_STEP_ERROR = PAIR_ERROR + 2.0**-99
"""What a step in pairs of doubles loses: in its weight, and in its own arithmetic."""


@dataclass(frozen=True, eq=False)
class Drawn:
    """A machine over the draws of a lattice's components, with the law that gives their chances.

    The ``structure`` has one axis more than the lattice, along which lie a component's draws.
    """

    structure: Structure
    law: DrawnLaw

    @classmethod
    def of(cls, system: Description, law: DrawnLaw) -> Drawn:
        """The draws of a system without letters."""
        board = Board.of(numeric_shape(system), system.wrap)
        check_state_rules(system.rule)
        return cls.of_machine(law._rule_machine(system, board), board, law, str(system.rule))

    @classmethod
    def of_machine(cls, machine: Machine, board: Board, law: DrawnLaw, name: str) -> Drawn:
        """The draws for any machine whose step takes the components' states."""
        return cls(machine_structure(*over_draws(law, machine, board), name), law)

    @functools.cached_property
    def chances(self) -> ComponentProbabilities:
        """The chance that each draw is True, shaped like the structure."""
        shape = self.structure.shape[:-1]
        return Stacked(self.law._chances(shape), shape)

    @property
    def _distinct(self) -> ComponentProbabilities:
        """The values of ``chances``, without a visit to each component if they repeat."""
        repeating = self.law._repeating_chances()
        return ComponentProbabilities((*repeating[0], *repeating[1])) if repeating else self.chances

    def exact_pair(self, job: Job) -> ExpressionPair:
        """The chances that the machine's rule is not met and that it is, as SymPy values."""
        unmet, met = exact_pair(self.structure, self.chances, job)
        if all(to_sympy(chance).is_polynomial() for chance in self._distinct.values):
            return unmet, met
        # The chance of a draw may be a quotient whose denominator cancels in each state's chance.
        unmet = sympy.cancel(unmet) if unmet.is_rational_function() else unmet
        return unmet, 1 - unmet

    def bits_to_prove_tie(self) -> float:
        """The further bits at which a chance that cannot be told from a tie is one."""
        distinct, size = self._distinct, self.structure.size
        if not self.law._repeating_chances():
            return bits_to_prove_tie(distinct, size)
        if not distinct.is_rational:
            return bits_to_presume_tie(distinct)
        return 16 + min(size, 1e100) * max(math.log2(c.denominator) for c in distinct.values)

    def certified_pair(self, bits: int, job: Job) -> ProbabilityPair:
        """The same two chances as balls with this many bits of relative accuracy."""
        self._distinct.require_numbers()
        methods = self._methods_by_powers(bits, job)
        if not methods or self.structure.size <= MOST_UNEQUAL:
            methods += self._methods_by_sweeps(bits, job)
        return by_cheapest(methods, bits, job)

    def _methods_by_sweeps(self, bits: int, job: Job) -> list[CostedMethod]:
        order, size = best_sweep_order(self.structure), self.structure.size
        # These methods turn each distinct chance into a fraction first.
        reading = Cost(0 if self.law._repeating_chances() else 300 * PYTHON * size)
        general = rounded_methods(order, self.chances, bits, job)
        methods = [(cost + reading, method) for cost, method in general]
        if job.spread or math.log2(1.01 * size * _STEP_ERROR) > -bits:
            return methods

        def by_pairs() -> ProbabilityPair:
            from reliapoly.engine.values.rescaled import rescaled_pair

            pairs = self.chances.pairs(self.structure.shape)
            if pairs is not None:
                weights = pairs.reshape(-1, 2, 2).take(order.cell_numbers(), axis=0)
                if found := rescaled_pair(order.automaton(job), weights, _STEP_ERROR, job):
                    return found
            return job.cheapest(methods)()

        cost = order.cost(job) + Cost(4 * WORD * order.work + PYTHON * size, 100.0 * size)
        return job.backends(methods, [(cost, by_pairs)])

    def _methods_by_powers(self, bits: int, job: Job) -> list[CostedMethod]:
        """Where the chances repeat, a power of one layer's matrix replaces the sweep."""
        structure, repeating = self.structure, self.law._repeating_chances()
        if not repeating or not isinstance(structure, MachineStructure) or job.compiled is not None:
            return []
        length = structure.shape[structure.axes[0]]
        automaton = best_sweep_order(structure).automaton(job)
        size, spare = automaton.final, length.bit_length() + structure.width.bit_length() + 40

        plans = [(BlockPowers.dense(size), 40 * PYTHON * size * len(automaton.table))]
        if _FEW_STATES < size < length and structure.width == self.law._draws:
            pattern = layer_matrices(automaton, repeating, lambda _: (1, 1))[1]
            plans.append((BlockPowers.by_classes(pattern), 100 * PYTHON * len(automaton.table)))

        def both(plan: BlockPowers) -> list[arb]:
            first, later = layer_matrices(automaton, repeating, lambda c: (ball(1 - c), ball(c)))
            sums = [arb(0), arb(0)]
            for state, value in plan.applied(first[START], later, length - 1, job).items():
                sums[int(automaton.met[state, 0])] += value
            return sums

        def by_powers(plan: BlockPowers) -> ProbabilityPair:
            unmet, met = refined(lambda: both(plan), bits, spare)
            return unmet, met

        return [
            (plan.cost(length, bits + spare) + Cost(seconds), functools.partial(by_powers, plan))
            for plan, seconds in plans
        ]


def layer_matrices(
    automaton: Automaton,
    repeating: tuple[Sequence[Exact], Sequence[Exact]],
    weights_of: Callable[[Exact], tuple[Weight, Weight]],
) -> list[list[dict[int, Weight]]]:
    """The sparse matrices of the first layer and of each later one, with entries in any ring.

    ``weights_of`` turns the chance of a draw into the weights of False and of True.
    """
    first, later = ([weights_of(chance) for chance in chances] for chances in repeating)
    steps, matrices = automaton.sections[0][1], []
    for opening in (first, later):
        rows: list[dict[int, Weight]] = [{state: 1} for state in range(automaton.final)]  # type: ignore[dict-item]
        for step in range(steps):
            weights = opening[step] if step < len(opening) else later[step % len(later)]
            successors = automaton.successors(step).tolist()
            rows = [_after_draw(row, successors, weights) for row in rows]
        matrices.append(rows)
    return matrices


def _after_draw(
    row: dict[int, Weight], successors: list[list[int]], weights: tuple[Weight, Weight]
) -> dict[int, Weight]:
    after: dict[int, Weight] = {}
    for state, value in row.items():
        a, b = successors[state]
        moves = [(a, value)] if a == b else [(a, value * weights[0]), (b, value * weights[1])]  # type: ignore[operator]
        for target, term in moves:
            after[target] = after[target] + term if target in after else term  # type: ignore[operator]
    return after
