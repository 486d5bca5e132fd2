"""Where the states, arrows and weights of a state diagram lie, for Matplotlib and for TikZ.

Points are complex numbers, and a unit is an inch on a new figure.
"""

from __future__ import annotations

import cmath
import itertools
import math
import textwrap
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.model.letters import p, q
from reliapoly.render.latex.widths import math_width
from reliapoly.render.plots.lettering import FONT
from reliapoly.runtime.job import Options
from reliapoly.symbolic.transfer import TransferMatrix
from reliapoly.system.diagrams import drawable_matrix

MOST_WEIGHTS = 30
_MOST_TERMS = 12
_HALF_WIDTH = 1.45
_GAP = 0.018
"""The room between a weight and its own arrow. All else stays further away."""
_CLEAR = 0.45
"""The distance from a crossing of its arrow that a weight keeps, if it can."""
Edge: TypeAlias = tuple[int, int]
Path: TypeAlias = NDArray[np.complex128]


@dataclass(frozen=True)
class Weight:
    """A formula in a box, which is turned to run along the unit vector ``along``."""

    text: str
    place: complex
    along: complex
    half: complex

    @property
    def degrees(self) -> float:
        """The angle of the text."""
        return math.degrees(cmath.phase(self.along))

    def outline(self) -> Path:
        """Points on the border of the box."""
        x, y = np.linspace(-1, 1, 7) * self.half.real, np.linspace(-1j, 1j, 3) * self.half.imag
        points: Path = self.place + self.along * np.add.outer(x, y).ravel()
        return points

    def gap(self, points: Path) -> float:
        """The distance to the nearest of some points; negative if one lies inside."""
        apart = (points - self.place) / self.along
        x, y = abs(apart.real) - self.half.real, abs(apart.imag) - self.half.imag
        return float(np.where((x > 0) & (y > 0), np.hypot(x, y), np.maximum(x, y)).min(initial=9))


@dataclass(frozen=True)
class Diagram:
    """A laid-out diagram. An arrow is the four points of a cubic Bézier curve, from rim to rim."""

    chain: TransferMatrix
    names: list[str]
    centres: list[complex]
    radius: float
    start: Path
    arrows: dict[Edge, Path]
    weights: dict[Edge, Weight]
    key: list[str]
    """Lines under the diagram, with mathematics between dollar signs."""

    def corners(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of all but the key."""
        rims = [c + self.radius * d for c in self.centres for d in (1 + 1j, -1 - 1j)]
        boxes = [weight.outline() for weight in self.weights.values()]
        every = np.concatenate([*map(traced, self.arrows.values()), self.start, rims, *boxes])
        low, high = (complex(end(every.real), end(every.imag)) for end in (np.min, np.max))
        return low - (0.02 + 0.02j), high + (0.02 + 0.02j)


def traced(arrow: Path) -> Path:
    """Points along a Bézier curve."""
    t = np.linspace(0, 1, 161)
    path: Path = arrow @ np.array([math.comb(3, k) * t**k * (1 - t) ** (3 - k) for k in range(4)])
    return path


def diagram_of(system: object, axis: int | None, options: Options) -> Diagram:
    """Lay out the diagram of a system, a name or a transfer matrix."""
    chain = drawable_matrix(system, axis, options)
    size = len(chain.states)
    terms = {place: _terms(entry) for place, entry in sorted(chain.matrix.todok().items())}
    weighted = len(terms) <= MOST_WEIGHTS and all(len(w) <= _MOST_TERMS for w in terms.values())
    longest = max(len(state.label) for state in chain.states)
    numbered = longest > (7 if size <= 8 else 4)
    radius = 0.14 if numbered else max(0.14, 0.06 + 0.027 * longest)
    names = [str(i + 1) if numbered else state.label for i, state in enumerate(chain.states)]
    texts, key = _labels(terms) if weighted else ({}, ["The weights are too many to show."])

    high = {1: 0.0, 2: 0.65, 3: 0.85, 4: 1.05}.get(size, 1.45)
    wide = min(high, _HALF_WIDTH - radius - 0.1)
    order = _order_on_the_ring(size, list(terms))
    outward = [-cmath.exp(-2j * math.pi * order.index(i) / size) for i in range(size)]
    centres = [complex(wide * out.real, high * out.imag) for out in outward]
    arrows = {
        (i, j): _loop(centres[i], _upright(outward[i], size), radius)
        if i == j
        else _arc(centres[i], centres[j], radius, (j, i) in terms)
        for i, j in terms
    }
    inward = -1 if size <= 2 else _upright(outward[0], size).conjugate()
    start = np.array(centres[0] + inward * np.linspace(radius + 0.2, radius, 4), np.complex128)
    weights = _placed(texts, arrows, start, centres, radius)
    unplaced = [
        rf"{names[i]} $\rightarrow$ {names[j]}: {text}"
        for (i, j), text in texts.items()
        if (i, j) not in weights
    ]
    key[:0] = [";  ".join(unplaced[i : i + 2]) for i in range(0, len(unplaced), 2)]
    key += _state_key(chain, names, numbered)
    return Diagram(chain, names, centres, radius, start, arrows, weights, key)


def _terms(weight: sympy.Expr) -> list[str]:
    """The terms of a weight in TeX, by rising powers of q."""
    terms = []
    for powers, count in sympy.Poly(weight, p, q).terms():
        factors = (x if e == 1 else f"{x}^{{{e}}}" for x, e in zip("pq", powers, strict=True) if e)
        terms.append(("" if count == 1 else str(count)) + "".join(factors) or "1")
    return terms


def _equation(name: str, terms: list[str]) -> list[str]:
    rows = ["+".join(terms[i : i + 4]) for i in range(0, len(terms), 4)]
    return [f"{name} $= {rows[0]}$", *(rf"$\qquad +{row}$" for row in rows[1:])]


def _labels(
    weights: dict[tuple[int, int], list[str]],
) -> tuple[dict[tuple[int, int], str], list[str]]:
    """What stands on each arrow, and the key to the weights that are too long for that."""
    most = 2 if len(weights) <= 6 else 1
    long = list(dict.fromkeys(tuple(terms) for terms in weights.values() if len(terms) > most))
    names = {terms: f"$w_{{{number}}}$" for number, terms in enumerate(long, 1)}
    texts = {edge: names.get(tuple(w), f"${'+'.join(w)}$") for edge, w in weights.items()}
    return texts, [line for terms in long for line in _equation(names[terms], list(terms))]


def _state_key(chain: TransferMatrix, names: list[str], numbered: bool) -> list[str]:
    lines: list[str] = []
    if numbered:
        pairs = zip(names, chain.states, strict=True)
        items = (f"{name}: {state.label}".replace(" ", "\0") for name, state in pairs)
        lines += (line.replace("\0", " ") for line in textwrap.wrap(";   ".join(items), 52))
    for name, end in zip(names, chain.end, strict=True):
        if end not in (0, 1):
            lines += _equation(f"end weight of {name}", _terms(end))
    return lines


def _order_on_the_ring(size: int, edges: list[Edge]) -> list[int]:
    """An order of the states, from the start, in which no single move saves a crossing."""
    chords = sorted({(min(edge), max(edge)) for edge in edges if edge[0] != edge[1]})

    def crossings(order: list[int]) -> int:
        low, high = np.sort(np.argsort(order)[np.array(chords)], axis=1).T
        return int(((low[:, None] < low) & (low < high[:, None]) & (high[:, None] < high)).sum())

    order = list(range(size))
    while size > 3 and chords:
        moved = [order]
        for old, new in itertools.permutations(range(1, size), 2):
            rest = order[:old] + order[old + 1 :]
            moved.append([*rest[:new], order[old], *rest[new:]])
        if (best := min(moved, key=crossings)) is order:
            break
        order = best
    return order


def _upright(outward: complex, size: int) -> complex:
    """The direction of a loop. At the sides it leans up or down, since a column is narrow."""
    if size <= 2:
        return 1j
    if abs(outward.real) < 0.75:
        return outward
    return complex(math.copysign(0.5, outward.real), 0.866 if outward.imag > -1e-9 else -0.866)


def _unit(z: complex) -> complex:
    return z / abs(z)


def _arc(source: complex, target: complex, radius: float, bent: bool) -> Path:
    """An arrow between two rims. It bends to its left if another one comes back."""
    step = (target - source) / 3
    bulge = 1j * _unit(step) * (0.11 if bent else 0)
    first, second = source + step + bulge, target - step + bulge
    ends = source + radius * _unit(first - source), target + radius * _unit(second - target)
    return np.array([ends[0], first, second, ends[1]])


def _loop(centre: complex, direction: complex, radius: float) -> Path:
    turns = np.exp(0.42j * np.array([1, 1, -1, -1]))
    loop: Path = centre + direction * turns * (radius + np.array([0, 0.3, 0.3, 0]))
    return loop


def _placed(
    texts: dict[Edge, str],
    arrows: dict[Edge, Path],
    start: Path,
    centres: list[complex],
    radius: float,
) -> dict[Edge, Weight]:
    """Put each weight beside its arrow, clear of all else. One that finds no room is left out."""
    paths = {edge: traced(arrow) for edge, arrow in arrows.items()}
    rim = radius * np.exp(1j * np.linspace(0, 2 * math.pi, 40))
    fixed: list[Any] = [traced(start), *(centre + rim for centre in centres)]
    heads = np.array([arrow[3] + 0.05 * _unit(arrow[2] - arrow[3]) for arrow in arrows.values()])
    choices = {}
    for edge, text in texts.items():
        others = np.concatenate([*fixed, *(path for e, path in paths.items() if e != edge)])
        crossings = _crossings(paths[edge], [path for e, path in paths.items() if e != edge])
        rated = []
        for flaw, weight in _beside(text, paths[edge]):
            room = min(weight.gap(others), weight.gap(heads))
            if room > 3 * _GAP and weight.gap(paths[edge]) > _GAP / 2:
                too_wide = abs(weight.outline().real).max() > _HALF_WIDTH + 0.03
                # Near a crossing, a weight could belong to either arrow.
                flaw += 2 * max(0, 1 - abs(crossings - weight.place).min(initial=9) / _CLEAR)
                rated.append((flaw + 3 * too_wide - 12 * min(room, 0.12), weight))
        choices[edge] = [weight for _, weight in sorted(rated, key=lambda pair: pair[0])]
    placed: dict[Edge, Weight] = {}
    for edge in sorted(choices, key=lambda edge: len(choices[edge])):
        taken = np.concatenate([np.zeros(0, complex), *(w.outline() for w in placed.values())])
        free = (weight for weight in choices[edge] if weight.gap(taken) > 0.04)
        if (found := next(free, None)) is not None:
            placed[edge] = found
    return dict(sorted(placed.items()))


def _crossings(path: Path, others: list[Path]) -> Path:
    """The points of a path, away from its ends, at which another one passes."""
    inner = path[10:-10:2]
    points = np.concatenate([np.zeros(0, complex), *(other[::2] for other in others)])
    found: Path = inner[abs(inner[:, None] - points).min(axis=1, initial=9) < 0.03]
    return found


def _beside(text: str, path: Path) -> list[tuple[float, Weight]]:
    """The places beside a path, each with how much worse it is than level text at the middle."""
    half = complex(math_width(text.strip("$")) * FONT / 10 / 144 + 0.01, 0.062)
    places = []
    for step in range(16, len(path) - 16, 4):
        tangent = _unit(complex(path[step + 1] - path[step - 1]))
        sloped = tangent if tangent.real > 0 else -tangent
        for side, along in itertools.product((1j, -1j), (1 + 0j, sloped)):
            normal = side * tangent / along
            reach = abs(normal.real) * half.real + abs(normal.imag) * half.imag + _GAP
            weight = Weight(text, complex(path[step]) + side * tangent * reach, along, half)
            flaw = abs(step / len(path) - 0.5) + 0.1 * (side != 1j) + 0.9 * (along != 1)
            places.append((flaw, weight))
    return places
