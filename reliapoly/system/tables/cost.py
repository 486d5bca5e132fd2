"""What a whole table needs, forecast from a sample of its rows."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from reliapoly.errors import TooLargeError
from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import ForecastError, Item, Job

_SAMPLED_ROWS = 60
# What even the smallest computation takes, which its own forecast leaves out.
_SECONDS_FOR_ENTRY = 4000 * PYTHON


class _BoundForecast(Job):
    """A job that ends at the first cost it admits, since the bounds have no dry run."""

    def admit(self, cost: Cost) -> None:
        super().admit(cost)
        raise ForecastError(cost, self)


def entry_cost(job: Job, compute: Callable[[Job], object], is_bound: bool) -> Cost:
    """The cost of one of a row's computations."""
    cost = Cost(_SECONDS_FOR_ENTRY)
    alone = job.quiet()
    try:
        compute(_BoundForecast(**vars(alone)) if is_bound else replace(alone, dry=True))
    except ForecastError as stop:
        return cost + stop.cost
    except TooLargeError:
        if not is_bound:
            raise
    return cost


def table_cost(
    job: Job, rows: Sequence[Item], costs_of: Callable[[Item], Iterable[Cost]], held: float
) -> Cost:
    """The cost of rows that are sorted by size, and whose results take ``held`` bytes in all.

    The last row is forecast by itself, and each stretch of the others by its middle row.
    """
    others = len(rows) - 1
    ends = {others * i // _SAMPLED_ROWS for i in range(_SAMPLED_ROWS + 1)} | {len(rows)}
    total = longest = log_states = 0.0
    memories: list[float] = []
    at_once = job.workers if job.executor else 1
    for stop, start in itertools.pairwise(sorted(ends, reverse=True)):
        costs = [Cost(0), *costs_of(rows[(start + stop) // 2])]
        seconds = sum(cost.seconds for cost in costs)
        total, longest = total + seconds * (stop - start), max(longest, seconds)
        log_states = max(log_states, *(cost.log_states for cost in costs))
        memories += [max(cost.memory for cost in costs)] * min(stop - start, at_once)
    # The workers of a cluster have their own memory, and any others share this machine's.
    memories.sort(reverse=True)
    memory = max(held, memories[0]) if job.cluster else held + sum(memories[:at_once])
    return Cost(max(total / at_once, longest), memory, log_states)
