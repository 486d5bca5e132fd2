"""What a Dask cluster can do, and whether it is still there."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from reliapoly._version import __version__
from reliapoly.errors import ReliapolyError

_SECONDS_FOR_ANSWER = 30.0
_SECONDS_FOR_FIRST_WORKER = 5.0
_SECONDS_FOR_RESTART = 20.0
# Dask pauses a worker that has used this share of its memory limit.
_USABLE_SHARE = 0.8


class Cluster:
    """The workers behind a Dask client. Dask itself would wait for ever if there were none."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._name = f"the Dask scheduler at {getattr(client.scheduler, 'address', 'its address')}"
        self._memory_limits: dict[str, float] = {}
        self._threads: dict[str, int] = {}
        self._deadline = time.monotonic() + _SECONDS_FOR_FIRST_WORKER
        while not self.check():
            time.sleep(0.2)
        self.tasks_at_once = sum(self._threads.values())
        self.memory_for_task = min(
            _USABLE_SHARE * self._memory_limits[worker] / threads
            for worker, threads in self._threads.items()
        )

    @classmethod
    def of(cls, executor: Any) -> Cluster | None:
        """The cluster to which an executor sends its tasks, if it is Dask's."""
        is_dask = type(executor).__module__.startswith("distributed.")
        return cls(executor._client) if is_dask and hasattr(executor, "_client") else None

    def check(self) -> bool:
        """Whether there is a worker. Refuse if there has long been none, or if one is unfit."""

        # A nested function travels as code, so that a worker without reliapoly can run it too.
        def describe(dask_worker: Any) -> tuple[str | None, int | None]:
            try:
                from reliapoly import __version__ as release
            except ImportError:
                return None, None
            return release, dask_worker.memory_manager.memory_limit

        threads = self._answer(self._client.nthreads)
        if new := [worker for worker in threads if worker not in self._memory_limits]:
            found = self._answer(lambda: self._client.run(describe, workers=new, on_error="ignore"))
            for worker, (release, limit) in found.items():
                require_release(f"the Dask worker at {worker}", release, __version__)
                self._memory_limits[worker] = limit or math.inf
        self._threads = {w: count for w, count in threads.items() if w in self._memory_limits}
        if self._threads:
            self._deadline = time.monotonic() + _SECONDS_FOR_RESTART
        elif time.monotonic() > self._deadline:
            raise ReliapolyError(f"{self._name} has no worker; start one with `dask worker`")
        return bool(self._threads)

    def _answer(self, ask: Callable[[], Any]) -> Any:
        """Ask in another thread, since a machine that is cut off closes no connection."""
        answer: Future[Any] = Future()

        def run() -> None:
            try:
                answer.set_result(ask())
            except BaseException as error:
                answer.set_exception(error)

        if self._client.status == "running":
            threading.Thread(target=run, daemon=True).start()
            try:
                if answer.exception(_SECONDS_FOR_ANSWER) is None:
                    return answer.result()
            except TimeoutError:
                raise ReliapolyError(
                    f"{self._name}, or a worker of it, has not answered for "
                    f"{_SECONDS_FOR_ANSWER:.0f} seconds"
                ) from None
        raise ReliapolyError(f"{self._name} has gone")


def require_release(worker: str, found: str | None, wanted: str) -> None:
    """Refuse a worker of another release, whose results could mean something else."""
    if found != wanted:
        has = f"has reliapoly {found}" if found else "cannot import reliapoly"
        raise ReliapolyError(f"{worker} {has}; install reliapoly {wanted} there, as it is here")
