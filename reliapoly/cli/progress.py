"""A progress bar on standard error, which appears only once work has taken a while."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

_DELAY = 1.0
_LOG_INTERVAL = 10.0


@contextlib.contextmanager
def progress_display(quiet: bool) -> Iterator[Callable[[str, float], None] | None]:
    """A function to report to. Where standard error is no terminal, it writes a line at times."""
    terminal = sys.stderr.isatty()
    due = time.monotonic() + (_DELAY if terminal else _LOG_INTERVAL)
    lock = threading.Lock()
    bar: Any = None

    def report(stage: str, share: float) -> None:
        nonlocal due, bar
        if time.monotonic() < due:
            return
        with lock:
            due = time.monotonic() + (0.1 if terminal else _LOG_INTERVAL)
            if not terminal:
                print(f"{stage}: {share:.0%}", file=sys.stderr)
                return
            bar = bar or _started_bar()
            bar.update(bar.task_ids[0], description=stage, completed=share)

    try:
        yield None if quiet else report
    finally:
        if bar:
            bar.stop()


def _started_bar() -> Any:
    from rich import console, progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("", total=1.001)
    bar.start()
    return bar
