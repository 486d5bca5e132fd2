"""Systems from cut sets and from graphs, against their definitions."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reliapoly as rp
from reliapoly.cli.boards import board_system
from reliapoly.engine.build import sets as builder
from reliapoly.engine.build.generic import structure_of

BRIDGE = [{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}]
PETERSEN = [e for i in range(5) for e in [(i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5)]]


def subsets(n):
    return [set(c) for j in range(n + 1) for c in itertools.combinations(range(1, n + 1), j)]


def assert_fails_when(system, fails):
    """Compare with a structure function of the set of failed components."""
    n = system.size
    p = {i: Fraction(i, n + 2) for i in range(1, n + 1)}
    working = [failed for failed in subsets(n) if not fails(failed)]

    def reliability(p):
        return sum(math.prod(1 - p[i] if i in failed else p[i] for i in p) for failed in working)

    assert system.working_counts() == [sum(len(x) == j for x in working) for j in range(n + 1)]
    assert system.evaluate(p=list(p.values()), exact=True).reliability == reliability(p)
    slopes = [float(reliability(p | {i: 1}) - reliability(p | {i: 0})) for i in p]
    assert list(map(float, system.importance(list(p.values())))) == pytest.approx(slopes)
    minimal = [x for x in subsets(n) if fails(x) and not any(fails(x - {i}) for i in x)]
    found = [[i for (i,) in cells] for cells in system.minimal_cut_sets()]
    assert sorted(found) == sorted(map(sorted, minimal))


def shuffled_grid(rows, columns):
    coin = random.Random(0)
    cells = list(itertools.product(range(rows), range(columns)))
    label = dict(zip(cells, coin.sample(range(len(cells)), len(cells)), strict=True))
    pairs = [((i, j), other) for i, j in cells for other in [(i + 1, j), (i, j + 1)]]
    edges = [(label[a], label[b]) for a, b in pairs if b in label]
    return coin.sample(edges, len(edges))


def test_the_bridge_and_the_petersen_graph():
    bridge = rp.System.from_cut_sets(BRIDGE)
    assert bridge.evaluate(p=0.9, exact=True).reliability == Fraction("0.97848")
    assert rp.System.from_cut_sets(bridge.minimal_cut_sets()) == bridge
    assert pickle.loads(pickle.dumps(bridge)) == bridge
    assert rp.System.from_graph(PETERSEN, 2).working_counts() == [1, 10, 30, 30, 5] + [0] * 6


@settings(max_examples=25)
@given(st.lists(st.sets(st.integers(1, 7), min_size=1, max_size=4), min_size=1, max_size=7))
def test_cut_sets_equal_enumeration(sets):
    system = rp.System.from_cut_sets(sets, n=7)
    assert_fails_when(system, lambda failed: any(each <= failed for each in sets))
    assert_fails_when(
        rp.System(7, system.rule & rp.Within(2, 3)),
        lambda failed: (
            any(each <= failed for each in sets)
            and any(b - a < 3 for a, b in itertools.combinations(sorted(failed), 2))
        ),
    )


class Directed:
    """What is used of a NetworkX graph."""

    def __init__(self, nodes, edges):
        self.nodes, self.edges, self.is_directed = nodes, lambda: edges, lambda: True


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(1, 7), st.integers(1, 7)), max_size=14),
    st.integers(1, 4),
    st.booleans(),
)
def test_graphs_equal_enumeration(edges, k, directed):
    graph = Directed(range(7, 0, -1), edges) if directed else [*edges, *zip(range(1, 8))]
    arcs = {*edges, *(() if directed else (edge[::-1] for edge in edges))}
    paths = [
        set(path)
        for path in itertools.permutations(range(1, 8), k)
        if set(itertools.pairwise(path)) <= arcs
    ]
    assert_fails_when(rp.System.from_graph(graph, k), lambda x: any(path <= x for path in paths))


def test_states_of_several_words():
    sets = itertools.combinations(range(1, 13), 5)
    counts = rp.System.from_cut_sets(sets).working_counts()
    assert counts == [math.comb(12, j) * (j < 5) for j in range(13)]


def test_a_good_order_is_found_for_a_shuffled_grid_and_a_tree():
    grid = rp.System.from_graph(shuffled_grid(12, 12), 2)
    assert grid.working_counts() == rp.System((12, 12), rp.Connected(2)).working_counts()
    assert max(structure_of(grid).widths) < 1000
    tree = rp.System.from_graph([(i // 2, i) for i in range(2, 512)], 2)
    with_root, without = 1, 1
    for _ in range(8):
        with_root, without = without**2, (with_root + without) ** 2
    assert tree.evaluate(p=0.5, exact=True).reliability * 2**511 == with_root + without


def test_vertices_are_sorted_if_they_can_be():
    assert rp.System.from_graph([(10, 2), (2, 7)], 2).rule.vertices == (2, 7, 10)
    assert rp.System.from_graph([("b", 2), (2, "a")], 2).rule.vertices == ("b", 2, "a")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.System.from_cut_sets([{0, 1}]), "numbered from 1"),
        (lambda: rp.System.from_cut_sets([1, 2]), "cut set 1 must be a set"),
        (lambda: rp.System.from_cut_sets([[1], []]), "cut set 2 is empty"),
        (lambda: rp.System.from_cut_sets([[1, 1]]), "twice"),
        (lambda: rp.System.from_cut_sets(BRIDGE, n=4), "at least 5"),
        (lambda: rp.System.from_cut_sets(BRIDGE).transfer_matrix(), "no transfer matrix"),
        (lambda: rp.System.from_cut_sets(BRIDGE).infinite_limit(0.9), "no other sizes"),
        (lambda: rp.System.from_graph({1: [2]}, 2), "list of edges"),
        (lambda: rp.System.from_graph([(1, 2, 0.5)], 2), "without a weight"),
        (lambda: rp.System.from_graph([([0], [1])], 2), "a vertex must be"),
        (lambda: rp.System.from_graph([], 2), "no vertices"),
    ],
)
def test_bad_boards_are_refused(call, message):
    with pytest.raises(rp.InputError, match=message):
        call()


def test_a_wide_graph_is_refused(monkeypatch):
    monkeypatch.setattr(builder, "MOST_IN_A_LEVEL", 100)
    with pytest.raises(rp.TooLargeError, match="best order found"):
        rp.System.from_graph(shuffled_grid(11, 11), 2).evaluate(p=0.9)


def from_file(tmp_path, prefix, text, encoding="utf-8"):
    (tmp_path / "board").write_bytes(text.encode(encoding))
    return board_system(f"{prefix}:{tmp_path / 'board'}")


@pytest.mark.parametrize(
    "text",
    [
        "# bridge\n1 2\n4 5\n\n1 3 5  # across\n2 3 4",
        "1;2;\r\n4.0;5.0;\r\n1;3;5\r\n2;3;4\r\n;;\r\n",
        "{1,2}, {4,5}, {1,3,5},\n{2,3,4}",
        "[\n [1, 2], [4, 5],\n [1,\n 3, 5], [2, 3, 4]\n]\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_of_cut_sets(tmp_path, text, encoding):
    assert from_file(tmp_path, "cut-sets", text, encoding) == rp.System.from_cut_sets(BRIDGE)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 10",
        "Source,Target\n1,2\n2,10",
        "1 2 {}\n2 10 {}",
        "1-2\n2 -- 10",
        "(1,2),(2,10),(1)",
    ],
)
def test_files_of_edges(tmp_path, text):
    expected = rp.System.from_graph([(1, 2), (2, 10)], 2, kind="G")
    assert from_file(tmp_path, "consecutive-2:G on graph", text) == expected


@pytest.mark.parametrize(
    ("prefix", "text", "message"),
    [
        ("cut-sets", "1 2\n0 1", "line 2 has '0'"),
        ("cut-sets", "{1,2}\n3 4", "line 2 has '3 4' outside"),
        ("consecutive-2 on graph", "u,v\n1,2", "all numbers or all names"),
        ("consecutive-2 on graph", "1 2\n2 3 0.5", "line 2 has 3 entries"),
        ("consecutive-2 on graph", "(0, 0) (0, 1)", "between two points"),
        ("consecutive-2 on graph", "My roads\nOslo,Bergen", "line 1 has 1 entry"),
        ("cut-sets", "1,2\n#REF!,3", "line 2 holds the spreadsheet error"),
        ("cut-sets", "1,2\n1,,3", "entry 2 of line 2 is empty"),
        ("graph", "1 2", "consecutive-2 on graph"),
    ],
)
def test_unclear_files_are_refused(tmp_path, prefix, text, message):
    with pytest.raises(rp.InputError, match=message):
        from_file(tmp_path, prefix, text)
