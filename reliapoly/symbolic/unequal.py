"""The recurrence of a strip or a family whose components have unequal probabilities."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict

import sympy

from reliapoly.model.description import Description
from reliapoly.runtime.costs import SYMPY, Cost
from reliapoly.runtime.job import Job
from reliapoly.symbolic.families.recognition import find_family, has_rule_letters, run_family
from reliapoly.symbolic.layer_machine import layer_machine
from reliapoly.symbolic.strip import Strip, strip_of
from reliapoly.symbolic.unequal_parts import IndexedChances, R, UnequalRecurrence, clause
from reliapoly.symbolic.unequal_runs import run_recurrence


def unequal_recurrence(
    system: Description, p: object, q: object, axis: int | None, basis: str, job: Job
) -> UnequalRecurrence:
    """From the runs where the system is such a family, and otherwise one for each state."""
    chances = IndexedChances.of(system, p, q, basis)
    family = (run_family if has_rule_letters(system) else find_family)(system, axis)
    if family is None:
        return state_recurrences(strip_of(system, axis), chances, job)
    job.begin(Cost(100 * SYMPY))
    return run_recurrence(family, chances)


def state_recurrences(strip: Strip, chances: IndexedChances, job: Job) -> UnequalRecurrence:
    """R_s(n) is the chance that the first n layers lead to the state s of the minimal automaton."""
    machine, system, n, axis = layer_machine(strip, job), strip.system, strip.letter, strip.axis
    moves = int((machine.successors >= 0).sum())
    job.begin(Cost(3 * SYMPY * moves, 1000.0 * moves))
    across = (range(1, side + 1) for a, side in enumerate(system.shape) if a != axis)
    cells = [chances.at([*at[:axis], n, *at[axis:]], system) for at in itertools.product(*across)]

    @functools.cache
    def chance_of(layers: bytes) -> sympy.Expr:
        """A set of layers, with a flag for each, is split on its first cell unless that is idle."""
        if len(layers) == 1:
            return sympy.Integer(layers[0])
        half = len(layers) // 2
        unmarked, marked = chance_of(layers[:half]), chance_of(layers[half:])
        x, y = cells[-half.bit_length()]
        return unmarked if layers[:half] == layers[half:] else x * unmarked + y * marked

    functions = [sympy.Function(f"R_{state + 1}") for state in range(len(machine.labels))]
    entering = [defaultdict[sympy.Expr, list[sympy.Expr]](list) for _ in functions]
    for source, row in enumerate(machine.successors):
        job.tick("writing the recurrences", source / len(functions))
        for target in set(row.tolist()) - {-1}:
            entering[target][chance_of((row == target).tobytes())].append(functions[source](n - 1))
    steps = [sympy.Add(*(c * sympy.Add(*terms) for c, terms in x.items())) for x in entering]
    unmet = sympy.Add(*(f(n) for f in itertools.compress(functions, machine.unmet)))
    return UnequalRecurrence(
        sympy.Eq(R(n), unmet if system.kind == "F" else 1 - unmet, evaluate=False),
        0,
        tuple(clause(f(0), int(state == 0)) for state, f in enumerate(functions)),
        tuple(clause(f(n), step, n >= 1) for f, step in zip(functions, steps, strict=True)),
        R(n),
        machine.labels,
        system,
        axis + 1,
        chances.p,
        chances.q,
        machine.memory,
    )
