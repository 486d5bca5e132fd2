"""What a copy editor would mark on a page, and whether ``check`` reads the page back."""

import re

import pytest
from matplotlib.figure import Figure
from render.test_latex import compile_tex  # noqa: F401

import reliapoly as rp
from reliapoly.render import plots
from reliapoly.render.latex.pieces import Piece, bracketed, lines
from reliapoly.render.plots.state_layout import diagram_of, traced

WINDOW = "3-within-consecutive-4-out-of-n:F"
EXPLICIT = ["--part=explicit-formula", "--p=0.9", "--two-columns", "--format=latex"]


@pytest.mark.parametrize(
    ("heading", "value", "verdict"),
    [
        # With n = 3 and p = 0.8, R is 1 - 2 q^2 + q^3 = 0.928, and the bound (1 - q^2)^2 = 0.9216.
        ("Esary- Proschan (lower)", "0.9216", "confirmed"),
        ("Esary\u2013 Proschan (lower)", "0.9216", "confirmed"),
        ("Esary-Pro- schan lower bound", "0.9216", "confirmed"),
        ("Esary- Proschan (lower)", "0.9500", "differs"),
        ("Exact unreli- ability", "0.0720", "confirmed"),
    ],
)
def test_a_heading_may_break_after_a_hyphen(tmp_path, heading, value, verdict):
    path = tmp_path / "table.csv"
    path.write_text(f"n,p,{heading}\n3,0.8,{value}\n", "utf-8")
    (claim,) = rp.check(path, system="consecutive-2-out-of-n:F").claims
    assert claim.verdict == verdict


@pytest.mark.parametrize("heading", ["Yuge - Koutras", "R- F bound"])
def test_a_minus_sign_in_a_heading_is_no_hyphen(tmp_path, heading):
    path = tmp_path / "table.csv"
    path.write_text(f"n,p,{heading}\n3,0.8,0.01\n")
    with pytest.raises(rp.InputError, match="not known"):
        rp.check(path, system="consecutive-2-out-of-n:F")


@pytest.mark.slow
def test_our_compiled_table_of_bounds_is_confirmed(run, compile_tex, tmp_path):  # noqa: F811
    options = "--over n=4,6 --p 0.8 --quantity R,bounds --decimals 4 --standalone --format latex"
    compile_tex(run("table", "(2,3)/(n,n)", *options.split())[1])
    claims = rp.check(tmp_path / "test.pdf", system="(2,3)/(n,n)").claims
    assert [claim.verdict for claim in claims] == ["confirmed"] * 10


def test_the_indentation_shows_what_a_line_continues():
    a, b, c, d, e = (letter * 9 for letter in "abcde")
    inner = bracketed([Piece(b), Piece(c, "product"), Piece(f"- {d}", "fresh")])
    pieces = [Piece(a), Piece(inner[0].latex, "product"), *inner[1:], Piece(f"+ {e}", "fresh")]
    outer_factor, inner_factor, inner_term, outer_term = (
        line.count(r"\quad") for line in lines(pieces, 93)[1:]
    )
    assert outer_term < outer_factor < inner_term < inner_factor


def test_a_sum_keeps_its_summand_and_a_product_its_factors(run):
    text = run("derive", WINDOW, *EXPLICIT)[1]
    assert r"\sum" in text
    assert r"\times" not in text
    assert all(line.endswith(r"\\*") for line in text.splitlines() if r"\sum" in line)


@pytest.mark.slow
@pytest.mark.parametrize("label", [[], ["--label", "eq:R"]])
def test_a_formula_for_a_narrow_column_is_read_back(run, label):
    text = run("derive", WINDOW, *EXPLICIT, *label)[1]
    for old, new, verdict in [("", "", "confirmed"), ("j + 3}", "j + 4}", "differs")]:
        changed = text.replace(old, new, 1)
        (claim,) = rp.check(system=WINDOW, reliability=changed, over={"n": "1..6"}).claims
        assert claim.verdict == verdict


def test_the_star_of_a_line_break_is_no_product():
    formula = r"1 - 2 q^2 \\* + q^3"
    (claim,) = rp.check(system="consecutive-2-out-of-3:F", reliability=formula).claims
    assert claim.verdict == "confirmed"


def test_no_state_looks_like_the_number_of_an_equation():
    text = rp.latex(rp.system(WINDOW).transfer_matrix(), two_columns=True, label="eq:M")
    assert "bordermatrix" in text
    assert r"s_{1} = \text{000}" in text
    assert not re.search(r"\(\d\)", text)


def test_the_least_order_has_a_sentence_of_its_own(run):
    line = "consecutive-3-out-of-n:F"
    text = run("derive", line, "--part", "recurrence", "--format", "latex")[1]
    assert "recurrence of order 4:" in " ".join(text.split())
    assert "There is also a recurrence of order 3, the least possible" in text
    (claim,) = rp.check(system=line, recurrence=text).claims
    assert claim.verdict == "confirmed"


def test_a_proof_says_what_its_words_mean_before_it_uses_them(run):
    text = " ".join(run("derive", WINDOW, "--proof")[1].split())
    assert "so the system fails if and only if the rule is met" in text
    assert text.index("call the result the record") + len("call the result the ") == text.index(
        "record"
    )


def test_the_key_of_a_lattice_is_in_sentences_and_fits_the_narrowest_column():
    picture = plots.tikz_lattice("(2,2)-or-(1,3)-out-of-(2,8):F")
    assert "The components marked `a' meet the rule (1,3)." in picture
    # elsarticle's layout 3p has columns of 222 points.
    assert float(re.search(r"text width=([\d.]+)in", picture)[1]) * 72.27 < 222


def test_no_weight_stands_at_a_crossing():
    diagram = diagram_of(WINDOW, None, {})
    first, second = (traced(diagram.arrows[edge]) for edge in [(1, 2), (4, 0)])
    distances = abs(first[:, None] - second).min(axis=1)
    assert distances.min() < 0.02
    crossing = first[distances.argmin()]
    assert len(diagram.weights) == len(diagram.arrows)
    assert min(abs(weight.place - crossing) for weight in diagram.weights.values()) > 0.35


def test_a_label_takes_the_short_names_of_signs():
    ax = Figure().add_subplot()
    plots.label(ax, xlabel=r"$0 \le \left(R\right) \ne 1 \ge \tfrac{1}{2}$", math=True)
    assert ax.get_xlabel() == r"$0 \leq \left(R\right) \neq 1 \geq \frac{1}{2}$"


def test_the_title_of_a_heat_map_has_p_in_italics(run, tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(plots, "save", lambda ax, *_, **__: saved.append(ax))
    run("plot", "2-out-of-3:F", "--kind", "importance", "--p", "0.9", "-o", tmp_path / "a.pdf")
    assert saved[0].get_title().endswith("$p$ = 0.9")
    assert saved[0].title.get_parse_math()
