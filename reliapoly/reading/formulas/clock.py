"""The time limit of one claim, which reading and evaluating its formula both obey."""

from __future__ import annotations

import contextlib
import contextvars
import math
import time
from collections.abc import Iterator

from reliapoly.errors import TooLargeError
from reliapoly.runtime.resources import time_text

_LIMIT = contextvars.ContextVar("deadline and seconds", default=(math.inf, math.inf))


class OutOfTimeError(TooLargeError):
    """A claim has used up its time."""


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Set a deadline for ``check_time``. An earlier one that is already set stays in force."""
    token = _LIMIT.set(min(_LIMIT.get(), (time.monotonic() + seconds, seconds)))
    try:
        yield
    finally:
        _LIMIT.reset(token)


def check_time() -> None:
    """Stop if the deadline has passed. Every long loop over a formula calls this."""
    deadline, seconds = _LIMIT.get()
    if time.monotonic() > deadline:
        raise OutOfTimeError(f"the check takes over {time_text(seconds)}; raise --max-seconds")
