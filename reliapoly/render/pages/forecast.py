"""The page of a dry run."""

from __future__ import annotations

import math

from reliapoly.model.notes import Note
from reliapoly.render.blocks import Block, Page, Table, own_page
from reliapoly.runtime.forecast import Forecast
from reliapoly.runtime.resources import bytes_text, power_text, time_text


@own_page.register
def forecast_page(forecast: Forecast) -> Page:
    """The states, memory and time to expect."""
    states = power_text(math.log10(forecast.states)) if forecast.states else None
    row = [states, bytes_text(forecast.memory), time_text(forecast.seconds)]
    verdict = "within" if forecast.within_limits else "past"
    data = {
        "status": "estimate",
        "states": forecast.states and float(f"{forecast.states:.2g}"),
        "memory": float(f"{forecast.memory:.2g}"),
        "seconds": float(f"{forecast.seconds:.2g}"),
        "within_limits": forecast.within_limits,
    }
    blocks: list[Block] = [
        Table(["states", "memory", "time"], [row], f"Estimate of what {forecast.subject} needs", 0),
        Note(f"That is {verdict} the limits."),
    ]
    return Page(blocks, data, Table(list(data), [list(data.values())]))
