"""Values of systems whose components have several states."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from reliapoly.engine.automaton import START
from reliapoly.engine.build.generic import check_state_rules, structure_of
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.values.methods import (
    ExpressionPair,
    ProbabilityPair,
)
from reliapoly.errors import TooLargeError
from reliapoly.exact import values
from reliapoly.exact.draws import Drawn
from reliapoly.exact.laws import Outcomes
from reliapoly.exact.polynomials import expression
from reliapoly.exact.rounding import bits_to_prove_tie
from reliapoly.model.board import Board
from reliapoly.model.description import Description, numeric_shape
from reliapoly.model.level_rules import Below, level_machine
from reliapoly.model.logic import Rule, all_of, any_of
from reliapoly.model.multi_state import MultiState
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.specification import MET, MachineState, Positional, product
from reliapoly.model.structure import Structure
from reliapoly.numerics.numbers import Exact, to_sympy
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job

_MOST_AS_FRACTIONS = 5000
"""For more unequal floats than this, reading them as fractions takes longer than a sweep."""


def multi_state_outcomes(
    system: Description, law: MultiState, unless: Rule | None = None
) -> Outcomes:
    """A system without letters. With ``unless``, its rule counts only where that one is not met."""
    law._check(system)
    board = Board.of(numeric_shape(system), system.wrap)
    if unless is None and (binary := _as_binary(system, law, board)):
        return binary
    for part in [*system.rule._parts(), *(unless._parts() if unless else ())]:
        if isinstance(part, Below):
            check_state_rules(part.rule)
    machine = level_machine(system.rule, board, law.states)
    if unless is not None:
        machine = _without(machine, level_machine(unless, board, law.states))
    return _ByStates.of_machine(machine, board, law, str(system.rule))


def _without(wanted: Positional, unwanted: Positional) -> Positional:
    """The machine that is met when the first is and the second is not. None is "never met"."""
    period = product(all, [wanted, unwanted]).period

    def moved(machine: Positional, own: MachineState, position: int, state: bool) -> MachineState:
        place = position % (machine.period or position + 1)
        return MET if own is MET else machine.step(own, place, state)

    def step(both: MachineState, position: int, state: bool) -> MachineState:
        if both is None:
            return None
        first, second = cast(tuple[MachineState, MachineState], both)
        second = moved(unwanted, second, position, state)
        return None if second is MET else (moved(wanted, first, position, state), second)

    def is_met(both: MachineState) -> bool:
        if both is None:
            return False
        first, second = cast(tuple[MachineState, MachineState], both)
        return (first is MET or wanted.is_met(first)) and not (
            second is MET or unwanted.is_met(second)
        )

    return Positional((wanted.start, unwanted.start), step, is_met, period)


@dataclass(frozen=True, eq=False)
class _Binary:
    """A system whose rules all draw one line between failed and working states."""

    structure: Structure
    chances: ComponentProbabilities

    def exact_pair(self, job: Job) -> ExpressionPair:
        return values.exact_pair(self.structure, self.chances, job)

    def certified_pair(self, bits: int, job: Job) -> ProbabilityPair:
        return values.certified_pair(self.structure, self.chances, bits, job)

    def bits_to_prove_tie(self) -> float:
        return bits_to_prove_tie(self.chances, self.structure.size)


def _as_binary(system: Description, law: MultiState, board: Board) -> _Binary | None:
    """The binary system that this one is, if it is one: every method for those then applies."""
    parts = system.rule._parts()
    below = {part: part for part in parts if isinstance(part, Below)}
    failed = {sum(state < part.level for state in law.states) for part in below.values()}
    if len(below) < len(parts) or len(failed) > 1:
        return None
    if law._floats and board.size > _MOST_AS_FRACTIONS:
        return None
    (rows, index), count = law._rows(), failed.pop()
    if not all(isinstance(chance, Fraction) for row in rows for chance in row):
        return None
    numbers: dict[Exact, int] = {}
    own = [numbers.setdefault(sum(row[:count]) / sum(row), len(numbers)) for row in rows]
    cells = None if len(numbers) == 1 else np.array(own, np.int32)[index].reshape(board.shape)
    rule = any_of(
        all_of(below[part].rule for part in each._demands())  # type: ignore[index]
        for each in system.rule._alternatives()
    )
    structure = structure_of(Description(system.shape, rule, system.wrap)).fitted()
    return _Binary(structure, ComponentProbabilities(tuple(numbers), cells))


class _ByStates(Drawn):
    """Draws whose exact results are polynomials in the states' own chances, with no quotients."""

    def exact_pair(self, job: Job) -> ExpressionPair:
        law = cast(MultiState, self.law)
        if law._floats or all(isinstance(x, Fraction) for row in law._rows()[0] for x in row):
            return super().exact_pair(job)
        rows, index = law._rows()
        symbols, weights = _polynomials(rows)
        order, draws = best_sweep_order(self.structure), law._draws
        terms = min(self.structure.size, values.MOST_TERMS)
        job.begin(order.cost(job) + Cost(order.work * PYTHON * (20 + 0.5 * terms)))
        automaton = order.automaton(job)
        steps = automaton.schedule(0, automaton.cells).reshape(-1, draws).tolist()
        components = (order.cell_numbers()[::draws] // draws).tolist()
        one = weights[0][0].context().constant(1)
        reached = {START: one}
        for done, (own_steps, component) in enumerate(zip(steps, components, strict=True)):
            job.tick("sweeping", done / len(steps))
            after: dict[int, fmpq_mpoly] = {}
            for state, weight in enumerate(weights[0 if index is None else index[component]]):
                targets = np.array(list(reached))
                for draw, step in enumerate(own_steps):
                    targets = automaton.successors(step)[targets, int(draw == state)]
                for target, value in zip(targets.tolist(), reached.values(), strict=True):
                    after[target] = after.get(target, 0) + value * weight
            reached, sizes = after, list(map(len, after.values()))
            if max(sizes) > values.MOST_TERMS or sum(sizes) > 50 * values.MOST_TERMS:
                raise TooLargeError(
                    f"{job.subject} has more than {values.MOST_TERMS:,} terms, which is the "
                    "limit; try fewer distinct symbols"
                )
        met = automaton.met[:, 0]
        unmet_sum, met_sum = (
            sum((value for end, value in reached.items() if met[end] == wanted), 0 * one)
            for wanted in (False, True)
        )
        return expression(unmet_sum.terms(), symbols), expression(met_sum.terms(), symbols)


def _polynomials(
    rows: Sequence[Sequence[Exact]],
) -> tuple[Sequence[sympy.Expr], list[list[fmpq_mpoly]]]:
    """The symbols and other irrational parts of some chances, and each chance as a polynomial."""
    own, read = sympy.sring([to_sympy(x) for row in rows for x in row], domain=sympy.QQ)
    ring = fmpq_mpoly_ctx.get(("x", len(own.symbols)), "lex")
    weights = (
        ring.from_dict({e: fmpq(int(c.numerator), int(c.denominator)) for e, c in each.items()})
        for each in read
    )
    return own.symbols, [[next(weights) for _ in row] for row in rows]
