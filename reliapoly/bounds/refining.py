"""Narrow the factors of all placements, the widest first, for as long as there is time."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from reliapoly.bounds.few_windows import FewWindows
from reliapoly.bounds.neighbourhood import Neighbourhood
from reliapoly.bounds.placements import MOST_RINGS, Placements, label_pairs
from reliapoly.bounds.surroundings import Surroundings, reach_of, seam_labels
from reliapoly.errors import TooLargeError
from reliapoly.runtime.costs import PYTHON
from reliapoly.runtime.job import Job

Method = Callable[[Surroundings], Any]
_BUILD_SECONDS, _BUILD_BYTES = 1.5 * PYTHON, 40
_BATCH_SECONDS = 0.4


def refinements(places: Placements, deadline: float, job: Job) -> Iterator[str]:
    """Apply ever stronger methods. After each, give its name."""
    states: list[int] = []
    for rings in range(MOST_RINGS + 1):
        most = min(
            (deadline - time.monotonic()) / 3 / _BUILD_SECONDS, job.max_memory / 2 / _BUILD_BYTES
        )
        if len(states) > 1 and states[-1] ** 2 / states[-2] > 1.5 * most:
            return
        # A rule whose smallest neighbourhood is huge should not use up the time to find that out.
        limit = most if states else min(most, 1e7)
        make: Method = functools.partial(Neighbourhood, most_states=limit, job=job)
        size = refine(places, rings, make, deadline, job)
        if size is None:
            break
        states.append(size)
        yield f"neighbourhoods of radius {max(reach_of(places, rings))}"
    for both_sides in () if states else (False, True):
        make = functools.partial(FewWindows, both_sides=both_sides)
        if refine(places, 0, make, deadline, job) is not None:
            yield "groups of windows"


def refine(places: Placements, rings: int, make: Method, deadline: float, job: Job) -> int | None:
    """Apply one method. Gives the most states that it built, or None if it did not apply."""
    reach = reach_of(places, rings)
    volume = math.prod(2 * far + 2 * e for far, e in zip(reach, places.extents, strict=True))
    listing = 10 * PYTHON * volume * sum(stencil.size + 20 for stencil in places.structure.stencils)
    if (
        time.monotonic() + listing + 10 * PYTHON * places.multiplicity.size > deadline
        or listing > 20
    ):
        return None
    shapes = seam_labels(places, rings)
    kinds = label_pairs(shapes, places.kinds(reach))
    multiplicity = places.multiplicity.reshape(-1)
    by_kind = np.argsort(kinds, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(kinds)))
    shape_of_kind = shapes[by_kind[starts[:-1]]]

    def refine_stencil(number: int, deadline: float) -> Iterator[int]:
        factors = places.factors[number]
        low, high = factors.low.reshape(-1), factors.high.reshape(-1)
        gaps = np.bincount(kinds, (high - low) * multiplicity)
        shape_gaps = np.bincount(shape_of_kind, gaps)
        waiting, treated = float(gaps.sum()), 0.0
        for shape in np.argsort(-shape_gaps):
            queue = np.flatnonzero((shape_of_kind == shape) & (gaps > 0))
            queue = queue[np.argsort(-gaps[queue], kind="stable")]
            if not len(queue) or time.monotonic() > deadline or waiting < 0.05 * treated:
                return
            try:
                method = make(Surroundings(places, number, int(by_kind[starts[queue[0]]]), rings))
            except TooLargeError:
                return
            batch = max(1 + (method.states > 0), min(20_000, int(_BATCH_SECONDS / method.seconds)))
            for first in range(0, len(queue), batch):
                # Stop once the untreated gaps are under 5 % of what the treated ones still leave.
                if time.monotonic() + method.seconds > deadline or waiting < 0.05 * treated:
                    break
                job.tick("bounding the placements", first / len(queue))
                chosen = queue[first : first + batch]
                members = np.concatenate(
                    [by_kind[starts[kind] : starts[kind + 1]] for kind in chosen]
                )
                which = np.repeat(np.arange(len(chosen)), starts[chosen + 1] - starts[chosen])
                below, above = method.bounds(places, by_kind[starts[chosen]], members, which, job)
                low[members] = np.fmax(low[members], below)
                high[members] = np.fmin(high[members], above)
                waiting -= float(gaps[chosen].sum())
                treated += float((high[members] - low[members]) @ multiplicity[members])
                yield max(1, method.states)

    sizes: list[int] = []
    for number in range(len(places.factors)):
        share = (deadline - time.monotonic()) / (len(places.factors) - number)
        sizes += refine_stencil(number, time.monotonic() + share)
    return max(sizes, default=None)
