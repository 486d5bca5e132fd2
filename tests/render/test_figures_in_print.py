"""Figures as a page shows them: their width and font, what covers what, and TikZ."""

import re

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from render.test_latex import article, compile_tex  # noqa: F401

import reliapoly as rp
from reliapoly.render import plots

CROWDED = "2-within-(2,2)/(n,5)"


def width_and_fonts(path):
    data = path.read_bytes().decode("latin-1")
    width = float(re.search(r"/MediaBox \[ 0 0 ([\d.]+)", data)[1]) * 72.27 / 72
    return width, set(re.findall(r"/BaseFont /(?:\w+\+)?([a-zA-Z]{2})", data.replace("Cm", "cm")))


@pytest.mark.parametrize(
    ("options", "widths", "font"),
    [([], (200, 226), "cm"), (["--width", 252, "--font", "times"], (235, 252), "ST")],
)
def test_a_figure_fits_its_column_in_one_font(run, tmp_path, caplog, options, widths, font):
    path = tmp_path / "figure.pdf"
    name = "circular consecutive-2-out-of-5:F"
    assert run("plot", name, "--kind", "unreliability", "--points", 3, *options, "-o", path)[0] == 0
    width, fonts = width_and_fonts(path)
    assert widths[0] < width <= widths[1]
    assert fonts == {font}
    assert not caplog.records


@pytest.mark.parametrize(("crossed", "inside"), [(False, True), (True, False)])
def test_a_legend_leaves_the_axes_if_it_would_hide_a_curve(crossed, inside):
    ax = Figure((3, 2.4)).add_subplot()
    if crossed:
        ax.plot(np.linspace(0, 1, 30), np.arange(30) % 2)
    plots.reliability({"one": "2-out-of-3:F"}, points=5, ax=ax)
    assert ax.get_legend().get_window_extent().overlaps(ax.bbox) == inside


def test_no_weight_covers_an_arrow_and_none_is_lost():
    chain = rp.system(CROWDED).transfer_matrix()
    ax = plots.state_diagram(chain)
    ax.figure.draw_without_rendering()
    points = np.concatenate([ax.transData.transform(line.get_xydata()) for line in ax.lines])
    weights = [text for text in ax.texts if text.get_gid()]
    listed = ax.texts[-1].get_text().count(r"\rightarrow")
    assert len(weights) + listed == len(chain.matrix.todok()) > 12
    for text in weights:
        angle = np.radians(text.get_rotation())
        text.set_rotation(0)
        apart = (
            (points - ax.transData.transform(text.get_position())) @ [1, 1j] / np.exp(1j * angle)
        )
        box = text.get_window_extent()
        assert not ((abs(apart.real) < box.width / 2) & (abs(apart.imag) < box.height / 2)).any()


def test_tikz_holds_the_matrix_and_the_state():
    chain = rp.system("2-within-(2,2)/(n,4)").transfer_matrix()
    arrows = re.findall(
        r"\(s(\d)\) \.\..*\(s(\d)\);\n.*\{\$(.*)\$\}", plots.tikz_state_diagram(chain)
    )
    assert {(int(i) - 1, int(j) - 1): weight for i, j, weight in arrows} == {
        place: sympy.latex(entry).replace(" ", "") for place, entry in chain.matrix.todok().items()
    }
    picture = plots.tikz_lattice("(2,2)/(3,4)", [(1, 4), (3, 2)])
    assert re.findall(r"fill\[failed\] (\S+)", picture) == ["(3.5,0.5)", "(1.5,2.5)"]
    assert "the system works" in picture


def test_tikz_compiles_within_a_column(compile_tex, run, tmp_path):  # noqa: F811
    pictures = [
        plots.tikz_state_diagram(CROWDED),
        plots.tikz_state_diagram("consecutive-9-out-of-n:F"),
        plots.tikz_lattice("toroidal (1,2,2)-or-(2,1,1)/(3,4,3)"),
        plots.tikz_lattice("circular consecutive-3-out-of-120:G", [1, 2]),
    ]
    assert run("plot", "(2,2)/(12,30)", "--kind", "lattice", "-o", tmp_path / "a.tex")[0] == 0
    pictures.append((tmp_path / "a.tex").read_text())
    compile_tex(article([x.replace("\\begin", "\\noindent\\begin", 1) for x in pictures], True))


@pytest.mark.parametrize("math", [False, True])
def test_dollar_signs_are_mathematics_only_on_request(math):
    ax = plots.reliability({"$k$": "2-out-of-3:F"}, points=3, ax=Figure().add_subplot())
    plots.label(ax, title="word " * 8 + r"$a + b \leq c + d$", xlabel="$x$", math=math)
    texts = [ax.title, ax.xaxis.label, *ax.get_legend().get_texts()]
    assert [text.get_parse_math() for text in texts] == [math] * 3
    assert ax.get_title().splitlines()[1] == r"$a + b \leq c + d$"


def test_a_label_holds_a_citation_only_on_request(compile_tex, tmp_path):  # noqa: F811
    cited = r"A legend that is longer than one line, after~\cite{fu-koutras}"
    ax = plots.reliability({cited: "2-out-of-3:F", "a_b & c": "1-out-of-3:F"}, points=3)
    plots.label(ax, title=r"\input{x} 5% $", xlabel="", ylabel="")
    plots.label(ax, ylabel=r"$\mine$, as in~\cite{a}", latex=True)
    plots.save(ax, tmp_path / "a.pgf")
    picture = (tmp_path / "a.pgf").read_text()
    assert {
        cited,
        r"a\_b \& c",
        r"$\mine$, as in~\cite{a}",
        r"$\backslash$input\{x\} 5\% $\$$",
    } <= set(re.findall(r"\\selectfont (.*)\}%", picture))
    compile_tex(article([picture.replace("\n", "\n\\def\\mine{R}\\noindent", 1)], True))
    with pytest.raises(rp.InputError, match="pgf file"):
        plots.save(ax, tmp_path / "a.pdf")


def test_the_command_draws_the_importance(run, tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(plots, "save", lambda ax, *_, **__: saved.append(ax))
    arguments = ["consecutive-2-out-of-3:F", "--kind", "importance", "--p", "0.9"]
    assert run("plot", *arguments, "-o", tmp_path / "a.pdf")[0] == 0
    # An end is critical with chance p q, and the middle unless both ends work.
    assert list(saved[0].collections[0].get_array().flat) == pytest.approx([0.09, 0.19, 0.09])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--kind importance -o a.pdf", "--p"),
        ("--p 0.9 -o a.pdf", "--kind importance"),
        ("--kind importance --p 0.9 --importance odd -o a.pdf", "odd"),
        ("-o a.tex", "TikZ is for"),
        ("--kind lattice --title T -o a.tex", "--title"),
        (r"--math --title $\nosuch$ -o a.pdf", "nosuch"),
        (r"--math --title \cite{a} -o a.pdf", "caption"),
        ("--math --xlabel $x -o a.pdf", "not closed"),
        (r"--latex --xlabel \cite{a} -o a.pdf", ".pgf file"),
        ("--latex --xlabel a} -o a.pgf", "braces"),
        ("--latex --math --points 2 -o a.pgf", "not for both"),
    ],
)
def test_refusals_of_figures_for_print(run, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    status, _, err = run("plot", "2-out-of-3:F", *arguments.split())
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert words in err
    assert "unexpected" not in err
