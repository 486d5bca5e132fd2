"""A number for each component, as colours on the lattice."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import mpmath
import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.errors import InputError, quoted
from reliapoly.render.plots import canvas
from reliapoly.render.plots.sheet import Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def heat_map(array: object, label: str = "", *, ax: Axes | None = None) -> Axes:
    """Colour a lattice of one to three axes by an array of numbers, such as their importance.

    Parameters
    ----------
    array
        Floats, fractions, or mpmath or SymPy numbers. Very small or large ones are drawn in units
        of a power of ten. Infinite and undefined entries get no colour, and a sign.
    label
        The text under the colour bar, before that unit.
    ax
        The Matplotlib Axes to draw on. By default a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> heat_map([[1, 2, 1], [2, 4, 2]], label="blocks").collections[0].get_clim()
    (1.0, 4.0)
    """
    canvas.check_axes(ax)
    from matplotlib.colors import Normalize
    from matplotlib.transforms import offset_copy

    try:
        given = np.asarray(array.tolist() if isinstance(array, sympy.NDimArray) else array)
    except ValueError:
        raise InputError("the rows of the array have different lengths") from None
    if given.size == 0 or given.ndim == 0:
        raise InputError(f"a heat map needs an array of numbers, not {quoted(array)}")
    sheet = Sheet(given.shape, 0.42)
    values, power = _scaled(given)
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    # Equal entries that differ by rounding must not look like a pattern.
    if high - low <= 1e-11 * max(abs(low), abs(high)):
        low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
    norm = Normalize(low, high)
    # All entries get the same decimals: three digits of the largest, or none if all are whole.
    largest = int(np.abs(finite).max(initial=0))
    decimals = 3 - len(str(largest).lstrip("0")) if (finite % 1).any() else 0

    ax = canvas.axes_for(ax, canvas.COLUMN, sheet.height + 1.25)
    mesh = sheet.paint(ax, np.ma.masked_invalid(values), "white", cmap="viridis", norm=norm)
    for x, y, panel in sheet.panels(values):
        for (i, j), value in np.ndenumerate(panel) if sheet.cell > 0.1 else ():
            if not math.isfinite(value):
                text = "?" if math.isnan(value) else "∞" if value > 0 else "−∞"
            elif sheet.cell > 0.3:
                text = f"{value + 0.0:.{decimals}f}"
                text = "≈0" if value and not float(text) else text.replace("-", "−")
            else:
                continue
            colour = "white" if math.isfinite(value) and norm(value) < 0.55 else "black"
            ax.text(x + j + 1, y + i + 1, text, ha="center", va="center", size=7, color=colour)

    # The bar is as wide as the lattice, or wide enough for its numbers, and 7 points high.
    figure, width = ax.figure.figure, max(1.0, 1.8 / sheet.width)
    under = offset_copy(ax.transAxes, figure, y=-39, units="points")
    strip = ax.inset_axes(((1 - width) / 2, 0, width, 0.1 / sheet.height), transform=under)
    bar = ax.figure.colorbar(mesh, cax=strip, orientation="horizontal")
    bar.locator.set_params(nbins=5)  # type: ignore[call-arg]
    strip.tick_params(labelsize=canvas.FONT - 0.5)
    unit = f"× 10{str(power).translate(_RAISED)}" if power else ""
    # Computer Modern has raised digits only in mathematics.
    as_math = bool(power) and canvas.is_ours(ax) and not set(str(label)) & set("$\\")
    unit = rf"$\times 10^{{{power}}}$" if as_math else unit
    text = f"{canvas.wrapped(label)} ({unit})" if label and unit else canvas.wrapped(label) + unit
    strip.set_xlabel(text, fontsize=canvas.FONT + 0.5, parse_math=as_math, usetex=False)
    return canvas.finished(ax)


def _scaled(given: NDArray[Any]) -> tuple[NDArray[np.float64], int]:
    """The entries as floats, in units of a power of ten; and that power."""
    context = mpmath.MPContext()

    def number(entry: object) -> Any:
        try:
            if isinstance(entry, Fraction):
                return context.mpf(entry.numerator) / entry.denominator
            if isinstance(entry, sympy.Expr):
                if entry is sympy.zoo:
                    return context.nan
                return context.mpf(entry.n(17) if entry.is_finite else float(entry))
            if not isinstance(entry, str | bytes | list | tuple):
                return context.mpf(entry.item() if isinstance(entry, np.generic) else entry)
        except (TypeError, ValueError):
            pass
        raise InputError(f"a heat map needs real numbers, not {quoted(entry)}")

    if given.dtype.kind in "biuf":
        entries: NDArray[Any] = given.astype(float)
        largest = context.mpf(float(np.abs(entries[np.isfinite(entries)]).max(initial=0)))
    else:
        entries = np.array([number(entry) for entry in given.flat], object).reshape(given.shape)
        largest = max((abs(x) for x in entries.flat if context.isfinite(x)), default=0)
    power = int(context.floor(context.log10(largest))) if largest else 0
    power = 0 if -1 <= power <= 2 else power
    unit = context.mpf(10) ** power
    with np.errstate(invalid="ignore"):  # Some releases of NumPy warn as they cast a NaN.
        return (entries / (float(unit) if abs(power) < 300 else unit)).astype(float), power
