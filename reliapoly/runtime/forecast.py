"""What a call would need, found without doing its work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from reliapoly.errors import InputError
from reliapoly.runtime.display import Displayed
from reliapoly.runtime.job import DRY_RUN, ForecastError
from reliapoly.runtime.resources import used_memory


@dataclass(frozen=True)
class Forecast(Displayed):
    """An estimate of what a call would need. Sizes are capped at about 1e100.

    Attributes
    ----------
    subject
        The work, in words.
    states
        The mean number of the automaton's states between two components, or None where no automaton
        is needed.
    memory
        The bytes in use at the peak.
    seconds
        The running time.
    within_limits
        Whether the work fits the limits on time and memory.
    """

    subject: str
    states: float | None
    memory: float
    seconds: float
    within_limits: bool


def forecast(call: Callable[..., object], /, *arguments: object, **keywords: object) -> Forecast:
    """What the exact work of a call would need, within a factor of about 3.

    It serves for counts, polynomials, values, closed forms and tables.

    Parameters
    ----------
    call
        The method or function itself, such as ``s.evaluate``, and not its result.
    *arguments, **keywords
        What the call would be given.

    Returns
    -------
    Forecast
        With the estimated ``seconds`` and ``memory``, and whether they are ``within_limits``.

    Examples
    --------
    >>> from reliapoly import system
    >>> forecast(system("(2,2)/(50,50)").evaluate, p=0.9).within_limits
    False
    """
    if not callable(call):
        raise InputError("forecast takes a method and its arguments: forecast(s.evaluate, p=0.9)")
    token = DRY_RUN.set(True)
    try:
        call(*arguments, **keywords)
    except ForecastError as stop:
        cost, job = stop.cost, stop.job
        states = float(10 ** min(cost.log_states, 100)) if cost.log_states else None
        memory, seconds = min(used_memory() + cost.memory, 1e100), min(cost.seconds, 1e100)
        return Forecast(job.subject, states, memory, seconds, job.fits(cost))
    finally:
        DRY_RUN.reset(token)
    return Forecast("this job", None, used_memory(), 0.0, True)
