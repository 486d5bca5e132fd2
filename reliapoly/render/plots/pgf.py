r"""A figure as PGF commands, whose lettering the paper's own run of LaTeX sets.

Matplotlib's PGF output runs TeX to measure each text, which fails on a ``\cite`` or on an author's
macro. Here its drawing commands are kept, and the texts are measured in Matplotlib's own fonts.
"""

from __future__ import annotations

import io
import math
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_pgf import RendererPgf
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from reliapoly.errors import InputError, TooLargeError
from reliapoly.render.latex.escaping import escaped, escaped_around_math
from reliapoly.render.plots.lettering import own_latex

# TeX holds a whole picture in its memory.
_MOST_LINES = 80_000
_ANCHORS = {"left": (0.0, "left, "), "center": (0.5, ""), "right": (1.0, "right, ")}


class _Renderer(RendererPgf):
    get_text_width_height_descent = RendererBase.get_text_width_height_descent

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        """Set the line that starts at (x, y), so that it keeps its alignment in another font."""
        latex = escaped_around_math(s.replace(r"\mathdefault", "")) if ismath else escaped(s)
        if mtext is not None:
            latex = own_latex(mtext) or latex
        share, anchor = _ANCHORS["left" if mtext is None else mtext.get_horizontalalignment()]
        along = share * self.get_text_width_height_descent(s, prop, ismath)[0]
        x, y = x + along * math.cos(math.radians(angle)), y + along * math.sin(math.radians(angle))
        # Computer Modern comes in whole sizes.
        size = round(prop.get_size_in_points())
        colour = ",".join(f"{part:.3g}" for part in gc.get_rgb()[:3])
        self.fh.write(
            rf"\pgftext[base, {anchor}x={x / self.dpi:.4f}in, y={y / self.dpi:.4f}in, "
            rf"rotate={angle:.4g}]{{\color[rgb]{{{colour}}}\fontsize{{{size}}}{{{size + 2}}}"
            f"\\selectfont {latex}}}%\n"
        )


def pgf_picture(figure: Figure) -> str:
    r"""A figure that has been laid out, as a ``pgfpicture`` for ``\input``."""
    if figure.findobj(lambda artist: hasattr(artist, "make_image")):
        raise InputError("a .pgf file cannot hold a raster image; write a .pdf file instead")
    cells = sum(np.size(mesh.get_coordinates()) // 2 for mesh in figure.findobj(QuadMesh))
    commands = io.StringIO()
    if cells < _MOST_LINES / 10:
        figure.draw(_Renderer(figure, commands))  # type: ignore[no-untyped-call]
    if not 0 < commands.getvalue().count("\n") <= _MOST_LINES:
        raise TooLargeError("this figure has too many parts for TeX; write a .pdf file instead")
    box = figure.get_tightbbox()
    corner, size = (rf"\pgfqpoint{{{x:.4f}in}}{{{y:.4f}in}}" for x, y in (box.p0, box.size))
    return (
        "% Needs \\usepackage{pgf}\n\\begingroup\\makeatletter\\begin{pgfpicture}%\n"
        f"\\pgfpathrectangle{{{corner}}}{{{size}}}\\pgfusepath{{use as bounding box}}%\n"
        f"{commands.getvalue()}\\end{{pgfpicture}}\\endgroup%\n"
    )
