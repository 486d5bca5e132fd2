"""Fussell-Vesely importance: the chance of a union of minimal cut sets, over the unreliability."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.engine.build.sweep_order import best_sweep_order
from reliapoly.engine.sweep import sweep_backwards
from reliapoly.errors import InputError
from reliapoly.exact.counts import complementary_counts
from reliapoly.exact.polynomials import polynomial
from reliapoly.exact.values import certified_pair, exact_pair
from reliapoly.measures.cut_set_diagrams import STEP_SECONDS, Diagrams
from reliapoly.measures.cut_sets import listing_cost, minimal_meeting_sets
from reliapoly.measures.exact_chances import ExactChances
from reliapoly.measures.importance_array import Importance
from reliapoly.measures.signatures import every_working_count
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import failure_probabilities
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.balls import ball, bits_for, precision
from reliapoly.numerics.real import Real
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job

_KIND = "fussell-vesely"
_LISTING_SECONDS = 10.0


def fussell_vesely(
    system: Description, p: object, q: object, digits: int, exact: bool, basis: str, job: Job
) -> Importance:
    """See ``System.importance``."""
    structure = monotone_structure(system, f"a {_KIND} importance")
    size, bits = structure.size, bits_for(digits)
    job.admit(Cost(min(size, 10**100) * 500 * PYTHON, min(size, 10**100) * 1000))
    failing = None if p is None and q is None else failure_probabilities(structure.shape, p, q)
    if failing is None:
        counts = complementary_counts(every_working_count(system, job), size)
        unreliability = polynomial(counts, size, basis)
    else:
        marked = failing if system.kind == "F" else failing.complement()
        if not exact:
            failing.require_numbers()
        split = (
            exact_pair(structure, marked, job)
            if exact
            else certified_pair(structure, marked, bits + 4, job)
        )
        unreliability = order_by_kind(system, split)[1]
    if unreliability == 0:
        raise InputError(
            f"{system} cannot fail with these components, so the {_KIND} importance, "
            "which is relative to its unreliability, is undefined"
        )
    if failing is None or exact:
        chances = ExactChances(failing, size, basis, job)
        zero = 0 * chances.pairs[0][0]
        unions = _unions(system, structure, chances.pairs, chances.own, zero, job)
        entries = [chances.written(x, size) / unreliability for x in unions]
        return Importance._of(entries, system, _KIND, None)
    # Sums of positive terms lose only a rounding for each component.
    with precision(bits + size.bit_length() + 64):
        pairs = [(ball(1 - chance), ball(chance)) for chance in failing.values]
        unions = _unions(system, structure, pairs, failing.indices(0, size), arb(0), job)
        entries = [Real.of(x / unreliability, digits) for x in unions]
    return Importance._of(entries, system, _KIND, digits)


def _unions(
    system: Description,
    structure: Structure,
    pairs: Sequence[tuple[Any, Any]],
    own: NDArray[np.int32],
    zero: Any,
    job: Job,
) -> Iterator[Any]:
    """For each component, row by row, the chance that a minimal cut set with it has failed."""
    diagrams, ends = Diagrams(job), {0: zero, 1: zero + 1}
    weights, known = [pairs[k] for k in own.tolist()], dict(ends)
    if (through := _listed_sets(system, structure, job)) is not None:
        # Components are numbered from the one in question, so most of a lattice shares a diagram.
        events: dict[tuple[tuple[int, ...], ...], int] = {}
        for cell, sets in enumerate(through):
            moved = tuple(tuple(other - cell for other in cells) for cells in sets)
            if moved not in events:
                events[moved] = diagrams.union(moved)
            yield diagrams.chance(
                events[moved],
                lambda step, cell=cell: weights[cell + step],  # type: ignore[misc]
                known if len(pairs) == 1 else dict(ends),
            )
        return
    order = best_sweep_order(structure)
    entries = order.work * min(structure.counted + 1, 1e100)
    # On a lattice, each component's union takes a third or more of the steps that find all sets.
    times = min(structure.size, 1e100) / 3 if isinstance(structure, StencilStructure) else 1
    seconds = entries * (300 * PYTHON + times * STEP_SECONDS)
    job.begin(order.cost(job) + Cost(seconds, entries * 1000))
    automaton, numbers = order.automaton(job), order.cell_numbers()

    def combine(step: int, unmarked: NDArray[Any], marked: NDArray[Any]) -> NDArray[Any]:
        works, failed = (x.reshape(-1).tolist() for x in order_by_kind(system, (unmarked, marked)))
        nodes = [diagrams.event(step, a, b) for a, b in zip(works, failed, strict=True)]
        return np.array(nodes).reshape(unmarked.shape)

    has_failed = (automaton.met == (system.kind == "F")).astype(np.int64)
    family = diagrams.minimal_sets(int(sweep_backwards(automaton, has_failed, combine, job)), times)
    in_order = [weights[cell] for cell in numbers.tolist()]
    for union in diagrams.unions_through(family, np.argsort(numbers).tolist()):
        yield diagrams.chance(union, in_order.__getitem__, known)


def _listed_sets(
    system: Description, structure: Structure, job: Job
) -> list[list[tuple[int, ...]]] | None:
    """The minimal cut sets through each component, if they are local and few enough to list."""
    if system.kind != "F" or not isinstance(structure, StencilStructure):
        return None
    if structure.conjunctions or structure.total is not None:
        return None
    cost = listing_cost(structure)
    are_blocks = all(stencil.k == stencil.size for stencil in structure.stencils)
    if not job.fits(cost) or (cost.seconds > _LISTING_SECONDS and not are_blocks):
        return None
    through: list[list[tuple[int, ...]]] = [[] for _ in range(structure.size)]
    for cells in minimal_meeting_sets(structure):
        for cell in cells:
            through[cell].append(cells)
    return through
