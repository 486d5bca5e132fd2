"""The reliability of a ring as a trace, or by an automaton where no trace gives it."""

from __future__ import annotations

import contextlib
import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import sympy

from reliapoly.engine.automaton import Automaton
from reliapoly.errors import TooLargeError
from reliapoly.exact.chain import Chain, chain_cost, chain_of, explored_states, lumped_chain
from reliapoly.exact.counts import binomials, unmet_counts
from reliapoly.exact.layers import Move, layers_of, open_strip_order
from reliapoly.model.description import Description
from reliapoly.numerics.kronecker import slot_for, unpack
from reliapoly.runtime.costs import PYTHON, SYMPY, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job
from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.layer_machine import is_local, is_ring, layer_machine, word_text
from reliapoly.symbolic.strip import Strip

_WIDEST_LAYER = 12


@dataclass(frozen=True)
class RingTrace(Displayed):
    """R(n) = tr matrix^n for n ≥ ``valid_from``, with p + q = 1; for ``:G``, 1 minus that trace.

    Attributes
    ----------
    matrix
        A transfer matrix of the open strip. Its states are merged only where the same layers may
        follow them, and are not lumped, since lumping does not keep the trace.
    states
        A label for each state, which spells the last layers of one member, 1 for failed.
    valid_from
        The length of the ring from which on the formula holds.
    initial
        R(0), R(1), …, for the rings that are shorter than the rule.
    system
        The system that the result belongs to.
    """

    matrix: sympy.MatrixBase
    states: tuple[str, ...]
    valid_from: int
    initial: tuple[sympy.Expr, ...]
    system: Description = field(repr=False)


def has_trace(strip: Strip) -> bool:
    """Whether a strip is a ring whose rule is met at one place."""
    return is_ring(strip) and is_local(strip.structure)


def ring_trace(strip: Strip, job: Job, basis: str = "pq") -> RingTrace:
    """The trace formula of a strip for which ``has_trace`` holds.

    The state after h - 1 layers does not depend on the state before them. So a ring of n ≥ h
    layers that does not meet the rule is exactly one closed walk of n steps.
    """
    structure, axis = strip.structure, strip.axis
    opened = replace(structure, wrap=tuple(w and a != axis for a, w in enumerate(structure.wrap)))
    job.admit(chain_cost(opened, axis, job)[0])
    source = layers_of(opened, axis, job)
    keys, rows, representatives = explored_states(source, job)
    futures = _same_futures(open_strip_order(opened, axis).automaton(job), source.width, job)
    numbers: dict[int, int] = {}
    classes = [numbers.setdefault(futures[cast(Any, key)[0]], len(numbers)) for key in keys]
    size, width, height = len(numbers), source.width, structure.extent(axis)
    terms = size * width + (height * width) ** 2 / 4
    job.begin(Cost(20 * PYTHON * size**2 + SYMPY * terms, 100.0 * size**2))
    is_dual, write = strip.system.kind == "G", Basis(basis).write

    def entry(counts: Sequence[int], cells: int) -> sympy.Expr:
        return write(((cells - j, j), count) for j, count in enumerate(counts) if count)

    @functools.cache
    def layer_entry(weight: int) -> sympy.Expr:
        counts = [*unpack(weight, source.slot), *[0] * width][: width + 1]
        return entry(counts[::-1] if is_dual else counts, width)

    read = np.arange(width).reshape([structure.shape[a] for a in source.axes[1:]])
    places = read.transpose(np.argsort(source.axes[1:])).reshape(-1).tolist()
    matrix, labels = sympy.zeros(size, size), []
    for number in range(size):
        state = classes.index(number)
        weights = Counter[int]()
        for target, weight in rows[state].items():
            weights[classes[target]] += weight
        for target, weight in weights.items():
            matrix[number, target] = layer_entry(weight)
        last = ((0,) * height + representatives[state].layers)[1 - height :]
        bits = (format(layer, f"0{width}b") for layer in last)
        labels.append(word_text(strip, tuple(int("".join(b[i] for i in places), 2) for b in bits)))
    initial = [sympy.Integer(not is_dual)]
    for length in range(1, height):
        short = strip.structure.with_side(strip.axis, length).fitted()
        unmet = [*unmet_counts(short, short.size, 1, job.quiet()), *[0] * short.size]
        met = [
            every - x for every, x in zip(binomials(short.size, short.size), unmet, strict=False)
        ]
        initial.append(entry(met[::-1] if is_dual else unmet[: short.size + 1], short.size))
    return RingTrace(
        sympy.ImmutableMatrix(matrix), tuple(labels), height, tuple(initial), strip.system
    )


def _same_futures(automaton: Automaton, width: int, job: Job) -> list[int]:
    """Number the states so that those which allow the same further cells share a number.

    The classes are carried back through a layer one cell at a time, until they split no further.
    """
    classes, count = np.minimum(np.arange(automaton.final), 1), 0
    while classes.max() > count:
        job.tick("merging the states", count / len(classes))
        count = classes.max()
        for cell in reversed(range(width)):
            unmarked, marked = classes[automaton.successors(cell)].T
            classes = np.unique(unmarked * len(classes) + marked, return_inverse=True)[1]
    return list(classes.tolist())


class _RingLayers:
    """A ring's minimal automaton with equal components."""

    start: Any = 0

    def __init__(self, strip: Strip, job: Job) -> None:
        self._machine = layer_machine(strip, job)
        others = (axis for axis in range(len(strip.system.shape)) if axis != strip.axis)
        self.axes: tuple[int, ...] = (strip.axis, *others)
        self.width = self._machine.width
        self.slot = slot_for(self.width)

    def lag(self, key: Any) -> int:
        return 0

    def end(self, key: Any) -> int:
        return int(self._machine.unmet[key])

    def moves(self, key: Any) -> Iterator[Move]:
        for layer, target in enumerate(self._machine.successors[key].tolist()):
            if target >= 0:
                yield target, 1 << self.slot * layer.bit_count(), (layer,)


def ring_chain(strip: Strip, job: Job) -> Chain:
    """A ring as a Markov chain that reads one layer a step, and has no states for bare lengths.

    A state's representative is a whole beginning of the ring. Its weight at the end is 1 if the
    ring works when it is closed there, and otherwise 0. This tries every layer from every
    state, so where those are too many the chain with states for bare lengths stands in.
    """
    structure, of_met = strip.structure, strip.system.kind == "G"
    if structure.size // structure.shape[strip.axis] <= _WIDEST_LAYER:
        with contextlib.suppress(TooLargeError):
            return lumped_chain(_RingLayers(strip, job), of_met, job)
    return chain_of(structure, strip.axis, of_met, job)
