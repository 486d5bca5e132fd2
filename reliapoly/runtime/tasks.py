"""Independent tasks: done here or on an executor, and kept in a checkpoint if there is one."""

from __future__ import annotations

import functools
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from dataclasses import replace
from typing import Any

from reliapoly._version import __version__
from reliapoly.errors import ReliapolyError
from reliapoly.numerics.balls import precision_given_up
from reliapoly.runtime.checkpoint import digest
from reliapoly.runtime.cluster import require_release
from reliapoly.runtime.costs import Cost
from reliapoly.runtime.job import ForecastError, Item, Job, Result

# Sending costs about a millisecond, so short tasks travel in batches that take about this long.
_BATCH_SECONDS = 0.2
# An executor that does not tell its size may be a large one.
_BATCHES_FOR_UNKNOWN_SIZE = 1024


def run_tasks(
    job: Job,
    function: Callable[[Job, Item], Result],
    items: Mapping[str, Item],
    inputs: Callable[[], object],
    threads: int = 1,
    cost: Callable[[list[Item]], Cost] | None = None,
) -> list[Result]:
    """Apply a function to each item. It must pickle, and its results must be plain data.

    An item's name and ``inputs()`` together must settle its result, in this and any later release.
    Without an executor, up to ``threads`` threads share the work. If ``cost`` is given, it
    forecasts the items that are still to do, and they must lie within the limits together.
    """
    if job.dry:
        total = cost(list(items.values())) if cost else _total_cost(job, function, items)
        raise ForecastError(total, job)
    key = digest(inputs()) if job.store else ""
    results: dict[str, Result] = job.store.finished(key) if job.store else {}
    waiting = {name: item for name, item in items.items() if name not in results}
    if cost and waiting:
        job.admit(cost(list(waiting.values())))
    if not job.spread:
        return job.each(function, list(items.values()), threads)

    def finish(name: str, result: Result) -> None:
        results[name] = result
        if job.store:
            job.store.keep(key, name, result)

    if job.executor is None:
        job.each(lambda part, name: finish(name, function(part, items[name])), [*waiting], threads)
    else:
        # The executor's workers may be threads of this process, and need balls themselves.
        with precision_given_up():
            for name, result in _sent(job, job.executor, function, waiting):
                finish(name, result)
    return [results[name] for name in items]


def _total_cost(
    job: Job, function: Callable[[Job, Item], object], items: Mapping[str, Item]
) -> Cost:
    costs = [Cost(0)]
    for item in items.values():
        try:
            function(replace(job.alone(), dry=True), item)
        except ForecastError as stop:
            costs.append(stop.cost)
    sharing = job.workers if job.executor else 1
    seconds = max(sum(c.seconds for c in costs) / sharing, *(c.seconds for c in costs))
    return Cost(seconds, max(c.memory for c in costs), max(c.log_states for c in costs))


def _batch_on_worker(
    release: str, function: Callable[[Job, Item], Result], limits: dict[str, Any], items: list[Item]
) -> tuple[list[Result], float]:
    """The results of the first items, at least one, and the seconds that they took.

    A batch that proves slow or meets an error ends early, so that what is finished can be kept.
    """
    require_release("a worker", __version__, release)
    job, start = Job(**limits, threads=1), time.monotonic()
    results: list[Result] = []
    for item in items:
        try:
            results.append(function(job, item))
        except Exception:
            if not results:
                raise
            break
        if time.monotonic() - start > 2 * _BATCH_SECONDS:
            break
    return results, time.monotonic() - start


def _sent(
    job: Job,
    executor: futures.Executor,
    function: Callable[[Job, Item], Result],
    items: Mapping[str, Item],
) -> Iterator[tuple[str, Result]]:
    """Each task's name and result, as they finish."""
    shared = ("subject", "advice", "max_memory", "max_seconds")
    limits = {name: getattr(job, name) for name in shared}
    stop = threading.Event()
    if isinstance(executor, futures.ThreadPoolExecutor):
        limits["stop"] = stop
    work = functools.partial(_batch_on_worker, __version__, function, limits)
    most_pending = 2 * getattr(executor, "_max_workers", _BATCHES_FOR_UNKNOWN_SIZE // 2)
    unsent, size, finished, checked = deque(items), 1, 0, time.monotonic()
    pending: dict[futures.Future[Any], list[str]] = {}
    done: queue.SimpleQueue[futures.Future[Any]] = queue.SimpleQueue()
    try:
        while unsent or pending:
            while unsent and len(pending) < most_pending:
                # Batches shrink towards the end, so that the workers finish together.
                count = min(size, len(unsent) // (2 * job.workers) + 1)
                names = [unsent.popleft() for _ in range(count)]
                send = functools.partial(executor.submit, work, [items[name] for name in names])
                future = _guarded(job, send)
                pending[future] = names
                future.add_done_callback(done.put)
            job.tick("waiting for the workers", finished / len(items))
            try:
                ready = [done.get(timeout=0.2)]
            except queue.Empty:
                ready = []
            ready += [done.get() for _ in range(done.qsize())]
            # What has finished well is passed on before any failure is.
            for future in sorted(ready, key=lambda f: f.cancelled() or f.exception() is not None):
                names = pending.pop(future)
                results, seconds = _guarded(job, future.result)
                yield from zip(names, results, strict=False)
                unsent.extendleft(reversed(names[len(results) :]))
                finished += len(results)
                size = int(len(results) * _BATCH_SECONDS / (seconds + 1e-4)) + 1
            if job.cluster and pending and time.monotonic() > checked + 1:
                _guarded(job, job.cluster.check)
                checked = time.monotonic()
    finally:
        stop.set()
        for future in pending:
            future.cancel()


def _guarded(job: Job, call: Callable[[], Result]) -> Result:
    try:
        return call()
    except ReliapolyError:
        raise
    except Exception as error:
        if job.cluster:
            # Dask cancels the tasks of a scheduler that has gone, which is the cause to name.
            job.cluster.check()
        kept = "; the finished tasks are in the checkpoint" if job.store else ""
        raise ReliapolyError(
            f"the executor could not finish {job.subject}: {type(error).__name__}: {error}{kept}"
        ) from error
