"""What the figures show, read back from their artists and held against enumeration."""

import itertools
import math
import re
import subprocess
import sys
from fractions import Fraction
from xml.etree import ElementTree

import enumeration
import matplotlib
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from strategies import family_systems, systems

import reliapoly as rp
from reliapoly.render import plots


def axes():
    return Figure().add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def shown_state(ax, shape):
    layers = [mesh.get_array() for mesh in ax.collections if mesh.get_array() is not None]
    return np.stack(layers, axis=-1).reshape(shape).astype(bool)


def works_in(system, state):
    number = sum(int(flag) << place for place, flag in enumerate(state.flat))
    return bool(enumeration.states(system)[1][number])


@settings(max_examples=20)
@given(systems(9) | family_systems(9))
def test_curves_are_the_enumerated_values(system):
    line = plots.reliability(system, points=5, ax=axes()).lines[0]
    assert {0, 0.25, 0.5, 0.75, 1} <= set(line.get_xdata().round(12))
    for p, shown in line.get_xydata():
        assert shown == pytest.approx(enumeration.reliability(system, Fraction(round(p, 12))), 1e-6)
    line = plots.unreliability(system, between=(1e-9, 0.1), points=3, ax=axes()).lines[0]
    exact = [1 - enumeration.reliability(system, 1 - Fraction(1, 10**e)) for e in (9, 5, 1)]
    assert list(line.get_ydata()) == pytest.approx(exact if any(exact) else [], rel=1e-6, abs=0)


@pytest.mark.parametrize("draw", [plots.reliability, plots.unreliability])
@pytest.mark.parametrize("kind", "FG")
def test_each_bound_lies_on_the_side_that_its_label_says(draw, kind):
    ax = draw(f"(2,2)-out-of-(4,4):{kind}", bounds=True, points=7, ax=axes())
    exact, *bounds = (dict(line.get_xydata().tolist()) for line in ax.lines)
    assert legend(ax)[0] == "exact"
    assert len(bounds) == 6
    for label, bound in zip(legend(ax)[1:], bounds, strict=True):
        sign = {"lower": -1, "upper": 1}[label[:5]]
        gaps = [sign * (bound[x] / exact[x] - 1) for x in bound if exact.get(x)]
        assert np.nanmin(gaps) > -1e-6
        assert np.nanmax(gaps) > 1e-6


def test_a_leap_gets_more_points():
    line = plots.reliability("500-out-of-1000:F", points=41, ax=axes()).lines[0]
    assert np.diff(line.get_ydata()).max() < 0.05


def test_values_below_the_range_of_floats_keep_their_place():
    ax = plots.unreliability("consecutive-2-out-of-2:F", between=(1e-4, 1), points=3, ax=axes())
    plots.unreliability("consecutive-100-out-of-100:F", between=(1e-4, 1), points=3, ax=ax)
    assert [list(line.get_ydata()) for line in ax.lines] == [
        pytest.approx([-8, -4, 0], abs=1e-6),
        pytest.approx([-400, -200, 0], abs=1e-6),
    ]
    assert "10^{-400}" in ax.yaxis.get_major_formatter()(-400)
    assert legend(ax) == ["consecutive-2-out-of-2:F", "consecutive-100-out-of-100:F"]


def test_the_legend_says_what_is_not_drawn():
    ax = plots.unreliability("(2,2)/(60,60)", bounds="esary-proschan", points=3, ax=axes())
    assert legend(ax) == ["exact: past the limits, not drawn", "upper bound: Esary–Proschan"]
    assert len(ax.lines[0].get_xdata()) == 0
    assert "F = 0" in legend(plots.unreliability("(3,3)/(2,2)", points=3, ax=axes()))[0]
    with pytest.raises(rp.TooLargeError, match="--bounds"):
        plots.reliability("(2,2)/(60,60)")


def test_figure_2_of_yuge():
    exact, bound = plots.figure_2(points=4, ax=axes()).lines
    for line, name in ((exact, "(2,2)/(10,10)"), (bound, "(2,2)-or-8-out-of-(10,10):F")):
        values = [float(rp.system(name).evaluate(q=q).unreliability) for q in line.get_xdata()]
        assert list(line.get_ydata()) == pytest.approx(values, rel=1e-6, abs=0)
    assert exact.get_xdata()[[0, -1]] == pytest.approx([0.001, 0.2])


@settings(max_examples=60)
@given(systems(12) | family_systems(12), st.data())
def test_a_lattice_shows_its_state_and_the_right_verdict(system, data):
    flags = data.draw(st.lists(st.booleans(), min_size=system.size, max_size=system.size))
    state = np.reshape(flags, system.shape)
    cells = [tuple(cell) for cell in np.argwhere(state) + 1]
    ax = plots.lattice(system, data.draw(st.sampled_from([state, cells])), ax=axes())
    assert (shown_state(ax, system.shape) == state).all()
    assert ax.get_title().endswith("works" if works_in(system, state) else "has failed")


@settings(max_examples=60)
@given(systems(12) | family_systems(12))
def test_the_example_pattern_meets_the_rule_if_anything_does(system):
    state = shown_state(plots.lattice(system, ax=axes()), system.shape)
    assert works_in(system, state) == works_in(system, np.full(system.shape, system.kind == "F"))


def test_an_outline_across_the_seam_is_in_two_pieces():
    ax = plots.lattice("circular consecutive-2-out-of-5:F", [1, 3, 5], ax=axes())
    (outline,) = (lines for lines in ax.collections if lines.get_gid() == "placement-1")
    assert {x for segment in outline.get_segments() for x, _ in segment} == {0.5, 1.5, 4.5, 5.5}


@pytest.mark.parametrize(
    "name", ["consecutive-3-out-of-n:F", "consecutive-2-out-of-n:G", "2-within-(2,2)/(n,4)"]
)
def test_walks_in_a_state_diagram_sum_to_the_reliability(name):
    ax, p = plots.state_diagram(name, ax=axes()), Fraction(2, 3)
    rings = [patch.center for patch in ax.patches if hasattr(patch, "center")]
    ends = [len(list(group)) - 1 for _, group in itertools.groupby(rings)]
    matrix = np.zeros((len(ends), len(ends)), object)
    for text in (text for text in ax.texts if text.get_gid()):
        _, i, j = text.get_gid().split("-")
        for term in text.get_text().strip("$").split("+"):
            powers = re.findall(r"([pq])(?:\^\{(\d+)\})?", term)
            matrix[int(i) - 1, int(j) - 1] += int(re.match(r"\d*", term)[0] or 1) * math.prod(
                (p if letter == "p" else 1 - p) ** int(power or 1) for letter, power in powers
            )
    walks = (matrix @ matrix @ matrix @ ends)[0]
    assert walks == enumeration.reliability(rp.system(name).subs(n=3), p)


def test_a_state_keeps_its_name_inside_its_ring_on_small_axes():
    ax = plots.state_diagram("2-within-(2,2)/(n,4)", ax=Figure((2, 2)).add_subplot())
    ax.figure.draw_without_rendering()
    assert ax.texts[0].get_window_extent().width < ax.patches[1].get_window_extent().width


def test_a_crowded_state_diagram_keeps_its_arrows_and_says_what_it_leaves_out():
    chain = rp.system("(2,2)/(n,5)").transfer_matrix()
    ax = plots.state_diagram(chain, ax=axes())
    arrows = {f"arrow-{i + 1}-{j + 1}" for i, j in chain.matrix.todok()}
    assert {line.get_gid() for line in ax.lines} == {"start", *arrows}
    assert "too many" in ax.texts[-1].get_text()


@pytest.mark.parametrize(
    ("array", "texts", "label"),
    [
        ([[1, 20], [300, 4]], ["1", "20", "300", "4"], "I"),
        ([Fraction(1, 2), sympy.Rational(1, 3), 1e-9], ["0.500", "0.333", "≈0"], "I"),
        ([mpmath.mpf("2e-500"), mpmath.mpf("3.5e-500")], ["2.00", "3.50"], "I (× 10⁻⁵⁰⁰)"),
        ([sympy.oo, math.nan, -1.5], ["∞", "?", "−1.50"], "I"),
    ],
)
def test_a_heat_map_prints_its_entries(array, texts, label):
    ax = plots.heat_map(array, "I", ax=axes())
    assert [text.get_text() for text in ax.texts] == texts
    assert ax.child_axes[0].get_xlabel() == label


def test_rounding_makes_no_pattern_in_a_heat_map():
    mesh = plots.heat_map([0.3, 0.1 + 0.2], ax=axes()).collections[0]
    assert list(mesh.norm(mesh.get_array()).flat) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: plots.reliability([]), "1 to 24"),
        (lambda: plots.reliability(3), "a system or its name"),
        (lambda: plots.reliability("(2,2)/(n,3)"), r"\bn\b"),
        (lambda: plots.reliability("2-out-of-3:F", ax="left"), "Axes"),
        (lambda: plots.reliability("2-out-of-3:F", points=1), "points"),
        (lambda: plots.reliability("2-out-of-3:F", between=(0.9, 0.1)), "must rise"),
        (lambda: plots.reliability("2-out-of-3:F", between=(0, 2)), "between 0 and 1"),
        (lambda: plots.reliability("2-out-of-3:F", exact=False), "nothing to draw"),
        (lambda: plots.reliability("2-out-of-3:F", bounds="koutras"), "does not apply"),
        (lambda: plots.unreliability("2-out-of-3:F", between=(0, 1)), "q = 0"),
        (lambda: plots.lattice("(2,2)/(3,3)", [(4, 1)]), r"no component \(4,1\)"),
        (lambda: plots.lattice("(2,2)/(3,3)", [(0, 1)]), "counts from 1"),
        (lambda: plots.lattice("(2,2)/(3,3)", np.ones((2, 2), bool)), "shape"),
        (lambda: plots.lattice("(1,1,1,2)/(2,2,2,2)"), "1 to 3 axes"),
        (lambda: plots.lattice("(2,2)/(9999,9999)"), "too large"),
        (lambda: plots.state_diagram("(2,2)/(n,8)"), "states"),
        (lambda: plots.heat_map([[1, 2], [3]]), "different lengths"),
        (lambda: plots.heat_map([rp.p]), "real numbers"),
        (lambda: plots.save(axes(), "figure.jpg"), "png"),
    ],
)
def test_refusals_name_their_cause(call, words):
    with pytest.raises(rp.ReliapolyError, match=words):
        call()


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_a_file_is_the_same_each_time_and_no_setting_is_changed(run, tmp_path, ending, start):
    before, paths = (
        dict(dict.items(matplotlib.rcParams)),
        [tmp_path / f"{x}.{ending}" for x in "ab"],
    )
    for path in paths:
        assert run("plot", "2-out-of-3:F", "--points", 3, "--dpi", 40, "-o", path)[:2] == (0, "")
    first, second = (path.read_bytes() for path in paths)
    assert first.startswith(start)
    assert first == second
    assert b"/Type3" not in first
    assert dict(dict.items(matplotlib.rcParams)) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["2-out-of-3:F", "--legend", r"_$\x$ <a&b>", "--title", "$1^$"], r"_$\x$ <a&b>"),
        (["(2,2)/(3,3)", "--kind", "unreliability", "--bounds", "Koutras, yuge"], "bound: Yuge"),
        (["(1,2)/(3,3)", "--kind", "lattice", "--failed", "(1,2) (1,3)"], "has failed"),
        (["(1,2)/(3,3)", "--kind", "lattice", "--failed", "1,2; 2,2"], "works"),
        (["connected 2-out-of-(n,2,2):F", "--kind", "states"], "10/01"),
        (["--kind", "figure-2", "--between", "0.01..0.1", "--points", "3"], "(10,10)"),
    ],
)
def test_the_command_draws_each_kind(run, tmp_path, arguments, words):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert run("plot", *arguments, "-o", tmp_path / "figure.svg")[0] == 0
    assert words in "".join(ElementTree.parse(tmp_path / "figure.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "name a system"),
        (["2-out-of-3:F", "--failed", "1"], "--kind lattice"),
        (["2-out-of-3:F", "--between", "0.5"], "a range"),
        (["2-out-of-3:F", "--bounds", "nobody"], "nobody"),
        (["2-out-of-3:F", "1-out-of-3:F", "--legend", "one"], "--legend"),
        (["(2,2)/(3,3)", "--kind", "lattice", "--failed", "1,2,3"], "coordinates"),
        (["(2,2)/(3,3)", "--kind", "figure-2"], "no name"),
    ],
)
def test_the_command_refuses_and_writes_nothing(run, tmp_path, arguments, words):
    status, _, err = run("plot", *arguments, "-o", tmp_path / "figure.png")
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert words in err


def test_without_matplotlib_the_message_names_the_extra(tmp_path):
    code = "import sys; sys.modules['matplotlib'] = None; from reliapoly.cli import main; main()"
    command = [sys.executable, "-c", code, "plot", "2-out-of-3:F", "-o", tmp_path / "figure.png"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert ".[plot]" in done.stderr
