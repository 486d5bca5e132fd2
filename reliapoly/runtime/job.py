"""The limits of one call, and the means to report on it, spread it and stop it."""

from __future__ import annotations

import contextvars
import math
import numbers
import os
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, TypedDict, TypeVar

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.numerics.integers import whole
from reliapoly.runtime.checkpoint import Checkpoint
from reliapoly.runtime.cluster import Cluster
from reliapoly.runtime.costs import KERNEL_LOAD, Cost
from reliapoly.runtime.resources import (
    available_memory,
    bytes_text,
    cores,
    power_text,
    read_bytes,
    time_text,
)

Item = TypeVar("Item")
Result = TypeVar("Result")


class Options(TypedDict, total=False):
    """The keywords that every heavy call takes."""

    max_memory: float | str | None
    max_seconds: float | None
    threads: int | None
    progress: Callable[[str, float], None] | None
    executor: Executor | None
    checkpoint: str | os.PathLike[str] | None


class ForecastError(Exception):
    """Ends a dry run, with the cost of the work that was about to start."""

    def __init__(self, cost: Cost, job: Job) -> None:
        self.cost, self.job = cost, job


DRY_RUN: contextvars.ContextVar[bool] = contextvars.ContextVar("dry run", default=False)


class _StoppedError(Exception):
    """Ends a thread whose job has been abandoned."""


@dataclass(frozen=True)
class Job:
    """One call's limits and means."""

    subject: str = "this job"
    advice: str = ""
    max_memory: float = field(default_factory=lambda: available_memory() / 2)
    max_seconds: float = 3600.0
    threads: int = field(default_factory=cores)
    progress: Callable[[str, float], None] | None = None
    compiled: bool | None = None
    """Whether to use the compiled kernels; None takes whichever way is faster."""
    stop: threading.Event = field(default_factory=threading.Event)
    executor: Executor | None = None
    store: Checkpoint | None = None
    dry: bool = False
    cluster: Cluster | None = None
    repeats: int = 1
    """How many jobs like this one share the wait for the kernels, as the rows of a table do."""
    has_own_seconds: bool = False
    """Whether the caller chose ``max_seconds``, which then overrides every default."""

    @classmethod
    def of(cls, subject: str, advice: str, options: Options) -> Job:
        """The job of a public call, from the keywords that it was given."""
        given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
        for key in given.keys() - Options.__annotations__.keys():
            if key == "components":
                raise InputError(
                    f"{subject} is only for independent components, so it takes no law; "
                    "components= goes with evaluate, generating_function, recurrence and table"
                )
            raise InputError(f"there is no option {quoted(key)}")
        if "max_memory" in given:
            given["max_memory"] = positive(read_bytes(given["max_memory"]), "max_memory")
        if "max_seconds" in given:
            given["max_seconds"] = positive(given["max_seconds"], "max_seconds")
            given["has_own_seconds"] = True
        if "threads" in given:
            given["threads"] = whole(given["threads"], "threads", 1)
        if not callable(given.get("progress", print)):
            raise InputError("progress must be a function of a stage's name and its finished share")
        if not isinstance(given.get("executor"), Executor | None):
            raise InputError(
                "executor must be a concurrent.futures.Executor; a Dask client's get_executor() "
                "gives one"
            )
        if "checkpoint" in given:
            given["store"] = Checkpoint(given.pop("checkpoint"), subject)
        cluster = Cluster.of(given.get("executor"))
        job = cls(subject, advice, dry=DRY_RUN.get(), cluster=cluster, **given)
        if cluster and cluster.memory_for_task < job.max_memory:
            more = "give each thread of the Dask workers more memory (--memory-limit)"
            advice = f"{advice}, {more}" if advice else more
            return replace(job, max_memory=cluster.memory_for_task, advice=advice)
        return job

    @property
    def spread(self) -> bool:
        """Whether the work was asked for as tasks, to be sent away or stored."""
        return self.executor is not None or self.store is not None

    @property
    def workers(self) -> int:
        """How many tasks run at once. Only Dask and the standard library's pools tell that."""
        if self.cluster:
            return self.cluster.tasks_at_once
        return int(getattr(self.executor, "_max_workers", self.threads))

    def fits(self, cost: Cost) -> bool:
        """Whether a cost lies within the limits."""
        return cost.seconds <= self.max_seconds and cost.memory <= self.max_memory

    def admit(self, cost: Cost) -> None:
        """Refuse the job unless its cost lies within the limits."""
        if self.fits(cost):
            return
        if self.dry:
            raise ForecastError(cost, self)
        needs = [f"{power_text(cost.log_states)} states"] if cost.log_states > 2 else []
        if cost.memory > self.max_memory and cost.memory < 1e18:
            needs.append(f"{bytes_text(cost.memory)} (the limit is {bytes_text(self.max_memory)})")
        if cost.seconds > self.max_seconds and (cost.seconds < 1e12 or not needs):
            needs.append(f"{time_text(cost.seconds)} (the limit is {time_text(self.max_seconds)})")
        self.refuse("about " + ", ".join(needs or ["more memory than any machine has"]))

    def refuse(self, needs: str) -> NoReturn:
        """Refuse the job, saying what it needs."""
        advice = f"{self.advice}, or " if self.advice else ""
        raise TooLargeError(
            f"{self.subject} needs {needs}; {advice}raise the limits with --max-memory and "
            "--max-seconds (max_memory= and max_seconds= in Python)"
        )

    def begin(self, cost: Cost) -> None:
        """Admit the main part of a job. A dry run ends here."""
        if self.dry:
            raise ForecastError(cost, self)
        self.admit(cost)

    def best(self, methods: Iterable[tuple[Cost, Result]]) -> tuple[Cost, Result]:
        """The fastest of several ways, of those within the limits if there are any."""
        return min(methods, key=lambda method: (not self.fits(method[0]), method[0].seconds))

    def cheapest(self, methods: Iterable[tuple[Cost, Result]]) -> Result:
        """Begin the best way."""
        cost, method = self.best(methods)
        self.begin(cost)
        return method

    def backends(
        self, plain: Iterable[tuple[Cost, Result]], compiled: Iterable[tuple[Cost, Result]]
    ) -> list[tuple[Cost, Result]]:
        """The ways that this job may take, with the wait for the kernels counted."""
        loaded = kernels_are_loaded()
        wait = Cost(0.001 if loaded else max(0.001, KERNEL_LOAD / self.repeats))
        fast = [(cost + wait, method) for cost, method in compiled if self.compiled is not False]
        return fast if (self.compiled or self.spread) and fast else [*plain, *fast]

    def tick(self, stage: str, share: float) -> None:
        """Report progress. Long loops call this several times a second."""
        if self.stop.is_set():
            raise _StoppedError
        if self.progress:
            self.progress(stage, min(1.0, share))

    def within(self, seconds: float) -> Job:
        """The same job, with at most this much time."""
        return replace(self, max_seconds=min(self.max_seconds, seconds))

    def by_default_within(self, seconds: float) -> Job:
        """The job with a shorter limit, unless the caller chose one."""
        return self if self.has_own_seconds else self.within(seconds)

    def alone(self) -> Job:
        """The same job for a small part of the work, which is simply done, and done here."""
        return replace(self, executor=None, store=None, dry=False, cluster=None)

    def quiet(self) -> Job:
        """The same, without reports."""
        return replace(self.alone(), progress=None)

    def each(
        self, function: Callable[[Job, Item], Result], items: Sequence[Item], threads: int
    ) -> list[Result]:
        """Apply a function to each item, on up to ``threads`` threads."""
        shares = [0.0] * len(items)
        done = 0.0
        stop = threading.Event()

        def run(index: int) -> Result:
            def report(stage: str, share: float) -> None:
                nonlocal done
                done, shares[index] = done + share - shares[index], share
                self.tick(stage, done / len(shares))

            return function(replace(self.alone(), progress=report, stop=stop), items[index])

        threads = min(threads, self.threads, len(items))
        if threads <= 1:
            return [run(index) for index in range(len(items))]
        with ThreadPoolExecutor(threads) as pool:
            try:
                return list(pool.map(run, range(len(items))))
            finally:
                stop.set()


def admitted_job(subject: str, cost: Cost, options: Options) -> Job:
    """The job of a call whose cost is known beforehand. It is refused if that is too much."""
    job = Job.of(subject, "try a smaller size", options)
    job.admit(cost)
    return job


def kernels_are_loaded() -> bool:
    """Whether the wait for Numba is over."""
    return "reliapoly.engine.kernels" in sys.modules


def positive(value: Any, name: str) -> float:
    """Check that an option is a positive number."""
    if not isinstance(value, numbers.Real) or value <= 0 or value != value:
        raise InputError(f"{name} must be a positive number, not {quoted(value)}")
    return float(value) if value < 1e300 else math.inf
