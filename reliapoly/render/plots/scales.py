"""Logarithmic axes that reach past the range of floats."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Margins and ticks reach well beyond the data, and must not underflow either.
_LEAST_EXPONENT = -200


def _power(exponent: float, _: Any = None) -> str:
    return rf"$\mathdefault{{10^{{{exponent + 0.0:.12g}}}}}$"


def _holds_exponents(ax: Axes, name: str) -> bool:
    return getattr(getattr(ax, f"{name}axis").get_major_formatter(), "func", None) is _power


def make_logarithmic(ax: Axes, name: str, logs: list[float]) -> None:
    """Prepare the axis ``"x"`` or ``"y"`` for numbers with these decimal logarithms.

    Where floats cannot hold the numbers, the axis is linear in their exponents, and looks the same.
    """
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    if _holds_exponents(ax, name):
        return
    if min(filter(math.isfinite, logs), default=0) >= _LEAST_EXPONENT:
        ax.set(**{f"{name}scale": "log"})
        return
    for line in ax.lines:
        earlier = np.asarray(getattr(line, f"get_{name}data")(), float)
        line.set(**{f"{name}data": np.log10(np.where(earlier > 0, earlier, np.nan))})
    ax.set(**{f"{name}scale": "linear"})
    ax.relim()
    axis = getattr(ax, f"{name}axis")
    axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_power))


def coordinates(ax: Axes, name: str, logs: list[float]) -> NDArray[np.float64]:
    """Where the numbers with these logarithms lie on an axis. Zero has no place on a log axis."""
    exponents = np.array(logs, float)
    holds_exponents = _holds_exponents(ax, name)
    if holds_exponents or getattr(ax, f"get_{name}scale")() == "log":
        exponents[np.isinf(exponents)] = np.nan
    with np.errstate(under="ignore"):
        return exponents if holds_exponents else 10.0**exponents
