"""Rules on numbered components: a list of cut sets, and the paths of a graph."""

from __future__ import annotations

import contextlib
import itertools
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model.board import Board
from reliapoly.model.letters import Size
from reliapoly.model.logic import Rule
from reliapoly.model.notes import Note, Verbatim
from reliapoly.model.orders import narrow_order
from reliapoly.model.placements import sets_machine
from reliapoly.model.sentences import clause
from reliapoly.model.specification import Machine
from reliapoly.numerics.integers import whole

MOST_COMPONENTS, MOST_PATHS = 200_000, 1_000_000
_LONGEST_LIST = 60
_LARGEST_CLIQUE = 12


class SetRule(Rule):
    """Met when all components of one of some sets have failed. It acts on a line of ``size``."""

    size: int
    rank = 6
    _has_stencils = False
    _is_monotone = True
    _reads_any_order = True

    @abstractmethod
    def _sets(self) -> Iterable[Sequence[int]]:
        """The sets, with components numbered from 0."""

    @abstractmethod
    def _links(self) -> Iterable[tuple[int, int]]:
        """The pairs of components that should be read close together."""

    def _check_board(self, shape: tuple[Size, ...], wrap: tuple[bool, ...]) -> None:
        if shape != (self.size,) or any(wrap):
            raise InputError(
                f"the rule {self} belongs to its own {self.size} components, in no line, ring or "
                "lattice; so it has no other sizes, and no transfer matrix or formula in a length"
            )

    def _order(self, shape: tuple[int, ...], wrap: tuple[bool, ...]) -> tuple[int, ...]:
        neighbours = [set[int]() for _ in range(self.size)]
        for a, b in self._links():
            neighbours[a].add(b)
            neighbours[b].add(a)
        return narrow_order(list(map(sorted, neighbours)))

    def _machine(self, board: Board) -> Machine:
        return sets_machine(board, ((len(cells), cells, ()) for cells in self._sets()))


@dataclass(frozen=True)
class CutSets(SetRule):
    """The rule of ``System.from_cut_sets``. Its ``sets`` number the components from 1."""

    sets: tuple[tuple[int, ...], ...]
    size: int

    @classmethod
    def of(cls, sets: object, size: object = None) -> CutSets:
        """The rule of a user's sets, which are checked."""
        given = _listed(sets, "the cut sets must be a list such as [{1, 2}, {2, 3}]")
        if not given:
            raise InputError("a system needs at least one cut set")
        found = {_cut_set(each, number) for number, each in enumerate(given, 1)}
        largest = max(each[-1] for each in found)
        count = largest if size is None else whole(size, "n, the number of components,", largest)
        return cls(tuple(sorted(found, key=lambda each: (len(each), each))), _admitted(count))

    def _sets(self) -> Iterable[Sequence[int]]:
        return ([x - 1 for x in each] for each in self.sets)

    def _links(self) -> Iterable[tuple[int, int]]:
        for cells in self._sets():
            is_small = len(cells) <= _LARGEST_CLIQUE
            yield from itertools.combinations(cells, 2) if is_small else itertools.pairwise(cells)

    def _text(self) -> str:
        shown = self.sets[:_LONGEST_LIST]
        text = ", ".join("{" + ",".join(map(str, each)) + "}" for each in shown)
        if len(text) <= _LONGEST_LIST:
            return f"the set{'s' * (len(shown) > 1)} {text}"
        return f"{len(self.sets)} given set{'s' * (len(shown) > 1)}"

    @property
    def _postscript(self) -> str:
        return f" with {self._text()}"

    def __str__(self) -> str:
        return f"one-set{self._postscript}"


def _listed(given: object, demand: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{demand}, not {quoted(given)}")
    return list(given)


def _cut_set(given: object, number: int) -> tuple[int, ...]:
    # ``minimal_cut_sets`` gives each component of a line as a tuple of one coordinate.
    members = _listed(given, f"cut set {number} must be a set of components such as {{1, 2}}")
    plain = (x[0] if isinstance(x, tuple) and len(x) == 1 else x for x in members)
    what = f"components are numbered from 1, so each entry of cut set {number}"
    cells = sorted(whole(x, what, 1) for x in plain)
    if not cells:
        raise InputError(f"cut set {number} is empty, so the system would never work")
    for a, b in itertools.pairwise(cells):
        if a == b:
            raise InputError(f"cut set {number} has component {a} twice")
    return tuple(cells)


def _admitted(size: int) -> int:
    if size > MOST_COMPONENTS:
        raise TooLargeError(
            f"a graph or a list of cut sets has at most {MOST_COMPONENTS:,} components, which is "
            f"the limit, and this has {size:,}"
        )
    return size


@dataclass(frozen=True)
class GraphPaths(SetRule):
    """The rule of ``System.from_graph``. Component i is ``vertices[i - 1]``."""

    k: int
    vertices: tuple[Hashable, ...]
    edges: tuple[tuple[int, int], ...]
    """Pairs of places in ``vertices``."""
    is_directed: bool = False

    @property
    def size(self) -> int:  # type: ignore[override]
        """The number of vertices."""
        return len(self.vertices)

    @classmethod
    def of(cls, graph: Any, k: object) -> GraphPaths:
        """The rule of a NetworkX graph or a list of edges, which are checked."""
        is_directed = False
        if all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
            is_directed = graph.is_directed()
            graph = [*((vertex,) for vertex in graph.nodes), *graph.edges()]
        demand = "the graph must be a NetworkX graph or a list of edges such as [(1, 2), (2, 3)]"
        given = [_edge(edge, number) for number, edge in enumerate(_listed(graph, demand), 1)]
        vertices = list(dict.fromkeys(itertools.chain(*given)))
        if not vertices:
            raise InputError("the graph has no vertices")
        _admitted(len(vertices))
        with contextlib.suppress(TypeError):
            vertices = sorted(vertices)
        place = {vertex: number for number, vertex in enumerate(vertices)}
        pairs = ((place[edge[0]], place[edge[-1]]) for edge in given)
        edges = {(a, b) if is_directed or a < b else (b, a) for a, b in pairs if a != b}
        return cls(whole(k, "k", 1), tuple(vertices), tuple(sorted(edges)), is_directed)

    def _links(self) -> Iterable[tuple[int, int]]:
        return self.edges

    def _sets(self) -> Iterable[Sequence[int]]:
        if self.k > self.size:
            return []
        following = [list[int]() for _ in self.vertices]
        for a, b in self.edges:
            following[a].append(b)
            if not self.is_directed:
                following[b].append(a)
        paths: list[tuple[int, ...]] = [(vertex,) for vertex in range(self.size)]
        held = 0
        for length in range(2, self.k + 1):
            longer = ((*path, x) for path in paths for x in following[path[-1]] if x not in path)
            paths = list(itertools.islice(longer, MOST_PATHS + 1))
            held += len(paths) * length
            if len(paths) > MOST_PATHS or held > 100 * MOST_PATHS:
                raise TooLargeError(
                    f"the paths of up to {length} vertices in the graph are too many to list: the "
                    f"limit is {MOST_PATHS:,} of one length, and {100 * MOST_PATHS:,} vertices in "
                    "all; choose a smaller k"
                )
        return sorted({tuple(sorted(path)) for path in paths})

    @property
    def _postscript(self) -> str:
        count = len(self.edges)
        return f" on a {'directed ' * self.is_directed}graph with {count} edge{'s' * (count != 1)}"

    def __str__(self) -> str:
        return f"consecutive-{self.k}{self._postscript}"


def _edge(given: object, number: int) -> list[Any]:
    ends = _listed(given, f"edge {number} must be a pair of vertices")
    if len(ends) not in (1, 2):
        raise InputError(
            f"edge {number} must be a pair of vertices, without a weight or other data, "
            f"not {quoted(given)}"
        )
    try:
        hash(tuple(ends))
    except TypeError:
        raise InputError(
            f"a vertex must be a number, a string or a tuple, but edge {number} is {quoted(given)}"
        ) from None
    return ends


@clause.register
def _cut_sets(rule: CutSets, marked: str) -> Note:
    one_of = "one of " * (len(rule.sets) > 1)
    return Note(f"{one_of}", Verbatim(rule._text()), f" consists of {marked} components")


@clause.register
def _graph_paths(rule: GraphPaths, marked: str) -> Note:
    path = f"{'directed' if rule.is_directed else 'simple'} path"
    vertices = f" {marked} {'vertex' if rule.k == 1 else 'vertices'}"
    return Note(f"its graph contains a {path} of ", rule.k, vertices)
