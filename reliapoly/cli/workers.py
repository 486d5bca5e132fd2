"""The options for long jobs, and the processes or cluster that they ask for."""

from __future__ import annotations

import contextlib
import logging
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Annotated, Any

import typer

from reliapoly.errors import InputError, quoted
from reliapoly.numerics.integers import whole
from reliapoly.runtime.job import Options

_MOST_JOBS = 1024


@contextlib.contextmanager
def long_job(
    in_processes: bool,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Work on this many cores at once.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the tasks to this Dask scheduler.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep finished tasks here, and resume.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only forecast the states, memory and time.")
    ] = False,
) -> Iterator[Options]:
    """The options for the library. Work that is mostly Python needs processes, not threads."""
    if jobs is not None and scheduler is not None:
        raise InputError("give --jobs or --scheduler, not both")
    if jobs is not None and whole(jobs, "--jobs", 1) > _MOST_JOBS:
        raise InputError(f"--jobs must be at most {_MOST_JOBS}, not {jobs}")
    with contextlib.ExitStack() as stack:
        executor = None
        if scheduler is not None:
            # Dask logs a traceback for each lost connection, of which the command's error tells.
            stack.callback(logging.disable, logging.root.manager.disable)
            logging.disable()
            executor = stack.enter_context(_cluster(scheduler))
        elif in_processes and jobs and jobs > 1:
            executor = stack.enter_context(_processes(jobs))
        yield Options(threads=jobs, executor=executor, checkpoint=checkpoint)


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Executor]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    class Pool(ProcessPoolExecutor):
        def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
            with _interrupts_deferred():
                return super().submit(task, *args, **kwargs)

    earlier = set(multiprocessing.active_children())
    pool = Pool(count, multiprocessing.get_context("spawn"), _serve_the_parent)
    try:
        yield pool
    except BaseException:
        for child in set(multiprocessing.active_children()) - earlier:
            child.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """A worker that starts meanwhile inherits the mask, so Ctrl-C cannot break its imports."""
    with contextlib.ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _serve_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    import multiprocessing

    def watch(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'reliapoly[dask]'") from None
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {quoted(address)}: {error}") from None
    try:
        yield client.get_executor(pure=False)
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=2)
