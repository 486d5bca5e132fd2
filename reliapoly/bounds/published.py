"""The bounds of the literature, each for the systems to which it applies."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy
from flint import arb

from reliapoly.bounds import blocks
from reliapoly.bounds.arithmetic import Arithmetic, BallArithmetic, SymbolicArithmetic
from reliapoly.engine.build.generic import structure_of
from reliapoly.engine.build.monotonicity import monotone_structure
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.exact.counts import binomials
from reliapoly.exact.rounding import bits_to_presume_tie, correctly_rounded_pair
from reliapoly.exact.values import marking_probabilities
from reliapoly.measures.cut_sets import listing_cost, meeting_set_sizes, minimal_meeting_sets
from reliapoly.model import letters
from reliapoly.model.description import Description, order_by_kind
from reliapoly.model.probabilities import ComponentProbabilities
from reliapoly.model.structure import StencilStructure, Structure
from reliapoly.numerics.balls import Ball, bits_for, refined
from reliapoly.numerics.real import Real, checked_digits
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import Job
from reliapoly.symbolic.overlaps import cut_set_counts

Formula = Callable[[Arithmetic], Any]
Preparer = Callable[[Job], tuple[Formula, str]]
"""Admits the cost of a bound, and gives its formula and a note."""
NAMES = ("esary-proschan", "yuge", "koutras", "fu-koutras", "chen-stein", "compound-poisson")
REBUILT = ("fu-koutras", "chen-stein", "compound-poisson")
"""The bounds whose forms were rebuilt from printed tables, and not read in their own papers."""
_LOWER = ("esary-proschan", "yuge")
"""The lower bounds on the reliability of an ``:F`` system. The others are upper bounds."""
OTHER_SIDE = {"lower": "upper", "upper": "lower"}
SECONDS_FOR_EACH = 60.0
_MOST_STEPS = 300_000


@dataclass(frozen=True)
class Bound:
    """A lower or an upper bound on the reliability.

    Attributes
    ----------
    side
        ``"lower"`` or ``"upper"``.
    value
        The bound on the reliability.
    unreliability
        One minus ``value``, to the same relative accuracy. It bounds from the other side.
    note
        A remark on the bound, or empty text.
    """

    side: str
    value: Real | sympy.Expr
    unreliability: Real | sympy.Expr
    note: str = ""


class Bounds(dict[str, Bound], Displayed):
    """A dict from the name of each published bound that applies to its ``Bound``.

    Attributes
    ----------
    omitted
        A dict from the name of each bound that was too costly to the reason.
    system
        The system that the result belongs to.
    status
        ``"exact"``, or ``"certified"``: each number has a proved relative error under
        ``10**-digits``.
    digits
        The number of certified significant digits, or None for an exact result.
    """

    def __init__(self, system: Description, digits: int | None) -> None:
        super().__init__()
        self.system, self.digits = system, digits
        self.status = "exact" if digits is None else "certified"
        self.omitted: dict[str, str] = {}


def bounds(
    system: Description, p: object, q: object, digits: int, job: Job, only: str | None = None
) -> Bounds:
    """See ``System.bounds``."""
    if only not in (None, *NAMES):
        raise InputError(f"there is no bound {quoted(only)}; they are {', '.join(NAMES)}")
    bits = bits_for(checked_digits(digits))
    unmarked = None
    if p is None and q is None:
        unmarked, marked = order_by_kind(system, (letters.p, letters.q))
        chances = ComponentProbabilities((marked,))
    else:
        chances = marking_probabilities(system, p, q)
    result = Bounds(system, None if chances.symbols else digits)
    job = job.alone() if only else job.alone().within(SECONDS_FOR_EACH)
    monotone_structure(system, "published bounds")
    structure = structure_of(system)
    for name, prepare in _applicable_bounds(structure, chances, bits):
        if only not in (None, name):
            continue
        try:
            formula, note = prepare(replace(job, subject=f"the bound {name}", advice=""))
            if chances.symbols:
                value = formula(SymbolicArithmetic(chances, unmarked))
                split = value, 1 - value
            else:
                split = _rounded(formula, chances, digits)
        except TooLargeError as error:
            result.omitted[name] = str(error).partition(";")[0]
            continue
        note = "rebuilt from printed tables" if name in REBUILT else note
        result[name] = Bound(side_of(name, system.kind), *order_by_kind(system, split), note)
    return result


def side_of(name: str, kind: str) -> str:
    """Whether a bound is a lower or an upper one on the reliability of an F or a G system."""
    return "lower" if (name in _LOWER) == (kind == "F") else "upper"


def _rounded(formula: Formula, chances: ComponentProbabilities, digits: int) -> tuple[Real, Real]:
    def both() -> tuple[Ball, Ball]:
        value = arb(formula(BallArithmetic(chances)))
        return value, 1 - value

    tie_bits = bits_to_presume_tie(chances)
    return correctly_rounded_pair(lambda bits: refined(both, bits, 192), tie_bits, digits, None)


def _applicable_bounds(
    structure: Structure, chances: ComponentProbabilities, bits: int
) -> Iterator[tuple[str, Preparer]]:
    """The name and the preparer of each bound on the chance that the rule is not met."""
    # How many times longer an operation takes than with balls of a few digits.
    slowdown = 300.0 if chances.symbols else 1 + (bits / 600) ** 1.6
    if not isinstance(structure, StencilStructure) or structure.conjunctions:
        fitted = structure.fitted()
        yield "esary-proschan", functools.partial(_by_searched_cut_sets, fitted, slowdown)
        return
    yield "esary-proschan", functools.partial(_esary_proschan, structure, chances, slowdown)
    if structure.total is not None or any(structure.wrap) or len(structure.stencils) != 1:
        return
    (stencil,) = structure.stencils
    if stencil.k != math.prod(stencil.extent):
        return
    if chances.index is None:
        yield "yuge", functools.partial(_yuge, stencil.extent, structure)
    if len(structure.shape) > 2:
        return
    r, s = (1, *stencil.extent)[-2:]
    m, n = (1, *structure.shape)[-2:]
    places = 9 if chances.index is None else m * n

    def recipe(bound: Callable[[blocks.Blocks], Any], operations: float) -> Preparer:
        def prepare(job: Job) -> tuple[Formula, str]:
            if r > m or s > n:
                return lambda cells: cells.one, ""
            job.admit(Cost(operations * 4 * PYTHON * slowdown, operations * 30))
            return lambda cells: bound(blocks.Blocks(cells, (r, s), (m, n))), ""

        return prepare

    line = (3 * n if chances.index is None else 2 * m * n) * (s + 8)
    growth = (1 + n / 1e3) ** 2 if chances.symbols else 1
    yield "koutras", recipe(blocks.koutras, line * growth)
    yield "fu-koutras", recipe(blocks.fu_koutras, places * (r + s + 4))
    if r == s and m == n and len(structure.shape) == 2:
        yield "chen-stein", recipe(blocks.chen_stein, places * 2 * r + r * r)
        yield "compound-poisson", recipe(blocks.compound_poisson, places * 4 * (2 * r + 1) ** 2)


def _esary_proschan(
    unfitted: StencilStructure, chances: ComponentProbabilities, slowdown: float, job: Job
) -> tuple[Formula, str]:
    """Π(1 - Q(c)) over the minimal cut sets c."""
    structure = unfitted.fitted()
    try:
        if chances.index is None:
            sizes = meeting_set_sizes(structure, job).items()
            return lambda cells: math.prod(
                ((1 - cells.marked**size) ** count for size, count in sizes), start=cells.one
            ), ""
        listing = listing_cost(structure)
        job.admit(Cost(listing.seconds * slowdown, listing.memory))
    except TooLargeError:
        note = "over whole windows, as the cut sets are too many"
        return _by_windows(structure, slowdown, job), note

    return lambda cells: _cut_set_product(cells, structure, minimal_meeting_sets(structure)), ""


def _cut_set_product(
    cells: Arithmetic, structure: Structure, sets: Iterable[Iterable[int]]
) -> Ball | sympy.Expr:
    marked = np.broadcast_to(np.array(cells.marked, object), structure.shape).reshape(-1).tolist()
    return math.prod((1 - math.prod(marked[c] for c in cut) for cut in sets), start=cells.one)


def _by_searched_cut_sets(structure: Structure, slowdown: float, job: Job) -> tuple[Formula, str]:
    """The same product where the cut sets have no local shape, and must be searched for."""
    from reliapoly.measures.minimal_sets import search

    most = int(_MOST_STEPS / slowdown)
    steps = [s and tuple(s) for s in itertools.islice(search(structure, True, job), most)]
    if len(steps) == most:
        raise TooLargeError(f"{job.subject} has too many cut sets to list")
    return lambda cells: _cut_set_product(cells, structure, filter(None, steps)), ""


def _by_windows(structure: StencilStructure, slowdown: float, job: Job) -> Formula:
    """The same inequality with one factor for each placement, and one for the total."""
    work = sum(s.size * s.k for s in structure.stencils) + (structure.total or 0)
    job.admit(Cost(min(structure.size, 10**100) * work * 6 * PYTHON * slowdown))

    def formula(cells: Arithmetic) -> Any:
        marked = np.broadcast_to(np.array(cells.marked, object), structure.shape).reshape(-1)
        total = [(structure.total, list(range(structure.size)))] if structure.total else []
        bound = cells.one
        for k, placement in (*structure.placements(), *total):
            by_count, met = [cells.one], 0
            for chance in marked[placement]:
                pairs = zip([*by_count, 0], [0, *by_count], strict=True)
                by_count = [(1 - chance) * same + chance * fewer for same, fewer in pairs]
                met += by_count.pop() if len(by_count) > k else 0
            bound *= cells.one if met == 0 else sum(by_count)
        return bound

    return formula


def _yuge(block: tuple[int, ...], structure: StencilStructure, job: Job) -> tuple[Formula, str]:
    """The reliability of the conditional system, which also fails at twice a block's failures."""
    if not structure.fitted().can_be_met:
        return lambda cells: cells.one, ""
    cut, size = cut_set_counts(block, structure.shape, job), structure.size
    counts = [every - c for every, c in zip(binomials(size, len(cut) - 1), cut, strict=True)]
    return lambda cells: sum(
        count * cells.unmarked ** (size - m) * cells.marked**m for m, count in enumerate(counts)
    ), ""
