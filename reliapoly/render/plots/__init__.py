"""Figures for a paper. Each function draws on ``ax``, or on a new figure, and returns the Axes.

Matplotlib is the extra ``plot``, and is loaded only when something is drawn.
"""

from reliapoly.render.plots.canvas import label
from reliapoly.render.plots.curves import figure_2, reliability, unreliability
from reliapoly.render.plots.heat import heat_map
from reliapoly.render.plots.patterns import lattice
from reliapoly.render.plots.saving import save
from reliapoly.render.plots.states import state_diagram
from reliapoly.render.plots.tikz import tikz_lattice, tikz_state_diagram

__all__ = [
    "figure_2",
    "heat_map",
    "label",
    "lattice",
    "reliability",
    "save",
    "state_diagram",
    "tikz_lattice",
    "tikz_state_diagram",
    "unreliability",
]
