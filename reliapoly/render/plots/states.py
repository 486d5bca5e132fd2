"""The state diagram of a transfer matrix."""

from __future__ import annotations

import cmath
import math
import textwrap
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import sympy
from numpy.typing import NDArray

from reliapoly.errors import TooLargeError
from reliapoly.model.description import Description
from reliapoly.model.letters import p, q
from reliapoly.render.plots import canvas
from reliapoly.runtime.job import Job, Options
from reliapoly.symbolic.strip import strip_of
from reliapoly.symbolic.transfer import TransferMatrix, strip_chain, transfer_matrix
from reliapoly.system import as_system

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

MOST_STATES = 20
MOST_WEIGHTS = 25
_MOST_TERMS = 12
# Points are complex numbers, and a unit is an inch on a new figure.
Path = NDArray[np.complex128]


def state_diagram(
    system: object, *, axis: int | None = None, ax: Axes | None = None, **options: Unpack[Options]
) -> Axes:
    """Draw the states of a strip, and an arrow for each entry of its transfer matrix but 0.

    ``system`` is a system, its name, or the result of ``transfer_matrix()``. R(n) sums the
    products of the weights over the walks of n steps from the start to a doubly ringed state.
    Past 25 arrows, or 12 terms in a weight, the weights are left out and the figure says so.
    More than 20 states are refused.

    Examples
    --------
    >>> ax = state_diagram("consecutive-2-out-of-n:F")
    >>> [text.get_text() for text in ax.texts if text.get_gid()]
    ['$p$', '$q$', '$p$']
    """
    canvas.check_axes(ax)
    from matplotlib.patches import Circle

    chain = _transfer(system, axis, options)
    size = len(chain.states)
    weights = {place: _terms(entry) for place, entry in sorted(chain.matrix.todok().items())}
    weighted = len(weights) <= MOST_WEIGHTS and all(len(w) <= _MOST_TERMS for w in weights.values())
    longest = max(len(state.label) for state in chain.states)
    numbered = longest > (7 if size <= 8 else 4)
    node = 0.14 if numbered else max(0.14, 0.06 + 0.034 * longest)
    names = [str(i + 1) if numbered else state.label for i, state in enumerate(chain.states)]
    texts, key = _labels(weights) if weighted else ({}, ["The weights are too many to show."])
    key += _state_key(chain, names, numbered)

    radius = {1: 0.0, 2: 0.65, 3: 0.9}.get(size, 1.1 if size < 5 else 1.25)
    outward = [-cmath.exp(-2j * math.pi * i / size) for i in range(size)]
    centres = [radius * direction for direction in outward]
    paths = {
        (i, j): _loop(centres[i], outward[i] * (-1j if size <= 2 and i == 0 else 1), node)
        if i == j
        else _arc(centres[i], centres[j], node, (j, i) in weights)
        for i, j in weights
    }
    # The start comes in beside the loop, if there is one.
    inward = outward[0] * (cmath.exp(1.15j) if size > 2 and (0, 0) in weights else 1)
    start = centres[0] + inward * np.linspace(node + 0.22, node, 8)
    places = _label_places(paths, texts, centres)
    corners = [c + (node + 0.05) * d for c in centres for d in (1 + 1j, -1 - 1j)]
    corners += [z + d * _half_size(texts[edge]) for edge, z in places.items() for d in (1, -1)]
    every = np.concatenate([*paths.values(), start, corners])
    (left, right), (low, high) = (
        (v.min() - 0.05, v.max() + 0.05) for v in (every.real, every.imag)
    )

    ax = canvas.axes_for(ax, max(right - left, 3.0) + 0.1, high - low + 0.5 + 0.17 * len(key))
    ax.set(xlim=(left, right), ylim=(low, high), aspect="equal")
    ax.set_axis_off()
    earlier = len(ax.texts)
    for centre, name, end in zip(centres, names, chain.end, strict=True):
        for ring in (node, node - 0.025)[: 1 if end == 0 else 2]:
            ax.add_patch(Circle((centre.real, centre.imag), ring, fc="0.94", ec="black", lw=0.7))
        _write(ax, centre, name, size=canvas.FONT - 1, **canvas.PLAIN)
    _arrow(ax, start, "start", 1.4)
    for (i, j), path in paths.items():
        _arrow(ax, path, f"arrow-{i + 1}-{j + 1}", 0.7 if weighted else 0.45)
    for (i, j), place in places.items():
        box = {"boxstyle": "round,pad=0.08", "fc": "white", "ec": "none"}
        _write(ax, place, texts[i, j], size=canvas.FONT, bbox=box, gid=f"weight-{i + 1}-{j + 1}")
    _shrink_with_the_axes(ax, ax.texts[earlier:])
    if key:
        ax.annotate(
            "\n".join(key),
            (0.5, 0),
            (0, -4),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="top",
            multialignment="left",
            fontsize=canvas.FONT - 0.5,
            linespacing=1.4,
        )
    canvas.set_title(ax, chain.system)
    return ax


def _transfer(given: object, axis: int | None, options: Options) -> TransferMatrix:
    def check(states: int, system: Description) -> None:
        if states > MOST_STATES:
            raise TooLargeError(
                f"{system} has {states:,} states, and a diagram can show {MOST_STATES}; try a "
                "narrower strip, or `reliapoly derive` for the matrix"
            )

    if isinstance(given, TransferMatrix):
        check(len(given.states), given.system)
        return given
    strip = strip_of(as_system(given), axis)
    job = Job.of(
        f"the transfer matrix of {strip.system}", "try a narrower strip or a smaller rule", options
    )
    chain = strip_chain(strip, job)
    check(len(chain.rows), strip.system)
    return transfer_matrix(strip, chain, job)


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
    lines = []
    if numbered:
        pairs = zip(names, chain.states, strict=True)
        items = (
            f"{name}: {state.label}".replace(" ", "\N{NO-BREAK SPACE}") for name, state in pairs
        )
        lines += textwrap.wrap(";   ".join(items), 56)
    for name, end in zip(names, chain.end, strict=True):
        if end not in (0, 1):
            lines += _equation(f"end weight of {name}", _terms(end))
    return lines


def _arc(source: complex, target: complex, node: float, bent: bool) -> Path:
    """An arrow between two rims. It bends to its left if another one comes back."""
    t = np.linspace(0, 1, 200)
    bulge = 1j * (target - source) / abs(target - source) * (0.15 if bent else 0)
    path: Path = source + (target - source) * t + 4 * t * (1 - t) * bulge
    outside: Path = path[(abs(path - source) >= node) & (abs(path - target) >= node)]
    return outside


def _loop(centre: complex, direction: complex, node: float) -> Path:
    turn = np.exp(1j * np.linspace(math.pi, -math.pi, 120))
    path: Path = centre + direction * (node + 0.08 + 0.12 * turn)
    outside: Path = path[abs(path - centre) >= node]
    return outside


def _half_size(text: str) -> complex:
    """Half of a label's width and height, roughly."""
    return complex(
        0.02 + 0.032 * sum(c not in "${}^_" for c in text) + 0.04 * text.count("+"), 0.075
    )


def _label_places(
    paths: dict[tuple[int, int], Path],
    texts: dict[tuple[int, int], str],
    centres: list[complex],
) -> dict[tuple[int, int], complex]:
    """Put each weight on its arrow, where it is furthest from other arrows, weights and states."""
    places: dict[tuple[int, int], complex] = {}

    def gaps(points: Any, place: complex, half: Any) -> Any:
        apart = np.asarray(points) - place
        return np.maximum(abs(apart.real) - np.real(half), abs(apart.imag) - np.imag(half))

    def room(edge: tuple[int, int], place: complex) -> float:
        half = _half_size(texts[edge])
        lines = [gaps(path, place, half).min() for other, path in paths.items() if other != edge]
        labels = [
            gaps(z, place, half + _half_size(texts[e])) for e, z in places.items() if e != edge
        ]
        ends = gaps(paths[edge][[0, -1]], place, half + 0.08 + 0.08j)
        return sum(min(g, 0.04) for g in lines) + 6 * sum(min(g, 0.03) for g in (*labels, *ends))

    # Later rounds let the first labels give way to the last.
    for edge in [*texts] * 3:
        path, half = paths[edge], _half_size(texts[edge])
        middle = path[len(path) // 2]
        if edge[0] == edge[1]:
            out = (middle - centres[edge[0]]) / abs(middle - centres[edge[0]])
            places[edge] = middle + complex(out.real * half.real, out.imag * half.imag) * 1.35
        else:
            places[edge] = max(path[::6], key=lambda z: room(edge, z) - 0.01 * abs(z - middle))
    return places


def _write(ax: Axes, place: complex, text: str, **style: Any) -> None:
    ax.text(place.real, place.imag, text, ha="center", va="center", **style)


def _shrink_with_the_axes(ax: Axes, texts: list[Text]) -> None:
    """Keep the lettering inside its rings on axes that turn out smaller than a new figure's."""
    from matplotlib.artist import Artist

    sizes = [float(text.get_fontsize()) for text in texts]

    class Fitter(Artist):
        def draw(self, renderer: object) -> None:
            inches = ax.bbox.width / ax.viewLim.width / ax.figure.figure.dpi
            for text, size in zip(texts, sizes, strict=True):
                text.set_fontsize(size * min(1.0, 1.1 * inches))

    # The lowest artist is drawn first, when the layout is settled.
    ax.add_artist(Fitter()).set(zorder=-1, in_layout=False)


def _arrow(ax: Axes, path: Path, gid: str, width: float) -> None:
    from matplotlib.patches import Polygon

    tip = path[-1]
    back = path[abs(path - tip) >= 0.06]
    base = back[-1] if len(back) else path[0]
    side = 0.36j * (tip - base)
    head = np.array([tip, base + side, base - side])
    shaft = path[: np.flatnonzero(path == base)[-1] + 1]
    ax.plot(shaft.real, shaft.imag, color="0.15", linewidth=width, gid=gid, zorder=0.5)
    ax.add_patch(Polygon(np.column_stack([head.real, head.imag]), color="0.15", linewidth=0.3))
