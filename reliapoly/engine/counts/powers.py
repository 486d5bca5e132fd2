"""The first few counts of a state machine on a long line, by squaring its matrix."""

from __future__ import annotations

from flint import fmpz_mat

from reliapoly.engine.automaton import START
from reliapoly.model.machine_structures import MachineStructure
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job


def powers_cost(structure: MachineStructure, top: int, bits: float) -> Cost:
    """What ``counts_by_powers`` takes, if the counts have this many bits."""
    states, terms, words = len(structure.met), float(min(top + 1, 10**50)), 1 + min(bits, 1e50) / 64
    product = 20 * PYTHON + states**2 * (10 + states * words**1.6) * WORD
    return Cost(
        structure.size.bit_length() * terms * (terms + 1) / 2 * product,
        3 * terms * states**2 * 8 * (words + 2),
    )


def counts_by_powers(structure: MachineStructure, top: int, mark: int, job: Job) -> list[int]:
    """Count the markings that do not meet the rule, for 0 to ``top`` cells whose mark is ``mark``.

    A matrix of polynomials is held as the list of its coefficients, and cut after degree ``top``.
    """
    states, length = len(structure.met), structure.size
    power = [fmpz_mat(states, states) for _ in range(top + 2)]
    for state, successors in enumerate(structure.successors):
        power[0][state, successors[1 - mark]] = power[1][state, successors[mark]] = 1
    values = [fmpz_mat(states, 1, [int(not met) for met in structure.met])]
    values += [fmpz_mat(states, 1)] * top

    def product(left: list[fmpz_mat], right: list[fmpz_mat], share: float) -> list[fmpz_mat]:
        result = []
        for j in range(top + 1):
            job.tick("counting", share)
            result.append(sum((left[i] * right[j - i] for i in range(j)), left[j] * right[0]))
        return result

    for bit in range(length.bit_length()):
        share = bit / length.bit_length()
        if bit:
            power = product(power, power, share)
        if length >> bit & 1:
            values = product(power, values, share)
    return [int(value[START, 0]) for value in values]
