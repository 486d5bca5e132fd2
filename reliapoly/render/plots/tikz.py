"""Lattices and state diagrams as TikZ pictures, which take the font of their document."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Unpack

import numpy as np

from reliapoly.errors import TooLargeError
from reliapoly.model.description import numeric_shape
from reliapoly.render.latex.escaping import escaped, escaped_around_math
from reliapoly.render.plots.canvas import COLUMN
from reliapoly.render.plots.patterns import Scene, letters_of, scene_of, wrap_labels
from reliapoly.render.plots.sheet import Sheet
from reliapoly.render.plots.state_layout import diagram_of
from reliapoly.runtime.job import Options
from reliapoly.system import as_system

MOST_CELLS = 2500
_SIZE = r"font=\fontsize{8}{10}\selectfont"


def tikz_lattice(system: object, failed: object = None) -> str:
    r"""The picture that ``lattice`` draws, as TikZ for one column of two.

    Parameters
    ----------
    system
        A system or its name, with one to three axes and at most 2,500 components.
    failed
        The state to show, as ``lattice`` takes it. By default it is a pattern that meets each rule.

    Returns
    -------
    str
        A ``tikzpicture`` that needs only ``\usepackage{tikz}``. It has a key but no title.

    Examples
    --------
    >>> "the system has failed" in tikz_lattice("consecutive-2-out-of-5:F", failed=[2, 3])
    True
    """
    system = as_system(system)
    sheet = Sheet(numeric_shape(system), 0.25)
    if system.size > MOST_CELLS:
        raise TooLargeError(
            f"TikZ can draw {MOST_CELLS:,} components, and {system} has {system.size:,}; "
            "write a .pdf file instead"
        )
    scene = scene_of(system, failed, sheet)
    lines = []
    for layer, (x, y, panel) in enumerate(sheet.panels(scene.state)):
        lines += [
            rf"\fill[failed] {_at(x + j + 0.5, y + i + 0.5)} rectangle +(1,1);"
            for i, j in np.argwhere(panel)
        ]
        lines += _grid(sheet, x + 0.5, y + 0.5)
        if sheet.axes == 3:
            top = _at(x + (sheet.columns + 1) / 2, y + 0.5)
            lines.append(rf"\node[above=3pt] at {top} {{$l = {layer + 1}$}};")
    for placement in scene.placements:
        if placement.window is not None:
            sides = (f"{_at(*a)} -- {_at(*b)}" for a, b in sheet.outline(placement.window))
            lines.append("\\draw[met] " + "\n    ".join(sides) + ";")
    for x, y, panel in sheet.panels(letters_of(scene.placements)) if scene.lettered else ():
        for i, j in np.argwhere(panel != ""):
            lines.append(rf"\node at {_at(x + j + 1, y + i + 1)} {{{panel[i, j]}}};")
    for xs, ys, dx, dy in sheet.joined_edges(system.wrap):
        shift = f"xshift={2.4 * dx:g}pt, yshift={2.4 * dy:g}pt"
        lines.append(rf"\draw[joined, {shift}] {_at(xs[0], ys[0])} -- {_at(xs[1], ys[1])};")
    lines += _numbers(sheet)
    key = ["Shaded components have failed" + f", so {scene.verdict}" * bool(scene.verdict) + "."]
    key += _rule_sentences(scene)
    for label, dashed in wrap_labels(system.wrap, "$"):
        joined = f"Dashes mark {label.replace(': ', ', where ')} around."
        key.append(joined if dashed else f"{label.capitalize()}.")
    wide, high = sheet.span
    styles = [
        f"x={sheet.width / wide:.4f}in, y=-{sheet.height / high:.4f}in",
        "failed/.style={black!30}, mesh/.style={black!65, line width=0.3pt}",
        "met/.style={line width=1.6pt, line cap=rect}, joined/.style={densely dashed, thick}",
    ]
    return _picture(str(system), styles, lines, key)


def _rule_sentences(scene: Scene) -> Iterator[str]:
    for number, placement in enumerate(scene.placements):
        rule = escaped(placement.rule)
        if placement.window is None and not placement.marked.any():
            yield f"The rule {rule} cannot be met on this lattice."
        elif scene.lettered:
            letter = chr(ord("a") + number)
            yield rf"The components marked `{letter}' meet the rule {rule}."
        elif placement.window is None:
            yield f"The rule {rule} is met."
        else:
            yield f"An outline shows where the rule {rule} is met."


def _grid(sheet: Sheet, left: float, top: float) -> list[str]:
    right, bottom = left + sheet.columns, top + sheet.rows
    if sheet.cell <= 0.04:
        return [rf"\draw[mesh] {_at(left, top)} rectangle {_at(right, bottom)};"]
    shift = f"shift={{{_at(left, top)}}}"
    return [rf"\draw[mesh, {shift}] (0,0) grid[step={{(1,-1)}}] ({sheet.columns},{sheet.rows});"]


def _numbers(sheet: Sheet) -> list[str]:
    wide, high = sheet.span
    lines = [rf"\node[below=5pt] at {_at(x, high + 0.5)} {{{k}}};" for x, k in sheet.ticks(0)]
    letter = "i" if sheet.axes == 1 else "j"
    lines.append(rf"\node[below=14pt] at {_at((wide + 1) / 2, high + 0.5)} {{${letter}$}};")
    if sheet.axes > 1:
        lines += [rf"\node[left=5pt] at {_at(0.5, y)} {{{k}}};" for y, k in sheet.ticks(1)]
        lines.append(rf"\node[left=19pt] at {_at(0.5, (high + 1) / 2)} {{$i$}};")
    return lines


def tikz_state_diagram(
    system: object, *, axis: int | None = None, **options: Unpack[Options]
) -> str:
    r"""The picture that ``state_diagram`` draws, as TikZ for one column of two.

    Parameters
    ----------
    system
        A strip, its name, or the result of ``transfer_matrix()``.
    axis
        The axis along which the strip grows, if no side is a letter.
    **options
        Limits and means of the computation, such as ``max_seconds``; see ``System``.

    Returns
    -------
    str
        A ``tikzpicture`` that needs only ``\usepackage{tikz}``. The states are the nodes ``s1``,
        ``s2``, ... in the order of the matrix.

    Examples
    --------
    >>> tikz_state_diagram("consecutive-2-out-of-n:F").count(r"\draw[arrow]")
    3
    """
    diagram = diagram_of(system, axis, options)

    def at(z: complex) -> str:
        return _at(z.real, z.imag)

    lines = [
        rf"\node[state{', double' * bool(end != 0)}] (s{i + 1}) at {at(centre)} "
        f"{{{escaped(diagram.names[i])}}};"
        for i, (centre, end) in enumerate(zip(diagram.centres, diagram.chain.end, strict=True))
    ]
    lines.append(rf"\draw[arrow, thick] {at(diagram.start[0])} -- (s1);")
    for (i, j), arrow in diagram.arrows.items():
        controls = f"{at(arrow[1])} and {at(arrow[2])}"
        lines.append(rf"\draw[arrow] (s{i + 1}) .. controls {controls} .. (s{j + 1});")
        if weight := diagram.weights.get((i, j)):
            turn = f"[rotate={weight.degrees:.0f}]" * (weight.along != 1)
            lines.append(rf"\node{turn} at {at(weight.place)} {{{weight.text}}};")
    low, high = diagram.corners()
    # The control points of a loop lie outside the drawing, and must not count towards its size.
    lines.insert(0, rf"\useasboundingbox {at(low)} rectangle {at(high)};")
    lines = [r"\begin{scope}", *lines, r"\end{scope}"]
    scale = min(1.0, COLUMN / (high - low).real)
    styles = [
        "x=1in, y=1in" + f", scale={scale:.3f}, transform shape" * (scale < 1),
        f"state/.style={{circle, draw, fill=black!6, minimum size={2 * diagram.radius:.3f}in, "
        r"font=\fontsize{7}{8}\selectfont}",
        "arrow/.style={->, >=latex}",
    ]
    key = list(map(escaped_around_math, diagram.key))
    return _picture(str(diagram.chain.system), styles, lines, key)


def _at(x: float, y: float) -> str:
    return f"({round(x, 3) + 0.0:g},{round(y, 3) + 0.0:g})"


def _picture(name: str, styles: list[str], lines: list[str], key: list[str]) -> str:
    if key:
        box = f"below=4pt, align=flush center, text width={COLUMN}in"
        rows = "\\\\\n    ".join(key)
        lines = [*lines, f"\\node[{box}] at (current bounding box.south) {{\n    {rows}}};"]
    options = ",\n    ".join([f"{_SIZE}, inner sep=0pt", *styles])
    head = [r"% Needs \usepackage{tikz}", f"% {name!a}", f"\\begin{{tikzpicture}}[\n    {options}]"]
    return "\n".join([*head, *(f"  {line}" for line in lines), "\\end{tikzpicture}%\n"])
