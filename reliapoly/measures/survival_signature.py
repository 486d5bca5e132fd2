"""The survival signature of a system whose components are of several types."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy
from flint import fmpq
from numpy.typing import NDArray

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.sweep import Objects, as_integers, sweep_backwards
from reliapoly.errors import InputError, quoted
from reliapoly.exact.counts import binomials
from reliapoly.exact.polynomials import expression
from reliapoly.exact.values import rational
from reliapoly.measures.signatures import every_working_count
from reliapoly.model import letters
from reliapoly.model.cell_formula import CellFormula
from reliapoly.model.cells import per_cell
from reliapoly.model.description import Description
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.kronecker import slot_for, unpack
from reliapoly.numerics.numbers import exact_number
from reliapoly.runtime.costs import PYTHON, STEP, WORD, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalSignature(Mapping[tuple[int, ...], sympy.Expr], Displayed):
    """From (l_1, l_2, …) to the exact chance that the system works when l_k of type k work.

    Attributes
    ----------
    system
        The system that the result belongs to.
    types
        The labels of the types, sorted. The first is type 1.
    sizes
        How many components each type has.
    counts
        The number of working states, by the same keys.
    """

    system: Description
    types: tuple[int | str, ...]
    sizes: tuple[int, ...]
    counts: Mapping[tuple[int, ...], int]

    def __getitem__(self, working: tuple[int, ...] | int) -> sympy.Expr:
        key = working if isinstance(working, tuple) else (working,)
        return rational(fmpq(self.counts[key], math.prod(map(math.comb, self.sizes, key))))

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(self.counts)

    def __len__(self) -> int:
        return len(self.counts)

    def __repr__(self) -> str:
        if len(self) > 64:
            return f"<survival signature of {self.system}, for types of sizes {self.sizes}>"
        return repr(dict(self))

    @property
    def symbols(self) -> tuple[sympy.Expr, ...]:
        """The plain symbols p_1, q_1, p_2, q_2, …, or p and q for one type."""
        if len(self.types) == 1:
            return letters.p, letters.q
        numbers = range(1, len(self.types) + 1)
        return tuple(sympy.Symbol(f"{letter}_{k}") for k in numbers for letter in "pq")

    def reliability(self) -> sympy.Expr:
        """The reliability as a polynomial in ``symbols``, homogeneous in each type.

        Returns
        -------
        sympy.Expr
            A component of type k works with the chance p_k, and has failed with the chance q_k.

        Examples
        --------
        >>> from reliapoly import system
        >>> system("2-out-of-2:F").survival_signature([1, 2]).reliability()
        p_1*p_2 + p_1*q_2 + p_2*q_1
        """
        terms = (
            ([e for n, size in zip(key, self.sizes, strict=True) for e in (n, size - n)], count)
            for key, count in self.counts.items()
        )
        return expression(terms, self.symbols)


def survival_signature(system: Description, types: object, job: Job) -> SurvivalSignature:
    """See ``System.survival_signature``."""
    structure = monotone_structure(system, "a survival signature")
    if isinstance(types, str):
        formula = CellFormula(types, len(structure.shape))
        types = formula if formula.used else formula()
    labels, index = per_cell(structure.shape, 1 if types is None else types, "types", _label)
    if index is None:
        working = every_working_count(system, job)[::-1]
        counts: dict[tuple[int, ...], int] = {(n,): count for n, count in enumerate(working)}
        return SurvivalSignature(system, labels, (structure.size,), counts)
    order = sorted(labels, key=lambda label: (isinstance(label, str), label))
    ranks = {label: rank for rank, label in enumerate(order)}
    index = np.array([ranks[label] for label in labels], np.int32)[index]
    sizes = tuple(np.bincount(index.reshape(-1)).tolist())
    unmet = _unmet_counts(structure, index, sizes, job)
    if system.kind == "F":
        working = unmet[::-1]
    else:
        every = map(math.prod, itertools.product(*(binomials(size, size) for size in sizes)))
        working = [total - count for total, count in zip(every, unmet, strict=True)]
    keys = itertools.product(*(range(size + 1) for size in sizes))
    return SurvivalSignature(system, tuple(order), sizes, dict(zip(keys, working, strict=True)))


def _label(entry: object) -> int | str:
    try:
        number = exact_number(int(entry) if isinstance(entry, np.bool_) else entry)
        if isinstance(number, Fraction) and number.denominator == 1:
            return int(number)
    except ValueError:
        pass
    if not isinstance(entry, str) or not entry.strip():
        raise InputError(f"a type is a whole number or a word, not {quoted(entry)}")
    return entry.strip()


def _unmet_counts(
    structure: Structure, index: NDArray[np.int32], sizes: tuple[int, ...], job: Job
) -> list[int]:
    """Count the markings that do not meet the rule, by their marks of each type, row by row.

    Each state's counts are packed into one integer, so that a mark is a shift.
    """
    order, slot = best_sweep_order(structure), slot_for(structure.size)
    terms = math.prod(size + 1 for size in sizes)
    held = float(min(terms, 10**100))
    conjunctions = structure.conjunctions if isinstance(structure, StencilStructure) else ()
    passes = 1 + len({conjunction.total for conjunction in conjunctions} - {0})
    seconds = passes * (
        order.work * (2 * PYTHON + 0.09 * WORD * held * slot) + structure.size * STEP
    )
    memory = 4 * order.states * (40 + held * slot / 8) + held * (700 + slot / 4)
    job.begin(order.cost(job) + Cost(seconds + held * 300 * PYTHON, memory))
    automaton = order.automaton(job)
    strides = [math.prod(size + 1 for size in sizes[k + 1 :]) for k in range(len(sizes))]
    shifts = np.array([[slot * stride] for stride in strides], object)
    own = index.reshape(-1)[order.cell_numbers()]

    def combine(cell: int, unmarked: Objects, marked: Objects) -> Objects:
        total: Objects = unmarked + (marked << shifts[own[cell]])
        return total

    # Each count has a known number of marks, so a total only selects the terminal vector.
    @functools.cache
    def counts(column: bytes) -> list[int]:
        unmet = as_integers(~np.frombuffer(column, np.bool_))
        packed = sweep_backwards(automaton, unmet, combine, job) if unmet.any() else 0
        return unpack(packed, slot, terms)

    by_marks = [counts(column.tobytes()) for column in automaton.met.T]
    marks = map(sum, itertools.product(*(range(size + 1) for size in sizes)))
    return [by_marks[min(count, len(by_marks) - 1)][at] for at, count in enumerate(marks)]
