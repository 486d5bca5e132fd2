"""Independent tasks: done here or on an executor, and kept in a checkpoint if there is one."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent import futures
from dataclasses import replace
from typing import Any

from reliapoly.engine.balls import precision_given_up
from reliapoly.engine.job import Cost, ForecastError, Item, Job, Result
from reliapoly.engine.store import digest
from reliapoly.model.errors import ReliapolyError


def run_tasks(
    job: Job,
    function: Callable[[Job, Item], Result],
    items: Mapping[str, Item],
    inputs: Callable[[], Any],
    threads: int = 1,
) -> list[Result]:
    """Apply a function to each item. It must pickle, and its results must be plain data.

    An item's name and ``inputs()`` together must settle its result, in this and any later release.
    Without an executor, up to ``threads`` threads share the work.
    """
    if job.dry:
        raise ForecastError(_total_cost(job, function, items), job)
    if not job.spread:
        return job.each(function, list(items.values()), threads)
    key = digest(inputs()) if job.store else ""
    results: dict[str, Result] = job.store.finished(key) if job.store else {}
    waiting = {name: item for name, item in items.items() if name not in results}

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


def _total_cost(job: Job, function: Callable[[Job, Item], Any], items: Mapping[str, Item]) -> Cost:
    costs = [Cost(0)]
    for item in items.values():
        try:
            function(replace(job.alone(), dry=True), item)
        except ForecastError as stop:
            costs.append(stop.cost)
    sharing = job.workers if job.executor else 1
    seconds = max(sum(c.seconds for c in costs) / sharing, *(c.seconds for c in costs))
    return Cost(seconds, max(c.memory for c in costs), max(c.log_states for c in costs))


def _on_worker(function: Callable[[Job, Item], Result], limits: Any, item: Item) -> Result:
    return function(Job(**limits, threads=1), item)


def _sent(
    job: Job,
    executor: futures.Executor,
    function: Callable[[Job, Item], Result],
    items: Mapping[str, Item],
) -> Iterator[tuple[str, Result]]:
    """Each task's name and result, as they finish."""
    limits = {
        name: getattr(job, name) for name in ("subject", "advice", "max_memory", "max_seconds")
    }
    stop = threading.Event()
    if isinstance(executor, futures.ThreadPoolExecutor):
        limits["stop"] = stop
    work = functools.partial(_on_worker, function, limits)
    pending: dict[futures.Future[Result], str] = {}
    try:
        for name, item in items.items():
            pending[_guarded(job, functools.partial(executor.submit, work, item))] = name
        while pending:
            job.tick("waiting for the workers", 1 - len(pending) / len(items))
            done, _ = futures.wait(pending, 0.2, futures.FIRST_COMPLETED)
            # What has finished well is passed on before any failure is.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                yield pending.pop(future), _guarded(job, future.result)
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
        kept = "; the finished tasks are in the checkpoint" if job.store else ""
        raise ReliapolyError(
            f"the executor could not finish {job.subject}: {type(error).__name__}: {error}{kept}"
        ) from error
