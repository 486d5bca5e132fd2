"""The transfer matrix of a strip, as SymPy matrices with labelled states."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import sympy

from reliapoly.exact.chain import Chain, StateRepresentative, Weight, chain_of
from reliapoly.model.description import Description
from reliapoly.model.structure import StencilStructure
from reliapoly.runtime.costs import PYTHON, SYMPY, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job
from reliapoly.symbolic.basis import Basis
from reliapoly.symbolic.layer_machine import is_ring
from reliapoly.symbolic.ring_trace import RingTrace, has_trace, ring_chain, ring_trace
from reliapoly.symbolic.strip import Strip, layers_text


@dataclass(frozen=True)
class State:
    """A class of states, named by the last layers of one of its members.

    Attributes
    ----------
    layers
        Each layer's components row by row, 1 for failed and 0 for working.
    label
        The layers as text, with ``/`` between a layer's rows and ``|`` between layers, and whatever
        else the state remembers.
    """

    layers: tuple[tuple[int, ...], ...]
    label: str

    @property
    def failures(self) -> int:
        """The number of failed components in the layers."""
        return sum(map(sum, self.layers))

    def __repr__(self) -> str:
        return self.label


@dataclass(frozen=True)
class TransferMatrix(Displayed):
    """R(n) = start · matrix^n · end, exactly, for every n from 0 on.

    Attributes
    ----------
    start, end
        The row vector and the column vector of the product.
    matrix
        Entry [i, j] is the weight of the layers that lead from state i to state j.
    states
        The states of the Markov chain imbedding, in the order of the matrix's rows.
    system
        The system that the result belongs to.
    basis
        The form of the entries. Any basis but ``"pq"`` uses p + q = 1.
    trace
        For a ring of a local rule, except in the basis ``"pq"``: the same R(n) as a trace.
    """

    start: sympy.MatrixBase
    matrix: sympy.MatrixBase
    end: sympy.MatrixBase
    states: tuple[State, ...]
    system: Description = field(repr=False)
    basis: str = field(default="pq", repr=False)
    trace: RingTrace | None = field(default=None, repr=False)


def strip_chain(strip: Strip, job: Job) -> Chain:
    """The chain that counts a strip's working states."""
    return chain_of(strip.structure, strip.axis, strip.system.kind == "G", job)


def shown_chain(strip: Strip, job: Job, basis: str) -> Chain:
    """The chain whose matrix is given in a basis.

    Except in ``"pq"``, a ring that is no trace is read a layer a step, with no states for lengths.
    """
    if basis != "pq" and is_ring(strip) and not has_trace(strip):
        return ring_chain(strip, job)
    return strip_chain(strip, job)


def transfer_matrix(strip: Strip, chain: Chain, job: Job, basis: str = "pq") -> TransferMatrix:
    """See ``System.transfer_matrix``."""
    size = len(chain.rows)
    job.begin(
        Cost(20 * PYTHON * size**2 + 0.2 * SYMPY * sum(map(len, chain.rows)), 100.0 * size**2)
    )
    states = [_state(strip, chain, representative) for representative in chain.representatives]
    order = list(range(size))
    if strip.system.kind == "G":
        order.sort(key=lambda i: (i > 0, chain.representatives[i].met, states[i].failures))
    place = {state: i for i, state in enumerate(order)}
    write, direction = Basis(basis).write, 1 if strip.system.kind == "F" else -1
    known: dict[tuple[Weight, int], sympy.Expr] = {}

    def entry(weight: Weight, cells: int) -> sympy.Expr:
        if (weight, cells) not in known:
            terms = (((cells - j, j)[::direction], count) for j, count in enumerate(weight))
            known[weight, cells] = write(term for term in terms if term[1])
        return known[weight, cells]

    matrix = sympy.zeros(size, size)
    for i, row in enumerate(chain.rows):
        for j, weight in row.items():
            matrix[place[i], place[j]] = entry(weight, chain.cells(i, j))
    return TransferMatrix(
        sympy.ImmutableMatrix([[int(i == 0) for i in order]]),
        sympy.ImmutableMatrix(matrix),
        sympy.ImmutableMatrix([entry(chain.end[i], chain.cells(i)) for i in order]),
        tuple(states[i] for i in order),
        strip.system,
        basis,
        ring_trace(strip, job, basis) if basis != "pq" and has_trace(strip) else None,
    )


def _state(strip: Strip, chain: Chain, representative: StateRepresentative) -> State:
    structure = strip.structure
    stencils = structure if isinstance(structure, StencilStructure) else None
    memory = max(1, structure.extent(strip.axis) - 1 if stencils else len(representative.layers))
    is_closed = is_ring(strip)
    has_lengths = any(first.lag for first in chain.representatives[:2])
    if representative.met:
        return State((), "works")
    if is_closed and not representative.layers:
        return State((), f"length {representative.lag}" if has_lengths else "start")
    read = [structure.shape[axis] for axis in chain.axes[1:]]

    def cells(bits: int) -> tuple[int, ...]:
        marks = np.array(list(map(int, format(bits, f"0{chain.width}b"))))
        marks = marks.reshape(read).transpose(np.argsort(chain.axes[1:]))
        return tuple((marks ^ (strip.system.kind == "G")).reshape(-1).tolist())

    def text(layers: tuple[int, ...]) -> str:
        return layers_text("".join(str(x) for bits in layers for x in cells(bits)), strip.section)

    if is_closed and not has_lengths:
        return State(tuple(map(cells, representative.layers)), text(representative.layers))
    last = ((0,) * memory + representative.layers)[-memory:]
    label = f"{text(representative.layers[:memory])} ... {text(last)}" if is_closed else text(last)
    if not stencils and not representative.layers:
        return State((), "start")
    if not stencils or stencils.conjunctions:
        # What has been met may lie any way back, so the label shows all that was read.
        label = text(representative.layers) if representative.layers else label
    elif stencils.total is not None:
        marks = sum(bits.bit_count() for bits in representative.layers)
        label += f" ({marks} {'failed' if strip.system.kind == 'F' else 'working'})"
    return State(tuple(map(cells, last)), label)
