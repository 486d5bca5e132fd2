"""Time a call in a fresh process, and take its peak memory."""

from __future__ import annotations

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any
from unittest import mock


@dataclass(frozen=True)
class Measured:
    answer: Any
    seconds: float
    megabytes: float


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "linux":
        # The figure of getrusage starts from that of the parent process.
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _timed(call: Callable[[], Any], prepare: Callable[[], None] | None, repeats: int) -> Measured:
    best = float("inf")
    for _ in range(repeats):
        if prepare:
            prepare()
        start = time.perf_counter()
        answer = call()
        best = min(best, time.perf_counter() - start)
    return Measured(answer, best, peak_megabytes())


def measure(
    call: Callable[[], Any],
    prepare: Callable[[], None] | None = None,
    repeats: int = 1,
    threads: int | None = None,
) -> Measured:
    """The best time of some repeats. ``prepare`` runs before each, and is not timed."""
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS") if threads else ()
    context = multiprocessing.get_context("spawn")
    with (
        mock.patch.dict(os.environ, dict.fromkeys(names, str(threads))),
        ProcessPoolExecutor(1, context) as pool,
    ):
        return pool.submit(_timed, call, prepare, repeats).result()


def load_kernels() -> None:
    """Load reliapoly's kernels, then forget every automaton, so that building it is timed."""
    from reliapoly import system
    from reliapoly.engine.build.sweep_order import forget
    from reliapoly.exact.counts import state_counts
    from reliapoly.exact.values import evaluate
    from reliapoly.runtime.job import Job

    small, job = system("(2,2)/(30,4)"), Job(compiled=True)
    state_counts(small, "working", None, job)
    for digits, exact in ((12, False), (20, False), (35, False), (12, True)):
        evaluate(small, 0.5, None, digits, exact, job)
    forget()
