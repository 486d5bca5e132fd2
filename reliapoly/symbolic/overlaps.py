"""Failed states with few failures, by inclusion-exclusion over overlapping blocks.

A state fails if it holds a block of K failed cells. A family of blocks whose union has u cells lies
in C(N-u, m-u) of the states with m failures, so the failed ones number

    |c_m| = Σ (-1)^(size of the family + 1) · C(N-u, m-u).

Two disjoint blocks need 2K cells. Below that, the blocks of a family overlap in pairs and so, being
boxes, share a cell. Up to translation there are finitely many such families, whatever the lattice.
Each is filed under its *cover*, the smallest box around it, which says how many places it has.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import sympy
from flint import fmpz_mpoly, fmpz_poly

from reliapoly.exact.counts import binomials, listing_cost
from reliapoly.model.letters import Size
from reliapoly.runtime.costs import PYTHON, WORD, Cost
from reliapoly.runtime.job import Job

Box: TypeAlias = tuple[int, ...]
Families: TypeAlias = dict[tuple[Box, int], int]
"""For a cover and the size of a union, the signed number of families up to translation."""

_Cut: TypeAlias = tuple[int, int, int, int]
_STAGE = "overlapping blocks"


def cut_set_counts(block: tuple[int, ...], shape: tuple[int, ...], job: Job) -> list[int]:
    """|c_m| for m from 0 to min(2K-1, N): the states of an open lattice that hold a failed block.

    Examples
    --------
    >>> cut_set_counts((2, 2), (10, 10), Job())
    [0, 0, 0, 0, 81, 7776, 369216, 11559616]
    """
    size = math.prod(shape)
    top = min(2 * math.prod(block) - 1, size)
    listing = listing_cost(size, top)
    job.admit(listing)
    weights = union_weights(families(block, shape, top, job), shape)
    job.admit(listing + Cost(listing.seconds * len(weights)))
    counts = [0] * (top + 1)
    for done, (union, weight) in enumerate(weights.items()):
        job.tick("counting", done / len(weights))
        for m, ways in enumerate(binomials(size - union, top - union), union):
            counts[m] += weight * ways
    return counts


def union_weights(
    found: Families, shape: Sequence[fmpz_mpoly | int], *, clamp: bool = True
) -> dict[int, Any]:
    """For each u, the factor of C(N-u, m-u): the signed number of families on this lattice.

    A cover has side - length + 1 places along an axis, or none if that is negative. A side that is
    a polynomial gets the first expression as it stands; without ``clamp``, so does a number.
    """

    def places(side: fmpz_mpoly | int, length: int) -> fmpz_mpoly | int:
        return max(0, side - length + 1) if clamp and isinstance(side, int) else side - length + 1

    weights: dict[int, Any] = defaultdict(int)
    for (cover, union), count in found.items():
        weights[union] += count * math.prod(map(places, shape, cover))
    return {union: weight for union, weight in sorted(weights.items()) if weight != 0}


def families(block: Box, shape: Box, top: int, job: Job) -> Families:
    """The families whose union has at most ``top`` cells, for ``top`` below 2K.

    Those whose cover does not fit ``shape`` may be left out.

    Examples
    --------
    >>> families((2, 2), (10, 10), 7, Job())
    {((2, 2), 4): 1, ((2, 3), 6): -1, ((3, 2), 6): -1, ((3, 3), 7): -2}
    """
    reach = _reach(block, shape, top)
    if reach is None:
        return {}
    moving = sorted((a for a in range(len(block)) if reach[a]), key=lambda a: -reach[a])
    if len(moving) > 2:
        return _by_unions(block, reach, top, job, cores=False).get((), {})
    # Along the other axes all blocks of a family coincide, and only make each cell thicker.
    r, s = [*(block[a] for a in moving), 1, 1][:2]
    down, across = [*(reach[a] for a in moving), 0, 0][:2]
    thickness = math.prod(block) // (r * s)
    found = {}
    for spans, area, count in _by_rows(r, s, down, across, top // thickness, job):
        span = dict(zip(moving, spans, strict=False))
        cover = tuple(side + span.get(axis, 0) for axis, side in enumerate(block))
        found[cover, area * thickness] = count
    return dict(sorted(found.items()))


def families_by_core(block: Box, shape: Box, top: int, job: Job) -> dict[Box, Families]:
    """Like ``families``, for the states in which all failed blocks share a box of a given shape.

    Examples
    --------
    >>> families_by_core((2, 2), (10, 10), 7, Job())[2, 1]
    {((2, 3), 6): 1}
    """
    reach = _reach(block, shape, top)
    return {} if reach is None else _by_unions(block, reach, top, job, cores=True)


def least_sides(
    found: Families, block: Box, shape: Sequence[int | sympy.Expr], job: Job
) -> dict[sympy.Expr, int]:
    """Lower each letter, from where the formula is proved, for as long as it stays exact.

    No cover is longer than 2k-1, so from a side of 2k-2 on no number of places is negative.
    Below that, a wrong factor does no harm if its union has more than N cells.
    """
    proved: dict[Size, int] = {}
    for side, length in zip(shape, block, strict=True):
        if not isinstance(side, int):
            proved[side] = max(proved.get(side, 1), 2 * length - 2)
    job.admit(Cost(20 * PYTHON * (len(found) + 10) * sum(proved.values())))
    fitting = {
        (cover, union): count
        for (cover, union), count in found.items()
        if all(side in proved or side >= x for side, x in zip(shape, cover, strict=True))
    }

    def holds(values: Sequence[int]) -> bool:
        fixed = dict(zip(proved, values, strict=True))
        sides: list[int] = [fixed.get(side, side) for side in shape]
        right, given = (union_weights(fitting, sides, clamp=x) for x in (True, False))
        return all(right.get(u) == given.get(u) for u in right | given if u <= math.prod(sides))

    # Past the proved size each factor is a polynomial in a letter, so a few values decide.
    far = [2 * math.prod(block) + step for step in range(len(shape) + 1)]
    least = dict(proved)
    for letter in proved:
        while least[letter] > 1:
            tried = {x: [*range(least[x], proved[x]), *far] for x in proved}
            if not all(
                map(holds, itertools.product(*(tried | {letter: [least[letter] - 1]}).values()))
            ):
                break
            least[letter] -= 1
    return least


def _reach(block: Box, shape: Box, top: int) -> Box | None:
    """How far apart two blocks of a family can lie along each axis; None if there is no family."""
    size = math.prod(block)
    reach = tuple(
        min(side - length, (top - size) // (size // length))
        for length, side in zip(block, shape, strict=True)
    )
    return reach if min(reach) >= 0 else None


def _by_rows(
    r: int, s: int, down: int, across: int, top: int, job: Job
) -> Iterator[tuple[tuple[int, int], int, int]]:
    """For r × s blocks: the spans (h, w) of the corners, the union's area and the signed count.

    Each row of the union is an interval. Cut between two rows of corners, and let the corners
    above the cut span the columns a..b and those below it c..d. Then the area is
    (r+h)·s + (r-h)·w plus the sum of (b-a) + (d-c) over the h cuts, so a sweep over the states
    (a, b, c, d) finds all areas at once, as the exponents of a polynomial.
    """
    steps = float(min(down, 10**30) if across else 1) * float(min(across, 10**30) + 1) ** 4
    spare = float(min(top - r * s, 10**30)) if across else 0.0
    job.admit(Cost(steps * (3 * PYTHON + 0.1 * WORD * spare), 40.0 * (across + 1) ** 2 * spare))
    for w in range(across + 1):
        columns = list(itertools.combinations_with_replacement(range(w + 1), 2))
        cuts = {
            (a, b, c, d): fmpz_poly([-sign])
            for a, b, sign in _rows(0, w)
            for c, d in columns
            if min(a, c) == 0 and max(b, d) == w
        }
        if w <= 1:
            yield (0, w), r * (s + w), (-1) ** w
        for h in range(1, down + 1):
            job.tick(_STAGE, ((w + h / down) / (across + 1)) ** 3)
            least = (r + h) * s + (r - h) * w
            cuts = _widened(cuts, top - least)
            if not cuts:
                break
            last = (x if d > c else -x for (_, _, c, d), x in cuts.items() if d - c <= 1)
            for area, count in enumerate(sum(last, fmpz_poly()).coeffs(), least):
                if count:
                    yield (h, w), area, int(count)
            cuts = _past_a_row(cuts)


def _rows(first: int, last: int) -> Iterator[tuple[int, int, int]]:
    """The ends and the sign of each row of corners that does not cancel.

    A corner between two others adds no cell, so the families with and without it cancel.
    """
    for column in range(first, last + 1):
        yield column, column, -1
        if column < last:
            yield column, column + 1, 1


def _widened(cuts: Mapping[_Cut, fmpz_poly], spare: int) -> dict[_Cut, fmpz_poly]:
    """Add each cut's share of the area, and drop what has grown by more than ``spare``."""
    kept = {}
    for (a, b, c, d), areas in cuts.items():
        share = b - a + d - c
        if share <= spare and (small := areas.truncate(spare - share + 1)):
            kept[a, b, c, d] = small.left_shift(share)
    return kept


def _past_a_row(cuts: Mapping[_Cut, fmpz_poly]) -> dict[_Cut, fmpz_poly]:
    """Move the cut down by one row of corners, which may be empty."""
    moved = defaultdict(fmpz_poly, cuts)
    for (a, b, c, d), areas in cuts.items():
        signed = {1: areas, -1: -areas}
        for low, high, sign in _rows(c, d):
            left, right = min(a, low), max(b, high)
            # Where this row reaches an end of c..d, the rows below it need not.
            for first in range(c, d + 1) if low == c else (c,):
                for last in range(first, d + 1) if high == d else (d,):
                    moved[left, right, first, last] += signed[sign]
    return moved


def _by_unions(block: Box, reach: Box, top: int, job: Job, *, cores: bool) -> dict[Box, Families]:
    """Add one block at a time, joining families with the same union: its Möbius function.

    The failed blocks are exactly the set T in Σ (-1)^(|F|-|T|) · [F has failed] over F ⊇ T. With
    ``cores`` a family therefore carries a chosen part T, and is filed under the shape of the box
    that T shares. Without, all are filed under ``()``. Sets of cells are the bits of an integer.
    """
    job.admit(_unions_cost(block, reach, cores))
    # An axis along which nothing moves is kept as a single layer of thick cells.
    thin = [length if far else 1 for length, far in zip(block, reach, strict=True)]
    thickness = math.prod(block) // math.prod(thin)
    frame = [length + 2 * far for length, far in zip(thin, reach, strict=True)]
    strides = [math.prod(frame[axis + 1 :]) for axis in range(len(frame))]

    def number(cell: Sequence[int]) -> int:
        return sum(x * stride for x, stride in zip(cell, strides, strict=True))

    def sides(box: int) -> Box:
        diagonal = box.bit_length() - (box & -box).bit_length()
        return tuple(
            diagonal // stride % side + 1 if far else length
            for stride, side, far, length in zip(strides, frame, reach, block, strict=True)
        )

    cells = sum(1 << number(cell) for cell in itertools.product(*map(range, thin)))
    corners = map(number, itertools.product(*(range(2 * far + 1) for far in reach)))
    # Fixing the first block of a family picks one of its translates.
    first, *later = [cells << corner for corner in corners if corner >= number(reach)]
    nothing, most = -1, top // thickness
    signed = {(first, first, nothing): -1} | ({(first, first, first): 1} if cores else {})
    for done, new in enumerate(later):
        job.tick(_STAGE, (done / len(later)) ** 2)
        job.admit(Cost(4 * PYTHON * len(signed) * (len(later) - done), 600.0 * len(signed)))
        grown = defaultdict(int, signed)
        for (union, shared, core), count in signed.items():
            if (union := union | new).bit_count() <= most:
                grown[union, shared & new, core] -= count
                if cores:
                    grown[union, shared & new, core & new] += count
        signed = {key: count for key, count in grown.items() if count}

    shapes = {box: sides(box) for box in {box for key in signed for box in key[1:]} - {nothing}}
    found: dict[Box, Families] = defaultdict(lambda: defaultdict(int))
    for (union, shared, core), count in signed.items():
        cover = tuple(2 * length - side for length, side in zip(block, shapes[shared], strict=True))
        if core != nothing:
            found[shapes[core]][cover, union.bit_count() * thickness] += count
        elif not cores:
            found[()][cover, union.bit_count() * thickness] -= count
    return {core: {key: x for key, x in sorted(part.items()) if x} for core, part in found.items()}


def _unions_cost(block: Box, reach: Box, cores: bool) -> Cost:
    """A fit to measurements. It can be several times too low, so the loop keeps watch as well."""
    moving = sorted((far for far in reach if far), reverse=True)
    corners = float(min(math.prod(2 * far + 1 for far in moving), 10**50)) / 2
    bits = float(min(math.prod(b + 2 * f for b, f in zip(block, reach, strict=True) if f), 10**50))
    # The unions that survive are staircases, and grow exponentially with the axes that they climb.
    climbs = (j * j / 2 / sum(1 / far for far in moving[:j]) for j in range(2, len(moving) + 1))
    unions = corners * max(1.0, 0.3 * 2.0 ** min(max(climbs, default=0), 300))
    if cores:
        unions *= corners / 2 ** len(moving) if len(moving) > 1 else 4
    return Cost(unions * corners * (3 * PYTHON + 0.1 * WORD * bits), unions * (600 + bits / 2))
