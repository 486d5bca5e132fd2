"""The limits of one call, and the means to report on it, spread it and stop it."""

from __future__ import annotations

import math
import numbers
import os
import re
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn, TypedDict, TypeVar

import psutil

from reliapoly.model.errors import InputError, TooLargeError, quoted
from reliapoly.model.letters import whole

Item = TypeVar("Item")
Result = TypeVar("Result")

_KERNEL_LOAD_SECONDS = 0.9
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


class Options(TypedDict, total=False):
    """The keywords that every heavy call takes."""

    max_memory: float | str | None
    max_seconds: float | None
    threads: int | None
    progress: Callable[[str, float], None] | None


@dataclass(frozen=True)
class Cost:
    """What a way of computing is expected to need. Sizes past a float's range are infinite."""

    seconds: float
    memory: float = 0.0
    log_states: float = 0.0
    """The decimal logarithm of the number of states, or 0 where there is no automaton."""

    def __add__(self, other: Cost) -> Cost:
        return Cost(
            self.seconds + other.seconds,
            self.memory + other.memory,
            max(self.log_states, other.log_states),
        )


class _StoppedError(Exception):
    """Ends a thread whose job has been abandoned."""


@dataclass(frozen=True)
class Job:
    """One call's limits and means."""

    subject: str = "this job"
    advice: str = ""
    max_memory: float = field(default_factory=lambda: available_memory() / 2)
    max_seconds: float = 3600.0
    threads: int = field(default_factory=lambda: _cores())
    progress: Callable[[str, float], None] | None = None
    compiled: bool | None = None
    """Whether to use the compiled kernels; None takes whichever way is faster."""
    stop: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def of(cls, subject: str, advice: str, options: Options) -> Job:
        """The job of a public call, from the keywords that it was given."""
        given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
        for key in given.keys() - Options.__annotations__.keys():
            raise InputError(f"there is no option {quoted(key)}")
        if "max_memory" in given:
            given["max_memory"] = positive(_bytes(given["max_memory"]), "max_memory")
        if "max_seconds" in given:
            given["max_seconds"] = positive(given["max_seconds"], "max_seconds")
        if "threads" in given:
            given["threads"] = whole(given["threads"], "threads", 1)
        if not callable(given.get("progress", print)):
            raise InputError("progress must be a function of a stage's name and its finished share")
        return cls(subject, advice, **given)

    def fits(self, cost: Cost) -> bool:
        """Whether a cost lies within the limits."""
        return cost.seconds <= self.max_seconds and cost.memory <= self.max_memory

    def admit(self, cost: Cost) -> None:
        """Refuse the job unless its cost lies within the limits."""
        if self.fits(cost):
            return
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

    def cheapest(self, ways: Iterable[tuple[Cost, Result]]) -> Result:
        """The fastest of several ways that lies within the limits."""
        cost, way = min(ways, key=lambda way: (not self.fits(way[0]), way[0].seconds))
        self.admit(cost)
        return way

    def backends(
        self, plain: Iterable[tuple[Cost, Result]], compiled: Iterable[tuple[Cost, Result]]
    ) -> list[tuple[Cost, Result]]:
        """The ways that this job may take, with the wait for the kernels counted."""
        loaded = kernels_are_loaded()
        wait = Cost(0.001 if loaded else _KERNEL_LOAD_SECONDS)
        fast = [(cost + wait, way) for cost, way in compiled if self.compiled is not False]
        return fast if self.compiled and fast else [*plain, *fast]

    def tick(self, stage: str, share: float) -> None:
        """Report progress. Long loops call this several times a second."""
        if self.stop.is_set():
            raise _StoppedError
        if self.progress:
            self.progress(stage, min(1.0, share))

    def quiet(self) -> Job:
        """The same job without reports, for a part of the work."""
        return replace(self, progress=None)

    def tasks(self, function: Callable[[Job, Item], Result], items: Sequence[Item]) -> list[Result]:
        """Apply a function to each of some independent items."""
        return self.each(function, items, 1)

    def each(
        self, function: Callable[[Job, Item], Result], items: Sequence[Item], threads: int
    ) -> list[Result]:
        """Apply a function to each item, on up to ``threads`` threads."""
        shares = [0.0] * len(items)
        stop = threading.Event()

        def run(index: int) -> Result:
            def report(stage: str, share: float) -> None:
                shares[index] = share
                self.tick(stage, sum(shares) / len(shares))

            return function(replace(self, progress=report, stop=stop), items[index])

        threads = min(threads, self.threads, len(items))
        if threads <= 1:
            return [run(index) for index in range(len(items))]
        with ThreadPoolExecutor(threads) as pool:
            try:
                return list(pool.map(run, range(len(items))))
            finally:
                stop.set()


def kernels_are_loaded() -> bool:
    """Whether the wait for Numba is over."""
    return "reliapoly.engine.kernels" in sys.modules


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def available_memory() -> float:
    """The bytes that this process can still take: of the machine, its container and its ulimit."""
    room = [float(psutil.virtual_memory().available)]
    process = psutil.Process()
    used = process.memory_info()
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            room.append(int(Path("/sys/fs/cgroup", limit).read_text()) - used.rss)
        except (OSError, ValueError):
            continue
    if hasattr(psutil, "RLIMIT_AS"):
        soft = process.rlimit(psutil.RLIMIT_AS)[0]
        if soft != psutil.RLIM_INFINITY:
            room.append(soft - used.vms)
    return max(min(room), 1e6)


def _bytes(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\d+)?|inf)\s*([kmgt]?)(i?)b?\s*", given.lower())
    if not match:
        raise InputError(
            f"max_memory is a number of bytes, or a size like 8GB, not {quoted(given)}"
        )
    unit = _UNITS[match[2]]
    return float(match[1]) * (1024 ** round(math.log(unit, 1000)) if match[3] else unit)


def positive(value: Any, name: str) -> float:
    """Check that an option is a positive number."""
    if not isinstance(value, numbers.Real) or value <= 0 or value != value:
        raise InputError(f"{name} must be a positive number, not {quoted(str(value))}")
    return float(value) if value < 1e300 else math.inf


def power_text(logarithm: float) -> str:
    """A rough size from its decimal logarithm: ``2e12``."""
    if logarithm < 5:
        return f"{float(f'{10**logarithm:.2g}'):,.0f}"
    if logarithm > 1e9:
        return f"10^({logarithm:.0e})".replace("+", "")
    power = math.floor(logarithm + 0.0223)
    return f"{round(10 ** (logarithm - power))}e{power}"


def bytes_text(count: float) -> str:
    """A rough amount of memory: ``12 GB``."""
    unit = max((u for u in _UNITS if _UNITS[u] <= count), key=_UNITS.__getitem__, default="")
    return f"{float(f'{count / _UNITS[unit]:.3g}'):,g} {unit.upper()}B"


def time_text(seconds: float) -> str:
    """A rough duration: ``3 hours``."""
    for unit, length in (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):,g} {unit}"
    return f"{float(f'{seconds:.2g}'):g} seconds"
